import math
import random
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpmodels as cm
from cpmodels.core.cpsat import solve_built
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.cpsat import build, overload, setups
from cpmodels.project.cpsat.solving import cut_model
from cpmodels.verbs.arguments import new_run
from tests.project.brute_force import optimum, priced_schedules
from tests.project.strategies import projects

FEWER = settings(max_examples=settings().max_examples // 3)


class Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, built):
        super().__init__()
        self.built, self.found = built, []

    def on_solution_callback(self):
        cost = self.built.unscale(self.value(self.built.objective))
        self.found.append((tuple(self.built.solution(self).values()), cost))


def new_solver():
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    return solver


def all_solutions(built):
    solver, collector = new_solver(), Collector(built)
    solver.parameters.enumerate_all_solutions = True
    built.model.clear_objective()
    assert solver.solve(built.model, collector) in (cp_model.OPTIMAL, cp_model.INFEASIBLE), (
        built.model.validate()
    )
    return sorted(collector.found)


def assert_hint_is_a_solution(built, schedule, cost):
    built.add_hint(schedule)
    assert sorted(built.model.proto.solution_hint.vars) == list(range(len(built.model.proto.variables)))
    solver = new_solver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    assert solver.solve(built.model) == cp_model.OPTIMAL
    assert built.solution(solver) == schedule
    assert built.unscale(solver.value(built.objective)) == cost


def assert_model_is_exact(project, formulation="interval"):
    """The solutions are the schedules, one for one and at their costs, and each can be hinted in full."""
    expected = list(priced_schedules(project))
    built = build(project, formulation=formulation)
    for schedule, cost in random.Random(0).sample(expected, min(2, len(expected))):
        assert_hint_is_a_solution(built, schedule, cost)
    built.model.clear_hints()
    assert all_solutions(built) == sorted((tuple(schedule.values()), cost) for schedule, cost in expected)


@pytest.mark.parametrize("formulation", ["interval", "time-indexed"])
@FEWER
@given(project=projects(size=3))
def test_the_solutions_are_exactly_the_schedules(project, formulation):
    assert_model_is_exact(project, formulation)


@given(projects())
def test_both_formulations_reach_the_optimum_of_brute_force(project):
    expected = optimum(project)
    for formulation in ("interval", "time-indexed"):
        result = cm.solve(project, method="cpsat", workers=1, formulation=formulation)
        assert (result.status, result.objective) == (
            "infeasible" if expected is None else "optimal",
            expected,
        )


@FEWER
@given(projects({"soft", "modes", "pauses", "demand-profiles", "repeating", "zero-durations"}, size=3))
def test_overloads_by_events_are_exact(project):
    with patch.object(overload, "_SIZE_OF_A_PAIR", 0):
        assert_model_is_exact(project)


@FEWER
@pytest.mark.parametrize("users_per_kind", [0, 9], ids=["by kind", "by pair"])
@given(projects({"setups", "modes", "pauses", "zero-durations"}, size=3))
def test_setups_without_a_circuit_are_exact(users_per_kind, project):
    with patch.multiple(setups, _SMALL_CIRCUIT=0, _USERS_PER_KIND=users_per_kind):
        assert_model_is_exact(project)


@given(
    projects(size=3), st.sampled_from(["total-completion", "tardy-count", "total-earliness", "start-cost"])
)
def test_another_objective_has_the_optimum_of_brute_force(project, measure):
    objective = cm.Objective({measure: 0.5})
    built, solver = build(project), new_solver()
    expression, scale = built.expression(objective)
    built.model.minimize(expression)
    found = solver.solve(built.model) == cp_model.OPTIMAL
    assert (solver.value(expression) / scale if found else None) == optimum(project, objective=objective)


@given(projects(horizon=False))
def test_a_derived_horizon_loses_no_optimum(project):
    instance = compile_project(project)
    longer = project.copy()
    longer.horizon = 2 * min(instance.horizon, 60) + 20
    expected, result = (cm.solve(own, method="cpsat", workers=1) for own in (longer, project))
    if expected.objective is not None:
        assert result.lower_bound <= expected.objective
    if instance.horizon_is_safe and instance.horizon <= longer.horizon:
        assert (result.status, result.objective) == (expected.status, expected.objective)


@given(projects(size=3), st.integers(0, 9))
def test_outside_bounds_what_a_short_horizon_leaves_out(project, horizon):
    outside = build(project, horizon=horizon).outside
    assert all(outside <= cost for schedule, cost in priced_schedules(project) if schedule.makespan > horizon)


@given(projects(size=3), st.randoms())
def test_a_cut_model_keeps_the_incumbent_and_the_optimum(project, rng):
    priced = list(priced_schedules(project))
    assume(priced)
    (incumbent, cost), (best, least) = rng.choice(priced), min(priced, key=lambda pair: pair[1])
    run = new_run(project, "test", time_limit=None, workers=1)
    run.offer(incumbent)
    only_best = [Domain(np.array([entry.start]), np.array([entry.start])) for entry in best.values()]
    assert_hint_is_a_solution(cut_model(project, run, domains=only_best), incumbent, cost)
    solve_built(run, cut_model(project, run, domains=only_best))
    assert run.objective == least


