"""A makespan bound from the hardest activities: only they use the resources, and all keep the lags.

Where capacities vary, a long activity fits at few starts, and two that want the same stretch cost a wait for
the next one. Linear relaxations share such a stretch out, and so miss the wait. The activities with much work
and few starts make a small time-indexed model, on which CP-SAT refutes far more than on the whole project.
"""

from __future__ import annotations

import math

import numpy as np
from ortools.sat.python import cp_model

from bounds.project.costs import makespan_to_beat, proved_makespan
from bounds.project.grid import capacity_at
from bounds.project.network import peak_capacities
from bounds.project.propagation.refutation import Refuter
from bounds.project.support import TIMES, relaxation
from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.jit import Bools, Ints
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, spread
from cpmodels.project.compiled.shifts import run_modes

SUPPORT = relaxation(
    "the bound by the hardest activities",
    TIMES - features.TIME_COSTS | features.PROFILES | {features.MAKESPAN},
)

_FIRST_COUNT = 56
_GROWTH = 1.25
_LEAD = 0.2
"""How far above the bound the model reaches."""
_MOST_STARTS = 30_000
_MOST_TERMS = 1_500_000
_MOST_CONFLICTS = 100_000
_IRREGULAR = frozenset({features.VARYING_CAPACITIES, features.VARYING_DEMANDS, features.MAXIMUM_LAGS})


def suits(refuter: Refuter) -> bool:
    """Whether activities may fit at only a few starts. Elsewhere this model is too large to gain."""
    return refuter.is_small and bool(refuter.network.instance.features & _IRREGULAR)


class HardestActivities:
    """Raises the makespan of a `Refuter`, whose rules narrow the starts of each model."""

    def __init__(self, refuter: Refuter) -> None:
        self._refuter, self._network = refuter, refuter.network
        self._count = _FIRST_COUNT

    def advance(self, run: Run) -> None:
        """Go on until the model has all activities and a schedule, or is too hard, or the run is done."""
        refuter, network, instance = self._refuter, self._network, self._network.instance
        refuter.run, refuter.makespan = run, max(refuter.makespan, proved_makespan(instance, run))
        while not run.done:
            trial = min(
                refuter.makespan + int(_LEAD * refuter.makespan),
                makespan_to_beat(instance, run),
                instance.horizon,
            )
            if trial < refuter.makespan:
                return
            if refuter.narrow_within(np.minimum(network.deadline, trial), shave=False) is None:
                refuter.report(trial + 1)
                continue
            if run.done or refuter.unit > 1:
                return
            starts = refuter.starts_by_mode()
            ranked = self._ranked(starts)
            status = (
                self._solve(starts, ranked[: self._count], trial, run) if len(ranked) else cp_model.UNKNOWN
            )
            if status == cp_model.OPTIMAL and self._count < len(ranked):
                self._count = math.ceil(_GROWTH * self._count)
            elif status != cp_model.INFEASIBLE:
                return

    def _ranked(self, starts: Bools) -> Ints:
        """The modes that are sure, do not pause and need a hard resource, the hardest first."""
        instance, runs = self._network.instance, self._network.instance.runs
        peak, count, owner = (
            peak_capacities(instance)[runs.resource],
            starts.sum(axis=1),
            instance.modes.activity,
        )
        shares = np.where(peak < NEVER, runs.amount / np.maximum(peak, 1) * runs.length, 0)
        work = np.bincount(run_modes(instance), shares, len(count))
        is_sure = (count > 0) & (np.bincount(owner, count > 0)[owner] == 1)
        modes = np.flatnonzero(is_sure & (work > 0) & (instance.activities.pausable[owner] == 0))
        return modes[np.argsort(-work[modes] / np.sqrt(count[modes]), kind="stable")]

    def _solve(self, starts: Bools, modes: Ints, trial: int, run: Run) -> cp_model.CpSolverStatus:
        """Bound the makespan, up to `trial`, when only these modes use the resources."""
        refuter, network, instance = self._refuter, self._network, self._network.instance
        chosen, time = np.nonzero(starts[modes])
        terms = np.bincount(run_modes(instance), instance.runs.length, len(starts))[modes[chosen]].sum()
        if len(time) > _MOST_STARTS or terms > _MOST_TERMS:
            return cp_model.UNKNOWN
        model = cp_model.CpModel()
        domains = np.logical_or.reduceat(starts, instance.activities.first_mode[:-1])
        start = [
            model.new_int_var_from_domain(cp_model.Domain.from_values(np.flatnonzero(own).tolist()), "")
            for own in domains
        ]
        makespan = model.new_int_var(min(refuter.makespan, trial), trial, "")
        for tail, head, value in zip(*(column.tolist() for column in instance.arcs), strict=True):
            model.add(start[head] >= start[tail] + max(value, -trial))
        for own, length in zip(start, network.tails[: network.size].tolist(), strict=True):
            model.add(makespan >= own + length)
        literals = []
        for activity, own_time in zip(
            instance.modes.activity[modes[chosen]].tolist(), time.tolist(), strict=True
        ):
            literals.append(literal := model.new_bool_var(""))
            model.add(start[activity] == own_time).only_enforce_if(literal)
            model.add(start[activity] != own_time).only_enforce_if(~literal)
            if run.done:
                return cp_model.UNKNOWN
        self._add_capacities(model, literals, modes[chosen], time, trial)
        model.minimize(makespan)
        solver = new_solver(run, workers=1)
        parameters = solver.parameters
        parameters.cp_model_presolve, parameters.linearization_level = False, 0
        parameters.cp_model_probing_level, parameters.symmetry_level = 0, 0
        parameters.use_objective_lb_search = True
        parameters.max_number_of_conflicts = int(max(1, min(_MOST_CONFLICTS, run.evaluations_left)))
        solver.best_bound_callback = lambda value: refuter.report(min(math.ceil(value - 1e-6), trial + 1))
        status = run_solver(run, solver, model)
        if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            refuter.report(solver.value(makespan) if status == cp_model.OPTIMAL else trial + 1)
        return status

    def _add_capacities(
        self, model: cp_model.CpModel, literals: list[cp_model.IntVar], mode: Ints, time: Ints, trial: int
    ) -> None:
        """Literal `k` starts `mode[k]` at `time[k]`. A row limits each period that may run short."""
        instance, runs = self._network.instance, self._network.instance.runs
        literal, run = spread(np.diff(runs.first)[mode])
        run += runs.first[mode[literal]]
        term, period = spread(runs.length[run] * (instance.capacities.weight[runs.resource[run]] == 0))
        literal, run = literal[term], run[term]
        row = runs.resource[run] * trial + time[literal] + runs.offset[run] + period
        capacity = np.concatenate(
            [
                capacity_at(instance, resource, np.arange(trial))
                for resource in range(len(instance.resource_names))
            ]
        )
        order = np.argsort(row, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(row[order])) + 1):
            amount, limit = runs.amount[run[own]], int(capacity[row[own[0]]])
            by_mode = np.flatnonzero(np.diff(mode[literal[own]], prepend=-1))
            if np.maximum.reduceat(amount, by_mode).sum() > limit:
                terms = [literals[k] for k in literal[own].tolist()]
                model.add(cp_model.LinearExpr.weighted_sum(terms, amount.tolist()) <= limit)
