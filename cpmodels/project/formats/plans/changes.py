"""What a schedule changes in a plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from cpmodels.core.errors import InputError, quote
from cpmodels.project.formats.plans.dates import Dates, finish_for, forward, start_for
from cpmodels.project.formats.plans.network import Network
from cpmodels.project.formats.plans.plan import Kind, Notes, Plan, Task


@dataclass(frozen=True, slots=True)
class Change:
    """The new dates of a task. It is `pinned` if it needs a constraint to stay there."""

    task: Task
    start: int
    finish: int
    resume: int
    moved: bool
    pinned: bool

    @property
    def deadline(self) -> int | None:
        """The task's upper limits, as one date for its finish."""
        task = self.task
        ends = (
            own.moment if own.on_finish else finish_for(task, start_for(task, own.moment))
            for own in task.limits
            if own.upper
        )
        return min(ends, default=None)

    def carry(self, moment: int, *, end: bool) -> int:
        """Where a moment within the task's stored dates lies now."""
        task, calendar = self.task, self.task.calendar
        if task.start is None or task.finish is None or moment >= task.finish:
            return self.finish if end else self.resume
        if task.actual_start is not None:
            work = task.duration - calendar.between(moment, task.finish)
        else:
            work = calendar.between(task.start, moment)
        if work <= 0:
            return self.resume
        return min(self.finish, (calendar.end_after if end else calendar.start_after)(self.resume, work))


def changes_for(network: Network, starts: Mapping[str, int], notes: Notes) -> dict[str, Change]:
    """By key, what becomes of each task if its remaining work begins as `starts` says."""
    dates = forward(network, pins=starts)
    moved: dict[str, bool] = {}
    for key, task in reversed(network.tasks.items()):
        inside = any(moved[member] for member in network.members[key]) if task.kind is Kind.SUMMARY else True
        moved[key] = inside and differs(task, dates[key])
    changes, any_moved = {}, any(moved.values())
    for key, task in network.plan.tasks.items():
        if key not in dates:
            continue
        start, finish, resume, driven = dates[key]
        if task.kind in (Kind.EFFORT, Kind.BRANCH_EFFORT):
            finish = max(start, task.calendar.last_end(finish))
            resume = min(finish, max(start, task.calendar.start_after(network.plan.status or start)))
            changes[key] = Change(
                task, start, finish, resume, differs(task, Dates(start, finish, resume)), False
            )
            continue
        if driven > resume and not task.manual:
            notes.changed(
                "the tool's own rules will start some tasks later than the schedule does", task.name
            )
        # A task that has moved is pinned even where links hold it, unless that would cost it a constraint.
        has_room = (
            task.duration > 0 and task.actual_start is None and not any(own.firm for own in task.limits)
        )
        pinned = any_moved if task.as_late_as_possible else driven < resume or (moved[key] and has_room)
        changes[key] = Change(
            task, start, finish, resume, moved[key], pinned and task.kind is not Kind.SUMMARY
        )
    return changes


def stored_dates(network: Network, other: Plan) -> dict[str, Dates]:
    """The dates of a network whose tasks start as those of the same names do in another plan."""
    stored = {task.name: task for task in other.tasks.values()}
    pins, delays = {}, {}
    for key, task in network.plan.tasks.items():
        if key not in network.tasks or task.kind not in (Kind.TASK, Kind.START_MILESTONE):
            continue
        if (own := stored.get(task.name)) is None or (start := own.actual_start or own.start) is None:
            raise InputError(f"the plan has no start for task {quote(task.name)}")
        if task.actual_start is None:
            pins[key] = start_for(task, start)
        elif own.resume:
            delays[key] = start_for(task, own.resume)
    return forward(network, delays, pins)


def differs(task: Task, dates: Dates) -> bool:
    """Whether dates are not the stored ones. The tools may put a finish anywhere in the following break."""
    if task.actual_finish is not None:
        return False
    return (
        task.start != dates.start
        or task.finish is None
        or task.calendar.between(task.finish, dates.finish) != 0
    )
