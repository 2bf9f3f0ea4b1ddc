"""Tables of cells, read from and written to CSV files, workbooks and DataFrames."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from cpmodels.core.errors import InputError, quote
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.values import items, plain
from cpmodels.files import workbooks
from cpmodels.files.delimited import FORMULA, Delimited
from cpmodels.files.output import write_atomically
from cpmodels.files.source import Source
from cpmodels.files.workbook_edits import Worksheet

Rows: TypeAlias = Sequence[Mapping[str, Any]]

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
MAX_CELLS = 20_000_000
HEADER_ROWS = 30
"""How far down a header may stand."""

_DELIMITERS = ",;\t|"
_SAMPLE_CHARACTERS = 100_000
_SPACES_A_STEP = 2
"""What a step of indent in a workbook counts as; and a tab, or a wide space."""


class Row(NamedTuple):
    """The cells of a row that is not empty. An empty cell is None, and text is stripped."""

    number: int
    cells: list[Any]
    position: int = 0
    """Its place among all rows, empty ones too. `number` counts lines, of which a row may have several."""
    indents: Mapping[int, int] = {}
    """By column, the spaces that stood before the text."""
    level: int = 0
    """How deep a workbook groups it."""


class Sheet(NamedTuple):
    """A table. `name` is that of a workbook's sheet, and `file` can be written again with other cells."""

    rows: list[Row]
    name: str = ""
    file: Delimited | Worksheet | None = None

    @property
    def delimited(self) -> bool:
        """Whether it is from a CSV file, whose rows may be ragged."""
        return isinstance(self.file, Delimited)

    @property
    def ends_in_line(self) -> bool:
        """Whether its last line has no end, as where a file is cut short."""
        return isinstance(self.file, Delimited) and not self.file.text.endswith("\n")


