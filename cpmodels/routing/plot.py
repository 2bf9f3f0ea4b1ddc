"""The picture of routes: a map, or each vehicle's day where the stops have no locations."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cpmodels.display.plotting import ALARM, INK, Bar, colour, gantt, label, new_axes, rows_size
from cpmodels.routing.checker import visits
from cpmodels.routing.model import Routing
from cpmodels.routing.routes import Routes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 40


def plot(routing: Routing, routes: Routes, ax: Axes | None = None) -> Axes:
    """Draw each route in its colour, with an arrow on its first leg. Customers left out are crosses."""
    stops = (routing.depot, *routing.customers)
    places = {
        stop.name: (float(stop.location[0]), float(stop.location[1])) for stop in stops if stop.location
    }
    if len(places) < len(stops):
        return _timetable(routing, routes, ax)
    ax = new_axes(ax, size=(7, 6.5), title=routing.name)
    home = places[routing.depot.name]
    for number, route in enumerate(routes):
        path = [home, *(places[name] for name in route), home]
        ax.plot(*zip(*path, strict=True), color=colour(number), marker="o", ms=5, mec=INK, mew=0.5, lw=1.6)
        middle = ((home[0] + path[1][0]) / 2, (home[1] + path[1][1]) / 2)
        arrow = {"arrowstyle": "-|>", "color": colour(number), "lw": 0, "mutation_scale": 20}
        ax.annotate("", middle, home, arrowprops=arrow)
    visited = {name for route in routes for name in route}
    if skipped := [places[stop.name] for stop in routing.customers if stop.name not in visited]:
        ax.scatter([x for x, _ in skipped], [y for _, y in skipped], marker="x", color=ALARM, zorder=3)
    ax.scatter([home[0]], [home[1]], marker="s", s=70, color=INK, zorder=4)
    if len(stops) <= _MOST_NAMES:
        for name, place in places.items():
            ax.annotate(label(name, 20), place, (5, 5), textcoords="offset points", size=8, color=INK)
    ax.margins(0.08)
    ax.set_aspect("equal", "datalim")
    return ax


def _timetable(routing: Routing, routes: Routes, ax: Axes | None) -> Axes:
    bars = []
    for row, route in enumerate(routes):
        time = routing.depot.earliest
        for stop, arrival, start in visits(routing, route):
            bars.append(Bar(row, time, arrival, "", colour(row), hollow=True))
            time = start + stop.service
            if stop is not routing.depot:
                bars.append(Bar(row, start, time, stop.name, colour(row)))
    ax = new_axes(ax, size=rows_size(len(routes)), title=routing.name)
    return gantt(ax, [f"route {number + 1}" for number in range(len(routes))], bars)
