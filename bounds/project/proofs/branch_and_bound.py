"""Branch and bound for small single-mode projects, which proves tight ones far sooner than CP-SAT.

Activities are started in order of time, so a state is the set started so far, the last start, and the ends of
those still running. A state is cut off if a path or the work left shows that it cannot beat the incumbent,
or if a state with the same set, no later in any respect, has been searched. That is the cutset rule of
Demeulemeester and Herroelen, on the precedence tree as in Sprecher, "Scheduling resource-constrained projects
competitively at modest memory requirements". The search gives up when its memory of states is full.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.project.components import strong_components
from bounds.project.network import LagNetwork
from cpmodels.core.jit import Ints, inlined, int64, kernel
from cpmodels.core.run import Run
from cpmodels.core.tables import Table, table
from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes

SUPPORT = features.Support(
    "the branch and bound", features.CLASSICAL - {features.MODES, features.MINIMUM_LAGS}
)

_MOST_ACTIVITIES = 62
_MOST_RESOURCES = 16
_ID_BITS, _ID_MASK = 6, 63
_LONGEST = 1 << 24
_FIRST_SLOT_BITS, _SLOT_BITS, _GROWTH = 11, 20, 8
"""The table of sets begins small, as clearing a large one takes longer than most searches."""
_CELLS = 12_000_000
_NODES_AN_EVALUATION = 20


class _Tree(NamedTuple):
    activities: Table
    demand: Ints
    capacity: Ints
    levels: Table
    """By depth: the set started, the last start, and how many branches and running activities there are."""
    branches: Ints
    """By depth, the branches left, the next one last. Each is a time and an activity, packed."""
    running: Ints
    """By depth, the ends of the running activities, rising, packed likewise."""
    work: Ints
    """By depth and resource, the work of the activities not yet started."""
    free: Ints
    sets: Ints
    """A hash table of the sets seen, each beside the first of its states in `states`."""
    states: NDArray[np.int32]
    """Linked records: the next record, the last start, a count, and that many packed ends."""
    status: Table


def suits_branching(instance: Instance) -> bool:
    """Whether the problem is small and classical, with one mode each and no lags."""
    return bool(
        SUPPORT.covers(instance.features)
        and instance.minimizes_makespan
        and instance.size <= _MOST_ACTIVITIES
        and len(instance.resource_names) <= _MOST_RESOURCES
        and max(instance.horizon, instance.capacities.value.max(initial=0)) < _LONGEST
        and len(np.unique(strong_components(instance.size, instance.lags.tail, instance.lags.head)))
        == instance.size
    )


@inlined
def _list_branches(tree: _Tree, depth: int, limit: int) -> int:
    """List the activities that may start next. Returns the first of their starts, or -1 for a dead end."""
    level, running, branches, resources = (
        tree.levels[depth],
        tree.running[depth],
        tree.branches[depth],
        len(tree.capacity),
    )
    # `free[k]` is what is free once the first k running activities have ended.
    for resource in range(resources):
        tree.free[level.running, resource] = tree.capacity[resource]
    for k in range(level.running - 1, -1, -1):
        for resource in range(resources):
            tree.free[k, resource] = tree.free[k + 1, resource] - tree.demand[running[k] & _ID_MASK, resource]
    count, first_end = 0, _LONGEST
    for index in range(len(tree.demand)):
        own = tree.activities[index]
        if (own.before | 1 << index) & ~level.started != 1 << index:
            continue
        start = max(level.time, own.release)
        for k in range(level.running):
            waits = own.before >> (running[k] & _ID_MASK) & 1 != 0
            for resource in range(resources):
                waits |= tree.demand[index, resource] > tree.free[k, resource]
            start = max(start, running[k] >> _ID_BITS) if waits else start
        if start + own.tail > limit:
            return -1
        first_end = min(first_end, start + max(1, own.duration))
        place, branch = count, start << _ID_BITS | index
        while place and branches[place - 1] < branch:
            branches[place] = branches[place - 1]
            place -= 1
        branches[place] = branch
        count += 1
    # No branch starts an activity after another one could have been done.
    level.first_branch, level.branches = 0, count
    while branches[level.first_branch] >> _ID_BITS >= first_end:
        level.first_branch += 1
    return int(branches[count - 1] >> _ID_BITS)


@inlined
def _has_room(tree: _Tree, depth: int, time: int, limit: int) -> bool:
    """Whether all the work left fits between `time` and `limit`."""
    for resource in range(len(tree.capacity)):
        work = tree.work[depth, resource]
        for packed in tree.running[depth, : tree.levels[depth].running]:
            work += max(0, (packed >> _ID_BITS) - time) * tree.demand[packed & _ID_MASK, resource]
        if work > (limit - time) * tree.capacity[resource]:
            return False
    return True


@inlined
def _slot(sets: Ints, started: int) -> int:
    """The place of a set in the hash table, or the empty one where it belongs."""
    slot = (started * 0x1E3779B97F4A7C15 >> (64 - _SLOT_BITS)) & (len(sets) - 1)
    while sets[slot, 1] and sets[slot, 0] != started:
        slot = (slot + 1) & (len(sets) - 1)
    return slot


@kernel
def _copy_sets(old: Ints, new: Ints) -> None:
    for own in old:
        if own[1]:
            slot = _slot(new, own[0])
            new[slot, 0], new[slot, 1] = own[0], own[1]


@inlined
def _is_new(tree: _Tree, depth: int, time: int) -> bool:
    """Whether no remembered state dominates this one, whose next start is at `time` or later.

    If so it is remembered, in place of the states that it dominates.
    """
    level, states, status, sets = tree.levels[depth], tree.states, tree.status[0], tree.sets
    slot = _slot(sets, level.started)
    previous, record = 0, sets[slot, 1]
    while record:
        its_time, following = int64(states[record + 1]), int64(states[record])
        dominates, outlasting = its_time <= time, 0
        for k in range(record + 3, record + 3 + states[record + 2]):
            its_end, own_end = states[k] >> _ID_BITS, tree.activities[states[k] & _ID_MASK].end
            dominates &= its_end <= max(time, own_end)
            outlasting -= (own_end > its_time) & (own_end <= its_end)
        if dominates:
            if previous:  # A state that dominates once does so again, so it moves to the front.
                states[previous], states[record], sets[slot, 1] = following, sets[slot, 1], record
            return False
        for k in range(level.running if its_time >= time else 0):
            outlasting += tree.running[depth, k] >> _ID_BITS > its_time
        if previous and its_time >= time and not outlasting:
            states[previous] = following
        else:
            previous = record
        record = following
    record = status.cells
    states[record], states[record + 1], states[record + 2] = sets[slot, 1], time, level.running
    for k in range(level.running):
        states[record + 3 + k] = tree.running[depth, k]
    status.cells, status.sets = record + 3 + level.running, status.sets + (not tree.sets[slot, 1])
    tree.sets[slot, 0], tree.sets[slot, 1] = level.started, record
    return True


@inlined
def _start(tree: _Tree, depth: int, index: int, time: int) -> None:
    """Make the state at `depth + 1`."""
    level, child, running = tree.levels[depth], tree.levels[depth + 1], tree.running[depth + 1]
    own = tree.activities[index]
    own.end, child.started, child.time, child.running = (
        time + own.duration,
        level.started | 1 << index,
        time,
        0,
    )
    carried = own.end << _ID_BITS | index
    for packed in tree.running[depth, : level.running]:
        if min(packed, carried) >> _ID_BITS > time:
            running[child.running] = min(packed, carried)
            child.running += 1
        carried = max(packed, carried)
    running[child.running] = carried
    child.running += carried >> _ID_BITS > time
    for resource in range(len(tree.capacity)):
        tree.work[depth + 1, resource] = (
            tree.work[depth, resource] - own.duration * tree.demand[index, resource]
        )


@kernel
def branch(tree: _Tree, limit: int, nodes: int) -> bool:
    """Search on for a makespan of at most `limit`; true once every activity has its end. The depth is -1
    when the tree is exhausted."""
    status, size = tree.status[0], len(tree.demand)
    for _ in range(nodes):
        depth = status.depth
        status.is_full = status.cells + 3 + size > len(tree.states) or 4 * status.sets > 3 * len(tree.sets)
        if depth < 0 or status.is_full:
            break
        level = tree.levels[depth]
        if status.is_fresh:
            time = _list_branches(tree, depth, limit)
            if time < 0 or not _has_room(tree, depth, time, limit) or not _is_new(tree, depth, time):
                level.first_branch = level.branches
        status.is_fresh = level.branches > level.first_branch
        if status.is_fresh:
            level.branches -= 1
            packed = tree.branches[depth, level.branches]
            _start(tree, depth, packed & _ID_MASK, packed >> _ID_BITS)
            if depth + 1 == size:
                status.is_fresh = 0
                return True
        status.depth += 1 if status.is_fresh else -1
    return False


class Branching:
    """A search that can be paused. It needs an incumbent, and a problem that `suits_branching`."""

    def __init__(self, instance: Instance) -> None:
        self._instance, network = instance, LagNetwork(instance)
        size, runs, lags = instance.size, instance.runs, instance.lags
        tails, earliest = network.tails[:size], network.earliest.time[:size]
        # Numbered by falling tail, so that of two equal starts the more urgent comes first.
        self._rank = rank = np.argsort(np.argsort(-tails, kind="stable"))
        order = np.argsort(rank)
        demand, before = np.zeros((size, len(instance.resource_names)), np.int64), np.zeros(size, np.int64)
        demand[rank[run_modes(instance)], runs.resource] = runs.amount
        np.bitwise_or.at(before, rank[lags.head], 1 << rank[lags.tail])
        duration, tail, release = (column[order] for column in (instance.shortest, tails, earliest))
        self._tree = _Tree(
            activities=table(size, "end", before=before, duration=duration, tail=tail, release=release),
            demand=demand,
            capacity=instance.capacities.value,
            levels=table(size + 1, "started", "time", "running", "first_branch", "branches"),
            branches=np.zeros((size, size), np.int64),
            running=np.zeros((size + 1, size), np.int64),
            work=np.tile(duration @ demand, (size + 1, 1)),
            free=np.zeros((size + 1, demand.shape[1]), np.int64),
            sets=np.zeros((1 << _FIRST_SLOT_BITS, 2), np.int64),
            states=np.zeros(_CELLS, np.int32),
            status=table(1, "depth", "sets", "is_full", cells=[1], is_fresh=[1]),
        )

    def advance(self, run: Run) -> None:
        """Go on until the run is done or the memory is full."""
        instance, status = self._instance, self._tree.status[0]
        for batch in run.batches():
            if run.solution is None or (status["is_full"] and not self._grow()):
                return
            tree, makespan = self._tree, run.solution.makespan
            if branch(tree, makespan - 1, batch * _NODES_AN_EVALUATION):
                end = tree.activities["end"][self._rank]
                run.offer(instance.schedule(end - instance.shortest, end, np.arange(instance.size)))
            elif status["depth"] < 0:
                run.raise_bound(instance.unscale(instance.costs.makespan * makespan))

    def _grow(self) -> bool:
        """Move to a larger table of sets, if there is one."""
        old = self._tree.sets
        if len(old) >= 1 << _SLOT_BITS:
            return False
        self._tree = self._tree._replace(sets=np.zeros((_GROWTH * len(old), 2), np.int64))
        _copy_sets(old, self._tree.sets)
        return True
