"""The CP-SAT model."""

import math
from fractions import Fraction

import pytest
from ortools.sat.python import cp_model

import cpmodels as cm
from tests.preemptive import cases


def solved(built, **parameters):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    built.tune(solver)
    for name, value in parameters.items():
        setattr(solver.parameters, name, value)
    return solver, solver.solve(built.model)


def grid_of(problem, timetable):
    times = [time for piece in timetable for time in (piece.start, piece.end)]
    return Fraction(1, math.lcm(*(Fraction(time).denominator for time in [*times, *problem.due])))


def test_cpsat_proves_the_same_optimum_on_a_grid_that_holds_it():
    """The model stands alone here: it has no hint, and knows nothing of the exact bound."""
    for rng in cases.chances(12):
        for problem in cases.small_problems(rng):
            point = rng.choice(cm.pareto(problem).points)
            limits = dict(zip(problem.objectives, point.values, strict=True))
            best = limits.pop(objective := rng.choice(problem.objectives))
            problem.minimize(objective, **limits)
            built = cm.build(
                problem, grid=grid_of(problem, point.solution), horizon=point.solution.makespan + 2
            )
            solver, status = solved(built)
            assert status == cp_model.OPTIMAL
            assert built.unscale(solver.value(built.objective)) == best
            assert cm.check(problem, built.solution(solver)) == []
            assert cm.evaluate(problem, built.solution(solver)) == best


def test_a_hint_covers_every_variable_and_comes_back_unchanged():
    for rng in cases.chances(8, 100):
        for problem in cases.small_problems(rng):
            problem.minimize(rng.choice(problem.objectives))
            timetable = cm.solve(problem).solution
            built = cm.build(problem, grid=grid_of(problem, timetable))
            built.add_hint(timetable)
            built.add_hint(timetable)
            assert len(built.model.proto.solution_hint.vars) == len(built.model.proto.variables)
            solver, status = solved(built, fix_variables_to_their_hinted_value=True)
            assert status == cp_model.OPTIMAL
            assert built.solution(solver) == timetable
            for job in problem.jobs:
                assert solver.value(built.start[job]) * built.grid == timetable[job].start
                assert solver.value(built.end[job]) * built.grid == timetable[job].end


def test_an_optimum_off_the_grid_is_never_called_optimal_or_infeasible():
    problem = cm.ParallelMachines(2, [1, 1, 1], 9)
    coarse = cm.solve(problem, method="cpsat", workers=1)
    assert (coarse.status, coarse.objective, coarse.lower_bound) == ("feasible", 2, 1.5)
    assert cm.solve(problem, method="cpsat", workers=1, grid=0.5).status == "optimal"
    problem.minimize("max-tardiness", makespan=1.5)
    assert cm.solve(problem, method="cpsat", workers=1).status == "unknown"
    assert cm.build(problem).outside == -math.inf


def test_thirds_stay_exact():
    result = cm.solve(cm.ParallelMachines(3, [1] * 4, 9), method="cpsat", workers=1, grid=1 / 3)
    assert (result.status, result.objective) == ("optimal", Fraction(4, 3))


def test_users_add_constraints_to_their_own_model():
    problem, model = cm.ParallelMachines(2, [3, 3, 4], 20), cp_model.CpModel()
    built = cm.build(problem, model)
    model.add(built.start["J3"] >= built.end["J1"])
    for job in problem.jobs:
        model.add(built.on[job, "M1"][0] == 0)
        model.add(built.on[job, "M2"][0] == 0)
    solver, _ = solved(built)
    timetable = built.solution(solver)
    assert timetable.makespan == 1 + 3 + 4
    assert timetable["J3"].start >= timetable["J1"].end


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": 2}, "does not divide the time 3 of 'J1'"),
        ({"grid": 0}, "positive"),
        ({"grid": 1e-9}, "longer grid"),
    ],
)
def test_an_unfit_grid_is_refused(options, message):
    with pytest.raises(cm.InputError, match=message):
        cm.build(cm.ParallelMachines(2, [3, 4], 9), **options)
