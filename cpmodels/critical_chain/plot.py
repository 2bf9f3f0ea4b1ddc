"""The Gantt chart of a plan: the critical chain, the feeding chains and the buffers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpmodels.core.errors import InvalidSolutionError
from cpmodels.critical_chain.checker import check
from cpmodels.critical_chain.plan import Plan
from cpmodels.critical_chain.problem import CriticalChain
from cpmodels.critical_chain.rows import resources_used
from cpmodels.display import plotting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CRITICAL, _FEEDING = plotting.COLOURS[10], plotting.COLOURS[0]
_BUFFER_COLOURS = {"project": plotting.ALARM, "feeding": plotting.ACCENT}


def plot(problem: CriticalChain, plan: Plan, ax: Axes | None = None) -> Axes:
    """A row for each activity at its buffered times, the critical chain on top, each buffer in its place."""
    if plan.finish is None:
        violations = check(problem, plan)
        raise InvalidSolutionError(f"the plan has no times to draw: {violations[0]}", violations)
    feeding = sorted((name for name in plan if not plan[name].critical), key=lambda k: plan[k].buffered_start)
    rows = {name: row for row, name in enumerate([*plan.critical_chain, *feeding])}
    used = resources_used(plan)
    bars = [
        plotting.Bar(
            rows[name],
            entry.buffered_start,
            entry.buffered_end,
            ", ".join(used[name]),
            _CRITICAL if entry.critical else _FEEDING,
        )
        for name, entry in plan.items()
    ]
    bars += [
        plotting.Bar(rows[buffer.after], buffer.start, buffer.end, "", _BUFFER_COLOURS[buffer.kind], True)
        for buffer in plan.buffers
    ]
    title = f"{problem.name}: promised finish {plan.finish:.12g}"
    ax = plotting.new_axes(ax, size=plotting.rows_size(len(rows)), title=title)
    project = problem.project
    plotting.gantt(ax, [project.activity(name).label or name for name in rows], bars)
    for finish in plan.finishes.values():
        ax.axvline(float(finish), color=plotting.INK, linestyle="--", linewidth=0.8)
    _add_legend(ax)
    return ax


def _add_legend(ax: Axes) -> None:
    from matplotlib.patches import Patch

    handles = [Patch(facecolor=_CRITICAL, label="critical chain"), Patch(facecolor=_FEEDING, label="feeding")]
    handles += [
        Patch(facecolor="white", edgecolor=colour, hatch="/////", label=f"{kind} buffer")
        for kind, colour in _BUFFER_COLOURS.items()
    ]
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.005, 1), frameon=False, fontsize=8)
