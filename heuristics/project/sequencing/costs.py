"""The objective as a cost of each operation's own times, and the guide that gives its plateaus a slope."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpmodels.core.jit import Floats, Ints, inlined
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import ModePrices
from heuristics.project.sequencing.records import record, records

HINGE = record(whole="time", real="slope guide jump", index="point next")
"""Past its time, a point of an operation costs `jump`, and `slope` more for each period."""
END, START, WORKED = 0, 1, 2
"""The points. The last is the end in working time."""

_RENT = 0.5
"""A period on a machine is worth this share of what a dearer mode typically adds for each period."""
_COUNT_RAMP = 8
"""A tardy operation is guided towards its due date from up to this many steps away."""
_COUNT_GUIDE = 0.5
"""The height of that ramp, as a share of the cost of being tardy."""


class Prices(NamedTuple):
    """Costs are floats, which are exact up to 2^53. Above that, schedules are only ranked less finely."""

    makespan: float
    lateness: float
    setup: float
    urgency: Ints
    """By operation, the weight of its tardiness within one maximum."""
    constant: float
    due: Ints
    tardiness: Floats
    completion: Floats
    first_hinge: Ints
    hinges: Table
    rate: float
    """A typical cost of one period: with the plant's step, the scale of all costs in the search."""
    tolerance: float
    """How far an estimate from slopes may lie above the truth, where costs are not convex."""


def prices_of(instance: Instance, step: float) -> Prices:
    """The costs of a project whose operations take about `step` periods."""
    costs = instance.costs
    soft, counted = np.flatnonzero(costs.overrun), np.flatnonzero(costs.tardy)
    piece_owner = np.repeat(np.arange(instance.size), np.diff(costs.first_piece))
    bend = costs.piece_slope - np.where(costs.piece_time > 0, np.roll(costs.piece_slope, 1), 0)
    ramp = _COUNT_GUIDE * costs.tardy[counted] / int(_COUNT_RAMP * step)
    owner = np.concatenate([soft, counted, counted, piece_owner])
    hinges = np.concatenate(
        [
            records(HINGE, len(soft), time=costs.soft_deadline[soft], slope=costs.overrun[soft]),
            records(HINGE, len(counted), time=costs.due[counted], jump=costs.tardy[counted], guide=ramp),
            records(HINGE, len(counted), time=costs.due[counted] + int(_COUNT_RAMP * step), guide=-ramp),
            records(HINGE, len(bend), time=costs.piece_time, slope=bend, point=START),
        ]
    )
    own = (costs.tardiness + costs.completion + costs.overrun).astype(float) + costs.tardy / (
        _COUNT_RAMP * step
    )
    np.add.at(own, piece_owner, costs.piece_slope / np.diff(costs.first_piece)[piece_owner])
    urgency = instance.prices.max_tardiness
    worst = urgency.sum(dtype=float) / max(1, np.count_nonzero(urgency))
    rates = np.append(own, [costs.makespan, costs.lateness, instance.prices.setup, worst])
    return Prices(
        makespan=float(costs.makespan),
        lateness=float(costs.lateness),
        setup=float(instance.prices.setup),
        urgency=urgency,
        constant=float(costs.piece_cost[costs.piece_time == 0].sum()),
        due=np.minimum(costs.due, NEVER),
        tardiness=costs.tardiness.astype(float),
        completion=costs.completion.astype(float),
        first_hinge=offsets(owner, instance.size),
        hinges=hinges[np.argsort(owner, kind="stable")],
        rate=float(rates.sum() / np.count_nonzero(rates)) if rates.any() else 1.0,
        tolerance=float(costs.tardy.max(initial=0)) - step * float(bend.min(initial=0)),
    )


def with_modes(prices: Prices, by_mode: ModePrices, step: float) -> Prices:
    """With the least that the modes cost, and a rate between that of time and that of the machines."""
    prices, dearer = prices._replace(constant=prices.constant + by_mode.constant), by_mode.price > 0
    if not dearer.any():
        return prices
    rent = _RENT * float(np.median(by_mode.price[dearer])) / step
    by_operation = prices.tardiness + prices.completion + prices.urgency
    is_timed = prices.makespan or prices.lateness or prices.setup or len(prices.hinges) or by_operation.any()
    return prices._replace(rate=(prices.rate * rent) ** 0.5 if is_timed else rent)


@inlined
def price(
    hinges: Table, fact: Any, mode: Any, start: int, end: int, worked: int, setup: int, status: Any
) -> tuple[float, float, float]:
    """An operation's cost with mode and setup; its energy, with guide and penalty; and that one's slope."""
    cost, penalty = mode.cost + status.setup_price * setup, status.penalty
    overrun = max(0, end - mode.deadline)
    if not (fact.is_priced or overrun):
        return cost, cost, 0.0
    cost += fact.completion * end + fact.tardiness * max(0, end - fact.due)
    extra = fact.guide * end + penalty * overrun
    slope = fact.completion + fact.guide + fact.tardiness * (end > fact.due) + penalty * (overrun > 0)
    number = fact.hinge
    while number:
        hinge = hinges[number]
        number = hinge.next
        past = (end if hinge.point == END else start if hinge.point == START else worked) - hinge.time
        if past > 0:
            cost += hinge.jump + hinge.slope * past
            extra += hinge.guide * past
            slope += hinge.slope + hinge.guide
    return cost, cost + extra, slope
