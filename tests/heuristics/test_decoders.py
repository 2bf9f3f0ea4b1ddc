import random

import numpy as np
import pytest
from hypothesis import given

import cpmodels as cm
from cpmodels.core import registry
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.lists.search import Search
from tests.heuristics.plain_decoder import PlainDecoder
from tests.project.strategies import FEATURES, projects


def classical(seed, longest, top, resources):
    rng, project = random.Random(seed), cm.Project()
    crews = [project.add_resource(f"r{k}", top) for k in range(resources)]
    for k in range(25):
        demands = {crew: rng.randint(0, top) for crew in crews if rng.random() < 0.6}
        project.add_activity(
            f"a{k}", rng.choice([0, longest, rng.randint(1, longest)]), demands, release=rng.randint(0, 9)
        )
        for before in rng.sample(range(k), min(k, rng.choice([0, 1, 5]))):
            project.add_precedence(f"a{before}", f"a{k}", rng.choice([0, 0, 3]))
    return project


def sampled(project, count):
    search = Search(compile_project(project), cm.Run(project, registry.family_of(project)))
    pool = search.decoder.new_candidates(count)
    search.sampler.fill(pool, count)
    return search, pool


def schedules(search, pool):
    return [search.instance.schedule(*arrays) for arrays in zip(pool.start, pool.end, pool.mode, strict=True)]


@pytest.mark.parametrize(
    ("longest", "top", "resources", "is_dense"),
    [
        (1, 3, 1, True),
        (17, 10, 4, True),
        (64, 255, 11, True),
        (9, 5, 0, True),
        (65, 9, 2, False),
        (9, 256, 2, False),
    ],
)
def test_serial_decoders_equal_plain_python_on_both_sides_of_the_fast_paths_limits(
    longest, top, resources, is_dense
):
    for seed in range(3):
        project = classical(seed, longest, top, resources)
        search, pool = sampled(project, 8)
        expected = [PlainDecoder(project).starts(order) for order in pool.order.tolist()]
        search.decoder.decode(pool, 8, search.rng, justify=False)
        assert search.decoder.is_dense == is_dense
        assert pool.start.tolist() == expected


@pytest.mark.parametrize("top", [10, 1000])
def test_justification_never_lengthens_a_schedule_and_often_shortens_it(top):
    project = classical(1, 9, top, 3)
    search, pool = sampled(project, 40)
    search.decoder.decode(pool, 40, search.rng, justify=False)
    before = pool.cost.copy()
    search.decoder.decode(pool, 40, search.rng)
    assert (pool.cost <= before).all()
    assert (pool.cost < before).any()
    assert not any(cm.check(project, schedule) for schedule in schedules(search, pool))


def test_the_parallel_scheme_never_waits_where_the_serial_one_follows_the_list():
    project = cm.Project()
    press = project.add_resource("press")
    project.add_activity("late", 2, {press: 1}, release=1)
    project.add_activity("ready", 2, {press: 1})
    for parallel, starts in [(False, [1, 3]), (True, [2, 0])]:
        search, pool = sampled(project, 1)
        pool.order[0] = [0, 1]
        search.decoder.decode(pool, 1, search.rng, justify=False, parallel=parallel)
        assert pool.start[0].tolist() == starts


def test_a_maximum_lag_pulls_an_activity_that_was_placed_too_early():
    project = cm.Project()
    oven = project.add_resource("oven", [0] * 10 + [1])
    project.add_activity("mix", 2)
    project.add_activity("bake", 3, {oven: 1})
    project.add_precedence("mix", "bake", max_lag=1)
    search, pool = sampled(project, 1)
    search.decoder.decode(pool, 1, search.rng, justify=False)
    assert pool.start[0].tolist() == [7, 10]


@given(projects(FEATURES))
def test_decoders_and_checker_agree_on_validity_and_cost(project):
    if cm.solve(project, method=lambda problem: None).status == "infeasible" or not project.activities:
        return
    for parallel in (False, True):
        search, pool = sampled(project, 12)
        search.decoder.decode(pool, 12, search.rng, parallel=parallel)
        for row in np.flatnonzero(pool.violation == 0):
            schedule = schedules(search, pool)[row]
            assert cm.check(project, schedule) == []
            assert cm.evaluate(project, schedule) == search.instance.unscale(pool.cost[row])
