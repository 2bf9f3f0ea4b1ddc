"""Puts new dates into the MS Project XML that a plan came from."""

from __future__ import annotations

from collections.abc import Mapping

from cpmodels.project.formats.plans.changes import Change
from cpmodels.project.formats.plans.encoding import Decoded
from cpmodels.project.formats.plans.markup import Document
from cpmodels.project.formats.plans.mspdi_codes import START_NO_EARLIER, date_text, duration_text
from cpmodels.project.formats.plans.plan import Kind, Plan
from cpmodels.project.formats.plans.records import Record

_ORDER = """
    Start Finish Duration ManualStart ManualFinish DurationFormat Work Stop Resume ResumeValid
    EffortDriven Milestone Summary Critical EarlyStart EarlyFinish PercentComplete ActualStart
    ActualFinish ActualDuration RemainingDuration ConstraintType CalendarUID ConstraintDate Deadline
    LevelAssignments LevelingCanSplit LevelingDelay LevelingDelayFormat PreLeveledStart Hyperlink
    IgnoreResourceCalendar Notes HideBar Rollup BCWS PhysicalPercentComplete EarnedValueMethod
    PredecessorLink ExtendedAttribute Baseline OutlineCode TimephasedData
"""
_PLACES = {tag: place for place, tag in enumerate(_ORDER.split())}
"""The order of a task's fields, which the tool insists on."""
_REMAINING_WORK, _CONTOURED = 1, 8


def is_whole_project(row: Record) -> bool:
    """Whether a task is the summary of the whole project."""
    top = row.text("OutlineLevel") == "0" and row.flag("Summary")
    return top or (
        row.text("UID") == "0" and row.text("ID") in ("", "0") and row.text("OutlineLevel") in ("", "0")
    )


def update(decoded: Decoded, plan: Plan, changes: Mapping[str, Change]) -> bytes:
    """The file with the dates that changed, and with constraints that keep them."""
    document = Document(decoded, "Project")
    root = document.root
    start, finish = min(own.start for own in changes.values()), max(own.finish for own in changes.values())
    moved = any(change.moved for change in changes.values())
    if moved and root.text("FinishDate"):
        _set(document, root, FinishDate=date_text(finish))
    for row in root.all("Tasks", "Task"):
        if change := changes.get(row.text("UID")):
            _update_task(document, row, change)
        elif moved and is_whole_project(row):
            _update_dates(document, row, start, finish)
            _update_duration(document, row, plan.calendar.between(start, finish))
    for row in root.all("Assignments", "Assignment"):
        if change := changes.get(row.text("TaskUID")):
            _update_assignment(document, row, change)
    return document.edited()


def _update_task(document: Document, row: Record, change: Change) -> None:
    task, delayed = change.task, row.number("LevelingDelay", signed=True)
    if change.moved and task.actual_start is not None:
        _set(document, row, Finish=date_text(change.finish))
        _replace(document, row, **dict.fromkeys(("ManualFinish", "EarlyFinish"), date_text(change.finish)))
    elif change.moved:
        _set(document, row, Start=date_text(change.start), Finish=date_text(change.finish))
        _update_dates(document, row, change.start, change.finish)
    if task.kind is Kind.SUMMARY:
        if change.moved:
            _update_duration(document, row, task.calendar.between(change.start, change.finish))
    elif task.actual_start is not None:
        if change.moved and task.stop is not None:
            stop = row.text("Stop") or date_text(task.stop)
            _set(document, row, Stop=stop, Resume=date_text(change.resume))
    elif not task.manual and (change.pinned or delayed):
        _set(document, row, ConstraintType=str(START_NO_EARLIER), ConstraintDate=date_text(change.start))
        if (deadline := change.deadline) is not None:  # The pin takes the place of the task's own constraint.
            _set(document, row, Deadline=date_text(deadline))
    if delayed and task.actual_start is None:
        _set(document, row, LevelingDelay="0")


def _update_dates(document: Document, row: Record, start: int, finish: int) -> None:
    for kind in ("", "Manual", "Early"):
        _replace(document, row, **{f"{kind}Start": date_text(start), f"{kind}Finish": date_text(finish)})


def _update_duration(document: Document, row: Record, duration: int) -> None:
    left = max(0, duration - (row.duration("ActualDuration") or 0))
    texts = dict.fromkeys(("Duration", "ManualDuration"), duration_text(duration))
    _replace(document, row, **texts, RemainingDuration=duration_text(left))


def _update_assignment(document: Document, row: Record, change: Change) -> None:
    """The tool would put work back where its spread over time says, so that goes."""
    if row.number("LevelingDelay", signed=True) and change.task.actual_start is None:
        _replace(document, row, LevelingDelay="0")
    if not change.moved:
        return
    started = change.task.actual_start is not None
    for name in ("Finish",) if started else ("Start", "Finish", "Stop", "Resume"):
        if (moment := row.moment(name)) is not None and not row.text("ActualFinish"):
            _replace(document, row, **{name: date_text(change.carry(moment, end=name == "Finish"))})
    if started and not row.text("ActualFinish"):
        _replace(document, row, Resume=date_text(change.resume))
    for spread in row.all("TimephasedData"):
        if spread.whole("Type") == _REMAINING_WORK:
            document.remove(spread)
    if row.whole("WorkContour") == _CONTOURED and not started:
        _replace(document, row, WorkContour="0")


def _replace(document: Document, row: Record, **values: str) -> None:
    _set(document, row, **{name: value for name, value in values.items() if row.text(name)})


def _set(document: Document, row: Record, **values: str) -> None:
    for name, value in values.items():
        document.set(row, name, value, lambda tag, new: _PLACES.get(tag, -1) > _PLACES[new])
