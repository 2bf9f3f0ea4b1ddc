"""Makes a `Plan` from the decisions: the order on each resource, and who hands units to whom."""

from __future__ import annotations

from bisect import bisect_right, insort
from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError
from itertools import pairwise
from typing import TypeAlias

from cpmodels.critical_chain.network import ResourcePool, TaskNetwork, topological_order
from cpmodels.critical_chain.plan import Buffer, Handover, Plan, Planned
from cpmodels.critical_chain.timing import Timing, time_network

Flow: TypeAlias = list[tuple[int, int, int]]
"""The handovers of one resource, as (before, after, units)."""


def make_plan(
    network: TaskNetwork, flows: Sequence[Flow], orders: Sequence[Sequence[int]] | None = None
) -> Plan:
    """The plan with these handovers on each resource. `orders` defaults to the order of the starts."""
    try:
        timing = time_network(network, ((before, after) for flow in flows for before, after, _ in flow))
    except CycleError:
        return Plan(*_decisions(network, flows, orders or [list(pool.demands) for pool in network.resources]))
    names, periods = network.names, network.periods
    starts = [end - duration for end, duration in zip(timing.ends, network.durations, strict=True)]
    if orders is None:
        orders = [sorted(pool.demands, key=starts.__getitem__) for pool in network.resources]
    by_start = sorted(network.topological, key=lambda k: (starts[k], timing.ends[k]))
    activities = {
        names[k]: Planned(
            starts[k],
            timing.ends[k],
            periods(end - network.scale * network.durations[k]),
            periods(end),
            timing.critical[k],
        )
        for k, end in enumerate(timing.buffered_ends)
    }
    finishes = {
        output: periods(max((_guarded_end(network, timing, k) for k in members), default=0))
        for output, members in network.outputs.items()
    }
    return Plan(
        *_decisions(network, flows, orders),
        activities,
        tuple(names[k] for k in by_start if timing.critical[k]),
        tuple(sorted(_buffers(network, timing), key=lambda buffer: buffer.start)),
        finishes,
        max(finishes.values()),
    )


def _decisions(
    network: TaskNetwork, flows: Sequence[Flow], orders: Sequence[Sequence[int]]
) -> tuple[dict[str, tuple[str, ...]], dict[str, tuple[Handover, ...]]]:
    names = network.names
    named_orders, handovers = {}, {}
    for pool, flow, order in zip(network.resources, flows, orders, strict=True):
        place = {k: position for position, k in enumerate(order)}
        in_order = sorted(flow, key=lambda link: (place.get(link[1], -1), place.get(link[0], -1)))
        named_orders[pool.name] = tuple(names[k] for k in order)
        handovers[pool.name] = tuple(Handover(names[j], names[k], units) for j, k, units in in_order)
    return named_orders, handovers


def _guarded_end(network: TaskNetwork, timing: Timing, activity: int) -> int:
    return timing.buffered_ends[activity] + network.buffer(timing.chains[activity])


def _buffers(network: TaskNetwork, timing: Timing) -> Iterator[Buffer]:
    """Each feeding buffer that has a size, and for each output the project buffer that ends last."""
    protected: dict[int, list[str]] = {}
    for k, waits in enumerate(timing.waits):
        for j in waits:
            if timing.critical[k] and not timing.critical[j]:
                protected.setdefault(j, []).append(network.names[k])
    for output, members in network.outputs.items():
        by_finish = sorted(members, key=lambda k: _guarded_end(network, timing, k))
        closing = [k for k in by_finish if timing.critical[k]][-1:]
        for k in [k for k in members if not timing.critical[k]] + closing:
            protected.setdefault(k, []).append(output)
    for k, protects in sorted(protected.items()):
        start, size = timing.buffered_ends[k], network.buffer(timing.chains[k])
        if size or timing.critical[k]:
            kind = "project" if timing.critical[k] else "feeding"
            yield Buffer(
                kind, network.names[k], tuple(protects), *map(network.periods, (start, start + size, size))
            )


def flows_of_orders(network: TaskNetwork, orders: Sequence[Sequence[int]]) -> list[Flow]:
    """Handovers for orders: each activity starts as early as it can, on the units that came free last.

    This never ends later than a schedule whose starts are in that order.
    """
    waits = [set(group) for group in network.predecessors]
    uses: list[list[int]] = [[] for _ in waits]
    for resource, order in enumerate(orders):
        for before, after in pairwise(order):
            waits[after].add(before)
        for k in order:
            uses[k].append(resource)
    try:
        sequence = topological_order(waits)
    except CycleError:
        return [_flow_of_order(pool, order) for pool, order in zip(network.resources, orders, strict=True)]
    units = [_Units(pool) for pool in network.resources]
    ends = [0] * len(waits)
    for k in sequence:
        ready = [*(ends[j] for j in network.predecessors[k]), *(units[r].free_at(k) for r in uses[k])]
        start = max([network.releases[k], *ready])
        ends[k] = start + network.durations[k]
        for resource in uses[k]:
            units[resource].take(k, start, ends[k])
    return [held.flow for held in units]


def _flow_of_order(pool: ResourcePool, order: Sequence[int]) -> Flow:
    """Handovers that heed no other resource and no precedence, for orders that contradict those."""
    units = _Units(pool)
    for k in order:
        start = units.free_at(k)
        units.take(k, start, start + 1)
    return units.flow


class _Units:
    """The units of a resource in lots of (time when free, last holder, count), sorted by that time."""

    _NOBODY = -1

    def __init__(self, pool: ResourcePool) -> None:
        self._demands: Mapping[int, int] = pool.demands
        self._lots = [(0, self._NOBODY, pool.capacity)]
        self.flow: Flow = []

    def free_at(self, activity: int) -> int:
        """When enough units are free for the activity."""
        missing, time = self._demands.get(activity, 0), 0
        for free, _, count in self._lots:
            if missing <= 0:
                break
            missing, time = missing - count, free
        return time

    def take(self, activity: int, start: int, end: int) -> None:
        """Give the activity the units that came free last before `start`."""
        missing = demand = self._demands.get(activity, 0)
        place = bisect_right(self._lots, start, key=lambda lot: lot[0])
        while missing and place:
            place -= 1
            free, holder, count = self._lots[place]
            taken = min(count, missing)
            missing -= taken
            self._lots[place : place + 1] = [(free, holder, count - taken)] if count > taken else []
            if holder != self._NOBODY:
                self.flow.append((holder, activity, taken))
        if demand:
            insort(self._lots, (end, activity, demand))


def plan_of_sequence(network: TaskNetwork, sequence: Sequence[int]) -> Plan:
    """The plan in which every resource serves its users in the order of `sequence`."""
    places: dict[int, list[int]] = {}
    for position, k in enumerate(sequence):
        places.setdefault(k, []).append(position)
    orders = [
        [sequence[position] for position in sorted(p for k in pool.demands for p in places.get(k, ()))]
        for pool in network.resources
    ]
    return make_plan(network, flows_of_orders(network, orders), orders)
