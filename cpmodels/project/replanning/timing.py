"""Pins what has started, and drops the dates and lags that it broke."""

from __future__ import annotations

from cpmodels.project.checker import check
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity
from cpmodels.project.model.relations import leaves
from cpmodels.project.model.schedule import Schedule, Scheduled
from cpmodels.project.model.solutions import as_schedule


def with_times_fixed(project: Project, past: Schedule, now: int, knows_ends: bool) -> Project:
    """A copy in which the past keeps its times, and all else starts at `now` or later."""
    fixed, with_its_groups = project.copy(), as_schedule(project, past)
    for activity in project.activities:
        entry = with_its_groups.get(activity.name)
        if entry is not None and activity.members:
            fixed.update_activity(activity.name, release=min(activity.release, entry.start))
            if (
                not activity.deadline_weight
                and activity.deadline is not None
                and entry.end > activity.deadline
            ):
                fixed.update_activity(activity.name, deadline=None)
        elif entry is not None and (
            activity.max_hold or (activity.pausable and activity.skills and not past.staff[activity])
        ):
            _pin_start(fixed, activity, entry, now if knows_ends and activity.max_hold else None)
        elif entry is not None:
            _pin(fixed, activity, entry)
        elif activity.release < now and not activity.members:
            fixed.update_activity(activity.name, release=now)
        if activity.optional and entry is not None:
            fixed.add_constraint(activity.present == 1, name=f"{activity.name} has started, so it is done")
    pairs = {(found.kind, *found.names) for found in check(fixed, with_its_groups)}

    def is_settled(name: str, at_end: bool) -> bool:
        if project.activity(name).members:
            return not at_end or all(is_settled(leaf, at_end) for leaf in leaves(project, name))
        return name in past and (past[name].end < now or not project.activity(name).max_hold)

    for lag in project.precedences:
        is_short, is_long = ((kind, lag.before, lag.after) in pairs for kind in ("min_lag", "max_lag"))
        before = project.activity(lag.before)
        if (
            (is_short or is_long)
            and not lag.weight
            # The rest of a group can only put off its end, which mends no minimum lag from there.
            and is_settled(lag.before, lag.kind.from_end and not is_short)
            and is_settled(lag.after, lag.kind.to_end)
            and (knows_ends or not before.max_hold or before.members)
        ):
            fixed.remove_precedence(lag)
    broken = {names[1:4] for names in pairs if names[0] == "exclusive_precedence"}
    fixed._exclusives = [
        rule for rule in fixed._exclusives if (rule.before, rule.after, rule.resource) not in broken
    ]
    fixed._instance = None
    return fixed


def _pin_start(project: Project, activity: Activity, entry: Scheduled, now: int | None) -> None:
    """For an end that the start does not settle. One that is known to lie before `now` is past too."""
    name, has_ended = activity.name, now is not None and entry.end < now
    work = work_spans(project, activity, entry.mode, entry.start)
    least_end = entry.end if has_ended else max(work[-1][1] if work else entry.start, now or 0)
    is_overdue = not activity.deadline_weight and least_end > (activity.deadline or 0)
    project.update_activity(name, release=entry.start, **({"deadline": None} if is_overdue else {}))
    project.add_constraint(activity.start <= entry.start, name=f"{name} has started")
    if has_ended:
        project.add_constraint(activity.end == entry.end, name=f"{name} has ended")
    elif now is not None:
        project.add_constraint(activity.end >= now, name=f"{name} has not ended")


def _pin(project: Project, activity: Activity, entry: Scheduled) -> None:
    project.update_activity(activity.name, release=entry.start, deadline=entry.end, deadline_weight=None)
    if activity.deadline_weight and activity.deadline is not None and entry.end > activity.deadline:
        name = f"the deadline of {activity.name}"
        project.add_constraint(activity.end <= activity.deadline, weight=activity.deadline_weight, name=name)
    varies = not all(isinstance(demand, int) for demand in activity.modes[entry.mode].demands.values())
    if activity.pausable and varies:  # A later start may then lead to the same end.
        project.add_constraint(activity.start <= entry.start, name=f"{activity.name} has started")
