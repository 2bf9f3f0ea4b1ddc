"""How the annealer changes its list: by a random move, and by sorting it after one is accepted."""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import inlined, inner, int64
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.annealing.state import CURRENT, TRIAL, Walk
from heuristics.project.decoding.placer import Placer
from heuristics.project.decoding.space import Space, move_in_list, other_mode, retarget
from heuristics.search.rng import Rng, below, uniform

_PULL_REACH, _PULL_TRIES = 200, 4
_LATER, _SWAP, _PULL = 0.35, 0.3, 0.03
"""The shares of moves that delay a block, swap two, or fetch an overdue one from afar.

The rest advance one.
"""


@inlined
def _first_start(placer: Placer, block: int) -> int:
    start = NEVER
    for slot in range(placer.first_member[np.uint32(block)], placer.first_member[np.uint32(block + 1)]):
        start = min(start, placer.point[np.uint32(2 * placer.members[np.uint32(slot)])])
    return start


@inlined
def _last_start(placer: Placer, block: int) -> int:
    start = -NEVER
    for slot in range(placer.first_member[np.uint32(block)], placer.first_member[np.uint32(block + 1)]):
        start = max(start, placer.point[np.uint32(2 * placer.members[np.uint32(slot)])])
    return start


@inner
def sort_by_start(placer: Placer, walk: Walk, first: int, last: int) -> None:
    """Sort the window from `first` on, as far as lags allow. From `last` on it is sorted already.

    A block passes another only with all its members, so that placing them again gives the same schedule.
    """
    order, rank, reached = walk.order, walk.rank, first
    for position in range(first, last):
        rank[order[position]] = position
    for position in range(first, walk.status[0].end):
        block = order[position]
        start, at, least = _last_start(placer, block), position, first
        if at > first and _first_start(placer, order[at - 1]) > start:
            for k in range(placer.first_link[0, block], placer.first_link[0, block + 1]):
                least = max(least, rank[placer.link[0, k]] + 1)
            while at > least and _first_start(placer, order[at - 1]) > start:
                order[at] = order[at - 1]
                rank[order[at]] = at
                at -= 1
            order[at], rank[block] = block, at
        reached = position
        if position >= last and at == position:
            break
    for position in range(reached, first - 1, -1):
        walk.first_later[position] = min(
            walk.first_later[position + 1], _first_start(placer, order[position])
        )


@inner
def _change_activity(placer: Placer, walk: Walk, space: Space, position: int, other: int, rng: Rng) -> bool:
    """Sometimes give the trial another mode or target at this position. True if that is the whole move."""
    rows, block, choice = walk.rows, walk.order[position], uniform(rng)
    first = placer.first_member[block]
    activity = placer.members[first + below(rng, placer.first_member[block + 1] - first)]
    if choice < 0.4 and space.first_mode[activity + 1] - space.first_mode[activity] > 1:
        rows.mode[TRIAL, activity] = other_mode(space, activity, int64(rows.mode[TRIAL, activity]), rng)
        if len(space.budget) and choice < 0.25:  # What one takes of a budget, another may give back.
            activity = placer.members[placer.first_member[walk.order[other]]]
            rows.mode[TRIAL, activity] = other_mode(space, activity, int64(rows.mode[TRIAL, activity]), rng)
        return choice > 0.1
    if choice > 0.6 and rows.target.shape[1]:
        retarget(space, rows, TRIAL, activity, rows.start[CURRENT, activity], 2 * walk.status[0].longest, rng)
        return choice < 0.9
    return False


@inner
def propose(placer: Placer, walk: Walk, space: Space, position: int, rng: Rng) -> int:
    """Change the trial or the list from `position` on. Returns the last position that is affected."""
    order, end, choice = walk.order, walk.status[0].end, uniform(rng)
    other = min(end - 1, position + 1 + int(walk.reach * uniform(rng) ** 1.5))
    for _ in range(_PULL_TRIES * (choice < _PULL)):
        far = position + below(rng, min(end - position, _PULL_REACH))
        activity = placer.members[placer.first_member[order[far]]]
        if walk.rows.end[CURRENT, activity] > walk.activities[activity].due > walk.first_later[position]:
            other = far
    for k in range(position, other + 1):
        walk.saved[k] = order[k]
    if _change_activity(placer, walk, space, position, other, rng):
        return other
    if choice > 1 - _LATER:
        move_in_list(placer.first_link, placer.link, order, position, other, walk.marks)
        return other
    move_in_list(placer.first_link, placer.link, order, other, position, walk.marks)
    if choice > 1 - _LATER - _SWAP and position < other and order[position + 1] == walk.saved[position]:
        move_in_list(placer.first_link, placer.link, order, position + 1, other, walk.marks)
    return other
