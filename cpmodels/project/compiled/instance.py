"""A project compiled into read-only arrays, which the builder, the heuristics and the bounds share.

Activities, modes and resources are numbered from 0, in the user's order, and modes across all activities.
Where `first` is an array of offsets, the rows of item `k` are `first[k]:first[k + 1]`. A weight of
0 marks a hard constraint. All weights and costs are whole numbers, `Instance.scale` times the user's.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.result import Number
from cpmodels.core.values import plain
from cpmodels.project.features import CLASSICAL, GENERAL, Features
from cpmodels.project.model.schedule import Schedule, Scheduled

Ints: TypeAlias = NDArray[np.int64]

NEVER = 2**60
"""Stands for no deadline, no due date or no limit."""

START, END, MODE = 0, 1, 2
"""The kinds of variable in a linear constraint."""


class Activities(NamedTuple):
    first_mode: Ints
    release: Ints
    deadline: Ints
    """The hard deadline, or the user's horizon, or `NEVER`."""
    pausable: Ints
    """1 if the activity may pause and some mode of it can meet a break."""


class Modes(NamedTuple):
    activity: Ints
    duration: Ints
    """The periods of work. Only a pausable activity takes longer."""
    longest_span: Ints
    """A limit on `end - start`, pauses included."""


class Runs(NamedTuple):
    """By mode, each stretch of constant positive demand on a renewable resource; by resource, then offset."""

    first: Ints
    resource: Ints
    offset: Ints
    length: Ints
    amount: Ints


class Capacities(NamedTuple):
    """By renewable resource, the steps of its capacity from time 0.

    The last value holds on, unless `period` is positive: then `[repeat_from, repeat_from + period)` repeats,
    and a step begins at `repeat_from`.
    """

    first: Ints
    time: Ints
    value: Ints
    period: Ints
    repeat_from: Ints
    weight: Ints


class Budgets(NamedTuple):
    """The non-renewable resources."""

    consumption: Ints
    """By mode and budget."""
    limit: Ints
    weight: Ints


class Lags(NamedTuple):
    """Arcs `point(head) - point(tail) >= value`. A maximum lag is an arc the other way, with `value` negated.

    An exclusive precedence is here too, as a plain end-to-start arc.
    """

    tail: Ints
    head: Ints
    from_end: Ints
    to_end: Ints
    value: Ints
    weight: Ints


class Arcs(NamedTuple):
    """Arcs `start(head) - start(tail) >= value`."""

    tail: Ints
    head: Ints
    value: Ints


class Exclusives(NamedTuple):
    before: Ints
    after: Ints
    resource: Ints


class Setups(NamedTuple):
    """The setups of each machine, between kinds of activity.

    From kind `b` to kind `a` on resource `r` it takes `time[first[r] + b * kinds[r] + a]`. The row
    `b == kinds[r]` holds the first setups: the machine's first activity starts no earlier than that time.
    """

    kinds: Ints
    """By renewable resource, the number of kinds; 0 if it has no setups."""
    kind: Ints
    """By run, the kind of its activity on its resource; 0 where there are no setups."""
    first: Ints
    time: Ints

    def matrix(self, resource: int) -> Ints:
        """The times of one machine, by the kind before and the kind after, with the first setups last."""
        count = self.kinds[resource]
        return self.time[self.first[resource] : self.first[resource + 1]].reshape(count + 1, count)


class Rows(NamedTuple):
    """Linear constraints `lower <= sum(coefficient * variable) <= upper`, in whole numbers."""

    first: Ints
    kind: Ints
    subject: Ints
    """The activity of a `START` or an `END`, and the mode of a `MODE`."""
    coefficient: Ints
    lower: Ints
    upper: Ints
    weight: Ints


class Costs(NamedTuple):
    """The objective. Each array but the pieces is by activity, and holds 0 where the term is absent."""

    makespan: int
    lateness: int
    due: Ints
    tardiness: Ints
    earliness: Ints
    completion: Ints
    tardy: Ints
    soft_deadline: Ints
    overrun: Ints
    """The cost of each period after `soft_deadline`."""
    first_piece: Ints
    piece_time: Ints
    piece_cost: Ints
    piece_slope: Ints
    """A start cost is `cost + slope * (start - time)` of the last piece with `time <= start`. The first piece
    of an activity has time 0."""


