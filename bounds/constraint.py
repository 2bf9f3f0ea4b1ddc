"""The LP bound of a constraint problem.

Each variable spreads a total of 1 over its values, and GLOP solves the LP of the rows over those choices.
Its answer is not trusted: the duals only serve as Lagrangian multipliers, whose bound holds whatever their
error. If the LP has no solution, the duals of the LP that minimises the hard rows' failure prove it.

>>> import cpmodels as cm
>>> problem = cm.ConstraintProblem()
>>> _ = problem.add_all_different([problem.add_variable(name, [1, 2]) for name in "abc"], weight=4)
>>> cm.lower_bound(problem, method="lp").value
4
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from bounds.duality import Relaxed, whole_bound
from bounds.glop import Program
from cpmodels.constraint.encoding import Encoding, encoding_of, fits
from cpmodels.constraint.instance import compile_problem
from cpmodels.constraint.model import ConstraintProblem
from cpmodels.core.run import Run
from cpmodels.core.threads import heeding
from cpmodels.standard.rows import as_lists, product, selected, transposed
from cpmodels.standard.scaling import unscaled


def screen(problem: ConstraintProblem, run: Run) -> None:
    """Each term of the objective at its least, whatever the constraints."""
    instance = compile_problem(problem)
    least = instance.constant
    for (name, value), factor in instance.objective.items():
        values = problem._domains[name] if value is None else (0, 1)
        least += min(factor * int(number) for number in values)
    run.raise_bound(unscaled(least, instance.scale))


def auto(problem: ConstraintProblem, run: Run) -> None:
    """The LP bound where the problem is small enough for it, and else the least of each term."""
    (lp if fits(problem) else screen)(problem, run)


def lp(problem: ConstraintProblem, run: Run) -> None:
    """The bound of the LP relaxation."""
    screen(problem, run)
    encoding, scale = encoding_of(problem), compile_problem(problem).scale
    if run.done:
        return
    duals = _duals(encoding, run)
    if duals is not None:
        run.raise_bound(unscaled(encoding.constant + whole_bound(_relax(encoding, duals)), scale))
    elif not run.done:
        hard = np.flatnonzero(encoding.weight == 0)
        limits = encoding.lower[hard], encoding.upper[hard], np.ones_like(hard)
        failure = Encoding(
            encoding.first, np.zeros_like(encoding.cost), 0, selected(encoding.rows, hard), *limits
        )
        duals = _duals(failure, run)
        if duals is not None and whole_bound(_relax(failure, duals)) > 0:
            run.raise_bound(math.inf, "even the LP relaxation has no solution")


def _relax(encoding: Encoding, duals: NDArray[np.float64]) -> Relaxed:
    """The Lagrangian bound at these multipliers: positive on a row's lower limit, negative on its upper."""
    most = np.where(encoding.weight > 0, encoding.weight, np.inf)
    duals = np.clip(np.nan_to_num(duals), -most, most)
    columns = transposed(encoding.rows, len(encoding.cost))
    limits = duals * np.where(duals > 0, encoding.lower, encoding.upper)
    cheapest = np.minimum.reduceat(encoding.cost - product(columns, duals), encoding.first[:-1])
    sizes = encoding.cost + product(columns._replace(value=np.abs(columns.value)), np.abs(duals))
    size = np.abs(limits).sum() + np.maximum.reduceat(sizes, encoding.first[:-1]).sum()
    return Relaxed(float(limits.sum() + cheapest.sum()), float(size), np.empty(0))


def _duals(encoding: Encoding, run: Run) -> NDArray[np.float64] | None:
    """The duals of the encoding's rows; None if GLOP finds no optimum in time.

    Each soft row has a surplus and a shortfall, and a row for each variable makes its choices add to 1.
    """
    program, rows = Program(), encoding.rows
    for cost in heeding(encoding.cost.tolist()):
        if run.done:
            return None
        program.add_column(cost=cost)
    for row, entries in enumerate(
        heeding(zip(as_lists(rows, rows.column), as_lists(rows, rows.value), strict=True))
    ):
        if run.done:
            return None
        weight = int(encoding.weight[row])
        slacks = [(program.add_column(cost=weight), sign) for sign in (1, -1) if weight]
        program.add_row(
            [*zip(*entries, strict=True), *slacks], int(encoding.lower[row]), int(encoding.upper[row])
        )
    for first, following in pairwise(encoding.first.tolist()):
        program.add_row(((choice, 1) for choice in range(first, following)), 1, 1)
    return program.duals()[: len(encoding.weight)] if program.solve(run, run.evaluations_left) else None
