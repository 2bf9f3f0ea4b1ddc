"""States calendars of activities as resources, and lags in working time as activities on their calendars.

A lag of `n` working periods is an activity of that duration between its two points, which is exact. A lead or
a maximum lag is an activity that reaches back from the one point to the other. That activity cannot begin
before time 0, and may end after all others, so the copy then only has some of the project's schedules.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from cpmodels.project import features
from cpmodels.project.compiled.calendars import calendars_as_resources
from cpmodels.project.compiled.restatements.milestones import free_name
from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.model.pauses import first_open
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, Mode, Precedence
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.solutions import as_schedule

SUPPORT = features.Support("stating working time by resources and activities", features.EXTENDED)


class WorkingTimeAsWork(Change):
    """Without `leads`, only the lags for which that is exact become activities."""

    keeps_times = True

    def __init__(self, project: Project, *, leads: bool = False) -> None:
        self._copy, self._takes_leads = project.copy(), leads
        self._may_be_absent = project._may_be_left_out()
        self._added: dict[str, tuple[str, bool, int]] = {}
        """By new activity, the point from which a hint starts it, and how much earlier."""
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
        elif least is not None and (least > 0 or self._takes_leads):
            yield from self._arc(lag, first, second, least, 0)
        if most is not None and (most < 0 or self._takes_leads):
            yield from self._arc(lag, second, first, -most, 1)
        if not self._takes_leads:
            left = (
                least if least is not None and least < 0 else None,
                most if most is not None and most >= 0 else None,
            )
            yield from [replace(lag, min_lag=left[0], max_lag=left[1])] if left != (None, None) else []

    def _arc(
        self, lag: Precedence, tail: tuple[str, bool], head: tuple[str, bool], value: int, margin: int
    ) -> Iterator[Precedence]:
        """One that reaches back takes a `margin` at both ends, so that either point may be in a break."""
        margin *= value <= 0
        name = free_name(f"{lag.before} -> {lag.after}", self._copy._activities)
        self._copy._activities[name] = Activity(
            name,
            (Mode(abs(value) + 2 * margin),),
            weight=Fraction(0),
            pausable=True,
            calendar=lag.calendar,
            _working=lag._working,
            _lineage=self._copy._lineage,
        )
        self._added[name] = (*tail, 0) if value > 0 else (*head, margin)
        points = ("start", "end")
        yield Precedence(tail[0], name, margin, None, Anchoring(f"{points[tail[1]]}-{points[value <= 0]}"))
        yield Precedence(name, head[0], margin, None, Anchoring(f"{points[value > 0]}-{points[head[1]]}"))

    def apply(self, project: Project) -> Project:
        return self._copy

    def schedule(self, schedule: Schedule) -> Schedule:
        starts = {}
        for name, (anchor, at_end, margin) in self._added.items():
            if anchor in schedule:
                calendar = self._copy.resource(next(iter(self._copy.activity(name).demands)))
                starts[name] = first_open(calendar.profile, max(0, schedule[anchor][at_end] - margin))
        return Schedule({**schedule, **as_schedule(self._copy, starts)}, schedule._teams)

    def restored(self, schedule: Schedule) -> Schedule:
        return Schedule(
            {name: own for name, own in schedule.items() if name not in self._added}, schedule._teams
        )


def find_working_work(project: Project, used: features.Features) -> WorkingTimeAsWork | None:
    """The exact change, if the project has calendars of activities or lags."""
    has_calendars = not used.isdisjoint(features.WORKING_TIME)
    return WorkingTimeAsWork(project) if has_calendars and SUPPORT.covers(used) else None
