"""Checks values against the constraints as they were stated."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from cpmodels.constraint.model import ConstraintProblem
from cpmodels.constraint.parts import AllDifferent, Constraint, Linear, Term
from cpmodels.core.errors import quote
from cpmodels.core.result import Number, Violation
from cpmodels.core.threads import heeding
from cpmodels.core.values import plain
from cpmodels.standard.scaling import Exact
from cpmodels.standard.solutions import missing, require_complete


def check(problem: ConstraintProblem, solution: Mapping[str, Any]) -> list[Violation]:
    """The variables without a value of their domain, or else the hard constraints that fail."""
    return _outside_domains(problem, solution) or [
        _violation(constraint, amount, solution)
        for constraint, amount in _broken(problem, solution, soft=False)
    ]


def soft_violations(problem: ConstraintProblem, solution: Mapping[str, Any]) -> list[Violation]:
    """The soft constraints that fail."""
    broken = _broken(problem, solution, soft=True)
    return [_violation(constraint, amount, solution) for constraint, amount in broken]


def evaluate(problem: ConstraintProblem, solution: Mapping[str, Any]) -> Number:
    """The objective expression, and the costs of the soft constraints that fail."""
    require_complete(_outside_domains(problem, solution))
    objective = problem.objective
    costs = (
        (constraint.weight or 0) * amount for constraint, amount in _broken(problem, solution, soft=True)
    )
    return plain(objective.constant + _total(objective.terms, solution) + sum(costs))


def _outside_domains(problem: ConstraintProblem, solution: Mapping[str, Any]) -> list[Violation]:
    return missing(solution, list(problem._domains), "variable", "value") + [
        Violation("domain", f"{quote(value)} is not in the domain of variable {quote(name)}", (name,))
        for name, value in solution.items()
        if value not in problem._domains[name]
    ]


def _broken(
    problem: ConstraintProblem, solution: Mapping[str, Any], *, soft: bool
) -> Iterator[tuple[Constraint, Exact]]:
    values = dict(solution)
    for constraint in heeding(problem.constraints):
        if (constraint.weight is not None) == soft and (amount := _amount(constraint, values)):
            yield constraint, amount


def _amount(constraint: Constraint, solution: Mapping[str, Any]) -> Exact:
    """By how much a constraint fails."""
    if isinstance(constraint, Linear):
        comparison = constraint.comparison
        total = _total(comparison.terms, solution)
        if comparison.lower is not None and total < comparison.lower:
            return comparison.lower - total
        return total - comparison.upper if comparison.upper is not None and total > comparison.upper else 0
    values = tuple(solution[name] for name in constraint.variables)
    if isinstance(constraint, AllDifferent):
        return len(values) - len(set(values))
    return int((values in constraint.rows) != constraint.allowed)


def _total(terms: Mapping[Term, Fraction], solution: Mapping[str, Any]) -> Exact:
    total: Exact = 0
    for (name, value), factor in terms.items():
        if times := solution[name] if value is None else solution[name] == value:
            total += times * (factor.numerator if factor.denominator == 1 else factor)
    return total


def _violation(constraint: Constraint, amount: Exact, solution: Mapping[str, Any]) -> Violation:
    names = constraint.variables
    if isinstance(constraint, Linear):
        kind, subject, cause = "linear", str(constraint.comparison), f"fails by {plain(amount)}"
    else:
        subject, values = ", ".join(names), tuple(solution[name] for name in names)
        if isinstance(constraint, AllDifferent):
            repeated = (quote(value) for value, count in Counter(values).items() if count > 1)
            kind, cause = "all-different", f"has repeats of {', '.join(repeated)}"
        else:
            kind, cause = "table", f"does not allow {quote(values)}"
    message = f"{kind} constraint {quote(constraint.name or subject)} {cause}"
    cost = constraint.weight and plain(constraint.weight * amount)
    return Violation(kind, message, names, plain(amount), cost)
