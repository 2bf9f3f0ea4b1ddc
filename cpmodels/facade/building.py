"""The verb `build`. Its overloads give type checkers each family's options and model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, overload

from cpmodels.core import registry
from cpmodels.core.family import Problem
from cpmodels.core.result import Number
from cpmodels.verbs.arguments import refuse_unknown_options

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel

    from cpmodels.assignment.builder import AssignmentModel
    from cpmodels.assignment.model import Assignment
    from cpmodels.constraint.builder import ConstraintModel
    from cpmodels.constraint.model import ConstraintProblem
    from cpmodels.core.built import Built
    from cpmodels.critical_chain.builder import ChainModel
    from cpmodels.critical_chain.problem import CriticalChain
    from cpmodels.maxsat.builder import MaxSatModel
    from cpmodels.maxsat.model import MaxSat
    from cpmodels.packing.builder import PackingModel
    from cpmodels.packing.model import Packing
    from cpmodels.preemptive.builder import GridModel
    from cpmodels.preemptive.problem import PreemptiveProblem
    from cpmodels.project.cpsat import ProjectModel
    from cpmodels.project.model.project import Project
    from cpmodels.routing.builder import RoutingModel
    from cpmodels.routing.model import Routing
    from cpmodels.set_cover.builder import SetCoverModel
    from cpmodels.set_cover.model import SetCover


@overload
def build(
    problem: Project,
    model: CpModel | None = None,
    *,
    formulation: Literal["interval", "time-indexed"] = ...,
    horizon: int | None = ...,
) -> ProjectModel: ...
@overload
def build(problem: CriticalChain, model: CpModel | None = None) -> ChainModel: ...
@overload
def build(
    problem: PreemptiveProblem,
    model: CpModel | None = None,
    *,
    grid: Number | str | None = ...,
    horizon: Number | str | None = ...,
) -> GridModel: ...
@overload
def build(problem: ConstraintProblem, model: CpModel | None = None) -> ConstraintModel: ...
@overload
def build(problem: Assignment, model: CpModel | None = None) -> AssignmentModel: ...
@overload
def build(problem: SetCover, model: CpModel | None = None) -> SetCoverModel: ...
@overload
def build(problem: MaxSat, model: CpModel | None = None) -> MaxSatModel: ...
@overload
def build(problem: Routing, model: CpModel | None = None) -> RoutingModel: ...
@overload
def build(problem: Packing, model: CpModel | None = None) -> PackingModel: ...
@overload
def build(problem: Problem, model: CpModel | None = None) -> Built: ...
def build(problem: Problem, model: CpModel | None = None, **options: Any) -> Built:
    """State a problem in a CP-SAT model, to which you can add constraints and an objective.

    The model keeps every feasible solution within its horizon.

    Parameters
    ----------
    problem
        A problem of any family.
    model
        Your own model to add to; by default a new one. An objective that it already has is kept.
    **options
        A project takes `formulation`, which is `"interval"` or `"time-indexed"`, and `horizon`. Give a
        horizon if your constraints can push activities later. A preemptive problem takes `grid` and
        `horizon`.

    Returns
    -------
    Built
        The family's own kind, such as `ProjectModel`, with the `model`, the `objective` and the variables.

    Raises
    ------
    InputError
        If an option is unknown, or `model` is no `CpModel`.
    UnsupportedError
        If the model cannot state a feature of the problem, or would be too large.

    Examples
    --------
    >>> import cpmodels as cm
    >>> from ortools.sat.python import cp_model
    >>> project = cm.Project(horizon=20)
    >>> roll, coat = project.add_activity("roll", 4), project.add_activity("coat", 3)
    >>> built = cm.build(project)
    >>> _ = built.model.add(built.start[coat] >= 2 * built.end[roll])
    >>> solver = cp_model.CpSolver()
    >>> _ = solver.solve(built.model)
    >>> built.solution(solver)[coat]
    Scheduled(start=8, end=11, mode=0)
    """
    builder = registry.family_of(problem).build
    refuse_unknown_options(builder, options, given=2)
    return builder(problem, model, **options)
