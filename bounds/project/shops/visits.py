"""What holds in every schedule of a shop: who is on which machine, who blocks it, and who keeps one order."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bounds.project.network import peak_capacities
from bounds.project.paths import longest_paths
from bounds.project.tours import MOST_STOPS, with_depot
from cpmodels.core.jit import Bools, Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs
from cpmodels.project.compiled.instance import Instance

NONE = -1
_LEAST_SHARE_OF_JOBS = 0.8
"""A line leaves out the machines that fewer jobs visit, and then the jobs that skip one of the others."""


class Line(NamedTuple):
    """A flow shop with one order of the jobs. The tables are by job and stage."""

    operation: Ints
    work: Ints
    lag: Ints
    """The least time from the end of the work at the stage before."""
    head: Ints
    tail: Ints
    """The least time from the end of the work to the end of the schedule."""
    blocks: Ints
    """1 if the job stays until it starts at the next stage."""


def surely_uses(instance: Instance) -> Bools:
    """By run, whether its activity is sure to use the resource, from start to end and for some time."""
    runs, activity = instance.runs, instance.run_activities
    duration = np.repeat(instance.modes.duration, np.diff(runs.first))
    is_whole = (runs.length == duration) & (duration > 0)
    pair = np.unique(activity * len(instance.resource_names) + runs.resource, return_inverse=True)[1]
    is_sure: Bools = np.bincount(pair, is_whole)[pair] == np.diff(instance.activities.first_mode)[activity]
    return is_sure


class Visits:
    """The operations that surely hold a machine. The schedule ends with the latest of the ends less `due`."""

    def __init__(self, instance: Instance, due: Ints) -> None:
        self.instance, self.work = instance, instance.shortest
        tail, head, value = instance.arcs
        self.head = longest_paths(instance.arcs, instance.activities.release).time
        last = np.where((instance.absent < 0) & (due < NEVER), self.work - due, -NEVER)
        self.tail = np.maximum(longest_paths(Arcs(head, tail, value), last).time - self.work, -NEVER)
        runs = instance.runs
        own = np.flatnonzero(surely_uses(instance) & (peak_capacities(instance)[runs.resource] == 1))
        self._pairs = np.unique(np.column_stack([instance.run_activities[own], runs.resource[own]]), axis=0)
        self.machine = np.full(instance.size, NONE)
        """By activity, one of its sure machines."""
        self.machine[self._pairs[:, 0]] = self._pairs[:, 1]

    @cached_property
    def blocker(self) -> Ints:
        """By operation, the one that holds another machine until just when it starts, or `NONE`."""
        instance, machine, lags = self.instance, self.machine, self.instance.lags
        tail, head = lags.tail + instance.size * lags.from_end, lags.head + instance.size * lags.to_end
        is_zero = instance.sure_lags & (lags.value == 0)
        is_tie = is_zero & (lags.from_end > lags.to_end)
        is_tie &= np.isin(head * 2 * instance.size + tail, (tail * 2 * instance.size + head)[is_zero])
        is_tie &= (machine[lags.tail] != NONE) & (machine[lags.head] != NONE)
        blocker = np.full(instance.size, NONE)
        blocker[lags.head[is_tie]] = lags.tail[is_tie]
        return blocker

    def lines(self) -> Iterator[Line]:
        """That of each rule of one order, and that of the most jobs which block the same route."""
        for operation in (*self._ruled(), *self._blocked()):
            if min(operation.shape) > 1 and len((line := self._line(operation)).work) > 1:
                yield line

    def _ruled(self) -> Iterator[Ints]:
        orders, width = self.instance.orders, len(self.instance.resource_names)
        is_sure = np.isin(orders.activity * width + orders.resource, self._pairs @ np.array([width, 1]))
        for rule in np.unique(orders.rule[is_sure]).tolist():
            own = is_sure & (orders.rule == rule)
            job, stage = (
                np.unique(column[own], return_inverse=True)[1] for column in (orders.job, orders.resource)
            )
            table = np.full((job.max() + 1, stage.max() + 1), NONE)
            table[job, stage] = orders.activity[own]
            table = table[:, (table != NONE).mean(axis=0) >= _LEAST_SHARE_OF_JOBS]
            table = table[(table != NONE).all(axis=1)]
            yield table[:, np.argsort(self.head[table].sum(axis=0, dtype=float), kind="stable")]

    def _blocked(self) -> Iterator[Ints]:
        """A job cannot pass another that has the same route, and stays on each machine until the next."""
        blocker, by_route = self.blocker.tolist(), defaultdict(list)
        for last in np.setdiff1d(np.flatnonzero(self.blocker != NONE), self.blocker).tolist():
            route = [last]
            while blocker[route[-1]] != NONE and len(route) <= len(blocker):
                route.append(blocker[route[-1]])
            by_route[self.machine[route].tobytes()].append(route[::-1])
        if by_route:
            table = np.array(max(by_route.values(), key=len))
            # Routes that branch from one operation are no two jobs.
            yield table[np.unique(table[:, 0], return_index=True)[1]]

    def _line(self, operation: Ints) -> Line:
        """Only the jobs count whose lags lead from each stage to the next."""
        jobs, stages = operation.shape
        arcs = Arcs(*(column[self.instance.arcs.value >= 0] for column in self.instance.arcs))
        apart = min(sum(arcs.value.tolist()) + 1, NEVER)
        work, lag = self.work[operation], np.full_like(operation, -1)
        lag[:, 0] = 0
        for stage in range(1, stages if apart * jobs < NEVER else 0):
            # The paths of all jobs begin so far apart that a length also says where its path began.
            begin = np.full(self.instance.size, -NEVER)
            begin[operation[:, stage - 1]] = apart * np.arange(jobs)
            source, length = np.divmod(longest_paths(arcs, begin).time[operation[:, stage]], apart)
            lag[:, stage] = np.where(source == np.arange(jobs), length - work[:, stage - 1], -1)
        blocks = np.zeros_like(operation)
        blocks[:, :-1] = self.blocker[operation[:, 1:]] == operation[:, :-1]
        kept = (lag >= 0).all(axis=1) & (self.tail[operation[:, -1]] > -NEVER // 2)
        tail = self.tail[operation]
        for stage in reversed(range(stages - 1)):  # A tail must also hold from the end of a block.
            onward = np.where(blocks[:, stage], work[:, stage + 1] + tail[:, stage + 1], NEVER)
            tail[:, stage] = np.minimum(tail[:, stage], onward)
        tables = operation, work, lag, self.head[operation], tail, blocks
        return Line(*(np.ascontiguousarray(table[kept]) for table in tables))

    def tours(self) -> Iterator[Ints]:
        """For the busiest machines first, the least delays between the starts of neighbours; 0 is the depot.

        Of two jobs that come from one machine, the second can only begin there once the first has moved on.
        In a flow shop of two machines, the shortest tour is the optimum (Gilmore and Gomory).
        """
        machine, blocker = self.machine, self.blocker
        counts = (machine != NONE) & (self.tail > -NEVER // 2)
        origin = np.where(blocker != NONE, machine[blocker], NONE)
        load = np.bincount(
            machine[counts], np.maximum(self.work, self.work[blocker] * (blocker != NONE))[counts]
        )
        for resource in np.argsort(-load, kind="stable").tolist():
            own = np.flatnonzero(counts & (machine == resource))
            if (origin[own] != NONE).sum() > 1 and len(own) <= MOST_STOPS:
                follows = (origin[own, None] == origin[own]) & (origin[own] != NONE)
                follows &= blocker[own, None] != blocker[own]
                delay = np.maximum(self.work[own, None], follows * self.work[blocker[own]])
                yield with_depot(self.head[own], delay, self.work[own] + self.tail[own])
