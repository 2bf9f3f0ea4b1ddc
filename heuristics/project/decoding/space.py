"""What a candidate may be: the order that lists keep, the modes worth choosing, and good target starts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bounds.project.components import strong_components
from bounds.project.network import peak_capacities
from cpmodels.core.jit import Bools, Ints, inner, int64, kernel
from cpmodels.project.compiled.arrays import MODE, NEVER, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes
from heuristics.project.decoding.candidates import Candidates, Indices
from heuristics.search.rng import Rng, below, uniform

_MOST_BUDGET_CELLS = 4_000_000


class Space(NamedTuple):
    first_link: Ints
    link: Ints
    """By direction and activity, those that come before it (0) or after it (1) in every list."""
    first_mode: Ints
    usable: Ints
    """By mode, 0 if it is never worth choosing; otherwise more, the more of the budgets it takes."""
    consumption: Ints
    budget: Ints
    """The hard budgets only, and the hard linear constraints on modes."""
    ideal: Ints
    """By activity, the start at which its own cost is least."""
    flexible: Ints
    """The activities with a choice of modes."""
    horizon: int


def ordering_lags(instance: Instance) -> tuple[Bools, Ints]:
    """Which lags every list respects, and a list that does. They are the hard ones whose head cannot start
    before their tail, less those within a cycle."""
    lags = instance.lags
    ordering = np.zeros(len(lags.tail), np.bool_)
    ordering[lags.weight == 0] = instance.arcs.value >= 0
    order = _topological_order(instance, ordering)
    if len(order) < instance.size:
        component = strong_components(instance.size, lags.tail[ordering], lags.head[ordering])
        ordering &= component[lags.tail] != component[lags.head]
        order = _topological_order(instance, ordering)
    return ordering, order


def _links(size: int, owner: Ints, other: Ints) -> tuple[Ints, Ints]:
    return offsets(owner, size), other[np.argsort(owner, kind="stable")]


def _topological_order(instance: Instance, ordering: Bools) -> Ints:
    tail, head = instance.lags.tail[ordering], instance.lags.head[ordering]
    first, successors = (array.tolist() for array in _links(instance.size, tail, head))
    waiting = np.bincount(head, minlength=instance.size).tolist()
    order = [activity for activity, count in enumerate(waiting) if not count]
    for activity in order:
        for successor in successors[first[activity] : first[activity + 1]]:
            waiting[successor] -= 1
            if not waiting[successor]:
                order.append(successor)
    return np.array(order, np.int64)


def new_space(instance: Instance, ordering: Bools) -> Space:
    """The search space of a problem."""
    tail, head = instance.lags.tail[ordering], instance.lags.head[ordering]
    sides = _links(instance.size, head, tail), _links(instance.size, tail, head)
    consumption, budget = _hard_budgets(instance)
    share = (consumption / np.maximum(1, np.abs(budget))).sum(axis=1)
    usable = _usable_modes(instance, consumption, budget) * (1 + np.argsort(np.argsort(share)))
    return Space(
        np.array([first for first, _ in sides]),
        np.array([link for _, link in sides]),
        instance.activities.first_mode,
        usable,
        consumption,
        budget,
        _ideal_starts(instance),
        np.flatnonzero(instance.by_activity(np.add, np.sign(usable)) > 1),
        instance.horizon,
    )


def _hard_budgets(instance: Instance) -> tuple[Ints, Ints]:
    """The consumption by mode, and the limits.

    Each side of a hard linear constraint on modes is a budget too.
    """
    budgets, rows, modes = instance.budgets, instance.rows, len(instance.modes.activity)
    columns, limits = (
        [budgets.consumption[:, budgets.weight == 0]],
        budgets.limit[budgets.weight == 0].tolist(),
    )
    for row in np.flatnonzero(rows.weight == 0).tolist():
        own = slice(rows.first[row], rows.first[row + 1])
        if (rows.kind[own] == MODE).all() and len(limits) * modes < _MOST_BUDGET_CELLS:
            column = np.zeros((modes, 1), np.int64)
            column[rows.subject[own], 0] = rows.coefficient[own]
            for sign, limit in ((1, rows.upper[row]), (-1, -rows.lower[row])):
                if limit < NEVER:
                    columns.append(sign * column)
                    limits.append(limit)
    return np.hstack(columns).astype(np.int64, order="C"), np.array(limits, np.int64)


def _usable_modes(instance: Instance, consumption: Ints, budget: Ints) -> Bools:
    """The modes within every capacity and budget. An activity that has none keeps them all."""
    runs, activity = instance.runs, instance.modes.activity
    usable = np.ones(len(activity), np.bool_)
    usable[run_modes(instance)[runs.amount > peak_capacities(instance)[runs.resource]]] = False
    least = instance.by_activity(np.minimum, consumption)
    usable &= np.all(consumption - least[activity] <= budget - least.sum(axis=0), axis=1)
    return np.asarray(usable | (instance.by_activity(np.add, usable.astype(np.int64)) == 0)[activity])


def needs_timing(instance: Instance) -> bool:
    """Whether starting later than possible can pay, so that candidates need target starts."""
    costs, rows = instance.costs, instance.rows
    on_time = rows.kind != MODE
    row = np.repeat(np.arange(len(rows.lower)), np.diff(rows.first))[on_time]
    pushes = np.where(rows.coefficient[on_time] > 0, rows.lower[row] > -NEVER, rows.upper[row] < NEVER)
    soft = instance.lags.weight.any() or instance.capacities.weight.any()
    return bool(costs.earliness.any() or (costs.piece_slope < 0).any() or pushes.any() or soft)


def _ideal_starts(instance: Instance) -> Ints:
    costs = instance.costs
    ideal = np.where(costs.earliness > costs.completion, costs.due - instance.shortest, 0)
    for activity in np.unique(
        np.repeat(np.arange(instance.size), np.diff(costs.first_piece))[costs.piece_slope < 0]
    ):
        own = slice(costs.first_piece[activity], costs.first_piece[activity + 1])
        falls_to_the_end = costs.piece_slope[own][-1] < 0
        ideal[activity] = (
            instance.horizon if falls_to_the_end else costs.piece_time[own][costs.piece_cost[own].argmin()]
        )
    latest = np.minimum(instance.activities.deadline, instance.horizon) - instance.shortest
    return np.maximum(0, np.minimum(ideal, latest))


@inner
def other_mode(space: Space, activity: int, mode: int, rng: Rng) -> int:
    """A random usable mode, different from `mode` if there is one."""
    first = space.first_mode[activity]
    count = space.first_mode[activity + 1] - first
    begin = below(rng, count)
    for step in range(count):
        other = first + (begin + step) % count
        if other != mode and space.usable[other]:
            return int(other)
    return mode


@inner
def retarget(
    space: Space, pool: Candidates, row: int, activity: int, start: int, reach: int, rng: Rng
) -> None:
    """Change one activity's timing: to its ideal start, to none, or to a time near `start`."""
    choice = uniform(rng)
    if choice < 0.2:
        pool.lenient[row, activity] = 1 - pool.lenient[row, activity]
    if choice < 0.5:
        pool.target[row, activity] = space.ideal[activity] if uniform(rng) < 0.6 else 0
    else:
        distance = int((1.0 + reach) ** uniform(rng))
        # Where lateness costs nothing more, targets would otherwise double from generation to generation.
        pool.target[row, activity] = min(start + (distance if choice < 0.75 else -distance), space.horizon)


