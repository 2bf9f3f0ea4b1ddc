"""Gives a table of tasks back with the dates of a schedule, and with the user's own columns and rows."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from datetime import date, datetime
from typing import Any, NamedTuple, cast

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.result import Result
from cpmodels.files.cells import cell_text, date_pattern, evident_order
from cpmodels.files.delimited import Delimited
from cpmodels.files.origin import NO_TABLE, Origin, origin_of
from cpmodels.files.output import write_atomically
from cpmodels.files.sheets import TABLE_SUFFIXES, Rows, write_rows
from cpmodels.files.source import Source
from cpmodels.files.workbook_edits import Edit, Value, Worksheet
from cpmodels.project.formats.plans.plan import unique_names
from cpmodels.project.formats.tables.headers import squeezed
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task
from cpmodels.project.formats.tables.times import without_marks
from cpmodels.project.model.dates import schedule_dates
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule

_SIDES = {"start": "Start", "finish": "End"}


class _Filled(NamedTuple):
    """The headers of the columns that are added, and by a row's position and a column, each new value."""

    added: dict[int, str]
    values: dict[int, dict[int, Value]]


def writer(problem: object) -> Callable[[Result[Schedule, Project], str | os.PathLike[str]], None]:
    """What writes a result back into its table, if the problem was read from one."""
    origin = origin_of(problem)
    if not isinstance(origin, TableOrigin):
        raise InputError(NO_TABLE)
    return origin.write


class TableOrigin(Origin):
    """A table of tasks, as it was when it was read."""

    def __init__(self, table: Table, tasks: list[Task], date_order: str | None) -> None:
        self._table, self._date_order = table, date_order
        self._rows = {task.name: (task.rows, task.unused_rows) for task in tasks if task.active}
        self.order = tuple(sorted(self._rows, key=lambda name: self._rows[name][0][0].position))

    def rows(self, result: Result[Any, Any]) -> Rows:
        """The rows under the header, with the result's dates."""
        table, (added, values) = self._table, self._filled(result, set())
        headers = {k: cell_text(cell) for k, cell in enumerate(table.head.cells) if cell is not None} | added
        names = unique_names((header, str(column + 1)) for column, header in headers.items())
        records = []
        for row in table.rows:
            cells = dict(enumerate(row.cells))
            cells |= {k: " " * n + cells[k] for k, n in row.indents.items() if isinstance(cells.get(k), str)}
            cells |= values.get(row.position, {})
            records.append({name: cells.get(column) for name, column in zip(names, headers, strict=True)})
        return records

    def write(self, result: Result[Any, Any], path: str | os.PathLike[str]) -> None:
        """Write the file again with the result's dates. To another kind of file, only the table goes."""
        file, suffix = self._table.sheet.file, Source(path).suffix
        with located(str(path)):
            if not isinstance(result, Result):
                raise InputError(
                    "a table is written back with the dates of a result, so solve the project first"
                )
            if isinstance(file, Worksheet) and suffix == (".xlsm" if file.has_macros else ".xlsx"):
                data = self._workbook(file, result)
            elif suffix not in TABLE_SUFFIXES:
                raise InputError(f"a table is written as {', '.join(TABLE_SUFFIXES)}")
            elif (
                isinstance(file, Delimited)
                and suffix != ".xlsx"
                and (suffix == ".csv" or file.delimiter == "\t")
            ):
                data = self._text(file, result)
            else:
                data = None
        if data is None:
            write_rows(self.rows(result), path, title="Tasks")
        else:
            write_atomically(path, data)

    def _filled(self, result: Result[Any, Any], calculated: set[int]) -> _Filled:
        """Dates go into the table's own columns, unless those are `calculated` or hold something else."""
        project, schedule = cast(Project, result.problem), cast(Schedule, result.solution)
        table, dates = self._table, schedule_dates(project, schedule)
        headers = {squeezed(cell): k for k, cell in enumerate(table.head.cells) if cell is not None}
        added: dict[int, str] = {}
        width = 1 + max(k for row in table.sheet.rows for k, cell in enumerate(row.cells) if cell is not None)

        def column_for(header: str, own: int | None = None) -> int:
            second = f"Scheduled {header.lower()}"
            for column in (headers.get(squeezed(second)), own):
                if column is not None and column not in calculated and self._suits(column, dated=bool(dates)):
                    return column
            added[width + len(added)] = second if own is not None or squeezed(header) in headers else header
            return max(added)

        columns = [column_for(header, table.find(field)) for field, header in _SIDES.items()]
        values: dict[int, dict[int, Value]] = {}
        for name, (rows, unused) in self._rows.items():
            values |= {row.position: dict.fromkeys(columns) for row in (*rows, *unused)}
            if name in schedule:
                entry = schedule[name]
                same_modes = len(project.activity(name).modes) == len(rows)
                chosen = rows[entry.mode if same_modes else 0]
                values[chosen.position] = dict(zip(columns, dates.get(name) or entry[:2], strict=True))
        in_rows = {member for own in project.groups if own.name in self._rows for member in own.members}
        if new := [name for name in schedule if name not in self._rows and name not in in_rows]:
            listed = ", ".join(map(quote, new[:3])) + (" and more" if len(new) > 3 else "")
            warnings.warn(f"the table has no rows for {listed}, so their dates are not written", stacklevel=1)
        return _Filled(added, values)

    def _suits(self, column: int, *, dated: bool) -> bool:
        """Periods do not replace dates, and nothing replaces words."""
        cells = self._table.column(column)
        is_number = [cell_text(cell).isdigit() for cell in cells]
        has_digits = all(any(map(str.isdigit, cell_text(cell))) for cell in cells)
        return has_digits if dated else all(is_number)

    def _patterns(self, filled: _Filled) -> dict[int, str]:
        """For each column whose dates are text, how it spells them."""
        patterns = {}
        for column in {column for row in filled.values.values() for column in row}:
            cells = [without_marks(cell) for cell in self._table.column(column)]
            try:
                order = self._date_order or evident_order(cells)
            except InputError:
                continue
            if pattern := next(filter(None, (date_pattern(cell, order) for cell in cells[:100])), None):
                patterns[column] = pattern
        return patterns

    def _text(self, file: Delimited, result: Result[Any, Any]) -> bytes:
        filled = self._filled(result, set())
        patterns, head = self._patterns(filled), self._table.head
        cells = {row.position: dict.fromkeys(filled.added, "") for row in self._table.rows}
        for position, row in filled.values.items():
            cells[position] |= {column: _spelt(value, patterns.get(column)) for column, value in row.items()}
        return file.with_cells(cells | {head.position: filled.added})

    def _workbook(self, file: Worksheet, result: Result[Any, Any]) -> bytes:
        rows = {row.position: row for row in self._table.rows}
        filled = self._filled(result, {column for number, column in file.formulas() if number in rows})
        patterns = self._patterns(filled)
        edits = {self._table.head.position: {column: Edit(header) for column, header in filled.added.items()}}
        for position, row in filled.values.items():
            old = dict(enumerate(rows[position].cells))
            edits[position] = {
                column: Edit(_spelt(value, patterns[column]))
                if column in patterns
                else Edit(value, keeps_format=type(old.get(column)) is type(value))
                for column, value in row.items()
            }
        return file.with_cells(edits)


def _spelt(value: Value, pattern: str | None) -> str:
    if not isinstance(value, date):
        return cell_text(value)
    clock = (" %H:%M:%S" if value.second else " %H:%M") if isinstance(value, datetime) else ""
    return value.strftime((pattern or "%Y-%m-%d") + clock)
