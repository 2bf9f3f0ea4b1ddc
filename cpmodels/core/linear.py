"""Linear expressions written with Python's operators. A variable is any hashable key that prints well."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError
from cpmodels.core.result import Number
from cpmodels.core.values import plain, rational


def sum_text(terms: Iterable[tuple[object, Fraction]], constant: Fraction = Fraction(0)) -> str:
    """A weighted sum as it is written by hand."""
    parts = [str(name) if factor == 1 else f"{plain(factor)} * {name}" for name, factor in terms]
    parts += [str(plain(constant))] if constant else []
    return " + ".join(parts).replace("+ -", "- ") or "0"


@dataclass(frozen=True)
class Relation:
    """`lower <= sum(coefficient * variable) <= upper`. Comparing two expressions makes one.

    `add_constraint` takes it. It has no truth value, so `a <= x <= b` raises `InputError`: add two
    constraints.

    Attributes
    ----------
    terms
        The coefficient of each variable. Print a variable to see what it is.
    lower
        The lower limit, or None.
    upper
        The upper limit, or None.
    """

    terms: Mapping[Any, Fraction]
    lower: Fraction | None
    upper: Fraction | None

    def __bool__(self) -> bool:
        raise InputError("a comparison has no truth value; add `a <= x` and `x <= b` as two constraints")

    def __str__(self) -> str:
        total = sum_text(self.terms.items())
        if self.upper is None:
            return f"{total} >= {plain(self.lower or 0)}"
        if self.lower == self.upper:
            return f"{total} == {plain(self.upper)}"
        return ("" if self.lower is None else f"{plain(self.lower)} <= ") + f"{total} <= {plain(self.upper)}"


class Expression:
    """A constant plus a weighted sum of variables, such as `2 * paint.start + 3`.

    Begin with a variable, such as an activity's `start`. `+`, `-` and `*` by a number make other expressions,
    and `<=`, `>=` and `==` make a `Relation`. A product of two variables, `<`, `>` and `!=` raise
    `InputError`.

    Parameters
    ----------
    terms
        The coefficient of each variable. The attribute of this name keeps those that are not 0.
    constant
        The number that is added.

    Examples
    --------
    >>> import cpmodels as cm
    >>> paint = cm.Project().add_activity("paint", 2)
    >>> 2 * paint.start + 3
    2 * paint.start + 3
    >>> print(2 * paint.start + 3 <= 11)
    2 * paint.start <= 8
    """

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

    def __repr__(self) -> str:
        return sum_text(self.terms.items(), self.constant)

    def _refuse(self, other: object) -> bool:
        raise InputError("a linear constraint takes <=, >= or ==; for `x < y` write `x + 1 <= y`")

    __lt__ = __gt__ = __ne__ = _refuse


def _as_expression(value: object) -> Expression:
    return value if isinstance(value, Expression) else Expression({}, rational(value, "a constant"))
