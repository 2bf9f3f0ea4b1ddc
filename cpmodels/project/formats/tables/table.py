"""A sheet whose header has been found, and whose columns have been matched to fields."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeVar

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.limits import MAX_COUNT
from cpmodels.files.cells import cell_text, is_blank, is_error, is_flag, tidy
from cpmodels.files.sheets import HEADER_ROWS, Row, Sheet
from cpmodels.project.formats.tables.headers import REMARKS, Layout, plain_header, squeezed
from cpmodels.project.formats.tables.heading import header_and_body

_Value = TypeVar("_Value")
_LISTS = ("predecessors", "successors", "resources")
"""Fields that may take several columns."""


class Table:
    """`columns` gives the columns of each field found, and `others` are the rest, by their headers."""

    def __init__(
        self, sheet: Sheet, layout: Layout, mapped: Mapping[str, str], ignored: Collection[str]
    ) -> None:
        self.sheet, self.place, self._layout = sheet, sheet.name, layout
        if not sheet.rows:
            raise self.error("the table is empty")
        if len(sheet.rows) > MAX_COUNT + HEADER_ROWS:
            raise self.error(f"the table is beyond the limit of {MAX_COUNT:,} rows")
        self.head, self.rows = header_and_body(sheet.rows, layout, mapped)
        self.columns: dict[str, list[int]] = {}
        self.others = {k: cell_text(cell) for k, cell in enumerate(self.head.cells) if cell is not None}
        self._take_mapped(mapped)
        self.others = {k: text for k, text in self.others.items() if squeezed(text) not in ignored}
        self._take_known()

    def require_fields(self) -> None:
        """Refuse a table that lacks a column which its kind needs, or whose rows do not fit the header."""
        for fields in self._layout.required:
            if not any(field in self.columns for field in fields):
                headers = quote([cell_text(cell) for cell in self.head.cells])
                raise self.error(
                    f"no column '{fields[-1]}' among {headers}; name yours with the option 'columns'",
                    self.head,
                )
        if self.sheet.delimited:
            self._refuse_ragged(self.sheet)
        self._refuse_errors()

    def _refuse_errors(self) -> None:
        """A failed formula would pass for the name of a task or a resource. As a label it does no harm."""
        fields = [field for field in self.columns if field != "name" or "id" not in self.columns]
        for column in (column for field in fields for column in self.columns[field]):
            for row in self.rows:
                if column < len(row.cells) and is_error(cell := row.cells[column]):
                    raise self.error(f"its formula has failed with {quote(cell)}; repair it", row, column)

    def find(self, field: str, among: Iterable[int] | None = None) -> int | None:
        """The likeliest column for one of the layout's extras, by default among those that are not read."""
        if field in self.columns:
            return self.columns[field][0]
        found = {
            plain_header(self.header(k)): k for k in sorted(self.others if among is None else among)[::-1]
        }
        return next((found[own] for own in self._layout.extras[field].split() if own in found), None)

    def claim(self, field: str, fits: Callable[[Any], object]) -> bool:
        """Read the column of an extra field, if there is one and `fits` accepts some cell of it."""
        if (column := self.find(field)) is None or field in self.columns:
            return column is not None
        for cell in self.column(column):
            with suppress(InputError):
                if fits(cell) not in (None, ""):
                    self.assign(field, column)
                    return True
        return False

    def assign(self, field: str, column: int) -> None:
        """Read a column as that field."""
        self.columns[field] = [column]
        self.others.pop(column, None)

    def column(self, column: int) -> list[Any]:
        """The cells of a column that are not blank."""
        cells = (row.cells[column] for row in self.rows if column < len(row.cells))
        return [cell for cell in cells if not is_blank(cell)]

    def _take_mapped(self, mapped: Mapping[str, str]) -> None:
        for field, header in mapped.items():
            found = [k for k, cell in enumerate(self.head.cells) if tidy(cell) == tidy(header)]
            if not found:
                raise self.error(unknown("column", header, self.others.values()), self.head)
            self.columns[field] = found[:1]
            self.others.pop(found[0], None)

    def _take_known(self) -> None:
        matches: dict[str, list[int]] = {}
        for column, header in self.others.items():
            field = self._layout.field_of(header)
            if field == "name" and squeezed(header) == "summary" and all(map(is_flag, self.column(column))):
                continue  # MS Project's column of that name says whether the row is a summary.
            if field and field not in self.columns:
                matches.setdefault(field, []).append(column)
        if len(matches.get("name", ())) > 1 and "id" not in {**matches, **self.columns}:
            matches["id"] = [matches["name"].pop(0)]  # As in "Activity, Description".
        for field, columns in matches.items():
            headers = self._layout.fields[field].split()
            ranks = [
                headers.index(key) if (key := squeezed(self.others[k])) in headers else 0 for k in columns
            ]
            if field not in _LISTS and ranks.count(min(ranks)) > 1:
                rivals = " and ".join(quote(self.others[k]) for k in columns[:3])
                advice = "rename one, or choose with the option 'columns'"
                raise self.error(f"the columns {rivals} both give the {field}; {advice}", self.head)
            self.columns[field] = columns if field in _LISTS else [columns[ranks.index(min(ranks))]]
            for column in self.columns[field]:
                del self.others[column]

    def _refuse_ragged(self, sheet: Sheet) -> None:
        width, lengths = len(self.head.cells), {len(row.cells) for row in self.rows}
        named = max(k for k, cell in enumerate(self.head.cells) if cell is not None) + 1
        for row in self.rows:
            if len(row.cells) > width and (len(lengths) > 1 or any(row.cells[named:])):
                advice = "put quotes around a cell that holds the delimiter"
                raise self.error(f"{len(row.cells)} cells, but the header has {width}; {advice}", row)
        full = {len(row.cells) for row in self.rows[:-1]} == {width}
        if sheet.ends_in_line and full and len(self.rows[-1].cells) < width:
            raise self.error("the file ends within this row; is it cut short?", self.rows[-1])

    def error(self, cause: object, row: Row | None = None, column: int | None = None) -> InputError:
        """An error at this table, row and column."""
        return InputError(self._located(cause, row, column))

    def warn(self, cause: str, row: Row | None = None) -> None:
        """Tell of something that was passed over."""
        warnings.warn(self._located(cause, row, None), stacklevel=1)

    def place_of(self, row: Row) -> str:
        """The table and the row, for a message."""
        return f"{self.place}, row {row.number}" if self.place else f"row {row.number}"

    def _located(self, cause: object, row: Row | None, column: int | None) -> str:
        place = self.place_of(row) if row else self.place
        if column is not None:
            place += f"{', ' if place else ''}column {quote(self.header(column))}"
        return f"{place}: {cause}" if place else str(cause)

    def header(self, column: int) -> str:
        """The header of a column, as it was typed."""
        return cell_text(self.head.cells[column])

    def header_of(self, field: str) -> str:
        """The header of a field; empty if the table lacks it."""
        return self.header(self.columns[field][0]) if field in self.columns else ""

    def raw(self, row: Row, field: str) -> Any:
        """The cell of a field, or None."""
        columns = self.columns.get(field)
        return row.cells[columns[0]] if columns and columns[0] < len(row.cells) else None

    def cells(self, *fields: str) -> Iterator[Any]:
        """All cells of these fields that are not blank."""
        for field in filter(self.columns.get, fields):
            yield from (cell for row in self.rows if not is_blank(cell := self.raw(row, field)))

    def parse_column(self, row: Row, column: int, parse: Callable[[Any], _Value]) -> _Value | None:
        """`parse` of a cell that is not empty, with any error put at its place."""
        if column >= len(row.cells) or row.cells[column] is None:
            return None
        try:
            return parse(row.cells[column])
        except InputError as error:
            raise self.error(error, row, column) from None

    def get(self, row: Row, field: str, parse: Callable[[Any], _Value]) -> _Value | None:
        """`parse` of a field's cell, or None where it is blank."""
        return (
            None if is_blank(self.raw(row, field)) else self.parse_column(row, self.columns[field][0], parse)
        )

    def get_all(self, row: Row, field: str, parse: Callable[[Any], list[_Value]]) -> list[_Value]:
        """What the lists in all the columns of a field hold."""
        return [item for k in self.columns.get(field, ()) for item in self.parse_column(row, k, parse) or ()]

    def report_unused(self) -> None:
        """Refuse a column that looks like a misspelt field, and warn of the others that hold something."""
        unused = [
            header
            for column, header in sorted(self.others.items())
            if squeezed(header) not in REMARKS.split() and self.column(column)
        ]
        missing = [squeezed(field) for field in self._layout.fields if field not in self.columns]
        for header in unused:
            if near := difflib.get_close_matches(squeezed(header), missing, n=1, cutoff=0.85):
                advice = "rename it, or name it in the option 'columns' or 'ignore'"
                raise self.error(f"the column {quote(header)} looks like '{near[0]}'; {advice}")
        if unused:
            listed = ", ".join(map(quote, unused[:10]))
            self.warn(f"columns not read: {listed}; the option 'columns' maps them, and 'ignore' drops them")
