"""The `work-prices` bound for mode costs, skip costs, peaks and maximum tardiness.

Each resource has a price for each cell of a grid of time, and each activity takes its cheapest mode and start
within its window. The grid begins with one cell, which counts only the total work, and is refined.

>>> import cpmodels as cm
>>> project = cm.Project(horizon=4)
>>> crew = project.add_resource("crew", 9)
>>> for name in "abc":
...     _ = project.add_activity(name, duration=3, demands={crew: 2})
>>> project.minimize(cm.PeakUse({crew: 1}))
>>> cm.lower_bound(project, method="work-prices").value
6
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from bounds.duality import Ascent, Pace, whole_bound
from bounds.project.costs import has_start_costs, scaled_upper_bound
from bounds.project.network import Windows
from bounds.project.screen import NO_SCHEDULE
from bounds.project.tardiness import max_tardiness
from bounds.project.work_prices.knapsacks import new_knapsacks
from bounds.project.work_prices.makespans import bounds_over_makespans, peak_costs
from bounds.project.work_prices.maxima import refuted_peaks, refuted_tardiness
from bounds.project.work_prices.refinement import CELLS, Refinement
from bounds.project.work_prices.supplies import Supply, supplies_of, sure_windows
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.lanes import find_lanes
from cpmodels.project.compiled.mode_prices import mode_prices
from cpmodels.project.compiled.shifts import Clocks, has_few_steps
from cpmodels.project.model.project import Project

_KEPT = (features.WINDOWS | features.PROFILES | features.TIME_COSTS) - {features.MAX_LATENESS} | {
    *(features.MODES, features.BUDGETS, features.SOFT_BUDGETS, features.SOFT_CAPACITIES, features.OPTIONAL),
    *(features.CHOICES, features.MODE_COSTS, features.PEAK_USE, features.LINEAR_OBJECTIVE),
}
SUPPORT = features.Support("the bound 'work-prices'", _KEPT, relaxes=features.EXTENDED - _KEPT)

_PROPAGATED = features.GENERAL | features.PRICES
_MOST_FOR_SHAVING = 130
_COARSE = 2
"""So many grids come before the knapsacks, and are all that a project gets which `lagrangian-tree` suits."""
_MOST_MODES, _MOST_PEAKS_APART = 200_000, 8
_PACE = Pace(memory=0.7, patience=20)
_KNAPSACK_STEPS, _FIRST_AIM, _LAST_AIM = 1500, 2e-3, 1e-5


def work_prices(project: Project, run: Run) -> None:
    """Raise the bound until the prices settle on the finest grid, or the run is done."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    WorkPricing(instance).advance(run)


def suits(instance: Instance) -> bool:
    """Whether the objective has a term that the other bounds drop, or see only in part."""
    prices = instance.prices
    return bool(prices.peak.any() or prices.max_tardiness.any() or mode_prices(instance).price.any())


