"""The pictures of a project's schedule: Gantt charts by activity and by resource, usage and stocks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.display import plotting
from cpmodels.display.plotting import ALARM, INK, MUTED, Bar, colour, label
from cpmodels.project.display.layout import Layout, Level, Piece, Placed
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource, Stock, name_of
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.timeline import DAY

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = ("activities", "resources", "usage", "stocks", "convergence")
_SETUP = "#5d6b78"
_DAY_OFF = "#eef1f4"
_MOST_NAMED = 60
_MOST_DAYS_WITH_NIGHTS = 15
_MOST_DAYS_OFF = 80
_FINEST = 250


def plot(
    project: Project,
    schedule: Schedule,
    ax: Axes | None = None,
    *,
    kind: str = "activities",
    resource: Resource | Stock | str | None = None,
) -> Axes:
    """A picture of `kind` "activities", "resources", "usage" or "stocks"; of one `resource`, if given."""
    if kind not in _KINDS:
        raise unknown("kind of picture", kind, _KINDS)
    if kind == "convergence":
        raise InputError("convergence is drawn from a result, not from a schedule")
    layout = Layout(project, schedule)
    if kind == "stocks":
        stocks = project.stocks if resource is None else [project.stock(name_of(resource, Stock))]
        ax = _stocks(layout, list(stocks), ax)
    else:
        resources = layout.resources if resource is None else [project.resource(name_of(resource, Resource))]
        if resources and not resources[0].renewable:
            raise InputError(f"{quote(resources[0].name)} is not renewable, so it has no usage over time")
        if kind == "activities":
            ax = _by_activity(layout, None if resource is None else resources[0].name, ax)
        else:
            ax = (_by_resource if kind == "resources" else _usage)(layout, resources, ax)
    ax.set_xlim(min(0, ax.get_xlim()[0]), 1.01 * layout.end)
    plotting.time_axis(ax, *((project.timeline.start, project.timeline.unit) if project.timeline else ()))
    return ax


def _least_pause(layout: Layout) -> float:
    """The shortest pause or break that is drawn. In a long plan, nights would only make stripes."""
    timeline = layout.project.timeline
    if timeline is None or layout.end <= _MOST_DAYS_WITH_NIGHTS * (DAY / timeline.unit):
        return 0
    return max(DAY / timeline.unit, layout.end / _FINEST)


def _bridged(layout: Layout, pieces: Iterable[Piece]) -> list[Piece]:
    """The pieces of one row, with the work joined across short pauses."""
    least, kept = _least_pause(layout), list[Piece]()
    for start, end, position, kind in pieces:
        kind = "work" if kind == "pause" and end - start < least else kind
        joined = kept and kept[-1][1:] == (start, position, kind)
        kept.append(Piece(kept.pop().start if joined else start, end, position, kind))
    return kept


def _bars(layout: Layout, row: int, each: Placed) -> list[Bar]:
    if each.activity.members:
        return [Bar(row, each.start, each.end, "", INK, thin=True)]
    spans = {"work": each.work or [(each.start, each.start)], "pause": each.pauses, "hold": each.held}
    pieces = sorted(Piece(*span, row, kind) for kind, own in spans.items() for span in own)
    team = layout.schedule._teams.get(each.activity.name, ())
    text = ", ".join(filter(None, [each.mode.name, *team]))
    return [
        Bar(
            row,
            start,
            end,
            text if kind == "work" else "",
            colour(each.series),
            kind == "pause",
            kind == "hold",
        )
        for start, end, _, kind in _bridged(layout, pieces)
    ]


def _by_activity(layout: Layout, resource: str | None, ax: Axes | None) -> Axes:
    placed = [each for each in layout.placed if resource is None or resource in each.needs]
    left_out = [own.label or own.name for own in layout.left_out if own.optional and resource is None]
    ax = plotting.new_axes(
        ax, size=plotting.rows_size(len(placed) + len(left_out)), title=layout.project.name
    )
    bars = [bar for row, each in enumerate(placed) for bar in _bars(layout, row, each)]
    plotting.gantt(ax, [each.title for each in placed] + left_out, bars)
    for row in range(len(placed), len(placed) + len(left_out)) if len(layout.lines) <= _MOST_NAMED else ():
        ax.text(0, row, " left out", va="center", size=8, style="italic", color=_SETUP)
    if 1 < len(layout.key) <= len(plotting.COLOURS):
        plotting.legend(ax, {name: colour(series) for name, series in layout.key.items()})
    dues = [(each.activity.due, row, each.end) for row, each in enumerate(placed)]
    marks = [
        (due, row, ALARM if end > due else INK) for due, row, end in dues if due is not None and due >= 0
    ]
    if marks:
        times, rows, inks = zip(*marks, strict=True)
        ax.scatter(times, rows, marker="v", s=26 if len(placed) <= _MOST_NAMED else 5, c=inks, zorder=4, lw=0)
    days_off = [(start, end - start) for start, end in layout.review.days.days_off(layout.end)]
    if is_shaded := 0 < len(days_off) <= _MOST_DAYS_OFF:
        ax.broken_barh(days_off, (-0.6, len(placed) + len(left_out) + 0.2), color=_DAY_OFF, lw=0, zorder=0.4)
    signs = {
        "hatched: pause": any(bar.hollow for bar in bars),
        "thin: held": any(each.held for each in placed),
        "dark: group": any(each.activity.members for each in placed),
    }
    _explain(ax, signs | {"grey: day off": is_shaded, "▼ due date": bool(marks)})
    return ax


def _by_resource(layout: Layout, resources: list[Resource], ax: Axes | None) -> Axes:
    bars: list[Bar] = []
    blocks: list[range] = []
    for resource in resources:
        first, lanes = blocks[-1].stop if blocks else 0, layout.lanes(resource)
        blocks.append(range(first, first + len(lanes)))
        for row, lane in enumerate(lanes, first):
            for start, end, position, kind in _bridged(layout, lane):
                each = layout.placed[position]
                fill = _SETUP if kind == "setup" else colour(each.series)
                text = each.title if kind == "work" else ""
                bars.append(Bar(row, start, end, text, fill, kind in ("pause", "setup"), kind == "hold"))
    rows = blocks[-1].stop if blocks else 0
    ax = plotting.new_axes(ax, size=plotting.rows_size(rows), title=layout.project.name)
    plotting.gantt(ax, [""] * rows, bars)
    for resource, block in zip(resources, blocks, strict=True):
        closed = [(start, end - start) for start, end in layout.breaks(resource)]
        if breaks := [span for span in closed if span[1] >= _least_pause(layout)]:
            ax.broken_barh(breaks, (block.start - 0.5, len(block)), color=MUTED, lw=0, zorder=0.6)
    hollow = {bar.colour == _SETUP for bar in bars if bar.hollow}
    signs = {"dark hatch: setup": True in hollow, "light hatch: pause": False in hollow}
    signs["thin: held"] = any(bar.thin for bar in bars)
    _explain(ax, signs | {"grey: closed": any(layout.breaks(resource) for resource in resources)})
    ax.hlines([block.start - 0.5 for block in blocks[1:]], 0, 1.01 * layout.end, color="#c5cdd4", lw=0.6)
    _name_rows(
        ax, [(block.start + block.stop - 1) / 2 for block in blocks], [label(r.name) for r in resources]
    )
    return ax


def _usage(layout: Layout, resources: list[Resource], ax: Axes | None) -> Axes:
    """One resource on its own scale, or several in bands, each scaled to its own peak."""
    alone = len(resources) == 1
    ax = plotting.new_axes(ax, size=_bands_size(len(resources)), title=layout.project.name)
    names = []
    for band, resource in enumerate(resources):
        levels = layout.levels(resource)
        peak = max(1, *(max(level.used, level.capacity) for level in levels))
        scale = 1 if alone else 0.8 / peak
        _draw_levels(ax, _without_nights(layout, levels), layout.end, -band, scale)
        if floor := layout.least_use(resource):
            _draw_steps(ax, floor, layout.end, -band, scale, color=ALARM, ls="--", lw=1, label="minimum")
        names.append(label(resource.name, 28) + ("\n" if len(resources) <= 20 else ", ") + f"0 to {peak}")
    if alone:
        ax.set_ylim(bottom=0)
    return _name_bands(ax, [label(resources[0].name)] if alone else names)


def _without_nights(layout: Layout, levels: list[Level]) -> list[Level]:
    least, ends = _least_pause(layout), [*(level.time for level in levels[1:]), layout.end]
    spans = zip(levels, ends, strict=True)
    return [own for own, end in spans if own.used or own.capacity or not own.time or end - own.time >= least]


def _stocks(layout: Layout, stocks: list[Stock], ax: Axes | None) -> Axes:
    """One stock on its own scale, or several in bands."""
    if not stocks:
        raise InputError(f"the project {quote(layout.project.name)} has no stock")
    alone, end, names = len(stocks) == 1, 1.01 * layout.end, []
    ax = plotting.new_axes(ax, size=_bands_size(len(stocks)), title=layout.project.name)
    for band, stock in enumerate(stocks):
        levels, limits = layout.stock_levels(stock), {stock.minimum, stock.maximum}
        values = [0, *(level for _, level in levels), *filter(None, limits)]
        scale = 1 if alone else 0.8 / max(1, max(values) - min(values))
        base = 0 if alone else -band - scale * min(values)
        times, heights = _draw_steps(ax, levels, end, base, scale, color=INK, lw=1, label="level")
        ax.fill_between(times, base, heights, step="post", color=colour(2), lw=0)
        for limit in (own for own in limits if own is not None):
            _draw_steps(ax, [(0, limit)], end, base, scale, color=ALARM, ls="--", lw=1, label="limit")
        names.append(label(stock.name, 28) + ("" if alone else f"\n{min(values)} to {max(values)}"))
    return _name_bands(ax, names)


def _draw_steps(
    ax: Axes, steps: list[tuple[int, int]], end: float, base: float, scale: float, **style: Any
) -> tuple[list[float], list[float]]:
    times, heights = (
        [*(time for time, _ in steps), end],
        [base + scale * own for _, own in (*steps, steps[-1])],
    )
    ax.step(times, heights, where="post", **style)
    return times, heights


def _bands_size(count: int) -> tuple[float, float]:
    return 10, 3.2 if count == 1 else min(1.4 + 0.75 * count, 11)


def _name_bands(ax: Axes, names: list[str]) -> Axes:
    if len(names) == 1:
        ax.set_ylabel(names[0])
        ax.locator_params(axis="y", integer=True)
    else:
        _name_rows(ax, [0.4 - band for band in range(len(names))], names)
        ax.set_ylim(1 - max(len(names), 1), 0.9)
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
    shown = [sign for sign, is_shown in signs.items() if is_shown]
    lines = ("    ".join(shown[k : k + 2]) for k in range(0, len(shown), 2))
    ax.set_title("\n".join(lines), loc="right", fontsize=8)


def _name_rows(ax: Axes, heights: list[float], names: list[str]) -> None:
    step = max(1, -(-len(names) // _MOST_NAMED))
    ax.set_yticks(heights[::step], names[::step], fontsize=9 if len(names) < 40 else 8)
    ax.tick_params(axis="y", length=0)
