"""A bound on the weighted maximum tardiness: a trial value is a deadline for each activity."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bounds.project.network import LagNetwork
from bounds.project.propagation.refutation import Reducer
from bounds.project.workload.energy import energy_bound
from cpmodels.core.jit import Ints
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance


def max_tardiness(instance: Instance, end: Ints) -> int:
    """The scaled maximum tardiness of these ends."""
    weight = instance.prices.max_tardiness
    return int((weight * np.maximum(0, end - instance.costs.due)).max(initial=0))


def deadlines_for(instance: Instance, tardiness: int) -> Ints:
    """By activity, the last end that keeps the maximum tardiness at that value; `NEVER` for no limit."""
    weight = instance.prices.max_tardiness
    return np.where(weight, instance.costs.due + tardiness // np.maximum(weight, 1), NEVER)


def refuted_values(reducer: Reducer, least: int) -> Iterator[int]:
    """Ever higher bounds by bisection, one after each trial: first from the work, then by propagation."""
    network = reducer.network
    for is_refuted in (_lacks_room, _fails_propagation):
        most = max_tardiness(network.instance, network.deadline)
        step = 1
        while least < most:
            trial = min(least + step - 1, (least + most) // 2)
            if is_refuted(reducer, np.minimum(network.deadline, deadlines_for(network.instance, trial))):
                least, step = trial + 1, 4 * step
            elif not reducer.run.done:  # A trial that was cut short is taken up again.
                most = trial
            yield least


def _lacks_room(reducer: Reducer, deadline: Ints) -> bool:
    network: LagNetwork = reducer.network
    tails = network.tails_to(deadline)[network.size :]
    return any(energy_bound(network, load, tails) > 0 for load in reducer.real)


def _fails_propagation(reducer: Reducer, deadline: Ints) -> bool:
    windows = reducer.network.windows(deadline)
    return windows is None or reducer.narrow(windows, shave=False) is None
