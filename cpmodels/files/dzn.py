"""MiniZinc's data files: assignments of whole numbers, Booleans, text, sets and arrays of these.

>>> parse('n = 2; suc = [{2}, {}]; use = [| 1, 2 | 3, 4 |];  % a remark')["use"].value
[[1, 2], [3, 4]]
"""

from __future__ import annotations

import re
from math import prod
from typing import Any

from cpmodels.core.errors import InputError, quote
from cpmodels.core.limits import MAX_COUNT, MAX_NESTING
from cpmodels.files.document import Node

_TOKEN = re.compile(
    r'%[^\n]*|/\*.*?(?:\*/|\Z)|(?P<word>"[^"\n]*"|-?[0-9]+(?:\.[0-9]+)?|\w+|\.\.|\[\||\|\]|\S)', re.DOTALL
)
_INTEGER = re.compile(r"-?[0-9]{1,20}")
_ARRAY = re.compile(r"array([1-6])d")


def parse(text: str) -> dict[str, Node]:
    """The values by name. A set is a list in rising order, and an array is nested lists."""
    parser, values = _Parser(text), {}
    while parser.ahead:
        name = parser.take()
        if not name.isidentifier():
            raise parser.error(f"expected a name, not {quote(name)}")
        if name in values:
            raise parser.error(f"{quote(name)} is given twice")
        parser.expect("=")
        values[name] = Node(parser.value(0), name)
        if parser.ahead:
            parser.expect(";")
    return values


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._room = text, max(len(text), MAX_COUNT)
        self._tokens = (found for found in _TOKEN.finditer(text) if found["word"])
        self._next, self._position = next(self._tokens, None), 0

    @property
    def ahead(self) -> str:
        """The next word, which is empty at the end."""
        return self._next["word"] if self._next else ""

    def error(self, cause: str) -> InputError:
        line = self._text.count("\n", 0, self._position) + 1
        return InputError(f"line {line}: {cause}")

    def take(self) -> str:
        if self._next is None:
            raise self.error("the file ends in the middle of a value")
        word, self._position, self._next = self.ahead, self._next.start(), next(self._tokens, None)
        return word

    def expect(self, word: str) -> None:
        if (found := self.take()) != word:
            raise self.error(f"expected {quote(word)}, not {quote(found)}")

    def value(self, depth: int) -> Any:
        if depth > MAX_NESTING:
            raise self.error(f"arrays are nested deeper than the limit of {MAX_NESTING}")
        word = self.take()
        if word in ("true", "false"):
            return word == "true"
        if len(word) > 1 and word.startswith('"'):
            return word[1:-1]
        if word == "[":
            return self._listed(depth, "]")[0]
        if word == "{":
            members = self._listed(depth, "}")[0]
            if not all(type(member) is int for member in members):
                raise self.error("a set must hold whole numbers")
            return sorted(set(members))
        if word == "[|":
            return self._rows(depth)
        if shape := _ARRAY.fullmatch(word):
            return self._shaped(depth, int(shape[1]))
        first = self._integer(word)
        if self.ahead != "..":
            return first
        self.take()
        last = self._integer(self.take())
        self._room -= max(0, last + 1 - first)
        if self._room < 0:
            raise self.error(f"the file is too short for the range {first}..{last}")
        return list(range(first, last + 1))

    def _integer(self, word: str) -> int:
        if not _INTEGER.fullmatch(word):
            raise self.error(f"expected a whole number, a set or an array, not {quote(word)}")
        return int(word)

    def _listed(self, depth: int, *closers: str) -> tuple[list[Any], str]:
        """The values up to one of the closing words, and that word."""
        values = []
        while self.ahead not in closers:
            values.append(self.value(depth + 1))
            if self.ahead not in closers:
                self.expect(",")
        return values, self.take()

    def _rows(self, depth: int) -> list[list[Any]]:
        rows, closer = [], "|"
        while closer == "|":
            row, closer = self._listed(depth, "|", "|]")
            rows += [row] if row else []
        if len(set(map(len, rows))) > 1:
            raise self.error("the rows of an array must be of one length")
        return rows

    def _shaped(self, depth: int, dimensions: int) -> list[Any]:
        self.expect("(")
        arguments = self._listed(depth, ")")[0]
        if len(arguments) != dimensions + 1 or not all(isinstance(own, list) for own in arguments):
            raise self.error(f"array{dimensions}d takes {dimensions} ranges and an array")
        values: list[Any] = arguments.pop()
        lengths = list(map(len, arguments))
        if prod(lengths) != len(values):
            raise self.error(f"the ranges call for {prod(lengths):,} values, not {len(values):,}")
        for length in reversed(lengths[1:]):
            values = [values[k : k + length] for k in range(0, len(values), length or 1)]
        return values
