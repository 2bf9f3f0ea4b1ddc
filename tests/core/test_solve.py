"""The promises of every result."""

import _thread
import io
import math
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cpmodels as cm
from cpmodels.core import progress
from models_catalog.project import random_project

METHODS = ["auto", "cpsat", "priority", "genetic", "tabu"]


@pytest.fixture
def mill():
    """Rolling fits only at 0 before the dip, and coating follows one period later: 4 + 1 + 3."""
    project = cm.Project("mill")
    crew = project.add_resource("crew", capacity=[4, 4, 4, 5, 3, 3, 2, 2, 4])
    roll = project.add_activity("roll", duration=4, demands={crew: [4, 3, 3, 4]})
    coat = project.add_activity("coat", duration=3, demands={crew: [1, 1, 2]})
    project.add_precedence(roll, coat, min_lag=1, max_lag=6)
    return project


@pytest.fixture
def hard():
    return random_project(activities=120, tightness=0.9, usage=1.0, seed=1)


def test_a_result_has_a_status_a_gap_and_its_sources(mill):
    result = cm.solve(mill)
    assert (result.status, result.objective, result.lower_bound, result.gap) == ("optimal", 8, 8, 0)
    assert result.solution[mill.activity("coat")] == result.solution["coat"] == (5, 8, 0)
    assert result.found_by == "priority"
    assert (result.history[-1].objective, result.history[-1].lower_bound) == (8, 8)
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("method", METHODS)
class TestEdgeCases:
    def solve(self, project, method):
        return cm.solve(project, method=method, max_evaluations=300, workers=1)

    def test_no_activities(self, method):
        result = self.solve(cm.Project(), method)
        assert (result.status, result.objective, len(result.solution)) == ("optimal", 0, 0)

    def test_duration_0_uses_nothing(self, method):
        project = cm.Project()
        project.add_activity("mark", 0, {project.add_resource("crew", 1): 5}, release=3)
        assert self.solve(project, method).objective == 3

    def test_a_demand_that_never_fits_is_named(self, method):
        project = cm.Project()
        project.add_activity("lift", 1, {project.add_resource("crane", [1, 2, 1]): 3})
        result = self.solve(project, method)
        assert (result.status, result.lower_bound, result.gap) == ("infeasible", math.inf, None)
        assert "lift" in result.reason

    def test_a_positive_cycle_names_its_activities(self, method):
        project = cm.Project()
        for name in ("cast", "cool", "ship"):
            project.add_activity(name, 2)
        project.add_precedence("cast", "cool")
        project.add_precedence("cool", "cast", -3)
        result = self.solve(project, method)
        assert result.status == "infeasible"
        assert [name in result.reason for name in ("cast", "cool", "ship")] == [True, True, False]

    def test_a_long_stop_and_numpy_integers(self, method):
        project = cm.Project()
        crew = project.add_resource("crew", cm.Steps([(0, 1), (2, 0), (np.int32(5_000_000), 1)]))
        for name in "ab":
            project.add_activity(name, np.int64(3_000_000), {crew: np.uint8(1)})
        assert self.solve(project, method).objective == 11_000_000


def test_a_result_keeps_the_problem_as_it_was_solved(mill):
    result = cm.solve(mill)
    mill.update_activity("roll", release=20)
    mill.add_activity("pack", 1)
    assert cm.check(result.problem, result.solution) == []


def test_a_users_method_is_checked(mill):
    def mine(project, seed):
        return {"roll": 0, "coat": 5 + seed}

    result = cm.solve(mill, method=mine, seed=1)
    assert (result.status, result.objective, result.found_by) == ("feasible", 9, "mine")
    with pytest.raises(cm.InvalidSolutionError, match="coat") as caught:
        cm.solve(mill, method=lambda project: {"roll": 0, "coat": 4})
    assert len(caught.value.violations) == 1


def test_a_hint_that_breaks_a_constraint_is_never_returned(mill):
    assert cm.solve(mill, hint={"roll": 0, "coat": 0}).objective == 8


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "genetik"}, "did you mean 'genetic'"),
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": math.nan}, "time_limit"),
        ({"workers": 0}, "workers"),
        ({"seed": 1.5}, "seed"),
        ({"max_evaluations": 0}, "max_evaluations"),
        ({"hint": {"rol": 0}}, "hint: unknown activity"),
        ({"method": "priority", "sample": 3}, "did you mean 'samples'"),
        ({"on_progress": 3}, "on_progress"),
    ],
)
def test_bad_arguments_are_refused(mill, arguments, message):
    with pytest.raises(cm.InputError, match=message):
        cm.solve(mill, **arguments)


def test_progress_comes_on_the_callers_thread_and_only_improves(hard):
    seen = []
    result = cm.solve(
        hard,
        method="genetic",
        max_evaluations=2000,
        on_progress=lambda step: seen.append((step, threading.current_thread())),
    )
    assert {thread for _, thread in seen} == {threading.current_thread()}
    assert tuple(step for step, _ in seen) == result.history
    objectives = [step.objective for step in result.history if step.objective is not None]
    assert objectives == sorted(objectives, reverse=True)


@pytest.mark.parametrize("method", ["auto", "cpsat", "genetic"])
def test_ctrl_c_ends_an_unlimited_call_with_the_best_so_far(hard, method):
    pressed = []

    def press(step):
        if step.objective is not None and not pressed:
            pressed.append(step)
            _thread.interrupt_main()

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread hears Ctrl-C")
    result = cm.solve(hard, method=method, time_limit=None, workers=2, on_progress=press)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert cm.check(hard, result.solution) == []


def test_calls_from_several_threads_do_not_disturb_each_other(hard):
    def solve(seed):
        return cm.solve(
            hard, method="genetic", seed=seed, workers=1, max_evaluations=2000, time_limit=None
        ).solution

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(4))) == list(map(solve, range(4)))


@pytest.mark.parametrize("is_terminal", [True, False])
def test_the_progress_line_shows_only_on_a_terminal_and_is_cleared(hard, monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    cm.solve(hard, method="genetic", max_evaluations=500)
    assert ("objective" in screen.getvalue()) == screen.getvalue().endswith("\r\x1b[K") == is_terminal
