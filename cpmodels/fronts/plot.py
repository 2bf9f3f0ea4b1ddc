"""The picture of a Pareto front."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpmodels.core.result import Front
from cpmodels.display.plotting import ACCENT, INK, MUTED, label, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKERS = 200


def plot_front(front: Front, ax: Axes | None = None) -> Axes:
    """Draw the second objective against the first; a third is the colour of each point.

    A discrete front of two objectives is the staircase around what it dominates, and a continuous one is a
    line. The title says so where the front is not complete.
    """
    title = f"{front.problem.name}: Pareto front{'' if front.complete else ' (incomplete)'}"
    ax = new_axes(ax, size=(7, 5), title=title)
    ax.grid(color=MUTED)
    for axis, name in zip((ax.xaxis, ax.yaxis), front.objectives, strict=False):
        axis.set_label_text(label(name, 70))
    if not front.points:
        ax.text(0.5, 0.5, label(front.reason or "no points", 70), ha="center", transform=ax.transAxes, c=INK)
        return ax
    columns = [[float(point.values[k]) for point in front.points] for k in range(len(front.objectives))]
    if len(columns) == 2:
        ax.plot(
            *columns,
            color=ACCENT,
            drawstyle="default" if front.continuous else "steps-post",
            linestyle="-" if front.complete else "--",
            marker="o" if len(front.points) <= _MOST_MARKERS else "",
        )
    else:
        dots = ax.scatter(
            columns[0], columns[1], c=columns[2], s=70, edgecolors=INK, linewidths=0.5, zorder=3
        )
        ax.figure.colorbar(dots, ax=ax, label=label(front.objectives[2], 70))
    for name, column in zip(("x", "y"), columns, strict=False):
        if all(value.is_integer() for value in column):
            getattr(ax, f"{name}axis").get_major_locator().set_params(integer=True, min_n_ticks=1)
    return ax
