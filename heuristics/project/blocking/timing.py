"""Passes delays on through the graph, in the order of the times at which the events lay before.

That order is nearly topological, so most events are visited once. It also lets a pass stop at a *horizon*,
and leave the later events pending: their tails already say what a delay will do to the length.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cpmodels.core.jit import inlined, inner, int64
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.blocking.costs import COST, LATENESS, OVERRUN
from heuristics.project.blocking.graph import WAITS, Graph, energy, setup_between
from heuristics.project.decoding.lanes import trailing_zeros
from heuristics.project.sequencing.calendars import Calendars, fit


@inner
def charge(hinges: Any, totals: Any, number: int, old: int, new: int) -> None:
    """Add what an event costs more at its new time. `number` is its first hinge."""
    while number:
        hinge = hinges[number]
        number = int64(hinge.next)
        more = hinge.slope * (max(new, hinge.time) - max(old, hinge.time))
        if hinge.total == COST:
            totals.cost += more + hinge.jump * (old <= hinge.time < new)
        elif hinge.total == OVERRUN:
            totals.overrun += more
        elif hinge.total == LATENESS:
            totals.lateness = max(totals.lateness, hinge.slope * (new - hinge.time))
        else:
            totals.tardiness = max(totals.tardiness, hinge.slope * (new - hinge.time))


@inlined
def mark(graph: Graph, event: Any) -> None:
    """Make the event pending."""
    word, totals = event.place >> 6, graph.totals[0]
    graph.pending[np.uint32(word)] |= np.uint64(1) << np.uint64(event.place & 63)
    totals.lowest = min(totals.lowest, int64(word))


@inlined
def delay(graph: Graph, number: Any, time: int) -> None:
    """Let an event happen no sooner than the time."""
    event = graph.events[number]
    if time > event.time:
        totals, status = graph.totals[0], graph.status[0]
        change = graph.trail[np.uint32(totals.trail)]
        change.event, change.time, event.time = number, event.time, time
        totals.trail += 1
        totals.path = max(totals.path, time + event.tail)
        status.laps -= number == status.origin
        if event.hinge:
            charge(graph.hinges, totals, int64(event.hinge), change.time, time)
        mark(graph, event)


@inner
def _start_to_reach(calendars: Calendars, option: Any, start: int, time: int) -> int:
    """The earliest start from `start` on that lets an operation on a calendar stay until the time."""
    low, high, trial = start, time, start
    while low < high:
        begin, end, _ = fit(calendars, option.calendar, trial, option.duration, option.pausable, NEVER)
        reaches = end - option.duration + option.span >= time
        if reaches and not option.pausable and end < time:  # It may not hold through a break.
            reaches = fit(calendars, option.calendar, begin, time - begin, 1, NEVER)[1] == time
        low, high = (low, trial) if reaches else (trial + 1, high)
        trial = (low + high) >> 1
    return low


@inner
def propagate(graph: Graph, calendars: Calendars | None, horizon: int) -> bool:
    """Pass on the delays of the events up to that place. False on a deadlock, or beyond the limit."""
    events, pending, totals, status = graph.events, graph.pending, graph.totals[0], graph.status[0]
    last_word = min(horizon >> 6, len(pending) - 1)
    while (
        status.laps >= 0 and totals.trail < status.most_trail and energy(graph, totals.path) <= status.limit
    ):
        word = totals.lowest
        while word <= last_word and not pending[np.uint32(word)]:
            word += 1
        totals.lowest = word
        if word > last_word:
            return True
        bits = pending[np.uint32(word)]
        place = 64 * word + trailing_zeros(bits)
        if place > horizon:
            return True
        pending[np.uint32(word)] = bits & (bits - np.uint64(1))
        number = graph.order[np.uint32(place)]
        event = events[number]
        time = event.time
        end, start = time + event.work, time - event.span
        if calendars is not None:
            option = graph.options[event.option]
            opens, end, _ = fit(calendars, option.calendar, time, event.work, option.pausable, NEVER)
            delay(graph, number, opens)
            option = graph.options[events[event.back].option]
            if option.calendar:
                start = _start_to_reach(calendars, option, events[event.back].time, time)
        if event.next:
            delay(graph, event.next, end)
        if event.follower:
            delay(graph, event.follower, time + event.setup)
        if start > 0:
            delay(graph, event.back, start)
        arc = event.arc
        while arc:
            delay(graph, graph.arcs[arc].head, time + graph.arcs[arc].lag)
            arc = graph.arcs[arc].next
    return False


@inner
def retime(graph: Graph, calendars: Calendars | None) -> bool:
    """Give every event its earliest time, and sum the costs. False on a deadlock."""
    events, operations, totals, status = graph.events, graph.operations, graph.totals[0], graph.status[0]
    totals.cost = totals.overrun = totals.tardiness = totals.lateness = 0.0
    totals.trail = totals.lowest = totals.path = totals.length = status.origin = status.laps = 0
    status.limit = math.inf
    for hinge in graph.hinges:
        totals.lateness = -math.inf if hinge.total == LATENESS else totals.lateness
    for number in range(1, len(events)):
        event = events[number]
        event.time = event.release
        if event.hinge:
            charge(graph.hinges, totals, int64(event.hinge), -NEVER, event.time)
    for word in range(len(graph.pending)):  # All events are pending.
        count = min(64, max(0, len(graph.order) - 64 * word))
        graph.pending[word] = ~np.uint64(0) >> np.uint64(64 - count) if count else np.uint64(0)
    for number in range(len(operations)):
        operation = operations[number]
        if operation.option != WAITS:
            after = operations[operation.next]
            setup = setup_between(graph, int64(operation.option), int64(after.option))
            totals.cost += graph.options[operation.option].cost + status.setup_weight * setup
            if number >= status.operations:
                delay(graph, after.enter, setup)
                totals.trail = 0
    return propagate(graph, calendars, NEVER)


@inner
def survey(graph: Graph, sweeps: int) -> None:
    """Sort the events by time, and find their tails and the length.

    Tails count no breaks, and arcs that point back in time only as often as there are further `sweeps`.
    """
    events, order, totals = graph.events, graph.order, graph.totals[0]
    for place in range(len(order)):
        number, free = order[place], place
        time = events[number].time
        while free and events[order[np.uint32(free - 1)]].time > time:
            order[np.uint32(free)] = order[np.uint32(free - 1)]
            free -= 1
        order[np.uint32(free)], events[number].tail = number, events[number].delivery
    length = graph.status[0].least_length
    for _ in range(sweeps):
        place = last = len(order) - 1
        has_risen = False
        while place >= 0:
            event = events[order[np.uint32(place)]]
            tail = max(event.work + events[event.next].tail, event.setup + events[event.follower].tail)
            tail, arc = max(tail, events[event.back].tail - event.span), event.arc
            while arc:
                tail = max(tail, graph.arcs[arc].lag + events[graph.arcs[arc].head].tail)
                arc = graph.arcs[arc].next
            if tail > event.tail and tail > -NEVER // 2:
                event.tail, has_risen = tail, True
            event.place, event.last_tied, length = place, last, max(length, event.time + event.delivery)
            if place and events[order[np.uint32(place - 1)]].time == event.time:
                place -= 1
            elif has_risen and place < last:  # Among events at one time, an arc may point either way.
                place, has_risen = last, False
            else:
                place = last = place - 1
                has_risen = False
    totals.length, totals.path, totals.trail = length, graph.status[0].least_length, 0
