import math
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpmodels as cm
from bounds.assignment import bounds_if_taken
from cpmodels.assignment.instance import compile_problem
from cpmodels.verbs.arguments import new_run
from heuristics.assignment import local_search
from models_catalog.assignment.examples import random_assignment, repair_crews
from tests.files.mutations import check_reader
from tests.standard.contract import brute_force, check_contract, check_native_reader
from tests.standard.strategies import lists_of, signed, weights

SAMPLE = "2 3\n4 1 7\n2 9 3\n3 2 2\n1 4 3\n4 5\n"


@st.composite
def problems(draw):
    agents, jobs = draw(st.integers(1, 3)), draw(st.sampled_from([0, 1, 3, 4, 5, 5]))
    unit = draw(st.sampled_from([1, 1, 10_007]))  # Large demands make the knapsacks count in coarser units.
    amounts = st.integers(0, 5 * unit) | st.sampled_from([2 * unit, 3 * unit])
    return cm.Assignment(
        draw(lists_of(lists_of(st.sampled_from([None, *range(9)]) | signed, jobs), agents)),
        draw(lists_of(lists_of(amounts, jobs), agents)),
        draw(lists_of(st.sampled_from([5 * unit, 7 * unit, 4 * unit, 9 * unit, 0]), agents)),
        overload_weight=draw(lists_of(weights, agents)),
    )


def candidates(problem):
    return product(range(len(problem.agents)), repeat=len(problem.jobs))


@given(problems())
def test_keeps_the_contract(problem):
    check_contract(problem, brute_force(problem, candidates(problem)), search_is_exact=True)


@given(problems())
def test_no_solution_is_below_the_bound_of_a_pair_that_it_uses(problem):
    instance = compile_problem(problem)
    valid = [agents for agents in candidates(problem) if not cm.check(problem, agents)]
    if valid:
        bounds = bounds_if_taken(instance, new_run(problem, "lagrangian", time_limit=None))
        for agents in valid:
            scaled = round(cm.evaluate(problem, agents) * instance.scale)
            assert all(bounds[agent, job] <= scaled for job, agent in enumerate(agents))


@pytest.mark.parametrize("seed", range(3))
def test_reduced_cost_fixing_proves_the_optimum_of_plain_cpsat(seed):
    problem = random_assignment(agents=4, jobs=12, seed=seed)
    plain, auto = (cm.solve(problem, method=method, workers=2) for method in ("cpsat", "auto"))
    assert (auto.status, auto.objective) == ("optimal", plain.objective)


def test_the_checker_names_what_is_wrong():
    problem = repair_crews()
    solution = dict.fromkeys(problem.jobs[1:], "north")
    assert [(each.kind, each.names, each.amount) for each in cm.check(problem, solution)] == [
        ("missing", ("pump",), 1),
        ("forbidden", ("north", "crane"), 1),
        ("capacity", ("north",), 2 + 4 + 3 + 2 + 4 + 1 - 8),
    ]


def test_an_overload_is_paid_for_and_reported():
    result = cm.solve(cm.Assignment([[1, 1], [9, 9]], [2, 2], [3, 9], overload_weight=[2.5, None]))
    assert result.objective == 1 + 1 + 2.5
    assert [(each.names, each.amount, each.cost) for each in result.violations] == [(("agent0",), 1, 2.5)]
    assert result.solution[1] == result.solution["job1"] == "agent0"


def test_users_add_constraints_to_the_model():
    built = cm.build(cm.Assignment(np.array([[1, 1], [5, 3]]), np.array([2, 2]), np.array([4, 4])))
    built.model.add(built.load("agent0") <= 2)
    built.model.add(built.assigned("job0", 0) == 0)
    solver = cp_model.CpSolver()
    solver.solve(built.model)
    assert built.solution(solver) == {"job0": "agent1", "job1": "agent0"}


def test_says_why_there_is_no_solution():
    assert "'job1'" in cm.solve(cm.Assignment([[1, 1]], [1, 9], [5])).reason
    assert cm.lower_bound(cm.Assignment([[1] * 3] * 2, [2] * 3, [3, 3])).value == math.inf


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"capacity": []}, "at least one agent"),
        ({"cost": [[1, 2]]}, "one for each of the 2 agents"),
        ({"cost": [[1, 2], [3]]}, r"cost\[1\] has 1 entries for 2 jobs"),
        ({"cost": [[1, math.nan], [3, 4]]}, r"cost\[0\]\[1\] must be finite"),
        ({"demand": [1, -1]}, r"demand\[1\] must be at least 0"),
        ({"agents": ["a", "a"]}, "'a' stands twice"),
        ({"overload_weight": 0}, "must be positive"),
    ],
)
def test_refuses_bad_input(arguments, message):
    with pytest.raises(cm.InputError, match=message):
        cm.Assignment(**{"cost": [[1, 2], [3, 4]], "demand": [1, 1], "capacity": [2, 2], **arguments})


def test_refuses_costs_that_cannot_be_added_exactly():
    with pytest.raises(cm.UnsupportedError, match="round them"):
        cm.solve(cm.Assignment([[math.pi * 1e3, math.e / 1e3]], [1, 1], [2]))


def test_reads_one_problem_or_picks_one_of_several(tmp_path):
    path = tmp_path / "crews.txt"
    path.write_text(SAMPLE)
    assert cm.read(path) == cm.Assignment(
        [[4, 1, 7], [2, 9, 3]], [[3, 2, 2], [1, 4, 3]], [4, 5], name="crews"
    )
    path.write_text(f"2\n{SAMPLE}1 1\n6\n2\n3\n")
    assert cm.read(path, number=2, maximize=True) == cm.Assignment([[-6]], [2], [3], name="crews-2")
    for options in ({}, {"number": 3}):
        with pytest.raises(cm.InputError, match="'number', from 1 to 2"):
            cm.read(path, **options)


def test_readers_stand_up_to_damage():
    check_reader(SAMPLE, "sample.gap", format="orlib-gap")
    check_native_reader(repair_crews())


def test_comes_close_to_a_published_optimum_from_both_sides(instances):
    """The optimum of Chu and Beasley's c05100 is 1931, and its LP bound 1924."""
    problem = cm.read(instances / "assignment/c05100.txt")
    assert 1929 <= cm.lower_bound(problem).value <= 1931
    assert 1931 <= cm.solve(problem, method="local-search", max_evaluations=50_000).objective <= 1936


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_an_infinite_cost_forbids_the_pair(kind):
    problem = cm.Assignment(np.array([[1, np.inf], [2, 5]], kind), [1, 1], [2, 2])
    assert problem.cost == ((1, None), (2, 5))


@pytest.mark.parametrize("size", [3, 7])
def test_one_chain_turns_a_ring_that_no_shift_or_swap_improves(size):
    """Each agent holds one job, and a job is 1 cheaper on the agent before its own. All must move at once."""
    cost = [[{0: 10, 1: 9}.get((job - agent) % size) for job in range(size)] for agent in range(size)]
    instance = compile_problem(cm.Assignment(cost, [1] * size, [1] * size))
    search = local_search._new_search(instance, np.zeros(size), np.arange(size), seed=0)
    search.penalty[:] = 100
    assert [local_search._advance(search, chains) for chains in (0, 1)] == [10 * size, 9 * size]
