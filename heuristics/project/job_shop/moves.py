"""Tabu search on the disjunctive graph of a job shop, flexible or not.

Each step takes one critical path. It tries moving an operation to either end of its block, an end of a block
to its inside (Zhang, Li, Guan and Rao), and an operation to another machine (Mastrolilli and Gambardella).
Moves are priced from heads and tails alone (Balas and Vazacopoulos), so a step is linear in the operations.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inlined, inner, kernel
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.job_shop.changeovers import Changeovers, setup
from heuristics.search.memory import TabuMemory, advance, forbid, is_tabu
from heuristics.search.rng import Rng, uniform

ATTRIBUTES = 1 << 16
_TABU_PRICE = float(NEVER)
_LONGEST_OPEN_BLOCK = 16
"""With setups, a move inside a block can gain too. Those are tried in blocks up to this length."""


class Graph(NamedTuple):
    """An operation's `head` is its start and its `tail` runs from its start to the makespan. `job_head` and
    `job_tail` are what its precedences, `release` and `delivery` alone ask before and after it. The last
    operation is a dummy."""

    operations: Table
    modes: Table
    arcs: Table
    """By operation, its arcs out."""
    arcs_in: Table
    sequence: Ints
    """The operations of each machine in order, with the dummy before and after them."""
    order: Ints
    """A topological order, which each move mends."""
    sources: Ints
    """The operations at which a longest path can begin."""
    scratch: Ints
    status: Table
    """The least makespan of the walk, the steps since then, and the stretch of `order` that has changed."""


@inner
def _longest_paths(
    operations: Table,
    arcs: Table,
    arcs_in: Table,
    sequence: Ints,
    order: Ints,
    setups: Changeovers | None,
    low: int,
    high: int,
) -> None:
    """Set the heads from place `low` of the order on, and the tails from place `high` back."""
    for index in order[low:]:
        own = operations[np.uint32(index)]
        before, ready = operations[np.uint32(sequence[np.uint32(own.slot - 1)])], own.release
        arc = np.uint32(own.first_in)
        while arc < own.last_in:
            other = operations[np.uint32(arcs_in[arc].other)]
            ready, arc = max(ready, other.head + other.duration + arcs_in[arc].lag), np.uint32(arc + 1)
        own.job_head, own.head = (
            ready,
            max(
                ready, before.head + before.duration + setup(setups, sequence[np.uint32(own.slot - 1)], index)
            ),
        )
    for index in order[high::-1]:
        own = operations[np.uint32(index)]
        after, rest = operations[np.uint32(sequence[np.uint32(own.slot + 1)])], own.delivery
        arc = np.uint32(own.first_out)
        while arc < own.last_out:
            rest, arc = (
                max(rest, arcs[arc].lag + operations[np.uint32(arcs[arc].other)].tail),
                np.uint32(arc + 1),
            )
        own.job_tail, own.tail = (
            rest,
            own.duration + max(rest, after.tail + setup(setups, index, sequence[np.uint32(own.slot + 1)])),
        )


@inner
def _mend_order(graph: Graph, index: int) -> None:
    """Carry a moved operation past its new neighbour in the order, with all that must stay behind it."""
    operations, order, own, dummy = graph.operations, graph.order, graph.operations[index], len(graph.order)
    before, after, source = graph.sequence[own.slot - 1], graph.sequence[own.slot + 1], own.place
    goal = operations[before].place if before != dummy and operations[before].place > source else source
    goal = operations[after].place if after != dummy and operations[after].place < source else goal
    step, carried, free_place = 1 if goal >= source else -1, 0, source
    for place in range(source, goal + step, step):
        other = operations[order[place]]
        other.carried = place == source or operations[graph.sequence[other.slot - step]].carried
        for arc in (
            graph.arcs_in[other.first_in : other.last_in]
            if step > 0
            else graph.arcs[other.first_out : other.last_out]
        ):
            other.carried |= operations[arc.other].carried
        if other.carried:
            graph.scratch[carried] = order[place]
            carried += 1
        else:
            order[free_place], other.place = order[place], free_place
            free_place += step
    for moved in graph.scratch[:carried]:
        order[free_place], operations[moved].place, operations[moved].carried = moved, free_place, 0
        free_place += step
    graph.status[0].low, graph.status[0].high = min(source, goal), max(source, goal)


@inlined
def _next_on_path(graph: Graph, setups: Changeovers | None, index: int, rng: Rng) -> int:
    """A random critical follower of a critical operation; the dummy at the end of the path."""
    operations, own, chosen, ties = (
        graph.operations,
        graph.operations[index],
        graph.sequence[graph.operations[index].slot + 1],
        1,
    )
    if setup(setups, index, chosen) + operations[chosen].tail < own.tail - own.duration:
        chosen, ties = len(graph.order), 0
    for arc in range(own.first_out, own.last_out):
        if graph.arcs[arc].lag + operations[graph.arcs[arc].other].tail == own.tail - own.duration:
            ties += 1
            chosen = graph.arcs[arc].other if uniform(rng) * ties < 1 else chosen
    return int(chosen)


@inner
def _attribute(first: int, second: int) -> int:
    return (first * 40_503 + second) & (ATTRIBUTES - 1)


@inlined
def _price_shift(
    graph: Graph, setups: Changeovers | None, memory: TabuMemory, source: int, goal: int
) -> tuple[int, bool]:
    """The longest path through the slots after a move within a machine, and whether the move is tabu.

    The price is `NEVER` unless heads and tails show that the move makes no cycle.
    """
    operations, sequence, heads = graph.operations, graph.sequence, graph.scratch
    moving, anchor, step = (
        operations[sequence[source]],
        operations[sequence[goal]],
        1 if goal > source else -1,
    )
    if anchor.tail <= moving.job_tail if step > 0 else anchor.head + anchor.duration <= moving.job_head:
        return NEVER, False
    low, high, tabu, price = min(source, goal), max(source, goal), False, 0
    neighbour = sequence[low - 1]
    time = operations[neighbour].head + operations[neighbour].duration
    for slot in range(low, high + 1):
        index = sequence[source if slot == goal else slot + step]
        heads[slot], neighbour = (
            max(time + setup(setups, neighbour, index), operations[index].job_head),
            index,
        )
        time = heads[slot] + operations[index].duration
        first, second = (index, sequence[source]) if step > 0 else (sequence[source], index)
        tabu |= slot != goal and is_tabu(memory, _attribute(first, second))
    neighbour = sequence[high + 1]
    time = operations[neighbour].tail
    for slot in range(high, low - 1, -1):
        index = sequence[source if slot == goal else slot + step]
        own = operations[index]
        time, neighbour = own.duration + max(time + setup(setups, index, neighbour), own.job_tail), index
        price = max(price, heads[slot] + time)
    return price, tabu


@inlined
def _price_transfer(graph: Graph, index: int, mode: int) -> tuple[int, int]:
    """The least path through an operation on the machine of another mode, and the slot that gives it."""
    operations, sequence, own = graph.operations, graph.sequence, graph.operations[index]
    dummy, slot, best, best_slot = len(graph.order), graph.modes[mode].first_slot, NEVER, 0
    while sequence[slot - 1] == dummy or operations[sequence[slot - 1]].tail > own.job_tail:
        before, after = operations[sequence[slot - 1]], operations[sequence[slot]]
        if sequence[slot] == dummy or after.head + after.duration > own.job_head:
            price = max(own.job_head, before.head + before.duration) + max(own.job_tail, after.tail)
            best, best_slot = (price, slot) if price < best else (best, best_slot)
        if sequence[slot] == dummy:
            break
        slot += 1
    return best + graph.modes[mode].duration, best_slot


@inner
def _apply(graph: Graph, memory: TabuMemory, index: int, mode: int, goal: int, rng: Rng) -> None:
    """Put an operation into a slot, and forbid the way back."""
    operations, sequence, own, dummy = (
        graph.operations,
        graph.sequence,
        graph.operations[index],
        len(graph.order),
    )
    slot = own.slot
    if mode == own.mode:
        step = 1 if goal > slot else -1
        while slot != goal:
            other = sequence[slot + step]
            forbid(memory, _attribute(index, other) if step > 0 else _attribute(other, index), rng)
            sequence[slot], operations[other].slot = other, slot
            slot += step
        sequence[goal], own.slot = index, goal
        return
    forbid(memory, _attribute(dummy, own.mode), rng)
    own.mode, own.duration = mode, graph.modes[mode].duration
    while sequence[slot] != dummy:
        sequence[slot], operations[sequence[slot + 1]].slot = sequence[slot + 1], slot
        slot += 1
    while index != dummy:
        operations[index].slot = goal
        sequence[goal], index = index, sequence[goal]
        goal += 1


@kernel
def search_shop(graph: Graph, setups: Changeovers | None, memory: TabuMemory, steps: int, rng: Rng) -> None:
    """Make `steps` moves. The best schedule is kept in `best_head` and `best_mode`."""
    operations, sequence, dummy = graph.operations, graph.sequence, len(graph.order)
    status = graph.status[0]
    for _ in range(steps):
        _longest_paths(
            operations, graph.arcs, graph.arcs_in, sequence, graph.order, setups, status.low, status.high
        )
        makespan, index, ties, signature = 0, 0, 0, 0
        for source in graph.sources:
            makespan = max(makespan, operations[source].head + operations[source].tail)
        status.idle = 0 if makespan < status.record else status.idle + 1
        for other in range(dummy if makespan < status.record else 0):
            operations[other].best_head, operations[other].best_mode = (
                operations[other].head,
                operations[other].mode,
            )
        for source in graph.sources:
            own = operations[source]
            signature = signature * 1_000_003 + own.head + 31 * own.tail
            if own.head + own.tail == makespan and own.head == own.release:
                ties += 1
                index = source if uniform(rng) * ties < 1 else index
        status.record = min(status.record, makespan)
        best, best_index, best_mode, best_slot = np.inf, -1, 0, 0
        while index != dummy:
            first = last = operations[index].slot
            index = _next_on_path(graph, setups, index, rng)
            while index != dummy and index == sequence[last + 1]:
                last, index = last + 1, _next_on_path(graph, setups, index, rng)
            for source in range(first, last + 1):
                moving = sequence[source]
                own, stride = operations[moving], 1 if source in (first, last) else last - first
                if setups is not None and last - first < _LONGEST_OPEN_BLOCK:
                    stride = 1
                modes = range(own.first_mode, operations[moving + 1].first_mode)
                # The goals within the block come first, and then one for each mode.
                for option in range((last - first) // stride + 1 + len(modes)):
                    mode, goal = own.mode, first + option * stride
                    if goal <= last and goal != source:
                        price, tabu = _price_shift(graph, setups, memory, source, goal)
                    elif goal > last and own.first_mode + option - (last - first) // stride - 1 != own.mode:
                        mode = own.first_mode + option - (last - first) // stride - 1
                        price, goal = _price_transfer(graph, moving, mode)
                        tabu = is_tabu(memory, _attribute(dummy, mode))
                    else:
                        continue
                    if price < NEVER and price < best:
                        banned = tabu and price >= status.record
                        rank = _TABU_PRICE * (1 + uniform(rng)) if banned else price + uniform(rng)
                        if rank < best:
                            best, best_index, best_mode, best_slot = rank, moving, mode, goal
        if best_index >= 0:
            _apply(graph, memory, best_index, best_mode, best_slot, rng)
            _mend_order(graph, best_index)
        advance(memory, signature)
