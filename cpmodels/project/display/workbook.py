"""The sheets that a project adds to the workbook of a result: the plan with its bars, and further tables.

The bars are conditional formats, so a sheet of thousands of rows stays small and has no formula in a cell.
"""

from __future__ import annotations

from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from cpmodels.core.result import Result
from cpmodels.display import pages
from cpmodels.display.plotting import ALARM, COLOURS, INK, MUTED
from cpmodels.files.sheets import plain_table
from cpmodels.files.workbooks import add_table, put
from cpmodels.project.analysis.outline import used_columns
from cpmodels.project.display import tables
from cpmodels.project.display.layout import Layout
from cpmodels.project.model.timeline import DAY

_HEADER = 7
"""The row of the column titles. Above it stand the name, the headline and the unit."""
_MOST_BAR_COLUMNS = 400
_DEEPEST = 7
"""Excel's own limit on the levels of an outline."""
_WIDEST = 42
_BEFORE_THE_BARS = (
    "ID",
    "name",
    "start",
    "finish",
    "duration",
    "float",
    "critical",
    "predecessors",
    "resources",
)


class _Scale(NamedTuple):
    """Where each column of the bars begins; how long it is, in the sheet's terms; and the days off."""

    marks: list[Any]
    step: float
    days_off: set[int]


def add_sheets(result: Result, book: Any) -> None:
    """Add the sheets, and make the workbook open on the plan. Programs still find the solution first."""
    layout = Layout(result.problem, result.solution)
    rows = tables.plan_rows(layout, pages.solution_rows(result))
    sheet = book.create_sheet("plan", 1)
    _write_headline(sheet, result, layout)
    if rows:
        _write_plan(sheet, layout, rows)
    for title, table in {
        "critical chain": tables.chain_rows(layout, rows),
        **tables.further_tables(layout),
    }.items():
        if table:
            add_table(book, title, plain_table(table))
    book.active.sheet_view.tabSelected = False
    book.active = sheet


def _write_headline(sheet: Any, result: Result, layout: Layout) -> None:
    lines = [
        f"{name.capitalize()}: {value}" for name, value in layout.review.headline(result.lower_bound).items()
    ]
    facts = ", ".join(f"{name} {pages.show(value)}" for name, value in pages.facts(result).items())
    notes = [
        f"{result.problem.name}: {facts}",
        f"Durations, lags and float are in {layout.review.days.unit}.",
    ]
    for number, line in enumerate([*lines, *notes], 1):
        put(sheet.cell(number, 1), line)
        sheet.cell(number, 1).font = _font(bold=number <= len(lines), size=14 if number == 1 else 11)


def _write_plan(sheet: Any, layout: Layout, rows: list[tables.Row]) -> None:
    used = used_columns(rows)[0]
    columns = [own for own in rows[0] if own in used or own in ("start", "finish", "critical")]
    scale = _scale(layout)
    ahead = [own for own in columns if own in _BEFORE_THE_BARS]
    place = {own: k + len(scale.marks) * (own not in ahead) for k, own in enumerate(columns, 1)}
    title, bold = "name" if "name" in place else "ID", _font(bold=True)
    centred = Alignment("center")
    for column, k in place.items():
        put(sheet.cell(_HEADER, k), column)
        sheet.cell(_HEADER, k).font = bold
        width = max(len(pages.show(cell).encode()) for cell in (column, *(row[column] for row in rows)))
        most = _WIDEST // 2 if column in ("predecessors", "resources") else _WIDEST
        sheet.column_dimensions[get_column_letter(k)].width = min(width + 2 + 4 * (column == title), most)
    for number, (row, (activity, depth, _)) in enumerate(zip(rows, layout.lines, strict=True), _HEADER + 1):
        for column, k in place.items():
            if row[column] is not None:
                put(cell := sheet.cell(number, k), row[column])
                if isinstance(row[column], datetime):
                    cell.number_format = "yyyy-mm-dd hh:mm" + ":ss" * bool(row[column].second)
                if activity.members:
                    cell.font = bold
        sheet.cell(number, place["critical"]).alignment = centred
        if depth:
            sheet.cell(number, place[title]).alignment = Alignment("left", indent=min(depth, _DEEPEST))
            sheet.row_dimensions[number].outlineLevel = min(depth, _DEEPEST)
    sheet.sheet_format.outlineLevelRow = min(max(line.depth for line in layout.lines), _DEEPEST)
    sheet.sheet_properties.outlinePr.summaryBelow = False
    sheet.freeze_panes = sheet.cell(_HEADER + 1, place[title] + 1).coordinate
    if scale.marks:
        _write_bars(sheet, layout, scale, len(ahead) + 1, place)


