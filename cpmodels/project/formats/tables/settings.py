"""The options of the table format, from the call and from a table of settings."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from datetime import timedelta
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.values import is_list, items
from cpmodels.files.cells import DATE_ORDERS, DECIMAL_MARKS, cell_text, parse_flag, parse_number, tidy
from cpmodels.files.sheets import Sheet
from cpmodels.project.formats.tables.headers import LAYOUTS, squeezed
from cpmodels.project.model.timeline import as_unit

_ALIASES = {
    "project": "name",
    "startdate": "start",
    "timeunit": "unit",
    "workingdays": "days",
    "datadate": "status_date",
}
_HEADER_CELLS = ("key", "setting", "option")


@dataclass
class Settings:
    """What docs/tables.md describes. Dates stay as given until the order of their parts is known."""

    name: str | None = None
    start: Any = None
    unit: timedelta | None = None
    horizon: Any = None
    objective: Any = None
    days: Any = None
    shifts: Any = None
    days_off: Any = None
    status_date: Any = None
    lags: str | None = None
    groups: bool = True
    pausable: bool | None = None
    hours_per_day: Fraction | None = None
    days_per_week: Fraction | None = None
    date_order: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    columns: dict[str, dict[str, str]] = field(default_factory=dict)
    """By kind of table, the header of each field."""
    ignore: frozenset[str] = frozenset()


OPTIONS = tuple(option.name for option in fields(Settings))


def new_settings(options: Mapping[str, Any]) -> Settings:
    """The settings, validated. An option that is None is not given."""
    settings = Settings()
    for key, value in options.items():
        if key not in OPTIONS:
            raise unknown("option", key, (*OPTIONS, "resources", "calendar"))
        if value is not None:
            with located(f"option '{key}'"):
                setattr(settings, key, _validated(key, value))
    return settings


def _validated(key: str, value: Any) -> Any:
    choices = {"date_order": DATE_ORDERS, "decimal": DECIMAL_MARKS, "lags": ("elapsed", "working")}
    if key in choices:
        if tidy(value) not in choices[key]:
            raise InputError(f"expected one of {' '.join(choices[key])}, not {quote(value)}")
        return tidy(value)
    if key in ("hours_per_day", "days_per_week"):
        most = 24 if key == "hours_per_day" else 7
        if not 0 < (number := parse_number(value)) <= most:
            raise InputError(f"it must be above 0 and at most {most}, not {quote(value)}")
        return number
    if key == "ignore":
        headers = items(value, "it") if is_list(value) else re.split("[,;]", cell_text(value))
        return frozenset(map(squeezed, headers))
    parsers = {
        "name": cell_text,
        "sheet": cell_text,
        "unit": as_unit,
        "pausable": parse_flag,
        "groups": parse_flag,
        "columns": _columns,
    }
    return parsers[key](value) if key in parsers else value


def _columns(mapping: object) -> dict[str, dict[str, str]]:
    """Fields of the other tables are such as "resources.capacity". A pair may stand either way."""
    if not isinstance(mapping, Mapping):
        raise InputError(f"expected a mapping such as {{'duration': 'Work days'}}, not {quote(mapping)}")
    known = {
        name if kind == "tasks" else f"{kind}.{name}": (kind, name)
        for kind, layout in LAYOUTS.items()
        for name in (*layout.fields, *layout.extras)
    }
    columns: dict[str, dict[str, str]] = {}
    for pair in mapping.items():
        key, header = map(cell_text, pair)
        if key not in known and header not in known:
            raise unknown("field", key, known)
        (kind, name), header = (known[key], header) if key in known else (known[header], key)
        columns.setdefault(kind, {})[name] = header
    return columns


def stated_options(sheet: Sheet) -> dict[str, Any]:
    """The options in a table of settings, which has a key and a value in each row."""
    known = {**{squeezed(option): option for option in OPTIONS}, **_ALIASES}
    options: dict[str, Any] = {}
    for row in sheet.rows:
        key, *values = (cell for cell in row.cells if cell is not None)
        if squeezed(key) in _HEADER_CELLS or (
            row is sheet.rows[0] and list(map(squeezed, values)) == ["value"]
        ):
            continue
        with located(f"{sheet.name}, row {row.number}"):
            outer, dot, inner = cell_text(key).partition(".")
            option = known.get(squeezed(outer))
            if option is None:
                raise unknown("setting", cell_text(key), OPTIONS)
            if len(values) > 1:
                raise InputError("expected a key and one value; put quotes around a value that is a list")
            if option in options and not (dot and isinstance(options[option], dict)):
                raise InputError(f"{quote(option)} is set twice")
            if values:
                options[option] = {**options.get(option, {}), inner: values[0]} if dot else values[0]
                _validated(option, options[option])
    return options
