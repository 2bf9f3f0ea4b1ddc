"""Reads the columns of a plan that is being tracked: constraints, progress and actual dates."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import partial
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.files.cells import cell_text, is_blank, is_flag, parse_date, parse_flag, parse_number, tidy
from cpmodels.files.sheets import Row
from cpmodels.project.formats.plans import mspdi_codes, primavera_codes
from cpmodels.project.formats.plans import plan as planned
from cpmodels.project.formats.plans.dates import forward
from cpmodels.project.formats.plans.network import Network
from cpmodels.project.formats.plans.plan import Kind, Limit, Plan
from cpmodels.project.formats.tables.headers import squeezed
from cpmodels.project.formats.tables.settings import Settings
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task
from cpmodels.project.formats.tables.times import Length, Times, parse_length, without_marks
from cpmodels.project.formats.tables.working import Workplace
from cpmodels.project.model.timeline import as_datetime, as_time

DATE_FIELDS = ("constraint_date", "actual_start", "actual_finish", "status_date", "start", "finish")

_MS_PROJECT = (
    "As Soon As Possible/ASAP/So früh wie möglich/できるだけ早く",
    "As Late As Possible/ALAP/So spät wie möglich/できるだけ遅く",
    "Must Start On/MSO/Muss anfangen am/指定日に開始",
    "Must Finish On/MFO/Muss enden am/指定日に終了",
    "Start No Earlier Than/SNET/Anfang nicht früher als/指定日以後に開始",
    "Start No Later Than/SNLT/Anfang nicht später als/指定日までに開始",
    "Finish No Earlier Than/FNET/Ende nicht früher als/指定日以後に終了",
    "Finish No Later Than/FNLT/Ende nicht später als/指定日までに終了",
)
"""The spellings of each constraint, by its code."""
_CODES: dict[str, int | str] = {
    **{squeezed(word): code for code, word in primavera_codes.WORDS.items() if code.startswith("CS_")},
    **{squeezed(word): k for k, words in enumerate(_MS_PROJECT) for word in (k, *words.split("/"))},
}
_LIMITS: dict[int | str, tuple[bool, tuple[bool, ...], bool]] = {
    **{k: (*own, True) for k, own in mspdi_codes.CONSTRAINTS.items()},
    **dict(primavera_codes.CONSTRAINTS.items()),
}
_MANUAL, _AUTOMATIC = re.compile("manu|手動"), re.compile("auto|自動")
_PERIOD = re.compile(r"[0-9]{1,7}|[^0-9]*")


def _constraint(cell: Any) -> int | str:
    if squeezed(cell) not in _CODES:
        raise unknown("constraint", cell_text(cell), (words.partition("/")[0] for words in _MS_PROJECT))
    return _CODES[squeezed(cell)]


def _looks_like_a_time(cell: Any) -> bool | None:
    return isinstance(cell, date) or bool(re.search("[0-9]", cell_text(cell))) or None


def take_columns(table: Table, tasks: list[Task], *, dated: bool) -> bool:
    """Claim the columns, and mark the inactive tasks. It tells whether some cell fixes or limits a date."""
    table.claim("active", parse_flag)
    for task in tasks:
        task.active = table.get(task.rows[0], "active", parse_flag) is not False
    if not dated and not all(_PERIOD.fullmatch(tidy(cell)) for cell in _stored(table, *DATE_FIELDS)):
        if any(_stored(table, "constraint_date", "progress", "actual_start", "actual_finish")):
            table.warn("its constraints and its progress are read only with the option 'start'")
        return False
    if table.claim("constraint", _constraint):
        table.claim("constraint_date", _looks_like_a_time)
    table.claim("task_mode", lambda cell: _MANUAL.match(tidy(cell)) or _AUTOMATIC.match(tidy(cell)))
    table.claim("progress", lambda cell: is_flag(cell) or parse_number(tidy(cell).removesuffix("%")))
    for field in ("actual_start", "actual_finish", "status_date"):
        table.claim(field, _looks_like_a_time)
    has_begun = any(map(_is_actual, _stored(table, "start", "finish")))
    has_begun = has_begun or any(begun_row(table, task) for task in tasks)
    if has_begun:
        table.claim("remaining", partial(parse_length, decimal="."))
    is_manual = any(_MANUAL.match(tidy(cell)) for cell in table.cells("task_mode"))
    if has_begun or is_manual:
        for field in ("start", "finish"):
            table.claim(field, _looks_like_a_time)
    is_limited = any(_CODES.get(squeezed(cell)) != 0 for cell in table.cells("constraint"))
    return has_begun or is_manual or is_limited or any(table.cells("status_date"))


def _stored(table: Table, *fields: str) -> Iterator[Any]:
    for field in fields:
        if (column := table.find(field)) is not None:
            yield from table.column(column)


def _is_actual(cell: Any) -> bool:
    return isinstance(cell, str) and re.search(r"[0-9] A\*?$", cell) is not None


def remaining_lengths(table: Table, tasks: list[Task], decimal: str | None) -> list[Length]:
    """What is left of the tasks, where the table says so."""
    rows = (row for task in tasks for row in task.rows)
    lengths = (table.get(row, "remaining", partial(parse_length, decimal=decimal)) for row in rows)
    return [length for length in lengths if length]


def settle_start(table: Table, tasks: list[Task], settings: Settings) -> None:
    """Time 0 is no later than the first actual date. A later `start` becomes the status date."""
    stated = set(map(cell_text, table.cells("status_date")))
    if settings.status_date is None and stated:
        if len(stated) > 1:
            raise table.error("the rows differ in their status date", column=table.columns["status_date"][0])
        settings.status_date = next(table.cells("status_date"))

    def day(cell: Any) -> date | None:
        found = parse_date(without_marks(cell), settings.date_order)
        return found and as_datetime(found).date()

    if settings.start is None:
        return
    with located("option 'start'"):
        start = day(settings.start)
    days = [
        table.get(row, field, day)
        for row in (row for task in tasks if task.active and not task.is_summary for row in task.rows)
        for field in ("actual_start", "actual_finish", *(["start"] if _shows_progress(table, row) else []))
    ]
    first = min(filter(None, days), default=None)
    if first and start and first < start:
        table.warn(f"work began on {first}, before the option 'start', so time 0 is that day")
        settings.status_date, settings.start = settings.status_date or settings.start, first


def _shows_progress(table: Table, row: Row) -> bool:
    cell = table.raw(row, "progress")
    has_share = not is_blank(cell) and (parse_flag(cell) if is_flag(cell) else re.search("[1-9]", tidy(cell)))
    return bool(has_share) or _is_actual(table.raw(row, "start")) or _is_actual(table.raw(row, "finish"))


class Tracker:
    """Puts the constraints and the progress of a table's rows into the tasks of a plan."""

    def __init__(self, table: Table, times: Times, place: Workplace, plan: Plan) -> None:
        self._table, self._times, self._place, self._plan = table, times, place, plan
        self._followers = {link.after for link in plan.links}
        bare = [own for own in table.cells("progress") if "%" not in tidy(own) and _looks_like_a_time(own)]
        self._in_percent = any(re.match("0*([2-9]|1[0-9]|1[.,]0*[1-9])", tidy(cell)) for cell in bare)
        """A spreadsheet keeps 50% as 0.5, so bare numbers are percent only if some are above 1."""

    def track(self, tasks: list[Task]) -> None:
        """Read all rows. Work that has begun on no stated date began as early as it could."""
        plan, undated = self._plan, []
        if (status := self._times.settings.status_date) is not None:
            with located("option 'status_date'"):
                plan.status = self._moment(status, end=False)
        for task in tasks:
            own = plan.tasks[task.name]
            self._read_limits(own, task.rows[0])
            if own.kind is not Kind.SUMMARY and (row := begun_row(self._table, task)):
                if self._read_start(own, row):
                    self._read_progress(own, row)
                else:
                    undated.append((own, row))
        early = forward(Network(replace(plan, status=None))) if undated else {}
        for own, row in undated:
            if own.key in early:
                own.actual_start = early[own.key].start
                if plan.status is not None:
                    done = own.calendar.start_after(plan.status, self._left(own, row) - own.duration)
                    latest = done if own.duration else plan.status
                    own.actual_start = max(plan.start, min(own.actual_start, latest))
                self._read_progress(own, row)

    def _moment(self, cell: Any, *, end: bool) -> int:
        when = self._times.in_whole_days(self._times.moment(without_marks(cell)), end=end)
        return self._place.moment(as_time(when, "it", self._place.project.timeline, end=end, minimum=None))

    def _get(self, row: Row, field: str, *, end: bool) -> int | None:
        return self._table.get(row, field, partial(self._moment, end=end))

    def _read_limits(self, task: planned.Task, row: Row) -> None:
        table, code = self._table, self._table.get(row, "constraint", _constraint)
        if _MANUAL.match(tidy(table.raw(row, "task_mode"))) and (start := self._get(row, "start", end=False)):
            task.limits.append(Limit(start, on_finish=False, upper=False))
            if task.kind is not Kind.SUMMARY and task.duration and start >= self._plan.start:
                task.manual, task.start = True, start
            return
        task.as_late_as_possible = code == mspdi_codes.AS_LATE_AS_POSSIBLE
        if code not in _LIMITS:
            return
        on_finish, sides, firm = _LIMITS[code]
        first, last = (self._get(row, "constraint_date", end=end) for end in (False, True))
        if first is None or last is None:
            raise table.error(
                "this constraint needs a date in a column 'Constraint Date'",
                row,
                table.columns["constraint"][0],
            )
        if first < last and task.duration and on_finish:  # A plain date allows any time of that day.
            first = last
        elif first < last and task.duration:
            last = max(first, task.calendar.last_end(last) - self._place.minutes)
        task.limits += [
            Limit(max(first, last) if upper else first, on_finish, upper, upper and firm) for upper in sides
        ]

    def _read_start(self, task: planned.Task, row: Row) -> bool:
        """Read the actual dates, and tell whether the start is known."""
        start, finish = self._get(row, "actual_start", end=False), self._get(row, "actual_finish", end=True)
        if finish is None and (_is_actual(self._table.raw(row, "finish")) or not self._left(task, row)):
            finish = self._get(row, "finish", end=True)
        if start is None and _shows_progress(self._table, row):
            start = self._get(row, "start", end=False)
        if start is not None and finish is not None and finish < start and task.duration:
            raise self._table.error("its actual finish lies before its actual start", row)
        if not task.duration:  # A milestone stands at the end of the work before it.
            start = finish = (finish or start) if task.key in self._followers else (start or finish)
        elif start is None and finish is not None:
            start = task.calendar.start_after(finish, -task.duration)
        if start is not None:
            task.actual_start = max(start, self._plan.start)
            task.actual_finish = finish and max(finish, task.actual_start)
        return start is not None

    def _share(self, cell: Any) -> Fraction:
        if is_flag(cell) and not _looks_like_a_time(cell):
            return Fraction(parse_flag(cell))
        text = tidy(cell)
        share = self._times.number(text.removesuffix("%")) / (100 if "%" in text or self._in_percent else 1)
        if not 0 <= share <= 1:
            raise InputError(f"progress is from 0% to 100%, not {quote(cell_text(cell))}")
        return share

    def _left(self, task: planned.Task, row: Row) -> int:
        """The work that remains, rounded up to whole periods."""
        table, times, minutes = self._table, self._times, self._place.minutes
        share, own = table.get(row, "progress", self._share) or 0, times.under(table.header_of("remaining"))
        stated = table.get(
            row, "remaining", lambda cell: own.duration(parse_length(cell, times.settings.decimal))
        )
        if stated is not None and share < 1:
            return stated * minutes
        return math.ceil((1 - share) * (task.duration // minutes)) * minutes

    def _read_progress(self, task: planned.Task, row: Row) -> None:
        start, left = task.actual_start or 0, self._left(task, row)
        if task.actual_finish is not None or not left:
            task.actual_finish = task.actual_finish or task.calendar.end_after(start, task.duration)
            task.duration = 0
            return
        stop = task.calendar.end_after(start, max(0, task.duration - left))
        if self._plan.status is not None:
            stop = max(start, min(stop, self._plan.status))
        task.duration, task.stop, task.resume = left, stop, stop


def begun_row(table: Table, task: Task) -> Row | None:
    """The first row of a task that shows progress. It gives the mode in which the task is done."""
    for row in task.rows:
        has_dates = any(not is_blank(table.raw(row, field)) for field in ("actual_start", "actual_finish"))
        if has_dates or _shows_progress(table, row):
            return row
    return None
