"""Bounds on peaks or costs plus the makespan. A shorter makespan leaves less room for the work.

One price for each resource bounds the costs under every makespan at once, as only the capacity until then
differs. As in Kelley's cutting planes, each round finds good prices for the makespan that looks cheapest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from bounds.duality import rounding_error
from bounds.project.network import Windows
from bounds.project.work_prices.dual import Dual, integrals
from bounds.project.work_prices.options import Drafter
from bounds.project.work_prices.supplies import Supply, mode_rows
from cpmodels.core.jit import Ints
from cpmodels.project.compiled.mode_prices import ModePrices
from cpmodels.project.compiled.shifts import Clocks

_MOST_RANGES, _MOST_SUPPLIES = 4000, 500
_ROUNDS, _STEPS, _TOLERANCE = 12, 300, 3e-4
_OVERSHOOT = 1.5
"""A round ends once its makespan costs so many times the cheapest, as it may have no schedule at all."""


def _makespan_ranges(clocks: Clocks, windows: Windows) -> Ints:
    """Rising numbers. Each makespan that may be optimal is at least one of them, and below the next."""
    instance, beyond = clocks.instance, clocks.until + 1
    least = int(windows.earliest_end[instance.absent < 0].max(initial=0))
    inner = np.geomspace(least + 1, beyond, _MOST_RANGES if instance.costs.makespan else 2).astype(np.int64)
    return np.unique(np.append([least, beyond], inner[1:-1]))


def peak_costs(clocks: Clocks, windows: Windows, supplies: Sequence[Supply], floors: Ints) -> tuple[int, int]:
    """The least cost of the peaks and of a makespan above the shortest; and about that makespan.

    Each peak is at its floor, or high enough for the work to be done by the makespan.
    """
    instance, edges = clocks.instance, _makespan_ranges(clocks, windows)
    costs = instance.costs.makespan * (edges[:-1] - edges[0]).astype(object)
    for floor, own in zip(floors.tolist(), supplies, strict=True):
        if own.peak:
            work = np.zeros(len(instance.modes.activity), object)
            np.add.at(work, own.mode, own.amount.astype(object) * own.length)
            total = np.minimum.reduceat(work, instance.activities.first_mode[:-1]).sum()
            periods = np.maximum(1, clocks.shifts[own.clock].worked(edges[1:] - 1)).astype(object)
            costs = costs + own.peak * np.maximum(floor, -(-total // periods))
    return int(costs.min()), int(edges[costs.argmin()])


def bounds_over_makespans(
    clocks: Clocks, windows: Windows, supplies: Sequence[Supply], prices: ModePrices
) -> Iterator[float]:
    """The bound after each step. It keeps only the hard capacities."""
    instance, grid = clocks.instance, np.array([0, clocks.until])
    hard = [own for own in supplies if own.overload == np.inf and not own.peak][:_MOST_SUPPLIES]
    drafter = Drafter(clocks, windows, hard, has_costs=True)
    drafter.makespan = 0
    if not hard or (options := drafter.options(grid, keeps_shifts=False)) is None:
        return
    rows, no_floor = mode_rows(instance, prices.is_counted), np.zeros(len(hard), np.int64)
    dual, edges = (
        Dual(drafter, grid, options, prices.price, rows, no_floor),
        _makespan_ranges(clocks, windows),
    )
    if not dual.is_feasible or edges[-2] <= 1:
        return
    ends, last = np.unique(np.append(0, np.maximum(1, edges[1:] - 1)), return_inverse=True)
    room = np.array([np.cumsum(integrals(own.time, own.value, ends))[last[1:] - 1] for own in hard])
    of_makespan = float(instance.costs.makespan) * edges[:-1]
    total, start = np.full(len(of_makespan), -np.inf), dual.first_prices()
    for _ in range(_ROUNDS):
        trial = int(total.argmin())
        dual.limit[: len(hard)] = room[:, trial]
        for value, _ in islice(dual.climb(start, dual.first_temperature(), _TOLERANCE), _STEPS):
            rent = value.prices[: len(hard)] @ room
            error = rounding_error(abs(value.bound) + rent[-1] + of_makespan[-1])
            if (line := value.bound + rent[trial] - rent + of_makespan - error)[trial] > total[trial]:
                start = value.prices
            total = np.maximum(total, line)
            yield (least := float(total.min()))
            if total[trial] - least > (_OVERSHOOT - 1) * abs(least):
                break
        if total[trial] - total.min() <= _TOLERANCE * abs(total[trial]):
            return
