"""The solution of a problem that gives one value to each of its parts."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Violation
from cpmodels.core.values import is_list, items

_Value = TypeVar("_Value")


class NamedValues(Mapping[str, _Value]):
    """A read-only mapping by name: the solution of a standard problem, or the variables of its model.

    A handle works as a key too, and so does a number where the problem numbers its parts.

    Parameters
    ----------
    entries
        The value for each name.
    names
        The names in the order of their numbers.
    first
        The number of the first name.

    Examples
    --------
    >>> import cpmodels as cm
    >>> values = cm.NamedValues({"rain": False, "picnic": True}, ["rain", "picnic"], first=1)
    >>> values["picnic"], values[1]
    (True, False)
    """

    def __init__(self, entries: Mapping[str, _Value], names: Sequence[str] = (), first: int = 0) -> None:
        self._entries, self._names, self._first = dict(entries), names, first

    def __getitem__(self, key: Any) -> _Value:
        if isinstance(key, str):
            return self._entries[key]
        if isinstance(key, numbers.Integral) and 0 <= int(key) - self._first < len(self._names):
            return self._entries[self._names[int(key) - self._first]]
        return self._entries[getattr(key, "name", key)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)


def given_entries(value: object, names: Sequence[str], kind: str) -> Iterable[tuple[Any, Any]]:
    """The entries of a solution that is a mapping, or a list in the order of `names`."""
    if isinstance(value, Mapping):
        return value.items()
    if is_list(value) and len(listed := items(value, "a solution")) == len(names):
        return zip(names, listed, strict=True)
    raise InputError(f"a solution is a mapping by {kind}, or a list of {len(names)}; not {quote(value)}")


def missing(solution: Mapping[str, Any], names: Sequence[str], kind: str, lacked: str) -> list[Violation]:
    """A violation for each of `names` that a solution leaves out."""
    absent = sorted(set(names).difference(solution))
    return [Violation("missing", f"{kind} {quote(name)} has no {lacked}", (name,)) for name in absent]


def require_complete(absent: Sequence[Violation]) -> None:
    """Refuse a solution that leaves something out, where a whole one is needed."""
    if absent:
        raise InputError(f"the solution is not complete: {absent[0]}")


def dump_values(problem: object, solution: Mapping[str, Any]) -> dict[str, Any]:
    """The JSON form of a solution."""
    return dict(solution)


def tabulate_values(problem: object, solution: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A row for each variable."""
    return [{"variable": name, "value": value} for name, value in solution.items()]
