"""Makes a project of the tables."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from functools import partial

from cpmodels.core.errors import located, quote
from cpmodels.files.cells import evident_order
from cpmodels.project.formats.tables import resources, tasks
from cpmodels.project.formats.tables.demands import hidden_name
from cpmodels.project.formats.tables.resources import Change, Supply
from cpmodels.project.formats.tables.settings import Settings
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task
from cpmodels.project.formats.tables.times import Times, date_ranges
from cpmodels.project.formats.tables.units import header_unit, is_uneven
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode
from cpmodels.project.model.timeline import DAY

WORKING_TIME = "working time"
"""The resource that keeps tasks with no other to the project's working time."""
_TIME_FIELDS = ("duration", "lag", "max_lag", "release", "deadline", "due")


def assemble(tables: dict[str, Table], settings: Settings) -> Project:
    """The project of the table of "tasks", and of any of "resources" and "calendar"."""
    table, calendar, decimal = tables["tasks"], tables.get("calendar"), settings.decimal
    listed = tasks.list_tasks(table, decimal)
    times = _times(tables, listed, settings)
    project = _empty_project(settings, times)
    if "resources" in tables:
        supplies = resources.list_supplies(tables["resources"], times, decimal)
        tasks.read_modes(table, listed, resources.names_of(supplies), times, decimal)
    else:
        tasks.read_modes(table, listed, None, times, decimal)
        supplies = _implied_supplies(table, listed)
    general = resources.read_calendar(calendar, supplies, project, times, decimal) if calendar else []
    closures = [change for change in general if not change.capacity]
    for supply in supplies.values():
        resources.add_resource(project, supply, general, settings, calendar)
    if settings.days or settings.shifts or settings.days_off or closures:
        _add_working_time(project, listed, closures, settings, calendar)
    with_breaks = {r.name for r in project.resources if any(not value for _, value in r.profile.steps)}
    pausable = times.dated if settings.pausable is None else settings.pausable
    tasks.add_activities(project, table, listed, times, partial(_meets, with_breaks if pausable else set()))
    tasks.add_precedences(project, table, listed, times)
    table.report_unused()
    return project


def _times(tables: dict[str, Table], listed: list[Task], settings: Settings) -> Times:
    if settings.date_order is None:
        settings.date_order = evident_order(_date_cells(tables, settings))
    table = tables["tasks"]
    _refuse_uneven_units(table, dated=settings.start is not None)
    bare_unit = header_unit(table.header_of("duration"))
    lengths = [length for task in listed for length in task.lengths if length.amount]
    if any(length.unit is None for length in lengths):
        bare_unit = bare_unit or settings.unit or DAY
    finest = min((length.unit or bare_unit or DAY for length in lengths), default=DAY)
    times = Times(settings, settings.unit or finest, bare_unit)
    if settings.days_off is not None:
        with located("option 'days_off'"):
            settings.days_off = times.days_off(settings.days_off)
    return times


def _date_cells(tables: dict[str, Table], settings: Settings) -> Iterator[object]:
    yield from (settings.start, settings.horizon)
    lists = [settings.days_off]
    for table in tables.values():
        yield from table.cells("release", "deadline", "due", "from", "to")
        lists += table.cells("days_off")
    yield from (end for cell in lists if isinstance(cell, str) for ends in date_ranges(cell) for end in ends)


def _refuse_uneven_units(table: Table, *, dated: bool) -> None:
    """Months serve as plain periods, but cannot be set against dates or other units."""
    fields = [field for field in _TIME_FIELDS if field in table.columns]
    if dated or any(header_unit(table.header_of(field)) for field in fields):
        for field in fields:
            header = table.header_of(field)
            if is_uneven(header) and not header_unit(header):
                cause = "its unit has no fixed length; give weeks, days or hours"
                raise table.error(cause, column=table.columns[field][0])


def _empty_project(settings: Settings, times: Times) -> Project:
    with located("option 'start'"):
        start = times.day(settings.start) if times.dated else None
    project = Project(settings.name or "project", start=start, unit=times.unit if start else None)
    if settings.horizon is not None:
        with located("option 'horizon'"):
            project.horizon = times.moment(settings.horizon)
    if settings.objective is not None:
        with located("option 'objective'"):
            project.minimize(settings.objective)
    return project


def _implied_supplies(table: Table, listed: list[Task]) -> dict[str, Supply]:
    """Without a table of resources, each has just enough for the largest demand on it."""
    supplies: dict[str, Supply] = {}
    for task in listed:
        for row, mode in zip(task.rows, task.modes, strict=True):
            for name, demand in mode.demands.items():
                supply = supplies.setdefault(name, Supply(name, table.place_of(row)))
                supply.capacity = max(supply.capacity, demand if isinstance(demand, int) else max(demand))
    names = resources.names_of(supplies)
    for name, supply in supplies.items():
        if other := hidden_name(name, names):
            advice = "write such as crew[2]; digger, or list the resources in a table"
            cause = f"{quote(name)} is read as one resource, apart from {quote(other)}"
            warnings.warn(f"{supply.place}: {cause}; {advice}", stacklevel=1)
    return supplies


def _add_working_time(
    project: Project, listed: list[Task], closures: list[Change], settings: Settings, calendar: Table | None
) -> None:
    name, taken = WORKING_TIME, {resource.name: resource for resource in project.resources}
    while name in taken:
        name += "'"
    users = 0
    for task in listed:
        for k, (mode, length) in enumerate(zip(task.modes, task.lengths, strict=True)):
            staffed = any(demand and taken[key].renewable for key, demand in mode.demands.items())
            if mode.duration and not staffed and not length.elapsed:
                task.modes[k] = Mode(mode.duration, {**mode.demands, name: 1}, mode.name)
                users += 1
    if users:
        resources.add_resource(project, Supply(name, "the options", users), closures, settings, calendar)


def _meets(resources_with_breaks: set[str], task: Task) -> bool:
    elapsed = any(length.elapsed for length in task.lengths)
    return not elapsed and any(not resources_with_breaks.isdisjoint(mode.demands) for mode in task.modes)
