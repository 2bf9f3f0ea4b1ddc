"""The rules of machines: one order, no idle time, and batches."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations

from ortools.sat.python import cp_model

from cpmodels.project.cpsat.definitions import Term, Valuation, bounds, weighted_sum
from cpmodels.project.cpsat.pauses import time_worked
from cpmodels.project.cpsat.setups import tour
from cpmodels.project.cpsat.variables import Variables


def keep_same_orders(variables: Variables) -> None:
    """One literal for each two jobs, which orders them on every machine that both use."""
    instance = variables.instance
    activity, machine = (
        {name: k for k, name in enumerate(names)}
        for names in (instance.activity_names, instance.resource_names)
    )
    for order in variables.project.same_orders:
        jobs = [{machine[key]: activity[name] for key, name in job.items()} for job in order.jobs]
        jobs = [{key: own for key, own in job.items() if own in variables.users(key)} for job in jobs]
        for first, second in combinations(jobs, 2):
            if len(first.keys() & second.keys()) > 1:
                _keep_one_order(variables, first, second)


def _keep_one_order(variables: Variables, first: Mapping[int, int], second: Mapping[int, int]) -> None:
    model, define, starts, ends = variables.model, variables.define, variables.starts, variables.ends
    meetings = [
        (
            first[key],
            second[key],
            define.all_hold([variables.users(key)[job[key]] for job in (first, second)]),
        )
        for key in first
        if key in second
    ]

    def is_in_order(values: Valuation) -> int:
        return any(
            values.of(both) and values.of(starts[one]) < values.of(starts[two]) for one, two, both in meetings
        )

    in_order = define.variable(cp_model.Domain(0, 1), is_in_order)
    model.add_bool_or([~in_order, *(both for _, _, both in meetings)])
    for one, two, both in meetings:
        if one != two:
            model.add(ends[one] <= starts[two]).only_enforce_if(in_order, both)
            model.add(ends[two] <= starts[one]).only_enforce_if(~in_order, both)


def keep_busy(variables: Variables) -> None:
    """A no-idle machine works in every open period from its first start to its last end, but for setups."""
    for index, name in enumerate(variables.instance.resource_names):
        resource = variables.project.resource(name)
        if resource.no_idle and len(variables.users(index)) > 1:
            has_setups = variables.instance.setups.kinds[index]
            (_close_arcs if has_setups else _fill_span)(variables, index)


def _fill_span(variables: Variables, machine: int) -> None:
    define, users = variables.define, variables.users(machine)
    starts = {user: time_worked(variables, machine, variables.starts[user]) for user in users}
    ends = {user: time_worked(variables, machine, variables.ends[user]) for user in users}
    first = define.minimum(
        [define.either(uses, starts[user], variables.horizon) for user, uses in users.items()]
    )
    last = define.maximum([define.either(uses, ends[user], 0) for user, uses in users.items()])
    busy: list[tuple[int, Term]] = [
        (1, define.either(uses, ends[user] - starts[user], 0)) for user, uses in users.items()
    ]
    variables.model.add(last - first <= weighted_sum(busy))


def _close_arcs(variables: Variables, machine: int) -> None:
    for before, after, setup, literal in tour(variables, machine):
        if before >= 0:
            ready = time_worked(variables, machine, variables.ends[before] + setup)
            variables.model.add(
                time_worked(variables, machine, variables.starts[after]) <= ready
            ).only_enforce_if(literal)


def keep_batches(variables: Variables) -> None:
    """Two users of a batch resource are apart, or have one product, one start and one end."""
    model, starts, ends = variables.model, variables.starts, variables.ends
    products = [activity.product for activity in variables.project.activities]
    for index, name in enumerate(variables.instance.resource_names):
        users = variables.users(index) if variables.project.resource(name).batch else {}
        windows = {user: (bounds(starts[user])[0], bounds(ends[user])[1]) for user in users}
        for one, two in combinations(users, 2):
            if windows[one][0] < windows[two][1] and windows[two][0] < windows[one][1]:
                overlap = [
                    variables.define.is_positive(ends[a] - starts[b]) for a, b in ((one, two), (two, one))
                ]
                meet = [*overlap, users[one], users[two]]
                if products[one] == products[two]:
                    model.add(starts[one] == starts[two]).only_enforce_if(meet)
                    model.add(ends[one] == ends[two]).only_enforce_if(meet)
                else:
                    model.add_bool_or([~literal for literal in meet])
