import random

import numpy as np
import pytest

import cpmodels as cm
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.job_shop.annealing import Annealer
from heuristics.project.job_shop.cooling import Cooling, Stretch
from heuristics.project.job_shop.dispatch import dispatch, urgent_first
from heuristics.project.job_shop.layout import shop_layout
from heuristics.project.job_shop.tabu import TabuWalk
from heuristics.project.job_shop.team import team
from heuristics.search.rng import new_rng
from heuristics.search.turns import Turns
from tests.heuristics.shops import counted_run, job_shop, proven_optimum


def layout_of(project):
    return shop_layout(compile_project(project))


def tabu(project, evaluations, **options):
    return cm.solve(
        project, method="tabu", workers=1, max_evaluations=evaluations, time_limit=None, **options
    )


def assert_is_what_it_claims(project, layout, plan):
    schedule = layout.schedule(plan)
    assert not cm.check(project, schedule)
    assert cm.evaluate(project, schedule) == layout.cost(plan.length)


def square_shop(size, choices=1):
    rng, shop = random.Random(size), cm.Shop(machines=[f"m{k}" for k in range(size)])
    for job in range(size):
        route = rng.sample(range(size), size)
        steps = [{f"m{(k + c) % size}": rng.randint(1, 99) for c in range(choices)} for k in route]
        shop.add_job(f"j{job}", steps)
    return shop


@pytest.mark.parametrize("objective", [cm.Makespan(), cm.MaxLateness()])
@pytest.mark.parametrize(("choices", "unit"), [(1, 1), (3, 1), (2, 10**10)])
def test_every_stage_gives_valid_schedules_of_the_length_that_it_claims(objective, choices, unit):
    for seed in range(15):
        project = job_shop(seed, 7, 5, choices, unit)
        project.minimize(objective)
        layout, rng = layout_of(project), new_rng(seed)
        plan = dispatch(layout, np.random.default_rng(seed).random(layout.size))
        annealer, walk = Annealer(layout, rng), TabuWalk(layout, rng)
        assert_is_what_it_claims(project, layout, plan)
        for temperature in (20.0 * unit, 2.0 * unit):
            assert annealer.load(plan.start, plan.option).length == plan.length
            annealer.cool(Stretch(1, temperature, 0.0))
            assert_is_what_it_claims(project, layout, plan := annealer.best())
        walk.load(plan)
        walk.step(50)
        assert_is_what_it_claims(project, layout, walk.best())


@pytest.mark.parametrize("objective", [cm.Makespan(), cm.MaxLateness()])
@pytest.mark.parametrize("choices", [1, 2])
def test_the_search_reaches_the_optimum_that_cpsat_proves(objective, choices):
    for seed in range(4):
        project = job_shop(seed, 6, 4, choices)
        project.minimize(objective)
        assert tabu(project, 40_000).objective == proven_optimum(project)


def test_no_machine_is_idle_while_an_operation_waits_for_it():
    shop = square_shop(8)
    layout = layout_of(shop)
    start, machine = dispatch(layout, urgent_first(layout)).start, layout.options.machine
    end = start + layout.options.duration
    for k in range(layout.size):
        busy = {t for other in np.flatnonzero(machine == machine[k]) for t in range(start[other], end[other])}
        assert busy >= set(range(end[k - 1] if k % 8 else 0, start[k]))


def test_cold_sweeps_beat_the_rule_and_warm_ones_beat_those():
    layout = layout_of(square_shop(30))
    first, annealer, lengths = dispatch(layout, urgent_first(layout)), Annealer(layout, new_rng(0)), []
    for temperature in (0.0, 12.0):
        annealer.load(first.start, first.option)
        annealer.cool(Stretch(200, temperature, temperature / 200))
        lengths.append(annealer.record)
    assert lengths[1] < 0.97 * lengths[0] < 0.97 * first.length


