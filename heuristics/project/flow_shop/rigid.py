"""Finds a flow shop of rigid jobs, in which lags fix each operation's start relative to its job's.

No waiting is the usual case. In one order of the jobs, each then starts a fixed distance after the one before
it, or at its release.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bounds.project.paths import longest_paths
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, Arcs, Ints
from cpmodels.project.compiled.instance import Instance
from heuristics.project.flow_shop.routes import SKIPPED, has_one_order, keeps_orders, spread, stage_table
from heuristics.project.job_shop.machines import Options, machine_options

SUPPORT = features.Support(
    "the search for no-wait flow shops",
    {features.CAPACITIES, features.SETUPS, features.SAME_ORDER}
    | features.WINDOWS
    | features.HARD_LAGS
    | features.RISING_COSTS,
)

NO_JOB = -1


@dataclass(frozen=True, eq=False)
class RigidShop:
    """The tables are by stage and job. A job passes a machine that it skips in no time."""

    instance: Instance
    job: Ints
    """By activity, the one job that decides when it starts, or `NO_JOB`, as for a dummy source or sink."""
    offset: Ints
    """By activity of a job, its start after the job's."""
    operation: Ints
    begin: Ints
    end: Ints
    kind: Ints
    setups: dict[int, Ints]
    """By stage that has any, the setup times between kinds, with the first setups in the last row."""
    release: Ints
    """By job, its earliest start."""
    span: Ints
    """By job, the least time from its start to the makespan."""

    @property
    def jobs(self) -> int:
        """The number of jobs."""
        return len(self.release)

    @property
    def typical_duration(self) -> float:
        """The mean duration of an operation."""
        return float((self.end - self.begin).mean())

    @property
    def allows_overtaking(self) -> bool:
        """Whether a schedule may have no one order of the jobs, as when one fits into the wait of another."""
        if has_one_order(self.instance, self.operation):
            return False
        waits, passages = self.begin[1:] - self.end[:-1], self.end[1:] - self.begin[:-1]
        return bool(np.any(self.operation == SKIPPED) or np.any(waits.max(axis=1) >= passages.min(axis=1)))

    def distance(self, before: Ints, after: Ints) -> Ints:
        """The least time between the starts of jobs that follow one another. The arrays broadcast."""
        distance = np.full(np.broadcast_shapes(before.shape, after.shape), -NEVER)
        for stage, (begin, end, kind) in enumerate(zip(self.begin, self.end, self.kind, strict=True)):
            gap = end[before] - begin[after]
            if stage in self.setups:
                gap += self.setups[stage][kind[before], kind[after]]
            np.maximum(distance, gap, out=distance)
        return distance

    def opening(self) -> Ints:
        """By job, its earliest start if it comes first."""
        waits = (times[-1, self.kind[stage]] - self.begin[stage] for stage, times in self.setups.items())
        return np.max([self.release, *waits], axis=0)  # type: ignore[no-any-return]

    def starts(self, order: Ints) -> Ints:
        """By activity, its earliest start under this order of the jobs."""
        chain = np.cumsum(np.append(self.opening()[order[0]], self.distance(order[:-1], order[1:])))
        start = np.empty_like(order)
        start[order] = chain + np.maximum.accumulate(np.maximum(0, self.release[order] - chain))
        release = self.instance.activities.release
        fixed = np.where(self.job == NO_JOB, release, np.maximum(release, start[self.job] + self.offset))
        return longest_paths(self.instance.arcs, fixed).time


def rigid_shop(instance: Instance) -> RigidShop | None:
    """The project as a flow shop of rigid jobs; None if it is none."""
    if features.MAXIMUM_LAGS not in instance.features or not SUPPORT.covers(instance.features):
        return None
    options = machine_options(instance)
    jobs = _jobs(instance, options) if options else None
    if options is None or jobs is None:
        return None
    job, offset = jobs
    operation = stage_table(np.flatnonzero(options.machine < options.shared), job, offset, options.machine)
    earliest, (tail, head, value) = longest_paths(instance.arcs, instance.activities.release), instance.arcs
    if operation is None or earliest.cycle or not keeps_orders(instance, operation):
        return None
    visits, machines = operation != SKIPPED, options.machine[operation.max(axis=1)]
    setups = {k: instance.setups.matrix(own) for k, own in enumerate(machines) if instance.setups.kinds[own]}
    if not visits[list(setups)].all():  # A setup would join two jobs that are no neighbours in the order.
        return None
    own_end = offset[operation] + options.duration[operation]
    end = np.where(visits, own_end, np.maximum.accumulate(visits * own_end))
    kind, runs = np.zeros_like(operation), instance.runs
    owner = np.repeat(np.arange(instance.size), np.diff(runs.first))
    for stage in setups:
        on_stage = runs.resource == machines[stage]
        kind[stage, job[owner[on_stage]]] = instance.setups.kind[on_stage]
    member = operation.max(axis=0)
    return RigidShop(
        *(instance, job, offset, operation),
        begin=np.where(visits, offset[operation], end),
        end=end,
        kind=kind,
        setups=setups,
        release=earliest.time[member] - offset[member],
        span=longest_paths(Arcs(head, tail, value), options.duration).time[member] + offset[member],
    )


def _jobs(instance: Instance, options: Options) -> tuple[Ints, Ints] | None:
    """By activity, its job and offset; None unless lags tie each job rigidly, and no two jobs."""
    (tail, head, value), size = instance.arcs, instance.size
    # Two activities are tied where their strongest arcs, one each way, add up to 0.
    order = np.lexsort((-value, tail * size + head))
    pairs, first = np.unique((tail * size + head)[order], return_index=True)
    if not len(pairs):
        return None
    strongest = order[first]
    back = strongest[np.searchsorted(pairs, head * size + tail) % len(pairs)]
    is_tie = (tail[back] == head) & (head[back] == tail) & (value[back] == -value)
    group = spread(np.arange(size), tail[is_tie], head[is_tie])
    groups = np.unique(group[options.machine < options.shared])
    in_job, own = np.isin(group, groups), np.searchsorted(groups, group)
    highest = spread(np.where(in_job, own, NO_JOB), tail, head)
    lowest = -spread(np.where(in_job, -own, -len(groups)), tail, head)
    within = longest_paths(Arcs(tail[is_tie], head[is_tie], value[is_tie]), np.zeros(size, np.int64))
    offsets = longest_paths(instance.arcs, np.where(in_job, within.time, -NEVER))
    if (
        within.cycle
        or offsets.cycle
        or np.any(in_job & ((highest != lowest) | (offsets.time != within.time)))
    ):
        return None
    return np.where(highest == lowest, highest, NO_JOB), offsets.time
