"""What the CP-SAT models of the standard problems share."""

from __future__ import annotations

from collections.abc import Iterable

from ortools.sat.python import cp_model

from cpmodels.core.built import Built


def weighted_sum(terms: Iterable[tuple[int, cp_model.IntVar]]) -> cp_model.LinearExpr:
    """The sum of coefficients times variables."""
    kept = [(coefficient, variable) for coefficient, variable in terms if coefficient]
    return cp_model.LinearExpr.weighted_sum([term[1] for term in kept], [term[0] for term in kept])


class LinearBuilt(Built):
    """A model whose strength lies in its linear relaxation."""

    def _tune(self, solver: cp_model.CpSolver) -> None:
        """Put every constraint into the LP: by default CP-SAT leaves out clauses and at-most-ones."""
        if solver.parameters.num_workers == 1:
            solver.parameters.linearization_level = 2
        else:
            solver.parameters.extra_subsolvers.append("max_lp")
