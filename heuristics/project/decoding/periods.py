"""The timeline for coarse time and small capacities: free capacity is one byte a period.

One vector comparison tests 64 periods of a resource. A break is the byte 255, less what waits through it.
Read unsigned, as a pausable activity reads it, that is room for anything; read signed, it is room for
nothing.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints, inlined, int64
from cpmodels.core.tables import Table, table
from cpmodels.project.compiled.arrays import NEVER, spread
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.demands import Demands, padded
from heuristics.project.decoding.lanes import (
    LANES,
    at_least,
    at_least_signed,
    copy_lanes,
    leading_zeros,
    subtract,
    subtract_each,
    trailing_zeros,
)

_GROUP = 4
_LARGEST_CAPACITY, _BREAK = 127, 255
_MOST_BYTES = 100_000_000
_LONGEST_STEADY, _MOST_CELLS = 200, 150
"""Beyond this mean duration, or mean number of tests for a varying demand, the timeline of events is
quicker."""
_ALL = np.uint64(2**64 - 1)


class Periods(NamedTuple):
    free: NDArray[np.uint8]
    """By resource and period. A last, spare row takes the padding of `tests` and `pieces`."""
    empty: NDArray[np.uint8]
    width: int
    modes: Table
    tests: Table
    """By mode, a place in `free` and the amount needed there: for each resource of a steady mode, and for
    each resource and period of any other."""
    pieces: Table
    """By varying mode, a place in `free` and one in `shapes`."""
    shapes: NDArray[np.uint8]
    """The demands on one resource in 64 periods, one after another."""
    worked: NDArray[np.int32]
    """By calendar and time, the working periods before it. A calendar is that of a set of resources."""
    moment: NDArray[np.int32]
    """By calendar, the time of each working period; beyond the last, the limit."""
    limit: int
    """Nothing starts at this time or later."""


def new_periods(instance: Instance, demands: Demands, limit: int) -> Periods | None:
    """The empty timeline up to `limit`; None if the project does not suit it."""
    count, resources = len(demands.duration), len(instance.resource_names)
    extent = int(max((demands.offset + demands.length).max(initial=0), demands.duration.max()))
    width, is_varying = limit + extent + 3 * LANES, ~demands.is_steady[demands.mode]
    is_slow = (
        demands.duration.mean() > _LONGEST_STEADY or demands.length[is_varying].sum() > _MOST_CELLS * count
    )
    if is_slow or (demands.pausable & ~demands.is_steady).any() or width * (resources + 1) > _MOST_BYTES:
        return None
    free, divisor = (
        np.full((resources + 1, width), _LARGEST_CAPACITY, np.uint8),
        np.zeros(resources, np.int64),
    )
    np.gcd.at(divisor, demands.resource, demands.amount)
    total = np.bincount(demands.resource, demands.amount, resources)
    for resource in np.flatnonzero(divisor).tolist():
        time, value = instance.capacity_steps(resource, width)
        room = np.minimum(value, int(min(total[resource], NEVER))) // divisor[resource]
        if room.max() > _LARGEST_CAPACITY:
            return None
        free[resource] = np.repeat(np.where(value, room, _BREAK), np.diff(time, append=width))
    amount = demands.amount // divisor[demands.resource]
    calendar, needs = _calendars(demands, (free == _BREAK).any(axis=1))
    if amount.max(initial=0) > _LARGEST_CAPACITY or 8 * len(needs) * width > _MOST_BYTES:
        return None

    run, step = spread(np.where(is_varying, demands.length, 1))
    # The tightest tests come first, as they most often end the search of a word.
    tightness = amount / np.where(free == _BREAK, 0, free).max(axis=1).clip(1)[demands.resource]
    by_tightness = np.lexsort((-tightness[run], demands.mode[run]))
    run, step = run[by_tightness], step[by_tightness]
    mode, row, offset = demands.mode[run], demands.resource[run], demands.offset[run] + step
    first_test, place = padded(mode, count, _GROUP)
    tests = table(first_test[-1], "amount", at=np.full(first_test[-1], resources * width))
    tests["at"][place], tests["amount"][place] = row * width + offset, amount[run]

    varying = is_varying[run]
    cells = np.stack([mode, row * width + offset // LANES * LANES], axis=1)[varying]
    distinct, piece = np.unique(cells, axis=0, return_inverse=True)
    first_piece, place = padded(distinct[:, 0], count, _GROUP)
    pieces = table(first_piece[-1], "shape", at=np.full(first_piece[-1], resources * width))
    pieces["at"][place], pieces["shape"][place] = distinct[:, 1], LANES * (1 + np.arange(len(place)))
    shapes = np.zeros((len(place) + 1, LANES), np.uint8)
    shapes[1 + piece.ravel(), offset[varying] % LANES] = amount[run][varying]

    worked, moment = np.zeros((2, len(needs), width), np.int32)
    for number, needed in enumerate(needs):
        works = (free[list(needed), :limit] != _BREAK).all(axis=0)
        worked[number, 1:] = np.cumsum(np.append(works, np.zeros(width - limit - 1, np.bool_)))
        moment[number] = limit
        moment[number, : works.sum()] = np.flatnonzero(works)
    modes = table(
        count + 1,
        first_test=first_test,
        first_piece=first_piece,
        duration=demands.duration,
        is_steady=demands.is_steady,
        calendar=np.where(calendar < 0, -1, calendar * width),
        shifts=np.sum([np.clip(demands.duration - 2**k, 0, 2**k) << 8 * k for k in range(6)], axis=0),
    )
    return Periods(
        free.ravel(),
        free.flatten(),
        width,
        modes,
        tests,
        pieces,
        shapes.ravel(),
        worked.ravel(),
        moment.ravel(),
        limit,
    )


def _calendars(demands: Demands, has_breaks: NDArray[np.bool_]) -> tuple[Ints, list[tuple[int, ...]]]:
    """By mode the number of its calendar, or -1 if it never pauses; and the resources of each calendar."""
    needs: dict[int, tuple[int, ...]] = {}
    waits = demands.pausable[demands.mode] & has_breaks[demands.resource]
    for mode, resource in zip(demands.mode[waits].tolist(), demands.resource[waits].tolist(), strict=True):
        needs[mode] = (*needs.get(mode, ()), resource)
    numbers = {needed: number for number, needed in enumerate(dict.fromkeys(needs.values()))}
    calendar = np.full(len(demands.duration), -1)
    calendar[list(needs)] = [numbers[needed] for needed in needs.values()]
    return calendar, list(numbers)


@inlined
def _passing(periods: Periods, mode: int, time: int, pauses: bool) -> np.uint64:
    """A word whose bit k tells whether all the mode's tests pass at `time + k`."""
    passing, at = _ALL, periods.modes[np.uint32(mode)].first_test
    while True:
        for k in range(_GROUP):
            test = periods.tests[np.uint32(at + k)]
            if pauses:
                passing &= at_least(periods.free, test.at + time, test.amount)
            else:
                passing &= at_least_signed(periods.free, test.at + time, test.amount)
        at += _GROUP
        if at >= periods.modes[np.uint32(mode + 1)].first_test or not passing:
            return passing


