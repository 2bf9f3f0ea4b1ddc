"""Walks along capacity profiles, and finds when paused work ends. Whole cycles are skipped by arithmetic."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from cpmodels.project.checker.placement import Placed
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode

Profile: TypeAlias = Steps | Repeating

_TIME = itemgetter(0)


class Phase(NamedTuple):
    """A stretch of clock time, pauses included, in which an activity holds the same amounts."""

    begin: int
    end: int
    amounts: dict[str, int]


def level(profile: Profile, time: int) -> tuple[int, float]:
    """The capacity at `time`, and until when it surely holds."""
    steps = profile.steps
    local, until = time, math.inf
    if isinstance(profile, Repeating):
        if time >= profile.repeat_from:
            local = profile.repeat_from + (time - profile.repeat_from) % profile.period
        until = profile.repeat_from + profile.period
    following = max(1, bisect_right(steps, local, key=_TIME))
    if following < len(steps):
        until = steps[following][0]
    return steps[following - 1][1], until + (time - local)


def stretches(profile: Profile, begin: int, end: int) -> Iterator[tuple[int, int, int, int]]:
    """Cover `[begin, end)` by `(begin, end, capacity, times)`: each recurs that often, a cycle apart."""
    if isinstance(profile, Repeating):
        first = max(begin, profile.repeat_from)
        cycles = (end - first) // profile.period
        if cycles > 1:
            yield from _walk(profile, begin, first, 1)
            yield from _walk(profile, first, first + profile.period, cycles)
            begin = first + cycles * profile.period
    yield from _walk(profile, begin, end, 1)


def _walk(profile: Profile, time: int, end: int, times: int) -> Iterator[tuple[int, int, int, int]]:
    while time < end:
        capacity, until = level(profile, time)
        stop = int(min(until, end))
        yield time, stop, capacity, times
        time = stop


def open_periods(profile: Profile, begin: int, end: int) -> int:
    """How many periods of `[begin, end)` are no break; negative if `end` is the earlier."""
    if end < begin:
        return -open_periods(profile, end, begin)
    return sum((stop - time) * times for time, stop, value, times in stretches(profile, begin, end) if value)


class Pauses:
    """Finds the phases of pausable activities. Like work at a like point of a cycle is walked only once."""

    def __init__(self, project: Project) -> None:
        self._renewable = {resource.name: resource for resource in project.resources if resource.renewable}
        self._calendars: dict[tuple[tuple[str, ...], int], _Calendar] = {}

    def phases(self, placed: Placed) -> list[Phase] | None:
        """The phases of an activity, or None if a break holds it up for ever."""
        phases, time, own_calendar = [], placed.start, placed.activity._working
        for amounts, periods in self._work(placed.mode):
            if (key := (tuple(amounts), id(own_calendar))) not in self._calendars:
                needed = (self._renewable[name] for name in amounts)
                profiles = [own.profile for own in needed if not own.weight]
                self._calendars[key] = _Calendar([*profiles, own_calendar] if own_calendar else profiles)
            end = self._calendars[key].finish(time, periods)
            if end is None:
                return None
            phases.append(Phase(time, end, amounts))
            time = end
        return phases

    def _work(self, mode: Mode) -> list[tuple[dict[str, int], int]]:
        """Each stretch of work with the same positive amounts, and its length."""
        steady = {
            name: d
            for name, d in mode.demands.items()
            if isinstance(d, int) and d and name in self._renewable
        }
        if tuple not in map(type, mode.demands.values()):
            return [(steady, mode.duration)] if mode.duration else []
        varying = {name: d for name, d in mode.demands.items() if not isinstance(d, int)}
        return [
            (
                steady | {name: amount for name, amount in zip(varying, amounts, strict=True) if amount},
                len(list(periods)),
            )
            for amounts, periods in groupby(zip(*varying.values(), strict=True))
        ]


class _Calendar:
    """The profiles whose breaks hold up some work. From the time `regular` on, they repeat each `cycle`."""

    def __init__(self, profiles: list[Profile]) -> None:
        self._profiles = profiles
        self._cycle = math.lcm(*(profile.period for profile in profiles if isinstance(profile, Repeating)))
        self._regular = max(
            (p.repeat_from if isinstance(p, Repeating) else p.steps[-1][0] for p in profiles), default=0
        )
        self._ends: dict[tuple[int, int], int | None] = {}

    def finish(self, time: int, work: int) -> int | None:
        shift = max(0, time - self._regular) // self._cycle * self._cycle
        if (key := (time - shift, work)) not in self._ends:
            self._ends[key] = _finish(self._profiles, self._cycle, self._regular, *key)
        end = self._ends[key]
        return None if end is None else end + shift


def _finish(profiles: list[Profile], cycle: int, regular: int, time: int, work: int) -> int | None:
    """When `work` periods without a break on any profile have passed from `time` on."""
    time, work = _advance(profiles, time, work, max(time, regular))
    if not work:
        return time
    time, left = _advance(profiles, time, work, time + cycle)
    if not left:
        return time
    each_cycle = work - left
    if not each_cycle:
        return None
    skipped = (left - 1) // each_cycle
    time += skipped * cycle
    return _advance(profiles, time, left - skipped * each_cycle, time + cycle)[0]


def _advance(profiles: list[Profile], time: int, work: int, limit: int) -> tuple[int, int]:
    """Work until it is done or `limit` comes; the time reached and the work left."""
    while work and time < limit:
        levels = [level(profile, time) for profile in profiles]
        stop = int(min([limit, *(until for _, until in levels)]))
        if all(capacity for capacity, _ in levels):
            stop = min(stop, time + work)
            work -= stop - time
        time = stop
    return time, work
