"""Checks truth values against the clauses as they were stated."""

from __future__ import annotations

from collections.abc import Mapping

from cpmodels.core.errors import quote
from cpmodels.core.result import Number, Violation
from cpmodels.core.values import plain
from cpmodels.maxsat.model import Clause, MaxSat
from cpmodels.standard.solutions import missing, require_complete


def check(problem: MaxSat, solution: Mapping[str, bool]) -> list[Violation]:
    """The variables without a value, or else the hard clauses that are false."""
    names = problem.variables
    return missing(solution, names, "variable", "value") or [
        _violation(names, clause) for clause in _false(problem, solution) if not clause.weight
    ]


def soft_violations(problem: MaxSat, solution: Mapping[str, bool]) -> list[Violation]:
    """The soft clauses that are false."""
    names = problem.variables
    return [_violation(names, clause) for clause in _false(problem, solution) if clause.weight]


def evaluate(problem: MaxSat, solution: Mapping[str, bool]) -> Number:
    """The weight of the soft clauses that are false."""
    require_complete(missing(solution, problem.variables, "variable", "value"))
    return plain(sum(clause.weight or 0 for clause in _false(problem, solution)))


def _false(problem: MaxSat, solution: Mapping[str, bool]) -> list[Clause]:
    holding = {number if solution[name] else -number for number, name in enumerate(problem.variables, 1)}
    return [clause for clause in problem.clauses if holding.isdisjoint(clause.literals)]


def _violation(variables: tuple[str, ...], clause: Clause) -> Violation:
    names = tuple(variables[abs(literal) - 1] for literal in clause.literals)
    spelt = (
        name if literal > 0 else f"not {name}" for literal, name in zip(clause.literals, names, strict=True)
    )
    message = f"clause {quote(clause.name or ' or '.join(spelt))} is false"
    return Violation("clause", message, names, 1, clause.weight and plain(clause.weight))
