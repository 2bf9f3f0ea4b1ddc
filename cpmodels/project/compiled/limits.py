"""Refuses a project whose objective has no minimum, or is too large to add up."""

from __future__ import annotations

import numpy as np

from cpmodels.core.errors import InputError, quote
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, Ints
from cpmodels.project.compiled.instance import Instance

_LARGEST_OBJECTIVE = 2**61
_NEVER_STOPS = frozenset(
    {features.MAKESPAN, features.MODES, features.CAPACITIES, features.BUDGETS, features.LINEAR_OBJECTIVE}
    | {features.TARDINESS, features.COMPLETION, features.START_COSTS, features.MODE_COSTS}
).union(features.WINDOWS, features.HARD_LAGS)
"""With only these, `endless_gain` leaves out nothing that could stop a delay."""


def final_slopes(instance: Instance) -> Ints:
    """By activity, the slope of the last piece of its start cost."""
    costs = instance.costs
    slopes = np.zeros(instance.size, np.int64)
    has_cost = np.diff(costs.first_piece) > 0
    slopes[has_cost] = costs.piece_slope[costs.first_piece[1:][has_cost] - 1]
    return slopes


def refuse_unbounded_costs(instance: Instance) -> None:
    """Refuse an activity with no deadline whose own cost falls for ever as it starts later."""
    costs = instance.costs
    if instance.prices.start.any() or instance.prices.end.any():
        _refuse_endless_gain(instance)
        return
    final_slope = final_slopes(instance) + costs.tardiness + costs.completion + costs.overrun
    falling = np.flatnonzero((final_slope < 0) & (instance.activities.deadline == NEVER))
    if len(falling):
        raise InputError(
            f"activity {quote(instance.activity_names[falling[0]])}: its start cost has no minimum, as it "
            "falls for ever; let it level off, or give a deadline or a horizon"
        )


def _refuse_endless_gain(instance: Instance) -> None:
    """Where only lags could stop them, activities that gain for ever by delay leave no minimum."""
    if instance.features <= _NEVER_STOPS and (gaining := endless_gain(instance)) is not None:
        raise InputError(
            "the objective has no minimum, as it falls for ever while "
            f"{quote(instance.activity_names[gaining])} is delayed; give a deadline or a horizon"
        )


def endless_gain(instance: Instance) -> int | None:
    """An activity of a set that may be delayed for ever at a gain, or None if there is surely no such set.

    The set is one of starts and ends, closed under the sure lags, with the least sum of final slopes: a
    minimum cut. Leaving out a constraint or a rising cost can only find more.
    """
    from ortools.graph.python.max_flow import SimpleMaxFlow

    size, costs, prices, lags = instance.size, instance.costs, instance.prices, instance.lags
    at_start = final_slopes(instance) + prices.start
    at_end = prices.end + costs.tardiness + costs.completion + costs.overrun
    # An activity that is left out has no slope, and a sure end drags the makespan along.
    is_optional = instance.absent >= 0
    pulls = np.minimum(
        0, np.where(instance.holds.longest == NEVER, np.minimum(at_end, at_start + at_end), at_start + at_end)
    )
    at_start = np.where(is_optional, 0, at_start)
    slopes = np.concatenate([at_start, np.where(is_optional, pulls, at_end), [costs.makespan]])
    if (gain := -int(slopes[slopes < 0].sum())) == 0:
        return None
    makespan, source, sink = 2 * size, 2 * size + 1, 2 * size + 2
    starts, ends, sure = np.arange(size), size + np.arange(size), instance.sure_lags
    is_rigid, is_due = instance.holds.longest < NEVER, instance.activities.deadline < NEVER
    ties = [
        ((lags.tail + size * lags.from_end)[sure], (lags.head + size * lags.to_end)[sure]),
        (starts, ends),
        (ends[is_rigid], starts[is_rigid]),
        (ends, np.full(size, makespan)),
        (ends[is_due], np.full(is_due.sum(), sink)),
    ]
    flow, points = SimpleMaxFlow(), np.arange(len(slopes))
    for tails, heads in ties:
        flow.add_arcs_with_capacity(tails, heads, np.full(len(tails), gain))
    flow.add_arcs_with_capacity(np.full(len(slopes), source), points, np.maximum(0, -slopes))
    flow.add_arcs_with_capacity(points, np.full(len(slopes), sink), np.maximum(0, slopes))
    if flow.solve(source, sink) == flow.OPTIMAL and flow.optimal_flow() == gain:
        return None
    gaining = (point for point in flow.get_source_side_min_cut() if point < makespan and slopes[point] < 0)
    return int(next(gaining, slopes.argmin()) % size)


def refuse_overflow(instance: Instance) -> None:
    """Refuse a project whose objective or linear constraints could leave 64 bits."""
    costs, rows = instance.costs, instance.rows

    def total(*arrays: np.ndarray) -> float:
        return sum(float(np.abs(array).sum(dtype=np.float64)) for array in arrays)

    dates = np.concatenate(
        [costs.due, costs.soft_deadline, instance.lags.value, instance.working_lags.value, costs.piece_time]
    )
    reach = 1.0 + instance.horizon + float(np.abs(dates[dates < NEVER]).max(initial=0))
    rates = total(costs.tardiness, costs.earliness, costs.completion, costs.overrun, costs.piece_slope)
    rates += costs.makespan + costs.lateness + total(instance.lags.weight)
    rates += total(rows.coefficient) * max(1, int(rows.weight.max(initial=0)))
    fixed = total(costs.tardy, costs.piece_cost)
    fixed += total(instance.budgets.consumption.astype(float) * instance.budgets.weight)
    runs = instance.runs
    fixed += total(runs.amount.astype(float) * runs.length * instance.capacities.weight[runs.resource])
    prices = instance.prices
    rates += total(prices.start, prices.end, prices.max_tardiness, instance.working_lags.weight)
    rates += float(prices.setup) * len(instance.resource_names)
    fixed += total(prices.mode) + abs(prices.constant)
    fixed += total(prices.peak) * total(runs.amount, instance.skills.needed)
    if rates * reach + fixed > _LARGEST_OBJECTIVE:
        raise InputError(
            "the weights and costs are too large for the times involved; use a coarser unit or round them"
        )
