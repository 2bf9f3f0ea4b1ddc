"""The CP-SAT model of a MaxSAT problem."""

from __future__ import annotations

from typing import Any

from ortools.sat.python import cp_model

from cpmodels.core.built import Built, Values
from cpmodels.maxsat.instance import compile_problem, encode, true_literals
from cpmodels.maxsat.model import MaxSat, as_solution
from cpmodels.standard.rows import as_lists
from cpmodels.standard.solutions import NamedValues
from cpmodels.verbs.modelling import solution_of


class MaxSatModel(Built):
    """A `MaxSat` problem in a `CpModel`. `build` returns it.

    Parameters
    ----------
    problem
        What to state.
    model
        The model to add to; by default a new one.

    Attributes
    ----------
    value : NamedValues
        A Boolean variable for each variable, by its name or its number.
    """

    def __init__(self, problem: MaxSat, model: cp_model.CpModel | None = None) -> None:
        super().__init__(model)
        self._problem = problem
        self._instance = instance = compile_problem(problem)
        self.scale = instance.scale
        names, rows = problem.variables, instance.variables_of
        self._values = [self.model.new_bool_var("") for _ in names]
        self.value = NamedValues(dict(zip(names, self._values, strict=True)), names, first=1)
        self._relaxed: dict[int, cp_model.IntVar] = {}
        self._paid: list[Any] = []
        """For each soft clause, a literal that holds if the clause is false."""
        clauses = zip(as_lists(rows, rows.column), as_lists(rows, rows.value), strict=True)
        for clause, (variables, signs) in enumerate(clauses):
            own = zip(map(self._values.__getitem__, variables), signs, strict=True)
            self._add_clause(clause, [variable if sign else ~variable for variable, sign in own])
        weights = instance.weight[instance.weight > 0].tolist()
        self._minimize(cp_model.LinearExpr.weighted_sum(self._paid, weights) + instance.constant)

    def _add_clause(self, clause: int, literals: list[Any]) -> None:
        if not self._instance.weight[clause]:
            self.model.add_bool_or(literals)
        elif len(literals) == 1:
            self._paid.append(~literals[0])
        else:
            self._relaxed[clause] = relaxed = self.model.new_bool_var("")
            self._paid.append(relaxed)
            self.model.add_bool_or([*literals, relaxed])

    def _tune(self, solver: cp_model.CpSolver) -> None:
        """Search by unsatisfiable cores, which is what proves most MaxSAT optima."""
        if solver.parameters.num_workers == 1:
            solver.parameters.optimize_with_core = True
        else:
            solver.parameters.extra_subsolvers.append("core")

    def add_hint(self, solution: Any) -> None:
        """Hint every variable from truth values.

        Parameters
        ----------
        solution : Result or mapping or list
            The truth of each variable, or a list of the literals that hold.

        Raises
        ------
        InputError
            If a variable is unknown or has no value.

        Examples
        --------
        >>> import cpmodels as cm
        >>> cm.build(cm.MaxSat(["rain", "picnic"])).add_hint({"rain": False, "picnic": True})
        """
        values = encode(self._problem, solution_of(self._problem, solution))
        false = (true_literals(self._instance, values) == 0).tolist()
        relaxed = [(variable, false[clause]) for clause, variable in self._relaxed.items()]
        self._hint([*zip(self._values, values.tolist(), strict=True), *relaxed])

    def solution(self, solver: Values) -> NamedValues[bool]:
        """Read truth values from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        NamedValues
            The truth of each variable.
        """
        return as_solution(self._problem, [solver.boolean_value(variable) for variable in self._values])
