"""The picture of how the objective and the bound moved during a call."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

from cpmodels.core.progress import show_number
from cpmodels.core.result import Bound, Number, Result
from cpmodels.display.plotting import ACCENT, MUTED, colour, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BOUND = "#d9822b"


def plot_convergence(subject: Result | Bound, ax: Axes | None = None) -> Axes:
    """The objective and the bound over time; for a subgradient bound, its value at each iteration."""
    title = subject.method if isinstance(subject, Bound) else subject.problem.name
    ax = new_axes(ax, size=(8, 4), title=title)
    if isinstance(subject, Bound) and subject.iterates:
        numbers = range(1, len(subject.iterates) + 1)
        ax.plot(numbers, subject.iterates, color=colour(0), linewidth=1, label="each iteration")
        ax.step(numbers, list(accumulate(subject.iterates, max)), where="post", color=_BOUND, label="best")
        ax.set(xlabel="iteration", ylabel="lower bound")
    else:
        times = [step.time for step in subject.history]
        end = max([subject.runtime, *times])
        objectives = _draw(ax, times, [step.objective for step in subject.history], end, "objective", ACCENT)
        bounds = _draw(ax, times, [step.lower_bound for step in subject.history], end, "lower bound", _BOUND)
        ax.fill_between([*times, end], bounds, objectives, step="post", color=colour(0), alpha=0.18, lw=0)
        ax.set(xlabel="seconds", ylabel="objective")
    ax.set_xlim(left=0)
    ax.grid(color=MUTED)
    if ax.lines:
        ax.legend(frameon=False)
    return ax


def _draw(
    ax: Axes, times: list[float], values: Sequence[Number | None], end: float, name: str, ink: str
) -> list[float]:
    """Draw one series as steps, with a dot at each change, and return its heights."""
    heights = [float(value) if value is not None and math.isfinite(value) else math.nan for value in values]
    known = [k for k, height in enumerate(heights) if not math.isnan(height)]
    heights.append(heights[-1] if heights else math.nan)
    if known:
        changes = [k for k in known if k == 0 or heights[k] != heights[k - 1]]
        caption = f"{name} {show_number(values[known[-1]])}"
        ax.step([*times, end], heights, "o-", where="post", color=ink, ms=4, markevery=changes, label=caption)
    return heights
