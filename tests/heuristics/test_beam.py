"""The beam search against brute force and CP-SAT."""

import random

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import cpmodels as cm
from models_catalog.project import random_tau
from tests.project.strategies import MAKESPAN_FEATURES, random_project

ALLOWED = MAKESPAN_FEATURES - {"setups", "exclusives", "linear", "modes", "budgets"}


@given(st.integers(0, 2**32))
def test_a_beam_that_is_wide_enough_for_every_state_finds_the_optimum(seed):
    rng = random.Random(seed)
    project = random_project(rng, ALLOWED - {rng.choice(["pauses", "demand-profiles"])}, size=5)
    exact = cm.solve(project, method="cpsat", workers=1)
    assume(exact.status == "optimal")
    assert cm.solve(project, method="beam", max_evaluations=3000).objective == exact.objective


@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_proved_optimum_of_the_papers_class(seed):
    project = random_tau(seed=seed)
    exact = cm.solve(project, method="cpsat", workers=1)
    assert exact.status == "optimal"
    assert cm.solve(project, method="beam", max_evaluations=20_000).objective == exact.objective


def test_it_refuses_fine_time_by_name():
    project = cm.Project()
    project.add_resource("crew", 3)
    for name, duration in zip("abc", (100_001, 100_003, 100_005), strict=True):
        project.add_activity(name, duration, {"crew": 2})
    with pytest.raises(cm.UnsupportedError, match="'beam' needs coarse time"):
        cm.solve(project, method="beam", max_evaluations=10)
