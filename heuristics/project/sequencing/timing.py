"""Times a move by visiting only the nodes that it changes, and gives up once it is sure to be too dear.

A move relinks some nodes. `retime` then puts the order right and passes the changes on. Either `keep` or
`take_back` ends the trial.

The old critical paths still exist after the relinked nodes. So the delays so far, each times the unvisited
flow below it, are a lower bound on the rest of the change. That is exact for convex costs on
machines that never close, and a good guess otherwise. It only ever rejects: kept times are always exact.
"""

from __future__ import annotations

import math
from typing import Any

from cpmodels.core.jit import inlined, inner, int64
from heuristics.project.sequencing.calendars import fit
from heuristics.project.sequencing.costs import price
from heuristics.project.sequencing.graph import Graph, Links
from heuristics.project.sequencing.pools import Pools, fit_in_pools, hold

UNTOUCHED, SAVED, RELINKED = 0, 1, 2
"""The states of a node in a trial."""
_WAITING, _STACKED = 2**32 - 2, 2**32 - 1
"""The places of a node that is being put in order again."""


@inlined
def save(graph: Links, node: Any) -> None:
    """Keep a copy of the node, before its first change in a trial."""
    if node.state == UNTOUCHED:
        status = graph.status[0]
        graph.undo[status.saved] = node
        status.saved += 1
        node.state = SAVED


@inner
def splice(graph: Links, before: int, first: int, last: int) -> None:
    """Link the entries `first:last` of `graph.splices` behind a node. The last keeps its successor."""
    previous = graph.nodes[before]
    save(graph, previous)
    for number in range(first, last):
        entry = graph.splices[number]
        node = graph.nodes[entry.node]
        save(graph, node)
        node.state, node.parent = RELINKED, graph.status[0].nil
        node.mode, node.prev, previous.next = entry.mode, previous.number, entry.node
        node.setup = graph.setups[graph.modes[previous.mode].row + graph.modes[entry.mode].kind]
        previous = graph.nodes[entry.last]
        save(graph, previous)


@inlined
def released(graph: Links, fact: Any, duration: int) -> tuple[int, int]:
    """The earliest start by the release and the precedences, and the node that sets it."""
    ready, parent = graph.nodes[fact.predecessor].end + fact.lag, int64(fact.predecessor)
    if fact.release > ready:
        ready, parent = fact.release, graph.status[0].nil
    number = fact.arc_in
    while number:
        arc = graph.arcs_in[number]
        tail, number = graph.nodes[arc.tail], arc.next
        time = ((tail.start if arc.from_start else tail.end) + arc.lag - arc.to_end * duration) * arc.factor
        if time > ready:
            ready, parent = time, int64(arc.tail)
    return ready, parent


@inlined
def _waiting_predecessor(graph: Links, number: int) -> int:
    """A predecessor of the node that has no place yet, or -1."""
    nodes, fact = graph.nodes, graph.facts[number]
    if nodes[fact.predecessor].place >= _WAITING:
        return int64(fact.predecessor)
    if nodes[nodes[number].prev].place >= _WAITING:
        return int64(nodes[number].prev)
    arc = fact.arc_in
    while arc:
        if nodes[graph.arcs_in[arc].tail].place >= _WAITING:
            return int64(graph.arcs_in[arc].tail)
        arc = graph.arcs_in[arc].next
    return -1


@inlined
def reorder(graph: Graph, links: Links, low: int, high: int, leader: int, defers: bool) -> bool:
    """Put the places `low` to `high` in order again, depth first. False if there is a cycle.

    The leader goes as early as it can. If `defers`, the relinked nodes go as late as they can.
    """
    nodes, stack = graph.nodes, graph.stack
    for place in range(low, high + 1):
        graph.old_order[place] = graph.order[place]
        nodes[graph.order[place]].place = _WAITING
    filled, turn, is_first_pass = low, low - 1, defers
    while filled <= high:
        if turn > high:
            turn, is_first_pass = low, False
        root = leader if turn < low else int64(graph.old_order[turn])
        turn += 1
        if nodes[root].place != _WAITING or (is_first_pass and turn > low and nodes[root].state == RELINKED):
            continue
        stack[0], depth = root, 0
        while depth >= 0:
            node = nodes[stack[depth]]
            node.place = _STACKED
            other = _waiting_predecessor(links, int64(node.number))
            if other < 0:
                graph.order[filled], node.place = node.number, filled
                filled, depth = filled + 1, depth - 1
            elif nodes[other].place == _STACKED:
                return False
            else:
                depth += 1
                stack[depth] = other
    return True


