"""A schedule as the rows of a table, and back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.files.cells import DATE_ORDERS, cell_text, parse_date, parse_number
from cpmodels.project.model.dates import Dates, schedule_dates
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode
from cpmodels.project.model.schedule import Schedule, Scheduled
from cpmodels.project.model.solutions import as_schedule
from cpmodels.project.model.timeline import as_datetime


def tabulate(project: Project, schedule: Schedule) -> list[dict[str, Any]]:
    """A row for each activity, in the project's order. Columns that no activity needs are left out."""
    activities = [activity for activity in project.activities if activity.name in schedule]
    dates = schedule_dates(project, schedule)
    rows = [_row(activity, schedule[activity], dates.get(activity.name)) for activity in activities]
    columns = [column for column in (rows[0] if rows else ()) if any(row[column] is not None for row in rows)]
    return [{column: row[column] for column in columns} for row in rows]


def _row(activity: Activity, entry: Scheduled, dates: Dates | None) -> dict[str, Any]:
    mode = activity.modes[entry.mode]
    return {
        "activity": activity.name,
        "label": activity.label,
        "start": entry.start,
        "end": entry.end,
        "duration": mode.duration,
        "start_date": dates and dates.start,
        "end_date": dates and dates.end,
        "mode": mode.name or (entry.mode if len(activity.modes) > 1 else None),
        "resources": _resources(mode) or None,
        "lateness": None if activity.due is None else entry.end - activity.due,
    }


def _date(project: Project, time: int, *, end: bool = False) -> date | None:
    if project.timeline:
        with suppress(InputError):  # No date is that far away.
            return project.date_of(time, end=end)
    return None


def _resources(mode: Mode) -> str:
    """The demands as a task table states them. One that varies is shown by its peak."""
    peaks = {
        name: demand if isinstance(demand, int) else max(demand, default=0)
        for name, demand in mode.demands.items()
    }
    return "; ".join(name if peak == 1 else f"{name}[{peak}]" for name, peak in peaks.items() if peak)


def from_rows(project: Project, rows: Sequence[Mapping[str, Any]]) -> Schedule:
    """The schedule in rows with an `activity`, a `start` or `start_date`, and perhaps `end` and `mode`."""
    names = {activity.name.strip(): activity.name for activity in project.activities}
    names |= {activity.name: activity.name for activity in project.activities}
    entries: dict[str, dict[str, Any]] = {}
    for row in rows:
        if "activity" not in row or not {"start", "start_date"} & row.keys():
            raise InputError(f"each row needs the columns 'activity' and 'start', unlike {quote(dict(row))}")
        text = cell_text(row["activity"])
        activity = project.activity(names.get(text, text))
        with located(f"activity {quote(activity.name)}"):
            if activity.name in entries:
                raise InputError("it has two rows")
            entries[activity.name] = _entry(project, activity, row)
    return as_schedule(project, entries)


def _entry(project: Project, activity: Activity, row: Mapping[str, Any]) -> dict[str, Any]:
    entry: dict[str, Any] = {
        key: parse_number(row[key]) for key in ("start", "end") if row.get(key) is not None
    }
    if row.get("mode") is not None:
        mode = cell_text(row["mode"])
        is_index = mode.isdecimal() and all(other.name != mode for other in activity.modes)
        entry["mode"] = parse_number(mode) if is_index else mode
    if project.timeline and "start" not in entry and row.get("start_date") is not None:
        entry["start"] = project.time_of(parse_date(row["start_date"]) or row["start_date"])
    for key in ("start", "end"):
        if key in entry and row.get(f"{key}_date") is not None:
            is_point = activity.members or not all(mode.duration for mode in activity.modes)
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
