"""The alternative graph of a floor (Mascis and Pacciarelli), with one order on each machine.

An operation enters its machine no sooner than the one before it leaves. That arc has no length, so jobs that
swap machines form a cycle of length 0, which is allowed. A longer cycle is a deadlock.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints, inlined, int64
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER, offsets
from heuristics.project.blocking.floor import Floor
from heuristics.project.sequencing.records import record, records

_EVENT = record(
    whole="time tail work span setup release delivery",
    index="next back follower arc hinge place last_tied option",
)
"""The operation that enters here has an `option`, and leaves at `next` after its `work`. The one that leaves
here entered at `back`, at most `span` earlier, and the next on its machine enters at `follower`, after a
`setup`. `place` is in the order of the times, and `last_tied` the last place with the same time."""
_OPERATION = record(whole="shortest", index="enter leave prev next option first_option last_option near")
"""Each machine is a ring through one more operation, its *end*, which enters and leaves at event 0. There,
`near` is where the last search for a time ended. An operation that is on no machine has `option` `WAITS`."""
_TOTALS = record(whole="path length trail lowest", real="cost overrun lateness tardiness")
"""`path` is the longest path through an event that the job in hand has delayed, and `length` that of the
schedule without it. No word of `pending` before `lowest` has a bit."""
_STATUS = record(
    whole="operations origin laps most_trail least_length stamp",
    real="limit weight tie_break penalty setup_weight",
)
"""A delay may come back to the event `origin`, from which it began, only for so many `laps`."""
_CHANGE = record(whole="time event")

WAITS = 2**32 - 1
_TRAIL_AN_EVENT, _LEAST_TRAIL, _MOST_STEPS_ON_TRAIL = 4, 20_000, 24


class Graph(NamedTuple):
    events: Table
    operations: Table
    options: Table
    arcs: Table
    hinges: Table
    setups: Ints
    order: NDArray[np.uint32]
    pending: NDArray[np.uint64]
    """By place, a bit for each event whose delay has not been passed on."""
    trail: Table
    """The earlier times of the events that were delayed."""
    totals: Table
    status: Table


class Rules(NamedTuple):
    """The jobs that keep one order are *members*, numbered from 1."""

    rule: Ints
    first_visit: Ints
    visits: Ints
    is_complete: Ints
    """By member, whether one machine shows its place among all the others."""
    side: Ints
    """By member, `stamp` if it follows the one in hand, and `-stamp` if it precedes it."""


def new_graph(floor: Floor) -> Graph:
    """The graph in which every operation waits."""
    size, count, charges = floor.instance.size, len(floor.release), floor.charges
    events = records(
        _EVENT,
        count,
        tail=charges.delivery,
        span=NEVER,
        release=floor.release,
        delivery=charges.delivery,
        arc=floor.first_arc,
        hinge=charges.first_hinge,
        place=np.arange(count) - 1,
        option=len(floor.options) - 1,
    )
    shortest = np.minimum.reduceat(floor.options["duration"][: -floor.machines], floor.first_option[:-1])
    events["next"][floor.enter], events["work"][floor.enter] = floor.leave, shortest
    events["back"][floor.leave] = floor.enter
    ends = size + np.arange(floor.machines)
    waiting = records(
        _OPERATION,
        size,
        shortest=shortest,
        enter=floor.enter,
        leave=floor.leave,
        option=WAITS,
        first_option=floor.first_option[:-1],
        last_option=floor.first_option[1:],
    )
    rings = records(
        _OPERATION, len(ends), prev=ends, next=ends, near=ends, option=ends - size + floor.first_option[-1]
    )
    steps = min(int(np.diff(floor.first_step).max()), _MOST_STEPS_ON_TRAIL)
    most_trail = _LEAST_TRAIL + (steps + _TRAIL_AN_EVENT) * (count + len(floor.arcs))
    status = records(
        _STATUS,
        1,
        operations=size,
        most_trail=most_trail,
        least_length=charges.least_length,
        weight=charges.weight,
        tie_break=charges.tie_break,
        penalty=charges.penalty,
        setup_weight=floor.instance.prices.setup,
    )
    return Graph(
        *(events, np.concatenate([waiting, rings]), floor.options, floor.arcs, charges.hinges, floor.setups),
        order=np.arange(1, count, dtype=np.uint32),
        pending=np.zeros(count // 64 + 1, np.uint64),
        trail=records(_CHANGE, most_trail + len(floor.arcs) + 16),
        totals=records(_TOTALS, 1),
        status=status,
    )


def new_rules(floor: Floor) -> Rules:
    """The rules of one order."""
    orders = floor.instance.orders
    if not len(orders.job):
        return Rules(*np.zeros((len(Rules._fields), 1), np.int64))
    members, job = 2 + int(orders.job[-1]), floor.job
    rule = np.full(members, -1)
    rule[1 + orders.job] = orders.rule
    machines = np.bincount(np.unique(np.column_stack([orders.rule, orders.resource]), axis=0)[:, 0])
    is_partial = np.bincount(orders.job)[orders.job] < machines[orders.rule]
    is_partial |= np.diff(floor.first_option)[orders.activity] > 1
    is_partial[1:] |= (np.diff(orders.job) == 0) & (np.diff(job[orders.activity]) != 0)
    is_complete = ~np.isin(rule, orders.rule[is_partial])
    first_visit = np.array(offsets(1 + orders.job, members))
    return Rules(
        rule, first_visit, np.array(orders.activity), is_complete.astype(np.int64), np.zeros_like(rule)
    )


@inlined
def setup_between(graph: Graph, before: int, after: int) -> int:
    """The setup between two options. None follows a machine's last operation."""
    is_end = after >= len(graph.options) + graph.status[0].operations - len(graph.operations)
    return 0 if is_end else int64(graph.setups[graph.options[before].row + graph.options[after].kind])


@inlined
def _join(graph: Graph, before: int, after: int) -> None:
    first, second = graph.operations[before], graph.operations[after]
    first.next, second.prev, event = after, before, graph.events[first.leave]
    event.follower, event.setup = (
        second.enter,
        setup_between(graph, int64(first.option), int64(second.option)),
    )


@inlined
def link(graph: Graph, number: int, chosen: int, after: int) -> None:
    """Put a waiting operation on the machine of an option, just before another. No time changes."""
    operation, option = graph.operations[number], graph.options[chosen]
    operation.option = graph.events[operation.enter].option = chosen
    graph.events[operation.enter].work, graph.events[operation.leave].span = option.duration, option.span
    _join(graph, int64(graph.operations[after].prev), number)
    _join(graph, number, after)


@inlined
def unlink(graph: Graph, number: int) -> None:
    """Take an operation off its machine. It then counts with its shortest duration, and may wait at will."""
    operation = graph.operations[number]
    enter, leave = graph.events[operation.enter], graph.events[operation.leave]
    _join(graph, int64(operation.prev), int64(operation.next))
    operation.option, enter.option, enter.work = WAITS, len(graph.options) - 1, operation.shortest
    leave.span, leave.follower = NEVER, 0


@inlined
def energy(graph: Graph, path: int) -> float:
    """What the search minimises, if the longest path through the job in hand is `path`."""
    status: Any = graph.status[0]
    totals = graph.totals[0]
    rest = totals.cost + totals.lateness + totals.tardiness + status.penalty * totals.overrun
    total: float = rest + status.weight * max(totals.length, path) + status.tie_break * path
    return total
