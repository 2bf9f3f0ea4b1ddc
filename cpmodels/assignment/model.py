"""The `Assignment` type and its solutions."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from typing import Any, ClassVar

from cpmodels.core.errors import InputError
from cpmodels.core.result import Number
from cpmodels.core.values import integers, is_list, items, name_text
from cpmodels.standard.names import named, position_of
from cpmodels.standard.problem import StandardProblem
from cpmodels.standard.scaling import Exact, exact, exact_weight
from cpmodels.standard.solutions import NamedValues, given_entries


class Assignment(StandardProblem[NamedValues[str]]):
    """Give each job to one agent, within the agents' capacities and at least cost.

    A solution maps the name of each job to that of its agent.

    Parameters
    ----------
    cost
        `cost[agent][job]`. It is None or infinite where the agent cannot do the job.
    demand
        `demand[agent][job]` is the capacity that the job then takes. One list by job serves all agents.
    capacity
        That of each agent.
    overload_weight
        Makes capacities soft: each unit above one costs that much. It is one number for all agents, or a list
        by agent with None for a hard capacity.
    agents
        Their names; by default `agent0`, `agent1` and so on.
    jobs
        Their names; by default `job0`, `job1` and so on.
    name
        The problem's name.

    Raises
    ------
    InputError
        If there is no agent, the sizes do not fit together, or a demand or a capacity is negative or not
        whole.

    Examples
    --------
    >>> import cpmodels as cm
    >>> problem = cm.Assignment([[4, 1], [2, None]], [3, 2], capacity=[4, 3], agents=["north", "south"])
    >>> cm.solve(problem, method="cpsat").solution
    {'job0': 'south', 'job1': 'north'}
    """

    family: ClassVar[str] = "assignment"

    def __init__(
        self,
        cost: Sequence[Sequence[Number | None]],
        demand: Sequence[Sequence[int]] | Sequence[int],
        capacity: Sequence[int],
        *,
        overload_weight: Number | Sequence[Number | None] | None = None,
        agents: Sequence[str] | None = None,
        jobs: Sequence[str] | None = None,
        name: str = "assignment",
    ) -> None:
        self.name = name_text(name, "the problem's name")
        self._capacity = integers(capacity, "capacity", minimum=0)
        count = len(self._capacity)
        if not count:
            raise InputError("capacity is empty, and there must be at least one agent")
        self._cost = tuple(_costs(row, f"cost[{k}]") for k, row in enumerate(_by_agent(cost, "cost", count)))
        self._demand = _demands(demand, count)
        self._agents = named(agents, count, "agent")
        self._jobs = named(jobs, len(self._cost[0]), "job")
        for what, matrix in (("cost", self._cost), ("demand", self._demand)):
            for k, row in enumerate(matrix):
                if len(row) != len(self._jobs):
                    raise InputError(f"{what}[{k}] has {len(row)} entries for {len(self._jobs)} jobs")
        weights = overload_weight if is_list(overload_weight) else [overload_weight] * count
        self._overload_weight = tuple(
            exact_weight(weight, f"overload_weight[{k}]")
            for k, weight in enumerate(_by_agent(weights, "overload_weight", count))
        )

    @property
    def agents(self) -> tuple[str, ...]:
        """The names of the agents."""
        return tuple(self._agents)

    @property
    def jobs(self) -> tuple[str, ...]:
        """The names of the jobs."""
        return tuple(self._jobs)

    @property
    def cost(self) -> tuple[tuple[Exact | None, ...], ...]:
        """The cost by agent and job; None where the pair is not allowed."""
        return self._cost

    @property
    def demand(self) -> tuple[tuple[int, ...], ...]:
        """The capacity that a job takes, by agent and job."""
        return self._demand

    @property
    def capacity(self) -> tuple[int, ...]:
        """The capacity of each agent."""
        return self._capacity

    @property
    def overload_weight(self) -> tuple[Exact | None, ...]:
        """By agent, the cost of each unit above its capacity; None where that is hard."""
        return self._overload_weight

    def __repr__(self) -> str:
        return f"<Assignment {self.name!r}: {len(self._jobs)} jobs, {len(self._agents)} agents>"


def _by_agent(value: object, what: str, agents: int) -> list[Any]:
    rows = items(value, what)
    if len(rows) != agents:
        raise InputError(f"{what} has {len(rows)} entries, and must have one for each of the {agents} agents")
    return rows


def _is_forbidden(cost: object) -> bool:
    """An array of floats cannot hold None, so infinity means the same."""
    return cost is None or (type(cost) is not int and isinstance(cost, numbers.Real) and cost == math.inf)


def _costs(row: object, what: str) -> tuple[Exact | None, ...]:
    return tuple(
        None if _is_forbidden(cost) else exact(cost, f"{what}[{k}]")
        for k, cost in enumerate(items(row, what))
    )


def _demands(demand: object, agents: int) -> tuple[tuple[int, ...], ...]:
    rows = items(demand, "demand")
    if not any(map(is_list, rows)):
        return (integers(rows, "demand", minimum=0),) * agents
    rows = _by_agent(rows, "demand", agents)
    return tuple(integers(row, f"demand[{k}]", minimum=0) for k, row in enumerate(rows))


def as_solution(problem: Assignment, value: object) -> NamedValues[str]:
    """The agent of each job, from a mapping or from a list by job. Names and positions both work."""
    jobs, agents = problem.jobs, problem.agents
    entries = {
        jobs[position_of(job, problem._jobs, "job")]: agents[position_of(agent, problem._agents, "agent")]
        for job, agent in given_entries(value, jobs, "job")
    }
    return NamedValues(entries, jobs)
