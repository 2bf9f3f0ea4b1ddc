"""Capacities that vary over time."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter, lt
from typing import TypeAlias, TypeGuard

from cpmodels.core.errors import InputError
from cpmodels.core.limits import MAX_MAGNITUDE
from cpmodels.core.values import integer, integers, is_list, pairs

StepList: TypeAlias = tuple[tuple[int, int], ...]


@dataclass(frozen=True, init=False)
class Steps:
    """A capacity given by its changes.

    Parameters
    ----------
    steps
        Pairs `(time, value)`, or a mapping, in rising order from time 0. The last value holds on.

    Raises
    ------
    InputError
        If the steps do not begin at time 0, their times do not rise, or a value is negative.

    Examples
    --------
    >>> import cpmodels as cm
    >>> cm.Steps([(0, 4), (100, 0), (120, 6)]).at(110)
    0
    """

    steps: StepList

    def __init__(self, steps: Iterable[tuple[int, int]] | Mapping[int, int]) -> None:
        object.__setattr__(self, "steps", _step_list(steps))

    def at(self, time: int) -> int:
        """Look up the capacity in one period.

        Parameters
        ----------
        time
            When the period begins.

        Returns
        -------
        int
            The value of the last step up to then.
        """
        return _value_at(self.steps, time)


@dataclass(frozen=True, init=False)
class Repeating:
    """A capacity that repeats for ever, such as shifts or weeks.

    Parameters
    ----------
    pattern
        The capacity from time 0 on: a list by period, or `Steps`.
    period
        The length of the part that repeats. `Steps` need it; for a list it is by default all that follows
        `repeat_from`. The last value holds on to the end of the period.
    repeat_from
        The part before this time happens once.

    Attributes
    ----------
    steps
        The pattern as pairs `(time, value)`.

    Raises
    ------
    InputError
        If the pattern is empty or reaches beyond `repeat_from + period`, or `Steps` have no `period`.

    Examples
    --------
    >>> import cpmodels as cm
    >>> cm.Repeating([2, 2, 2, 2, 2, 0, 0]).at(12)
    0
    >>> cm.Repeating(cm.Steps([(0, 0), (8, 3), (16, 0)]), period=24).at(33)
    3
    """

    steps: StepList
    period: int
    repeat_from: int

    def __init__(
        self, pattern: Iterable[int] | Steps, period: int | None = None, repeat_from: int = 0
    ) -> None:
        repeat_from = integer(repeat_from, "repeat_from", minimum=0)
        if isinstance(pattern, Steps):
            if period is None:
                raise InputError("a repeating pattern of steps needs a period")
            steps, length = pattern.steps, pattern.steps[-1][0] + 1
        else:
            values = _by_period(pattern)
            steps, length = _changes(enumerate(values)), len(values)
        period = integer(length - repeat_from if period is None else period, "period", minimum=1)
        if length > repeat_from + period:
            raise InputError(f"the pattern reaches time {length - 1}, beyond its period of {period}")
        object.__setattr__(self, "steps", steps)
        object.__setattr__(self, "period", period)
        object.__setattr__(self, "repeat_from", repeat_from)

    def at(self, time: int) -> int:
        """Look up the capacity in one period.

        Parameters
        ----------
        time
            When the period begins.

        Returns
        -------
        int
            The value of the pattern, repeated up to then.
        """
        if time >= self.repeat_from:
            time = self.repeat_from + (time - self.repeat_from) % self.period
        return _value_at(self.steps, time)


Profile: TypeAlias = Steps | Repeating
Capacity: TypeAlias = int | tuple[int, ...] | Steps | Repeating


def as_capacity(value: object, what: str = "capacity") -> Capacity:
    """A capacity in the form that the user gave it, validated."""
    if isinstance(value, Steps | Repeating):
        return value
    return _by_period(value, what) if is_list(value) else integer(value, what, minimum=0)


def as_profile(capacity: Capacity) -> Steps | Repeating:
    """Any capacity as a profile with `steps` and `at`."""
    if isinstance(capacity, Steps | Repeating):
        return capacity
    return Steps(_changes(enumerate(capacity)) if isinstance(capacity, tuple) else [(0, capacity)])


def _by_period(values: object, what: str = "capacity") -> tuple[int, ...]:
    listed = integers(values, what, minimum=0)
    if not listed:
        raise InputError(f"a {what} list must not be empty")
    return listed


def _changes(steps: Iterable[tuple[int, int]]) -> StepList:
    kept: list[tuple[int, int]] = []
    for time, value in steps:
        if not kept or kept[-1][1] != value:
            kept.append((time, value))
    return tuple(kept)


def _is_valid(steps: object) -> TypeGuard[Sequence[tuple[int, int]]]:
    """A quick test that passes the long lists which calendars make."""
    if not isinstance(steps, list | tuple) or not steps:
        return False
    if set(map(type, steps)) != {tuple} or set(map(len, steps)) != {2}:
        return False
    times, values = zip(*steps, strict=True)
    return (
        {*map(type, times), *map(type, values)} == {int}
        and times[0] == 0 <= min(values)
        and max(times[-1], *values) <= MAX_MAGNITUDE
        and all(map(lt, times, times[1:]))
    )


def _step_list(steps: object) -> StepList:
    if _is_valid(steps):
        return _changes(steps)
    listed = [
        (
            integer(time, f"the time of step {k}", minimum=0),
            integer(value, f"the value of step {k}", minimum=0),
        )
        for k, (time, value) in enumerate(pairs(steps, "steps"))
    ]
    if not listed or listed[0][0] != 0:
        raise InputError("steps must begin at time 0")
    for (earlier, _), (later, _) in pairwise(listed):
        if later <= earlier:
            raise InputError(f"the times of steps must rise, but {later} follows {earlier}")
    return _changes(listed)


def _value_at(steps: StepList, time: int) -> int:
    return steps[max(0, bisect_right(steps, time, key=itemgetter(0)) - 1)][1]


def changes(profile: Profile, begin: int, end: int) -> Iterator[tuple[int, int]]:
    """The capacity at `begin`, and each later step before `end`, as (time, value). Values may repeat."""
    yield begin, profile.at(begin)
    if isinstance(profile, Steps):
        yield from (step for step in profile.steps if begin < step[0] < end)
        return
    first, period = profile.repeat_from, profile.period
    low, high, later = (
        bisect_left(profile.steps, (time,)) for time in (begin + 1, min(end, first), first + 1)
    )
    yield from profile.steps[low:high]
    cycle = [(first, profile.at(first)), *profile.steps[later:]]
    for shift in range(max(0, begin - first) // period * period, end - first, period):
        yield from ((time + shift, value) for time, value in cycle if begin < time + shift < end)