def _scale(layout: Layout) -> _Scale:
    """Periods where there are no dates. Otherwise hours for a short plan, and then days or weeks."""
    timeline, end = layout.project.timeline, layout.end
    if timeline is None:
        step = -(-end // _MOST_BAR_COLUMNS)
        return _Scale(list(range(0, end + 1, step)), step, set())
    if end >= (datetime.max - timeline.start) // timeline.unit:
        return _Scale([], 1, set())
    midnight = datetime.combine(timeline.start.date(), datetime.min.time())
    span = timeline.moment(end) - midnight
    length = DAY if span < _MOST_BAR_COLUMNS * DAY else 7 * DAY * (span // (7 * _MOST_BAR_COLUMNS * DAY) + 1)
    if span <= 3 * DAY and not timeline.in_days:
        length = timedelta(hours=1)
    marks = [midnight + k * length for k in range(span // length + 1)]
    off = layout.review.days.days_off(end) if length <= DAY else []
    spans = [[-(-(timeline.moment(time) - midnight) // length) for time in span] for span in off]
    days_off = {k for first, last in spans for k in range(first, last)}
    return _Scale([mark.date() if length >= DAY else mark for mark in marks], length / DAY, days_off)


def _write_bars(sheet: Any, layout: Layout, scale: _Scale, first: int, place: dict[str, int]) -> None:
    upright, small, grey = Alignment(text_rotation=90, horizontal="center"), _font(size=8), _fill(MUTED)
    for k, mark in enumerate(scale.marks):
        cell, column = (
            sheet.cell(_HEADER, first + k, mark),
            sheet.column_dimensions[get_column_letter(first + k)],
        )
        cell.alignment, cell.font, column.width = upright, small, 2.4
        if isinstance(mark, date):
            cell.number_format = "ddd hh:mm" if isinstance(mark, datetime) else "ddd d mmm yy"
        if k in scale.days_off:
            cell.fill = column.fill = grey
    sheet.row_dimensions[_HEADER].height = 72
    left, right = get_column_letter(first), get_column_letter(first + len(scale.marks) - 1)
    in_days = layout.project.timeline is not None and layout.project.timeline.in_days

    def covers(row: int) -> str:
        """The formula for a row's first cell. A finish date includes its day. A milestone fills a cell."""
        start, finish = (f"${get_column_letter(place[own])}{row}" for own in ("start", "finish"))
        mark = f"{left}${_HEADER}"
        lasts = f"{finish}>={mark}" if in_days else f"OR({finish}>{mark},{start}>={mark})"
        return f"AND(ISNUMBER({start}),{start}<{mark}+{scale.step:.9f}-0.000001,{lasts})"

    rules, top = sheet.conditional_formatting, _HEADER + 1
    if groups := [k for k, line in enumerate(layout.lines, top) if line.activity.members]:
        rules.add(" ".join(f"{left}{k}:{right}{k}" for k in groups), _rule(covers(groups[0]), INK))
    area, critical = f"{left}{top}:{right}{_HEADER + len(layout.lines)}", get_column_letter(place["critical"])
    rules.add(area, _rule(f'AND({covers(top)},${critical}{top}="yes")', ALARM))
    rules.add(area, _rule(covers(top), COLOURS[0]))


def _font(*, bold: bool = False, size: int = 11) -> Font:
    return Font("Calibri", size, bold)


def _fill(colour: str) -> PatternFill:
    return PatternFill("solid", start_color=f"FF{colour[1:]}", end_color=f"FF{colour[1:]}")


def _rule(formula: str, colour: str) -> Any:
    return FormulaRule(formula=[formula], fill=_fill(colour), stopIfTrue=True)  # type: ignore[no-untyped-call]
