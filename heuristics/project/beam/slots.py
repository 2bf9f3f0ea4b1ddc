"""The starts that each activity has within a makespan, period by period, for one choice of modes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Bools, Ints, inner, kernel
from cpmodels.core.tables import Table, table
from cpmodels.project.compiled.arrays import NEVER, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes
from heuristics.project.decoding.lanes import LANES

Times = NDArray[np.int16]

UNSTARTED = 32_000
"""A time beyond all others."""
_LARGEST_CAPACITY = 255
_MOST_CELLS, _MOST_WINDOW_BYTES = 2_000_000, 1024
_MOST_TESTS = 100_000_000
_ROUNDS = 50


class Slots(NamedTuple):
    """Arrays by activity and time, unless they say otherwise."""

    fits: Bools
    """Whether it can start then on its own."""
    end: Times
    """Its end if it starts then. This never falls."""
    last_start: Times
    """The last start from which it ends by then, or -1."""
    capacity: NDArray[np.uint8]
    """By time and resource."""
    shapes: NDArray[np.uint8]
    """By activity, its demands by period and resource, in whole vectors.

    A pausable one has only the first.
    """
    activities: Table
    runs: Table
    lags: Table
    span: int
    """The longest time from a start to its end."""


def new_slots(instance: Instance, mode: Ints, makespan: int) -> Slots | None:
    """The starts of these modes that end by `makespan`; None if time is too fine or the project too large."""
    size, length, runs = instance.size, makespan + 2, instance.runs
    if size * length > _MOST_CELLS or length > UNSTARTED // 2:
        return None
    owner = instance.modes.activity[run_modes(instance)]
    chosen = np.flatnonzero(mode[owner] == run_modes(instance))
    used, resource = np.unique(runs.resource[chosen], return_inverse=True)
    duration, pauses = instance.modes.duration[mode], instance.activities.pausable > 0
    owner, offset, reach = owner[chosen], runs.offset[chosen], runs.length[chosen]
    if duration.max() * len(used) > _MOST_WINDOW_BYTES or (pauses[owner] & (reach < duration[owner])).any():
        return None
    if length * int(duration[owner].sum()) > _MOST_TESTS:
        return None
    divisor = np.zeros(len(used), np.int64)
    np.gcd.at(divisor, resource, runs.amount[chosen])
    amount, periods = runs.amount[chosen] // divisor[resource], length + _MOST_WINDOW_BYTES
    capacity = np.zeros((max(1, len(used)), periods), np.int64)
    for row, own in enumerate(used.tolist()):
        time, value = instance.capacity_steps(own, periods)
        capacity[row] = np.repeat(value, np.diff(time, append=periods))
    is_break, room = capacity == 0, capacity // np.append(divisor, 1)[: len(capacity), None]
    room = np.minimum(room, np.bincount(resource, amount, len(room)).astype(np.int64)[:, None])
    if max(room.max(), amount.max(initial=0)) > _LARGEST_CAPACITY:
        return None

    own_runs = table(len(owner), resource=resource, offset=offset, length=reach, amount=amount)
    activities = table(size + 1, first_run=offsets(owner, size), duration=duration, pauses=pauses)
    fits, end = np.zeros((size, length), np.bool_), np.zeros((size, length), np.int16)
    _fit_alone(activities, own_runs, room, is_break, fits, end)
    fits &= np.arange(length) >= instance.activities.release[:, None]
    fits &= end <= np.minimum(instance.activities.deadline, makespan)[:, None]
    span = max(1, int(((end - np.arange(length)) * fits).max()), int(duration.max()))
    if span * len(room) > _MOST_WINDOW_BYTES:
        return None
    shapes = np.zeros((size, -(-span * len(room) // LANES) * LANES), np.uint8)
    for activity, run in zip(owner.tolist(), own_runs.tolist(), strict=True):
        own, first, count, need = run
        last = first + (1 if pauses[activity] else count)
        shapes[activity, first * len(room) + own : last * len(room) : len(room)] = need
    last_start = np.array([row.searchsorted(np.arange(length), "right") - 1 for row in end], np.int16)
    lags = table(len(instance.lags.tail), **instance.lags._asdict())
    return Slots(
        fits, end, last_start, room.T.astype(np.uint8, order="C"), shapes, activities, own_runs, lags, span
    )


@kernel
def _fit_alone(activities: Table, runs: Table, room: Ints, is_break: Bools, fits: Bools, end: Times) -> None:
    for activity in range(len(fits)):
        own, own_runs = (
            activities[activity],
            runs[activities[activity].first_run : activities[activity + 1].first_run],
        )
        for start in range(fits.shape[1]):
            time, work, has_room = start, 0, True
            while work < own.duration and time < room.shape[1] and (has_room or own.pauses):
                waits = False
                for run in own_runs:
                    if own.pauses and is_break[run.resource, time] and time > start:
                        waits = True
                    elif run.offset <= work < run.offset + run.length:
                        has_room &= room[run.resource, time] >= run.amount
                        waits |= own.pauses and is_break[run.resource, time]
                time, work = time + 1, work + (not waits)
            fits[activity, start] = has_room and work == own.duration
            end[activity, start] = time if own.pauses else start + own.duration


@inner
def point_at(slots: Slots, activity: int, is_end: int, start: int) -> int:
    """The activity's start or end, if it starts then."""
    return int(slots.end[activity, start]) if is_end else start


