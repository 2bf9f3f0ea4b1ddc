"""Rejects most exchanges before anything is changed, by timing only the machines that they touch."""

from __future__ import annotations

from cpmodels.core.jit import inlined, int64
from heuristics.project.sequencing.calendars import fit
from heuristics.project.sequencing.costs import price
from heuristics.project.sequencing.graph import Graph, Links
from heuristics.project.sequencing.timing import released


@inlined
def estimate(
    graph: Graph, links: Links, before: int, first: int, last: int, depth: int, jumps: bool, limit: float
) -> float:
    """About the least change of energy from one splice, by timing it and up to `depth` nodes after it.

    Other machines count by the flows into them. It stops once it exceeds the limit, or only gains are left.
    If it `jumps`, machines never idle, so an intact stretch shifts as one and its flow gives the cost.
    """
    nodes, status = graph.nodes, graph.status[0]
    end, row = nodes[before].end, graph.modes[nodes[before].mode].row
    change, squeeze, number, entry, through = 0.0, 0.0, before, first, before
    while True:
        if number == through and entry < last:
            listed = graph.splices[entry]
            number, mode, through = int64(listed.node), graph.modes[listed.mode], int64(listed.last)
            setup, entry = graph.setups[row + mode.kind], entry + 1
        else:
            number = int64(nodes[number].next)
            mode, setup = graph.modes[nodes[number].mode], nodes[number].setup
        node, fact = nodes[number], graph.facts[number]
        ready = max(end + setup, released(links, fact, mode.duration)[0])
        start, end, worked = fit(
            graph.calendars, mode.calendar, ready, mode.duration, mode.pausable, mode.deadline
        )
        delay = worked - node.worked if mode.calendar == node.calendar else end - node.end
        change += price(graph.hinges, fact, mode, start, end, worked, setup, status)[1] - node.energy
        successor, gap, arc = nodes[fact.successor], fact.successor_gap, fact.arc_out
        while successor.number != status.nil:
            if successor.parent == number:
                change += successor.flow * delay
            else:  # Delays that use up their slack often meet further on, so only the dearest counts.
                squeeze = max(squeeze, successor.flow * min(delay, end + gap - successor.start))
            if not arc:
                break
            successor, gap, arc = (
                nodes[graph.arcs_out[arc].head],
                graph.arcs_out[arc].gap,
                graph.arcs_out[arc].next,
            )
        row = mode.row
        if entry == last:
            following = nodes[node.next]
            total: float = change + squeeze + following.flow * delay * (following.parent == number)
            if total > limit or not depth or delay <= 0 or number >= status.operations:
                return total
            depth -= 1
        elif jumps and number != through:
            final = nodes[through]
            change += (node.flow - node.slope - final.flow + final.slope) * delay
            number, end, row = through, final.end + delay, graph.modes[final.mode].row
