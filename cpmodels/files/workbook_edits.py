"""Changes cells in the XML of a workbook.

Loading and saving it with openpyxl would drop charts, pictures and the saved values of formulas.
"""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from typing import NamedTuple, TypeAlias
from xml.sax.saxutils import escape

from cpmodels.core.errors import InputError
from cpmodels.files.workbooks import writable_text

Value: TypeAlias = str | int | date | None

_ROW = re.compile(r"<((?:\w+:)?)row\b([^>]*?)(?:/>|>(.*?)</\1row>)", re.DOTALL)
_CELL = re.compile(r"<((?:\w+:)?)c\b([^>]*?)(?:/>|>(.*?)</\1c>)", re.DOTALL)
_STYLES = re.compile(r"<((?:\w+:)?)cellXfs\b[^>]*>(.*?)</\1cellXfs>", re.DOTALL)
_STYLE = re.compile(r"<((?:\w+:)?)xf\b[^>]*?(?:/>|>.*?</\1xf>)", re.DOTALL)
_GENERAL, _DATE, _DATE_AND_TIME = 0, 14, 22
"""Built-in number formats, which each reader shows in the style of its own country."""
_MOST_COLUMNS, _DATE_WIDTH = 16_384, 18


class Edit(NamedTuple):
    """A cell's new value. With `keeps_format`, its number format already suits that."""

    value: Value
    keeps_format: bool = False


class Worksheet(NamedTuple):
    """The bytes of a workbook, and the name of a sheet's part within it."""

    data: bytes
    part: str

    @property
    def has_macros(self) -> bool:
        """Whether it is an `.xlsm` file, which Excel opens under no other suffix."""
        return b"macroEnabled" in zipfile.ZipFile(io.BytesIO(self.data)).read("[Content_Types].xml")

    def formulas(self) -> set[tuple[int, int]]:
        """The row from 1 and the column from 0 of each cell that is calculated."""
        xml = _text(zipfile.ZipFile(io.BytesIO(self.data)), self.part)
        return {
            (number, column)
            for number, row in _numbered(xml)
            for column, cell in _cells(row).items()
            if re.search(r"<(\w+:)?f[ >/]", cell)
        }

    def with_cells(self, edits: Mapping[int, Mapping[int, Edit]]) -> bytes:
        """The workbook with `edits`, by row and column, in rows that are there. Text is never a formula."""
        archive, buffer = zipfile.ZipFile(io.BytesIO(self.data)), io.BytesIO()
        book, styles = (
            next((name for name in archive.namelist() if name.endswith(f"/{part}.xml")), "")
            for part in ("workbook", "styles")
        )
        settings = _text(archive, book) if book else ""
        writer = _CellWriter(_text(archive, styles) if styles else "", settings)
        parts = {self.part: _edited(_text(archive, self.part), edits, writer), styles: writer.styles()}
        # The user's formulas may depend on the new cells.
        parts[book] = re.sub(r"(<(?:\w+:)?calcPr\b)(?![^>]*fullCalc)", r'\1 fullCalcOnLoad="1"', settings)
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as copy:
            for name in dict.fromkeys(archive.namelist()):
                try:
                    copy.writestr(name, parts.get(name) or archive.read(name))
                except Exception as error:  # Each kind of damage has an error of its own.
                    raise InputError(f"the workbook that was read is damaged ({error})") from None
        return buffer.getvalue()


