"""Slack under resource limits: the distance to each activity's start in the right-justified schedule.

In order of falling end, each activity moves to the latest start that leaves a valid schedule, with no
activity earlier, no other mode, no later finish and no higher objective. Without resources this is the total
float of the critical path method. CP-SAT's fixed search makes the moves, and seldom has to take one back.
"""

from __future__ import annotations

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.errors import TooLargeError
from cpmodels.core.run import Run
from cpmodels.project.checker import evaluate
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.cpsat.solving import model_for
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule


def slack(project: Project, schedule: Schedule, run: Run) -> dict[str, int]:
    """By activity; empty if time runs out."""
    names, finish = [activity.name for activity in project.activities], schedule.makespan
    later = [Domain(np.array([schedule[name].start]), np.array([finish])) for name in names]
    try:
        built = model_for(project, run, finish, later)
    except TooLargeError:
        return {}
    model = built.model
    model.clear_objective()  # type: ignore[no-untyped-call]
    built.keep_at_most(evaluate(project, schedule))
    model.add_bool_and([built.mode[name][schedule[name].mode] for name in names])
    order = sorted(names, key=lambda name: (schedule[name].end, schedule[name].start), reverse=True)
    model.add_decision_strategy(
        [built.start[name] for name in order], cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE
    )
    solver = new_solver(run, workers=1)
    solver.parameters.search_branching = cp_model.FIXED_SEARCH
    solver.parameters.cp_model_presolve = False
    solver.parameters.linearization_level = 0
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    if run_solver(run, solver, model) != cp_model.OPTIMAL:
        return {}
    return {name: solver.value(built.start[name]) - schedule[name].start for name in names}
