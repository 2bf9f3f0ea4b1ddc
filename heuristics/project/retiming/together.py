"""Moves up what cannot move alone, by CP-SAT on a model that keeps the order on each resource."""

from __future__ import annotations

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.run import Run
from cpmodels.project.checker import evaluate
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.cpsat.definitions import weighted_sum
from cpmodels.project.cpsat.orders import keep_order
from cpmodels.project.cpsat.size import model_size
from cpmodels.project.cpsat.solving import model_for
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule

_LARGEST_MODEL = 20_000
_EFFORT = 0.05


def earliest_in_order(project: Project, schedule: Schedule, run: Run) -> Schedule:
    """A schedule that is no worse, with the least sum of times that a short search finds."""
    instance = compile_project(project)
    if model_size(instance, schedule.makespan) > _LARGEST_MODEL:
        return schedule
    built = model_for(project, run, schedule.makespan)
    built.keep_at_most(evaluate(project, schedule))
    keep_order(built, instance, schedule, np.arange(instance.size))
    built.add_hint(schedule)
    built.model.minimize(weighted_sum((1, point) for point in (*built.starts, *built.ends)))
    solver = new_solver(run, workers=1)
    built.tune(solver)
    solver.parameters.max_deterministic_time = _EFFORT
    is_found = run_solver(run, solver, built.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return built.solution(solver) if is_found else schedule
