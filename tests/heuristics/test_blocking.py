import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings

import cpmodels as cm
from cpmodels.project.checker import check, evaluate
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.blocking.board import draft_of
from heuristics.project.blocking.floor import floor_of
from heuristics.project.blocking.ordering import is_complete, new_procession
from heuristics.project.blocking.walk import Walk
from heuristics.search.rng import new_rng
from tests.heuristics.shops import OBJECTIVES, proven_optimum, tied_shop
from tests.project import strategies
from tests.project.brute_force import optimum

FEATURES = strategies.FEATURES & {
    *("zero-durations", "releases", "deadlines", "min-lags", "max-lags", "negative-lags", "anchorings"),
    *("modes", "setups", "objectives", "fractions"),
}


def solve(project, evaluations, method="reinsertion", **options):
    return cm.solve(
        project, method=method, workers=1, max_evaluations=evaluations, time_limit=None, **options
    )


def schedule_of(floor, draft):
    return floor.instance.schedule(draft.start, draft.end, floor.options["source"][draft.option].astype(int))


def shortest_by_orders(routes):
    """Every order on every machine, timed by Bellman and Ford. A job's last event is its end."""
    visits = {}
    for job, route in enumerate(routes):
        for step, (machine, _) in enumerate(route):
            visits.setdefault(machine, []).append((job, step))
    own = [
        ((job, k), (job, k + 1), work)
        for job, route in enumerate(routes)
        for k, (_, work) in enumerate(route)
    ]
    best = math.inf
    for orders in itertools.product(*map(itertools.permutations, visits.values())):
        arcs = own + [
            ((job, k + 1), after, 0) for order in orders for (job, k), after in itertools.pairwise(order)
        ]
        time = {event: 0 for arc in own for event in arc[:2]}
        for _ in range(len(time) + 1):
            late = [(head, time[tail] + lag) for tail, head, lag in arcs if time[tail] + lag > time[head]]
            time |= dict(sorted(late))
        best = best if late else min(best, max(time.values()))
    return best


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_the_best_of_all_orders(seed):
    rng, shop = random.Random(seed), cm.Shop(machines=list("abc"))
    routes = [[(machine, rng.randint(1, 9)) for machine in rng.sample("abc", 3)] for _ in range(3)]
    for job, route in enumerate(routes):
        shop.add_job(str(job), route, blocking=True)
    assert solve(shop, 100).objective == shortest_by_orders(routes)


def test_two_jobs_swap_machines():
    shop = cm.Shop(machines=["saw", "drill"])
    shop.add_job("a", [("saw", 3), ("drill", 3)], blocking=True)
    shop.add_job("b", [("drill", 2), ("saw", 3)], blocking=True)
    assert solve(shop, 20).objective == 6


@pytest.mark.parametrize("seed", range(48))
def test_every_schedule_of_a_hot_walk_is_valid_and_costs_what_it_says(seed, monkeypatch):
    monkeypatch.setattr("heuristics.project.blocking.walk._MOST_FOR_CAREFUL_BUILDS", 100 * (seed % 4))
    shop = tied_shop(seed, jobs=6)
    floor = floor_of(compile_project(shop))
    walk = Walk(floor, new_rng(seed))
    walk.build(np.arange(floor.jobs), appends=seed % 2)
    costs = set()
    for _ in range(12):
        walk.advance(max(walk.waiting, 10), 1e3)
        if walk.has_schedule:
            draft = walk.draft()
            schedule = schedule_of(floor, draft)
            assert {fault.kind for fault in check(shop, schedule)} == (
                {"deadline"} if draft.overrun else set()
            )
            assert floor.instance.unscale(round(draft.cost)) == evaluate(shop, schedule)
            costs.add(draft.cost)
            walk.forget()
    assert costs
    walk.load(draft_of(floor, schedule))
    assert walk.score <= draft.score


