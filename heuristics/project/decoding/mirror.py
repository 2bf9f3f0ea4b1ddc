"""A project with time reversed, in which the serial scheme places activities as late as it can."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from cpmodels.project.compiled.arrays import NEVER, Capacities, Lags, Runs, frozen
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes


def mirrored(instance: Instance, pivot: int) -> Instance:
    """The lags and resources of the project, where time `t` has become `pivot - t`.

    Releases and deadlines are dropped, and before time 0 each resource has its peak capacity. A pause means
    the same in both directions only where the demands do not vary.
    """
    runs, lags, mode = instance.runs, instance.lags, run_modes(instance)
    offset = instance.modes.duration[mode] - runs.offset - runs.length
    order = np.lexsort((offset, runs.resource, mode))
    steps = [instance.capacity_steps(resource, pivot) for resource in range(len(instance.resource_names))]
    times = [np.append(0, pivot - time[::-1]) for time, _ in steps]
    values = [np.append(value[::-1], value.max()) for _, value in steps]
    none, zeros = np.empty(0, np.int64), frozen(np.zeros(len(steps), np.int64))
    return replace(
        instance,
        activities=instance.activities._replace(
            release=frozen(np.zeros(instance.size, np.int64)), deadline=frozen(np.full(instance.size, NEVER))
        ),
        runs=Runs(
            runs.first, *(frozen(own[order]) for own in (runs.resource, offset, runs.length, runs.amount))
        ),
        lags=Lags(
            lags.head, lags.tail, frozen(1 - lags.to_end), frozen(1 - lags.from_end), lags.value, lags.weight
        ),
        capacities=Capacities(
            frozen(np.cumsum([0, *map(len, times)])),
            frozen(np.concatenate([none, *times])),
            frozen(np.concatenate([none, *values])),
            period=zeros,
            repeat_from=zeros,
            weight=zeros,
        ),
    )
