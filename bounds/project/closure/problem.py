"""A project without its resources, as a linear cost on times plus hard and soft lags between them.

Each bend of a convex cost is a soft lag to the origin, a node that stays at time 0. The makespan and the
maximum lateness are nodes that follow every activity.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bounds.project.costs import StartCosts, closing_nodes, least_lateness
from bounds.project.network import joined
from bounds.project.paths import longest_paths
from cpmodels.core.errors import quote
from cpmodels.core.jit import Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs
from cpmodels.project.compiled.instance import Instance


class Timing(NamedTuple):
    """Minimise `slope @ time` plus each arc's weight times its violation. The last node is the origin."""

    slope: Ints
    arcs: Arcs
    weight: Ints
    """`NEVER` for a hard arc."""
    feasible: Ints
    """Times that keep the hard arcs; from a `TimingBuilder`, the least."""


class TimingBuilder:
    """The timing problems of an instance, given limits on the span of each activity."""

    def __init__(self, instance: Instance, shortest: Ints, longest: Ints) -> None:
        self.instance, self._shortest = instance, shortest
        self.costs = costs = StartCosts(instance, shortest, longest)
        activities, lags, owner = instance.activities, instance.lags, costs.activity
        value = lags.value + lags.from_end * shortest[lags.tail] - lags.to_end * longest[lags.head]
        self._lags = Arcs(lags.tail, lags.head, value)
        self._latest = np.where(activities.deadline < NEVER, activities.deadline - shortest, NEVER)
        is_past = costs.time <= activities.release[owner]
        self._first_slope = costs.slope[
            costs.first[:-1] + np.bincount(owner[is_past], None, instance.size) - 1
        ]
        self._bends = np.flatnonzero(~is_past & (costs.time < self._latest[owner]))
        self._rise = costs.slope[self._bends] - costs.slope[self._bends - 1]

    def refusal(self) -> str | None:
        """Which cost is not convex between its release and its deadline, if any."""
        falls = self._bends[self._rise < 0]
        if not len(falls):
            return None
        activity, time = self.costs.activity[falls[0]], self.costs.time[falls[0]]
        name, costs = quote(self.instance.activity_names[activity]), self.instance.costs
        if costs.tardy[activity] and time + self._shortest[activity] == costs.due[activity] + 1:
            return f"the objective TardyCount is not convex in the start of activity {name}"
        return f"the start cost of activity {name} is not convex: its slope falls at time {time}"

    def timing(self, extra: Arcs | None = None) -> Timing | None:
        """The problem with `extra` hard arcs, in which node -1 is the origin; None if it has no solution."""
        instance, size = self.instance, self.instance.size
        closing_slope, closing = closing_nodes(instance, self._shortest)
        origin = size + len(closing_slope)
        everyone, bounded = np.arange(size), np.flatnonzero(self._latest < NEVER)
        bending, bend_time = self.costs.activity[self._bends], self.costs.time[self._bends]
        tail, head, value = joined(
            self._lags,
            Arcs(bending, np.full_like(bending, origin), -bend_time),
            Arcs(np.full_like(everyone, origin), everyone, instance.activities.release),
            Arcs(bounded, np.full_like(bounded, origin), -self._latest[bounded]),
            closing,
            *([] if extra is None else [extra]),
        )
        arcs = Arcs(tail % (origin + 1), head % (origin + 1), value)
        weight = np.full(len(value), NEVER)
        soft = np.concatenate([np.where(instance.lags.weight, instance.lags.weight, NEVER), self._rise])
        weight[: len(soft)] = soft
        lowest = np.concatenate([instance.activities.release, np.full_like(closing_slope, -NEVER), [0]])
        paths = longest_paths(Arcs(*(column[weight == NEVER] for column in arcs)), lowest)
        if paths.cycle or paths.time[origin]:
            return None
        return Timing(np.concatenate([self._first_slope, closing_slope, [0]]), arcs, weight, paths.time)

    def objective(self, start: Ints) -> int:
        """The scaled cost of these starts, with that of soft lags."""
        instance, (tail, head, value) = self.instance, self._lags
        costs, end = instance.costs, start + self._shortest
        total: int = sum(self.costs.at(np.arange(instance.size), start).tolist())
        total += costs.makespan * int(end.max(initial=0)) + costs.lateness * least_lateness(instance, end)
        return total + int(instance.lags.weight @ np.maximum(start[tail] + value - start[head], 0))
