"""Checks and prices routes by driving along them, from the problem as stated and in exact arithmetic.

>>> routing = Routing(depot=(0, 0))
>>> _ = routing.add_customer("shop", (3, 4), latest=3)
>>> print(*check(routing, Routes([("shop",)])))
route 1 reaches 'shop' at 5, after its latest time 3
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from cpmodels.core.errors import quote
from cpmodels.core.result import Number, Violation
from cpmodels.core.values import plain
from cpmodels.routing.model import DEPOT, Routing
from cpmodels.routing.routes import Routes
from cpmodels.routing.stops import Stop
from cpmodels.standard.scaling import Exact


class Visit(NamedTuple):
    """A call at a customer, or the return to the depot."""

    stop: Stop
    arrival: Exact
    start: Exact


def visits(routing: Routing, route: tuple[str, ...]) -> Iterator[Visit]:
    """The times along a route, with every service as early as it can be."""
    time = routing.depot.earliest
    for origin, name in pairwise((DEPOT, *route, DEPOT)):
        stop, arrival = routing.stop(name), time + routing.duration(origin, name)
        yield Visit(stop, arrival, max(arrival, stop.earliest))
        time = max(arrival, stop.earliest) + stop.service


def check(routing: Routing, routes: Routes) -> list[Violation]:
    """The hard constraints that the routes break."""
    return [found for found in _violations(routing, routes) if found.cost is None]


def soft_violations(routing: Routing, routes: Routes) -> list[Violation]:
    """The late visits, overloads and skipped customers that are paid for, each with its cost."""
    return [replace(found, cost=plain(found.cost)) for found in _violations(routing, routes) if found.cost]


def evaluate(routing: Routing, routes: Routes) -> Number:
    """The distance, plus the costs of the vehicles and of the soft constraints."""
    legs = (leg for route in routes for leg in pairwise((DEPOT, *route, DEPOT)))
    distance = sum(routing.distance(*leg) for leg in legs)
    soft = sum(found.cost or 0 for found in _violations(routing, routes))
    return plain(distance + len(routes) * routing.vehicle_cost + soft)


def tabulate(routing: Routing, routes: Routes) -> list[dict[str, Any]]:
    """A row for each visit, and for each return to the depot."""
    return [
        {
            "route": number,
            "stop": visit.stop.name,
            "arrival": plain(visit.arrival),
            "start": plain(visit.start),
            "demand": visit.stop.demand,
        }
        for number, route in enumerate(routes, 1)
        for visit in visits(routing, route)
    ]


def _violations(routing: Routing, routes: Routes) -> Iterator[Violation]:
    yield from _coverage(routing, routes)
    if routing.vehicles is not None and len(routes) > routing.vehicles:
        message = f"there are {len(routes)} routes for {routing.vehicles} vehicles"
        yield Violation("vehicles", message, (), len(routes) - routing.vehicles)
    for number, route in enumerate(routes, 1):
        yield from _overload(routing, route, number)
        yield from _lateness(routing, route, number)


def _coverage(routing: Routing, routes: Routes) -> Iterator[Violation]:
    counts = Counter(name for route in routes for name in route)
    for customer in routing.customers:
        name, count = customer.name, counts[customer.name]
        if count == 0:
            yield Violation("missing", f"{quote(name)} is not visited", (name,), 1, customer.skip_cost)
        elif count > 1:
            yield Violation("repeated", f"{quote(name)} is visited {count} times", (name,), count - 1)


def _overload(routing: Routing, route: tuple[str, ...], number: int) -> Iterator[Violation]:
    load, weight = sum(routing.stop(name).demand for name in route), routing.overload_weight
    if routing.capacity is not None and (excess := load - routing.capacity) > 0:
        message = f"route {number} carries {load}, over the capacity {routing.capacity}"
        yield Violation("capacity", message, route, excess, weight and weight * excess)


def _lateness(routing: Routing, route: tuple[str, ...], number: int) -> Iterator[Violation]:
    if routing.depot.latest is None and all(routing.stop(name).latest is None for name in route):
        return
    for stop, _, start in visits(routing, route):
        if stop.latest is not None and start > stop.latest:
            delay, weight = start - stop.latest, stop.late_weight
            message = (
                f"route {number} reaches {quote(stop.name)} at {plain(start)}, "
                f"after its latest time {plain(stop.latest)}"
            )
            yield Violation("window", message, (stop.name,), plain(delay), weight and weight * delay)
