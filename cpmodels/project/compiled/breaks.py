"""How long the breaks of resources can hold up a pausable activity."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby, pairwise
from math import lcm
from operator import itemgetter

from cpmodels.project.compiled.arrays import LONGEST_HORIZON
from cpmodels.project.model.profiles import Repeating, StepList, Steps
from cpmodels.project.model.project import Project

_MOST_BREAKS = 10_000


class BreakPatterns:
    """Numbers the different patterns of breaks in a project. Many resources share few of them."""

    def __init__(self, project: Project) -> None:
        self.profiles: list[Steps | Repeating] = []
        """By number, a profile with that pattern."""
        self._by_id: dict[int, tuple[int, Steps | Repeating]] = {}
        self._by_pattern: dict[Hashable, int] = {}
        hard = (own for own in project.resources if own.renewable and not own.weight)
        self.by_resource = {
            own.name: self.number(own.profile)
            for own in hard
            if any(value == 0 for _, value in own.profile.steps)
        }
        """For the resources that have breaks."""

    def number(self, profile: Steps | Repeating) -> int:
        """That of a profile's pattern."""
        if id(profile) not in self._by_id:
            stretches = groupby(profile.steps, lambda step: step[1] > 0)
            cycle = (profile.repeat_from, profile.period) if isinstance(profile, Repeating) else None
            pattern = cycle, *((next(steps)[0], is_open) for is_open, steps in stretches)
            if pattern not in self._by_pattern:
                self._by_pattern[pattern] = len(self.profiles)
                self.profiles.append(profile)
            self._by_id[id(profile)] = self._by_pattern[pattern], profile
        return self._by_id[id(profile)][0]

    def of(self, resources: Iterable[str]) -> frozenset[int]:
        """The patterns among some resources."""
        return frozenset(self.by_resource[name] for name in resources if name in self.by_resource)


class Breaks:
    """What the breaks of some resources can add to a pausable activity that needs them."""

    def __init__(self, profiles: Sequence[Steps | Repeating]) -> None:
        repeating = [profile for profile in profiles if isinstance(profile, Repeating)]
        self._period = lcm(*(profile.period for profile in repeating))
        self._open = self._period - _closed_in_cycle(repeating, self._period)
        self._once = 0
        if not repeating:
            self._once = sum(end - begin for profile in profiles for begin, end in _closed(profile.steps))
        elif len(repeating) < len(profiles) or any(profile.repeat_from for profile in repeating):
            self._once = max(*(p.steps[-1][0] for p in profiles), *(p.repeat_from for p in repeating))

    def longest_span(self, duration: int) -> int:
        """A limit on `end - start`."""
        if duration <= 1:
            return duration
        # A cycle in which the activity makes no progress holds it up for ever.
        cycles = -(-duration // max(1, self._open))
        return min(self._once + cycles * self._period, LONGEST_HORIZON)


def _closed(steps: StepList) -> list[tuple[int, int]]:
    return [(time, later) for (time, value), (later, _) in pairwise(steps) if not value]


def _from_cycle_on(profile: Repeating) -> StepList:
    return profile.steps[bisect_right(profile.steps, profile.repeat_from, key=itemgetter(0)) - 1 :]


def _closed_in_cycle(profiles: Sequence[Repeating], period: int) -> int:
    """For how long in a common period any of the profiles is 0; or more, where it has too many breaks."""
    breaks = [
        (max(begin, profile.repeat_from), end, profile.period)
        for profile in profiles
        for begin, end in _closed((*_from_cycle_on(profile), (profile.repeat_from + profile.period, 0)))
        if end > profile.repeat_from
    ]
    if sum(period // own for _, _, own in breaks) > _MOST_BREAKS:
        return sum((end - begin) * (period // own) for begin, end, own in breaks)
    # One repeat to the left covers the breaks that wrap around.
    repeats = sorted(
        (time, time + end - begin)
        for begin, end, own in breaks
        for time in range(begin % own - own, period, own)
    )
    closed = reached = 0
    for begin, end in repeats:
        closed += max(0, min(end, period) - max(begin, reached))
        reached = max(reached, end)
    return closed
