"""A project compiled into read-only arrays, which the builder, the heuristics and the bounds share."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.result import Number
from cpmodels.core.values import plain
from cpmodels.project.compiled.arrays import (
    Activities,
    Arcs,
    Budgets,
    Capacities,
    Costs,
    Exclusives,
    Holds,
    Ints,
    Lags,
    Members,
    Modes,
    Orders,
    Prices,
    Rows,
    Runs,
    Setups,
    Skills,
    Stocks,
    WorkingLags,
    frozen,
)
from cpmodels.project.features import CLASSICAL, EXTENDED, OPTIONAL, Features
from cpmodels.project.model.schedule import Schedule, Scheduled


@dataclass(frozen=True, eq=False)
class Instance:
    """The arrays of one project."""

    features: Features
    """All that the project uses. The arrays show only the features that `compiler` knows."""
    activity_names: tuple[str, ...]
    resource_names: tuple[str, ...]
    """The renewable resources, and after them one for each calendar of an activity or a lag."""
    budget_names: tuple[str, ...]
    skill_names: tuple[str, ...]
    activities: Activities
    modes: Modes
    runs: Runs
    capacities: Capacities
    budgets: Budgets
    lags: Lags
    exclusives: Exclusives
    orders: Orders
    setups: Setups
    rows: Rows
    costs: Costs
    prices: Prices
    absent: Ints
    """By activity, the mode that stands for leaving it out, or -1. It is the last, and takes nothing."""
    holds: Holds
    members: Members
    stocks: Stocks
    skills: Skills
    working_lags: WorkingLags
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
    def sure_lags(self) -> NDArray[np.bool_]:
        """By lag, whether it is hard, and between two activities that cannot be left out."""
        lags, is_done = self.lags, self.absent < 0
        sure: NDArray[np.bool_] = (lags.weight == 0) & is_done[lags.tail] & is_done[lags.head]
        return sure

    @cached_property
    def arcs(self) -> Arcs:
        """The sure lags between starts. They are exact where spans are fixed, and otherwise a relaxation."""
        lags, hard = self.lags, self.sure_lags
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
        has_others = has_others or any(np.any(price) for price in self.prices)
        is_known = self.features <= EXTENDED  # Any other feature may have a cost that these arrays lack.
        return is_known and costs.makespan > 0 and not has_others and not self.has_soft_constraints

    @property
    def is_classical(self) -> bool:
        """Whether it is the makespan under constant capacities and demands, releases and minimum lags."""
        return self.features <= CLASSICAL and self.minimizes_makespan

    def by_activity(self, reduction: np.ufunc, by_mode: Ints) -> Ints:
        """Reduce an array by mode over the modes of each activity."""
        return frozen(reduction.reduceat(by_mode, self.activities.first_mode[:-1]) if self.size else by_mode)

    def capacity_steps(self, resource: int, until: int, since: int = 0) -> tuple[Ints, Ints]:
        """`since` and the later times before `until` at which a capacity changes, and its values there."""
        capacities = self.capacities
        own = slice(capacities.first[resource], capacities.first[resource + 1])
        time, value = capacities.time[own], capacities.value[own]
        period, repeat_from = int(capacities.period[resource]), int(capacities.repeat_from[resource])
        if period and until > repeat_from + period:
            cycle, first = time >= repeat_from, max(1, (since - repeat_from) // period)
            shifts = period * np.arange(first, (until - repeat_from) // period + 1)
            value = np.concatenate([value, np.tile(value[cycle], len(shifts))])
            time = np.concatenate([time, (shifts[:, None] + time[cycle]).ravel()])
        if since:
            current = int(time.searchsorted(since, "right")) - 1
            time, value = np.maximum(time[current:], since), value[current:]
        kept = (time < until) & (np.diff(value, prepend=-1) != 0)
        kept[0] = True
        return time[kept], value[kept]

    def unscale(self, value: int) -> Number:
        """The user's objective for a scaled one."""
        return plain(Fraction(int(value), self.scale))

    def scaled(self, objective: Number) -> int:
        """The scaled objective nearest to the user's."""
        return round(Fraction(objective) * self.scale)

    def schedule(self, start: Ints, end: Ints, mode: Ints, staff: Ints | None = None) -> Schedule:
        """A schedule from arrays by activity. `staff` is by activity and resource: a skill, or -1."""
        own_mode = mode - self.activities.first_mode[:-1]
        entries = map(Scheduled, start.tolist(), end.tolist(), own_mode.tolist())
        by_name, teams = dict(zip(self.activity_names, entries, strict=True)), dict[str, dict[str, str]]()
        for activity in np.flatnonzero(mode == self.absent).tolist():
            del by_name[self.activity_names[activity]]
        if staff is not None:
            for activity, person in np.argwhere((staff >= 0) & (mode != self.absent)[:, None]).tolist():
                team = teams.setdefault(self.activity_names[activity], {})
                team[self.resource_names[person]] = self.skill_names[staff[activity, person]]
        return Schedule(by_name, teams)

    def arrays(self, schedule: Schedule) -> tuple[Ints, Ints, Ints]:
        """The starts, ends and modes of a complete schedule. What is left out has its absent mode, at 0."""
        if OPTIONAL in self.features:
            absent = (self.absent - self.activities.first_mode[:-1]).tolist()
            entries = [
                schedule[name] if mode < 0 else schedule.get(name, (0, 0, mode))
                for name, mode in zip(self.activity_names, absent, strict=True)
            ]
        else:
            entries = [schedule[name] for name in self.activity_names]
        table = np.array(entries, np.int64).reshape(-1, 3)
        return table[:, 0].copy(), table[:, 1].copy(), table[:, 2] + self.activities.first_mode[:-1]

    def staff(self, schedule: Schedule) -> Ints:
        """By activity and resource, the skill that it gives in a schedule, or -1."""
        staff = np.full((self.size, len(self.resource_names)), -1)
        people = {name: k for k, name in enumerate(self.resource_names)}
        for activity, name in enumerate(self.activity_names):
            for person, skill in schedule._teams.get(name, {}).items():
                staff[activity, people[person]] = self.skill_names.index(skill)
        return staff
