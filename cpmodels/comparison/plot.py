"""The gap plot: each run's distance from the optimum, bounds to the left and heuristics to the right."""

from __future__ import annotations

import math
from statistics import fmean
from typing import TYPE_CHECKING

from cpmodels.comparison.records import Row
from cpmodels.comparison.results import Comparison
from cpmodels.display.plotting import ALARM, INK, MUTED, colour, label, legend, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_GROUPS_NAMED = 12


def plot_gaps(comparison: Comparison, ax: Axes | None = None) -> Axes:
    """A dot for each run, coloured by group. A line runs on where the gap is known only as an interval."""
    lanes: dict[tuple[str, str], list[Row]] = {}
    for row in comparison.rows:
        if row.kind in ("heuristic", "bound"):
            lanes.setdefault((row.kind, row.method), []).append(row)
    groups = {name: colour(k) for k, name in enumerate(dict.fromkeys(row.group for row in comparison.rows))}
    ax = new_axes(ax, size=(9, min(1.6 + 0.55 * len(lanes), 12)), title="Gap to the optimum")
    for lane, ((kind, _), rows) in enumerate(lanes.items()):
        _draw_lane(ax, lane, rows, -100 if kind == "bound" else 100, groups)
    ax.axvline(0, color=INK, linewidth=0.8, zorder=1)
    ax.set_yticks(range(len(lanes)), [_lane_name(rows) for rows in lanes.values()])
    for text, rows in zip(ax.get_yticklabels(), lanes.values(), strict=True):
        if any(row.status == "invalid" for row in rows):
            text.set_color(ALARM)
    ax.set_ylim(max(len(lanes), 1) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    ax.set_xlabel("% of the optimum: bounds below 0, heuristics above; a bar marks the mean")
    ax.grid(axis="x", color=MUTED)
    if 1 < len(groups) <= _MOST_GROUPS_NAMED:
        legend(ax, groups)
    return ax


def _lane_name(rows: list[Row]) -> str:
    invalid = sum(row.status == "invalid" for row in rows)
    return f"{label(rows[0].method, 30)}\n{rows[0].kind}" + (f", {invalid} INVALID" if invalid else "")


def _draw_lane(ax: Axes, lane: int, rows: list[Row], scale: int, groups: dict[str, str]) -> None:
    points = [
        (lane + 0.6 * ((k + 0.5) / len(rows) - 0.5), scale * row.gap_low, scale * row.gap_high, row.group)
        for k, row in enumerate(rows)
        if row.gap_low is not None and row.gap_high is not None and math.isfinite(row.gap_low)
    ]
    if points:
        heights, lows, highs, names = zip(*points, strict=True)
        fills = [groups[name] for name in names]
        ends = [high if math.isfinite(high) else low for low, high in zip(lows, highs, strict=True)]
        ax.hlines(heights, lows, ends, colors=fills, linewidth=1.2)
        ax.scatter(lows, heights, s=20, c=fills, edgecolors=INK, linewidths=0.4, zorder=3)
        ax.vlines(fmean(lows), lane - 0.38, lane + 0.38, color=INK, linewidth=2, zorder=2)
