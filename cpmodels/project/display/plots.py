"""The pictures of a project's schedule: Gantt charts by activity and by resource, and resource usage."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.display import plotting
from cpmodels.display.plotting import ALARM, INK, MUTED, Bar, colour, label
from cpmodels.project.display.layout import Layout, Level
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource
from cpmodels.project.model.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = ("activities", "resources", "usage", "convergence")
_SETUP = "#5d6b78"
_MOST_NAMED = 60


def plot(
    project: Project,
    schedule: Schedule,
    ax: Axes | None = None,
    *,
    kind: str = "activities",
    resource: Resource | str | None = None,
) -> Axes:
    """A picture of `kind` "activities", "resources" or "usage"; of one `resource`, if that is given."""
    if kind not in _KINDS:
        raise unknown("kind of picture", kind, _KINDS)
    if kind == "convergence":
        raise InputError("convergence is drawn from a result, not from a schedule")
    layout = Layout(project, schedule)
    resources = layout.resources if resource is None else [project.resource(resource)]
    if resources and not resources[0].renewable:
        raise InputError(f"{quote(resources[0].name)} is not renewable, so it has no usage over time")
    if kind == "activities":
        ax = _by_activity(layout, None if resource is None else resources[0].name, ax)
    else:
        ax = (_by_resource if kind == "resources" else _usage)(layout, resources, ax)
    ax.set_xlim(min(0, ax.get_xlim()[0]), 1.01 * layout.end)
    plotting.time_axis(ax, *((project.timeline.start, project.timeline.unit) if project.timeline else ()))
    return ax


def _by_activity(layout: Layout, resource: str | None, ax: Axes | None) -> Axes:
    placed = [each for each in layout.placed if resource is None or each.mode.demands.get(resource)]
    ax = plotting.new_axes(ax, size=plotting.rows_size(len(placed)), title=layout.project.name)
    bars = []
    for row, each in enumerate(placed):
        fill = colour(each.series)
        bars += [
            Bar(row, *span, each.mode.name or "", fill) for span in each.work or [(each.start, each.end)]
        ]
        bars += [Bar(row, *span, "", fill, hollow=True) for span in each.pauses]
    plotting.gantt(ax, [each.title for each in placed], bars)
    if 1 < len(layout.key) <= len(plotting.COLOURS):
        plotting.legend(ax, {name: colour(series) for name, series in layout.key.items()})
    dues = [(each.activity.due, row, each.end) for row, each in enumerate(placed)]
    marks = [
        (due, row, ALARM if end > due else INK) for due, row, end in dues if due is not None and due >= 0
    ]
    if marks:
        times, rows, inks = zip(*marks, strict=True)
        ax.scatter(times, rows, marker="v", s=26 if len(placed) <= _MOST_NAMED else 5, c=inks, zorder=4, lw=0)
    _explain(ax, {"hatched: pause": any(bar.hollow for bar in bars), "▼ due date": bool(marks)})
    return ax


def _by_resource(layout: Layout, resources: list[Resource], ax: Axes | None) -> Axes:
    bars: list[Bar] = []
    blocks: list[range] = []
    for resource in resources:
        first, lanes = blocks[-1].stop if blocks else 0, layout.lanes(resource)
        blocks.append(range(first, first + len(lanes)))
        for row, lane in enumerate(lanes, first):
            for start, end, position, kind in lane:
                each = layout.placed[position]
                fill = _SETUP if kind == "setup" else colour(each.series)
                bars.append(Bar(row, start, end, each.title if kind == "work" else "", fill, kind != "work"))
    rows = blocks[-1].stop if blocks else 0
    ax = plotting.new_axes(ax, size=plotting.rows_size(rows), title=layout.project.name)
    plotting.gantt(ax, [""] * rows, bars)
    for resource, block in zip(resources, blocks, strict=True):
        if breaks := [(start, end - start) for start, end in layout.breaks(resource)]:
            ax.broken_barh(breaks, (block.start - 0.5, len(block)), color=MUTED, lw=0, zorder=0.6)
    hollow = {bar.colour == _SETUP for bar in bars if bar.hollow}
    signs = {"dark hatch: setup": True in hollow, "light hatch: pause": False in hollow}
    _explain(ax, signs | {"grey: closed": any(layout.breaks(resource) for resource in resources)})
    ax.hlines([block.start - 0.5 for block in blocks[1:]], 0, 1.01 * layout.end, color="#c5cdd4", lw=0.6)
    _name_rows(
        ax, [(block.start + block.stop - 1) / 2 for block in blocks], [label(r.name) for r in resources]
    )
    return ax


def _usage(layout: Layout, resources: list[Resource], ax: Axes | None) -> Axes:
    """One resource on its own scale, or several in bands, each scaled to its own peak."""
    alone = len(resources) == 1
    height = 3.2 if alone else min(1.4 + 0.75 * len(resources), 11)
    ax = plotting.new_axes(ax, size=(10, height), title=layout.project.name)
    names = []
    for band, resource in enumerate(resources):
        levels = layout.levels(resource)
        peak = max(1, *(max(level.used, level.capacity) for level in levels))
        _draw_levels(ax, levels, layout.end, -band, 1 if alone else 0.8 / peak)
        names.append(label(resource.name, 28) + ("\n" if len(resources) <= 20 else ", ") + f"0 to {peak}")
    if alone:
        ax.set_ylabel(label(resources[0].name))
        ax.set_ylim(bottom=0)
        ax.locator_params(axis="y", integer=True)
    else:
        _name_rows(ax, [0.4 - band for band in range(len(resources))], names)
        ax.set_ylim(1 - max(len(resources), 1), 0.9)
    ax.set_xlim(left=0)
    ax.grid(axis="x", color=MUTED)
    handles = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    if handles:
        ax.legend(
            handles.values(), handles, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=8
        )
    return ax


def _draw_levels(ax: Axes, levels: list[Level], end: int, base: int, scale: float) -> None:
    times = [*(level.time for level in levels), end]
    used = [base + scale * level.used for level in (*levels, levels[-1])]
    capacity = [base + scale * level.capacity for level in (*levels, levels[-1])]
    ax.fill_between(times, base, capacity, step="post", color="#eef1f4", lw=0, zorder=0.4)
    ax.fill_between(times, base, used, step="post", color=colour(0), lw=0, label="used")
    if any(level.used > level.capacity for level in levels):
        tops = list(map(max, used, capacity))
        ax.fill_between(times, capacity, tops, step="post", color=ALARM, lw=0, label="over capacity")
    ax.step(times, capacity, where="post", color=INK, lw=1 if len(levels) < 400 else 0.4, label="capacity")


def _explain(ax: Axes, signs: dict[str, bool]) -> None:
    ax.set_title("    ".join(sign for sign, shown in signs.items() if shown), loc="right", fontsize=8)


def _name_rows(ax: Axes, heights: list[float], names: list[str]) -> None:
    step = max(1, -(-len(names) // _MOST_NAMED))
    ax.set_yticks(heights[::step], names[::step], fontsize=9 if len(names) < 40 else 8)
    ax.tick_params(axis="y", length=0)
