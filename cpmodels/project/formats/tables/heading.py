"""Finds the header of a sheet, which may stand under a title and take several rows."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from cpmodels.files.cells import cell_text, is_blank, tidy
from cpmodels.files.sheets import HEADER_ROWS, Row
from cpmodels.project.formats.tables.headers import Layout, squeezed
from cpmodels.project.formats.tables.units import CELL_WORDS

_MOST_COLUMNS = 200


def header_score(cells: list[Any], layout: Layout, mapped: Mapping[str, str]) -> int:
    """How many fields a row names."""
    named = {squeezed(header): field for field, header in mapped.items()}
    texts = [cell for cell in cells[:_MOST_COLUMNS] if cell]
    return len({named.get(squeezed(cell)) or layout.field_of(cell) for cell in texts} - {None})


def header_and_body(rows: list[Row], layout: Layout, mapped: Mapping[str, str]) -> tuple[Row, list[Row]]:
    """The header, which is the row that names the most fields with its other tiers; and the rest."""
    top = rows[:HEADER_ROWS]
    at = max(range(len(top)), key=lambda k: header_score(top[k].cells, layout, mapped))
    best = header = top[at]
    if at and best.cells[0] is None and top[at - 1].position == best.position - 1:
        header = _joined(header, top[at - 1], layout)
    while at + 1 < len(top) and _is_tier(top[at + 1], best, layout):
        header, at = _joined(header, top[at + 1], layout), at + 1
    return header, [row for row in rows[at + 1 :] if row.cells != best.cells and not _is_comment(row)]


def _fields(row: Row, layout: Layout) -> dict[int, str]:
    cells = enumerate(row.cells[:_MOST_COLUMNS])
    return {k: field for k, cell in cells if cell and (field := layout.field_of(cell))}


def _is_unit(cell: Any) -> bool:
    return tidy(cell).strip("()[]") in CELL_WORDS


def _is_tier(row: Row, header: Row, layout: Layout) -> bool:
    """Where a row needs a value, a tier repeats the header's merged cell, or has a unit or nothing."""
    cells, fields = dict(enumerate(row.cells)), _fields(header, layout)
    needed = [k for k, field in fields.items() if any(field in group for group in layout.required)]
    repeated = [k for k in needed if cells.get(k) == header.cells[k]]
    empty = [k for k in fields if is_blank(cells.get(k)) or (fields[k] == "duration" and _is_unit(cells[k]))]
    if not needed or not {*repeated, *empty}.issuperset(needed):
        return False
    return (bool(repeated) and len(needed) > 1) or len(empty) == len(fields) or bool(_fields(row, layout))


def _joined(header: Row, tier: Row, layout: Layout) -> Row:
    """The tier gives the fields that the header lacks, and the units of those that it has."""
    known = _fields(header, layout)
    new = {k for k, field in _fields(tier, layout).items() if k not in known and field not in known.values()}
    cells = []
    for k, (own, theirs) in enumerate(zip_longest(header.cells, tier.cells)):
        has_unit = k in known and own != theirs and _is_unit(theirs)
        cells.append(
            theirs if k in new else f"{own} ({cell_text(theirs).strip('()[]')})" if has_unit else own
        )
    return header._replace(cells=cells)


def _is_comment(row: Row) -> bool:
    return str(row.cells[0]).startswith("#") and row.cells.count(None) == len(row.cells) - 1
