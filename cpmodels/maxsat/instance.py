"""Clauses as arrays of whole numbers, for the builder, the search and the bound."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.threads import heeding
from cpmodels.maxsat.model import MaxSat
from cpmodels.standard.problem import compiled_once
from cpmodels.standard.rows import Rows, entry_rows, new_rows, transposed
from cpmodels.standard.scaling import common_scale, require_exact, scaled
from cpmodels.standard.solutions import missing, require_complete


class Instance(NamedTuple):
    """Variables count from 0, and an entry's value is the truth value, 0 or 1, that satisfies the clause.

    Repeated literals, clauses that always hold and empty soft clauses are gone.
    """

    variables_of: Rows
    clauses_of: Rows
    weight: NDArray[np.int64]
    """`scale` times the clause's weight, or 0 for a hard one."""
    constant: int
    """The weight of the empty clauses."""
    scale: int


@compiled_once
def compile_problem(problem: MaxSat) -> Instance:
    """The arrays of a problem."""
    weights = [clause.weight for clause in problem.clauses if clause.weight]
    scale = common_scale(weights, "the weights")
    require_exact(scale * sum(weights), "the weights")
    clauses, kept, constant = [], [], 0
    for clause in heeding(problem.clauses):
        literals = dict.fromkeys(clause.literals)
        if clause.weight and not literals:
            constant += scaled(clause.weight, scale)
        elif len(set(map(abs, literals))) == len(literals):
            clauses.append(literals)
            kept.append(scaled(clause.weight, scale))
    signed = new_rows(clauses)
    rows = Rows(signed.start, np.abs(signed.column) - 1, (signed.column > 0).astype(np.int64))
    return Instance(rows, transposed(rows, len(problem.variables)), np.array(kept, np.int64), constant, scale)


def encode(problem: MaxSat, solution: Mapping[str, bool]) -> NDArray[np.int64]:
    """The value of each variable, as 0 or 1."""
    require_complete(missing(solution, problem.variables, "variable", "value"))
    return np.array([solution[name] for name in problem.variables], np.int64)


def true_literals(instance: Instance, values: NDArray[np.int64]) -> NDArray[np.int64]:
    """How many literals hold in each clause."""
    rows = instance.variables_of
    return np.bincount(entry_rows(rows)[values[rows.column] == rows.value], minlength=len(instance.weight))
