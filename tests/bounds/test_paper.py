"""The bounds of Kusakabe and Nakamori."""

import csv
import math
import random
from statistics import mean

import numpy as np
import pytest

import cpmodels as cm
from benchmarks.bounds import cheapest_by_lp, first_slots
from bounds.project.lagrangian.all_priced import lagrangian
from bounds.project.lagrangian.cut import Cut
from bounds.project.lagrangian.lags_kept import lagrangian_cut
from models_catalog.project import random_tau
from tests.bounds.common import bound, fresh_run, on_one_resource, seeds
from tests.project.brute_force import optimum
from tests.project.strategies import random_project


@pytest.fixture(scope="module")
def tau(instances):
    with (instances / "tau" / "known.csv").open() as file:
        return [(row, cm.read(instances / "tau" / row["file"])) for row in csv.DictReader(file)]


def test_the_example_of_section_4_5():
    project = on_one_resource([4, 4, 4, 5, 3, 3, 2, 2, 4, 4, 4, 5, 5, 5], (4, [4, 3, 3, 4]), (3, [1, 1, 2]))
    assert (bound(project, "earliest-start"), bound(project, "split"), optimum(project, 14)) == (4, 5, 5)


@pytest.mark.parametrize("method", ["split", "split-lagrangian"])
def test_the_split_keeps_the_same_offset_at_a_later_time(method):
    """Both printed branches give 5, but both activities can start at 1."""
    project = on_one_resource([2, 3], (3, [1, 2, 1]), (3, [2, 1, 2]))
    assert bound(project, method) == optimum(project, 8) == 4


def test_each_level_of_the_split_parts_one_more_pair():
    """Three activities of 2 periods on a machine are in sequence only when all three pairs are split."""
    project = on_one_resource(1, (2, 1), (2, 1), (2, 1))
    assert [bound(project, "split", depth=depth) for depth in (1, 3)] == [4, 6]


def test_a_start_at_the_minimum_lag_is_not_cut_off():
    project = on_one_resource(1, (2, 1), (0, 0), (3, 1))
    project.add_precedence("a0", "a1", min_lag=1, max_lag=1)
    project.add_precedence("a1", "a2", min_lag=0, max_lag=0)
    assert bound(project, "lagrangian") == 6


def test_earliest_start_is_the_published_relaxation(tau):
    for row, project in tau:
        assert bound(project, "earliest-start") == int(row["earliest_start"]), row["file"]


def test_the_gaps_on_the_small_instances_are_in_order(tau):
    small = [(int(row["upper"]), project) for row, project in tau if row["file"].startswith("small")]
    gap = {}
    for method in (
        "earliest-start",
        "lagrangian",
        "lagrangian-cut",
        "split",
        "split-lagrangian",
        "propagation",
    ):
        gaps = [1 - bound(project, method) / best for best, project in small]
        assert min(gaps) >= 0
        gap[method] = mean(gaps)
    assert max(gap["lagrangian"], gap["split"]) < gap["earliest-start"]
    assert gap["lagrangian-cut"] <= gap["lagrangian"]
    assert gap["split-lagrangian"] < min(gap["lagrangian-cut"], gap["split"])
    assert gap["propagation"] <= 0.002


def test_propagation_proves_the_infeasible_instances(tau):
    for row, project in tau:
        if row["status"] == "infeasible":
            assert bound(project, "propagation") == math.inf, row["file"]


def test_the_cut_agrees_with_the_linear_program():
    projects = [random_project(random.Random(seed), size=5) for seed in seeds(60, 500)]
    solved = 0
    for seed, project in enumerate([*projects, *(random_tau(activities=10, seed=seed) for seed in range(3))]):
        slots = first_slots(project) if bound(project, "earliest-start") < math.inf else None
        if slots is not None and not slots.is_empty:
            cost = slots.cost + 9 * np.random.default_rng(seed).random(len(slots.cost))
            value, chosen = Cut(slots, slots.arcs, cost < math.inf).solve(cost)
            assert value == pytest.approx(cheapest_by_lp(slots, cost), abs=1e-5), seed
            assert value == math.inf or cost[chosen].sum() == pytest.approx(value, abs=1e-5), seed
            solved += value < math.inf
    assert solved >= 20


@pytest.mark.parametrize("method", [lagrangian, lagrangian_cut])
def test_prices_bound_a_sum_of_costs_and_leave_their_history(method):
    """On a machine, the shortest first is best: the ends are 1, 3, 6 and 10."""
    project = on_one_resource(1, (4, 1), (3, 1), (2, 1), (1, 1))
    project.minimize(cm.TotalCompletion())
    run = fresh_run(project)
    method(project, run, iterations=80)
    assert run.lower_bound == 20
    assert run.iterates[0] == pytest.approx(10)
    assert 1 < len(run.iterates) == run.evaluations <= 80
    assert {keys.shape for keys in run.notes["priorities"]} == {(4,)}


@pytest.mark.parametrize(("method", "option"), [("lagrangian", "iterations"), ("split", "depth")])
def test_an_option_below_one_is_refused(method, option):
    with pytest.raises(cm.InputError, match=f"{option} must be at least 1"):
        bound(cm.Project(), method, **{option: 0})
