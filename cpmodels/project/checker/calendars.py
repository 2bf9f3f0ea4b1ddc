"""Walks along capacity profiles, and finds when paused work ends. Whole cycles are skipped by arithmetic."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from cpmodels.project.checker.placement import Placed
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode

Profile: TypeAlias = Steps | Repeating

_TIME = itemgetter(0)
_KEPT_PROFILES, _MOST_LISTED, _CALLS_BEFORE_LISTING = 256, 5000, 40
_STRETCHES_A_CALL = 8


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
    """Finds the phases of pausable activities. Profiles are told apart by `id`, as they are slow to hash."""

    def __init__(self, project: Project) -> None:
        self._renewable = {resource.name: resource for resource in project.resources if resource.renewable}
        self._calendars: dict[tuple[tuple[str, ...], int], _Calendar] = {}
        self._breaks: dict[int, Profile] = {}
        self._alike: dict[Profile, Profile] = {}
        self._by_breaks: dict[frozenset[int], _Calendar] = {}

    def phases(self, placed: Placed) -> list[Phase] | None:
        """The phases of an activity, or None if a break holds it up for ever."""
        phases, time, own_calendar = [], placed.start, placed.activity._working
        for amounts, periods in self._work(placed.mode):
            if (key := (tuple(amounts), id(own_calendar))) not in self._calendars:
                needed = (self._renewable[name] for name in amounts)
                profiles = [own.profile for own in needed if not own.weight]
                self._calendars[key] = self._calendar([*profiles, own_calendar] if own_calendar else profiles)
            end = self._calendars[key].finish(time, periods)
            if end is None:
                return None
            phases.append(Phase(time, end, amounts))
            time = end
        return phases

    def _calendar(self, profiles: list[Profile]) -> _Calendar:
        for profile in profiles:
            if id(profile) not in self._breaks:
                self._breaks[id(profile)] = self._alike.setdefault(breaks := _breaks_of(profile), breaks)
        distinct = {id(breaks): breaks for breaks in (self._breaks[id(profile)] for profile in profiles)}
        if (key := frozenset(distinct)) not in self._by_breaks:
            self._by_breaks[key] = _calendar_of(frozenset(distinct.values()))
        return self._by_breaks[key]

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


@lru_cache(maxsize=_KEPT_PROFILES)
def _breaks_of(profile: Profile) -> Profile:
    """The profile with 1 for any capacity."""
    steps = Steps([(time, min(1, value)) for time, value in profile.steps])
    return Repeating(steps, profile.period, profile.repeat_from) if isinstance(profile, Repeating) else steps


@lru_cache(maxsize=_KEPT_PROFILES)
def _calendar_of(profiles: frozenset[Profile]) -> _Calendar:
    return _Calendar(list(profiles))


class _Calendar:
    """The profiles whose breaks hold up some work. From the time `regular` on, they repeat each `cycle`.

    Once it has been walked often, its stretches up to the end of the second cycle are listed.
    """

    def __init__(self, profiles: list[Profile]) -> None:
        self._profiles = profiles
        self._cycle = math.lcm(*(profile.period for profile in profiles if isinstance(profile, Repeating)))
        self._regular = max(
            (p.repeat_from if isinstance(p, Repeating) else p.steps[-1][0] for p in profiles), default=0
        )
        listed = min(_MOST_LISTED, sum(len(profile.steps) for profile in profiles))
        self._calls_left = _CALLS_BEFORE_LISTING + listed // _STRETCHES_A_CALL
        self._listed: tuple[int, list[int], list[int]] = 0, [], [0]

    def _list(self) -> tuple[int, list[int], list[int]]:
        """Until when it lists, when each stretch opens, and the open periods before each and then in all."""
        time, opens, worked, limit = 0, list[int](), [0], self._regular + 2 * self._cycle
        while time < limit and len(opens) < _MOST_LISTED:
            levels = [level(profile, time) for profile in self._profiles]
            stop = int(min([limit, *(until for _, until in levels)]))
            is_open = all(capacity for capacity, _ in levels)
            opens.append(time)
            worked.append(worked[-1] + (stop - time) * is_open)
            time = stop
        return time, opens, worked

    def finish(self, time: int, work: int) -> int | None:
        self._calls_left -= 1
        if not self._calls_left:
            self._listed = self._list()
        shift = max(0, time - self._regular) // self._cycle * self._cycle
        time, (listed_until, opens, worked) = time - shift, self._listed
        if 0 <= time < listed_until:
            own = bisect_right(opens, time) - 1
            goal = work + min(worked[own] + time - opens[own], worked[own + 1])
            if goal <= worked[-1]:
                last = bisect_left(worked, goal) - 1
                return shift + opens[last] + goal - worked[last]
            time, work = listed_until, goal - worked[-1]
        end = _finish(self._profiles, self._cycle, self._regular, time, work)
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
