"""States a plan as a project, in the coarsest unit of time that is exact."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import timedelta
from functools import reduce
from math import gcd
from typing import Any, NamedTuple

from cpmodels.core.result import Number
from cpmodels.core.values import flag, rational
from cpmodels.project.formats.plans.changes import differs
from cpmodels.project.formats.plans.dates import forward, late_as_possible
from cpmodels.project.formats.plans.network import Network
from cpmodels.project.formats.plans.parts import Part, Parts, settle_given_dates
from cpmodels.project.formats.plans.plan import Kind, Link, Plan
from cpmodels.project.formats.plans.supplies import Pool, is_level, pools_of
from cpmodels.project.formats.plans.working_time import ALWAYS, DAY, WorkingTime, as_datetime, both
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.profiles import Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Anchoring, Precedence

LATE_WEIGHT = 10
"""What a period past a deadline that the tool lets slip costs, where a period of the whole plan costs 1."""


class Options(NamedTuple):
    """The options that all readers of plans take."""

    level: bool
    hard_constraints: bool
    late_weight: Number


def checked_options(level: object, hard_constraints: object, late_weight: object) -> Options:
    """The options as the user gave them, validated."""
    weight = rational(late_weight, "late_weight", minimum=0)
    return Options(flag(level, "level"), flag(hard_constraints, "hard_constraints"), weight)


class Assembled(NamedTuple):
    """A project, with what is needed to take its schedules back to the plan."""

    project: Project
    network: Network
    parts: Parts
    restated: dict[Precedence, Anchoring]
    scales: dict[str, int]


class _Clock:
    """Periods of `unit` minutes from the moment `zero`."""

    def __init__(self, plan: Plan, parts: Iterable[Part], links: list[Link], pools: list[Pool]) -> None:
        work = [part for part in parts if not part.members]
        first = min(part.release for part in work)
        used = {*(part.calendar for part in work), *(link.calendar for link in links)}
        self._first = min(first, plan.start)
        moments = {part.release for part in work} | {
            own for pool in pools for own, _ in pool.capacity if own > first
        }
        moments.update(*(self._boundaries(calendar) for calendar in used))
        lengths = {part.duration for part in work} | {link.lag for link in links}
        self.unit = gcd(DAY, *lengths, *(moment - first for moment in moments))
        self.zero = first - (first - self._first) // self.unit * self.unit
        self._calendars: dict[WorkingTime, Calendar | None] = {}

    def _boundaries(self, calendar: WorkingTime) -> set[int]:
        return set() if (own := calendar.since(self._first)) == ALWAYS else own.boundaries()

    def time(self, moment: int) -> int:
        return max(0, (moment - self.zero) // self.unit)

    def calendar(self, calendar: WorkingTime | None) -> Calendar | None:
        """None also for a resource's calendar that changes within a period, which no task then follows."""
        if calendar is not None and calendar not in self._calendars:
            fits = not any((minute - self.zero) % self.unit for minute in self._boundaries(calendar))
            self._calendars[calendar] = calendar.since(self._first).as_calendar() if fits else None
        return self._calendars[calendar] if calendar else None


def assemble(plan: Plan, options: Options) -> Assembled:
    """The project of a plan. Without `level`, it has no resources."""
    level, hard_constraints, late_weight = options
    for task in () if hard_constraints else plan.tasks.values():
        task.limits = [limit._replace(firm=False) for limit in task.limits]
    settle_given_dates(plan)
    network = Network(plan)
    stated = parts_of(network, level)
    parts = stated.parts.values()
    pools = pools_of(plan, parts) if level else []
    for task in network.tasks.values() if level else ():
        if task.kind is Kind.SUMMARY and task.shares:
            plan.notes.passed_over("the resources of summaries", task.name)
    clock = _Clock(plan, parts, stated.links, pools)
    project = Project(plan.name, start=as_datetime(clock.zero), unit=timedelta(minutes=clock.unit))
    demands: dict[str, dict[str, int]] = {name: {} for name in stated.parts}
    breaks: dict[str, set[WorkingTime]] = {name: set() for name in stated.parts}
    for pool in pools:
        steps = {clock.time(moment): amount for moment, amount in pool.capacity}
        capacity = Steps(steps) if len(steps) > 1 else steps[0]
        resource = project.add_resource(pool.name, capacity, calendar=clock.calendar(pool.calendar))
        for name, demand in pool.demands.items():
            demands[name][pool.name] = demand
            breaks[name] |= {pool.calendar} if pool.calendar and resource.calendar else set()
    for part in parts:
        if not part.members:
            own = _own_calendar(part, breaks[part.name], plan.calendar)
            _add_activity(project, part, demands[part.name], own, clock, late_weight)
    for part in inner_first(stated.parts):
        project.add_group(part.name, part.members, label=part.label, **_deadlines(part, clock, late_weight))
    restated = {}
    for link in dict.fromkeys(stated.links):
        lag, calendar = link.lag // clock.unit, clock.calendar(link.calendar)
        precedence = project.add_precedence(link.before, link.after, lag, kind=link.kind, calendar=calendar)
        if link in stated.restated:
            restated[precedence] = stated.restated[link].kind
    return Assembled(project, network, stated, restated, {pool.name: pool.scale for pool in pools})


