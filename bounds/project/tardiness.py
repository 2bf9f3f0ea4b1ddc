"""A limit on the maximum tardiness gives each activity a deadline, and so can be refuted like a deadline."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from bounds.project.network import LagNetwork
from bounds.project.workload.energy import energy_bound
from bounds.project.workload.loads import Load
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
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


def lacks_room(network: LagNetwork, loads: Iterable[Load], deadline: Ints) -> bool:
    """Whether the lags, or the work of one of these loads, pass some deadline."""
    tails = network.tails_to(deadline)[network.size :]
    is_late = (network.earliest.time[network.size :] + tails > 0).any()
    return bool(is_late) or any(energy_bound(network, load, tails) > 0 for load in loads)


def refuted_values(
    least: int, most: int, is_refuted: Callable[[int], bool], run: Callable[[], Run]
) -> Iterator[int]:
    """The least value that is not yet refuted, after each trial. Trials rise in growing steps at first."""
    step = 1
    while least < most:
        trial = min(least + step - 1, (least + most) // 2)
        if is_refuted(trial):
            least, step = trial + 1, 4 * step
        elif not run().done:  # A trial that was cut short is taken up again.
            most = trial
        yield least
