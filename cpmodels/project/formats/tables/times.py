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
from cpmodels.project.formats.tables.units import LENGTH_WORDS, header_unit
from cpmodels.project.model.timeline import DAY, UNITS, as_date, unit_text

_SECOND, _HOUR, _WEEK = UNITS["second"], UNITS["hour"], UNITS["week"]
_LENGTH = re.compile(r"(?P<number>[-+0-9.,'’ ]{1,40}?) ?(?P<unit>[^\W0-9]{1,12})\.?")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_SERIAL_DATES = range(36_526, 73_051)
"""The years 2000 to 2099, as spreadsheets count days."""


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
        elapsed = found["unit"] not in LENGTH_WORDS and found["unit"].startswith("e")
        word = found["unit"][1:] if elapsed else found["unit"]
        if word not in LENGTH_WORDS:
            raise InputError(f"unknown unit in {quote(cell_text(cell))}; use w, d, h, min or s")
        return Length(parse_number(found["number"], decimal), LENGTH_WORDS[word], elapsed)
    return Length(parse_number(cell if isinstance(cell, float) else text, decimal))


def date_ranges(cell: Any) -> list[list[str]]:
    """The texts of the one or two ends of each range in a list of days."""
    pieces = re.split(r"[;\n、]|,(?! ?[0-9]{4}\s*(?:$|[;,]|\.\.))", cell_text(cell))
    return [re.split(r"\.\.| to | - |[~〜～–]", piece, maxsplit=1) for piece in pieces if piece.strip()]


class Times:
    """Reads lengths and moments for a project with that `unit`. `bare_unit` is that of a bare length."""

    def __init__(self, settings: Settings, unit: timedelta, bare_unit: timedelta | None) -> None:
        self._settings, self.unit, self._bare_unit = settings, unit, bare_unit or unit
        self.dated = settings.start is not None
        self._moment_unit = unit

    def under(self, header: str) -> Times:
        """The reader for a column, whose header may name the unit of its bare numbers."""
        own = copy.copy(self)
        if unit := header_unit(header):
            own._bare_unit = own._moment_unit = unit
        return own

    def duration(self, length: Length) -> int:
        """Periods of work."""
        if length.amount < 0:
            raise InputError(f"a duration must be at least 0, not {plain(length.amount)}")
        return self._periods(length, by_clock=length.elapsed)

    def lag(self, cell: Any) -> int:
        """Periods that follow the clock, in a project that has one."""
        length = parse_length(cell, self._settings.decimal)
        return self._periods(length, by_clock=length.elapsed or self.dated)

    def _periods(self, length: Length, *, by_clock: bool) -> int:
        unit = length.unit or self._bare_unit
        periods = length.amount * Fraction(unit // _SECOND, self.unit // _SECOND)
        if periods and not by_clock:
            periods *= self._working_share(unit, DAY, "hours_per_day", 24)
            periods *= self._working_share(unit, _WEEK, "days_per_week", 7)
        if periods.denominator != 1:
            raise InputError(
                f"{plain(length.amount)} ({unit_text(unit)}) is not a whole number of periods "
                f"({unit_text(self.unit)}); set the option 'unit' to a finer one"
                + ("" if length.unit else ", and name the numbers' own in the header: 'Duration (days)'")
            )
        return integer(periods, "the length")

    def _working_share(self, unit: timedelta, span: timedelta, option: str, whole: int) -> Fraction:
        """The factor for working time between `unit` and the project's, if only one is made of `span`s."""
        power = (not unit % span) - (not self.unit % span)
        if not power:
            return Fraction(1)
        working: Fraction | None = getattr(self._settings, option)
        if working is None:
            raise InputError(
                f"work in the unit '{unit_text(unit)}' must become periods of '{unit_text(self.unit)}'; "
                f"set the option '{option}', or 'unit'"
            )
        return (working / whole) ** power

    def number(self, cell: Any) -> Fraction:
        """A plain number."""
        return parse_number(cell, self._settings.decimal)

    def day(self, cell: Any) -> date:
        """A cell that must be a date."""
        found = parse_date(cell, self._settings.date_order)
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
        found = parse_date(cell, self._settings.date_order)
        if found is None:
            return self._period(cell)
        if not self.dated:
            raise InputError(
                f"{quote(cell_text(cell))} is a date, so set the option 'start' to the project's"
            )
        day = as_date(found, "the cell")
        return day.date() if isinstance(day, datetime) and day.time() == time() and not exact else day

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
            return self._periods(Length(number, self._moment_unit), by_clock=self.dated)
        return integer(plain(number), "a time")
