"""Inserts one job at its best, by branch and bound over the slots of its operations.

The other jobs keep their order, and give way in time. An operation tries the slots of a machine from early
to late. Its wait only grows along them, so they share the delays which that causes, and the first wait that
is too dear, or a deadlock, ends them all.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints, inlined, inner, int64
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.blocking.graph import WAITS, Graph, Rules, energy, link, setup_between, unlink
from heuristics.project.blocking.timing import delay, mark, propagate
from heuristics.project.sequencing.calendars import Calendars
from heuristics.project.sequencing.records import record, records
from heuristics.search.rng import Rng, uniform

_STEP = record(whole="option slot last_slot slots taken horizon tail best_option best_slot")
"""A slot is the operation before which the new one goes. `slots` more may be tried, up to `last_slot`."""
REACH = record(whole="since width effort laps is_eager banned_operation banned_slot", real="blink")
"""How far an insertion looks. The first operation tries `width` slots on either side of the time `since`, and
the others at most `_LOOKBACK` before they are ready. With a width of 0, all go last. `effort` is the most
slots for each operation of the job, and a slot is overlooked with the chance `blink`. An eager search passes
all delays on at once, as tails do not foresee its costs."""

_LOOKBACK = 3
_SLIGHTLY = 0.5
"""The least gain that counts, in periods of the tie break."""


class Stack(NamedTuple):
    """By operation of the job, its step and two states: before all its slots, and before the present one."""

    steps: Table
    totals: Table
    pending: NDArray[np.uint64]


def new_stack(graph: Graph, depth: int) -> Stack:
    """The stack for jobs of so many operations."""
    states = 2 * depth + 2
    return Stack(
        records(_STEP, depth + 1),
        records(graph.totals.dtype, states),
        np.zeros((states, len(graph.pending)), np.uint64),
    )


@inlined
def _save(graph: Graph, stack: Stack, state: int) -> None:
    stack.totals[state] = graph.totals[0]
    for word in range(len(graph.pending)):
        stack.pending[state, word] = graph.pending[word]


@inner
def _restore(graph: Graph, stack: Stack, state: int) -> None:
    for entry in range(graph.totals[0].trail - 1, stack.totals[state].trail - 1, -1):
        change = graph.trail[np.uint32(entry)]
        graph.events[np.uint32(change.event)].time = change.time
    graph.totals[0] = stack.totals[state]
    for word in range(len(graph.pending)):
        graph.pending[word] = stack.pending[state, word]


@inlined
def _time_of(graph: Graph, number: int) -> int:
    return int64(graph.events[graph.operations[number].enter].time)


@inlined
def _open_slots(graph: Graph, reach: Any, step: Any, number: int, is_first: bool) -> None:
    """Set the range of slots around the time at which the operation is ready."""
    operations, size = graph.operations, graph.status[0].operations
    machine = int64(graph.options[step.option].machine)
    end, time = size + machine, max(_time_of(graph, number), reach.since if is_first else 0)
    slot = int64(operations[end].near)
    if operations[slot].option == WAITS or graph.options[operations[slot].option].machine != machine:
        slot = end
    while slot != end and (_time_of(graph, slot) < time or not reach.width):
        slot = int64(operations[slot].next)
    while (
        reach.width and operations[slot].prev != end and _time_of(graph, int64(operations[slot].prev)) >= time
    ):
        slot = int64(operations[slot].prev)
    operations[end].near, step.slots, step.last_slot = slot, reach.width + 1, end
    for _ in range(min(reach.width, reach.width if is_first else _LOOKBACK)):
        if operations[slot].prev == end:
            break
        slot, step.slots = int64(operations[slot].prev), step.slots + 1
    step.slot = slot


@inner
def _keep_order(graph: Graph, rules: Rules, step: Any) -> None:
    """Narrow the slots to those on the same side of each other member as on the machines so far."""
    operations, options, status = graph.operations, graph.options, graph.status[0]
    member, size, is_bound = int64(options[step.option].member), status.operations, False
    status.stamp += 1
    for visit in range(rules.first_visit[member], rules.first_visit[member + 1]):
        placed = rules.visits[visit]
        if operations[placed].option == WAITS or options[operations[placed].option].member != member:
            continue
        other, side = int64(operations[placed].next), status.stamp
        while other != placed:
            side = side if other < size else -status.stamp
            rules.side[options[operations[other].option].member], other = side, int64(operations[other].next)
        is_bound = True
        if rules.is_complete[member]:
            break
    if not is_bound:
        return
    end = size + int64(options[step.option].machine)
    other = step.slot = int64(operations[end].next)
    step.slots = len(operations)
    while other != end:
        rival = options[operations[other].option].member
        side = rules.side[rival] * (rules.rule[rival] == rules.rule[member])
        if side == status.stamp and step.last_slot == end:
            step.last_slot = other
        other = int64(operations[other].next)
        if side == -status.stamp:
            step.slot, step.slots = other, step.slots * (step.last_slot == end)


@inner
def _take_slot(graph: Graph, number: int, option: int, slot: int) -> None:
    """Link the operation, and make its delays pending."""
    events, operation, totals = graph.events, graph.operations[number], graph.totals[0]
    before, after = graph.operations[graph.operations[slot].prev], graph.operations[slot]
    saved = setup_between(graph, int64(before.option), int64(after.option))
    link(graph, number, option, slot)
    free, enter, leave = events[before.leave], events[operation.enter], events[operation.leave]
    totals.cost += graph.options[option].cost + graph.status[0].setup_weight * (
        free.setup + leave.setup - saved
    )
    leave.tail = max(leave.tail, leave.setup + events[after.enter].tail)
    delay(graph, operation.enter, free.time + free.setup)
    delay(graph, operation.leave, enter.time + enter.work)
    totals.path = max(totals.path, leave.time + leave.tail)
    mark(graph, enter)
    mark(graph, leave)


@inlined
def _wait(graph: Graph, calendars: Calendars | None, reach: Any, step: Any, number: int) -> bool:
    """Delay the operation until the one before its slot has left. False if no slot from here on will do."""
    operation, status = graph.operations[number], graph.status[0]
    free = graph.events[graph.operations[graph.operations[step.slot].prev].leave]
    status.origin, status.laps = operation.enter, reach.laps
    if free.last_tied > step.horizon:
        step.horizon = free.last_tied
        if not propagate(graph, calendars, step.horizon):
            return False
    if free.time <= graph.events[operation.enter].time:
        return True
    status.laps += 1
    delay(graph, operation.enter, free.time)
    return propagate(graph, calendars, step.horizon) and free.time <= graph.events[operation.enter].time


@inner
def insert(
    graph: Graph, calendars: Calendars | None, rules: Rules, stack: Stack, route: Ints, reach: Any, rng: Rng
) -> bool:
    """Insert the operations with the least energy within the limit, if any. Their delays are left pending."""
    events, operations, steps, status = graph.events, graph.operations, stack.steps, graph.status[0]
    totals, limit, effort, is_found = graph.totals[0], status.limit, reach.effort * len(route), False
    depth, is_new, horizon = 0, True, 0
    while depth >= 0:
        step, number = steps[depth], route[depth]
        operation = operations[number]
        enter, leave = events[operation.enter], events[operation.leave]
        if is_new:
            _save(graph, stack, 2 * depth)
            step.option, step.slots, step.tail, is_new = (
                int64(operation.first_option) - 1,
                0,
                leave.tail,
                False,
            )
        elif operation.option != WAITS:
            unlink(graph, number)
            _restore(graph, stack, 2 * depth + 1)
            leave.tail = step.tail
        if not step.slots or effort < 0:
            _restore(graph, stack, 2 * depth)
            step.option += 1
            if step.option == operation.last_option or effort < 0:
                depth -= 1
                continue
            _open_slots(graph, reach, step, number, depth == 0)
            horizon = steps[depth - 1].horizon if depth else 0
            step.horizon = max(horizon, int64(enter.last_tied), int64(leave.last_tied))
            if graph.options[step.option].member:
                _keep_order(graph, rules, step)
            elif reach.is_eager:
                step.horizon = NEVER
            continue
        slot, option = step.slot, graph.options[step.option]
        follower = events[operations[slot].enter]
        is_open = reach.blink <= 0 or uniform(rng) >= reach.blink
        is_open &= number != reach.banned_operation or slot != reach.banned_slot
        is_open &= (
            energy(graph, max(totals.path, enter.time + option.duration + follower.tail)) <= status.limit
        )
        if is_open and not _wait(graph, calendars, reach, step, number):
            step.slots = 0
            continue
        step.slot, step.slots = operations[slot].next, (step.slots - 1) * (slot != step.last_slot)
        if not is_open or energy(graph, enter.time + option.duration + follower.tail) > status.limit:
            continue
        _save(graph, stack, 2 * depth + 1)
        status.origin, step.taken, effort = 0, slot, effort - 1
        _take_slot(graph, number, step.option, slot)
        status.origin, status.laps, is_last = operation.enter, reach.laps, depth == len(route) - 1
        if not propagate(graph, calendars, NEVER if is_last and reach.is_eager else step.horizon):
            continue
        if not is_last:
            depth, is_new = depth + 1, True
            continue
        status.limit, is_found = energy(graph, totals.path) - _SLIGHTLY * status.tie_break, True
        for own in steps[: len(route)]:
            own.best_option, own.best_slot = own.option, own.taken
    status.origin, status.laps, status.limit = 0, 0, limit
    for level in range(len(route) * is_found):
        _take_slot(graph, route[level], steps[level].best_option, steps[level].best_slot)
    return is_found
