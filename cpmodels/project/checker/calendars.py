"""Walks along capacity profiles, and finds when paused work ends. Whole cycles are skipped by arithmetic."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from itertools import groupby, repeat
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from cpmodels.project.checker.placement import Placed
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project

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


def paused_phases(project: Project, placed: Placed) -> list[Phase] | None:
    """The phases of a pausable activity, or None if a break holds it up for ever."""
    mode = placed.mode
    resources = [resource for resource in map(project.resource, mode.demands) if resource.renewable]
    demands = [mode.demands[resource.name] for resource in resources]
    if all(isinstance(demand, int) for demand in demands):
        work = [(tuple(d for d in demands if isinstance(d, int)), mode.duration)] if mode.duration else []
    else:
        by_period = zip(*(repeat(d) if isinstance(d, int) else d for d in demands), strict=False)
        work = [(amounts, len(list(periods))) for amounts, periods in groupby(by_period)]
    phases, time = [], placed.start
    for amounts, periods in work:
        needed = [(resource, amount) for resource, amount in zip(resources, amounts, strict=True) if amount]
        end = _finish([resource.profile for resource, _ in needed if not resource.weight], time, periods)
        if end is None:
            return None
        phases.append(Phase(time, end, {resource.name: amount for resource, amount in needed}))
        time = end
    return phases


def _finish(profiles: list[Profile], time: int, work: int) -> int | None:
    """When `work` periods without a break on any profile have passed from `time` on."""
    cycle = math.lcm(*(profile.period for profile in profiles if isinstance(profile, Repeating)))
    regular = max(
        (p.repeat_from if isinstance(p, Repeating) else p.steps[-1][0] for p in profiles), default=0
    )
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
