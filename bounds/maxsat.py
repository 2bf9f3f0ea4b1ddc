"""The disjoint-cores bound of MaxSAT.

A core is a set of soft clauses that cannot all hold beside the hard ones. Every solution pays for one of
them, so the bound rises by the core's least weight, which is then taken off each of its clauses. CP-SAT finds
the cores, heavy clauses first, until what is left can be satisfied. Each core costs one SAT problem. See
Davies and Bacchus, "Solving MAXSAT by solving a sequence of simpler SAT instances".

>>> import cpmodels as cm
>>> problem = cm.MaxSat(1)
>>> _ = problem.add_clause([1], weight=3), problem.add_clause([-1], weight=5)
>>> cm.lower_bound(problem, method="cores").value
3
"""

from __future__ import annotations

import math

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.building import building
from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.errors import TooLargeError
from cpmodels.core.run import Run
from cpmodels.maxsat.builder import MaxSatModel
from cpmodels.maxsat.instance import compile_problem
from cpmodels.maxsat.model import MaxSat
from cpmodels.standard.scaling import unscaled

_STRATUM = 4
"""When the clauses in hand can all hold, those down to this many times lighter join them."""


def screen(problem: MaxSat, run: Run) -> None:
    """Empty clauses are false in every solution."""
    instance = compile_problem(problem)
    run.raise_bound(unscaled(instance.constant, instance.scale))
    if np.any(np.diff(instance.variables_of.start) == 0):
        run.raise_bound(math.inf, "a hard clause is empty")


def cores(problem: MaxSat, run: Run) -> None:
    """Add up cores until the soft clauses that still have weight can all hold."""
    screen(problem, run)
    if run.done:
        return
    try:
        with building(run) as model:
            instance, built = compile_problem(problem), MaxSatModel(problem, model)
    except TooLargeError:
        return
    built.model.clear_objective()  # type: ignore[no-untyped-call]
    weights: dict[int, int] = {}
    for paid, weight in zip(built._paid, instance.weight[instance.weight > 0].tolist(), strict=True):
        weights[(~paid).index] = weights.get((~paid).index, 0) + weight
    bound, lightest = instance.constant, max(weights.values(), default=0)
    while not run.done:
        core = _find_core(run, built.model, [literal for literal, own in weights.items() if own >= lightest])
        if core is None:
            lighter = [weight for weight in weights.values() if weight < lightest]
            if not lighter:
                return
            lightest = max(1, min(max(lighter), lightest // _STRATUM))
        elif not core:
            run.raise_bound(math.inf, "the hard clauses contradict one another")
        else:
            least = min(weights[literal] for literal in core)
            weights = {key: left for key, own in weights.items() if (left := own - least * (key in core))}
            bound += least
            run.raise_bound(unscaled(bound, instance.scale))


def _find_core(run: Run, model: cp_model.CpModel, assumed: list[int]) -> set[int] | None:
    """Assumed literals that cannot all hold; None if there are none, or no time to find them."""
    model.clear_assumptions()
    model.proto.assumptions.extend(assumed)
    solver = new_solver(run, 1)
    solver.parameters.cp_model_presolve = False
    solver.parameters.linearization_level = 0
    solver.parameters.symmetry_level = 0
    solver.parameters.cp_model_probing_level = 0
    if run_solver(run, solver, model) != cp_model.INFEASIBLE:
        return None
    return set(solver.sufficient_assumptions_for_infeasibility())
