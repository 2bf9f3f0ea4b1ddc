"""The algorithm of Nonobe and Ibaraki, "Project scheduling with separable convex costs".

From the earliest times, delay the smallest set that is closed under the tight lags and gains most, until no
such set gains. A node whose cost falls has an excess, which is pushed along tight arcs to nodes whose cost
rises. What the excess that is left can reach is that minimal closure. The flow stays valid when a closure
moves, so it is kept, and a component of tight arcs that has no excess is never searched again.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bounds.project.closure.problem import Timing
from cpmodels.core.jit import Ints, inner, kernel
from cpmodels.project.compiled.arrays import NEVER, offsets

_EFFORT = 1_000_000
_OUTSIDE, _REACHED = -1, NEVER
_BOTTOMLESS = -4 * NEVER


class _Residual(NamedTuple):
    """By node, its arcs in both directions. One that has room holds: `time[other] - time[node] >= value`."""

    first: Ints
    other: Ints
    value: Ints
    room: Ints
    twin: Ints


class _Nodes(NamedTuple):
    time: Ints
    excess: Ints
    label: Ints
    """For a node that excess can reach, a lower bound on its distance to one that takes flow."""
    reached: Ints
    queue: Ints
    delay: Ints


class Closures:
    """One run of the algorithm. `time` keeps the hard arcs, except while `advance` has it reversed."""

    def __init__(self, timing: Timing) -> None:
        (tail, head, value), size = timing.arcs, len(timing.slope)
        self.time = timing.feasible.copy()
        self.iterations = 0
        flow = np.where(self.time[head] - self.time[tail] < value, timing.weight, 0)
        excess = -timing.slope
        np.add.at(excess, head, flow)
        np.subtract.at(excess, tail, flow)
        node = np.concatenate([tail, head])
        order = np.argsort(node, kind="stable")
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        both = ((head, tail), (value, -value), (timing.weight - flow, flow))
        columns = [np.concatenate(halves)[order] for halves in both]
        self._arcs = _Residual._make([offsets(node, size), *columns, np.roll(position, len(tail))[order]])
        self._nodes = _Nodes._make([self.time, excess, *np.zeros((4, size), np.int64)])

    def delay(self) -> Iterator[None]:
        """Work until no delay gains, with a break every few milliseconds.

        From the earliest times, this ends at the least optimum.
        """
        self._nodes.excess[-1] = _BOTTOMLESS  # The origin takes any flow, so it never moves.
        while True:
            is_over, iterations = _iterate(self._arcs, self._nodes, _EFFORT)
            self.iterations += iterations
            if is_over:
                return
            yield

    def advance(self) -> Iterator[None]:
        """The same in reversed time. After `delay` from any times, this ends at an optimum."""
        self._reverse()
        yield from self.delay()
        self._reverse()

    def _reverse(self) -> None:
        arcs = self._arcs
        arcs.room[:] = arcs.room[arcs.twin]
        for array in (arcs.value, self.time, self._nodes.excess):
            array *= -1


@kernel
def _iterate(arcs: _Residual, nodes: _Nodes, effort: int) -> tuple[bool, int]:
    """Push excess and delay closures. Returns whether no excess is left, and the number of delays."""
    iterations = 0
    while effort > 0:
        count = _reach(arcs, nodes)
        if count == 0:
            return True, iterations
        if _measure_distances(arcs, nodes, count):
            _push(arcs, nodes, count)
        else:
            _delay(arcs, nodes, count)
            iterations += 1
        effort -= len(nodes.time) + 32 * count
    return False, iterations


@inner
def _reach(arcs: _Residual, nodes: _Nodes) -> int:
    """List the nodes that excess can reach through tight arcs with room, and count them."""
    count, origin = 0, len(nodes.time) - 1
    for node in range(len(nodes.time)):
        nodes.label[node] = _OUTSIDE
        if nodes.excess[node] > 0:
            nodes.label[node], nodes.reached[count] = _REACHED, node
            count += 1
    taken = 0
    while taken < count:
        node = nodes.reached[taken]
        taken += 1
        for arc in range(arcs.first[node], arcs.first[node if node == origin else node + 1]):
            other = arcs.other[arc]
            is_tight = nodes.time[other] - nodes.time[node] == arcs.value[arc]
            if is_tight and arcs.room[arc] and nodes.label[other] == _OUTSIDE:
                nodes.label[other], nodes.reached[count] = _REACHED, other
                count += 1
    return count


@inner
def _measure_distances(arcs: _Residual, nodes: _Nodes, count: int) -> bool:
    """Label the reached nodes with their distance to one that takes flow; false if there is none."""
    taken, added = 0, 0
    for position in range(count):
        node = nodes.reached[position]
        if nodes.excess[node] < 0:
            nodes.label[node], nodes.queue[added] = 0, node
            added += 1
    while taken < added:
        node = nodes.queue[taken]
        taken += 1
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other = arcs.other[arc]
            is_tight = nodes.time[other] - nodes.time[node] == arcs.value[arc]
            if is_tight and nodes.label[other] == _REACHED and arcs.room[arcs.twin[arc]]:
                nodes.label[other], nodes.queue[added] = nodes.label[node] + 1, other
                added += 1
    return added > 0


@inner
def _push(arcs: _Residual, nodes: _Nodes, count: int) -> None:
    """Push and relabel in first-in, first-out order, until the labels are due to be measured again."""
    label, excess, taken, added = nodes.label, nodes.excess, 0, 0
    for position in range(count):
        node = nodes.reached[position]
        if excess[node] > 0 and label[node] < count:
            nodes.queue[added] = node
            added += 1
    relabels = count
    while taken < added and relabels:
        node, lowest = nodes.queue[taken % count], count
        taken += 1
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other = arcs.other[arc]
            if arcs.room[arc] == 0 or nodes.time[other] - nodes.time[node] != arcs.value[arc]:
                continue
            if label[other] >= label[node]:
                lowest = min(lowest, label[other])
                continue
            amount = min(excess[node], arcs.room[arc])
            if excess[other] <= 0 < excess[other] + amount:
                nodes.queue[added % count] = other
                added += 1
            arcs.room[arc] -= amount
            arcs.room[arcs.twin[arc]] += amount
            excess[node] -= amount
            excess[other] += amount
            if excess[node] == 0:
                break
        if excess[node] > 0:
            label[node], relabels = lowest + 1, relabels - 1
            if lowest < count:
                nodes.queue[added % count] = node
                added += 1


@inner
def _delay(arcs: _Residual, nodes: _Nodes, count: int) -> None:
    """Delay each component of the closure up to its own next tight arc, and at least as far as all can go.

    Without that floor, two components that limit each other would leapfrog in small steps.
    """
    time, component, queue = nodes.time, nodes.label, nodes.queue
    common, added = NEVER, 0
    for seed in range(count):
        if component[nodes.reached[seed]] != _REACHED:
            continue
        component[nodes.reached[seed]], queue[added] = seed, nodes.reached[seed]
        begin, taken, added, own = added, added, added + 1, NEVER
        while taken < added:
            node = queue[taken]
            taken += 1
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                other = arcs.other[arc]
                if component[other] == _REACHED and time[other] - time[node] == arcs.value[arc]:
                    component[other], queue[added] = seed, other
                    added += 1
        for position in range(begin, added):
            node = queue[position]
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                other = arcs.other[arc]
                if arcs.room[arc] and component[other] != seed:
                    slack = time[other] - time[node] - arcs.value[arc]
                    own = min(own, slack)
                    if component[other] == _OUTSIDE:
                        common = min(common, slack)
        for position in range(begin, added):
            nodes.delay[position] = own
    for position in range(added):
        time[queue[position]] += max(nodes.delay[position], common)
