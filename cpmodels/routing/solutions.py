"""Routes from plain lists, and back."""

from __future__ import annotations

from cpmodels.core.errors import InputError, located
from cpmodels.core.values import items
from cpmodels.routing.model import DEPOT, Routing
from cpmodels.routing.routes import Routes


def as_routes(routing: Routing, value: object) -> Routes:
    """Routes from lists of customers or their names. Empty ones are dropped."""
    routes = []
    for number, route in enumerate(items(value, "the routes"), 1):
        with located(f"route {number}"):
            names = tuple(routing.stop(stop).name for stop in items(route, "it"))
            if DEPOT in names:
                raise InputError("list the customers only, without the depot")
        if names:
            routes.append(names)
    return Routes(routes)


def dump_routes(routing: Routing, routes: Routes) -> list[list[str]]:
    """The JSON form of routes, which `as_routes` reads."""
    return [list(route) for route in routes]
