"""Runs the rules to a fixed point on one grid, and shaves the domains with them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from bounds.project.grid import by_mode, make_grid
from bounds.project.network import LagNetwork, Windows
from bounds.project.propagation.energetic import Loads, Tasks, check_energy
from bounds.project.propagation.state import EMPTY, UNCHANGED, Logic, State
from bounds.project.propagation.timetable import drop_unsupported, tighten
from bounds.project.workload.loads import Load, Pairs
from cpmodels.core.jit import Bools, Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import Runs

_MOST_SUMMED_BUDGETS = 4


class Propagator:
    """Domains within `periods` periods of length `unit`. Each method returns false if one becomes empty.

    A method stops early when the run is done, and the domains then still hold every schedule.
    """

    def __init__(
        self,
        network: LagNetwork,
        pairs: Pairs,
        real: Sequence[Load],
        redundant: Sequence[Load],
        periods: int,
        unit: int,
    ) -> None:
        self.network, self.periods, self.unit = network, periods, unit
        modes = network.instance.modes
        first, grid = by_mode(make_grid(network, real, periods, unit), len(modes.activity))
        self._runs = Runs(first, grid.resource, grid.offset, grid.length, grid.amount)
        self._capacity, self._distance = grid.capacity, pairs.distance // unit
        self._loads = _loads(network, [*real, *redundant], periods, unit)
        self._logic = _logic(network, pairs, self._loads, unit)
        self._tasks = Tasks(
            *np.zeros((len(Tasks._fields), periods + len(self._loads.mode) + network.size), np.int64)
        )
        shared = np.ones((len(modes.activity), periods), np.bool_), grid.capacity.copy()
        sizes = [len(modes.activity)] * 2 + [2 * network.size] * 2 + [network.size]
        self._memory = np.zeros((2, sum(sizes)), np.int64)
        self.state, self._probe = (
            State._make([*np.split(row, np.cumsum(sizes[:-1])), *shared]) for row in self._memory
        )
        self._unshaved: list[int] = []
        """The modes that the present round of shaving has yet to try, the next one last."""
        self._before = np.empty(0, np.int64)
        is_steady = (grid.capacity == grid.capacity[:, :1]).all() and not grid.offset.any()
        self._pairs_help = not is_steady or (network.arcs.value[2 * network.size :] < 0).any()

    def restart(self, windows: Windows) -> None:
        """Begin again from these windows, which must end within the grid."""
        state, size = self.state, self.network.size
        state.early[:size], state.early[size:] = windows.earliest_start, windows.earliest_end
        state.late[:size], state.late[size:] = windows.latest_start, windows.latest_end
        state.early[:] //= self.unit
        state.late[:] //= self.unit
        state.low[:], state.high[:] = 0, np.where(self.network.usable, self.periods, -1)
        state.allowed[:] = True
        self._unshaved = []
        if len(self._logic.limit):
            work_limits = self._loads.capacity[:, : state.late.max()].sum(axis=1)
            self._logic.limit[len(self._logic.limit) - len(work_limits) :] = work_limits

    def propagate(self, run: Run) -> bool:
        """Apply all rules."""
        if not self._settle(self.state, run):
            return False
        narrowed = bool(self._pairs_help)
        while narrowed and not run.done:
            narrowed = False
            for activity, mode in self._modes_left(run):
                run.spend(1)
                if drop_unsupported(self._runs, self.state, self._distance, activity, mode):
                    narrowed = True
                    if not tighten(self._logic, self._runs, self._capacity, self.state):
                        return False
            if narrowed and not self._settle(self.state, run):
                return False
        return True

    def shave(self, run: Run) -> bool:
        """After `propagate`: try each mode at the ends of its domain, and remove what the rules refute."""
        state = self.state
        while not run.done:
            if not self._unshaved:
                self._before = np.append(state.low, state.high)
                self._unshaved = [mode for _, mode in self._modes_left(run)][::-1]
            while self._unshaved:
                mode = self._unshaved[-1]
                if not (self._shave_end(mode, True, run) and self._shave_end(mode, False, run)):
                    return False
                if run.done:
                    return True
                self._unshaved.pop()
            if not self.propagate(run):
                return False
            if np.array_equal(self._before, np.append(state.low, state.high)):
                break
        return True

    def starts(self, activity: int) -> Bools:
        """By period, whether the activity may start in it."""
        state, first_mode = self.state, self._logic.first_mode
        starts = np.zeros(self.periods, np.bool_)
        for mode in range(first_mode[activity], first_mode[activity + 1]):
            if state.low[mode] <= state.high[mode]:
                own = slice(state.low[mode], state.high[mode] + 1)
                starts[own] |= state.allowed[mode, own]
        return starts

    def _modes_left(self, run: Run) -> Iterator[tuple[int, int]]:
        """The activity and number of each mode that is not ruled out, the most constrained first."""
        state, activity = self.state, self._loads.activity
        freedom = (state.high - state.low) / (self._logic.shortest + 0.5)
        for mode in np.argsort(freedom, kind="stable").tolist():
            if run.done:
                return
            if state.low[mode] <= state.high[mode]:
                yield int(activity[mode]), mode

    def _settle(self, state: State, run: Run) -> bool:
        while True:
            run.spend(1)
            if not tighten(self._logic, self._runs, self._capacity, state):
                return False
            outcome = check_energy(self._loads, self._tasks, state)
            if outcome == EMPTY:
                return False
            if outcome == UNCHANGED or run.done:
                return True

    def _shave_end(self, mode: int, from_low: bool, run: Run) -> bool:
        """Cut slices off one end of a domain, wider while they are refuted, up to a start that is not."""
        state, probe, first_mode = self.state, self._probe, self._logic.first_mode
        activity, width = self._loads.activity[mode], 1
        while state.low[mode] <= state.high[mode] and not run.done:
            low, high = int(state.low[mode]), int(state.high[mode])
            if low == high and (state.sole[activity] == mode or not from_low):
                break
            first, last = (
                (low, min(low + width - 1, high)) if from_low else (max(high - width + 1, low), high)
            )
            self._memory[1] = self._memory[0]
            probe.high[first_mode[activity] : first_mode[activity + 1]] = -1
            probe.low[mode], probe.high[mode] = first, last
            if self._settle(probe, run):
                if width == 1:
                    break
                width = max(1, width // 4)
                continue
            state.low[mode], state.high[mode] = (last + 1, high) if from_low else (low, first - 1)
            width *= 2
            if not tighten(self._logic, self._runs, self._capacity, state):
                return False
        return True


def _loads(network: LagNetwork, loads: Sequence[Load], periods: int, unit: int) -> Loads:
    instance, grid = network.instance, make_grid(network, loads, periods, unit)
    work = np.zeros((len(loads), len(network.usable)), np.int64)
    if unit > 1:
        np.add.at(work, (grid.resource, grid.mode), grid.amount * grid.length)
    else:  # The grid lacks the work of pausable activities.
        for row, load in zip(work, loads, strict=True):
            np.add.at(row, load.mode, load.amount * np.minimum(load.length, periods))
    first = grid.resource.searchsorted(np.arange(len(loads) + 1))
    owners = (instance.modes.activity, instance.activities.first_mode, instance.activities.pausable)
    return Loads(
        first, grid.mode, grid.offset, grid.length, grid.amount, grid.capacity, work, *map(np.array, owners)
    )


def _logic(network: LagNetwork, pairs: Pairs, loads: Loads, unit: int) -> Logic:
    modes, budgets = network.instance.modes, network.instance.budgets
    tail, head, value = network.arcs
    order = np.lexsort((tail < network.size, network.earliest.time[tail]))
    one, other = (np.array(column) for column in np.nonzero(pairs.conflicting))
    rows: list[Ints] = []
    limits: list[int] = []
    if len(modes.activity) > network.size:
        hard = np.flatnonzero(budgets.weight == 0).tolist()
        for summed in (*combinations(hard, 1), *combinations(hard[:_MOST_SUMMED_BUDGETS], 2)):
            rows.append(budgets.consumption[:, summed].sum(axis=1))
            limits.append(int(budgets.limit[list(summed)].sum()))
        # The work on a resource is a budget too, whose limit `restart` sets.
        rows.extend(loads.work)
        limits.extend([0] * len(loads.work))
    return Logic(
        loads.first_mode,
        modes.duration // unit,
        -(-modes.longest_span // unit),
        tail[order],
        head[order],
        value[order] // unit,
        one,
        other,
        np.array(rows, np.int64).reshape(len(rows), len(modes.activity)),
        np.array(limits, np.int64),
    )