def parts_of(network: Network, level: bool) -> Parts:
    """Tasks that are to be as late as possible are released at the date that the tool gives them.

    Where there is something to level, that could lengthen the plan. Then they use only their free float, and
    only if they need no resource.
    """
    plan, early = network.plan, forward(network)
    late = {
        key
        for key, task in network.tasks.items()
        if task.as_late_as_possible and task.kind is not Kind.SUMMARY
    }
    delays = late_as_possible(network, early, late, push=not plan.primavera)
    dates = forward(network, delays) if delays else early
    for key, task in network.tasks.items():
        if task.kind is not Kind.SUMMARY and task.start and task.finish and differs(task, dates[key]):
            plan.notes.changed(
                "the stored dates of some tasks are not those that links and constraints give", task.name
            )
    parts = Parts(network, dates, delays, level)
    if not level or not late or is_level(plan, parts.parts.values()):
        return parts
    for key, task in network.tasks.items():
        if key in late and any(not plan.supplies[own].material for own in task.shares):
            plan.notes.changed("tasks that were as late as possible are levelled like the others", task.name)
            late.remove(key)
    delays = late_as_possible(network, early, late, push=False)
    return Parts(network, forward(network, delays), delays, level)


def _own_calendar(part: Part, of_resources: set[WorkingTime], usual: WorkingTime) -> WorkingTime:
    """Work pauses with each of its resources anyway, so a team of people needs no calendar of its own.

    Where all have their own holidays, there would otherwise be nearly as many calendars as tasks.
    """
    if len(of_resources) < 2 or part.calendar in of_resources:
        return part.calendar
    together = reduce(both, of_resources)
    if together == part.calendar:
        return ALWAYS
    return usual if both(together, usual) == part.calendar else part.calendar


def _add_activity(
    project: Project,
    part: Part,
    demands: dict[str, int],
    calendar: WorkingTime,
    clock: _Clock,
    weight: Number,
) -> None:
    is_first_work = part.duration and part.calendar.between(clock.zero, part.release) == 0
    project.add_activity(
        part.name,
        part.duration // clock.unit,
        demands,
        release=0 if is_first_work else clock.time(part.release),
        label=part.label,
        calendar=clock.calendar(calendar),
        pausable=calendar != part.calendar,
        **_deadlines(part, clock, weight),
    )


def _deadlines(part: Part, clock: _Clock, weight: Number) -> dict[str, Any]:
    """An activity has one deadline. Beside a hard one, or at no cost, a soft one becomes its due date."""
    hard, soft = (None if own is None else clock.time(own) for own in (part.deadline, part.soft_deadline))
    if hard is None and soft is not None and weight:
        return {"deadline": soft, "deadline_weight": weight}
    return {"deadline": hard, "due": soft}


def inner_first(parts: dict[str, Part]) -> list[Part]:
    """The groups in the order of the rows, but each after those that are in it."""
    done: list[Part] = []
    around: list[tuple[Part, set[str]]] = []
    for part in parts.values():
        while around and part.name not in around[-1][1]:
            done.append(around.pop()[0])
        if part.members:
            around.append((part, set(part.members)))
    return done + [part for part, _ in reversed(around)]
