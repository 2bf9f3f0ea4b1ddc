"""The base of the standard problems."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

from cpmodels.core.family import Problem
from cpmodels.core.result import SolutionT_co

_Problem = TypeVar("_Problem", bound="StandardProblem")
_Compiled = TypeVar("_Compiled")


class StandardProblem(Problem[SolutionT_co]):
    """A problem that compares and pickles by what the user stated, and keeps its compiled form."""

    _compiled: Any = None
    """Every change drops it."""

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_compiled"}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.__getstate__() == other.__getstate__()


def compiled_once(compiler: Callable[[_Problem], _Compiled]) -> Callable[[_Problem], _Compiled]:
    """Make a family's compiler keep its result until the problem changes."""

    @wraps(compiler)
    def compiled(problem: _Problem) -> _Compiled:
        if problem._compiled is None:
            problem._compiled = compiler(problem)
        kept: _Compiled = problem._compiled
        return kept

    return compiled
