"""Reads the table of tasks. Rows that share an id and name a mode are the modes of one task."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from cpmodels.core.errors import InputError, quote
from cpmodels.files.cells import cell_text, parse_flag, tidy
from cpmodels.files.sheets import Row
from cpmodels.project.formats.tables.demands import Need, Needs, parse_amount
from cpmodels.project.formats.tables.links import Links
from cpmodels.project.formats.tables.names import Names
from cpmodels.project.formats.tables.table import Table, is_blank
from cpmodels.project.formats.tables.times import Length, Times, parse_length
from cpmodels.project.formats.tables.units import is_elapsed
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode, as_anchoring

_TOTALS = ("total", "totals", "total:", "grand total", "sum", "summe", "gesamt", "合計", "計")


@dataclass
class Task:
    """A task's rows, and the length and the mode that each gives."""

    name: str
    label: str | None
    rows: list[Row] = field(default_factory=list)
    lengths: list[Length] = field(default_factory=list)
    modes: list[Mode] = field(default_factory=list)


def list_tasks(table: Table, decimal: str | None) -> list[Task]:
    """The tasks, with their rows and lengths."""
    _refuse_outline(table)
    key = "id" if "id" in table.columns else "name"
    tasks: dict[str, Task] = {}
    name, elapsed = "", is_elapsed(table.header_of("duration"))
    for row in table.rows:
        if row is table.rows[-1] and _is_total(table, row):
            table.warn("this row is taken for a total, not a task", row)
            break
        in_mode = not is_blank(table.raw(row, "mode"))
        name = cell_text(table.raw(row, key)) or (name if in_mode else "")
        if not name:
            raise table.error("it is empty", row, table.columns[key][0])
        if name in tasks and not in_mode:
            raise table.error(f"the task {quote(name)} is already in row {tasks[name].rows[0].number}", row)
        length = table.get(row, "duration", partial(parse_length, decimal=decimal))
        if length is None:
            raise table.error("it has no value; give 0 for a milestone", row, table.columns["duration"][0])
        label = cell_text(table.raw(row, "name"))
        task = tasks.setdefault(name, Task(name, label if label and label != name else None))
        task.rows.append(row)
        task.lengths.append(length._replace(elapsed=True) if elapsed else length)
    if not tasks:
        raise table.error("there are no tasks below the header")
    if summary := next((task for task in tasks.values() if f"{task.name}.1" in tasks), None):
        advice = "it is scheduled as a task, so delete it if it only sums up others"
        table.warn(f"{quote(summary.name)} looks like a summary row; {advice}", summary.rows[0])
    return list(tasks.values())


def _refuse_outline(table: Table) -> None:
    if len(set(map(tidy, table.cells("level")))) > 1:
        raise table.error(
            "summary rows would be scheduled as tasks; delete them, and this column",
            column=table.columns["level"][0],
        )


def _is_total(table: Table, row: Row) -> bool:
    words = {tidy(cell) for cell in (table.raw(row, "id"), table.raw(row, "name")) if cell is not None}
    unlinked = all(is_blank(table.raw(row, field)) for field in ("predecessors", "successors", "resources"))
    return bool(words) and words <= set(_TOTALS) and unlinked


def read_modes(
    table: Table, tasks: list[Task], resources: Names | None, times: Times, decimal: str | None
) -> None:
    """Give the tasks their modes. A column that is named after a resource holds the demands on it."""
    needs, amount = Needs(resources, decimal), partial(parse_amount, decimal=decimal)
    wide = {k: name for k, header in table.others.items() if resources and (name := resources.find(header))}
    table.others = {k: header for k, header in table.others.items() if k not in wide}
    for task in tasks:
        for row, length in zip(task.rows, task.lengths, strict=True):
            try:
                duration = times.duration(length)
            except InputError as error:
                raise table.error(error, row, table.columns["duration"][0]) from None
            listed = table.get_all(row, "resources", needs.parse)
            for column, name in wide.items():
                if units := table.parse_column(
                    row, column, lambda cell: 0 if is_blank(cell) else amount(cell)
                ):
                    listed.append(Need(name, units))
            usual, mode = table.get(row, "demand", amount), table.get(row, "mode", cell_text)
            try:
                task.modes.append(Mode(duration, _demands(listed, usual), mode))
            except InputError as error:
                raise table.error(error, row) from None


def _demands(needs: list[Need], usual: int | None) -> dict[str, int | tuple[int, ...]]:
    if usual and not needs:
        raise InputError(f"it has a demand of {usual}, but names no resource")
    demands: dict[str, int | tuple[int, ...]] = {}
    for resource, amount in needs:
        if resource in demands:
            raise InputError(f"the demand on {quote(resource)} is given twice")
        demands[resource] = amount if amount is not None else 1 if usual is None else usual
    return demands


def add_activities(
    project: Project, table: Table, tasks: list[Task], times: Times, pauses: Callable[[Task], bool]
) -> None:
    """Add the tasks. `pauses` tells whether a task is pausable where its row does not."""
    parsers: dict[str, Callable[[Any], Any]] = {"weight": times.number, "pausable": parse_flag}
    for key in ("release", "deadline", "due"):
        exact = times.has_clock_times(table.cells(key))
        parsers[key] = partial(times.under(table.header_of(key)).moment, exact=exact)
    for task in tasks:
        given: dict[str, Any] = {"pausable": pauses(task)}
        for key in filter(table.columns.get, parsers):
            values = {table.get(row, key, parsers[key]) for row in task.rows} - {None}
            if len(values) > 1:
                raise table.error(f"the modes of {quote(task.name)} differ in their {key}", task.rows[-1])
            if values:
                given[key] = values.pop()
        try:
            project.add_activity(task.name, modes=task.modes, label=task.label, **given)
        except InputError as error:
            raise table.error(error, task.rows[0]) from None


def add_precedences(project: Project, table: Table, tasks: list[Task], times: Times) -> None:
    """Add the links of all tasks. One that is stated twice, as by both its ends, is added once."""
    aliases = [(task.label, task.name) for task in tasks if task.label and not task.label.isdigit()]
    names = Names("task", (task.name for task in tasks), aliases)
    links = {
        key: Links(names, times.under(table.header_of(key)), has_ids="id" in table.columns)
        for key in ("predecessors", "successors")
    }
    least, most = (times.under(table.header_of(key)).lag for key in ("lag", "max_lag"))
    added = set()
    for task, row in ((owner, row) for owner in tasks for row in owner.rows):
        usual = (table.get(row, "lag", least) or 0, table.get(row, "max_lag", most))
        earlier, later = (table.get_all(row, key, reader.parse) for key, reader in links.items())
        if not earlier and not later and usual != (0, None):
            raise table.error("it has a lag, but no predecessor", row)
        stated = [(link.task, task.name, link.lags or usual, link.kind) for link in earlier]
        stated += [
            (task.name, link.task, link.lags or ((0, None) if earlier else usual), link.kind)
            for link in later
        ]
        for before, after, lags, kind in stated:
            if (key := (before, after, lags, kind.upper())) not in added:
                added.add(key)
                try:
                    project.add_precedence(before, after, *lags, kind=as_anchoring(kind))
                except InputError as error:
                    raise table.error(error, row) from None
