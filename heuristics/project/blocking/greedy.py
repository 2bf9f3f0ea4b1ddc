"""Iterated greedy with the acceptance of annealing: a few jobs go out, and each comes back at its best.

The threshold is drawn first. An insertion only adds to the energy, so each is bounded by that threshold.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints, inner, int64, kernel
from cpmodels.core.tables import Table
from heuristics.project.blocking.graph import WAITS, Graph, Rules, energy, link, unlink
from heuristics.project.blocking.insertion import Stack, insert
from heuristics.project.blocking.timing import propagate, retime, survey
from heuristics.project.sequencing.calendars import Calendars
from heuristics.project.sequencing.records import record
from heuristics.search.rng import Rng, below, uniform

WALK = record(
    whole="waiting is_building is_hasty is_rugged has_setups sweeps width",
    real="temperature threshold energy best",
)
"""`waiting` jobs are out. While it `is_building`, which is 1 before its first step, any schedule will do.
A hasty build does without tails, so a job that goes near the end costs the same in a shop of any size."""

_MOST_OUT = 4
_NEAR = 0.5
"""The chance that a further job that goes out is a neighbour of the first on some machine."""
_ANYWHERE = 0.3
"""The chance that a job looks around a random time, and not around its old one."""
_BLINK = 0.05


class Kept(NamedTuple):
    """A copy of the parts of a graph that change."""

    events: Table
    operations: Table
    order: NDArray[np.uint32]
    totals: Table


class Jobs(NamedTuple):
    first_step: Ints
    route: Ints
    of_operation: Ints
    queue: Ints
    """The jobs that are out. The last returns first."""
    since: Ints
    """By job that is out, the time around which it looks for a place."""


@inner
def _copy(source: Kept, target: Kept) -> None:
    for number in range(len(source.events)):
        target.events[number] = source.events[number]
    for number in range(len(source.operations)):
        target.operations[number] = source.operations[number]
    for place in range(len(source.order)):
        target.order[place] = source.order[place]
    target.totals[0] = source.totals[0]


@inner
def _take_out(graph: Graph, jobs: Jobs, walks: Table, reaches: Table, rng: Rng) -> None:
    walk, reach, operations, size = walks[0], reaches[0], graph.operations, graph.status[0].operations
    seed, count, reach.banned_operation = below(rng, size), 1 + below(rng, _MOST_OUT), -1
    if count == 1:  # Alone, it would only return to its place.
        reach.banned_operation, reach.banned_slot = seed, operations[seed].next
    first = jobs.of_operation[seed]
    for turn in range(count):
        number = below(rng, size) if turn else seed
        if turn and uniform(rng) < _NEAR:
            number = jobs.route[
                jobs.first_step[first] + below(rng, jobs.first_step[first + 1] - jobs.first_step[first])
            ]
            is_forward = uniform(rng) < 0.5
            for _ in range(1 + below(rng, 2)):
                number = int64(operations[number].next if is_forward else operations[number].prev)
        is_new = number < size
        for place in range(walk.waiting * is_new):
            is_new &= jobs.queue[place] != jobs.of_operation[number]
        if is_new:
            place = below(rng, walk.waiting + 1)
            jobs.queue[walk.waiting] = jobs.queue[place]
            jobs.queue[place] = jobs.of_operation[number]
            walk.waiting += 1
    for job in jobs.queue[: walk.waiting]:
        number = below(rng, size) if uniform(rng) < _ANYWHERE else jobs.route[jobs.first_step[job]]
        jobs.since[job] = graph.events[operations[number].enter].time
        for step in range(jobs.first_step[job], jobs.first_step[job + 1]):
            unlink(graph, jobs.route[step])


@kernel
def iterate(
    graph: Graph,
    calendars: Calendars | None,
    rules: Rules,
    stack: Stack,
    jobs: Jobs,
    accepted: Kept,
    best: Kept,
    walks: Table,
    reaches: Table,
    rng: Rng,
    steps: int,
) -> None:
    """Make `steps` insertions. A walk that is building begins with the jobs in the queue."""
    walk, reach, status, totals = walks[0], reaches[0], graph.status[0], graph.totals[0]
    present = Kept(graph.events, graph.operations, graph.order, graph.totals)
    for _ in range(steps):
        is_valid = True
        if not (walk.waiting or walk.is_building):
            walk.threshold = walk.energy - walk.temperature * math.log(1.0 - uniform(rng))
            _take_out(graph, jobs, walks, reaches, rng)
            is_valid = retime(graph, calendars)
        elif walk.is_building == 1:
            walk.is_building, walk.threshold, reach.banned_operation = 2, math.inf, -1
            is_valid = retime(graph, calendars)
        if is_valid and walk.waiting:
            walk.waiting -= 1
            job = jobs.queue[walk.waiting]
            route = jobs.route[jobs.first_step[job] : jobs.first_step[job + 1]]
            if not walk.is_hasty:
                survey(graph, walk.sweeps)
            reach.since, reach.width, reach.blink = (
                jobs.since[job],
                walk.width,
                _BLINK * (not walk.is_building),
            )
            reach.is_eager = walk.is_rugged or walk.is_hasty
            status.limit, laps, totals.trail = walk.threshold, reach.laps, 0
            for _ in range(1 + (walk.is_building > 0)):
                reach.laps = laps if reach.width else status.most_trail
                is_valid = insert(graph, calendars, rules, stack, route, reach, rng)
                if is_valid:
                    break
                reach.width = 0
            reach.laps, is_valid = laps, is_valid and propagate(graph, calendars, len(graph.order))
        # An insertion may have shortened a setup.
        if is_valid and walk.has_setups and not (walk.waiting or walk.is_hasty):
            is_valid = retime(graph, calendars)
        if not is_valid:
            _copy(accepted, present)
            walk.waiting = walk.is_building = 0
            if walk.energy == math.inf:
                return
        elif not walk.waiting:
            totals.length = status.least_length
            for event in graph.events:
                totals.length = max(totals.length, event.time + event.delivery)
            walk.energy, walk.is_building = energy(graph, totals.length), 0
            _copy(present, accepted)
            record = best.totals[0]
            if totals.overrun < record.overrun or (
                totals.overrun == record.overrun and walk.energy < walk.best
            ):
                walk.best = walk.energy
                _copy(present, best)
            if walk.is_hasty:  # The order of the events is far from that of their times.
                return


@kernel
def arrange(graph: Graph, numbers: Ints, options: Ints) -> None:
    """Empty the machines, and put these operations on them in this order. No time changes."""
    size = graph.status[0].operations
    for number in range(size):
        if graph.operations[number].option != WAITS:
            unlink(graph, number)
    for number in numbers:
        link(graph, number, options[number], size + int64(graph.options[options[number]].machine))
