"""The moves of the annealing search, on a sequence. None of them can form a cycle."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inlined, inner
from heuristics.critical_chain.evaluation import STYLES, Arrays, Candidate, Work
from heuristics.search.rng import Rng, below, uniform

_BINDING_SHARE = 0.6
_STYLE_SHARE = 0.3
_FURTHER = 0.3


class Moves(NamedTuple):
    """Where the current plan is tight, and room for making a move."""

    givers: Ints
    takers: Ints
    """The binding handovers, of which there are `binding[0]`."""
    binding: Ints
    giver_of: Ints
    """For each activity, the giver of a binding handover to it, or -1."""
    places: Ints
    marks: Ints
    machine_marks: Ints
    passed: Ints
    has_pools: bool


def new_moves(arrays: Arrays, work: Work) -> Moves:
    """Room for the moves on a network."""
    arcs, activities = len(work.waits), len(arrays.durations)
    sizes = (arcs, arcs, 1, activities, activities, activities, len(arrays.capacities), activities)
    givers, takers, count, giver_of, places, marks, machines, passed = (np.zeros(n, np.int64) for n in sizes)
    return Moves(
        givers, takers, count, giver_of, places, marks, machines, passed, bool((arrays.capacities > 1).any())
    )


@inner
def find_binding(arrays: Arrays, work: Work, moves: Moves, current: Candidate) -> None:
    """List the handovers on the paths that set the promise or the critical chain, just after `evaluate`."""
    binds, count = moves.marks, 0
    for activity in range(len(binds)):
        binds[activity] = work.guarded[activity] == current.value[0]
    for place in range(len(binds) - 1, -1, -1):
        activity = current.sequence[place]
        moves.places[activity], moves.giver_of[activity] = place, -1
        critical, duration = work.critical[activity], arrays.durations[activity]
        for wait in range(
            work.first_wait[place], work.first_wait[place + 1] if binds[activity] | critical else 0
        ):
            earlier = work.waits[wait]
            ready = work.guarded[earlier] if work.critical[earlier] < critical else work.buffered[earlier]
            pushes = binds[activity] & (ready == work.buffered[activity] - arrays.scale * duration)
            binds[earlier] |= pushes
            tight = critical & (work.ends[earlier] == work.ends[activity] - duration)
            if pushes | tight and work.wait_resource[wait] >= 0 and not _precedes(arrays, earlier, activity):
                moves.givers[count], moves.takers[count], moves.giver_of[activity] = (
                    earlier,
                    activity,
                    earlier,
                )
                count += 1
    moves.binding[0] = count


@inlined
def _precedes(arrays: Arrays, earlier: int, activity: int) -> bool:
    found = False
    for arc in range(arrays.first_predecessor[activity], arrays.first_predecessor[activity + 1]):
        found |= arrays.predecessors[arc] == earlier
    return found


@inner
def make_move(arrays: Arrays, moves: Moves, trial: Candidate, rng: Rng) -> bool:
    """Change a copy of the current candidate at random; false if the move that was drawn is impossible."""
    if moves.binding[0] > 0 and uniform(rng) < _BINDING_SHARE:
        handover = below(rng, moves.binding[0])
        earlier, later = moves.givers[handover], moves.takers[handover]
        while moves.giver_of[earlier] >= 0 and uniform(rng) < _FURTHER:
            earlier = moves.giver_of[earlier]
    else:
        later = below(rng, len(trial.sequence))
        earlier = _earlier_rival(arrays, trial.sequence, moves.places[later], rng)
    if moves.has_pools and uniform(rng) < _STYLE_SHARE:
        trial.styles[later] = (trial.styles[later] + 1 + below(rng, STYLES - 1)) % STYLES
        return True
    if earlier < 0:
        return False
    mover, target = (later, earlier) if uniform(rng) < 0.5 else (earlier, later)
    return _jump(arrays, moves, trial.sequence, moves.places[mover], moves.places[target])


@inlined
def _earlier_rival(arrays: Arrays, sequence: Ints, place: int, rng: Rng) -> int:
    """An activity shortly before `place` on one of the resources of the one that stands there, or -1."""
    first, end = arrays.first_use[sequence[place]], arrays.first_use[sequence[place] + 1]
    if first == end:
        return -1
    resource = arrays.use_resource[first + below(rng, end - first)]
    further = _FURTHER if arrays.capacities[resource] == 1 else 1 - _FURTHER
    rival = -1
    for before in range(place - 1, -1, -1):
        for use in range(arrays.first_use[sequence[before]], arrays.first_use[sequence[before] + 1]):
            if arrays.use_resource[use] == resource:
                rival = sequence[before]
                if uniform(rng) >= further:
                    return int(rival)
    return rival


@inlined
def _jump(arrays: Arrays, moves: Moves, sequence: Ints, origin: int, target: int) -> bool:
    """Move the activity at `origin` just past the one at `target`, with all that it must take along.

    Those are the activities tied to it by precedences, or by machines that the target does not use. So the
    orders of other machines stay as they are. It fails if the target itself is tied to it by precedences.
    """
    step = 1 if target > origin else -1
    first_tie = arrays.first_successor if step > 0 else arrays.first_predecessor
    ties = arrays.successors if step > 0 else arrays.predecessors
    for place in range(origin, target + step, step):
        moves.marks[sequence[place]] = place == origin
    for resource in range(len(arrays.capacities)):
        moves.machine_marks[resource] = 0 if arrays.capacities[resource] == 1 else -1
    for use in range(arrays.first_use[sequence[target]], arrays.first_use[sequence[target] + 1]):
        moves.machine_marks[arrays.use_resource[use]] = -1
    free, taken = origin, 0
    for place in range(origin, target + step, step):
        activity = sequence[place]
        for use in range(arrays.first_use[activity], arrays.first_use[activity + 1]):
            moves.marks[activity] |= moves.machine_marks[arrays.use_resource[use]] > 0
        if not moves.marks[activity]:
            sequence[free] = activity
            free += step
            continue
        if place == target:
            return False
        for tie in range(first_tie[activity], first_tie[activity + 1]):
            moves.marks[ties[tie]] = 1
        for use in range(arrays.first_use[activity], arrays.first_use[activity + 1]):
            moves.machine_marks[arrays.use_resource[use]] |= 1
        moves.passed[taken] = activity
        taken += 1
    for k in range(taken):
        sequence[free + k * step] = moves.passed[k]
    return True
