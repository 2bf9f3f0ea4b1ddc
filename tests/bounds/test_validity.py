"""No bound exceeds the optimum, whatever the features, the grid, the horizon or the upper bound."""

import math
import random

import numpy as np
import pytest

import cpmodels as cm
from benchmarks.common import known, spread
from bounds.project.lagrangian import slots
from bounds.project.pricing import options, sums
from bounds.project.propagation import refutation as propagation
from bounds.project.screen import screen
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.closure import closure, is_exact
from heuristics.project.retiming.timing import retime
from tests.bounds.common import METHODS, bound, fresh_run, on_one_resource, seeds
from tests.project.brute_force import all_schedules, optimum
from tests.project.strategies import FEATURES, MAKESPAN_FEATURES, TAU_FEATURES, random_project

_MIXES = (FEATURES, MAKESPAN_FEATURES, FEATURES, TAU_FEATURES)
_OPTIONS = {
    "lagrangian": {"iterations": 15},
    "lagrangian-cut": {"iterations": 10},
    "split": {"depth": 3},
    "split-lagrangian": {"iterations": 4, "depth": 2},
}


def _project(seed, **options):
    return random_project(random.Random(seed), _MIXES[seed % len(_MIXES)], **options)


def _assert_valid(seed, project, best, **options):
    for method in METHODS:
        value = bound(project, method, **_OPTIONS.get(method, {}), **options)
        assert value <= (math.inf if best is None else best), (seed, method)


def test_no_bound_exceeds_the_optimum():
    for seed in seeds(100, 10_000):
        project = _project(seed)
        _assert_valid(seed, project, optimum(project))


def test_a_wrong_upper_bound_does_no_harm():
    for seed in seeds(30, 300):
        project = _project(20_000 + seed)
        best = optimum(project)
        if best is not None:
            _assert_valid(seed, project, best, upper_bound=best + (-20, -2, -0.5, 0, 0.5)[seed % 5])


def test_no_bound_exceeds_a_schedule_without_a_horizon():
    for seed in seeds(40, 400):
        project = _project(30_000 + seed, horizon=False, size=3)
        _assert_valid(seed, project, optimum(project, horizon=12))


def test_coarse_grids_and_open_slots_are_relaxations(monkeypatch):
    for seed in seeds(60, 800):
        monkeypatch.setattr(propagation, "_MOST_PERIODS", 3 + seed % 5)
        monkeypatch.setattr(options, "_MOST_OPTIONS", (8, 15, 1000)[seed % 3])
        monkeypatch.setattr(sums, "_first_reach", lambda *_, seed=seed: 1 + seed % 7)
        monkeypatch.setattr(slots, "_MOST_SLOTS", (6, 12, 1000)[seed % 3])
        monkeypatch.setattr(slots, "_first_reach", lambda _, seed=seed: 1 + seed % 7)
        project = _project(40_000 + seed)
        _assert_valid(seed, project, optimum(project))


def test_an_unsafe_horizon_proves_no_infeasibility(monkeypatch):
    """The three activities need 12 periods, and the horizon that is forced on them is 5."""
    monkeypatch.setattr("cpmodels.project.compiled.compiler.derive_horizon", lambda *_: (5, False))
    for objective, best in ((cm.Makespan(), 12), (cm.TotalCompletion(), 24), (cm.MaxLateness(), 11)):
        project = on_one_resource(1, (4, 1), (4, 1), (4, 1), due=1)
        project.minimize(objective)
        assert not compile_project(project).horizon_is_safe
        _assert_valid(0, project, best)


@pytest.mark.parametrize("periods", [4, 4096])
def test_reduced_domains_keep_every_schedule(monkeypatch, periods):
    monkeypatch.setattr(propagation, "_MOST_PERIODS", periods)
    for seed in seeds(40, 500):
        project, limit = _project(50_000 + seed), 4 + seed % 5
        domains = propagation.reduced_domains(compile_project(project), fresh_run(project), limit)
        for schedule in all_schedules(project, limit):
            assert domains is not None, seed
            for activity, (low, high) in zip(project.activities, domains, strict=True):
                start = schedule[activity].start
                assert ((low <= start) & (start <= high)).any(), seed


@pytest.mark.usefixtures("instances")
@pytest.mark.parametrize("name", ["psplib/j30", "psplib/j10mm", "patterson", "rcpsp-max/j30"])
def test_no_bound_exceeds_a_published_optimum(name):
    for row in spread(known(name), 3):
        _assert_valid(row.path, cm.read(row.path), row.upper)


@pytest.fixture
def with_an_undeclared_feature(monkeypatch):
    made_up = features.Feature("teleporting", (), lambda project: True)
    monkeypatch.setattr(features, "FEATURES", [*features.FEATURES, made_up])
    return on_one_resource(9, (3, 1), (4, 1))


def test_an_undeclared_feature_is_refused_by_name_or_passed_over(with_an_undeclared_feature):
    project, instance = with_an_undeclared_feature, compile_project(with_an_undeclared_feature)
    for method in set(METHODS) - {"auto"}:
        with pytest.raises(cm.UnsupportedError, match=f"'{method}' does not support teleporting"):
            cm.lower_bound(project, method=method)
    with pytest.raises(cm.UnsupportedError, match="teleporting"):
        propagation.reduced_domains(instance, fresh_run(project), 9)
    with pytest.raises(cm.UnsupportedError, match="'closure' does not support teleporting"):
        closure(project, fresh_run(project))
    assert bound(project, "auto") == bound(project, screen) == -math.inf
    assert not is_exact(instance)
    assert retime(instance, np.array([0, 0]), np.array([3, 4]), np.array([0, 1])) is None
