"""The searches over activity lists with optional work, choices, holds, groups, stocks and skills."""

import random
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.scales.solving import simplest_scale
from heuristics.project.extended.annealing import ExtendedAnnealer
from heuristics.project.extended.search import ExtendedSearch
from heuristics.project.priority.sampling import sample
from tests.heuristics.test_any_project import RANDOMS, a_run
from tests.project import brute_force
from tests.project.strategies import EXTENSIONS, FEATURES, random_project

OWN = {"optional", "choices", "holds", "groups", "stocks", "skills"}
OTHERS = EXTENSIONS - OWN - {"same-order", "no-idle", "batches", "least-use"}
METHODS = ["priority", "genetic", "annealing", "tabu"]


def mixed(rng, size):
    features = {
        *rng.sample(sorted(FEATURES - {"exclusives"}), rng.randint(2, 14)),
        *rng.sample(sorted(OWN), rng.randint(1, len(OWN))),
        *rng.sample(sorted(OTHERS), rng.randint(0, 3)),
    }
    return random_project(rng, features, size=size)


@settings(max_examples=5 * settings.default.max_examples)
@given(RANDOMS, st.integers(2, 7))
def test_what_the_decoder_calls_valid_passes_the_checker_at_its_cost(rng, size):
    assert_honest(mixed(rng, size))


@given(RANDOMS)
def test_modes_that_stand_for_leaving_out_are_priced_as_the_checker_does(rng):
    features = FEATURES - {"exclusives", "linear", "start-costs", "non-convex", "demand-profiles"}
    project = random_project(rng, {*rng.sample(sorted(features), 9), "mode-costs"}, size=4)
    for own in project.activities:
        project.update_activity(own, modes=[*own.modes, cm.Mode(0, cost=rng.randint(0, 20))])
    assert_honest(simplest_scale(project).project)


def assert_honest(project):
    instance, run = compile_project(project), a_run(project, 600)
    search = ExtendedSearch(instance, run)
    sample(search, run.part("priority", evaluations=30))
    ExtendedAnnealer(search, run).advance(run)
    if run.solution is not None:
        assert cm.check(project, run.solution) == []
        assert cm.evaluate(project, run.solution) == instance.unscale(search.decoder.record[0])


def test_no_search_is_below_brute_force_and_most_reach_it():
    """A list gives each activity its earliest time, which for some objectives is not the best."""
    reached = {method: [] for method in METHODS}
    for seed in range(40):
        project = mixed(random.Random(seed), 2 + seed % 2)
        project.horizon = 7
        optimum = brute_force.optimum(project)
        for method in METHODS:
            result = cm.solve(
                project, method=method, workers=1, max_evaluations=40 if optimum is None else 800
            )
            if optimum is None:
                assert result.solution is None
            else:
                assert result.lower_bound <= optimum
                assert result.solution is None or optimum <= result.objective
                reached[method].append(result.objective == optimum)
    assert all(sum(own) >= 0.75 * len(own) > 10 for own in reached.values())
    assert sum(reached["annealing"]) >= 0.9 * len(reached["annealing"])


@given(RANDOMS)
def test_the_matching_finds_a_team_whenever_one_exists(rng):
    project, skills = cm.Project(), "abcd"
    people = [rng.sample(skills, rng.randint(1, 3)) for _ in range(6)] + [list(skills)]
    for number, own in enumerate(people):
        project.add_resource(f"p{number}", skills=own)
    posts = rng.choices(skills, k=rng.randint(5, 7))
    project.add_activity("job", 1, skills={skill: posts.count(skill) for skill in posts})
    exists = any(all(map(list.__contains__, team, posts)) for team in permutations(people, len(posts)))
    assert (cm.solve(project, method="priority", max_evaluations=1).solution is not None) == exists


def test_a_versatile_person_is_kept_for_the_work_that_only_they_can_do():
    project = cm.Project()
    project.add_resource("master", skills=["fit", "weld"])
    project.add_resource("apprentice", skills=["fit"])
    project.add_activity("hinges", 3, skills={"fit": 1})
    project.add_activity("frame", 3, skills={"weld": 1})
    result = cm.solve(project, method="priority", max_evaluations=1)
    assert (result.objective, result.solution.staff["hinges"]) == (3, {"apprentice": "fit"})


