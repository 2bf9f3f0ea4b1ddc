"""Demands as planners type them: `crew`, `crew[2]`, `Ann[50%]`, `crew:2`, and `crew[4 3 3]` by period."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from cpmodels.core.errors import InputError, quote
from cpmodels.files.cells import cell_text, is_blank, parse_number, tidy
from cpmodels.project.formats.tables.names import Names, parse_list

Amount: TypeAlias = Fraction | tuple[Fraction, ...]

_AMOUNT = re.compile(
    r"[\[［](?P<inside>[^\[\]［］]*)[\]］]$|:\s*(?P<after>[0-9.]+%?)$|\((?P<round>[0-9.]+%?)\)$"
)
_MEASURED = re.compile(r"(?P<sign>[$€£¥] ?)?(?P<number>[0-9][0-9.,]*) ?(?(sign)|(?P<measure>[^0-9.,%\s].*))")
_HEADS = ("people", "person", "persons", "worker", "workers", "men", "fte", "x", "人", "名")
_SEPARATOR = re.compile(r"[;；\n|,，、]")
_JOINT = re.compile(r" (?:and|und|et|y) |[&+/]|^[0-9]+ ?[x×*]? | [x×*] ?[0-9]+$|[×*][0-9]+$")


class Need(NamedTuple):
    """A resource, and the amount if the cell states one. A `measured` one is such as 10 m3 or $500."""

    resource: str
    amount: Amount | None
    measured: bool = False


def parse_amount(cell: Any, decimal: str | None) -> Fraction:
    """A number of units, where 100% is one."""
    text = tidy(cell)
    amount = parse_number(text.removesuffix("%"), decimal) / (100 if text.endswith("%") else 1)
    if amount < 0:
        raise InputError(f"an amount must be a number from 0, not {quote(cell_text(cell))}")
    return amount


def by_period(amount: Amount) -> tuple[Fraction, ...]:
    """The numbers in an amount."""
    return amount if isinstance(amount, tuple) else (amount,)


def hidden_name(name: str, names: Names) -> str | None:
    """Another of the `names` that stands within this one, as in "Ann and Bob" or "2 x crew"."""
    pieces = _JOINT.split(tidy(name))
    return next(filter(None, (names.find(piece.strip()) for piece in pieces if len(pieces) > 1)), None)


class Needs:
    """Reads cells of resources. With no table of `resources`, each name met is one."""

    def __init__(self, resources: Names | None, decimal: str | None) -> None:
        self._resources, self._decimal = resources, decimal
        self._met: dict[str, str] = {}

    def parse(self, cell: Any) -> list[Need]:
        """The demands of a cell."""
        text = cell_text(cell)
        if is_blank(text) and not (self._resources and self._resources.find(text)):
            return []
        return parse_list(text, self._need, self._missing)

    def _need(self, text: str) -> Need | None:
        if self._resources and (name := self._resources.find(text)):
            return Need(name, None)
        found = _AMOUNT.search(text)
        name = self._find(text[: found.start()].strip() if found else text)
        if name is None or found is None:
            return Need(name, None) if name else None
        inside = found["inside"] or found["after"] or found["round"] or ""
        if measured := _MEASURED.fullmatch(inside.strip()):
            amount = parse_amount(measured["number"], self._decimal or ".")
            return Need(name, amount, tidy(measured["measure"]) not in _HEADS)
        words = inside.replace(" %", "%").split() or [""]
        amounts = tuple(parse_amount(word, self._decimal) for word in words)
        return Need(name, amounts if len(amounts) > 1 else amounts[0])

    def _find(self, text: str) -> str | None:
        if self._resources:
            return self._resources.find(text)
        if not text or text[0] + text[-1] in ("{}", "[]") or _SEPARATOR.search(text):
            return None
        if text.count("[") != text.count("]"):
            return None
        return self._met.setdefault(tidy(text), text)

    def _missing(self, text: str) -> InputError:
        if self._resources:
            return self._resources.missing(_AMOUNT.sub("", text).strip())
        return InputError(f"expected a resource such as crew or crew[2], not {quote(text)}")
