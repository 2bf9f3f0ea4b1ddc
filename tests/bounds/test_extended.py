"""The bounds for optional work, choices, groups, stocks and skills."""

import random
from itertools import pairwise

import pytest
from hypothesis import given, settings
from ortools.sat.python import cp_model

import cpmodels as cm
from bounds.project.extended import selection
from bounds.project.relaxing import relaxed
from cpmodels.project.compiled.compiler import compile_project
from tests.heuristics.test_any_project import RANDOMS, a_run
from tests.project import brute_force
from tests.project.strategies import FEATURES, random_project

OWN = ["optional", "choices", "holds", "groups", "stocks", "skills"]


def optimum(project):
    """By CP-SAT on the plain model, so that no bound takes part."""
    built, solver = cm.build(project), cp_model.CpSolver()
    solver.parameters.num_workers = 1
    is_solved = solver.solve(built.model) == cp_model.OPTIMAL
    return built.unscale(solver.value(built.objective)) if is_solved else None


def assert_valid(project, best):
    run, instance = a_run(project), compile_project(project)
    if best is not None and (simpler := relaxed(project, run)):
        assert simpler.refutation is None
        assert optimum(simpler.project) + float(simpler.constant) <= best + 1e-9
        if selection.suits(instance) and selection.SUPPORT.covers(instance.features):
            selection.bound_by_selection(instance, run)
            assert run.lower_bound <= best


@settings(max_examples=2 * settings.default.max_examples)
@given(RANDOMS)
def test_no_bound_is_above_brute_force(rng):
    features = {*rng.sample(sorted(FEATURES), rng.randint(0, 8)), *rng.sample(OWN, rng.randint(2, 6))}
    project = random_project(rng, features, size=rng.randint(2, 3))
    project.horizon = 6
    assert_valid(project, brute_force.optimum(project))


def routed(rng):
    """Two jobs of stages, each one activity or a choice, with most lags from one stage to the next."""
    project = cm.Project(horizon=rng.choice([None, 40]))
    project.add_resource("crew", rng.choice([2, cm.Repeating([2, 2, 2, 1])]))
    project.add_resource("tank")
    project.add_stock("parts", rng.randint(0, 3), deliveries={rng.randint(1, 12): 2, 14: rng.randint(-1, 3)})

    def add(**options):
        way, name = rng.choice(["consumes", "produces"]), f"a{len(project.activities)}"
        options[way] = {"parts": rng.choice([0, 0, 0, 1, 2])}
        return project.add_activity(name, rng.randint(0, 3), {"crew": rng.randint(1, 2)}, **options)

    for job in range(2):
        members, lasts = [], []
        for _ in range(rng.randint(1, 3)):
            branches = [[add()]]
            if rng.randint(0, 2):
                project.update_activity(branches[0][0], optional=True)
                branches.append([add(optional=True) for _ in range(rng.randint(1, 2))])
                project.add_choice(branches)
            for branch in branches:
                for before, after in [*((last, branch[0]) for last in lasts), *pairwise(branch)]:
                    if rng.randint(0, 9):
                        project.add_precedence(before, after, rng.randint(0, 1))
                members += branch
            lasts = [branch[-1] for branch in branches]
        project.add_group(f"job {job}", members, rng.choice([None, {"tank": 1}]), due=rng.randint(0, 6))
    project.minimize(rng.choice([cm.Makespan(), cm.TotalTardiness(), cm.TotalCompletion()]))
    return project


@given(RANDOMS)
def test_no_bound_is_above_the_optimum_of_routes_with_tanks_and_stocks(rng):
    project = routed(rng)
    assert_valid(project, optimum(project))


def bound(project):
    return cm.lower_bound(project, time_limit=20).value


def test_each_choice_takes_at_least_its_quickest_branch():
    """Three choices in a row, each between 2 + 3 periods and 4."""
    project, lasts = cm.Project(), []
    for k in range(3):
        a, b, c = (project.add_activity(f"{k}.{time}", time, optional=True) for time in (2, 3, 4))
        project.add_choice([[a, b], [c]])
        for before, after in [(a, b), *((last, first) for last in lasts for first in (a, c))]:
            project.add_precedence(before, after)
        lasts = [b, c]
    assert bound(project) == 12


def test_the_branches_share_the_work_between_the_machines():
    """Ten jobs take 2 + 2 periods on the lathe or 3 + 3 on the mill, so six go to the lathe."""
    project = cm.Project()
    times = {project.add_resource("lathe"): 2, project.add_resource("mill"): 3}
    for job in range(10):
        project.add_choice(
            [
                [project.add_activity(f"{job}.{k}.{time}", time, {on: 1}, optional=True) for k in (0, 1)]
                for on, time in times.items()
            ]
        )
    assert bound(project) == 24


