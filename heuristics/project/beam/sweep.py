"""The beam's kernel: it carries many partial schedules forward through time, and keeps the most promising.

A state is the starts so far, and the free capacity from one span before the present to one span after it, by
period and resource. In each period, each activity that can start splits the states into those that start it
and those that wait. A state ends when an activity misses its last start, when one that it passed over would
have fitted, or when another state has the same future.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Bools, Floats, Ints, inlined, inner, int64, kernel
from cpmodels.core.tables import Table, table
from heuristics.project.beam.slots import UNSTARTED, Slots, Times, last_start_by, point_at
from heuristics.project.decoding.lanes import LANES, copy_lanes, covers, subtract_each

RUNNING, FOUND, FAILED = 0, 1, 2
STATES_A_WIDTH = 4
"""The beam is cut to its width when it has twice as many states, and one split may double those."""
_TIMES = LANES // 2
_BINS = 256
_GROWTH_SCALE = 2.0**20
_DOMINATED = -1e30


class Guide(NamedTuple):
    """What steers one sweep. Arrays are by activity and time, unless they say otherwise."""

    allowed: Bools
    next_start: Times
    """The next allowed start after that time, or `UNSTARTED`."""
    worth: Floats
    """What a state gains by having started the activity by then."""
    start_price: Floats
    period_price: Floats
    """A start is paid for, and each period is paid back when it has passed."""
    activities: Table
    """`first_rule`; `level`, which orders starts in one period; `reach`, the longest lag from its start;
    `may_wait`, where a maximum lag can be a reason to start late."""
    rules: Table
    """By activity, its lags: to or from `other`, and whether that one `comes_first`."""
    blame: Floats
    """By activity, the shares of the beam that missed its last start."""


class Beam(NamedTuple):
    start: Times
    """By state and activity, in whole vectors."""
    free: NDArray[np.uint8]
    """By state, `stride` bytes."""
    stride: int
    score: Floats
    waiting: Ints
    """By state, how many activities have not started."""
    states: Ints
    """The first `status.count` are alive, and the rest are spare."""
    seen: Ints
    """A hash table of the futures of the states."""
    counts: Ints
    tests: Table
    """For the activity at hand, starts of others that rule it out: `size` of them from `low` on."""
    shape: NDArray[np.uint8]
    candidates: Ints
    earliest: Times
    latest: Times
    """By activity, over all states, its least and its greatest start."""
    settled: Times
    """By activity, the start up to which it no longer matters when it started."""
    growth: NDArray[np.int32]
    """By activity, by how much its worth grows in this period, in whole numbers so that sums use vectors."""
    keys: NDArray[np.int32]
    status: Table


def state_bytes(slots: Slots) -> int:
    """The memory of one state."""
    return 2 * _columns(slots) + _stride(slots) + 5 * 8


def _columns(slots: Slots) -> int:
    return -(-len(slots.fits) // _TIMES) * _TIMES


def _stride(slots: Slots) -> int:
    return int(-(-2 * slots.span * slots.capacity.shape[1] // LANES) * LANES)


def new_beam(slots: Slots, width: int, most_rules: int) -> Beam:
    """Room for a beam of up to that width."""
    count, columns = STATES_A_WIDTH * width + 1, _columns(slots)
    return Beam(
        start=np.zeros(count * columns, np.int16),
        free=np.zeros(count * _stride(slots) + 2 * LANES + slots.capacity.shape[1], np.uint8),
        stride=_stride(slots),
        score=np.zeros(count),
        waiting=np.zeros(count, np.int64),
        states=np.arange(count),
        seen=np.zeros(1 << (2 * count).bit_length(), np.int64),
        counts=np.zeros(_BINS, np.int64),
        tests=table(2 * most_rules, "other", "low", "size"),
        shape=np.zeros(slots.shapes.shape[1], np.uint8),
        candidates=np.zeros(columns, np.int64),
        earliest=np.zeros(columns, np.int16),
        latest=np.zeros(columns, np.int16),
        settled=np.zeros(columns, np.int16),
        growth=np.zeros(columns, np.int32),
        keys=np.random.default_rng(0).integers(2**31, size=columns).astype(np.int32),
        status=table(1, "time", "count", "width", "outcome", "stamp", "work"),
    )


def restart(beam: Beam, slots: Slots, width: int) -> None:
    """Leave one state, at time 0, in which nothing has started."""
    window = slots.span * slots.capacity.shape[1]
    beam.states[:] = np.arange(len(beam.states))
    beam.start[: len(beam.keys)] = beam.earliest[:] = beam.latest[:] = UNSTARTED
    beam.free[:window], beam.free[window : 2 * window] = 0, slots.capacity[: slots.span].ravel()
    beam.score[0], beam.waiting[0] = 0, len(slots.fits)
    beam.status[["time", "count", "width", "outcome", "work"]] = (0, 1, width, RUNNING, 0)


@inner
def _list_tests(
    slots: Slots, guide: Guide, beam: Beam, activity: int, time: int, at: int, all_rules: bool
) -> int:
    """From `at` on, write the tests for a start at `time`; without `all_rules`, only those that waiting could
    never mend. Returns where they end, or -1 if no state can pass them."""
    for rule in guide.rules[
        guide.activities[activity].first_rule : guide.activities[activity + 1].first_rule
    ]:
        point = point_at(slots, activity, rule.own_end, time)
        if rule.is_head and all_rules:
            low = last_start_by(slots, rule.other, rule.other_end, point - rule.value) + 1
            if rule.comes_first and beam.earliest[rule.other] >= low and low <= time:
                return -1
            size = UNSTARTED + rule.comes_first - low
        elif not (rule.is_head or rule.comes_first):
            low, size = 0, last_start_by(slots, rule.other, rule.other_end, point + rule.value - 1) + 1
        else:
            continue
        test = beam.tests[at]
        test.other, test.low, test.size = rule.other, low, size
        at += 1
    return at


@inlined
def _passes(beam: Beam, row: int, first: int, last: int) -> bool:
    passes = True
    for k in range(first, last):
        test = beam.tests[np.uint32(k)]
        beyond_low = np.uint64(beam.start[np.uint32(row + test.other)] - test.low)  # Huge if it is below.
        passes &= bool(beyond_low >= np.uint64(test.size))
    return passes


@inner
def _load_shape(slots: Slots, beam: Beam, activity: int, time: int) -> int:
    """Write the demands of a start at `time`, and return how many bytes they reach."""
    resources, span = slots.capacity.shape[1], slots.end[activity, time] - time
    for k in range(len(beam.shape)):
        beam.shape[k] = slots.shapes[activity, k]
    for period in range(1, span * slots.activities[activity].pauses):
        for resource in range(resources):
            # An allowed start has room in each period but the breaks, so no room means a break.
            works = slots.capacity[time + period, resource] > 0
            beam.shape[period * resources + resource] = slots.shapes[activity, resource] * works
    return int(span * resources)


@inlined
def _has_room(beam: Beam, at: int, reach: int) -> bool:
    has_room = True
    for k in range(0, reach, LANES):
        has_room &= covers(beam.free, at + k, beam.shape, k)
    return has_room


@inlined
def _drop(beam: Beam, place: int, count: int) -> None:
    """Swap a state with the last of the `count` that are alive."""
    one, other = np.uint32(place), np.uint32(count - 1)
    beam.states[one], beam.states[other] = beam.states[other], beam.states[one]


@inner
def _split(slots: Slots, guide: Guide, beam: Beam, activity: int, time: int) -> None:
    """Let each state that can start the activity now both start it and wait, as far as it may."""
    status, columns, present = beam.status[0], len(beam.keys), slots.span * slots.capacity.shape[1]
    following = int64(guide.next_start[activity, time])
    tests = _list_tests(slots, guide, beam, activity, time, 0, True)
    can_start, tests = tests >= 0, max(0, tests)
    last_test = (
        tests
        if following == UNSTARTED
        else _list_tests(slots, guide, beam, activity, following, tests, False)
    )
    if not can_start and last_test == tests and following < UNSTARTED:
        return
    reach, gain = (
        _load_shape(slots, beam, activity, time),
        guide.worth[activity, time] - guide.start_price[activity, time],
    )
    takes_room = slots.activities[activity].first_run < slots.activities[activity + 1].first_run
    count, missed, has_choice = status.count, 0, takes_room or guide.activities[activity].may_wait > 0
    for place in range(status.count - 1, -1, -1):
        state = beam.states[np.uint32(place)]
        row = state * columns
        if beam.start[np.uint32(row + activity)] != UNSTARTED:
            continue
        may_wait = following < UNSTARTED and _passes(beam, row, tests, last_test)
        if (
            can_start
            and _passes(beam, row, 0, tests)
            and _has_room(beam, state * beam.stride + present, reach)
        ):
            child = state
            if may_wait and has_choice:
                child, count = beam.states[np.uint32(count)], count + 1
                for k in range(0, columns, _TIMES):
                    copy_lanes(beam.start, child * columns + k, beam.start, row + k)
                for k in range(0, beam.stride, LANES):
                    copy_lanes(beam.free, child * beam.stride + k, beam.free, state * beam.stride + k)
            for k in range(0, reach, LANES):
                subtract_each(beam.free, child * beam.stride + present + k, beam.shape, k, 1)
            beam.start[np.uint32(child * columns + activity)] = time
            beam.score[np.uint32(child)] = beam.score[np.uint32(state)] + gain
            beam.waiting[np.uint32(child)] = beam.waiting[np.uint32(state)] - 1
        elif not may_wait:
            _drop(beam, place, count)
            count, missed = count - 1, missed + 1
    guide.blame[activity] += missed / status.count
    status.count, status.work = count, status.work + status.count


@inner
def _cut(beam: Beam) -> None:
    """Keep about the best `width` states, by a histogram of their scores."""
    status, low, high = beam.status[0], np.inf, -np.inf
    for state in beam.states[: status.count]:
        low, high = min(low, beam.score[np.uint32(state)]), max(high, beam.score[np.uint32(state)])
    scale = (_BINS - 1) / (high - low + 1e-300)
    beam.counts[:] = 0
    for state in beam.states[: status.count]:
        beam.counts[np.uint32((beam.score[np.uint32(state)] - low) * scale)] += 1
    edge, room = _BINS - 1, status.width
    while beam.counts[edge] < room:
        edge, room = edge - 1, room - beam.counts[edge]
    kept = 0
    for place in range(status.count):
        own = int((beam.score[np.uint32(beam.states[place])] - low) * scale)
        is_kept = (own > edge) | ((own == edge) & (room > 0))
        room -= own == edge
        _drop(beam, place, kept + 1)
        kept += is_kept
    status.count = kept


@inner
def _mark_dominated(slots: Slots, guide: Guide, beam: Beam, activity: int, time: int) -> None:
    """Mark the states that passed over a start from which the activity would have ended just now."""
    start, status, columns = int64(slots.last_start[activity, time + 1]), beam.status[0], len(beam.keys)
    while start >= 0 and slots.end[activity, start] == time + 1 and not guide.allowed[activity, start]:
        start -= 1
    if not 0 <= start <= time or slots.end[activity, start] <= time:
        return
    tests = _list_tests(slots, guide, beam, activity, start, 0, True)
    if tests < 0:
        return
    reach, past = (
        _load_shape(slots, beam, activity, start),
        (slots.span + start - time) * slots.capacity.shape[1],
    )
    for state in beam.states[: status.count]:
        if (
            beam.start[np.uint32(state * columns + activity)] == UNSTARTED
            and _passes(beam, state * columns, 0, tests)
            and _has_room(beam, state * beam.stride + past, reach)
        ):
            beam.score[np.uint32(state)] = _DOMINATED


@inlined
def _digest(beam: Beam, start: Times) -> tuple[int, float]:
    """A hash of the state's future, and the growth of its worth. It also widens `earliest` and `latest`."""
    key, growth = np.int32(0), np.int32(0)
    for k in range(len(start)):
        key = np.int32(key + np.int32(max(start[k], beam.settled[k])) * beam.keys[k])
        growth = np.int32(growth + beam.growth[k] * (start[k] < UNSTARTED))
    for k in range(len(start)):
        beam.earliest[k], beam.latest[k] = min(beam.earliest[k], start[k]), max(beam.latest[k], start[k])
    return int64(np.uint32(key)), float(growth) / _GROWTH_SCALE


