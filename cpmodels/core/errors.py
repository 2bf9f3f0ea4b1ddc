"""The library's exceptions, and the wording that their messages share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from contextlib import AbstractContextManager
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
    """A method returned a solution that the checker rejects.

    Parameters
    ----------
    message
        Names the method and the first fault.
    violations
        All the faults. The attribute of this name keeps them.
    """

    def __init__(self, message: str, violations: Iterable[Violation] = ()) -> None:
        super().__init__(message)
        self.violations = tuple(violations)


class ModelWarning(UserWarning):
    """`solve` gives one where a statement surely does not do what its author meant.

    The problem is still solved as it is stated. To silence the warning, call
    `warnings.simplefilter("ignore", cm.ModelWarning)`.
    """


class _Place:
    """Readers enter one for each record, so it is cheap, and its text is only made for an error."""

    __slots__ = ("_names", "_place")

    def __init__(self, place: str, names: tuple[object, ...]) -> None:
        self._place, self._names = place, names

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if error is not None and isinstance(error, InputError):
            place = self._place.format(*map(quote, self._names)) if self._names else self._place
            if not str(error).startswith(place):
                error.args = (f"{place}: {error}",)


def located(place: str, *names: object) -> AbstractContextManager[None]:
    """Put `place` in front of the message of any `InputError` that the block raises.

    Each of the `names` is quoted in place of a `{}`.
    """
    return _Place(place, names)


def quote(value: object) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "a number too long to print"
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message that suggests the nearest of the `known` names; empty if none is near."""
    folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(quote(name).strip("'").casefold(), folded, n=1)
    return f"; did you mean {quote(folded[nearest[0]])}?" if nearest else ""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    names = list(islice(known, _MOST_CANDIDATES))
    message = f"unknown {kind} {quote(name)}"
    if advice := suggestion(name, names):
        return InputError(message + advice)
    if 0 < len(names) <= 20:
        return InputError(f"{message}; choose from {', '.join(map(quote, names))}")
    return InputError(message)