def read_sheets(source: Source, header_score: Callable[[list[Any]], int] = len) -> list[Sheet]:
    """The sheets of a workbook, or the one of a CSV file, whose delimiter gives the best header."""
    if not source.is_text:
        return [_of_grid(grid, source.data) for grid in workbooks.read_workbook(source.data)]
    text = source.text
    if declared := re.match(r'"?sep=([^\w\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _best_score(text, candidate, header_score))
    file = Delimited(text, delimiter, declared[0] if declared else "", *source.text_style)
    return [Sheet(_rows(_records(file)), file=file)]


def _of_grid(grid: workbooks.Grid, data: bytes) -> Sheet:
    rows = []
    for row in _rows(grid.rows.items()):
        indents = dict(row.indents)
        for column, steps in grid.indents.get(row.number, {}).items():
            indents[column] = indents.get(column, 0) + _SPACES_A_STEP * steps
        rows.append(Row(row.number, row.cells, row.number, indents, grid.levels.get(row.number, 0)))
    return Sheet(rows, grid.name, Worksheet(data, grid.part))


def _best_score(text: str, delimiter: str, header_score: Callable[[list[Any]], int]) -> int:
    lines = (line for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip(_DELIMITERS + " "))
    rows = csv.reader(islice(lines, HEADER_ROWS), delimiter=delimiter, skipinitialspace=True)
    return max(map(header_score, rows), default=0)


def _records(file: Delimited) -> Iterator[tuple[int, list[Any]]]:
    text, delimiter = file.text, file.delimiter
    if text.count(delimiter) > MAX_CELLS:
        raise InputError(f"the table is beyond the limit of {MAX_CELLS:,} cells")
    # The strict reader finds a quote left open, but would also refuse a space after a closing one.
    text = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    # It drops the spaces before a cell, which may be an indent.
    typed = file.records() if f"{delimiter} " in text or "\n " in text else iter(())
    number = 1
    try:
        for cells in reader:
            cells = [cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell for cell in cells]
            for k, field in enumerate(next(typed, [])[: len(cells)]):
                cells[k] = " " * (len(field) - len(field.lstrip(" "))) + cells[k]
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: not valid CSV, look at its quotes ({error})") from None


def _rows(records: Iterable[tuple[int, Sequence[Any]]]) -> list[Row]:
    rows, size = [], 0
    for count, (number, given) in enumerate(records):
        size += len(given)
        if size > MAX_CELLS or count > 2 * MAX_COUNT:
            raise InputError(
                f"the table is beyond the limit of {2 * MAX_COUNT:,} rows or {MAX_CELLS:,} cells"
            )
        if given.count(None) + given.count("") < len(given):
            cells = [
                (cell.strip().strip("\u200b\ufeff") or None) if isinstance(cell, str) else cell
                for cell in given
            ]
            if cells.count(None) < len(cells):
                rows.append(Row(number, cells, count + 1, _indents(given)))
    return rows


def _indents(cells: Sequence[Any]) -> dict[int, int]:
    return {
        k: sum(_SPACES_A_STEP if space in "\t\u3000" else 1 for space in cell[: -len(cell.lstrip())])
        for k, cell in enumerate(cells)
        if isinstance(cell, str) and cell[:1].isspace()
    }


def as_sheet(table: Any) -> Sheet:
    """The sheet of a DataFrame, or of a list of mappings from column to cell. Its rows count from 1."""
    if hasattr(table, "to_dicts"):  # Polars.
        table = table.to_dicts()
    if hasattr(table, "itertuples"):
        if any(name is not None and name not in table.columns for name in table.index.names):
            table = table.reset_index()
        header = list(table.columns)
        body = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    else:
        records = items(table, "a table that is no path or DataFrame")
        for record in records:
            if not isinstance(record, Mapping):
                raise InputError(f"each row must map columns to cells, not {quote(record)}")
        header = _columns(records)
        body = [[record.get(column) for column in header] for record in records]
    return Sheet(_rows(enumerate([header, *([_from_python(cell) for cell in row] for row in body)])))


def _from_python(cell: Any) -> Any:
    if isinstance(cell, Mapping):
        return "; ".join(f"{key}[{amount}]" for key, amount in cell.items())
    if isinstance(cell, list | tuple) or getattr(cell, "ndim", 0) > 0:
        return "; ".join(map(str, cell))
    if isinstance(cell, set | frozenset):
        return "; ".join(sorted(map(str, cell)))
    missing = (isinstance(cell, float) and cell != cell) or type(cell).__name__ in ("NaTType", "NAType")
    return None if missing else cell


def _columns(rows: Rows) -> list[str]:
    return list(dict.fromkeys(column for row in rows for column in row))


def plain_table(rows: Rows) -> list[list[Any]]:
    """The header and the rows as lists, with fractions as floats."""
    columns = _columns(rows)
    body = ([row.get(column) for column in columns] for row in rows)
    return [columns, *([plain(cell) if isinstance(cell, Fraction) else cell for cell in row] for row in body)]


def write_rows(
    rows: Rows,
    path: str | os.PathLike[str],
    *,
    title: str = "table",
    more: Mapping[str, Rows] | None = None,
    extend: Callable[[Any], None] | None = None,
) -> None:
    """Write rows as `.csv`, `.tsv` or `.xlsx`, with no text as a formula. A workbook gets `more` sheets."""
    suffix = Source(path).suffix
    if suffix not in TABLE_SUFFIXES:
        raise InputError(f"{path}: a table is written as {', '.join(TABLE_SUFFIXES)}")
    if suffix == ".xlsx":
        sheets = {name: plain_table(table) for name, table in {title: rows, **(more or {})}.items()}
        write_atomically(path, workbooks.write_workbook(sheets, extend))
        return
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter="," if suffix == ".csv" else "\t")
    writer.writerows([_csv_cell(cell) for cell in row] for row in plain_table(rows))
    text = buffer.getvalue()
    # Without the mark, Excel reads the file in the machine's code page.
    write_atomically(path, text if text.isascii() else text.encode("utf-8-sig"))


def _csv_cell(cell: Any) -> Any:
    """A spreadsheet takes an apostrophe in front to mean text. `read_sheets` takes it off again."""
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    if cell is None or isinstance(cell, int | float):
        return cell
    return f"'{cell}" if FORMULA.match(str(cell)) else cell
