"""What each mode takes of the resources, and what they have, in the form that both timelines begin from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Bools, Ints
from cpmodels.project.compiled.arrays import offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes
from heuristics.project.decoding.blocks import Blocks


class Demands(NamedTuple):
    """Runs by mode, then resource, then offset.

    A leader has the joint runs of its group, and the rest none.
    """

    mode: Ints
    resource: Ints
    offset: Ints
    length: Ints
    amount: Ints
    first: Ints
    duration: Ints
    pausable: Bools
    is_steady: Bools
    """By mode, whether each of its runs covers the whole duration."""


def joint_demands(instance: Instance, blocks: Blocks) -> Demands:
    """The demands of the modes, where followers have passed theirs on to their leaders."""
    runs, modes = instance.runs, instance.modes
    mode, columns = run_modes(instance), (runs.resource, runs.offset, runs.length, runs.amount)
    activity = modes.activity[mode]
    if (blocks.leader != np.arange(instance.size)).any():
        mode = np.where(
            blocks.leader[activity] == activity, mode, instance.activities.first_mode[blocks.leader[activity]]
        )
        begin = runs.offset + blocks.offset[activity]
        mode, *summed = _summed(mode, runs.resource, begin, begin + runs.length, runs.amount)
        columns = tuple(summed)  # type: ignore[assignment]
    resource, offset, length, amount = columns
    count = len(modes.duration)
    is_steady = np.bincount(mode, (offset != 0) | (length != modes.duration[mode]), count) == 0
    pausable = (instance.activities.pausable[modes.activity] > 0) & (modes.longest_span > modes.duration)
    first = offsets(mode, count)
    return Demands(mode, resource, offset, length, amount, first, modes.duration, pausable, is_steady)


def _summed(mode: Ints, resource: Ints, begin: Ints, end: Ints, amount: Ints) -> tuple[Ints, ...]:
    """Runs that may overlap, as disjoint ones. The changes of each mode and resource add up to 0."""
    mode, resource, time = np.tile(mode, 2), np.tile(resource, 2), np.append(begin, end)
    order = np.lexsort((time, resource, mode))
    level, length = np.cumsum(np.append(amount, -amount)[order]), np.diff(time[order], append=0)
    kept = (level > 0) & (length > 0) & (np.diff(mode[order], append=-1) == 0)
    kept &= np.diff(resource[order], append=-1) == 0
    return mode[order][kept], resource[order][kept], time[order][kept], length[kept], level[kept]


def padded(owner: Ints, owners: int, group: int) -> tuple[Ints, Ints]:
    """Offsets by owner in whole groups, at least one, and a place for each row. Rows are sorted by owner.

    Groups of equal length make the loop over an owner's rows predictable.
    """
    tight = offsets(owner, owners)
    first = np.append(0, np.cumsum(np.maximum(1, -(-np.diff(tight) // group)) * group))
    return first, first[owner] + np.arange(len(owner)) - tight[owner]
