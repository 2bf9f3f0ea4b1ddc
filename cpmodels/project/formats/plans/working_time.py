"""A planning tool's calendar, with arithmetic. A moment is a count of minutes, and a day is its ordinal."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import TypeAlias

from cpmodels.core.errors import InputError, quote
from cpmodels.project.model import calendars
from cpmodels.project.model.calendars import Calendar

DAY = 1440
YEARS_AHEAD = 60
"""Exceptions that lie further than this from a plan's start are not read."""

Shifts: TypeAlias = tuple[tuple[int, int], ...]
"""The stretches of work in one day, in minutes from its midnight."""

OFFICE_HOURS: Shifts = ((480, 720), (780, 1020))
WHOLE_DAY: Shifts = ((0, DAY),)
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_KEPT_PAIRS = 8192
_DAYS = range(date.max.toordinal())


def as_moment(when: datetime) -> int:
    """The moment of a datetime, to the nearest minute."""
    return when.toordinal() * DAY + when.hour * 60 + when.minute + (when.second >= 30)


def as_datetime(moment: int) -> datetime:
    """The datetime of a moment."""
    if not DAY <= moment < len(_DAYS) * DAY:
        raise InputError("the plan reaches outside the years 1 to 9999")
    return datetime.min + timedelta(minutes=moment - DAY)


def weekday(day: int) -> int:
    """0 for a Monday."""
    return (day - 1) % 7


def clock(minute: int) -> str:
    """Such as "08:30"."""
    return f"{minute // 60:02}:{minute % 60:02}"


@dataclass(frozen=True)
class WorkingTime:
    """The shifts of each weekday from Monday on, and of the days that differ. `working_time` makes one."""

    week: tuple[Shifts, ...]
    exceptions: tuple[tuple[int, Shifts], ...] = ()
    name: str = field(default="", compare=False)

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.week, self.exceptions))

    @cached_property
    def _by_day(self) -> dict[int, Shifts]:
        return dict(self.exceptions)

    @cached_property
    def _sums(self) -> tuple[list[int], list[int], list[int]]:
        """The work before each weekday, the days that differ, and the work gained before each of those."""
        gains = (_length(own) - _length(self.week[weekday(day)]) for day, own in self.exceptions)
        return [0, *accumulate(map(_length, self.week))], list(self._by_day), [0, *accumulate(gains)]

    @property
    def weekly(self) -> int:
        """The minutes of work in a usual week."""
        return self._sums[0][7]

    def shifts(self, day: int) -> Shifts:
        """The shifts of a day."""
        return self._by_day.get(day, self.week[weekday(day)])

    def _worked_before(self, day: int) -> int:
        in_week, days, gains = self._sums
        weeks, rest = divmod(day - 1, 7)
        return weeks * in_week[7] + in_week[rest] + gains[bisect_left(days, day)]

    def worked(self, moment: int) -> int:
        """A clock that runs only in working time."""
        day, minute = divmod(moment, DAY)
        today = sum(min(end, minute) - begin for begin, end in self.shifts(day) if begin < minute)
        return self._worked_before(day) + today

    def _reaching(self, work: int) -> int:
        """The first moment at which `worked` shows `work`."""
        day = bisect_left(_DAYS, work, key=self._worked_before) - 1
        left = work - self._worked_before(day)
        for begin, end in self.shifts(day) if day > 0 else ():
            if left <= end - begin:
                return day * DAY + begin + left
            left -= end - begin
        raise InputError(f"the calendar {quote(self.name)} has too little working time for it")

    def end_after(self, moment: int, work: int) -> int:
        """The first moment that lies `work` after `moment`, or before it if `work` is negative."""
        return self._reaching(self.worked(moment) + work) if work else moment

    def start_after(self, moment: int, work: int = 0) -> int:
        """The last moment that lies `work` after `moment`, and so one at which work begins or goes on."""
        return self._reaching(self.worked(moment) + work + 1) - 1

    def last_end(self, moment: int) -> int:
        """When the last work before `moment` ends."""
        work = self.worked(moment)
        return self._reaching(work) if work > 0 else moment

    def between(self, first: int, second: int) -> int:
        """The working time from one moment to another; negative if the second is the earlier."""
        return self.worked(second) - self.worked(first)

    def since(self, moment: int) -> WorkingTime:
        """The same without the exceptions that cannot matter to a plan that starts at `moment`."""
        first = moment // DAY
        kept = (own for own in self.exceptions if first <= own[0] <= first + 366 * YEARS_AHEAD)
        return WorkingTime(self.week, tuple(kept), self.name)

    def boundaries(self) -> set[int]:
        """The times of day at which work begins or ends."""
        days = {*self.week, *self._by_day.values()}
        return {minute for shifts in days for shift in shifts for minute in shift}

    def stretches(self) -> Iterator[tuple[date, date, Shifts]]:
        """The exceptions, with neighbours that have the same shifts joined."""
        joined: list[tuple[int, int, Shifts]] = []
        for day, shifts in self.exceptions:
            follows = joined and joined[-1][1:] == (day - 1, shifts)
            joined.append((joined.pop()[0] if follows else day, day, shifts))
        return ((date.fromordinal(first), date.fromordinal(last), shifts) for first, last, shifts in joined)

    def as_calendar(self) -> Calendar | None:
        """The `Calendar` with this working time, or None if work never stops."""
        if self == ALWAYS:
            return None
        days = {_WEEKDAYS[day]: shifts for day, shifts in enumerate(self.week) if shifts}
        usual = max(days.values(), key=list(days.values()).count, default=WHOLE_DAY)
        texts = [] if usual == WHOLE_DAY else _texts(usual)
        texts += [f"{day} {text}" for day, own in days.items() if own != usual for text in _texts(own)]
        stretches = list(self.stretches())
        off = [(first, last) for first, last, shifts in stretches if not shifts]
        special = {(first, last): _texts(shifts) for first, last, shifts in stretches if shifts}
        return Calendar(list(days), texts, off, special)


