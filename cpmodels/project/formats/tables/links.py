"""Predecessors as planners type them: `3`, `A;B`, `7SS+2`, `4FS-1d`, `5SS+50%`, and `A+1..6`."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from datetime import timedelta
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from cpmodels.core.errors import InputError, quote
from cpmodels.files.cells import cell_text, is_blank, parse_number, tidy
from cpmodels.files.sheets import Row
from cpmodels.project.formats.tables.names import Names, parse_list
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task
from cpmodels.project.formats.tables.times import Length, Times, parse_length
from cpmodels.project.formats.tables.units import header_unit, is_elapsed
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.records import Anchoring, as_anchoring

_AMOUNT = r"[0-9]{1,15}(?:\.[0-9]{1,9}|,[0-9]{1,2}(?= [^\W0-9]))?(?: ?e?%| ?[^\W0-9]{1,12})?\??"
_LAG = re.compile(rf"(?P<least>[+-] ?{_AMOUNT})(?: ?\.\. ?(?P<most>[+-]?{_AMOUNT}))?$")
_KIND = re.compile(r"[: ]*(fs|ss|ff|sf)$", re.IGNORECASE)
_SHARE = re.compile(r"(.*?) ?(e?)%\??")


class Lag(NamedTuple):
    """A length; or with `is_share`, at first a part of the predecessor's duration, and then that length."""

    length: Length
    is_share: bool = False


NO_LAG = Lag(Length(Fraction(0)))


class Link(NamedTuple):
    """A link as a row states it. `column` holds its lag."""

    before: str
    after: str
    kind: Anchoring
    least: Lag
    most: Lag | None
    row: Row
    column: int | None = None

    @property
    def lags(self) -> list[Lag]:
        """Those that it has."""
        return [self.least] if self.most is None else [self.least, self.most]


class Arc(NamedTuple):
    """A link with its lags in periods, which are `working` ones or follow the clock.

    `calendar` is given only where it is not the project's.
    """

    before: str
    after: str
    kind: Anchoring
    least: int | None
    most: int | None
    working: bool
    calendar: Calendar | None = None


class _Typed(NamedTuple):
    """An item of a cell. `lags` is None where it states none."""

    task: str
    kind: str = "FS"
    lags: tuple[Lag, Lag | None] | None = None


def read_links(table: Table, tasks: list[Task], decimal: str | None, *, months: bool) -> list[Link]:
    """The links of all tasks."""
    aliases = [(task.label, task.name) for task in tasks if task.label and not task.label.isdigit()]
    names, by_name = Names("task", (task.name for task in tasks), aliases), {own.name: own for own in tasks}
    readers = {
        key: _Cells(names, table, header_unit(table.header_of(key), months=months), key, decimal)
        for key in ("predecessors", "successors", "lag", "max_lag")
    }
    links = []
    for task, row in ((owner, row) for owner in tasks for row in owner.rows):
        least, most = (table.get(row, key, readers[key].lag) for key in ("lag", "max_lag"))
        usual = (least or NO_LAG, most)
        earlier, later = (
            table.get_all(row, key, readers[key].parse) for key in ("predecessors", "successors")
        )
        if not earlier and not later and (usual[0].length.amount or most):
            raise table.error("it has a lag, but no predecessor", row)
        for key, items in (("predecessors", earlier), ("successors", later)):
            for item in items:
                pair = (item.task, task.name) if items is earlier else (task.name, item.task)
                lags = item.lags or (usual if items is earlier or not earlier else (NO_LAG, None))
                column = table.columns[key if item.lags or not least else "lag"][0]
                link = Link(*pair, as_anchoring(item.kind), *lags, row, column)
                links.append(_with_shares_measured(link, by_name[link.before], table))
    return links


def _with_shares_measured(link: Link, before: Task, table: Table) -> Link:
    def measured(lag: Lag) -> Lag:
        if not lag.is_share:
            return lag
        if len(set(before.lengths)) != 1:
            cause = f"a lag in percent needs one duration of {quote(before.name)}; give the lag as a length"
            raise table.error(cause, link.row, link.column)
        whole = before.lengths[0]
        return Lag(
            Length(whole.amount * lag.length.amount, whole.unit, whole.elapsed or lag.length.elapsed), True
        )

    return link._replace(least=measured(link.least), most=link.most and measured(link.most))


