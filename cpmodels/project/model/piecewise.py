"""A cost that depends on a time."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from operator import itemgetter

from cpmodels.core.errors import InputError
from cpmodels.core.result import Number
from cpmodels.core.values import integer, pairs, rational


@dataclass(frozen=True, init=False)
class PiecewiseLinear:
    """A cost that depends on a time, for `start_cost`. Call it with a time to get the cost.

    Parameters
    ----------
    points
        Pairs `(time, cost)` in rising order of time. The cost is linear between them, and goes on beyond the
        first and the last at the end slopes. One point makes a constant.

    Attributes
    ----------
    slopes
        The slope from each point on; the last repeats the one before.

    Raises
    ------
    InputError
        If there is no point, or the times do not rise.

    Examples
    --------
    >>> import cpmodels as cm
    >>> cm.PiecewiseLinear([(0, 10), (5, 0), (6, 3)])(8)
    Fraction(9, 1)
    """

    points: tuple[tuple[int, Fraction], ...]
    slopes: tuple[Fraction, ...]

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
