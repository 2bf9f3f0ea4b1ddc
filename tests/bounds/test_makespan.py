"""The stages of `auto` that refute makespans by feasible sets and by the hardest activities."""

import math
import random

import pytest

import cpmodels as cm
from bounds.project import hardest
from bounds.project.feasible_sets import bound as feasible_sets
from bounds.project.propagation.refutation import Refuter
from bounds.project.screen import screened
from cpmodels.project.compiled.compiler import compile_project
from models_catalog.project import random_tau
from tests.bounds.common import fresh_run, on_one_resource, seeds
from tests.project.brute_force import optimum
from tests.project.strategies import MAKESPAN_FEATURES, TAU_FEATURES, random_project


def _bound(project, module):
    """The stage on its own, with windows that no rule but the lags and the capacities' steps has narrowed."""
    run = fresh_run(project)
    network = screened(compile_project(project), run, fit=True)
    if network is not None:
        refuter = Refuter(network, run)
        refuter.narrow = _without_rules(refuter)
        if module is hardest:
            hardest.HardestActivities(refuter).advance(run)
        elif feasible_sets.suits(refuter):
            feasible_sets.SetWeights(refuter).advance(run)
    return run.lower_bound


def _without_rules(refuter):
    def narrow(windows, *, shave):
        propagator = refuter._propagator_for(int(windows.latest_end.max()))
        propagator.restart(windows)
        owner, state = refuter.network.instance.modes.activity, propagator.state
        latest = (windows.latest_end[owner] - refuter.network.instance.modes.duration).clip(
            max=windows.latest_start[owner]
        )
        state.low[:], state.high[:] = windows.earliest_start[owner], state.high.clip(max=latest)
        return windows

    return narrow


@pytest.mark.parametrize("module", [feasible_sets, hardest])
def test_the_stage_never_exceeds_the_optimum(module, monkeypatch):
    monkeypatch.setattr(hardest, "_FIRST_COUNT", 1)
    for seed in seeds(100, 3000):
        monkeypatch.setattr(feasible_sets, "_PROVING_NODES", (1, 1000)[seed % 3 > 0])
        monkeypatch.setattr(feasible_sets, "_QUICK_NODES", 1 + seed % 4)
        project = random_project(random.Random(70_000 + seed), (MAKESPAN_FEATURES, TAU_FEATURES)[seed % 2])
        best = optimum(project)
        assert _bound(project, module) <= (math.inf if best is None else best), seed


def test_the_hardest_activities_grow_to_the_optimum(monkeypatch):
    monkeypatch.setattr(hardest, "_FIRST_COUNT", 2)
    for seed in seeds(5, 40):
        project = random_tau(activities=10, seed=seed)
        best = cm.solve(project, method="cpsat", workers=1).objective
        assert _bound(project, feasible_sets) <= _bound(project, hardest) == best, seed


def test_feasible_sets_see_what_no_one_resource_shows():
    """Five activities in a ring of conflicts: at most two run together, so 5 x 4 periods of work need 10."""
    project = cm.Project()
    for index in range(5):
        project.add_resource(f"r{index}", 3)
    for index in range(5):
        project.add_activity(f"a{index}", 4, {f"r{index}": 2, f"r{(index + 1) % 5}": 2})
    assert _bound(project, feasible_sets) == 10


def test_feasible_sets_count_only_working_time():
    """Two of the five fit together, so their 20 periods of work take 10 working periods: 14 with breaks."""
    project = on_one_resource(cm.Repeating([5, 5, 0]), *[(4, 2)] * 5, pausable=True)
    assert _bound(project, feasible_sets) == 14


def test_large_amounts_are_rounded_on_the_safe_side():
    project = on_one_resource(10**12, *[(2, 10**12 // 3)] * 6)
    assert _bound(project, feasible_sets) == 4
