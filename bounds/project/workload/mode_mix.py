"""A makespan bound for modes: the linear program in which each activity may mix its modes.

The mixed durations must keep the lags, the mixed consumption the budgets, and the mixed work on each resource
must fit its peak capacity between the least head and tail. GLOP only proposes the multipliers. The bound is
computed from them by weak duality, so it is valid whatever the solver's tolerances.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from ortools.linear_solver.python import model_builder_helper as lp

from bounds.project.network import LagNetwork
from bounds.project.workload.loads import Load
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run

_MOST_TERMS = 40_000
_MOST_ITERATIONS = 20_000
_ROUNDING_ERROR = 1e-10

_Row = tuple[Ints, Floats, float]
"""The variables, the coefficients and the lower limit of a constraint."""


def mode_mix_bound(network: LagNetwork, loads: Sequence[Load], run: Run) -> int:
    """A lower bound on the makespan; 0 if the program is too large, or the run ends first."""
    instance, modes = network.instance, len(network.usable)
    terms = 2 * len(network.arcs.tail) + modes * (4 + len(instance.budget_names))
    if terms + sum(len(load.mode) for load in loads) > _MOST_TERMS:
        return 0
    # The variables are the shares of the modes, the points of the network, and last the makespan.
    makespan = modes + 2 * network.size
    rows = _time_rows(network, makespan) + _amount_rows(network, loads, makespan)
    lower = np.concatenate([np.zeros(modes), network.earliest.time, [0]])
    upper = np.append(network.usable, np.full(2 * network.size + 1, np.inf))
    solved = _solve(rows, lower, upper, run)
    if solved is None:
        return 0
    value, multipliers = solved
    beyond = math.ceil(value) + 1
    return min(beyond, _dual_bound(rows, multipliers, lower, np.minimum(upper, beyond)))


def _time_rows(network: LagNetwork, makespan: int) -> list[_Row]:
    instance, size, modes = network.instance, network.size, len(network.usable)
    rows: list[_Row] = []
    difference = np.array([1.0, -1.0])
    for activity in range(size):
        own = np.arange(*instance.activities.first_mode[activity : activity + 2])
        start, end = modes + activity, modes + size + activity
        rows.append((own, np.ones(len(own)), 1))
        rows.append((np.append([end, start], own), np.append(difference, -instance.modes.duration[own]), 0))
        rows.append((np.array([makespan, end]), difference, 0))
    for tail, head, value in zip(*(column[size:].tolist() for column in network.arcs), strict=True):
        rows.append((np.array([modes + head, modes + tail]), difference, value))
    return rows


def _amount_rows(network: LagNetwork, loads: Sequence[Load], makespan: int) -> list[_Row]:
    budgets, everyone = network.instance.budgets, np.arange(len(network.usable))
    rows: list[_Row] = [
        (everyone, -budgets.consumption[:, budget].astype(float), -float(budgets.limit[budget]))
        for budget in np.flatnonzero(budgets.weight == 0)
    ]
    for load in loads:
        work = np.bincount(load.mode, load.amount.astype(float) * load.length, len(everyone))
        used, peak = np.flatnonzero(work), float(load.capacity[:-1].max())
        if len(used) and peak:
            users = network.instance.modes.activity[used]
            idle = network.earliest.time[users].min() + network.tails[network.size + users].min()
            rows.append((np.append(used, makespan), np.append(-work[used] / peak, 1.0), float(idle)))
    return rows


def _solve(rows: Sequence[_Row], lower: Floats, upper: Floats, run: Run) -> tuple[float, Floats] | None:
    model = lp.ModelBuilderHelper()
    for least, most in zip(lower.tolist(), upper.tolist(), strict=True):
        variable = model.add_var()
        model.set_var_lower_bound(variable, least)
        model.set_var_upper_bound(variable, most)
    model.set_var_objective_coefficient(len(lower) - 1, 1.0)
    for variables, coefficients, limit in rows:
        row = model.add_linear_constraint()
        model.set_constraint_lower_bound(row, limit)
        model.set_constraint_upper_bound(row, math.inf)
        for variable, coefficient in zip(variables.tolist(), coefficients.tolist(), strict=True):
            model.add_term_to_constraint(row, variable, coefficient)
    solver = lp.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(f"max_number_of_iterations: {_MOST_ITERATIONS}")
    if run.time_left < math.inf:
        solver.set_time_limit_in_seconds(max(run.time_left, 1e-3))
    solver.solve(model)
    run.spend(1)
    if solver.status() != lp.SolveStatus.OPTIMAL:
        return None
    return solver.objective_value(), np.maximum(solver.dual_values(), 0.0)


def _dual_bound(rows: Sequence[_Row], multipliers: Floats, lower: Floats, upper: Floats) -> int:
    """The least value of the Lagrangian over the box, rounded on the safe side."""
    variables = np.concatenate([row[0] for row in rows])
    terms = np.concatenate([row[1] * multiplier for row, multiplier in zip(rows, multipliers, strict=True)])
    reduced = -np.bincount(variables, terms, len(lower))
    reduced[-1] += 1
    limits = multipliers * np.array([row[2] for row in rows])
    magnitude = np.abs(limits).sum() + np.abs(terms) @ upper[variables] + upper[-1]
    value = limits.sum() + np.minimum(reduced * lower, reduced * upper).sum()
    return math.ceil(float(value - _ROUNDING_ERROR * magnitude))
