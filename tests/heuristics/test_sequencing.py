import itertools
import random

import pytest
from hypothesis import given

import cpmodels as cm
from cpmodels.core import registry
from cpmodels.core.run import Run
from cpmodels.project.checker import check, evaluate
from cpmodels.project.compiled.compiler import compile_project
from heuristics.project.sequencing import windows
from heuristics.project.sequencing.board import Board
from heuristics.project.sequencing.plant import plant_of
from heuristics.project.sequencing.structure import structure_of
from heuristics.project.sequencing.team import team
from heuristics.project.sequencing.walk import Walk, walk_from
from heuristics.search.rng import new_rng
from models_catalog.project import random_machine_shop, random_project
from tests.project import strategies
from tests.project.brute_force import optimum

FEATURES = strategies.FEATURES & {
    *("capacity-profiles", "repeating", "demand-profiles", "zero-durations", "releases", "deadlines"),
    *("min-lags", "modes", "setups", "products", "pauses", "objectives", "fractions"),
}
OVERLAPPING = FEATURES | {"negative-lags", "anchorings"}
OBJECTIVES = [cm.Makespan(), cm.TotalTardiness(), cm.MaxLateness(), cm.TotalCompletion(), cm.TardyCount()]
OBJECTIVES += [cm.TotalSetup(), cm.MaxTardiness()]


def solve(project, evaluations, method="sequences", **options):
    return cm.solve(
        project, method=method, workers=1, max_evaluations=evaluations, time_limit=None, **options
    )


def new_run(project, evaluations=1):
    return Run(project, registry.family_of(project), max_evaluations=evaluations)


def new_board(project, run=None):
    instance = compile_project(project)
    return Board(instance, plant_of(instance, structure_of(instance)), run or new_run(project))


def without_earliness(project):
    weights = {name: w for name, w in project.objective.weights.items() if name != "total-earliness"}
    project.minimize(cm.Objective(weights or {"makespan": 1}))
    return project


def random_shop(seed, jobs, stages=3, *, choices=2, shifts=False, operators=0, objective=None, unit=1):
    """A flow line if the seed is even, and else a job shop. `unit` scales every time."""
    rng, shop = random.Random(seed), cm.Shop()
    products = "abc"
    groups = [[f"m{stage}.{k}" for k in range(choices)] for stage in range(stages)]
    for machine in itertools.chain(*groups):
        shift = cm.Steps([(0, 1), (rng.choice([14, 16]) * unit, 0)])
        shop.add_resource(machine, cm.Repeating(shift, period=24 * unit) if shifts else 1)
        times = {pair: rng.randint(0, 4) * unit for pair in itertools.permutations(products, 2)}
        shop.set_setups(machine, times, first={product: rng.randint(0, 2) * unit for product in products})
    if operators:
        crew = cm.Steps([(0, operators + 1), (8 * unit, 0), (9 * unit, operators)])
        shop.add_resource("crew", cm.Repeating(crew, period=24 * unit) if shifts else operators)

    def mode(machine):
        duration, manual = rng.randint(2, 7) * unit, rng.randint(1, 2) * unit
        if not operators:
            return cm.Mode(duration, {machine: 1})
        need = [1] * manual + [0] * (duration - manual)
        return cm.Mode(duration, {machine: 1, "crew": need[:: rng.choice([1, -1])]})

    for job in range(jobs):
        options = {"product": rng.choice(products), "pausable": rng.random() < 0.7}
        release, due, weight = (
            rng.randint(0, jobs) * unit,
            rng.randint(5, 5 + 3 * jobs) * unit,
            rng.randint(1, 4),
        )
        for step, group in enumerate(rng.sample(groups, stages) if seed % 2 else groups):
            costs = {"due": due, "weight": weight} if step == stages - 1 else {"weight": 0}
            shop.add_activity(
                f"{job}.{step}", modes=list(map(mode, group)), release=release, **options, **costs
            )
            if step:
                shop.add_precedence(f"{job}.{step - 1}", f"{job}.{step}", rng.choice([0, 0, 2]) * unit)
    shop.minimize(objective or cm.TotalTardiness())
    return shop


