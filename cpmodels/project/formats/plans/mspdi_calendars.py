"""The calendars of MS Project XML: base calendars, work weeks and exceptions, also those that recur."""

from __future__ import annotations

from calendar import monthrange
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice
from typing import NamedTuple

from cpmodels.core.errors import InputError, quote
from cpmodels.core.limits import MAX_NESTING
from cpmodels.project.formats.plans.records import Record, by_key, shift
from cpmodels.project.formats.plans.working_time import (
    DAY,
    OFFICE_HOURS,
    STANDARD,
    YEARS_AHEAD,
    Shifts,
    WorkingTime,
    weekday,
    working_time,
)

_MOST_DAYS = 1_000_000
_DAILY, _YEARLY, _YEARLY_BY_POSITION, _MONTHLY, _MONTHLY_BY_POSITION, _WEEKLY, _DAYS_APART, _WEEKDAYS = range(
    1, 9
)
_MONTH_ITEMS = [range(7), range(5), range(5, 7), *([(day - 1) % 7] for day in range(7))]
"""The weekdays that a `MonthItem` counts: all, the working ones, the weekend, then one from Sunday on."""


class _Layers(NamedTuple):
    """Exceptions override work weeks, which override the usual week."""

    week: tuple[Shifts, ...]
    work_weeks: dict[int, Shifts]
    exceptions: dict[int, Shifts]


