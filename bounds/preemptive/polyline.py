"""Convex piecewise linear curves in exact arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

from cpmodels.preemptive.curve import Facet, Values
from cpmodels.preemptive.rationals import Exact, ratio


def envelope(lines: Iterable[tuple[Exact, Exact]], start: Exact) -> list[tuple[Exact, Exact, Exact]]:
    """The maximum of lines `(slope, intercept)` from `start` on, as pieces `(from, slope, intercept)`.

    >>> envelope([(-2, 10), (-1, 7), (-1, 2), (0, 1)], start=0)
    [(0, -2, 10), (3, -1, 7), (6, 0, 1)]
    """
    pieces: list[tuple[Exact, Exact, Exact]] = []
    for slope, intercept in sorted(lines):
        while pieces and slope * pieces[-1][0] + intercept >= pieces[-1][1] * pieces[-1][0] + pieces[-1][2]:
            pieces.pop()
        begins = ratio(pieces[-1][2] - intercept, slope - pieces[-1][1]) if pieces else start
        pieces.append((begins, slope, intercept))
    return pieces


def facets_of(breakpoints: Sequence[Values]) -> list[Facet]:
    """The inequalities that bound all that lies above and to the right of a falling convex curve."""
    segments = [
        Facet((y - next_y, next_x - x), y * next_x - x * next_y)
        for (x, y), (next_x, next_y) in pairwise(breakpoints)
    ]
    return [Facet((1, 0), breakpoints[0][0]), *segments, Facet((0, 1), breakpoints[-1][1])]
