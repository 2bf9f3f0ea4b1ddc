"""The Gantt chart of a timetable."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpmodels.display import plotting
from cpmodels.preemptive.problem import PreemptiveProblem
from cpmodels.preemptive.timetable import Timetable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_IN_LEGEND = 12


def plot(problem: PreemptiveProblem, timetable: Timetable, ax: Axes | None = None) -> Axes:
    """A row for each machine and for each tool, and a colour for each job."""
    rows = [*problem.machines, *(f"tool {tool}" for tool in problem.tools)]
    machine_rows = {machine: row for row, machine in enumerate(problem.machines)}
    tool_rows = {tool: row for row, tool in enumerate(problem.tools, len(problem.machines))}
    colours = {job: plotting.colour(k) for k, job in enumerate(timetable.jobs)}
    bars = [
        plotting.Bar(row, piece.start, piece.end, piece.job, colours[piece.job])
        for piece in timetable.pieces
        for row in (machine_rows.get(piece.machine), tool_rows.get(piece.tool or ""))
        if row is not None
    ]
    count = timetable.preemptions
    title = f"{problem.name}: {count:,} preemption{'' if count == 1 else 's'}"
    ax = plotting.new_axes(ax, size=plotting.rows_size(len(rows)), title=title)
    plotting.gantt(ax, rows, bars)
    if len(colours) <= _MOST_IN_LEGEND:
        plotting.legend(ax, colours)
    return ax
