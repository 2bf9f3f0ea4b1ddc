"""The plain causes of infeasibility. Each function gives a reason in the user's names, or None."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial
from itertools import combinations, groupby

import numpy as np

from bounds.project.network import LagNetwork, fitting_modes, least_consumption, peak_capacities
from cpmodels.core.errors import quote
from cpmodels.project.compiled.arrays import END, MODE, NEVER
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes
from cpmodels.project.model.project import Project

_MOST_NAMES = 12
_MOST_STEPS = 100_000
_MOST_COMBINATIONS = 200


def demand_that_never_fits(instance: Instance) -> str | None:
    """An activity whose every mode needs more than some resource ever has."""
    fits, first_mode, runs = fitting_modes(instance), instance.activities.first_mode, instance.runs
    if fits.all():
        return None
    stuck = np.flatnonzero(~np.logical_or.reduceat(fits, first_mode[:-1]))
    if not len(stuck):
        return None
    activity, peak = stuck[0], peak_capacities(instance)
    first_run = runs.first[first_mode[activity]]
    run = first_run + np.argmax((runs.amount > peak[runs.resource])[first_run:])
    name, resource = quote(instance.activity_names[activity]), runs.resource[run]
    has_choice = first_mode[activity + 1] - first_mode[activity] > 1
    subject = f"no mode of activity {name} fits: the first" if has_choice else f"activity {name}"
    return (
        f"{subject} needs {runs.amount[run]} of {quote(instance.resource_names[resource])}, "
        f"which never has more than {peak[resource]}"
    )


def budget_that_cannot_be_met(instance: Instance) -> str | None:
    """A hard budget below the least consumption."""
    if not instance.budget_names:
        return None
    budgets = instance.budgets
    needed = least_consumption(instance, fitting_modes(instance)).sum(axis=0)
    short = np.flatnonzero((needed > budgets.limit) & (budgets.weight == 0))
    if not len(short):
        return None
    return (
        f"the activities need at least {needed[short[0]]} of {quote(instance.budget_names[short[0]])}, "
        f"which has {budgets.limit[short[0]]}"
    )


def positive_cycle(network: LagNetwork) -> str | None:
    """Lags that contradict one another."""
    cycle = network.earliest.cycle
    if not cycle:
        return None
    first = cycle.index(min(cycle, key=lambda point: (point % network.size, point)))
    chain = _chain(network, cycle[first:] + cycle[: first + 1])
    return f"the lags form a cycle of positive length: {chain}"


def window_too_short(network: LagNetwork, fit: bool) -> str | None:
    """An activity whose earliest end is after its deadline."""
    instance, paths = network.instance, network.earliest
    end = paths.time[instance.size :]
    late = np.flatnonzero(end > network.deadline)
    if not len(late):
        return None
    activity = int(late[end[late].argmin()])
    path = [instance.size + activity]
    while paths.parent[path[-1]] >= 0 and len(path) <= len(paths.time):
        path.append(int(paths.parent[path[-1]]))
    name, deadline = quote(instance.activity_names[activity]), instance.activities.deadline[activity]
    chain = _chain(network, path[::-1])
    cause = "" if chain == name else f"; see the chain {chain}"
    if deadline == NEVER or end[activity] <= deadline:
        return f"there is no time at which activity {name} keeps its lags and fits the capacities{cause}"
    if fit:
        return f"activity {name} cannot keep its lags, fit the capacities and end by {deadline}{cause}"
    return f"activity {name} cannot end before {end[activity]}, but must end by {deadline}{cause}"


def _chain(network: LagNetwork, points: Sequence[int]) -> str:
    activities = [activity for activity, _ in groupby(point % network.size for point in points)]
    names = [quote(network.instance.activity_names[activity]) for activity in activities]
    if len(names) > _MOST_NAMES:
        kept = _MOST_NAMES // 2
        names[kept:-kept] = [f"({len(names) - 2 * kept} more)"]
    return " -> ".join(names)


def row_that_cannot_hold(project: Project, network: LagNetwork) -> str | None:
    """A hard linear constraint that fails wherever its terms lie in their windows."""
    rows = network.instance.rows
    hard = np.flatnonzero(rows.weight == 0).tolist()
    windows = network.windows() if hard else None
    if windows is None:
        return None
    earliest, latest = np.concatenate(windows[:2]), np.concatenate(windows[2:])
    is_mode, owner = rows.kind == MODE, network.instance.modes.activity
    point = np.where(is_mode, 0, rows.subject + network.size * (rows.kind == END))
    mode = np.where(is_mode, rows.subject, 0)
    is_forced = network.usable & (np.bincount(owner, network.usable)[owner] == 1)
    low = np.where(is_mode, is_forced[mode], earliest[point]).tolist()
    high = np.where(is_mode, network.usable[mode], latest[point]).tolist()
    # Python's integers cannot overflow.
    extremes = [
        sorted((factor * least, factor * (math.inf if most == NEVER else most))) if factor else [0, 0]
        for factor, least, most in zip(rows.coefficient.tolist(), low, high, strict=True)
    ]
    for row in hard:
        own = extremes[rows.first[row] : rows.first[row + 1]]
        lower, upper = int(rows.lower[row]), int(rows.upper[row])
        is_above = upper < NEVER and sum(least for least, _ in own) > upper
        if is_above or (lower > -NEVER and sum(most for _, most in own) < lower):
            return (
                f"the constraint {project.constraints[row]} cannot hold: its sum is too "
                f"{'large' if is_above else 'small'} at all times from 0 on that the releases, lags and "
                "deadlines allow"
            )
    return None


def shifts_that_never_suit(network: LagNetwork) -> str | None:
    """An activity whose resources never work together, or never for as long as it takes."""
    instance = network.instance
    capacities, runs, modes = instance.capacities, instance.runs, instance.modes
    if not len(runs.resource) or capacities.value.all():
        return None
    has_breaks = (np.minimum.reduceat(capacities.value, capacities.first[:-1]) == 0) & (
        capacities.weight == 0
    )
    mode = run_modes(instance)
    is_needed = has_breaks[runs.resource] & (runs.length == modes.duration[mode])
    mode, resource = mode[is_needed], runs.resource[is_needed]
    first = mode.searchsorted(np.arange(len(modes.activity) + 1))

    def needs(own: int) -> tuple[int, ...]:
        return tuple(resource[first[own] : first[own + 1]].tolist())

    # Random marks group the modes that need the same resources. The verdict below does not rest on them.
    marks = np.zeros(len(modes.activity), np.int64)
    np.add.at(marks, mode, np.random.default_rng(0).integers(1, 2**40, len(has_breaks))[resource])
    _, samples, group = np.unique(marks, return_index=True, return_inverse=True)
    shift = cache(partial(_longest_shift, instance))
    longest = np.full(len(samples), NEVER)
    longest[:_MOST_COMBINATIONS] = [shift(needs(own)) for own in samples[:_MOST_COMBINATIONS]]
    unbroken = np.where(instance.activities.pausable[modes.activity], 1, modes.duration)
    first_mode = instance.activities.first_mode
    is_stuck = np.logical_and.reduceat(unbroken > longest[group], first_mode[:-1])
    for activity in np.flatnonzero(is_stuck)[:1]:
        own_modes = range(first_mode[activity], first_mode[activity + 1])
        if all(unbroken[own] > shift(needs(own)) for own in own_modes):
            name, own = quote(instance.activity_names[activity]), own_modes[0]
            subject = f"no mode of activity {name} fits: the first" if own_modes[1:] else f"activity {name}"
            if longest_shift := shift(needs(own)):
                return (
                    f"{subject} takes {modes.duration[own]} periods, which is longer than any shift of "
                    f"{_listed(instance, needs(own))} (at most {longest_shift}); "
                    "make it pausable, or split it"
                )
            apart = next((pair for pair in combinations(needs(own), 2) if not shift(pair)), needs(own))
            return f"{subject} needs {_listed(instance, apart)}, which never work at the same time"
    return None


def _longest_shift(instance: Instance, resources: tuple[int, ...]) -> int:
    """The most periods in a row in which all these resources work; `NEVER` if unlimited or unknown."""
    capacities, own = instance.capacities, list(resources)
    if not own:
        return NEVER
    periods, steps = capacities.period[own].tolist(), np.diff(capacities.first)[own].tolist()
    cycle = math.lcm(*filter(None, periods))
    # From the last step on, all repeats with the common cycle. So two more cycles show each shift whole.
    until = int(capacities.time[capacities.first[1:][own] - 1].max()) + 2 * cycle
    count = sum(n * (until // period if period else 1) for n, period in zip(steps, periods, strict=True))
    if count > _MOST_STEPS or until >= NEVER:
        return NEVER
    profiles = [instance.capacity_steps(resource, until) for resource in own]
    times = np.unique(np.concatenate([time for time, _ in profiles]))
    is_open = np.all([value[time.searchsorted(times, "right") - 1] > 0 for time, value in profiles], axis=0)
    edges = np.append(times, until)[np.diff(is_open, prepend=False, append=False)]
    if len(edges) and edges[-1] == until and edges[-2] <= until - cycle:
        return NEVER
    return int((edges[1::2] - edges[::2]).max(initial=0))


def _listed(instance: Instance, resources: Sequence[int]) -> str:
    *others, last = (quote(instance.resource_names[resource]) for resource in resources)
    return f"{', '.join(others)} and {last}" if others else last
