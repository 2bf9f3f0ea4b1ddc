"""The picture of a layout."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpmodels.display.plotting import INK, MUTED, colour, label, new_axes
from cpmodels.packing.checker import Box, boxes
from cpmodels.packing.layout import Layout
from cpmodels.packing.model import Packing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 200
_LONGEST_TRUE_SHAPE = 5
_TEXT_POINTS = 8


def plot(packing: Packing, layout: Layout, ax: Axes | None = None) -> Axes:
    """Draw the rectangles on a grey strip, to scale unless it is very long, with the names that fit."""
    placed = list(boxes(packing, layout))
    height = max((box.top for box in placed), default=1)
    shape = height / packing.width
    ax = new_axes(ax, size=(7, min(max(1.2 + 6.2 * shape, 3), 10)), title=packing.name)
    from matplotlib.collections import PolyCollection

    corners = [[(x, y), (right, y), (right, top), (x, top)] for y, x, top, right, _ in placed]
    fills = [colour(k) for k in range(len(placed))]
    ax.add_collection(PolyCollection(corners, facecolors=fills, edgecolors=INK, linewidths=0.6))
    left_out = len(packing.rectangles) - len(placed)
    ax.set(xlim=(0, packing.width), ylim=(0, height), facecolor=MUTED, ylabel="height")
    ax.set_xlabel(f"width ({left_out} left out)" if left_out else "width")
    ax.locator_params(integer=True)
    if 1 / _LONGEST_TRUE_SHAPE <= shape <= _LONGEST_TRUE_SHAPE:
        ax.set_aspect("equal")
        ax.apply_aspect()
    points = 72 / ax.figure.dpi
    for box in placed if len(placed) <= _MOST_NAMES else ():
        _write_name(ax, box, ax.bbox.width * points / packing.width, ax.bbox.height * points / height)
    return ax


def _write_name(ax: Axes, box: Box, across: float, up: float) -> None:
    """`across` and `up` are the points that a unit takes."""
    width, height = (box.right - box.left) * across, (box.top - box.bottom) * up
    length = 0.62 * _TEXT_POINTS * sum(1 if letter.isascii() else 1.7 for letter in box.name)
    if min(width, height) >= _TEXT_POINTS and max(width, height) >= length:
        x, y, angle = (box.left + box.right) / 2, (box.bottom + box.top) / 2, 0 if width >= length else 90
        ax.text(x, y, label(box.name), ha="center", va="center", size=_TEXT_POINTS, c=INK, rotation=angle)
