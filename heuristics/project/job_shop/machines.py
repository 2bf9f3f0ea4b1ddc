"""Finds the machines of a project: resources that serve one activity at a time, each from start to end."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.project.compiled.arrays import Ints, frozen, offsets
from cpmodels.project.compiled.instance import Instance

_MOST_TWO_WAY = 0.2


class Options(NamedTuple):
    """By activity, the machines that can do it, each in its quickest mode there.

    A machine has the number of its resource. A mode that needs none, such as a milestone, gets a private
    machine with a higher number.
    """

    first: Ints
    activity: Ints
    mode: Ints
    machine: Ints
    duration: Ints
    of_mode: Ints
    """By mode of the instance that can be used, the option on the same machine."""
    shared: int
    """The number of machines that are not private."""

    @property
    def machines(self) -> int:
        """The number of machines, private ones included."""
        return max(self.shared, int(self.machine.max()) + 1)

    @property
    def is_flexible(self) -> bool:
        """Whether any activity has a choice."""
        return len(self.mode) >= len(self.first)


def machine_options(instance: Instance) -> Options | None:
    """The options; None unless each mode holds at most one machine. A capacity counts at its highest."""
    runs, modes, shared = instance.runs, instance.modes, len(instance.resource_names)
    if not instance.size or not shared:
        return None
    capacity = np.maximum.reduceat(instance.capacities.value, instance.capacities.first[:-1])
    owner = np.repeat(np.arange(len(modes.duration)), np.diff(runs.first))
    is_usable = np.bincount(owner, runs.amount > capacity[runs.resource], len(modes.duration)) == 0
    is_pool = np.bincount(runs.resource, 2 * runs.amount <= capacity[runs.resource], shared) > 0
    demand = np.zeros(shared, np.int64)
    np.add.at(demand, runs.resource, runs.amount)
    if np.any(is_pool & (demand > capacity)):  # A pool that can serve all at once binds nothing.
        return None
    holds = np.flatnonzero(is_usable[owner] & ~is_pool[runs.resource])
    if np.any(np.diff(owner[holds]) == 0) or np.any(runs.length[holds] < modes.duration[owner[holds]]):
        return None

    machine = np.full(len(modes.duration), -1)
    machine[owner[holds]] = runs.resource[holds]
    machine[machine < 0] = shared + np.unique(modes.activity[machine < 0], return_inverse=True)[1]
    order = np.lexsort((modes.duration, machine, modes.activity))
    order = order[is_usable[order]]
    is_quickest = (np.diff(modes.activity[order], prepend=-1) != 0) | (
        np.diff(machine[order], prepend=-1) != 0
    )
    kept, of_mode = order[is_quickest], np.zeros(len(machine), np.int64)
    of_mode[order] = np.cumsum(is_quickest) - 1
    first = offsets(modes.activity[kept], instance.size)
    if not np.diff(first).all():
        return None
    columns = (modes.activity[kept], kept, machine[kept], modes.duration[kept], of_mode)
    return Options(first, *map(frozen, columns), shared)  # type: ignore[call-arg,arg-type]


def is_flow_line(machine: Ints, tail: Ints, head: Ints) -> bool:
    """Whether few of these arcs have a counterpart in the other direction. `machine` is by activity."""
    count, before, after = int(machine.max()) + 1, machine[tail], machine[head]
    return bool(len(tail) and np.isin(before * count + after, after * count + before).mean() <= _MOST_TWO_WAY)
