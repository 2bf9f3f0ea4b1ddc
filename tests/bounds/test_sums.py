"""The bound for sums of costs, and the bounds that count setups."""

import math
import random
from itertools import pairwise, permutations

import numpy as np
import pytest

import cpmodels as cm
from benchmarks.sum_bounds import random_shop, time_indexed_lp
from bounds.project.auto import Bounding
from bounds.project.pricing.sums import lagrangian_tree
from cpmodels.project.compiled.compiler import compile_project
from tests.bounds.common import METHODS, bound, fresh_run, on_one_resource, seeds
from tests.project.brute_force import optimum
from tests.project.strategies import FEATURES, random_project


def test_small_shops_are_within_two_percent_of_the_linear_program():
    for seed in seeds(6, 40):
        project = random_shop(seed, jobs=5)
        best = cm.solve(project, method="cpsat", workers=1).objective
        assert 0.98 * time_indexed_lp(project) <= bound(project, "lagrangian-tree") <= best, seed


def test_a_forest_without_shared_resources_is_solved_exactly():
    """Lags of any kind and sign between neighbours in a tree, modes, pauses and costs of any shape."""
    for seed in seeds(60, 1000):
        rng, project = random.Random(seed), cm.Project(horizon=11)
        for index in range(3):
            project.add_resource(f"r{index}", [*(int(rng.random() < 0.8) for _ in range(9)), 1])
            project.add_activity(
                f"a{index}",
                modes=[cm.Mode(rng.randint(1, 3), {f"r{index}": 1}) for _ in range(rng.randint(1, 2))],
                pausable=rng.random() < 0.5,
                due=rng.randint(0, 10),
                start_cost=cm.PiecewiseLinear([(time, rng.randint(0, 9)) for time in (0, 1, 2)] + [(3, 9)]),
            )
            if index:
                pair, lag = rng.sample([f"a{rng.randrange(index)}", f"a{index}"], 2), rng.randint(-3, 1)
                most = rng.choice([None, lag, lag + 2])
                project.add_precedence(*pair, lag, most, kind=rng.choice(["FS", "SS", "FF", "SF"]))
        project.minimize(cm.StartCost() + cm.TotalEarliness(3) + cm.TotalTardiness() + cm.TardyCount())
        best = optimum(project)
        assert bound(project, "lagrangian-tree") == (math.inf if best is None else best), seed


def test_work_that_pauses_queues_in_working_time():
    """Shifts of two periods with a break of one: three periods of work each end at 4, 8 and 13."""
    project = on_one_resource(cm.Repeating([1, 1, 0]), (3, 1), (3, 1), (3, 1), pausable=True)
    project.minimize(cm.TotalCompletion())
    assert bound(project, "lagrangian-tree") == 25


def test_soft_limits_are_priced_up_to_their_weight():
    """Both end on time only by overloading the crew for 2 periods, at 3 each."""
    project = cm.Project()
    project.add_resource("crew", 1, weight=3)
    for name in "ab":
        project.add_activity(name, 2, {"crew": 1}, due=2, weight=10)
    project.minimize(cm.TotalTardiness())
    assert bound(project, "lagrangian-tree") == 6


def test_a_budget_is_shared_out():
    """There is money to speed up two of the five, so three are 2 late."""
    project = cm.Project()
    project.add_resource("money", 2, renewable=False)
    for index in range(5):
        project.add_activity(f"a{index}", modes=[cm.Mode(1, {"money": 1}), cm.Mode(3)], due=1)
    project.minimize(cm.TotalTardiness())
    assert bound(project, "lagrangian-tree") == 6


def test_prices_leave_starts_and_modes_for_the_searches():
    project = random_shop(1)
    lagrangian_tree(project, run := fresh_run(project))
    instance = compile_project(project)
    assert len(run.notes["priorities"]) == len(run.notes["modes"]) > 1
    for starts, modes in zip(run.notes["priorities"], run.notes["modes"], strict=True):
        assert instance.modes.activity[modes].tolist() == list(range(instance.size))
        assert (
            starts[instance.lags.head] >= (starts + instance.modes.duration[modes])[instance.lags.tail]
        ).all()


def test_given_the_time_auto_is_never_below_a_named_bound():
    for seed in seeds(25, 500):
        project = random_project(random.Random(60_000 + seed), FEATURES, size=5)
        assert bound(project, "auto") == max(bound(project, method) for method in METHODS), seed


def test_short_turns_reach_the_same_bound_and_name_its_stage():
    project = random_shop(2)
    bounding, run, turns = Bounding(project), fresh_run(project), 0
    while not bounding.is_finished:
        bounding.advance(run.part("turn", evaluations=20 + turns**2))
        turns += 1
    assert turns > 5
    assert (run.lower_bound, run.best.bound_by) == (bound(project, "auto"), "lagrangian-tree")


def test_a_turn_too_short_to_get_further_does_no_work():
    project = random_shop(2)
    bounding, run = Bounding(project), fresh_run(project, time_limit=1000)
    bounding.shortest_turn = 2000
    bounding.advance(run)
    assert (run.evaluations, bounding.is_finished) == (0, False)


@pytest.mark.parametrize("seed", range(8))
def test_one_machine_with_setups_gets_near_its_shortest_sequence(seed):
    rng = random.Random(seed)
    project = on_one_resource(1, *[(5, 1)] * 6)
    setup = {pair: rng.randint(10, 14) for pair in permutations(range(6), 2)}
    for (before, after), time in setup.items():
        project.add_setup("crew", f"a{before}", f"a{after}", time)
    best = 30 + min(sum(setup[pair] for pair in pairwise(order)) for order in permutations(range(6)))
    assert best - 1 <= bound(project, "propagation") <= best


def test_each_product_costs_a_changeover_at_any_size():
    """The first setup, 900 periods of work, and two changes of product."""
    project = cm.Project()
    project.add_resource("oven", 1)
    for index in range(900):
        project.add_activity(f"a{index}", 1, {"oven": 1}, product="xyz"[index % 3])
    project.set_setups("oven", dict.fromkeys(permutations("xyz", 2), 7), first=dict.fromkeys("xyz", 2))
    assert bound(project, "propagation") == 2 + 900 + 14


@pytest.mark.parametrize("seed", range(5))
def test_a_no_wait_flow_shop_gets_near_its_best_order(seed):
    times, project = np.random.default_rng(seed).integers(1, 30, (6, 4)), cm.Project()
    for machine in range(4):
        project.add_resource(f"m{machine}", 1)
    for (job, machine), time in np.ndenumerate(times):
        project.add_activity(f"{job}.{machine}", int(time), {f"m{machine}": 1})
        if machine:
            project.add_precedence(f"{job}.{machine - 1}", f"{job}.{machine}", max_lag=0)
    end = times.cumsum(axis=1)
    delay = (end[:, None] - (end - times)).max(axis=2)
    best = min(
        sum(delay[pair] for pair in pairwise(order)) + end[order[-1], -1] for order in permutations(range(6))
    )
    assert 0.98 * best <= bound(project, "propagation") <= best
