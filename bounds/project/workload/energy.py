"""The work on one resource, with heads and tails, as a bound on the makespan.

Take the activities that start no earlier than some head, and end at least some tail before the makespan. The
capacity from that head on must supply their work before the tail begins. On a machine, the best head and tail
give the optimum of the preemptive one-machine problem. The cost does not depend on the length of the horizon.
"""

from __future__ import annotations

import numpy as np

from bounds.project.network import LagNetwork
from bounds.project.workload.loads import Load, least_work
from cpmodels.core.jit import Floats, Ints

_MOST_THRESHOLDS = 200
_EXACT_FLOATS = 2.0**53
_ROUNDING_ERROR = 1e-9


def energy_bound(network: LagNetwork, load: Load, tails: Ints) -> int:
    """A lower bound on the greatest `end + tail` among the activities that use the resource."""
    work = least_work(network, load)
    users = np.flatnonzero(work)
    if not len(users):
        return int(tails.min())
    heads, row = thresholds(network.earliest.time[users])
    tails, column = thresholds(tails[users])
    table = np.bincount(row * len(tails) + column, work[users], len(heads) * len(tails))
    needed = table.reshape(len(heads), -1)[::-1, ::-1].cumsum(axis=0).cumsum(axis=1)[::-1, ::-1]
    return int((time_to_supply(load, heads[:, None], needed) + tails)[needed > 0].max())


def thresholds(values: Ints, most: int = _MOST_THRESHOLDS) -> tuple[Ints, Ints]:
    """Some of the values, the least among them, and for each value the greatest of those that it reaches."""
    distinct = np.unique(values)
    distinct = distinct[:: -(-len(distinct) // most)]
    return distinct, distinct.searchsorted(values, "right") - 1


def time_to_supply(load: Load, begin: Ints, work: Floats) -> Ints:
    """The time by which the capacity from `begin` on adds up to `work`."""
    rate = load.capacity.astype(float)
    supplied = np.append(0.0, np.cumsum(rate[:-1] * np.diff(load.time)))
    step = load.time.searchsorted(begin, "right") - 1
    target = supplied[step] + rate[step] * (begin - load.time[step]) + work
    target = np.where(target < _EXACT_FLOATS, target, target * (1 - _ROUNDING_ERROR))
    step = np.maximum(supplied.searchsorted(target) - 1, 0)
    periods = np.ceil((target - supplied[step]) / np.maximum(rate[step], 1))
    return np.asarray(load.time[step] + periods.astype(np.int64))
