"""Turns the times that an open shop's linear program allots into a timetable, by matchings.

Within a period, a job or a station is tight when it has work for all the time that is left. A matching of
jobs to stations that covers everything tight always exists. It runs until a pair has had its time or
more becomes tight. Each matching is a cheapest flow that keeps as many running pairs as it can.

>>> list(decompose({("a", "x"): 2, ("a", "y"): 1, ("b", "x"): 1}, at_once=2, running=[("a", "y")]))
[(1, [('a', 'y'), ('b', 'x')]), (2, [('a', 'x')])]

Cost: one small flow for each pair, job and station of a period. Reference: Mohri, Studies on multi-objective
scheduling, section 3.4.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping
from typing import TypeAlias

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from bounds.preemptive.shop_program import Allocation
from cpmodels.preemptive import OpenShop, Piece, Timetable
from cpmodels.preemptive.rationals import Exact, ratio, simplest

Pair: TypeAlias = tuple[str, str]
"""A job and a station: a machine, or a tool where there are tools."""
_Line: TypeAlias = tuple[int, str]
"""A job as `(0, name)`, or a station as `(1, name)`."""

_KEEPING = 3


def timetable_from(shop: OpenShop, allocation: Allocation) -> Timetable:
    """The periods one after another, each as short as its work allows."""
    queues = _operation_queues(shop, allocation)
    pieces: list[Piece] = []
    carriers: dict[Pair, str] = {}
    now: Exact = 0
    for period in _trimmed(allocation.periods, queues):
        for length, matching in decompose(period, len(shop.machines), list(carriers)):
            carriers = _carriers(shop, matching, carriers)
            for (job, station), machine in carriers.items():
                for operation, start, end in _take(queues[job, station], now, length):
                    pieces.append(Piece(job, machine, start, end, operation, station if shop.tools else None))
            now = simplest(now + length)
    return Timetable(shop.jobs, pieces)


def _operation_queues(shop: OpenShop, allocation: Allocation) -> dict[Pair, deque[tuple[str | None, Exact]]]:
    """What each job does on each station, without any time beyond its operations' needs."""
    tasks = shop._tasks()
    left = [task.processing for task in tasks]
    queues: dict[Pair, deque[tuple[str | None, Exact]]] = defaultdict(deque)
    for (position, station), share in allocation.shares.items():
        if time := min(share, left[position]):
            left[position] -= time
            queues[tasks[position].job, station].append((tasks[position].operation, time))
    return queues


def _trimmed(
    periods: list[dict[Pair, Exact]], queues: Mapping[Pair, deque[tuple[str | None, Exact]]]
) -> Iterator[dict[Pair, Exact]]:
    left = {pair: sum(time for _, time in queue) for pair, queue in queues.items()}
    for period in periods:
        needed = {pair: min(time, left[pair]) for pair, time in period.items() if left.get(pair)}
        for pair, time in needed.items():
            left[pair] -= time
        yield needed


def _take(
    queue: deque[tuple[str | None, Exact]], start: Exact, length: Exact
) -> Iterator[tuple[str | None, Exact, Exact]]:
    end = start + length
    while start < end:
        operation, time = queue.popleft()
        if start + time > end:
            queue.appendleft((operation, start + time - end))
        yield operation, simplest(start), simplest(min(start + time, end))
        start += time


def _carriers(shop: OpenShop, matching: list[Pair], before: Mapping[Pair, str]) -> dict[Pair, str]:
    """The machine of each pair. With tools, a pair that runs on keeps its machine."""
    if not shop.tools:
        return {pair: pair[1] for pair in matching}
    kept = {before[pair] for pair in matching if pair in before}
    idle = (machine for machine in shop.machines if machine not in kept)
    return {pair: before[pair] if pair in before else next(idle) for pair in matching}


def decompose(
    times: Mapping[Pair, Exact], at_once: int, running: Collection[Pair] = ()
) -> Iterator[tuple[Exact, list[Pair]]]:
    """Matchings of at most `at_once` pairs, with their lengths, that give each pair its time soonest."""
    left = dict(times)
    loads: dict[_Line, Exact] = defaultdict(int)
    for pair, time in left.items():
        for line in enumerate(pair):
            loads[line] += time
    work = sum(left.values())
    remaining = max([ratio(work, at_once), *loads.values()])
    while left:
        tight = {line for line, load in loads.items() if load == remaining}
        running = _matching(list(left), tight, at_once, work == at_once * remaining, set(running))
        covered = {line for pair in running for line in enumerate(pair)}
        lengths = [left[pair] for pair in running]
        lengths += [remaining - load for line, load in loads.items() if line not in covered]
        if len(running) < at_once:
            lengths.append(ratio(at_once * remaining - work, at_once - len(running)))
        length = min(lengths)
        yield length, running
        remaining, work = remaining - length, work - length * len(running)
        for line in covered:
            loads[line] -= length
        for pair in running:
            left[pair] -= length
            if not left[pair]:
                del left[pair]


def _matching(
    pairs: list[Pair], tight: set[_Line], at_once: int, full: bool, running: set[Pair]
) -> list[Pair]:
    """A matching that covers the tight lines, and that has just `at_once` pairs if it must be `full`."""
    source, sink = 0, 1
    lines = dict.fromkeys(line for pair in pairs for line in enumerate(pair))
    nodes = {line: node for node, line in enumerate(lines, 2)}
    units = min(at_once, len(pairs))
    flow = SimpleMinCostFlow()
    add = flow.add_arc_with_capacity_and_unit_cost
    arcs = [add(nodes[0, p[0]], nodes[1, p[1]], 1, -_KEEPING if p in running else -1) for p in pairs]
    for line, node in nodes.items():
        tail, head = (node, sink) if line[0] else (source, node)
        add(tail, head, 1, -(_KEEPING * units + 1) if line in tight else 0)
    add(source, sink, 0 if full else units, 0)
    flow.set_node_supply(source, units)
    flow.set_node_supply(sink, -units)
    flow.solve()
    return [pair for pair, arc in zip(pairs, arcs, strict=True) if flow.flow(arc)]
