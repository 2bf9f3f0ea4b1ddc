"""Splitting on two activities that overload a resource together, by the offset between their starts.

The branches are a greater offset, a smaller one, and the same offset at a time where both fit. The first two
begin at the nearest offset at which the pair fits anywhere in its windows.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bounds.project.lagrangian.slots import Slots
from bounds.project.network import joined
from bounds.project.paths import Fitting, longest_paths
from cpmodels.core.jit import Bools, Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER, Arcs

_MOST_CELLS = 2_000_000
_MOST_BYTES = 2**28


class Branch(NamedTuple):
    """A part of the schedules, with the earliest time of each node in it and the bound that those give."""

    value: float
    arcs: Arcs
    allowed: Bools
    time: Ints


class Splitter:
    """Makes the branches of one relaxation. Only activities with a single usable mode are split."""

    def __init__(self, slots: Slots, run: Run) -> None:
        self.slots, self._run = slots, run
        network, grid = slots.network, slots.grid
        modes = network.instance.modes
        is_sole = np.bincount(modes.activity[network.usable])[modes.activity] == 1
        runs = np.flatnonzero(is_sole[grid.mode])
        self._owner, self._resource = modes.activity[grid.mode[runs]], grid.resource[runs]
        self._begin, self._end = grid.offset[runs], grid.offset[runs] + grid.length[runs]
        self._amount = grid.amount[runs]
        self._peak = np.array([load.capacity[:-1].max() for load in slots.loads], np.int64)
        self._first = self._owner.searchsorted(np.arange(slots.size + 1))
        size = len(slots.cost) + 8 * (3 * len(slots.arcs.tail) + len(slots.low) + grid.capacity.size)
        self.most_leaves = _MOST_BYTES // size

    def root(self) -> Branch:
        """All the schedules."""
        return self._settle(self.slots.arcs, self.slots.cost < math.inf, self.slots.low)

    def best_split(self, branch: Branch, time: Ints) -> list[Branch]:
        """The branches of that pair in conflict at these times whose weakest branch is best, if any."""
        best: list[Branch] = []
        best_values = [-math.inf]
        for first, second in self._conflicts(time):
            children = []
            for child in self._children(branch, first, second, int(time[second] - time[first])):
                if child.value < best_values[0]:
                    break
                children.append(child)
            else:
                values = sorted(child.value for child in children)
                if values > best_values:
                    best, best_values = children, values
        return best

    def _settle(self, arcs: Arcs, allowed: Bools, earliest: Ints) -> Branch:
        slots = self.slots
        self._run.spend(1)
        paths = longest_paths(arcs, earliest, _calendar(slots, allowed))
        if paths.cycle or ((paths.time > slots.high) & ~slots.is_open).any():
            return Branch(math.inf, arcs, allowed, earliest)
        time = np.minimum(paths.time, slots.high)
        cost = np.where(allowed & (slots.time >= time[slots.node]), slots.cost, math.inf)
        return Branch(float(np.minimum.reduceat(cost, slots.first[:-1]).sum()), arcs, allowed, time)

    def _conflicts(self, time: Ints) -> Iterator[tuple[int, int]]:
        """The pairs that exceed a capacity at these times, while the run lasts."""
        slots, capacity = self.slots, self.slots.grid.capacity
        is_closed = slots.is_closed[slots.slot(time)]
        begin, end = time[self._owner] + self._begin, time[self._owner] + self._end
        for activity in np.flatnonzero(is_closed[: slots.size]).tolist():
            later, others = slice(self._first[activity + 1], None), set()
            for run in range(self._first[activity], self._first[activity + 1]):
                resource = self._resource[run]
                room = capacity[resource, begin[run] : end[run]] - self._amount[run]
                meets = (self._resource[later] == resource) & (self._amount[later] > room.min())
                meets &= (begin[later] < end[run]) & (begin[run] < end[later]) & is_closed[self._owner[later]]
                for other in np.flatnonzero(meets) + later.start:
                    if (
                        room[max(0, begin[other] - begin[run]) : end[other] - begin[run]].min()
                        < self._amount[other]
                    ):
                        others.add(int(self._owner[other]))
            for other in sorted(others):
                if self._run.done:
                    return
                yield activity, other

    def _children(self, branch: Branch, first: int, second: int, offset: int) -> Iterator[Branch]:
        for one, other, present in ((first, second, offset), (second, first, -offset)):
            lag = self._next_offset(branch, one, other, present)
            arcs = joined(branch.arcs, Arcs(np.array([one]), np.array([other]), np.array([lag])))
            yield self._settle(arcs, branch.allowed, branch.time)
        allowed = branch.allowed.copy()
        allowed[self.slots.first[first] : self.slots.first[first + 1]] = self._fits(
            branch, first, second, offset
        )
        both_ways = Arcs(np.array([first, second]), np.array([second, first]), np.array([offset, -offset]))
        yield self._settle(joined(branch.arcs, both_ways), allowed, branch.time)

    def _next_offset(self, branch: Branch, first: int, second: int, offset: int) -> int:
        """The least offset above this one at which the pair may fit."""
        length = int(self._end[self._first[first] : self._first[first + 1]].max())
        if self._are_disjunctive(first, second):
            return length
        cells = int(self.slots.high[first] - self.slots.low[first] + 1) * length * len(self._peak)
        for _ in range(_MOST_CELLS // cells):
            if offset + 1 >= length or self._fits(branch, first, second, offset + 1).any():
                break
            offset += 1
        return offset + 1

    def _are_disjunctive(self, first: int, second: int) -> bool:
        return bool((self._demand(first).min(axis=1) + self._demand(second).min(axis=1) > self._peak).any())

    def _demand(self, activity: int) -> Ints:
        """By resource and period of the activity, its demand."""
        runs = range(self._first[activity], self._first[activity + 1])
        demand = np.zeros((len(self._peak), self._end[runs].max()), np.int64)
        for run in runs:
            demand[self._resource[run], self._begin[run] : self._end[run]] = self._amount[run]
        return demand

    def _fits(self, branch: Branch, first: int, second: int, offset: int) -> Bools:
        """By slot of the first, whether the second may start `offset` later."""
        slots, own = self.slots, slice(*self.slots.first[first : first + 2])
        one, other = self._demand(first), self._demand(second)
        begin, end = max(0, offset), min(one.shape[1], offset + other.shape[1])
        time = slots.time[own] + offset
        slot = slots.first[second] + np.clip(time, slots.low[second], slots.high[second]) - slots.low[second]
        is_open = ~slots.is_closed[own] | (slots.is_open[second] & (time >= slots.high[second]))
        fits = branch.allowed[slot] & (time >= slots.low[second]) & (time <= slots.high[second])
        if begin < end:
            both = one[:, begin:end] + other[:, begin - offset : end - offset]
            capacity = slots.grid.capacity[:, slots.low[first] + begin : slots.high[first] + end]
            for resource in np.flatnonzero(both.max(axis=1) > capacity.min(axis=1)):
                fits &= (sliding_window_view(capacity[resource], end - begin) >= both[resource]).all(axis=1)
            is_open &= (both.max(axis=1) <= self._peak).all()
        return np.asarray(branch.allowed[own] & (fits | is_open))


def _calendar(slots: Slots, allowed: Bools) -> Fitting:
    """Each node as one period on its own resource, which has room in the allowed slots and after them."""
    nodes, first = np.arange(len(slots.low) + 1), slots.first
    is_step = allowed != np.roll(allowed, 1)
    is_step[first[:-1]] = True
    steps = np.flatnonzero(is_step)
    ends = steps.searchsorted(first)
    time = np.insert(slots.time[steps], ends[1:], slots.high + 1)
    capacity = np.insert(allowed[steps].astype(np.int64), ends[1:], NEVER)
    ones = np.ones_like(nodes)
    return Fitting(nodes, nodes, nodes, 0 * ones, ones, ones, ends + nodes, time, capacity)
