"""Puts new dates into Primavera's tables."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from cpmodels.project.formats.plans.changes import Change
from cpmodels.project.formats.plans.primavera import FINISHES, STARTS, Tables
from cpmodels.project.formats.plans.primavera_codes import CONSTRAINT_FIELDS, TASK_KINDS, code_of
from cpmodels.project.formats.plans.records import Record


class Editor(Protocol):
    """Changes the fields of a file, in its own spelling."""

    def set_date(self, row: Record, field: str, moment: int) -> None:
        """Set a date."""

    def set_code(self, row: Record, field: str, code: str) -> None:
        """Set one of the codes of XER."""


def update_tables(editor: Editor, tables: Tables, changes: Mapping[str, Change]) -> None:
    """Set the dates that changed, and constraints that keep them."""
    finishes: dict[str, int] = {}
    moved = set()
    for row in tables["TASK"]:
        if change := changes.get(row.text("task_id")):
            project = row.text("proj_id")
            finishes[project] = max(change.finish, finishes.get(project, 0))
            if change.moved:
                moved.add(project)
                _set_dates(editor, row, change, change.resume, change.finish)
            if change.pinned:
                _pin(editor, row, change)
    for row in tables["TASKRSRC"]:
        change = changes.get(row.text("task_id"))
        start, finish = row.moment(*STARTS), row.moment(*FINISHES)
        if change and change.moved and start and finish and not row.text("act_end_date"):
            _set_dates(editor, row, change, change.carry(start, end=False), change.carry(finish, end=True))
    for row in tables["PROJECT"]:
        if row.text("proj_id") in moved and row.text("scd_end_date"):
            editor.set_date(row, "scd_end_date", finishes[row.text("proj_id")])


def _set_dates(editor: Editor, row: Record, change: Change, start: int, finish: int) -> None:
    """Work that has begun keeps its start and its planned dates."""
    begun = change.task.actual_start is not None
    for fields, moment in (
        (STARTS[:2] if begun else STARTS, start),
        (FINISHES[:3] if begun else FINISHES, finish),
    ):
        needed = fields[:1] if begun else (fields[0], fields[-1])  # For a row that was never scheduled.
        for field in [field for field in fields if row.text(field)] or needed:
            editor.set_date(row, field, moment)


def _pin(editor: Editor, row: Record, change: Change) -> None:
    """The pin is the first constraint. What limited the task from above becomes the second."""
    task = change.task
    if task.actual_start is not None:
        if not row.text("suspend_date"):
            editor.set_date(row, "suspend_date", task.stop or task.actual_start)
        editor.set_date(row, "resume_date", change.resume)
        return
    (first, first_date), (second, second_date) = CONSTRAINT_FIELDS
    uppers = [limit for limit in task.limits if limit.upper]
    if uppers:
        on_start = len(uppers) == 1 and not uppers[0].on_finish
        editor.set_code(row, second, "CS_MSOB" if on_start else "CS_MEOB")
        editor.set_date(row, second_date, uppers[0].moment if on_start else change.deadline or change.finish)
    editor.set_code(
        row, first, "CS_MEOA" if code_of(row, "task_type", TASK_KINDS) == "TT_FinMile" else "CS_MSOA"
    )
    editor.set_date(row, first_date, change.start)
