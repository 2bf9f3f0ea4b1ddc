"""The move of a whole job: its operations leave their machines, and each takes the cheapest slot in turn."""

from __future__ import annotations

import math
from typing import Any

from cpmodels.core.jit import inlined, inner, int64
from cpmodels.core.tables import Table
from heuristics.project.sequencing.calendars import Calendars, fit
from heuristics.project.sequencing.exchanges import FAR, append_intact, draw_distance, first_from, step_along
from heuristics.project.sequencing.graph import Links
from heuristics.project.sequencing.timing import save, splice
from heuristics.search.rng import Rng, below, uniform

_LONGEST_JOB = 32
_SLOTS = 6
"""The slots that an operation tries on each of its machines."""
_PARTIAL, _JOB_SWAP = 0.4, 0.15
"""How often only the rest of a job moves, and how often two jobs do."""
_FLOW_SHARE, _HASTE = 0.3, 0.5
"""A slot costs the next node's delay, by this share of its flow, and the job's own time, by its haste."""


@inlined
def _unlink(graph: Links, number: int) -> None:
    """Take an operation off its machine. Its next node is `nil` until it is on one again."""
    node = graph.nodes[number]
    graph.splices[0].node = graph.splices[0].last = node.next
    graph.splices[0].mode = graph.nodes[node.next].mode
    splice(graph, int64(node.prev), 0, 1)
    save(graph, node)
    node.next = graph.status[0].nil


@inlined
def _cheapest_slot(
    graph: Links, calendars: Calendars, mix: Any, number: int, ready: int, since: int, haste: float
) -> tuple[int, int, int, int]:
    """Where an unlinked operation delays others least: its mode, its next node, its start and its end."""
    nodes, modes, fact = graph.nodes, graph.modes, graph.facts[number]
    least, best = math.inf, (0, 0, 0, 0)
    for own in range(int64(fact.first_mode), int64(fact.last_mode)):
        mode = modes[own]
        after = nodes[first_from(graph, mode, since)]
        for _ in range(_SLOTS):
            before, next_mode = nodes[after.prev], modes[after.mode]
            free = before.end + graph.setups[modes[before.mode].row + mode.kind]
            start, end, worked = fit(
                calendars, mode.calendar, max(ready, free), mode.duration, mode.pausable, mode.deadline
            )
            overlap = (
                worked - after.worked + next_mode.duration
                if after.calendar == mode.calendar
                else end - after.start
            )
            push = max(0, overlap + graph.setups[mode.row + next_mode.kind])
            cost = push * (_FLOW_SHARE * after.flow + mix.critical_flow) + haste * (
                worked if mix.has_one_calendar else end
            )
            cost += mode.cost
            if cost < least:
                least, best = cost, (own, int64(after.number), start, end)
            if after.number >= graph.status[0].operations:
                break
            after = nodes[after.next]
    return best


@inner
def move_job(graph: Links, calendars: Calendars, plan: Table, mix: Any, rng: Rng, number: int) -> None:
    """Fit a job in again from the time of a partner; and sometimes the partner's from that of the job."""
    nodes, facts, splices, size = graph.nodes, graph.facts, graph.splices, graph.status[0].operations
    is_forward, back = uniform(rng) < 0.5, _LONGEST_JOB if uniform(rng) >= _PARTIAL else 0
    while back and facts[number].predecessor < size:
        number, back = int64(facts[number].predecessor), back - 1
    fact = facts[number]
    mode = graph.modes[fact.first_mode + below(rng, int64(fact.last_mode) - int64(fact.first_mode))]
    partner = first_from(graph, mode, nodes[number].start)
    partner = step_along(
        graph, partner, draw_distance(rng, mix.job_reach) - 1, FAR if is_forward else -FAR, is_forward
    )
    is_swap, count = partner < size and uniform(rng) < _JOB_SWAP, 0
    for _ in range(1 + is_swap):
        own, time = number, nodes[partner].start
        for _ in range(_LONGEST_JOB):
            if own >= size or nodes[own].next == graph.status[0].nil:
                break
            plan[count].node, plan[count].time = own, time
            _unlink(graph, own)
            own, time, count = int64(facts[own].successor), -FAR, count + 1
        number, partner = partner, number
    haste = mix.critical_flow * _HASTE * 2.0 ** (4 * uniform(rng) - 2)
    previous, start, end = -1, 0, 0
    for step in range(count):
        entry = plan[step]
        number = int64(entry.node)
        node, fact = nodes[number], facts[number]
        if fact.predecessor != previous:
            start, end = nodes[fact.predecessor].start, nodes[fact.predecessor].end
        ready = max(end + fact.lag, fact.release)
        start = start if fact.predecessor < size else end
        since = max(entry.time, ready - (end - start) // 4)
        own, after, start, end = _cheapest_slot(graph, calendars, mix, number, ready, since, haste)
        splices[0].node, splices[0].last, splices[0].mode = number, number, own
        append_intact(graph, 1, after, after)
        splice(graph, int64(nodes[after].prev), 0, 2)
        node.start, previous = start, number
