"""What the verbs return."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from typing import Any, Generic, TypeAlias

from typing_extensions import TypeVar

from cpmodels.core.displayable import Displayable

Number: TypeAlias = int | float | Fraction

SolutionT_co = TypeVar("SolutionT_co", covariant=True, default=Any)
ProblemT_co = TypeVar("ProblemT_co", covariant=True, default=Any)

MaybeNone: TypeAlias = Any
"""Stands for None in a union. A type checker then checks the other member, and demands no test for None."""


class Status(StrEnum):
    """How a solve ended. A member equals its text, so `result.status == "optimal"` works.

    Attributes
    ----------
    OPTIMAL
        There is a solution, and a proof that none is better.
    FEASIBLE
        There is a solution, and a better one may exist.
    INFEASIBLE
        There is a proof that no solution exists.
    UNKNOWN
        The call ended with neither a solution nor such a proof.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


def relative_gap(objective: Number | None, lower_bound: Number) -> float | None:
    """`(objective - lower_bound) / |objective|`: 0 at a proof, and None without a solution."""
    if objective is None:
        return None
    if lower_bound >= objective:
        return 0.0
    return float(objective - lower_bound) / abs(float(objective)) if objective else math.inf


@dataclass(frozen=True)
class Violation:
    """A broken constraint, in the user's names. `str` gives its message.

    Attributes
    ----------
    kind
        The sort of constraint, such as `"capacity"`, `"min_lag"` or `"deadline"`.
    message
        A sentence that says what is broken.
    names
        The activities, resources or other things involved.
    amount
        By how much it is broken.
    cost
        What a soft constraint adds to the objective; None for a hard one.
    """

    kind: str
    message: str
    names: tuple[str, ...] = ()
    amount: Number = 1
    cost: Number | None = None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Progress:
    """The state of a solve just after the solution or the bound has improved.

    Attributes
    ----------
    time
        The seconds since the call began.
    objective
        That of the best solution so far, or None.
    lower_bound
        The best bound so far.
    method
        The method that made the improvement.
    """

    time: float
    objective: Number | None
    lower_bound: Number
    method: str

    @property
    def gap(self) -> float | None:
        """The relative gap at that time."""
        return relative_gap(self.objective, self.lower_bound)


@dataclass(frozen=True)
class Result(Displayable, Generic[SolutionT_co, ProblemT_co]):
    """A checked solution, a proven lower bound and the gap between them. `solve` returns it.

    Attributes
    ----------
    status
        How the solve ended. `optimal` and `infeasible` are said only on proof.
    objective
        The value of the solution, with the costs of its soft constraints; None without one.
    lower_bound
        No solution has a lower objective. It is infinite for an infeasible problem.
    solution
        The best that was found, or None. For a project it is a `Schedule`.
    problem
        A copy of the problem as it was solved.
    runtime
        The seconds that the call took, not counting the compiling of kernels.
    found_by
        The method that found the solution.
    bound_by
        The method that proved the bound.
    reason
        Why the problem is infeasible, where that is known; or why the method `"cpsat"` gave up, if its model
        was too large.
    violations
        The soft constraints that the solution breaks, each with its cost.
    history
        Each improvement of the solution or of the bound.
    evaluations
        The work that was done, as `max_evaluations` counts it.
    interrupted
        True after Ctrl-C.
    """

    status: Status
    objective: Number | None
    lower_bound: Number
    solution: SolutionT_co | MaybeNone = field(repr=False)
    problem: ProblemT_co = field(repr=False, compare=False)
    runtime: float = 0.0
    found_by: str | None = None
    bound_by: str | None = None
    reason: str | None = None
    violations: tuple[Violation, ...] = field(default=(), repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    evaluations: int = field(default=0, repr=False)
    interrupted: bool = field(default=False, repr=False)

    @property
    def gap(self) -> float | None:
        """`(objective - lower_bound) / |objective|`: 0 when optimal, and None without a solution."""
        return relative_gap(self.objective, self.lower_bound)


@dataclass(frozen=True)
class Bound:
    """A proven lower bound. `lower_bound` returns it.

    Attributes
    ----------
    value
        No solution has a lower objective. It is infinite for an infeasible problem.
    method
        The method that was asked for.
    runtime
        The seconds that the call took, not counting the compiling of kernels.
    reason
        Why the problem is infeasible, where that is known.
    history
        Each rise of the bound.
    iterates
        The raw value of every iteration of a subgradient method, which need not rise.
    interrupted
        True after Ctrl-C.
    """

    value: Number
    method: str
    runtime: float = 0.0
    reason: str | None = None
    history: tuple[Progress, ...] = field(default=(), repr=False)
    iterates: tuple[float, ...] = field(default=(), repr=False)
    interrupted: bool = field(default=False, repr=False)


@dataclass(frozen=True)
class Point(Generic[SolutionT_co]):
    """A point of a Pareto front.

    Attributes
    ----------
    values
        One value for each of the front's objectives.
    solution
        A checked solution that has them.
    """

    values: tuple[Number, ...]
    solution: SolutionT_co = field(repr=False)


@dataclass(frozen=True)
class Front(Generic[SolutionT_co, ProblemT_co]):
    """Points of which none dominates another. `pareto` returns it.

    Attributes
    ----------
    objectives
        The names of the objectives, in the order of each point's values.
    points
        The points, in rising order of the first objective.
    complete
        True on proof that no other non-dominated point exists.
    problem
        A copy of the problem as it was solved.
    continuous
        Whether the points are the breakpoints of a piecewise linear front.
    reason
        Why the front is incomplete or empty.
    """

    objectives: tuple[str, ...]
    points: tuple[Point[SolutionT_co], ...]
    complete: bool
    problem: ProblemT_co = field(repr=False, compare=False)
    continuous: bool = False
    reason: str | None = None
