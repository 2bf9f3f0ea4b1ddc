"""The CP-SAT model of a covering problem."""

from __future__ import annotations

from typing import Any

from ortools.sat.python import cp_model

from cpmodels.core.built import Values
from cpmodels.set_cover.instance import compile_problem, encode
from cpmodels.set_cover.model import SetCover
from cpmodels.standard.builder import LinearBuilt, weighted_sum
from cpmodels.standard.rows import as_lists
from cpmodels.standard.solutions import NamedValues
from cpmodels.verbs.modelling import solution_of


class SetCoverModel(LinearBuilt):
    """A `SetCover` in a `CpModel`. `build` returns it.

    Parameters
    ----------
    problem
        What to state.
    model
        The model to add to; by default a new one.

    Attributes
    ----------
    chosen : NamedValues
        A Boolean variable for each set, by its name or its position.
    """

    def __init__(self, problem: SetCover, model: cp_model.CpModel | None = None) -> None:
        super().__init__(model)
        self._problem, instance = problem, compile_problem(problem)
        self.scale = instance.scale
        self._taken = [self.model.new_bool_var("") for _ in instance.cost]
        self.chosen = NamedValues(dict(zip(problem.sets, self._taken, strict=False)), list(problem.sets))
        for sets in as_lists(instance.sets_of, instance.sets_of.column):
            self.model.add_bool_or([self._taken[position] for position in sets])
        self._minimize(weighted_sum(zip(instance.cost.tolist(), self._taken, strict=True)))

    def add_hint(self, solution: Any) -> None:
        """Hint every variable from a cover.

        Parameters
        ----------
        solution : Result or list
            The names or the positions of the chosen sets.

        Raises
        ------
        InputError
            If a set is unknown or is listed twice.

        Examples
        --------
        >>> import cpmodels as cm
        >>> built = cm.build(cm.SetCover({"east": ["a", "b"], "west": ["b", "c"]}))
        >>> built.add_hint(["east", "west"])
        """
        taken = encode(self._problem, solution_of(self._problem, solution))
        self._hint(zip(self._taken, taken.tolist(), strict=True))

    def solution(self, solver: Values) -> tuple[str, ...]:
        """Read a cover from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        tuple of str
            The names of the chosen sets.
        """
        return tuple(name for name, variable in self.chosen.items() if solver.value(variable))
