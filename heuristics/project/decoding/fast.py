"""The fast serial decoder for varying capacities and demands, pauses, lags of any kind and any objective."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inlined, inner, int64, kernel
from cpmodels.project.compiled.arrays import NEVER, Lags, frozen
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.blocks import Blocks, find_blocks
from heuristics.project.decoding.candidates import Candidates, Indices
from heuristics.project.decoding.lookback import FIRST_FLOOR, next_floor
from heuristics.project.decoding.placer import (
    SUPPORT,
    Placer,
    Timeline,
    clear,
    hold_blocks,
    new_placer,
    new_timeline,
    order_blocks,
    place,
    set_least_start,
    timeline_limit,
)

_RETRIES_A_BLOCK, _LEAST_RETRIES = 12, 200
"""How many blocks may be placed again for loose lags in one list."""
_DIGIT_BITS = 10
_DIGITS = 1 << _DIGIT_BITS


class Lists(NamedTuple):
    block: Ints
    """By activity, its block."""
    order: Indices
    """The blocks of the list at hand."""
    scratch: Ints
    duration: Ints
    position: Ints
    """By block, its place in `order`."""
    faults: Ints
    """By position, the violation that placing that block left."""
    raised: Ints
    """By point, the least time that the loose lags have asked of it so far."""


class FastDecoder(NamedTuple):
    """The tables and the working memory for one direction of time."""

    placer: Placer
    timeline: Timeline
    lists: Lists
    blocks: Blocks
    other_lags: Lags
    """Those that are soft or loose, and may be broken without a violation to show it."""

    def decode(self, pool: Candidates, count: int, *, reverse: bool = False) -> int:
        """Give starts and ends to `count` candidates, and as their `violation` what found no room.

        Each list is left in the order of the starts; with `reverse`, in falling order of the ends, ready for
        the other direction of time. Returns in how many lists it gave up on a loose lag.
        """
        given_up = decode_fast(self.placer, self.timeline, self.lists, pool, count)
        if reverse:
            sort_by_falling_end(pool.order, pool.end, count, self.lists.scratch)
        return given_up


def new_fast_decoder(
    instance: Instance, limit: int | None = None, *, tight: bool = False
) -> FastDecoder | None:
    """A decoder for schedules that end by `limit`, by default any; None if the project does not suit it.

    `tight` is that of `find_blocks`.
    """
    if not SUPPORT.covers(instance.features):
        return None
    blocks = find_blocks(instance, tight=tight)
    timeline = new_timeline(instance, blocks, limit or timeline_limit(instance))
    if timeline is None:
        return None
    count = len(blocks.first) - 1
    lists = Lists(
        blocks.block,
        np.zeros(count, np.uint32),
        np.zeros((3, max(_DIGITS, instance.size)), np.int64),
        instance.modes.duration,
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(2 * instance.size, np.int64),
    )
    other_lags = Lags(*(frozen(column[~blocks.is_kept]) for column in instance.lags))
    return FastDecoder(new_placer(instance, blocks), timeline, lists, blocks, other_lags)


@inner
def _sort_by(order: Indices, time: Ints, sign: int, scratch: Ints) -> None:
    """A stable sort by `sign * time`: by counting, one digit of the keys after another."""
    keys, spare, counts, low, high = scratch[0], scratch[1], scratch[2], NEVER, -NEVER
    for activity in range(len(order)):
        keys[activity] = sign * time[activity]
        low, high = min(low, keys[activity]), max(high, keys[activity])
    shift = 0
    while (high - low) >> shift:
        digits = min(_DIGITS, ((high - low) >> shift) + 1)
        for digit in range(digits):
            counts[digit] = 0
        for k in range(len(order)):
            spare[k] = order[k]
            counts[np.uint32((keys[k] - low) >> shift & _DIGITS - 1)] += 1
        total = 0
        for digit in range(digits):
            total, counts[digit] = total + counts[digit], total
        for k in range(len(order)):
            place = np.uint32((keys[np.uint32(spare[k])] - low) >> shift & _DIGITS - 1)
            order[np.uint32(counts[place])] = spare[k]
            counts[place] += 1
        shift += _DIGIT_BITS


@inlined
def _first_too_early(placer: Placer, lists: Lists, position: int) -> int:
    """Apply the loose lags from the block just placed. Returns the first position that breaks one, if any.

    Otherwise it returns the next position.
    """
    block, again = lists.order[position], position + 1
    for slot in range(placer.first_member[block], placer.first_member[block + 1]):
        activity = placer.members[slot]
        for at in range(placer.activities[activity].first_loose, placer.activities[activity + 1].first_loose):
            lag = placer.loose[at]
            needed = placer.point[lag.source] + lag.value
            lists.raised[lag.target] = max(lists.raised[lag.target], needed)
            if needed > placer.point[lag.target]:
                again = min(again, lists.position[lag.block])
    return again


@kernel
def decode_fast(placer: Placer, timeline: Timeline, lists: Lists, pool: Candidates, count: int) -> int:
    """Decode `count` candidates, and leave each list in the order of the starts.

    When a block lands too late for a loose lag, the list is placed again from the other side of that lag on.
    Returns in how many lists the retries ran out.
    """
    blocks, has_loose, given_up = len(lists.order), len(placer.loose) > 0, 0
    for row in range(count):
        order, violation, floor = pool.order[row], 0, FIRST_FLOOR
        order_blocks(placer, lists.block, order, lists.order, lists.scratch)
        for activity in range(len(order)):
            placer.activities[activity].mode = pool.mode[row, activity]
        for position in range(blocks * has_loose):
            lists.position[lists.order[position]] = position
        for point in range(len(lists.raised) * has_loose):
            lists.raised[point] = 0
        position, reached, retries = 0, 0, _LEAST_RETRIES + _RETRIES_A_BLOCK * blocks
        while position < blocks:
            block, is_new = lists.order[np.uint32(position)], position == reached
            for slot in range(placer.first_member[block], placer.first_member[np.uint32(block + 1)]):
                activity = placer.members[np.uint32(slot)]
                target = pool.target[row, activity] if pool.target.shape[1] else 0
                least = max(target, floor[0]) if is_new else 0
                if has_loose:
                    least = lists.raised[2 * activity] = max(least, lists.raised[2 * activity])
                set_least_start(placer, activity, least)
                if has_loose:
                    placer.least[2 * activity + 1] = lists.raised[2 * activity + 1]
            fault = place(placer, timeline, int64(block), lists.duration)
            if is_new:
                floor, reached = next_floor(floor, placer.point[np.uint32(2 * activity)]), reached + 1
            violation, position = violation + fault, position + 1
            if has_loose:
                lists.faults[position - 1] = fault
                again = _first_too_early(placer, lists, position - 1)
                if again < position and not fault and retries > 0:
                    hold_blocks(placer, timeline, lists.order, again, position, -1)
                    for undone in range(again, position):
                        violation -= lists.faults[undone]
                    position, retries = again, retries - (position - again)
        clear(timeline, placer, lists.order)
        for activity in range(len(order)):
            pool.start[row, activity], pool.end[row, activity] = (
                placer.point[2 * activity],
                placer.point[2 * activity + 1],
            )
        pool.violation[row], pool.cost[row] = violation, 0
        _sort_by(order, pool.start[row], 1, lists.scratch)
        given_up += retries <= 0
    return given_up


@kernel
def sort_by_falling_end(orders: Indices, end: Ints, count: int, scratch: Ints) -> None:
    """Sort the first `count` lists, which are in the order of the starts."""
    for row in range(count):
        order = orders[row]
        for k in range(len(order) // 2):
            order[k], order[len(order) - 1 - k] = order[len(order) - 1 - k], order[k]
        _sort_by(order, end[row], -1, scratch)