@kernel
def meet_budgets(space: Space, modes: Indices, left: Ints, rng: Rng) -> None:
    """Change modes at random, never for the worse, until the hard budgets hold or patience ends."""
    excess = 0
    for budget in range(len(left)):
        left[budget] = space.budget[budget]
        for mode in modes:
            left[budget] -= space.consumption[mode, budget]
        excess += max(0, -left[budget])
    tries = len(space.flexible)
    for attempt in range(12 * tries):
        if not excess:
            return
        activity = space.flexible[below(rng, tries)]
        old = int64(modes[activity])
        new, new_excess = other_mode(space, activity, old, rng), 0
        for budget in range(len(left)):
            new_excess += max(
                0, space.consumption[new, budget] - space.consumption[old, budget] - left[budget]
            )
        # Sideways steps begin only when plain descent has stalled.
        if new_excess < excess or (new_excess == excess and attempt > 2 * tries):
            modes[activity], excess = new, new_excess
            for budget in range(len(left)):
                left[budget] -= space.consumption[new, budget] - space.consumption[old, budget]


@inner
def move_in_list(first_link: Ints, link: Ints, order: Indices, source: int, goal: int, marks: Ints) -> None:
    """Move the activity at `source` to `goal`, with those in between that must stay on that side of it.

    `marks` is all 0 before and after. Its upper half holds the activities on the move.
    """
    side, step, size = int(goal > source), 1 if goal > source else -1, len(order)
    carried, free_place = 0, source
    for place in range(source, goal + step, step):
        activity = order[place]
        if place == source or marks[activity]:
            marks[size + carried] = activity
            carried += 1
            for other in link[side, first_link[side, activity] : first_link[side, activity + 1]]:
                marks[other] = 1
        else:
            order[free_place] = activity
            free_place += step
    for k in range(carried):
        activity = marks[size + k]
        order[free_place + k * step] = activity
        for other in link[side, first_link[side, activity] : first_link[side, activity + 1]]:
            marks[other] = 0
