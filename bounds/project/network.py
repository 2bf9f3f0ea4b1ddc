"""The starts and ends of a project as a network of hard lags, and the time windows that follow from it.

Point `a` is the start of activity `a`, and point `size + a` is its end. An activity is a pair of arcs between
the two, for its shortest and its longest span, which relaxes modes and pauses.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from bounds.project.paths import NO_FITTING, Fitting, Paths, longest_paths
from cpmodels.core.jit import Bools, Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes

_MOST_STEPS = 1_000_000
_EFFORT = 30_000_000
_BUDGET_ROUNDS = 3


class Windows(NamedTuple):
    """By activity, the limits of its start and end. A latest time may be `NEVER`."""

    earliest_start: Ints
    earliest_end: Ints
    latest_start: Ints
    latest_end: Ints


class LagNetwork:
    """The hard lags of an instance in which every activity has a usable mode.

    With `fit`, an activity also waits until it fits the capacities on its own. Without `max_lags`, the arcs
    that point backwards in time are left out.
    """

    def __init__(self, instance: Instance, *, fit: bool = False, max_lags: bool = True) -> None:
        self.instance, self.size, self._fit = instance, instance.size, fit
        self.usable = usable_modes(instance)
        modes, lags = instance.modes, instance.lags
        self.shortest, self.longest = instance.shortest, instance.longest
        if not self.usable.all():
            self.shortest = instance.by_activity(np.minimum, np.where(self.usable, modes.duration, NEVER))
            self.longest = instance.by_activity(np.maximum, modes.longest_span * self.usable)
        kept = lags.weight == 0
        if not max_lags:
            reach = lags.value + lags.from_end * self.shortest[lags.tail]
            kept &= reach - lags.to_end * self.longest[lags.head] >= lags.to_end
        starts = np.arange(self.size)
        self.arcs = Arcs(
            np.concatenate([starts, starts + self.size, (lags.tail + self.size * lags.from_end)[kept]]),
            np.concatenate([starts + self.size, starts, (lags.head + self.size * lags.to_end)[kept]]),
            np.concatenate([self.shortest, -self.longest, lags.value[kept]]),
        )

    def forward(self, extra: Arcs | None = None) -> Paths:
        """The earliest time of each point, under `extra` arcs too."""
        release = self.instance.activities.release
        arcs = self.arcs if extra is None else joined(self.arcs, extra)
        if not self._fit:
            return longest_paths(arcs, np.concatenate([release, release]))
        return longest_paths(arcs, np.concatenate([release, release]), self._fitting, _EFFORT)

    @cached_property
    def earliest(self) -> Paths:
        """The earliest time of each point."""
        return self.forward()

    @cached_property
    def deadline(self) -> Ints:
        """By activity, a time by which it ends in one and the same optimum, or `NEVER`."""
        instance = self.instance
        return np.minimum(
            instance.activities.deadline, instance.horizon if instance.horizon_is_safe else NEVER
        )

    @cached_property
    def tails(self) -> Ints:
        """By point, the least time from it to the makespan."""
        return self.tails_to(np.zeros(self.size, np.int64))

    def tails_to(self, due: Ints) -> Ints:
        """By point, the least lateness against `due` if the point is at time 0; about `-NEVER` for none."""
        return self._backward(due, NO_FITTING)

    def windows(self, deadline: Ints | None = None) -> Windows | None:
        """The windows under these deadlines, by default `self.deadline`; None if one of them is empty."""
        if self.earliest.cycle:
            return None
        fitting = self._mirrored_fitting if self._fit else NO_FITTING
        latest = -self._backward(self.deadline if deadline is None else deadline, fitting)
        latest[latest > NEVER // 2] = NEVER
        earliest, size = self.earliest.time, self.size
        if (earliest > latest).any():
            return None
        return Windows(earliest[:size], earliest[size:], latest[:size], latest[size:])

    def _backward(self, deadline: Ints, fitting: Fitting) -> Ints:
        """The negated latest times. In reversed time the ends are the starts, so they come first."""
        tail, head, value = self.arcs
        points = max(1, 2 * self.size)
        arcs = Arcs((head + self.size) % points, (tail + self.size) % points, value)
        effort = NEVER if fitting is NO_FITTING else _EFFORT
        time = longest_paths(arcs, -np.concatenate([deadline, deadline]), fitting, effort).time
        return np.concatenate([time[self.size :], time[: self.size]])

    @cached_property
    def _fitting(self) -> Fitting:
        return self._make_fitting(mirrored=False)

    @cached_property
    def _mirrored_fitting(self) -> Fitting:
        return self._make_fitting(mirrored=True)

    @cached_property
    def steps(self) -> list[tuple[Ints, Ints]]:
        """By resource, times from 0 and the capacities from then on. The last is `NEVER`, for unlimited.

        They reach to the horizon, or as far as memory allows. A soft capacity is unlimited throughout.
        """
        instance, capacities = self.instance, self.instance.capacities
        steps = []
        for resource, count in enumerate(np.diff(capacities.first).tolist()):
            until, period = max(1, instance.horizon), int(capacities.period[resource])
            if period:
                cycles = max(2, _MOST_STEPS // (count * len(capacities.period)))
                until = min(until, int(capacities.repeat_from[resource]) + period * cycles)
            time, value = instance.capacity_steps(resource, until)
            own = np.append(time, until), np.append(value, NEVER)
            steps.append((own[0][:1], own[1][-1:]) if capacities.weight[resource] else own)
        return steps

    def _make_fitting(self, *, mirrored: bool) -> Fitting:
        instance, runs = self.instance, self.instance.runs
        mode = run_modes(instance)
        pausable = instance.activities.pausable[instance.modes.activity[mode]] > 0
        least = np.array([value.min() for _, value in self.steps], np.int64)
        kept = self.usable[mode] & (runs.amount > least[runs.resource])
        # Of an activity that may pause, only the first period of work has a known place.
        kept &= ~pausable if mirrored else ~pausable | (runs.offset == 0)
        if not kept.any():
            return NO_FITTING
        offset = instance.modes.duration[mode] - runs.offset - runs.length if mirrored else runs.offset
        times = [np.append(-2 * NEVER, -time[::-1] if mirrored else time) for time, _ in self.steps]
        values = [np.append(NEVER, value)[:: -1 if mirrored else 1] for _, value in self.steps]
        position = np.cumsum(self.usable) - 1
        return Fitting(
            offsets(instance.modes.activity[self.usable], self.size).copy(),
            offsets(position[mode[kept]], int(self.usable.sum())).copy(),
            runs.resource[kept],
            offset[kept],
            np.where(pausable, 1, runs.length)[kept],
            runs.amount[kept],
            np.cumsum([0, *map(len, times)], dtype=np.int64),
            np.concatenate(times),
            np.concatenate(values),
        )


def joined(*arcs: Arcs) -> Arcs:
    """All these arcs."""
    return Arcs(*map(np.concatenate, zip(*arcs, strict=True)))


def peak_capacities(instance: Instance) -> Ints:
    """By resource, the most that it ever has; `NEVER` if its limit is soft."""
    capacities = instance.capacities
    if not len(capacities.weight):
        return capacities.weight
    return np.where(capacities.weight, NEVER, np.maximum.reduceat(capacities.value, capacities.first[:-1]))


def fitting_modes(instance: Instance) -> Bools:
    """By mode, whether none of its demands is above the peak of a hard capacity."""
    fits = np.ones(len(instance.modes.activity), np.bool_)
    too_large = instance.runs.amount > peak_capacities(instance)[instance.runs.resource]
    if too_large.any():
        fits[run_modes(instance)[too_large]] = False
    return fits


def least_consumption(instance: Instance, modes: Bools) -> Ints:
    """By activity and budget, the least that any of these modes consumes."""
    consumption = np.where(modes[:, None], instance.budgets.consumption, NEVER)
    return instance.by_activity(np.minimum, consumption)


def usable_modes(instance: Instance) -> Bools:
    """By mode, whether it fits and leaves enough of each budget. No activity loses its last mode."""
    usable, budgets = np.ones(len(instance.modes.activity), np.bool_), instance.budgets
    if len(usable) == instance.size:
        return usable
    left = fitting_modes(instance)
    for _ in range(_BUDGET_ROUNDS):
        if not np.logical_or.reduceat(left, instance.activities.first_mode[:-1]).all():
            break
        usable = left
        least = least_consumption(instance, usable)
        over = budgets.consumption - least[instance.modes.activity] > budgets.limit - least.sum(axis=0)
        left = usable & ~over[:, budgets.weight == 0].any(axis=1)
        if (left == usable).all():
            break
    return usable
