"""The start times that the lags leave, and those at which a mode on its own fits the hard capacities."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.project import features
from cpmodels.project.compiled.arrays import Ints, offsets
from cpmodels.project.compiled.instance import Instance

_KEPT = frozenset({features.MODES}) | features.WINDOWS | features.PROFILES
SUPPORT = features.Support("the start domains", _KEPT, relaxes=features.GENERAL - _KEPT)


class Domain(NamedTuple):
    """A set of times, as disjoint closed intervals `[low[k], high[k]]` in rising order."""

    low: Ints
    high: Ints


class Fits:
    """Start domains within one horizon. Their size follows the changes of the profiles, not the horizon.

    A caller that answers for further features itself, as a builder does, passes its own `support`.
    """

    def __init__(self, instance: Instance, horizon: int, support: features.Support = SUPPORT) -> None:
        support.require(instance.features)
        self.instance, self.horizon = instance, horizon
        self._shortages: dict[tuple[int, int], tuple[Ints, Ints]] = {}

    def starts(self, mode: int, earliest: int = 0, latest: int | None = None) -> Domain:
        """The starts in `[earliest, latest]` that respect the release, deadline, horizon and capacities.

        For a pausable activity this is a relaxation: only the first period of work must fit.
        """
        instance = self.instance
        activity, runs = instance.modes.activity[mode], instance.runs
        last = min(int(instance.activities.deadline[activity]), self.horizon) - int(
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
            time, value = self.instance.capacity_steps(resource, self.horizon)
            change = np.diff((value < amount).astype(np.int64), prepend=0, append=0)
            time = np.append(time, max(self.horizon, 1))
            self._shortages[resource, amount] = time[change > 0], time[change < 0]
        return self._shortages[resource, amount]


def start_windows(instance: Instance, horizon: int) -> tuple[Ints, Ints]:
    """By activity, the first and the last start that one pass along the hard lags leaves."""
    arcs, size = instance.arcs, instance.size
    by_tail = np.argsort(arcs.tail, kind="stable")
    first: list[int] = offsets(arcs.tail, size).tolist()
    heads, values = arcs.head[by_tail].tolist(), arcs.value[by_tail].tolist()
    earliest: list[int] = instance.activities.release.tolist()
    latest: list[int] = (np.minimum(instance.activities.deadline, horizon) - instance.shortest).tolist()
    # The order follows the arcs that are not negative. A cycle of those is left as it is.
    waiting: list[int] = np.bincount(arcs.head[arcs.value >= 0], minlength=size).tolist()
    order = [activity for activity in range(size) if not waiting[activity]]
    for tail in order:
        for arc in range(first[tail], first[tail + 1]):
            earliest[heads[arc]] = max(earliest[heads[arc]], earliest[tail] + values[arc])
            if values[arc] >= 0:
                waiting[heads[arc]] -= 1
                if not waiting[heads[arc]]:
                    order.append(heads[arc])
    for tail in reversed(order):
        for arc in range(first[tail], first[tail + 1]):
            latest[tail] = min(latest[tail], latest[heads[arc]] - values[arc])
    return np.array(earliest, np.int64), np.array(latest, np.int64)


def _gaps(low: Ints, high: Ints) -> Domain:
    """The times between the closed intervals, which may overlap."""
    order = np.argsort(low, kind="stable")
    free_from, free_to = np.maximum.accumulate(high[order])[:-1] + 1, low[order][1:] - 1
    kept = free_from <= free_to
    return Domain(free_from[kept], free_to[kept])
