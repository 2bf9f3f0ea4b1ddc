"""Reads the tables of resources and of the calendar."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.limits import MAX_COUNT
from cpmodels.files.cells import cell_text, parse_flag, tidy
from cpmodels.files.sheets import Row
from cpmodels.project.formats.tables.demands import parse_amount
from cpmodels.project.formats.tables.names import Names, parse_list
from cpmodels.project.formats.tables.settings import Settings
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.times import Times
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.profiles import Steps, as_profile
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource
from cpmodels.project.model.timeline import DAY, as_datetime

_EVERYONE = ("*", "all", "everyone", "全員", "全体")
_MATERIALS = ("material", "cost", "kosten", "matériel", "coût", "costo", "数量単価型", "コスト型")
_LIMIT = re.compile(r"(?<=\[)[0-9]+")
_LONGEST_WARNED = 1000


class Change(NamedTuple):
    """A row of the calendar: the capacity in `[begin, end)`. `days` are its ends if it is whole days off."""

    begin: int
    end: int
    capacity: Fraction
    row: Row
    days: tuple[date, date] | None


@dataclass
class Supply:
    """A resource as the tables state it. `place` is where, for errors.

    `scale` is 100 if it is counted in percent. `floor` is the load of work that cannot move.
    """

    name: str
    place: str
    capacity: Fraction = Fraction(1)
    alias: str | None = None
    renewable: bool = True
    weight: Fraction | None = None
    days: str | None = None
    shifts: str | None = None
    days_off: list[Any] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)
    material: bool = False
    scale: int = 1
    floor: Steps | None = None

    def closes(self, begin: int, end: int) -> bool:
        """Whether a row of its own in the calendar stops it at some time in `[begin, end)`."""
        return any(not own.capacity and own.begin < end and begin < own.end for own in self.changes)

    def units(self, amount: Fraction) -> int:
        """An amount as the project counts it. A share such as a third is rounded down to a percent."""
        return int(amount * self.scale) or int(amount > 0)


def list_supplies(table: Table, times: Times, decimal: str | None) -> dict[str, Supply]:
    """The resources by their ids; or by their names, where the ids are mere numbers."""
    ids, names = _ids_and_aliases(table)
    parsers: dict[str, Any] = {"days": cell_text, "shifts": cell_text, "days_off": times.days_off}
    parsers |= {
        "capacity": partial(parse_amount, decimal=decimal),
        "renewable": parse_flag,
        "weight": times.number,
    }
    table.claim("type", lambda cell: tidy(cell) in (*_MATERIALS, "work") or None)
    supplies: dict[str, Supply] = {}
    for row, name, alias in zip(table.rows, ids, names, strict=True):
        if not name or name in supplies:
            raise table.error(
                f"the resource {quote(name)} is listed twice" if name else "it has no name", row
            )
        given = {
            key: value for key, parse in parsers.items() if (value := table.get(row, key, parse)) is not None
        }
        supplies[name] = Supply(name, table.place_of(row), alias=alias or None, **given)
        supplies[name].material = tidy(table.raw(row, "type")) in _MATERIALS and supplies[name].renewable
    table.report_unused()
    return supplies


def _ids_and_aliases(table: Table) -> tuple[list[str], list[str]]:
    ids, names = ([cell_text(table.raw(row, key)) for row in table.rows] for key in ("id", "name"))
    if "id" not in table.columns or (all(map(str.isdigit, ids)) and len(set(names) - {""}) == len(names)):
        return names, ids
    return ids, names


def listed_names(table: Table | None) -> Names | None:
    """What cells may call the resources of a table, if there is one."""
    if table is None:
        return None
    ids, aliases = _ids_and_aliases(table)
    return Names("resource", ids, [pair for pair in zip(aliases, ids, strict=True) if pair[0]])


def names_of(supplies: dict[str, Supply]) -> Names:
    """What cells may call the resources."""
    return Names("resource", supplies, [(s.alias, s.name) for s in supplies.values() if s.alias])


def read_calendar(
    table: Table, supplies: dict[str, Supply], project: Project, times: Times, decimal: str | None
) -> list[Change]:
    """Give the resources their changes, and return those that hold for all."""
    names, general = names_of(supplies), []
    exact = times.has_clock_times(table.cells("from", "to"))
    moments = {key: partial(times.under(table.header_of(key)).moment, exact=exact) for key in ("from", "to")}

    def whose(cell: Any) -> list[str]:
        text = cell_text(cell)
        return (
            []
            if tidy(text) in _EVERYONE and not names.find(text)
            else parse_list(text, names.find, names.missing)
        )

    for row in table.rows:
        first, last = (table.get(row, key, moment) for key, moment in moments.items())
        capacity = table.get(row, "capacity", partial(parse_amount, decimal=decimal)) or Fraction(0)
        owners = table.get(row, "resource", whose)
        with located(table.place_of(row)):
            change = _change(project, first, last, capacity, row)
        for owner in owners or ():
            supplies[owner].changes.append(change)
        if not owners:
            general.append(change)
    if len(general) * len(supplies) > MAX_COUNT:
        raise table.error(
            f"the rows for all resources, times their number, are beyond the limit of {MAX_COUNT:,}"
        )
    table.report_unused()
    return general


def _change(
    project: Project, first: int | date | None, last: int | date | None, capacity: Fraction, row: Row
) -> Change:
    """Periods run up to `last`, and plain dates include it. A closure is rounded outwards."""
    if first is None:
        raise InputError("'from' is empty")
    if last is None:
        if isinstance(first, datetime):
            raise InputError("'from' has a time of day, so 'to' is needed")
        last = first + 1 if isinstance(first, int) else first
    if isinstance(first, int) and isinstance(last, int):
        if not 0 <= first < last:
            raise InputError(
                f"periods run from 'from' up to but not including 'to', so {first} to {last} is wrong"
            )
        return Change(first, last, capacity, row, None)
    if isinstance(first, int) or isinstance(last, int):
        raise InputError("'from' and 'to' must both be dates, or both be periods")
    opens, closes = as_datetime(first), as_datetime(last)
    if not isinstance(last, datetime) and last < date.max:
        closes += DAY
    if closes <= opens:
        raise InputError(f"it ends on {last}, before it begins on {first}")
    begin, end = project.time_of(opens, end=not capacity), project.time_of(closes, end=bool(capacity))
    whole_days = not capacity and not isinstance(first, datetime) and not isinstance(last, datetime)
    return Change(max(begin, 0), max(end, 0), capacity, row, (first, last) if whole_days else None)


def calendar_of(
    supply: Supply, general: list[Change], settings: Settings
) -> tuple[Calendar | None, list[Change]]:
    """Its calendar, with the project's working week where it has none of its own; and the other changes."""
    shared = supply.renewable
    changes = [*supply.changes, *(general if shared else ())]
    days, shifts = supply.days or (shared and settings.days), supply.shifts or (shared and settings.shifts)
    days_off = [*supply.days_off, *(settings.days_off if shared and settings.days_off else ())]
    if not (days or shifts or days_off):
        return None, changes
    days_off += [change.days for change in changes if change.days]
    with located(supply.place):
        calendar = Calendar(days or ("Mon-Fri" if shifts else "Mon-Sun"), shifts or (), days_off)
    return calendar, [change for change in changes if not change.days]


