"""The kernels of iterated greedy (Ruiz and Stützle), on one order of the jobs for all machines.

A step puts one job at its best place. With the heads and tails of the others, all places together cost as
much as one schedule (Taillard). That still holds with releases, lags, deliveries and skipped machines.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inner, kernel
from cpmodels.core.tables import Table
from heuristics.search.rng import Rng, below, shuffle, uniform

_REMOVED = 4


class Direction(NamedTuple):
    """The shop in forward or in reversed time. Tables are by stage, in this direction's order."""

    duration: Ints
    """By stage and job; 0 where the job skips the stage."""
    lag: Ints
    release: Ints
    delivery: Ints
    free: Ints
    """By stage and gap between jobs, when the jobs on this side of the gap leave the machine. Forwards, the
    gaps begin at the first column; backwards they end at the last, so that neither moves on an insertion."""
    closed: Ints
    """By gap, the longest path that stays on this side of it."""


class Greedy(NamedTuple):
    forward: Direction
    backward: Direction
    order: Ints
    """The placed jobs, and then those that wait to be."""
    accepted: Ints
    best: Ints
    turns: Ints
    """The order in which the local search moves the jobs."""
    scratch: Ints
    """Three rows by gap."""
    status: Table
    """How many jobs are `placed`; for how many from either end `free` is up to date (`heads`, `tails`); the
    `tries` left in the local search, and its `turn`; the lengths of the three orders."""


@inner
def _extend(side: Direction, order: Ints, time: Ints, place: int, gap: int, count: int, step: int) -> None:
    """Schedule `count` jobs from `place` on, beyond the last `gap` that is up to date. `step` is 1 or -1."""
    for k in range(count):
        time[k] = side.release[np.uint32(order[np.uint32(place + step * k)])]
    for stage in range(len(side.free)):
        duration, lag, row, free = (
            side.duration[stage],
            side.lag[stage],
            side.free[stage],
            side.free[stage, gap],
        )
        for k in range(count):
            job = np.uint32(order[np.uint32(place + step * k)])
            if duration[job]:
                time[np.uint32(k)] = free = max(free, time[np.uint32(k)] + lag[job]) + duration[job]
            row[np.uint32(gap + step * (k + 1))] = free
    for k in range(count):
        path = time[k] + side.delivery[order[place + step * k]]
        side.closed[gap + step * (k + 1)] = max(side.closed[gap + step * k], path)


@inner
def _price_gaps(greedy: Greedy, job: int) -> None:
    """By gap, the length with the job there, and the sum over the machines of their longest paths."""
    forward, backward, status, jobs = greedy.forward, greedy.backward, greedy.status[0], len(greedy.order)
    time, length, total, placed = greedy.scratch[0], greedy.scratch[1], greedy.scratch[2], status.placed
    _extend(forward, greedy.order, time, status.heads, status.heads, placed - status.heads, 1)
    _extend(
        backward,
        greedy.order,
        time,
        placed - 1 - status.tails,
        jobs - status.tails,
        placed - status.tails,
        -1,
    )
    status.heads = status.tails = placed
    for gap in range(placed + 1):
        time[gap], total[gap] = forward.release[job], 0
        length[gap] = max(forward.closed[gap], backward.closed[jobs - placed + gap])
    for stage in range(len(forward.free)):
        heads, tails = forward.free[stage], backward.free[-1 - stage, jobs - placed :]
        duration, lag = forward.duration[stage, job], forward.lag[stage, job]
        for gap in range(placed + 1):
            end = max(heads[gap], time[gap] + lag) + duration if duration else heads[gap]
            time[gap] = end if duration else time[gap]
            length[gap] = max(length[gap], end + tails[gap])
            total[gap] += end + tails[gap]
    for gap in range(placed + 1):
        length[gap] = max(length[gap], time[gap] + forward.delivery[job])


@inner
def _insert(greedy: Greedy) -> None:
    """Put the first job that waits into its best gap. A tie goes to the one that leaves most slack."""
    order, status, length, total = greedy.order, greedy.status[0], greedy.scratch[1], greedy.scratch[2]
    job, best = order[status.placed], 0
    _price_gaps(greedy, job)
    for gap in range(1, status.placed + 1):
        if length[gap] < length[best] or (length[gap] == length[best] and total[gap] < total[best]):
            best = gap
    for place in range(status.placed, best, -1):
        order[place] = order[place - 1]
    order[best], status.length, status.heads, status.tails = job, length[best], best, status.placed - best
    status.placed += 1


@inner
def _remove(greedy: Greedy, place: int) -> None:
    """Make a placed job the first that waits."""
    order, status, job = greedy.order, greedy.status[0], greedy.order[place]
    status.placed -= 1
    status.heads, status.tails = min(status.heads, place), min(status.tails, status.placed - place)
    for later in range(place, status.placed):
        order[later] = order[later + 1]
    order[status.placed] = job


@inner
def _copy(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@kernel
def iterate(greedy: Greedy, steps: int, temperature: float, rng: Rng) -> None:
    """Make `steps` insertions: of the jobs that wait, and then of each job again until none gains.

    Then the order is accepted or not, and a few jobs are taken out of it.
    """
    order, status, jobs = greedy.order, greedy.status[0], len(greedy.order)
    for _ in range(steps):
        if status.placed == jobs and not status.tries:
            if status.length <= status.accepted - temperature * math.log(1.0 - uniform(rng)):
                _copy(order, greedy.accepted)
                status.accepted = status.length
            _copy(greedy.accepted, order)
            status.heads = status.tails = 0
            for _ in range(min(_REMOVED, jobs)):
                _remove(greedy, below(rng, status.placed))
            shuffle(rng, greedy.turns, jobs)
        is_building, before = status.placed < jobs, status.length
        if not is_building:
            place, status.turn = 0, (status.turn + 1) % jobs
            while order[place] != greedy.turns[status.turn]:
                place += 1
            _remove(greedy, place)
        _insert(greedy)
        status.tries = jobs if is_building or status.length < before else status.tries - 1
        if status.placed == jobs and status.length < status.best:
            _copy(order, greedy.best)
            status.best = status.length
