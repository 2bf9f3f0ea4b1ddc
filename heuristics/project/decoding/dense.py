"""The fast serial decoder, for the classical problem with modes, releases and minimum lags.

Free capacity is one byte a period, so one vector comparison tests 64 periods of a resource, and the first
long enough run of set bits is the start. Direction 0 is forward. Direction 1 is the same problem with all
arcs reversed, in which time counts back from the makespan and a release is a tail.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints, inlined, inner, int64, kernel
from cpmodels.project.compiled.arrays import NEVER, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes
from heuristics.project.decoding.candidates import Candidates, Indices
from heuristics.project.decoding.lanes import LANES, at_least, subtract, trailing_zeros
from heuristics.search.rng import Rng, uniform

_LINK_GROUP = 3
_RESOURCE_GROUP = 4
_LARGEST_CAPACITY = 255
_MOST_CELLS = 20_000_000
_MOST_ACTIVITIES = 3000


class Dense(NamedTuple):
    """The problem and the working memory of one decoder."""

    first_link: Indices
    link: Indices
    """By direction and activity, those that it waits for, in groups padded with a dummy that ends at 0."""
    lag: Ints
    release: Ints
    first_mode: Ints
    duration: Ints
    row: Ints
    """By mode, where the resources that it uses begin in `free`; padded with demands of 0."""
    amount: Ints
    consumption: Ints
    budget: Ints
    capacity: Ints
    width: int
    shifts: Ints
    """By mode, six steps, a byte each, that double a run of 1 until it is the duration."""
    deadline: int
    weight: int
    free: NDArray[np.uint8]
    end: Ints
    tally: Ints
    spare: Indices
    left: Ints


def suits_dense(instance: Instance, usable: Ints) -> bool:
    """Whether the fast decoder covers the problem, if its precedences form no cycle."""
    runs, capacity = instance.runs, instance.capacities.value
    return bool(
        instance.is_classical
        and instance.size <= _MOST_ACTIVITIES
        and capacity.max(initial=0) <= _LARGEST_CAPACITY
        and instance.longest.max() <= LANES
        and not np.repeat(usable, np.diff(runs.first))[runs.amount > capacity[runs.resource]].any()
        and _row_length(instance) * (len(capacity) + 1) <= _MOST_CELLS
    )


def _row_length(instance: Instance) -> int:
    """More than any makespan of a serial schedule, with room for one window."""
    longest_lag = np.zeros((2, instance.size), np.int64)
    np.maximum.at(longest_lag[0], instance.lags.head, instance.lags.value)
    np.maximum.at(longest_lag[1], instance.lags.tail, instance.lags.value)
    return int(instance.activities.release.max() + instance.longest.sum() + longest_lag.sum()) + 3 * LANES


def new_dense(instance: Instance) -> Dense:
    """The arrays for a problem that `suits_dense`."""
    size, lags, runs = instance.size, instance.lags, instance.runs
    sides = [
        _padded_links(size, lags.head, lags.tail, lags.value),
        _padded_links(size, lags.tail, lags.head, lags.value),
    ]
    width = max(len(link) for _, link, _ in sides)
    length, counts = _row_length(instance), np.diff(runs.first)
    uses = _RESOURCE_GROUP * max(1, -(-int(counts.max()) // _RESOURCE_GROUP))
    row, amount = np.zeros((2, len(counts), uses), np.int64)
    owner = run_modes(instance)
    column = np.arange(len(owner)) - runs.first[owner]
    row[:] = len(instance.resource_names) * length
    row[owner, column], amount[owner, column] = runs.resource * length, runs.amount
    capacity = np.append(instance.capacities.value, 0)
    return Dense(
        first_link=np.array([first for first, _, _ in sides], np.uint32),
        link=np.array([np.resize(link, width) for _, link, _ in sides], np.uint32),
        lag=np.array([np.resize(lag, width) for _, _, lag in sides], np.int64),
        release=np.array([instance.activities.release, np.zeros(size, np.int64)]),
        first_mode=instance.activities.first_mode,
        duration=instance.modes.duration,
        row=row.ravel(),
        amount=amount.ravel(),
        consumption=instance.budgets.consumption,
        budget=instance.budgets.limit,
        capacity=capacity,
        width=uses,
        shifts=np.sum([np.clip(instance.modes.duration - 2**k, 0, 2**k) << 8 * k for k in range(6)], axis=0),
        deadline=min(int(instance.activities.deadline[0]), NEVER),
        weight=instance.costs.makespan,
        free=np.repeat(capacity, length).astype(np.uint8),
        end=np.zeros(size + 1, np.int64),
        tally=np.zeros(length, np.int64),
        spare=np.zeros(size, np.uint32),
        left=np.zeros(len(instance.budgets.limit), np.int64),
    )


def _padded_links(size: int, owner: Ints, other: Ints, value: Ints) -> tuple[Ints, Ints, Ints]:
    """Groups of equal length make the loop over an activity's links predictable."""
    by_owner = np.argsort(owner, kind="stable")
    owner, tight = owner[by_owner], offsets(owner, size)
    groups = np.maximum(1, -(-np.diff(tight) // _LINK_GROUP))
    first = np.concatenate([[0], np.cumsum(groups * _LINK_GROUP)])
    link, lag = np.full(first[-1], size), np.zeros(first[-1], np.int64)
    slot = first[owner] + np.arange(len(owner)) - tight[owner]
    link[slot], lag[slot] = other[by_owner], value[by_owner]
    return first, link, lag


@inlined
def _earliest_fit(dense: Dense, mode: int, time: int) -> int:
    duration = dense.duration[mode]
    while True:
        fits = ~np.uint64(0)
        group = 0
        while True:
            for k in range(_RESOURCE_GROUP):
                use = np.uint32(mode * dense.width + group + k)
                fits &= at_least(dense.free, dense.row[use] + time, dense.amount[use])
            group += _RESOURCE_GROUP
            if group >= dense.width:
                break
        # Bit t says that a run of periods from t fits. Each shift lengthens that run, up to the duration.
        shifts = dense.shifts[mode]
        for k in range(4):
            fits &= fits >> np.uint64(shifts >> 8 * k & 63)
        if shifts >> 32:
            fits &= fits >> np.uint64(shifts >> 32 & 63)
            fits &= fits >> np.uint64(shifts >> 40 & 63)
        if fits:
            return int(time + trailing_zeros(fits))
        time += LANES + 1 - duration


@inner
def _quickest_mode(dense: Dense, activity: int, mode: int, ready: int, usable: Ints) -> int:
    """The mode that ends first, among those that overdraw no budget further."""
    best, best_end = mode, NEVER
    for other in range(dense.first_mode[activity], dense.first_mode[activity + 1]):
        allowed = usable[other] and ready + dense.duration[other] <= best_end
        for budget in range(len(dense.left)):
            more = dense.consumption[other, budget] - dense.consumption[mode, budget]
            allowed &= more <= max(0, dense.left[budget])
        if allowed:
            end = _earliest_fit(dense, other, ready) + dense.duration[other]
            if end < best_end or (end == best_end and usable[other] < usable[best]):
                best, best_end = other, end
    for budget in range(len(dense.left)):
        dense.left[budget] -= dense.consumption[best, budget] - dense.consumption[mode, budget]
    return best


@inner
def _serial(
    dense: Dense, direction: int, order: Indices, modes: Indices, usable: Ints, remode: float, rng: Rng
) -> int:
    """Place each activity of the list at its earliest start. Returns the makespan."""
    first_link, link, lag, end = (
        dense.first_link[direction],
        dense.link[direction],
        dense.lag[direction],
        dense.end,
    )
    release, tail = dense.release[direction], dense.release[1 - direction]
    makespan = 0
    for activity in order:
        ready, at = release[activity], first_link[activity]
        while at < first_link[activity + 1]:
            for k in range(_LINK_GROUP):
                ready = max(ready, end[link[np.uint32(at + k)]] + lag[np.uint32(at + k)])
            at = np.uint32(at + _LINK_GROUP)
        if remode > 0 and uniform(rng) < remode:
            modes[activity] = _quickest_mode(dense, int64(activity), int64(modes[activity]), ready, usable)
        mode = int64(modes[activity])
        start, duration = _earliest_fit(dense, mode, ready), dense.duration[mode]
        # A mode of duration 0 has no demands, so its mask does not matter.
        mask = ~np.uint64(0) >> np.uint64(-duration & (LANES - 1))
        group = 0
        while True:
            for k in range(_RESOURCE_GROUP):
                use = np.uint32(mode * dense.width + group + k)
                subtract(dense.free, dense.row[use] + start, dense.amount[use], mask)
            group += _RESOURCE_GROUP
            if group >= dense.width:
                break
        end[activity] = start + duration
        makespan = max(makespan, start + duration + tail[activity])
    length = len(dense.tally)
    for resource in range(len(dense.capacity)):
        dense.free[resource * length : resource * length + makespan] = dense.capacity[resource]
    return makespan


@inner
def _sort_by_falling_end(dense: Dense, order: Indices, makespan: int) -> None:
    """A counting sort. Ties are reversed, which keeps activities of duration 0 in precedence order."""
    tally, end, spare = dense.tally, dense.end, dense.spare
    tally[: makespan + 1] = 0
    for k in range(len(order)):
        spare[k] = order[k]
        tally[np.uint32(end[order[k]])] += 1
    total = 0
    for time in range(makespan + 1):
        total += tally[makespan - time]
        tally[makespan - time] = total
    for activity in spare:
        key = np.uint32(end[activity])
        tally[key] -= 1
        order[np.uint32(tally[key])] = activity


@inner
def _reverse(order: Indices) -> None:
    for k in range(len(order) // 2):
        order[k], order[len(order) - 1 - k] = order[len(order) - 1 - k], order[k]


@kernel
def decode_dense(
    dense: Dense, pool: Candidates, count: int, justify: bool, usable: Ints, remode: float, rng: Rng
) -> None:
    """Decode `count` candidates; with `justify`, backward first and then forward from that schedule.

    `remode` is the chance that an activity takes its quickest mode when it is placed. Each list is left in
    the order of the ends, so that decoding it again continues the justification.
    """
    for row in range(count):
        order, modes = pool.order[row], pool.mode[row]
        for budget in range(len(dense.left)):
            dense.left[budget] = dense.budget[budget]
            for mode in modes:
                dense.left[budget] -= dense.consumption[mode, budget]
        if justify:
            _reverse(order)
        makespan = 0
        for direction in range(int(justify), -1, -1):
            makespan = _serial(dense, direction, order, modes, usable, remode, rng)
            _sort_by_falling_end(dense, order, makespan)
        _reverse(order)
        for activity in range(len(order)):
            pool.end[row, activity] = dense.end[activity]
            pool.start[row, activity] = dense.end[activity] - dense.duration[modes[activity]]
        pool.cost[row], pool.violation[row] = dense.weight * makespan, max(0, makespan - dense.deadline)
        for left in dense.left:
            pool.violation[row] += max(0, -left)
