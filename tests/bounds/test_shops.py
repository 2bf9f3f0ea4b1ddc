import itertools
import random

import pytest
from hypothesis import given

import cpmodels as cm
from bounds.project.relaxing import relaxed
from bounds.project.shops.bound import ShopBound, suits
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.flow_shop.team import team
from tests.heuristics.shops import counted_run, proven_optimum, tied_shop
from tests.project.brute_force import optimum
from tests.project.test_extensions import mixed


def shop_bound(project):
    run = counted_run(project, 10_000)
    bound = ShopBound(compile_project(project), relaxed(project, run))
    bound.advance(run)
    bound.branch(run)
    return run.lower_bound


def line(seed, machines, *, permutation, blocking):
    """A flow shop of six jobs, and its least makespan and lateness over all orders."""
    rng, shop = random.Random(seed), cm.Shop(machines=list("abcd"[:machines]), permutation=permutation)
    jobs = [
        ([rng.randint(1, 20) for _ in range(machines)], rng.randint(0, 9), rng.randint(20, 90))
        for _ in range(6)
    ]
    for name, (times, release, due) in enumerate(jobs):
        shop.add_job(str(name), zip("abcd", times, strict=False), release=release, due=due, blocking=blocking)
    values = []
    for order in itertools.permutations(jobs):
        free, lateness = [0] * machines, []
        for times, time, due in order:
            for stage, work in enumerate(times):
                start = max(time, free[stage])
                if stage and blocking:
                    free[stage - 1] = start
                free[stage] = time = start + work
            lateness.append(time - due)
        values.append((free[-1], max(lateness)))
    return shop, *map(min, zip(*values, strict=True))


@pytest.mark.parametrize(("permutation", "blocking"), [(True, False), (False, True), (True, True)])
@pytest.mark.parametrize("seed", range(4))
def test_it_reaches_the_best_order_of_a_flow_shop(seed, permutation, blocking):
    shop, makespan, lateness = line(seed, 2 + seed % 3, permutation=permutation, blocking=blocking)
    assert shop_bound(shop) == makespan
    shop.minimize(cm.MaxLateness())
    assert shop_bound(shop) == lateness


@pytest.mark.parametrize("seed", range(3))
def test_iterated_greedy_takes_up_the_order_that_the_bound_finds(seed):
    shop, makespan, _ = line(seed, 4, permutation=True, blocking=False)
    instance, run = compile_project(shop), counted_run(shop, 10_000)
    ShopBound(instance, relaxed(shop, run)).advance(run)
    team(instance, run).entries(0)[0].advance(run.part("", evaluations=1))
    assert run.objective == makespan


@pytest.mark.parametrize("seed", range(6))
def test_total_setup_on_one_machine(seed):
    """Odd seeds have each product once, and then the bound is nearly the shortest path."""
    rng, shop = random.Random(seed), cm.Shop(machines=["press"])
    products = list("abcdef") if seed % 2 else rng.choices("abc", k=6)
    times = {pair: rng.randint(1, 30) for pair in itertools.product("abcdef", repeat=2)}
    first = {product: rng.randint(0, 9) for product in "abcdef"}
    shop.set_setups("press", times, first=first)
    for name, product in enumerate(products):
        shop.add_job(str(name), [("press", 2)], product=product)
    shop.minimize(cm.TotalSetup())
    best = min(
        first[own[0]] + sum(map(times.get, itertools.pairwise(own)))
        for own in itertools.permutations(products)
    )
    assert (0.95 if seed % 2 else 0.5) * best <= shop_bound(shop) <= best


def test_each_product_is_set_up_once_unless_it_opens_a_machine():
    shop = cm.Shop()
    for machine in "xy":
        shop.add_machine(machine, setups=7)
    for name, product in enumerate("aabbccddee"):
        shop.add_job(str(name), [{"x": 2, "y": 2}], product=product)
    shop.minimize(cm.TotalSetup() + cm.Makespan())
    assert shop_bound(shop) >= 3 * 7
    assert cm.lower_bound(shop, time_limit=30).value >= 3 * 7 + 10


def test_weighted_maximum_tardiness_on_one_machine_is_exact():
    rng, shop = random.Random(1), cm.Shop(machines=["press"])
    jobs = [(rng.randint(1, 9), rng.randint(0, 15), rng.randint(1, 5)) for _ in range(6)]
    for name, (work, due, weight) in enumerate(jobs):
        shop.add_job(str(name), [("press", work)], due=due, weight=weight)
    shop.minimize(cm.MaxTardiness())
    assert shop_bound(shop) == min(
        max(
            weight * (end - due)
            for (_, due, weight), end in zip(
                order, itertools.accumulate(job[0] for job in order), strict=True
            )
        )
        for order in itertools.permutations(jobs)
    )


@pytest.mark.parametrize("seed", range(28))
def test_no_bound_is_above_what_cpsat_proves(seed):
    shop = tied_shop(seed, jobs=4)
    if suits(compile_project(shop)) and (best := proven_optimum(shop)) is not None:
        assert shop_bound(shop) <= best


@given(mixed())
def test_no_bound_is_above_brute_force(project):
    project.horizon = 7
    if (
        project.activities
        and relaxed(project, counted_run(project, 1))
        and (best := optimum(project)) is not None
    ):
        assert shop_bound(project) <= best
