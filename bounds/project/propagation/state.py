"""What the rules read, and the domains that they narrow. All times are periods of a `Grid`."""

from __future__ import annotations

from typing import NamedTuple

from cpmodels.core.jit import Bools, Ints

EMPTY, UNCHANGED, NARROWED = -1, 0, 1
"""What a rule returns."""

UNDECIDED = -1


class State(NamedTuple):
    """The domains. A mode may start at the allowed times from `low` to `high`, if there are any."""

    low: Ints
    high: Ints
    early: Ints
    """By point of the network."""
    late: Ints
    sole: Ints
    """By activity, its only mode left, or `UNDECIDED`."""
    allowed: Bools
    """By mode and time."""
    free: Ints
    """By resource and time, the capacity less the compulsory parts."""


class Logic(NamedTuple):
    """The modes, the arcs between points in order of time, the pairs that cannot overlap, and the budgets."""

    first_mode: Ints
    shortest: Ints
    longest: Ints
    tail: Ints
    head: Ints
    value: Ints
    one: Ints
    other: Ints
    consumption: Ints
    """By budget and mode."""
    limit: Ints
