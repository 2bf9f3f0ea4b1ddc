"""The starts among which a cheapest one lies, if prices change only at the points of a grid.

A start is counted in the working periods of its mode. Between two neighbouring options, both the cost and the
load in each cell of the grid are linear in the start. So the options are the ends of the window, and the
starts at which an edge of a run meets a point of the grid, a bend of the cost or, where that matters, a
break.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.project.costs import StartCosts, has_start_costs
from bounds.project.network import Windows, peak_capacities
from bounds.project.work_prices.supplies import Supply, steady_runs
from cpmodels.core.jit import Bools, Floats, Ints
from cpmodels.project.compiled.arrays import NEVER, offsets, ranges
from cpmodels.project.compiled.shifts import Clocks, run_modes

_MOST_TERMS = 4_000_000
"""Of all the starts that are drafted. Far fewer remain."""


class Options(NamedTuple):
    """Each term is a load from some way into one cell to some way into another. The cells of all supplies are
    numbered through. If the makespan is priced, it is one more activity, with one mode."""

    first_mode: Ints
    first_option: Ints
    cost: Floats
    first_term: NDArray[np.uint32]
    begin_cell: NDArray[np.uint32]
    end_cell: NDArray[np.uint32]
    begin_inside: Floats
    end_inside: Floats
    amount: Floats


class Drafter:
    """Lists the options of some supplies on any grid. Without `has_costs`, all options are free."""

    def __init__(
        self, clocks: Clocks, windows: Windows, supplies: Sequence[Supply], *, has_costs: bool
    ) -> None:
        self.clocks, self.supplies, self._windows = clocks, supplies, windows
        self.instance = instance = clocks.instance
        modes, activity, prices = instance.modes, instance.modes.activity, instance.prices
        self._clock = clocks.of_modes(steady_runs(instance))
        self._is_done: Bools = instance.absent[activity] != np.arange(len(activity))
        self._has_time_costs = has_costs and bool(
            has_start_costs(instance) or prices.start.any() or prices.end.any()
        )
        self.makespan = instance.costs.makespan * has_costs
        uses = [
            (own.mode, own.offset, own.length, own.amount, np.full_like(own.mode, k))
            for k, own in enumerate(supplies)
        ]
        table = np.concatenate([np.zeros((5, 0), np.int64), *map(np.array, uses)], axis=1)
        self._user, self._offset, self._length, self._amount, self._supply = table[
            :, np.argsort(table[0], kind="stable")
        ]
        self._first_use = offsets(self._user, len(activity))
        self.supply_clock: Ints = np.array([own.clock for own in supplies], np.int64)
        self._is_steady = self._length == modes.duration[self._user]
        is_odd = ~self._is_steady | (self.supply_clock[self._supply] != self._clock[self._user])
        self._is_plain = (np.bincount(self._user, is_odd, len(activity)) == 0) & (not self._has_time_costs)
        """By mode, whether its breaks leave all its loads and costs linear in its start."""
        self._is_loaded = (np.diff(self._first_use) > 0) | (self._has_time_costs & self._is_done)
        """By mode, whether its start matters. Any other gets only the ends of its window, and may pause."""
        self._is_rigid = (instance.activities.pausable[activity] == 0) & (self._clock > 0) & self._is_loaded
        self._breaks = np.unique(np.concatenate([edges for own in clocks.shifts for edges in own[:2]]))[1:-1]
        self._first, self._last = self._ends_of_windows()

    def _ends_of_windows(self) -> tuple[Ints, Ints]:
        """By mode, the first start and the last. The last is lower if the mode cannot be used."""
        instance, clock, windows = self.instance, self._clock, self._windows
        activity, runs, worked = instance.modes.activity, instance.runs, self.clocks.worked
        last = worked(clock, windows.latest_end[activity]) - instance.modes.duration
        last = np.minimum(
            last,
            np.where(
                clock, worked(clock, windows.latest_start[activity] + 1) - 1, windows.latest_start[activity]
            ),
        )
        last[
            run_modes(instance)[(runs.amount > peak_capacities(instance)[runs.resource]) & (runs.length > 0)]
        ] = -1
        last[(windows.earliest_start > windows.latest_start)[activity]] = -1
        return worked(clock, windows.earliest_start[activity]) * self._is_done, last * self._is_done

    def options(self, grid: Ints, *, keeps_shifts: bool) -> Options | None:
        """The options; None if they are too many. Unless it `keeps_shifts`, any plain mode may pause."""
        instance, clocks = self.instance, self.clocks
        is_rigid = self._is_rigid & (keeps_shifts | ~self._is_plain)
        drafts, room = (
            [],
            _MOST_TERMS - bool(self.makespan) * (len(grid) + len(self._breaks)) * len(self.supplies),
        )
        for mode, shift, times, low, high in self._events(grid, is_rigid | ~self._is_plain):
            room -= int((high - low) @ np.maximum(1, np.diff(self._first_use))[mode])
            if room < 0:
                return None
            event, owner = ranges(low, high)
            drafts.append(mode[owner] * (clocks.until + 1) + times[event] - shift[owner])
        keys = np.sort(np.concatenate(drafts), kind="stable")
        mode, worked = np.divmod(keys[np.diff(keys, prepend=-1) > 0], clocks.until + 1)
        duration = instance.modes.duration[mode]
        start, end = clocks.span(self._clock[mode], worked, duration)
        mode, start, end = (own[(end - start == duration) | ~is_rigid[mode]] for own in (mode, start, end))
        use, option = ranges(self._first_use[mode], self._first_use[mode + 1])
        begin = start[option] + self._offset[use]
        until = np.where(self._is_steady[use], end[option], begin + self._length[use])
        terms = [option, self._supply[use], begin, until, self._amount[use]]
        cost, first_mode = self._costs(mode, start, end), np.array(instance.activities.first_mode)
        if self.makespan:
            makespans, *rest = self._idle_after_makespan(grid, len(mode))
            terms = list(map(np.concatenate, zip(terms, rest, strict=True)))
            mode, cost = (
                np.append(mode, np.full_like(makespans, first_mode[-1])),
                np.append(cost, makespans * float(self.makespan)),
            )
            first_mode = np.append(first_mode, first_mode[-1] + 1)
        option, supply, begin, until, amount = terms
        (begin_cell, begin_inside), (end_cell, end_inside) = (
            self._locate(grid, supply, own) for own in (begin, until)
        )
        return Options(
            first_mode,
            offsets(mode, int(first_mode[-1])).copy(),
            cost,
            offsets(option, len(mode)).astype(np.uint32),
            begin_cell,
            end_cell,
            begin_inside,
            end_inside,
            amount.astype(float),
        )

    def _events(self, grid: Ints, minds_breaks: Bools) -> Iterator[tuple[Ints, Ints, Ints, Ints, Ints]]:
        """For some modes, the starts `times[low:high] - shift`, all within their windows."""
        instance, first, last = self.instance, self._first, self._last
        duration, usable = instance.modes.duration, np.flatnonzero(first <= last)
        for mode, worked in ((usable, first[usable]), (usable, last[usable]), *self._bends(usable)):
            yield (
                mode,
                0 * mode,
                np.clip(worked, first[mode], last[mode]),
                np.arange(len(mode)),
                1 + np.arange(len(mode)),
            )
        odd = ~self._is_steady
        loaded = usable[self._is_loaded[usable]]
        edge_mode = np.concatenate([loaded, loaded, self._user[odd], self._user[odd]])
        edge = np.concatenate(
            [0 * loaded, duration[loaded], self._offset[odd], (self._offset + self._length)[odd]]
        )
        # The start and the end of a mode that pauses jump at a break, so the options on both sides count.
        jumping = loaded[~self._is_plain[loaded] & ~self._is_rigid[loaded] & (self._clock[loaded] > 0)]
        at_breaks = minds_breaks[edge_mode]
        for times, mode, shift in (
            (grid, edge_mode, edge),
            (self._breaks, edge_mode[at_breaks], edge[at_breaks]),
            (self._breaks, np.tile(jumping, 2), np.append(np.ones_like(jumping), duration[jumping] - 1)),
        ):
            for clock in np.unique(self._clock[mode]).tolist():
                kept, worked = self._clock[mode] == clock, np.unique(self.clocks.shifts[clock].worked(times))
                own, by = mode[kept], shift[kept]
                low = worked.searchsorted(first[own] + by)
                yield own, by, worked, low, np.maximum(low, worked.searchsorted(last[own] + by, "right"))

    def _bends(self, usable: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Modes, and their starts on both sides of a bend of their costs."""
        if not self._has_time_costs:
            return
        costs, activity = self.instance.costs, self.instance.modes.activity[usable]
        for dates in (costs.due, costs.soft_deadline):
            mode, date = usable[dates[activity] < NEVER], dates[activity][dates[activity] < NEVER]
            worked = (
                self.clocks.worked(self._clock[mode], np.maximum(date, 0))
                - self.instance.modes.duration[mode]
            )
            yield from ((mode, worked), (mode, worked + 1))
        piece, owner = ranges(costs.first_piece[activity], costs.first_piece[activity + 1])
        worked = self.clocks.worked(self._clock[usable[owner]], costs.piece_time[piece])
        yield from ((usable[owner], worked), (usable[owner], worked - 1))

    def _costs(self, mode: Ints, start: Ints, end: Ints) -> Floats:
        """What falls with the end is taken at the latest one, where holds or unknown pauses may delay it."""
        if not self._has_time_costs:
            return np.zeros(len(mode))
        instance, activity = self.instance, self.instance.modes.activity[mode]
        varies = np.bincount(instance.run_activities, ~steady_runs(instance), instance.size) > 0
        may_wait = (instance.activities.pausable > 0) & (varies | instance.skills.needed.any(axis=1))
        latest = np.where(
            (may_wait | (instance.holds.longest > 0))[activity], self._windows.latest_end[activity], end
        )
        costs, factor = (
            StartCosts(instance, instance.shortest, instance.shortest),
            instance.prices.end[activity],
        )
        cost = costs.of_end(activity, end, latest) + costs.of_start(activity, start)
        cost += instance.prices.start[activity] * start + factor * np.where(factor < 0, latest, end)
        return np.asarray(cost * self._is_done[mode], float)

    def _idle_after_makespan(self, grid: Ints, first_option: int) -> tuple[Ints, ...]:
        """The makespans to choose from, and the terms by which each fills the hard capacities after it."""
        least = int(self._windows.earliest_end[self.instance.absent < 0].max(initial=0))
        makespans = np.unique(np.maximum(least, np.append(grid, self._breaks)))
        idle = [
            (k, own.value[(own.value > 0) | (own.clock == 0)].min(initial=NEVER))
            for k, own in enumerate(self.supplies)
            if own.overload == np.inf and not own.peak
        ]
        supply, amount = np.tile(np.array(idle, np.int64).reshape(-1, 2), (len(makespans), 1)).T
        option = np.repeat(np.arange(len(makespans)), len(idle))
        return (
            makespans,
            first_option + option,
            supply,
            makespans[option],
            np.full_like(option, grid[-1]),
            amount,
        )

    def _locate(self, grid: Ints, supply: Ints, time: Ints) -> tuple[NDArray[np.uint32], Floats]:
        """The cell of each time, and the working periods from the beginning of that cell."""
        cell = np.minimum(grid.searchsorted(time, "right"), len(grid) - 1) - 1
        clock, worked = self.supply_clock[supply], np.array([own.worked(grid) for own in self.clocks.shifts])
        inside = self.clocks.worked(clock, time) - worked[clock, cell]
        return (supply * (len(grid) - 1) + cell).astype(np.uint32), inside.astype(float)
