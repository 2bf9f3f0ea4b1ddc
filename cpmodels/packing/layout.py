"""The solution of a packing problem: the place of each rectangle that is packed."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

from cpmodels.standard.solutions import NamedValues


class Placed(NamedTuple):
    """The lower left corner of a rectangle, and whether its width and height have changed places."""

    x: int
    y: int
    rotated: bool = False


Layout: TypeAlias = NamedValues[Placed]
