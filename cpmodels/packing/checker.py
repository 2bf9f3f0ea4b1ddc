"""Checks and prices a layout, from the problem as the user stated it.

>>> from cpmodels.packing.solutions import as_layout
>>> packing = Packing(width=5)
>>> _ = packing.add_rectangle("a", 3, 2), packing.add_rectangle("b", 3, 2)
>>> print(*check(packing, as_layout(packing, [(0, 0), (2, 1)])))
'b' overlaps 'a'

Overlaps are found by a sweep up the strip, in O(n log n).
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from heapq import heappop, heappush
from typing import Any, NamedTuple

from cpmodels.core.errors import quote
from cpmodels.core.result import Number, Violation
from cpmodels.core.values import plain
from cpmodels.packing.layout import Layout
from cpmodels.packing.model import Packing


class Box(NamedTuple):
    """The area that a rectangle covers."""

    bottom: int
    left: int
    top: int
    right: int
    name: str


def boxes(packing: Packing, layout: Layout) -> Iterator[Box]:
    """The area of each rectangle that is packed."""
    for name, (x, y, rotated) in layout.items():
        piece = packing.rectangle(name)
        width, height = (piece.height, piece.width) if rotated else (piece.width, piece.height)
        yield Box(y, x, y + height, x + width, name)


def check(packing: Packing, layout: Layout) -> list[Violation]:
    """The hard constraints that the layout breaks. A rectangle that overlaps several is reported once."""
    found = [violation for violation in _left_out(packing, layout) if violation.cost is None]
    for name, place in layout.items():
        if place.rotated and not packing.rectangle(name).rotation:
            found.append(Violation("rotation", f"{quote(name)} is rotated, which it may not be", (name,)))
    covered = sorted(boxes(packing, layout))
    for box in covered:
        if (beyond := max(-box.left, -box.bottom, box.right - packing.width)) > 0:
            message = f"{quote(box.name)} sticks out of the strip by {beyond}"
            found.append(Violation("strip", message, (box.name,), beyond))
    return [*found, *_overlaps(covered)]


def soft_violations(packing: Packing, layout: Layout) -> list[Violation]:
    """The optional rectangles that are left out, each with its cost."""
    return [violation for violation in _left_out(packing, layout) if violation.cost]


def evaluate(packing: Packing, layout: Layout) -> Number:
    """The height in use, plus the costs of the rectangles left out."""
    skipped = sum(
        piece.skip_cost for piece in packing.rectangles if piece.skip_cost and piece.name not in layout
    )
    return plain(max((box.top for box in boxes(packing, layout)), default=0) + skipped)


def tabulate(packing: Packing, layout: Layout) -> list[dict[str, Any]]:
    """A row for each rectangle that is packed, with its size as it lies."""
    return [
        {
            "rectangle": box.name,
            "x": box.left,
            "y": box.bottom,
            "width": box.right - box.left,
            "height": box.top - box.bottom,
            "rotated": layout[box.name].rotated,
        }
        for box in boxes(packing, layout)
    ]


def _left_out(packing: Packing, layout: Layout) -> Iterator[Violation]:
    for piece in packing.rectangles:
        if piece.name not in layout:
            cost = piece.skip_cost and plain(piece.skip_cost)
            yield Violation("missing", f"{quote(piece.name)} is not packed", (piece.name,), 1, cost)


def _overlaps(by_bottom: list[Box]) -> Iterator[Violation]:
    """The boxes that the sweep line crosses are disjoint and sorted, so only one can clash with a new box."""
    lefts: list[int] = []
    crossed: list[Box] = []
    ends: list[tuple[int, int]] = []
    for box in by_bottom:
        while ends and ends[0][0] <= box.bottom:
            at = bisect_left(lefts, heappop(ends)[1])
            del lefts[at], crossed[at]
        at = bisect_left(lefts, box.right)
        if at and (other := crossed[at - 1]).right > box.left:
            width = min(box.right, other.right) - max(box.left, other.left)
            area = width * (min(box.top, other.top) - box.bottom)
            message = f"{quote(box.name)} overlaps {quote(other.name)}"
            yield Violation("overlap", message, (box.name, other.name), area)
        else:
            lefts.insert(at, box.left)
            crossed.insert(at, box)
            heappush(ends, (box.top, box.left))
