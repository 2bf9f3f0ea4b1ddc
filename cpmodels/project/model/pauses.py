"""When a pausable activity works, and when it waits.

A break is a period in which a renewable resource with a hard limit has capacity 0. Each period of work takes
the first time at which none of the resources that it needs has a break. The first period of work is at the
start. While it waits, the activity holds what its next period needs, except on the resources with a break.
Its people and its own calendar are needed in every period of work.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from itertools import groupby
from math import lcm
from operator import itemgetter

from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode

_FOR_EVER = 2**62


def work_spans(
    project: Project, activity: Activity, mode: int, start: int, staff: Iterable[str] = ()
) -> list[tuple[int, int]]:
    """The intervals in which the activity works; empty if its duration is 0 or a break never ends."""
    chosen = activity.modes[mode]
    if not activity.pausable:
        return [(start, start + chosen.duration)] if chosen.duration else []
    spans: list[tuple[int, int]] = []
    time = start
    always = [project.resource(person).profile for person in staff]
    always += [activity._working] if activity._working else []
    for needed, left in _phases(project, chosen):
        while left:
            time, until = _next_window(needed + always, time)
            if time == _FOR_EVER:
                return []
            end = min(until, time + left)
            spans.append((spans.pop()[0] if spans and spans[-1][1] == time else time, end))
            left, time = left - (end - time), end
    return spans


def _phases(project: Project, mode: Mode) -> list[tuple[list[Steps | Repeating], int]]:
    """For each stretch of work, the capacities that can hold it up, and its length."""
    resources = [(project.resource(name), demand) for name, demand in mode.demands.items()]
    hard = [
        (resource.profile, demand)
        for resource, demand in resources
        if resource.renewable and not resource.weight
    ]
    if all(isinstance(demand, int) for _, demand in hard):
        return [([profile for profile, demand in hard if demand], mode.duration)]
    needs = (
        [profile for profile, demand in hard if (demand if isinstance(demand, int) else demand[period])]
        for period in range(mode.duration)
    )
    return [(needed, sum(1 for _ in periods)) for needed, periods in groupby(needs)]


def _next_window(profiles: list[Steps | Repeating], time: int) -> tuple[int, int]:
    """The first stretch from `time` on in which no profile changes and none is 0."""
    repeating = [profile for profile in profiles if isinstance(profile, Repeating)]
    settled = max(
        [time, *(profile.steps[-1][0] for profile in profiles), *(p.repeat_from for p in repeating)]
    )
    give_up = min(settled + lcm(*(profile.period for profile in repeating)), _FOR_EVER - 1)
    while time <= give_up:
        closed = [profile for profile in profiles if not profile.at(time)]
        if not closed:
            return time, min((_next_change(profile, time) for profile in profiles), default=_FOR_EVER)
        time = max(_next_change(profile, time) for profile in closed)
    return _FOR_EVER, _FOR_EVER


def _next_change(profile: Steps | Repeating, time: int) -> int:
    shift, last = 0, _FOR_EVER
    if isinstance(profile, Repeating):
        shift = max(0, time - profile.repeat_from) // profile.period * profile.period
        last = shift + profile.repeat_from + profile.period
    following = bisect_right(profile.steps, time - shift, key=itemgetter(0))
    return shift + profile.steps[following][0] if following < len(profile.steps) else last
