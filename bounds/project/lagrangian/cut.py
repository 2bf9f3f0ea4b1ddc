"""The cheapest slots that keep all lags, as a minimum cut.

Each node is a chain from the source to the sink with one arc for each slot, and the cut takes the arc of the
chosen slot. A point of the chain lies on the source side if the node starts there or later, so a lag is a set
of unlimited arcs between two chains. See Möhring, Schulz, Stork and Uetz, "On project scheduling with
irregular starting time costs".
"""

from __future__ import annotations

import math

import numpy as np
from ortools.graph.python.max_flow import SimpleMaxFlow

from bounds.project.lagrangian.slots import Slots
from cpmodels.core.jit import Bools, Floats, Ints
from cpmodels.project.compiled.arrays import Arcs, spread

_SOURCE, _SINK = 0, 1
_RESOLUTION = 2**38
_UNLIMITED = 2**40


class Cut:
    """The network for these arcs over the allowed slots, of which each node must have one."""

    def __init__(self, slots: Slots, arcs: Arcs, allowed: Bools) -> None:
        self._slot = np.flatnonzero(allowed)
        self._node = node = slots.node[self._slot]
        self._first = first = node.searchsorted(np.arange(len(slots.low) + 1))
        self._point = point = np.arange(len(node)) + 2
        following = point + 1
        point[first[:-1]], following[first[1:] - 1] = _SOURCE, _SINK
        self._flow = SimpleMaxFlow()
        self._chains = self._flow.add_arcs_with_capacity(point, following, np.zeros_like(point))
        is_inner = (point != _SOURCE) & (following != _SINK)
        tail, head = self._implications(slots, arcs)
        tail, head = np.append(tail, following[is_inner]), np.append(head, point[is_inner])
        self._flow.add_arcs_with_capacity(tail, head, np.full_like(tail, _UNLIMITED))

    def _implications(self, slots: Slots, arcs: Arcs) -> tuple[Ints, Ints]:
        """From each slot of a tail, an arc to the first slot that the head may then take."""
        arc, position = spread(np.diff(self._first)[arcs.tail])
        source, head = self._first[arcs.tail[arc]] + position, arcs.head[arc]
        time = slots.time[self._slot[source]] + arcs.value[arc]
        time = np.clip(time, slots.low[head], slots.high[head] + ~slots.is_open[head])
        target = self._slot.searchsorted(slots.first[head] + time - slots.low[head])
        is_new = (target > self._first[head]) & ((position == 0) | (target != np.roll(target, 1)))
        source, target, head = source[is_new], target[is_new], head[is_new]
        return self._point[source], np.where(target == self._first[head + 1], _SINK, target + 2)

    def solve(self, cost: Floats) -> tuple[float, Ints]:
        """The least cost, rounded down, and the slot of each node; infinity if no choice keeps the lags."""
        cost, first = cost[self._slot], self._first[:-1]
        least = np.minimum.reduceat(cost, first)
        extra = cost - least[self._node]
        total = float(np.maximum.reduceat(extra, first).sum())
        scale = 2.0 ** math.floor(math.log2(_RESOLUTION / max(total, 1.0)))
        self._flow.set_arcs_capacity(self._chains, (extra * scale).astype(np.int64))
        if self._flow.solve(_SOURCE, _SINK) != SimpleMaxFlow.OPTIMAL:
            return float(least.sum()), self._slot[first]
        if self._flow.optimal_flow() >= _UNLIMITED:
            return math.inf, self._slot[first]
        is_reached = np.zeros(len(cost) + 2, np.int64)
        is_reached[self._flow.get_source_side_min_cut()] = 1
        chosen = first + np.add.reduceat(is_reached[self._point], first) - 1
        return float(least.sum()) + self._flow.optimal_flow() / scale, self._slot[chosen]
