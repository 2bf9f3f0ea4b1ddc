"""Linear expressions written with Python's operators. A variable is any hashable key that prints well."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError
from cpmodels.core.result import Number
from cpmodels.core.values import plain, rational


@dataclass(frozen=True)
class Relation:
    """`lower <= sum(coefficient * variable) <= upper`, where None is no limit. `add_constraint` takes it."""

    terms: Mapping[Any, Fraction]
    lower: Fraction | None
    upper: Fraction | None

    def __bool__(self) -> bool:
        raise InputError("a comparison has no truth value; add `a <= x` and `x <= b` as two constraints")

    def __str__(self) -> str:
        total = " + ".join(
            str(variable) if factor == 1 else f"{plain(factor)} * {variable}"
            for variable, factor in self.terms.items()
        ).replace("+ -", "- ")
        if self.upper is None:
            return f"{total or 0} >= {plain(self.lower or 0)}"
        if self.lower == self.upper:
            return f"{total or 0} == {plain(self.upper)}"
        return (
            "" if self.lower is None else f"{plain(self.lower)} <= "
        ) + f"{total or 0} <= {plain(self.upper)}"


class Expression:
    """A constant plus a weighted sum of variables. `<=`, `>=` and `==` make a `Relation`."""

    __array_ufunc__ = None  # NumPy scalars on the left then defer to our operators.

    def __init__(self, terms: Mapping[Any, Fraction], constant: Fraction = Fraction(0)) -> None:
        self.terms = {variable: factor for variable, factor in terms.items() if factor}
        self.constant = constant

    def __add__(self, other: Expression | Number) -> Expression:
        if getattr(other, "_takes_expressions", False):  # An objective, whose `__radd__` makes the sum.
            return NotImplemented
        addend = _as_expression(other)
        total = Expression({}, self.constant + addend.constant)
        total.terms = dict(self.terms)
        for variable, factor in addend.terms.items():
            total.terms[variable] = total.terms.get(variable, 0) + factor
            if not total.terms[variable]:
                del total.terms[variable]
        return total

    __radd__ = __add__

    def __mul__(self, other: Number) -> Expression:
        if isinstance(other, Expression):
            raise InputError("a product of two variables is not linear")
        factor = rational(other, "a coefficient")
        return Expression(
            {variable: own * factor for variable, own in self.terms.items()}, self.constant * factor
        )

    __rmul__ = __mul__

    def __neg__(self) -> Expression:
        return self * -1

    def __sub__(self, other: Expression | Number) -> Expression:
        return self + -_as_expression(other)

    def __rsub__(self, other: Number) -> Expression:
        return -self + other

    def __le__(self, other: Expression | Number) -> Relation:
        difference = self - other
        return Relation(difference.terms, None, -difference.constant)

    def __ge__(self, other: Expression | Number) -> Relation:
        difference = self - other
        return Relation(difference.terms, -difference.constant, None)

    def __eq__(self, other: Expression | Number) -> Relation:  # type: ignore[override]
        difference = self - other
        return Relation(difference.terms, -difference.constant, -difference.constant)

    def _refuse(self, other: object) -> bool:
        raise InputError("a linear constraint takes <=, >= or ==; for `x < y` write `x + 1 <= y`")

    __lt__ = __gt__ = __ne__ = _refuse


def _as_expression(value: object) -> Expression:
    return value if isinstance(value, Expression) else Expression({}, rational(value, "a constant"))
