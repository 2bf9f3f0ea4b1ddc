"""The fast serial decoder for varying capacities and demands, pauses, lags of any kind and any objective."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inner, int64, kernel
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.blocks import Blocks, find_blocks
from heuristics.project.decoding.candidates import Candidates, Indices
from heuristics.project.decoding.lookback import FIRST_FLOOR, next_floor
from heuristics.project.decoding.placer import (
    SUPPORT,
    Placer,
    Timeline,
    clear,
    new_placer,
    new_timeline,
    order_blocks,
    place,
    set_least_start,
    timeline_limit,
)

_DIGIT_BITS = 10
_DIGITS = 1 << _DIGIT_BITS


class Lists(NamedTuple):
    block: Ints
    """By activity, its block."""
    order: Indices
    """The blocks of the list at hand."""
    scratch: Ints
    duration: Ints


class FastDecoder(NamedTuple):
    """The tables and the working memory for one direction of time."""

    placer: Placer
    timeline: Timeline
    lists: Lists
    blocks: Blocks

    def decode(self, pool: Candidates, count: int, *, reverse: bool = False) -> None:
        """Give starts and ends to `count` candidates, and as their `violation` what found no room.

        Each list is left in the order of the starts; with `reverse`, in falling order of the ends, ready for
        the other direction of time.
        """
        decode_fast(self.placer, self.timeline, self.lists, pool, count)
        if reverse:
            sort_by_falling_end(pool.order, pool.end, count, self.lists.scratch)


def new_fast_decoder(instance: Instance, limit: int | None = None) -> FastDecoder | None:
    """A decoder for schedules that end by `limit`, by default any; None if the project does not suit it."""
    if not SUPPORT.covers(instance.features):
        return None
    blocks = find_blocks(instance)
    timeline = new_timeline(instance, blocks, limit or timeline_limit(instance))
    if timeline is None:
        return None
    count = len(blocks.first) - 1
    lists = Lists(
        blocks.block,
        np.zeros(count, np.uint32),
        np.zeros((3, max(_DIGITS, instance.size)), np.int64),
        instance.modes.duration,
    )
    return FastDecoder(new_placer(instance, blocks), timeline, lists, blocks)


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


@kernel
def decode_fast(placer: Placer, timeline: Timeline, lists: Lists, pool: Candidates, count: int) -> None:
    """Decode `count` candidates, and leave each list in the order of the starts."""
    for row in range(count):
        order, violation, floor = pool.order[row], 0, FIRST_FLOOR
        order_blocks(placer, lists.block, order, lists.order, lists.scratch)
        for activity in range(len(order)):
            placer.activities[activity].mode = pool.mode[row, activity]
        for block in lists.order:
            for slot in range(placer.first_member[block], placer.first_member[np.uint32(block + 1)]):
                activity = placer.members[np.uint32(slot)]
                target = pool.target[row, activity] if pool.target.shape[1] else 0
                set_least_start(placer, activity, max(target, floor[0]))
            violation += place(placer, timeline, int64(block), lists.duration)
            floor = next_floor(floor, placer.point[np.uint32(2 * activity)])
        clear(timeline, placer, lists.order)
        for activity in range(len(order)):
            pool.start[row, activity], pool.end[row, activity] = (
                placer.point[2 * activity],
                placer.point[2 * activity + 1],
            )
        pool.violation[row], pool.cost[row] = violation, 0
        _sort_by(order, pool.start[row], 1, lists.scratch)


@kernel
def sort_by_falling_end(orders: Indices, end: Ints, count: int, scratch: Ints) -> None:
    """Sort the first `count` lists, which are in the order of the starts."""
    for row in range(count):
        order = orders[row]
        for k in range(len(order) // 2):
            order[k], order[len(order) - 1 - k] = order[len(order) - 1 - k], order[k]
        _sort_by(order, end[row], -1, scratch)
