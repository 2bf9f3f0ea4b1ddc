"""A project seen as a job shop: operations with a choice of machines, whose longest path is to be short."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.project.paths import longest_paths
from cpmodels.core.run import Run
from cpmodels.core.tables import Table, table
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, Arcs, Ints, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.schedule import Schedule
from heuristics.project.job_shop.changeovers import Changeovers, changeovers_of
from heuristics.project.job_shop.machines import Options, machine_options

SUPPORT = features.Support(
    "the search for job shops",
    {features.MAKESPAN, features.MAX_LATENESS, features.MODES, features.CAPACITIES}
    | {features.RELEASES, features.HORIZON, features.PRECEDENCES, features.MINIMUM_LAGS},
)

_LONGEST_PATH = NEVER // 4


class Plan(NamedTuple):
    """A schedule by operation. Its `length` is the latest end, each with its delivery time."""

    start: Ints
    option: Ints
    length: int


NO_PLAN = Plan(np.zeros(0, np.int64), np.zeros(0, np.int64), NEVER)


def shorter(one: Plan, other: Plan) -> Plan:
    """The shorter plan; the first of two that are as long."""
    return other if other.length < one.length else one


class Followers(NamedTuple):
    """By operation, the arcs to those that wait for it, as records with `other` and `lag`."""

    first: Ints
    arcs: Table


@dataclass(frozen=True, eq=False)
class Layout:
    """Each activity is an operation, under the same number."""

    instance: Instance
    options: Options
    arcs: Arcs
    """From the end of the tail to the start of the head."""
    level: Ints
    """By operation, a number that rises along every arc."""
    delivery: Ints
    """By operation, the time that a path goes on after its end."""
    origin: int
    """The length at which the objective is 0."""
    limit: int
    """No path is longer, whatever the sequences."""
    setups: Changeovers | None = None

    @property
    def size(self) -> int:
        """The number of operations."""
        return self.instance.size

    @property
    def release(self) -> Ints:
        """By operation, its earliest start."""
        return self.instance.activities.release

    @cached_property
    def successors(self) -> Followers:
        """The arcs out of each operation."""
        return self._followers(self.arcs.tail, self.arcs.head)

    @cached_property
    def predecessors(self) -> Followers:
        """The arcs into each operation."""
        return self._followers(self.arcs.head, self.arcs.tail)

    @cached_property
    def shortest(self) -> Ints:
        """By operation, the duration of its quickest option."""
        return np.minimum.reduceat(self.options.duration, self.options.first[:-1])

    @cached_property
    def tails(self) -> Ints:
        """By operation, the least length of a path from its start on."""
        tail, head, lag = self.arcs
        return longest_paths(Arcs(head, tail, lag + self.shortest[tail]), self.shortest + self.delivery).time

    @cached_property
    def typical_duration(self) -> float:
        """The mean of the shortest durations on machines that are not private."""
        is_shared = self.options.machine[self.options.first[:-1]] < self.options.shared
        return float(self.shortest[is_shared].sum() / max(1, is_shared.sum()))

    def in_order(self, start: NDArray[Any]) -> Ints:
        """The operations by start: a topological order, if no start lies before a predecessor's."""
        return np.lexsort((self.level, start))

    def fits(self, length: int) -> bool:
        """Whether a plan of this length keeps the horizon."""
        return bool(length < NEVER and length <= self.instance.activities.deadline[0])

    def cost(self, length: int) -> int:
        """The scaled objective of a plan of this length."""
        costs = self.instance.costs
        return (costs.makespan + costs.lateness) * (length - self.origin)

    def schedule(self, plan: Plan) -> Schedule:
        """The plan in the user's terms."""
        end = plan.start + self.options.duration[plan.option]
        return self.instance.schedule(plan.start, end, self.options.mode[plan.option])

    def pursue(self, run: Run, step: Callable[[int], Plan]) -> None:
        """Search in batches until the run is done. `step(count)` returns the best plan so far."""
        for steps in run.batches():
            plan = step(steps)
            if self.fits(plan.length):
                run.propose(self.instance.unscale(self.cost(plan.length)), partial(self.schedule, plan))

    def incumbent(self, run: Run, beating: int) -> Plan | None:
        """The run's incumbent, if its length is below `beating`."""
        with run.best.lock:
            solution, objective = run.solution, run.objective
        if objective is None or self.instance.scaled(objective) >= self.cost(beating):
            return None
        start, end, mode = self.instance.arrays(solution)
        return Plan(start, self.options.of_mode[mode], int((end + self.delivery).max()))

    def _followers(self, owner: Ints, other: Ints) -> Followers:
        order = np.argsort(owner, kind="stable")
        arcs = table(len(order), other=other[order], lag=self.arcs.value[order])
        return Followers(offsets(owner, self.size), arcs)


def shop_layout(instance: Instance, support: features.Support = SUPPORT) -> Layout | None:
    """The project as a job shop; None unless it is one, and minimises the makespan or the lateness."""
    used, costs = instance.features, instance.costs
    if not support.covers(used) or (costs.makespan > 0) == (costs.lateness > 0):
        return None
    if costs.lateness and features.HORIZON in used:  # One length cannot stand for both.
        return None
    layout = relaxed_layout(instance)
    if layout and instance.setups.kinds.any():
        layout = _with_setups(layout)
    if layout is None or not costs.lateness:
        return layout
    # From this origin on, the paths that end without a due date are too short to count.
    has_due = costs.due < NEVER
    origin = layout.limit + max(0, int(costs.due[has_due].max()))
    delivery = np.where(has_due, origin - costs.due, 0)
    limit = layout.limit + int(delivery.max())
    return replace(layout, delivery=delivery, origin=origin, limit=limit)


def _with_setups(layout: Layout) -> Layout | None:
    instance = layout.instance
    setups = None if features.MODES in instance.features else changeovers_of(instance)
    limit = layout.limit + layout.size * int(instance.setups.time.max())
    return replace(layout, setups=setups, limit=limit) if setups and limit <= _LONGEST_PATH else None


def relaxed_layout(instance: Instance) -> Layout | None:
    """The machines and plain precedences of any project, under the makespan; None if they form no shop."""
    options, lags = machine_options(instance), instance.lags
    if options is None:
        return None
    is_plain = (lags.weight == 0) & (lags.from_end == 1) & (lags.to_end == 0) & (lags.value >= 0)
    arcs = Arcs(lags.tail[is_plain], lags.head[is_plain], lags.value[is_plain])
    longest = np.maximum.reduceat(options.duration, options.first[:-1])
    limit = sum(longest.tolist()) + sum(arcs.value.tolist()) + int(instance.activities.release.max())
    none = np.zeros(instance.size, np.int64)
    levels = longest_paths(arcs._replace(value=np.ones_like(arcs.value)), none)
    if levels.cycle or limit > _LONGEST_PATH:
        return None
    return Layout(instance, options, arcs, levels.time, none, 0, limit)
