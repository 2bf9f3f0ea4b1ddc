"""Makes a project of the tables."""

from __future__ import annotations

from collections.abc import Iterator

from cpmodels.core.errors import InputError, located, quote
from cpmodels.files.cells import evident_order
from cpmodels.project.formats.plans.plan import Notes
from cpmodels.project.formats.tables import (
    links,
    planning,
    resources,
    scale,
    shops,
    supplies,
    tasks,
    tracking,
)
from cpmodels.project.formats.tables.demands import Needs
from cpmodels.project.formats.tables.headers import is_export
from cpmodels.project.formats.tables.links import Arc, Link
from cpmodels.project.formats.tables.origin import TableOrigin
from cpmodels.project.formats.tables.outline import in_outline_order, read_outline
from cpmodels.project.formats.tables.settings import Settings
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task
from cpmodels.project.formats.tables.times import Times, date_ranges, without_marks
from cpmodels.project.formats.tables.working import Workplace
from cpmodels.project.model.project import Project
from cpmodels.project.model.shop import Shop
from cpmodels.project.model.timeline import DAY


def assemble(tables: dict[str, Table], settings: Settings) -> Project:
    """The project of the table of "tasks", and of any of "resources" and "calendar"."""
    table, notes, decimal = tables["tasks"], Notes(), settings.decimal
    export, is_shop = is_export(table.head.cells), "job" in table.columns
    wide = tasks.take_demand_columns(table, resources.listed_names(tables.get("resources")))
    listed = shops.list_operations(table) if is_shop else tasks.list_tasks(table, export=export)
    if not listed:
        raise table.error("there are no tasks below the header")
    is_tracked = tracking.take_columns(table, listed, dated=settings.start is not None)
    is_tracked = is_tracked or settings.status_date is not None
    is_stated = settings.groups and not is_shop and read_outline(table, listed)
    work = _work(table, listed, is_tracked)
    tasks.read_lengths(table, listed, decimal)
    settings.date_order = settings.date_order or evident_order(_date_cells(tables, settings))
    if is_tracked:
        tracking.settle_start(table, listed, settings)
    months = scale.counts_months(table, dated=settings.start is not None)
    typed = links.read_links(table, listed, decimal, months=months) + shops.routes(listed)
    if settings.lags is None and (export or any(map(links.names_elapsed_time, typed))):
        settings.lags = "working"
    times = _times(tables, work, typed, settings, months)
    if not is_stated:
        _doubt_summaries(table, listed, times)
    project = _empty_project(Shop if is_shop else Project, settings, times)
    place = _workplace(tables, project, listed, work, wide, times, notes)
    tasks.read_terms(table, listed, times, export=export)
    if is_shop:
        shops.settle_terms(listed)
    arcs = _arcs(table, listed, typed, times, place)
    stated, rows = listed, {(link.before, link.after): link.row for link in typed}
    if is_tracked or len(work) < len(listed):
        with located(table.place):
            plan = planning.plan_of(table, listed, arcs, place, notes)
        if is_tracked:
            tracking.Tracker(table, times, place, plan).track(listed)
        with located(table.place):
            stated, arcs = planning.settle(table, plan, listed, arcs, place)
    place.add_resources([task for task in stated if not task.members], tables.get("calendar"))
    _add_activities(project, table, stated, times)
    for arc in arcs:
        try:
            calendar = arc.calendar or (place.calendar if arc.working else None)
            project.add_precedence(
                arc.before, arc.after, arc.least, arc.most, kind=arc.kind, calendar=calendar
            )
        except InputError as error:
            raise table.error(error, rows.get((arc.before, arc.after))) from None
    origin = project._origin = TableOrigin(table, listed, settings.date_order)
    origin.scales = {name: supply.scale for name, supply in place.supplies.items()}
    origin.stand_ins = frozenset(project._resources.keys() - place.supplies.keys())
    expects_shifts = settings.hours_per_day != 24 and (export or settings.hours_per_day)
    has_shifts = settings.shifts or any(supply.shifts for supply in place.supplies.values())
    if expects_shifts and times.dated and times.unit < DAY and not has_shifts:
        notes.changed("work goes on around the clock, unless you set the option 'shifts'")
    table.report_unused()
    notes.warn(table.place or "the tasks")
    return project


def _work(table: Table, listed: list[Task], is_tracked: bool) -> list[Task]:
    """The tasks that are neither summaries nor inactive. One that has begun keeps only that mode."""
    active: dict[str | None, bool] = {None: True}
    for task in in_outline_order(listed):
        task.active = active[task.name] = task.active and active[task.parent]
        if is_tracked and len(task.rows) > 1 and (row := tracking.begun_row(table, task)):
            task.unused_rows, task.rows = [own for own in task.rows if own is not row], [row]
    return [task for task in listed if task.active and not task.is_summary]