@inlined
def broken_places(graph: Links) -> tuple[int, int]:
    """The range of places that holds every machine arc which points backward; empty if there is none."""
    low, high = len(graph.nodes), 0
    for entry in range(graph.status[0].saved):
        node = graph.nodes[graph.undo[entry].number]
        before = graph.nodes[node.prev].place
        if before > node.place:
            low, high = min(low, int64(node.place)), max(high, int64(before))
    return low, high


@inlined
def _load_pools(graph: Graph, pools: Pools, until: int) -> None:
    """Let the pools hold the work before a place, and nothing else."""
    for number in range(len(pools.pools)):
        pools.pools[number].last = pools.pools[number].first
    for place in range(1 - len(pools.carried), until):  # The carried work takes the places up to 0.
        node = graph.nodes[graph.order[max(place, 0)]]
        mode = graph.modes[node.mode] if place > 0 else pools.carried[-place]
        start = node.start if place > 0 else pools.carried_starts[-place]
        hold(pools, graph.calendars, mode, start, int64(node.number))


@inlined
def retime(graph: Graph, links: Links, pools: Pools | None, low: int, high: int, limit: float) -> float:
    """The change of energy after `low` to `high` were reordered; infinite if it exceeds the limit."""
    nodes, is_stale, status = graph.nodes, graph.is_stale, graph.status[0]
    relinked, first, last = status.saved, low, high if pools is not None else 0
    for entry in range(relinked):
        node = nodes[graph.undo[entry].number]
        if node.state == RELINKED:
            is_stale[node.place] = True
            first, last = min(first, int64(node.place)), max(last, int64(node.place))
    place, reach, change, bound = first, last, 0.0, 0.0
    if pools is not None:  # Any later node may feel a change in a pool.
        _load_pools(graph, pools, first)
        reach = len(graph.order) - 1
    while place <= reach:
        if pools is not None or is_stale[place]:
            is_stale[place] = False
            node = nodes[graph.order[place]]
            fact, mode = graph.facts[node.number], graph.modes[node.mode]
            ready, parent = released(links, fact, mode.duration)
            free = nodes[node.prev].end + node.setup
            ready, parent = (free, int64(node.prev)) if free >= ready else (ready, parent)
            if pools is None:
                start, end, worked = fit(
                    graph.calendars, mode.calendar, ready, mode.duration, mode.pausable, mode.deadline
                )
            else:
                start, end, parent = fit_in_pools(pools, graph.calendars, mode, ready, parent)
                hold(pools, graph.calendars, mode, start, int64(node.number))
                worked = end
            bound -= node.flow * nodes[node.parent].delay
            if end != node.end or start != node.start or parent != node.parent or node.state == RELINKED:
                save(links, node)
                energy = price(graph.hinges, fact, mode, start, end, worked, node.setup, status)[1]
                node.delay = worked - node.worked if mode.calendar == node.calendar else end - node.end
                change += energy - node.energy
                bound += (node.flow - node.slope) * node.delay
                node.start, node.end, node.worked, node.calendar = start, end, worked, mode.calendar
                node.parent, node.energy = parent, energy
                on_machine, in_job = int64(nodes[node.next].place), int64(nodes[fact.successor].place)
                is_stale[on_machine] = is_stale[in_job] = True
                reach = max(reach, on_machine, in_job)
                arc = fact.arc_out
                while arc:
                    in_job, arc = int64(nodes[graph.arcs_out[arc].head].place), graph.arcs_out[arc].next
                    is_stale[in_job], reach = True, max(reach, in_job)
            if place == last:  # The old parents of the relinked nodes have all been timed by now.
                for entry in range(relinked):
                    old = graph.undo[entry]
                    if nodes[old.number].state == RELINKED:
                        bound -= old.flow * nodes[old.parent].delay
            if change + bound > limit and place >= last:
                for later in range(place, reach + 1):
                    is_stale[later] = False
                return math.inf
        place += 1
    return change


