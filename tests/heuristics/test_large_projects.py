"""Loose maximum lags in the fast decoder, and annealing in a rolling window."""

import random

import numpy as np
import pytest
from hypothesis import assume, example, given

import cpmodels as cm
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.annealing.rolling import RollingAnnealer
from heuristics.project.annealing.search import new_annealer
from heuristics.project.annealing.state import CURRENT
from heuristics.project.beam.search import BeamSearch
from heuristics.project.decoding.decoder import Decoder
from heuristics.project.list_team import team
from heuristics.project.lists.search import Search
from models_catalog.project import random_project as network
from tests.heuristics.test_fast_decoder import FAST, SEEDS, new_run, on_both_timelines, suitable
from tests.project.strategies import random_project


def schedule_of(instance, pool, row=0):
    return instance.schedule(pool.start[row], pool.end[row], pool.mode[row].astype(int))


def test_a_loose_lag_delays_its_first_activity_and_takes_no_other_out_of_turn():
    # In the order of the list, "other" has the crew until 6. So "finish" starts at 6, and "mix" ends at 4.
    project = cm.Project()
    project.add_resource("crew", 1)
    project.add_activity("mix", 1)
    project.add_activity("other", 6, {"crew": 1})
    project.add_activity("finish", 2, {"crew": 1})
    project.add_precedence("mix", "finish", max_lag=2)
    instance = compile_project(project)
    for fast in on_both_timelines(instance, tight=True):
        pool = Decoder(instance).new_candidates(1)
        pool.order[0] = pool.mode[0] = [0, 1, 2]
        assert fast.decode(pool, 1) == 0
        assert pool.start[0].tolist() == [3, 0, 6]


@given(SEEDS)
@example(105)  # Its lags drive a least end beyond the limit of the timeline.
def test_both_timelines_agree_on_loose_lags_and_a_schedule_without_violation_passes_the_checker(seed):
    project = random_project(random.Random(seed), FAST - {"soft", "linear"}, size=7, horizon=seed % 2)
    assume(suitable(project))
    instance = compile_project(project)
    search = Search(instance, new_run(project, seed=seed))
    pool = search.decoder.new_candidates(6)
    search.sampler.fill(pool, 6)
    results = []
    for fast in on_both_timelines(instance, tight=True):
        own = pool._make(column.copy() for column in pool)
        fast.decode(own, 6)
        results.append(own.start[own.violation == 0].tolist())
    assert results[0] == results[-1]
    search.decoder.decode(pool, 6, search.rng)
    for row in np.flatnonzero(pool.violation == 0):
        assert cm.check(project, schedule_of(instance, pool, row)) == []
        assert cm.evaluate(project, schedule_of(instance, pool, row)) == instance.unscale(pool.cost[row])


def test_with_loose_lags_the_fast_decoder_is_no_worse_than_the_general_one():
    project = network(activities=400, weekends="reduced", max_lags=0.05)
    means = []
    for fast in (True, False):
        search = Search(compile_project(project), new_run(project), fast=fast)
        pool = search.decoder.new_candidates(20)
        search.sampler.fill(pool, 20)
        for _ in range(3):
            search.decoder.decode(pool, 20, search.rng)
        assert search.decoder.is_general != fast
        assert not pool.violation.any()
        means.append(pool.cost.mean())
    assert means[0] <= means[1]


def test_lags_too_many_to_mend_one_by_one_go_to_another_decoder():
    # All the first halves come first in the list, and each must then be moved to just before its second.
    project, count = cm.Project(), 150
    project.add_resource("crew", 1)
    for half in "ab":
        for k in range(count):
            project.add_activity(f"{half}{k}", 2, {"crew": 1})
    for k in range(count):
        project.add_precedence(f"a{k}", f"b{k}", max_lag=1)
    search = Search(instance := compile_project(project), new_run(project))
    pool = search.decoder.new_candidates(1)
    pool.order[0] = pool.mode[0] = np.arange(2 * count)
    search.decoder.decode(pool, 1, search.rng)
    assert cm.check(project, schedule_of(instance, pool)) == []
    assert pool.cost[0] == 4 * count


@given(SEEDS)
def test_each_pass_of_a_narrow_window_keeps_the_true_validity_with_all_features_mixed(seed):
    project = random_project(random.Random(seed), FAST - {"soft", "linear"}, size=9, horizon=seed % 2)
    assume(suitable(project))
    instance = compile_project(project)
    for fast in on_both_timelines(instance):
        assume(fast.blocks.is_kept.all())
        run = new_run(project, max_evaluations=400, seed=seed)
        search, passes = Search(instance, run), []
        annealer = RollingAnnealer(search, fast, run, width=3)
        rows = annealer._walk.rows

        def offer(run, pool, row, rows=rows, passes=passes):
            passes.append((rows.violation[CURRENT], schedule_of(instance, rows, CURRENT)))
            passes.append((pool.violation[row], schedule_of(instance, pool, row)))

        search.offer = offer
        annealer.advance(run)
        assert passes
        assert all(violation or not cm.check(project, schedule) for violation, schedule in passes)


def large(objective, unit):
    project = network(activities=500, weekends="reduced", max_duration=10 * unit, max_lags=0.02)
    first, rng = cm.solve(project, method="priority", max_evaluations=1).solution, random.Random(0)
    for activity in project.activities[::5]:
        project.update_activity(activity.name, due=int(first[activity.name].end * rng.uniform(0.6, 1.05)))
    project.minimize(objective)
    return project


@pytest.mark.parametrize(
    ("objective", "unit"), [(cm.Makespan(), 1), (cm.TotalTardiness(), 1), (cm.TotalTardiness(), 60)]
)
def test_a_large_project_is_annealed_in_windows_which_beats_sampling(objective, unit):
    project = large(objective, unit)
    run = new_run(project, max_evaluations=10)
    (search := Search(compile_project(project), run)).begin(run)
    assert isinstance(new_annealer(search, run), RollingAnnealer)
    sampled = cm.solve(project, method="priority", max_evaluations=100)
    assert cm.solve(project, method="annealing", max_evaluations=20_000).objective < sampled.objective


@pytest.mark.parametrize(("seconds", "has_beam"), [(3, False), (300, True)])
def test_the_beam_joins_a_large_project_only_if_there_is_time_for_its_prices(seconds, has_beam):
    project = network(activities=800, weekends="reduced")
    entries = team(compile_project(project), new_run(project, time_limit=seconds)).entries(0)
    assert ("beam" in [entry.method for entry in entries]) == has_beam


def test_a_stop_ends_the_pricing_of_the_beam(monkeypatch):
    project, rounds = network(activities=40, weekends="reduced"), []
    run = new_run(project)
    monkeypatch.setattr("heuristics.project.beam.prices._spread", lambda *_: rounds.append(run.stop()))
    BeamSearch(compile_project(project), 0, 0).advance(run)
    assert len(rounds) == 1
