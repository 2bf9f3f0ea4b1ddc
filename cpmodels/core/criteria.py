"""What a family's `objectives` hook returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any


@dataclass(frozen=True)
class Criterion:
    """An axis of a front, for the author of a family.

    Attributes
    ----------
    name
        What fronts call it.
    objective
        What the family's `evaluate(objective=...)` and `Built.expression` take.
    without
        A part in the same form that is subtracted from it, or None.
    """

    name: str
    objective: Any
    without: Any = None


@dataclass(frozen=True)
class Criteria:
    """The axes of a front, as a family's `objectives` hook returns them.

    Attributes
    ----------
    axes
        One for each objective.
    restate
        `restate(weights)` is the same problem, minimising that weighted sum of the objectives. With positive
        weights, its model must keep a solution for every point of the front.
    """

    axes: tuple[Criterion, ...]
    restate: Callable[[Sequence[Fraction | int]], Any]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the axes."""
        return tuple(axis.name for axis in self.axes)
