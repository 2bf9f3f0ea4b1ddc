"""Slack under resource limits: the distance to each activity's start in the right-justified schedule.

In order of falling end, each activity moves to the latest start that leaves a valid schedule, with no
activity earlier, no other mode, no later finish and no higher objective. Without resources this is the total
float of the critical path method. CP-SAT's fixed search makes the moves, and seldom has to take one back.
A large project takes the float of the report instead, if the checker finds that it costs nothing.
"""

from __future__ import annotations

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.cpsat import new_solver, run_solver
from cpmodels.core.errors import TooLargeError
from cpmodels.core.run import Run
from cpmodels.project.analysis.review import Review
from cpmodels.project.checker import check, evaluate
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.cpsat.solving import model_for
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule, Scheduled

_MOST_FOR_CPSAT = 200
_MOST_IN_WORKING_TIME = 30


def slack(project: Project, schedule: Schedule, run: Run) -> dict[str, int]:
    """By activity that is done; empty if time runs out."""
    in_working_time = any(activity._working for activity in project.activities)
    is_large = len(schedule) > (_MOST_IN_WORKING_TIME if in_working_time else _MOST_FOR_CPSAT)
    late = _by_floats(project, schedule) if is_large else None
    late = late or _by_cpsat(project, schedule, run.part("slack", 0.9)) or _by_floats(project, schedule)
    names = (activity.name for activity in project.activities if late and activity.name in schedule)
    return {name: late[name].start - schedule[name].start for name in names}


def _by_floats(project: Project, schedule: Schedule) -> dict[str, Scheduled]:
    floats = Review(project, schedule).floats
    entries = {name: Scheduled(*floats.late[name], own.mode) for name, own in schedule.items()}
    late = Schedule(entries, schedule._teams)
    is_known = len(floats.days) == len(schedule) and not check(project, late)
    return entries if is_known and evaluate(project, late) <= evaluate(project, schedule) else {}


def _by_cpsat(project: Project, schedule: Schedule, run: Run) -> dict[str, Scheduled]:
    finish, names = schedule.makespan, [own.name for own in project.activities if own.name in schedule]
    earliest = (schedule[own].start if own.name in schedule else 0 for own in project.activities)
    later = [Domain(np.array([start]), np.array([finish])) for start in earliest]
    try:
        built = model_for(project, run, finish, later)
    except TooLargeError:
        return {}
    model = built.model
    model.clear_objective()  # type: ignore[no-untyped-call]
    built.keep_at_most(evaluate(project, schedule))
    model.add_bool_and([built.mode[name][schedule[name].mode] for name in names])
    model.add_bool_and([~present for name, present in built.present.items() if name not in schedule])
    teams = schedule._teams
    model.add_bool_and([built.staff[name][pair] for name, team in teams.items() for pair in team.items()])
    order = [name for name in names if not project.activity(name).members]
    order.sort(key=lambda name: (schedule[name].end, schedule[name].start), reverse=True)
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
    return dict(built.solution(solver).items())
