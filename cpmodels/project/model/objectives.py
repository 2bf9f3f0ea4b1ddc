"""What a project minimises: seven measures, and their weighted sums."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from operator import itemgetter
from typing import ClassVar

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.result import Number
from cpmodels.core.values import integer, pairs, plain, rational


class Objective:
    """A weighted sum of measures, written with operators: `Makespan() + 3 * TotalTardiness()`.

    `weights` maps the name of each measure to its positive weight.
    """

    def __init__(self, weights: Mapping[str, Number]) -> None:
        exact = {}
        for name, weight in weights.items():
            if name not in MEASURES:
                raise unknown("objective", name, MEASURES)
            exact[name] = rational(weight, f"the weight of {name}", minimum=0)
        self.weights: Mapping[str, Fraction] = {name: weight for name, weight in exact.items() if weight}

    def __add__(self, other: Objective | int) -> Objective:
        if isinstance(other, Objective):
            names = {**self.weights, **other.weights}
            return Objective({name: self.weights.get(name, 0) + other.weights.get(name, 0) for name in names})
        if other == 0:  # `sum` starts from 0.
            return self
        raise InputError(f"only objectives can be added to an objective, not {quote(other)}")

    __radd__ = __add__

    def __mul__(self, factor: Number) -> Objective:
        exact = rational(factor, "the weight of an objective", minimum=0)
        return Objective({name: weight * exact for name, weight in self.weights.items()})

    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Objective) and self.weights == other.weights

    def __hash__(self) -> int:
        return hash(frozenset(self.weights.items()))

    def __repr__(self) -> str:
        terms = (
            name if weight == 1 else f"{plain(weight)} * {name}" for name, weight in self.weights.items()
        )
        return " + ".join(terms) or "0"


class _Measure(Objective):
    name: ClassVar[str]

    def __init__(self, weight: Number = 1) -> None:
        super().__init__({self.name: weight})


class Makespan(_Measure):
    """The latest end of any activity."""

    name = "makespan"


class MaxLateness(_Measure):
    """The greatest `end - due` among the activities with a due date. It may be negative."""

    name = "max-lateness"


class TotalTardiness(_Measure):
    """The sum of `weight * max(0, end - due)`."""

    name = "total-tardiness"


class TotalEarliness(_Measure):
    """The sum of `weight * max(0, due - end)`."""

    name = "total-earliness"


class TotalCompletion(_Measure):
    """The sum of `weight * end`."""

    name = "total-completion"


class TardyCount(_Measure):
    """The sum of the weights of the activities that end after their due date."""

    name = "tardy-count"


class StartCost(_Measure):
    """The sum of the activities' `start_cost` at their starts."""

    name = "start-cost"


MEASURES: Mapping[str, type[_Measure]] = {measure.name: measure for measure in _Measure.__subclasses__()}


def as_objective(value: object) -> Objective:
    """An objective, from itself or from the name of a measure."""
    if isinstance(value, str):
        return Objective({value: 1})
    if not isinstance(value, Objective):
        raise InputError(f"expected an objective, such as Makespan(), not {quote(value)}")
    return value


@dataclass(frozen=True, init=False)
class PiecewiseLinear:
    """A cost through `(time, cost)` points, continued beyond the first and the last at the end slopes.

    >>> PiecewiseLinear([(0, 10), (5, 0), (6, 3)])(8)
    Fraction(9, 1)
    """

    points: tuple[tuple[int, Fraction], ...]
    slopes: tuple[Fraction, ...]
    """The slope from each point on; the last repeats the one before."""

    def __init__(self, points: Iterable[tuple[int, Number]]) -> None:
        exact = tuple(
            (integer(time, f"the time of point {k}"), rational(cost, f"the cost of point {k}"))
            for k, (time, cost) in enumerate(pairs(points, "points"))
        )
        if not exact:
            raise InputError("a piecewise linear cost needs at least one point")
        slopes = []
        for (time, cost), (next_time, next_cost) in pairwise(exact):
            if next_time <= time:
                raise InputError(f"the times of a cost's points must rise, but {next_time} follows {time}")
            slopes.append((next_cost - cost) / (next_time - time))
        object.__setattr__(self, "points", exact)
        object.__setattr__(self, "slopes", (*slopes, slopes[-1] if slopes else Fraction(0)))

    def __call__(self, time: int) -> Fraction:
        piece = max(0, bisect_right(self.points, time, key=itemgetter(0)) - 1)
        return self.points[piece][1] + self.slopes[piece] * (time - self.points[piece][0])
