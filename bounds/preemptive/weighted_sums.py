"""All vertices of a convex front in two or three objectives, from an oracle for weighted sums.

Each point found so far is the best for a region of weights: a segment or a polygon. The oracle is asked at
each corner of a region. A better point cuts its own region out of the others, and when no corner gives one,
the points are the vertices and the corners are the normals of the facets.

>>> hull = Hull(2)
>>> points = [(0, 9), (2, 3), (3, 3), (6, 1), (9, 1)]
>>> while (weights := hull.next_weights()) is not None:
...     hull.add(weights, min(points, key=lambda point: dot(weights, point)))
>>> sorted(hull.regions)
[(0, 9), (2, 3), (6, 1)]

Cost: about one call of the oracle for each vertex and each facet.
"""

from __future__ import annotations

from collections import deque
from fractions import Fraction
from operator import mul

from cpmodels.preemptive.curve import Facet, Values
from cpmodels.preemptive.rationals import Exact, ratio


def dot(weights: Values, values: Values) -> Exact:
    """The weighted sum."""
    total: Exact = sum(map(mul, weights, values))
    return total


class Hull:
    """The points found so far that are the only best for some weights, with the corners of those weights."""

    def __init__(self, dimension: int) -> None:
        self._corners: list[Values] = [tuple(int(j == k) for j in range(dimension)) for k in range(dimension)]
        self.regions: dict[Values, list[Values]] = {}
        self._waiting: deque[tuple[Values, Values]] = deque()
        self._asked: set[Values] = set()

    def next_weights(self) -> Values | None:
        """Where to ask the oracle next, or None when the front is complete. The first weights are equal."""
        if not self.regions:
            return (Fraction(1, len(self._corners)),) * len(self._corners)
        while self._waiting:
            point, weights = self._waiting[0]
            if weights not in self._asked and weights in self.regions.get(point, ()):
                return weights
            self._waiting.popleft()
        return None

    def add(self, weights: Values, point: Values) -> None:
        """Take the oracle's answer for `weights`."""
        self._asked.add(weights)
        value = dot(weights, point)
        if any(dot(weights, known) <= value for known in self.regions):
            return
        own = self._corners
        for known, region in list(self.regions.items()):
            lead = tuple(a - b for a, b in zip(point, known, strict=True))
            margins = [dot(corner, lead) for corner in region]
            if min(margins) <= 0:
                own = _where_positive(own, tuple(-entry for entry in lead))
                if max(margins) > 0:
                    self._assign(known, _where_positive(region, lead))
                else:
                    del self.regions[known]
        self._assign(point, own)

    def _assign(self, point: Values, region: list[Values]) -> None:
        self.regions[point] = region
        self._waiting.extend((point, corner) for corner in region if corner not in self._asked)

    def facets(self) -> list[Facet]:
        """The inequalities that bound all that the points and their mixtures reach."""
        least = {corner: dot(corner, point) for point, region in self.regions.items() for corner in region}
        return [Facet(*facet) for facet in least.items()]


def _where_positive(region: list[Values], direction: Values) -> list[Values]:
    """The part of a polygon or a segment whose product with `direction` is not negative."""
    corners = []
    for corner, following in zip(region, [*region[1:], region[0]], strict=True):
        here, there = dot(corner, direction), dot(following, direction)
        if here >= 0:
            corners.append(corner)
        if here * there < 0:
            pairs = zip(corner, following, strict=True)
            corners.append(tuple(ratio(here * b - there * a, here - there) for a, b in pairs))
    return list(dict.fromkeys(corners))