@given(
    projects(size=3), st.lists(st.integers(-3, 20), max_size=3), st.sampled_from(["interval", "time-indexed"])
)
def test_a_wrong_or_partial_hint_does_no_harm(project, starts, formulation):
    hint = {f"a{k}": (start, 0) for k, start in enumerate(starts)}
    result = cm.solve(project, method="cpsat", workers=1, hint=hint, formulation=formulation)
    assert result.objective == optimum(project)


def mill():
    project = cm.Project("mill", horizon=30)
    crew = project.add_resource("crew", 2)
    roll = project.add_activity("roll", modes=[cm.Mode(4, {crew: 1}), cm.Mode(2, {crew: 2})])
    return project, roll, project.add_activity("coat", 3, {crew: 1})


def test_the_users_model_keeps_its_objective_constraints_and_hints():
    project, roll, coat = mill()
    model = cp_model.CpModel()
    idle = model.new_int_var(0, 100, "idle")
    model.maximize(idle)
    model.add_hint(idle, 7)
    built = cm.build(project, model)
    model.add(idle == built.start[coat] - built.end["roll"])
    built.add_hint({roll: (0, 0), coat: 11})
    built.add_hint({coat: 11})
    hints = dict(zip(model.proto.solution_hint.vars, model.proto.solution_hint.values, strict=True))
    assert hints[idle.index] == 7
    assert built.start[roll].index not in hints
    solver = new_solver()
    assert solver.solve(model) == cp_model.OPTIMAL
    # The quick mode ends at 2, and the coat starts at 27 to end at the horizon.
    assert (solver.value(idle), solver.value(built.mode[roll][1]), solver.value(built.makespan)) == (
        25,
        1,
        30,
    )
    assert not cm.check(project, built.solution(solver))


def test_intervals_serve_the_users_own_constraints():
    project, roll, coat = mill()
    built, solver = cm.build(project), new_solver()
    built.model.add_no_overlap([built.interval(roll), built.interval(coat)])
    solver.solve(built.model)
    assert built.solution(solver).makespan == 2 + 3


def test_the_size_of_the_model_does_not_follow_the_horizon():
    def size(unit):
        project = cm.Project()
        crew = project.add_resource("crew", cm.Steps([(0, 3), (5 * unit, 0), (6 * unit, 2), (9 * unit, 3)]))
        for k in range(4):
            project.add_activity(f"a{k}", 3 * unit, {crew: 1}, pausable=k == 0)
        proto = build(project).model.proto
        return len(proto.variables), len(proto.constraints)

    assert size(10) == size(10**6)


def test_an_unknown_or_huge_formulation_is_refused():
    project = cm.Project()
    for name in "ab":
        project.add_activity(name, 10**8)
    with pytest.raises(cm.InputError, match="did you mean 'time-indexed'"):
        cm.build(project, formulation="time_indexed")
    with pytest.raises(cm.UnsupportedError, match="shorter horizon"):
        cm.build(project, formulation="time-indexed")


@pytest.mark.parametrize(
    ("seed", "horizon", "best"),
    [(256, 13, 11), (1000095, 22, 22), (1000591, 12, 10), (1000908, 12, 10), (1001273, 11, 9)],
)
def test_modes_on_different_resources_keep_their_optimum_under_a_tight_horizon(seed, horizon, best):
    """CP-SAT 9.15 loses these optima if the optional intervals of the modes share one end."""
    rng, project = random.Random(seed), cm.Project(horizon=horizon)
    crews = [project.add_resource(f"r{k}", rng.randint(8, 14)) for k in range(2)]
    for k in range(rng.randint(4, 7)):
        durations = sorted(rng.sample(range(1, 11), rng.randint(2, 3)))
        project.add_activity(
            f"a{k}", modes=[cm.Mode(d, {rng.choice(crews): rng.randint(3, 10)}) for d in durations]
        )
        for before in range(k):
            if rng.random() < 0.3:
                project.add_precedence(f"a{before}", f"a{k}")
    for formulation in ("interval", "time-indexed"):
        built, solver = cm.build(project, formulation=formulation), cp_model.CpSolver()
        solver.parameters.num_workers = 1
        assert (solver.solve(built.model), solver.objective_value) == (cp_model.OPTIMAL, best)


def test_a_solver_with_its_default_parameters_survives_the_pieces_of_a_calendar(tmp_path):
    """CP-SAT can abort here, so it gets a process of its own. The release is the optimum."""
    project, week = (
        cm.Project(start="2027-03-01", horizon=40),
        cm.Calendar("Tue-Sun", days_off=["2027-03-04"]),
    )
    project.add_resource("press")
    test = project.add_activity("test", 1, {"press": 1}, release=2, pausable=True, max_hold=math.inf)
    project.add_activity("mould", 3, {"press": [0, 1, 0]}, calendar=week, max_hold=math.inf)
    project.minimize(test.start)
    cm.write(project, path := tmp_path / "project.json")
    program = (
        "import sys, cpmodels as cm; from ortools.sat.python import cp_model; solver = cp_model.CpSolver();"
        "solver.parameters.num_workers = 1; solver.solve(cm.build(cm.read(sys.argv[1])).model);"
        "print(solver.objective_value)"
    )
    outcome = subprocess.run(
        [sys.executable, "-c", program, path], capture_output=True, text=True, timeout=120
    )
    assert (outcome.returncode, outcome.stdout.strip()) == (0, "2.0")
