"""For each period, the heaviest set of pieces that fit together: by branch and bound, or from a pool."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.project.feasible_sets.pieces import GUARDS, Periods, Pieces
from cpmodels.core.jit import Floats, Ints, inlined, inner, kernel

MOST_MEMBERS = 15
_SETS_A_PERIOD = 24


class Pool(NamedTuple):
    """By period, some sets of pieces, and when each was last the heaviest."""

    length: Ints
    members: NDArray[np.int32]
    used: Ints


class Stack(NamedTuple):
    """By depth of the search: the pieces that still fit, limits on what they add, and the state so far."""

    left: Ints
    whole_limit: Floats
    """From each position on, the sum over the activities of their heaviest piece."""
    priced_limit: Floats
    """The same, after each piece has paid for its size."""
    length: Ints
    position: Ints
    room: Ints
    weight: Floats
    size: Floats
    best: Ints


def new_pool(periods: int) -> Pool:
    """A pool with only empty sets."""
    shape = periods, _SETS_A_PERIOD
    return Pool(
        np.zeros(shape, np.int64), np.zeros((*shape, MOST_MEMBERS), np.int32), np.zeros(shape, np.int64)
    )


def new_stack(pieces: Pieces) -> Stack:
    """Room for the search."""
    depths, (count, words) = MOST_MEMBERS + 1, pieces.pattern.shape
    lists = np.zeros((depths, count), np.int64), *np.zeros((2, depths, count + 1))
    return Stack._make(
        [
            *lists,
            *np.zeros((2, depths), np.int64),
            np.zeros((depths, words), np.int64),
            *np.zeros((2, depths)),
            np.zeros(depths, np.int64),
        ]
    )


@kernel
def weigh_pool(pool: Pool, weight: Floats, now: int, heaviest: Floats, uses: Floats) -> None:
    """Set the weight of each period's heaviest set, and count how often each piece is in those."""
    for period in range(len(heaviest)):
        best, most = 0, 0.0
        for own in range(_SETS_A_PERIOD):
            total = 0.0
            for member in range(pool.length[period, own]):
                total += weight[np.uint32(pool.members[period, own, member])]
            if total > most:
                best, most = own, total
        heaviest[period], pool.used[period, best] = most, now
        for member in range(pool.length[period, best]):
            uses[pool.members[period, best, member]] += 1


@kernel
def search_periods(
    pieces: Pieces,
    periods: Periods,
    pool: Pool,
    stack: Stack,
    order: Ints,
    weight: Floats,
    price: float,
    nodes: int,
    first: int,
    heaviest: Floats,
    limit: Floats,
) -> int:
    """From period `first` on, add to the pool each set that beats `heaviest`, and set a proven `limit` on it.

    `order` lists the pieces activity by activity, and `price` is any price of size. A period gets at most
    `nodes` nodes. Returns the next period, after some milliseconds of work.
    """
    effort = 0
    for period in range(first, len(heaviest)):
        if effort > 2_000_000:
            return period
        count = 0
        for piece in order:
            if periods.is_possible[period, piece] and weight[piece] > 0:
                stack.left[0, count] = piece
                count += 1
        for word in range(stack.room.shape[1]):
            stack.room[0, word] = periods.room[period, word]
        stack.length[0], stack.weight[0], stack.size[0] = count, 0.0, periods.size[period]
        most, members, depth, taken, is_new, is_exact = heaviest[period], 0, 0, 0, True, True
        while depth >= 0:
            if is_new:
                _set_limits(pieces, stack, depth, weight, price)
                effort += stack.length[depth]
                stack.position[depth], is_new = -1, False
            stack.position[depth] += 1
            position = stack.position[depth]
            gain = min(
                stack.whole_limit[depth, position],
                stack.priced_limit[depth, position] + price * stack.size[depth],
            )
            if position == stack.length[depth] or stack.weight[depth] + gain <= most:
                depth -= 1
            elif depth == MOST_MEMBERS or taken == nodes:
                is_exact = False
                break
            else:
                effort += stack.length[depth] - position
                _descend(pieces, stack, depth, weight)
                depth, taken, is_new = depth + 1, taken + 1, True
                if stack.weight[depth] > most:
                    most, members = stack.weight[depth], depth
                    for level in range(depth):
                        stack.best[level] = stack.left[level, stack.position[level]]
        # All sets that begin before the root's position have been searched.
        position = stack.position[0]
        rest = min(stack.whole_limit[0, position], stack.priced_limit[0, position] + price * stack.size[0])
        heaviest[period], limit[period] = most, most if is_exact else max(most, rest)
        if members:
            _keep(pieces, periods, pool, stack, period, members, order)
    return len(heaviest)


