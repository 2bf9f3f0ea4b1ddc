"""Ties a project's integer times to dates. Periods follow the clock, through nights and days off alike."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import TypeAlias

from cpmodels.core.errors import InputError, quote
from cpmodels.core.values import integer

When: TypeAlias = int | date | str
"""A time, or in a project with a start, a date, a datetime or the ISO text of either."""

DAY = timedelta(days=1)
UNITS = {
    "week": timedelta(weeks=1),
    "day": DAY,
    "hour": timedelta(hours=1),
    "minute": timedelta(minutes=1),
    "second": timedelta(seconds=1),
}
_SPELLINGS = {
    "week": "w wk wks week weeks 週 週間",
    "day": "d dy dys day days 日 日間 日数",
    "hour": "h hr hrs hour hours 時間",
    "minute": "m min mins minute minutes 分",
    "second": "s sec secs second seconds 秒",
}
UNIT_WORDS = {word: UNITS[name] for name, words in _SPELLINGS.items() for word in words.split()}
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?P<clock>[T ].+)?")


def as_unit(value: object) -> timedelta:
    """The length of a period, from a `timedelta` or from text such as "hour" or "15 minutes"."""
    found = (
        re.fullmatch(r"([1-9][0-9]{0,5})? *(\w+)", value.strip().lower()) if isinstance(value, str) else None
    )
    length = UNIT_WORDS[found[2]] * int(found[1] or 1) if found and found[2] in UNIT_WORDS else value
    if not isinstance(length, timedelta) or not timedelta(0) < length <= 366 * DAY or length.microseconds:
        raise InputError(f"unit must be such as 'day', 'hour' or '15 minutes', not {quote(value)}")
    return timedelta(length.days, length.seconds)


def unit_text(unit: timedelta) -> str:
    """The text that `as_unit` reads back."""
    name = next(name for name, length in UNITS.items() if not unit % length)
    return name if unit == UNITS[name] else f"{unit // UNITS[name]} {name}s"


def is_date(value: object) -> bool:
    """Whether `value` is meant as a date rather than as a number."""
    if isinstance(value, str):
        return _ISO.fullmatch(value) is not None
    return isinstance(value, date) or type(value).__name__ == "datetime64"


def as_date(value: object, what: str) -> date:
    """A plain `date` or `datetime`, from itself, from its kin in NumPy and pandas, or from ISO text."""
    found = _ISO.fullmatch(str(value)) if is_date(value) else None
    if found is None:
        raise InputError(
            f"{what} must be a date, such as '2027-03-01' or '2027-03-01 08:00', not {quote(value)}"
        )
    try:
        day = (datetime if found["clock"] else date).fromisoformat(found[0])
    except ValueError as error:
        raise InputError(f"{what} is not a valid date: {quote(value)} ({error})") from None
    if isinstance(day, datetime) and day.tzinfo:
        raise InputError(f"{what} must be a local time without a time zone, not {quote(found[0])}")
    return day


def as_datetime(day: date) -> datetime:
    """A datetime itself, or the midnight at which a date begins."""
    return day if isinstance(day, datetime) else datetime.combine(day, time())


@dataclass(frozen=True)
class Timeline:
    """How a project's times lie in the calendar. `Project.timeline` holds it.

    Periods follow the clock, through nights and days off alike.

    Attributes
    ----------
    start
        The moment of time 0.
    unit
        The length of a period.

    Examples
    --------
    >>> import cpmodels as cm
    >>> days = cm.Project(start="2027-03-01").timeline
    >>> days.time_of("2027-03-05"), days.time_of("2027-03-05", end=True)
    (4, 5)
    """

    start: datetime
    unit: timedelta

    @property
    def in_days(self) -> bool:
        """Whether every period is made of whole days."""
        return self.start.time() == time() and not self.unit % DAY

    def moment(self, periods: float) -> datetime:
        """Turn a time into a moment, also where periods are days.

        Parameters
        ----------
        periods
            The periods since `start`. They need not be whole.

        Returns
        -------
        datetime
            That moment.

        Raises
        ------
        InputError
            If it lies outside the years 1 to 9999.
        """
        try:
            return self.start + periods * self.unit
        except OverflowError:
            raise InputError(f"time {periods} lies outside the years 1 to 9999") from None

    def date_of(self, periods: int, *, end: bool = False) -> date:
        """Turn a time into a date.

        Parameters
        ----------
        periods
            The periods since `start`.
        end
            Whether the time is an end. Where periods are whole days, the date is then the last day before it.

        Returns
        -------
        date
            A date where periods are whole days, and otherwise a `datetime`.

        Raises
        ------
        InputError
            If it lies outside the years 1 to 9999.
        """
        if not self.in_days:
            return self.moment(periods)
        return (self.moment(periods - 1) + (self.unit - DAY) if end else self.moment(periods)).date()

    def time_of(self, day: date | str, *, end: bool = False) -> int:
        """Turn a date into a time.

        Parameters
        ----------
        day
            A date, a datetime, or the ISO text of either.
        end
            Whether to read it as a deadline, which includes the day of a date, and not as a release.

        Returns
        -------
        int
            The first time that is not before `day`; with `end`, the last one that is not after it.

        Raises
        ------
        InputError
            If the text is no date.
        """
        day = day if isinstance(day, date) else as_date(day, "the date")
        elapsed = as_datetime(day) - self.start
        if not end:
            return -(-elapsed // self.unit)
        return (elapsed if isinstance(day, datetime) else elapsed + DAY) // self.unit


def new_timeline(start: object, unit: object) -> Timeline | None:
    """The timeline of a project, if it has a start."""
    if start is not None:
        return Timeline(as_datetime(as_date(start, "start")), as_unit("day" if unit is None else unit))
    if unit is not None:
        raise InputError("a unit needs a start date")
    return None


def as_time(
    value: object, what: str, timeline: Timeline | None, *, end: bool, minimum: int | None = 0
) -> int:
    """A time from a number or a date. A date that only delays a start may lie before the project's."""
    if type(value) is int or not is_date(value):
        return integer(value, what, minimum=minimum)
    if timeline is None:
        raise InputError(f"{what} is the date {quote(str(value))}, so the project needs a 'start' date")
    periods = timeline.time_of(as_date(value, what), end=end)
    if minimum is None or periods >= minimum:
        return periods
    if end:
        raise InputError(f"{what} {value} lies before the project's start, {timeline.date_of(0)}")
    return minimum
