import math
import operator
from collections import Counter
from itertools import combinations, pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpmodels as cm
from heuristics.constraint import auto
from models_catalog.constraint.examples import random_roster, round_robin, shift_roster
from tests.standard.contract import brute_force, check_contract, check_hint, check_native_reader
from tests.standard.strategies import signed, weights

DOMAINS = [[0, 1, 2], [3, -2, 1], [0, 1], ["a", "b", "c"], ["c", "a"], [1]]


def expression(draw, variables):
    total = 0 * variables[0].takes()
    for _ in range(draw(st.integers(1, 4))):
        variable = draw(st.sampled_from(variables))
        counted = isinstance(variable.domain[0], str) or draw(st.booleans())
        total += draw(signed) * (
            variable.takes(draw(st.sampled_from(variable.domain))) if counted else variable
        )
    return total


@st.composite
def problems(draw):
    problem = cm.ConstraintProblem()
    count = draw(st.sampled_from([4, 3, 2, 1]))
    variables = [problem.add_variable(f"v{k}", draw(st.sampled_from(DOMAINS))) for k in range(count)]
    for _ in range(draw(st.sampled_from([5, 3, 2, 0]))):
        kind, weight = (
            draw(st.sampled_from(["linear", "linear", "different", "allowed", "forbidden"])),
            draw(weights),
        )
        scope = draw(st.permutations(range(count)))[: draw(st.sampled_from([2, 3, 1]))]
        scope = [variables[k] for k in scope]
        if kind == "linear":
            compare = draw(st.sampled_from([operator.le, operator.ge, operator.eq]))
            problem.add_constraint(compare(expression(draw, variables), draw(signed)), weight=weight)
        elif kind == "different":
            problem.add_all_different(scope, weight=weight)
        else:
            rows = [row for row in product(*(each.domain for each in scope)) if draw(st.booleans())]
            problem.add_table(scope, weight=weight, **{kind: rows})
    problem.minimize(expression(draw, variables) + draw(signed))
    return problem


@given(problems())
def test_keeps_the_contract(problem):
    optimum = brute_force(problem, product(*(variable.domain for variable in problem.variables)))
    check_contract(problem, optimum, search_is_exact=True)


def test_a_problem_without_variables():
    check_contract(cm.ConstraintProblem(), 0, search_is_exact=True)


def test_the_search_ends_when_nothing_fails():
    problem = cm.ConstraintProblem()
    shift = problem.add_variable("shift", ["early", "late"])
    problem.minimize(2 * shift.takes("early") + 3 * shift.takes("late"))
    result = cm.solve(problem, method="local-search", time_limit=None)
    assert (result.status, result.objective) == ("optimal", 2)


def test_a_month_for_thirty_people_breaks_no_hard_rule():
    result = cm.solve(random_roster(people=30, days=28), method="local-search", max_evaluations=50_000)
    rota = [[result.solution[f"person {k}, day {day}"] for day in range(1, 29)] for k in range(1, 31)]
    for staff in map(Counter, zip(*rota, strict=True)):
        assert staff >= Counter(early=8, late=6, night=3)
    for own in rota:
        assert not {("late", "early"), ("night", "early"), ("night", "late")} & set(pairwise(own))
        assert all("off" in own[first : first + 6] for first in range(23))
    assert sum(violation.cost for violation in result.violations) == result.objective


def test_in_the_round_robin_every_team_plays_once_a_round():
    result = cm.solve(round_robin())
    appearances = Counter(
        (team, day) for match, day in result.solution.items() for team in match.split(" v ")
    )
    assert (result.status, len(appearances), set(appearances.values())) == ("optimal", 6 * 5, {1})


def test_the_search_places_thirty_queens():
    problem = cm.ConstraintProblem()
    queens = [problem.add_variable(f"row {k}", range(30)) for k in range(30)]
    problem.add_all_different(queens)
    for sign, diagonal in product((1, -1), range(-29, 59)):
        on_it = [queen.takes(at) for k, queen in enumerate(queens) if 0 <= (at := diagonal + sign * k) < 30]
        if on_it:
            problem.add_constraint(sum(on_it) <= 1)
    columns = list(cm.solve(problem, method="local-search", max_evaluations=50_000).solution.values())
    assert all(abs(columns[a] - columns[b]) not in (0, b - a) for a, b in combinations(range(30), 2))


