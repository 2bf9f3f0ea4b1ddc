"""The moves of the tabu search over activity lists, and the choice among them.

Ibaraki's three neighbourhoods are a change of mode, a move to just after another activity, and a move to just
before one. Only moves on a chain that holds up a culprit are tried: an activity that breaks a constraint or
adds to the cost. Where starting late can pay, a fourth kind changes the culprit's target start.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Bools, Ints, inner, int64, kernel
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes
from heuristics.project.decoding.candidates import Candidates, copy_row, is_better
from heuristics.project.decoding.space import Space, meet_budgets, move_in_list, other_mode, retarget
from heuristics.project.genetic.breeding import distance
from heuristics.search.memory import TabuMemory, advance, forbid, is_tabu
from heuristics.search.rng import Rng, below, uniform

_FORWARD, _BACKWARD, _MODE, _TARGET = 0, 1, 2, 3
_LOOK_BACK = 200
_RANDOM_CULPRIT = 0.15


class Chains(NamedTuple):
    """What tracing a chain needs, and the working memory of the moves."""

    uses: Ints
    """By mode, a bit for each resource that it uses. Beyond 62 resources, several share a bit."""
    gap: Ints
    """Beside `space.link[0]`: the lag from that activity's end."""
    place: Ints
    moves: Ints
    """A kind, a place in the list, and a second place, for each move."""
    moved: Ints
    """By neighbour, the activity that its move changed."""
    marks: Ints
    left: Ints


def new_chains(instance: Instance, ordering: Bools, space: Space, neighbours: int) -> Chains:
    """The arrays for one search."""
    runs, lags, size = instance.runs, instance.lags, instance.size
    uses = np.zeros(len(instance.modes.duration), np.int64)
    np.bitwise_or.at(uses, run_modes(instance), 1 << runs.resource % 62)
    gap = (
        lags.value
        - (1 - lags.from_end) * instance.shortest[lags.tail]
        - lags.to_end * instance.shortest[lags.head]
    )
    by_head = np.argsort(lags.head[ordering], kind="stable")
    shapes = (size, (4 * size + 4, 3), neighbours, 2 * size, len(space.budget))
    return Chains(uses, gap[ordering][by_head], *(np.zeros(shape, np.int64) for shape in shapes))


@inner
def _culprit(blame: Ints, rng: Rng) -> int:
    """An activity, drawn in proportion to its blame; now and then any, as not every fault has a culprit."""
    chosen, total = below(rng, len(blame)), 0.0
    for activity in range(len(blame) if uniform(rng) > _RANDOM_CULPRIT else 0):
        if blame[activity] > 0:
            total += blame[activity]
            chosen = activity if uniform(rng) * total < blame[activity] else chosen
    return chosen


@inner
def _blocker(space: Space, chains: Chains, current: Candidates, activity: int, rng: Rng) -> tuple[int, bool]:
    """The earlier activity that comes nearest to holding this one up, or -1; and whether by a resource."""
    start, end, modes, place = current.start[0], current.end[0], current.mode[0], chains.place[activity]
    blocker, by_resource, nearest = -1, False, np.inf
    for link in range(space.first_link[0, activity], space.first_link[0, activity + 1]):
        other = space.link[0, link]
        slack = max(0, start[activity] - end[other] - chains.gap[link]) + 0.7 * uniform(rng)
        if slack < nearest and chains.place[other] < place:
            blocker, nearest = other, slack
    for other in current.order[0, max(0, place - _LOOK_BACK) : place]:
        if (
            abs(start[activity] - end[other]) < nearest
            and chains.uses[modes[other]] & chains.uses[modes[activity]]
        ):
            slack = abs(start[activity] - end[other]) + uniform(rng)
            if slack < nearest and start[other] < start[activity]:
                blocker, by_resource, nearest = int64(other), True, slack
    return blocker, by_resource


@kernel
def make_neighbours(
    space: Space,
    chains: Chains,
    current: Candidates,
    blame: Ints,
    neighbours: Candidates,
    most: int,
    rng: Rng,
) -> int:
    """Fill `neighbours` with up to `most` random moves on one chain, at least one. Returns their number."""
    size, moves, count = len(blame), chains.moves, 0
    for place in range(size):
        chains.place[current.order[0, place]] = place
    activity = _culprit(blame, rng)
    moves[0, 0], moves[0, 1], moves[0, 2] = _FORWARD, chains.place[activity], below(rng, size)
    while activity >= 0:
        place = chains.place[activity]
        blocker, by_resource = _blocker(space, chains, current, activity, rng)
        has_modes = space.first_mode[activity + 1] - space.first_mode[activity] > 1
        for kind in range(4):
            if by_resource if kind < _MODE else has_modes if kind == _MODE else current.target.shape[1] > 0:
                count += 1
                moves[count, 0], moves[count, 1], moves[count, 2] = kind, place, chains.place[blocker]
        activity = blocker
    count += 1
    for row in range(min(count, most)):
        drawn = row + below(rng, count - row)
        kind, source, goal = moves[drawn, 0], moves[drawn, 1], moves[drawn, 2]
        moves[drawn, 0], moves[drawn, 1], moves[drawn, 2] = moves[row, 0], moves[row, 1], moves[row, 2]
        source, goal = (goal, source) if kind == _BACKWARD else (source, goal)
        copy_row(current, 0, neighbours, row)
        chains.moved[row] = activity = int64(current.order[0, source])
        if kind == _MODE:
            neighbours.mode[row, activity] = other_mode(
                space, activity, int64(current.mode[0, activity]), rng
            )
            meet_budgets(space, neighbours.mode[row], chains.left, rng)
        elif kind == _TARGET:
            reach = current.end[0, current.order[0, size - 1]]
            retarget(space, neighbours, row, activity, current.start[0, activity], reach, rng)
        else:
            move_in_list(space.first_link, space.link, neighbours.order[row], source, goal, chains.marks)
    return min(count, most)


@kernel
def take_best_move(
    current: Candidates,
    neighbours: Candidates,
    count: int,
    moved: Ints,
    memory: TabuMemory,
    record: Ints,
    rng: Rng,
) -> bool:
    """Go to the best neighbour that differs and is not tabu, or that beats the `record` (violation, cost).

    Returns whether the record fell.
    """
    violation, cost, best, here = neighbours.violation, neighbours.cost, -1, 0
    for row in range(count):
        is_record = is_better(violation[row], cost[row], record[0], record[1])
        allowed = is_record or not (
            is_tabu(memory, moved[row]) or distance(current, here, neighbours, row) == 0
        )
        if allowed and (best < 0 or is_better(violation[row], cost[row], violation[best], cost[best])):
            best = row
    if best >= 0:
        copy_row(neighbours, best, current, here)
        forbid(memory, moved[best], rng)
    signature = 0
    for start in current.start[0]:
        signature = signature * 1_000_003 + start
    advance(memory, signature)
    improved = is_better(current.violation[0], current.cost[0], record[0], record[1])
    if improved:
        record[0], record[1] = current.violation[0], current.cost[0]
    return improved
