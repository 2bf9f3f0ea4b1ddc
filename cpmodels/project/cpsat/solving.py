"""CP-SAT on a project, in a model cut down to the schedules that are no worse than the incumbent."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.building import building, can_begin, refuse_if_too_large
from cpmodels.core.cpsat import solve_built, unless_too_large
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.cpsat import ProjectModel
from cpmodels.project.cpsat.beyond import least_cost_beyond, scaled_ceiling
from cpmodels.project.cpsat.size import model_size
from cpmodels.project.cpsat.tuning import suits_cores
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule

SUPPORT = features.Support("cutting the horizon and the starts of a CP-SAT model", features.EXTENDED)

_GROWTH = 3
_SHARE_OF_A_TRY = 0.2
_EFFORT_OF_A_TRY = 0.2
_SHARE_OF_CORES = 0.4


def cpsat(project: Project, run: Run, *, formulation: str = "interval") -> None:
    """CP-SAT alone, from the incumbent or the hint. `formulation` is "interval" or "time-indexed"."""
    with unless_too_large(run):
        if run.solution is None:
            _try_short_horizons(project, run, formulation)
        if run.done:
            return
        built = cut_model(project, run, formulation=formulation)
        if built._by_cores and run.workers == 1:
            solve_built(run.part(run.method, _SHARE_OF_CORES), built)
            built._by_cores = False
        solve_built(run, built)


def model_for(
    project: Project,
    run: Run,
    horizon: int | None = None,
    domains: Sequence[Domain] | None = None,
    formulation: str = "interval",
) -> ProjectModel:
    """A `ProjectModel`. Raises `TooLargeError` unless it can be built and begun within the call."""
    instance = compile_project(project)
    refuse_if_too_large(
        run, model_size(instance, instance.horizon if horizon is None else horizon, formulation)
    )
    with building(run) as model:
        return ProjectModel(project, model, formulation, horizon, domains)


def _try_short_horizons(project: Project, run: Run, formulation: str) -> None:
    """Seek a first schedule in small models, as a safe horizon can be far longer than a good one needs."""
    instance = compile_project(project)
    least = int((instance.activities.release + instance.shortest).max(initial=1))
    if instance.minimizes_makespan and 0 < (bound := run.lower_bound) < math.inf:
        least = max(least, instance.scaled(bound) // instance.costs.makespan)
    horizon = _GROWTH * max(1, least)
    while _GROWTH * horizon < instance.horizon and run.solution is None and not run.done:
        # A try that cannot begin in its share is only worth more time where the full model is far larger.
        attempt, size = run.part(run.method, _SHARE_OF_A_TRY), model_size(instance, horizon, formulation)
        if not can_begin(attempt, size):
            if _GROWTH * size > model_size(instance, instance.horizon, formulation):
                return
            attempt = run
        built = model_for(project, run, horizon, None, formulation)
        if run.notes.get("hint") is not None:
            built.add_hint(run.notes["hint"])
        solve_built(attempt, built, adjust=_until_first_solution)
        horizon *= _GROWTH


def _until_first_solution(solver: cp_model.CpSolver) -> None:
    solver.parameters.stop_after_first_solution = True
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.max_deterministic_time = _EFFORT_OF_A_TRY


def cut_model(
    project: Project, run: Run, *, domains: Sequence[Domain] | None = None, formulation: str = "interval"
) -> ProjectModel:
    """A model for `solve`, in which the incumbent is feasible and hinted, unless it ends after the horizon.

    `domains` are starts by activity. They must keep some optimum, unless the incumbent is one.
    Raises `TooLargeError` as `model_for` does.
    """
    instance = compile_project(project)
    if not (may_cut := SUPPORT.covers(instance.features)):
        domains = None
    with run.best.lock:
        incumbent, objective = run.solution, run.objective
    if objective is None:
        built = model_for(project, run, None, domains, formulation)
        if run.notes.get("hint") is not None:
            built.add_hint(run.notes["hint"])
        return built
    if domains is not None:
        starts = instance.arrays(incumbent)[0].tolist()
        domains = [_including(domain, start) for domain, start in zip(domains, starts, strict=True)]
    horizon = instance.horizon
    if may_cut:
        horizon = _horizon(instance, incumbent, scaled_ceiling(instance.scale, objective))
    built = model_for(project, run, horizon, domains, formulation)
    built._by_cores = formulation == "interval" and suits_cores(instance)
    if not built._by_cores:  # A row over all the costs would make every core larger.
        built.keep_at_most(objective)
    if incumbent.makespan <= horizon:
        built.add_hint(incumbent)
    return built


def _horizon(instance: Instance, incumbent: Schedule, ceiling: int) -> int:
    """The first time after which no schedule that beats the incumbent ends, if the horizon has one."""
    if instance.minimizes_makespan or incumbent.makespan > instance.horizon:
        return min(incumbent.makespan, instance.horizon)
    times = range(incumbent.makespan, instance.horizon)
    return times.start + bisect_left(
        times, True, key=lambda time: least_cost_beyond(instance, time) >= ceiling
    )


def _including(domain: Domain, time: int) -> Domain:
    position = int(domain.high.searchsorted(time))
    if position < len(domain.low) and domain.low[position] <= time:
        return domain
    return Domain(np.insert(domain.low, position, time), np.insert(domain.high, position, time))
