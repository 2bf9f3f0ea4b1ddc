"""TSPLIB's two distances that are not straight lines, as its published optima count them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

_PI = 3.141592
"""TSPLIB's own value. A closer one changes some distances."""
_EARTH_RADIUS = 6378.388

Points = Sequence[Sequence[Fraction]]


def geographical(points: Points) -> list[list[int]]:
    """Kilometres on a sphere, cut and raised by 1. Latitude and longitude are written as degrees.minutes."""
    degrees = [[float(int(angle) + (angle - int(angle)) * 100 / 60) for angle in point] for point in points]
    latitude, longitude = (np.array(degrees) * _PI / 180).T
    rows = []
    for own_latitude, own_longitude in zip(latitude, longitude, strict=True):
        across = np.cos(own_longitude - longitude)
        cosine = (1 + across) * np.cos(own_latitude - latitude) - (1 - across) * np.cos(
            own_latitude + latitude
        )
        rows.append((_EARTH_RADIUS * np.arccos(np.clip(cosine / 2, -1, 1)) + 1).astype(np.int64).tolist())
    return rows


def pseudo_euclidean(points: Points) -> list[list[int]]:
    """The straight line divided by the root of 10, rounded up."""
    unit = math.lcm(*(value.denominator for point in points for value in point))
    whole, divisor = [(int(x * unit), int(y * unit)) for x, y in points], 10 * unit**2

    def rounded_up(squared: int) -> int:
        return math.isqrt((squared - 1) // divisor) + 1 if squared else 0

    return [[rounded_up((x - u) ** 2 + (y - v) ** 2) for u, v in whole] for x, y in whole]


METRICS: dict[str, Callable[[Points], list[list[int]]]] = {"GEO": geographical, "ATT": pseudo_euclidean}
