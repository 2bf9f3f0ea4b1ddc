"""Numbers, dates and flags as people spell them in cells. What could mean two things is refused."""

from __future__ import annotations

import numbers
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time
from fractions import Fraction

from cpmodels.core.errors import InputError, quote
from cpmodels.core.values import rational

DATE_ORDERS = ("dmy", "mdy", "ymd")
DECIMAL_MARKS = (".", ",")

_PLAIN = re.compile(r"[+-]?([0-9]{1,30}(\.[0-9]{0,30})?|\.[0-9]{1,30})([eE][+-]?[0-9]{1,2})?")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}(?P<mark>[,. '’])[0-9]{3}(?:(?P=mark)[0-9]{3})*)([.,][0-9]+)?")
_EITHER_MARK = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = re.compile(
    rf"^({'|'.join(_WEEKDAYS)})[a-z]*[., ]+| ?\([月火水木金土日]\)"
    r"|^[^\W0-9]{2,3}\.? (?=[0-9]+[./][0-9]+[./][0-9])"
)
_CLOCK = re.compile(r"(?:,? |t)([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:\.0+)?)? ?([ap]m)?$")
_NUMERIC_DATE = re.compile(r"([0-9]{1,4})([-/.年]) ?([0-9]{1,2})(?:\2|月) ?([0-9]{1,4})日?")
_NAMED_DATE = re.compile(
    r"(?:(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?[-. /]*)?(?P<month>[a-z]{3,9})[-. /]*"
    r"(?(day)|(?P<later_day>[0-9]{1,2})(?:st|nd|rd|th)?)[-, /]+(?P<year>[0-9]{4}|[0-9]{2})"
)
_NUMERIC_PATTERNS = (
    *(("%d", "%m", year) for year in ("%y", "%Y")),
    *(("%m", "%d", year) for year in ("%y", "%Y")),
    ("%Y", "%m", "%d"),
)
_NAMED_PATTERNS = ("%d-%b-%y", "%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%Y %B %d")
_BLANKS = frozenset(("-", "--", "–", "—", "ー", "none", "n/a", "na", "nan", "null", "なし"))
_ERRORS = frozenset(("#REF!", "#N/A", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"))
_FLAGS = {
    **dict.fromkeys(
        ("yes", "y", "true", "t", "1", "x", "ja", "oui", "sí", "si", "wahr", "はい", "○", "可"), True
    ),
    **dict.fromkeys(("no", "n", "false", "f", "0", "nein", "non", "falsch", "いいえ", "×", "不可"), False),
}


def cell_text(cell: object) -> str:
    """A cell as text. A whole number loses the ".0" that a column of floats gave it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def tidy(cell: object) -> str:
    """A cell's text without the differences that people do not mean: case, width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", cell_text(cell)).replace("−", "-").casefold().split())


def is_blank(cell: object) -> bool:
    """Whether a cell is empty, or says that it is."""
    return cell is None or (isinstance(cell, str) and len(cell) < 5 and tidy(cell) in _BLANKS)


def is_error(cell: object) -> bool:
    """Whether a cell holds what a spreadsheet shows for a formula that failed."""
    return isinstance(cell, str) and cell in _ERRORS


def parse_number(cell: object, decimal: str | None = None) -> Fraction:
    """A number with a decimal point or comma, and perhaps in groups of three digits."""
    if isinstance(cell, numbers.Number):
        return rational(cell, "the cell")
    text = tidy(cell)
    if either := _EITHER_MARK.fullmatch(text):
        if decimal is None:
            raise InputError(
                f"{quote(text)} may have decimals or thousands; set the option 'decimal' to '.' or ','"
            )
        text = text if either[1] == decimal else text.replace(either[1], "")
    elif (grouped := _GROUPED.fullmatch(text)) and grouped["mark"] not in (grouped[3] or ""):
        text = grouped[1].replace(grouped["mark"], "") + (grouped[3] or "")
    if not _PLAIN.fullmatch(text := text.replace(",", ".")):
        raise InputError(f"expected a number, not {quote(cell_text(cell))}")
    return rational(Fraction(text), "the number")


def is_flag(cell: object) -> bool:
    """Whether a cell says yes or no."""
    return tidy(cell) in _FLAGS


def parse_flag(cell: object) -> bool:
    """Yes or no."""
    if not is_flag(cell):
        raise InputError(f"expected yes or no, not {quote(cell_text(cell))}")
    return _FLAGS[tidy(cell)]


def parse_date(cell: object, order: str | None = None) -> date | None:
    """The date or datetime in a cell, or None if it does not look like one. `order` settles 01/02/2027.

    >>> parse_date("Mon 1 Mar 2027"), parse_date("2027年3月1日 8:30")
    (datetime.date(2027, 3, 1), datetime.datetime(2027, 3, 1, 8, 30))
    """
    if isinstance(cell, date):
        return cell
    text, clock = _split_clock(cell)
    text = re.sub(r"^([0-9]{4})[- ]([a-z]{3,9})[- ]([0-9]{1,2})$", r"\3 \2 \1", text)
    if found := _NAMED_DATE.fullmatch(text):
        months = [k for k, name in enumerate(_MONTHS.split(), 1) if name.startswith(found["month"])]
        readings = (
            {"dmy": _date(found["year"], months[0], found["day"] or found["later_day"])} if months else {}
        )
    else:
        readings = _readings(text, order)
    days = {day for day in readings.values() if day}
    if not readings:
        return None
    if not days:
        raise InputError(
            f"there is no such date as {quote(cell_text(cell))}" + (f" ({order})" if order else "")
        )
    if len(days) > 1:
        choices = " or ".join(f"{name} ({day})" for name, day in readings.items() if day)
        raise InputError(
            f"the date {quote(cell_text(cell))} is ambiguous; set the option 'date_order' to {choices}"
        )
    return datetime.combine(days.pop(), _time(clock)) if clock else days.pop()


def evident_order(cells: Iterable[object]) -> str | None:
    """The order of day and month that some of the dates show, such as 25/03/2027, if none contradicts it."""
    shown = set()
    for cell in cells:
        readings = _readings(_split_clock(cell)[0], None) if isinstance(cell, str) else {}
        possible = [order for order, day in readings.items() if day]
        if len(possible) > 1:  # As in "Mon 3/1/27".
            named = tidy(cell)[:3]
            possible = [order for order, day in readings.items() if day and _WEEKDAYS[day.weekday()] == named]
        if len(readings) > 1 and len(possible) == 1:
            shown.add(possible[0])
    if len(shown) > 1:
        raise InputError("some dates have the day first and some the month; write them in one way")
    return shown.pop() if shown else None


def date_pattern(cell: object, order: str | None) -> str | None:
    """The pattern with which `strftime` spells a day much as this text does, if it is a usual one."""
    with suppress(InputError):
        if isinstance(cell, str) and (day := parse_date(cell, order)):
            text = _split_clock(cell)[0]
            numeric = (mark.join(parts) for mark in "/.-" for parts in _NUMERIC_PATTERNS)
            for pattern in sorted((*numeric, *_NAMED_PATTERNS), key=lambda own: own[1] != (order or "d")[0]):
                with suppress(ValueError):
                    if datetime.strptime(text, pattern).toordinal() == day.toordinal():
                        return f"%a {pattern}" if tidy(cell)[:3] in _WEEKDAYS else pattern
    return None


def _split_clock(cell: object) -> tuple[str, re.Match[str] | None]:
    text = _WEEKDAY.sub("", tidy(cell)[:100])
    clock = _CLOCK.search(text)
    return (text[: clock.start()] if clock else text), clock


def _readings(text: str, order: str | None) -> dict[str, date | None]:
    """By each order that the spelling allows, the date that it gives."""
    if compact := re.fullmatch(r"((?:19|20)[0-9]{2})([01][0-9])([0-3][0-9])", text):
        day = _date(*compact.groups())
        return {"ymd": day} if day else {}
    found = _NUMERIC_DATE.fullmatch(text)
    if not found:
        return {}
    first, mark, second, third = found.groups()
    dates = {
        "dmy": _date(third, second, first),
        "mdy": _date(third, first, second),
        "ymd": _date(first, second, third),
    }
    if len(first) > 2 or mark == "年":
        allowed = ["ymd"]
    elif order and (order != "ymd" or len(third) <= 2):
        allowed = [order]
    else:  # Where dots part a date, the day comes first.
        allowed = ["dmy"] if mark == "." else ["dmy", "mdy", "ymd"][: 2 if len(third) > 2 else 3]
    return {name: dates[name] for name in allowed}


def _date(year: str, month: str | int, day: str) -> date | None:
    try:
        return date({2: 2000, 4: 0}[len(year)] + int(year), int(month), int(day))
    except (KeyError, ValueError):
        return None


def _time(clock: re.Match[str]) -> time:
    hour, half = int(clock[1]), clock[4]
    if half and 1 <= hour <= 12:
        hour = hour % 12 + (12 if half == "pm" else 0)
    try:
        return time(hour, int(clock[2]), int(clock[3] or 0))
    except ValueError:
        raise InputError(f"there is no such time of day as {quote(clock[0].strip('t, '))}") from None
