"""How projects and schedules show in a notebook."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from cpmodels.core.errors import InputError
from cpmodels.display import pages
from cpmodels.display.notebook import ROWS
from cpmodels.project.analysis.outline import outline, used_columns
from cpmodels.project.analysis.uses import amounts_text
from cpmodels.project.display.tables import rules_text
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Resource, Stock
from cpmodels.project.model.schedule import Schedule


def schedule_html(schedule: Schedule) -> str:
    """The makespan, and the first entries."""
    staff = {name: ", ".join(map(" as ".join, team.items())) for name, team in schedule._teams.items()}
    rows = [
        {"activity": name, **entry._asdict(), "staff": staff.get(name)} for name, entry in schedule.items()
    ]
    return f"<p><b>Schedule</b> with makespan {schedule.makespan}</p>" + _table(rows, 2 * ROWS)


def _table(rows: list[dict[str, Any]], most: int = ROWS) -> str:
    return pages.table(used_columns(rows), most)


def project_html(project: Project) -> str:
    """The size and the objective, and the first resources, stocks, activities and choices."""
    predecessors: dict[str, list[str]] = {}
    for link in project.precedences:
        predecessors.setdefault(link.after, []).append(link.before)
    facts = f"{len(project.activities):,} activities, {len(project.precedences):,} precedences"
    if project.timeline:
        facts += f", from {pages.show(project.date_of(0))}"
    activities = [
        _activity(project, each, predecessors.get(each.name, [])) for each, _, _ in outline(project)
    ]
    branches = ((" and ".join(branch) or "nothing" for branch in own.branches) for own in project.choices)
    return (
        f"<p><b>{pages.text(project.name)}</b>: {facts}; minimise {pages.text(project.objective)}</p>"
        + _table([_resource(resource) for resource in project.resources])
        + _table([_stock(stock) for stock in project.stocks])
        + _table(activities)
        + _table([{"choice": ", or ".join(texts)} for texts in branches])
    )


def _resource(resource: Resource) -> dict[str, Any]:
    amounts = [amount for _, amount in resource.profile.steps]
    capacity = f"{min(amounts)} to {max(amounts)}" if len(amounts) > 1 else str(amounts[0])
    capacity += "" if resource.renewable else " in all"
    return {"resource": resource.name, "capacity": capacity, "skills and rules": rules_text(resource)}


def _stock(stock: Stock) -> dict[str, Any]:
    limits = {"initial": stock.initial, "minimum": stock.minimum, "maximum": stock.maximum}
    return {"stock": stock.name, **limits, "delivered": sum(stock.deliveries.values()) or None}


def _when(project: Project, time: int | None, *, end: bool = False) -> object:
    if time is not None and project.timeline:
        with suppress(InputError):  # No date is that far away.
            return project.date_of(time, end=end)
    return time


def _activity(project: Project, activity: Activity, predecessors: list[str]) -> dict[str, Any]:
    return {
        "activity": activity.name,
        "label": activity.label,
        "duration": None if activity.members else " / ".join(str(mode.duration) for mode in activity.modes),
        "members": ", ".join(activity.members) or None,
        "optional": "yes" if activity.optional else None,
        "skip cost": activity.skip_cost or None,
        "may hold": None if activity.members else activity.max_hold or None,
        "product": activity.product,
        "skills": amounts_text(activity.skills),
        "consumes": amounts_text(activity.consumes),
        "produces": amounts_text(activity.produces),
        "resources": ", ".join(dict.fromkeys(name for mode in activity.modes for name in mode.demands))
        or None,
        "after": ", ".join(predecessors) or None,
        "release": _when(project, activity.release or None),
        "due": _when(project, activity.due, end=True),
        "deadline": _when(project, activity.deadline, end=True),
    }
