"""Chooses the unit of a table's project, and what a working day and a working week are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta
from fractions import Fraction

from cpmodels.core.errors import InputError, located
from cpmodels.project.formats.plans.working_time import WorkingTime, clock, from_calendar
from cpmodels.project.formats.tables.links import Lag, counted
from cpmodels.project.formats.tables.settings import Settings
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.times import Length, Times
from cpmodels.project.formats.tables.units import header_unit, is_uneven
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.timeline import DAY, UNITS, as_datetime, unit_text

_MINUTE, _HOUR, _WEEK = UNITS["minute"], UNITS["hour"], UNITS["week"]
_UNITS = (_WEEK, DAY, _HOUR, *(count * _MINUTE for count in (30, 15, 10, 5, 1)))
_TIME_FIELDS = ("duration", "lag", "max_lag", "release", "deadline", "due")
_MORNING, _NOON, _MIDNIGHT = 480, 720, 1440


def counts_months(table: Table, *, dated: bool) -> bool:
    """Whether a header's months have a length. With no dates and no other unit they are plain periods."""
    headers = {field: table.header_of(field) for field in _TIME_FIELDS if field in table.columns}
    if not dated and not any(map(header_unit, headers.values())):
        return False
    for field, header in headers.items():
        if is_uneven(header) and not header_unit(header, months=True):
            cause = "its unit has no fixed length; give months, weeks, days or hours"
            raise table.error(cause, column=table.columns[field][0])
    return True


def choose_times(
    tables: dict[str, Table], settings: Settings, durations: list[Length], lags: list[Lag], *, months: bool
) -> Times:
    """The finest unit that the durations name, or a finer one if lengths or shifts need it.

    It fills in the settings' working day and week, and their shifts if days of work have to become hours.
    """
    table, durations = tables["tasks"], [length for length in set(durations) if length.amount]
    bare_unit = header_unit(table.header_of("duration"), months=months)
    is_named = bool(bare_unit or settings.start is not None or any(length.unit for length in durations))
    if any(length.unit is None for length in durations):
        bare_unit = bare_unit or settings.unit or DAY
    finest = min((length.unit or bare_unit or DAY for length in durations), default=DAY)
    named = settings.unit or min(finest, _WEEK)
    weeks = _working_weeks(tables, settings)
    _fill_in_working_week(settings)
    times = Times(settings, named, bare_unit or named, named, months)
    lengths = {*durations, *(counted(lag, times, working=settings.lags == "working") for lag in lags)}
    has_days = any(
        own.amount and not own.elapsed and (own.unit or bare_unit or named) >= DAY for own in lengths
    )
    needs_shifts = times.dated and not settings.shifts and has_days
    if settings.unit is None and is_named:
        finer = [UNITS["second"]] if named == _MINUTE else [unit for unit in _UNITS if unit < named]
        for unit in (named, *finer):
            times = Times(settings, unit, bare_unit or named, named, months)
            is_whole = all(times.exact(length).denominator == 1 for length in lengths)
            if is_whole and (not times.dated or _fits(times, weeks, needs_shifts and unit < DAY)):
                break
    if times.unit != finest and settings.unit is None and not times.dated:
        table.warn(
            f"times are counted in periods of '{unit_text(times.unit)}', in which all lengths are whole"
        )
    if needs_shifts and times.unit < DAY and (shifts := _shifts(times, table)):
        settings.shifts, settings.days = shifts, settings.days or "Mon-Sun"
    return times


def _week(days: object, shifts: object) -> WorkingTime | None:
    """None where there is no calendar, or a wrong one, which is refused later with its place."""
    with suppress(InputError):
        if days or shifts:
            return from_calendar(Calendar(days or "Mon-Fri", shifts or ()), "")  # type: ignore[arg-type]
    return None


def _working_weeks(tables: dict[str, Table], settings: Settings) -> list[WorkingTime]:
    stated = {(None, None)}
    if resources := tables.get("resources"):
        stated |= {(resources.raw(row, "days"), resources.raw(row, "shifts")) for row in resources.rows}
    has_days_off = settings.days_off or (resources and any(resources.cells("days_off")))
    usual = settings.days or ("Mon-Sun" if has_days_off else None)
    weeks = (_week(days or usual, shifts or settings.shifts) for days, shifts in stated)
    return [week for week in weeks if week]


def _fill_in_working_week(settings: Settings) -> None:
    """A day is as long as the project's usual shifts, and a week has its working days."""
    if settings.start is None:
        return
    week = _week(settings.days, settings.shifts)
    minutes = [sum(end - begin for begin, end in day) for day in week.week if day] if week else []
    if settings.shifts and minutes:
        settings.hours_per_day = settings.hours_per_day or Fraction(Counter(minutes).most_common()[0][0], 60)
    named_days = _week(settings.days or ("Mon-Fri" if settings.shifts else "Mon-Sun"), None)
    if named_days:
        settings.days_per_week = settings.days_per_week or Fraction(sum(map(bool, named_days.week)))


def _start(times: Times) -> date:
    with located("option 'start'"):
        return times.day(times.settings.start)


def _start_minute(times: Times) -> int:
    start = as_datetime(_start(times))
    return 60 * start.hour + start.minute


def _fits(times: Times, weeks: Iterable[WorkingTime], with_shifts: bool) -> bool:
    """Whether all working time begins and ends between periods."""
    minutes: set[int | Fraction] = {minute for week in weeks for minute in week.boundaries()}
    if with_shifts:
        minutes |= {0, 60 * (times.settings.hours_per_day or 8)}
    start, unit = _start_minute(times), Fraction(times.unit / _MINUTE).limit_denominator(60)
    return not any((minute - start) % unit for minute in minutes)


def _shifts(times: Times, table: Table) -> list[str]:
    """The working day from 08:00, with a break at noon as in MS Project unless some task may not pause."""
    settings, step = times.settings, max(times.unit, _MINUTE) // _MINUTE
    length = 60 * (settings.hours_per_day or 8)
    if length == _MIDNIGHT or length % step or DAY % times.unit:
        return []
    work = int(length)
    begin = _MORNING if _MORNING + work + 60 <= _MIDNIGHT else (_MIDNIGHT - work) // 120 * 60
    begin -= min(begin, (begin - _start_minute(times)) % step)
    spans = [(begin, begin + work)]
    pauses = settings.pausable is not False and "pausable" not in table.columns
    if pauses and begin == _MORNING and not _HOUR % timedelta(minutes=step) and begin + work > _NOON:
        spans = [(begin, _NOON), (_NOON + 60, begin + work + 60)]
    return [f"{clock(first)}-{clock(last)}" for first, last in spans]
