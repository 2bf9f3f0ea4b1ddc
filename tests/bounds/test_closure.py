import random
from itertools import islice, pairwise, permutations

import pytest
from ortools.linear_solver import pywraplp

import cpmodels as cm
from benchmarks.closure import convex_project, iterations, timing_of
from benchmarks.dual_flow import times_by_flow
from bounds.project.closure.problem import TimingBuilder
from bounds.project.closure.scaling import best_times, by_scaling
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.closure import is_exact
from heuristics.project.retiming.timing import retime
from tests.bounds.common import bound, fresh_run, on_one_resource, seeds
from tests.project.brute_force import all_schedules, priced_schedules
from tests.project.strategies import FEATURES, random_project

_KINDS = ("end-start", "start-start", "end-end", "start-end")
_MEASURES = (cm.Makespan, cm.MaxLateness, cm.TotalTardiness, cm.TotalEarliness, cm.TotalCompletion)


def _convex_cost(rng):
    slopes = sorted([rng.randint(0, 9), *(rng.randint(-9, 9) for _ in range(rng.randint(0, 4)))])
    points = [(rng.randint(-5, 40), rng.randint(-9, 9))]
    for slope in slopes:
        length = rng.randint(1, 20)
        points.append((points[-1][0] + length, points[-1][1] + slope * length))
    return cm.PiecewiseLinear(points)


def _without_resources(rng):
    project, size = cm.Project(), rng.randint(2, 14)
    for index in range(size):
        deadline = rng.choice([None, None, rng.randint(25, 90)])
        project.add_activity(
            f"a{index}",
            rng.randint(0, 6),
            release=rng.choice([0, rng.randint(0, 20)]),
            deadline=deadline,
            deadline_weight=rng.choice([None, 3]) if deadline else None,
            due=rng.randint(0, 50),
            weight=rng.randint(0, 3),
            start_cost=_convex_cost(rng),
        )
    for _ in range(rng.randint(0, 2 * size)):
        before, after = sorted(rng.sample(range(size), 2))
        lag = rng.randint(-4, 5)
        options = {"kind": rng.choice(_KINDS), "weight": rng.choice([None, None, rng.randint(1, 9)])}
        project.add_precedence(f"a{before}", f"a{after}", lag, rng.choice([None, None, lag + 12]), **options)
    project.minimize(cm.StartCost() + sum(rng.choice([0, 0, 0.5, 2]) * measure() for measure in _MEASURES))
    return project


def _optimum_by_lp(project):
    solver = pywraplp.Solver.CreateSolver("GLOP")

    def greatest(*terms):
        variable = solver.NumVar(-solver.infinity(), solver.infinity(), "")
        for term in terms:
            solver.Add(variable >= term)
        return variable

    def keep(excess, weight):
        if not weight:
            solver.Add(excess <= 0)
        return float(weight or 0) * greatest(excess, 0)

    def lines(cost, time):
        return (
            float(y) + float(slope) * (time - x)
            for (x, y), slope in zip(cost.points, cost.slopes, strict=True)
        )

    activities = project.activities
    start = {a.name: solver.NumVar(a.release, solver.infinity(), "") for a in activities}
    end = {a.name: start[a.name] + a.modes[0].duration for a in activities}
    total = sum(keep(end[a.name] - a.deadline, a.deadline_weight) for a in activities if a.deadline)
    for lag in project.precedences:
        gap = (end if lag.kind.to_end else start)[lag.after] - (end if lag.kind.from_end else start)[
            lag.before
        ]
        total += keep(lag.min_lag - gap, lag.weight)
        total += 0 if lag.max_lag is None else keep(gap - lag.max_lag, lag.weight)
    measures = {
        "makespan": greatest(*end.values()),
        "max-lateness": greatest(*(end[a.name] - a.due for a in activities)),
        "total-tardiness": sum(float(a.weight) * greatest(end[a.name] - a.due, 0) for a in activities),
        "total-earliness": sum(float(a.weight) * greatest(a.due - end[a.name], 0) for a in activities),
        "total-completion": sum(float(a.weight) * end[a.name] for a in activities),
        "start-cost": sum(greatest(*lines(a.start_cost, start[a.name])) for a in activities),
    }
    solver.Minimize(total + sum(float(w) * measures[name] for name, w in project.objective.weights.items()))
    return solver.Objective().Value() if solver.Solve() == solver.OPTIMAL else None


def test_closure_equals_a_linear_program():
    for seed in seeds(150, 1200):
        project = _without_resources(random.Random(seed))
        result, best = cm.solve(project, method="closure"), _optimum_by_lp(project)
        if best is None:
            assert result.status == "infeasible", seed
        else:
            assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=1e-6)), seed
            assert bound(project, "closure") == result.objective


