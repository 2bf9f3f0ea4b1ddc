"""A routing problem as whole numbers in read-only arrays, for the builder, the search and the bounds.

Stop 0 is the depot. Times are multiplied by a common denominator, and so are costs, by `scale`.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.threads import heeding
from cpmodels.routing.model import Matrix, Routing
from cpmodels.routing.routes import Routes
from cpmodels.standard.problem import compiled_once
from cpmodels.standard.scaling import Exact, require_exact

Ints: TypeAlias = NDArray[np.int64]

NEVER = 2**60
"""The latest time of a stop that has none, and the capacity of a vehicle that has none."""
_NUMBERS = "the distances, times or weights"


class Arrays(NamedTuple):
    """What kernels take. A weight or a skip cost of 0 marks a hard constraint."""

    distance: Ints
    duration: Ints
    demand: Ints
    earliest: Ints
    deadline: Ints
    """The hard latest time, or `NEVER`."""
    due: Ints
    """The soft latest time, or `NEVER`."""
    service: Ints
    late_weight: Ints
    skip_cost: Ints
    capacity: int
    overload_weight: int
    vehicles: int
    vehicle_cost: int
    soft_windows: bool


@dataclass(frozen=True, eq=False)
class Instance:
    names: tuple[str, ...]
    arrays: Arrays
    scale: int
    horizon: int
    """No route ends later."""

    @property
    def size(self) -> int:
        """The number of stops, with the depot."""
        return len(self.names)

    @property
    def hard_capacity(self) -> int:
        """The load that no route may exceed."""
        return NEVER if self.arrays.overload_weight else self.arrays.capacity

    @cached_property
    def required(self) -> NDArray[np.bool_]:
        """By stop, whether it is a customer that must be visited."""
        required: NDArray[np.bool_] = self.arrays.skip_cost == 0
        required[0] = False
        return required

    @cached_property
    def usable(self) -> NDArray[np.bool_]:
        """By arc, whether its two stops alone allow it."""
        arrays = self.arrays
        usable = (arrays.earliest + arrays.service)[:, None] + arrays.duration <= arrays.deadline
        usable &= arrays.demand[:, None] <= self.hard_capacity - arrays.demand
        np.fill_diagonal(usable, False)
        return usable

    def routes(self, tours: Iterable[Iterable[int]]) -> Routes:
        """Routes from lists of stops, in an order that does not depend on the method."""
        return Routes(tuple(self.names[stop] for stop in tour) for tour in sorted(map(list, tours)) if tour)

    def tours(self, routes: Routes) -> list[list[int]]:
        """The stops of each route. A hint may visit a customer again: that visit is dropped."""
        waiting = {name: stop for stop, name in enumerate(self.names)}
        tours = ([waiting.pop(name) for name in route if name in waiting] for route in routes)
        return [tour for tour in tours if tour]


@compiled_once
def compile_problem(routing: Routing) -> Instance:
    """The problem's arrays, kept until it changes."""
    stops = (routing.depot, *routing.customers)
    lengths, length_unit = _straight(routing) if routing._distances is None else _whole(routing._distances)
    times, time_unit = (lengths, length_unit) if routing._durations is None else _whole(routing._durations)
    moments = [time for stop in stops for time in (stop.earliest, stop.latest or 0, stop.service)]
    ticks = math.lcm(time_unit, *(time.denominator for time in moments))
    late = [Fraction(stop.late_weight or 0, ticks) for stop in stops]
    skip = [stop.skip_cost or 0 for stop in stops]
    overload, fixed = routing.overload_weight or 0, routing.vehicle_cost
    scale = math.lcm(length_unit, *(cost.denominator for cost in (*late, *skip, overload, fixed)))

    travel = Fraction(sum(times.max(axis=1).tolist()), time_unit)
    horizon = int(ticks * (max(moments) + sum(stop.service for stop in stops) + travel))
    longest = Fraction(int(lengths.max()), length_unit)
    total = len(stops) * (2 * longest + fixed + sum(late[:1]) * horizon) + sum(late) * horizon + sum(skip)
    total += overload * (1 + sum(stop.demand for stop in stops))
    require_exact(max(horizon, ticks, math.ceil(scale * (1 + total + sum(late)))), _NUMBERS)

    def column(values: Iterable[Exact | None], factor: int) -> Ints:
        return _frozen(np.array([NEVER if v is None else int(v * factor) for v in values], np.int64))

    distance = _frozen(lengths if scale == length_unit else lengths * (scale // length_unit))
    arrays = Arrays(
        distance=distance,
        duration=distance if times is lengths and ticks == scale else _frozen(times * (ticks // time_unit)),
        demand=column((stop.demand for stop in stops), 1),
        earliest=column((stop.earliest for stop in stops), ticks),
        deadline=column((None if stop.late_weight else stop.latest for stop in stops), ticks),
        due=column((stop.latest if stop.late_weight else None for stop in stops), ticks),
        service=column((stop.service for stop in stops), ticks),
        late_weight=column(late, scale),
        skip_cost=column(skip, scale),
        capacity=NEVER if routing.capacity is None else routing.capacity,
        overload_weight=int(overload * scale),
        vehicles=min(routing.vehicles or len(stops), len(stops) - 1),
        vehicle_cost=int(fixed * scale),
        soft_windows=any(late),
    )
    return Instance(tuple(stop.name for stop in stops), arrays, scale, horizon)


def _frozen(array: Ints) -> Ints:
    array.flags.writeable = False
    return array


def _whole(matrix: Matrix) -> tuple[Ints, int]:
    """A matrix times its common denominator, and that denominator."""
    unit = math.lcm(*{entry.denominator for row in matrix for entry in row})
    require_exact(unit * max(1, *map(max, matrix)), _NUMBERS)
    rows = matrix if unit == 1 else [[e.numerator * (unit // e.denominator) for e in row] for row in matrix]
    return np.array(rows, np.int64), unit


def _straight(routing: Routing) -> tuple[Ints, int]:
    """The rounded straight-line distances, in units of the last decimal, and how many of those make 1."""
    unit, stops = 10**routing._decimals, (routing.depot, *routing.customers)
    if len(stops) == 1:
        return np.zeros((1, 1), np.int64), unit
    scaled = [[x * unit for x in routing._location(stop)] for stop in range(len(stops))]
    points = np.array(scaled, np.float64)
    reach = float(np.abs(points).max())
    require_exact(int(reach), _NUMBERS)
    # Floats round the roots of small whole numbers correctly. Other close calls are settled exactly.
    certain = reach < 2**22 and all(x.denominator == 1 for point in scaled for x in point)
    shift = 0.5 if routing._rounding == "nearest" else 0.0
    lengths = np.empty((len(stops), len(stops)), np.int64)
    for origin, (x, y) in heeding(enumerate(points)):
        row = np.sqrt((points[:, 0] - x) ** 2 + (points[:, 1] - y) ** 2) + shift
        lengths[origin] = np.ceil(row) if routing._rounding == "up" else np.floor(row)
        if not certain:
            for other in np.flatnonzero(np.abs(row - np.rint(row)) <= 1e-14 * reach):
                lengths[origin, other] = int(routing.distance(stops[origin], stops[other]) * unit)
    return lengths, unit
