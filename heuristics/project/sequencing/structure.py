"""Finds the machines of a project from its data, and says whether a search over sequences suits it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.errors import UnsupportedError
from cpmodels.project import features
from cpmodels.project.compiled.arrays import Ints, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import mode_prices
from cpmodels.project.compiled.shifts import run_modes

SUPPORT = features.Support(
    "the method 'sequences'",
    {
        *(features.MODES, features.SETUPS, features.PAUSES, features.START_COSTS),
        *(features.PRECEDENCES, features.MINIMUM_LAGS, features.OVERLAPS),
        *(features.TOTAL_SETUP, features.MAX_TARDINESS, features.MODE_COSTS, features.SOFT_BUDGETS),
    }.union(features.WINDOWS, features.PROFILES, features.RISING_COSTS),
)

_LEAST_SHARE_ON_MACHINES = 0.75
_LEAST_LOAD_BESIDE_POOLS = 0.5


class Structure(NamedTuple):
    """A machine takes one activity at a time. A mode is sequenced on one machine, which it holds throughout.

    Every resource that some mode uses in another way is a pool.
    """

    machine_run: Ints
    """By mode, its run on its machine, or -1."""
    pools: Ints
    rank: Ints
    """By activity, its place in an order that keeps the precedences."""


def refusal(what: str) -> UnsupportedError:
    """The error for something that is no feature of its own, and that the method cannot do."""
    return UnsupportedError(f"{SUPPORT.name} does not support {what}")


def structure_of(instance: Instance) -> Structure:
    """The machines and pools. Raises `UnsupportedError`, which names what the search cannot do."""
    SUPPORT.require(instance.features)
    if (instance.costs.piece_slope < 0).any():
        raise refusal("start costs that fall")
    if not mode_prices(instance).is_counted.all():
        raise refusal("soft budgets that need not be used up")
    runs, mode = instance.runs, run_modes(instance)
    least = np.full(len(instance.resource_names), np.iinfo(np.int64).max // 2)
    np.minimum.at(least, runs.resource, runs.amount)
    highest, lowest = capacity_range(instance)
    has_setups = instance.setups.kinds[runs.resource] > 0
    is_whole = (2 * least > highest)[runs.resource] & (runs.length == instance.modes.duration[mode])
    # Among the machines of a mode, one with setups comes first, and then the busiest.
    whole = np.flatnonzero(is_whole)
    resource = runs.resource[whole]
    whole = whole[np.lexsort((resource, _loads(instance)[resource], has_setups[whole]))]
    machine_run = np.full(len(instance.modes.duration), -1)
    np.maximum.at(machine_run, mode[whole], np.arange(len(whole)))
    machine_run = np.append(whole, -1)[machine_run]
    is_sequenced = machine_run[mode] == np.arange(len(mode))
    if (has_setups & ~is_sequenced & (runs.amount <= highest[runs.resource])).any():
        raise refusal("an activity that needs two machines with setups at once")
    pools = np.unique(runs.resource[~is_sequenced | (runs.amount > lowest[runs.resource])])
    return Structure(machine_run, pools, _ranks(instance))


def is_shop(instance: Instance, structure: Structure) -> bool:
    """Whether machines are the main constraint."""
    has_demands = np.diff(instance.runs.first) > 0
    sequenced = structure.machine_run[structure.machine_run >= 0]
    if not len(sequenced) or len(sequenced) < _LEAST_SHARE_ON_MACHINES * has_demands.sum():
        return False
    if not len(structure.pools) or features.SETUPS in instance.features:
        return True
    loads = _loads(instance)
    on_machines = loads[instance.runs.resource[sequenced]].max()
    # The decoder of classical projects is quicker with pools than sequences are.
    return (
        not instance.is_classical and on_machines >= _LEAST_LOAD_BESIDE_POOLS * loads[structure.pools].max()
    )


def capacity_range(instance: Instance) -> tuple[Ints, Ints]:
    """By resource, its highest capacity, and its lowest outside breaks."""
    first, value = instance.capacities.first[:-1], instance.capacities.value
    if not len(first):
        return value, value
    highest = np.maximum.reduceat(value, first)
    return highest, np.minimum.reduceat(np.where(value > 0, value, value.max()), first)


def _loads(instance: Instance) -> np.ndarray:
    """By resource, how long its work takes at full capacity, if all modes are equally likely."""
    runs = instance.runs
    work = (
        runs.amount.astype(float)
        * runs.length
        / np.diff(instance.activities.first_mode)[instance.run_activities]
    )
    highest = capacity_range(instance)[0]
    loads: np.ndarray = np.bincount(runs.resource, work, len(highest)) / np.maximum(highest, 1)
    return loads


def _ranks(instance: Instance) -> Ints:
    lags, size = instance.lags, instance.size
    if (lags.tail < lags.head).all():
        return np.arange(size)
    first, heads = offsets(lags.tail, size).tolist(), lags.head[np.argsort(lags.tail)].tolist()
    waiting = np.bincount(lags.head, minlength=size).tolist()
    order = [activity for activity in range(size) if not waiting[activity]]
    for activity in order:
        for head in heads[first[activity] : first[activity + 1]]:
            waiting[head] -= 1
            if not waiting[head]:
                order.append(head)
    if len(order) < size:
        raise refusal("cycles of precedences")
    return np.argsort(order)