@inner
def _end_period(slots: Slots, guide: Guide, beam: Beam, time: int) -> None:
    """Move each state's window on, and drop the states that are dominated or repeated."""
    status, columns, resources = beam.status[0], len(beam.keys), slots.capacity.shape[1]
    for activity in range(len(guide.allowed)):
        beam.growth[activity] = _GROWTH_SCALE * (
            guide.worth[activity, time + 1] - guide.worth[activity, time]
        )
        beam.settled[activity] = last_start_by(
            slots, activity, 1, time + 1 - guide.activities[activity].reach
        )
        beam.earliest[activity], beam.latest[activity] = UNSTARTED, 0
    status.stamp += 1
    for place in range(status.count - 1, -1, -1):
        state = beam.states[np.uint32(place)]
        is_kept, window = beam.score[state] > _DOMINATED, state * beam.stride
        if not beam.waiting[state]:
            _drop(beam, place, 1)
            status.outcome = FOUND
            return
        if is_kept:
            key, score = _digest(beam, beam.start[state * columns : (state + 1) * columns])
            seen, mark = (key * 40503 >> 7) & (len(beam.seen) - 1), key << 31 | status.stamp
            is_kept, beam.seen[seen] = beam.seen[seen] != mark, mark
            for resource in range(resources):
                free = beam.free[np.uint32(window + slots.span * resources + resource)]
                score += guide.period_price[time, resource] * (
                    int64(slots.capacity[time, resource]) - int64(free)
                )
            beam.score[state] += score
            for k in range(window, window + beam.stride, LANES):
                copy_lanes(beam.free, k, beam.free, k + resources)
            for resource in range(resources):
                last = np.uint32(window + (2 * slots.span - 1) * resources + resource)
                beam.free[last] = slots.capacity[time + slots.span, resource]
        if not is_kept:
            _drop(beam, place, status.count)
            status.count -= 1


