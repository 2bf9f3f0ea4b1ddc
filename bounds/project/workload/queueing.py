"""A bound on total tardiness and completion for projects of any size: the activities queue for a resource.

The k-th activity to end has waited for the k smallest amounts of work, and for the k-th earliest end.
Matching those times with the sorted due dates gives the least tardiness. Weights are split into layers, each
with the activities that are at least that heavy. The cost is one sort for each layer and resource.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bounds.project.network import LagNetwork
from bounds.project.workload.energy import thresholds, time_to_supply
from bounds.project.workload.loads import Load, least_work
from cpmodels.core.jit import Floats, Ints

_MOST_LAYERS = 12


def queueing_bound(network: LagNetwork, load: Load) -> int:
    """A lower bound on the scaled sum of completion, tardiness and the overrun of soft deadlines."""
    costs, work = network.instance.costs, least_work(network, load)
    end = np.minimum(network.earliest.time[network.size :], network.instance.horizon)
    terms: Sequence[tuple[Ints, Ints]] = (
        (costs.completion, np.zeros_like(end)),
        (costs.tardiness, costs.due),
        (costs.overrun, costs.soft_deadline),
    )
    total = 0
    for weight, due in terms:
        total += int(weight @ np.maximum(end - due, 0))
        if weight.any():
            layers = thresholds(weight[weight > 0], _MOST_LAYERS)[0]
            for least, thickness in zip(layers.tolist(), np.diff(layers, prepend=0).tolist(), strict=True):
                members = np.flatnonzero((weight >= least) & (work > 0))
                total += thickness * _extra_tardiness(network, load, members, work, end, due)
    return total


def _extra_tardiness(
    network: LagNetwork, load: Load, members: Ints, work: Floats, end: Ints, due: Ints
) -> int:
    """What queueing adds to the tardiness of the members at their earliest ends."""
    if not len(members):
        return 0
    end, due = end[members], due[members]
    supplied = time_to_supply(
        load, network.earliest.time[members].min(keepdims=True), np.sort(work[members]).cumsum()
    )
    queued = np.minimum(np.maximum(supplied, np.sort(end)), network.instance.horizon)
    return max(0, int(np.maximum(queued - np.sort(due), 0).sum() - np.maximum(end - due, 0).sum()))
