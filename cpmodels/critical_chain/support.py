"""The features of a project that a critical-chain plan cannot honour. Each is refused by name."""

from __future__ import annotations

from collections.abc import Iterator

from cpmodels.core.errors import UnsupportedError, quote
from cpmodels.project import features
from cpmodels.project.model.objectives import Makespan
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Anchoring, Resource

SUPPORT = features.Support(
    "a critical chain",
    {features.MAKESPAN, features.RELEASES, features.HORIZON, features.PRECEDENCES, features.CAPACITIES},
)
"""A horizon only where it cannot bind."""


def refuse_unsupported(project: Project) -> None:
    """Raise an `UnsupportedError` for the first such feature, with the place where it is used."""
    for located in (_of_resources, _of_activities, _of_precedences, _of_project):
        for feature in located(project):
            raise UnsupportedError(f"a critical chain cannot honour {feature}")
    SUPPORT.require(features.features_of(project))


def _of_resources(project: Project) -> Iterator[str]:
    for resource in project.resources:
        place = f"(resource {quote(resource.name)})"
        if not resource.renewable:
            yield f"a non-renewable resource {place}"
        if resource.weight is not None:
            yield f"a soft capacity {place}"
        if len(resource.profile.steps) > 1:
            yield f"a calendar or a capacity that varies over time {place}. {_without_calendar(resource)}"


def _without_calendar(resource: Resource) -> str:
    peak = max(capacity for _, capacity in resource.profile.steps)
    return (
        "To plan in working time, remove the calendar table and any days, shifts and days_off from the task "
        f"tables, or call project.update_resource({quote(resource.name)}, capacity={peak}, calendar=None), "
        "and likewise for other resources. To keep the calendar, solve the project itself, without buffers"
    )


def _of_activities(project: Project) -> Iterator[str]:
    for activity in project.activities:
        if len(activity.modes) > 1:
            yield f"several modes (activity {quote(activity.name)})"
        if activity.deadline is not None:
            yield f"a deadline (activity {quote(activity.name)})"
        if any(not isinstance(demand, int) and len(set(demand)) > 1 for demand in activity.demands.values()):
            yield f"a demand that varies over time (activity {quote(activity.name)})"


def _of_precedences(project: Project) -> Iterator[str]:
    for precedence in project.precedences:
        used = {
            "a soft precedence": precedence.weight is not None,
            f"a {precedence.kind} precedence": precedence.kind != Anchoring.END_START,
            "a maximum lag": precedence.max_lag is not None,
            "a minimum lag": precedence.min_lag != 0,
        }
        for feature in filter(used.get, used):
            waits = feature == "a minimum lag" and (precedence.min_lag or 0) > 0
            advice = "; state the wait as an activity without demands" if waits else ""
            yield f"{feature} ({quote(precedence.before)} -> {quote(precedence.after)}){advice}"


def _of_project(project: Project) -> Iterator[str]:
    for exclusive in project.exclusive_precedences:
        yield f"an exclusive precedence ({quote(exclusive.before)} -> {quote(exclusive.after)})"
    for machine in sorted(project._with_setups):
        yield f"a setup time (resource {quote(machine)})"
    for constraint in project.constraints:
        yield f"a linear constraint ({quote(str(constraint))})"
    if project.objective != Makespan():
        yield f"the objective {project.objective}; it minimises the promised finish"
    activities = project.activities
    serial = max((a.release for a in activities), default=0) + sum(a.duration for a in activities)
    if project.horizon is not None and project.horizon < serial:
        yield f"a horizon that can bind ({project.horizon} is below {serial}); set the horizon to None"
