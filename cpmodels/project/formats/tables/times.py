"""Turns the durations, lags and dates of cells into periods."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from cpmodels.core.errors import InputError, quote
from cpmodels.core.values import integer, is_list, items, plain
from cpmodels.files.cells import cell_text, parse_date, parse_number, tidy
from cpmodels.project.formats.tables.settings import Settings
from cpmodels.project.formats.tables.units import CELL_WORDS, MONTH, header_unit
from cpmodels.project.model.timeline import DAY, UNITS, as_date, unit_text

_SECOND, _MINUTE, _HOUR, _WEEK = UNITS["second"], UNITS["minute"], UNITS["hour"], UNITS["week"]
_LENGTH = re.compile(r"(?P<number>[-+0-9.,'’ ]{1,40}?) ?(?P<unit>[^\W0-9]{1,12})\.?")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_SERIAL_DATES = range(36_526, 73_051)
"""The years 2000 to 2099, as spreadsheets count days."""
_MORNING, _EVENING = time(8), time(17)


class Length(NamedTuple):
    """So many of `unit`, which is None for a bare number. An `elapsed` one follows the clock."""

    amount: Fraction
    unit: timedelta | None = None
    elapsed: bool = False


def parse_length(cell: Any, decimal: str | None) -> Length:
    """A length such as 3, "3 days", "1,5h", "2:30" or "3ed"."""
    text = tidy(cell).removesuffix("?")
    if clock := _CLOCK.fullmatch(text):
        cell = timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=int(clock[3] or 0))
    if isinstance(cell, timedelta):
        unit = next((unit for unit in UNITS.values() if unit < _WEEK and not cell % unit), _SECOND)
        return Length(Fraction(cell / unit), unit)
    if found := _LENGTH.fullmatch(text):
        elapsed = found["unit"] not in CELL_WORDS and found["unit"].startswith("e")
        word = found["unit"][1:] if elapsed else found["unit"]
        if word not in CELL_WORDS:
            raise InputError(f"unknown unit in {quote(cell_text(cell))}; use mo, w, d, h, min or s")
        return Length(parse_number(found["number"], decimal), CELL_WORDS[word], elapsed)
    return Length(parse_number(cell if isinstance(cell, float) else text, decimal))


def without_marks(cell: Any) -> Any:
    """A date without Primavera's marks: "A" for an actual one, and "*" for one that is constrained."""
    return re.sub(r"(?<=[0-9])(?: A| ?\*){1,2}$", "", cell) if isinstance(cell, str) else cell


def date_ranges(cell: Any) -> list[list[str]]:
    """The texts of the one or two ends of each range in a list of days."""
    pieces = re.split(r"[;\n、]|,(?! ?[0-9]{4}\s*(?:$|[;,]|\.\.))", cell_text(cell))
    return [re.split(r"\.\.| to | - |[~〜～–]", piece, maxsplit=1) for piece in pieces if piece.strip()]


