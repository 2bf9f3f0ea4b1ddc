"""XLSX workbooks, through openpyxl."""

from __future__ import annotations

import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from datetime import date, datetime, time
from typing import Any, NamedTuple

from cpmodels.core.errors import InputError
from cpmodels.core.limits import MAX_FILE_BYTES

_ZIP_MAGIC = b"PK"
_MOST_ROWS, _LONGEST_TEXT = 1_048_576, 32_767
"""Excel's own limits."""
_MOST_CELLS = 20_000_000
_FORMULA = re.compile(rb"<(\w+:)?f[ >]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})"')
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F|FFF[EF])_")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)")


class Grid(NamedTuple):
    """A sheet by row number: its cells, how far they are indented, and how deep the row is grouped."""

    name: str
    part: str
    rows: dict[int, list[Any]]
    indents: dict[int, dict[int, int]]
    levels: dict[int, int]


def require_openpyxl() -> None:
    """Refuse, with the remedy, where openpyxl is not installed."""
    try:
        import openpyxl  # noqa: F401
    except ImportError:
        raise InputError("workbooks need openpyxl: install cpmodels with the extra 'excel'") from None


def read_workbook(data: bytes) -> list[Grid]:
    """Each visible sheet. A formula gives the value saved with it."""
    if not data.startswith(_ZIP_MAGIC):
        raise InputError("an old or password-protected Office file cannot be read; save it as .xlsx or .csv")
    require_openpyxl()
    try:
        with warnings.catch_warnings(action="ignore"):  # openpyxl warns of each feature that it drops.
            return list(_sheets(data))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error type of its own for damaged parts.
        raise InputError(f"not a valid .xlsx workbook ({str(error)[:200] or type(error).__name__})") from None


def _sheets(data: bytes) -> Iterator[Grid]:
    from openpyxl import load_workbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
        raise InputError(f"unpacked, the workbook is beyond the limit of {MAX_FILE_BYTES // 2**20} MiB")
    values: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    formulas: Any = None
    for sheet in values.worksheets:
        if sheet.sheet_state == "visible":
            xml = archive.read(sheet._worksheet_path)
            if formulas is None and _FORMULA.search(xml):
                formulas = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
            grid = Grid(sheet.title, sheet._worksheet_path, {}, {}, _levels(xml))
            _read_rows(grid, sheet, formulas and formulas[sheet.title])
            _fill_merged(grid.rows, xml)
            yield grid


def _levels(xml: bytes) -> dict[int, int]:
    levels, number = {}, 0
    for attributes in _ROW.findall(xml) if b"outlineLevel=" in xml else ():
        given = dict(re.findall(rb"""(\w+)=["']([0-9]{1,9})""", attributes))
        number = int(given.get(b"r", number + 1))
        levels[number] = int(given.get(b"outlineLevel", 0))
    return levels


def _read_rows(grid: Grid, sheet: Any, formulas: Any) -> None:
    """Where a formula was saved without a value, its text stands in, so that it is never read as empty."""
    for version in filter(None, (sheet, formulas)):
        version.reset_dimensions()  # The declared size may be wrong.
    typed = formulas.iter_rows(values_only=True) if formulas else None
    size, has_indents = 0, any(alignment.indent for alignment in sheet.parent._alignments)
    for number, cells in enumerate(sheet.iter_rows(), 1):
        size += len(cells)
        if number > _MOST_ROWS or size > _MOST_CELLS:
            raise InputError(f"a sheet is beyond the limit of {_MOST_ROWS:,} rows or {_MOST_CELLS:,} cells")
        texts = next(typed) if typed else None
        if cells:
            grid.rows[number] = [
                texts[k] if texts and cell.value is None and cell.data_type == "n" else _value(cell)
                for k, cell in enumerate(cells)
            ]
        if cells and has_indents:
            words = ((k, cell) for k, cell in enumerate(cells) if isinstance(cell.value, str))
            grid.indents[number] = {k: int(cell.alignment.indent) for k, cell in words}


def _value(cell: Any) -> Any:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value)
    if isinstance(value, datetime) and value.time() == time() and "h" not in cell.number_format.lower():
        return value.date()
    return value


def _fill_merged(rows: dict[int, list[Any]], xml: bytes) -> None:
    """A cell that is merged down over several rows belongs to each of them."""
    from openpyxl.utils import column_index_from_string

    left = _MOST_CELLS
    for letters, top, bottom in _MERGED.findall(xml):
        column, first = column_index_from_string(letters.decode()) - 1, rows.get(int(top), [])
        for number in range(int(top) + 1, int(bottom) + 1) if column < len(first) else ():
            row = rows.get(number)
            if (left := left - 1 - (column if row else 0)) < 0:
                raise InputError(f"the merged cells are beyond the limit of {_MOST_CELLS:,}")
            if row and row.count(None) < len(row):
                row += [None] * (column + 1 - len(row))
                row[column] = first[column]


def write_workbook(
    sheets: Mapping[str, list[list[Any]]], extend: Callable[[Any], None] | None = None
) -> bytes:
    """A workbook of tables, each with its header first. `extend` may then add to the openpyxl workbook."""
    require_openpyxl()
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for name, table in sheets.items():
        add_table(book, name, table)
    if extend:
        extend(book)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def writable_text(text: str) -> str:
    """The text as a cell can hold it, with Excel's escapes for what XML cannot."""
    return _UNWRITABLE.sub(lambda letter: f"_x{ord(letter[0]):04X}_", text)[:_LONGEST_TEXT]


def add_table(book: Any, name: str, table: list[list[Any]]) -> None:
    """Add a sheet with a table, whose header is first."""
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    if len(table) > _MOST_ROWS:
        raise InputError(f"a sheet holds at most {_MOST_ROWS:,} rows; write a .csv file")
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for number, row in enumerate(table, 1):
        for column, value in enumerate(row, 1):
            put(sheet.cell(number, column), value)
    for column, values in enumerate(zip(*table[:200], strict=True), 1):
        sheet.cell(1, column).font = Font(bold=True)
        width = max(len(str(value).encode()) for value in values) + 2
        sheet.column_dimensions[get_column_letter(column)].width = min(width, 60)


def put(cell: Any, value: Any) -> None:
    """Set a cell. Text stays text, and is never a formula."""
    if value is None or isinstance(value, int | date) or (isinstance(value, float) and math.isfinite(value)):
        cell.value = value
    else:
        cell.value = writable_text(str(value))
        cell.data_type = "s"
        if cell.value.startswith(tuple("=+-@")):
            cell.quotePrefix = True  # It then stays text when it is edited.