def test_sweeps_do_not_spend_a_full_shop_on_slow_options():
    """No schedule is shorter than the quickest options, shared evenly."""
    rng, shop = random.Random(0), cm.Shop(machines=[f"m{k}" for k in range(6)])
    for job in range(80):
        steps = [{f"m{k}": rng.randint(20, 60) for k in rng.sample(range(6), 3)} for _ in range(6)]
        shop.add_job(f"j{job}", steps)
    layout = layout_of(shop)
    first, annealer = dispatch(layout, urgent_first(layout)), Annealer(layout, new_rng(0))
    annealer.load(first.start, first.option)
    annealer.cool(Stretch(200, 8.0, 0.04))
    assert annealer.record < 1.02 * layout.shortest.sum() / 6


def test_a_horizon_is_kept_or_gives_no_schedule():
    project = job_shop(1)
    best = proven_optimum(project)
    for horizon, expected in [(best, best), (best - 1, None)]:
        project.horizon = horizon
        assert layout_of(project) is not None
        assert tabu(project, 20_000).objective == expected


def test_modes_that_never_fit_and_pools_that_never_bind_leave_a_shop():
    project = cm.Project()
    for name, capacity in [("saw", 1), ("hall", 9)]:
        project.add_resource(name, capacity)
    for k in range(3):
        modes = [cm.Mode(1, {"saw": 2}), cm.Mode(5, {"saw": 1}), cm.Mode(4, {"saw": 1, "hall": 3})]
        project.add_activity(f"{k}", modes=modes)
    assert layout_of(project) is not None
    assert tabu(project, 100).objective == 12


@pytest.mark.parametrize("demands", [{"saw": 1, "drill": 1}, {"crew": 2}, {"saw": [1, 0]}])
def test_other_uses_of_resources_are_no_shop(demands):
    project = cm.Project()
    for name, capacity in [("saw", 1), ("drill", 1), ("crew", 3)]:
        project.add_resource(name, capacity)
    for k, own in enumerate([demands, {"crew": 1}, {"crew": 1}, {"saw": 1}]):
        project.add_activity(f"{k}", 2, own)
    assert layout_of(project) is None


def test_a_cycle_of_precedences_is_no_shop():
    project = job_shop(0)
    project.add_precedence("sink", "source")
    assert layout_of(project) is None


def test_a_hint_that_breaks_a_constraint_still_gives_its_order():
    shop = cm.Shop(machines=["a", "b"])
    for name, times in [("long", (5, 9)), ("short", (1, 8)), ("last", (4, 1))]:
        shop.add_job(name, zip("ab", times, strict=True))
    hint = {f"{name}/{k}": place for place, name in enumerate(["short", "long", "last"]) for k in (1, 2)}
    assert tabu(shop, 1, hint=hint).objective == 19  # The first minute, and all of machine b.


def test_cooling_reaches_0_within_the_evaluations_that_are_left():
    run = counted_run(job_shop(0), 1000)
    cooling, temperature = Cooling(run, 10, 0.0), 5.0
    cooling.heat(temperature, 10**6)
    while cooling.rounds_left:
        stretch = cooling.take(7)
        cooling.spend(10 * stretch.rounds)
        run.spend(10 * stretch.rounds)
        assert stretch.temperature == pytest.approx(temperature)
        temperature -= stretch.rounds * stretch.drop
    assert temperature == pytest.approx(0)
    assert 900 <= run.evaluations <= 1000


@pytest.mark.parametrize("choices", [1, 2])
def test_one_worker_a_seed_and_a_count_repeat_exactly(choices):
    one, again = (tabu(square_shop(10, choices), 30_000, seed=3) for _ in range(2))
    assert one.solution == again.solution


@pytest.mark.parametrize("seed", range(6))
def test_the_team_reaches_the_optimum_with_setups(seed):
    project, rng = job_shop(seed, jobs=6), random.Random(seed)
    for activity in project.activities:
        project.update_activity(activity.name, product=rng.choice("abc"))
    for machine in ("m0", "m1", "m3"):
        project.set_setups(machine, {(one, other): rng.randint(0, 15) for one in "abc" for other in "abc"})
    project.minimize(cm.MaxLateness() if seed % 2 else cm.Makespan())
    run = counted_run(project, 60_000)
    Turns(team(compile_project(project), run).entries(0)).take(run)
    assert run.objective == proven_optimum(project)
    project.set_setups("m2", 1, first=dict.fromkeys("abc", 5))
    assert team(compile_project(project), run) is None
