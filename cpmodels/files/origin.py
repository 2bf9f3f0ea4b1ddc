"""The file that a problem was read from, which can take a solution back."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

from cpmodels.core.errors import InputError
from cpmodels.core.result import Result
from cpmodels.files.source import Source

NO_TABLE = "only a project that was read from a table of tasks comes back as that table"


class Origin:
    """What a reader leaves in a problem's `_origin`. Copies share it, so it never changes; and it pickles.

    It is no part of what the problem states: it is not compared, and is not in the native file. The problem
    may have been edited since it was read.
    """

    order: tuple[str, ...] = ()
    """The names of the activities and the groups in the order of the user's rows, if that is known."""
    scales: Mapping[str, int] = {}
    """By resource, what the project counts for one of the user's units: 100 where it counts in percent."""
    stand_ins: frozenset[str] = frozenset()
    """The resources that the reader added only to carry a calendar."""

    def takes(self, suffix: str) -> bool:
        """Whether a result that goes to a path with this suffix is written by `write`."""
        return False

    def rows(self, result: Result[Any, Any]) -> Sequence[Mapping[str, Any]]:
        """The user's own table, with the result's solution in it. The result has one."""
        raise InputError(NO_TABLE)

    def solution_in(self, problem: Any, source: Source) -> Any:
        """The solution that the file, or another version of it, stores; None for another kind of file."""
        return None

    def write(self, result: Result[Any, Any], path: str | os.PathLike[str]) -> None:
        """Write the user's file again, with the result's solution in it. The result has one."""
        raise NotImplementedError


def origin_of(problem: object) -> Origin:
    """Where a problem came from. For one that was stated in code, an origin that takes no file."""
    return getattr(problem, "_origin", None) or Origin()
