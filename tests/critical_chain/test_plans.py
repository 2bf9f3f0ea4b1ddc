"""What follows from a plan's orders, by the planner, the kernel and the checker, against the matrices."""

import dataclasses
import json
import random

import numpy as np
import pytest

import cpmodels as cm
from cpmodels.critical_chain import Buffer, Handover, Planned
from cpmodels.critical_chain.problem import network_of
from cpmodels.verbs.arguments import new_run
from heuristics.critical_chain.evaluation import STYLES
from heuristics.critical_chain.search import Search
from models_catalog.critical_chain import FAMILY
from models_catalog.critical_chain.examples import five_tasks, product_launch
from tests.critical_chain import cases, max_plus

PAPER = {"one": ["1", "4", "5"], "two": ["3", "2"]}


def random_sequence(problem, rng):
    network, sequence = network_of(problem), []
    while len(sequence) < len(network.names):
        waiting = [k for k in range(len(network.names)) if k not in sequence]
        sequence.append(rng.choice([k for k in waiting if set(network.predecessors[k]) <= set(sequence)]))
    return sequence


def test_the_five_tasks_of_the_paper():
    result = cm.solve(five_tasks())
    plan = result.solution
    assert (result.status, result.objective, plan.finish, plan.makespan) == ("optimal", 15.5, 15.5, 10)
    assert plan.order == {"one": ("1", "4", "5"), "two": ("3", "2")}
    assert plan.critical_chain == ("3", "2", "5")
    # 1 feeds 2, and the chain 1, 4 feeds 5, which it delays by half a period.
    assert plan.buffers == (
        Buffer("feeding", "1", ("2",), 3, 4.5, 1.5),
        Buffer("feeding", "4", ("5",), 7, 9.5, 2.5),
        Buffer("project", "5", ("finish",), 10.5, 15.5, 5),
    )
    assert plan[five_tasks().project.activity("5")] == Planned(9, 10, 9.5, 10.5, True)
    assert cases.optimum(five_tasks()) == 15.5


def test_kernel_planner_and_checker_agree_with_the_matrices():
    for seed in range(200):
        rng = random.Random(seed)
        problem = cases.random_problem(seed, rng.randint(1, 14))
        network, sequence = network_of(problem), random_sequence(problem, rng)
        plain = FAMILY.as_solution(problem, [network.names[k] for k in sequence])
        search = Search(problem, new_run(problem, "test", time_limit=None), plain)
        search.best.sequence[:] = sequence
        assert search.plan_of(search.best).activities == plain.activities
        search.best.styles[:] = [rng.randrange(STYLES) for _ in sequence]
        plan = search.plan_of(search.best)
        expected = max_plus.evaluate_plan(problem, plan)
        assert search.best.value[0] == expected.finish * network.scale
        assert cm.check(problem, plan) == []
        assert cm.evaluate(problem, plan) == plan.finish == float(expected.finish)
        assert list(plan.finishes.values()) == [float(finish) for finish in expected.finishes]
        assert set(plan.critical_chain) == expected.critical
        assert all(plan[name].buffered_end == float(end) for name, end in expected.buffered_ends.items())
        assert (
            FAMILY.as_solution(problem, json.loads(json.dumps(FAMILY.dump_solution(problem, plan)))) == plan
        )


@pytest.mark.parametrize("seed", range(15))
def test_a_plan_is_a_valid_schedule_and_a_schedule_is_a_plan_that_ends_no_later(seed):
    project = cases.random_problem(seed, 10, pools=True).project
    problem = cm.CriticalChain(project)
    plan = cm.solve(problem, method="annealing", max_evaluations=300).solution
    assert cm.check(project, {name: entry.start for name, entry in plan.items()}) == []
    schedule = cm.Schedule({name: cm.Scheduled(e.start + 3, e.end + 3) for name, e in plan.items()})
    assert all(e.start <= plan[name].start for name, e in FAMILY.as_solution(problem, schedule).items())


@pytest.mark.parametrize(
    ("settings", "finish"),
    [
        ({}, 14 + 7),
        ({"buffer": 0}, 14),
        ({"buffer": 0.25}, 14 + 3.5),
        ({"buffer": "root-square"}, 14 + 10),
        ({"aggressive": 0.5}, 7 + 3.5),
        ({"aggressive": 0.5, "buffer": "root-square"}, 7 + 5),
        ({"aggressive": 0.3}, 2 + 3 + 2.5),
        ({"aggressive": {"a": 5, "b": 7}, "buffer": "root-square"}, 12 + 2),
    ],
)
def test_cuts_and_buffer_rules_on_a_chain_of_6_and_8(settings, finish):
    assert cm.solve(cases.make({"a": (6, "", ""), "b": (8, "", "a")}, **settings)).objective == finish


def test_each_output_has_its_own_chain_and_waiting_for_a_release_is_not_buffered():
    plan = cm.solve(
        cases.make({"a": (10, "", ""), "b": (4, "", "", 20)}, outputs={"x": "a", "y": ["b"]})
    ).solution
    assert (plan.finishes, plan.critical_chain) == ({"x": 15, "y": 26}, ("a", "b"))
    assert [(buffer.kind, buffer.protects) for buffer in plan.buffers] == [
        ("project", ("x",)),
        ("project", ("y",)),
    ]


def test_units_of_a_pool_come_from_several_activities():
    problem = cases.make({"a": (4, "M", ""), "b": (2, "M", ""), "c": (2, "MM", "")}, {"M": 2})
    plan = FAMILY.as_solution(problem, {"M": ["a", "b", "c"]})
    assert (plan.handovers["M"], plan.finish) == ((Handover("a", "c", 1), Handover("b", "c", 1)), 9)


