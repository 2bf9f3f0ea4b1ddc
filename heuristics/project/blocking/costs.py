"""The objective as a length, which tails foresee, and as costs of single events."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import mode_prices
from heuristics.project.sequencing.costs import START, prices_of
from heuristics.project.sequencing.records import chained, record, records

HINGE = record(whole="time", real="slope jump", index="total next")
"""Past its time, an event adds `jump` to a total, and `slope` more for each period."""
COST, OVERRUN, LATENESS, TARDINESS = 0, 1, 2, 3
"""The totals. The last two are maxima."""

_PENALTY = 30.0
"""For each period past a deadline, in typical costs of a period."""
_TIE_BREAK = 1e-3


class Charges(NamedTuple):
    """The length is the maximum lateness where only that counts, and otherwise the makespan."""

    delivery: Ints
    """By event, what the length exceeds its time by; `-NEVER` if it does not count."""
    first_hinge: Ints
    hinges: Table
    weight: float
    """Of the length."""
    least_length: int
    horizon: int
    """A limit on the length that no hinge stands for."""
    constant: float
    penalty: float
    tie_break: float
    """A slight weight on the length, which gives plateaus a slope."""
    rate: float
    """A typical cost of one period."""


def charges_of(instance: Instance, enter: Ints, leave: Ints, step: float) -> Charges:
    """The costs of a project whose operations take about `step` periods."""
    costs, prices, count = instance.costs, prices_of(instance, step), 1 + int(max(enter.max(), leave.max()))
    is_dated, deadline = costs.due < NEVER, instance.activities.deadline
    by_lateness = bool(costs.lateness and not costs.makespan and is_dated.any())
    delivery = np.full(count, -NEVER)
    delivery[leave] = np.where(is_dated, -costs.due, -NEVER) if by_lateness else 0
    owner = np.repeat(np.arange(instance.size), np.diff(prices.first_hinge))
    own = prices.hinges
    parts = [records(HINGE, len(own), time=own["time"], slope=own["slope"], jump=own["jump"])]
    events = [np.where(own["point"] == START, enter[owner], leave[owner])]
    # The shortest schedule is the likeliest to keep a horizon.
    has_limit = instance.minimizes_makespan and deadline.min() == deadline.max()
    for total, time, slope in (
        (COST, costs.due, costs.tardiness),
        (COST, np.zeros_like(costs.due), costs.completion),
        (OVERRUN, deadline, (deadline < NEVER) & (not has_limit)),
        (LATENESS, costs.due, costs.lateness * is_dated * (not by_lateness)),
        (TARDINESS, costs.due, instance.prices.max_tardiness),
    ):
        priced = np.flatnonzero(slope)
        parts.append(records(HINGE, len(priced), time=time[priced], slope=slope[priced], total=total))
        events.append(leave[priced])
    event = np.concatenate(events)
    order = np.argsort(event, kind="stable")
    hinges, first_hinge = chained(np.concatenate(parts)[order], event[order], count)
    return Charges(
        *(delivery, first_hinge, hinges),
        weight=float(costs.lateness if by_lateness else costs.makespan),
        least_length=int(delivery[delivery > -NEVER].min()),
        horizon=int(deadline[0]) if has_limit else NEVER,
        constant=prices.constant + mode_prices(instance).constant,
        penalty=_PENALTY * prices.rate,
        tie_break=_TIE_BREAK * prices.rate,
        rate=prices.rate,
    )
