"""Finds the summary rows of a table, and the rows that each of them sums up."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, TypeAlias

from cpmodels.core.errors import InputError, quote
from cpmodels.files.cells import cell_text, is_blank, parse_flag, parse_number, tidy
from cpmodels.project.formats.tables.table import Table
from cpmodels.project.formats.tables.tasks import Task

Parents: TypeAlias = dict[str, Task]
"""By the name of a task, its summary."""
_Code: TypeAlias = tuple[str, ...]

_LEAST_INDENT = 2
"""A single space before a name is a slip of the hand."""
_NUMBER = re.compile(r"[0-9]+,[0-9]+|[0-9](\.[0-9]+)?e\+0[0-4]")
_CODE = re.compile(r"\w[\w-]*(?:\.[\w-]+)*\.?")


def read_outline(table: Table, tasks: list[Task]) -> bool:
    """Give the tasks their parents, by the table's surest sign. It tells whether a column states them."""
    table.claim("summary", parse_flag)
    flagged = {task.name for task in tasks if table.get(task.rows[0], "summary", parse_flag)}
    by_wbs = _by_wbs(table, tasks)
    stated = _by_levels(table, tasks) or by_wbs
    parents = stated or _by_grouping(table, tasks) or _by_indents(table, tasks) or _by_ids(table, tasks)
    if flagged and not parents:
        parents = _by_flags(tasks, flagged)
    elif (first := tasks[0]).name in flagged and not any(own is first for own in parents.values()):
        # The row of the whole project has the WBS number 0, and no indent of its own.
        parents = {task.name: first for task in tasks[1:]} | parents if first.name == "0" else parents
    for task in tasks:
        if parent := parents.get(task.name):
            task.parent, parent.is_summary = parent.name, True
    return bool(stated or flagged)


def in_outline_order(tasks: list[Task]) -> list[Task]:
    """The tasks in the order of the rows, but each summary just before all that is in it."""
    members: dict[str | None, list[Task]] = {}
    for task in reversed(tasks):
        members.setdefault(task.parent, []).append(task)
    ordered, waiting = [], members[None]
    while waiting:
        ordered.append(waiting.pop())
        waiting += members.get(ordered[-1].name, [])
    return ordered


def _by_depths(tasks: Sequence[Task], depths: Sequence[int | None], step: int = 1) -> Parents:
    """A row belongs to the nearest before it that is at least a `step` less deep. None is as the last."""
    parents: Parents = {}
    above: list[tuple[int, Task]] = []
    for task, given in zip(tasks, depths, strict=True):
        depth = (
            given if given is not None else above[-1][0] if above else min(filter(None, depths), default=0)
        )
        while above and above[-1][0] + step > depth:
            above.pop()
        if above:
            parents[task.name] = above[-1][1]
        above.append((depth, task))
    return parents


def _by_levels(table: Table, tasks: list[Task]) -> Parents:
    def level(cell: Any) -> int:
        if (number := parse_number(cell)) < 0 or number.denominator != 1:
            raise InputError(f"an outline level is a whole number from 0, not {quote(cell_text(cell))}")
        return int(number)

    if "level" not in table.columns:
        return {}
    return _by_depths(tasks, [table.get(task.rows[0], "level", level) for task in tasks])


def _by_wbs(table: Table, tasks: list[Task]) -> Parents:
    """Where tasks share a code, as in Primavera, it names a branch and not a row."""
    if (column := table.find("wbs")) is None:
        return {}
    codes = [_code(own[column] if column < len(own := task.rows[0].cells) else None) for task in tasks]
    counts = Counter(filter(None, codes))
    if any(count > 1 and not (len(code) == 2 and (code[0], "9") in counts) for code, count in counts.items()):
        return {}
    if counts:
        table.assign("wbs", column)
    return _by_codes(tasks, codes)


def _by_ids(table: Table, tasks: list[Task]) -> Parents:
    """A task 2.5 may just have been put between 2 and 3, so a summary needs a first task, such as 2.1."""
    if "id" not in table.columns:
        return {}
    codes = [_code(task.name) for task in tasks]
    firsts = {code[:-1] for code in codes if code and code[-1].lstrip("0") == "1"}
    is_wbs = table.find("wbs", table.columns["id"]) == table.columns["id"][0]
    parents = _by_codes(tasks, codes)
    return {name: own for name, own in parents.items() if is_wbs or _code(own.name) in firsts}


def _code(cell: Any) -> _Code:
    """The parts of a WBS number; none if it is no such thing. 2.0 is 2."""
    text = "" if is_blank(cell) else tidy(cell)[:200]
    if _NUMBER.fullmatch(text):  # A spreadsheet has taken it for one.
        text = f"{float(text):g}" if "e" in text else text.replace(",", ".")
    parts = text.rstrip(".").split(".") if _CODE.fullmatch(text) else []
    while len(parts) > 1 and not parts[-1].strip("0"):
        parts.pop()
    return tuple(parts)


def _by_codes(tasks: list[Task], codes: list[_Code]) -> Parents:
    """A spreadsheet makes 2.1 of 2.10, so the nearest row above with a code is the one that is meant."""
    owners = dict(zip(codes[::-1], tasks[::-1], strict=True))
    parents = {}
    for task, code in zip(tasks, codes, strict=True):
        owners[code] = task
        if outer := next((code[:k] for k in range(len(code) - 1, 0, -1) if code[:k] in owners), None):
            parents[task.name] = owners[outer]
    return parents


def _by_grouping(table: Table, tasks: list[Task]) -> Parents:
    """Excel's own setting for the side of the summaries is seldom changed, so the rows tell it."""
    depths = [task.rows[0].level for task in tasks]
    above, below = _by_depths(tasks, depths), _by_depths(tasks[::-1], depths[::-1])

    def fit(parents: Parents) -> tuple[int, int]:
        blank = (is_blank(table.raw(own.rows[0], "duration")) for own in parents.values())
        return len(parents), sum(blank)

    return max(above, below, key=fit)


def _by_indents(table: Table, tasks: list[Task]) -> Parents:
    """Primavera indents the ids. Numbers may have been padded to line up, so their indents say nothing."""
    for field in filter(table.columns.get, ("name", "id")):
        if field == "id" and all(task.name[0].isdigit() for task in tasks):
            continue
        rows, column = [task.rows[0] for task in tasks], table.columns[field][0]
        depths = [None if table.raw(row, field) is None else row.indents.get(column, 0) for row in rows]
        if parents := _by_depths(tasks, depths, _LEAST_INDENT):
            return parents
    return {}


def _by_flags(tasks: list[Task], flagged: set[str]) -> Parents:
    """With no other sign, a summary reaches to the next. Of several in a row, each holds the following."""
    depths, depth, opened = [], 0, 0
    for k, task in enumerate(tasks):
        if task.name in flagged:
            if not opened:
                run = next((n for n, own in enumerate(tasks[k:]) if own.name not in flagged), 1)
                depth = max(0, depth - run)
            depths.append(depth)
            depth, opened = depth + 1, opened + 1
        else:
            depths.append(depth)
            opened = 0
    return _by_depths(tasks, depths)
