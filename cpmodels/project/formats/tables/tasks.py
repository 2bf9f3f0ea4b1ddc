"""Reads the table of tasks. Rows that share an id and name a mode are the modes of one task."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from functools import partial
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.values import plain
from cpmodels.files.cells import cell_text, is_blank, parse_flag, parse_number, tidy
from cpmodels.files.sheets import Row
from cpmodels.project.formats.tables.demands import Amount, Need, Needs, parse_amount
from cpmodels.project.formats.tables.names import Names
from cpmodels.project.formats.tables.resources import Supply
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.times import Length, Times, parse_length
from cpmodels.project.formats.tables.units import is_elapsed
from cpmodels.project.model.records import Mode

_TOTALS = ("total", "totals", "total:", "grand total", "sum", "summe", "gesamt", "合計", "計")


@dataclass
class Task:
    """A task's rows, and the length, the needs and the mode that each gives.

    `terms` are its other arguments for `add_activity`. A summary has no modes.
    """

    name: str
    label: str | None
    rows: list[Row] = field(default_factory=list)
    lengths: list[Length] = field(default_factory=list)
    needs: list[dict[str, Amount]] = field(default_factory=list)
    modes: list[Mode] = field(default_factory=list)
    terms: dict[str, Any] = field(default_factory=dict)
    unused_rows: list[Row] = field(default_factory=list)
    """Those of the other modes, once it has begun in one."""
    members: list[str] = field(default_factory=list)
    parent: str | None = None
    is_summary: bool = False
    active: bool = True
    job: str | None = None


def list_tasks(table: Table, *, export: bool) -> list[Task]:
    """The tasks, with their rows. An `export` has rows with only an id, where its plan has empty ones."""
    key = "id" if "id" in table.columns else "name"
    tasks: dict[str, Task] = {}
    name = ""
    for row in task_rows(table):
        if export and key == "id" and "name" in table.columns and _is_spacer(table, row):
            continue
        in_mode = not is_blank(table.raw(row, "mode"))
        name = cell_text(table.raw(row, key)) or (name if in_mode else "")
        if not name:
            raise table.error("it is empty", row, table.columns[key][0])
        if name in tasks and not in_mode:
            raise table.error(f"the task {quote(name)} is already in row {tasks[name].rows[0].number}", row)
        label = cell_text(table.raw(row, "name"))
        tasks.setdefault(name, Task(name, label if label and label != name else None)).rows.append(row)
    return list(tasks.values())


def task_rows(table: Table) -> list[Row]:
    """The rows without one of totals."""
    if table.rows and _is_total(table, table.rows[-1]):
        table.warn("this row is taken for a total, not a task", table.rows[-1])
        return table.rows[:-1]
    return table.rows


def _is_spacer(table: Table, row: Row) -> bool:
    return all(table.raw(row, field) is None for field in ("name", "duration", "predecessors"))


def _is_total(table: Table, row: Row) -> bool:
    """It has no links, or else it has summed them as it has the durations."""
    keys = ("job",) if "job" in table.columns else ("id", "name")
    words = {tidy(cell) for cell in map(partial(table.raw, row), keys) if cell is not None}
    if not words or not words <= set(_TOTALS):
        return False
    if all(is_blank(table.raw(row, field)) for field in ("predecessors", "successors", "resources")):
        return True
    try:
        *parts, last = (parse_number(cell) for cell in table.cells("duration"))
    except (InputError, ValueError):
        return False
    return len(parts) > 1 and sum(parts) == last


def read_lengths(table: Table, tasks: list[Task], decimal: str | None) -> None:
    """Give the tasks their lengths. That of a summary or an inactive task may be missing."""
    elapsed = is_elapsed(table.header_of("duration"))
    for task in tasks:
        for row in task.rows:
            length = table.get(row, "duration", partial(parse_length, decimal=decimal))
            if length is not None:
                task.lengths.append(length._replace(elapsed=True) if elapsed else length)
            elif task.active and not task.is_summary:
                raise table.error(
                    "it has no value; give 0 for a milestone", row, table.columns["duration"][0]
                )


def take_demand_columns(table: Table, resources: Names | None) -> dict[int, str]:
    """A column that is named after a resource holds the demands on it."""
    wide = {k: name for k, header in table.others.items() if resources and (name := resources.find(header))}
    table.others = {k: header for k, header in table.others.items() if k not in wide}
    return wide


def read_needs(
    table: Table, tasks: list[Task], needs: Needs, wide: dict[int, str], decimal: str | None
) -> set[str]:
    """Give the tasks their needs. The result has the resources that are measured out, as materials are."""
    amount, measured = partial(parse_amount, decimal=decimal), set[str]()
    for task, row in ((owner, row) for owner in tasks for row in owner.rows):
        listed = table.get_all(row, "resources", needs.parse)
        for column, name in wide.items():
            if units := table.parse_column(
                row, column, lambda cell: None if is_blank(cell) else amount(cell)
            ):
                listed.append(Need(name, units))
        measured.update(need.resource for need in listed if need.measured)
        usual = table.get(row, "demand", amount)
        with located(table.place_of(row)):
            task.needs.append(_amounts(listed, usual))
    return measured


def _amounts(needs: list[Need], usual: Fraction | None) -> dict[str, Amount]:
    if usual and not needs:
        raise InputError(f"it has a demand of {plain(usual)}, but names no resource")
    amounts: dict[str, Amount] = {}
    for resource, amount, _ in needs:
        if resource in amounts:
            raise InputError(f"the demand on {quote(resource)} is given twice")
        amounts[resource] = amount if amount is not None else Fraction(1) if usual is None else usual
    return amounts


def make_modes(table: Table, tasks: list[Task], supplies: dict[str, Supply], times: Times) -> None:
    """Give the tasks their modes, with the demands on the `supplies`. Any others limit nothing."""
    for task in tasks:
        for row, length, needs in zip(task.rows, task.lengths, task.needs, strict=True):
            try:
                duration = times.duration(length)
            except InputError as error:
                raise table.error(error, row, table.columns["duration"][0]) from None
            demands = {
                name: list(map(supplies[name].units, own))
                if isinstance(own, tuple)
                else supplies[name].units(own)
                for name, own in needs.items()
                if name in supplies
            }
            name = table.get(row, "mode", cell_text)
            if name is None and len(task.rows) > 1 and task.job is not None:
                name = "; ".join(demands) or None
            with located(table.place_of(row)):
                task.modes.append(Mode(duration, demands, name))


def read_terms(table: Table, tasks: list[Task], times: Times, *, export: bool) -> None:
    """Give the tasks their dates, their weights, and whether they pause."""

    def moment_reader(key: str) -> Callable[[Any], int | date]:
        own, exact = times.under(table.header_of(key)), times.has_clock_times(table.cells(key))
        if export:
            return lambda cell: own.in_whole_days(own.moment(cell, exact=exact), end=key != "release")
        return partial(own.moment, exact=exact)

    parsers: dict[str, Callable[[Any], Any]] = {"weight": times.number, "pausable": parse_flag}
    parsers |= {key: moment_reader(key) for key in ("release", "deadline", "due")}
    for task in tasks:
        for key in filter(table.columns.get, parsers):
            values = {table.get(row, key, parsers[key]) for row in task.rows} - {None}
            if len(values) > 1:
                raise table.error(f"the modes of {quote(task.name)} differ in their {key}", task.rows[-1])
            if values:
                task.terms[key] = values.pop()
