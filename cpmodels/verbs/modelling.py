"""The verbs `check` and `evaluate`."""

from __future__ import annotations

from typing import Any

from cpmodels.core import registry
from cpmodels.core.errors import InputError
from cpmodels.core.family import Problem
from cpmodels.core.result import Number, Result, Violation


def solution_of(problem: Problem, solution: Any) -> Any:
    """The family's solution type, from itself, from a `Result`, or from plain lists and mappings."""
    if isinstance(solution, Result):
        solution = solution.solution
    if solution is None:
        raise InputError("there is no solution to look at")
    return registry.family_of(problem).as_solution(problem, solution)


def check(problem: Problem, solution: Any) -> list[Violation]:
    """The hard constraints that `solution` breaks, in the user's names; empty for a valid solution."""
    return registry.family_of(problem).check(problem, solution_of(problem, solution))


def evaluate(problem: Problem, solution: Any) -> Number:
    """The objective of `solution`, with the costs of the soft constraints that it breaks."""
    return registry.family_of(problem).evaluate(problem, solution_of(problem, solution))
