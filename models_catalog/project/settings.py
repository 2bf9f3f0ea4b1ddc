"""Validates the settings that the generators of projects share."""

from __future__ import annotations

from cpmodels.core.errors import InputError, quote
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.values import integer, rational


def count(value: object, what: str, minimum: int = 1, maximum: int = MAX_COUNT) -> int:
    """`value` as a number of things."""
    number = integer(value, what, minimum=minimum)
    if number > maximum:
        raise InputError(f"{what} must be at most {maximum:,}, not {number}")
    return number


def share(value: object, what: str) -> float:
    """`value` as a number from 0 to 1."""
    if not 0 <= (number := rational(value, what)) <= 1:
        raise InputError(f"{what} must be from 0 to 1, not {quote(value)}")
    return float(number)


def refuse_above_limit(size: int, what: str) -> None:
    """Refuse settings whose product would exhaust the memory."""
    if size > 20 * MAX_COUNT:
        raise InputError(f"these settings give {size:,} {what}, beyond the limit of {20 * MAX_COUNT:,}")
