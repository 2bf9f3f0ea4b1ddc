"""Longest paths through lags of either sign, which may also wait for capacity.

The method is Bellman-Ford with Tarjan's subtree disassembly, which notices a positive cycle as it closes.
Nodes are first taken in topological order of the arcs that point forwards in time, so plain precedences take
one pass. The worst case is O(nodes x arcs).

>>> import numpy as np
>>> arcs = Arcs(tail=np.array([0, 1, 2]), head=np.array([1, 2, 0]), value=np.array([3, 2, -6]))
>>> longest_paths(arcs, np.array([0, 0, 9])).time.tolist()
[3, 6, 9]
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inner, kernel
from cpmodels.project.compiled.arrays import NEVER, Arcs

_NONE = -1


class Fitting(NamedTuple):
    """What the first nodes must fit: by node its modes, by mode its runs, and by resource its steps.

    The steps of a resource cover all times, and the last one is unlimited.
    """

    first_mode: Ints
    first_run: Ints
    resource: Ints
    offset: Ints
    length: Ints
    amount: Ints
    first_step: Ints
    time: Ints
    capacity: Ints


NO_FITTING = Fitting(*(np.zeros(1, np.int64) for _ in Fitting._fields))


class Paths(NamedTuple):
    time: Ints
    parent: Ints
    """The node whose arc set this time, or -1."""
    cycle: list[int]
    """The nodes of a positive cycle, in order. If there is one, no times satisfy the arcs."""


class _Tree(NamedTuple):
    """The tree of longest paths as a ring in preorder, through a root that comes after the nodes."""

    parent: Ints
    depth: Ints
    following: Ints
    preceding: Ints
    first_arc: Ints
    queue: Ints
    queued: Ints


def longest_paths(arcs: Arcs, earliest: Ints, fitting: Fitting = NO_FITTING, effort: int = NEVER) -> Paths:
    """The least times from `earliest` on with `time[head] - time[tail] >= value`, at which the nodes fit.

    After about `effort` steps it stops, with times that are still lower bounds.
    """
    time = np.array(earliest, np.int64)
    tree = _Tree(*np.full((len(_Tree._fields), len(time) + 1), _NONE, np.int64))
    tail, head, value = (np.array(column, np.int64) for column in arcs)
    next_arc = np.empty_like(tail)
    _sort_nodes(tail, head, value, next_arc, tree)
    on_cycle = _raise_times(head, value, next_arc, time, tree, fitting, effort)
    cycle = [] if on_cycle == _NONE else [on_cycle]
    while cycle and tree.parent[cycle[-1]] != on_cycle:
        cycle.append(int(tree.parent[cycle[-1]]))
    return Paths(time, tree.parent[:-1], cycle[::-1])


@kernel
def _sort_nodes(tail: Ints, head: Ints, value: Ints, next_arc: Ints, tree: _Tree) -> None:
    """Link the arcs of each node, and queue the nodes in reverse postorder."""
    first_arc, stack, cursor = tree.first_arc, tree.following, tree.preceding
    for arc in range(len(tail)):
        next_arc[arc] = first_arc[tail[arc]]
        first_arc[tail[arc]] = arc
    free = len(first_arc) - 1
    for origin in range(free - 1, -1, -1):
        top = -1
        node = origin
        while top >= 0 or tree.queued[node] != 1:
            if tree.queued[node] != 1:
                top += 1
                tree.queued[node], stack[top], cursor[top] = 1, node, first_arc[node]
            arc = cursor[top]
            if arc == _NONE:
                free -= 1
                tree.queue[free] = stack[top]
                top -= 1
            else:
                cursor[top] = next_arc[arc]
                if value[arc] >= 0:
                    node = head[arc]


@inner
def _next_fit(fitting: Fitting, node: int, earliest: int) -> tuple[int, int]:
    """The first time from `earliest` on at which a mode of the node fits, and the steps taken to find it."""
    best, steps = 2 * NEVER, 0
    for mode in range(fitting.first_mode[node], fitting.first_mode[node + 1]):
        start, run = earliest, fitting.first_run[mode]
        while run < fitting.first_run[mode + 1] and start < best:
            begin = start + fitting.offset[run]
            resource = fitting.resource[run]
            step, last = fitting.first_step[resource], fitting.first_step[resource + 1] - 1
            above = last + 1
            while above - step > 1:
                middle = (step + above) >> 1
                if fitting.time[middle] <= begin:
                    step = middle
                else:
                    above = middle
            while step < last and fitting.time[step] < begin + fitting.length[run]:
                if fitting.capacity[step] < fitting.amount[run]:
                    begin = fitting.time[step + 1]
                step += 1
                steps += 1
            moved = begin - fitting.offset[run]
            run = run + 1 if moved == start else fitting.first_run[mode]
            start = moved
        if start < best:
            best = start
    return best, steps


@inner
def _hang(tree: _Tree, node: int, parent: int) -> bool:
    """Put `node` below `parent` and drop its descendants; false if `parent` is among them."""
    depth, following, preceding = tree.depth, tree.following, tree.preceding
    tree.parent[node] = parent if depth[parent] else _NONE
    if depth[node] > 0:
        below = node
        while below == node or depth[below] > depth[node]:
            if below == parent:
                return False
            if below != node:
                depth[below] = _NONE
            below = following[below]
        following[preceding[node]], preceding[below] = below, preceding[node]
    depth[node], following[node], preceding[node] = depth[parent] + 1, following[parent], parent
    preceding[following[parent]] = node
    following[parent] = node
    return True


@kernel
def _raise_times(
    head: Ints, value: Ints, next_arc: Ints, time: Ints, tree: _Tree, fitting: Fitting, effort: int
) -> int:
    """Raise the times until all arcs hold. Returns a node on a positive cycle, or -1."""
    root = len(time)
    tree.depth[root], tree.following[root], tree.preceding[root] = 0, root, root
    for node in range(root):
        _hang(tree, node, root)
    taken, added = 0, root
    while taken < added and effort > 0:
        node = tree.queue[taken % root]
        taken += 1
        tree.queued[node] = 0
        if tree.depth[node] == _NONE:  # An ancestor has risen, so this node will rise again.
            continue
        if node < len(fitting.first_mode) - 1:
            fit, steps = _next_fit(fitting, node, time[node])
            effort -= steps
            if fit > time[node]:
                time[node] = fit
                _hang(tree, node, root)
        arc = tree.first_arc[node]
        while arc != _NONE:
            after = head[arc]
            if time[node] + value[arc] > time[after]:
                time[after] = time[node] + value[arc]
                if not _hang(tree, after, node):
                    return after  # type: ignore[no-any-return]
                if not tree.queued[after]:
                    tree.queued[after], tree.queue[added % root] = 1, after
                    added += 1
            arc = next_arc[arc]
            effort -= 1
    return _NONE