ALWAYS = WorkingTime((WHOLE_DAY,) * 7, name="24 Hours")
STANDARD = WorkingTime((*[OFFICE_HOURS] * 5, (), ()), name="Standard")


def working_time(name: str, week: Sequence[Shifts], exceptions: Mapping[int, Shifts]) -> WorkingTime:
    """The working time of shifts that may be in any order, overlap, and run past midnight."""

    def given(day: int) -> Shifts:
        return exceptions.get(day, week[weekday(day)])

    usual = tuple(_in_one_day(week[day], week[day - 1]) for day in range(7))
    days = sorted({*exceptions, *(day + 1 for day in exceptions)})
    own = ((day, _in_one_day(given(day), given(day - 1))) for day in days)
    return WorkingTime(usual, tuple(pair for pair in own if pair[1] != usual[weekday(pair[0])]), name)


def from_calendar(calendar: Calendar, name: str) -> WorkingTime:
    """The working time of a `Calendar`."""

    def minutes(shifts: Iterable[tuple[int, int, int]]) -> Shifts:
        return tuple((begin // 60, end // 60) for begin, end, most in shifts if most)

    exceptions = {day: minutes(shifts) for day, shifts in calendars._special_shifts(calendar).items()}
    for first, last in calendar.days_off:
        exceptions |= dict.fromkeys(range(first.toordinal(), last.toordinal() + 1), ())
    return working_time(name, [minutes(shifts) for shifts in calendars._week(calendar)], exceptions)


@lru_cache(maxsize=_KEPT_PAIRS)
def both(first: WorkingTime, second: WorkingTime) -> WorkingTime:
    """The time in which both work."""
    return _combined(first, second, "and", _overlap)


@lru_cache(maxsize=_KEPT_PAIRS)
def either(first: WorkingTime, second: WorkingTime) -> WorkingTime:
    """The time in which at least one works."""
    return _combined(first, second, "or", lambda one, other: one + other)


def _combined(
    first: WorkingTime, second: WorkingTime, word: str, combine: Callable[[Shifts, Shifts], Shifts]
) -> WorkingTime:
    if first == second:
        return first
    days = {day for own in (first, second) for day, _ in own.exceptions}
    exceptions = {day: combine(first.shifts(day), second.shifts(day)) for day in days}
    week = list(map(combine, first.week, second.week))
    made = working_time(f"{first.name} {word} {second.name}", week, exceptions)
    return first if made == first else second if made == second else made


def _overlap(first: Shifts, second: Shifts) -> Shifts:
    return tuple((max(one[0], other[0]), min(one[1], other[1])) for one in first for other in second)


@lru_cache(maxsize=1024)
def _in_one_day(today: Shifts, yesterday: Shifts) -> Shifts:
    parts = [(begin, min(end, DAY)) for begin, end in today] + [(0, end - DAY) for _, end in yesterday]
    joined: list[tuple[int, int]] = []
    for begin, end in sorted(part for part in parts if part[0] < part[1]):
        if joined and begin <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((begin, end))
    return tuple(joined)


def _length(shifts: Shifts) -> int:
    return sum(end - begin for begin, end in shifts)


def _texts(shifts: Shifts) -> list[str]:
    return [f"{clock(begin)}-{clock(end)}" for begin, end in shifts]
