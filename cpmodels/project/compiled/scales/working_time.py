"""Takes out the time in which nobody works, so that a project with weekends or shifts becomes a plain one.

It is exact for the makespan if every activity waits through that time, and no lag or setup runs during it.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Set
from fractions import Fraction
from functools import lru_cache
from operator import mul

import numpy as np

from cpmodels.project import features
from cpmodels.project.compiled.arrays import Ints
from cpmodels.project.compiled.scales.change import Change, Profile, changes
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, Mode, Precedence
from cpmodels.project.model.schedule import Scheduled

SUPPORT = features.Support(
    "the change to working time",
    (features.CLASSICAL - {features.MINIMUM_LAGS})
    | features.WINDOWS
    | features.PROFILES
    | {features.PAUSES, features.OVERLAPS, features.SAME_ORDER, features.SKILLS},
)

_MOST_STEPS = 300_000


class WorkingTime(Change):
    """When any of the `profiles` is positive, or `every` one. From `first` on, it has that `period`."""

    def __init__(
        self,
        profiles: list[Profile],
        first: int,
        period: int,
        makespan_weight: Fraction = Fraction(1),
        *,
        every: bool = False,
    ) -> None:
        self._first, self._period, self._weight = first, period, makespan_weight
        steps = [_changes_before(profile, first + period) for profile in profiles]
        time = np.unique(np.concatenate([[first], *(own[:, 0] for own in steps)]))
        is_open = np.array([own[own[:, 0].searchsorted(time, "right") - 1, 1] > 0 for own in steps])
        works = is_open.all(axis=0) if every else is_open.any(axis=0)
        length = np.diff(time, append=first + period)[works]
        self._begin: list[int] = time[works].tolist()
        self._worked: list[int] = [0, *np.cumsum(length).tolist()]
        """The working time before each stretch of it, and then in all."""
        self._first_worked = self._worked_by(first)
        self.worked_a_period = self._worked[-1] - self._first_worked
        self.share = Fraction(self._worked[-1], first + period)
        """The share of working time, up to the end of the first period."""

    def _worked_by(self, time: int) -> int:
        stretch = bisect_right(self._begin, time) - 1
        if stretch < 0:
            return 0
        return min(self._worked[stretch] + time - self._begin[stretch], self._worked[stretch + 1])

    def time(self, time: int) -> int:
        cycles = max(0, time - self._first) // self._period
        return cycles * self.worked_a_period + self._worked_by(time - cycles * self._period)

    def start(self, worked: int) -> int:
        """When the working period with that number begins."""
        cycles = max(0, worked - self._first_worked) // self.worked_a_period
        worked -= cycles * self.worked_a_period
        stretch = bisect_right(self._worked, worked) - 1
        return cycles * self._period + self._begin[stretch] + worked - self._worked[stretch]

    def end(self, worked: int) -> int:
        """The first time by which that much has been worked."""
        return self.start(worked - 1) + 1 if worked > 0 else 0

    def longest_wait(self) -> int:
        """The most time that can pass until one more period has been worked."""
        begins = [*self._begin, self.start(self._worked[-1])]
        ends = (0, *map(self.end, self._worked[1:]))
        return 1 + max(begin - end for begin, end in zip(begins, ends, strict=True))

    def lag(self, lag: int) -> int:
        """The mean working time of so long a wait. Only 0, or 1 from a start to an end, is exact."""
        return lag if lag == 1 else round(lag * self.share)

    def capacity(self, profile: Profile) -> Profile:
        if len(profile.steps) == 1:
            return profile
        steps = {self.time(time): value for time, value in changes(profile, 0, self._first + self._period)}
        kept = Steps(step for step in steps.items() if step[0] < self._worked[-1])
        if kept.steps[-1][0] <= self._first_worked:
            return kept
        return Repeating(kept, self.worked_a_period, self._first_worked)

    def restore(self, entry: Scheduled) -> Scheduled:
        end = self.end(entry.end)
        return Scheduled(self.start(entry.start) if entry.start < entry.end else end, end, entry.mode)

    def old_objective(self, value: Fraction) -> Fraction:
        return self._weight * self.end(math.ceil(value / self._weight))

    def new_objective(self, value: Fraction) -> Fraction:
        return self._weight * (self.time(max(0, math.ceil(value / self._weight) - 1)) + (value > 0))


def _changes_before(profile: Profile, end: int) -> Ints:
    """A row of a time and a value for each step. Many clocks share the long part that does not repeat."""
    once = _as_array(profile)
    begin = min(end, profile.repeat_from) if isinstance(profile, Repeating) else end
    repeated = list(changes(profile, begin, end)) if begin < end else []
    return np.concatenate([once[once[:, 0] < begin], np.array(repeated, np.int64).reshape(-1, 2)])


@lru_cache(maxsize=256)
def _as_array(profile: Profile) -> Ints:
    return np.array(profile.steps, np.int64)


def common_cycle(profiles: Iterable[Profile]) -> tuple[int, int] | None:
    """From when some profiles repeat together, and with which period; None if they change too often in it."""
    distinct = list(dict.fromkeys(profiles))
    repeating = [own for own in distinct if isinstance(own, Repeating)]
    period = math.lcm(*(own.period for own in repeating))
    first = max(
        (own.repeat_from if isinstance(own, Repeating) else own.steps[-1][0] for own in distinct), default=0
    )
    in_a_cycle = (len(own.steps) - bisect_left(own.steps, (own.repeat_from,)) + 1 for own in repeating)
    cycles = ((first + period - own.repeat_from) // own.period for own in repeating)
    return (first, period) if sum(map(mul, in_a_cycle, cycles)) <= _MOST_STEPS else None


def working_time(project: Project) -> WorkingTime | None:
    """The time in which some resource with breaks works; None if that is always, or too irregular to list."""
    needed = {name for activity in project.activities for mode in activity.modes for name in mode.demands}
    needed.update(own.name for own in project.resources if own.skills)
    varying = [own.profile for own in project.resources if len(own.profile.steps) > 1]
    profiles = list(
        dict.fromkeys(
            own.profile
            for own in project.resources
            if own.name in needed and not own.weight and len(own.profile.steps) > 1
        )
    )
    if not profiles or not all(any(not value for _, value in own.steps) for own in profiles):
        return None
    if (cycle := common_cycle(varying)) is None:
        return None
    change = WorkingTime(profiles, *cycle, project.objective.weights.get("makespan", Fraction(1)))
    return change if change.worked_a_period and change.share < 1 else None


def find_working_time(project: Project, used: features.Features) -> WorkingTime | None:
    """The change to working time, if that keeps the optimum."""
    if not SUPPORT.covers(used) or not {features.MAKESPAN, features.VARYING_CAPACITIES} <= used:
        return None
    varying = {resource.name for resource in project.resources if len(resource.profile.steps) > 1}
    always_there = {skill for own in project.resources if own.name not in varying for skill in own.skills}
    if not all(waits(own, mode, varying, always_there) for own in project.activities for mode in own.modes):
        return None
    change = working_time(project)
    if change is None or not all(_is_unchanged(project, lag) for lag in project.precedences):
        return None
    # A milestone is put at the end of the work before it, which its release must allow.
    releases = {own.release for own in project.activities if not all(mode.duration for mode in own.modes)}
    return change if all(change.end(change.time(release)) == release for release in releases) else None


def waits(activity: Activity, mode: Mode, varying: set[str], always_there: Set[str] = frozenset()) -> bool:
    """Whether the mode does no work while all the `varying` resources have a break, and holds nothing new.

    `always_there` are the skills of the people who are not among those resources.
    """
    if not mode.duration:
        return True
    steady = {name: own for name, own in mode.demands.items() if isinstance(own, int) or len(set(own)) == 1}
    is_held_up = not activity.skills.keys() <= always_there or any(
        (own if isinstance(own, int) else min(own)) > 0
        for name, own in mode.demands.items()
        if name in varying
    )
    return (
        is_held_up
        and (activity.pausable or mode.duration == 1)
        and mode.demands.keys() - steady.keys() <= varying
    )


def _is_unchanged(project: Project, lag: Precedence) -> bool:
    if lag.min_lag != (lag.kind is Anchoring.START_END):
        return False
    modes = (
        ()
        if lag.kind is Anchoring.END_START
        else (project.activity(lag.before).modes + project.activity(lag.after).modes)
    )
    return all(mode.duration for mode in modes)
