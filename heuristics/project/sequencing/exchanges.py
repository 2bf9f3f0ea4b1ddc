"""Moves that swap two stretches of operations, of which one may be empty, on one machine or between two.

That covers moving an operation or a batch, swapping two, and reordering a critical block. An exchange is only
listed, as one or two splices, so that it can be estimated before anything changes.
"""

from __future__ import annotations

from typing import Any

from cpmodels.core.jit import inlined, int64
from heuristics.project.sequencing.graph import Links
from heuristics.search.rng import Rng, uniform

_MOST_DRAWS = 24
_LONGEST_BATCH = 32
FAR = 2**62
"""No limit on a time."""


@inlined
def draw_operation(graph: Links, mix: Any, rng: Rng) -> int:
    """A random operation, far more often a critical one."""
    number = 0
    for _ in range(_MOST_DRAWS):
        spot = uniform(rng) * graph.status[0].operations
        number = int(spot)
        if (spot - number - mix.slack_share) * mix.critical_flow < graph.nodes[number].flow:
            break
    return number


@inlined
def draw_distance(rng: Rng, bits: int) -> int:
    """From 1 to 2^bits, with every order of magnitude about as likely."""
    spot = uniform(rng) * (bits + 1)
    return 1 + int((spot - int(spot)) * (1 << int(spot)))


@inlined
def _machine(graph: Links, number: int) -> int:
    return int64(graph.modes[graph.nodes[number].mode].machine)


@inlined
def _mode_on(graph: Links, number: int, machine: int) -> int:
    """A mode of the node on the machine, by preference its own; or -1."""
    found = int64(graph.nodes[number].mode)
    if graph.modes[found].machine != machine:
        found, fact = -1, graph.facts[number]
        guess = fact.first_mode + machine  # Right where each operation lists all machines.
        if guess < fact.last_mode and graph.modes[guess].machine == machine:
            return int64(guess)
        for mode in range(fact.first_mode, fact.last_mode):
            if graph.modes[mode].machine == machine:
                return int64(mode)
    return found


@inlined
def first_from(graph: Links, mode: Any, time: int) -> int:
    """The first operation on the mode's machine that starts at the time or later, or else its tail."""
    nodes, status = graph.nodes, graph.status[0]
    number = int64(mode.near)
    if _machine(graph, number) != mode.machine or (
        number < status.operations and nodes[number].next == status.nil
    ):
        number = status.first_head + mode.machine
    while number < status.first_head and (number >= status.operations or nodes[number].start >= time):
        number = int64(nodes[number].prev)
    number = int64(nodes[number].next)
    while number < status.operations and nodes[number].start < time:
        number = int64(nodes[number].next)
    mode.near = number
    return number


@inlined
def step_along(graph: Links, number: int, steps: int, until: int, is_forward: bool) -> int:
    """The operation or tail that many steps along the machine. It passes no operation beyond `until`."""
    nodes, size = graph.nodes, graph.status[0].operations
    for _ in range(steps):
        if is_forward:
            if number >= size or nodes[number].start >= until:
                break
            number = int64(nodes[number].next)
        else:
            before = int64(nodes[number].prev)
            if before >= size or nodes[before].end <= until:
                break
            number = before
    return number


@inlined
def _batch_end(graph: Links, mix: Any, number: int, rng: Rng) -> int:
    """The node after the operations of this one's kind that follow it, or else after a few of any kind."""
    nodes, size = graph.nodes, graph.status[0].operations
    row, stop = graph.modes[nodes[number].mode].row, int64(nodes[number].next)
    for _ in range(_LONGEST_BATCH):
        if not row or stop >= size or graph.modes[nodes[stop].mode].row != row:
            break
        stop = int64(nodes[stop].next)
    if stop == nodes[number].next:
        stop = step_along(graph, stop, draw_distance(rng, mix.stretch), FAR, True)
    return stop


@inlined
def _append(graph: Links, count: int, number: int, stop: int, machine: int) -> int:
    """List the nodes from one up to `stop` for a machine. Returns the count, or -1 if one cannot go."""
    while number != stop and count >= 0:
        entry, mode = graph.splices[count], _mode_on(graph, number, machine)
        entry.node, entry.last, entry.mode = number, number, mode
        number, count = int64(graph.nodes[number].next), count + 1 if mode >= 0 else -1
    return count


@inlined
def append_intact(graph: Links, count: int, number: int, last: int) -> int:
    """List the nodes from one to the last, which keep their modes and their links."""
    if count < 0:
        return count
    entry = graph.splices[count]
    entry.node, entry.last, entry.mode = number, last, graph.nodes[number].mode
    return count + 1


