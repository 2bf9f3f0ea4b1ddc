"""Reads Primavera's tables, whether they came as XER or as XML. Tables and fields have their names in XER."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.limits import MAX_NESTING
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
from cpmodels.project.formats.plans.primavera_codes import (
    AS_LATE_AS_POSSIBLE,
    CONSTRAINT_FIELDS,
    CONSTRAINTS,
    LINK_KINDS,
    MILESTONES,
    TASK_KINDS,
    code_of,
)
from cpmodels.project.formats.plans.records import Record, by_key
from cpmodels.project.formats.plans.working_time import ALWAYS, STANDARD, Shifts, WorkingTime, working_time

Tables: TypeAlias = Mapping[str, list[Record]]

STARTS = ("restart_date", "early_start_date", "StartDate", "target_start_date")
FINISHES = ("reend_date", "early_end_date", "FinishDate", "target_end_date")
"""The fields with the dates of the work that remains, the most telling first."""
EVERY_PROJECT = "all"


class Pattern(NamedTuple):
    """What a calendar states itself: the shifts of each weekday, if any, and of single days."""

    week: dict[int, Shifts]
    exceptions: dict[int, Shifts]


def read_plan(tables: Tables, pattern_of: Callable[[Record], Pattern], wanted: object, level: bool) -> Plan:
    """The plan of the project with the ID `wanted`, of all projects, or by default of the first."""
    return _Reader(tables, pattern_of, wanted, level).plan


class _Reader:
    def __init__(
        self, tables: Tables, pattern_of: Callable[[Record], Pattern], wanted: object, level: bool
    ) -> None:
        self._tables, self._pattern_of, self._level = tables, pattern_of, level
        self._calendar_rows = by_key(tables["CALENDAR"], "clndr_id")
        self._calendars: dict[str, WorkingTime] = {}
        self._rows = by_key(tables["TASK"], "task_id")
        self._projects, others = _choose_projects(tables, wanted)
        self._options = {row.text("proj_id"): row for row in tables["SCHEDOPTIONS"]}
        key, first = next(iter(self._projects.items()))
        default = next((row for row in tables["CALENDAR"] if row.flag("default_flag")), None)
        usual = self._calendar(first) if first.text("clndr_id") in self._calendar_rows else None
        self.plan = Plan(
            first.label("Name") or first.label("proj_short_name") or key,
            min(_start(row) for row in self._projects.values()),
            usual or (default and self._calendar(default)) or STANDARD,
            status=min(row.moment("last_recalc_date") or _start(row) for row in self._projects.values()),
            primavera=True,
        )
        options = self._options.get(key, first)
        overrides = options.text("sched_progress_override") in ("Y", "Progress Override")
        self.plan.retains_logic = not overrides
        if others:
            self.plan.notes.passed_over("other projects, which the option 'project' selects", *others)
        if level and len({row.text("priority_type") for row in self._rows.values()} - {""}) > 1:
            self.plan.notes.passed_over("the priorities of activities")
        self._read_outline()
        self._read_assignments()
        self._settle_role_calendars()
        self._read_links()

    def _calendar(self, user: Record) -> WorkingTime | None:
        """A calendar has the holidays of its base, and its week if it states none."""
        key = user.text("clndr_id")
        if key and key not in self._calendars:
            if key not in self._calendar_rows:
                raise user.error(f"the file has no calendar with the ID {quote(key)}")
            chain = [self._calendar_rows[key]]
            while base := self._calendar_rows.get(chain[-1].text("base_clndr_id")):
                if base in chain or len(chain) > MAX_NESTING:
                    break
                chain.append(base)
            patterns = list(map(self._pattern_of, chain))
            week = next((own.week for own in patterns if own.week), dict(enumerate(STANDARD.week)))
            exceptions = {day: shifts for own in reversed(patterns) for day, shifts in own.exceptions.items()}
            name = chain[0].label("clndr_name") or key
            self._calendars[key] = working_time(name, [week.get(day, ()) for day in range(7)], exceptions)
        return self._calendars.get(key)

    def _read_outline(self) -> None:
        """A node of the WBS is followed by its activities, in the order of their IDs, then by its nodes."""
        plan, several = self.plan, len(self._projects) > 1
        nodes = by_key(
            (row for row in self._tables["PROJWBS"] if row.text("proj_id") in self._projects), "wbs_id"
        )
        inner = {key: row for key, row in nodes.items() if not row.flag("proj_node_flag")}
        below: defaultdict[str, list[tuple[str, Record]]] = defaultdict(list)

        def put(key: str, row: Record, parent: str) -> None:
            below[f"WBS {parent}" if parent in inner else f"project {row.text('proj_id')}"].append((key, row))

        rows = {key: row for key, row in self._rows.items() if row.text("proj_id") in self._projects}
        for key, row in sorted(
            rows.items(), key=lambda item: _in_natural_order(item[1].required("task_code"))
        ):
            put(key, row, row.text("wbs_id"))
        for key, row in sorted(inner.items(), key=lambda item: item[1].number("seq_num", signed=True) or 0):
            put(f"WBS {key}", row, row.text("parent_wbs_id"))
        uses = Counter(row.required("task_code") for row in rows.values())
        for number, project in self._projects.items():
            code, top = project.label("proj_short_name") or number, f"project {number}"
            by_key((row for row in rows.values() if row.text("proj_id") == number), "task_code")
            root = next(
                (
                    row
                    for row in nodes.values()
                    if row.text("proj_id") == number and row.flag("proj_node_flag")
                ),
                None,
            )
            label = (root and root.label("wbs_name")) or project.label("Name")
            if several:
                plan.tasks[top] = Task(top, code, label, kind=Kind.SUMMARY, calendar=plan.calendar)
            else:
                plan.name = label or plan.name
            waiting = [(key, row, top if several else None, code) for key, row in reversed(below[top])]
            while waiting:
                key, row, parent, path = waiting.pop()
                if key in rows:
                    name = row.required("task_code")
                    plan.tasks[key] = self._activity(
                        row, f"{code}/{name}" if uses[name] > 1 else name, parent
                    )
                else:
                    path = f"{path}.{row.label('wbs_short_name') or key}"[-200:]
                    plan.tasks[key] = Task(
                        key, path, row.label("wbs_name"), parent, Kind.SUMMARY, calendar=plan.calendar
                    )
                    waiting += [(own, child, key, path) for own, child in reversed(below[key])]
        if lost := next((row for key, row in rows.items() if key not in plan.tasks), None):
            raise lost.error("the nodes of the WBS above it form a loop")
        groups = [task for task in plan.tasks.values() if task.kind is Kind.SUMMARY]
        taken = {plan.tasks[key].name for key in rows}
        for task, name in zip(
            groups, unique_names(((own.name, own.key) for own in groups), taken), strict=True
        ):
            task.name = name

    def _activity(self, row: Record, name: str, parent: str | None) -> Task:
        plan, project, kind = (
            self.plan,
            self._projects[row.text("proj_id")],
            code_of(row, "task_type", TASK_KINDS),
        )
        task = Task(
            row.text("task_id"), name, row.label("task_name"), parent, TASK_KINDS.get(kind, Kind.TASK)
        )
        task.calendar = self._calendar(row) or plan.calendar
        task.start, task.finish = row.moment(*STARTS), row.moment(*FINISHES)
        lengths = (row.length(field, 60) for field in ("remain_drtn_hr_cnt", "target_drtn_hr_cnt"))
        duration = 0 if kind in MILESTONES else next((own for own in lengths if own is not None), None)
        if duration is None:
            raise row.error(f"it has no {row.own_name('remain_drtn_hr_cnt')}")
        task.duration, data_date = duration, project.moment("last_recalc_date") or _start(project)
        if (begun := row.moment("act_start_date", "act_end_date")) is not None:
            task.start = task.actual_start = begun
            task.stop = max(begun, min(row.moment("suspend_date") or data_date, data_date))
            task.resume = max(begun, data_date, row.moment("resume_date") or 0)
            if (ended := row.moment("act_end_date")) is not None or kind in MILESTONES:
                task.finish = task.actual_finish = max(begun, ended or begun)
                task.duration = 0
        elif not duration and task.kind is Kind.TASK and kind not in MILESTONES:
            task.kind = Kind.START_MILESTONE  # Work begins in working time, however short it is.
        for floor in (_start(project), data_date, row.moment("external_early_start_date") or 0):
            if floor > max(plan.start, plan.status or 0):
                task.limits.append(Limit(floor, on_finish=False, upper=False))
        for field, date_field in CONSTRAINT_FIELDS:
            code = code_of(row, field, {*CONSTRAINTS, AS_LATE_AS_POSSIBLE})
            task.as_late_as_possible |= code == AS_LATE_AS_POSSIBLE and begun is None
            if code in CONSTRAINTS:
                if (moment := row.moment(date_field)) is None:
                    raise row.error(f"its constraint needs a {row.own_name(date_field)}")
                on_finish, sides, firm = CONSTRAINTS[code]
                task.limits += [Limit(moment, on_finish, upper, upper and firm) for upper in sides]
        if row.text("expect_end_date") and task.actual_finish is None:
            plan.notes.passed_over("expected finishes, beyond the durations that they gave", name)
        if project.text("plan_end_date"):
            plan.notes.passed_over("the date by which the project must finish")
        return task

    def _read_assignments(self) -> None:
        plan = self.plan
        resources, roles = by_key(self._tables["RSRC"], "rsrc_id"), by_key(self._tables["ROLES"], "role_id")
        limits: defaultdict[str, dict[int, float]] = defaultdict(dict)
        for table, field, prefix in (("RSRCRATE", "rsrc_id", ""), ("ROLELIMIT", "role_id", "role ")):
            for row in self._tables[table]:
                if (units := row.number("max_qty_per_hr")) is not None:
                    limits[prefix + row.text(field)][row.moment("start_date") or 0] = units
        driving: defaultdict[str, list[tuple[WorkingTime, int]]] = defaultdict(list)
        codes = {}
        for row in self._tables["TASKRSRC"]:
            if (task := plan.tasks.get(row.text("task_id"))) is None:
                continue
            key = row.text("rsrc_id") or f"role {row.text('role_id')}"
            owner = resources.get(key) if row.text("rsrc_id") else roles.get(row.text("role_id"))
            if owner is None or not (key in resources or key in limits):
                plan.notes.passed_over(
                    "assignments to roles without limits or to unknown resources", task.name
                )
                continue
            if key not in plan.supplies:
                plan.supplies[key] = self._supply(owner, "rsrc" if key in resources else "role", limits[key])
                codes[key] = owner.label("rsrc_short_name" if key in resources else "role_short_name") or key
            supply = plan.supplies[key]
            if supply.material:
                task.shares[key] = task.shares.get(key, 0) + (row.number("target_qty", signed=True) or 0)
                continue
            rate, work = row.number("remain_qty_per_hr", signed=True), row.number("remain_qty", signed=True)
            if rate is None or task.actual_finish is not None:
                rate = row.number("target_qty_per_hr", signed=True)
            if rate is None:
                rate = 60 * work / task.duration if work and task.duration else 1
            if rate <= 0 or (work == 0 and task.actual_finish is None and task.actual_start is not None):
                continue
            task.shares[key] = task.shares.get(key, 0) + rate
            lag = row.length("relag_drtn_hr_cnt", 60, signed=True) or 0
            length = round(60 * work / rate) + lag if work else task.duration
            if self._level and task.actual_finish is None and (lag or length < task.duration - 1):
                plan.notes.changed("resources that work on part of a task are held for all of it", task.name)
            if supply.calendar and supply.calendar.weekly and row.flag("rollup_dates_flag", True):
                driving[task.key].append((supply.calendar, length))
        names = unique_names((supply.name, codes[key]) for key, supply in plan.supplies.items())
        for supply, name in zip(plan.supplies.values(), names, strict=True):
            supply.name = name
        for key, own in driving.items():
            if code_of(self._rows[key], "task_type", TASK_KINDS) == "TT_Rsrc":
                calendars, lengths = zip(*own, strict=True)
                work_on_resource_calendars(plan.tasks[key], calendars, max(lengths), level=self._level)

    def _settle_role_calendars(self) -> None:
        """A resource-dependent activity follows the calendars of its roles, which most files leave out.

        Its own calendar stands in, without the holidays if the stored dates of all such work ignore them.
        """
        assigned: defaultdict[str, list[Record]] = defaultdict(list)
        for row in self._tables["TASKRSRC"]:
            assigned[row.text("task_id")].append(row)
        known = {row.text("role_id") for row in self._tables["ROLES"] if row.text("clndr_id")}
        tasks = [
            task
            for key, rows in assigned.items()
            if (task := self.plan.tasks.get(key)) and task.actual_start is None
            if code_of(self._rows[key], "task_type", TASK_KINDS) == "TT_Rsrc"
            if not any(row.text("rsrc_id") or row.text("role_id") in known for row in rows)
        ]
        weeks = {own: WorkingTime(own.week, name=f"{own.name} (week)") for own in {t.calendar for t in tasks}}
        ignoring = [task.name for task in tasks if not gives_stored_dates(task, task.calendar)]
        if ignoring and all(gives_stored_dates(task, weeks[task.calendar]) for task in tasks):
            how = "the file lacks the calendars of roles, whose work runs through holidays as its dates do"
            self.plan.notes.changed(how, *ignoring)
            for task in tasks:
                task.calendar = weeks[task.calendar]

    def _supply(self, row: Record, prefix: str, limits: dict[int, float]) -> Supply:
        """The first limit also holds before its date."""
        name = (
            row.label(f"{prefix}_name") or row.label(f"{prefix}_short_name") or row.required(f"{prefix}_id")
        )
        if row.text("rsrc_type") in ("RT_Mat", "Material"):
            return Supply(name, [], material=True)
        (_, first), *later = sorted(limits.items()) or [(0, row.number("def_qty_per_hr") or 1)]
        calendar = self._calendar(row) if row.text("clndr_id") in self._calendar_rows else None
        return Supply(name, [(0, first), *later], calendar)

    def _read_links(self) -> None:
        """A predecessor in another project stays where the file has it."""
        plan = self.plan
        for row in self._tables["TASKPRED"]:
            before, after = row.required("pred_task_id"), row.required("task_id")
            kind = LINK_KINDS[code_of(row, "pred_type", LINK_KINDS) or "PR_FS"]
            lag = row.length("lag_hr_cnt", 60, signed=True) or 0
            if before in plan.tasks and after in plan.tasks:
                plan.links.append(Link(before, after, kind, lag, self._lag_calendar(before, after)))
            elif before in plan.tasks:
                plan.notes.passed_over("links to other projects", plan.tasks[before].name)
            elif task := plan.tasks.get(after):
                fields = ("act_end_date", *FINISHES) if kind.from_end else ("act_start_date", *STARTS)
                if before in self._rows and (moment := self._rows[before].moment(*fields)):
                    moment = self._lag_calendar(before, after).end_after(moment, lag)
                    task.limits.append(Limit(moment, kind.to_end, upper=False))
                else:
                    plan.notes.passed_over("links from other projects", task.name)

    def _lag_calendar(self, before: str, after: str) -> WorkingTime:
        project = self._rows[after].text("proj_id")
        rule = (
            self._options.get(project, self._projects[project])
            .text("sched_calendar_on_relationship_lag")
            .lower()
        )
        if "24" in rule:
            return ALWAYS
        owner = self._rows[after if "successor" in rule else before]
        return self.plan.calendar if "proj" in rule else self._calendar(owner) or self.plan.calendar


def _choose_projects(tables: Tables, wanted: object) -> tuple[dict[str, Record], list[str]]:
    """The projects to read, and the IDs of the others. Those that are only referred to have no dates."""
    with_tasks = {row.text("proj_id") for row in tables["TASK"]}
    projects = {
        key: row
        for key, row in by_key(tables["PROJECT"], "proj_id").items()
        if key in with_tasks
        and row.flag("export_flag", True)
        and row.moment("plan_start_date", "last_recalc_date")
    }
    if not projects:
        raise InputError("the file has no project with a start date and activities")
    codes = {row.text("proj_short_name") or key: key for key, row in projects.items()}
    if wanted is None:
        return dict([next(iter(projects.items()))]), list(codes)[1:]
    if str(wanted) in codes:
        return {codes[str(wanted)]: projects[codes[str(wanted)]]}, []
    if wanted != EVERY_PROJECT:
        raise unknown("project", wanted, [*codes, EVERY_PROJECT])
    return projects, []


def _start(project: Record) -> int:
    return project.moment("plan_start_date", "last_recalc_date") or 0


def _in_natural_order(code: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"([0-9]+)", code)]
