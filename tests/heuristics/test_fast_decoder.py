"""The fast decoder on both timelines, and the searches on it, against the general decoder and the checker."""

import random

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import cpmodels as cm
from cpmodels.core import registry
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.annealing.cycles import CyclingAnnealer
from heuristics.project.annealing.state import CURRENT
from heuristics.project.decoding.decoder import Decoder
from heuristics.project.decoding.demands import joint_demands
from heuristics.project.decoding.events import Events, new_events
from heuristics.project.decoding.fast import new_fast_decoder
from heuristics.project.decoding.periods import Periods
from heuristics.project.lists.search import Search
from tests.project.strategies import FEATURES, random_project

FAST = FEATURES - {"setups", "exclusives"}
SEEDS = st.integers(0, 2**32)


def on_both_timelines(instance, tight=False):
    fast = new_fast_decoder(instance, tight=tight)
    yield fast
    if isinstance(fast.timeline, Periods):
        demands = joint_demands(instance, fast.blocks)
        yield fast._replace(timeline=new_events(instance, demands, fast.timeline.limit))


def new_run(project, **options):
    return cm.Run(project, registry.family_of(project), **options)


def suitable(project):
    used = compile_project(project).features
    return (
        features.SOFT_CAPACITIES not in used and cm.solve(project, method=lambda _: None).status == "unknown"
    )


def long_project(seed):
    """Spans of many vectors, on calendars of their own."""
    rng, project = random.Random(seed), cm.Project()
    for k in range(5):
        week = [rng.choice([0, 3, 5, 5, 5]) for _ in range(6)] + [5]
        project.add_resource(f"r{k}", cm.Repeating([own for own in week[::-1] for _ in range(20)]))
    for k in range(15):
        pausable = rng.random() < 0.7
        demands = {f"r{own}": rng.randint(1, 3) for own in rng.sample(range(5), rng.randint(0, 5))}
        duration = rng.choice([1, 63, 64, 65, 130, rng.randint(0, 200)]) if pausable else rng.randint(0, 20)
        project.add_activity(f"a{k}", duration, demands, pausable=pausable, release=rng.randint(0, 50))
        for before in rng.sample(range(k), min(k, 1)):
            project.add_precedence(
                f"a{before}", f"a{k}", rng.randint(0, 9), kind=rng.choice(["FS", "FF", "SS"])
            )
    return project


def assert_same_starts(project):
    instance, general = compile_project(project), Decoder(compile_project(project), fast=False)
    search = Search(instance, new_run(project))
    for fast in on_both_timelines(instance):
        pool, plain = (general.new_candidates(1) for _ in range(2))
        for _ in range(4):
            search.sampler.fill(pool, 1)
            plain.mode[:], plain.target[:] = pool.mode, pool.target
            fast.decode(pool, 1)
            plain.order[0] = np.argsort(fast.blocks.block)[fast.lists.order]
            general._dense = None
            general.decode(plain, 1, search.rng, justify=False)
            if not pool.violation[0]:
                assert (pool.start.tolist(), pool.end.tolist()) == (plain.start.tolist(), plain.end.tolist())


@given(SEEDS)
def test_without_maximum_lags_both_timelines_give_the_starts_of_the_general_decoder(seed):
    rng = random.Random(seed)
    # Both decoders may start an activity late if it pauses and varies too, each in its own way.
    allowed = FAST - {"max-lags", "cycles", "soft", "linear", rng.choice(["pauses", "demand-profiles"])}
    project = random_project(rng, allowed, size=8, horizon=False)
    assume(suitable(project))
    assert_same_starts(project)


@pytest.mark.parametrize("seed", range(12))
def test_they_do_so_over_long_spans_too(seed):
    assert isinstance(new_fast_decoder(compile_project(long_project(seed))).timeline, Periods)
    assert_same_starts(long_project(seed))


@given(SEEDS)
def test_the_annealer_keeps_the_true_cost_and_validity_of_its_schedule_with_all_features_mixed(seed):
    project = random_project(random.Random(seed), FAST, size=6, horizon=seed % 2)
    assume(suitable(project))
    instance = compile_project(project)
    for fast in on_both_timelines(instance):
        run = new_run(project, max_evaluations=400, seed=seed)
        annealer = CyclingAnnealer(Search(instance, run), fast, run)
        while not run.done:
            annealer.advance(run.part("annealing", evaluations=20))
            rows = annealer._walk.rows
            schedule = instance.schedule(
                rows.start[CURRENT], rows.end[CURRENT], rows.mode[CURRENT].astype(int)
            )
            if not rows.violation[CURRENT]:
                assert cm.check(project, schedule) == []
                assert cm.evaluate(project, schedule) == instance.unscale(rows.cost[CURRENT])


@pytest.mark.parametrize(
    ("unit", "capacity", "timeline"), [(1, 1, Periods), (1001, 1, Events), (1, 1001, Events)]
)
def test_fine_time_and_large_capacities_take_the_timeline_of_events(unit, capacity, timeline):
    project = cm.Project()
    project.add_resource("crew", cm.Steps([(0, 2 * capacity), (4 * unit, capacity)]))
    project.add_activity("a", 3 * unit, {"crew": 2 * capacity})
    project.add_activity("b", 2 * unit + 1, {"crew": max(1, capacity - 1)})
    assert isinstance(new_fast_decoder(compile_project(project)).timeline, timeline)
    assert cm.solve(project, method="annealing", max_evaluations=50).objective == 5 * unit + 1


def test_rigidly_tied_activities_are_placed_with_their_joint_demands():
    # Each fits alone at any time, but together they need 3, which there is only from 500 on.
    project = cm.Project()
    project.add_resource("crew", cm.Steps([(0, 2), (500, 3)]))
    project.add_activity("lift", 3, {"crew": 2})
    project.add_activity("guide", 3, {"crew": 1})
    project.add_precedence("lift", "guide", 1, 1, kind="start-start")
    instance = compile_project(project)
    for fast in on_both_timelines(instance):
        pool = Decoder(instance).new_candidates(1)
        pool.order[0], pool.mode[0] = [1, 0], [0, 1]
        fast.decode(pool, 1)
        assert (pool.start[0].tolist(), pool.violation[0]) == ([499, 500], 0)


def test_a_loose_lag_over_a_whole_project_does_not_make_it_one_block():
    project = cm.Project()
    for k in range(40):
        project.add_activity(f"a{k}", 2)
        if k:
            project.add_precedence(f"a{k - 1}", f"a{k}", max_lag=1 if k % 2 else None)
    project.add_precedence("a0", "a39", max_lag=1000)
    blocks = new_fast_decoder(compile_project(project)).blocks
    assert (set(np.diff(blocks.first)), (~blocks.is_kept).sum()) == ({2}, 1)
