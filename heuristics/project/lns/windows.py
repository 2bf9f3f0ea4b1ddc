"""A stretch of a schedule as a small project of its own, so that a step's model does not grow with the whole.

The activities in scope may move within a window of time. With them come, pinned where they are, all that can
hinder them or share a cost with them. So a schedule of the part is one of the whole, with the same gain.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Bools, Ints
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode

SUPPORT = features.Support(
    "the search in windows of time",
    features.GENERAL
    | {features.BLOCKING, features.NO_IDLE, features.BATCHES, features.MODE_COSTS, features.TOTAL_SETUP},
)


class Timing(NamedTuple):
    """A schedule as arrays by activity. Modes are numbered across all activities."""

    start: Ints
    end: Ints
    mode: Ints


class Window(NamedTuple):
    """`members` are the activities of the part, by their number in the whole; the rest is by member."""

    project: Project
    members: Ints
    movable: Bools
    timing: Timing
    """The present schedule of the part."""
    mode_shift: Ints
    """From the number of a mode in the part to that in the whole."""
    begin: int
    end: int


class Windows:
    """Cuts windows out of one project."""

    def __init__(self, project: Project) -> None:
        self._project, self._instance = project, compile_project(project)
        SUPPORT.require(self._instance.features)
        self._activities, self._lags, self._rows = (
            project.activities,
            project.precedences,
            project.constraints,
        )
        index = {name: k for k, name in enumerate(self._instance.activity_names)}
        self._lag_ends = np.array(
            [(index[lag.before], index[lag.after]) for lag in self._lags], np.int64
        ).reshape(-1, 2)
        self._row_members = [[index[term.activity] for term in row.comparison.terms] for row in self._rows]
        no_idle = [project.resource(name).no_idle for name in self._instance.resource_names]
        self._has_neighbours = (self._instance.setups.kinds > 0) | np.array(no_idle, np.bool_)
        self._run_mode = np.repeat(
            np.arange(len(self._instance.modes.duration)), np.diff(self._instance.runs.first)
        )

    def around(self, scope: Ints, free: Ints, timing: Timing) -> Window:
        """The part in which the `scope` moves, a little beyond its time, and the `free` change modes."""
        instance = self._instance
        first, last = int(timing.start[scope].min()), int(timing.end[scope].max())
        margin = (last - first) // 3 + 1
        begin, end = max(0, first - margin), max(last, min(last + margin, instance.horizon))
        movable = np.zeros(instance.size, np.bool_)
        movable[scope] = True
        rivals, exclusives = self._rivals(movable, timing, begin, end)
        lags = np.flatnonzero(movable[self._lag_ends].any(axis=1)).tolist()
        rows = [k for k, members in enumerate(self._row_members) if movable[members].any()]
        present = rivals.copy()
        present[self._lag_ends[lags]] = True
        in_rows = [member for k in rows for member in self._row_members[k]]
        present[in_rows] = True
        has_all_modes = np.zeros_like(present)
        has_all_modes[free] = has_all_modes[in_rows] = True
        # The makespan and the lateness need the worst of the others.
        due = instance.costs.due
        for value in (timing.end, np.where(due < NEVER, timing.end - due, -NEVER)):
            present[np.where(movable, -2 * NEVER, value).argmax()] = True
        part = self._part(present, rivals, has_all_modes, timing)
        part._precedences = [self._lags[k] for k in lags]
        part._constraints = [self._rows[k] for k in rows]
        part._exclusives = [self._project._exclusives[k] for k in exclusives]
        part.horizon = max(end, int(timing.end.max()))
        first_mode = np.where(has_all_modes, instance.activities.first_mode[:-1], timing.mode)
        shift = first_mode[present] - compile_project(part).activities.first_mode[:-1]
        own = Timing(timing.start[present], timing.end[present], timing.mode[present] - shift)
        return Window(part, np.flatnonzero(present), movable[present], own, shift, begin, end)

    def _rivals(self, movable: Bools, timing: Timing, begin: int, end: int) -> tuple[Bools, list[int]]:
        """The activities whose demands matter, and the exclusive precedences that do."""
        instance, (starts, ends, modes) = self._instance, timing
        resource, owner = instance.runs.resource, instance.run_activities
        needed = np.zeros(len(instance.resource_names), np.bool_)
        needed[resource[movable[owner]]] = True
        before, after, _ = instance.exclusives
        binding = movable[before] | movable[after] | ((ends[before] <= end) & (starts[after] >= begin))
        # A change of mode can bring an exclusive precedence into force over all the time between its two.
        begin = min(begin, int(ends[before[binding]].min(initial=begin)))
        end = max(end, int(starts[after[binding]].max(initial=end)))
        held = needed[resource] & (modes[owner] == self._run_mode)
        rivals = movable.copy()
        rivals[owner[held & (starts[owner] < end) & (ends[owner] > begin)]] = True
        rivals[before[binding]] = rivals[after[binding]] = True
        for machine in np.flatnonzero(needed & self._has_neighbours).tolist():
            users = owner[held & (resource == machine) & (starts < ends)[owner]]
            users = users[np.argsort(starts[users])]
            rivals[users[ends[users] <= begin][-1:]] = rivals[users[starts[users] >= end][:1]] = True
        return rivals, np.flatnonzero(binding).tolist()

    def _part(self, present: Bools, rivals: Bools, has_all_modes: Bools, timing: Timing) -> Project:
        """The resources, setups and activities. One that is no rival only marks its times."""
        project, instance = self._project, self._instance
        part = Project(project.name)
        part.minimize(project.objective)
        for k in np.flatnonzero(present).tolist():
            activity = self._activities[k]
            modes = activity.modes
            if not has_all_modes[k]:
                modes = (modes[timing.mode[k] - instance.activities.first_mode[k]],)
            if not rivals[k]:
                modes = (Mode(int(timing.end[k] - timing.start[k])),) * len(modes)
            part._activities[activity.name] = replace(
                activity, modes=modes, max_hold=activity.max_hold if rivals[k] else 0
            )
        part._resources = dict(project._resources)
        spent = instance.budgets.consumption[timing.mode[~rivals]].sum(axis=0)
        for name, left in zip(instance.budget_names, (instance.budgets.limit - spent).tolist(), strict=True):
            part._resources[name] = replace(project.resource(name), capacity=max(0, left))
        part._product_setups, part._with_setups = project._product_setups, project._with_setups
        for machine in sorted(project._with_setups) if project._setups else ():
            users = (a.name for a in part.activities if any(machine in mode.demands for mode in a.modes))
            keys = ((machine, *pair) for pair in permutations(users, 2))
            part._setups |= {key: project._setups[key] for key in keys if key in project._setups}
        return part
