"""Independent jobs on machines, as options that each take a stretch of one lane.

A lane does one job at a time, and counts time in the working periods of its machine. A pool whose users all
take the same amount is several lanes. Where no job on a machine may pause, each shift is a lane of its own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.project import features
from cpmodels.project.compiled.arrays import Ints, ranges
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import mode_prices
from cpmodels.project.compiled.shifts import Clocks, Shifts, has_few_steps, run_modes

SUPPORT = features.Support(
    "the allocation of jobs to machines",
    {
        *(features.MODES, features.CAPACITIES, features.VARYING_CAPACITIES, features.PAUSES),
        *(features.MODE_COSTS, features.SOFT_BUDGETS, features.OPTIONAL, features.ACTIVITY_CALENDARS),
        *features.WINDOWS,
    },
)

FREE = 0
"""The lane of the modes that need no machine. Their options have length 0."""

_MOST_OPTIONS = 600_000


class Lanes(NamedTuple):
    """The options, in the order of their modes."""

    mode: Ints
    lane: Ints
    length: Ints
    earliest: Ints
    latest: Ints
    """The first and the last start."""
    avoids_breaks: NDArray[np.bool_]
    """Whether some starts between those would cross a break, and the job may not pause."""
    clock: Ints
    """By mode, its clock among `clocks`."""
    clocks: Clocks
    total: int
    """The number of lanes."""


def find_lanes(instance: Instance) -> Lanes | None:
    """The options; None unless the only costs are those of modes, and each mode needs one machine at most."""
    if not (instance.size and SUPPORT.covers(instance.features) and instance.horizon_is_safe):
        return None
    if not (mode_prices(instance).is_counted.all() and has_few_steps(instance, instance.horizon)):
        return None
    clocks, runs, modes = Clocks(instance, instance.horizon), instance.runs, instance.modes
    clock, copies = clocks.of_modes(runs.length > 0), _copies(instance, clocks)
    if copies is None:
        return None
    on_machine = copies[runs.resource] > 0
    user, machine = run_modes(instance)[on_machine], runs.resource[on_machine]
    if (np.diff(user) == 0).any() or (clock[user] != clocks.of_resource[machine]).any():
        return None
    mode, earliest, latest, is_rigid = _windows(instance, clocks, clock)
    machine_of = np.full(len(clock), -1)
    machine_of[user] = machine
    parts, total = [], 1
    for resource in np.unique(machine_of[mode]).tolist():
        own = mode[machine_of[mode] == resource]
        if resource < 0:
            parts.append((own, 0 * own, 0 * own, earliest[own], earliest[own], 0 * own))
            continue
        shifts, duration = clocks.shifts[clocks.of_resource[resource]], modes.duration[own]
        lane, count, first, last = 0 * own, 1, earliest[own], latest[own]
        low, high = (shifts.before.searchsorted(time, "right") - 1 for time in (first, last))
        if is_rigid[own].all() and (high - low + 1).mean() * len(mode) * copies.max() <= _MOST_OPTIONS:
            shift, job = ranges(low, high + 1)
            first = np.maximum(first[job], shifts.before[shift])
            last = np.minimum(last[job], shifts.before[shift + 1] - duration[job])
            own, first, last, shift = (column[first <= last] for column in (own[job], first, last, shift))
            lane, count, avoids = shift - shift.min(), int(np.ptp(shift)) + 1, 0 * own
        else:
            avoids = is_rigid[own] & (low < high)
        if sum(len(part[0]) for part in parts) + len(own) * copies[resource] > _MOST_OPTIONS:
            return None
        for _ in range(copies[resource]):
            parts.append((own, total + lane, modes.duration[own], first, last, avoids))
            total += count
    if not np.isin(np.arange(instance.size), modes.activity[mode]).all():
        return None
    table = np.concatenate([np.array(part, np.int64) for part in parts], axis=1)
    mode, lane, length, first, last, avoids = table[:, np.argsort(table[0], kind="stable")].copy()
    return Lanes(mode, lane, length, first, last, avoids > 0, clock, clocks, total)


def _copies(instance: Instance, clocks: Clocks) -> Ints | None:
    """By resource, its lanes side by side: 0 if it is never short. None if one is short and no machine."""
    runs, copies = instance.runs, np.zeros(len(clocks.steps), np.int64)
    for resource, (_, value) in enumerate(clocks.steps):
        amount, capacity = runs.amount[runs.resource == resource], value[value > 0]
        if len(amount) and len(capacity):
            users = len(np.unique(instance.run_activities[runs.resource == resource]))
            fewest, most = capacity.min() // amount.max(), capacity.max() // amount.min()
            if fewest < users and not 0 < fewest == most:
                return None
            copies[resource] = most if fewest < users else 0
    return copies


def _windows(instance: Instance, clocks: Clocks, clock: Ints) -> tuple[Ints, Ints, Ints, NDArray[np.bool_]]:
    """The modes that have a start; and by mode the first and the last, and whether it may not pause."""
    activities, activity, duration = instance.activities, instance.modes.activity, instance.modes.duration
    is_done = instance.absent[activity] != np.arange(len(activity))
    earliest = clocks.worked(clock, activities.release[activity]) * is_done
    latest = clocks.worked(clock, np.minimum(activities.deadline, instance.horizon)[activity]) - duration
    fits = (activities.release <= np.minimum(activities.deadline, instance.horizon))[activity] | ~is_done
    is_rigid = (activities.pausable[activity] == 0) | (duration == 1)
    for number in np.unique(clock[clock > 0]).tolist():
        for length in np.unique(duration[(clock == number) & is_rigid]).tolist():
            own = (clock == number) & is_rigid & (duration == length)
            earliest[own], latest[own] = _unbroken(clocks.shifts[number], length, earliest[own], latest[own])
    return np.flatnonzero(fits & (earliest <= latest)), earliest, latest, is_rigid


def _unbroken(shifts: Shifts, length: int, earliest: Ints, latest: Ints) -> tuple[Ints, Ints]:
    """The first and the last start in each window from which work of that length meets no break."""
    is_long = np.diff(shifts.before) >= length
    first, last = shifts.before[:-1][is_long], shifts.before[1:][is_long] - length
    after, before = np.append(first, shifts.before[-1] + 1), np.append(-1, last)
    return (
        np.maximum(earliest, after[last.searchsorted(earliest)]),
        np.minimum(latest, before[first.searchsorted(latest, "right")]),
    )
