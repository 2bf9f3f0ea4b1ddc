"""Finds tasks and resources by the names that cells use, and splits the lists of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.files.cells import tidy

_Item = TypeVar("_Item")
_OUTSIDE_BRACKETS = r"(?![^\[\]]{0,200}\])"
_SEPARATORS = (r"[;；\n|]", r"[,，、]" + _OUTSIDE_BRACKETS, r"\s+" + _OUTSIDE_BRACKETS)
"""From the surest to the least sure."""
_WHOLE = re.compile(r"0*([0-9]{1,30}?)(?:\.0)?")


def _loose(name: str) -> str:
    text = tidy(name)
    return whole[1] if (whole := _WHOLE.fullmatch(text)) else text


class Names:
    """An exact name comes first; then one that differs in case, width or leading zeros; then an alias."""

    def __init__(self, kind: str, names: Iterable[str], aliases: Iterable[tuple[str, str]] = ()) -> None:
        self._kind, self._exact = kind, dict.fromkeys(names)
        self._loose = {**_grouped(aliases), **_grouped((name, name) for name in self._exact)}

    def find(self, text: str) -> str | None:
        """The name that `text` means, if any."""
        if text in self._exact:
            return text
        found = self._loose.get(_loose(text), [])
        if len(found) > 1:
            raise InputError(f"{quote(text)} may be the {self._kind} {quote(found[0])} or {quote(found[1])}")
        return found[0] if found else None

    def missing(self, text: str) -> InputError:
        """The error for a name that is not there."""
        return unknown(self._kind, text, self._exact)


def _grouped(spellings: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for spelling, name in spellings:
        groups.setdefault(_loose(spelling), []).append(name)
    return groups


def _without_braces(text: str) -> str:
    """A list or a mapping that was saved as Python prints it, such as `{'crew': 2}`, as a plain list."""
    if text[:1] + text[-1:] not in ("{}", "[]"):
        return text
    return re.sub(r"""'([^']*)'|"([^"]*)\"""", r"\1\2", text[1:-1]).strip()


def parse_list(
    text: str, parse: Callable[[str], _Item | None], missing: Callable[[str], InputError], level: int = 0
) -> list[_Item]:
    """The items of a list. A piece is split only if `parse` does not know it: names may hold commas."""
    whole = parse(text)
    if whole is not None:
        return [whole]
    if not level and (inside := _without_braces(text)) != text:
        return parse_list(inside, parse, missing, 1) if inside else []
    if level == len(_SEPARATORS):
        raise missing(text)
    pieces = [piece.strip() for piece in re.split(_SEPARATORS[level], text) if piece.strip()]
    if level == len(_SEPARATORS) - 1 and any(parse(piece) is None for piece in pieces):
        raise missing(text)
    return [item for piece in pieces for item in parse_list(piece, parse, missing, level + 1)]
