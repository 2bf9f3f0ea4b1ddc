"""The Lagrangian bound of generalized assignment, in two stages.

First each unit of capacity gets a price and each job goes to its cheapest agent: at best the LP bound. Then
each job gets a price instead, and each agent solves a knapsack problem, which is stronger. An iteration of
the second stage costs agents × jobs × capacity at worst; large capacities are counted in coarser units,
rounded so that the bound stays valid. See Fisher, Jaikumar and Van Wassenhove, "A multiplier adjustment
method for the generalized assignment problem".

>>> import cpmodels as cm
>>> cm.lower_bound(cm.Assignment([[1, 1], [5, 5]], demand=[2, 2], capacity=[3, 3])).value
6
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.duality import Ascent, Dual, Relaxed, ascend, rounding_error
from cpmodels.assignment.instance import Instance, compile_problem, loads
from cpmodels.assignment.model import Assignment
from cpmodels.core.errors import quote
from cpmodels.core.jit import Floats, Ints, kernel
from cpmodels.core.run import Run
from cpmodels.standard.scaling import unscaled

_MOST_CELLS = 20_000_000
_MOST_UNITS = 2000


class _Knapsacks(NamedTuple):
    """The agents' knapsacks, in units of capacity that may be coarser than the problem's."""

    demand: Ints
    capacity: Ints
    overload: Floats
    """The cost of a unit above the capacity; infinite for a hard one."""
    gain: Floats
    """By agent and room: the most profit that the room yields."""
    taken: NDArray[np.bool_]
    """By job and room, for the agent in hand."""


def screen(problem: Assignment, run: Run) -> None:
    """Each job at its cheapest agent, whatever the capacities."""
    instance = compile_problem(problem)
    homeless = np.flatnonzero(~instance.allowed.any(axis=0))
    if len(homeless):
        run.raise_bound(math.inf, f"no agent can take job {quote(problem.jobs[homeless[0]])}")
    else:
        cheapest = priced_costs(instance, np.zeros(len(instance.capacity))).min(axis=0)
        run.raise_bound(unscaled(int(cheapest.sum()), instance.scale))


def lagrangian(problem: Assignment, run: Run) -> None:
    """Subgradient ascent on the prices of capacity, and then on those of the jobs."""
    screen(problem, run)
    if not run.done:
        job_prices(compile_problem(problem), run)


def priced_costs(instance: Instance, prices: Floats) -> Floats:
    """The cost of each pair with its capacity paid for; infinite where it is not allowed."""
    return np.where(instance.allowed, instance.cost + prices[:, None] * instance.demand, np.inf)


def capacity_prices(instance: Instance, run: Run) -> Ascent:
    """The best prices of capacity that the run has time to find. Every job must have an allowed agent."""
    largest_costs = float(np.abs(instance.cost).max(axis=0).sum())

    def relax(prices: Floats) -> Relaxed:
        priced = priced_costs(instance, prices)
        load = loads(instance, priced.argmin(axis=0))
        value = priced.min(axis=0).sum() - (prices * instance.capacity).sum()
        size = largest_costs + (prices * (load + instance.capacity)).sum()
        return Relaxed(float(value), float(size), (load - instance.capacity).astype(np.float64))

    dual = Dual("LP relaxation", relax, 0.0, _overload_costs(instance), instance.scale, instance.ceiling)
    return ascend(run, dual, np.zeros(len(instance.capacity)))


def job_prices(instance: Instance, run: Run) -> Ascent:
    """The best prices of jobs that the run has time to find. Every job must have an allowed agent."""
    knapsacks = _new_knapsacks(instance)
    start = priced_costs(instance, capacity_prices(instance, run).multipliers).min(axis=0)
    dual = Dual(
        "knapsack relaxation",
        lambda prices: _relax_jobs(instance, knapsacks, prices),
        -math.inf,
        math.inf,
        instance.scale,
        instance.ceiling,
    )
    return ascend(run, dual, start)


def bounds_if_taken(instance: Instance, run: Run) -> Floats:
    """For each agent and job, a bound on the scaled cost of the solutions that pair them."""
    prices, knapsacks = job_prices(instance, run).multipliers, _new_knapsacks(instance)
    relaxed = _relax_jobs(instance, knapsacks, prices)
    room = knapsacks.capacity[:, None] - knapsacks.demand
    beside = np.take_along_axis(knapsacks.gain, np.maximum(0, room), axis=1)
    best = np.take_along_axis(knapsacks.gain, knapsacks.capacity[:, None], axis=1)
    by_knapsack = relaxed.value + np.maximum(0, best - beside - (prices - instance.cost))
    by_capacity = capacity_prices(instance, run)
    priced = priced_costs(instance, by_capacity.multipliers)
    raised = np.maximum(by_knapsack, by_capacity.best.value + priced - priced.min(axis=0))
    size = relaxed.size + by_capacity.best.size + float(priced[instance.allowed].max(initial=0))
    return np.asarray(raised - rounding_error(size))


def _overload_costs(instance: Instance) -> Floats:
    return np.where(instance.weight > 0, instance.weight, np.inf)


def _new_knapsacks(instance: Instance) -> _Knapsacks:
    agents, jobs = instance.cost.shape
    capacity = np.minimum(instance.capacity, instance.demand.sum(axis=1))
    units = max(8, min(_MOST_UNITS, _MOST_CELLS // max(1, agents * jobs)))
    unit = np.maximum(1, -(-capacity // units))
    capacity = -(-capacity // unit)
    width = int(capacity.max()) + 1
    gain, taken = np.zeros((agents, width)), np.zeros((jobs, width), np.bool_)
    return _Knapsacks(
        instance.demand // unit[:, None], capacity, _overload_costs(instance) * unit, gain, taken
    )


def _relax_jobs(instance: Instance, knapsacks: _Knapsacks, prices: Floats) -> Relaxed:
    profit = np.where(instance.allowed, np.maximum(0.0, prices - instance.cost), 0.0)
    slope = np.ones(len(prices))
    gained = _fill_knapsacks(knapsacks, profit, slope)
    return Relaxed(float(prices.sum() - gained), float(np.abs(prices).sum() + profit.sum()), slope)


@kernel
def _fill_knapsacks(knapsacks: _Knapsacks, profit: Floats, slope: Floats) -> float:
    """The agents' total profit. Each job's `slope` falls by one for each agent that takes it."""
    total, taken = 0.0, knapsacks.taken
    for agent in range(len(profit)):
        gain, capacity, demand = knapsacks.gain[agent], knapsacks.capacity[agent], knapsacks.demand[agent]
        for room in range(capacity + 1):
            gain[room] = 0.0
        for job in range(len(slope)):
            own, size = profit[agent, job], demand[job]
            for room in range(capacity if own > 0 else -1, -1, -1):
                rest = (
                    gain[room - size] if size <= room else gain[0] - knapsacks.overload[agent] * (size - room)
                )
                taken[job, room] = own + rest > gain[room]
                gain[room] = max(gain[room], own + rest)
        total += gain[capacity]
        for job in range(len(slope) - 1, -1, -1):
            if profit[agent, job] > 0 and taken[job, capacity]:
                slope[job] -= 1
                capacity = max(0, capacity - demand[job])
    return total
