"""The plain load bound: a resource must do all its work between the least head and the least tail.

All resources are taken at once, so the cost is one sort of the runs.
"""

from __future__ import annotations

import numpy as np

from bounds.project.network import LagNetwork, peak_capacities
from cpmodels.project.compiled.shifts import run_modes

_ROUNDING_ERROR = 1e-9
_EXACT_FLOATS = 2.0**53


def load_bound(network: LagNetwork) -> int:
    """A lower bound on the makespan, from the work that each hard resource gets whatever the modes."""
    instance, runs = network.instance, network.instance.runs
    mode = run_modes(instance)
    kept = np.flatnonzero(network.usable[mode] & (instance.capacities.weight[runs.resource] == 0))
    if not len(kept):
        return 0
    kept = kept[np.argsort(runs.resource[kept], kind="stable")]
    resource, mode = runs.resource[kept], mode[kept]
    work = runs.amount[kept].astype(float) * runs.length[kept]
    by_mode = np.flatnonzero(np.diff(resource, prepend=-1) | np.diff(mode, prepend=-1))
    work, resource = np.add.reduceat(work, by_mode), resource[by_mode]
    activity = instance.modes.activity[mode[by_mode]]
    by_activity = np.flatnonzero(np.diff(resource, prepend=-1) | np.diff(activity, prepend=-1))
    modes_here = np.diff(by_activity, append=len(activity))
    work, resource, activity = (
        np.minimum.reduceat(work, by_activity),
        resource[by_activity],
        activity[by_activity],
    )
    is_sure = modes_here == np.bincount(instance.modes.activity, network.usable)[activity]
    if not is_sure.any():
        return 0
    work, resource, activity = work[is_sure], resource[is_sure], activity[is_sure]
    first = np.flatnonzero(np.diff(resource, prepend=-1))
    total = np.add.reduceat(work, first)
    total = np.where(total < _EXACT_FLOATS, total, total * (1 - _ROUNDING_ERROR))
    periods = np.ceil(total / peak_capacities(instance)[resource[first]]).astype(np.int64)
    head = np.minimum.reduceat(network.earliest.time[activity], first)
    tail = np.minimum.reduceat(network.tails[network.size + activity], first)
    return int((head + periods + tail).max())
