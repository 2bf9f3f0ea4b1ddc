"""The CP-SAT model of a constraint problem."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from ortools.sat.python import cp_model

from cpmodels.constraint.instance import Row, compile_problem
from cpmodels.constraint.model import ConstraintProblem, as_solution
from cpmodels.constraint.parts import AllDifferent, Table, Term, Variable, in_domain, is_text
from cpmodels.core.built import Values
from cpmodels.standard.builder import LinearBuilt, weighted_sum
from cpmodels.standard.names import Label
from cpmodels.standard.solutions import NamedValues, missing, require_complete
from cpmodels.verbs.modelling import solution_of

_LARGEST_LISTED_DOMAIN = 64


class ConstraintModel(LinearBuilt):
    """A `ConstraintProblem` in a `CpModel`. `build` returns it.

    Parameters
    ----------
    problem
        What to state.
    model
        The model to add to; by default a new one.

    Attributes
    ----------
    value : NamedValues
        An integer variable for each variable: its number, or for text its position in the domain.
    """

    def __init__(self, problem: ConstraintProblem, model: cp_model.CpModel | None = None) -> None:
        super().__init__(model)
        self._problem, self._domains, instance = problem, problem._domains, compile_problem(problem)
        self.scale = instance.scale
        self.value = NamedValues({name: self._new_value(name) for name in self._domains}, list(self._domains))
        self._takes: dict[Term, cp_model.IntVar] = {}
        self._failures: list[tuple[int, cp_model.IntVar, Callable[[Mapping[str, Any]], int]]] = []
        """For each soft part: its weight, by how much it fails, and that amount for a solution."""
        for part, weight in instance.constraints:
            if isinstance(part, Row):
                self._add_row(part, weight)
            elif isinstance(part, AllDifferent):
                self._add_all_different(part, weight)
            else:
                self._add_table(part, weight)
        penalties = weighted_sum((weight, variable) for weight, variable, _ in self._failures)
        self._minimize(self._sum(instance.objective) + penalties + instance.constant)

    def takes(self, variable: Variable | str, value: Label) -> cp_model.IntVar:
        """Give the variable that tells whether a variable takes a value. Call it before `add_hint`.

        Parameters
        ----------
        variable
            Its handle or its name.
        value
            A value of its domain.

        Returns
        -------
        IntVar
            A Boolean variable.

        Raises
        ------
        InputError
            If the variable is unknown, or the value is not in its domain.
        """
        name = self._problem._name(variable)
        return self._variable(Term(name, in_domain(value, name, self._domains[name])))

    def _code(self, name: str, value: Label) -> int:
        return self._domains[name][value] if isinstance(value, str) else value

    def _new_value(self, name: str) -> cp_model.IntVar:
        codes = [self._code(name, value) for value in self._domains[name]]
        return self.model.new_int_var_from_domain(cp_model.Domain.from_values(codes), name)

    def _variable(self, term: Term) -> cp_model.IntVar:
        """The variable of a term. A small domain gets all its Booleans at once, which makes a tight LP."""
        name, value = term
        if value is None:
            return self.value[name]
        if term not in self._takes:
            listed = len(self._domains[name]) <= _LARGEST_LISTED_DOMAIN
            flags = {
                each: self.model.new_bool_var("") for each in (self._domains[name] if listed else [value])
            }
            self._takes.update((Term(name, each), flag) for each, flag in flags.items())
            for each, flag in flags.items():
                self.model.add(self.value[name] == self._code(name, each)).only_enforce_if(flag)
                self.model.add(self.value[name] != self._code(name, each)).only_enforce_if(~flag)
            if listed:
                self.model.add_exactly_one(flags.values())
        return self._takes[term]

    def _sum(self, terms: Mapping[Term, int]) -> cp_model.LinearExpr:
        return weighted_sum((factor, self._variable(term)) for term, factor in terms.items())

    def _add_row(self, row: Row, weight: int) -> None:
        total = self._sum(row.terms)
        if not weight:
            self.model.add_linear_constraint(total, row.lower, row.upper)
            return

        def amount(values: Mapping[str, Any]) -> int:
            reached = sum(factor * _term_value(term, values) for term, factor in row.terms.items())
            return max(0, row.lower - reached, reached - row.upper)

        failure = self.model.new_int_var(0, row.worst, "")
        self._failures.append((weight, failure, amount))
        if row.lower > -row.reach:
            self.model.add(total + failure >= row.lower)
        if row.upper < row.reach:
            self.model.add(total - failure <= row.upper)

    def _add_all_different(self, constraint: AllDifferent, weight: int) -> None:
        if not weight and not any(is_text(self._domains[name]) for name in constraint.variables):
            self.model.add_all_different(self.value[name] for name in constraint.variables)
            return
        takers: dict[Label, dict[Term, int]] = defaultdict(dict)
        for name in constraint.variables:
            for value in self._domains[name]:
                takers[value][Term(name, value)] = 1
        for terms in takers.values():
            if len(terms) > 1:
                self._add_row(Row(terms, -len(terms), 1, len(terms)), weight)

    def _add_table(self, table: Table, weight: int) -> None:
        if not weight and not table.allowed:
            for row in table.rows:
                self.model.add_bool_or(~self._variable(term) for term in map(Term, table.variables, row))
            return
        add = self.model.add_allowed_assignments if table.allowed else self.model.add_forbidden_assignments
        rows = [list(map(self._code, table.variables, row)) for row in table.rows]
        constraint = add([self.value[name] for name in table.variables], rows)
        if weight:

            def amount(values: Mapping[str, Any]) -> int:
                return (tuple(values[name] for name in table.variables) in table.rows) != table.allowed

            failure = self.model.new_bool_var("")
            self._failures.append((weight, failure, amount))
            constraint.only_enforce_if(~failure)

    def add_hint(self, solution: Any) -> None:
        """Hint every variable from a solution.

        Parameters
        ----------
        solution : Result or mapping or list
            The value of each variable.

        Raises
        ------
        InputError
            If a variable has no value, or one outside its domain.

        Examples
        --------
        >>> import cpmodels as cm
        >>> problem = cm.ConstraintProblem()
        >>> shift = problem.add_variable("shift", ["day", "night"])
        >>> cm.build(problem).add_hint({shift: "night"})
        """
        values = dict(solution_of(self._problem, solution))
        require_complete(missing(values, list(self._domains), "variable", "value"))
        hints = [
            (self.value[name], self._code(name, in_domain(value, name, self._domains[name])))
            for name, value in values.items()
        ]
        hints += [(flag, _term_value(term, values)) for term, flag in self._takes.items()]
        self._hint(hints + [(failure, amount(values)) for _, failure, amount in self._failures])

    def solution(self, solver: Values) -> NamedValues[Label]:
        """Read a solution from CP-SAT.

        Parameters
        ----------
        solver
            A solver that has found a solution of the model, or a solution callback.

        Returns
        -------
        NamedValues
            The value of each variable, with text as text.
        """
        codes = zip(self._domains.values(), map(solver.value, self.value.values()), strict=True)
        return as_solution(self._problem, [list(own)[code] if is_text(own) else code for own, code in codes])


def _term_value(term: Term, values: Mapping[str, Any]) -> int:
    return int(values[term.variable] if term.value is None else values[term.variable] == term.value)
