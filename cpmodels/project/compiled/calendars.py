"""States the calendars of activities and lags as resources, which every method already knows."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode, Resource


def calendars_as_resources(project: Project) -> tuple[Project, dict[int, str]]:
    """The same problem, in which each activity with a calendar takes 1 of an ample resource on that calendar.

    Lags keep their calendars, and get such resources too. Their names are returned by the `id` of each
    `_working` profile that needs one. The project is itself returned if it has no such calendar.
    """
    of_lags = [own._working for own in project.precedences if own._working]
    if not of_lags and not any(own._working for own in project.activities):
        return project, {}
    copy, ample = project.copy(), len(project.activities)
    copy._instance = None
    free_names = (name for k in count(1) if (name := f"calendar {k}") not in project._resources)
    by_profile: dict[Steps | Repeating, str] = {}
    names: dict[int, str] = {}

    def resource_for(profile: Steps | Repeating) -> str:
        if id(profile) not in names:  # A profile is slow to hash.
            if profile not in by_profile:
                name = by_profile[profile] = next(free_names)
                copy._resources[name] = Resource(name, _times(profile, ample), _lineage=copy._lineage)
            names[id(profile)] = by_profile[profile]
        return names[id(profile)]

    for activity in project.activities:
        if activity._working:
            modes = tuple(
                Mode(
                    mode.duration, {**mode.demands, resource_for(activity._working): 1}, mode.name, mode.cost
                )
                if mode.duration and not _has_those_breaks(project, mode, activity.calendar)
                else mode
                for mode in activity.modes
            )
            copy._activities[activity.name] = replace(
                activity, modes=modes, calendar=None, _working=None, _pauses_only_by_calendar=False
            )
    for profile in of_lags:
        resource_for(profile)
    return copy, names


def _has_those_breaks(project: Project, mode: Mode, calendar: Calendar | None) -> bool:
    """Whether the mode needs, all the time, a resource on that calendar."""
    steady = (project.resource(name) for name, need in mode.demands.items() if isinstance(need, int) and need)
    return any(resource.calendar == calendar and not resource.weight for resource in steady)


def _times(profile: Steps | Repeating, factor: int) -> Steps | Repeating:
    steps = Steps([(time, value * factor) for time, value in profile.steps])
    return Repeating(steps, profile.period, profile.repeat_from) if isinstance(profile, Repeating) else steps
