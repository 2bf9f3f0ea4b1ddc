"""Solves a project again part of the way through, with what has started left where it is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.result import Result
from cpmodels.project import features
from cpmodels.project.checker import check
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode, Resource
from cpmodels.project.model.relations import leaves
from cpmodels.project.model.schedule import Schedule, Scheduled
from cpmodels.project.model.solutions import as_schedule
from cpmodels.project.model.timeline import When, as_time, is_date
from cpmodels.verbs.mistakes import no_model_warnings
from cpmodels.verbs.solving import solve

SUPPORT = features.Support("`replan`", features.EXTENDED)


def replan(project: Project, schedule: Any, now: When, **options: Any) -> Result[Schedule, Project]:
    """Solve a project again from some time on, with what has started left where it is.

    The past stands even where it broke a release, a deadline, a lag or a capacity.

    Parameters
    ----------
    project
        The plan as it stands now, with its changed durations, capacities and activities. It is not changed.
    schedule : Result or Schedule or mapping
        The old schedule, or the actual starts as times or dates. Whatever it starts before `now` keeps its
        start, its mode and its staff. The rest guides the search.
    now
        The present time or date. Every other activity starts then or later.
    **options
        The arguments of `solve`, such as `time_limit`.

    Returns
    -------
    Result
        As from `solve`. Its `problem` is a copy of the project with the past fixed in it.

    Raises
    ------
    InputError
        If `project` is no `Project`, or there is no old schedule, or it cannot be read.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> project.add_precedence(project.add_activity("dig", 3), project.add_activity("pour", 2)).min_lag
    0
    >>> _ = project.update_activity("dig", duration=5)
    >>> cm.replan(project, {"dig": 0, "pour": 3}, now=2, method="cpsat").solution["pour"]
    Scheduled(start=5, end=7, mode=0)
    """
    if not isinstance(project, Project):
        raise InputError(f"only a Project can be replanned, not {quote(project)}")
    SUPPORT.require(features.features_of(project))
    time = as_time(now, "now", project.timeline, end=False)
    with located("the old schedule"):
        old = _carried_over(project, schedule, time)
    started = {
        name: entry
        for name, entry in old.items()
        if entry.start < time and not project.activity(name).members
    }
    past = Schedule(started, {name: old.staff[name] for name in started})
    fixed = _with_past_fixed(project, past, time, knows_ends=isinstance(schedule, Result | Schedule))
    # Heuristics take a single mode more easily than a constraint on the choice, and people as plain demands.
    reduced, chosen = fixed.copy(), {}
    for name, entry in started.items():
        activity, team = fixed.activity(name), past.staff[name]
        if len(activity.modes) > 1 or team:
            chosen[name], mode = entry.mode, activity.modes[entry.mode]
            staffed = Mode(mode.duration, {**dict.fromkeys(team, 1), **mode.demands}, mode.name, mode.cost)
            reduced.update_activity(name, modes=[staffed], skills=None if team else activity.skills)
        if len(activity.modes) > 1:
            fixed.add_constraint(activity.in_mode(entry.mode) == 1, name=f"{name} has started in its mode")
    entries = {name: entry._replace(mode=0) if name in chosen else entry for name, entry in old.items()}
    hint = Schedule(entries, {name: team for name, team in old._teams.items() if name not in started})
    with no_model_warnings():
        result = solve(reduced, **{"hint": hint, **options})
    if result.solution is None:
        return replace(result, problem=fixed)
    entries = {name: own._replace(mode=chosen.get(name, own.mode)) for name, own in result.solution.items()}
    return replace(result, problem=fixed, solution=Schedule(entries, result.solution._teams | past._teams))


def _carried_over(project: Project, schedule: Any, now: int) -> Schedule:
    """The old starts, modes and staff of the activities that remain, with the ends that they lead to now."""
    schedule = schedule.solution if isinstance(schedule, Result) else schedule
    if schedule is None:
        raise InputError("there is none")
    if not isinstance(schedule, Schedule):
        schedule = as_schedule(project, _with_times(project, schedule))
    kept = {}
    for activity in project.activities:
        entry = schedule.get(activity.name)
        if (
            entry is not None
            and not activity.members
            and (entry.start < now or entry.mode < len(activity.modes))
        ):
            team = schedule.staff[activity]
            kept[activity.name] = {
                "start": entry.start,
                "mode": entry.mode,
                "staff": team if _suits(project, activity, team) else {},
            }
    worked, held = as_schedule(project, kept), {}
    for name in kept:
        entry = worked[name]
        held[name] = entry._replace(
            end=int(max(entry.end, min(schedule[name].end, entry.end + project.activity(name).max_hold)))
        )
    return as_schedule(project, Schedule(held, worked._teams))


def _suits(project: Project, activity: Activity, team: Mapping[str, str]) -> bool:
    """Whether the team still is what the activity needs."""
    people = project._resources
    is_able = all(name in people and skill in people[name].skills for name, skill in team.items())
    return is_able and Counter(team.values()) == Counter(activity.skills)


def _with_times(project: Project, schedule: Any) -> Any:
    """A mapping of actual starts may give them as dates, alone or paired with a mode."""

    def timed(entry: Any) -> Any:
        if type(entry) in (tuple, list) and len(entry) == 2:
            return timed(entry[0]), entry[1]
        return as_time(entry, "a start", project.timeline, end=False) if is_date(entry) else entry

    return {key: timed(own) for key, own in schedule.items()} if isinstance(schedule, Mapping) else schedule


def _with_past_fixed(project: Project, past: Schedule, now: int, knows_ends: bool) -> Project:
    """The past is taken as it was, even where it broke a release, a deadline, a lag or a capacity."""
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
    broken = check(fixed, with_its_groups)
    pairs = {(found.kind, *found.names) for found in broken}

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
    machines = project._with_setups.union(*(job for _, job in project._ordered_jobs))
    for resource in map(project.resource, {found.names[0] for found in broken if found.kind == "capacity"}):
        if not (resource.name in machines or resource.skills or resource.no_idle):
            began = min([now, *(entry.start for entry in past.values())])
            fixed.update_resource(resource, capacity=_ample(project, resource, began, now), calendar=None)
    return fixed


def _pin_start(project: Project, activity: Activity, entry: Scheduled, now: int | None) -> None:
    """For an end that the start does not settle. One that is known to lie before `now` is past too."""
    name, has_ended = activity.name, now is not None and entry.end < now
    is_overdue = has_ended and not activity.deadline_weight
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


def _ample(project: Project, resource: Resource, began: int, now: int) -> Steps | Repeating:
    """The capacity with no limit before `now`, but with the breaks that work met since it `began`."""
    instance, profile = compile_project(project), resource.profile
    index = instance.resource_names.index(resource.name)
    plenty = int(instance.runs.amount[instance.runs.resource == index].sum())
    waits = any(
        a.pausable and any(resource.name in mode.demands for mode in a.modes) for a in project.activities
    )
    cycle_from = max(now, profile.repeat_from) if isinstance(profile, Repeating) else now
    until = (
        cycle_from + profile.period if isinstance(profile, Repeating) else max(now, profile.steps[-1][0]) + 1
    )
    times, values = instance.capacity_steps(index, until, began)
    steps = {0: plenty, **dict(zip(times.tolist(), values.tolist(), strict=True)), now: profile.at(now)}
    ample = Steps([(t, plenty if t < now and (v or not waits) else v) for t, v in sorted(steps.items())])
    return Repeating(ample, profile.period, cycle_from) if isinstance(profile, Repeating) else ample