def test_a_tank_is_held_for_the_critical_path_of_its_group():
    """Two tanks, and six brews of 2 + 1 + 4 periods."""
    project = cm.Project()
    project.add_resource("tanks", 2)
    for k in range(6):
        fill, rest = project.add_activity(f"fill {k}", 2), project.add_activity(f"rest {k}", 4)
        project.add_precedence(fill, rest, 1)
        project.add_group(f"brew {k}", [fill, rest], {"tanks": 1})
    assert bound(project) == 21


@pytest.mark.parametrize(("objective", "least"), [(cm.Makespan(), 26), (cm.TotalCompletion(), 66)])
def test_work_waits_for_a_delivery(objective, least):
    """One job has its part, and three wait until 20. With one crew they end at 22, 24 and 26; else at 22."""
    project = cm.Project()
    project.add_resource("crew", 1 if objective == cm.Makespan() else 4)
    project.add_stock("parts", 1, deliveries={20: 3})
    for k in range(4):
        project.add_activity(f"job {k}", 2, {"crew": 1}, consumes={"parts": 1})
    project.minimize(objective)
    assert least <= bound(project) <= least + 2 * (objective != cm.Makespan())


def test_a_consumer_follows_the_producers_that_it_cannot_do_without():
    """The press makes both halves, in 3 + 4 periods, before the assembly can start."""
    project = cm.Project()
    project.add_resource("press")
    project.add_stock("halves")
    for time in (3, 4):
        project.add_activity(f"half {time}", time, {"press": 1}, produces={"halves": 1})
    project.add_activity("assemble", 5, consumes={"halves": 2})
    assert bound(project) == 12


@pytest.mark.parametrize(
    ("stock", "reason"),
    [
        ({}, "'parts' never has enough for 'use'"),
        ({"deliveries": {9: -2}}, "'parts' has at most -1, which is below its minimum of 0"),
        ({"initial": 2, "maximum": 2}, "'parts' has at least 3, which is above its maximum of 2"),
    ],
)
def test_a_stock_that_cannot_hold_is_named(stock, reason):
    project = cm.Project()
    project.add_stock("parts", **stock)
    use = project.add_activity("use", 1, consumes={"parts": 1})
    project.add_precedence(use, project.add_activity("make", 1, produces={"parts": 2}))
    result = cm.solve(project, workers=1)
    assert result.status == "infeasible"
    assert reason in result.reason


def test_among_many_skills_those_that_share_few_people_are_found():
    """Only Ann and Bob have the first three of eight skills, and with her meeting they work 26 periods."""
    project, skills = cm.Project(), [f"skill {k}" for k in range(8)]
    for name in ("ann", "bob"):
        project.add_resource(name, skills=skills[:3])
    for skill in skills[3:]:
        project.add_resource(f"has {skill}", skills=[skill])
    for k, skill in enumerate(random.Random(0).sample(skills[:3] * 8 + skills[3:], 29)):
        project.add_activity(f"job {k}", 1, skills={skill: 1})
    project.add_activity("meeting", 2, {"ann": 1})
    assert cm.solve(project, method="priority", max_evaluations=1).lower_bound == 13


def test_a_taker_that_can_start_before_a_withdrawal_need_not_wait_for_a_producer():
    """`quick` takes the only unit at 0, and gives 2 just when 1 is withdrawn. Then `slow` ends at 4."""
    project = cm.Project()
    project.add_stock("malt", 1, deliveries={1: -1})
    for name, duration in (("quick", 1), ("slow", 3)):
        project.add_activity(name, duration, consumes={"malt": 1}, produces={"malt": 2})
    assert_valid(project, 4)
    assert cm.solve(project, method="cpsat", workers=1).objective == 4


@given(RANDOMS)
def test_the_balances_of_stocks_with_withdrawals_are_valid(rng):
    project = cm.Project(horizon=14)
    moves = {rng.randint(1, 7): rng.choice([-2, -1, -1, 2]) for _ in range(rng.randint(1, 3))}
    project.add_stock("malt", rng.randint(0, 3), deliveries=moves)
    for k in range(rng.randint(2, 4)):
        amounts = {"consumes": {"malt": rng.randint(0, 2)}, "produces": {"malt": rng.randint(0, 3)}}
        project.add_activity(f"{k}", rng.randint(0, 3), release=rng.choice([0, 0, 2]), **amounts)
        if k and rng.random() < 0.3:
            project.add_precedence(f"{rng.randrange(k)}", f"{k}", kind=rng.choice(["FS", "SS"]))
    project.minimize(rng.choice(["makespan", "total-completion"]))
    assert_valid(project, optimum(project))