def test_it_reaches_the_optima_that_cpsat_proves():
    shops = [tied_shop(seed, jobs=4) for seed in range(2 * len(OBJECTIVES))]
    pairs = [(solve(shop, 1000).objective, proven_optimum(shop)) for shop in shops]
    assert all(found is None or found >= best for found, best in pairs)
    assert sum(found != best for found, best in pairs) <= 1


@settings(max_examples=60)
@given(strategies.projects(FEATURES))
def test_no_schedule_beats_brute_force(project):
    try:
        found = solve(project, 20).objective
    except cm.UnsupportedError:
        return
    assert found is None or optimum(project) <= found


@pytest.mark.parametrize("tie", [{"blocking": True}, {"max_wait": 0}, {"max_wait": 3, "blocking": True}])
def test_auto_picks_it_and_repeats_itself(tie):
    rng, shop = random.Random(0), cm.Shop(machines=list("abcde"))
    for job in range(12):
        shop.add_job(str(job), [(machine, rng.randint(1, 50)) for machine in rng.sample("abcde", 5)], **tie)
    first = solve(shop, 300, "auto")
    assert "reinsertion" in {step.method for step in first.history}
    assert solve(shop, 300).solution == solve(shop, 300).solution
    assert solve(shop, 5, hint=first.solution).objective <= first.objective


def test_a_walk_improves_on_a_hasty_build():
    rng, machines = random.Random(0), [f"m{k}" for k in range(20)]
    shop = cm.Shop(machines=machines)
    for job in range(60):
        shop.add_job(
            str(job), [(name, rng.randint(1, 99)) for name in rng.sample(machines, 20)], blocking=True
        )
    walk = Walk(floor_of(compile_project(shop)), new_rng(0))
    walk.build(np.arange(60))
    walk.advance(60, 0.0)
    built = walk.score[1]
    walk.advance(300, 10.0)
    assert walk.score[1] < 0.8 * built


def test_it_names_what_it_cannot_do():
    shop = cm.Shop(machines=["lathe", "operator"])
    shop.add_job("shaft", [cm.Mode(2, {"lathe": 1, "operator": 1}), ("lathe", 1)], blocking=True)
    shop.add_job("gear", [("operator", 2), ("lathe", 1)])
    with pytest.raises(cm.UnsupportedError, match="several resources at once"):
        solve(shop, 5)


def flow_line(seed, jobs=6):
    """One route, with setups, releases and weights; in one order, or blocking, and some with shifts."""
    rng, shop = random.Random(seed), cm.Shop(permutation=seed % 3 > 0)
    for machine in "xyz":
        shift = cm.Repeating(cm.Steps([(0, 1), (rng.choice([14, 16]), 0)]), period=24)
        times = {pair: rng.randint(0, 9) for pair in itertools.product("abc", repeat=2)}
        shop.add_machine(machine, shift if seed % 4 == 0 else 1, setups=times)
    for job in range(jobs):
        dates = {"release": rng.randint(0, 15), "due": rng.randint(10, 60), "weight": rng.randint(1, 4)}
        steps = [(machine, rng.randint(1, 9)) for machine in "xyz"]
        shop.add_job(
            str(job), steps, product=rng.choice("abc"), blocking=seed % 3 < 2, pausable=True, **dates
        )
    shop.minimize(OBJECTIVES[seed % len(OBJECTIVES)])
    return shop


@pytest.mark.parametrize("seed", range(2 * len(OBJECTIVES)))
def test_one_order_is_searched_alone_and_reaches_the_best_of_all_orders(seed):
    shop = flow_line(seed, jobs=5)
    floor = floor_of(compile_project(shop))
    assert is_complete(floor, new_procession(floor))
    walk, costs = Walk(floor, new_rng(0)), []
    for order in itertools.permutations(range(floor.jobs)):
        walk.build(np.array(order), appends=True)
        walk.advance(floor.jobs, 0.0)
        costs.append(walk.score[1])
        walk.forget()
    assert solve(shop, 300).objective == min(costs)
    assert seed > 2 or min(costs) == proven_optimum(shop)