class Times:
    """Reads lengths and moments for a project with that `unit`.

    `bare_unit` is that of a length that names none, and `moment_unit` that of a time given as a number.
    """

    def __init__(
        self, settings: Settings, unit: timedelta, bare_unit: timedelta, moment_unit: timedelta, months: bool
    ) -> None:
        self.settings, self.unit, self._months = settings, unit, months
        self._bare_unit, self._moment_unit = bare_unit, moment_unit
        self.dated = settings.start is not None

    def under(self, header: str) -> Times:
        """The reader for a column, whose header may name the unit of its bare numbers."""
        own = copy.copy(self)
        if unit := header_unit(header, months=self._months):
            own._bare_unit = own._moment_unit = unit
        return own

    def duration(self, length: Length) -> int:
        """Periods of work."""
        if length.amount < 0:
            raise InputError(f"a duration must be at least 0, not {plain(length.amount)}")
        return self.periods(length)

    def periods(self, length: Length) -> int:
        """The whole periods of a length. Where no unit would be exact, it is rounded to minutes."""
        periods = self.exact(length)
        unit = length.unit or self._bare_unit
        if self.unit == _MINUTE < unit and self.settings.unit is None:
            periods = Fraction(round(periods) or (periods > 0))
        if periods.denominator != 1:
            raise InputError(
                f"{plain(length.amount)} ({unit_text(unit)}) is not a whole number of periods "
                f"({unit_text(self.unit)}); set the option 'unit' to a finer one"
                + ("" if length.unit else ", and name the numbers' own in the header: 'Duration (days)'")
            )
        return integer(periods, "the length")

    def exact(self, length: Length) -> Fraction:
        """The periods of a length, whole or not. Days and weeks of work are shorter than the clock's."""
        amount, unit = length.amount, length.unit or self._bare_unit
        if unit == self.unit:
            return amount
        if unit is MONTH and not length.elapsed:
            amount, unit = 4 * amount, _WEEK
        periods = amount * Fraction(unit // _SECOND, self.unit // _SECOND)
        if length.elapsed:
            return periods
        hours, days = self.settings.hours_per_day or Fraction(8), self.settings.days_per_week or Fraction(5)
        for span, share in ((DAY, hours / 24), (_WEEK, days / 7)):
            periods *= share ** ((not unit % span) - (not self.unit % span))
        return periods

    def number(self, cell: Any) -> Fraction:
        """A plain number."""
        return parse_number(cell, self.settings.decimal)

    def day(self, cell: Any) -> date:
        """A cell that must be a date."""
        found = parse_date(cell, self.settings.date_order)
        if found is None:
            raise InputError(f"expected a date, such as 2027-03-01, not {quote(cell_text(cell))}")
        return as_date(found, "the cell")

    def days_off(self, cell: Any) -> list[Any]:
        """Days off: dates and ranges such as "2027-08-02..2027-08-13", parted by semicolons or commas."""
        if is_list(cell):
            return items(cell, "days_off")
        return [(self.day(ends[0]), self.day(ends[-1])) for ends in date_ranges(cell)]

    def moment(self, cell: Any, *, exact: bool = False) -> int | date:
        """A time or a date. Unless `exact`, midnight is a spreadsheet's way to write a plain date."""
        found = parse_date(cell, self.settings.date_order)
        if found is None:
            return self._period(cell)
        if not self.dated:
            raise InputError(
                f"{quote(cell_text(cell))} is a date, so set the option 'start' to the project's"
            )
        day = as_date(found, "the cell")
        return day.date() if isinstance(day, datetime) and day.time() == time() and not exact else day

    def in_whole_days(self, moment: int | date, *, end: bool) -> int | date:
        """Where periods are days, a tool's 08:00 and 17:00 stand for the two ends of a day."""
        if not isinstance(moment, datetime) or self.unit < DAY or moment.date() in (date.min, date.max):
            return moment
        if end:
            return moment.date() - DAY * (moment.time() <= _MORNING)
        return moment.date() + DAY * (moment.time() >= _EVENING)

    def has_clock_times(self, cells: Iterable[Any]) -> bool:
        """Whether some of these cells give a time of day other than midnight, and periods can tell."""
        clocks = (clock for cell in cells for clock in re.findall(r"[0-9]+:[0-9:]+(?: ?[ap]m)?", tidy(cell)))
        return self.unit < DAY and any(not re.fullmatch(r"[0:]+|12[0:]+ ?am", clock) for clock in clocks)

    def _period(self, cell: Any) -> int:
        if not re.fullmatch(r"[-+0-9.,'’ e]+", tidy(cell)):
            raise InputError(f"expected a number of periods or a date, not {quote(cell_text(cell))}")
        number = self.number(cell)
        if self.dated and self.unit >= _HOUR and int(number) in _SERIAL_DATES:
            raise InputError(
                f"{plain(number)} looks like a spreadsheet's day count; format the cell as a date"
            )
        if self._moment_unit != self.unit:
            return self.periods(Length(number, self._moment_unit, self.dated))
        return integer(plain(number), "a time")
