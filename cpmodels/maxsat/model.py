"""The `MaxSat` type and its solutions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

from cpmodels.core.errors import InputError, quote
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.result import Number
from cpmodels.core.values import flag, integer, is_list, items, name_text
from cpmodels.standard.names import members, position_of
from cpmodels.standard.problem import StandardProblem
from cpmodels.standard.scaling import Exact, exact_weight
from cpmodels.standard.solutions import NamedValues, given_entries


class Clause(NamedTuple):
    """At least one of some literals holds. `MaxSat.add_clause` returns it.

    Attributes
    ----------
    literals
        The numbers of variables, negated for "not".
    weight
        What is paid if none holds; None for a hard clause.
    name
        The name that it was given, or None.
    """

    literals: tuple[int, ...]
    weight: Exact | None = None
    name: str | None = None


class MaxSat(StandardProblem[NamedValues[bool]]):
    """Satisfy every hard clause, so that the soft clauses left false weigh least.

    Variables are numbered from 1, and a literal is a variable's number, negated for "not". A solution maps
    the name of each variable to its truth value.

    Parameters
    ----------
    variables
        How many there are at first, which names them `x1`, `x2` and so on; or a list of their names.
    name
        The problem's name.

    Raises
    ------
    InputError
        If two variables have one name.

    Examples
    --------
    >>> import cpmodels as cm
    >>> problem = cm.MaxSat()
    >>> rain, picnic = problem.add_variable("rain"), problem.add_variable("picnic")
    >>> problem.add_clause([-rain, -picnic]).literals
    (-1, -2)
    >>> problem.add_clause([picnic], weight=3).weight
    3
    """

    family: ClassVar[str] = "maxsat"

    def __init__(self, variables: int | Sequence[str] = 0, *, name: str = "maxsat") -> None:
        self.name = name_text(name, "the problem's name")
        self._variables: dict[str, int] = {}
        self._clauses: list[Clause] = []
        if is_list(variables):
            for variable in items(variables, "variables"):
                self.add_variable(name_text(variable, "a variable's name"))
        else:
            count = _within_limit(integer(variables, "variables", minimum=0))
            self._variables = {f"x{position + 1}": position for position in range(count)}

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables 1, 2, ..."""
        return tuple(self._variables)

    @property
    def clauses(self) -> tuple[Clause, ...]:
        """The clauses, in the order they were added."""
        return tuple(self._clauses)

    def add_variable(self, name: str | None = None) -> int:
        """Add a variable.

        Parameters
        ----------
        name
            A name that no other variable has; by default `x` and its number.

        Returns
        -------
        int
            Its number, which is also its positive literal.

        Raises
        ------
        InputError
            If the name is taken.

        Examples
        --------
        >>> import cpmodels as cm
        >>> cm.MaxSat(2).add_variable("rain")
        3
        """
        number = _within_limit(len(self._variables) + 1)
        name = f"x{number}" if name is None else name_text(name, "a variable's name")
        if name in self._variables:
            raise InputError(f"there is already a variable {quote(name)}")
        self._variables[name] = number - 1
        self._compiled = None
        return number

    def add_clause(
        self, literals: Iterable[int | str], *, weight: Number | None = None, name: str | None = None
    ) -> Clause:
        """Require that at least one of some literals holds.

        Parameters
        ----------
        literals
            The numbers of variables, negated for "not". A variable's name stands for its positive literal.
        weight
            Makes the clause soft: leaving it false costs that much.
        name
            What violations call it.

        Returns
        -------
        Clause
            The record.

        Raises
        ------
        InputError
            If a literal names no variable, or the weight is not positive.

        Examples
        --------
        >>> import cpmodels as cm
        >>> cm.MaxSat(["rain", "picnic"]).add_clause([-1, "picnic"], weight=2)
        Clause(literals=(-1, 2), weight=2, name=None)
        """
        clause = Clause(
            tuple(map(self._literal, members(literals, "a clause"))),
            exact_weight(weight, "a clause's weight"),
            None if name is None else name_text(name, "a clause's name"),
        )
        self._clauses.append(clause)
        self._compiled = None
        return clause

    def _literal(self, literal: object) -> int:
        if isinstance(literal, str):
            return position_of(literal, self._variables, "variable") + 1
        number = integer(literal, "a literal")
        if not 0 < abs(number) <= len(self._variables):
            raise InputError(f"the literal {number} names none of the variables 1 to {len(self._variables)}")
        return number

    def __repr__(self) -> str:
        return f"<MaxSat {self.name!r}: {len(self._variables)} variables, {len(self._clauses)} clauses>"


def _within_limit(count: int) -> int:
    if count > MAX_COUNT:
        raise InputError(f"{count:,} variables are more than the limit of {MAX_COUNT:,}")
    return count


def as_solution(problem: MaxSat, value: Any) -> NamedValues[bool]:
    """Truth values, from a mapping by name or number, a list of them, or a list of the literals that hold."""
    names = problem.variables
    if is_list(value):
        value = items(value, "a solution")
        if not all(not is_list(item) and item in (0, 1) for item in value):
            literals = {problem._literal(item) for item in value}
            value = {abs(literal): literal > 0 for literal in sorted(literals, key=abs)}
            if len(value) < len(literals):
                raise InputError("the solution has both a literal and its negation")
    entries = {
        names[position_of(key, problem._variables, "variable", 1)]: flag(truth, "a variable's value")
        for key, truth in given_entries(value, names, "variable")
    }
    return NamedValues(entries, names, first=1)