@dataclass(frozen=True, eq=False)
class Instance:
    """The arrays of one project."""

    features: Features
    """All that the project uses. The arrays show only the features that `compiler` knows."""
    activity_names: tuple[str, ...]
    resource_names: tuple[str, ...]
    budget_names: tuple[str, ...]
    activities: Activities
    modes: Modes
    runs: Runs
    capacities: Capacities
    budgets: Budgets
    lags: Lags
    exclusives: Exclusives
    setups: Setups
    rows: Rows
    costs: Costs
    scale: int
    horizon: int
    """The user's horizon, or one that we derived."""
    horizon_is_safe: bool
    """Whether some optimum ends by `horizon`, if any schedule exists. If not, nothing is proved beyond it."""

    @property
    def size(self) -> int:
        """The number of activities."""
        return len(self.activity_names)

    @cached_property
    def shortest(self) -> Ints:
        """By activity, the least `end - start`."""
        return self.by_activity(np.minimum, self.modes.duration)

    @cached_property
    def longest(self) -> Ints:
        """By activity, a limit on `end - start`."""
        return self.by_activity(np.maximum, self.modes.longest_span)

    @cached_property
    def arcs(self) -> Arcs:
        """The hard lags between starts. They are exact where spans are fixed, and otherwise a relaxation."""
        lags = self.lags
        hard = lags.weight == 0
        value = lags.value + lags.from_end * self.shortest[lags.tail] - lags.to_end * self.longest[lags.head]
        return Arcs(frozen(lags.tail[hard]), frozen(lags.head[hard]), frozen(value[hard]))

    @cached_property
    def run_activities(self) -> Ints:
        """By run, its activity."""
        return frozen(np.repeat(self.modes.activity, np.diff(self.runs.first)))

    def setup_kinds(self, resource: int) -> Ints:
        """By activity, its kind on a machine with setups, or -1 if no mode of it uses the machine."""
        kinds, own = np.full(self.size, -1), self.runs.resource == resource
        kinds[self.run_activities[own]] = self.setups.kind[own]
        return kinds

    @cached_property
    def has_soft_constraints(self) -> bool:
        """Whether any constraint has a weight."""
        weights = (self.capacities.weight, self.budgets.weight, self.lags.weight, self.rows.weight)
        return any(weight.any() for weight in (*weights, self.costs.overrun))

    @cached_property
    def minimizes_makespan(self) -> bool:
        """Whether the scaled objective is `costs.makespan` times the makespan, and nothing else."""
        costs = self.costs
        others = (costs.tardiness, costs.earliness, costs.completion, costs.tardy)
        has_others = costs.lateness or len(costs.piece_time) or any(term.any() for term in others)
        is_known = self.features <= GENERAL  # Any other feature may have a cost that these arrays lack.
        return is_known and costs.makespan > 0 and not has_others and not self.has_soft_constraints

    @property
    def is_classical(self) -> bool:
        """Whether it is the makespan under constant capacities and demands, releases and minimum lags."""
        return self.features <= CLASSICAL and self.minimizes_makespan

    def by_activity(self, reduction: np.ufunc, by_mode: Ints) -> Ints:
        """Reduce an array by mode over the modes of each activity."""
        return frozen(reduction.reduceat(by_mode, self.activities.first_mode[:-1]) if self.size else by_mode)

    def capacity_steps(self, resource: int, until: int) -> tuple[Ints, Ints]:
        """The times before `until` at which a capacity changes, from 0, and its values from then on."""
        capacities = self.capacities
        own = slice(capacities.first[resource], capacities.first[resource + 1])
        time, value = capacities.time[own], capacities.value[own]
        period, repeat_from = int(capacities.period[resource]), int(capacities.repeat_from[resource])
        if period and until > repeat_from + period:
            cycle = time >= repeat_from
            shifts = period * np.arange(1, (until - repeat_from) // period + 1)
            value = np.concatenate([value, np.tile(value[cycle], len(shifts))])
            time = np.concatenate([time, (shifts[:, None] + time[cycle]).ravel()])
        kept = (time < until) & (np.diff(value, prepend=-1) != 0)
        kept[0] = True
        return time[kept], value[kept]

    def unscale(self, value: int) -> Number:
        """The user's objective for a scaled one."""
        return plain(Fraction(int(value), self.scale))

    def scaled(self, objective: Number) -> int:
        """The scaled objective nearest to the user's."""
        return round(Fraction(objective) * self.scale)

    def schedule(self, start: Ints, end: Ints, mode: Ints) -> Schedule:
        """A schedule from arrays by activity."""
        own_mode = mode - self.activities.first_mode[:-1]
        entries = map(Scheduled, start.tolist(), end.tolist(), own_mode.tolist())
        return Schedule(dict(zip(self.activity_names, entries, strict=True)))

    def arrays(self, schedule: Schedule) -> tuple[Ints, Ints, Ints]:
        """The starts, ends and modes of a schedule that has every activity."""
        table = np.array([schedule[name] for name in self.activity_names], np.int64).reshape(-1, 3)
        return table[:, 0].copy(), table[:, 1].copy(), table[:, 2] + self.activities.first_mode[:-1]


def frozen(values: Iterable[int] | Ints) -> Ints:
    """A contiguous read-only array. Numba compiles a kernel again for an array that differs in either."""
    array = np.array(values if isinstance(values, np.ndarray) else list(values), np.int64, order="C")
    array.flags.writeable = False
    return array


def offsets(owners: Ints, count: int) -> Ints:
    """The `first` array for rows that are sorted by their owner."""
    return frozen(np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))]))
