import itertools
import random

import numpy as np
import pytest

import cpmodels as cm
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.flow_shop import routes
from heuristics.project.flow_shop.distances import distances
from heuristics.project.flow_shop.exchange import exchange
from heuristics.project.flow_shop.greedy import IteratedGreedy, insertion_order, new_greedy, timed
from heuristics.project.flow_shop.insertion import iterate
from heuristics.project.flow_shop.no_wait import RigidSearch, priced, schedule
from heuristics.project.flow_shop.overtaking import Overtaking, window
from heuristics.project.flow_shop.rigid import rigid_shop
from heuristics.project.flow_shop.team import team
from heuristics.project.job_shop.annealing import Annealer
from heuristics.project.job_shop.layout import shop_layout
from heuristics.search.rng import new_rng
from heuristics.search.turns import Turns
from tests.heuristics.shops import counted_run, flow_shop, job_shop, proven_optimum

OBJECTIVES = [
    cm.Makespan(),
    cm.TotalCompletion(),
    cm.TotalTardiness(),
    cm.TardyCount(),
    cm.MaxLateness(),
    2 * cm.Makespan() + cm.TotalTardiness() + 3 * cm.MaxLateness(),
]


def plain_makespan(project, order):
    """The jobs in this order, each operation as early as it can be."""
    lags = {lag.after: lag.min_lag for lag in project.precedences}
    free, makespan = {}, 0
    for job in order:
        time = 0
        for step in (own for own in project.activities if own.name.startswith(f"{job}.")):
            machines = step.modes[0].demands
            time = max(time + lags.get(step.name, 0), step.release, *(free.get(name, 0) for name in machines))
            time += step.modes[0].duration
            free |= dict.fromkeys(machines, time)
        makespan = max(makespan, time)
    return makespan


def greedy_of(project):
    layout = shop_layout(compile_project(project))
    return IteratedGreedy(layout, routes.flow_shop(layout), seed=0)


def run_team(project, evaluations):
    run = counted_run(project, evaluations)
    Turns(team(compile_project(project), run).entries(0)).take(run)
    return run


def with_setups(project, seed):
    rng = random.Random(seed)
    for machine in ("m0", "m2"):
        times = {pair: rng.randint(0, 25) for pair in itertools.product("012", repeat=2)}
        project.set_setups(machine, times, first={product: rng.randint(0, 40) for product in "012"})
    return project


@pytest.mark.parametrize("seed", range(12))
def test_every_gap_is_priced_as_a_plain_evaluation_would(seed):
    project = flow_shop(seed, jobs=7)
    state, rng = greedy_of(project)._greedy, new_rng(seed)
    for _ in range(60):
        iterate(state, 1, 1.0, rng)
        placed = state.order[: state.status["placed"][0]].tolist()
        job = placed.pop(state.status["heads"][0])
        plain = [plain_makespan(project, [*placed[:k], job, *placed[k:]]) for k in range(len(placed) + 1)]
        assert state.scratch[1, : len(plain)].tolist() == plain
        assert state.status["length"][0] == min(plain)


@pytest.mark.parametrize("seed", range(4))
def test_iterated_greedy_finds_the_best_order(seed):
    project = flow_shop(seed, jobs=6)
    greedy_of(project).advance(run := counted_run(project, 2000))
    assert run.objective == min(plain_makespan(project, order) for order in itertools.permutations(range(6)))


@pytest.mark.parametrize("objective", [cm.Makespan(), cm.MaxLateness()])
def test_the_team_reaches_the_optimum_that_cpsat_proves(objective):
    for seed in range(4):
        project = flow_shop(seed, jobs=6)
        project.minimize(objective)
        assert run_team(project, 60_000).objective == proven_optimum(project)


def test_jobs_overtake_where_that_is_shorter():
    """Either order on all four machines takes 14; a change of order in the middle takes 12."""
    shop = cm.Shop(machines=list("abcd"))
    for name, times in [("one", (1, 4, 4, 1)), ("two", (4, 1, 1, 4))]:
        shop.add_job(name, zip("abcd", times, strict=True))
    greedy_of(shop).advance(run := counted_run(shop, 100))
    assert (run.objective, run_team(shop, 3000).objective) == (14, 12)


@pytest.mark.parametrize("seed", range(12))
def test_a_window_of_stages_has_the_length_of_the_whole_schedule(seed):
    project, random = flow_shop(seed, jobs=6, machines=5), np.random.default_rng(seed)
    shop = routes.flow_shop(layout := shop_layout(compile_project(project)))
    for first, end in itertools.combinations(range(6), 2):
        orders = np.array([random.permutation(6) for _ in range(5)])
        state = new_greedy(window(shop, orders, first, end), orders[first], placed=True)
        iterate(state, 4, 0.0, new_rng(0))
        orders[first:end] = state.best
        schedule = layout.schedule(timed(Annealer(layout, new_rng(0)), layout, shop, orders))
        assert not cm.check(project, schedule)
        assert schedule.makespan == state.status["best"][0]


def test_windows_of_stages_beat_the_best_single_order():
    project = flow_shop(0, jobs=10, machines=12, skips=False, waits=[0])
    layout, greedy = shop_layout(compile_project(project)), greedy_of(project)
    greedy.advance(run := counted_run(project, 20_000))
    later = counted_run(project, 20_000)
    Overtaking(layout, routes.flow_shop(layout), greedy.plan, later, 0).advance(later)
    assert later.objective < run.objective


