"""A bound on the total setup time: a tour through the kinds that each machine is sure to see.

Where activities have a choice of machines, each family of them must still be set up once somewhere.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from bounds.project.components import strong_components
from bounds.project.shops.visits import surely_uses
from bounds.project.tours import MOST_STOPS, bound_tour, with_depot
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance

_MOST_KINDS = 4000
_MOST_FOR_DETOURS = 300


class SetupTime:
    """The bound, machine by machine. Machines that share activities form a *cell*."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._is_sure = instance, surely_uses(instance)
        kinds, runs = instance.setups.kinds, instance.runs
        self._runs = np.flatnonzero(kinds[runs.resource] > 0)
        self._cell = _joined(len(kinds), runs.resource[self._runs], instance.run_activities[self._runs])
        self._machines = np.flatnonzero((kinds > 0) & (kinds <= _MOST_KINDS)).tolist()
        self._by_machine = np.zeros(len(kinds), np.int64)
        self._by_cell = np.zeros(len(kinds), np.int64)
        self._has_families = False

    @property
    def least(self) -> int:
        """The bound so far."""
        tours = np.zeros_like(self._by_cell)
        np.add.at(tours, self._cell, self._by_machine)
        return int(np.maximum(tours, self._by_cell).sum())

    def advance(self, run: Run, report: Callable[[], object]) -> None:
        """Raise `least`, and call `report` each time, until the run is done or all machines are."""
        if not self._has_families and self._instance.setups.kinds.max(initial=0) <= _MOST_KINDS:
            for cell, least in self._families():
                self._by_cell[cell] = least
            self._has_families = True
            report()

        def note(machine: int, settled: int, length: int) -> None:
            self._by_machine[machine] = max(self._by_machine[machine], settled + length)
            report()

        while self._machines and not run.done:
            settled, delay = self._tour(self._machines[-1])
            note(self._machines[-1], settled, int(delay[0, 1:].min(initial=0)))
            if 1 < len(delay) <= MOST_STOPS + 1:
                bound_tour(delay, run, partial(note, self._machines[-1], settled))
            if not run.done:
                self._machines.pop()

    def _tour(self, machine: int) -> tuple[int, Ints]:
        """The least setups before all sure activities, and the rest of each setup between their kinds."""
        instance, setups = self._instance, self._instance.setups
        own = self._runs[instance.runs.resource[self._runs] == machine]
        kinds = int(setups.kinds[machine])
        users, sure = (
            np.bincount(
                setups.kind[runs][np.unique(instance.run_activities[runs], return_index=True)[1]],
                minlength=kinds,
            )
            for runs in (own, own[self._is_sure[own]])
        )
        time, stops = np.array(setups.matrix(machine)), np.flatnonzero(sure)
        alone = np.flatnonzero(users <= 1)
        time[alone, alone] = NEVER
        entering = time[:-1].min(axis=0)
        entering *= (entering < NEVER) & (sure > 0) & (features.BATCHES not in instance.features)
        time -= entering
        if len(stops) < users.sum():  # The way from one kind to another may lead through a third.
            for third in range(kinds if kinds <= _MOST_FOR_DETOURS else 0):
                np.minimum(time, time[:, third, None] + time[third], out=time)
            if kinds > _MOST_FOR_DETOURS:
                time[:-1], time[-1] = (
                    time[:-1].min(axis=0),
                    np.minimum(time[-1], time[-1].min() + time[:-1].min(axis=0)),
                )
        delay = np.where(stops[:, None] == stops, 0, time[np.ix_(stops, stops)])
        return int(entering @ sure), with_depot(time[-1, stops], delay, np.zeros_like(stops))

    def _families(self) -> Iterator[tuple[int, int]]:
        """By cell, a bound from entering each family once. Each machine spares one family that setup.

        A family is the kinds of all machines that activities join.
        """
        instance, setups, runs = self._instance, self._instance.setups, self._runs
        first = np.cumsum(setups.kinds) - setups.kinds
        node = first[instance.runs.resource[runs]] + setups.kind[runs]
        family = _joined(int(setups.kinds.sum()), node, instance.run_activities[runs])
        entering, opening = np.full((2, len(family)), NEVER)
        for machine in np.flatnonzero(setups.kinds).tolist():
            own, time = family[first[machine] :][: setups.kinds[machine]], setups.matrix(machine)
            np.minimum.at(entering, own, np.where(own[:, None] == own, NEVER, time[:-1]).min(axis=0))
            np.minimum.at(opening, own, time[-1])
        mode = np.searchsorted(instance.runs.first, runs[instance.runs.length[runs] > 0], "right") - 1
        has_setups = np.bincount(mode, minlength=len(instance.modes.activity)) > 0
        is_needed = (
            instance.by_activity(np.minimum, has_setups.astype(np.int64))[instance.run_activities[runs]] > 0
        )
        needed, run = np.unique(family[node[is_needed]], return_index=True)
        cells = self._cell[instance.runs.resource[runs[is_needed][run]]]
        for cell in np.unique(cells).tolist():
            own = needed[cells == cell]
            enter = np.where(entering[own] < NEVER, entering[own], opening[own])
            savings = np.sort((enter - opening[own]).clip(0))[::-1]
            yield cell, int(enter.sum() - savings[: np.count_nonzero(self._cell == cell)].sum())


def _joined(count: int, node: Ints, activity: Ints) -> Ints:
    """By node, the least one that activities join it to. The rows are in the order of the activities."""
    is_pair = np.diff(activity) == 0
    one, other = node[:-1][is_pair], node[1:][is_pair]
    return strong_components(count, np.append(one, other), np.append(other, one))
