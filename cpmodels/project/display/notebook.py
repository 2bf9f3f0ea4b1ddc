"""How projects and schedules show in a notebook."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from cpmodels.core.errors import InputError
from cpmodels.display import pages
from cpmodels.display.notebook import ROWS
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Resource
from cpmodels.project.model.schedule import Schedule


def schedule_html(schedule: Schedule) -> str:
    """The makespan, and the first entries."""
    rows = [{"activity": name, **entry._asdict()} for name, entry in schedule.items()]
    return f"<p><b>Schedule</b> with makespan {schedule.makespan}</p>" + pages.table(rows, 2 * ROWS)


def project_html(project: Project) -> str:
    """The size and the objective, and the first resources and activities."""
    predecessors: dict[str, list[str]] = {}
    for link in project.precedences:
        predecessors.setdefault(link.after, []).append(link.before)
    facts = f"{len(project.activities):,} activities, {len(project.precedences):,} precedences"
    if project.timeline:
        facts += f", from {pages.show(project.date_of(0))}"
    activities = [_activity(project, each, predecessors.get(each.name, [])) for each in project.activities]
    used = [
        column for column in (activities or [{}])[0] if any(row[column] is not None for row in activities)
    ]
    return (
        f"<p><b>{pages.text(project.name)}</b>: {facts}; minimise {pages.text(project.objective)}</p>"
        + pages.table([_resource(resource) for resource in project.resources], ROWS)
        + pages.table([{column: row[column] for column in used} for row in activities], ROWS)
    )


def _resource(resource: Resource) -> dict[str, Any]:
    amounts = [amount for _, amount in resource.profile.steps]
    capacity = f"{min(amounts)} to {max(amounts)}" if len(amounts) > 1 else str(amounts[0])
    return {"resource": resource.name, "capacity": capacity + ("" if resource.renewable else " in all")}


def _when(project: Project, time: int | None, *, end: bool = False) -> object:
    if time is not None and project.timeline:
        with suppress(InputError):  # No date is that far away.
            return project.date_of(time, end=end)
    return time


def _activity(project: Project, activity: Activity, predecessors: list[str]) -> dict[str, Any]:
    return {
        "activity": activity.name,
        "label": activity.label,
        "duration": " / ".join(str(mode.duration) for mode in activity.modes),
        "resources": ", ".join(dict.fromkeys(name for mode in activity.modes for name in mode.demands))
        or None,
        "after": ", ".join(predecessors) or None,
        "release": _when(project, activity.release or None),
        "due": _when(project, activity.due, end=True),
        "deadline": _when(project, activity.deadline, end=True),
    }
