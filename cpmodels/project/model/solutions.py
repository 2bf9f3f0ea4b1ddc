"""Schedules from plain lists and mappings, and back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.values import integer, is_list, items, name_text
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Resource, name_of
from cpmodels.project.model.schedule import Schedule, Scheduled

_KEYS = (*Scheduled._fields, "staff")


def as_schedule(project: Project, value: object) -> Schedule:
    """A schedule from a mapping by activity, or from a list in the order of the activities.

    An entry is a start, a pair `(start, mode)`, a `Scheduled`, or a mapping with `start` and, optionally,
    `mode`, `end` and `staff`. None leaves an optional activity out. A group's entry follows from those of its
    members. Other activities may be missing too: the checker reports them.
    """
    if isinstance(value, Schedule):
        return with_groups(project, value)
    entries, staff = {}, {}
    for key, entry in _by_activity(project, value):
        activity = project.activity(name_of(key, Activity))
        if entry is None and (activity.optional or activity.members):
            continue
        with located("activity {}", activity.name):
            fields = _fields(entry)
            staff[activity.name] = _team(project, fields.get("staff", {}))
            entries[activity.name] = _entry(project, activity, fields, staff[activity.name])
    return with_groups(project, Schedule(entries, staff))


def with_groups(project: Project, schedule: Schedule) -> Schedule:
    """The schedule with an entry for each group that lacks one, and that has a member in it."""
    missing = [group for group in project.groups if group.name not in schedule]
    if not missing:
        return schedule
    entries = dict(schedule.items())
    for group in missing:
        if done := [entries[name] for name in group.members if name in entries]:
            entries[group.name] = Scheduled(min(own.start for own in done), max(own.end for own in done))
    return Schedule(entries, schedule._teams)


def _by_activity(project: Project, value: object) -> list[tuple[Any, Any]]:
    if isinstance(value, Mapping):
        return list(value.items())
    if is_list(value):
        listed, activities = items(value, "a schedule"), project.activities
        for own in (activities, [activity for activity in activities if not activity.members]):
            if len(own) == len(listed):
                return list(zip(own, listed, strict=True))
    raise InputError(f"a schedule maps activities to starts, or lists one start each; not {quote(value)}")


def _fields(entry: Any) -> Mapping[str, Any]:
    if isinstance(entry, Scheduled):
        return entry._asdict()
    if is_list(entry) and len(entry := items(entry, "an entry")) == 2:
        return {"start": entry[0], "mode": entry[1]}
    if not isinstance(entry, Mapping):
        return {"start": entry}
    for key in entry:
        if key not in _KEYS:
            raise unknown("key", key, _KEYS)
    return entry


def _team(project: Project, team: object) -> dict[str, str]:
    if not isinstance(team, Mapping):
        raise InputError(f"staff must map people to skills, not {quote(team)}")
    return {
        project.resource(name_of(person, Resource)).name: name_text(skill, "a skill")
        for person, skill in team.items()
    }


def _entry(project: Project, activity: Activity, entry: Mapping[str, Any], team: dict[str, str]) -> Scheduled:
    if "mode" not in entry and len(activity.modes) > 1:
        raise InputError("it has several modes, so give (start, mode)")
    start, mode = integer(entry.get("start"), "start"), activity.mode_index(entry.get("mode", 0))
    if "end" in entry:
        return Scheduled(start, integer(entry["end"], "end"), mode)
    spans = work_spans(project, activity, mode, start, team)
    return Scheduled(start, spans[-1][1] if spans else start + activity.modes[mode].duration, mode)


def dump_schedule(project: Project, schedule: Schedule) -> dict[str, Any]:
    """The JSON form of a schedule, which `as_schedule` reads."""
    entries = {name: entry._asdict() for name, entry in schedule.items()}
    for name, team in schedule._teams.items():
        entries[name]["staff"] = team
    return entries
