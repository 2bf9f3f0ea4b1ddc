"""The `Routing` type, which refuses each mistake at the call that makes it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import ClassVar, TypeAlias

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.result import Number
from cpmodels.core.values import integer, items, name_text, optional_integer
from cpmodels.routing.routes import Routes
from cpmodels.routing.stops import Stop, new_stop
from cpmodels.standard.problem import StandardProblem
from cpmodels.standard.scaling import Exact, exact, exact_weight

Matrix: TypeAlias = tuple[tuple[Exact, ...], ...]

MAX_CUSTOMERS = 5000
"""The solvers keep a full matrix of distances."""
DEPOT = "depot"
ROUNDINGS = ("nearest", "down", "up")
_MOST_DECIMALS = 6


class Routing(StandardProblem[Routes]):
    """Equal vehicles leave one depot, serve customers and return. The total distance is minimised.

    Distances are straight lines, and travel time equals distance, unless `set_distances` gives them.

    Parameters
    ----------
    name
        The problem's name.
    depot
        Its coordinates `(x, y)`. They are not needed with `set_distances`.
    vehicles
        The most routes, or None for no limit.
    capacity
        The most demand on one route, or None for no limit.
    vehicle_cost
        What each route costs, besides its distance.
    overload_weight
        Makes the capacity soft: each unit over it costs that much.
    earliest
        When the vehicles leave.
    latest
        When they must be back, or None.
    late_weight
        Makes `latest` soft: each unit of time after it costs that much.
    decimals
        The places to which straight lines are rounded, at most 6.
    rounding
        `"nearest"`, `"down"` or `"up"`.

    Raises
    ------
    InputError
        If a number is out of range, or a weight is given without its limit.

    Examples
    --------
    >>> import cpmodels as cm
    >>> routing = cm.Routing(depot=(0, 0), capacity=10)
    >>> shop = routing.add_customer("shop", (1, 2), demand=4, latest=30)
    >>> float(routing.distance("depot", shop))
    2.24
    """

    family: ClassVar[str] = "routing"

    def __init__(
        self,
        name: str = "routing",
        *,
        depot: Iterable[Number] | None = None,
        vehicles: int | None = None,
        capacity: int | None = None,
        vehicle_cost: Number = 0,
        overload_weight: Number | None = None,
        earliest: Number = 0,
        latest: Number | None = None,
        late_weight: Number | None = None,
        decimals: int = 2,
        rounding: str = "nearest",
    ) -> None:
        self.name = name_text(name, "the problem's name")
        self._vehicles = optional_integer(vehicles, "vehicles", minimum=1)
        self._capacity = optional_integer(capacity, "capacity", minimum=0)
        self._vehicle_cost = exact(vehicle_cost, "vehicle_cost", minimum=0)
        self._overload_weight = exact_weight(overload_weight, "overload_weight")
        if capacity is None and overload_weight is not None:
            raise InputError("overload_weight needs a capacity")
        self._decimals = integer(decimals, "decimals", minimum=0)
        if self._decimals > _MOST_DECIMALS:
            raise InputError(f"decimals must be at most {_MOST_DECIMALS}, not {decimals}")
        if not isinstance(rounding, str) or rounding not in ROUNDINGS:
            raise unknown("rounding", rounding, ROUNDINGS)
        self._rounding = rounding
        with located("the depot"):
            self._stops = [new_stop(DEPOT, depot, 0, earliest, latest, 0, late_weight, None)]
        self._index = {DEPOT: 0}
        self._distances: Matrix | None = None
        self._durations: Matrix | None = None

    @property
    def depot(self) -> Stop:
        """The stop named "depot"."""
        return self._stops[0]

    @property
    def customers(self) -> tuple[Stop, ...]:
        """The customers, in the order they were added."""
        return tuple(self._stops[1:])

    @property
    def vehicles(self) -> int | None:
        """The most routes, or None."""
        return self._vehicles

    @property
    def capacity(self) -> int | None:
        """The most demand on one route, or None."""
        return self._capacity

    @property
    def vehicle_cost(self) -> Exact:
        """What each route costs, besides its distance."""
        return self._vehicle_cost

    @property
    def overload_weight(self) -> Exact | None:
        """The cost of each unit over the capacity; None where the capacity is hard."""
        return self._overload_weight

    def stop(self, stop: Stop | str) -> Stop:
        """Look up a customer or the depot.

        Parameters
        ----------
        stop
            Its name or its handle.

        Returns
        -------
        Stop
            Its record.

        Raises
        ------
        InputError
            If there is no such stop.
        """
        return self._stops[self._position(stop)]

    def add_customer(
        self,
        name: str,
        location: Iterable[Number] | None = None,
        *,
        demand: int = 0,
        earliest: Number = 0,
        latest: Number | None = None,
        service: Number = 0,
        late_weight: Number | None = None,
        skip_cost: Number | None = None,
    ) -> Stop:
        """Add a customer.

        Parameters
        ----------
        name
            A name that no other stop has.
        location
            Its coordinates `(x, y)`. They are not needed with `set_distances`.
        demand
            What it takes of a vehicle's capacity.
        earliest, latest
            Its service starts within these times. A vehicle that is early waits.
        service
            How long its service takes.
        late_weight
            Makes `latest` soft: each unit of time after it costs that much.
        skip_cost
            Lets the customer be left out, at that cost.

        Returns
        -------
        Stop
            The record, which is its handle.

        Raises
        ------
        InputError
            If the name is taken, `latest` is before `earliest`, the distances are already set, or there are
            5,000 customers already.

        Examples
        --------
        >>> import cpmodels as cm
        >>> routing = cm.Routing(depot=(0, 0))
        >>> shop = routing.add_customer("shop", (3, 4), demand=2)
        >>> cm.evaluate(routing, [[shop]])
        10
        """
        name = name_text(name, "the name of each customer")
        with located(f"customer {quote(name)}"):
            if name in self._index:
                raise InputError("this is the depot's name" if name == DEPOT else "the name is used twice")
            if len(self._stops) > MAX_CUSTOMERS:
                raise InputError(f"it is beyond the limit of {MAX_CUSTOMERS:,} customers")
            if self._distances is not None:
                raise InputError("add every customer before set_distances")
            stop = new_stop(name, location, demand, earliest, latest, service, late_weight, skip_cost)
        self._index[name] = len(self._stops)
        self._stops.append(stop)
        self._compiled = None
        return stop

    def set_distances(
        self, distances: Iterable[Iterable[Number]], durations: Iterable[Iterable[Number]] | None = None
    ) -> None:
        """Give the distances in place of straight lines, once every customer is added.

        Parameters
        ----------
        distances
            From each stop (row) to each stop (column): the depot first, then the customers. They need not be
            symmetric or metric. The diagonal is not read.
        durations
            The travel times in the same form, where they differ.

        Raises
        ------
        InputError
            If a matrix has the wrong size or a negative entry.

        Examples
        --------
        >>> import cpmodels as cm
        >>> routing = cm.Routing()
        >>> shop = routing.add_customer("shop")
        >>> routing.set_distances([[0, 4], [7, 0]])
        >>> routing.distance(shop, "depot")
        7
        """
        size = len(self._stops)
        times = None if durations is None else _matrix(durations, "durations", size)
        self._distances, self._durations = _matrix(distances, "distances", size), times
        self._compiled = None

    def distance(self, origin: Stop | str, destination: Stop | str) -> Exact:
        """Look up or compute the distance from one stop to another.

        Parameters
        ----------
        origin, destination
            Their handles or their names.

        Returns
        -------
        int or Fraction
            The exact distance that the objective counts.

        Raises
        ------
        InputError
            If a stop is unknown, or has no location while no distances are set.
        """
        row, column = self._position(origin), self._position(destination)
        if self._distances is not None:
            return self._distances[row][column]
        (x, y), (other_x, other_y) = self._location(row), self._location(column)
        squared = ((x - other_x) ** 2 + (y - other_y) ** 2) * 100**self._decimals
        if self._rounding == "nearest":
            steps = (math.isqrt(math.floor(4 * squared)) + 1) // 2
        else:
            steps = math.isqrt(math.floor(squared))
            steps += self._rounding == "up" and steps * steps < squared
        return Fraction(steps, 10**self._decimals) if self._decimals else steps

    def duration(self, origin: Stop | str, destination: Stop | str) -> Exact:
        """Look up or compute the travel time from one stop to another.

        Parameters
        ----------
        origin, destination
            Their handles or their names.

        Returns
        -------
        int or Fraction
            The exact time, which is the distance unless `set_distances` gave durations.

        Raises
        ------
        InputError
            As `distance` does.
        """
        if self._durations is None:
            return self.distance(origin, destination)
        return self._durations[self._position(origin)][self._position(destination)]

    def _position(self, stop: object) -> int:
        name = stop.name if isinstance(stop, Stop) else stop
        if not isinstance(name, str):
            raise InputError(f"expected a customer or its name, not {quote(name)}")
        if name not in self._index:
            raise unknown("customer", name, self._index)
        return self._index[name]

    def _location(self, position: int) -> tuple[Exact, Exact]:
        stop = self._stops[position]
        if stop.location is None:
            raise InputError(f"{quote(stop.name)} has no location: give it one, or give the distances")
        return stop.location

    def __repr__(self) -> str:
        return f"<Routing {self.name!r}: {len(self._stops) - 1} customers>"


def _matrix(value: object, what: str, size: int) -> Matrix:
    rows = [items(row, f"{what}[{k}]") for k, row in enumerate(items(value, what))]
    if len(rows) != size or any(len(row) != size for row in rows):
        raise InputError(f"{what} must have {size} rows of {size} numbers: the depot, then each customer")
    # No route uses the diagonal, which files often fill with a huge number.
    return tuple(
        tuple(0 if i == j else exact(entry, f"{what}[{i}][{j}]", minimum=0) for j, entry in enumerate(row))
        for i, row in enumerate(rows)
    )
