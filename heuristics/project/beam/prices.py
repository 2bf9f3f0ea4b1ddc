"""Prices that tell which periods of which resources are scarce, and so which activities are hard to place.

Each activity spreads itself over its cheapest starts, and the price of a period grows with its load. These
are multiplicative weights for the fractional packing that makes the greatest relative load least.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Bools, Floats, kernel
from cpmodels.core.run import Run
from heuristics.project.beam.slots import Slots

_ROUNDS, _WARM_ROUNDS = 60, 20
_STEP = 0.3
_TOLERANCE = 0.1
"""A start that costs this much more than the cheapest, as a share, gets 1/e of its weight."""


class Prices(NamedTuple):
    """They are scaled so that the values add up to 1."""

    period: Floats
    """By time and resource, the price of one unit."""
    start: Floats
    """By activity and time, the price of all that it takes if it starts then."""
    value: Floats
    """By activity, its cheapest start."""


def find_prices(slots: Slots, allowed: Bools, whole: Run) -> Prices | None:
    """The prices for a project whose activities have these starts; None if the run ends first."""
    capacity = slots.capacity[: allowed.shape[1] + slots.span].astype(np.float64)
    weight, total = np.zeros_like(capacity), np.zeros_like(capacity)
    cost, load = np.zeros(allowed.shape), np.zeros((len(capacity) + 1, capacity.shape[1]))

    def spread(price: Floats) -> Floats:
        load[:] = 0
        _spread(slots, allowed, np.cumsum(np.vstack([0 * price[:1], price]), axis=0), cost, load)
        return np.cumsum(load, axis=0)[:-1]

    for step in range(_ROUNDS):
        if whole.done:
            return None
        price = np.exp(weight - weight.max()) * (capacity > 0) / np.maximum(capacity, 1)
        price /= max((price * capacity).sum(), 1e-300)
        weight += _STEP * np.minimum(spread(price) / np.maximum(capacity, 1), 2) * (capacity > 0)
        total += price * (step >= _WARM_ROUNDS)
    spread(total)
    value = np.where(allowed, cost, np.inf).min(axis=1)
    scale = 1 / max(value.sum(), 1e-300)
    return Prices(total * scale, cost * scale, value * scale)


@kernel
def _spread(slots: Slots, allowed: Bools, before: Floats, cost: Floats, load: Floats) -> None:
    """Price each start from the prices summed `before` each time, and add up the changes of the `load`."""
    for activity in range(len(allowed)):
        own = slots.activities[activity]
        runs, least, total = (
            slots.runs[own.first_run : slots.activities[activity + 1].first_run],
            math.inf,
            0.0,
        )
        for stage in range(3):  # The costs, the sum of their weights, and the load.
            for start in range(allowed.shape[1]):
                if not allowed[activity, start]:
                    continue
                wait = slots.end[activity, start] - start - own.duration
                if stage == 0:
                    price = 0.0
                    for run in runs:
                        begin, end = start + run.offset, start + run.offset + run.length + wait
                        price += run.amount * (before[end, run.resource] - before[begin, run.resource])
                    cost[activity, start], least = price, min(least, price)
                    continue
                excess = (cost[activity, start] - least) / (_TOLERANCE * least + 1e-12)
                if excess > 8:
                    continue
                if stage == 1:
                    total += math.exp(-excess)
                    continue
                share = math.exp(-excess) / total
                for run in runs:
                    load[start + run.offset, run.resource] += share * run.amount
                    load[start + run.offset + run.length + wait, run.resource] -= share * run.amount
