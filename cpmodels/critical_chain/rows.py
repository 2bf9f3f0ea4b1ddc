"""A plan as the rows of a table."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import Any

from cpmodels.core.errors import InputError
from cpmodels.core.result import Number
from cpmodels.critical_chain.plan import Plan
from cpmodels.critical_chain.problem import CriticalChain
from cpmodels.project.model.project import Project


def tabulate(problem: CriticalChain, plan: Plan) -> list[dict[str, Any]]:
    """A row for each activity and each buffer, at its buffered times. Empty columns are left out."""
    project, used = problem.project, resources_used(plan)
    rows = [
        {
            "activity": name,
            "label": project.activity(name).label,
            "kind": "critical" if entry.critical else "feeding",
            **_times(project, entry.buffered_start, entry.buffered_end, entry.end - entry.start),
            "resources": "; ".join(used[name]) or None,
        }
        for name, entry in plan.items()
    ]
    rows += [
        {
            "activity": f"after {buffer.after}",
            "kind": f"{buffer.kind} buffer",
            **_times(project, buffer.start, buffer.end, buffer.size),
        }
        for buffer in plan.buffers
    ]
    columns = [key for key in (rows[0] if rows else ()) if any(row.get(key) is not None for row in rows)]
    rows.sort(key=lambda row: (row["buffered_start"], row["buffered_end"]))
    return [{column: row.get(column) for column in columns} for row in rows]


def resources_used(plan: Plan) -> dict[str, list[str]]:
    """The resources of each activity."""
    used: dict[str, list[str]] = {name: [] for name in plan}
    for resource, order in plan.order.items():
        for name in order:
            used.setdefault(name, []).append(resource)
    return used


def _times(project: Project, start: Number, end: Number, duration: Number) -> dict[str, Any]:
    """With dates, where the project has them: those of the periods in which the times fall."""
    first = last = None
    if project.timeline:
        with suppress(InputError):  # No date is that far away.
            first = project.date_of(math.floor(start))
            last = project.date_of(math.ceil(end), end=True) if end > start else first
    times = {"buffered_start": start, "buffered_end": end, "duration": duration}
    return {**times, "start_date": first, "end_date": last}
