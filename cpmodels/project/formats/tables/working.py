"""Keeps each task to its working time, and lets elapsed durations run through days off."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cached_property, reduce

from cpmodels.core.errors import located
from cpmodels.project.formats.plans import working_time as tool
from cpmodels.project.formats.plans.plan import unique_names
from cpmodels.project.formats.plans.working_time import ALWAYS, WorkingTime
from cpmodels.project.formats.tables.resources import Change, Supply, add_resource, calendar_of
from cpmodels.project.formats.tables.settings import Settings
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode
from cpmodels.project.model.timeline import UNITS

WORKING_TIME = "working time"
"""The resource that keeps tasks with no other to the project's working time."""
_MOST_DAYS = 366 * tool.YEARS_AHEAD


class Workplace:
    """A project's resources, with the rows of the calendar that hold for all.

    It also gives times and calendars as a `Plan` has them. Without dates in whole minutes, a period is a
    minute there, and work never stops.
    """

    def __init__(
        self, project: Project, supplies: dict[str, Supply], general: list[Change], settings: Settings
    ) -> None:
        self.project, self.supplies, self.settings, self._general = project, supplies, settings, general
        self._closures = [change for change in general if not change.capacity]
        self._everyone = Supply(unique_names([(WORKING_TIME, "project")], supplies)[0], "the options")
        timeline = project.timeline
        self.is_timed = bool(timeline and not timeline.unit % UNITS["minute"] and not timeline.start.second)
        self.minutes = timeline.unit // UNITS["minute"] if timeline and self.is_timed else 1
        self.zero = tool.as_moment(timeline.start) if timeline and self.is_timed else 2 * tool.DAY
        self._working_times: dict[str, WorkingTime] = {}

    def moment(self, time: int) -> int:
        """The moment of a time."""
        return self.zero + time * self.minutes

    def time(self, moment: int) -> int:
        """The time of a moment."""
        return max(0, (moment - self.zero) // self.minutes)

    @cached_property
    def calendar(self) -> Calendar | None:
        """The project's own working time, on which lags count."""
        days_off = [change.days for change in self._closures if change.days]
        return calendar_of(replace(self._everyone, days_off=days_off), [], self.settings)[0]

    @cached_property
    def lag_time(self) -> WorkingTime:
        """The same, as a plan has it."""
        return tool.from_calendar(self.calendar, "project") if self.calendar and self.is_timed else ALWAYS

    def working_time(self, task: Task) -> WorkingTime:
        """When a task can work, in at least one of its modes."""
        if not self.is_timed or not task.modes:
            return ALWAYS
        each = (
            reduce(tool.both, map(self._working_time, self._staff(mode) or [self._everyone]))
            if not length.elapsed
            else ALWAYS
            for mode, length in zip(task.modes, task.lengths, strict=True)
        )
        return reduce(tool.either, each)

    def _staff(self, mode: Mode) -> list[Supply]:
        supplies = (self.supplies[name] for name, demand in mode.demands.items() if demand)
        return [supply for supply in supplies if supply.renewable]

    def _working_time(self, supply: Supply) -> WorkingTime:
        if supply.name not in self._working_times:
            calendar, changes = calendar_of(supply, self._general, self.settings)
            with located(supply.place):
                usual = tool.from_calendar(calendar, supply.name) if calendar else ALWAYS
            own = tool.both(usual, self._outside([change for change in changes if not change.capacity]))
            self._working_times[supply.name] = ALWAYS if supply.weight else own
        return self._working_times[supply.name]

    def _outside(self, closures: list[Change]) -> WorkingTime:
        left: dict[int, tool.Shifts] = {}
        for closure in closures:
            begin, end = self.moment(closure.begin), self.moment(closure.end)
            for day in range(begin // tool.DAY, min(end // tool.DAY + 1, self.zero // tool.DAY + _MOST_DAYS)):
                first, last = begin - day * tool.DAY, end - day * tool.DAY
                spans = left.get(day, tool.WHOLE_DAY)
                cut = [own for a, b in spans for own in ((a, min(b, first)), (max(a, last), b))]
                left[day] = tuple(own for own in cut if own[0] < own[1])
        return tool.working_time("closures", ALWAYS.week, left)

    def add_resources(self, tasks: list[Task], table: Table | None) -> None:
        """Add the resources, and give the tasks those that keep them to working time.

        A resource that an elapsed duration holds has no days off. A second one then has them, for the rest
        of its tasks.
        """
        work = [(task, k) for task in tasks for k, mode in enumerate(task.modes) if mode.duration]
        held = {
            supply.name: supply
            for task, k in work
            if task.lengths[k].elapsed and not task.terms.get("pausable")
            for supply in self._staff(task.modes[k])
            if not supply.weight
        }
        keepers = {name: keeper for name, supply in held.items() if (keeper := self._keeper(supply))}
        loads: dict[str, int] = {}
        for task, k in work:
            mode, staff = task.modes[k], self._staff(task.modes[k])
            if task.lengths[k].elapsed and not task.terms.get("pausable"):
                continue
            more = {
                keepers[own.name].name: 1 if keepers[own.name] is self._everyone else mode.demands[own.name]
                for own in staff
                if own.name in keepers
            }
            if not staff and not task.lengths[k].elapsed and self._keeper(self._everyone):
                more[self._everyone.name] = 1
            if more:
                task.modes[k] = Mode(mode.duration, {**mode.demands, **more}, mode.name)
            for name, demand in more.items():
                loads[name] = loads.get(name, 0) + (demand if isinstance(demand, int) else max(demand))
        changes_for_all = [change for change in self._general if change.capacity]
        for name, supply in self.supplies.items():
            if name in keepers:
                add_resource(self.project, supply, None, [*supply.changes, *changes_for_all], table)
            else:
                add_resource(self.project, supply, *calendar_of(supply, self._general, self.settings), table)
        for name, keeper in {own.name: own for own in (*keepers.values(), self._everyone)}.items():
            if name in loads:
                ample = replace(keeper, capacity=Fraction(loads[name], keeper.scale))
                add_resource(self.project, ample, *calendar_of(ample, self._closures, self.settings), table)

    def _keeper(self, supply: Supply) -> Supply | None:
        """The resource that can stand for the working time of another, if that has any breaks."""
        if supply.days or supply.shifts or supply.days_off:
            name = unique_names([(f"{supply.name} ({WORKING_TIME})", "project")], self.supplies)[0]
            return replace(supply, name=name, changes=[], floor=None)
        settings = self.settings
        return (
            self._everyone
            if settings.days or settings.shifts or settings.days_off or self._closures
            else None
        )
