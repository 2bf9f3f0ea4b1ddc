"""About how many constraints the model of a project has, worked out before any is built."""

from __future__ import annotations

import numpy as np

from cpmodels.project import features
from cpmodels.project.compiled.arrays import Ints
from cpmodels.project.compiled.domains import start_windows
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.cpsat.overload import overload_size
from cpmodels.project.cpsat.setups import setups_size

_SIZE_OF_A_PAUSE, _SIZE_OF_A_BREAK = 10, 3
_TERMS_PER_CONSTRAINT = 10
"""This many terms of a row, or gaps in a domain, cost about as much as one constraint."""


def model_size(instance: Instance, horizon: int, formulation: str = "interval") -> int:
    """The size of the model of the schedules that end by `horizon`."""
    runs, owner, count = instance.runs, instance.run_activities, len(instance.resource_names)
    users = np.bincount(runs.resource, minlength=count)
    size = 2.0 * (len(instance.modes.duration) + len(owner)) + len(instance.lags.tail) + setups_size(instance)
    size += 3 * users[instance.exclusives.resource].sum() + len(instance.rows.lower)
    size += _SIZE_OF_A_PAUSE * instance.activities.pausable[owner].sum()
    size += _rules_size(instance, users)
    if (
        formulation == "interval"
        and len(instance.capacities.time) == count
        and not instance.has_soft_constraints
    ):
        return int(size)
    earliest, latest = start_windows(instance, horizon)
    widths = np.maximum(0, latest - earliest + 1).astype(np.float64)
    if formulation != "interval":
        terms = (widths[owner] * runs.length).sum()
        return int(size + widths[instance.modes.activity].sum() + terms / _TERMS_PER_CONSTRAINT)
    changes, reach = _changes(instance, horizon), np.minimum(widths + instance.longest, horizon)[owner]
    size += changes.sum() + (changes[runs.resource] * reach).sum() / max(1, horizon) / _TERMS_PER_CONSTRAINT
    paused_teams = (instance.activities.pausable * instance.skills.needed.any(axis=1)).sum()
    size += _SIZE_OF_A_BREAK * paused_teams * changes[instance.skills.mastery.any(axis=1)].max(initial=0)
    size += _SIZE_OF_A_BREAK * changes[instance.working_lags.calendar].sum()
    for resource in np.flatnonzero(instance.capacities.weight).tolist():
        periods = reach[runs.resource == resource].sum()
        size += min(overload_size(int(users[resource]), int(periods), int(changes[resource])))
    return int(size)


def _rules_size(instance: Instance, users: Ints) -> float:
    """Stocks, skills, and the rules on pairs: as if each machine had one order, and each pool batches."""
    stocks, skills, capacities = instance.stocks, instance.skills, instance.capacities
    size = 4.0 * (np.count_nonzero(stocks.consumed) + np.count_nonzero(stocks.produced))
    size += 2 * float(np.sign(skills.needed).sum(axis=0) @ skills.mastery.sum(axis=0))
    if not instance.features.isdisjoint({features.SAME_ORDER, features.BATCHES}):
        is_pool = np.maximum.reduceat(capacities.value, capacities.first[:-1]) > 1
        size += (features.SAME_ORDER in instance.features) * float(users[~is_pool] @ users[~is_pool])
        size += 3 * (features.BATCHES in instance.features) * float(users[is_pool] @ users[is_pool])
    return size


def _changes(instance: Instance, horizon: int) -> Ints:
    """By resource, a limit on the steps of its capacity within the horizon."""
    capacities = instance.capacities
    owner = np.repeat(np.arange(len(capacities.period)), np.diff(capacities.first))
    period = capacities.period[owner]
    repeats = (period > 0) & (capacities.time >= capacities.repeat_from[owner])
    times = (capacities.time < horizon) * (1 + repeats * (horizon - capacities.time) // np.maximum(1, period))
    return np.bincount(owner, times, len(capacities.period)).astype(np.int64)
