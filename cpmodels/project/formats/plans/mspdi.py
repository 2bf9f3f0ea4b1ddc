"""Reads MS Project XML."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Number
from cpmodels.files.source import Source
from cpmodels.project.formats.plans import export, mspdi_update
from cpmodels.project.formats.plans.assembly import LATE_WEIGHT, checked_options
from cpmodels.project.formats.plans.encoding import Decoded, decode_xml
from cpmodels.project.formats.plans.markup import Document
from cpmodels.project.formats.plans.mspdi_calendars import Calendars
from cpmodels.project.formats.plans.mspdi_codes import (
    AS_LATE_AS_POSSIBLE,
    CONSTRAINTS,
    ELAPSED_FORMATS,
    LINK_KINDS,
    PERCENT_FORMATS,
)
from cpmodels.project.formats.plans.origin import Tool, project_of
from cpmodels.project.formats.plans.plan import (
    Kind,
    Limit,
    Link,
    Plan,
    Supply,
    Task,
    gives_stored_dates,
    unique_names,
    work_on_resource_calendars,
)
from cpmodels.project.formats.plans.records import Record, by_key
from cpmodels.project.formats.plans.working_time import ALWAYS, DAY, WorkingTime, both
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Anchoring

_FIXED_DURATION, _DO_NOT_LEVEL, _WORK_RESOURCE = 1, 1000, 1
_NOT_READ = {"Baseline": "baselines", "ExtendedAttribute": "custom fields", "OutlineCode": "outline codes"}
_NO_DATE_BEFORE, _NO_DATE_AFTER = "1984-01-02", ("2049-12-31", "2149-12-31")


def read(
    source: Source, *, level: bool = True, hard_constraints: bool = True, late_weight: Number = LATE_WEIGHT
) -> Project:
    """The project in a file of MS Project XML. With `level=False`, resources are unlimited."""
    options = checked_options(level, hard_constraints, late_weight)
    tool = Tool(".xml", partial(_read_file, level=options.level), mspdi_update.update, export.write)
    return project_of(source, tool, options)


def _read_file(source: Source, level: bool) -> tuple[Plan, Decoded]:
    decoded = decode_xml(source)
    return read_plan(Document(decoded, "Project").root, source.stem, level), decoded


def read_plan(root: Record, name: str, level: bool) -> Plan:
    """The plan in the outermost element."""
    rows = by_key((row for row in root.all("Tasks", "Task") if not row.flag("IsNull")), "UID")
    starts = (moment for row in rows.values() if (moment := row.moment("Start")))
    if (start := root.moment("StartDate") or min(starts, default=None)) is None:
        raise InputError("the plan has no StartDate, and no task with a Start")
    calendars = Calendars(root, start)
    plan = Plan(root.label("Title") or root.label("Name") or name, start, calendars.default(root))
    plan.retains_logic = root.flag("SplitsInProgressTasks", True)
    if not root.flag("ScheduleFromStart", True):
        plan.notes.changed("the plan is scheduled from its finish, but is read forwards from its start")
    _read_outline(plan, rows)
    resources = by_key((row for row in root.all("Resources", "Resource") if not row.flag("IsNull")), "UID")
    _read_supplies(plan, resources, calendars)
    assignments = defaultdict(list)
    for row in root.all("Assignments", "Assignment"):
        if (uid := row.text("ResourceUID")) in plan.supplies:
            assignments[row.text("TaskUID")].append(row)
        elif uid not in resources and uid not in ("", "0") and not uid.startswith("-"):
            raise row.error(f"the file has no resource with the UID {quote(uid)}")
    honoured = root.flag("HonorConstraints", True)
    for key, task in plan.tasks.items():
        row, own = rows[key], calendars.of(rows[key])
        _read_work(task, row, own or plan.calendar)
        _assign(plan, task, row, own, assignments[key], level)
        _read_progress(task, row)
        _read_limits(task, row, honoured)
        plan.links += _links(plan, rows, key, own or plan.calendar)
        _note_the_rest(plan, task, row)
    _read_status_date(plan, root, level)
    if level:
        _note_levelling_rules(plan, rows, resources)
    return plan


def _read_outline(plan: Plan, rows: dict[str, Record]) -> None:
    """Rows stand in the order of their IDs. The row of the whole project is none of its tasks."""
    numbered = {key: row for key, row in rows.items() if row.text("ID")}
    by_key(numbered.values(), "ID")
    keys = sorted(rows, key=lambda key: rows[key].whole("ID")) if len(numbered) == len(rows) else list(rows)
    above: list[tuple[int, Task]] = []
    for key in keys:
        row = rows[key]
        depth = row.whole("OutlineLevel", row.text("OutlineNumber").count(".") + 1)
        if mspdi_update.is_whole_project(row):
            continue
        while above and above[-1][0] >= depth:
            above.pop()
        task = plan.tasks[key] = Task(key, row.text("ID") or key, row.label("Name"))
        task.active = row.flag("Active", True)
        if above:
            above[-1][1].kind, task.parent = Kind.SUMMARY, above[-1][1].key
        above.append((depth, task))


def _read_supplies(plan: Plan, resources: dict[str, Record], calendars: Calendars) -> None:
    rows = {uid: row for uid, row in resources.items() if uid != "0" or row.text("Name")}
    wanted = ((row.label("Name") or f"resource {uid}", row.text("ID") or uid) for uid, row in rows.items())
    for (uid, row), name in zip(rows.items(), unique_names(wanted), strict=True):
        if row.whole("Type", _WORK_RESOURCE) != _WORK_RESOURCE or row.flag("IsCostResource"):
            plan.supplies[uid] = Supply(name, [], material=True)
        else:
            plan.supplies[uid] = Supply(name, _availability(row), calendars.of(row) or plan.calendar)


def _availability(row: Record) -> list[tuple[int, float]]:
    """Outside its periods a resource has no units. The first and the last date of the tool mean none."""
    most, periods = row.number("MaxUnits"), []
    for period in row.all("AvailabilityPeriods", "AvailabilityPeriod") or [row]:
        begin, end, units = (
            period.moment("AvailableFrom"),
            period.moment("AvailableTo"),
            period.number("AvailableUnits"),
        )
        if begin is None or period.text("AvailableFrom") < _NO_DATE_BEFORE:
            begin = 0
        if end is not None:
            end = (
                None
                if period.text("AvailableTo").startswith(_NO_DATE_AFTER)
                else end + (end % DAY == DAY - 1)
            )
        periods.append((begin, end, next(own for own in (units, most, 1.0) if own is not None)))
    changes = {0: 0.0} | {end: 0.0 for _, end, _ in periods if end is not None}
    return sorted((changes | {begin: units for begin, _, units in periods}).items())


def _read_work(task: Task, row: Record, calendar: WorkingTime) -> None:
    task.calendar = ALWAYS if row.whole("DurationFormat") in ELAPSED_FORMATS else calendar
    task.start, task.finish = row.moment("Start", "ManualStart"), row.moment("Finish", "ManualFinish")
    task.manual = row.flag("Manual") and task.start is not None
    task.do_not_level = row.whole("Priority") == _DO_NOT_LEVEL
    task.actual_start, task.actual_finish = row.moment("ActualStart"), row.moment("ActualFinish")
    if row.number("PercentComplete") and task.actual_start is None:
        task.actual_start = task.start
    duration = row.duration("Duration")
    if duration is None and task.start and task.finish:
        duration = max(0, task.calendar.between(task.start, task.finish))
    if duration is None and task.kind is Kind.TASK and not (row.flag("Milestone") or row.flag("Manual")):
        raise row.error("it has neither a Duration nor a Start and a Finish")
    task.duration = duration or 0


def _assign(
    plan: Plan, task: Task, row: Record, own: WorkingTime | None, assignments: list[Record], level: bool
) -> None:
    """A task works when its resources do, within its own calendar if it has one."""
    calendars, lengths = [], []
    for assignment in assignments:
        uid, units = assignment.text("ResourceUID"), assignment.number("Units")
        task.shares[uid] = task.shares.get(uid, 0) + (units := 1 if units is None else units)
        if (calendar := plan.supplies[uid].calendar) and units:
            calendars.append(calendar if own is None else both(calendar, own))
            delay = assignment.length("Delay", 0.1, signed=True) or 0
            lengths.append(length + delay if (length := assignment.duration("Work", units)) else 0)
            if level and (delay or assignment.whole("WorkContour")):
                plan.notes.passed_over("delays and contours of assignments", task.name)
    elapsed = row.whole("DurationFormat") in ELAPSED_FORMATS
    if elapsed or not calendars or task.kind is Kind.SUMMARY or (own and row.flag("IgnoreResourceCalendar")):
        return
    if not all(calendar.weekly for calendar in calendars):
        plan.notes.passed_over("calendars of resources that never work when their task does", task.name)
        return
    usual, duration = task.calendar, task.duration
    work_on_resource_calendars(task, calendars, max(lengths) if all(lengths) else None, level=level)
    if row.whole("Type") == _FIXED_DURATION and not gives_stored_dates(task, task.calendar):
        chosen, task.duration = task.duration, duration
        task.calendar, task.duration = (
            (usual, duration) if gives_stored_dates(task, usual) else (task.calendar, chosen)
        )


def _read_progress(task: Task, row: Record) -> None:
    percent = row.number("PercentComplete") or 0
    task.actual_start = task.actual_start or task.actual_finish
    if task.actual_start is None or task.kind is Kind.SUMMARY:
        task.actual_start = task.actual_finish = None
    elif task.actual_finish is not None or percent >= 100 or not task.duration:
        planned = task.finish or task.calendar.end_after(task.actual_start, task.duration)
        task.actual_finish, task.duration = max(task.actual_start, task.actual_finish or planned), 0
    else:
        left = row.duration("RemainingDuration")
        left = round(task.duration * (1 - percent / 100)) if left is None else left
        task.stop = task.calendar.end_after(task.actual_start, max(0, task.duration - left))
        task.duration, task.resume = left, max(task.stop, row.moment("Resume") or 0)


def _read_limits(task: Task, row: Record, honoured: bool) -> None:
    code = row.whole("ConstraintType")
    if code > max(CONSTRAINTS):
        raise row.error(f"ConstraintType must be from 0 to {max(CONSTRAINTS)}, not {code}")
    task.as_late_as_possible = code == AS_LATE_AS_POSSIBLE and not task.manual
    if code in CONSTRAINTS and not task.manual:
        if (moment := row.moment("ConstraintDate")) is None:
            raise row.error(f"the ConstraintType {code} needs a ConstraintDate")
        on_finish, sides = CONSTRAINTS[code]
        task.limits += [Limit(moment, on_finish, upper, upper and honoured) for upper in sides]
    if (deadline := row.moment("Deadline")) is not None:
        task.limits.append(Limit(deadline, on_finish=True, upper=True))
    if task.start is not None and row.flag("ExternalTask"):
        task.limits = [Limit(task.start, False, upper, upper) for upper in (False, True)]
    elif task.start is not None and task.manual and task.kind is Kind.SUMMARY:
        task.limits.append(Limit(task.start, on_finish=False, upper=False))


def _links(plan: Plan, rows: dict[str, Record], key: str, calendar: WorkingTime) -> list[Link]:
    """A lag is in tenths of a minute on the successor's calendar, or in percent of the predecessor."""
    links = []
    for row in rows[key].all("PredecessorLink"):
        before, shown = row.text("PredecessorUID"), row.whole("LagFormat")
        if before not in plan.tasks:
            what = (
                "links to other projects"
                if row.flag("CrossProject")
                else "links from tasks that the file lacks"
            )
            plan.notes.passed_over(what, plan.tasks[key].name)
            continue
        minutes = (rows[before].duration("Duration") or 0) / 100 if shown in PERCENT_FORMATS else 0.1
        lag, kind = (
            row.length("LinkLag", minutes, signed=True),
            row.choice("Type", LINK_KINDS, Anchoring.END_START),
        )
        links.append(Link(before, key, kind, lag or 0, ALWAYS if shown in ELAPSED_FORMATS else calendar))
    return links