def _times(
    tables: dict[str, Table], work: list[Task], typed: list[Link], settings: Settings, months: bool
) -> Times:
    durations = [length for task in work for length in task.lengths]
    durations += tracking.remaining_lengths(tables["tasks"], work, settings.decimal)
    lags = list({lag for link in typed for lag in link.lags})
    times = scale.choose_times(tables, settings, durations, lags, months=months)
    if settings.days_off is not None:
        with located("option 'days_off'"):
            settings.days_off = times.days_off(settings.days_off)
    return times


def _date_cells(tables: dict[str, Table], settings: Settings) -> Iterator[object]:
    yield from (settings.start, settings.horizon, settings.status_date)
    lists = [settings.days_off]
    for table in tables.values():
        cells = table.cells("release", "deadline", "due", "from", "to", *tracking.DATE_FIELDS)
        yield from map(without_marks, cells)
        lists += table.cells("days_off")
    yield from (end for cell in lists if isinstance(cell, str) for ends in date_ranges(cell) for end in ends)


def _doubt_summaries(table: Table, listed: list[Task], times: Times) -> None:
    """An indent or an id may be a slip. A row that is shorter than one under it hardly sums that up."""
    by_name = {task.name: task for task in listed}
    for task in listed:
        if task.parent and (summary := by_name[task.parent]).lengths and task.lengths and task.active:
            whole, part = summary.lengths[0], task.lengths[0]
            if not part.elapsed and 0 < times.exact(whole) < times.exact(part):
                table.warn(
                    f"{quote(summary.label or summary.name)} is read as a summary of the rows under it, so "
                    "its duration is passed over; if all rows are tasks, set the option 'groups' to no",
                    summary.rows[0],
                )
                return


def _empty_project(kind: type[Project], settings: Settings, times: Times) -> Project:
    with located("option 'start'"):
        start = times.day(settings.start) if times.dated else None
    project = kind(settings.name or "project", start=start, unit=times.unit if start else None)
    if settings.horizon is not None:
        with located("option 'horizon'"):
            project.horizon = times.moment(settings.horizon)
    if settings.objective is not None:
        with located("option 'objective'"):
            project.minimize(settings.objective)
    return project


def _workplace(
    tables: dict[str, Table],
    project: Project,
    listed: list[Task],
    work: list[Task],
    wide: dict[int, str],
    times: Times,
    notes: Notes,
) -> Workplace:
    """Read the resources and the calendar, and give the tasks their modes."""
    table, calendar, decimal = tables["tasks"], tables.get("calendar"), times.settings.decimal
    known = resources.list_supplies(tables["resources"], times, decimal) if "resources" in tables else None
    needs = Needs(None if known is None else resources.names_of(known), decimal)
    measured = tasks.read_needs(table, listed, needs, wide, decimal)
    if known is None:
        known = supplies.implied_supplies(table, listed, measured)
    general = resources.read_calendar(calendar, known, project, times, decimal) if calendar else []
    known = supplies.without_materials(known, measured, notes)
    supplies.count_shares(known, work, general)
    tasks.make_modes(table, work, known, times)
    for task in listed:
        if task.is_summary and any(known.keys() & own for own in task.needs):
            notes.passed_over("the resources of summaries", task.name)
    return Workplace(project, known, general, times.settings)


def _arcs(table: Table, listed: list[Task], typed: list[Link], times: Times, place: Workplace) -> list[Arc]:
    """A link that is stated twice, as by both its ends, counts once."""

    def read(working: bool) -> list[Arc]:
        arcs = (arc for link in typed for arc in links.arcs_of(link, table, times, working=working))
        return list(dict.fromkeys(arc if place.calendar else arc._replace(working=False) for arc in arcs))

    has_calendar = times.dated and place.calendar is not None
    arcs = read(has_calendar and times.settings.lags == "working")
    open_to_doubt = [link for link in typed if any(map(links.is_open_to_doubt, link.lags))]
    if has_calendar and times.settings.lags is None and open_to_doubt:
        try:
            matters = planning.lags_matter(table, listed, arcs, read(True), place)
        except InputError:  # In working time, a lag would need a finer unit.
            matters = True
        if matters:
            table.warn(
                "lags count days off too, which can move dates here; set the option 'lags' to 'working' to "
                "count working time as MS Project does, or to 'elapsed' to keep this",
                open_to_doubt[0].row,
            )
    return arcs


def _add_activities(project: Project, table: Table, stated: list[Task], times: Times) -> None:
    """Where its row does not say, a task pauses if it can meet a break. A summary adds no cost of its own."""
    pausable = times.dated if times.settings.pausable is None else times.settings.pausable
    with_breaks = {r.name for r in project.resources if any(not value for _, value in r.profile.steps)}
    for task in stated:
        meets = any(not with_breaks.isdisjoint(mode.demands) for mode in task.modes)
        pauses = pausable and meets and not any(length.elapsed for length in task.lengths)
        with located(table.place_of(task.rows[0])):
            if task.members:
                weight = int("due" in task.terms or not task.is_summary)
                terms = {"weight": weight, **task.terms, "pausable": False}
                project.add_group(task.name, task.members, label=task.label, **terms)
            else:
                terms = {"pausable": pauses, **task.terms}
                project.add_activity(task.name, modes=task.modes, label=task.label, **terms)
