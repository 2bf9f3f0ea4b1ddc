"""The last step of `solve`: nothing starts later than it must, unless the objective gains by it."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.checker import evaluate
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.cpsat.definitions import weighted_sum
from cpmodels.project.cpsat.orders import keep_order
from cpmodels.project.cpsat.size import model_size
from cpmodels.project.cpsat.solving import model_for
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.retiming.left_shift import SUPPORT, LeftShift

_MOST_WITHOUT_DATES, _MOST_WITH_DATES = 2000, 50_000
"""Larger schedules come from the searches, which place each activity as early as their order allows."""
_SECONDS_OF_AN_ACTIVITY = 0.0005
_LARGEST_MODEL = 20_000
_EFFORT = 0.05


def tidy_seconds(project: Project) -> float:
    """About how long `tidy` takes; 0 where it does nothing."""
    size = len(project._activities)
    return (
        _SECONDS_OF_AN_ACTIVITY
        * size
        * (size <= (_MOST_WITH_DATES if project.timeline else _MOST_WITHOUT_DATES))
    )


def tidy(project: Project, schedule: Schedule, run: Run) -> Schedule:
    """A schedule that is no worse. In a plan with dates, CP-SAT moves what cannot move alone."""
    instance = compile_project(project)
    if not SUPPORT.covers(instance.features):
        return schedule
    shift = LeftShift(project, schedule)
    schedule = shift.shifted(run)
    is_tied = shift.stays or features.MAXIMUM_LAGS in instance.features
    if (
        is_tied
        and project.timeline
        and not run.done
        and model_size(instance, schedule.makespan) <= _LARGEST_MODEL
    ):
        with suppress(UnsupportedError):
            schedule = LeftShift(project, _earliest_in_order(project, schedule, run)).shifted(run)
    return schedule


def _earliest_in_order(project: Project, schedule: Schedule, run: Run) -> Schedule:
    instance, built = compile_project(project), model_for(project, run, schedule.makespan)
    built.keep_at_most(evaluate(project, schedule))
    keep_order(built, instance, schedule, np.arange(instance.size))
    built.add_hint(schedule)
    built.model.minimize(weighted_sum((1, point) for point in (*built.starts, *built.ends)))
    solver = new_solver(run, workers=1)
    built.tune(solver)
    solver.parameters.max_deterministic_time = _EFFORT
    is_found = run_solver(run, solver, built.model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return built.solution(solver) if is_found else schedule
