"""A makespan bound for modes: the linear program in which each activity may mix its modes.

The mixed durations must keep the lags, the mixed consumption the budgets, and the mixed work on each resource
must fit its peak capacity between the least head and tail. GLOP only proposes the multipliers. The bound is
computed from them by weak duality, so it is valid whatever the solver's tolerances.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bounds.glop import Program
from bounds.project.network import LagNetwork
from bounds.project.workload.loads import Load
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run

_MOST_TERMS = 40_000
_MOST_ITERATIONS = 20_000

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
    program = Program()
    for column, limits in enumerate(zip(lower.tolist(), upper.tolist(), strict=True)):
        program.add_column((), int(column == makespan), *limits)
    for variables, coefficients, limit in rows:
        program.add_row(zip(variables.tolist(), coefficients.tolist(), strict=True), lower=limit)
    is_solved = program.solve(run, _MOST_ITERATIONS)
    run.spend(1)
    if not is_solved:
        return 0
    beyond = math.ceil(program.objective) + 1
    return min(beyond, program.safe_bound(box=beyond))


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
        if tail != head:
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
