"""Exact numbers: how they are read, and how they are put on a common denominator for speed."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from cpmodels.core.errors import InputError
from cpmodels.core.limits import MAX_MAGNITUDE
from cpmodels.core.values import rational

Exact: TypeAlias = int | Fraction

_SIMPLE_DENOMINATOR = 1000
_MOST_DIGITS = 600
_LARGEST_SUM = MAX_MAGNITUDE**4


def simplest(value: Exact) -> Exact:
    """An `int` where `value` is whole."""
    return value.numerator if value.denominator == 1 else value


def ratio(numerator: Exact, denominator: Exact) -> Exact:
    """The exact quotient."""
    return simplest(numerator if denominator == 1 else Fraction(numerator, denominator))


def exact(value: object, what: str, *, minimum: int | None = None) -> Exact:
    """A number of a problem. A float is the decimal that it prints as, or the simple fraction that it rounds.

    Fractions are recognised only with small denominators. Among thousands of measured floats some would
    round a larger one by chance, and their common denominator would have thousands of digits.
    """
    if type(value) is int and (-MAX_MAGNITUDE if minimum is None else minimum) <= value <= MAX_MAGNITUDE:
        return value
    number = rational(value, what, minimum=minimum)
    if isinstance(value, float) and number.denominator > _SIMPLE_DENOMINATOR:
        number = Fraction(str(value))
    return simplest(number)


def exact_sum(value: object, what: str) -> Exact:
    """As `exact`, for a time or a cost of a whole schedule, which can exceed the limit on single numbers."""
    if (
        isinstance(value, int | Fraction)
        and not isinstance(value, bool)
        and max(value, -value) <= _LARGEST_SUM
    ):
        return simplest(value)
    return exact(value, what)


def common_denominator(values: Iterable[Exact], digits: int = 3 * _MOST_DIGITS) -> int:
    """The least number that makes all `values` whole."""
    common, largest = 1, 10**digits
    for denominator in {value.denominator for value in values}:
        common = math.lcm(common, denominator)
        if common > largest:
            raise InputError(f"the numbers have no common denominator of up to {digits} digits; round them")
    return common


def refuse_unwieldy(values: Iterable[Exact]) -> None:
    """Refuse the numbers of a problem where exact sums of them would be too long to store."""
    common_denominator(values, _MOST_DIGITS)


def scaled(values: Iterable[Exact], scale: int) -> list[int]:
    """`values` times a multiple of their common denominator."""
    return [value.numerator * (scale // value.denominator) for value in values]


def show(value: Exact) -> str:
    """A number for a message: 7/4, or a rounded decimal where the fraction is too long to read."""
    return str(value) if value.denominator <= _SIMPLE_DENOMINATOR else f"{float(value):.15g}"