def add_resource(
    project: Project, supply: Supply, calendar: Calendar | None, changes: list[Change], table: Table | None
) -> None:
    """Add a resource, with the changes that the `table` of the calendar makes."""
    capacity: int | Steps = supply.units(supply.capacity)
    if table and changes:
        capacity = _profile(supply, changes, table)
    if floor := supply.floor:
        usual = as_profile(capacity)
        times = sorted({time for own in (usual, floor) for time, _ in own.steps})
        capacity = Steps((time, usual.at(time) and max(usual.at(time), floor.at(time))) for time in times)
    with located(supply.place):
        if calendar and supply.scale > 1:
            shifts = [
                _LIMIT.sub(lambda most: str(int(most[0]) * supply.scale), own) for own in calendar.shifts
            ]
            calendar = Calendar(calendar.days, shifts, calendar.days_off)
        weight = supply.weight and supply.weight / supply.scale
        resource = project.add_resource(
            supply.name, capacity, renewable=supply.renewable, weight=weight, calendar=calendar
        )
    if table:
        _warn_of_idle_changes(resource, supply.changes, table)


def _warn_of_idle_changes(resource: Resource, changes: list[Change], table: Table) -> None:
    """A row can change the capacity of working time, but cannot make a Sunday a working day."""
    for change in changes:
        periods = range(change.begin, change.end)
        if (
            change.capacity
            and 0 < len(periods) <= _LONGEST_WARNED
            and not any(map(resource.capacity_at, periods))
        ):
            table.warn(f"it has no effect, as {quote(resource.name)} does not work then", change.row)


def _profile(supply: Supply, changes: list[Change], table: Table) -> Steps:
    """The usual capacity with the changes. A closure wins over any other, and two others must not differ."""
    events = [
        (time, sign, change) for change in changes for time, sign in ((change.end, -1), (change.begin, 1))
    ]
    events.sort(key=itemgetter(0))
    active: Counter[Fraction] = Counter()
    steps = {0: supply.units(supply.capacity)}
    for time, group in groupby(events, itemgetter(0)):
        here = list(group)
        for _, sign, change in here:
            active[change.capacity] += sign
        active = +active
        if len(active.keys() - {0}) > 1:
            row = next(change.row for _, sign, change in reversed(here) if sign > 0)
            raise table.error(f"it overlaps a row that gives {quote(supply.name)} another capacity", row)
        steps[time] = supply.units(min(active, default=supply.capacity))
    return Steps(steps)
