"""The Lagrangian bound of set covering.

Each element pays a price in place of being covered, so a set is taken exactly if it costs less than the
prices of its elements. The best prices give the bound of the LP relaxation. An iteration is one pass over the
sets' elements. See Beasley, "A Lagrangian heuristic for set-covering problems".

>>> import cpmodels as cm
>>> cm.lower_bound(cm.SetCover([[1, 2], [2, 3], [1, 3]], cost=10), method="lagrangian").value
15
"""

from __future__ import annotations

import math

import numpy as np

from bounds.duality import Ascent, Dual, Relaxed, ascend, rounding_error
from cpmodels.core.errors import quote
from cpmodels.core.jit import Floats
from cpmodels.core.run import Run
from cpmodels.set_cover.instance import Instance, compile_problem
from cpmodels.set_cover.model import SetCover
from cpmodels.standard.rows import product, selected


def screen(problem: SetCover, run: Run) -> None:
    """A problem is infeasible exactly if a hard element is in no set."""
    run.raise_bound(0)
    for position in np.flatnonzero(np.diff(compile_problem(problem).sets_of.start) == 0)[:1]:
        run.raise_bound(math.inf, f"element {quote(problem.elements[position])} is in no set")


def lagrangian(problem: SetCover, run: Run) -> None:
    """Subgradient ascent on the prices of the elements."""
    screen(problem, run)
    if run.lower_bound < math.inf:
        element_prices(compile_problem(problem), run)


def element_prices(instance: Instance, run: Run) -> Ascent:
    """The best prices that the run has time to find, for a feasible instance."""

    def relax(prices: Floats) -> Relaxed:
        reduced = reduced_costs(instance, prices)
        taken = np.flatnonzero(reduced < 0)
        covers = np.bincount(selected(instance.elements_of, taken).column, minlength=len(prices))
        size = (prices * (1 + covers)).sum()
        return Relaxed(float(prices.sum() + reduced[taken].sum()), float(size), np.ones(len(prices)) - covers)

    rows = instance.sets_of
    start = np.minimum.reduceat(cost_per_element(instance)[rows.column], rows.start[:-1])
    return ascend(run, Dual("covering relaxation", relax, 0.0, math.inf, instance.scale), start)


def cost_per_element(instance: Instance) -> Floats:
    """Each set's cost, shared among its elements."""
    return instance.cost / np.maximum(1, np.diff(instance.elements_of.start))


def reduced_costs(instance: Instance, prices: Floats) -> Floats:
    """Each set's cost, less the prices of its elements."""
    return np.asarray(instance.cost - product(instance.elements_of, prices), np.float64)


def bounds_if_taken(instance: Instance, run: Run) -> Floats:
    """For each set, a bound on the scaled cost of the covers that take it."""
    ascent = element_prices(instance, run)
    prices, relaxed = ascent.multipliers, ascent.best
    raised = relaxed.value + np.maximum(0, reduced_costs(instance, prices))
    return raised - rounding_error(relaxed.size + float(instance.cost.max(initial=0)))