def test_orders_from_the_pooled_relaxation_come_close_to_a_published_optimum(instances):
    """Young, Feydy and Schutt prove 79."""
    project = cm.read(instances / "skills" / "inst_set1b_sf0.5_nc1.8_n40_m25_00.dzn")
    assert cm.solve(project, method="annealing", max_evaluations=120_000, seed=1).objective <= 80


def test_brews_hold_their_tanks_and_wait_for_malt():
    """Three tanks, each held for 2 + 5 periods, take 60 brews in 20 rounds; the malt comes at 4."""
    project = cm.Project()
    project.add_resource("tanks", 3)
    project.add_stock("malt", deliveries={4: 60})
    for k in range(60):
        fill = project.add_activity(f"fill {k}", 2, consumes={"malt": 1})
        project.add_precedence(fill, rest := project.add_activity(f"rest {k}", 5))
        project.add_group(f"brew {k}", [fill, rest], {"tanks": 1})
    assert cm.solve(project, method="priority", max_evaluations=1).objective == 4 + 20 * 7


def test_a_hold_that_meets_a_break_moves_on_with_its_successor():
    """Casting cannot wait through the break at 1, and the oven has room for both only from 2."""
    project = cm.Project()
    project.add_resource("oven", cm.Repeating([1, 0, 1, 1]))
    cast = project.add_activity("cast", 1, {"oven": 1}, max_hold=2)
    project.add_precedence(cast, project.add_activity("anneal", 2, {"oven": 1}), max_lag=0)
    assert cm.solve(project, method="priority", max_evaluations=1).objective == 5


def test_work_is_held_until_it_is_due_where_earliness_costs():
    project = cm.Project()
    project.add_resource("tank", [1] * 9 + [0])
    project.add_activity(
        "brew", 2, {"tank": 1}, due=7, max_hold=9, start_cost=cm.PiecewiseLinear([(0, 0), (1, 1)])
    )
    project.minimize(cm.TotalEarliness() + cm.StartCost())
    assert cm.solve(project, method="annealing", max_evaluations=2000).objective == 0


def test_the_first_list_takes_the_orders_that_save_most_for_their_work():
    project = cm.Project(horizon=6)
    project.add_resource("press")
    for name, duration, cost in [("long", 6, 7), ("a", 3, 4), ("b", 3, 5), ("c", 2, 1)]:
        project.add_activity(name, duration, {"press": 1}, optional=True, skip_cost=cost)
    project.minimize(cm.TotalCost())
    assert set(cm.solve(project, method="priority", max_evaluations=1).solution) == {"a", "b"}


def test_auto_leaves_out_the_work_that_saves_least():
    """Only 50 of the 100 jobs fit, so those that cost 1 to 50 are left out."""
    project = cm.Project(horizon=100)
    project.add_resource("ann", skills=["fit"])
    for cost in random.Random(0).sample(range(1, 101), 100):
        project.add_activity(f"job {cost}", 2, skills={"fit": 1}, optional=True, skip_cost=cost)
    project.minimize(cm.TotalCost())
    result = cm.solve(project, workers=1, max_evaluations=50)
    assert result.objective == sum(range(51))


@pytest.mark.parametrize("method", METHODS)
def test_a_search_refuses_what_the_decoder_lacks(method):
    project, skills = cm.Project(), [f"s{k}" for k in range(63)]
    for skill in skills:
        project.add_resource(f"has {skill}", skills=[skill])
    project.add_activity("all hands", 1, skills=dict.fromkeys(skills, 1))
    with pytest.raises(cm.UnsupportedError, match="at most 62 skills"):
        cm.solve(project, method=method)
    project.add_resource("oven", no_idle=True)
    with pytest.raises(cm.UnsupportedError, match="does not support no-idle machines"):
        cm.solve(project, method=method)
