"""The record of the depot or of a customer."""

from __future__ import annotations

from dataclasses import dataclass

from cpmodels.core.errors import InputError, quote
from cpmodels.core.values import integer, items, plain
from cpmodels.standard.scaling import Exact, exact, exact_weight


@dataclass(frozen=True)
class Stop:
    """The depot or a customer. `Routing.add_customer` returns it.

    Attributes
    ----------
    name
        Its name. That of the depot is `"depot"`.
    location
        Its coordinates `(x, y)`, or None.
    demand
        What it takes of a vehicle's capacity.
    earliest
        The earliest start of its service. A vehicle that is early waits.
    latest
        The latest start of its service, or None. For the depot, it is the latest return.
    service
        How long its service takes.
    late_weight
        The cost of each unit of time after `latest`; None where that is hard.
    skip_cost
        The cost of leaving it out; None where it must be visited.
    """

    name: str
    location: tuple[Exact, Exact] | None
    demand: int
    earliest: Exact
    latest: Exact | None
    service: Exact
    late_weight: Exact | None
    skip_cost: Exact | None


def new_stop(
    name: str,
    location: object,
    demand: object,
    earliest: object,
    latest: object,
    service: object,
    late_weight: object,
    skip_cost: object,
) -> Stop:
    """The stop with the arguments of `add_customer`."""
    point = None if location is None else [exact(x, "a coordinate") for x in items(location, "location")]
    if point is not None and len(point) != 2:
        raise InputError(f"location must be a pair (x, y), not {quote(location)}")
    stop = Stop(
        name,
        None if point is None else (point[0], point[1]),
        integer(demand, "demand", minimum=0),
        exact(earliest, "earliest", minimum=0),
        None if latest is None else exact(latest, "latest", minimum=0),
        exact(service, "service", minimum=0),
        exact_weight(late_weight, "late_weight"),
        exact_weight(skip_cost, "skip_cost"),
    )
    if stop.latest is None and stop.late_weight:
        raise InputError("late_weight needs a latest time")
    if stop.latest is not None and stop.latest < stop.earliest:
        raise InputError(f"latest {plain(stop.latest)} is before earliest {plain(stop.earliest)}")
    return stop
