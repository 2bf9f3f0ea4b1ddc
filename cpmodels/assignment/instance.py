"""An assignment problem as arrays of whole numbers, for the builder, the search and the bound."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.assignment.model import Assignment
from cpmodels.core.threads import heeding
from cpmodels.standard.problem import compiled_once
from cpmodels.standard.scaling import common_scale, require_exact, scaled
from cpmodels.standard.solutions import missing, require_complete


class Instance(NamedTuple):
    """Matrices are by agent and job. Costs and weights are `scale` times the problem's."""

    cost: NDArray[np.int64]
    demand: NDArray[np.int64]
    allowed: NDArray[np.bool_]
    """False where the pair is forbidden, or the job alone exceeds a hard capacity."""
    capacity: NDArray[np.int64]
    weight: NDArray[np.int64]
    """The cost of a unit of overload, or 0 for a hard capacity."""
    scale: int
    ceiling: int
    """No solution costs more."""


@compiled_once
def compile_problem(problem: Assignment) -> Instance:
    """The arrays of a problem."""
    what = "the costs, demands and weights"
    scale = common_scale(chain(problem.overload_weight, *problem.cost), what)
    costs = [[scaled(cost, scale) for cost in row] for row in heeding(problem.cost)]
    weights = [scaled(weight, scale) for weight in problem.overload_weight]
    loads = [sum(row) for row in problem.demand]
    ceiling = sum(max(map(abs, column)) for column in zip(*costs, strict=True))
    ceiling += sum(weight * load for weight, load in zip(weights, loads, strict=True))
    require_exact(max(ceiling, *loads, *weights), what)
    demand, capacity = np.array(problem.demand, np.int64), np.array(problem.capacity, np.int64)
    weight = np.array(weights, np.int64)
    allowed = np.array([[cost is not None for cost in row] for row in problem.cost], np.bool_)
    allowed &= (demand <= capacity[:, None]) | (weight[:, None] > 0)
    return Instance(np.array(costs, np.int64), demand, allowed, capacity, weight, scale, ceiling)


def encode(problem: Assignment, solution: Mapping[str, str]) -> NDArray[np.int64]:
    """The position of each job's agent."""
    require_complete(missing(solution, problem.jobs, "job", "agent"))
    return np.array([problem._agents[solution[job]] for job in problem.jobs], np.int64)


def loads(instance: Instance, agent_of: NDArray[np.int64]) -> NDArray[np.int64]:
    """The load of each agent."""
    load = np.zeros_like(instance.capacity)
    np.add.at(load, agent_of, instance.demand[agent_of, np.arange(len(agent_of))])
    return load