class _CellWriter:
    """Writes cells, and adds a style for each look that needs another number format."""

    def __init__(self, styles: str, settings: str) -> None:
        self._xml, self._table = styles, _STYLES.search(styles)
        self._styles = [found[0] for found in _STYLE.finditer(self._table[2])] if self._table else []
        self._added: dict[tuple[int, int], int] = {}
        is_1904 = re.search(r"""date1904=["'](1|true)""", settings)
        self._epoch = datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30)

    def cell(self, prefix: str, place: str, style: int, edit: Edit) -> str:
        value, kind, content = edit.value, "", ""
        if isinstance(value, date) and (value.year < 1905 or not self._styles):
            value = str(value)
        if isinstance(value, str):
            kind, text = ' t="inlineStr"', escape(writable_text(value))
            content = f'<{prefix}is><{prefix}t xml:space="preserve">{text}</{prefix}t></{prefix}is>'
        elif value is not None:
            number: float
            if isinstance(value, date):
                moment = value if isinstance(value, datetime) else datetime.combine(value, time())
                number = (moment - self._epoch) / timedelta(days=1)
                form = _DATE_AND_TIME if moment is value else _DATE
            else:
                number, form = value, _GENERAL
            style = style if edit.keeps_format else self._with_format(style, form)
            content = f"<{prefix}v>{number}</{prefix}v>"
        return f'<{prefix}c r="{place}" s="{style}"{kind}>{content}</{prefix}c>'

    def _with_format(self, style: int, form: int) -> int:
        if style < len(self._styles) and (style, form) not in self._added:
            look = re.sub(r"""\s(numFmtId|applyNumberFormat)=["'][^"']*["']""", "", self._styles[style])
            self._added[style, form] = len(self._styles)
            self._styles.append(re.sub(r"xf\b", f'xf numFmtId="{form}" applyNumberFormat="1"', look, count=1))
        return self._added.get((style, form), style)

    def styles(self) -> str:
        if not self._table:
            return self._xml
        tag, (begin, end) = f"{self._table[1]}cellXfs", self._table.span()
        table = f'<{tag} count="{len(self._styles)}">{"".join(self._styles)}</{tag}>'
        return self._xml[:begin] + table + self._xml[end:]


def _text(archive: zipfile.ZipFile, part: str) -> str:
    try:
        return archive.read(part).decode()
    except UnicodeDecodeError:
        raise InputError("the workbook that was read is not in UTF-8; save it again, and read that") from None


def _attribute(tag: str, name: str) -> str:
    found = re.match(rf"""[^>]*?\s{name}=["']([^"']*)""", tag)
    return found[1] if found else ""


def _numbered(xml: str) -> Iterator[tuple[int, re.Match[str]]]:
    number = 0
    for row in _ROW.finditer(xml):
        number = int(float(_attribute(row[2], "r") or number + 1))
        yield number, row


def _cells(row: re.Match[str]) -> dict[int, str]:
    from openpyxl.utils import column_index_from_string

    cells, column = {}, -1
    for cell in _CELL.finditer(row[3] or ""):
        letters = _attribute(cell[2], "r").rstrip("0123456789")
        column = column_index_from_string(letters) - 1 if letters else column + 1
        cells[column] = cell[0]
    return cells


def _edited(xml: str, edits: Mapping[int, Mapping[int, Edit]], writer: _CellWriter) -> str:
    from openpyxl.utils import get_column_letter

    columns = {column for row in edits.values() for column in row}
    if max(columns, default=0) >= _MOST_COLUMNS:
        raise InputError(f"a sheet holds at most {_MOST_COLUMNS:,} columns")
    pieces, done, prefix = [], 0, ""
    for number, row in _numbered(xml):
        if number in edits:
            prefix, cells = row[1], _cells(row)
            for column, edit in sorted(edits[number].items()):
                # A new cell looks like its left neighbour.
                style = int(_attribute(cells.get(column) or cells.get(column - 1, ""), "s") or 0)
                edit = edit if column in cells else edit._replace(keeps_format=False)
                cells[column] = writer.cell(prefix, f"{get_column_letter(column + 1)}{number}", style, edit)
            attributes = re.sub(r"""\sspans=["'][^"']*["']""", "", row[2])
            body = "".join(cells[column] for column in sorted(cells))
            pieces += [xml[done : row.start()], f"<{prefix}row{attributes}>{body}</{prefix}row>"]
            done = row.end()
    xml = re.sub(r"<(\w+:)?dimension\b[^>]*/>", "", "".join([*pieces, xml[done:]]), count=1)
    return _widened(xml, prefix, columns)


def _widened(xml: str, prefix: str, columns: set[int]) -> str:
    """A date that is wider than its column shows as ####. Widths that the user has set stay."""
    last = max(
        (int(_attribute(tag, "max") or 0) for tag in re.findall(rf"<{prefix}col\s[^>]*", xml)), default=0
    )
    widths = "".join(
        f'<{prefix}col min="{column + 1}" max="{column + 1}" width="{_DATE_WIDTH}" customWidth="1"/>'
        for column in sorted(columns)
        if column >= last
    )
    if last or not widths:
        return xml.replace(f"</{prefix}cols>", f"{widths}</{prefix}cols>", 1)
    xml = re.sub(rf"<{prefix}cols\s*/>", "", xml, count=1)
    return xml.replace(f"<{prefix}sheetData", f"<{prefix}cols>{widths}</{prefix}cols><{prefix}sheetData", 1)
