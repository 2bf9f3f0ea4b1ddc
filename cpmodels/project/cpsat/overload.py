"""The overload of a soft capacity: the sum over all periods of the load above it."""

from __future__ import annotations

from itertools import combinations

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatIntExpr

from cpmodels.core.errors import UnsupportedError, quote
from cpmodels.project.cpsat.definitions import Term, bounds, weighted_sum
from cpmodels.project.cpsat.intervals import Use
from cpmodels.project.cpsat.variables import Variables

_SMALL_SIZE = 20_000
_LARGEST_SIZE = 3_000_000
_SIZE_OF_A_PAIR = 10


def overload(variables: Variables, resource: int, uses: list[Use]) -> Term:
    """By periods, which propagates better, unless the horizon is long for the number of events."""
    horizon = variables.horizon
    time, value = variables.instance.capacity_steps(resource, horizon)
    if sum(use.run.amount for use in uses) <= value.min():
        return 0
    by_periods, by_events = horizon * len(uses), _SIZE_OF_A_PAIR * (2 * len(uses) + len(time)) ** 2
    if min(by_periods, by_events) > _LARGEST_SIZE:
        raise UnsupportedError(
            f"the soft capacity of {quote(variables.instance.resource_names[resource])} is too large for "
            "CP-SAT; give a horizon, or use a coarser unit of time"
        )
    if by_periods <= max(by_events, _SMALL_SIZE):
        return _by_periods(variables, uses, np.repeat(value, np.diff(time, append=horizon)).tolist())
    return _by_events(
        variables, uses, list(zip(time.tolist(), np.diff(value, prepend=0).tolist(), strict=True))
    )


def _by_periods(variables: Variables, uses: list[Use], capacities: list[int]) -> Term:
    """A use counts in a period if it has begun by then, less if it has ended by then."""
    define = variables.define
    loads: list[list[tuple[int, Term]]] = [[] for _ in capacities]
    for use in uses:
        begin, end, chosen = FlatIntExpr(use.begin), FlatIntExpr(use.end), variables.chosen[use.mode]
        is_part = use.run.length < variables.durations[use.mode]
        for time in range(bounds(use.begin)[0], min(bounds(use.end)[1], len(capacities))):
            begun, ended = (define.is_at_most(point.vars[0], time - point.offset) for point in (begin, end))
            if is_part and chosen is define.true:  # Many short runs share the thresholds of one start.
                loads[time] += [(use.run.amount, begun), (-use.run.amount, ended)]
            else:
                loads[time].append((use.run.amount, define.all_hold([begun, ~ended, chosen])))
    excesses = (weighted_sum(load) - capacity for load, capacity in zip(loads, capacities, strict=True))
    total = weighted_sum((1, define.excess(excess)) for excess in excesses)
    # Implied, but it gives a bound before any start is known: the work that has no room by the horizon.
    work = weighted_sum((use.run.amount * use.run.length, variables.chosen[use.mode]) for use in uses)
    variables.model.add_linear_constraint(work - total, cp_model.INT_MIN, sum(capacities))
    return total


def _by_events(variables: Variables, uses: list[Use], capacity_changes: list[tuple[int, int]]) -> Term:
    """Order the changes of load and capacity; after each, the excess holds until the next."""
    define = variables.define
    events: list[tuple[Term, int]] = [(time, -change) for time, change in capacity_changes]
    for use in uses:
        chosen = variables.chosen[use.mode]
        size = use.size if chosen is define.true else define.product(use.size, chosen)
        events += [
            (use.begin, use.run.amount),
            (use.begin + size, -use.run.amount),
        ]
    far = max(bounds(time)[1] for time, _ in events)
    is_earlier: dict[tuple[int, int], Term] = {}
    for first, second in combinations(range(len(events)), 2):
        lead = events[first][0] - events[second][0]
        swapped = int(lead > 0) if isinstance(lead, int) else define.is_positive(lead)
        is_earlier[second, first], is_earlier[first, second] = swapped, 1 - swapped
    areas = []
    for own, (time, change) in enumerate(events):
        others = [
            (when, step, is_earlier[other, own]) for other, (when, step) in enumerate(events) if other != own
        ]
        height = define.excess(change + weighted_sum((step, earlier) for _, step, earlier in others))
        width = -define.maximum([-far, *(time - when - 2 * far * earlier for when, _, earlier in others)])
        areas.append(define.product(height, define.equal(width, cp_model.Domain(0, far))))
    return weighted_sum((1, area) for area in areas)
