"""The model of a project, as `build` returns it."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, cast

from ortools.sat.python import cp_model

from cpmodels.core.built import Built, Values
from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.result import Number, Result
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.calendars import calendars_as_resources
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Domain, Fits
from cpmodels.project.cpsat import constraints, levels, machines
from cpmodels.project.cpsat.beyond import least_cost_beyond, scaled_ceiling
from cpmodels.project.cpsat.capacity import keep_capacities
from cpmodels.project.cpsat.costs import total_cost
from cpmodels.project.cpsat.definitions import Term, Valuation
from cpmodels.project.cpsat.setups import keep_setups
from cpmodels.project.cpsat.skills import keep_skills
from cpmodels.project.cpsat.time_indexed import keep_capacities_by_period
from cpmodels.project.cpsat.tuning import tune
from cpmodels.project.cpsat.variables import Variables
from cpmodels.project.model.by_activity import ByActivity
from cpmodels.project.model.objectives import Objective, as_objective
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity
from cpmodels.project.model.schedule import Schedule, Scheduled
from cpmodels.project.model.solutions import as_schedule

CONSTRAINTS: list[Callable[[Variables], None]] = [
    constraints.keep_exclusive_precedences,
    keep_setups,
    constraints.keep_lags,
    constraints.keep_budgets,
    constraints.keep_linear_constraints,
    *(constraints.keep_working_lags, constraints.keep_groups, keep_skills),
    *(machines.keep_same_orders, machines.keep_busy, machines.keep_batches),
    *(levels.keep_stocks, levels.keep_least_use),
]
"""Each states one kind of constraint, and adds its costs to `Variables.penalties`. A new feature is one more
entry, and a name in the `Support` of each formulation."""

INTERVAL = features.Support("the CP-SAT formulation 'interval'", features.EXTENDED)
TIME_INDEXED = features.Support("the CP-SAT formulation 'time-indexed'", features.GENERAL)

FORMULATIONS = {
    "interval": (INTERVAL, keep_capacities),
    "time-indexed": (TIME_INDEXED, keep_capacities_by_period),
}
"""They differ in how they state the renewable resources."""


class ProjectModel(Built):
    """A project in a `CpModel`, with the schedules that end by `horizon`. `build` returns it.

    The attributes by activity take a handle or a name.

    Parameters
    ----------
    project
        What to state.
    model
        The model to add to; by default a new one.
    formulation
        How renewable resources are stated: `"interval"` or `"time-indexed"`.
    horizon
        The latest end. It is never above the project's own, and by default is one that loses no optimum.
    domains
        Start domains that propagation has already narrowed. `solve` passes them, and `build` does not.

    Attributes
    ----------
    start : Mapping
        By activity, an integer variable.
    end : Mapping
        By activity, a variable, or `start[a] + duration` where that is fixed.
    mode : Mapping
        By activity, a list of literals, one for each mode.
    present : Mapping
        By activity, a literal. Where it is false, the start and the end mean nothing.
    staff : Mapping
        By activity, a literal for each pair of a person's name and a skill.
    starts : list
        The starts, in the order of the activities.
    ends : list
        The ends, in that order.
    mode_literals : list
        The lists of literals, in that order.
    makespan : IntVar
        A variable that equals the latest end.
    horizon : int
        The latest end that the model allows.

    Raises
    ------
    InputError
        If the formulation is unknown.
    UnsupportedError
        If the formulation cannot state a feature of the project, or the model would be too large.
    """

    objective: Term
    _by_cores = False
    """Whether `tune` puts the proof first, by a search for cores, which finds few schedules on its way."""

    def __init__(
        self,
        project: Project,
        model: cp_model.CpModel | None = None,
        formulation: str = "interval",
        horizon: int | None = None,
        domains: Sequence[Domain] | None = None,
    ) -> None:
        super().__init__(model)
        if formulation not in FORMULATIONS:
            raise unknown("formulation", formulation, FORMULATIONS)
        instance, (support, keep_resources) = compile_project(project), FORMULATIONS[formulation]
        self._project, self._formulation = project.copy(), formulation
        self.horizon = instance.horizon if horizon is None else horizon
        if project.horizon is not None:
            self.horizon = min(self.horizon, project.horizon)
        fits = Fits(instance, self.horizon, support)
        self._variables = variables = Variables(
            self.model, calendars_as_resources(self._project)[0], fits, domains
        )
        for keep in (*CONSTRAINTS, keep_resources):
            keep(variables)

        self.starts, self.ends, self.makespan = variables.starts, variables.ends, variables.makespan
        self.mode_literals = [
            [variables.chosen[mode] for mode in variables.real_modes(k)] for k in range(instance.size)
        ]
        self.start = ByActivity(instance.activity_names, self.starts)
        self.end = ByActivity(instance.activity_names, self.ends)
        self.mode = ByActivity(instance.activity_names, self.mode_literals)
        self.present = ByActivity(instance.activity_names, variables.present)
        self.staff = ByActivity(instance.activity_names, list(map(self._team, range(instance.size))))

        objective, self.scale = total_cost(variables, instance)
        self._minimize(objective)
        if self.horizon < instance.horizon or not instance.horizon_is_safe:
            least = least_cost_beyond(instance, self.horizon)
            self.outside = instance.unscale(int(least)) if math.isfinite(least) else least

    def _team(self, activity: int) -> dict[tuple[str, str], cp_model.IntVar]:
        instance, team = self._variables.instance, self._variables.staff.get(activity, {})
        return {
            (instance.resource_names[person], instance.skill_names[skill]): literal
            for person, gives in team.items()
            for skill, literal in gives.items()
        }

    def interval(self, activity: Activity | str) -> cp_model.IntervalVar:
        """Give an activity's interval, for constraints such as `add_no_overlap`.

        Parameters
        ----------
        activity
            Its handle or its name.

        Returns
        -------
        IntervalVar
            From its start to its end. It is optional if the activity may be left out.

        Raises
        ------
        InputError
            If the project has no such activity.
        """
        position, variables = self._positions[self._project.activity(activity).name], self._variables
        if variables.absent[position] < 0:
            return variables.whole(position)
        start, span, end = variables.starts[position], variables.spans[position], variables.ends[position]
        return self.model.new_optional_interval_var(start, span, end, variables.present[position], "")

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.start)}

    def expression(self, objective: Objective | str) -> tuple[cp_model.LinearExprT, int]:
        """State another objective, with the soft costs. Call it before `add_hint`.

        A derived horizon is only known to suit the project's own objective.

        Parameters
        ----------
        objective
            An objective, or the name of a measure.

        Returns
        -------
        expression : LinearExprT
            An integer expression.
        scale : int
            How many times the objective that expression is.

        Raises
        ------
        UnsupportedError
            If the formulation cannot state that objective.
        """
        priced = compile_project(self._project, as_objective(objective))
        FORMULATIONS[self._formulation][0].require(priced.features)
        return total_cost(self._variables, priced)

    def keep_at_most(self, objective: Number) -> None:
        """Leave out the schedules whose objective is above a value.

        Parameters
        ----------
        objective
            The value, in the project's own units. Infinity leaves nothing out.

        Raises
        ------
        InputError
            If it is no number.
        """
        if not isinstance(objective, numbers.Real) or not objective > -math.inf:
            raise InputError(f"the limit on the objective must be a number, not {quote(objective)}")
        if objective < math.inf:
            most = scaled_ceiling(self.scale, objective)
            self.model.add_linear_constraint(self.objective, cp_model.INT_MIN, most)

    def add_hint(self, solution: Any) -> None:
        """Hint every variable from a schedule, or as many as follow from a partial one.

        Parameters
        ----------
        solution : Result or Schedule or mapping
            In any form that `check` takes. An optional activity that it lacks is hinted as left out.

        Raises
        ------
        InputError
            If it cannot be read as a schedule of the project.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project(horizon=9)
        >>> dig = project.add_activity("dig", 3)
        >>> built = cm.build(project)
        >>> built.add_hint({dig: 2})
        >>> hint = built.model.proto.solution_hint
        >>> dict(zip(hint.vars, hint.values))[built.start[dig].index]
        2
        """
        schedule = as_schedule(self._project, solution.solution if isinstance(solution, Result) else solution)
        variables, values = self._variables, Valuation()
        decisions = []
        for activity, name in enumerate(self.start):
            literals, team = variables.literals(activity), self.staff[name]
            own = [self.starts[activity], *literals, *team.values()]
            if variables.has_free_end(activity):
                own.append(cast(cp_model.IntVar, self.ends[activity]))
            decisions += own
            if name in schedule:
                (start, end, mode), given = schedule[name], schedule._teams.get(name, {})
            elif (absent := variables.absent[activity]) >= 0:
                start = end = variables.domains[absent].min()
                mode, given = len(literals) - 1, {}
            else:
                continue
            chosen = [
                *(k == mode for k in range(len(literals))),
                *(given.get(who) == skill for who, skill in team),
            ]
            values.update(
                zip([variable.index for variable in own], [start, *map(int, chosen), end], strict=False)
            )
        variables.define.complete(values)
        # A partial schedule leaves some variables open, and their earlier hints must go too.
        self._replace_hints(
            {index: max(-NEVER, min(int(value), NEVER)) for index, value in values.items()},
            dropped={variable.index for variable in decisions + variables.define.variables},
        )

    def solution(self, solver: Values) -> Schedule:
        """Read a schedule from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        Schedule
            With the modes and the staff, and without the activities that are left out.
        """
        value, entries, staff = solver.value, {}, {}
        for activity, (name, literals) in enumerate(zip(self.start, self.mode_literals, strict=True)):
            if self._variables.absent[activity] >= 0 and not value(self.present[name]):
                continue
            mode = next(k for k, literal in enumerate(literals) if value(literal)) if len(literals) > 1 else 0
            entries[name] = Scheduled(value(self.starts[activity]), value(self.ends[activity]), mode)
            if activity in self._variables.staff:
                staff[name] = dict(pair for pair, literal in self.staff[name].items() if value(literal))
        return Schedule(entries, staff)

    def _tune(self, solver: cp_model.CpSolver) -> None:
        """Set the parameters that suit this project, for the solver's `num_workers`."""
        tune(solver, self._variables.instance, self._formulation, self._by_cores)
