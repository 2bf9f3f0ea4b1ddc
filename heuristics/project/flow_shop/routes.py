"""Finds a flow shop in a job shop: chains of operations, which all pass the machines in one order."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bounds.project.paths import longest_paths
from cpmodels.project.compiled.arrays import Arcs, Ints
from cpmodels.project.compiled.instance import Instance
from heuristics.project.job_shop.layout import Layout

SKIPPED = -1
_MOST_CELLS_AN_OPERATION = 3
"""Where jobs skip more machines than this allows, one order of the jobs says little."""


class FlowShop(NamedTuple):
    """The tables are by stage and job. Activities that need no machine count as lags, releases or deliveries.

    A release or a due date in the middle of a job is left out, so lengths are then lower bounds.
    """

    operation: Ints
    """The activity, or `SKIPPED`."""
    duration: Ints
    lag: Ints
    """The least time since the end of the job's previous operation."""
    release: Ints
    """By job."""
    delivery: Ints
    """By job."""


def spread(labels: Ints, tail: Ints, head: Ints) -> Ints:
    """By node, the highest label of any node from which it can be reached, itself included."""
    return longest_paths(Arcs(tail, head, np.zeros_like(tail)), labels).time


def stage_table(operations: Ints, job: Ints, offset: Ints, machine: Ints) -> Ints | None:
    """These operations by stage and job; None unless the jobs agree on an order of the machines.

    The other arrays are by activity. Jobs count from 0, and `offset` rises along each.
    """
    operations = operations[np.lexsort((offset[operations], job[operations]))]
    used, stop = np.unique(machine[operations], return_inverse=True)
    jobs = int(job[operations].max(initial=0)) + 1
    if jobs < 2 or len(used) < 2 or jobs * len(used) > _MOST_CELLS_AN_OPERATION * len(operations):
        return None
    goes_on = np.diff(job[operations]) == 0
    before, after = np.divmod(np.unique(stop[:-1][goes_on] * len(used) + stop[1:][goes_on]), len(used))
    levels = longest_paths(Arcs(before, after, np.ones_like(before)), np.zeros_like(used))
    if levels.cycle:
        return None
    table = np.full((len(used), jobs), SKIPPED)
    table[stop, job[operations]] = operations
    return table[np.argsort(levels.time, kind="stable")]


def keeps_orders(instance: Instance, operation: Ints) -> bool:
    """Whether any one order of the table's jobs keeps the rules, as each job of a rule lies within one."""
    orders, column = instance.orders, np.full(instance.size, SKIPPED)
    column[operation[operation != SKIPPED]] = np.nonzero(operation != SKIPPED)[1]
    in_table = column[orders.activity] != SKIPPED
    return not np.any(
        (np.diff(orders.job[in_table]) == 0) & (np.diff(column[orders.activity[in_table]]) != 0)
    )


def has_one_order(instance: Instance, operation: Ints) -> bool:
    """Whether every schedule has one order of the table's jobs, given that `keeps_orders` holds."""
    orders = instance.orders
    jobs = np.unique(orders.job[np.isin(orders.activity, operation)])
    is_ruled = np.isin(operation, orders.activity).all()
    return bool(is_ruled and not orders.rule.any() and len(jobs) == operation.shape[1])


def flow_shop(layout: Layout) -> FlowShop | None:
    """The shop as a flow shop; None if it is none."""
    options, (tail, head, lag), size = layout.options, layout.arcs, layout.size
    if options.is_flexible:
        return None
    on_machine = (options.machine < options.shared).astype(np.int64)
    in_job = (spread(on_machine, tail, head) & spread(on_machine, head, tail)) > 0
    inside = in_job[tail] & in_job[head]
    before, after = np.divmod(np.unique(tail[inside] * size + head[inside]), size)
    if len(np.unique(before)) < len(before) or len(np.unique(after)) < len(after):
        return None
    is_first = in_job & (np.bincount(after, minlength=size) == 0)
    job = spread(is_first * (np.cumsum(is_first) - 1), before, after)
    distance = options.duration[tail] + lag
    offset = longest_paths(Arcs(tail[inside], head[inside], distance[inside]), np.zeros_like(job)).time
    operation = stage_table(np.flatnonzero(on_machine), job, offset, options.machine)
    if operation is None:
        return None
    visits = operation != SKIPPED
    duration = visits * options.duration[operation]
    reached = np.maximum.accumulate(visits * (offset[operation] + duration))
    last = operation[np.argmax(reached, axis=0), np.arange(operation.shape[1])]
    return FlowShop(
        operation,
        duration,
        lag=np.diff(reached, axis=0, prepend=0) - duration,
        release=longest_paths(Arcs(tail, head, distance), layout.release).time[is_first],
        delivery=layout.tails[last] - options.duration[last],
    )
