"""Schedules from plain lists and mappings, and back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.values import integer, is_list, items
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, name_of
from cpmodels.project.model.schedule import Schedule, Scheduled


def as_schedule(project: Project, value: object) -> Schedule:
    """A schedule from a mapping by activity, or from a list in the order of the activities.

    An entry is a start, a pair `(start, mode)`, a `Scheduled`, or a mapping with `start` and, optionally,
    `mode` and `end`. Activities may be missing: the checker reports them.
    """
    if isinstance(value, Schedule):
        return value
    if isinstance(value, Mapping):
        given = list(value.items())
    elif is_list(value) and len(listed := items(value, "a schedule")) == len(project.activities):
        given = list(zip(project.activities, listed, strict=True))
    else:
        raise InputError(f"a schedule maps activities to starts, or lists one start each; not {quote(value)}")
    entries = {}
    for key, entry in given:
        activity = project.activity(name_of(key, Activity))
        with located("activity {}", activity.name):
            entries[activity.name] = _entry(project, activity, entry)
    return Schedule(entries)


def _entry(project: Project, activity: Activity, entry: Any) -> Scheduled:
    if isinstance(entry, Scheduled):
        entry = entry._asdict()
    elif is_list(entry) and len(entry := items(entry, "an entry")) == 2:
        entry = {"start": entry[0], "mode": entry[1]}
    elif not isinstance(entry, Mapping):
        entry = {"start": entry}
    for key in entry:
        if key not in Scheduled._fields:
            raise unknown("key", key, Scheduled._fields)
    if "mode" not in entry and len(activity.modes) > 1:
        raise InputError("it has several modes, so give (start, mode)")
    start, mode = integer(entry.get("start"), "start"), activity.mode_index(entry.get("mode", 0))
    if "end" in entry:
        return Scheduled(start, integer(entry["end"], "end"), mode)
    spans = work_spans(project, activity, mode, start)
    return Scheduled(start, spans[-1][1] if spans else start + activity.modes[mode].duration, mode)


def dump_schedule(project: Project, schedule: Schedule) -> dict[str, Any]:
    """The JSON form of a schedule, which `as_schedule` reads."""
    return {name: entry._asdict() for name, entry in schedule.items()}
