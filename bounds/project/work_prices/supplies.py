"""What the bound by prices keeps of a project: windows, supplies over time, and rows on modes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bounds.project.network import LagNetwork, Windows
from cpmodels.core.jit import Bools, Floats, Ints
from cpmodels.project.compiled.arrays import MODE, NEVER, Lags, ranges
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import Clocks, run_modes


class Supply(NamedTuple):
    """A limit on a load outside its breaks, and the runs that make up the load."""

    resource: int
    """-1 for the people with some skills."""
    clock: int
    time: Ints
    value: Ints
    """The steps of the capacity; all 0 for a peak."""
    overload: float
    """The cost of a unit above the capacity for a period; infinite for a hard one."""
    peak: int
    """The weight of the peak, or 0 for a capacity."""
    mode: Ints
    offset: Ints
    length: Ints
    amount: Ints


class ModeRows(NamedTuple):
    """Rows `sum(coefficient * chosen[mode]) <= limit`, and the cost of a unit above, infinite if hard."""

    row: Ints
    mode: Ints
    coefficient: Floats
    limit: Floats
    overload: Floats


def sure_windows(instance: Instance, deadline: Ints | None = None) -> Windows | None:
    """The windows, in some optimum, of the activities that are done; None if there is no schedule.

    The horizon must be safe. The window of an optional activity may be empty.
    """
    activities, runs, is_sure = instance.activities, instance.runs, instance.absent < 0
    deadline = np.minimum(activities.deadline if deadline is None else deadline, instance.horizon)
    sure = replace(
        instance,
        activities=activities._replace(release=_like(activities.release, activities.release * is_sure)),
        lags=Lags(*(_like(column, column[instance.sure_lags]) for column in instance.lags)),
        runs=runs._replace(amount=runs.amount * (runs.length > 0)),
    )
    windows = LagNetwork(sure).windows(deadline)
    return windows and windows._replace(earliest_start=np.maximum(windows.earliest_start, activities.release))


def _like(original: Ints, values: Ints) -> Ints:
    values.flags.writeable = original.flags.writeable
    return values


def steady_runs(instance: Instance) -> Bools:
    """By run, whether it lasts for all the work of its mode."""
    runs = instance.runs
    is_steady: Bools = (runs.length > 0) & (runs.length == instance.modes.duration[run_modes(instance)])
    return is_steady


def supplies_of(instance: Instance, clocks: Clocks) -> list[Supply]:
    """The peaks, the capacities that can run short, and the people with each skill and with any."""
    runs, mode, supplies = instance.runs, run_modes(instance), []
    # Where a mode pauses, only its steady runs have a known place.
    kept = steady_runs(instance) | (
        (runs.length > 0) & (instance.activities.pausable[instance.run_activities] == 0)
    )
    order = np.flatnonzero(kept)[np.argsort(runs.resource[kept], kind="stable")]
    first = runs.resource[order].searchsorted(np.arange(len(clocks.steps) + 1))
    for resource, (time, value) in enumerate(clocks.steps):
        own, weight = order[first[resource] : first[resource + 1]], int(instance.capacities.weight[resource])
        uses, clock = (
            (mode[own], runs.offset[own], runs.length[own], runs.amount[own]),
            int(clocks.of_resource[resource]),
        )
        if len(own) and (peak := int(instance.prices.peak[resource])):
            supplies.append(Supply(resource, clock, time[:1], 0 * value[:1], np.inf, peak, *uses))
        most = np.zeros(instance.size)
        np.maximum.at(most, instance.run_activities[own], runs.amount[own])
        if most.sum() > value[(value > 0) | (weight > 0)].min(initial=NEVER):
            supplies.append(Supply(resource, clock, time, value, weight or np.inf, 0, *uses))
    return [*supplies, *_pools(instance, clocks)]


def _pools(instance: Instance, clocks: Clocks) -> Iterator[Supply]:
    """Work that may pause is left out, as its people need not be at work all through it."""
    skills, modes, count = instance.skills, instance.modes, len(instance.skill_names)
    counts = (instance.activities.pausable[modes.activity] == 0) & (modes.duration > 0)
    for chosen in [[skill] for skill in range(count)] + [list(range(count))] * (count > 1):
        need = skills.needed[:, chosen].sum(axis=1)[modes.activity] * counts
        steps = [clocks.steps[person] for person in np.flatnonzero(skills.mastery[:, chosen].any(axis=1))]
        if steps and len(mode := np.flatnonzero(need)):
            time = np.unique(np.concatenate([own for own, _ in steps]))
            value = np.sum([own[1][own[0].searchsorted(time, "right") - 1] > 0 for own in steps], axis=0)
            yield Supply(-1, 0, time, value, np.inf, 0, mode, 0 * mode, modes.duration[mode], need[mode])


def mode_rows(instance: Instance, is_counted: Bools) -> ModeRows:
    """The budgets that are not counted as prices, and the choices and linear constraints on modes alone."""
    budgets, rows = instance.budgets, instance.rows
    row, mode = np.nonzero(budgets.consumption[:, ~is_counted].T)
    parts = [(row, mode, budgets.consumption[:, ~is_counted][mode, row])]
    limits, weights = [budgets.limit[~is_counted]], [budgets.weight[~is_counted]]
    owner = np.repeat(np.arange(len(rows.lower)), np.diff(rows.first))
    on_modes = np.bincount(owner, rows.kind != MODE, len(rows.lower)) == 0
    for sign, limit in ((1, rows.upper), (-1, -rows.lower)):
        kept = np.flatnonzero(on_modes & (limit < NEVER))
        term, row = ranges(rows.first[kept], rows.first[kept + 1])
        parts.append((row + sum(map(len, limits)), rows.subject[term], sign * rows.coefficient[term]))
        limits, weights = [*limits, limit[kept]], [*weights, rows.weight[kept]]
    row, mode, coefficient = map(np.concatenate, zip(*parts, strict=True))
    weight = np.concatenate(weights)
    return ModeRows(
        row,
        mode,
        coefficient.astype(float),
        np.concatenate(limits).astype(float),
        np.where(weight, weight, np.inf),
    )
