"""A schedule as the rows of a table, and back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.values import plain
from cpmodels.files.cells import DATE_ORDERS, cell_text, parse_date, parse_number
from cpmodels.files.origin import origin_of
from cpmodels.project.analysis.outline import outline, used_columns
from cpmodels.project.analysis.uses import amounts_text
from cpmodels.project.model.dates import Dates, schedule_dates
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.solutions import as_schedule
from cpmodels.project.model.timeline import as_datetime

_COLUMNS = (
    *("activity", "label", "start", "end", "duration", "start_date", "end_date", "mode", "resources"),
    *("lateness", "staff", "held", "product", "consumes", "produces", "cost", "group", "status"),
)


def tabulate(project: Project, schedule: Schedule) -> list[dict[str, Any]]:
    """A row for each activity, in the user's order. Columns that no activity needs are left out.

    A group comes before its members. What is left out has a row without times.
    """
    dates = schedule_dates(project, schedule)
    rows = []
    for activity, _, group in outline(project):
        row = {
            "activity": activity.name,
            "label": activity.label,
            "group": group,
            "product": activity.product,
        }
        if activity.name in schedule:
            rows.append(row | _done(project, schedule, activity, dates.get(activity.name)))
        elif activity.optional or activity.members:
            rows.append(row | {"status": "left out", "cost": plain(activity.skip_cost) or None})
    return used_columns(rows, _COLUMNS)


def _done(project: Project, schedule: Schedule, activity: Activity, dates: Dates | None) -> dict[str, Any]:
    (start, end, index), team = schedule[activity], schedule._teams.get(activity.name, {})
    mode, held, scales = activity.modes[index], 0, origin_of(project).scales
    if activity.max_hold and not activity.members:
        spans = work_spans(project, activity, index, start, team)
        held = end - (spans[-1][1] if spans else start)
    return {
        "start": start,
        "end": end,
        "duration": end - start if activity.members else mode.duration,
        "start_date": dates and dates.start,
        "end_date": dates and dates.end,
        "mode": mode.name or (index if len(activity.modes) > 1 else None),
        "resources": amounts_text(mode.demands, [name for name in mode.demands if scales.get(name, 1) > 1]),
        "lateness": None if activity.due is None else end - activity.due,
        "staff": _staff_text(team) or None,
        "held": held or None,
        "consumes": amounts_text(activity.consumes),
        "produces": amounts_text(activity.produces),
        "cost": plain(mode.cost) or None,
    }


def _staff_text(team: Mapping[str, str]) -> str:
    return "; ".join(f"{person} ({skill})" for person, skill in team.items())


def _team(project: Project, cell: object) -> dict[str, str]:
    """Reads `_staff_text`. Names may hold any sign, so the project's own are sought, the longest first."""
    known = {
        _staff_text({own.name: skill}): (own.name, skill) for own in project.resources for skill in own.skills
    }
    known |= {text.strip(): pair for text, pair in known.items() if text.strip() not in known}
    text, team = cell_text(cell), dict[str, str]()
    while text:
        found = max(filter(text.startswith, known), key=len, default=None)
        if found is None:
            raise unknown("person with a skill", text.partition(";")[0], known)
        team.update([known[found]])
        text = text[len(found) :].removeprefix(";").removeprefix(",").removeprefix(" ")
    return team


def _date(project: Project, time: int, *, end: bool = False) -> date | None:
    if project.timeline:
        with suppress(InputError):  # No date is that far away.
            return project.date_of(time, end=end)
    return None


def from_rows(project: Project, rows: Sequence[Mapping[str, Any]]) -> Schedule:
    """The schedule in rows with an `activity`, a `start` or `start_date`, and perhaps `end` and `mode`.

    `staff` is as `tabulate` writes it. An optional activity without a start is left out, and a group follows
    its members.
    """
    names = {activity.name.strip(): activity.name for activity in project.activities}
    names |= {activity.name: activity.name for activity in project.activities}
    entries: dict[str, dict[str, Any] | None] = {}
    teams: dict[str, dict[str, str]] = {}
    for row in rows:
        if "activity" not in row or not {"start", "start_date", "status"} & row.keys():
            raise InputError(f"each row needs the columns 'activity' and 'start', unlike {quote(dict(row))}")
        text = cell_text(row["activity"])
        activity = project.activity(names.get(text, text))
        with located(f"activity {quote(activity.name)}"):
            if activity.name in entries:
                raise InputError("it has two rows")
            has_start = row.get("start") is not None or row.get("start_date") is not None
            is_stated = not activity.members and (has_start or not activity.optional)
            entries[activity.name] = _entry(project, activity, row) if is_stated else None
            if activity.members and row.get("staff") is not None:
                teams[activity.name] = _team(project, row["staff"])
    schedule = as_schedule(project, entries)
    return Schedule(schedule, schedule._teams | teams) if teams else schedule


def _entry(project: Project, activity: Activity, row: Mapping[str, Any]) -> dict[str, Any]:
    entry: dict[str, Any] = {
        key: parse_number(row[key]) for key in ("start", "end") if row.get(key) is not None
    }
    if row.get("staff") is not None:
        entry["staff"] = _team(project, row["staff"])
    if row.get("mode") is not None:
        mode = cell_text(row["mode"])
        is_index = mode.isdecimal() and all(other.name != mode for other in activity.modes)
        entry["mode"] = parse_number(mode) if is_index else mode
    if project.timeline and "start" not in entry and row.get("start_date") is not None:
        entry["start"] = project.time_of(parse_date(row["start_date"]) or row["start_date"])
    for key in ("start", "end"):
        if key in entry and row.get(f"{key}_date") is not None:
            is_point = not all(mode.duration for mode in activity.modes)
            sides = (key == "end", key != "end") if is_point else (key == "end",)
            days = [_date(project, int(entry[key]), end=side) for side in sides]
            _require_same_day(row[f"{key}_date"], [day for day in days if day], key)
    return entry


def _require_same_day(cell: Any, expected: list[date], key: str) -> None:
    """A spreadsheet may have saved the date in an ambiguous form, so any reading of it will do."""
    readings = set()
    for order in DATE_ORDERS:
        with suppress(InputError):
            readings.add(parse_date(cell, order))
    stated = {as_datetime(day) for day in readings if day}
    if expected and stated and stated.isdisjoint(map(as_datetime, expected)):
        raise InputError(
            f"its {key}_date {cell_text(cell)} is not that of its {key}, {expected[0]}; "
            "change both or empty one"
        )
