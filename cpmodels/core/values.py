"""Validation of the numbers, names and lists that users pass in."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError, quote
from cpmodels.core.limits import MAX_MAGNITUDE

_LARGEST_DENOMINATOR = 10**6
_SMALL = {number: Fraction(number) for number in range(101)}
"""The usual weights, made once."""


def rational(value: object, what: str, *, minimum: int | None = None) -> Fraction:
    """`value` as an exact fraction. A float means the simple fraction that it rounds: 0.1 is 1/10."""
    if type(value) is int and value in _SMALL and (minimum is None or value >= minimum):
        return _SMALL[value]
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"{what} must be a number, not {quote(value)}")
    if isinstance(value, numbers.Rational):
        exact = Fraction(int(value.numerator), int(value.denominator))
    elif not math.isfinite(value):
        raise InputError(f"{what} must be finite, not {quote(value)}")
    else:
        exact = Fraction(str(value))
        simple = exact.limit_denominator(_LARGEST_DENOMINATOR)
        if float(simple) == float(exact):
            exact = simple
    if minimum is not None and exact < minimum:
        raise InputError(f"{what} must be at least {minimum}, not {quote(value)}")
    if abs(exact) > MAX_MAGNITUDE:
        raise InputError(f"{what} is beyond the limit of {MAX_MAGNITUDE:,}: {quote(value)}")
    return exact


def integer(value: object, what: str, *, minimum: int | None = None) -> int:
    """`value` as an `int`. NumPy integers and whole floats pass; 2.5, `True` and "3" do not."""
    if type(value) is int and (-MAX_MAGNITUDE if minimum is None else minimum) <= value <= MAX_MAGNITUDE:
        return value
    exact = rational(value, what, minimum=minimum)
    if exact.denominator != 1:
        raise InputError(f"{what} must be a whole number, not {quote(value)}")
    return exact.numerator


def optional_integer(value: object, what: str, *, minimum: int | None = None) -> int | None:
    """As `integer`, and None stays None."""
    return None if value is None else integer(value, what, minimum=minimum)


def soft_weight(value: object, what: str) -> Fraction | None:
    """The weight of a soft constraint, which is positive, or None for a hard one."""
    if value is None:
        return None
    weight = rational(value, what)
    if weight <= 0:
        raise InputError(f"{what} must be positive, not {quote(value)}; leave it out for a hard constraint")
    return weight


def flag(value: object, what: str) -> bool:
    """`value` as a `bool`. NumPy's booleans, 0 and 1 pass; "no" does not."""
    if type(value) is bool:
        return value
    if is_list(value) or value not in (True, False):
        raise InputError(f"{what} must be true or false, not {quote(value)}")
    return bool(value)


def name_text(value: object, what: str) -> str:
    """`value` as a name: text that is not blank, and that can be written to a file."""
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{what} must be text that is not blank, not {quote(value)}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} is not valid Unicode: {quote(value)}") from None
    return str(value)


def is_list(value: object) -> bool:
    """Whether `value` is a list, a tuple, an array or the like, as opposed to text, a mapping or a set."""
    if type(value) in (list, tuple):
        return True
    if isinstance(value, str | bytes | Mapping | set | frozenset) or getattr(value, "ndim", 1) == 0:
        return False
    return isinstance(value, Iterable)


def items(value: Any, what: str) -> list[Any]:
    """The members of a list, a tuple, an array or the like."""
    if not is_list(value):
        raise InputError(f"{what} must be a list, not {quote(value)}")
    return list(value)


def integers(value: object, what: str, *, minimum: int | None = None) -> tuple[int, ...]:
    """A list of whole numbers. An error names the position."""
    return tuple(integer(item, f"{what}[{k}]", minimum=minimum) for k, item in enumerate(items(value, what)))


def pairs(value: object, what: str) -> list[tuple[Any, Any]]:
    """A list of pairs, or the entries of a mapping."""
    if isinstance(value, Mapping):
        return list(value.items())
    rows = [items(row, f"{what}[{k}]") for k, row in enumerate(items(value, what))]
    for k, row in enumerate(rows):
        if len(row) != 2:
            raise InputError(f"{what}[{k}] must be a pair, not {quote(row)}")
    return [(first, second) for first, second in rows]


def plain(value: int | float | Fraction) -> int | float:
    """An `int` where `value` is whole, and otherwise the nearest float."""
    if math.isfinite(value) and value == int(value):
        return int(value)
    return float(value)