def test_neighbourhoods_improve_what_a_short_search_leaves(monkeypatch):
    monkeypatch.setattr(auto, "_FIRST_STEPS", 100)
    monkeypatch.setattr(auto, "_STEPS_PER_CONFLICT", 20)
    monkeypatch.setattr(auto, "_EFFORT", auto.Effort(first_size=20))
    result = cm.solve(shift_roster(), method=auto._alternate, workers=1, max_evaluations=300)
    assert "neighbourhoods" in {step.method for step in result.history}
    assert result.lower_bound == 0


def test_large_domains_are_left_to_cpsat():
    problem = cm.ConstraintProblem()
    x, y = (problem.add_variable(name, range(30_000)) for name in "xy")
    for step in range(90):
        problem.add_constraint(x - y >= step)
    problem.add_constraint(y.takes(70) == 1, weight=100)
    problem.minimize(x)
    result = cm.solve(problem, workers=1)
    assert result.solution == {"x": 159, "y": 70}
    check_hint(problem, result.solution)
    assert cm.lower_bound(problem).value == 0
    with pytest.raises(cm.UnsupportedError, match="'local-search' and 'lp'"):
        cm.solve(problem, method="local-search")


def test_the_lp_proves_that_three_do_not_fit_into_two():
    problem = cm.ConstraintProblem()
    problem.add_all_different([problem.add_variable(name, ["up", "down"]) for name in "abc"])
    assert cm.lower_bound(problem, method="lp").value == math.inf


def test_the_checker_measures_each_kind_of_constraint():
    problem = cm.ConstraintProblem()
    x, y, z = (problem.add_variable(name, range(5)) for name in "xyz")
    problem.add_constraint(x + 0.5 * y <= 1, name="budget")
    problem.add_all_different([x, y, z])
    problem.add_table([x, "y"], allowed=[(1, 2)])
    problem.add_table([z], forbidden=[[3]], weight=7)
    assert [(str(each), each.amount) for each in cm.check(problem, {x: 3, y: 3, "z": 3})] == [
        ("linear constraint 'budget' fails by 3.5", 3.5),
        ("all-different constraint 'x, y, z' has repeats of 3", 2),
        ("table constraint 'x, y' does not allow (3, 3)", 1),
    ]
    assert cm.evaluate(problem, [3, 3, 3]) == 7
    assert [each.kind for each in cm.check(problem, {x: 9, y: 0})] == ["missing", "domain"]


def test_users_add_constraints_to_the_model():
    problem = cm.ConstraintProblem()
    shift, hours = problem.add_variable("shift", ["off", "late"]), problem.add_variable("hours", [0, 4, 8])
    problem.add_constraint(shift == "late")
    problem.minimize(hours)
    built = cm.build(problem)
    built.model.add(built.value[hours] >= 1).only_enforce_if(built.takes(shift, "late"))
    solver = cp_model.CpSolver()
    solver.solve(built.model)
    assert built.solution(solver)[hours] == 4


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda problem, shift: problem.add_variable("shift", [1]), "already a variable"),
        (lambda problem, shift: problem.add_variable("x", []), "must have values"),
        (lambda problem, shift: problem.add_variable("x", [1, "a"]), "all of them"),
        (lambda problem, shift: problem.add_variable("x", range(10**12)), "more than the limit"),
        (lambda problem, shift: shift.takes("nihgt"), "did you mean 'night'"),
        (lambda problem, shift: problem.add_constraint(shift <= 1), "are text"),
        (lambda problem, shift: problem.add_constraint(True), "expected a comparison"),
        (lambda problem, shift: problem.add_all_different([shift, "shift"]), "stands twice"),
        (lambda problem, shift: problem.add_table([shift]), "either `allowed` or `forbidden`"),
        (lambda problem, shift: problem.add_table([shift], allowed=[("off", "off")]), "2 values for 1"),
        (lambda problem, shift: cm.ConstraintProblem().minimize(shift.takes("off")), "unknown variable"),
    ],
)
def test_refuses_a_mistake_where_it_is_made(mistake, message):
    problem = cm.ConstraintProblem()
    with pytest.raises(cm.InputError, match=message):
        mistake(problem, problem.add_variable("shift", ["off", "night"]))


def test_the_reader_stands_up_to_damage():
    problem = cm.ConstraintProblem()
    x, y = problem.add_variable("x", [1, 2]), problem.add_variable("延", ["a", "b"])
    problem.add_constraint(x + 0.5 * y.takes("a") <= 2, weight=1 / 3, name="limit")
    problem.add_all_different([x, y])
    problem.add_table([x, y], allowed=[(1, "a"), (2, "b")])
    problem.minimize(3 - x)
    check_native_reader(problem)
