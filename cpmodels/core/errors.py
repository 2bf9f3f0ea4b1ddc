"""The library's exceptions, and the wording that their messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from cpmodels.core.result import Violation

_LONGEST_QUOTE = 60
_MOST_CANDIDATES = 2000


class InputError(ValueError):
    """Input was refused. The message names the file, the place and the cause."""


class UnsupportedError(InputError):
    """A method cannot honour a feature of the problem. The message names both."""


class TooLargeError(UnsupportedError):
    """A model does not fit in the time that is left, or in memory."""


class InvalidSolutionError(InputError):
    """A method returned a solution that the checker rejects; `violations` says why."""

    def __init__(self, message: str, violations: Iterable[Violation] = ()) -> None:
        super().__init__(message)
        self.violations = tuple(violations)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        if not str(error).startswith(place):
            error.args = (f"{place}: {error}",)
        raise


def quote(value: object) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "a number too long to print"
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    names = list(islice(known, _MOST_CANDIDATES))
    folded = {candidate.casefold(): candidate for candidate in names}
    nearest = difflib.get_close_matches(quote(name).strip("'").casefold(), folded, n=1)
    message = f"unknown {kind} {quote(name)}"
    if nearest:
        return InputError(f"{message}; did you mean {quote(folded[nearest[0]])}?")
    if 0 < len(names) <= 20:
        return InputError(f"{message}; choose from {', '.join(map(quote, names))}")
    return InputError(message)
