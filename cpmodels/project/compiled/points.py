"""The earliest times that the hard lags, the groups and the calendars allow a start or an end."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from cpmodels.core.threads import heeding
from cpmodels.project.compiled.scales.working_time import WorkingTime
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity

Point: TypeAlias = tuple[str, bool]
"""The name of an activity, and whether its end is meant."""

_VISITS_OF_EACH = 12


class Arc(NamedTuple):
    """The head lies at least `value` periods after the `tail`: working ones, if there is a `clock`."""

    tail: Point
    value: int
    clock: WorkingTime | None

    def head_from(self, time: int) -> int:
        """The earliest time of the head, for that time of the tail."""
        return self.clock.end(self.clock.time(time) + self.value) if self.clock else time + self.value


def arcs_by_head(project: Project) -> defaultdict[Point, list[Arc]]:
    """The hard lags, with the order of each exclusive precedence."""
    arcs: defaultdict[Point, list[Arc]] = defaultdict(list)
    clocks: dict[int, WorkingTime | None] = {id(None): None}
    for lag in project.precedences:
        if lag.weight:
            continue
        if id(lag._working) not in clocks and lag._working:
            clocks[id(lag._working)] = _clock(lag._working)
        first, second = (lag.before, lag.kind.from_end), (lag.after, lag.kind.to_end)
        if lag.min_lag is not None:
            arcs[second].append(Arc(first, lag.min_lag, clocks[id(lag._working)] if lag.min_lag else None))
        if lag.max_lag is not None:
            arcs[first].append(Arc(second, -lag.max_lag, clocks[id(lag._working)]))
    for rule in project.exclusive_precedences:
        arcs[rule.after, False].append(Arc((rule.before, True), 0, None))
    return arcs


def _clock(profile: Steps | Repeating) -> WorkingTime:
    if isinstance(profile, Repeating):
        return WorkingTime([profile], profile.repeat_from, profile.period, Fraction(1))
    return WorkingTime([profile], profile.steps[-1][0], 1, Fraction(1))


def first_span(
    project: Project, activity: Activity, mode: int, ready: int, least_end: int, staff: Iterable[str] = ()
) -> tuple[int, int] | None:
    """The first start from `ready` on whose work ends at `least_end` or later, and that end.

    Only the pauses count, not the capacities. None if a break holds the activity up for ever.
    """
    duration = activity.modes[mode].duration
    latest = max(ready, least_end - duration)
    if not (activity.pausable and duration):
        return latest, latest + duration
    low, high = ready, latest
    while True:
        trial = low if low == ready else (low + high) // 2
        spans = work_spans(project, activity, mode, trial, staff)
        if spans and spans[-1][1] < least_end:
            low = spans[0][0] + 1
        elif trial == low:
            return (spans[0][0], spans[-1][1]) if spans else None
        else:
            high = trial


def earliest_points(project: Project) -> dict[Point, int]:
    """A time before which no schedule has it, for each point of the activities that cannot be left out.

    Where lags form cycles the passes may stop short of the best such times.
    """
    left_out, arcs = project._may_be_left_out(), arcs_by_head(project)
    sure = {own.name: own for own in project.activities if own.name not in left_out}
    for group in project.groups:
        for member in group.members:
            arcs[member, False].append(Arc((group.name, False), 0, None))
            arcs[group.name, True].append(Arc((member, True), 0, None))
    times = {(name, at_end): own.release for name, own in sure.items() for at_end in (False, True)}
    followers: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for (name, _), own in arcs.items():
        for arc in own if name in sure else ():
            followers[arc.tail[0]][name] = None

    def least(point: Point) -> int:
        return max(
            [times[point], *(arc.head_from(times[arc.tail]) for arc in arcs[point] if arc.tail in times)]
        )

    waiting = deque(_in_order_of_lags(sure, followers))
    queued = set(waiting)
    for _ in heeding(range(_VISITS_OF_EACH * len(sure))):
        if not waiting:
            break
        queued.remove(name := waiting.popleft())
        found = _earliest(project, sure[name], least, times)
        if found != (times[name, False], times[name, True]):
            times[name, False], times[name, True] = found
            waiting += (new := [other for other in followers[name] if other not in queued])
            queued.update(new)
    return times


def _earliest(
    project: Project, activity: Activity, least: Callable[[Point], int], times: dict[Point, int]
) -> tuple[int, int]:
    ready, least_end = least((activity.name, False)), least((activity.name, True))
    if activity.members:
        ready = max(ready, min(times.get((member, False), 0) for member in activity.members))
    is_loose = activity.max_hold or (activity.skills and activity.pausable)
    modes = range(len(activity.modes))
    spans = [
        span
        for mode in modes
        if (span := first_span(project, activity, mode, ready, 0 if is_loose else least_end))
    ]
    starts, ends = zip(*spans or [(ready, ready)], strict=True)
    return min(starts), max(least_end, min(ends))


def _in_order_of_lags(names: Iterable[str], followers: defaultdict[str, dict[str, None]]) -> list[str]:
    """Reverse postorder, in which only the arcs that close a cycle point back."""
    order, seen = [], set()
    for root in names:
        stack = [(root, iter(followers[root]))] if root not in seen else []
        seen.add(root)
        while stack:
            if (name := next((own for own in stack[-1][1] if own not in seen), None)) is None:
                order.append(stack.pop()[0])
            else:
                seen.add(name)
                stack.append((name, iter(followers[name])))
    return order[::-1]
