"""A constraint problem in whole numbers, for the builder and for the encoding by choices."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from cpmodels.constraint.model import ConstraintProblem
from cpmodels.constraint.parts import AllDifferent, Linear, Table, Term, is_text
from cpmodels.core.threads import heeding
from cpmodels.standard.problem import compiled_once
from cpmodels.standard.scaling import common_scale, require_exact, scaled

_WHAT = "the coefficients, values and weights"


class Row(NamedTuple):
    """`lower <= sum(coefficient * term) <= upper`, where the sum's size never exceeds `reach`."""

    terms: dict[Term, int]
    lower: int
    upper: int
    reach: int

    @property
    def worst(self) -> int:
        """The row never fails by more."""
        return max(0, self.lower + self.reach, self.reach - self.upper)


@dataclass
class Instance:
    """The objective, and each constraint with its weight (0 if hard), at `scale` times the problem's."""

    objective: dict[Term, int]
    constant: int
    constraints: list[tuple[Row | AllDifferent | Table, int]]
    scale: int
    derived: dict[str, Any] = field(default_factory=dict)
    """Forms that are made from this one when they are first needed."""


@compiled_once
def compile_problem(problem: ConstraintProblem) -> Instance:
    """The problem in whole numbers."""
    largest = {
        name: max(abs(int(value)) for value in domain)
        for name, domain in problem._domains.items()
        if not is_text(domain)
    }
    parts: list[Row | AllDifferent | Table] = []
    weights: list[Fraction | int] = []
    for constraint in heeding(problem.constraints):
        part, factor = _row(constraint, largest) if isinstance(constraint, Linear) else (constraint, 1)
        parts.append(part)
        weights.append(Fraction(constraint.weight, factor) if constraint.weight else 0)
    goal = problem.objective
    scale = common_scale([goal.constant, *goal.terms.values(), *weights], _WHAT)
    objective, constant = _whole(goal.terms, scale), scaled(goal.constant, scale)
    constraints = [(part, scaled(weight, scale)) for part, weight in zip(parts, weights, strict=True)]
    penalties = (
        weight * max(1, part.worst if isinstance(part, Row) else len(part.variables))
        for part, weight in constraints
    )
    require_exact(abs(constant) + _reach(objective, largest) + sum(penalties), _WHAT)
    return Instance(objective, constant, constraints, scale)


def _row(constraint: Linear, largest: Mapping[str, int]) -> tuple[Row, int]:
    """The constraint times the factor that makes it whole, and that factor."""
    comparison = constraint.comparison
    factor = common_scale([comparison.lower, comparison.upper, *comparison.terms.values()], _WHAT)
    terms = _whole(comparison.terms, factor)
    reach = _reach(terms, largest)
    lower = None if comparison.lower is None else scaled(comparison.lower, factor)
    upper = None if comparison.upper is None else scaled(comparison.upper, factor)
    row = Row(
        terms,
        min(-reach, upper or 0) if lower is None else lower,
        max(reach, lower or 0) if upper is None else upper,
        reach,
    )
    require_exact(max(reach, abs(row.lower), abs(row.upper)), _WHAT)
    return row, factor


def _whole(terms: Mapping[Term, Fraction], scale: int) -> dict[Term, int]:
    return {term: factor.numerator * scale // factor.denominator for term, factor in terms.items()}


def _reach(terms: Mapping[Term, int], largest: Mapping[str, int]) -> int:
    return sum(
        abs(factor) * (max(1, largest[name]) if value is None else 1)
        for (name, value), factor in terms.items()
    )
