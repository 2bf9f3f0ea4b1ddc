"""Writes any dated project, or a result of one, as a new file of MS Project XML."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import reduce

from cpmodels.core.errors import InputError, located
from cpmodels.core.result import Result
from cpmodels.files.origin import origin_of
from cpmodels.files.output import write_atomically
from cpmodels.project.features import features_of
from cpmodels.project.formats.plans import mspdi_writer
from cpmodels.project.formats.plans.changes import Change, changes_for
from cpmodels.project.formats.plans.network import LoopError, Network
from cpmodels.project.formats.plans.origin import PlanOrigin
from cpmodels.project.formats.plans.plan import Kind, Limit, Link, Notes, Plan, Supply, Task
from cpmodels.project.formats.plans.working_time import (
    ALWAYS,
    DAY,
    OFFICE_HOURS,
    WorkingTime,
    as_moment,
    both,
    from_calendar,
    working_time,
)
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.profiles import Repeating, as_profile
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Resource
from cpmodels.project.model.schedule import Schedule

_NEVER_WRITTEN = (
    *("maximum lags", "varying demands", "setups", "exclusive precedences", "linear constraints", "stocks"),
    *("soft linear constraints", "one order on several machines", "no-idle machines", "batches", "least use"),
)
_SETTLED_BY_A_SCHEDULE = ("modes", "optional activities", "choices", "blocking", "skills")
_MOST_LOOPS = 20


def writer(problem: object) -> Callable[[Project | Result[Schedule, Project], str | os.PathLike[str]], None]:
    """`write`, if the problem is a project with dates."""
    if not isinstance(problem, Project) or problem.timeline is None:
        raise InputError("only a project with a 'start' date is written as MS Project XML (.xml)")
    return write


def write(subject: Project | Result[Schedule, Project], path: str | os.PathLike[str]) -> None:
    """Write a result with its starts pinned, or a project with the dates that unlimited resources give."""
    schedule = subject.solution if isinstance(subject, Result) else None
    notes = Notes()
    with located(str(path)):
        project = subject.problem if isinstance(subject, Result) else subject
        origin = origin_of(project)
        if edit := schedule is not None and isinstance(origin, PlanOrigin) and origin.edit_of(project):
            notes.changed(
                f"{edit} since the plan was read, so this is a new file with only what the project holds"
            )
        if schedule is not None and isinstance(origin, PlanOrigin) and not edit:
            plan, changes = origin.network.plan, origin.changes(project, schedule, notes)
        else:
            plan, changes = _Export(project, schedule, notes).dated()
        text = mspdi_writer.document(plan, changes, notes, pin=schedule is not None)
    write_atomically(path, text)
    notes.warn(path)


class _Export:
    """A project's days become working days from 08:00 to 17:00. Finer periods keep their times."""

    def __init__(self, project: Project, schedule: Schedule | None, notes: Notes) -> None:
        self._project, self._schedule, self._notes, self._timeline = (
            project,
            schedule,
            notes,
            project._dated(),
        )
        self._calendars: dict[Calendar | None, WorkingTime] = {}
        self._starts: dict[str, int] = {}
        self._scales = origin_of(project).scales
        self._minutes = self._timeline.unit.total_seconds() / 60
        self._working_minutes = self._minutes / 3 if self._timeline.in_days else self._minutes
        self._plan = Plan(project.name, self._start(0), ALWAYS, notes=notes)
        used = {feature.name for feature in features_of(project)}
        for name in filter(used.__contains__, _NEVER_WRITTEN + (() if schedule else _SETTLED_BY_A_SCHEDULE)):
            notes.passed_over(name)
        if self._minutes % 1:
            notes.changed("times are rounded to minutes")
        self._plan.supplies = {own.name: self._supply(own) for own in project.resources}
        self._add_tasks()
        for name in origin_of(project).stand_ins:  # Its tasks have taken its calendar.
            del self._plan.supplies[name]
            for task in self._plan.tasks.values():
                task.shares.pop(name, None)
        self._add_links()

    def dated(self) -> tuple[Plan, dict[str, Change]]:
        """The plan and its dates. A hard deadline becomes a constraint only if those keep it."""
        changes = changes_for(self._network(), self._starts, Notes())
        for key, change in changes.items():
            activity, limits = self._project.activity(key), change.task.limits
            if activity.deadline is not None and activity.deadline_weight is None:
                limits[-1] = limits[-1]._replace(firm=change.finish <= limits[-1].moment)
        return self._plan, changes

    def _start(self, time: int) -> int:
        return as_moment(self._timeline.moment(time)) + (OFFICE_HOURS[0][0] if self._timeline.in_days else 0)

    def _end(self, time: int) -> int:
        return as_moment(self._timeline.moment(time)) - (
            DAY - OFFICE_HOURS[-1][1] if self._timeline.in_days else 0
        )

    def _calendar(self, calendar: Calendar | None) -> WorkingTime:
        if calendar not in self._calendars:
            made = from_calendar(calendar, " ".join(calendar.days) or "Special days") if calendar else ALWAYS
            if self._timeline.in_days:
                week = [OFFICE_HOURS if shifts else () for shifts in made.week]
                exceptions = {day: OFFICE_HOURS if shifts else () for day, shifts in made.exceptions}
                made = working_time(made.name if calendar else "Every day", week, exceptions)
            self._calendars[calendar] = made
        return self._calendars[calendar]

    def _units(self, resource: str, amount: int) -> float:
        return amount / self._scales.get(resource, 1)

    def _supply(self, resource: Resource) -> Supply:
        if not resource.renewable:
            self._notes.passed_over("the limits of budgets", resource.name)
            return Supply(resource.name, [], material=True)
        profile = as_profile(
            resource.capacity if resource.working_capacity is None else resource.working_capacity
        )
        units = [
            (time and as_moment(self._timeline.moment(time)), self._units(resource.name, value))
            for time, value in profile.steps
        ]
        if isinstance(profile, Repeating):
            self._notes.passed_over("the patterns of repeating capacities", resource.name)
            units = [(0, max(value for _, value in units))]
        return Supply(resource.name, units, self._calendar(resource.calendar) if resource.calendar else None)

    def _add_tasks(self) -> None:
        """A group stands where its first activity does. An activity in two groups goes under the first."""
        project, plan = self._project, self._plan
        parents: dict[str, str] = {}
        for group in project.groups:
            for member in group.members:
                if parents.setdefault(member, group.name) != group.name:
                    self._notes.passed_over("the second groups of activities", member)
        known = [name for name in origin_of(project).order if name in project._activities]
        below: dict[str | None, dict[str, None]] = {}
        for name in (*known, *project._activities):
            if not project.activity(name).members and (self._schedule is None or name in self._schedule):
                inner: str | None = name
                while inner is not None and inner not in below.get(parents.get(inner), ()):
                    below.setdefault(parents.get(inner), {})[inner] = None
                    inner = parents.get(inner)
        waiting = list(reversed(below.get(None, {})))
        while waiting:
            name = waiting.pop()
            plan.tasks[name] = self._task(project.activity(name), parents.get(name))
            waiting += reversed(below.get(name, {}))
        counts = Counter(task.calendar for task in plan.tasks.values() if task.duration)
        usual = [own for own, _ in counts.most_common() if own != self._calendar(None)]
        plan.calendar = usual[0] if usual else self._calendar(None)
        for task in plan.tasks.values():
            task.calendar = task.calendar if task.duration else plan.calendar

    def _task(self, activity: Activity, parent: str | None) -> Task:
        name, entry = activity.name, self._schedule[activity] if self._schedule else None
        mode = activity.modes[entry.mode if entry else 0]
        task = Task(name, name, activity.label, parent, Kind.SUMMARY if activity.members else Kind.TASK)
        shares = {
            key: own if isinstance(own, int) else max(own, default=0) for key, own in mode.demands.items()
        }
        shares |= dict.fromkeys(self._schedule.staff[name], 1) if self._schedule else {}
        task.shares = {key: self._units(key, share) for key, share in shares.items() if share}
        if activity.release:
            task.limits.append(Limit(self._start(activity.release), on_finish=False, upper=False))
        ends = (activity.deadline, activity.due if activity.deadline is None else None)
        task.limits += [Limit(self._end(end), on_finish=True, upper=True) for end in ends if end is not None]
        if activity.members:
            return task
        resources = map(self._project.resource, task.shares)
        calendars = [activity.calendar, *(own.calendar for own in resources if own.weight is None)]
        task.calendar = reduce(both, map(self._calendar, calendars))
        task.duration = round(mode.duration * self._working_minutes)
        if entry:
            start = self._starts[name] = self._start(entry.start)
            end = self._end(entry.end) if entry.end > entry.start else start
            if start < end and not (
                task.calendar.between(start, start + 1) and task.calendar.between(end - 1, end)
            ):
                task.calendar = self._calendar(None)
            task.duration = task.calendar.between(start, end)
        return task

    def _add_links(self) -> None:
        plan, origin = self._plan, origin_of(self._project)
        restated = origin.restated if isinstance(origin, PlanOrigin) else {}
        for own in self._project.precedences:
            if own in restated:
                plan.links.append(Link(own.before, own.after, restated[own]))
            elif own.min_lag is not None and own.calendar and own.min_lag:
                lag = round(own.min_lag * self._working_minutes)
                plan.links.append(Link(own.before, own.after, own.kind, lag, self._calendar(own.calendar)))
                if (task := plan.tasks.get(own.after)) and not task.duration:
                    task.calendar = plan.links[-1].calendar  # A lag counts the calendar of its successor.
            elif own.min_lag is not None:
                plan.links.append(Link(own.before, own.after, own.kind, round(own.min_lag * self._minutes)))
        plan.links += [Link(own.before, own.after) for own in self._project.exclusive_precedences]
        plan.links = [link for link in plan.links if link.before in plan.tasks and link.after in plan.tasks]

    def _network(self) -> Network:
        """The tool refuses loops. Each loses its shortest lag; of very many, all links that point up go."""
        plan, loops = self._plan, 0
        rows = {key: row for row, key in enumerate(plan.tasks)}
        while True:
            try:
                return Network(plan)
            except LoopError as error:
                inside = set(error.keys)
            if (loops := loops + 1) > _MOST_LOOPS:
                cut = {link for link in plan.links if rows[link.before] > rows[link.after]}
            else:
                links = [link for link in plan.links if link.before in inside and link.after in inside]
                cut = {min(links, key=lambda link: (link.lag, rows[link.after] - rows[link.before]))}
            self._notes.passed_over("links that close a loop", *sorted(link.after for link in cut))
            self._plan = plan = replace(plan, links=[link for link in plan.links if link not in cut])
