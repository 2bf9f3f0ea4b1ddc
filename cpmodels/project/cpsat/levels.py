"""Levels with a floor: stocks, and the least use of resources. Both are cumulatives of what is not there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.core.threads import heeding
from cpmodels.project.compiled.arrays import NEVER, Ints
from cpmodels.project.compiled.horizon import spelt_out
from cpmodels.project.cpsat.definitions import Term, bounds
from cpmodels.project.cpsat.intervals import intervals_of
from cpmodels.project.cpsat.variables import Variables
from cpmodels.project.model.profiles import Profile, as_profile, changes
from cpmodels.project.model.records import Resource


def keep_stocks(variables: Variables) -> None:
    """A fall takes room from its time on, and a rise until its time. The maximum mirrors the minimum."""
    stocks = variables.instance.stocks
    for stock, (initial, least, most) in enumerate(np.column_stack(stocks[:3]).tolist()):
        own = slice(stocks.first_delivery[stock], stocks.first_delivery[stock + 1])
        end = max(variables.horizon, int(stocks.delivery_time[own].max(initial=0))) + 1
        events: list[tuple[Term, int]] = [
            *zip(stocks.delivery_time[own].tolist(), stocks.delivery_amount[own].tolist(), strict=True),
            *_events(variables, -stocks.consumed[:, stock], variables.starts, end),
            *_events(variables, stocks.produced[:, stock], variables.ends, end),
        ]
        _keep_above(variables, initial - least, events, end)
        if most < NEVER:
            _keep_above(variables, most - initial, [(time, -amount) for time, amount in events], end)


def _events(variables: Variables, amounts: Ints, points: Sequence[Term], end: int) -> list[tuple[Term, int]]:
    """The change of an activity that is left out comes at the `end`, which is never."""
    return [
        (variables.if_present(k, points[k], end), int(amounts[k])) for k in np.flatnonzero(amounts).tolist()
    ]


def _keep_above(variables: Variables, spare: int, events: list[tuple[Term, int]], end: int) -> None:
    if spare + sum(min(0, amount) for _, amount in events) < 0:
        intervals = [
            _between(variables, *((0, time) if amount > 0 else (time, end))) for time, amount in events
        ]
        room = spare + sum(max(0, amount) for _, amount in events)
        variables.model.add_cumulative(intervals, [abs(amount) for _, amount in events], room)


def _between(variables: Variables, begin: Term, end: Term) -> cp_model.IntervalVar:
    size = end - begin
    if not isinstance(size, int):
        size = variables.define.equal(size, cp_model.Domain(0, max(0, bounds(size)[1])))
    return variables.model.new_interval_var(begin, size, end, "")


def keep_least_use(variables: Variables) -> None:
    """Each use takes room before its begin and after its end, and the minimum takes its own."""
    for index, name in enumerate(variables.instance.resource_names):
        if (resource := variables.project.resource(name)).minimum is not None:
            _keep_minimum(variables, index, resource, spelt_out(resource.minimum))


def _keep_minimum(variables: Variables, index: int, resource: Resource, least_end: int) -> None:
    define, uses = variables.define, intervals_of(variables).uses[index]
    until, total = define.maximum([variables.makespan, least_end]), sum(use.run.amount for use in uses)
    intervals, demands = [], []
    for use in uses:
        begin, end = (define.either(use.present, point, 0) for point in (use.begin, use.end))
        intervals += [_between(variables, 0, begin), _between(variables, end, until)]
        demands += [use.run.amount] * 2
    # All activities together can cover only so many periods, which ends a minimum that repeats for ever.
    periods_left = sum(variables.instance.longest.tolist())
    for first, following, least in _required(resource, max(variables.horizon, least_end)):
        if least > total or following - first > periods_left:
            variables.model.add(until <= first + (0 if least > total else periods_left))
        intervals.append(_between(variables, first, following))
        demands.append(min(least, total))
        if least > total or (periods_left := periods_left - (following - first)) < 0:
            break
    variables.model.add_cumulative(intervals, demands, total)


def _required(resource: Resource, until: int) -> Iterator[tuple[int, int, int]]:
    """Each stretch outside breaks that has a minimum, as (begin, end, minimum)."""
    for begin, end, least in _stretches(as_profile(resource.minimum or 0), 0, until):
        for first, following, capacity in _stretches(resource.profile, begin, end) if least else ():
            if capacity:
                yield first, following, least


def _stretches(profile: Profile, begin: int, end: int) -> Iterator[tuple[int, int, int]]:
    steps = heeding(chain(changes(profile, begin, end), [(end, 0)]))
    return ((time, following, value) for (time, value), (following, _) in pairwise(steps) if time < following)
