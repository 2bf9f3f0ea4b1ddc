"""What a family's `objectives` hook returns."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any


@dataclass(frozen=True)
class Criterion:
    """An axis of a front: `objective`, less the part `without` where one is given.

    Both are what the family's `evaluate(objective=...)` and `Built.expression` take.
    """

    name: str
    objective: Any
    without: Any = None


@dataclass(frozen=True)
class Criteria:
    """The axes of a front.

    `restate(weights)` is the same problem, minimising that weighted sum of the objectives. With positive
    weights, its model must keep a solution for every point of the front.
    """

    axes: tuple[Criterion, ...]
    restate: Callable[[Sequence[Fraction | int]], Any]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the axes."""
        return tuple(axis.name for axis in self.axes)
