"""The plug-in that `build` returns."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Container, Iterable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from ortools.sat.python import cp_model

from cpmodels.core.errors import InputError, UnsupportedError, quote
from cpmodels.core.result import Number
from cpmodels.core.values import plain

Values: TypeAlias = cp_model.CpSolver | cp_model.CpSolverSolutionCallback
"""Where the values of a CP-SAT solution are read from."""


def keep_proofs_exact(solver: cp_model.CpSolver) -> None:
    """Turn off the two things by which CP-SAT 9.15 calls a wrong value optimal when numbers are large."""
    # The gap is taken between doubles, which cannot tell whole numbers apart above 2^53.
    solver.parameters.absolute_gap_limit = 0
    # Presolve's search for included constraints overflows with coefficients from about 2^31.
    solver.parameters.presolve_inclusion_work_limit = 0


class Built(ABC):
    """A problem stated in a plain `CpModel`, to which you can add constraints and an objective.

    `build` returns the family's own subclass, which also has the variables.

    Parameters
    ----------
    model
        The model to add to; by default a new one.

    Attributes
    ----------
    model
        That model.
    objective
        An integer expression for the problem's objective. The model minimises it, unless it already had an
        objective.
    scale
        How many times the problem's objective that expression is.

    Raises
    ------
    InputError
        If `model` is no `CpModel`.
    """

    objective: cp_model.LinearExprT
    scale: int = 1
    outside: Number = math.inf
    """A lower bound on the solutions that the model leaves out; infinite where it leaves out no optimum."""

    def __init__(self, model: cp_model.CpModel | None = None) -> None:
        if model is not None and not isinstance(model, cp_model.CpModel):
            raise InputError(f"model must be a CpModel, not {quote(model)}")
        self.model = cp_model.CpModel() if model is None else model

    @abstractmethod
    def add_hint(self, solution: Any) -> None:
        """Hint every variable of the problem, in place of any earlier hint on them.

        Parameters
        ----------
        solution : Result or solution
            In any form that `check` takes.

        Raises
        ------
        InputError
            If it cannot be read as a solution of the problem.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> _ = project.add_activity("dig", 3)
        >>> cm.build(project).add_hint(cm.solve(project))
        """

    @abstractmethod
    def solution(self, solver: Values) -> Any:
        """Read a solution from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        solution
            Of the family's own type, as in `Result.solution`.
        """

    def expression(self, objective: Any) -> tuple[cp_model.LinearExprT, int]:
        """State another of the problem's objectives. Call it before `add_hint`.

        Parameters
        ----------
        objective : Objective or str
            The objective, or its name.

        Returns
        -------
        expression : LinearExprT
            An integer expression.
        scale : int
            How many times the objective that expression is.

        Raises
        ------
        UnsupportedError
            If the family has only one objective.
        """
        raise UnsupportedError("this family has only one objective")

    def tune(self, solver: cp_model.CpSolver) -> None:
        """Set the parameters that keep proofs exact, and those that suit this model.

        Parameters
        ----------
        solver
            The solver to change. Set its `num_workers` first.
        """
        keep_proofs_exact(solver)
        self._tune(solver)

    def _tune(self, solver: cp_model.CpSolver) -> None:  # noqa: B027
        """Set the parameters that suit this kind of model."""

    def unscale(self, value: float) -> Number:
        """Convert a value of the expression `objective`.

        Parameters
        ----------
        value
            Such as `solver.value(built.objective)` or `solver.best_objective_bound`.

        Returns
        -------
        Number
            The objective in the problem's own units.
        """
        return plain(Fraction(value) / self.scale)

    def _minimize(self, objective: cp_model.LinearExprT) -> None:
        self.objective = objective
        if not self.model.has_objective():
            self.model.minimize(objective)

    def _hint(self, values: Iterable[tuple[cp_model.IntVar, int]]) -> None:
        """Set hints and keep those on other variables."""
        self._replace_hints({variable.index: int(value) for variable, value in values})

    def _replace_hints(self, values: Mapping[int, int], dropped: Container[int] = ()) -> None:
        """As `_hint`, by index, and without the earlier hints on `dropped`. CP-SAT rejects a repeated one."""
        hint = self.model.proto.solution_hint
        earlier = zip(hint.vars, hint.values, strict=True)
        merged = {index: value for index, value in earlier if index not in dropped}
        merged.update(values)
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        hint = self.model.proto.solution_hint
        hint.vars.extend(list(merged))
        hint.values.extend(list(merged.values()))
