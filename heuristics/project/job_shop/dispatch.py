"""A first schedule in O(n log n): whenever a machine is free, it takes its most urgent waiting operation."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import inner, kernel
from cpmodels.core.tables import Table, table
from cpmodels.project.compiled.arrays import NEVER, offsets
from heuristics.project.job_shop.layout import Layout, Plan

_HASTE = 4
"""A period of an operation's own duration outweighs this many of its tail, since the queue waits for it."""


def urgent_first(layout: Layout) -> NDArray[Any]:
    """The usual rule: the most work remaining goes first, with a preference for short operations."""
    return _HASTE * layout.shortest.astype(np.float64) - layout.tails


def dispatch(layout: Layout, keys: NDArray[Any]) -> Plan:
    """The non-delay schedule in which each machine takes the waiting operation with the least key."""
    options, (first_arc, arcs), size = layout.options, layout.successors, layout.size
    rank = np.empty(size, np.int64)
    rank[np.argsort(keys, kind="stable")] = np.arange(size)
    operations = table(
        size + 1,
        "option",
        rank=rank,
        start=layout.release,
        waiting=np.diff(layout.predecessors.first),
        first_arc=first_arc,
        first_option=options.first,
    )
    first_place = offsets(options.machine, options.machines)[:-1]
    machines = table(options.machines, "queued", "busy", "booked", first_place=first_place)
    choices = table(len(options.mode), machine=options.machine, duration=options.duration)
    queues, events = (table(count, "key", "item") for count in (len(choices), size + len(machines)))
    _simulate(operations, arcs, choices, machines, queues, events)
    start, option = operations["start"][:-1].copy(), operations["option"][:-1].copy()
    return Plan(start, option, int((start + options.duration[option] + layout.delivery).max()))


@inner
def _precedes(key: int, item: int, entry: Table) -> bool:
    return bool(key < entry.key or (key == entry.key and item < entry.item))


@inner
def _push(heap: Table, size: int, key: int, item: int) -> None:
    """Add to a binary heap of `size` entries."""
    place = size
    while place and _precedes(key, item, heap[(place - 1) // 2]):
        heap[place], place = heap[(place - 1) // 2], (place - 1) // 2
    heap[place].key, heap[place].item = key, item


@inner
def _pop(heap: Table, size: int) -> int:
    """Take the first of `size` entries. The hole sinks to a leaf, and the last entry rises from there."""
    item, place = heap[0].item, 0
    while 2 * place + 2 < size:
        child = 2 * place + 1
        if child + 2 < size and _precedes(heap[child + 1].key, heap[child + 1].item, heap[child]):
            child += 1
        heap[place], place = heap[child], child
    _push(heap, place, heap[size - 1].key, heap[size - 1].item)
    return int(item)


@kernel
def _simulate(
    operations: Table, arcs: Table, options: Table, machines: Table, queues: Table, events: Table
) -> None:
    """An event is the arrival of an operation or, with a higher number and so after those, a free machine."""
    size, pending = len(operations) - 1, 0
    for index in range(size):
        if not operations[index].waiting:
            _push(events, pending, operations[index].start, index)
            pending += 1
    while pending:
        now, index = events[0].key, _pop(events, pending)
        pending -= 1
        if index < size:
            own, least = operations[index], 4 * NEVER
            for option in range(own.first_option, operations[index + 1].first_option):
                # The duration counts twice: once for this operation, and once for those that it holds up.
                price = max(now, machines[options[option].machine].booked) + 2 * options[option].duration
                if price < least:
                    own.option, least = option, price
            machine = machines[options[own.option].machine]
            machine.booked = max(now, machine.booked) + options[own.option].duration
            _push(queues[machine.first_place :], machine.queued, own.rank, index)
            if not machine.busy:
                _push(events, pending, now, size + options[own.option].machine)
                pending += 1
            machine.queued, machine.busy = machine.queued + 1, 1
            continue
        machine = machines[index - size]
        if not machine.queued:
            machine.busy = 0
            continue
        chosen = _pop(queues[machine.first_place :], machine.queued)
        machine.queued -= 1
        operations[chosen].start, end = now, now + options[operations[chosen].option].duration
        _push(events, pending, end, index)
        pending += 1
        for arc in range(operations[chosen].first_arc, operations[chosen + 1].first_arc):
            other = operations[arcs[arc].other]
            other.start, other.waiting = max(other.start, end + arcs[arc].lag), other.waiting - 1
            if not other.waiting:
                _push(events, pending, other.start, arcs[arc].other)
                pending += 1