def _note_the_rest(plan: Plan, task: Task, row: Record) -> None:
    if row.number("LevelingDelay", signed=True):
        plan.notes.passed_over("delays from earlier levelling", task.name)
    if row.flag("IsSubproject") and task.kind is not Kind.SUMMARY:
        plan.notes.passed_over("the contents of inserted projects", task.name)
    if row.number("Cost", signed=True):
        plan.notes.passed_over("costs")
    for child in row.children:
        if child.tag in _NOT_READ:
            plan.notes.passed_over(_NOT_READ[child.tag])


def _note_levelling_rules(plan: Plan, rows: dict[str, Record], resources: dict[str, Record]) -> None:
    """Many programs write "cannot level" for all resources, so only a difference says something."""
    priorities = {rows[key].text("Priority") for key, task in plan.tasks.items() if task.shares}
    if len(priorities - {"", str(_DO_NOT_LEVEL)}) > 1:
        plan.notes.passed_over("the priorities of tasks")
    people = {key: own.name for key, own in plan.supplies.items() if not own.material}
    exempt = [name for key, name in people.items() if not resources[key].flag("CanLevel", True)]
    if 0 < len(exempt) < len(people):
        plan.notes.passed_over("that resources are not to be levelled", *exempt)


def _read_status_date(plan: Plan, root: Record, level: bool) -> None:
    """MS Project leaves work in the past until it is told to move it. A levelled plan has none there."""
    status = root.moment("StatusDate")
    waiting = (
        task
        for task in plan.tasks.values()
        if task.kind is Kind.TASK and task.active and task.actual_finish is None and not task.manual
    )
    overdue = [
        task.name
        for task in waiting
        if status and task.calendar.between(task.resume or task.start or status, status) > 0
    ]
    if overdue and not level:
        plan.notes.passed_over("the status date, as the file leaves work before it", *overdue)
        return
    plan.status = status
    if overdue:
        plan.notes.changed("work that was to be done before the status date now follows it", *overdue)
