"""Simulated annealing over machine sequences. The threshold is drawn first, so a move can be dropped early.

The temperature follows a target *heat*: the energy that accepted moves add, in temperatures, for each
rejected move. Unlike a temperature, a heat means the same for any objective and any unit.
"""

from __future__ import annotations

import math

from cpmodels.core.jit import int64, kernel
from cpmodels.core.tables import Table
from heuristics.project.sequencing.estimates import estimate
from heuristics.project.sequencing.exchanges import draw_exchange, draw_operation
from heuristics.project.sequencing.graph import Graph, Links
from heuristics.project.sequencing.pools import Pools
from heuristics.project.sequencing.records import record
from heuristics.project.sequencing.reinsertion import move_job
from heuristics.project.sequencing.timing import (
    broken_places,
    keep,
    relink_all,
    reorder,
    retime,
    splice,
    take_back,
)
from heuristics.search.rng import Rng, uniform

MIX = record(
    whole="reach job_reach stretch depth places is_packed prefers_quick has_one_calendar",
    real="temperature heat gain tolerance critical_flow slack_share batch swap reassign thrifty job",
)
"""The state of the cooling, and how moves are drawn. `settings_for` says what each field means."""

_OVERTAKES = 0.5
"""How often an operation that waits for a pool is put before the one in its way."""
_COLDEST, _HOTTEST = 1e-9, 1e18
"""In critical flows. They only keep the temperature finite where moves are never or always accepted."""


@kernel
def anneal(graph: Graph, pools: Pools | None, mixes: Table, rng: Rng, moves: int, afresh: bool) -> None:
    """Try that many moves. A graph that is new, or whose costs have changed, must be timed `afresh`."""
    mix, status, nodes = mixes[0], graph.status[0], graph.nodes
    links = Links(
        nodes, graph.facts, graph.modes, graph.arcs_in, graph.setups, graph.undo, graph.splices, graph.status
    )
    warming, hottest = 1 + mix.gain * mix.heat, _HOTTEST * mix.critical_flow
    mix.temperature = max(mix.temperature, _COLDEST * mix.critical_flow)
    while moves > 0 or afresh:
        leader, threshold = status.nil, math.inf
        if afresh or status.accepted > len(
            graph.order
        ):  # Sorting keeps the range that a move reorders short.
            relink_all(graph, links, not afresh)
            status.accepted, afresh = 0, False
        else:
            moves -= 1
            mix.temperature = min(mix.temperature, hottest)
            threshold = -mix.temperature * math.log(1.0 - uniform(rng))
            number, kind = draw_operation(links, mix, rng), uniform(rng)
            parent = nodes[number].parent
            is_blocked = parent < status.operations and parent != nodes[number].prev
            if kind < mix.job:
                move_job(links, graph.calendars, graph.plan, mix, rng, number)
            elif (
                pools is not None
                and kind < _OVERTAKES
                and is_blocked
                and parent != graph.facts[number].predecessor
            ):
                leader = number
            else:
                one, other, split, count = draw_exchange(links, mix, rng, number)
                if count <= 0:
                    continue
                if pools is None:
                    # Two splices take turns: first each at its cheapest, and then each in depth.
                    limit, rest, own, is_pair = threshold + mix.tolerance, 0.0, 0.0, split < count
                    for turn in range(0 if mix.is_packed else 1, 4):
                        is_first, is_deep = turn % 2 == 1, turn >= 2
                        if not is_pair and (not is_first or (turn == 1 and not mix.is_packed)):
                            continue
                        before, first, last = (one, 0, split) if is_first else (other, split, count)
                        rest, depth, jumps = own * is_pair, mix.depth * is_deep, not (is_deep or is_pair)
                        own = estimate(graph, links, before, first, last, depth, jumps, limit - rest)
                        if rest + own > limit and turn + mix.is_packed > 1:
                            break
                    if rest + own > limit:
                        mix.temperature *= warming
                        continue
                splice(links, one, 0, split)
                if split < count:
                    splice(links, other, split, count)
            if not status.saved and leader == status.nil:
                continue
        low, high = broken_places(links)
        if leader != status.nil:
            low, high = int64(nodes[nodes[leader].parent].place), int64(nodes[leader].place)
        # With pools the order is a priority too, so a moved operation goes to either end of its range.
        defers = pools is not None and uniform(rng) < 0.5
        change = math.inf
        if reorder(graph, links, low, high, leader, defers):
            change = retime(graph, links, pools, low, high, threshold + mix.tolerance)
        if change <= threshold:
            keep(graph)
            status.accepted += 1
            if change > 0 and threshold < math.inf:
                mix.temperature -= mix.gain * change
        else:
            take_back(graph, low, high)
            mix.temperature *= warming
