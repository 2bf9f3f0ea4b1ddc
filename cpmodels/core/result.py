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
    """How a solve ended. `optimal` and `infeasible` are said only on proof."""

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
    """A broken constraint, in the user's names.

    `kind` is the sort of constraint, `names` are the things involved, and `amount` is by how much it is
    broken. `cost` is what a soft constraint adds to the objective, and None for a hard one.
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
    """The state of a solve, `time` seconds in, just after `method` improved the solution or the bound."""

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
    """A checked solution, a proven lower bound and the gap between them.

    `lower_bound` is infinite for an infeasible problem, and `reason` then says why, where that is known.
    It also says why the method "cpsat" gave up, if its model was too large.
    `found_by` and `bound_by` name the methods behind the solution and the bound. `violations` lists the soft
    constraints that the solution breaks. `problem` is a copy of the problem as it was solved. `interrupted`
    is true after Ctrl-C.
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
    """A proven lower bound. `value` is infinite where it proves infeasibility.

    `history` has each rise of the bound. `iterates` has the raw value of every iteration of a subgradient
    method, which need not rise.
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
    """A point of a Pareto front: one value for each objective, and a checked solution that has them."""

    values: tuple[Number, ...]
    solution: SolutionT_co = field(repr=False)


@dataclass(frozen=True)
class Front(Generic[SolutionT_co, ProblemT_co]):
    """Points of which none dominates another, in rising order of the first objective.

    `complete` is true when no other non-dominated point exists. Where `continuous` is true, the points are
    the breakpoints of a piecewise linear front.
    """

    objectives: tuple[str, ...]
    points: tuple[Point[SolutionT_co], ...]
    complete: bool
    problem: ProblemT_co = field(repr=False, compare=False)
    continuous: bool = False
    reason: str | None = None
