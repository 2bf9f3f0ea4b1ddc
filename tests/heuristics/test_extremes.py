"""Calendars, constraints and hints far from the usual, on which a search must still end and be right."""

import random

import numpy as np
import pytest

import cpmodels as cm
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.model.pauses import work_spans
from heuristics.project.decoding.decoder import Decoder
from heuristics.search.rng import new_rng

WEEK = cm.Repeating([1, 1, 1, 1, 1, 0, 0])


def solve(project, method, evaluations=300, workers=1, **options):
    return cm.solve(
        project, method=method, workers=workers, max_evaluations=evaluations, time_limit=None, **options
    )


def decoded(project, domains=()):
    decoder = Decoder(compile_project(project), domains)
    pool = decoder.new_candidates(1)
    pool.order[0], pool.mode[0] = decoder.topological, decoder.space.first_mode[:-1]
    decoder.decode(pool, 1, new_rng(0, 0), justify=False)
    return pool


@pytest.mark.parametrize("method", ["genetic", "auto"])
def test_a_mode_that_never_fits_is_given_up_whatever_the_other_calendars(method):
    """Six days never fit into a week of five, so both activities use the store: 9 + 3."""
    project = cm.Project()
    project.add_resource("crew", WEEK)
    project.add_resource("store", cm.Steps([(0, 1), (10**12, 2)]))
    for period in (97, 101, 103, 107, 109, 113, 127):
        project.add_resource(f"every {period}", cm.Repeating([1] * (period - 1) + [0]))
    project.add_activity("a", modes=[cm.Mode(6, {"crew": 1}), cm.Mode(9, {"store": 1})])
    project.add_activity("b", 3, {"store": 1})
    assert solve(project, method).objective == 12


def test_a_jump_to_a_far_start_window_still_tests_every_resource():
    """Day 103 is a Saturday."""
    project = cm.Project(horizon=200)
    project.add_activity("a", 1, {project.add_resource("room"): 1, project.add_resource("crew", WEEK): 1})
    assert decoded(project, [Domain(np.array([103]), np.array([150]))]).start[0, 0] == 105


def test_rows_that_scale_times_do_not_drive_each_other_beyond_the_horizon():
    project = cm.Project(horizon=10**6)
    a, b = project.add_activity("a", 2), project.add_activity("b", 2)
    project.add_constraint(a.start >= 1000 * b.start + 1)
    project.add_constraint(b.start >= 1000 * a.start + 1)
    pool = decoded(project)
    assert pool.violation[0] > 0
    assert 0 <= pool.start.min() <= pool.start.max() <= 10**6


def test_breaks_that_coincide_count_once_towards_a_span():
    """Ten days of work take two weeks, whether one resource or two keep that week."""
    project = cm.Project()
    demands = {project.add_resource(name, WEEK): 1 for name in "xyz"}
    project.add_activity("a", 10, demands, pausable=True)
    assert compile_project(project).longest.tolist() == [14]


def test_a_pausable_activity_starts_as_early_as_a_lag_to_its_end_allows():
    """To end after Monday, day 700, three days of work must begin on the Thursday before."""
    project = cm.Project()
    project.add_activity("a", 699)
    project.add_activity("b", 3, {project.add_resource("crew", WEEK): 1}, pausable=True)
    project.add_precedence("a", "b", kind="end-end")
    assert solve(project, "priority", 1).solution["b"] == (696, 701, 0)


@pytest.mark.parametrize("method", ["cpsat", "closure"])
def test_a_valid_hint_far_beyond_the_horizon_does_not_unroll_the_calendar(method):
    """Two jobs of three days do not share a week."""
    project = cm.Project()
    project.add_resource("crew", WEEK)
    for name in "ab":
        project.add_activity(name, 3, {"crew": 1})
    assert solve(project, method, hint={"a": 0, "b": 7 * 10**11}).objective == 10


@pytest.mark.parametrize("workers", [1, 4])
def test_auto_goes_on_without_cpsat_where_that_refuses(workers, monkeypatch):
    monkeypatch.setattr("cpmodels.core.building._memory", lambda: 1000)
    project = cm.Project()
    project.add_resource("crew", 3, weight=1)
    for k in range(300):
        project.add_activity(f"a{k}", 200 + k, {"crew": 1 + k % 2})
    assert "too large for this machine's memory" in solve(project, "cpsat").reason
    result = solve(project, "auto", 1500, workers)
    assert (result.status, result.evaluations >= 1500) == ("feasible", True)


def test_no_start_makes_a_pausable_activity_outlast_its_longest_span():
    for rng in map(random.Random, range(150)):
        project, duration = cm.Project(), rng.randint(2, 9)
        for name in "xyz"[: rng.randint(1, 3)]:
            values = [rng.choice([0, 1, 1]) for _ in range(rng.randint(3, 7))]
            project.add_resource(
                name, rng.choice([[*values, 1], *[cm.Repeating(values, None, k) for k in (0, 2)]])
            )
        demands = {own: [rng.choice([0, 1, 1]) for _ in range(duration)] for own in project.resources}
        activity = project.add_activity("a", duration, demands, pausable=True)
        spans = filter(None, (work_spans(project, activity, 0, start) for start in range(40)))
        assert (
            max((own[-1][1] - own[0][0] for own in spans), default=0) <= compile_project(project).longest[0]
        )


@pytest.mark.parametrize("pausable", [False, True])
def test_work_of_millions_of_calendar_periods_decodes_by_skipping_them(pausable):
    project = cm.Project()
    project.add_resource("crew", cm.Repeating([3, 3, 3, 0 if pausable else 2, 2]))
    project.add_resource("power", cm.Repeating([2, 2, 2, 2, 0]), weight=1)
    for k in range(3):
        project.add_activity(f"{k}", 4 * 10**9 + 4 * k, {"crew": 2, "power": 1}, pausable=pausable)
    result = cm.solve(project, method="priority", samples=4)
    # They run one after another; with pauses, on four days of five. Each fifth period overloads the power.
    makespan = (15 * 10**9 + 15) if pausable else (12 * 10**9 + 12)
    assert (result.solution.makespan, result.objective) == (makespan, makespan + makespan // 5)


@pytest.mark.parametrize("method", ["priority", "genetic", "tabu", "annealing"])
def test_a_constraint_can_force_modes_that_have_no_merit(method):
    project = cm.Project()
    project.add_resource("press")
    jobs = [project.add_activity(f"{k}", modes=[cm.Mode(0), cm.Mode(3, {"press": 1})]) for k in range(12)]
    project.add_constraint(sum(job.in_mode(1) for job in jobs) >= 11)
    assert cm.solve(project, method=method, max_evaluations=200).objective == 33


def test_the_steps_of_a_capacity_since_any_time_are_those_of_its_profile():
    for rng in map(random.Random, range(200)):
        project, values = cm.Project(), [rng.randint(0, 2) for _ in range(rng.randint(3, 7))]
        profile = project.add_resource("crew", cm.Repeating(values, None, rng.choice([0, 2]))).profile
        since = rng.choice([0, 10**12]) + rng.randrange(20)
        time, value = compile_project(project).capacity_steps(0, since + 30, since)
        span = range(since, since + 30)
        assert value[time.searchsorted(span, "right") - 1].tolist() == [profile.at(t) for t in span]
        assert time[0] == since
