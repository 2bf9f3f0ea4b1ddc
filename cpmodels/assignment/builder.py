"""The CP-SAT model of an assignment problem."""

from __future__ import annotations

from typing import Any

from ortools.sat.python import cp_model

from cpmodels.assignment.instance import compile_problem, encode, loads
from cpmodels.assignment.model import Assignment, as_solution
from cpmodels.core.built import Values
from cpmodels.core.threads import heeding
from cpmodels.standard.builder import LinearBuilt, weighted_sum
from cpmodels.standard.names import position_of
from cpmodels.standard.solutions import NamedValues
from cpmodels.verbs.modelling import solution_of


class AssignmentModel(LinearBuilt):
    """An `Assignment` in a `CpModel`. `build` returns it.

    Parameters
    ----------
    problem
        What to state.
    model
        The model to add to; by default a new one.
    """

    def __init__(self, problem: Assignment, model: cp_model.CpModel | None = None) -> None:
        super().__init__(model)
        self._problem = problem
        self._instance = instance = compile_problem(problem)
        self.scale = instance.scale
        self._assigned = [
            [self.model.new_int_var(0, int(allowed), "") for allowed in row]
            for row in instance.allowed.tolist()
        ]
        self._overload: dict[int, cp_model.IntVar] = {}
        for agents in zip(*self._assigned, strict=True):
            self.model.add_exactly_one(agents)
        for agent in heeding(range(len(instance.capacity))):
            self._limit_load(agent)
        costs = [(int(instance.weight[agent]), variable) for agent, variable in self._overload.items()]
        for row, variables in zip(instance.cost.tolist(), self._assigned, strict=True):
            costs.extend(zip(row, variables, strict=True))
        self._minimize(weighted_sum(costs))

    def assigned(self, job: str | int, agent: str | int) -> cp_model.IntVar:
        """Give the variable that tells whether a job goes to an agent.

        Parameters
        ----------
        job, agent
            Their names, or their positions from 0.

        Returns
        -------
        IntVar
            A Boolean variable.

        Raises
        ------
        InputError
            If either is unknown.
        """
        row = self._assigned[position_of(agent, self._problem._agents, "agent")]
        return row[position_of(job, self._problem._jobs, "job")]

    def load(self, agent: str | int) -> cp_model.LinearExpr:
        """State the capacity that an agent's jobs take.

        Parameters
        ----------
        agent
            Its name, or its position from 0.

        Returns
        -------
        LinearExpr
            The sum of their demands.

        Raises
        ------
        InputError
            If the agent is unknown.
        """
        position = position_of(agent, self._problem._agents, "agent")
        return weighted_sum(zip(self._problem.demand[position], self._assigned[position], strict=True))

    def _limit_load(self, agent: int) -> None:
        capacity = self._problem.capacity[agent]
        if self._instance.weight[agent]:
            most = max(0, sum(self._problem.demand[agent]) - capacity)
            self._overload[agent] = self.model.new_int_var(0, most, "")
        self.model.add(self.load(agent) <= capacity + self._overload.get(agent, 0))

    def add_hint(self, solution: Any) -> None:
        """Hint every variable from an assignment.

        Parameters
        ----------
        solution : Result or mapping or list
            The agent of each job.

        Raises
        ------
        InputError
            If a name is unknown, or a job has no agent.

        Examples
        --------
        >>> import cpmodels as cm
        >>> built = cm.build(cm.Assignment([[4, 1], [2, 3]], demand=[3, 2], capacity=[4, 3]))
        >>> built.add_hint({"job0": "agent1", "job1": "agent0"})
        """
        agent_of = encode(self._problem, solution_of(self._problem, solution))
        over = loads(self._instance, agent_of) - self._instance.capacity
        values = [(variable, max(0, over[agent])) for agent, variable in self._overload.items()]
        for agent, variables in heeding(enumerate(self._assigned)):
            values.extend(zip(variables, (agent_of == agent).tolist(), strict=True))
        self._hint(values)

    def solution(self, solver: Values) -> NamedValues[str]:
        """Read an assignment from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        NamedValues
            The name of each job's agent.
        """
        agents = [
            next(agent for agent, variable in enumerate(variables) if solver.value(variable))
            for variables in zip(*self._assigned, strict=True)
        ]
        return as_solution(self._problem, agents)
