"""CP-SAT's proofs at the limits of magnitude, against enumeration."""

import random
from itertools import permutations, product

import pytest
from hypothesis import settings
from ortools.sat.python import cp_model

import cpmodels as cm
from cpmodels.core.limits import MAX_MAGNITUDE

SEEDS = [*range(settings().max_examples // 8), 42, 55, 56, 83, 131]
"""With its default parameters, CP-SAT 9.15 is wrong on each of the last five for one kind of problem."""


def amounts(rng):
    top = rng.choice([10**10, 10**11, MAX_MAGNITUDE // 5])
    return lambda: rng.randint(top // 10, top)


def budgets(rng):
    """A chain of activities, whose modes draw on two large budgets."""
    amount, project = amounts(rng), cm.Project()
    modes = [[cm.Mode(rng.randint(1, 9), {"a": amount(), "b": amount()}) for _ in range(3)] for _ in range(4)]
    for name in "ab":
        project.add_resource(name, sum(m.demands[name] for own in modes for m in own) // 3, renewable=False)
    for k, own in enumerate(modes):
        project.add_activity(f"j{k}", modes=own)
        if k:
            project.add_precedence(f"j{k - 1}", f"j{k}")
    candidates = (
        [(sum(modes[j][choice[j]].duration for j in range(k)), choice[k]) for k in range(4)]
        for choice in product(range(3), repeat=4)
    )
    return project, candidates


def huge_objective(rng):
    """One machine, beside a cost of 10^18 that hides its own from doubles."""
    project = cm.Project()
    project.add_resource("m")
    jobs = [
        project.add_activity(
            f"j{k}", rng.randint(1, 9), {"m": 1}, release=rng.randint(0, 10), weight=rng.randint(1, 5)
        )
        for k in range(5)
    ]
    project.add_activity("big", 10**6, weight=MAX_MAGNITUDE)
    project.minimize(cm.TotalCompletion())

    def in_order(order):
        starts, time = {"big": 0}, 0
        for job in order:
            starts[job] = max(time, job.release)
            time = starts[job] + job.duration
        return starts

    return project, map(in_order, permutations(jobs))


def assignment(rng):
    amount = amounts(rng)
    demand = [[amount() for _ in range(5)] for _ in range(3)]
    cost = [[rng.choice([amount(), rng.randint(1, 9)]) for _ in range(5)] for _ in range(3)]
    return cm.Assignment(cost, demand, [2 * sum(row) // 5 for row in demand]), product(range(3), repeat=5)


def linear_rows(rng):
    amount, problem = amounts(rng), cm.ConstraintProblem()
    variables = [problem.add_variable(f"x{k}", [0, 1]) for k in range(7)]
    for _ in range(3):
        factors = [amount() for _ in variables]
        problem.add_constraint(
            sum(f * x for f, x in zip(factors, variables, strict=True)) <= sum(factors) // 2
        )
    problem.minimize(sum(-rng.randint(1, 9) * x for x in variables))
    return problem, product([0, 1], repeat=7)


def maxsat(rng):
    problem = cm.MaxSat(6)
    for _ in range(25):
        literals = [rng.choice([1, -1]) * k for k in rng.sample(range(1, 7), 2)]
        problem.add_clause(literals, weight=MAX_MAGNITUDE - rng.randint(0, 9))
    return problem, product([False, True], repeat=6)


@pytest.mark.parametrize("draw", [budgets, huge_objective, assignment, linear_rows, maxsat])
def test_solve_and_a_tuned_solver_prove_the_true_optimum(draw):
    for seed in SEEDS:
        problem, candidates = draw(random.Random(seed))
        best = min(
            (cm.evaluate(problem, own) for own in candidates if not cm.check(problem, own)), default=None
        )
        result = cm.solve(problem, method="cpsat", workers=1)
        assert (result.status, result.objective) == ("infeasible" if best is None else "optimal", best), seed
        built, solver = cm.build(problem), cp_model.CpSolver()
        solver.parameters.num_workers = 1
        built.tune(solver)
        found = solver.solve(built.model) == cp_model.OPTIMAL
        assert (cm.evaluate(problem, built.solution(solver)) if found else None) == best, seed
