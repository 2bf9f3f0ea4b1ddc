"""Lifts the limits of resources where the past broke them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Iterable

from cpmodels.project.checker import check
from cpmodels.project.checker.capacity import load_steps
from cpmodels.project.checker.placement import place
from cpmodels.project.model.machines import is_machine
from cpmodels.project.model.profiles import Capacity, Profile, Repeating, Steps, as_profile, changes
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.solutions import as_schedule


def make_room(project: Project, past: Schedule, now: int) -> None:
    """Raise each capacity and budget that the past exceeded, and drop each least use that it missed."""
    past = as_schedule(project, past)
    broken = {(own.kind, own.names[0]): own.amount for own in check(project, past) if own.names}
    for resource in project.resources:
        if ("capacity", resource.name) in broken:
            project.update_resource(resource, capacity=_ample(project, resource, past, now), calendar=None)
        if excess := broken.get(("budget", resource.name)):
            project.update_resource(resource, capacity=resource.capacity_at(0) + excess)
        if ("minimum", resource.name) in broken and now:
            project.update_resource(resource, minimum=_from_now_on(resource.minimum or 0, now))


def takes_one_at_a_time(project: Project, resource: Resource) -> bool:
    """Whether its skills or rules allow no capacity above 1."""
    has_setups = resource.name in project._with_setups and is_machine(resource)
    is_ordered = any(resource.name in job for _, job in project._ordered_jobs)
    return bool(resource.skills) or resource.no_idle or has_setups or is_ordered


def _ample(project: Project, resource: Resource, past: Schedule, now: int) -> Profile:
    """The capacity with no limit before `now`, but with the breaks that work waited through.

    An overload that is under way goes on until the work that has started ends.
    """
    name, profile, placed = resource.name, resource.profile, place(project, past)[0]
    highest = max(value for _, value in profile.steps)
    loads = dict([(0, 0), *load_steps(project, placed, [resource])[name]])
    times, is_single = list(loads), takes_one_at_a_time(project, resource)

    def load(time: int) -> int:
        return loads[times[bisect_right(times, time) - 1]]

    # What has yet to start may join a group that has, and a hold may last longer than it seems to.
    demands = (mode.demands.get(name, 0) for own in project.activities for mode in own.modes)
    plenty = 1 if is_single else sum(own if isinstance(own, int) else max(own, default=0) for own in demands)
    goes_on = not is_single and load(now - 1) > (profile.at(now - 1) or highest)
    waits = any(
        own.activity.pausable and (name in own.mode.demands or bool(own.activity.skills and resource.skills))
        for own in placed.values()
    )

    def capacity(time: int, stated: int) -> int:
        if time < now:
            return plenty if stated or not waits else 0
        return max(stated, load(time)) if stated and goes_on else stated

    began = min(entry.start for entry in past.values())
    return _changed(profile, max(0, began), [now, *(times if goes_on else ())], capacity)


def _from_now_on(minimum: Capacity, now: int) -> Capacity:
    if isinstance(minimum, tuple) and now < len(minimum):  # Its length says until when it holds.
        return (0,) * now + minimum[now:]
    return _changed(as_profile(minimum), now - 1, [now], lambda time, least: least * (time >= now))


def _changed(profile: Profile, begin: int, times: Iterable[int], value: Callable[[int, int], int]) -> Profile:
    """The profile with `value(time, old value)`, which bends at these `times` and changes nothing after them.

    Before `begin` it is constant, so a calendar is not unrolled up to a timestamp.
    """
    bends = {time: profile.at(time) for time in times if time >= begin}
    settled = max(*bends, profile.repeat_from if isinstance(profile, Repeating) else profile.steps[-1][0])
    until = settled + (profile.period if isinstance(profile, Repeating) else 1)
    old = sorted((dict(changes(profile, begin, until)) | bends).items())
    steps = Steps([(time * (time > begin), value(time, own)) for time, own in old])
    return Repeating(steps, profile.period, settled) if isinstance(profile, Repeating) else steps