@inlined
def fit_in_periods(periods: Periods, mode: int, time: int) -> tuple[int, int]:
    """The first start from `time` on at which the mode fits, and its end; or `NEVER` twice."""
    own = periods.modes[np.uint32(mode)]
    pauses = own.calendar >= 0
    while time < periods.limit:
        short = barred = ~_passing(periods, mode, time, pauses)
        if own.is_steady:
            # Each shift spreads a shortage over more of the starts before it, up to the duration or 64.
            for k in range(4):
                barred |= barred >> np.uint64(own.shifts >> 8 * k & 63)
            if own.shifts >> 32:
                barred |= barred >> np.uint64(own.shifts >> 32 & 63)
                barred |= barred >> np.uint64(own.shifts >> 40 & 63)
        if barred == _ALL:
            time += LANES
            continue
        start = time + trailing_zeros(~barred)
        end = start + own.duration
        if not own.is_steady or (end <= time + LANES and not pauses):
            return start, end
        if pauses:
            work = own.calendar + periods.worked[np.uint32(own.calendar + start)]
            start = int64(periods.moment[np.uint32(work)])
            end = periods.moment[np.uint32(work + own.duration - 1)] + 1
            if end > periods.limit:
                break
        # The span reaches beyond what the shifts covered, so look at each of its words.
        while True:
            if start < time + LANES:
                short &= _ALL << np.uint64(max(0, start - time))
                short &= _ALL >> np.uint64(max(0, time + LANES - end))
                if short:
                    time += LANES - leading_zeros(short)
                    break
            time += LANES
            if time >= end:
                return start, end
            short = ~_passing(periods, mode, time, pauses)
    return NEVER, NEVER


@inlined
def occupy_periods(periods: Periods, mode: int, start: int, end: int, sign: int) -> None:
    """Take the mode's demands in `[start, end)`, or with a `sign` of -1 give them back."""
    own, following = periods.modes[np.uint32(mode)], periods.modes[np.uint32(mode + 1)]
    if not own.is_steady:
        for at in range(own.first_piece, following.first_piece, _GROUP):
            for k in range(_GROUP):
                piece = periods.pieces[np.uint32(at + k)]
                subtract_each(periods.free, piece.at + start, periods.shapes, piece.shape, sign)
        return
    while start < end:
        mask, at = _ALL >> np.uint64(max(0, start + LANES - end)), own.first_test
        while at < following.first_test:
            for k in range(_GROUP):
                test = periods.tests[np.uint32(at + k)]
                subtract(periods.free, test.at + start, sign * test.amount, mask)
            at += _GROUP
        start += LANES


@inlined
def clear_periods(periods: Periods, until: int) -> None:
    """Give back all that was taken before that time."""
    for row in range(0, len(periods.free), periods.width):
        for at in range(row, row + min(until, periods.width - LANES), LANES):
            copy_lanes(periods.free, at, periods.empty, at)
