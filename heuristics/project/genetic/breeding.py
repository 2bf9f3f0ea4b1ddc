"""The kernels of the genetic search: crossover, mutation, and admission to a diverse population."""

from __future__ import annotations

from cpmodels.core.jit import Ints, inlined, inner, int64, kernel
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.decoding.candidates import Candidates, Indices, copy_row, is_better
from heuristics.project.decoding.space import Space, meet_budgets, move_in_list, other_mode, retarget
from heuristics.search.rng import Rng, below, uniform

_SUITORS = 3
_LEAST_STRETCH, _STRETCH_RANGE = 0.15, 0.5
_SAME_ACTIVITIES = 0.7
_MOVE_REACH = 0.2
_ANOTHER_MOVE, _ANOTHER_MODE, _ANOTHER_TARGET = 0.5, 0.5, 0.65
"""The chance of one more mutation of each kind."""


@inner
def _tournament(violation: Ints, cost: Ints, rng: Rng) -> int:
    """The better of two members. A place that is still empty loses, so at least one must be filled."""
    one, other = below(rng, len(cost)), below(rng, len(cost))
    while violation[one] == NEVER:
        one = below(rng, len(cost))
    return one if is_better(violation[one], cost[one], violation[other], cost[other]) else other


@inlined
def distance(one: Candidates, row: int, other: Candidates, place: int) -> int:
    """How far two schedules are apart: the sum of the differences of all ends."""
    total = 0
    for activity in range(one.start.shape[1]):
        total += abs(one.end[row, activity] - other.end[place, activity])
    return total


@inner
def _cross(mother: Indices, father: Indices, child: Indices, marks: Ints, rng: Rng) -> tuple[int, int]:
    """The mother's list, with a stretch in the father's order. Returns that stretch.

    Mostly it keeps the mother's activities (Debels and Vanhoucke). Otherwise it takes the father's first
    ones that are not yet in the list (Hartmann).
    """
    size = len(child)
    width = int(size * (_LEAST_STRETCH + _STRETCH_RANGE * uniform(rng)))
    begin = below(rng, size - width + 1)
    for place in range(size):
        child[place] = mother[place]
    for activity in mother[begin : begin + width if uniform(rng) < _SAME_ACTIVITIES else size]:
        marks[activity] = 1
    # Without a branch: each activity is written, and kept only if it is marked.
    filled, place = begin, 0
    while filled < begin + width:
        child[filled] = activity = father[place]
        filled, place = filled + marks[activity], place + 1
        marks[activity] = 0
    for activity in mother[begin:]:
        if marks[activity]:
            child[filled], marks[activity] = activity, 0
            filled += 1
    return begin, begin + width


@kernel
def breed(
    space: Space, parents: Candidates, children: Candidates, count: int, marks: Ints, left: Ints, rng: Rng
) -> None:
    """Make `count` children, each by crossover and a few mutations.

    The father is the nearest of a few, since parents that are far apart seldom have good children.
    """
    size = children.order.shape[1]
    for row in range(count):
        mother = father = _tournament(parents.violation, parents.cost, rng)
        nearest = NEVER
        for _ in range(_SUITORS):
            suitor = _tournament(parents.violation, parents.cost, rng)
            apart = distance(parents, mother, parents, suitor)
            if 0 < apart < nearest:
                father, nearest = suitor, apart
        order = children.order[row]
        begin, end = _cross(parents.order[mother], parents.order[father], order, marks, rng)
        for place in range(size):
            activity, parent = order[place], father if begin <= place < end else mother
            children.mode[row, activity] = parents.mode[parent, activity]
            if children.target.shape[1]:
                children.target[row, activity] = parents.target[parent, activity]
                children.lenient[row, activity] = parents.lenient[parent, activity]
        while uniform(rng) < _ANOTHER_MOVE:
            source, reach = below(rng, size), 1 + int(_MOVE_REACH * size)
            goal = min(size - 1, max(0, source + below(rng, 2 * reach + 1) - reach))
            move_in_list(space.first_link, space.link, order, source, goal, marks)
        while len(space.flexible) and uniform(rng) < _ANOTHER_MODE:
            activity = space.flexible[below(rng, len(space.flexible))]
            children.mode[row, activity] = other_mode(
                space, activity, int64(children.mode[row, activity]), rng
            )
        if len(left):
            meet_budgets(space, children.mode[row], left, rng)
        while children.target.shape[1] and uniform(rng) < _ANOTHER_TARGET:
            activity = below(rng, size)
            reach = parents.end[mother, parents.order[mother, size - 1]]
            retarget(space, children, row, activity, parents.start[mother, activity], reach, rng)


@kernel
def admit(population: Candidates, children: Candidates, count: int, radius: int) -> None:
    """Let in each child that is no worse than the worst member, nor than any member within `radius` of it.

    It replaces the nearest of those members, or else the worst one.
    """
    violation, cost, worst = population.violation, population.cost, -1
    for row in range(count):
        if worst < 0:
            worst = 0
            for member in range(len(cost)):
                worst = (
                    member
                    if is_better(violation[worst], cost[worst], violation[member], cost[member])
                    else worst
                )
        own_violation, own_cost = children.violation[row], children.cost[row]
        if is_better(violation[worst], cost[worst], own_violation, own_cost):
            continue
        place, nearest = worst, radius + 1
        for member in range(len(cost)):
            apart = distance(children, row, population, member) if cost[member] < NEVER else NEVER
            if apart <= radius and is_better(violation[member], cost[member], own_violation, own_cost):
                place = -1
                break
            if apart < nearest:
                place, nearest = member, apart
        if place >= 0:
            copy_row(children, row, population, place)
            worst = -1