def test_scaling_and_the_dual_flow_reach_the_same_optimum():
    for seed in seeds(100, 1000):
        instance = compile_project(_without_resources(random.Random(seed)))
        timings = TimingBuilder(instance, instance.shortest, instance.longest)
        if timing := timings.timing():
            least = best_times(timing)[0]
            assert least.tolist() == times_by_flow(timing).tolist(), seed
            values = {timings.objective(time[: instance.size]) for time in (least, by_scaling(timing)[0])}
            assert len(values) == 1, seed


def test_iterations_grow_at_most_linearly_with_the_pieces():
    for pieces in (2, 8, 32):
        assert 0 < iterations(timing_of(convex_project(60, pieces))) <= 60 * pieces


def test_each_component_is_delayed_by_an_amount_of_its_own():
    """Forty unrelated activities have forty due dates. A common delay would stop at each of them."""
    project = cm.Project()
    for index in range(40):
        project.add_activity(f"a{index}", 1, due=10 + 7 * index)
    project.minimize(cm.TotalEarliness() + cm.TotalTardiness())
    assert iterations(timing_of(project)) == 1


def test_components_that_limit_each_other_move_together():
    """Each may lead the other by one period, and both have a billion periods to go."""
    project = on_one_resource(9, (1, 1), (1, 1), due=10**9)
    project.add_precedence("a0", "a1", -1, 1, kind="start-start")
    project.minimize(cm.TotalEarliness())
    assert iterations(timing_of(project)) == 1


def test_a_large_project_is_solved_without_cpsat_and_can_be_cut_short():
    project = convex_project(1500)
    result, timing = cm.solve(project), timing_of(project)
    instance = compile_project(project)
    best = TimingBuilder(instance, instance.shortest, instance.longest).objective(times_by_flow(timing)[:-1])
    assert (result.status, result.objective, result.found_by) == ("optimal", best, "closure")
    assert not best_times(timing, fresh_run(project, max_evaluations=1))[1]


@pytest.mark.parametrize("verb", [cm.solve, cm.lower_bound])
def test_a_cost_that_is_not_convex_is_refused_by_name(verb):
    project = on_one_resource(
        9, (1, 1), due=4, start_cost=cm.PiecewiseLinear([(0, 5), (2, 9), (4, 0), (5, 0)])
    )
    for objective, message in ((cm.StartCost(), "'a0' is not convex"), (cm.TardyCount(), "TardyCount")):
        project.minimize(objective)
        assert not is_exact(compile_project(project))
        with pytest.raises(cm.UnsupportedError, match=message):
            verb(project, method="closure")


def test_only_resources_that_can_run_short_make_it_inexact():
    assert is_exact(compile_project(on_one_resource(3, (2, 1), (2, 2))))
    assert not is_exact(compile_project(on_one_resource([3, 2], (2, 1), (2, 2))))


def test_with_resources_it_times_the_order_of_the_hint():
    """Three periods each and all due at 10: the middle one is on time, and the others miss by 3."""
    project = on_one_resource(1, (3, 1), (3, 1), (3, 1), due=10)
    project.minimize(cm.TotalEarliness() + cm.TotalTardiness())
    result = cm.solve(project, method="closure", hint={"a0": 3, "a1": 0, "a2": 6})
    assert [result.solution[f"a{index}"].start for index in range(3)] == [7, 4, 10]
    assert cm.solve(project, method="closure", max_evaluations=20).objective == 6


def test_a_retimed_schedule_is_valid_and_no_worse():
    retimed = 0
    for seed in seeds(80, 1500):
        rng = random.Random(seed)
        project = random_project(rng, FEATURES - {"non-convex"})
        project.minimize(project.objective + cm.TotalEarliness(3))
        instance, priced = compile_project(project), list(islice(priced_schedules(project), 150))
        for schedule, value in rng.sample(priced, min(len(priced), 4)):
            start, end, mode = instance.arrays(schedule)
            better = retime(instance, start, end, mode)
            if better is not None:
                run = fresh_run(project)
                run.offer(instance.schedule(better, better + end - start, mode))
                assert run.objective <= value, seed
                retimed += 1
    assert retimed >= 100


@pytest.mark.parametrize("order", list(permutations(("a0", "a1", "a2"))))
def test_retiming_is_the_best_of_all_schedules_in_that_order(order):
    project = on_one_resource(1, (2, 1), (1, 1), (3, 1), due=6)
    project.add_setup("crew", "a0", "a2", 2)
    project.minimize(cm.TotalEarliness(2) + cm.TotalTardiness())

    def in_order(schedule):
        return all(schedule[first].start < schedule[second].start for first, second in pairwise(order))

    best = min(value for schedule, value in priced_schedules(project, 13) if in_order(schedule))
    hint = next(filter(in_order, all_schedules(project, 9)))
    assert cm.solve(project, method="closure", hint=hint).objective == best
