"""The options of a project on a grid: each mode at each start, with its cost, its end and its runs.

The grid is that of `bounds.project.grid`, up to the period `last`, which stands for all later times. A run on
a machine is longer by its least setups. A mode that pauses holds the resources that it needs throughout from
its start to its real end, and its other runs are dropped.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np

from bounds.project.costs import StartCosts, has_start_costs
from bounds.project.grid import capacity_at, choose_unit
from bounds.project.network import LagNetwork, Windows
from bounds.project.pricing.cheapest import Options
from bounds.project.setups import least_setups
from cpmodels.core.jit import Bools, Floats, Ints
from cpmodels.project.compiled.arrays import NEVER, offsets
from cpmodels.project.compiled.shifts import run_modes

_MOST_MODES = 10_000
_MOST_OPTIONS = 3_000_000
_MOST_TERMS = 12_000_000
_MOST_ROWS = 300_000


class Catalogue:
    """The `options` within some windows. They are ready once `fill` is exhausted."""

    def __init__(self, network: LagNetwork, windows: Windows, last: int, unit: int) -> None:
        self.network, self.windows, self.last, self.unit = network, windows, last, unit
        instance, size = network.instance, network.size
        runs, modes = instance.runs, instance.modes
        self.low: Ints = np.minimum(np.concatenate(windows[:2]) // unit, last)
        self.high: Ints = np.minimum(np.concatenate(windows[2:]) // unit, last)
        self.resources, row = np.unique(runs.resource, return_inverse=True)
        self.capacity = self._sampled_capacities()
        self.peak = np.maximum(self.capacity.max(axis=1, initial=0), 1).astype(float)
        """Each resource is counted in shares of this, so that one step suits them all."""

        mode = run_modes(instance)
        pauses = (instance.activities.pausable[modes.activity] > 0) & (modes.longest_span > modes.duration)
        is_steady = runs.length == modes.duration[mode]
        is_known = np.bincount(mode, pauses[mode] & ~is_steady, len(pauses)) == 0
        self.is_exact: Bools = np.logical_and.reduceat(is_known, instance.activities.first_mode[:-1]) & (
            unit == 1
        )
        """By activity, whether the ends of its options are the real ones, and not just lower bounds."""
        choices = np.bincount(modes.activity, network.usable * (1 + pauses), size)

        before, after = least_setups(network)
        begin = np.clip(-((before - runs.offset) // unit), -last, last)
        until = np.minimum((after + np.where(pauses[mode], 0, runs.offset + runs.length)) // unit, last)
        kept = network.usable[mode] & np.where(pauses[mode], is_steady, until > begin)
        self.padding = int(max(-begin.min(initial=0), until.max(initial=0)))
        count = (self.high - self.low + 1)[modes.activity] * network.usable
        spread = np.maximum(instance.budgets.consumption.max(axis=0, initial=0), 1)
        self.budget_unit = spread.astype(float)
        self.options = Options(
            first_mode=np.array(instance.activities.first_mode),
            is_rigid=choices == 1,
            is_usable=network.usable,
            pauses=pauses,
            zero=np.cumsum(count) - count - self.low[modes.activity],
            cost=np.zeros(count.sum()),
            end=np.zeros(count.sum(), np.int32),
            first_run=offsets(mode[kept], len(pauses)).copy(),
            resource=row[kept],
            begin=begin[kept] + self.padding,
            until=until[kept] + self.padding,
            amount=(runs.amount / self.peak[row])[kept],
            consumption=instance.budgets.consumption / self.budget_unit,
        )
        self.largest_costs = 0.0
        """The sum over the modes of the size of their largest cost."""
        self._row, self._is_steady = row, is_steady
        self._shortages, self._working = cache(self._count_shortages), cache(self._working_time)

    def fill(self) -> Iterator[None]:
        """Work out the costs and ends, with a break after each mode."""
        network, options, unit = self.network, self.options, self.unit
        instance, windows = network.instance, self.windows
        costs = StartCosts(instance, network.shortest, network.longest) if has_start_costs(instance) else None
        for mode in np.flatnonzero(network.usable).tolist():
            activity = int(instance.modes.activity[mode])
            slot = np.arange(self.low[activity], self.high[activity] + 1)
            own = slice(options.zero[mode] + slot[0], options.zero[mode] + slot[-1] + 1)
            start = np.maximum(slot * unit, windows.earliest_start[activity])
            latest = np.where(slot < self.last, slot * unit + unit - 1, NEVER)
            latest = np.minimum(latest, windows.latest_start[activity])
            if options.pauses[mode]:
                start, end = self._paused_span(mode, start)
            else:
                start = np.maximum(start, windows.earliest_end[activity] - instance.modes.duration[mode])
                end = start + instance.modes.duration[mode]
            options.end[own] = np.minimum(end // unit, self.last)
            fits = (start <= latest) & (end <= windows.latest_end[activity])
            if self.is_exact[activity]:
                fits &= (end >= windows.earliest_end[activity]) | (end >= self.last)
            fits &= self._fits(mode, slot, options.end[own])
            if costs and fits.any():
                cost = self._least_costs(costs, mode, start[fits], latest[fits], end[fits])
                options.cost[own][fits] = cost
                self.largest_costs += float(np.abs(cost).max())
            options.cost[own][~fits] = np.inf
            yield

    def _least_costs(self, costs: StartCosts, mode: int, start: Ints, latest: Ints, end: Ints) -> Floats:
        """By slot, the least cost of a start from `start` to `latest` that ends from `end` on."""
        instance = self.network.instance
        activity = int(instance.modes.activity[mode])
        if costs.is_free(activity):
            return np.zeros(len(start))
        # Later times could overflow, and no cost falls beyond the horizon unless a deadline ends it.
        is_point = (start == latest) & (self.is_exact[activity] | ~self.options.pauses[mode])
        start, end = np.minimum(start, instance.horizon), np.minimum(end, instance.horizon)
        least = costs.least_between(activity, start, latest)
        if instance.costs.first_piece[activity] == instance.costs.first_piece[activity + 1]:
            least = np.maximum(least, costs.of_end(activity, end, NEVER))
        is_point &= end < instance.horizon
        return np.where(
            is_point, costs.of_end(activity, end, end) + costs.of_start(activity, start), least
        ).astype(float)

    def _paused_span(self, mode: int, earliest: Ints) -> tuple[Ints, Ints]:
        """The first start from each time on in which the mode's steady resources work, and its end."""
        instance, runs = self.network.instance, self.network.instance.runs
        own = slice(runs.first[mode], runs.first[mode + 1])
        opens, worked = self._working(tuple(runs.resource[own][self._is_steady[own]].tolist()))
        shift = np.maximum(opens.searchsorted(earliest, "right") - 1, 0)
        done = np.minimum(worked[shift] + np.maximum(earliest - opens[shift], 0), worked[shift + 1])
        first = worked.searchsorted(done, "right") - 1
        finished = done + instance.modes.duration[mode]
        final = worked.searchsorted(finished) - 1
        return opens[first] + done - worked[first], opens[final] + finished - worked[final]

    def _working_time(self, resources: tuple[int, ...]) -> tuple[Ints, Ints]:
        """When each shift of all these resources opens, and the periods worked before it.

        One more entry of those closes the last shift, which lasts from the end of the grid on for ever.
        """
        reach = self.last * self.unit
        steps = [self.network.steps[resource] for resource in resources]
        times = np.unique(
            np.concatenate([[0, reach], *(time[: time.searchsorted(reach)] for time, _ in steps)])
        )
        is_open = np.ones(len(times), np.bool_)
        for time, value in steps:
            is_open[:-1] &= value[time.searchsorted(times[:-1], "right") - 1] > 0
        return times[is_open], np.append(0, np.cumsum(np.diff(times, append=2 * NEVER)[is_open]))

    def _fits(self, mode: int, slot: Ints, end: np.ndarray) -> Bools:
        """By slot, whether the periods that the mode is sure to cover have the capacity."""
        runs, pauses = self.network.instance.runs, bool(self.options.pauses[mode])
        fits = np.ones(len(slot), np.bool_)
        for run in range(runs.first[mode], runs.first[mode + 1]):
            short = self._shortages(int(self._row[run]), int(runs.amount[run]), pauses)
            if short is not None and (self._is_steady[run] or not pauses):
                begin = np.minimum(slot - (-runs.offset[run] // self.unit), self.last)
                until = (
                    end
                    if pauses
                    else np.minimum(slot + (runs.offset[run] + runs.length[run]) // self.unit, self.last)
                )
                fits &= short[until] <= short[begin]
        return fits

    def _count_shortages(self, row: int, amount: int, pauses: bool) -> Ints | None:
        """By time, the periods before it that have less than `amount`; None if there are none."""
        is_short = (self.capacity[row] < amount) & ((self.capacity[row] > 0) | (not pauses))
        is_hard = not self.network.instance.capacities.weight[self.resources[row]]
        return np.append(0, np.cumsum(is_short)) if is_hard and is_short.any() else None

    def _sampled_capacities(self) -> Ints:
        """By used resource and period, the capacity, hard or soft, but no more than could ever be needed."""
        instance, runs = self.network.instance, self.network.instance.runs
        most = (
            np.minimum(np.bincount(runs.resource, runs.amount), NEVER).astype(np.int64)
            if len(runs.amount)
            else None
        )
        sampled = np.arange(1, self.last + 1) * self.unit - 1
        capacity = np.empty((len(self.resources), self.last), np.int64)
        for row, resource in zip(capacity, self.resources.tolist(), strict=True):
            assert most is not None
            row[:] = np.minimum(capacity_at(instance, resource, sampled), most[resource])
        return capacity


def finest_unit(network: LagNetwork, windows: Windows, reach: int) -> int | None:
    """The least unit that keeps the grid up to `reach` small enough; None if it would lose most work."""
    instance = network.instance
    if np.count_nonzero(network.usable) > _MOST_MODES:
        return None
    width = np.maximum(np.minimum(windows.latest_start, reach) - windows.earliest_start, 0).astype(float)
    by_mode = width[instance.modes.activity] * network.usable
    excess = max(
        by_mode.sum() / _MOST_OPTIONS,
        by_mode @ np.diff(instance.runs.first) / _MOST_TERMS,
        reach * max(1, len(instance.resource_names)) / _MOST_ROWS,
    )
    if excess <= 1:
        return 1
    unit = choose_unit(network, reach, max(1, int(reach / excess)))
    return unit if unit <= instance.modes.duration.max() else None