def mixed_shop(seed, jobs=8):
    """Every kind of cost, an assembly, an overlap and a deadline."""
    rng = random.Random(seed)
    objective = sum(OBJECTIVES) + cm.StartCost() + cm.TotalCost()
    shop = random_shop(seed, jobs, shifts=seed % 4 > 1, operators=int(seed % 3 == 0), objective=objective)
    cost = cm.PiecewiseLinear([(0, -3), (6, -3), (9, 6), (20, 17)])
    shop.add_activity("assembly", 3, {"m0.0": 1}, start_cost=cost, deadline=12, deadline_weight=2)
    shop.add_activity("dry", 5, deadline=rng.choice([20, 300]))
    for before, after, lag, kind in [
        ("0.2", "assembly", 1, "FS"),
        ("1.1", "assembly", -2, "FF"),
        ("2.1", "dry", 1, "SS"),
    ]:
        shop.add_precedence(before, after, lag, kind=kind)
    shop.add_activity("pack", modes=[cm.Mode(2 + k, {f"m{k}.1": 1}, cost=9 - 4 * k) for k in range(3)])
    return shop


def schedule_of(board, draft):
    return board.instance.schedule(draft.start, draft.end, board.plant.source[draft.mode])


@given(strategies.projects(OVERLAPPING | {"mode-costs"}).map(without_earliness))
def test_no_schedule_beats_brute_force(project):
    result = solve(project, 30)
    assert result.objective is None or optimum(project) <= result.objective


def test_it_reaches_the_optima_of_tiny_projects_with_its_features_mixed():
    cases = [
        without_earliness(strategies.random_project(random.Random(seed), FEATURES)) for seed in range(120)
    ]
    known = [(project, best) for project in cases if (best := optimum(project)) is not None]
    missed = [project for project, best in known if solve(project, 60).objective != best]
    assert len(known) > 60
    assert len(missed) <= 0.03 * len(known)


@pytest.mark.parametrize("seed", range(12))
def test_incremental_times_costs_and_flows_equal_those_of_a_full_pass(seed):
    shop = mixed_shop(seed)
    board = new_board(shop)
    walk = walk_from(board.plant, board.settings, new_rng(seed), board.best.start, board.best.mode)
    graph, mix = walk.scene.graph, board.settings.mix.copy()
    mix["job"], mix["temperature"] = 0.2, 100
    costs = set()
    for _ in range(25):
        walk.advance(mix, 25)
        count = graph.status["first_head"][0]
        before, totals = graph.nodes[:count].copy(), graph.status[["cost", "overrun"]].tolist()
        walk.reprice()
        for name in ("start", "end", "parent"):
            assert (graph.nodes[name][:count] == before[name]).all()
        assert graph.nodes["flow"][:count] == pytest.approx(before["flow"], abs=1e-6)
        assert graph.status[["cost", "overrun"]].tolist() == totals
        draft = walk.draft()
        schedule = schedule_of(board, draft)
        assert {fault.kind for fault in check(shop, schedule)} == ({"deadline"} if draft.overrun else set())
        assert evaluate(shop, schedule) == draft.cost + board.plant.prices.constant
        costs.add(draft.cost)
    assert len(costs) > 10


@pytest.mark.parametrize(
    ("seed", "stages", "options"),
    [
        *((seed, 1 + seed % 3, {"objective": objective}) for seed, objective in enumerate(OBJECTIVES)),
        (4, 1, {"objective": cm.TotalSetup() + cm.Makespan()}),
        (5, 3, {"choices": 1}),
        (6, 2, {"shifts": True}),
        (7, 2, {"operators": 1}),
    ],
)
def test_it_reaches_the_optima_that_cpsat_proves(seed, stages, options):
    shop = random_shop(seed, 6 if stages == 1 else 4, stages, **options)
    proved = cm.solve(shop, method="cpsat", workers=1, time_limit=None)
    assert proved.status == "optimal"
    assert solve(shop, 2000).objective == proved.objective


@pytest.mark.parametrize("unit", [7, 10**9])
def test_the_time_unit_does_not_matter(unit):
    """Shifts repeat by arithmetic, and nothing is kept by period."""
    small, large = (random_shop(2, 4, 2, shifts=True, unit=own) for own in (1, unit))
    assert solve(large, 500).objective == unit * solve(small, 500).objective


def test_long_work_on_a_short_calendar_ends_by_arithmetic():
    shop = cm.Shop()
    shop.add_machine("press", cm.Repeating([1, 0, 1, 0, 0]))
    shop.add_job("long", [("press", 10**11)], pausable=True)
    # Two periods in five are worked, and the last cycle ends two periods early.
    assert solve(shop, 5).objective == 5 * 10**11 // 2 - 2