@inlined
def _fits(pieces: Pieces, room: Ints, depth: int, piece: int) -> bool:
    for word in range(room.shape[1]):
        if (room[depth, word] - pieces.pattern[piece, word]) & GUARDS != GUARDS:
            return False
    return True


@inlined
def _can_meet(pieces: Pieces, one: int, other: int) -> bool:
    """Whether the lags let the two be done in the same period."""
    first, second = pieces.activity[one], pieces.activity[other]
    return bool(
        (first != second)
        & (not pieces.ordered[first, second])
        & (pieces.last_offset[one] - pieces.first_offset[other] >= pieces.distance[first, second])
        & (pieces.last_offset[other] - pieces.first_offset[one] >= pieces.distance[second, first])
    )


@inlined
def _descend(pieces: Pieces, stack: Stack, depth: int, weight: Floats) -> None:
    """Take the piece at the position, and list the later ones that still fit."""
    piece, count = stack.left[depth, stack.position[depth]], 0
    for word in range(stack.room.shape[1]):
        stack.room[depth + 1, word] = stack.room[depth, word] - pieces.pattern[piece, word]
    stack.weight[depth + 1] = stack.weight[depth] + weight[piece]
    stack.size[depth + 1] = stack.size[depth] - pieces.size[piece]
    for position in range(stack.position[depth] + 1, stack.length[depth]):
        other = stack.left[depth, position]
        if _fits(pieces, stack.room, depth + 1, other) and _can_meet(pieces, piece, other):
            stack.left[depth + 1, count] = other
            count += 1
    stack.length[depth + 1] = count


@inlined
def _set_limits(pieces: Pieces, stack: Stack, depth: int, weight: Floats, price: float) -> None:
    count, activity, whole, priced, own_whole, own_priced = stack.length[depth], -1, 0.0, 0.0, 0.0, 0.0
    stack.whole_limit[depth, count], stack.priced_limit[depth, count] = 0.0, 0.0
    for position in range(count - 1, -1, -1):
        piece = stack.left[depth, position]
        if pieces.activity[piece] != activity:
            activity, whole, priced = pieces.activity[piece], whole + own_whole, priced + own_priced
            own_whole, own_priced = 0.0, 0.0
        own_whole = max(own_whole, weight[piece])
        own_priced = max(own_priced, weight[piece] - price * pieces.size[piece])
        stack.whole_limit[depth, position] = whole + own_whole
        stack.priced_limit[depth, position] = priced + own_priced


@inner
def _keep(
    pieces: Pieces, periods: Periods, pool: Pool, stack: Stack, period: int, members: int, order: Ints
) -> None:
    """Put the best set in the place of the one unused for longest, and fill it up with other pieces."""
    place, latest = 0, 0
    for own in range(_SETS_A_PERIOD):
        latest = max(latest, pool.used[period, own])
        if pool.used[period, own] < pool.used[period, place]:
            place = own
    for word in range(stack.room.shape[1]):
        stack.room[0, word] = periods.room[period, word]
    count = 0
    for step in range(members + len(order)):
        # Each period and each round starts the filling elsewhere.
        piece = stack.best[step] if step < members else order[(step + 31 * period + latest) % len(order)]
        fits = (
            count < MOST_MEMBERS
            and periods.is_possible[period, piece]
            and _fits(pieces, stack.room, 0, piece)
        )
        for member in range(count if fits else 0):
            fits &= _can_meet(pieces, piece, pool.members[period, place, member])
        if fits:
            pool.members[period, place, count] = piece
            count += 1
            for word in range(stack.room.shape[1]):
                stack.room[0, word] -= pieces.pattern[piece, word]
    pool.length[period, place], pool.used[period, place] = count, latest + 1
