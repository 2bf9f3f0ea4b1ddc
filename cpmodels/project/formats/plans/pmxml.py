"""Reads Primavera XML, and puts new dates into it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

from cpmodels.core.result import Number
from cpmodels.files.source import Source
from cpmodels.project.formats.plans.assembly import LATE_WEIGHT, checked_options
from cpmodels.project.formats.plans.changes import Change
from cpmodels.project.formats.plans.encoding import Decoded, decode_xml
from cpmodels.project.formats.plans.markup import Document
from cpmodels.project.formats.plans.origin import Tool, project_of
from cpmodels.project.formats.plans.plan import Plan
from cpmodels.project.formats.plans.primavera import Pattern, read_plan
from cpmodels.project.formats.plans.primavera_codes import WORDS
from cpmodels.project.formats.plans.primavera_update import update_tables
from cpmodels.project.formats.plans.records import Record, shift
from cpmodels.project.formats.plans.working_time import DAY, Shifts, as_datetime
from cpmodels.project.model.project import Project

_ROOT = "APIBusinessObjects"
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WEEKDAYS = {name: day for day, name in enumerate(_DAYS)}
_OPTIONS = """sched_calendar_on_relationship_lag=RelationshipLagCalendar
    sched_progress_override=OutOfSequenceScheduleType"""
_DATES = """act_start_date=ActualStartDate act_end_date=ActualFinishDate target_start_date=PlannedStartDate
    target_end_date=PlannedFinishDate"""
_LIMIT = (
    "max_qty_per_hr=MaxUnitsPerTime start_date=EffectiveDate rsrc_id=ResourceObjectId role_id=RoleObjectId"
)
_TABLES = {
    "Project": f"""PROJECT proj_id=ObjectId proj_short_name=Id clndr_id=ActivityDefaultCalendarObjectId
        plan_start_date=PlannedStartDate last_recalc_date=DataDate plan_end_date=MustFinishByDate
        scd_end_date=ScheduledFinishDate {_OPTIONS}""",
    "ScheduleOptions": f"SCHEDOPTIONS {_OPTIONS}",
    "Calendar": """CALENDAR clndr_id=ObjectId clndr_name=Name base_clndr_id=BaseCalendarObjectId
        default_flag=IsDefault""",
    "WBS": """PROJWBS wbs_id=ObjectId parent_wbs_id=ParentObjectId wbs_short_name=Code wbs_name=Name
        seq_num=SequenceNumber""",
    "Activity": f"""TASK task_id=ObjectId task_code=Id task_name=Name task_type=Type wbs_id=WBSObjectId
        clndr_id=CalendarObjectId remain_drtn_hr_cnt=RemainingDuration target_drtn_hr_cnt=PlannedDuration
        {_DATES} restart_date=RemainingEarlyStartDate reend_date=RemainingEarlyFinishDate
        early_start_date=EarlyStartDate early_end_date=EarlyFinishDate suspend_date=SuspendDate
        resume_date=ResumeDate expect_end_date=ExpectedFinishDate
        external_early_start_date=ExternalEarlyStartDate cstr_type=PrimaryConstraintType
        cstr_date=PrimaryConstraintDate cstr_type2=SecondaryConstraintType
        cstr_date2=SecondaryConstraintDate priority_type=LevelingPriority""",
    "Relationship": """TASKPRED pred_task_id=PredecessorActivityObjectId task_id=SuccessorActivityObjectId
        pred_type=Type lag_hr_cnt=Lag""",
    "ResourceAssignment": f"""TASKRSRC task_id=ActivityObjectId rsrc_id=ResourceObjectId
        role_id=RoleObjectId {_DATES} remain_qty=RemainingUnits remain_qty_per_hr=RemainingUnitsPerTime
        target_qty=PlannedUnits target_qty_per_hr=PlannedUnitsPerTime relag_drtn_hr_cnt=RemainingLag
        restart_date=RemainingStartDate reend_date=RemainingFinishDate
        rollup_dates_flag=DrivingActivityDatesFlag""",
    "Resource": """RSRC rsrc_id=ObjectId rsrc_name=Name rsrc_short_name=Id rsrc_type=ResourceType
        clndr_id=CalendarObjectId def_qty_per_hr=DefaultUnitsPerTime""",
    "Role": "ROLES role_id=ObjectId role_name=Name role_short_name=Id clndr_id=CalendarObjectId",
    "ResourceRate": f"RSRCRATE {_LIMIT}",
    "RoleLimit": f"ROLELIMIT {_LIMIT}",
    "RoleRate": f"ROLELIMIT {_LIMIT}",
}
"""By element: its table in XER, and its name for each field of that table."""
_NOT_READ = {
    "BaselineProject": "baselines",
    "ActivityExpense": "expenses",
    "ActivityNote": "notebooks",
    "ActivityStep": "steps",
}
_LAST_CHILDREN = ("Code", "UDF", "Spread")


def read(
    source: Source,
    *,
    level: bool = True,
    project: str | None = None,
    hard_constraints: bool = True,
    late_weight: Number = LATE_WEIGHT,
) -> Project:
    """A project in Primavera XML: by default the first. With `level=False`, resources are unlimited."""
    options = checked_options(level, hard_constraints, late_weight)
    tool = Tool(".xml", partial(_read_file, project=project, level=options.level), update)
    return project_of(source, tool, options)


def _read_file(source: Source, project: str | None, level: bool) -> tuple[Plan, Decoded]:
    decoded = decode_xml(source)
    root = Document(decoded, _ROOT).root
    plan = read_plan(_tables(root), _pattern, project, level)
    tags = {child.tag for parent in (root, *root.all("Project")) for child in parent.children}
    for tag in filter(tags.__contains__, _NOT_READ):
        plan.notes.passed_over(_NOT_READ[tag])
    return plan, decoded


def update(decoded: Decoded, plan: Plan, changes: Mapping[str, Change]) -> bytes:
    """The file with the dates that changed, and with constraints that keep them."""
    document = Document(decoded, _ROOT)
    editor = _Editor()
    update_tables(editor, _tables(document.root), changes)
    for row, values in editor.values.items():
        for name in sorted(values):
            document.set(row, name, values[name], _follows)
    return document.edited()


def _follows(tag: str, name: str) -> bool:
    """Fields stand in the order of the alphabet."""
    return tag > name or tag in _LAST_CHILDREN


class _Editor:
    def __init__(self) -> None:
        self.values: defaultdict[Record, dict[str, str]] = defaultdict(dict)

    def set_date(self, row: Record, field: str, moment: int) -> None:
        self.values[row][row.own_name(field)] = as_datetime(moment).isoformat()

    def set_code(self, row: Record, field: str, code: str) -> None:
        self.values[row][row.own_name(field)] = WORDS[code]


def _tables(root: Record) -> dict[str, list[Record]]:
    tables: dict[str, list[Record]] = defaultdict(list)
    for tag, text in _TABLES.items():
        table, *fields = text.split()
        aliases = dict(field.split("=") for field in fields)
        for parent in (root, *root.all("Project")):
            for row in parent.all(tag):
                row.aliases, row.fields["proj_id"] = (
                    aliases,
                    parent.text("ObjectId") or row.text("ProjectObjectId"),
                )
                tables[table].append(row)
    return tables


def _pattern(row: Record) -> Pattern:
    days = row.all("StandardWorkWeek", "StandardWorkHours")
    week = {day.choice("DayOfWeek", _WEEKDAYS, 0): _shifts(day) for day in days}
    exceptions = row.all("HolidayOrExceptions", "HolidayOrException")
    return Pattern(
        week, {moment // DAY: _shifts(day) for day in exceptions if (moment := day.moment("Date"))}
    )


def _shifts(day: Record) -> Shifts:
    """A `Finish` is the last minute of work, such as 16:59, though other programs write 17:00."""
    times = [own for own in day.all("WorkTime") if own.text("Start")]
    ends = ([own.time_of_day(own.text(name)) for name in ("Start", "Finish")] for own in times)
    return tuple(shift(begin, end + bool(end % 5)) for begin, end in ends)