@kernel
def sweep(slots: Slots, guide: Guide, beam: Beam, work: int) -> None:
    """Go on for about that many states times activities. Once the outcome is `FOUND`, see the first state."""
    status, size = beam.status[0], len(guide.allowed)
    until = status.work + work
    while status.outcome == RUNNING and status.work < until:
        time, count = status.time, 0
        for activity in range(size):  # An insertion sort, by level and then by falling worth.
            if guide.allowed[activity, time] and beam.latest[activity] == UNSTARTED:
                at, rank = count, guide.activities[activity].level * 1e6 - guide.worth[activity, time]
                while at:
                    other = beam.candidates[at - 1]
                    if guide.activities[other].level * 1e6 - guide.worth[other, time] <= rank:
                        break
                    beam.candidates[at], at = other, at - 1
                beam.candidates[at], count = activity, count + 1
        for activity in beam.candidates[:count]:
            if status.count:
                _split(slots, guide, beam, activity, time)
            if status.count > 2 * status.width:
                _cut(beam)
        for activity in range(size):
            if beam.latest[activity] == UNSTARTED and not guide.activities[activity].may_wait:
                _mark_dominated(slots, guide, beam, activity, time)
        _end_period(slots, guide, beam, time)
        status.time, status.work = time + 1, status.work + size + 8 * status.count
        if status.outcome == RUNNING and (not status.count or time + 2 >= guide.allowed.shape[1]):
            status.outcome = FAILED
