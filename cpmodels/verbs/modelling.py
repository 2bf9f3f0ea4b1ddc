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
    """Find the hard constraints that a solution breaks. The checker shares no logic with any solver.

    Parameters
    ----------
    problem
        A problem of any family.
    solution : Result or solution or mapping or list
        From anywhere. For a project, a mapping from activities to starts will do, or to `(start, mode)`
        pairs, or to mappings with `start` and any of `mode`, `end` and `staff`.

    Returns
    -------
    list of Violation
        In the user's names. It is empty for a valid solution.

    Raises
    ------
    InputError
        If there is no solution, or it cannot be read as one of this problem.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> _ = project.add_precedence(project.add_activity("dig", 3), project.add_activity("pour", 2))
    >>> cm.check(project, {"dig": 0, "pour": 3})
    []
    >>> [(broken.kind, broken.amount) for broken in cm.check(project, {"dig": 0, "pour": 1})]
    [('min_lag', 2)]
    """
    return registry.family_of(problem).check(problem, solution_of(problem, solution))


def evaluate(problem: Problem, solution: Any) -> Number:
    """Compute the objective of a solution. It does not check the hard constraints; `check` does.

    Parameters
    ----------
    problem
        A problem of any family.
    solution : Result or solution or mapping or list
        In any form that `check` takes.

    Returns
    -------
    Number
        The objective, with the costs of the soft constraints that the solution breaks.

    Raises
    ------
    InputError
        If there is no solution, or it cannot be read as one of this problem.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> _ = project.add_activity("dig", 3, deadline=4, deadline_weight=10)
    >>> cm.evaluate(project, {"dig": 0}), cm.evaluate(project, {"dig": 2})
    (3, 15)
    """
    return registry.family_of(problem).evaluate(problem, solution_of(problem, solution))
