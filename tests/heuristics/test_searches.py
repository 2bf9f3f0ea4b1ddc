import itertools
import random

import pytest
from hypothesis import given

import cpmodels as cm
from bounds.project.proofs.branch_and_bound import Branching
from bounds.project.proofs.cycles import refute_cycles
from cpmodels.core import registry
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.genetic.evolution import first_schedule
from heuristics.project.lns.neighbourhoods import Neighbourhoods
from models_catalog.project import random_machine_shop, random_project
from tests.project import strategies
from tests.project.brute_force import optimum

SEARCHES = ["priority", "genetic", "tabu"]


def solve(project, method, evaluations, **options):
    return cm.solve(
        project, method=method, workers=1, max_evaluations=evaluations, time_limit=None, **options
    )


def flexible_shop(seed, choices, jobs=5, machines=4):
    rng, project = random.Random(seed), cm.Project()
    names = [project.add_resource(f"m{k}").name for k in range(machines)]
    for job in range(jobs):
        for step in range(machines):
            modes = [cm.Mode(rng.randint(1, 99), {name: 1}) for name in rng.sample(names, choices)]
            project.add_activity(f"{job}.{step}", modes=modes, release=rng.randint(0, 30))
            if step:
                project.add_precedence(f"{job}.{step - 1}", f"{job}.{step}", rng.choice([0, 0, 7]))
    project.add_precedence("0.1", "1.3")
    return project


@given(strategies.projects(strategies.FEATURES))
def test_no_search_beats_brute_force_and_auto_equals_it(project):
    best = optimum(project)
    for method in SEARCHES:
        result = solve(project, method, 100)
        assert result.objective is None or result.lower_bound <= best <= result.objective
        assert result.status != "infeasible" or best is None
    for workers in (1, 2):
        result = cm.solve(project, workers=workers)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best)


@pytest.mark.parametrize("method", ["genetic", "tabu"])
def test_searches_reach_most_optima_with_every_feature_mixed(method):
    cases = [strategies.random_project(random.Random(seed), strategies.FEATURES) for seed in range(60)]
    known = [(project, best) for project in cases if (best := optimum(project)) is not None]
    assert sum(solve(project, method, 600).objective == best for project, best in known) >= 0.9 * len(known)


@pytest.mark.parametrize("method", ["genetic", "tabu"])
@pytest.mark.parametrize(
    "options", [{}, {"modes": 3}, {"weekends": "reduced"}, {"max_lags": 0.3}, {"weekends": "paused"}]
)
def test_searches_reach_the_optimum_that_cpsat_proves(method, options):
    project = random_project(activities=14, seed=3, **options)
    proved = cm.solve(project, method="cpsat", workers=1)
    assert proved.status == "optimal"
    assert solve(project, method, 6000).objective == proved.objective


@pytest.mark.parametrize("choices", [1, 2, 4])
def test_the_shop_search_reaches_the_optimum_that_cpsat_proves(choices):
    for seed in range(3):
        project = flexible_shop(seed, choices)
        assert (
            solve(project, "tabu", 60_000).objective == cm.solve(project, method="cpsat", workers=1).objective
        )


@pytest.mark.parametrize("options", [{}, {"modes": 2}, {"weekends": "reduced", "max_lags": 0.2}])
def test_neighbourhoods_improve_on_one_priority_rule(options):
    project = random_project(activities=30, tightness=0.7, usage=0.9, seed=2, **options)
    run = cm.Run(project, registry.family_of(project), max_evaluations=1500)
    run.offer(solve(project, "priority", 1).solution)
    first = run.objective
    Neighbourhoods(project, seed=0, stream=0).advance(run)
    assert run.objective < first


@pytest.mark.parametrize("method", [*SEARCHES, "cpsat", "auto"])
def test_one_worker_a_seed_and_a_count_repeat_exactly(method):
    project = random_project(activities=50, tightness=0.9, usage=0.9, modes=2, seed=1)
    one, again = (solve(project, method, 1500, seed=5) for _ in range(2))
    assert (one.solution, one.lower_bound, one.evaluations) == (
        again.solution,
        again.lower_bound,
        again.evaluations,
    )


def test_tabu_improves_the_machine_shop_beyond_sampling():
    project = random_machine_shop(jobs=8, machines=9, workers=3, route_length=5)
    assert solve(project, "tabu", 3000).objective < solve(project, "priority", 300).objective


@pytest.mark.parametrize("method", SEARCHES)
def test_millions_of_periods_and_large_capacities(method):
    """Two of the three fit side by side, so the shortest runs after the middle one."""
    project = cm.Project()
    power = project.add_resource("power", cm.Steps([(0, 0), (10**7, 2 * 10**9)]))
    for k in (2, 3, 4):
        project.add_activity(f"{k}", k * 10**6, {power: 10**9})
    assert solve(project, method, 200).objective == 10**7 + 5 * 10**6


def test_a_search_keeps_a_hint_that_it_cannot_beat():
    project = random_project(activities=20, seed=4)
    best = cm.solve(project, workers=1)
    assert solve(project, "genetic", 1, hint=best).objective == best.objective


@pytest.mark.parametrize("seed", range(25))
def test_branch_and_bound_proves_the_optimum_that_cpsat_proves(seed):
    rng, project = (
        random.Random(seed),
        random_project(activities=11, density=0.8, tightness=0.85, usage=0.9, seed=seed),
    )
    for activity in rng.sample(project.activities, 3):
        project.update_activity(activity, release=rng.randint(0, 15))
    project.add_precedence(project.activities[0], project.add_activity("milestone", 0))
    project.add_precedence("milestone", project.activities[-2])
    run = cm.Run(project, registry.family_of(project))
    run.offer({name: entry.start + 5 for name, entry in solve(project, "priority", 1).solution.items()})
    Branching(compile_project(project)).advance(run)
    assert run.objective == run.lower_bound == cm.solve(project, method="cpsat", workers=1).objective


@pytest.mark.parametrize(("window", "is_feasible"), [(5, False), (6, True)])
def test_a_cycle_structure_that_cannot_fit_is_named(window, is_feasible):
    """Three casts of 3 periods on one machine need 6 periods between the first start and the last."""
    project = random_project(activities=10)
    caster = project.add_resource("caster")
    casts = [project.add_activity(f"cast {k}", 3, {caster: 1}) for k in range(3)]
    for one, other in itertools.combinations(casts, 2):
        project.add_precedence(one, other, -window, window, kind="start-start")
    run = cm.Run(project, registry.family_of(project))
    refute_cycles(project, run, first_schedule)
    assert run.solved != is_feasible
    assert is_feasible or "'cast 0', 'cast 1', 'cast 2'" in run.best.reason
