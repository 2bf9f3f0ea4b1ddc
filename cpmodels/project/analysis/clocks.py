"""Arithmetic in working time: when an activity can work, and so how early or late it can lie."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import lcm
from operator import mul
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpmodels.project.model.profiles import Profile, Repeating, Steps, changes
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode

Span: TypeAlias = tuple[int, int]

NEVER = 2**62
_MOST_STEPS = 400_000


def has_few_changes(profiles: Iterable[Profile], until: int) -> bool:
    """Whether their cycles up to that time are few enough to spell out."""
    repeating = [own for own in profiles if isinstance(own, Repeating)]
    in_a_cycle = (len(own.steps) - bisect_left(own.steps, (own.repeat_from,)) + 1 for own in repeating)
    cycles = (max(0, until - own.repeat_from) // own.period for own in repeating)
    return until < NEVER and sum(map(mul, in_a_cycle, cycles)) <= _MOST_STEPS


def common_cycle(profiles: Iterable[Profile]) -> Span | None:
    """From when some profiles repeat together, and with which period; None if they change too often in it."""
    distinct = list(dict.fromkeys(profiles))
    period = lcm(*(own.period for own in distinct if isinstance(own, Repeating)))
    first = max(
        (own.repeat_from if isinstance(own, Repeating) else own.steps[-1][0] for own in distinct), default=0
    )
    return (first, period) if has_few_changes(distinct, first + period) else None


def changes_before(profile: Profile, end: int) -> NDArray[np.int64]:
    """A row of a time and a value for each step. Many clocks share the long part that does not repeat."""
    once = _as_array(profile)
    begin = min(end, profile.repeat_from) if isinstance(profile, Repeating) else end
    repeated = list(changes(profile, begin, end)) if begin < end else []
    return np.concatenate([once[once[:, 0] < begin], np.array(repeated, np.int64).reshape(-1, 2)])


@lru_cache(maxsize=256)
def _as_array(profile: Profile) -> NDArray[np.int64]:
    return np.array(profile.steps, np.int64)


def with_values(profile: Profile, values: Iterable[int]) -> Profile:
    """A profile with the same steps and cycle, and other values."""
    steps = Steps(list(zip((time for time, _ in profile.steps), values, strict=True)))
    if isinstance(profile, Repeating) and len(steps.steps) > 1:
        return Repeating(steps, profile.period, profile.repeat_from)
    return steps


class Clock:
    """The open periods, in which none of some profiles is 0. From `regular` on they repeat each `cycle`.

    Unless it `needs_all`, one that is not 0 will do. `common` is a `common_cycle` of these profiles and maybe
    others. If there is none of a workable size, every period is open and `is_exact` is false.
    """

    def __init__(
        self, profiles: Sequence[Profile] = (), common: Span | None = None, *, needs_all: bool = True
    ) -> None:
        common = common or common_cycle(profiles)
        self.regular, self.cycle = common or (0, 1)
        self.is_exact, self.is_calendar, until = common is not None, self.cycle > 1, self.regular + self.cycle
        steps = [changes_before(profile, until) for profile in profiles if common]
        time = np.unique(np.concatenate([[0], *(own[:, 0] for own in steps)]))
        works = [own[own[:, 0].searchsorted(time, "right") - 1, 1] > 0 for own in steps]
        is_open = (np.all if needs_all else np.any)(works, axis=0) if works else np.ones(1, np.bool_)
        edges = np.append(time, until)[np.diff(is_open, prepend=False, append=False)]
        self._opens: list[int] = edges[::2].tolist()
        self._closes: list[int] = edges[1::2].tolist()
        self._before: list[int] = [0, *np.cumsum(edges[1::2] - edges[::2]).tolist()]
        self.each_cycle = self._before[-1] - self._count(self.regular)
        """The open periods in one cycle."""

    def _count(self, time: int) -> int:
        k = bisect_right(self._opens, time) - 1
        return 0 if k < 0 else self._before[k] + min(time, self._closes[k]) - self._opens[k]

    def _laps(self, time: int) -> int:
        return max(0, (time - self.regular) // self.cycle)

    def worked(self, time: int) -> int:
        """The number of open periods before `time`."""
        laps = self._laps(time)
        return self._count(time - laps * self.cycle) + laps * self.each_cycle

    def start_of(self, number: int) -> int:
        """When the open period with that number begins, counted from 0; `NEVER` if there are fewer."""
        if number < 0:
            return -1
        laps = 0
        if number >= self._before[-1]:
            if not self.each_cycle:
                return NEVER
            laps = (number - self._before[-1]) // self.each_cycle + 1
            number -= laps * self.each_cycle
        k = bisect_right(self._before, number) - 1
        return self._opens[k] + number - self._before[k] + laps * self.cycle

    def reach(self, count: int) -> int:
        """The first time by which that many open periods have passed."""
        return self.start_of(count - 1) + 1

    def next_break(self, time: int) -> int:
        """The first closed period from `time` on."""
        shift = self._laps(time) * self.cycle
        k = bisect_right(self._opens, time - shift) - 1
        if k < 0 or time - shift >= self._closes[k]:
            return time
        if self._closes[k] < self.regular + self.cycle:
            return self._closes[k] + shift
        return NEVER if self.each_cycle == self.cycle else self.next_break(self._closes[k] + shift)

    def windows(self, begin: int, end: int) -> Iterator[Span]:
        """The open stretches within `[begin, end)`."""
        while (begin := self.start_of(self.worked(begin))) < end:
            close = min(self.next_break(begin), end)
            yield begin, close
            begin = close

    def longest_wait(self) -> int:
        """The most time that can pass until one more period has been worked."""
        opens = [*self._opens, self.start_of(self._before[-1])]
        return 1 + max(begin - end for begin, end in zip(opens, (0, *self._closes), strict=True))


ALWAYS = Clock()


class Work(NamedTuple):
    """An activity in one mode. Unless `is_exact`, it may meet breaks that its `clock` lacks."""

    duration: int
    clock: Clock
    pausable: bool
    hold: int
    is_exact: bool

    def earliest(self, start: int, end: int = 0) -> Span:
        """The first start and end from these on, or `NEVER`. If it is not exact, limits on them."""
        clock, duration = self.clock, self.duration
        # Further pauses would let it reach that end from an earlier start.
        work_end = end - self.hold if self.is_exact or not self.pausable else 0
        if self.pausable and duration:
            first = max(clock.worked(start), clock.worked(work_end - 1) - duration + 1)
            return clock.start_of(first), max(end, clock.reach(first + duration))
        start = max(start, work_end - duration)
        give_up = max(start, clock.regular) + clock.cycle
        while duration and (done := clock.reach(clock.worked(start) + duration)) > start + duration:
            if (start := done - duration) > give_up:
                return NEVER, NEVER
        return start, max(end, start + duration)

    def latest(self, start: int, end: int, floor: int) -> Span:
        """The last start, and end of work, up to these. The search ends at a start of `floor` or less."""
        clock, duration = self.clock, self.duration
        if self.pausable and duration:
            first = min(clock.worked(start + 1) - 1, clock.worked(end) - duration)
            return clock.start_of(first), clock.reach(first + duration)
        start = min(start, end - duration)
        while duration and start > floor:
            if (begun := clock.start_of(clock.worked(start + duration) - duration)) == start:
                break
            start = begun
        return start, start + duration


class Clocks:
    """The clocks of one project. Resources with the same breaks share one."""

    def __init__(self, project: Project) -> None:
        self._numbers: dict[Profile, int] = {}
        self._by_id: dict[int, int | None] = {}
        self._clocks: dict[frozenset[int], Clock] = {frozenset(): ALWAYS}
        self._calendars: set[int | None] = set()
        hard = [resource for resource in project.resources if resource.renewable and not resource.weight]
        self._breaks = {own.name: self._number(own.profile, own.calendar is not None) for own in hard}

    def _number(self, profile: Profile, is_calendar: bool) -> int | None:
        """The number of a pattern of breaks, or None if there is no break."""
        if id(profile) not in self._by_id:
            pattern = with_values(profile, (min(value, 1) for _, value in profile.steps))
            is_open = pattern.steps == ((0, 1),)
            self._by_id[id(profile)] = (
                None if is_open else self._numbers.setdefault(pattern, len(self._numbers))
            )
        if is_calendar:
            self._calendars.add(self._by_id[id(profile)])
        return self._by_id[id(profile)]

    def of(self, resources: Iterable[str] = (), working: Profile | None = None) -> Clock:
        """When these resources all work, within the working time of an activity or a lag."""
        numbers = [*map(self._breaks.get, resources), self._number(working, True) if working else None]
        key = frozenset(number for number in numbers if number is not None)
        if key not in self._clocks:
            patterns = list(self._numbers)
            clock = self._clocks[key] = Clock([patterns[number] for number in key])
            clock.is_calendar |= clock.is_exact and not key.isdisjoint(self._calendars)
        return self._clocks[key]

    def work(self, activity: Activity, mode: Mode, staff: Iterable[str] | None = None) -> Work:
        """The work of a mode, on the resources that it needs throughout. `staff` is None if it is unknown."""
        needed, is_exact = list(staff or ()), staff is not None or not activity.skills
        for name, demand in mode.demands.items():
            if demand if isinstance(demand, int) else demand and all(demand):
                needed.append(name)
            elif self._breaks.get(name) is not None and not isinstance(demand, int) and any(demand):
                is_exact = False
        clock, hold = self.of(needed, activity._working), int(min(activity.max_hold, NEVER))
        return Work(mode.duration, clock, activity.pausable, hold, is_exact and clock.is_exact)
