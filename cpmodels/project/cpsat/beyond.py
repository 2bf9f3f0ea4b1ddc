"""A lower bound on the schedules that end after a given time, which a model with that horizon leaves out."""

from __future__ import annotations

import math
from fractions import Fraction
from operator import mul

import numpy as np

from cpmodels.core.result import Number
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, Ints
from cpmodels.project.compiled.instance import Instance

SUPPORT = features.Support(
    "the bound on what ends after a horizon",
    features.TIME_COSTS,
    relaxes=features.EXTENDED - features.TIME_COSTS,
)


def scaled_ceiling(scale: int, objective: Number) -> int:
    """An objective in scaled units. A float may lie a rounding error below the value that it stands for."""
    return round(
        scale * Fraction(objective + math.ulp(objective) if isinstance(objective, float) else objective)
    )


def least_cost_beyond(instance: Instance, horizon: int) -> int | float:
    """In scaled units. Some activity ends after `horizon`; the others cost at least their own minimum."""
    if not SUPPORT.covers(instance.features):
        return -math.inf
    costs = instance.costs
    may_be_last = instance.activities.deadline > horizon
    if not may_be_last.any():
        return math.inf
    early = instance.activities.release + instance.shortest
    late = np.maximum(early, horizon + 1)
    is_sure = instance.absent < 0
    least = _rising_costs(instance, early) * is_sure
    if_last = _rising_costs(instance, late) - least + costs.makespan * late
    if_last += instance.prices.max_tardiness * np.maximum(0, late - costs.due)
    if costs.lateness:
        has_due = costs.due < NEVER
        lateness, sure = (early - costs.due)[has_due], is_sure[has_due]
        floor = lateness[sure].max() if sure.any() else min(0, lateness.min())
        if_last += costs.lateness * np.where(has_due, np.maximum(floor, late - costs.due), floor)
    return (
        int(least.sum())
        + int(if_last[may_be_last].min())
        + _least_start_costs(instance)
        + _least_prices(instance)
    )


def _least_prices(instance: Instance) -> int | float:
    """The cheapest modes, and each falling linear term at its deadline. Peaks and setups count as 0."""
    prices, deadline = instance.prices, instance.activities.deadline
    falling = np.minimum(0, prices.start) + np.minimum(0, prices.end)
    if (deadline[falling < 0] == NEVER).any():
        return -math.inf
    at_deadlines = sum(map(mul, falling.tolist(), deadline.tolist()))
    return int(at_deadlines + prices.constant + instance.by_activity(np.minimum, prices.mode).sum())


def _rising_costs(instance: Instance, ends: Ints) -> Ints:
    costs = instance.costs
    tardiness, overrun = np.maximum(0, ends - costs.due), np.maximum(0, ends - costs.soft_deadline)
    total: Ints = costs.completion * ends + costs.tardiness * tardiness + costs.tardy * (tardiness > 0)
    total += costs.overrun * overrun + np.maximum(0, instance.prices.end) * ends
    return total


def _least_start_costs(instance: Instance) -> int | float:
    costs, total = instance.costs, 0
    for activity in np.flatnonzero(np.diff(costs.first_piece)).tolist():
        last, deadline = costs.first_piece[activity + 1] - 1, int(instance.activities.deadline[activity])
        slope = int(costs.piece_slope[last])
        if slope < 0 and deadline == NEVER:
            return -math.inf
        at_deadline = int(costs.piece_cost[last]) + min(0, slope) * max(
            0, deadline - int(costs.piece_time[last])
        )
        least = min(at_deadline, int(costs.piece_cost[costs.first_piece[activity] : last + 1].min()))
        total += least if instance.absent[activity] < 0 else min(0, least)
    return total