def names_elapsed_time(link: Link) -> bool:
    """Whether a lag is such as `2ed`, which shows that the table's other lags are working time."""
    return any(lag.length.elapsed and not lag.is_share for lag in link.lags)


def is_open_to_doubt(lag: Lag) -> bool:
    """Whether a lag could be meant as working time or as elapsed time."""
    return bool(lag.length.amount) and not lag.length.elapsed and not lag.is_share


def counted(lag: Lag, times: Times, *, working: bool) -> Length:
    """The lag, `elapsed` if it follows the clock. A share of work is work, whatever other lags are."""
    has_clock = times.dated and not (working or lag.is_share)
    return lag.length._replace(elapsed=True) if has_clock else lag.length


def arcs_of(link: Link, table: Table, times: Times, *, working: bool) -> Iterator[Arc]:
    """One arc; or two, if only one of the link's lags is elapsed. A share is rounded up to whole periods."""
    sides = []
    for lag in link.lags:
        length = counted(lag, times, working=working)
        try:
            periods = math.ceil(times.exact(length)) if lag.is_share else times.periods(length)
        except InputError as error:
            raise table.error(error, link.row, link.column) from None
        sides.append((periods, times.dated and not length.elapsed))
    arc, (least, is_work) = partial(Arc, link.before, link.after, link.kind), sides[0]
    if link.most is None:
        yield arc(least, None, is_work and least != 0)
    elif not least or sides[1][1] == is_work:
        yield arc(least, *sides[1])
    else:
        yield from (arc(least, None, is_work), arc(None, *sides[1]))


class _Cells:
    """Reads the cells of a field with links or lags. Unless tasks have ids, a number is not a task."""

    def __init__(
        self, tasks: Names, table: Table, unit: timedelta | None, field: str, decimal: str | None
    ) -> None:
        self._tasks, self._has_ids, self._unit, self._decimal = tasks, "id" in table.columns, unit, decimal
        self._elapsed = is_elapsed(table.header_of(field))

    def parse(self, cell: Any) -> list[_Typed]:
        text = cell_text(cell)
        if (is_blank(text) or text == "0") and self._tasks.find(text) is None:
            return []
        return parse_list(text, self._item, self._missing)

    def lag(self, cell: Any) -> Lag:
        if share := _SHARE.fullmatch(tidy(cell)):
            return Lag(Length(parse_number(share[1], self._decimal) / 100, None, bool(share[2])), True)
        amount, unit, elapsed = parse_length(cell, self._decimal)
        return Lag(Length(amount, unit or self._unit, elapsed or self._elapsed))

    def _item(self, text: str) -> _Typed | None:
        if task := self._tasks.find(text):
            return _Typed(task)
        text = unicodedata.normalize("NFKC", text[:1000]).replace("−", "-") if len(text) <= 1000 else ""
        lag = _LAG.search(text)
        head = text[: lag.start()].rstrip() if lag else text
        kind = None if self._tasks.find(head) else _KIND.search(head)
        task = self._tasks.find(head[: kind.start()] if kind else head)
        if task is None or lag is None:
            return _Typed(task, kind[1]) if task and kind else None
        if not kind and re.fullmatch(r"-[ 0-9]+", lag[0]):
            raise InputError(
                f"{quote(text)} may be a range, another task or a negative lag; list the tasks, "
                f"or write {quote(head + 'FS' + lag[0])}"
            )
        least, most = self.lag(lag["least"].replace(" ", "")), self.lag(lag["most"]) if lag["most"] else None
        return _Typed(task, kind[1] if kind else "FS", (least, most))

    def _missing(self, text: str) -> InputError:
        name = _KIND.sub("", text[:1000].partition("+")[0]) or text
        if name.isdigit() and not self._has_ids:
            return InputError(f"{quote(text)} may count tasks or rows; number the tasks in a column 'id'")
        if self._tasks.find(name):
            return InputError(f"cannot read the lag of {quote(text)}; write such as 7SS+2, 4FS-1d or A+1..6")
        return self._tasks.missing(name)