class WorkPricing:
    """The bound, in as many turns as the caller likes. It adds one on the maxima to one on the rest."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._prices = instance, mode_prices(instance)
        self._sums, self._lateness, self._tardiness, self._soft_lags = -math.inf, 0, 0, 0
        self._steps = self._work()
        self._run: Run

    def advance(self, run: Run) -> None:
        """Go on until all has stalled, or the run is done. The first bound is reported in any case."""
        self._run = run
        while next(self._steps, False) and not (run.done and self._sums > -math.inf):
            run.spend(1)

    def _report(self, sums: float = -math.inf) -> bool:
        self._sums = max(self._sums, sums)
        if self._sums == math.inf:
            self._run.raise_bound(math.inf, NO_SCHEDULE)
        elif self._sums > -math.inf:
            total = (
                math.ceil(self._sums)
                + self._prices.constant
                + self._lateness
                + self._tardiness
                + self._soft_lags
            )
            self._run.raise_bound(self._instance.unscale(total))
        return self._sums < math.inf

    def _work(self) -> Iterator[bool]:
        instance, modes = self._instance, len(self._instance.modes.activity)
        fits = 0 < modes <= _MOST_MODES and modes * instance.horizon < NEVER
        if not (fits and instance.horizon_is_safe and has_few_steps(instance, instance.horizon)):
            return
        if (windows := sure_windows(instance)) is None:
            self._report(math.inf)
            return
        clocks = Clocks(instance, int(windows.latest_end.max()))
        supplies = supplies_of(instance, clocks)
        self._bound_maxima(windows)
        self._soft_lags = _least_of_soft_lags(instance, windows)
        joint = Refinement(clocks, windows, supplies, self._prices)
        peaks = [k for k, own in enumerate(supplies) if own.peak]
        joint.floor[peaks] = [_largest_demand(instance, supplies[k]) for k in peaks]
        apart = {
            k: Refinement(clocks, windows, [supplies[k]._replace(peak=1)]) for k in peaks[:_MOST_PEAKS_APART]
        }
        least = joint.least_costs()
        if least is None or not self._report(least):
            return
        others = math.ceil(least)

        def raise_floor(supply: int, bound: float) -> bool:
            if bound <= joint.floor[supply]:
                return True
            joint.floor[supply] = math.ceil(min(bound, NEVER))
            return self._report(
                bound if bound == math.inf else others + peak_costs(clocks, windows, supplies, joint.floor)[0]
            )

        self._report(others + peak_costs(clocks, windows, supplies, joint.floor)[0])
        yield True
        yield from self._refute_tardiness()
        if instance.costs.makespan and self._prices.price.any():
            yield from map(self._report, bounds_over_makespans(clocks, windows, supplies, self._prices))
        has_costs = self._prices.price.any() or has_start_costs(instance) or instance.capacities.weight.any()
        is_general = instance.features <= features.GENERAL and instance.sure_lags.any()
        for level, cells in enumerate(CELLS[: _COARSE if is_general else None], 1):
            for k, own in apart.items():
                yield from map(partial(raise_floor, k), own.climb(cells, self._run))
                if level == _COARSE + 1:
                    yield from map(
                        partial(raise_floor, k), self._refute_peak(supplies[k], int(joint.floor[k]))
                    )
            if has_costs or len(peaks) != 1:
                yield from map(self._report, joint.climb(cells, self._run))
            if level == _COARSE:
                yield from self._fill_knapsacks(joint)

    def _bound_maxima(self, windows: Windows) -> None:
        """An optional activity may be left out, and the lateness is 0 if all with a due date are."""
        instance, due = self._instance, self._instance.costs.due
        is_sure = instance.absent < 0
        self._tardiness = max_tardiness(
            instance, windows.earliest_end * is_sure + np.minimum(due, 0) * ~is_sure
        )
        if instance.costs.lateness:
            late = windows.earliest_end - due
            is_dated = is_sure & (due < NEVER)
            least = late[is_dated].max() if is_dated.any() else late[due < NEVER].min(initial=0)
            self._lateness = instance.costs.lateness * int(least)

    def _refute_tardiness(self) -> Iterator[bool]:
        instance = self._instance
        if instance.prices.max_tardiness.any() and instance.features <= _PROPAGATED:
            for self._tardiness in refuted_tardiness(instance, self._tardiness, lambda: self._run):  # noqa: B020
                yield self._report()

    def _refute_peak(self, supply: Supply, least: int) -> Iterator[int]:
        instance = self._instance
        is_hard = not instance.capacities.weight[supply.resource]
        if least and is_hard and instance.size <= _MOST_FOR_SHAVING and instance.features <= _PROPAGATED:
            yield from refuted_peaks(instance, supply.resource, least, lambda: self._run)

    def _fill_knapsacks(self, joint: Refinement) -> Iterator[bool]:
        instance, lanes = self._instance, find_lanes(self._instance)
        knapsacks = lanes and new_knapsacks(instance, lanes, self._prices.price)
        if knapsacks is None or joint.best is None:
            return
        start = np.minimum.reduceat(joint.best.by_mode, instance.activities.first_mode[:-1])
        ascent = Ascent(
            knapsacks.relax, np.minimum(start, knapsacks.most), (-math.inf, knapsacks.most), _PACE
        )
        ascent.aim = _FIRST_AIM * abs(ascent.best.value) + 1
        dearest = int(instance.by_activity(np.maximum, self._prices.price).sum())
        for _ in range(_KNAPSACK_STEPS):
            bound, upper = whole_bound(ascent.best), scaled_upper_bound(instance, self._run)
            yield self._report(math.inf if bound > dearest else bound)
            if ascent.aim < max(0.01, _LAST_AIM * abs(ascent.best.value)):
                return
            ascent.step(math.inf if upper is None else upper - self._prices.constant)


def _least_of_soft_lags(instance: Instance, windows: Windows) -> int:
    """What the soft lags cost even if their activities are as far apart as the windows allow."""
    lags, is_sure = instance.lags, instance.absent < 0
    tail = np.where(lags.from_end, windows.earliest_end[lags.tail], windows.earliest_start[lags.tail])
    head = np.where(lags.to_end, windows.latest_end[lags.head], windows.latest_start[lags.head])
    counts = is_sure[lags.tail] & is_sure[lags.head] & (features.WORKING_LAGS not in instance.features)
    return int(lags.weight[counts] @ np.maximum(0, lags.value - head + tail)[counts])


def _largest_demand(instance: Instance, supply: Supply) -> int:
    """The most that some activity needs at one time, whatever its mode."""
    by_mode = np.zeros(len(instance.modes.activity), np.int64)
    np.maximum.at(by_mode, supply.mode, supply.amount)
    return int(instance.by_activity(np.minimum, by_mode).max())
