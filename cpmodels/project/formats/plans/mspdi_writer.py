"""Writes a plan as a new file of MS Project XML. Fields stand in the order that the tool insists on."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from cpmodels.project.formats.plans import mspdi_codes as codes
from cpmodels.project.formats.plans.changes import Change
from cpmodels.project.formats.plans.markup import NOT_IN_XML, elements, nested
from cpmodels.project.formats.plans.mspdi_codes import date_text, duration_text
from cpmodels.project.formats.plans.mspdi_links import (
    fitted_links,
    is_elapsed,
    resource_calendars,
    task_calendars,
)
from cpmodels.project.formats.plans.plan import Kind, Link, Notes, Plan, Supply, Task, unique_names
from cpmodels.project.formats.plans.working_time import ALWAYS, DAY, Shifts, both, clock

_TEXT_1 = 188743731
_FIRST_DATE, _LAST_DATE = "1984-01-01T00:00:00", "2049-12-31T23:59:00"
_LINK_TYPES = {kind: code for code, kind in codes.LINK_KINDS.items()}
_LONGEST_NAME = 40
_FIXED_DURATION = 1


def document(plan: Plan, changes: Mapping[str, Change], notes: Notes, *, pin: bool) -> str:
    """The file with the tasks that have dates in `changes`. With `pin`, constraints keep their starts."""
    lines = _Writer(plan, changes, notes, pin).project()
    lines[0] = '<Project xmlns="http://schemas.microsoft.com/project">'
    return "\n".join(['<?xml version="1.0" encoding="UTF-8" standalone="yes"?>', *lines, ""])


class _Writer:
    def __init__(self, plan: Plan, changes: Mapping[str, Change], notes: Notes, pin: bool) -> None:
        self._plan, self._changes, self._notes, self._pin = plan, changes, notes, pin
        self._tasks = [task for key, task in plan.tasks.items() if key in changes]
        names = [task.name for task in self._tasks]
        numbers = [
            int(name)
            for name in names
            if name.isascii() and name.isdigit() and len(name) < 7 and name[0] != "0"
        ]
        keeps_names = len(numbers) == len(names) and all(one < other for one, other in pairwise(numbers))
        self._ids = dict(
            zip(
                (task.key for task in self._tasks),
                numbers if keeps_names else range(1, len(names) + 1),
                strict=True,
            )
        )
        self._supplies = {key: number for number, key in enumerate(plan.supplies, 1)}
        self._own = task_calendars(plan)
        used = (plan.calendar, *self._own.values(), *(supply.calendar for supply in plan.supplies.values()))
        self._calendars = {own: uid for uid, own in enumerate(dict.fromkeys(filter(None, used)), 1)}
        days = [sum(end - begin for begin, end in shifts) for shifts in plan.calendar.week if shifts]
        self._day = max(days, key=days.count, default=480)
        texts = (
            plan.name,
            *(f"{task.name}{task.label}" for task in self._tasks),
            *(s.name for s in plan.supplies.values()),
        )
        if any(map(NOT_IN_XML.search, texts)):
            notes.changed("control characters, which XML cannot hold, are replaced")

    def project(self) -> list[str]:
        plan, changes = self._plan, self._changes.values()
        start = min(plan.start, *(own.start for own in changes))
        shifts = next(filter(None, plan.calendar.week), ((0, DAY),))
        head = elements(
            SaveVersion=14,
            Name=plan.name,
            Title=plan.name,
            ScheduleFromStart=True,
            StartDate=date_text(start),
            FinishDate=date_text(max(own.finish for own in changes)),
            CalendarUID=1,
            DefaultStartTime=_time_text(shifts[0][0]),
            DefaultFinishTime=_time_text(shifts[-1][1]),
            MinutesPerDay=self._day,
            MinutesPerWeek=plan.calendar.weekly or 5 * self._day,
            DaysPerMonth=20,
            HonorConstraints=True,
            SplitsInProgressTasks=plan.retains_logic,
            StatusDate=date_text(plan.status) if plan.status and plan.status > start else None,
            NewTasksAreManual=False,
        )
        alias = nested("ExtendedAttribute", elements(FieldID=_TEXT_1, FieldName="Text1", Alias="Activity"))
        resources = (self._resource(uid, plan.supplies[key]) for key, uid in self._supplies.items())
        return nested(
            "Project",
            head,
            nested("ExtendedAttributes", alias),
            nested("Calendars", *self._all_calendars()),
            nested("Tasks", *self._all_tasks()),
            nested("Resources", *resources),
            nested("Assignments", *self._assignments()),
        )

    def _all_calendars(self) -> Iterator[list[str]]:
        wanted = ((own.name[:_LONGEST_NAME], str(uid)) for own, uid in self._calendars.items())
        for (calendar, uid), name in zip(self._calendars.items(), unique_names(wanted), strict=True):
            week = (
                nested("WeekDay", elements(DayType=day + 1), _day(calendar.week[day - 1])) for day in range(7)
            )
            exceptions = (
                nested(
                    "Exception",
                    elements(EnteredByOccurrences=False),
                    nested("TimePeriod", elements(FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")),
                    elements(Occurrences=(last - first).days + 1, Type=1),
                    _day(shifts),
                )
                for first, last, shifts in calendar.stretches()
            )
            head = elements(UID=uid, Name=name, IsBaseCalendar=True, BaseCalendarUID=-1)
            yield nested("Calendar", head, nested("WeekDays", *week), nested("Exceptions", *exceptions))
        for key, number in self._supplies.items():
            if not (supply := self._plan.supplies[key]).material:
                base, uid = (
                    self._calendars[supply.calendar or self._plan.calendar],
                    len(self._calendars) + number,
                )
                yield nested(
                    "Calendar",
                    elements(UID=uid, Name=supply.name, IsBaseCalendar=False, BaseCalendarUID=base),
                )

    def _all_tasks(self) -> Iterator[list[str]]:
        links = fitted_links(self._plan, self._changes, self._own, self._notes)
        outlines: dict[str | None, list[int]] = {None: []}
        counts: defaultdict[str | None, int] = defaultdict(int)
        for task in self._tasks:
            counts[task.parent] += 1
            outlines[task.key] = [*outlines[task.parent], counts[task.parent]]
            yield self._task(task, outlines[task.key], list(links[task.key].values()))

    def _task(self, task: Task, outline: list[int], links: list[Link]) -> list[str]:
        change, uid, own = self._changes[task.key], self._ids[task.key], self._own.get(task.key)
        done, left = self._work(task)
        manual = task.manual or task.kind in (Kind.EFFORT, Kind.BRANCH_EFFORT)
        under_way = task.actual_start is not None and task.actual_finish is None
        constraint, constraint_date, deadline = (0, None, None) if manual else self._constraint(change)
        percent = 100 if task.actual_finish else min(99, round(100 * done / max(1, done + left)))
        fields = elements(
            UID=uid,
            ID=uid,
            Name=task.label or task.name,
            Active=True,
            Manual=manual,
            Type=_FIXED_DURATION,
            IsNull=False,
            OutlineNumber=".".join(map(str, outline)),
            OutlineLevel=len(outline),
            Priority=1000 if task.do_not_level else 500,
            Start=date_text(change.start),
            Finish=date_text(change.finish),
            Duration=duration_text(done + left),
            ManualStart=date_text(change.start) if manual else None,
            ManualFinish=date_text(change.finish) if manual else None,
            ManualDuration=duration_text(done + left) if manual else None,
            DurationFormat=self._format(done + left, is_elapsed(self._plan, task)),
            Stop=date_text(task.calendar.end_after(change.start, done)) if under_way else None,
            Resume=date_text(change.resume) if under_way else None,
            EffortDriven=False,
            Estimated=False,
            Milestone=not done + left and task.kind is not Kind.SUMMARY,
            Summary=task.kind is Kind.SUMMARY,
            PercentComplete=percent,
            ActualStart=task.actual_start and date_text(task.actual_start),
            ActualFinish=task.actual_finish and date_text(task.actual_finish),
            ActualDuration=duration_text(done),
            RemainingDuration=duration_text(left),
            ConstraintType=constraint,
            CalendarUID=self._calendars[own] if own else -1,
            ConstraintDate=constraint_date and date_text(constraint_date),
            Deadline=deadline and date_text(deadline),
            IgnoreResourceCalendar=bool(own)
            and any(both(task.calendar, other) != own for other in resource_calendars(self._plan, task)),
        )
        named = task.label and task.name != str(uid)
        name = nested("ExtendedAttribute", elements(FieldID=_TEXT_1, Value=task.name)) if named else []
        return nested("Task", fields, *map(self._link, links), name)

    def _work(self, task: Task) -> tuple[int, int]:
        """The duration that is done, and the one that remains."""
        change = self._changes[task.key]
        if task.actual_start is None:
            return 0, task.calendar.between(change.start, change.finish)
        stop = task.actual_finish or min(task.stop or change.start, change.resume)
        left = task.calendar.between(change.resume, change.finish)
        return max(0, task.calendar.between(change.start, stop)), left

    def _constraint(self, change: Change) -> tuple[int, int | None, int | None]:
        """The type and the date of a task's one constraint, and its deadline."""
        task, deadline = change.task, change.deadline
        lower = [own.moment for own in task.limits if not own.upper and not own.on_finish]
        firm = [own for own in task.limits if own.firm]
        if task.actual_start is not None:
            return codes.AS_SOON_AS_POSSIBLE, None, deadline
        if (
            firm
            and task.kind is not Kind.SUMMARY
            and deadline == change.finish
            and len(task.limits) > len(firm)
        ):
            return codes.MUST_START_ON, change.start, None
        if self._pin and task.kind is not Kind.SUMMARY:
            return codes.START_NO_EARLIER, change.start, deadline
        if lower:
            return codes.START_NO_EARLIER, max(lower), deadline
        return (
            (codes.FINISH_NO_LATER, deadline, None) if firm else (codes.AS_SOON_AS_POSSIBLE, None, deadline)
        )

    def _format(self, minutes: int, elapsed: bool) -> int:
        if elapsed:
            return codes.ELAPSED_HOURS if minutes % DAY else codes.ELAPSED_DAYS
        return codes.HOURS if minutes % self._day else codes.DAYS

    def _link(self, link: Link) -> list[str]:
        fields = elements(
            PredecessorUID=self._ids[link.before],
            Type=_LINK_TYPES[link.kind],
            CrossProject=False,
            LinkLag=10 * link.lag,
            LagFormat=self._format(link.lag, link.calendar == ALWAYS and link.lag != 0),
        )
        return nested("PredecessorLink", fields)

    def _resource(self, uid: int, supply: Supply) -> list[str]:
        fields = elements(UID=uid, ID=uid, Name=supply.name, Type=int(not supply.material), IsNull=False)
        if supply.material:
            return nested("Resource", fields)
        ends = [date_text(moment - 1) for moment, _ in supply.units[1:]] + [_LAST_DATE]
        periods = (
            nested(
                "AvailabilityPeriod",
                elements(
                    AvailableFrom=date_text(begin) if begin else _FIRST_DATE,
                    AvailableTo=end,
                    AvailableUnits=f"{units:.12g}",
                ),
            )
            for (begin, units), end in zip(supply.units, ends, strict=True)
            if units and len(ends) > 1
        )
        most = elements(
            MaxUnits=f"{max(units for _, units in supply.units):.12g}", CalendarUID=len(self._calendars) + uid
        )
        return nested("Resource", fields, most, nested("AvailabilityPeriods", *periods))

    def _assignments(self) -> Iterator[list[str]]:
        shares = ((task, key, share) for task in self._tasks for key, share in task.shares.items())
        for uid, (task, key, share) in enumerate(shares, 1):
            change, (done, left) = self._changes[task.key], self._work(task)
            # The tool counts a material in hours.
            rate = 60 * abs(share) / max(1, done + left) if self._plan.supplies[key].material else share
            fields = elements(
                UID=uid,
                TaskUID=self._ids[task.key],
                ResourceUID=self._supplies[key],
                ActualFinish=task.actual_finish and date_text(task.actual_finish),
                ActualStart=task.actual_start and date_text(task.actual_start),
                ActualWork=duration_text(round(rate * done)) if done else None,
                Finish=date_text(change.finish),
                RemainingWork=duration_text(round(rate * left)),
                Start=date_text(change.start),
                Units=f"{abs(share):.12g}",
                Work=duration_text(round(rate * done) + round(rate * left)),
            )
            yield nested("Assignment", fields)


def _time_text(minute: int) -> str:
    return f"{clock(minute % DAY)}:00"


def _day(shifts: Shifts) -> list[str]:
    times = (
        nested("WorkingTime", elements(FromTime=_time_text(begin), ToTime=_time_text(end)))
        for begin, end in shifts
    )
    return elements(DayWorking=bool(shifts)) + nested("WorkingTimes", *times)
