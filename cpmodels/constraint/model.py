"""The `ConstraintProblem` type, which refuses each mistake at the call that makes it, and its solutions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import ClassVar, TypeVar

from cpmodels.constraint.parts import (
    AllDifferent,
    Constraint,
    Linear,
    Table,
    Term,
    Variable,
    in_domain,
    is_text,
)
from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.linear import Expression, Relation
from cpmodels.core.result import Number
from cpmodels.core.values import items, name_text, rational
from cpmodels.standard.names import Label, label, members, positions
from cpmodels.standard.problem import StandardProblem
from cpmodels.standard.scaling import Exact, exact_weight
from cpmodels.standard.solutions import NamedValues, given_entries

_Constraint = TypeVar("_Constraint", Linear, AllDifferent, Table)


class ConstraintProblem(StandardProblem[NamedValues[Label]]):
    """Give each variable a value from its domain. A name works wherever a handle does.

    The objective is what `minimize` sets, plus the costs of soft constraints: those with a `weight`. A
    solution maps the name of each variable to its value.

    Parameters
    ----------
    name
        The problem's name.

    Examples
    --------
    >>> import cpmodels as cm
    >>> problem = cm.ConstraintProblem("weekend")
    >>> days = [problem.add_variable(day, ["ann", "bo", "cy"]) for day in ("sat", "sun")]
    >>> _ = problem.add_all_different(days)
    >>> print(problem.add_constraint(sum(day.takes("cy") for day in days) >= 1, weight=2).comparison)
    sat.takes('cy') + sun.takes('cy') >= 1
    """

    family: ClassVar[str] = "constraint"

    def __init__(self, name: str = "constraints") -> None:
        self.name = name_text(name, "the problem's name")
        self._domains: dict[str, dict[Label, int]] = {}
        """For each variable, the position of each value."""
        self._constraints: list[Constraint] = []
        self._objective: tuple[dict[Term, Fraction], Fraction] = ({}, Fraction(0))

    @property
    def variables(self) -> tuple[Variable, ...]:
        """The variables, in the order they were added."""
        return tuple(Variable(name, domain) for name, domain in self._domains.items())

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """The constraints, in the order they were added."""
        return tuple(self._constraints)

    @property
    def objective(self) -> Expression:
        """What is minimised, besides the costs of soft constraints."""
        return Expression(*self._objective)

    def variable(self, variable: Variable | str) -> Variable:
        """Look up a variable.

        Parameters
        ----------
        variable
            Its name or its handle.

        Returns
        -------
        Variable
            A handle on it.

        Raises
        ------
        InputError
            If the problem has no such variable.
        """
        name = self._name(variable)
        return Variable(name, self._domains[name])

    def add_variable(self, name: str, domain: Iterable[Label]) -> Variable:
        """Add a variable.

        Parameters
        ----------
        name
            A name that no other variable has.
        domain
            The values that it may take: all whole numbers, such as `range(5)`, or all text.

        Returns
        -------
        Variable
            Its handle.

        Raises
        ------
        InputError
            If the name is taken, or the domain is empty, repeats a value, or mixes numbers and text.

        Examples
        --------
        >>> import cpmodels as cm
        >>> cm.ConstraintProblem().add_variable("shift", ["day", "night"]).domain
        ('day', 'night')
        """
        name = name_text(name, "a variable's name")
        if name in self._domains:
            raise InputError(f"there is already a variable {quote(name)}")
        if len(self._domains) >= MAX_COUNT:
            raise InputError(f"there are more variables than the limit of {MAX_COUNT:,}")
        with located(f"variable {quote(name)}"):
            values = [label(value, "a value") for value in members(domain, "the domain")]
            if len(set(map(type, values))) != 1:
                raise InputError("the domain must have values: all of them numbers, or all of them text")
            self._domains[name] = positions(values, "the domain")
        self._compiled = None
        return self.variable(name)

    def add_constraint(
        self, comparison: Relation, *, weight: Number | None = None, name: str | None = None
    ) -> Linear:
        """Add a linear constraint.

        Parameters
        ----------
        comparison
            Two expressions joined by `<=`, `>=` or `==`. A variable of text enters through `takes`.
        weight
            Makes it soft: each unit by which it fails costs that much.
        name
            What violations call it.

        Returns
        -------
        Linear
            The record.

        Raises
        ------
        InputError
            If it is no comparison, has a variable that the problem lacks, or adds up text.

        Examples
        --------
        >>> import cpmodels as cm
        >>> problem = cm.ConstraintProblem()
        >>> hours = problem.add_variable("hours", range(9))
        >>> shift = problem.add_variable("shift", ["day", "late"])
        >>> print(problem.add_constraint(hours + 2 * shift.takes("late") <= 8).comparison)
        hours + 2 * shift.takes('late') <= 8
        """
        if not isinstance(comparison, Relation):
            raise InputError(f"expected a comparison such as `x + y <= 3`, not {quote(comparison)}")
        self._require_known(comparison.terms)
        return self._add(Linear(comparison, *_weight_and_name(weight, name)))

    def add_all_different(
        self, variables: Iterable[Variable | str], *, weight: Number | None = None, name: str | None = None
    ) -> AllDifferent:
        """Require that no two of the variables take the same value.

        Parameters
        ----------
        variables
            Their handles or their names.
        weight
            Makes it soft: each repeat of a value costs that much.
        name
            What violations call it.

        Returns
        -------
        AllDifferent
            The record.

        Raises
        ------
        InputError
            If a variable is unknown or is listed twice.

        Examples
        --------
        >>> import cpmodels as cm
        >>> problem = cm.ConstraintProblem()
        >>> days = [problem.add_variable(day, ["ann", "bo"]) for day in ("sat", "sun")]
        >>> problem.add_all_different(days).variables
        ('sat', 'sun')
        """
        return self._add(AllDifferent(self._scope(variables), *_weight_and_name(weight, name)))

    def add_table(
        self,
        variables: Iterable[Variable | str],
        *,
        allowed: Iterable[Sequence[Label]] | None = None,
        forbidden: Iterable[Sequence[Label]] | None = None,
        weight: Number | None = None,
        name: str | None = None,
    ) -> Table:
        """Require that the variables take one of the `allowed` rows, or none of the `forbidden` ones.

        Parameters
        ----------
        variables
            Their handles or their names.
        allowed
            The only combinations that they may take, each with a value for each variable.
        forbidden
            The combinations that they may not take. Give this or `allowed`, not both.
        weight
            Makes it soft: failing costs that much.
        name
            What violations call it.

        Returns
        -------
        Table
            The record.

        Raises
        ------
        InputError
            If not exactly one kind of rows is given, or a row has the wrong length or a value outside its
            domain.

        Examples
        --------
        >>> import cpmodels as cm
        >>> problem = cm.ConstraintProblem()
        >>> days = [problem.add_variable(day, ["early", "late"]) for day in ("mon", "tue")]
        >>> _ = problem.add_table(days, forbidden=[("late", "early")])
        >>> len(cm.check(problem, ["late", "early"])), len(cm.check(problem, ["early", "late"]))
        (1, 0)
        """
        scope = self._scope(variables)
        if (allowed is None) == (forbidden is None) or not scope:
            raise InputError("a table takes at least one variable, and either `allowed` or `forbidden` rows")
        listed = members(forbidden if allowed is None else allowed, "a table's rows")
        rows = tuple(dict.fromkeys(self._row(scope, row) for row in listed))
        return self._add(Table(scope, rows, allowed is not None, *_weight_and_name(weight, name)))

    def minimize(self, objective: Expression | Number) -> None:
        """Set the objective, in place of the one before. The costs of soft constraints are added to it.

        Parameters
        ----------
        objective
            A linear expression, or a number. It is 0 at first.

        Raises
        ------
        InputError
            If it has a variable that the problem lacks, or adds up text.
        """
        if not isinstance(objective, Expression):
            objective = Expression({}, rational(objective, "an objective that is no expression"))
        self._require_known(objective.terms)
        self._objective = (dict(objective.terms), objective.constant)
        self._compiled = None

    def _add(self, constraint: _Constraint) -> _Constraint:
        self._constraints.append(constraint)
        self._compiled = None
        return constraint

    def _name(self, variable: object) -> str:
        name = variable.name if isinstance(variable, Variable) else variable
        if not isinstance(name, str):
            raise InputError(f"expected a variable or its name, not {quote(variable)}")
        if name not in self._domains:
            raise unknown("variable", name, self._domains)
        return name

    def _scope(self, variables: object) -> tuple[str, ...]:
        return tuple(positions([self._name(each) for each in items(variables, "variables")], "the variables"))

    def _row(self, scope: tuple[str, ...], row: object) -> tuple[Label, ...]:
        values = items(row, "a table's row")
        if len(values) != len(scope):
            raise InputError(f"the row {quote(values)} has {len(values)} values for {len(scope)} variables")
        return tuple(
            in_domain(value, name, self._domains[name]) for name, value in zip(scope, values, strict=True)
        )

    def _require_known(self, terms: Mapping[object, Fraction]) -> None:
        for term in terms:
            if not isinstance(term, Term):
                raise InputError(f"{quote(str(term))} is not a variable of a ConstraintProblem")
            domain = self._domains[self._name(term.variable)]
            if term.value is not None:
                in_domain(term.value, term.variable, domain)
            elif is_text(domain):
                raise InputError(
                    f"the values of {quote(term.variable)} are text; count one with .takes(value)"
                )

    def __repr__(self) -> str:
        sizes = f"{len(self._domains)} variables, {len(self._constraints)} constraints"
        return f"<ConstraintProblem {self.name!r}: {sizes}>"


def _weight_and_name(weight: object, name: object) -> tuple[Exact | None, str | None]:
    text = None if name is None else name_text(name, "a constraint's name")
    return exact_weight(weight, "a constraint's weight"), text


def as_solution(problem: ConstraintProblem, value: object) -> NamedValues[Label]:
    """The value of each variable, from a mapping, or from a list in the order of the variables."""
    names = list(problem._domains)
    entries = given_entries(value, names, "variable")
    return NamedValues(
        {problem._name(key): label(taken, "a variable's value") for key, taken in entries}, names
    )
