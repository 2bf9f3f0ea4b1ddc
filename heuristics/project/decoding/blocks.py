"""Activities that maximum lags tie closely together, which the fast decoder places as one block.

A block is a strongly connected component of the hard lags. Where that would be large, its loosest lags are
left out, and a search must mend them. Within a block, activities at fixed distances from one another have a
leader, which is placed with their joint demands.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bounds.project.components import strong_components
from bounds.project.paths import longest_paths
from cpmodels.core.jit import Bools, Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs, offsets
from cpmodels.project.compiled.instance import Instance

_LARGEST_BLOCK = 16
_TIGHT_SLACKS = (8.0, 3.0, 1.0, 0.0)
"""In mean durations: the slack up to which a lag stays in a block, tried in turn until the blocks are
small."""


class Blocks(NamedTuple):
    block: Ints
    """By activity, its block."""
    first: Ints
    members: Ints
    """By block, its activities in the order in which they are placed."""
    leader: Ints
    """By activity, the one with which it is placed; mostly itself."""
    offset: Ints
    """By activity, its start less that of its leader."""
    is_kept: Bools
    """By lag, whether the decoder keeps it. The others are soft or loose."""
    earliest: Ints
    """By activity, its least start under the releases and the hard lags."""


def find_blocks(instance: Instance, *, tight: bool = False) -> Blocks:
    """The blocks of a project; with `tight`, only of lags without slack.

    The kept lags between different blocks form no cycle.
    """
    arcs, size = instance.arcs, instance.size
    earliest = longest_paths(arcs, instance.activities.release).time
    component, kept = strong_components(size, arcs.tail, arcs.head), np.ones(len(arcs.tail), np.bool_)
    leader = np.arange(size)
    if (component != leader).any():
        slack = _slacks(instance)
        for most in (0.0,) if tight else _TIGHT_SLACKS:
            if np.bincount(component).max() <= _LARGEST_BLOCK and not tight:
                break
            kept = (arcs.value >= 0) | (slack <= most * instance.shortest.mean())
            component = strong_components(size, arcs.tail[kept], arcs.head[kept])
        kept |= component[arcs.tail] == component[arcs.head]
        leader = _leaders(instance, slack == 0, earliest)
    block = np.unique(component, return_inverse=True)[1]
    members = np.lexsort((leader != np.arange(size), leader, earliest[leader], block))
    is_kept = instance.lags.weight == 0
    is_kept[is_kept.copy()] = kept
    first = offsets(block, int(block.max()) + 1).copy()
    return Blocks(block, first, members, leader, earliest - earliest[leader], is_kept, earliest)


def _slacks(instance: Instance) -> Ints:
    """By arc, by how much its two starts can move against each other, as far as direct lags show."""
    (tail, head, value), size = instance.arcs, instance.size
    pairs, pair = np.unique(np.append(tail * size + head, head * size + tail), return_inverse=True)
    longest = np.full(len(pairs), -NEVER)
    np.maximum.at(longest, pair[: len(tail)], value)
    back = longest[pair[len(tail) :]]
    slack: Ints = np.where(back > -NEVER, -(value + back), np.maximum(1, -value - instance.shortest[head]))
    return slack


def _leaders(instance: Instance, is_rigid: Bools, earliest: Ints) -> Ints:
    """By activity, the first of those to which it is rigidly tied. Modes and pauses loosen a tie."""
    is_fixed = (np.diff(instance.activities.first_mode) == 1) & (instance.activities.pausable == 0)
    tied = is_rigid & is_fixed[instance.arcs.tail] & is_fixed[instance.arcs.head]
    tail, head, _ = Arcs(*(column[tied] for column in instance.arcs))
    group = strong_components(instance.size, np.append(tail, head), np.append(head, tail))
    by_start = np.lexsort((earliest, group))
    return np.asarray(by_start[np.searchsorted(group[by_start], group)])
