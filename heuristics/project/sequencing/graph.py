"""The disjunctive graph of a plant, or of a window of time, with one order on each machine.

The nodes are, in this order: the operations; the tail of each machine, which follows its last operation;
three sinks, whose times are the makespan, the maximum lateness and the maximum weighted tardiness; the head
of each machine; and `nil`, which is no node. Heads and `nil` never move. All other nodes are in `order`, each
after its predecessors.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Bools, Floats, Ints, kernel
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER, offsets
from heuristics.project.sequencing.calendars import Calendars
from heuristics.project.sequencing.plant import ARC, MODE, Plant
from heuristics.project.sequencing.pools import Pools, with_room
from heuristics.project.sequencing.records import chained, ranges, record, records

_NODE = record(
    whole="start end worked setup",
    real="energy delay flow slope",
    index="number prev next parent mode calendar place state",
)
"""`worked` is the end in the working time of `calendar`, and `delay` is its change in the move on trial. The
`parent` is the predecessor that sets the start, so the parents form a tree of critical paths. `flow` sums the
`slope` of the energy over the node's subtree: it is what one period of delay costs."""
_FACT = record(
    whole="release lag successor_gap due",
    real="completion tardiness guide urgency",
    index="predecessor successor arc_in arc_out hinge is_priced first_mode last_mode",
)
"""The first plain arc into a node and the first arc out of it are here, and only the others are in tables."""
_ACCOUNT = record(real="cost overrun")
_BEST = record(whole="start end mode")
_ENTRY = record(whole="time", index="node mode last")
"""A node in a new mode. In a splice, the nodes after it up to `last` stay behind it."""
_STATUS = record(
    whole="operations first_head nil saved accepted",
    real="cost overrun best_cost best_overrun penalty setup_price",
)
SINKS = 3


class Graph(NamedTuple):
    nodes: Table
    facts: Table
    modes: Table
    arcs_in: Table
    arcs_out: Table
    hinges: Table
    setups: Ints
    calendars: Calendars
    order: np.ndarray
    """Place 0 holds `nil`, and is the `place` of the heads too."""
    old_order: np.ndarray
    stack: Ints
    is_stale: Bools
    """By place, whether a predecessor has changed in the move on trial."""
    inflow: Floats
    """By place, a change of flow that has not yet been passed to the parent."""
    undo: Table
    accounts: Table
    splices: Table
    plan: Table
    best: Table
    status: Table


class Links(NamedTuple):
    """The part of a graph that moves need. A call that passes fewer arrays compiles far sooner."""

    nodes: Table
    facts: Table
    modes: Table
    arcs_in: Table
    setups: Ints
    undo: Table
    splices: Table
    status: Table


class Border(NamedTuple):
    """What the operations before and after a window leave to it. The last three are by machine."""

    release: Ints
    carried: Table
    carried_starts: Ints
    ready: Ints
    row: Ints
    next_kind: Ints


class Scene(NamedTuple):
    """A graph, and what its numbers stand for in the plant."""

    graph: Graph
    pools: Pools | None
    operations: Ints
    modes: Ints
    machines: Ints
    arcs: Table
    """All arcs between nodes but those of the machines, in the order of their heads."""


def new_scene(plant: Plant, operations: Ints, mode: Ints, border: Border | None = None) -> Scene:
    """The graph of the operations, in their order, which must keep the precedences. It has no times yet.

    `mode` is by operation of the plant. A window has a border, and no costs on its sinks.
    """
    size = len(operations)
    modes, owner = ranges(plant.first_mode[operations], plant.first_mode[operations + 1])
    machines, machine = np.unique(plant.modes["machine"][modes], return_inverse=True)
    count = len(machines)
    first_head = size + count + SINKS
    nil = first_head + count
    tails, heads = size + np.arange(count), first_head + np.arange(count)

    # Each node that is no operation has one mode.
    first_mode = np.append(offsets(owner, size), len(modes) + 1 + np.arange(nil + 1 - size))
    own_modes = np.concatenate([plant.modes[modes], records(MODE, nil + 1 - size, deadline=NEVER)])
    own_modes["machine"] = np.concatenate([machine, np.arange(count), [0] * SINKS, np.arange(count), [0]])
    own_modes["near"] = first_head + own_modes["machine"]
    own_modes["kind"][first_mode[tails]] = (border.next_kind if border else plant.idle_kind)[machines]
    own_modes["row"][first_mode[heads]] = (border.row if border else plant.first_row)[machines]

    nodes = records(_NODE, nil + 1, number=np.arange(nil + 1), prev=nil, next=nil, mode=first_mode[:-1])
    nodes["mode"][:size] += (mode[operations] - plant.first_mode[operations]).astype(np.uint32)
    nodes["place"][:first_head] = 1 + np.arange(first_head)
    nodes["start"][heads] = nodes["end"][heads] = border.ready[machines] if border else 0
    nodes["end"][nil] = -2 * NEVER
    linked = np.concatenate([heads, np.arange(size), tails])
    linked = linked[np.argsort(own_modes["machine"][nodes["mode"][linked]], kind="stable")]
    is_pair = linked[1:] < first_head
    before, after = linked[:-1][is_pair], linked[1:][is_pair]
    nodes["next"][before], nodes["prev"][after] = after, before
    nodes["setup"][after] = plant.setups[
        own_modes["row"][nodes["mode"][before]] + own_modes["kind"][nodes["mode"][after]]
    ]

    facts = records(_FACT, nil + 1, release=-2 * NEVER, first_mode=first_mode[:-1], last_mode=first_mode[1:])
    facts["release"][:size] = border.release if border else plant.release[operations]
    arcs = _arcs(plant, operations, tails, has_sinks=border is None)
    arcs_in, arcs_out = _set_arcs(facts, arcs)
    hinges = _set_costs(plant, operations, facts)
    if border is None:
        prices = plant.prices
        facts["completion"][first_head - SINKS : first_head] = (
            prices.makespan,
            prices.lateness,
            prices.urgency.any(),
        )
        facts["release"][first_head - 1] = 0
    order = np.append(nil, np.arange(first_head)).astype(np.uint32)
    graph = Graph(
        *(nodes, facts, own_modes, arcs_in, arcs_out, hinges, plant.setups, plant.calendars),
        order=order,
        old_order=order.copy(),
        stack=np.zeros(len(order), np.int64),
        is_stale=np.zeros(len(order), np.bool_),
        inflow=np.zeros(len(order)),
        undo=records(_NODE, len(nodes)),
        accounts=records(_ACCOUNT, len(nodes)),
        splices=records(_ENTRY, size + 4),
        plan=records(_ENTRY, 2 * size),
        best=records(_BEST, size),
        status=records(
            _STATUS,
            1,
            operations=size,
            first_head=first_head,
            nil=nil,
            best_overrun=np.inf,
            setup_price=plant.prices.setup,
        ),
    )
    return Scene(graph, _pools(plant, modes, border), operations, modes, machines, arcs)