def test_work_that_may_not_pause_takes_the_only_shift_that_is_long_enough():
    shop = cm.Shop()
    shop.add_machine("press", cm.Repeating([0, 1, 1, 1, 1, 1, 0, 1, 1, 0], repeat_from=7))
    shop.add_job("urgent", [("press", 2)], due=0, weight=9)
    shop.add_job("long", [("press", 5)])
    shop.minimize(cm.TotalTardiness())
    assert solve(shop, 50).solution["long/1"].start == 1


def test_it_meets_deadlines_that_the_first_schedule_breaks():
    shop = random_shop(3, 12, objective=cm.Makespan())
    shortest = solve(shop, 3000).objective
    shop.horizon = shortest + 2
    shop.minimize(cm.TotalTardiness())
    assert new_board(shop).best.overrun > 0
    assert solve(shop, 3000).objective is not None


@pytest.mark.parametrize("seed", range(6))
def test_windows_improve_on_dispatching_and_keep_every_constraint(seed, monkeypatch):
    monkeypatch.setattr(windows, "_NARROWEST", 40)
    monkeypatch.setattr(windows, "_WIDTH_A_MACHINE", 4)
    shop = mixed_shop(seed, jobs=50)
    board = new_board(shop, run := new_run(shop, 2500))
    sweeps = windows.Windows(board, 0)
    sweeps.advance(run)
    assert board.best.score < board.rule_score
    assert not check(shop, schedule_of(board, board.best)) or board.best.overrun


def test_a_sweep_times_its_windows_as_the_whole_schedule_is_timed():
    board = new_board(random_shop(1, 60, shifts=True))
    plant, settings, rng = board.plant, board.settings, new_rng(0)
    whole = walk_from(plant, settings, rng, board.best.start, board.best.mode)
    sweep = windows.Sweep(plant, whole.scene, whole.draft(), 30, 20)
    while sweep.first < plant.size:
        operations, border = sweep.window()
        walk = Walk(plant, settings, rng, operations, sweep.mode, border)
        sweep.price_exits(walk)
        walk.advance(settings.mix.copy(), 500)
        sweep.move_on(walk)
    assert (sweep.start != board.best.start).any()
    assert (Walk(plant, settings, rng, sweep.order, sweep.mode).draft().start == sweep.start).all()


@pytest.mark.parametrize("lead", ["incumbent", "priorities"])
def test_it_takes_up_what_other_methods_find(lead):
    shop = random_shop(0, 12)
    good = solve(shop, 1000)
    board = new_board(shop, run := new_run(shop))
    assert board.best.cost > good.objective
    start, _, mode = board.instance.arrays(good.solution)
    if lead == "incumbent":
        run.offer(good.solution)
    else:
        run.notes.update(priorities=[start + 0.5], modes=[mode])
    board.follow_leads(run, new_rng(0))
    assert board.best.cost == run.objective == good.objective


def test_a_seed_and_a_count_give_one_result():
    shop = random_machine_shop(jobs=6)
    assert solve(shop, 50, seed=3).solution == solve(shop, 50, seed=3).solution


def test_auto_takes_shops_and_leaves_cumulative_projects():
    shops = [random_shop(0, 5), random_machine_shop(jobs=5)]
    cumulative = random_project()
    cumulative.minimize(cm.TotalCompletion())
    taken = [team(compile_project(project), new_run(project)) is not None for project in (*shops, cumulative)]
    assert taken == [True, True, False]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda shop: shop.add_precedence("0.0", "1.0", 0, 5), "maximum lags"),
        (lambda shop: shop.minimize(cm.TotalEarliness()), "total earliness"),
        (lambda shop: shop.add_precedence("0.1", "0.0", -50), "cycles of precedences"),
        (lambda shop: shop.add_activity("x", 1, {"m0.0": 1, "m1.0": 1}), "two machines with setups"),
        (
            lambda shop: (
                shop.add_activity("x", 1, start_cost=cm.PiecewiseLinear([(0, 5), (5, 0), (6, 0)])),
                shop.minimize(cm.StartCost()),
            ),
            "start costs that fall",
        ),
    ],
)
def test_it_refuses_by_name(change, named):
    change(shop := random_shop(0, 3))
    assert team(compile_project(shop), new_run(shop)) is None
    with pytest.raises(cm.UnsupportedError, match=named):
        solve(shop, 5)
