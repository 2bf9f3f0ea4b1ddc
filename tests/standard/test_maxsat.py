from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpmodels as cm
from cpmodels.maxsat.instance import compile_problem
from heuristics.maxsat import local_search
from models_catalog.maxsat.examples import random_maxsat, van_options
from tests.files.mutations import check_reader
from tests.standard.contract import brute_force, check_contract, check_native_reader
from tests.standard.strategies import positive, weights

OLD = "c three variables\np wcnf 3 4 10\n10 1 -2 0\n10 2 3 0\n4 -1 0\n3 -3 2 0\n"
NEW = "c three variables\nh 1 -2 0\nh 2 3 0\n4 -1 0\n3 -3 2 0\n"
PLAIN = "p cnf 3 2\n1 -2\n 3 0 -1 0\n"


@st.composite
def problems(draw):
    count = draw(st.sampled_from([6, 5, 3, 2, 1]))
    problem = cm.MaxSat(count)
    literals = st.sampled_from([sign * number for number in range(1, count + 1) for sign in (1, -1)])
    for _ in range(draw(st.sampled_from([20, 12, 6, 0]))):
        width = draw(st.sampled_from([2, 1, 3] * 6 + [0]))
        clause = [draw(literals) for _ in range(width)]
        problem.add_clause(clause, weight=draw(weights if width > 1 else weights | positive))
    return problem


@given(problems())
def test_keeps_the_contract(problem):
    optimum = brute_force(problem, product((False, True), repeat=len(problem.variables)))
    check_contract(problem, optimum, search_is_exact=True)


def test_a_problem_without_variables():
    problem = cm.MaxSat()
    problem.add_clause([], weight=2)
    check_contract(problem, 2, search_is_exact=True)


def test_the_search_equals_cpsat_beyond_brute_force():
    problem = random_maxsat(variables=30, soft=150, hard=40)
    exact = cm.solve(problem, method="cpsat", workers=1)
    assert exact.status == "optimal"
    assert cm.solve(problem, method="local-search", max_evaluations=50_000).objective == exact.objective


def test_cores_share_out_the_weight_of_a_clause():
    """x1 (weight 5) conflicts with x2 (2) and with x3 (2): two cores of 2."""
    problem = cm.MaxSat(3)
    for clause, weight in (([-1, -2], None), ([-1, -3], None), ([1], 5), ([2], 2), ([3], 2)):
        problem.add_clause(clause, weight=weight)
    assert cm.lower_bound(problem, method="cores").value == 4


def test_violations_have_the_users_names():
    problem = van_options()
    result = cm.solve(problem)
    assert result.objective == 6
    assert [(str(each), each.cost) for each in result.violations] == [
        ("clause 'carries fresh food' is false", 6)
    ]
    wrong = {**result.solution, "tow bar": True}
    assert [each.names for each in cm.check(problem, wrong)] == [("electric", "tow bar")]


@pytest.mark.parametrize("solution", [[True, False], [1, 0], [1, -2], [-2, 1], {"a": 1, 2: False}])
def test_a_solution_has_several_forms(solution):
    problem = cm.MaxSat(["a", "b"])
    problem.add_clause(["b"], weight=3)
    problem.add_clause([-1], weight=4)
    assert cm.evaluate(problem, solution) == 7


def test_a_change_after_a_solve_counts():
    problem = cm.MaxSat(1)
    problem.add_clause([1], weight=1)
    assert cm.solve(problem).solution[1] is True
    problem.add_clause([-1])
    assert cm.solve(problem).solution["x1"] is False


def test_users_add_constraints_to_the_model():
    built = cm.build(van_options())
    built.model.add(built.value["cooling"] == 1)
    solver = cp_model.CpSolver()
    solver.solve(built.model)
    assert solver.value(built.objective) == 3 + 4


@pytest.mark.parametrize(
    ("literals", "message"),
    [
        ([0], "names none"),
        ([-3], "names none"),
        (["x3"], "unknown variable"),
        ([True], "number"),
        (1, "list"),
    ],
)
def test_refuses_bad_clauses(literals, message):
    with pytest.raises(cm.InputError, match=message):
        cm.MaxSat(2).add_clause(literals)


def read(folder, text, name="clauses.wcnf", **options):
    (folder / name).write_text(text)
    return [clause[:2] for clause in cm.read(folder / name, **options).clauses]


@pytest.mark.parametrize("text", [OLD, NEW, OLD.replace("10", str(2**63)), NEW + "0 1 0\n"])
def test_reads_both_weighted_styles(tmp_path, text):
    assert read(tmp_path, text) == [((1, -2), None), ((2, 3), None), ((-1,), 4), ((-3, 2), 3)]


@pytest.mark.parametrize("ending", ["", "%\n0\n"])
def test_plain_clauses_are_soft_unless_told(tmp_path, ending):
    assert read(tmp_path, PLAIN + ending, "a.cnf") == [((1, -2, 3), 1), ((-1,), 1)]
    assert read(tmp_path, PLAIN + ending, "a.cnf", hard=True) == [((1, -2, 3), None), ((-1,), None)]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (OLD + "1 1 0\n", "a.wcnf", "promises 4 clauses"),
        (OLD.replace("4 -1", "4 -7"), "a.wcnf", "line 5: a literal must be from -3 to 3"),
        (NEW.replace("-1 0", "-1"), "a.wcnf", "line 4: the clause does not end with 0"),
        ("1 2 0\n", "a.cnf", "no line 'p cnf"),
        ("c nothing\n", "a.wcnf", "no line 'p cnf"),
    ],
)
def test_refuses_what_it_could_misread(tmp_path, text, name, message):
    with pytest.raises(cm.InputError, match=message):
        read(tmp_path, text, name)


def test_readers_stand_up_to_damage():
    check_reader(OLD, "sample.wcnf")
    check_reader(PLAIN, "sample.cnf")
    check_reader(NEW, "sample.wcnf", truncations=False)
    check_native_reader(van_options())


@pytest.mark.parametrize(("name", "optimum"), [("54.wcsp.log", 37), ("t3g3-5555.spn", 1100610)])
def test_finds_proven_optima(instances, name, optimum):
    problem = cm.read(instances / f"maxsat/{name}.wcnf")
    assert 0 < cm.lower_bound(problem).value <= optimum
    assert cm.solve(problem, method="local-search", max_evaluations=100_000).objective == optimum


@pytest.mark.parametrize("size", [2, 3])
def test_one_step_flips_a_chain_of_which_no_part_gains(size):
    """x1 is wanted, and each variable implies the next. From all false, only flipping them all gains."""
    problem = cm.MaxSat(size)
    problem.add_clause([1], weight=1)
    for variable in range(1, size):
        problem.add_clause([-variable, variable + 1])
    search = local_search._new_search(compile_problem(problem), np.zeros(size, np.int64), seed=0)
    local_search._recount(search)
    assert [local_search._advance(search, steps) for steps in (0, 1)] == [1, 0]
