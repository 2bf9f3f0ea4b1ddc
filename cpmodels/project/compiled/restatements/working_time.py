"""States calendars of activities as resources, and lags in working time as activities on their calendars.

A lag of `n` working periods is an activity of that duration between its two points, which is exact. A lead or
a maximum lag is an activity that reaches back from the one point to the other. That activity cannot begin
before time 0, and may end after all others. Unless the work at its two points rules both out, the copy then
only has some of the project's schedules.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from cpmodels.project import features
from cpmodels.project.analysis.clocks import Clock
from cpmodels.project.compiled.calendars import calendars_as_resources
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.points import Point
from cpmodels.project.compiled.restatements.milestones import free_name
from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.compiled.spans import Spans
from cpmodels.project.model.profiles import Profile
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, Mode, Precedence
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.solutions import as_schedule

SUPPORT = features.Support("stating working time by resources and activities", features.EXTENDED)

_POINTS = ("start", "end")


class _Bridge(NamedTuple):
    """An activity of that `length` after the `tail` and before the `head` of an arc.

    One that `reaches_back` ends after the tail, and starts before the head. A margin of one period lets a
    point lie in a break, or on the other side of one.
    """

    tail: Point
    head: Point
    length: int
    reaches_back: bool = False
    tail_margin: int = 0
    head_margin: int = 0
    can_start: bool = True
    """Whether it never has to start before time 0."""
    can_end: bool = True
    """Whether it never has to end after all the project's own activities."""


class WorkingTimeAsWork(Change):
    """Without `leads`, only the lags for which that is exact become activities."""

    keeps_times = True

    def __init__(self, project: Project, *, leads: bool = False) -> None:
        self._project, self._copy, self._takes_leads = project, project.copy(), leads
        self._may_be_absent, self._spans = project._may_be_left_out(), Spans(project)
        self._longest: dict[int, int] = {}
        self._added: dict[str, tuple[Activity, _Bridge]] = {}
        self._copy._precedences = [own for lag in project.precedences for own in self._restate(lag)]
        self._copy._instance = None
        self._copy = calendars_as_resources(self._copy)[0]

    def _restate(self, lag: Precedence) -> Iterator[Precedence]:
        if not lag._working or lag.weight or not self._may_be_absent.isdisjoint((lag.before, lag.after)):
            yield lag
            return
        first, second = (lag.before, lag.kind.from_end), (lag.after, lag.kind.to_end)
        least, most = lag.min_lag, lag.max_lag
        if least == 0:
            yield replace(lag, max_lag=None, calendar=None, _working=None)
            least = None
        if least is not None and (bridge := self._bridge(lag._working, first, second, least)):
            yield from self._add(lag, bridge)
            least = None
        if most is not None and (bridge := self._bridge(lag._working, second, first, -most, is_tight=True)):
            yield from self._add(lag, bridge)
            most = None
        if (least, most) != (None, None):
            yield replace(lag, min_lag=least, max_lag=most)

    def _bridge(
        self, calendar: Profile, tail: Point, head: Point, value: int, *, is_tight: bool = False
    ) -> _Bridge | None:
        """The activity for an arc, if it is wanted. On a cycle that `is_tight`, no period may be lost."""
        if value > 0:
            return _Bridge(tail, head, value)
        before, after = self._project.activity(tail[0]), self._project.activity(head[0])
        tail_work = 0 if before.max_hold else self._spans.work_within(before, calendar)
        head_work = self._spans.work_within(after, calendar)
        margins = int(not (tail[1] and tail_work)), int(head[1] or (is_tight and not head_work))
        length = sum(margins) - value
        # It can start with the head and end within its activity, or end within the tail's activity.
        can_end = (not head[1] and head_work >= length) or (
            tail_work > 0 and (tail_work >= length or self._longest_work(calendar) >= length)
        )
        bridge = _Bridge(tail, head, length, True, *margins, head_work > 0, can_end)
        return bridge if self._takes_leads or (bridge.can_start and bridge.can_end) else None

    def _longest_work(self, calendar: Profile) -> int:
        """Periods of the calendar that pass in every schedule."""
        if id(calendar) not in self._longest:
            sure = (own for own in self._project.activities if own.name not in self._may_be_absent)
            self._longest[id(calendar)] = max(self._spans.work_within(own, calendar) for own in sure)
        return self._longest[id(calendar)]

    def _add(self, lag: Precedence, bridge: _Bridge) -> Iterator[Precedence]:
        name = free_name(f"{lag.before} -> {lag.after}", self._copy._activities)
        activity = self._copy._activities[name] = Activity(
            name,
            (Mode(bridge.length),),
            weight=Fraction(0),
            pausable=True,
            calendar=lag.calendar,
            _working=lag._working,
            _lineage=self._copy._lineage,
        )
        self._added[name] = activity, bridge
        (before, from_end), (after, to_end), back = bridge.tail, bridge.head, bridge.reaches_back
        into, out_of = f"{_POINTS[from_end]}-{_POINTS[back]}", f"{_POINTS[not back]}-{_POINTS[to_end]}"
        yield Precedence(before, name, bridge.tail_margin, None, Anchoring(into))
        yield Precedence(name, after, bridge.head_margin, None, Anchoring(out_of))

    def old_bound(self, bound: Fraction) -> Fraction | None:
        """A bound on the project's objective for one on the copy's, if one follows.

        An activity that cannot end in time passes the makespan by at most one period of its calendar.
        """
        lengths: dict[Clock, int] = {}
        for activity, bridge in self._added.values():
            if not (bridge.can_start and bridge.can_end):
                clock = activity._working and self._spans.clock(activity._working)
                if not (bridge.can_start and clock and self._project.horizon is None):
                    return None
                lengths[clock] = max(bridge.length, lengths.get(clock, 0))
        weight = Fraction(self._project.objective.weights.get("makespan", 0))
        if not (weight and lengths):
            return bound
        first_end = max(clock.reach(length) for clock, length in lengths.items())
        if compile_project(self._project).minimizes_makespan and first_end < (makespan := bound // weight):
            return weight * min(clock.reach(clock.worked(makespan - 1)) for clock in lengths)
        return bound - weight * max(first_end, *(clock.longest_wait() for clock in lengths))

    def apply(self, project: Project) -> Project:
        return self._copy

    def schedule(self, schedule: Schedule) -> Schedule:
        starts = {}
        for name, (activity, bridge) in self._added.items():
            if bridge.tail[0] in schedule:
                time = schedule[bridge.tail[0]][bridge.tail[1]] + bridge.tail_margin
                limits = (0, time) if bridge.reaches_back else (time, 0)
                starts[name] = (self._spans.first(activity, 0, *limits) or (time,))[0]
        return Schedule({**schedule, **as_schedule(self._copy, starts)}, schedule._teams)

    def restored(self, schedule: Schedule) -> Schedule:
        return Schedule(
            {name: own for name, own in schedule.items() if name not in self._added}, schedule._teams
        )


def find_working_work(project: Project, used: features.Features) -> WorkingTimeAsWork | None:
    """The exact change, if the project has calendars of activities or lags."""
    has_calendars = not used.isdisjoint(features.WORKING_TIME)
    return WorkingTimeAsWork(project) if has_calendars and SUPPORT.covers(used) else None
