"""The earliest times that the hard lags, the groups and the calendars allow a start or an end."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple, TypeAlias

from cpmodels.core.threads import heeding
from cpmodels.project.compiled.scales.working_time import WorkingTime
from cpmodels.project.compiled.spans import Spans
from cpmodels.project.model.project import Project

Point: TypeAlias = tuple[str, bool]
"""The name of an activity, and whether its end is meant."""

_MOST_PASSES = 12


class Arc(NamedTuple):
    """The head lies at least `value` periods after the `tail`: working ones, if there is a `clock`."""

    tail: Point
    value: int
    clock: WorkingTime | None

    def head_from(self, time: int) -> int:
        """The earliest time of the head, for that time of the tail."""
        return self.clock.end(self.clock.time(time) + self.value) if self.clock else time + self.value


def arcs_by_head(project: Project, spans: Spans) -> defaultdict[Point, list[Arc]]:
    """The hard lags, with the order of each exclusive precedence."""
    arcs: defaultdict[Point, list[Arc]] = defaultdict(list)
    for lag in project.precedences:
        if lag.weight:
            continue
        clock = spans.clock(lag._working) if lag._working else None
        first, second = (lag.before, lag.kind.from_end), (lag.after, lag.kind.to_end)
        if lag.min_lag is not None:
            arcs[second].append(Arc(first, lag.min_lag, clock if lag.min_lag else None))
        if lag.max_lag is not None:
            arcs[first].append(Arc(second, -lag.max_lag, clock))
    for rule in project.exclusive_precedences:
        arcs[rule.after, False].append(Arc((rule.before, True), 0, None))
    return arcs


def earliest_points(project: Project) -> dict[Point, int]:
    """A time before which no schedule has it, for each point of the activities that cannot be left out.

    Where lags form cycles the passes may stop short of the best such times.
    """
    passes = _ForwardPasses(project)
    order = _in_order_of_lags(passes.followers)
    queued = set(order)
    for _ in range(_MOST_PASSES):
        for node in heeding(order):
            if node in queued:
                queued.remove(node)
                queued.update(passes.followers[node] if passes.has_raised(node) else ())
        queued.update((group.name, False) for group in project.groups if (group.name, False) in passes.times)
    return passes.times


class _ForwardPasses:
    """A node is the start of an activity, which stands for its end too, or either point of a group."""

    def __init__(self, project: Project) -> None:
        self._spans, left_out = Spans(project), project._may_be_left_out()
        self._arcs = arcs = arcs_by_head(project, self._spans)
        self._sure = {own.name: own for own in project.activities if own.name not in left_out}
        self.times = {
            (name, at_end): own.release for name, own in self._sure.items() for at_end in (False, True)
        }
        self.followers: dict[Point, list[Point]] = {self._node(point): [] for point in self.times}
        for group in project.groups:
            first = (group.name, False)
            for member in group.members:
                arcs[member, False].append(Arc(first, 0, None))
                arcs[group.name, True].append(Arc((member, True), 0, None))
        for head, own in arcs.items():
            for tail in (arc.tail for arc in own if arc.tail in self.times and head in self.times):
                self.followers[self._node(tail)].append(self._node(head))

    def _node(self, point: Point) -> Point:
        return point if self._sure[point[0]].members else (point[0], False)

    def _least(self, point: Point) -> int:
        times = self.times
        if (group := self._sure[point[0]]).members and not point[1]:
            times[point] = max(times[point], min(times.get((member, False), 0) for member in group.members))
        arcs = self._arcs.get(point, ())
        return max([times[point], *(arc.head_from(times[arc.tail]) for arc in arcs if arc.tail in times)])

    def has_raised(self, node: Point) -> bool:
        """Bring a node's times up to date, and return whether they rose."""
        times, activity, end = self.times, self._sure[node[0]], (node[0], True)
        before, ready = (times[node], times[end]), self._least(node)
        if activity.members:
            times[node] = ready
            return ready != before[0]
        least_end = self._least(end)
        of_work = 0 if activity.max_hold or (activity.skills and activity.pausable) else least_end
        found = (self._spans.first(activity, mode, ready, of_work) for mode in range(len(activity.modes)))
        starts, ends = zip(*[span for span in found if span] or [(ready, ready)], strict=True)
        times[node], times[end] = min(starts), max(least_end, min(ends))
        return (times[node], times[end]) != before


def _in_order_of_lags(followers: dict[Point, list[Point]]) -> list[Point]:
    """Reverse postorder, in which only the arcs that close a cycle point back."""
    order, seen = [], set()
    for root in followers:
        stack = [(root, iter(followers[root]))] if root not in seen else []
        seen.add(root)
        while stack:
            if (name := next((own for own in stack[-1][1] if own not in seen), None)) is None:
                order.append(stack.pop()[0])
            else:
                seen.add(name)
                stack.append((name, iter(followers[name])))
    return order[::-1]
