"""The variables and the constraints of a `ConstraintProblem`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.linear import Expression, Relation
from cpmodels.standard.names import Label, label
from cpmodels.standard.scaling import Exact

_ONE = Fraction(1)


class Term(NamedTuple):
    """A variable's number; or, with a `value`, 1 if the variable takes that value and 0 if not."""

    variable: str
    value: Label | None = None

    def __str__(self) -> str:
        return self.variable if self.value is None else f"{self.variable}.takes({self.value!r})"


class Variable(Expression):
    """A handle on a variable. `ConstraintProblem.add_variable` returns it.

    One whose values are numbers is an expression itself. For one of text, `variable == "night"` is a
    comparison.

    Parameters
    ----------
    name
        The variable's name.
    domain
        The position of each of its values.
    """

    __hash__ = object.__hash__

    def __init__(self, name: str, domain: Mapping[Label, int]) -> None:
        super().__init__({Term(name): _ONE})
        self.name = name
        self._domain = domain

    @property
    def domain(self) -> tuple[Label, ...]:
        """The values that the variable may take."""
        return tuple(self._domain)

    def takes(self, *values: Label) -> Expression:
        """Make an expression that tells whether the variable takes one of some values.

        Parameters
        ----------
        *values
            Values of its domain.

        Returns
        -------
        Expression
            It is 1 if the variable takes one of them, and otherwise 0.

        Raises
        ------
        InputError
            If a value is not in the domain.
        """
        return Expression(
            {Term(self.name, in_domain(value, self.name, self._domain)): _ONE for value in values}
        )

    def __eq__(self, other: Any) -> Relation:  # type: ignore[override]
        return self.takes(other) == 1 if isinstance(other, str) else super().__eq__(other)

    def __repr__(self) -> str:
        return f"<Variable {self.name!r}>"


def in_domain(value: object, variable: str, domain: Mapping[Label, int]) -> Label:
    """`value`, if the variable can take it."""
    found = label(value, "a value")
    if found in domain:
        return found
    if isinstance(found, str) and is_text(domain):
        raise InputError(f"variable {quote(variable)}: {unknown('value', found, map(str, domain))}")
    raise InputError(f"{quote(found)} is not in the domain of variable {quote(variable)}")


def is_text(domain: Mapping[Label, int]) -> bool:
    """Whether a domain's values are text rather than numbers."""
    return isinstance(next(iter(domain)), str)


@dataclass(frozen=True)
class Linear:
    """A linear constraint. `ConstraintProblem.add_constraint` returns it.

    Attributes
    ----------
    comparison
        The terms and their limits.
    weight
        The cost of each unit by which it fails; None where it is hard.
    name
        The name that it was given, or None.
    """

    comparison: Relation
    weight: Exact | None = None
    name: str | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables in the comparison."""
        return tuple(dict.fromkeys(term.variable for term in self.comparison.terms))


@dataclass(frozen=True)
class AllDifferent:
    """No two of the variables take one value. `ConstraintProblem.add_all_different` returns it.

    Attributes
    ----------
    variables
        Their names.
    weight
        The cost of each repeat of a value; None where it is hard.
    name
        The name that it was given, or None.
    """

    variables: tuple[str, ...]
    weight: Exact | None = None
    name: str | None = None


@dataclass(frozen=True)
class Table:
    """Allowed or forbidden combinations of values. `ConstraintProblem.add_table` returns it.

    Attributes
    ----------
    variables
        The names of the variables.
    rows
        The combinations, each with a value for each variable.
    allowed
        Whether the variables must take one of the rows, and not none of them.
    weight
        The cost of failing; None where it is hard.
    name
        The name that it was given, or None.
    """

    variables: tuple[str, ...]
    rows: tuple[tuple[Label, ...], ...]
    allowed: bool
    weight: Exact | None = None
    name: str | None = None


Constraint: TypeAlias = Linear | AllDifferent | Table
