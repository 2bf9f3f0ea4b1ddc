"""The working time of resources and modes, as arrays that turn times into periods worked and back."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.project.compiled.arrays import NEVER, Ints
from cpmodels.project.compiled.instance import Instance

_MOST_STEPS = 2_000_000


class Shifts(NamedTuple):
    """The stretches `[begin, end)` between breaks, and the periods worked `before` each and after all."""

    begin: Ints
    end: Ints
    before: Ints

    def worked(self, time: Ints) -> Ints:
        """The working periods before each time."""
        shift = self.end.searchsorted(time, "right")
        worked: Ints = self.before[shift] + np.maximum(0, time - np.append(self.begin, NEVER)[shift])
        return worked

    def moment(self, worked: Ints) -> Ints:
        """The time of the working period that has so many before it; at least `NEVER` if there is none."""
        shift = np.maximum(0, self.before.searchsorted(worked, "right") - 1)
        time: Ints = np.append(self.begin, NEVER)[shift] + worked - self.before[shift]
        return time

    def span(self, worked: Ints, duration: Ints) -> tuple[Ints, Ints]:
        """The start and the end of work that begins after `worked` periods, and pauses through breaks."""
        end = self.moment(worked + duration - 1) + 1
        return np.where(duration > 0, self.moment(worked), end), end


def open_shifts(time: Ints, is_open: np.ndarray, until: int) -> Shifts:
    """The shifts of a step function that begins at time 0."""
    change, time = np.diff(is_open.astype(np.int64), prepend=0, append=0), np.append(time, until)
    begin, end = time[change > 0], time[change < 0]
    return Shifts(begin, end, np.append(0, np.cumsum(end - begin)))


def has_few_steps(instance: Instance, until: int) -> bool:
    """Whether the capacities up to that time are small enough to spell out."""
    capacities = instance.capacities
    cycles = np.where(capacities.period, 1 + until / np.maximum(capacities.period, 1), 1)
    return bool(np.diff(capacities.first) @ cycles <= _MOST_STEPS)


def run_modes(instance: Instance) -> Ints:
    """By run, its mode."""
    return np.repeat(np.arange(len(instance.modes.activity)), np.diff(instance.runs.first))


class Clocks:
    """The distinct working times up to `until`. Clock 0 has no breaks, and is that of a soft resource."""

    def __init__(self, instance: Instance, until: int) -> None:
        self.instance, self.until = instance, max(1, until)
        self.shifts: list[Shifts] = []
        self._numbers: dict[bytes, int] = {}
        self.number(np.zeros(1, np.int64), np.ones(1, np.bool_))
        self.steps = [instance.capacity_steps(k, self.until) for k in range(len(instance.resource_names))]
        soft = instance.capacities.weight > 0
        self.of_resource: Ints = np.array(
            [self.number(time, (value > 0) | soft[k]) for k, (time, value) in enumerate(self.steps)], np.int64
        )

    def number(self, time: Ints, is_open: np.ndarray) -> int:
        """The clock that works in the open steps."""
        shifts = open_shifts(time, is_open, self.until)
        number = self._numbers.setdefault(shifts.begin.tobytes() + shifts.end.tobytes(), len(self.shifts))
        self.shifts += [shifts] * (number == len(self.shifts))
        return number

    def of_modes(self, counted: np.ndarray) -> Ints:
        """By mode, the clock that works when the resources of all its `counted` runs do."""
        mode, clock = run_modes(self.instance), self.of_resource[self.instance.runs.resource]
        own: dict[int, frozenset[int]] = {}
        for number, other in np.column_stack([mode, clock])[counted & (clock > 0)].tolist():
            own[number] = own.get(number, frozenset()) | {other}
        common = {members: self._common(members) for members in dict.fromkeys(own.values())}
        numbers = np.zeros(len(self.instance.modes.activity), np.int64)
        numbers[list(own)] = [common[members] for members in own.values()]
        return numbers

    def _common(self, members: frozenset[int]) -> int:
        shifts = [self.shifts[number] for number in members]
        time = np.unique(np.concatenate([[0], *(edges for own in shifts for edges in own[:2])]))
        return self.number(time, np.all([own.worked(time + 1) > own.worked(time) for own in shifts], axis=0))

    def worked(self, clock: Ints, time: Ints) -> Ints:
        """`Shifts.worked`, each on its own clock."""
        worked = np.minimum(time, self.until)
        for number in np.flatnonzero(np.bincount(clock)[1:]) + 1:
            own = clock == number
            worked[own] = self.shifts[number].worked(time[own])
        return worked

    def span(self, clock: Ints, worked: Ints, duration: Ints) -> tuple[Ints, Ints]:
        """`Shifts.span`, each on its own clock."""
        start, end = worked.copy(), worked + duration
        for number in np.flatnonzero(np.bincount(clock)[1:]) + 1:
            own = clock == number
            start[own], end[own] = self.shifts[number].span(worked[own], duration[own])
        return start, end
