"""Reads Primavera's XER files, and puts new dates into them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from functools import partial

from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Number
from cpmodels.files.source import Source
from cpmodels.project.formats.plans.assembly import LATE_WEIGHT, checked_options
from cpmodels.project.formats.plans.changes import Change
from cpmodels.project.formats.plans.encoding import Decoded, decode_xer
from cpmodels.project.formats.plans.markup import MAX_RECORDS
from cpmodels.project.formats.plans.origin import Tool, project_of
from cpmodels.project.formats.plans.plan import Plan
from cpmodels.project.formats.plans.primavera import Pattern, read_plan
from cpmodels.project.formats.plans.primavera_update import update_tables
from cpmodels.project.formats.plans.records import Record, shift
from cpmodels.project.formats.plans.working_time import as_datetime
from cpmodels.project.model.project import Project

_READ = {
    *("PROJECT", "SCHEDOPTIONS", "CALENDAR", "PROJWBS", "TASK", "TASKPRED", "TASKRSRC"),
    *("RSRC", "RSRCRATE", "ROLES", "ROLELIMIT", "ROLERATE"),
}
_NOT_READ = {
    "PROJCOST": "expenses",
    "TASKACTV": "activity codes",
    "TASKMEMO": "notebooks",
    "TASKPROC": "steps",
    "UDFVALUE": "user-defined fields",
}
_MOST_CELLS, _MOST_ROWS = 20_000_000, 500_000
_ROW_START = re.compile(r"(?<=[\r\n])(?=%[TFRE](?![^\t\r\n ]))")
_CALENDAR_PART = re.compile(r"\|\|([A-Za-z]\w*|[0-9]+)\(([^()]*)\)")
_DAY_ZERO = date(1899, 12, 30).toordinal()


def read(
    source: Source,
    *,
    level: bool = True,
    project: str | None = None,
    hard_constraints: bool = True,
    late_weight: Number = LATE_WEIGHT,
) -> Project:
    """A project in an XER file: by default the first. With `level=False`, resources are unlimited."""
    options = checked_options(level, hard_constraints, late_weight)
    tool = Tool(".xer", partial(_read_file, project=project, level=options.level), update)
    return project_of(source, tool, options)


def _read_file(source: Source, project: str | None, level: bool) -> tuple[Plan, Decoded]:
    decoded = decode_xer(source)
    file = _File(decoded.text)
    plan = read_plan(file.tables, _pattern, project, level)
    for table in filter(file.filled.__contains__, _NOT_READ):
        plan.notes.passed_over(_NOT_READ[table])
    return plan, decoded


def update(decoded: Decoded, plan: Plan, changes: Mapping[str, Change]) -> bytes:
    """The file with the dates that changed, and with constraints that keep them."""
    file = _File(decoded.text)
    update_tables(file, file.tables, changes)
    return "".join(file.rows).encode(decoded.encoding, "surrogateescape")


class _File:
    """`rows` have their line ends. A line without a mark continues a text, and so belongs to the row before.

    A record's `begin` is the place of its row, and its `end` that of the row with the names of its fields.
    """

    def __init__(self, text: str) -> None:
        if max(text.count("\n"), text.count("\r")) > 2 * MAX_RECORDS or text.count("\t") > _MOST_CELLS:
            raise InputError(
                f"the file has more than the limit of {2 * MAX_RECORDS:,} lines or {_MOST_CELLS:,} cells"
            )
        self.rows = _ROW_START.split(text)
        self.tables: defaultdict[str, list[Record]] = defaultdict(list)
        self.filled: set[str] = set()
        self._names: dict[int, list[str]] = {}
        if not self.rows[0].lstrip("\ufeff \r\n").startswith("ERMHDR"):
            raise InputError("line 1: an XER file begins with ERMHDR")
        table, header, line, rows = "", 0, 1, 0
        for place, row in enumerate(self.rows):
            if row.startswith("%E"):
                self.tables["ROLELIMIT"] += self.tables["ROLERATE"]
                return
            if row.startswith("%T"):
                table, header = row[2:].strip(), 0
            elif row.startswith("%F"):
                header, self._names[place] = place, [name.strip() for name in _cells(row)[0]]
            elif place:
                self.filled.add(table)
                if table in _READ:
                    if (rows := rows + 1) > _MOST_ROWS:
                        raise InputError(
                            f"line {line}: the plan has more than the limit of {_MOST_ROWS:,} rows"
                        )
                    self.tables[table].append(self._record(Record(table, line, place), header))
            line += row.count("\n") or row.count("\r")
        raise InputError(f"line {line}: the file is cut short: it does not end with %E")

    def _record(self, record: Record, header: int) -> Record:
        if not header:
            raise record.error("a row comes before the names of its fields")
        names, row = self._names[header], self.rows[record.begin]
        if '""' in row or "\x7f" in row:
            row = row.replace('""', '"').replace("\x7f\x7f", "\n")
        cells, _ = _cells(row)
        if extra := "".join(cells[len(names) :]).strip():
            cause = f"the row has {len(cells)} cells for {len(names)} fields, up to {quote(extra)}"
            raise record.error(f"{cause}; a text in it may hold a tab")
        record.fields, record.end = (
            {name: cell for name, cell in zip(names, cells, strict=False) if cell},
            header,
        )
        return record

    def set_date(self, row: Record, field: str, moment: int) -> None:
        if row.moment(field) != moment:
            self.set_code(row, field, as_datetime(moment).isoformat(" ", "minutes"))

    def set_code(self, row: Record, field: str, code: str) -> None:
        names = self._names[row.end]
        if field not in names:
            names.append(field)
            for place in (row.end, *(own.begin for own in self.tables[row.tag] if own.end == row.end)):
                self._set_cell(place, len(names) - 1, field if place == row.end else "")
        self._set_cell(row.begin, names.index(field), code)

    def _set_cell(self, place: int, column: int, text: str) -> None:
        cells, line_end = _cells(self.rows[place])
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text
        self.rows[place] = "\t".join([self.rows[place][:2], *cells]) + line_end


def _cells(row: str) -> tuple[list[str], str]:
    """The cells after the mark, and the line end."""
    body = row.rstrip("\r\n")
    return body.split("\t")[1:], row[len(body) :]


def _pattern(row: Record) -> Pattern:
    """`clndr_data` is a tree of `(0||name(key|value|...)(children))`. Weekday 1 is Sunday."""
    data, pattern, section = row.text("clndr_data"), Pattern({}, {}), ""
    if data.count("(") != data.count(")") or (data and not _CALENDAR_PART.search(data)):
        raise row.error("its clndr_data is damaged or cut short")
    days, day = pattern.week, None
    for name, listed in _CALENDAR_PART.findall(data):
        parts = listed.split("|")
        values = dict(zip(parts[::2], parts[1::2], strict=False))
        if not name.isdigit():
            section, day = name, None
        elif "s" in values and day is not None:
            begin, end = (row.time_of_day(values.get(key, "").strip()) for key in "sf")
            days[day] += (shift(begin, end),)
        elif section == "DaysOfWeek" and not values and len(name) == 1:
            days, day = pattern.week, (int(name) - 2) % 7
            days[day] = ()
        elif section == "Exceptions" and "d" in values:
            if not re.fullmatch("[0-9]{1,6}", values["d"]):
                raise row.error(f"the day of an exception must be a number of days, not {quote(values['d'])}")
            days, day = pattern.exceptions, _DAY_ZERO + int(values["d"])
            days[day] = ()
    return pattern