@inlined
def take_back(graph: Graph, low: int, high: int) -> None:
    """Undo the trial, which reordered the places `low` to `high`."""
    status = graph.status[0]
    for entry in range(status.saved):
        graph.nodes[graph.undo[entry].number] = graph.undo[entry]
    status.saved = 0
    for place in range(low, high + 1):
        graph.order[place] = graph.old_order[place]
        graph.nodes[graph.order[place]].place = place


@inlined
def keep(graph: Graph) -> None:
    """Accept the trial: bring the totals and the flows up to date, and note a new best schedule."""
    nodes, inflow, status = graph.nodes, graph.inflow, graph.status[0]
    low, high = len(graph.order), 0
    for entry in range(status.saved):
        old = graph.undo[entry]
        node, account = nodes[old.number], graph.accounts[old.number]
        node.state, node.delay = UNTOUCHED, 0.0
        if node.place == 0:  # A head.
            continue
        fact, slope = graph.facts[old.number], 0.0
        if fact.is_priced or node.energy != 0 or old.energy != 0:
            mode = graph.modes[node.mode]
            overrun = max(0, node.end - mode.deadline)
            cost, _, slope = price(
                graph.hinges, fact, mode, node.start, node.end, node.worked, node.setup, status
            )
            if old.number == status.first_head - 1:  # The time of the last sink is already weighted.
                slope *= graph.facts[node.parent].urgency
            status.cost += cost - account.cost
            status.overrun += overrun - account.overrun
            account.cost, account.overrun = cost, overrun
        if slope != node.slope or (node.parent != old.parent and node.flow != 0):
            loses, gains = int64(nodes[old.parent].place), int64(nodes[node.parent].place)
            inflow[node.place] += slope - node.slope
            inflow[loses] -= node.flow
            inflow[gains] += node.flow
            node.slope = slope
            low, high = min(low, loses, gains), max(high, loses, int64(node.place))
    status.saved = 0
    while high >= max(low, 1):
        if inflow[high] != 0:
            node = nodes[graph.order[high]]
            above = int64(nodes[node.parent].place)
            node.flow += inflow[high]
            inflow[above] += inflow[high]
            inflow[high], low = 0.0, min(low, above)
        high -= 1
    if status.overrun < status.best_overrun or (
        status.overrun == status.best_overrun and status.cost < status.best_cost
    ):
        status.best_overrun, status.best_cost = status.overrun, status.cost
        for number in range(status.operations):
            node, best = nodes[number], graph.best[number]
            best.start, best.end, best.mode = node.start, node.end, node.mode


@inner
def relink_all(graph: Graph, links: Links, sorts: bool) -> None:
    """Begin a trial that times every node afresh. If it `sorts`, the order follows the starts again."""
    nodes, order, keys, status = graph.nodes, graph.order, graph.stack, graph.status[0]
    for place in range(1, len(order) if sorts else 0):
        node, fact = nodes[order[place]], graph.facts[order[place]]
        earliest = max(int64(nodes[node.prev].place), int64(nodes[fact.predecessor].place))
        arc = fact.arc_in
        while arc:
            earliest, arc = (
                max(earliest, int64(nodes[graph.arcs_in[arc].tail].place)),
                graph.arcs_in[arc].next,
            )
        free = place
        while free > earliest + 1 and keys[free - 1] > node.start:
            keys[free], order[free] = keys[free - 1], order[free - 1]
            nodes[order[free]].place = free
            free -= 1
        keys[free], order[free], node.place = node.start, node.number, free
    status.cost = status.overrun = 0.0
    for place in range(1, len(order)):
        node, account = nodes[order[place]], graph.accounts[order[place]]
        node.energy = node.flow = node.slope = account.cost = account.overrun = 0.0
        node.parent = status.nil
        save(links, node)
        node.state = RELINKED
