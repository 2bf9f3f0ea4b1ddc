"""When a set of resources is open, in tables that place work in constant time at any time unit.

A calendar lists its open windows up to a time, and repeats its last period from there. Working time is the
clock without the closed periods. Buckets of equal length lead from either kind of time to its window.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

import numpy as np

from cpmodels.core.errors import UnsupportedError
from cpmodels.core.jit import Ints, inlined, int64
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance
from heuristics.project.sequencing.records import record, records

ALWAYS = 0
"""The calendar that is never closed."""

_CALENDAR = record(whole="listed period listed_work period_work shift work_shift", index="bucket work_bucket")
_WINDOW = record(whole="opens closes closed_before")
_BUCKET = record(index="first last")
_FEWEST_WINDOWS, _MOST_WINDOWS = 128, 1_000_000
_BUCKETS_A_WINDOW = 32
_MOST_BUCKETS = 2**16


class Calendars(NamedTuple):
    calendars: Table
    windows: Table
    buckets: Table


class Opening(NamedTuple):
    """The windows of one calendar. The last period before the last window repeats for ever."""

    opens: Ints
    closes: Ints
    period: int
    """0 if the last window never closes."""
    shuts: int
    """When the resources close for good. The last window goes on, so that later work is only late."""

    def latest_end(self, unbroken: Ints) -> Ints:
        """The last time by which work can end, for each length that it must run without a break."""
        closes = np.minimum(self.closes, self.shuts)
        longest_from = np.maximum.accumulate((closes - self.opens)[::-1])
        if self.period:
            closes[self.opens >= self.opens[-1] - self.period] = NEVER
        ends: Ints = np.append(closes[::-1], -1)[np.searchsorted(longest_from, unbroken)]
        return ends


def opening_of(instance: Instance, resources: Sequence[int]) -> Opening:
    """The times at which all of the resources have some capacity."""
    capacities = instance.capacities
    period = lcm(*(int(capacities.period[own]) or 1 for own in resources))
    settled = 1 + max((int(capacities.time[capacities.first[own + 1] - 1]) for own in resources), default=0)
    until = settled + 3 * period
    cycling = (own for own in resources if capacities.period[own])
    if until >= NEVER or any(
        (until - int(capacities.repeat_from[own]))
        // int(capacities.period[own])
        * int(capacities.first[own + 1] - capacities.first[own])
        > 8 * _MOST_WINDOWS
        for own in cycling
    ):
        raise UnsupportedError("the method 'sequences' does not support calendars with so many breaks")
    steps = [instance.capacity_steps(own, until) for own in resources]
    times = np.unique(np.concatenate([[0], *(time for time, _ in steps)]))
    is_open = np.ones(len(times), np.int64)
    for time, value in steps:
        is_open &= value[np.searchsorted(time, times, side="right") - 1] > 0
    change = np.diff(is_open, prepend=0)
    opens, closes = times[change > 0], times[change < 0]
    origin = int(np.searchsorted(opens, settled))
    if origin == len(opens):
        shuts = NEVER if is_open[-1] else int(closes.max(initial=0))
        opens = opens if len(opens) else np.zeros(1, np.int64)
        return Opening(opens, np.append(closes[: len(opens) - 1], NEVER), 0, shuts)
    cycle = slice(origin, int(np.searchsorted(opens, opens[origin] + period)))
    count = cycle.stop - origin
    cycles = max(1, min(_FEWEST_WINDOWS // count, NEVER // until // 4))
    shifts = period * np.arange(cycles + 1)[:, None]
    opens, closes = (
        np.append(edge[:origin], (edge[cycle] + shifts).ravel()[: cycles * count + 1])
        for edge in (opens, closes)
    )
    return Opening(opens, closes, period, NEVER)


def new_calendars(openings: Sequence[Opening]) -> Calendars:
    """The tables of the calendars, of which the first must be `ALWAYS`."""
    calendars = records(_CALENDAR, len(openings))
    windows, buckets, window_count, bucket_count = [], [], 0, 0
    for calendar, (opens, closes, period, _) in zip(calendars, openings, strict=True):
        closed = np.cumsum(opens - np.append(0, closes[:-1]))
        worked = opens - closed
        calendar["listed"], calendar["listed_work"] = opens[-1] + (not period), worked[-1] + (not period)
        calendar["period"] = period or 1
        calendar["period_work"] = worked[-1] - worked[opens == opens[-1] - period][0] or 1
        for ends, listed, shift, first in (
            (closes, "listed", "shift", "bucket"),
            (closes - closed, "listed_work", "work_shift", "work_bucket"),
        ):
            most = min(_BUCKETS_A_WINDOW * len(opens), _MOST_BUCKETS)
            calendar[shift], calendar[first] = (int(calendar[listed]) // most).bit_length(), bucket_count
            times = np.arange(0, calendar[listed], 1 << calendar[shift])
            low, high = (
                window_count + np.searchsorted(ends[:-1], time, side="right")
                for time in (times, times + (1 << calendar[shift]) - 1)
            )
            buckets.append(records(_BUCKET, len(times), first=low, last=high))
            bucket_count += len(times)
        windows.append(records(_WINDOW, len(opens), opens=opens, closes=closes, closed_before=closed))
        window_count += len(opens)
    return Calendars(calendars, np.concatenate(windows), np.concatenate(buckets))


@inlined
def _window_after(tables: Calendars, bucket: int, time: int, is_working_time: int) -> int:
    """The first window that closes after the time."""
    own = tables.buckets[bucket]
    low, high = int64(own.first), int64(own.last)
    while low < high:
        middle = (low + high) >> 1
        window = tables.windows[middle]
        if window.closes - is_working_time * window.closed_before > time:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def fit(
    tables: Calendars, number: int, ready: int, work: int, pausable: int, give_up: int
) -> tuple[int, int, int]:
    """The earliest start from `ready` on, the end, and the end in working time.

    Work that may not pause must fit a window. It looks for one only until `give_up`.
    """
    if number == ALWAYS:
        return ready, ready + work, ready + work
    calendar = tables.calendars[number]
    while True:
        cycles = 0 if ready < calendar.listed else (ready - calendar.listed) // calendar.period + 1
        skipped = cycles * calendar.period
        time = ready - skipped
        window = tables.windows[_window_after(tables, calendar.bucket + (time >> calendar.shift), time, 0)]
        start = max(time, window.opens) + skipped
        ready = window.closes + skipped
        if pausable or start + work <= ready or start >= give_up:
            break
    worked = start - skipped - window.closed_before + cycles * calendar.period_work + work
    cycles = (
        0
        if worked <= calendar.listed_work
        else (worked - 1 - calendar.listed_work) // calendar.period_work + 1
    )
    last = worked - 1 - cycles * calendar.period_work
    window = tables.windows[
        _window_after(tables, calendar.work_bucket + (last >> calendar.work_shift), last, 1)
    ]
    return start, last + 1 + window.closed_before + cycles * calendar.period, worked
