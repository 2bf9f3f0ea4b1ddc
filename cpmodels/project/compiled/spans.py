"""When work can start and end, for the pauses alone. Work on the same breaks shares one clock."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial

from cpmodels.project.analysis.clocks import Clock, common_cycle
from cpmodels.project.compiled.breaks import BreakPatterns
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity

_WALKS_BEFORE_A_CLOCK = 10


class Spans:
    """The starts and ends of the activities of one project."""

    def __init__(self, project: Project) -> None:
        self._project, self._patterns = project, BreakPatterns(project)
        self._clocks: dict[frozenset[int], Clock | None] = {}
        self._within: dict[tuple[int, int], bool] = {}
        self._calls: Counter[frozenset[int]] = Counter()

    def clock(self, calendar: Steps | Repeating) -> Clock | None:
        """That of the open periods of a profile."""
        return self._clock(frozenset({self._patterns.number(calendar)}))

    def _clock(self, patterns: frozenset[int]) -> Clock | None:
        if patterns not in self._clocks:
            clock = Clock([self._patterns.profiles[number] for number in patterns])
            self._clocks[patterns] = clock if clock.is_exact and clock.each_cycle else None
        return self._clocks[patterns]

    def work_within(self, activity: Activity, calendar: Steps | Repeating) -> int:
        """The activity's least duration if it only ever works while a profile is open, and otherwise 0."""
        outer = self._patterns.number(calendar)
        own = {self._patterns.number(activity._working)} if activity._working else set()
        for mode in activity.modes:
            steady = (name for name, need in mode.demands.items() if isinstance(need, int) and need)
            patterns = self._patterns.of(steady) | own
            if outer not in patterns and not any(self._lies_within(inner, outer) for inner in patterns):
                return 0
        return min(mode.duration for mode in activity.modes)

    def _lies_within(self, inner: int, outer: int) -> bool:
        if (inner, outer) not in self._within:
            both = [self._patterns.profiles[inner], self._patterns.profiles[outer]]
            cycle = common_cycle(both)
            self._within[inner, outer] = cycle is not None and (
                Clock(both[:1]).worked(sum(cycle)) == Clock(both).worked(sum(cycle))
            )
        return self._within[inner, outer]

    def first(
        self, activity: Activity, mode: int, ready: int, least_end: int, staff: Iterable[str] = ()
    ) -> tuple[int, int] | None:
        """The first start from `ready` on whose work ends at `least_end` or later, and that end.

        None if a break holds the activity up for ever.
        """
        duration, demands = activity.modes[mode].duration, activity.modes[mode].demands
        patterns = self._patterns.of([*(name for name, need in demands.items() if need), *staff])
        if activity._working:
            patterns |= {self._patterns.number(activity._working)}
        if not (activity.pausable and duration and patterns):
            return max(ready, least_end - duration), max(ready + duration, least_end)
        self._calls[patterns] += 1
        is_common = self._calls[patterns] >= _WALKS_BEFORE_A_CLOCK or len(patterns) == 1
        if is_common and tuple not in map(type, demands.values()) and (clock := self._clock(patterns)):
            worked = max(clock.worked(ready), clock.worked(max(0, least_end - 1)) + 1 - duration)
            return clock.start_of(worked), clock.reach(worked + duration)
        walk = partial(work_spans, self._project, activity, mode, staff=staff)
        return _by_bisection(walk, ready, max(ready, least_end - duration), least_end)


def _by_bisection(
    walk: Callable[[int], list[tuple[int, int]]], low: int, high: int, least_end: int
) -> tuple[int, int] | None:
    trial = low
    while True:
        spans = walk(trial)
        if spans and spans[-1][1] < least_end:
            low = spans[0][0] + 1
        elif trial == low:
            return (spans[0][0], spans[-1][1]) if spans else None
        else:
            high = trial
        trial = (low + high) // 2
