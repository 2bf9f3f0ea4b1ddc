"""With all features mixed, brute force, the checker, the CP-SAT model and the native file agree."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpmodels as cm
from cpmodels.project.compiled.compiler import compile_project
from tests.project import brute_force
from tests.project.strategies import EXTENSIONS, FEATURES, random_project

MANY = settings(max_examples=3 * settings.default.max_examples)


@st.composite
def mixed(draw, size=(2, 3), horizon=True):
    """A few extensions at a time, as a project with all of them has hardly ever a schedule."""
    rng = draw(st.randoms(use_true_random=True))
    features = {
        *rng.sample(sorted(FEATURES), rng.randint(2, 16)),
        *rng.sample(sorted(EXTENSIONS), rng.randint(2, 8)),
    }
    return random_project(rng, features, size=rng.choice(size), horizon=horizon)


def key(schedule):
    return frozenset(schedule.items()), frozenset(
        (name, *pair) for name, team in schedule.staff.items() for pair in team.items()
    )


class Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, built):
        super().__init__()
        self.built, self.found = built, {}

    def on_solution_callback(self):
        own, value = key(self.built.solution(self)), self.built.unscale(self.value(self.built.objective))
        self.found[own] = min(value, self.found.get(own, math.inf))


@MANY
@given(mixed(size=[2]))
def test_the_model_has_exactly_the_schedules_of_brute_force_at_their_costs(project):
    project.horizon = 5
    expected = {key(schedule): cost for schedule, cost in brute_force.priced_schedules(project)}
    built = cm.build(project)
    built.model.clear_objective()
    solver, collector = cp_model.CpSolver(), Collector(built)
    solver.parameters.enumerate_all_solutions, solver.parameters.num_workers = True, 1
    assert solver.solve(built.model, collector) in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    assert collector.found == expected


@MANY
@given(mixed(size=[2]), st.randoms(use_true_random=True))
def test_the_checker_passes_exactly_the_schedules_of_brute_force_at_their_costs(project, rng):
    project.horizon = 6
    priced = list(brute_force.priced_schedules(project))
    valid = {key(schedule) for schedule, _ in priced}
    for schedule, cost in rng.sample(priced, min(15, len(priced))):
        assert (cm.check(project, schedule), cm.evaluate(project, schedule)) == ([], cost)
        for name, (start, end, mode) in schedule.items():
            others = {other: entry for other, entry in schedule.items() if other != name}
            shifts = [(-1, -1), (1, 1), (0, 1), (0, -1), (2, 2)]
            changed = [others | {name: cm.Scheduled(start + one, end + two, mode)} for one, two in shifts]
            for entries in changed if project.activity(name).members else [*changed, others]:
                near = cm.Schedule(
                    entries, {own: team for own, team in schedule.staff.items() if own in entries}
                )
                assert (not cm.check(project, near)) == (key(near) in valid)


@MANY
@given(mixed())
def test_cpsat_finds_the_optimum_and_takes_it_as_a_complete_hint(project):
    project.horizon = 7
    schedule, optimum = brute_force.best_schedule(project)
    result = cm.solve(project, method="cpsat", workers=1)
    assert (result.status, result.objective) == ("infeasible" if schedule is None else "optimal", optimum)
    if schedule is not None:
        built, solver = cm.build(project), cp_model.CpSolver()
        built.add_hint(schedule)
        assert len(built.model.proto.solution_hint.vars) == len(built.model.proto.variables)
        solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.num_workers = True, 1
        assert solver.solve(built.model) == cp_model.OPTIMAL
        assert (built.solution(solver), built.unscale(solver.value(built.objective))) == (schedule, optimum)


@given(mixed())
def test_auto_finds_the_optimum_and_no_bound_is_above_it(project):
    project.horizon = 7
    optimum = brute_force.optimum(project)
    assert cm.solve(project, workers=1).objective == optimum
    assert optimum is None or cm.lower_bound(project, time_limit=1).value <= optimum


@given(mixed(horizon=False))
def test_the_derived_horizon_loses_no_optimum(project):
    instance = compile_project(project)
    if instance.horizon_is_safe and instance.horizon < 80:
        longer = project.copy()
        longer.horizon = 2 * instance.horizon + 10
        own, other = (cm.solve(each, method="cpsat", workers=1) for each in (project, longer))
        assert (own.status, own.objective) == (other.status, other.objective)


@given(mixed())
def test_a_project_and_its_result_survive_their_files(tmp_path_factory, project):
    folder, result = tmp_path_factory.mktemp("files"), cm.solve(project, method="cpsat", workers=1)
    cm.write(project, folder / "project.json")
    assert cm.read(folder / "project.json") == project
    if result.solution is not None:
        cm.write(result, folder / "result.json")
        assert cm.read(folder / "result.json").solution == result.solution


@pytest.fixture
def pair():
    project = cm.Project()
    return project, project.add_activity("a", 2), project.add_activity("b", 3)


def test_a_wait_has_a_minimum_only_where_a_lag_holds_it(pair):
    project, a, b = pair
    project.minimize(b.start - a.end)
    with pytest.raises(cm.InputError, match="no minimum, as it falls for ever while 'a' is delayed"):
        cm.solve(project)
    project.add_precedence(a, b, min_lag=4)
    result = cm.solve(project, workers=1)
    assert (result.status, result.objective) == ("optimal", 4)


def test_a_gain_by_delay_is_followed_to_the_end_of_a_long_maximum_lag(pair):
    project, a, b = pair
    project.add_precedence(a, b, max_lag=500)
    project.minimize(a.end - b.start)
    result = cm.solve(project, workers=1)
    assert (result.status, result.objective) == ("optimal", -500)


def test_a_least_use_that_repeats_is_not_unrolled_to_a_far_horizon():
    project = cm.Project(horizon=10**10)
    project.add_resource("oven", minimum=cm.Repeating([1, 0]))
    for name in "ab":
        project.add_activity(name, 1, {"oven": 1})
    project.minimize(-project.activity("b").end)
    result = cm.solve(project, method="cpsat", workers=1)
    assert (result.status, result.objective) == ("optimal", -3)  # Periods 0 and 2 need one each.


@pytest.mark.parametrize("origin", [5, 1_900_000_000])
def test_a_least_use_moves_with_the_origin(origin):
    project, window = cm.Project(), [(0, 0), (origin + 7, 1), (origin + 9, 0)]
    project.add_resource("oven", cm.Repeating([1] * 9 + [0]), minimum=cm.Steps(window))
    project.add_activity("bake", 2, {"oven": 1}, release=origin, pausable=True)
    result = cm.solve(project, method="cpsat", workers=1)
    assert (result.status, result.objective) == ("optimal", origin + 9)


@pytest.mark.parametrize("staff", [True, {"a": 1}, {"a": {"ann": ["weld"]}}, {"a": {1: "weld"}}])
def test_a_schedule_refuses_staff_of_another_shape(staff):
    with pytest.raises(cm.InputError):
        cm.Schedule({"a": cm.Scheduled(0, 1)}, staff)


def test_a_proof_of_infeasibility_before_any_search_begins_is_the_answer():
    project = cm.Project()
    project.add_resource("oven", minimum=[1, 0])
    for k in range(60):  # Too many for a first try of CP-SAT. None of them can bake in period 0.
        project.add_precedence(
            project.add_activity(f"mix {k}", 1), project.add_activity(f"bake {k}", 1, {"oven": 1})
        )
    assert cm.solve(project, workers=1).status == "infeasible"