def test_the_insertion_order_is_that_of_the_textbook_whatever_else_the_project_has():
    project = flow_shop(0, jobs=8, skips=False, waits=[0])
    work = [sum(project.activity(f"{job}.{k}").modes[0].duration for k in range(1, 5)) for job in range(8)]
    reachable = [[]]  # Ties may go either way.
    for job in sorted(range(8), key=lambda job: -work[job]):
        trials = [[[*own[:k], job, *own[k:]] for k in range(len(own) + 1)] for own in reachable]
        lengths = [[plain_makespan(project, order) for order in own] for own in trials]
        reachable = [
            order
            for own, row in zip(trials, lengths, strict=True)
            for k, order in enumerate(own)
            if row[k] == min(row)
        ]
    with_setups(project, 0).minimize(cm.TotalTardiness())
    order = insertion_order(compile_project(project), counted_run(project, 100))
    assert sorted(order) == list(range(32))
    assert [k // 4 for k in order if k % 4 == 0] in reachable


def test_jobs_with_routes_of_their_own_are_no_flow_shop():
    crossing = cm.Shop(machines=["a", "b"])
    for route in ("ab", "ba"):
        crossing.add_job(route, [(machine, 2) for machine in route], max_wait=0)
    for project in (crossing, job_shop(0), job_shop(0, choices=2)):
        instance, run = compile_project(project), counted_run(project, 10)
        assert team(instance, run) is None
        assert insertion_order(instance, run) is None


def rigid_optimum(project, evaluations=1500):
    shop, run = rigid_shop(compile_project(project)), counted_run(project, evaluations)
    RigidSearch(shop, distances(shop, run), run).advance(run)
    return run.objective


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_the_no_wait_search_reaches_the_optimum_that_cpsat_proves(objective, seed):
    project = flow_shop(seed, jobs=7, machines=3, skips=False, waits=[0], rigid=True, deadlines=seed > 1)
    if seed:
        with_setups(project, seed)
    project.minimize(objective)
    assert not rigid_shop(compile_project(project)).allows_overtaking
    assert rigid_optimum(project) == proven_optimum(project)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_any_order_of_rigid_jobs_is_valid_at_the_price_that_it_claims(objective):
    for seed in range(12):
        project = flow_shop(seed, jobs=6, waits=[0, 9, -1], rigid=True)
        project.minimize(objective)
        shop = rigid_shop(instance := compile_project(project))
        cost, start = priced(shop, np.random.default_rng(seed).permutation(6))
        assert not cm.check(project, schedule(instance, start))
        assert cm.evaluate(project, schedule(instance, start)) == cost


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_bound_of_a_move_hides_no_better_order(objective):
    """At no temperature, a long search must end where no exchange of two neighbouring stretches gains."""
    project = flow_shop(4, jobs=9, skips=False, waits=[0], rigid=True)
    project.minimize(objective)
    shop, run = rigid_shop(compile_project(project)), counted_run(project, 1)
    search = RigidSearch(shop, distances(shop, run), run)
    tour = search._tour
    exchange(tour, 50_000, 0.0, 0.0, new_rng(0))
    order, cost = tour.places["job"][1:-2].tolist(), tour.status["cost"][0]
    for a, b, c in itertools.combinations(range(10), 3):
        search._load(order[:a] + order[b:c] + order[a:b] + order[c:])
        assert tour.status["cost"][0] >= cost - 1e-6 or min(b - a, c - b) > 3


@pytest.mark.parametrize("seed", range(10))
def test_the_assignment_bounds_every_order_and_its_tour_is_one(seed):
    project = with_setups(flow_shop(seed, jobs=5, skips=False, waits=[0], rigid=True), seed)
    shop, run = rigid_shop(instance := compile_project(project)), counted_run(project, 1)
    team(instance, run)
    best = min(priced(shop, np.array(order))[0] for order in itertools.permutations(range(5)))
    assert 0.75 * best <= run.lower_bound <= best
    assert sorted(distances(shop, counted_run(project, 1)).tour) == list(range(5))


@pytest.mark.parametrize("max_wait", [0, None])
def test_the_unit_of_time_changes_nothing(max_wait):
    objectives = []
    for unit in (1, 10**10):
        rng, shop = random.Random(0), cm.Shop(machines=list("abcd"))
        for job in range(7):
            shop.add_job(f"{job}", [(name, unit * rng.randint(1, 99)) for name in "abcd"], max_wait=max_wait)
        objectives.append(run_team(shop, 20_000).objective / unit)
    assert objectives[0] == objectives[1]


def test_a_job_passes_through_the_long_wait_of_another():
    project = cm.Project()
    for machine in "ab":
        project.add_resource(machine)
    for job, wait in [("slow", 4), ("quick", 0)]:
        first, second = (project.add_activity(f"{job}/{machine}", 2, {machine: 1}) for machine in "ab")
        project.add_precedence(first, second, wait, max_lag=wait)
    assert (rigid_optimum(project), run_team(project, 3000).objective) == (10, 8)


@pytest.mark.parametrize(
    "lag", [{"before": "0.1", "after": "1.1"}, {"before": "0.1", "after": "0.3", "min_lag": 99}]
)
def test_lags_between_jobs_or_against_their_own_are_left_to_other_searches(lag):
    project = flow_shop(0, skips=False, waits=[0], rigid=True)
    project.add_precedence(**lag)
    assert rigid_shop(compile_project(project)) is None


@pytest.mark.parametrize("rigid", [False, True])
def test_one_worker_a_seed_and_a_count_repeat_exactly(rigid):
    project = flow_shop(0, jobs=25, skips=False, waits=[0], rigid=rigid)
    assert run_team(project, 3000).solution == run_team(project, 3000).solution


def test_the_no_wait_search_reaches_the_published_optimum_of_ta011(instances):
    assert rigid_optimum(cm.read(instances / "shops" / "no-wait" / "ta011.json.gz"), 50_000) == 2044
