"""Checks an assignment against the problem as it was stated."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from cpmodels.assignment.model import Assignment
from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Number, Violation
from cpmodels.core.values import plain
from cpmodels.standard.scaling import Exact
from cpmodels.standard.solutions import missing, require_complete


def check(problem: Assignment, solution: Mapping[str, str]) -> list[Violation]:
    """Jobs without an agent, pairs that are not allowed, and hard capacities that are exceeded."""
    hard = [violation for violation, weight in _overloads(problem, solution) if weight is None]
    return missing(solution, problem.jobs, "job", "agent") + _forbidden(problem, solution) + hard


def soft_violations(problem: Assignment, solution: Mapping[str, str]) -> list[Violation]:
    """Soft capacities that are exceeded."""
    return [violation for violation, weight in _overloads(problem, solution) if weight]


def evaluate(problem: Assignment, solution: Mapping[str, str]) -> Number:
    """The costs of the pairs, and of overloads."""
    require_complete(missing(solution, problem.jobs, "job", "agent"))
    if forbidden := _forbidden(problem, solution):
        raise InputError(f"the solution has no cost: {forbidden[0]}")
    total = sum(cost for _, _, cost, _ in _pairs(problem, solution) if cost)
    return plain(
        total + sum(weight * over.amount for over, weight in _overloads(problem, solution) if weight)
    )


def tabulate(problem: Assignment, solution: Mapping[str, str]) -> list[dict[str, Any]]:
    """A row for each job."""
    return [
        {"job": job, "agent": agent, "cost": None if cost is None else plain(cost), "demand": demand}
        for job, agent, cost, demand in _pairs(problem, solution)
    ]


def _pairs(problem: Assignment, solution: Mapping[str, str]) -> Iterator[tuple[str, str, Exact | None, int]]:
    """Each job that has an agent, with that agent, the cost and the demand."""
    costs = dict(zip(problem.agents, problem.cost, strict=True))
    demands = dict(zip(problem.agents, problem.demand, strict=True))
    for position, job in enumerate(problem.jobs):
        if (agent := solution.get(job)) is not None:
            yield job, agent, costs[agent][position], demands[agent][position]


def _forbidden(problem: Assignment, solution: Mapping[str, str]) -> list[Violation]:
    return [
        Violation("forbidden", f"agent {quote(agent)} cannot do job {quote(job)}", (agent, job))
        for job, agent, cost, _ in _pairs(problem, solution)
        if cost is None
    ]


def _overloads(problem: Assignment, solution: Mapping[str, str]) -> Iterator[tuple[Violation, Exact | None]]:
    load = dict.fromkeys(problem.agents, 0)
    for _, agent, _, demand in _pairs(problem, solution):
        load[agent] += demand
    for agent, capacity, weight in zip(
        problem.agents, problem.capacity, problem.overload_weight, strict=True
    ):
        if (over := load[agent] - capacity) > 0:
            message = f"agent {quote(agent)} has a load of {load[agent]} and a capacity of {capacity}"
            yield Violation("capacity", message, (agent,), over, weight and plain(weight * over)), weight