@inner
def last_start_by(slots: Slots, activity: int, is_end: int, time: int) -> int:
    """The last start at which the activity's start or end is at most `time`, or -1."""
    if time < 0:
        return -1
    time = min(time, slots.end.shape[1] - 1)
    return int(slots.last_start[activity, time]) if is_end else time


@kernel
def narrow(slots: Slots, ties: Table, allowed: Bools, window: Ints) -> bool:
    """Drop the starts in `allowed` that the lags rule out; false if an activity has none left.

    `ties` are pairs whose starts lie from `least` to `most` apart, which carries holes from one to the other.
    """
    first, last, length = window[0], window[1], allowed.shape[1]
    first[:], last[:] = 0, length - 1
    for _ in range(_ROUNDS * len(first)):
        for activity in range(len(first)):
            while first[activity] <= last[activity] and not allowed[activity, first[activity]]:
                first[activity] += 1
            while first[activity] <= last[activity] and not allowed[activity, last[activity]]:
                last[activity] -= 1
            if first[activity] > last[activity]:
                return False
        changed = False
        for lag in slots.lags:
            reached = point_at(slots, lag.tail, lag.from_end, first[lag.tail]) + lag.value
            for start in range(first[lag.head], last_start_by(slots, lag.head, lag.to_end, reached - 1) + 1):
                allowed[lag.head, start], changed = False, True
            needed = point_at(slots, lag.head, lag.to_end, last[lag.head]) - lag.value
            for start in range(last_start_by(slots, lag.tail, lag.from_end, needed) + 1, last[lag.tail] + 1):
                allowed[lag.tail, start], changed = False, True
        for tie in ties:
            support = NEVER
            for time in range(length - 1 + max(0, -tie.least), -1, -1):
                if 0 <= time + tie.least < length and allowed[tie.other, time + tie.least]:
                    support = time + tie.least
                if time < length and allowed[tie.own, time] and support > time + tie.most:
                    allowed[tie.own, time], changed = False, True
        if not changed:
            break
    return True


def find_ties(slots: Slots) -> Table:
    """Both ways round, the pairs of activities that never pause and have lags in both directions."""
    duration, pauses, longest = slots.activities["duration"], slots.activities["pauses"], {}  # type: ignore[var-annotated]
    for tail, head, from_end, to_end, value, _ in slots.lags.tolist():
        if not (pauses[tail] or pauses[head]):
            distance = int(value + from_end * duration[tail] - to_end * duration[head])
            longest[tail, head] = max(distance, longest.get((tail, head), -NEVER))
    rows = [
        (own, other, least, -longest[other, own])
        for (own, other), least in longest.items()
        if (other, own) in longest and abs(least) < slots.fits.shape[1]
    ]
    columns = np.array(rows, np.int64).reshape(-1, 4).T
    return table(len(rows), **dict(zip(("own", "other", "least", "most"), columns, strict=True)))
