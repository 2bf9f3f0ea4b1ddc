"""The solution of a packing problem: the place of each rectangle that is packed."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from cpmodels.standard.solutions import NamedValues


class Placed(NamedTuple):
    """Where a rectangle lies.

    Attributes
    ----------
    x
        Its left edge, across the strip.
    y
        Its lower edge, along the strip.
    rotated
        Whether its width and height have changed places.
    """

    x: int
    y: int
    rotated: bool = False


Layout: TypeAlias = NamedValues[Placed]
