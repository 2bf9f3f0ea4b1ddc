"""The start times at which a mode, on its own, fits the hard capacities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.project.compiled.instance import Instance, Ints


class Domain(NamedTuple):
    """A set of times, as disjoint closed intervals `[low[k], high[k]]` in rising order."""

    low: Ints
    high: Ints


class Fits:
    """Start domains within one horizon. Their size follows the changes of the profiles, not the horizon."""

    def __init__(self, instance: Instance, horizon: int) -> None:
        self._instance, self._horizon = instance, horizon
        self._shortages: dict[tuple[int, int], tuple[Ints, Ints]] = {}

    def starts(self, mode: int, earliest: int = 0, latest: int | None = None) -> Domain:
        """The starts in `[earliest, latest]` that respect the release, deadline, horizon and capacities.

        For a pausable activity this is a relaxation: only the first period of work must fit.
        """
        instance = self._instance
        activity, runs = instance.modes.activity[mode], instance.runs
        last = min(int(instance.activities.deadline[activity]), self._horizon) - int(
            instance.modes.duration[mode]
        )
        earliest = max(earliest, int(instance.activities.release[activity]))
        latest = last if latest is None else min(latest, last)
        pausable = instance.activities.pausable[activity]
        lows, highs = [np.array([earliest - 1, latest + 1])], [np.array([earliest - 1, latest + 1])]
        for run in range(runs.first[mode], runs.first[mode + 1]):
            resource, offset = int(runs.resource[run]), int(runs.offset[run])
            if not instance.capacities.weight[resource] and not (pausable and offset):
                length = 1 if pausable else int(runs.length[run])
                begin, end = self._shortage(resource, int(runs.amount[run]))
                near = slice(
                    end.searchsorted(earliest + offset, "right"), begin.searchsorted(latest + offset + length)
                )
                lows.append(begin[near] - offset - length + 1)
                highs.append(end[near] - 1 - offset)
        if earliest > latest:
            return Domain(np.empty(0, np.int64), np.empty(0, np.int64))
        return _gaps(np.concatenate(lows), np.concatenate(highs))

    def _shortage(self, resource: int, amount: int) -> tuple[Ints, Ints]:
        """The intervals `[begin, end)` in which the capacity is below `amount`."""
        if (resource, amount) not in self._shortages:
            time, value = self._instance.capacity_steps(resource, self._horizon)
            change = np.diff((value < amount).astype(np.int64), prepend=0, append=0)
            time = np.append(time, max(self._horizon, 1))
            self._shortages[resource, amount] = time[change > 0], time[change < 0]
        return self._shortages[resource, amount]


def _gaps(low: Ints, high: Ints) -> Domain:
    """The times between the closed intervals, which may overlap."""
    order = np.argsort(low, kind="stable")
    free_from, free_to = np.maximum.accumulate(high[order])[:-1] + 1, low[order][1:] - 1
    kept = free_from <= free_to
    return Domain(free_from[kept], free_to[kept])
