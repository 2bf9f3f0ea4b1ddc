"""Reads text formats word by word, with errors that name the line."""

from __future__ import annotations

import re
from collections import deque
from contextlib import AbstractContextManager
from fractions import Fraction

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.limits import MAX_COUNT, MAX_MAGNITUDE

_INTEGER = re.compile(r"[+-]?[0-9]{1,20}(\.0*)?")
_DECIMAL = re.compile(r"[+-]?([0-9]{1,20}\.?[0-9]{0,20}|\.[0-9]{1,20})([eE][+-]?[0-9]{1,2})?")
_ALWAYS_ROOM = 1000
_MOST_PLAIN_DIGITS = 20


class Tokens:
    """The words of a text. Blank lines, and lines that begin with one of `comments`, are passed over.

    Line breaks count as spaces, except to `end_line` and `rest_of_line`.
    """

    def __init__(self, text: str, *, comments: tuple[str, ...] = ("#",), first_line: int = 1) -> None:
        self._lines = enumerate(text.split("\n"), first_line)
        self._size = len(text)
        self._comments = comments
        self._words: deque[str] = deque()
        self._loaded_line = self.line = first_line
        """The line of the word last read."""

    @property
    def at_end(self) -> bool:
        """Whether no word is left."""
        while not self._words:
            number, line = next(self._lines, (0, None))
            if line is None:
                return True
            if not line.lstrip().startswith(self._comments):
                self._loaded_line = number
                self._words.extend(line.split())
        return False

    @property
    def left_on_line(self) -> int:
        """How many words follow on the line of the word last read."""
        return len(self._words) if self._loaded_line == self.line else 0

    def error(self, cause: str) -> InputError:
        """An error at the present line."""
        return InputError(f"line {self.line}: {cause}")

    def located(self) -> AbstractContextManager[None]:
        """A block whose `InputError`s are put at the present line."""
        return located(f"line {self.line}")

    def word(self, what: str) -> str:
        """The next word."""
        if self.at_end:
            raise self.error(f"the file ends before {what}")
        self.line = self._loaded_line
        return self._words.popleft()

    def rest_of_line(self) -> list[str]:
        """The words that follow on the line of the word last read."""
        return [self._words.popleft() for _ in range(self.left_on_line)]

    def to_integer(self, word: str, what: str, minimum: int = 0, maximum: int = MAX_MAGNITUDE) -> int:
        """A word of the present line as a whole number within the limits."""
        if not _INTEGER.fullmatch(word):
            raise self.error(f"{what} must be a whole number, not {quote(word)}")
        value = int(word.partition(".")[0])
        if not minimum <= value <= maximum:
            raise self.error(f"{what} must be from {minimum:,} to {maximum:,}, not {value}")
        return value

    def integer(self, what: str, minimum: int = 0, maximum: int = MAX_MAGNITUDE) -> int:
        """The next word as a whole number within the limits."""
        words = self._words
        if (
            words
            and len(word := words[0]) < _MOST_PLAIN_DIGITS
            and word.isascii()
            and word.isdigit()
            and minimum <= (value := int(word)) <= maximum
        ):
            self.line = self._loaded_line
            words.popleft()
            return value
        return self.to_integer(self.word(what), what, minimum, maximum)

    def count(self, what: str, minimum: int = 0) -> int:
        """The next word as a number of things."""
        return self.integer(what, minimum, MAX_COUNT)

    def decimal(self, what: str) -> Fraction:
        """The next word as an exact decimal number."""
        word = self.word(what)
        if not _DECIMAL.fullmatch(word) or abs(Fraction(word)) > MAX_MAGNITUDE:
            raise self.error(f"{what} must be a number of at most {MAX_MAGNITUDE:,}, not {quote(word)}")
        return Fraction(word)

    def require_room(self, count: int, what: str) -> None:
        """Refuse a count of things that so short a text cannot describe, before they are allocated."""
        if count > max(self._size, _ALWAYS_ROOM):
            raise self.error(f"the file is too short for {count:,} {what}")

    def require_on_line(self, count: int, what: str) -> None:
        """Refuse unless exactly `count` words follow on the line of the word last read."""
        if self.left_on_line != count:
            raise self.error(f"expected {what}: {count} numbers, not {self.left_on_line}")

    def require_line(self, count: int, what: str) -> None:
        """Refuse unless the next line has exactly `count` words."""
        if self.at_end:
            raise self.error(f"the file ends before {what}")
        self.line = self._loaded_line
        self.require_on_line(count, what)

    def end_line(self, what: str) -> None:
        """Refuse further words on the line of `what`."""
        if self.left_on_line:
            raise self.error(f"unexpected {quote(self._words[0])} after {what}")

    def end(self, what: str) -> None:
        """Refuse further words after `what`, the last part of the file."""
        if not self.at_end:
            raise self.error(f"unexpected {quote(self.word(what))} after {what}") from None