@inlined
def _cheapest_place(
    graph: Links, first: int, stop: int, other: int, places: int, until: int, is_forward: bool, is_swap: bool
) -> int:
    """Of some places from `other` on, that at which the stretch adds the least time to the machines."""
    nodes, modes, setups, size = graph.nodes, graph.modes, graph.setups, graph.status[0].operations
    machine, target = _machine(graph, first), _machine(graph, other)
    enters, leaves = _mode_on(graph, first, target), _mode_on(graph, int64(nodes[stop].prev), target)
    kind, row = modes[enters].kind, modes[leaves].row
    if min(enters, leaves) < 0:
        return other
    gap_row, gap_kind = modes[nodes[nodes[first].prev].mode].row, modes[nodes[stop].mode].kind
    best, least = other, FAR
    for _ in range(places):
        node = nodes[other]
        before, after = nodes[node.prev], nodes[node.next] if is_swap else node
        added = setups[modes[before.mode].row + kind] + setups[row + modes[after.mode].kind] - after.setup
        if is_swap:
            own = _mode_on(graph, other, machine)
            mode = modes[own]
            added += setups[gap_row + mode.kind] + setups[mode.row + gap_kind] - node.setup
            added = added + mode.duration - modes[node.mode].duration if own >= 0 and other < size else FAR
        best, least = (other, added) if added < least else (best, least)
        if (
            (other >= size or node.start >= until)
            if is_forward
            else (before.number >= size or before.end <= until)
        ):
            break
        other = int64(node.next if is_forward else node.prev)
    return best


@inlined
def draw_exchange(graph: Links, mix: Any, rng: Rng, number: int) -> tuple[int, int, int, int]:
    """List the splices of an exchange: `:split` behind one node, and `split:count` behind another.

    Returns those two nodes, `split` and `count`. A count below 1 is no move.
    """
    nodes, size = graph.nodes, graph.status[0].operations
    node, fact, machine = nodes[number], graph.facts[number], _machine(graph, number)
    first, stop = number, int64(node.next)
    is_batch, is_swap, is_forward = uniform(rng) < mix.batch, uniform(rng) < mix.swap, uniform(rng) < 0.5
    if is_batch:
        row = graph.modes[node.mode].row
        if row and uniform(rng) < 0.5:
            for _ in range(_LONGEST_BATCH):
                before = nodes[nodes[first].prev]
                if before.number >= size or graph.modes[before.mode].row != row:
                    break
                first = int64(before.number)
        stop = _batch_end(graph, mix, number, rng)
    # An operation gains nothing before its job's predecessor, and closes cycles after its successor.
    earliest = nodes[fact.predecessor].start + fact.lag if fact.predecessor < size else -FAR
    latest = nodes[fact.successor].end if fact.successor < size else FAR
    until, mode = latest if is_forward else earliest, int64(node.mode)
    choices = int64(fact.last_mode) - int64(fact.first_mode)
    if choices > 1 and uniform(rng) < mix.reassign:
        spot = uniform(rng) * (choices - 1)
        mode = fact.first_mode + int(spot)
        mode += mode >= node.mode
        rival = fact.first_mode + int((spot - int(spot)) * (choices - 1))
        rival += rival >= node.mode
        if mix.prefers_quick and graph.modes[rival].excess < graph.modes[mode].excess:
            mode = rival
    target = int64(graph.modes[mode].machine)
    if target != machine:
        other = first_from(graph, graph.modes[mode], node.start)
        other = step_along(graph, other, draw_distance(rng, mix.reach) - 1, until, is_forward)
    else:
        if (
            mode == node.mode and uniform(rng) >= mix.slack_share
        ):  # Only a critical block is worth reordering.
            leads, follows = nodes[stop].parent == nodes[stop].prev, nodes[first].parent == nodes[first].prev
            if leads != follows:
                is_forward, until = leads, latest if leads else earliest
            elif not leads:
                return 0, 0, 0, 0
        steps = draw_distance(rng, mix.reach) - (is_swap and is_forward) - (mode != node.mode)
        other = step_along(graph, stop if is_forward else first, steps, until, is_forward)
    if graph.modes[mode].row and other != first and uniform(rng) < mix.thrifty:
        other = _cheapest_place(graph, first, stop, other, mix.places, until, is_forward, is_swap)
    other_stop = other
    if is_swap and other < size and other != first:
        other_stop = (
            _batch_end(graph, mix, other, rng) if is_batch and target != machine else int64(nodes[other].next)
        )

    if target != machine:
        split = _append(graph, 0, other, other_stop, machine)
        split = append_intact(graph, split, stop, stop)
        count = _append(graph, split, first, stop, target)
        count = append_intact(graph, count, other_stop, other_stop)
    else:
        if mode == node.mode and other == other_stop and other in (first, stop):
            return 0, 0, 0, 0
        if not is_forward:
            first, stop, other, other_stop = other, other_stop, first, stop
        count = _append(graph, 0, other, other_stop, machine)
        if stop != other:
            count = append_intact(graph, count, stop, int64(nodes[other].prev))
        count = _append(graph, count, first, stop, machine)
        count = split = append_intact(graph, count, other_stop, other_stop)
    if mode != node.mode:  # The operation may have several modes on its new machine.
        for entry in range(count):
            if graph.splices[entry].node == number:
                graph.splices[entry].mode = mode
    return int64(nodes[first].prev), int64(nodes[other].prev), split, count
