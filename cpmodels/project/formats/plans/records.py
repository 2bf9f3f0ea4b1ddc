"""An element of an XML file or a row of an XER file, with readers of its values that name the place."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from types import MappingProxyType
from typing import TypeVar

from cpmodels.core.errors import InputError, quote
from cpmodels.project.formats.plans.working_time import DAY, as_moment

_Value = TypeVar("_Value")

_LONGEST = 100 * 366 * DAY
_NO_ALIASES: Mapping[str, str] = MappingProxyType({})
_NUMBER = re.compile(r"[-+]?([0-9]{1,15}([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]{1,2})?")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:.*)?")
_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::[0-5][0-9](?:\.[0-9]+)?)? ?([AP]M)?", re.IGNORECASE)
_PART = r"([0-9]{1,12}(?:\.[0-9]+)?)"
_DURATION = re.compile(rf"P(?:0Y)?(?:0M)?(?:{_PART}D)?(?:T(?:{_PART}H)?(?:{_PART}M)?(?:{_PART}S)?)?")
_FLAGS = dict.fromkeys(("1", "true", "y"), True) | dict.fromkeys(("0", "false", "n"), False)


class Record:
    """`fields` has the plain values, and `children` the elements that hold more.

    `aliases` gives the file's own name for a field. `begin` and `end` are its place in the document.
    """

    __slots__ = ("aliases", "begin", "children", "end", "fields", "line", "tag")

    def __init__(self, tag: str, line: int, begin: int = 0) -> None:
        self.tag, self.line, self.begin, self.end = tag, line, begin, begin
        self.fields: dict[str, str] = {}
        self.children: list[Record] = []
        self.aliases = _NO_ALIASES

    def all(self, *path: str) -> list[Record]:
        """The records at a path of tags below this one."""
        found = [self]
        for tag in path:
            found = [child for record in found for child in record.children if child.tag == tag]
        return found

    def own_name(self, name: str) -> str:
        """What the file calls a field."""
        return self.aliases.get(name, name)

    def error(self, cause: str) -> InputError:
        """The error for a fault of this record."""
        return InputError(f"line {self.line}: {self.tag}: {cause}")

    def _wrong(self, name: str, expected: str) -> InputError:
        return self.error(f"{self.own_name(name)} must be {expected}, not {quote(self.text(name))}")

    def text(self, name: str) -> str:
        """A field without the blanks around it; empty if it is missing."""
        return self.fields.get(self.aliases.get(name, name), "").strip()

    def label(self, name: str) -> str | None:
        """A user's text as it is, or None if it is blank."""
        return self.fields[self.own_name(name)].encode(errors="replace").decode() if self.text(name) else None

    def required(self, name: str) -> str:
        """A field that must not be blank."""
        if not (text := self.label(name)):
            raise self.error(f"it has no {self.own_name(name)}")
        return text.strip()

    def flag(self, name: str, default: bool = False) -> bool:
        """A yes or a no."""
        if (text := self.text(name).lower()) and text not in _FLAGS:
            raise self._wrong(name, "1 or 0, or Y or N")
        return _FLAGS.get(text, default)

    def choice(self, name: str, choices: Mapping[str, _Value], default: _Value) -> _Value:
        """What one of a few codes stands for."""
        if (text := self.text(name)) and text not in choices:
            raise self._wrong(name, "a code that the tool knows")
        return choices.get(text, default)

    def number(self, name: str, *, signed: bool = False) -> float | None:
        """A number. Primavera writes a decimal comma where the user's computer does."""
        if not (text := self.text(name)):
            return None
        if not _NUMBER.fullmatch(text):
            raise self._wrong(name, "a number")
        if (number := float(text.replace(",", "."))) < 0 and not signed:
            raise self._wrong(name, "at least 0")
        return number

    def whole(self, name: str, default: int = 0) -> int:
        """A count or a code."""
        number = self.number(name)
        if number is not None and not number.is_integer():
            raise self._wrong(name, "a whole number")
        return default if number is None else int(number)

    def length(self, name: str, minutes: float, *, signed: bool = False) -> int | None:
        """The minutes in a number of units that each last so many `minutes`."""
        number = self.number(name, signed=signed)
        return None if number is None else self._in_range(name, number * minutes)

    def duration(self, name: str, units: float = 1) -> int | None:
        """The minutes in a text such as "PT8H0M0S"; for work, those that so many `units` need for it."""
        if not (text := self.text(name)):
            return None
        if not (found := _DURATION.fullmatch(text)) or not any(found.groups()):
            raise self._wrong(name, "such as 'PT8H0M0S'")
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
        return self._in_range(name, (days * DAY + hours * 60 + minutes + seconds / 60) / units)

    def _in_range(self, name: str, minutes: float) -> int:
        if abs(minutes) > _LONGEST:
            raise self._wrong(name, "less than a century")
        return round(minutes)

    def moment(self, *names: str) -> int | None:
        """The first of these dates that is given. The tools know no time zones, so one is passed over."""
        for name in names:
            if (text := self.text(name)) and text != "NA":
                try:
                    return as_moment(datetime.fromisoformat(text if _DATE.fullmatch(text) else ""))
                except ValueError:
                    raise self._wrong(name, "a date such as '2027-03-01 08:00'") from None
        return None

    def time_of_day(self, text: str) -> int:
        """The minutes from midnight in a text such as "08:30:00"."""
        if found := _CLOCK.fullmatch(text):
            hour = int(found[1]) % 12 + 12 * (found[3].upper() == "PM") if found[3] else int(found[1])
            if (minute := 60 * hour + int(found[2])) <= DAY:
                return minute
        raise self.error(f"a time of day must be such as '08:30', not {quote(text)}")


def shift(begin: int, end: int) -> tuple[int, int]:
    """A shift that does not end after it begins ends on the next day."""
    return begin % DAY, end if end > begin % DAY else end + DAY


def by_key(records: Iterable[Record], name: str) -> dict[str, Record]:
    """The records by a field that tells them apart."""
    found: dict[str, Record] = {}
    for record in records:
        if (other := found.setdefault(key := record.required(name), record)) is not record:
            raise record.error(f"the {record.own_name(name)} {quote(key)} is used on line {other.line} too")
    return found
