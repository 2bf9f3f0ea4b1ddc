"""Bounds from the longest path and from the work on each resource.

Each bounds the makespan of the relaxation in `cpmodels.critical_chain.relaxation`, which adds the buffer.
The activities with heads of at least `h` and tails of at least `t` need `h`, then their work spread over the
capacity, then `t`. Jackson's preemptive schedule finds the best such set in O(n log n) for each resource.

>>> import cpmodels as cm
>>> from models_catalog.critical_chain.examples import five_tasks
>>> [cm.lower_bound(five_tasks(), method=name).value for name in ("longest-path", "workload")]
[12, 15]

Reference: Carlier, "The one-machine sequencing problem".
"""

from __future__ import annotations

import heapq
import math

from cpmodels.core.run import Run
from cpmodels.critical_chain.network import ResourcePool, TaskNetwork
from cpmodels.critical_chain.problem import CriticalChain, network_of
from cpmodels.critical_chain.relaxation import Relaxation


def longest_path(problem: CriticalChain, run: Run) -> None:
    """The longest path by precedences alone, with its buffer."""
    _report(network_of(problem), run, with_resources=False)


def workload(problem: CriticalChain, run: Run) -> None:
    """The longest path, and each resource's work between the heads and tails of its users."""
    _report(network_of(problem), run, with_resources=True)


def _report(network: TaskNetwork, run: Run, *, with_resources: bool) -> None:
    if reason := network.overload:
        run.raise_bound(math.inf, reason)
        return
    relaxation = Relaxation(network)
    makespan = least_makespan(network, relaxation, with_resources=with_resources)
    run.raise_bound(network.periods(relaxation.promise(makespan)))


def least_makespan(network: TaskNetwork, relaxation: Relaxation, *, with_resources: bool = True) -> int:
    """A lower bound on the makespan of the relaxation."""
    durations = relaxation.durations
    heads, tails = list(relaxation.releases), network.tails(durations)
    for k in network.topological:
        heads[k] = max([heads[k], *(heads[j] + durations[j] for j in network.predecessors[k])])
    bounds = [head + duration for head, duration in zip(heads, durations, strict=True)]
    for pool in network.resources if with_resources else ():
        for view in (pool, _exclusive_users(pool)):
            size = view.capacity
            jobs = [
                (size * heads[k], units * durations[k], size * tails[k]) for k, units in view.demands.items()
            ]
            bounds.append(-(-_preemptive_makespan(jobs) // max(1, size)))
    return max(bounds, default=0)


def _exclusive_users(pool: ResourcePool) -> ResourcePool:
    """The users of more than half the capacity, which run one at a time."""
    return ResourcePool(
        pool.name, 1, {k: 1 for k, units in pool.demands.items() if 2 * units > pool.capacity}
    )


def _preemptive_makespan(jobs: list[tuple[int, int, int]]) -> int:
    """The optimum of (head, work, tail) jobs on one machine that may interrupt them: longest tail first."""
    coming = sorted(jobs, reverse=True)
    ready: list[tuple[int, int]] = []
    time = makespan = 0
    while coming or ready:
        if not ready:
            time = max(time, coming[-1][0])
        while coming and coming[-1][0] <= time:
            _, work, tail = coming.pop()
            heapq.heappush(ready, (-tail, work))
        priority, work = heapq.heappop(ready)
        done = min(work, coming[-1][0] - time) if coming else work
        time += done
        if done < work:
            heapq.heappush(ready, (priority, work - done))
        else:
            makespan = max(makespan, time - priority)
    return makespan