def _arcs(plant: Plant, operations: Ints, tails: Ints, *, has_sinks: bool) -> Table:
    rank, prices = plant.rank[operations], plant.prices
    rows, head = ranges(plant.first_in[rank], plant.first_in[rank + 1])
    arcs, by_number = plant.arcs[rows], np.argsort(operations)
    tail = by_number[np.searchsorted(operations, arcs["tail"], sorter=by_number) % len(operations)]
    is_inside = operations[tail] == arcs["tail"]
    arcs["tail"], arcs["head"] = tail, head
    parts = [arcs[is_inside]]
    if has_sinks and prices.makespan:
        parts.append(records(ARC, len(tails), tail=tails, head=tails[-1] + 1, factor=1))
    by_lateness = (prices.due < NEVER) * bool(prices.lateness)
    for sink, factor in enumerate((by_lateness, prices.urgency) if has_sinks else (), tails[-1] + 2):
        dated = np.flatnonzero(factor[operations])
        lag, own = -prices.due[operations[dated]], factor[operations[dated]]
        parts.append(records(ARC, len(dated), tail=dated, head=sink, lag=lag, gap=lag, factor=own))
    return np.concatenate(parts)


def _set_arcs(facts: Table, arcs: Table) -> tuple[Table, Table]:
    """Put each node's first arcs in its facts. Returns the others, by head and by tail."""
    facts["predecessor"] = facts["successor"] = len(facts) - 1
    plain = np.flatnonzero(((arcs["from_start"] | arcs["to_end"]) == 0) & (arcs["factor"] == 1))
    head, first = np.unique(arcs["head"][plain], return_index=True)
    facts["predecessor"][head], facts["lag"][head] = arcs["tail"][plain[first]], arcs["lag"][plain[first]]
    arcs_in = np.delete(arcs, plain[first])
    arcs = arcs[np.argsort(arcs["tail"], kind="stable")]
    tail, first = np.unique(arcs["tail"], return_index=True)
    facts["successor"][tail], facts["successor_gap"][tail] = arcs["head"][first], arcs["gap"][first]
    arcs_out = np.delete(arcs, first)
    arcs_in, facts["arc_in"] = chained(arcs_in, arcs_in["head"].astype(np.int64), len(facts))
    arcs_out, facts["arc_out"] = chained(arcs_out, arcs_out["tail"].astype(np.int64), len(facts))
    return arcs_in, arcs_out


def _set_costs(plant: Plant, operations: Ints, facts: Table) -> Table:
    """Put each node's plain costs in its facts. Returns the hinges."""
    prices = plant.prices
    for name in ("due", "tardiness", "completion", "urgency"):
        facts[name][: len(operations)] = getattr(prices, name)[operations]
    rows, owner = ranges(prices.first_hinge[operations], prices.first_hinge[operations + 1])
    hinges, facts["hinge"] = chained(prices.hinges[rows], owner, len(facts))
    return hinges


def _pools(plant: Plant, modes: Ints, border: Border | None) -> Pools | None:
    if (pools := plant.pools) is None:
        return None
    if border:
        pools = pools._replace(carried=border.carried, carried_starts=border.carried_starts)
    first, last = (
        np.append(plant.modes[name][modes], pools.carried[name]) for name in ("first_phase", "last_phase")
    )
    uses, _ = ranges(pools.phases["first_use"][first], pools.phases["first_use"][last])
    return with_room(pools, pools.uses["pool"][uses])


def in_order_of(times: np.ndarray, arcs: Table, rank: Ints) -> Ints:
    """Operations by their times, but none before a predecessor. The arcs are in the order of their heads."""
    keys = np.array(times, np.float64)
    _follow_predecessors(keys, arcs)
    return np.lexsort((rank, keys))


@kernel
def _follow_predecessors(keys: Floats, arcs: Table) -> None:
    for arc in arcs:
        keys[arc.head] = max(keys[arc.head], keys[arc.tail])