def test_a_huge_capacity_costs_nothing():
    project = cm.Project()
    project.add_resource("power", 10**12)
    for name in "abc":
        project.add_activity(name, 2, {"power": 4 * 10**11})
    assert cm.solve(cm.CriticalChain(project), workers=1).objective == 6


def test_an_empty_project_has_an_empty_plan():
    for method in ("auto", "cpsat", *FAMILY.heuristics):
        assert cm.solve(cm.CriticalChain(cm.Project()), method=method).objective == 0


@pytest.mark.parametrize(
    ("solution", "kind", "words"),
    [
        (PAPER | {"two": ["3"]}, "order", "'2' is missing from the order of 'two'"),
        (PAPER | {"two": ["3", "2", "3"]}, "order", "'3' stands more than once"),
        (PAPER | {"two": ["3", "2", "5"]}, "order", "'5' does not use the resource"),
        ({"one": ["4", "1", "5"], "two": ["2", "3"]}, "cycle", "'2' -> '3' -> '4'"),
        ({"order": PAPER, "handovers": {"two": []}}, "capacity", "needs 2 of 'two'"),
        ({"order": PAPER, "handovers": {"two": [["2", "3"]]}}, "handover", "in this order"),
        ({"order": PAPER, "handovers": {"one": [["1", "4"], ["1", "5"]]}}, "handover", "'1' hands on 2"),
        ({"order": PAPER, "finish": 15}, "finish", "given as 15, but is 15.5"),
        ({"order": PAPER, "finishes": {"finish": 16}}, "finish", "each output"),
        ({"order": PAPER, "critical_chain": ["2", "3", "5"]}, "chain", "critical chain"),
        ({"order": PAPER, "buffers": []}, "buffer", "lacks the buffer of 1.5 from 3 to 4.5 after '1'"),
        ({"order": PAPER, "activities": {}}, "times", "the entry of '1'"),
    ],
)
def test_the_checker_names_what_is_wrong(solution, kind, words):
    first = cm.check(five_tasks(), solution)[0]
    assert first.kind == kind
    assert words in first.message


def test_a_plan_with_changed_times_or_for_other_buffers_is_not_valid():
    plan = cm.solve(five_tasks()).solution
    early = dataclasses.replace(plan, activities={**plan, "5": Planned(9, 10, 9, 10, True)})
    assert [violation.names for violation in cm.check(five_tasks(), early)] == [("5",)]
    assert cm.check(cm.CriticalChain(five_tasks().project, buffer=1), plan)
    assert cm.check(product_launch(), plan)
    with pytest.raises(cm.InvalidSolutionError, match="no finish"):
        cm.evaluate(five_tasks(), ["5", "4", "3", "2", "1"])


@pytest.mark.parametrize(
    "solution",
    [
        3,
        "12345",
        [1, 2],
        {"three": []},
        {"one": "145"},
        {"one": ["9"]},
        {"order": PAPER, "handover": {}},
        {"order": PAPER, "handovers": []},
        {"order": PAPER, "handovers": {"two": [["3"]]}},
        {"order": PAPER, "handovers": {"two": [["3", "2", 0]]}},
        {"order": PAPER, "finish": "soon"},
        {"order": PAPER, "buffers": [{"kind": "project"}]},
        {"order": PAPER, "activities": {"1": [0, 3]}},
        {"order": PAPER, 1: 2},
        {"order": PAPER, "activities": {1: {2: 3}}},
    ],
)
def test_what_is_no_plan_is_refused(solution):
    with pytest.raises(cm.InputError):
        cm.check(five_tasks(), solution)


def test_the_simulated_chance_of_one_activity_is_the_lognormals():
    problem = cases.make({"a": (20, "", "")}, aggressive=0.5, buffer=1)
    plan = cm.solve(problem)
    # The promise is the safe estimate, and the median is the aggressive one.
    for confidence in (0.8, 0.9):
        simulation = problem.simulate(plan, runs=40_000, confidence=confidence)
        assert abs(simulation.chance - confidence) < 4 * simulation.standard_error
        assert simulation.quantile(0.5) == pytest.approx(10, rel=0.02)
    assert np.array_equal(problem.simulate(plan, seed=3).finishes, problem.simulate(plan, seed=3).finishes)
    assert problem.simulate(plan, seed=3).chance != problem.simulate(plan, seed=4).chance


def test_a_simulation_keeps_handovers_and_releases_and_does_not_wait_out_buffers():
    problem = product_launch()
    plan = cm.solve(problem).solution
    on_time = problem.simulate(plan, runs=3, sampler=lambda name, generator, count: problem.durations[name])
    assert (list(on_time.finishes), on_time.chance) == ([plan.makespan] * 3, 1)
    problem = cases.make({"a": (2, "M", ""), "b": (2, "M", "", 1)}, outputs={"x": "a", "y": "b"})
    found = problem.simulate(["a", "b"], runs=40_000, sampler=lambda _, g, count: g.uniform(0, 4, count))
    # x is promised for 3 and y for 6, which is missed in a corner of area 2 of a square of area 16.
    assert found.chances == pytest.approx({"x": 3 / 4, "y": 7 / 8}, abs=0.01)


@pytest.mark.parametrize(
    "options",
    [
        {"runs": 0},
        {"runs": 10**9},
        {"confidence": 0.5},
        {"sampler": 3},
        {"sampler": lambda name, generator, count: -1},
        {"sampler": lambda name, generator, count: [1, 2]},
    ],
)
def test_a_simulation_refuses_bad_options(options):
    with pytest.raises(cm.InputError):
        five_tasks().simulate(PAPER, **options)
