"""The clock times at which a pausable activity reaches each change of its demands."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.project.compiled.instance import NEVER, Instance, Ints
from cpmodels.project.cpsat.definitions import Pieces, bounds
from cpmodels.project.cpsat.variables import Variables


class WorkingTime:
    """The periods in which none of some resources has a break. From the horizon on there is none."""

    def __init__(self, instance: Instance, resources: frozenset[int], horizon: int) -> None:
        steps = [instance.capacity_steps(resource, horizon) for resource in resources]
        times = np.unique(np.concatenate([[0, horizon], *(time for time, _ in steps)]))
        is_open = np.ones(len(times), np.bool_)
        for time, value in steps:
            is_open &= value[time.searchsorted(times, "right") - 1] > 0
        is_open[-1] = True
        change = np.diff(is_open.astype(np.int64), prepend=0)
        self._opens, self._closes = times[change > 0], np.append(times[change < 0], NEVER)
        self._work_before = np.concatenate([[0], np.cumsum(self._closes - self._opens)[:-1]])

    def spans(self, work: int, earliest: int, latest: int) -> Pieces:
        """How long that much work takes, by the time from which it may begin, within those limits."""
        first, last = self._closes.searchsorted([earliest, latest], "right")
        near, done = slice(first, last + 1), self._work_before
        # The end leaps where the last period of work spills into another window.
        reach = done[last] + max(0, latest - self._opens[last]) + work
        spilling = done[first : done.searchsorted(reach, "right")] + 1 - work
        times = np.concatenate(
            [self._opens[near], self._closes[near], self._time_of(spilling[spilling >= 0])]
        )
        begins = np.unique(np.append(earliest, times[(times > earliest) & (times <= latest)]))
        window = self._closes.searchsorted(begins, "right")
        waits = begins < self._opens[window]
        done = self._work_before[window] + np.maximum(0, begins - self._opens[window])
        ends = self._time_of(done + work - 1) + 1
        slopes, constants = -waits.astype(np.int64), np.where(waits, ends, ends - begins)
        return Pieces(begins, slopes, constants)

    def _time_of(self, work: Ints) -> Ints:
        """The open period that has that many open periods before it."""
        window = self._work_before.searchsorted(work, "right") - 1
        times: Ints = self._opens[window] + work - self._work_before[window]
        return times


class Milestones:
    """Ties the ends of pausable activities to their starts."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._calendars: dict[frozenset[int], WorkingTime] = {}

    def of(self, activity: int, mode: int) -> dict[int, cp_model.IntVar]:
        """By the periods of work done, the time at which they are, if the activity runs in that mode."""
        variables = self._variables
        runs, soft = variables.runs[mode], variables.instance.capacities.weight
        marks = {0, variables.durations[mode]}.union(*((run.offset, run.offset + run.length) for run in runs))
        times = {0: variables.starts[activity]}
        for done, later in pairwise(sorted(marks)):
            needed = frozenset(
                run.resource
                for run in runs
                if run.offset <= done < run.offset + run.length and not soft[run.resource]
            )
            if needed not in self._calendars:
                self._calendars[needed] = WorkingTime(variables.instance, needed, variables.horizon)
            spans = self._calendars[needed].spans(later - done, *bounds(times[done]))
            span = variables.define.piecewise(times[done], spans)
            times[later] = variables.define.equal(times[done] + span)
        last = times[variables.durations[mode]]
        variables.model.add(variables.ends[activity] == last).only_enforce_if(variables.chosen[mode])
        return times