class Calendars:
    """The calendars of a file by UID. Each is worked out when it is first used."""

    def __init__(self, root: Record, start: int) -> None:
        self._records = by_key(root.all("Calendars", "Calendar"), "UID")
        self._window = start // DAY - 366 * YEARS_AHEAD, start // DAY + 366 * YEARS_AHEAD
        self._week_start = (root.whole("WeekStartDay") - 1) % 7
        self._layers: dict[str, _Layers] = {}
        self._made: dict[str, WorkingTime] = {}
        self._days_left = _MOST_DAYS

    def default(self, root: Record) -> WorkingTime:
        """The project's calendar."""
        if not self._records:
            return STANDARD
        return self.of(root) or self._made_of(next(iter(self._records)))

    def of(self, record: Record) -> WorkingTime | None:
        """The calendar that a task or a resource names, if any."""
        uid = record.text("CalendarUID")
        if uid in ("", "-1") or (uid not in self._records and (uid == "0" or not self._records)):
            return None
        if uid not in self._records:
            raise record.error(f"the file has no calendar with the UID {quote(uid)}")
        return self._made_of(uid)

    def _made_of(self, uid: str) -> WorkingTime:
        if uid not in self._made:
            record = self._records[uid]
            base = record.text("BaseCalendarUID")
            week, work_weeks, exceptions = self._layers_of(uid, 0)
            if not record.children and base in self._records and base != uid:
                self._made[uid] = self._made_of(base)
            else:
                self._spend(len(work_weeks) + len(exceptions))
                self._made[uid] = working_time(record.label("Name") or uid, week, work_weeks | exceptions)
        return self._made[uid]

    def _layers_of(self, uid: str, depth: int) -> _Layers:
        if uid in self._layers:
            return self._layers[uid]
        record, base = self._records[uid], _Layers(STANDARD.week, {}, {})
        if depth > MAX_NESTING:
            raise record.error("it is its own base calendar")
        if (parent := record.text("BaseCalendarUID")) not in ("", "-1", "0", uid):
            if parent not in self._records:
                raise record.error(f"the file has no base calendar with the UID {quote(parent)}")
            base = self._layers_of(parent, depth + 1)
        if not record.children:
            return base
        days = record.all("WeekDays", "WeekDay")
        own = _week(days)
        work_weeks = {day: shifts for day, shifts in base.work_weeks.items() if weekday(day) not in own}
        for period in record.all("WorkWeeks", "WorkWeek"):
            week = _week(period.all("WeekDays", "WeekDay") + period.all("WeekDay"))
            work_weeks |= {day: week[weekday(day)] for day in self._days(period) if weekday(day) in week}
        # Since 2007 the weekdays of type 0 only repeat the exceptions, for older readers.
        listed = record.all("Exceptions", "Exception") or [day for day in days if not day.whole("DayType")]
        exceptions = dict(base.exceptions)
        for exception in sorted(listed, key=lambda own: own.whole("Type", _DAILY) == _DAILY):
            exceptions |= dict.fromkeys(self._days(exception), _shifts(exception))
        usual = tuple(own.get(day, base.week[day]) for day in range(7))
        self._layers[uid] = _Layers(usual, work_weeks, exceptions)
        return self._layers[uid]

    def _days(self, record: Record) -> Iterable[int]:
        """The days on which an exception or a work week holds."""
        period = next(iter(record.all("TimePeriod")), record)
        begin, end = period.moment("FromDate"), period.moment("ToDate")
        if begin is None or end is None:
            raise record.error("it needs a TimePeriod with a FromDate and a ToDate")
        # A period ends at 23:59, which with its seconds may have been rounded up.
        last = end // DAY - ("23:59" in period.text("ToDate") and not end % DAY)
        span = range(
            max(begin // DAY, self._window[0]), min(last, self._window[1], date.max.toordinal() - 1) + 1
        )
        kind, every = record.whole("Type", _DAILY), max(1, record.whole("Period", 1))
        days: Iterable[int] = span
        if _YEARLY <= kind <= _MONTHLY_BY_POSITION and span:
            self._spend(len(span) // 30)
            days = (day for day in _by_month(record, span, kind, every) if day in span)
        else:
            self._spend(len(span))
        if kind == _WEEKLY:
            first, mask = (
                span.start - (weekday(span.start) - self._week_start) % 7,
                record.whole("DaysOfWeek"),
            )
            days = (day for day in span if mask >> day % 7 & 1 and not (day - first) // 7 % every)
        elif kind == _DAYS_APART:
            days = span[::every]
        elif kind == _WEEKDAYS:
            days = [day for day in span if weekday(day) < 5][::every]
        counted = record.flag("EnteredByOccurrences") and span.start == begin // DAY
        return islice(days, min(record.whole("Occurrences"), len(span)) or None) if counted else days

    def _spend(self, days: int) -> None:
        self._days_left -= days
        if self._days_left < 0:
            raise InputError(f"the calendars' exceptions cover more than the limit of {_MOST_DAYS:,} days")


def _by_month(record: Record, span: range, kind: int, every: int) -> Iterator[int]:
    first, last = (date.fromordinal(day) for day in (span[0], span[-1]))
    yearly = kind in (_YEARLY, _YEARLY_BY_POSITION)
    begin = 12 * first.year + (record.whole("Month", first.month - 1) if yearly else first.month - 1)
    item, position = record.whole("MonthItem"), record.whole("MonthPosition")
    if item >= len(_MONTH_ITEMS):
        raise record.error(f"MonthItem must be from 0 to {len(_MONTH_ITEMS) - 1}, not {item}")
    for count in range(begin, 12 * last.year + last.month, 12 if yearly else every):
        year, month = count // 12, count % 12 + 1
        one = date(year, month, 1).toordinal()
        days = range(one, one + monthrange(year, month)[1])
        if kind in (_YEARLY, _MONTHLY):
            yield days[min(max(1, record.whole("MonthDay", first.day)), len(days)) - 1]
        else:
            yield [day for day in days if weekday(day) in _MONTH_ITEMS[item]][
                position if position < 4 else -1
            ]


def _week(days: list[Record]) -> dict[int, Shifts]:
    """By weekday, the shifts of the days that are given. `DayType` counts from Sunday, which is 1."""
    for day in days:
        if day.whole("DayType") > 7:
            raise day.error(f"DayType must be from 0 to 7, not {day.whole('DayType')}")
    return {(day.whole("DayType") - 2) % 7: _shifts(day) for day in days if day.whole("DayType")}


def _shifts(day: Record) -> Shifts:
    times = [own for own in day.all("WorkingTimes", "WorkingTime") if own.text("FromTime")]
    if not day.flag("DayWorking", bool(times)):
        return ()
    ends = ([own.time_of_day(own.text(name)) for name in ("FromTime", "ToTime")] for own in times)
    return tuple(shift(begin, DAY if end == DAY - 1 else end) for begin, end in ends) or OFFICE_HOURS
