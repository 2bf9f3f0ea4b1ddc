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
    """State `problem` in a CP-SAT model: the user's own, if given. Returns the family's `Built`.

    It has `.model`, `.objective`, `.add_hint(solution)`, `.solution(solver)` and the family's variables. The
    model keeps every feasible solution, so users can add constraints and an objective of their own.
    """
    builder = registry.family_of(problem).build
    refuse_unknown_options(builder, options, given=2)
    return builder(problem, model, **options)
