"""A relaxation of a project on a grid of periods, whose size stays bounded on any horizon.

With a `unit` above 1, a time `t` becomes `t // unit`, and a period of the grid stands for the last period of
the project in it. Lags and durations are rounded down, and a run keeps the periods that it is sure to cover.
So each schedule of the project maps to one on the grid. Of a pausable activity only the first period is kept.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bounds.project.network import LagNetwork
from bounds.project.workload.loads import Load
from cpmodels.core.jit import Ints
from cpmodels.project.compiled.instance import Instance


class Grid(NamedTuple):
    """Runs on resources, by resource and then by mode, and the capacities by resource and period."""

    mode: Ints
    resource: Ints
    offset: Ints
    length: Ints
    amount: Ints
    capacity: Ints


def choose_unit(network: LagNetwork, extent: int, most_periods: int) -> int:
    """The unit that covers the times up to `extent`: 1, or a multiple of the durations' divisor."""
    unit = max(1, -(-extent // most_periods))
    divisor = max(1, int(np.gcd.reduce(network.instance.modes.duration)))
    return unit if unit == 1 else -(-unit // divisor) * divisor


def make_grid(network: LagNetwork, loads: Sequence[Load], periods: int, unit: int) -> Grid:
    """The loads over the first `periods` periods of length `unit`."""
    instance, none = network.instance, np.empty(0, np.int64)
    resource = np.repeat(np.arange(len(loads)), [len(load.mode) for load in loads])
    mode, offset, length, amount = (np.concatenate([none, *(load[k] for load in loads)]) for k in range(4))
    pausable = instance.activities.pausable[instance.modes.activity[mode]]
    begin, end = -(-offset // unit), np.where(pausable, 1, offset + length) // unit
    kept = (end > begin) & (amount > 0)
    capacity = np.empty((len(loads), periods), np.int64)
    sampled = np.arange(1, periods + 1) * unit - 1
    for row, load in zip(capacity, loads, strict=True):
        most_needed = min(load.amount.sum(dtype=float), network.size * int(load.amount.max(initial=0)))
        row[:] = np.minimum(load.capacity[load.time.searchsorted(sampled, "right") - 1], int(most_needed))
    return Grid(mode[kept], resource[kept], begin[kept], (end - begin)[kept], amount[kept], capacity)


def by_mode(grid: Grid, modes: int) -> tuple[Ints, Grid]:
    """The grid with its runs in order of mode, and the first run of each."""
    order = np.argsort(grid.mode, kind="stable")
    mode, resource, offset, length, amount = (column[order] for column in grid[:5])
    return mode.searchsorted(np.arange(modes + 1)), Grid(
        mode, resource, offset, length, amount, grid.capacity
    )


def capacity_at(instance: Instance, resource: int, time: Ints) -> Ints:
    """A resource's capacity at these times."""
    capacities = instance.capacities
    own = slice(capacities.first[resource], capacities.first[resource + 1])
    period, repeat_from = capacities.period[resource], capacities.repeat_from[resource]
    if period:
        time = np.where(time < repeat_from, time, repeat_from + (time - repeat_from) % period)
    return capacities.value[own][capacities.time[own].searchsorted(time, "right") - 1]
