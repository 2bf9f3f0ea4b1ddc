"""How results, projects and schedules show in a notebook. The HTML has no script, so it shows anywhere."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

from cpmodels.core.errors import InputError
from cpmodels.core.family import Problem
from cpmodels.core.result import Result
from cpmodels.display import pages
from cpmodels.files.results import require_current

if TYPE_CHECKING:
    from cpmodels.project.model.project import Project
    from cpmodels.project.model.records import Activity, Resource

_ROWS = 12


def html(subject: object) -> str | None:
    """The HTML of a `Result`, a `Project` or a `Schedule`; None for anything else."""
    if isinstance(subject, Result):
        heading = f"<p><b>{pages.text(subject.problem.name)}</b></p>"
        try:
            require_current(subject)
        except InputError as error:
            return heading + pages.notice("Out of date", [error])
        summary = pages.table([pages.facts(subject)]) + pages.notices(subject)
        solution = pages.picture(subject, dpi=90) + pages.table(pages.solution_rows(subject), _ROWS)
        return heading + summary + solution
    if isinstance(subject, Problem) and subject.family != "project":
        return None
    from cpmodels.project.model.project import Project
    from cpmodels.project.model.schedule import Schedule

    if isinstance(subject, Schedule):
        rows = [{"activity": name, **entry._asdict()} for name, entry in subject.items()]
        return f"<p><b>Schedule</b> with makespan {subject.makespan}</p>" + pages.table(rows, 2 * _ROWS)
    return _project(subject) if isinstance(subject, Project) else None


def _project(project: Project) -> str:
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
        + pages.table([_resource(resource) for resource in project.resources], _ROWS)
        + pages.table([{column: row[column] for column in used} for row in activities], _ROWS)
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
