"""The working days of a project: those of the calendar on which most of its activities work."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from datetime import date, datetime, time

from cpmodels.project.analysis.clocks import ALWAYS, Clock, Span, Work
from cpmodels.project.model.timeline import DAY, UNITS, Timeline, unit_text

_MOST_DAYS = 40_000
_MOST_CALENDARS = 8
_DAYS_SAMPLED = 14


class WorkingDays:
    """Measures time as planners do. Where most of the work has no calendar, it counts all periods."""

    def __init__(self, timeline: Timeline | None, works: Iterable[Work]) -> None:
        clocks = Counter(work.clock for work in works if work.duration)
        calendars = Counter({clock: count for clock, count in clocks.items() if clock.is_calendar})
        self.clock, self.unit = ALWAYS, periods_text(timeline)
        self._calendars: list[tuple[Clock, int]] = []
        self._day_lengths: dict[Clock, int] = {}
        if timeline and not DAY % timeline.unit and calendars and 2 * calendars.total() >= clocks.total():
            self._calendars = calendars.most_common(_MOST_CALENDARS)
            self.clock, self.unit = self._calendars[0][0], "working days"
            self._day = DAY // timeline.unit
            self._midnight = timeline.time_of(timeline.start.date())

    def between(self, begin: int, end: int, clock: Clock = ALWAYS) -> int | float:
        """The time in `unit`, on an activity's own calendar if it has one. Only no time is rounded to 0."""
        if not self._calendars:
            return end - begin
        clock = clock if clock.is_calendar else self.clock
        return _rounded((clock.worked(end) - clock.worked(begin)) / self._day_length(clock))

    def length(self, periods: int, clock: Clock) -> int | float | str:
        """A duration or a lag in `unit`. Beside working days, elapsed days are text such as "3ed"."""
        if not self._calendars or not periods:
            return periods
        if clock.is_calendar:
            return _rounded(periods / self._day_length(clock))
        return f"{_rounded(periods / self._day)}ed"

    def text(self, amount: int | float) -> str:
        """An amount with its unit."""
        return f"{amount:,} {self.unit.removesuffix('s') if amount == 1 else self.unit}"

    def _day_length(self, clock: Clock) -> int:
        """The working periods of a usual day."""
        if clock not in self._day_lengths:
            first = clock.regular - (clock.regular - self._midnight) % self._day + self._day
            days = range(first, first + _DAYS_SAMPLED * self._day, self._day)
            lengths = Counter(
                filter(None, (clock.worked(day + self._day) - clock.worked(day) for day in days))
            )
            self._day_lengths[clock] = max(lengths, key=lambda own: (lengths[own], own), default=self._day)
        return self._day_lengths[clock]

    def days_off(self, until: int) -> list[Span]:
        """The stretches of whole days before `until` on which most activities cannot work."""
        if not self._calendars or until > _MOST_DAYS * self._day:
            return []
        spans: list[Span] = []
        total = sum(count for _, count in self._calendars)
        for begin in range(self._midnight, until, self._day):
            end = begin + self._day
            if (
                2 * sum(count for own, count in self._calendars if own.worked(begin) == own.worked(end))
                > total
            ):
                spans.append((spans.pop()[0] if spans and spans[-1][1] == begin else max(begin, 0), end))
        return spans


def _rounded(days: float) -> int | float:
    days = round(days, 2) or 0.01 * ((days > 0) - (days < 0))
    return int(days) if days == int(days) else days


def periods_text(timeline: Timeline | None) -> str:
    """What the periods are called, such as "hours"."""
    return f"{unit_text(timeline.unit)}s" if timeline and timeline.unit in UNITS.values() else "periods"


def date_text(day: date, *, end: bool = False) -> str:
    """A date with its day of the week. An `end` at midnight belongs to the day before."""
    clock = ""
    if isinstance(day, datetime):
        clock = " " + day.time().isoformat("seconds" if day.second else "minutes")
        if end and day.time() == time() and day > datetime.min:
            day, clock = day - DAY, " 24:00"
    return f"{'MonTueWedThuFriSatSun'[3 * day.weekday() :][:3]} {day.isoformat()[:10]}{clock}"
