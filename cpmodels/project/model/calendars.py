"""Working weeks, shifts and days off, and the capacity profile that they make."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.limits import MAX_COUNT, MAX_MAGNITUDE
from cpmodels.core.values import is_list, items, pairs
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.timeline import Timeline, as_date, as_datetime, is_date, unit_text

_DAY, _WEEK = 86_400, 7 * 86_400
_SECOND = timedelta(seconds=1)
_MOST_DAYS = 40_000
_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKDAYS = {
    spelling: day
    for day, (name, sign) in enumerate(zip(_NAMES, "月火水木金土日", strict=True))
    for spelling in (name, name[:2], name[:3], name[:4], name[:5], sign, sign + "曜", sign + "曜日")
}
_CLOCK = r"([0-9]{1,2})(?:[:.]([0-5][0-9]))?"
_SHIFT = re.compile(rf"([^0-9]*){_CLOCK}-{_CLOCK} ?(?:\[([0-9]{{1,12}})\])?")


class _Shift(NamedTuple):
    """Seconds from the midnight of its day, and a limit on the capacity."""

    begin: int
    end: int
    most: int = MAX_MAGNITUDE


@dataclass(frozen=True, init=False)
class Calendar:
    """Working time, for a resource, an activity or a lag in a project with a `start` date.

    Parameters
    ----------
    days
        The working week, such as `"Mon-Fri"` or `"Mon-Wed, Sat"`.
    shifts
        Text such as `"08:00-12:00"`; with none, a working day is whole. A shift may name days of its own
        (`"Sat 08:00-12:00"`), on which it replaces the usual shifts, and may limit the capacity
        (`"22:00-06:00[1]"`). It belongs to the day on which it begins.
    days_off
        Dates, and pairs of a first and a last date.
    special_days
        By date, or by such a pair, the shifts that replace the usual ones then: an extra working day, a short
        day, or with shifts that name days, another working week. A day off stays off.

    Raises
    ------
    InputError
        If a day, a shift or a date cannot be read, shifts overlap, or no day is a working day.

    Examples
    --------
    >>> import cpmodels as cm
    >>> cm.Calendar("Mon-Wed, Fri", shifts=["06:00-14:00"], days_off=["2027-12-24"]).days
    ('Mon', 'Tue', 'Wed', 'Fri')
    >>> summer = {("2027-07-01", "2027-08-31"): "Mon-Thu 07:00-15:00", "2027-09-04": "08:00-12:00"}
    >>> len(cm.Calendar(shifts="08:00-16:00", special_days=summer).special_days)
    2
    """

    days: tuple[str, ...]
    shifts: tuple[str, ...]
    days_off: tuple[tuple[date, date], ...]
    special_days: tuple[tuple[tuple[date, date], tuple[str, ...]], ...] = field(default=(), repr=False)

    def __init__(
        self,
        days: str | Iterable[str] = "Mon-Fri",
        shifts: str | Iterable[str] = (),
        days_off: Iterable[date | str | tuple[date | str, date | str]] = (),
        special_days: Mapping[Any, str | Iterable[str]] | Iterable[tuple[Any, str | Iterable[str]]] = (),
    ) -> None:
        working = sorted({day for text in _texts(days, "days") for day in _weekdays(text)})
        off = [days_off] if is_date(days_off) else items(days_off, "days_off")
        object.__setattr__(self, "days", tuple(_NAMES[day][:3].title() for day in working))
        object.__setattr__(self, "shifts", _shift_texts(shifts))
        object.__setattr__(self, "days_off", tuple(sorted(set(map(_stretch, off)))))
        object.__setattr__(self, "special_days", _special_days(special_days))
        if not any(_week(self)) and not self.special_days:
            raise InputError("a calendar needs a working day")


def _shift_texts(shifts: object) -> tuple[str, ...]:
    return tuple(shift for text in _texts(shifts, "shifts") for shift in _split_shifts(text))


def _special_days(given: object) -> tuple[tuple[tuple[date, date], tuple[str, ...]], ...]:
    listed = sorted(
        (_stretch(days, "special day"), _shift_texts(shifts)) for days, shifts in pairs(given, "special_days")
    )
    for (first, last), shifts in listed:
        if not shifts:
            raise InputError(f"the special day {first} needs shifts; a day without work goes in days_off")
        if (last - first).days > _MOST_DAYS:
            raise InputError(f"the special days from {first} on last beyond the limit of about a century")
        _shifts_by_weekday(_NAMES, shifts)
    for ((_, last), _), ((first, _), _) in pairwise(listed):
        if first <= last:
            raise InputError(f"the special day {first} is given twice")
    return tuple(listed)


def _texts(value: object, what: str) -> list[str]:
    """The text or texts, with every way to write a range made a hyphen."""
    texts = [value] if isinstance(value, str) else items(value, what)
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{what} must be text, such as 'Mon-Fri' or '08:00-16:00', not {quote(value)}")
    tidy = (" ".join(unicodedata.normalize("NFKC", text).split()) for text in texts)
    return [re.sub(r" ?[-–—~〜] ?| to ", "-", text) for text in tidy]


def _split_shifts(text: str) -> list[str]:
    """A separator parts shifts only after a time: in "Mon, Wed 8-12" it parts days."""
    return [shift for shift in re.split(r"(?<=[0-9\]])(?: ?[,;、] ?| (?!\[))", text) if shift]


def _weekdays(text: str) -> Iterator[int]:
    for part in filter(None, re.split(r"[ ,;:/、・]", text.lower().replace(".", ""))):
        first, dash, last = part.partition("-")
        for name in (first, last) if dash else (first,):
            if name not in _WEEKDAYS:
                raise unknown("day of the week", name, (name[:3].title() for name in _NAMES))
        count = (_WEEKDAYS[last or first] - _WEEKDAYS[first]) % 7 + 1
        yield from ((_WEEKDAYS[first] + k) % 7 for k in range(count))


def _stretch(value: object, kind: str = "day off") -> tuple[date, date]:
    ends = items(value, f"a {kind}") if is_list(value) else [value, value]
    if len(ends) != 2:
        raise InputError(f"a {kind} is a date, or a pair of a first and a last date, not {quote(value)}")
    first, last = (as_datetime(as_date(end, f"a {kind}")) for end in ends)
    if first.time() != datetime.min.time() or last.time() != datetime.min.time():
        raise InputError(f"a {kind} is a whole day, with no time of day, not {quote(value)}")
    if last < first:
        days = kind.replace("day", "days")
        raise InputError(f"the {days} from {first.date()} to {last.date()} end before they begin")
    return first.date(), last.date()


def _parse_shift(text: str) -> tuple[set[int], _Shift]:
    found = _SHIFT.fullmatch(text)
    if found:
        begin, end = (3600 * int(found[k]) + 60 * int(found[k + 1] or 0) for k in (2, 4))
    if not found or begin >= _DAY or end > _DAY:
        raise InputError(f"a shift must be such as '08:00-16:30' or 'Sat 08:00-12:00', not {quote(text)}")
    if 0 < end < begin <= _DAY // 2 and len(found[4]) == 1:
        raise InputError(f"the shift {quote(text)} ends the next morning; write times from 00:00 to 24:00")
    shift = _Shift(begin, end if end > begin else end + _DAY, int(found[6] or MAX_MAGNITUDE))
    return set(_weekdays(found[1])), shift


def _week(calendar: Calendar) -> list[list[_Shift]]:
    """The shifts of each day from Monday on, in order."""
    return _shifts_by_weekday(calendar.days, calendar.shifts, _Shift(0, _DAY))


@lru_cache(maxsize=256)
def _shifts_by_weekday(
    names: tuple[str, ...], shifts: tuple[str, ...], *default: _Shift
) -> list[list[_Shift]]:
    parsed = [_parse_shift(text) for text in shifts]
    usual = [shift for days, shift in parsed if not days] or list(default)
    working = {_WEEKDAYS[name.lower()] for name in names}
    week = [
        sorted([shift for days, shift in parsed if day in days] or (usual if day in working else []))
        for day in range(7)
    ]
    spans = [
        (day * _DAY + shift.begin, day * _DAY + shift.end) for day in range(8) for shift in week[day % 7]
    ]
    for (_, end), (begin, _) in pairwise(spans):
        if begin < end:
            raise InputError(f"two shifts overlap on {_NAMES[begin // _DAY % 7].title()}")
    return week


def _special_shifts(calendar: Calendar) -> dict[int, list[_Shift]]:
    """By the ordinal of each special day, its shifts."""
    return {
        day: _shifts_by_weekday(_NAMES, shifts)[(day - 1) % 7]
        for (first, last), shifts in calendar.special_days
        for day in range(first.toordinal(), last.toordinal() + 1)
    }


@lru_cache(maxsize=256)
def working_profile(calendar: Calendar, capacity: Steps, timeline: Timeline) -> Steps | Repeating:
    """`capacity` in the calendar's working time, and 0 outside. It repeats after the last exception."""
    unit = timeline.unit // _SECOND
    if _WEEK % unit:
        raise InputError(f"a calendar needs a unit that divides a week, not {unit_text(timeline.unit)}")
    # A shift of the last day off may reach into the next day.
    stretches = (*calendar.days_off, *(days for days, _ in calendar.special_days))
    exceptions = [(as_datetime(last) - timeline.start) // _SECOND + 2 * _DAY for _, last in stretches]
    repeat_from = max([capacity.steps[-1][0], *(-(-second // unit) for second in exceptions)])
    until = repeat_from * unit + _WEEK
    if until // _DAY > min(_MOST_DAYS, 7 * MAX_COUNT // max(1, sum(map(len, _week(calendar))))):
        raise InputError("its days off or changes of capacity reach beyond the limit of about a century")

    limits, amounts = _limits(calendar, timeline, until), {time * unit: own for time, own in capacity.steps}
    steps: list[tuple[int, int]] = []
    limit = amount = 0
    for second in sorted(limits | amounts):
        limit, amount = limits.get(second, limit), amounts.get(second, amount)
        value = min(limit, amount)
        if not steps or steps[-1][1] != value:
            if second % unit:
                raise InputError(
                    f"its working time changes at {timeline.start + second * _SECOND:%a %H:%M}, within a "
                    f"period (unit: {unit_text(timeline.unit)}); give the project a finer 'unit'"
                )
            steps.append((second // unit, value))
    if steps[-1][0] <= repeat_from:
        return Steps(steps)
    return Repeating(Steps(steps), _WEEK // unit, repeat_from)


def _limits(calendar: Calendar, timeline: Timeline, until: int) -> dict[int, int]:
    """By second from the start, the changes of the limit that the shifts put on the capacity."""
    week, origin = _week(calendar), timeline.start.toordinal()
    midnight = (as_datetime(timeline.start.date()) - timeline.start) // _SECOND
    stretches = [(first.toordinal() - origin, last.toordinal() - origin) for first, last in calendar.days_off]
    stretches.reverse()
    limits, off_until, special, busy_until = {0: 0}, -2, _special_shifts(calendar), -_DAY
    for day in range(-1, until // _DAY + 2):
        while stretches and stretches[-1][0] <= day:
            off_until = max(off_until, stretches.pop()[1])
        usual = week[(timeline.start.weekday() + day) % 7]
        for shift in special.get(origin + day, usual) if day > off_until else ():
            if day * _DAY + shift.begin < busy_until:
                raise InputError(f"two shifts overlap on {date.fromordinal(origin + day)}")
            busy_until = day * _DAY + shift.end
            for second, limit in ((shift.begin, shift.most), (shift.end, 0)):
                if (elapsed := midnight + day * _DAY + second) < until:
                    limits[max(0, elapsed)] = limit
    return limits
