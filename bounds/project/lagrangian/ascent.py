"""The dual function of relaxed constraints and its ascent, for any way to choose the cheapest slots."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np

from bounds.duality import Ascent, Pace, Relaxed
from bounds.project.costs import scaled_upper_bound
from bounds.project.guidance import leave_guidance
from bounds.project.lagrangian.slots import Slots
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import spread

Chooser: TypeAlias = Callable[[Floats], tuple[float, Ints]]
"""From the cost of each slot, a lower bound on the least total, and the slot of each node."""

_PACE = Pace(memory=0.85, patience=5)
_SMALLEST_AIM = 1e-3
_ROUNDING_ERROR = 1e-14


class Rows(NamedTuple):
    """Constraints: in each row, the terms of the chosen options add up to at most `limit`."""

    option: Ints
    begin: Ints
    end: Ints
    amount: Floats
    limit: Floats


def capacity_rows(slots: Slots) -> Rows:
    """The capacity of each resource in each period, as a share of its peak, so that steps suit them all."""
    terms = slots.terms
    peak = np.maximum(slots.capacity.max(axis=1, initial=0), 1)
    amount = terms.amount / peak[terms.begin // slots.capacity.shape[1]]
    return Rows(terms.option, terms.begin, terms.end, amount, (slots.capacity / peak[:, None]).ravel())


class Lagrangian:
    """The dual function of these rows."""

    def __init__(self, slots: Slots, rows: Rows) -> None:
        self.slots, self.rows = slots, rows
        self.chosen_modes = np.empty(0, np.int64)
        """By activity, its mode at the latest evaluation."""
        self._first_term = np.sort(rows.option).searchsorted(np.arange(len(slots.option_slot) + 1))
        self._by_option = np.argsort(rows.option, kind="stable")
        self._first_option = slots.option_slot.searchsorted(np.arange(len(slots.cost) + 1))
        weight = np.bincount(rows.option, rows.amount * (rows.end - rows.begin), 1)
        self._error_rate = _ROUNDING_ERROR * (1 + len(slots.low) * weight.max())

    def prices(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The price of each option, and the cost of each slot in its cheapest mode."""
        slots, rows = self.slots, self.rows
        total = np.append(0.0, np.cumsum(multipliers))
        price = np.bincount(
            rows.option, rows.amount * (total[rows.end] - total[rows.begin]), len(slots.option_slot)
        )
        cheapest = np.minimum.reduceat(np.append(price, np.inf), self._first_option[:-1])
        return np.asarray(price, float), slots.cost + cheapest

    def evaluate(self, choose: Chooser, multipliers: Floats) -> Relaxed:
        """The value at these multipliers, rounded down, and a subgradient."""
        rows = self.rows
        price, cost = self.prices(multipliers)
        value, slot = choose(cost)
        value -= float((multipliers * rows.limit).sum() + self._error_rate * multipliers.sum())
        node, position = spread(np.diff(self._first_option)[slot])
        options = self._first_option[slot[node]] + position
        options = options[np.lexsort((price[options], node))][position == 0]
        self.chosen_modes = self.slots.option_mode[options[: self.slots.size]]
        owner, position = spread(np.diff(self._first_term)[options])
        terms = self._by_option[self._first_term[options[owner]] + position]
        change = np.bincount(rows.begin[terms], rows.amount[terms], len(rows.limit) + 1)
        change -= np.bincount(rows.end[terms], rows.amount[terms], len(rows.limit) + 1)
        return Relaxed(value, 0.0, np.cumsum(change[:-1]) - rows.limit, slot)


def ascend(
    dual: Lagrangian,
    choose: Chooser,
    run: Run,
    iterations: int,
    on_rise: Callable[[float], None],
    start: Floats | None = None,
) -> Ascent | None:
    """An ascent of at most `iterations` iterates, or None if the run is done."""
    if run.done:
        return None
    slots, start = dual.slots, np.zeros_like(dual.rows.limit) if start is None else start
    ascent = Ascent(partial(dual.evaluate, choose), start, (0.0, math.inf), _PACE)
    ascent.aim = _first_aim(slots, ascent.best, run)
    for iteration in range(iterations):
        if not iteration or ascent.step():
            on_rise(ascent.best.value)
            leave_guidance(run, slots.time[ascent.best.choice][: slots.size] * slots.unit, dual.chosen_modes)
        run.spend(1)
        run.iterates.append(min(ascent.latest.value, slots.ceiling) / slots.network.instance.scale)
        if ascent.best.value >= slots.ceiling or ascent.aim < _SMALLEST_AIM or run.done:
            break
    return ascent


def _first_aim(slots: Slots, relaxed: Relaxed, run: Run) -> float:
    """A guess at the duality gap: a share of what it would cost to move each node to its dearest slot."""
    cost = np.where(slots.cost < math.inf, slots.cost, -math.inf)
    aim = 0.1 * float((np.maximum.reduceat(cost, slots.first[:-1]) - cost[relaxed.choice]).sum())
    upper = scaled_upper_bound(slots.network.instance, run)
    return max(1.0, aim if upper is None else min(aim, upper - relaxed.value))
