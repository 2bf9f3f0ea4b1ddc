"""Solves a project again part of the way through, with what has started left where it is."""

from __future__ import annotations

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
from cpmodels.project.model.records import Activity, Resource
from cpmodels.project.model.schedule import Schedule, Scheduled
from cpmodels.project.model.solutions import as_schedule
from cpmodels.project.model.timeline import When, as_time, is_date
from cpmodels.verbs.mistakes import no_model_warnings
from cpmodels.verbs.solving import solve

SUPPORT = features.Support("`replan`", features.GENERAL)


def replan(project: Project, schedule: Any, now: When, **options: Any) -> Result[Schedule, Project]:
    """Solve `project` from time `now` on. Whatever `schedule` starts before then keeps its start and mode.

    `project` is the plan as it stands now, with its changed durations, capacities and activities. `schedule`
    is the old `Result` or `Schedule`, or a mapping of actual starts; it also guides the search. `options` go
    to `solve`. The result's `problem` is a copy of the project with the past fixed in it.

    >>> project = Project()
    >>> project.add_precedence(project.add_activity("dig", 3), project.add_activity("pour", 2)).min_lag
    0
    >>> _ = project.update_activity("dig", duration=5)
    >>> replan(project, {"dig": 0, "pour": 3}, now=2, method="cpsat").solution["pour"]
    Scheduled(start=5, end=7, mode=0)
    """
    if not isinstance(project, Project):
        raise InputError(f"only a Project can be replanned, not {quote(project)}")
    SUPPORT.require(features.features_of(project))
    time = as_time(now, "now", project.timeline, end=False)
    with located("the old schedule"):
        old = _carried_over(project, schedule, time)
    started = {name: entry for name, entry in old.items() if entry.start < time}
    fixed = _with_past_fixed(project, started, time)
    # Heuristics take a single mode more easily than a constraint on the choice.
    reduced, chosen = fixed.copy(), {}
    for name, entry in started.items():
        activity = fixed.activity(name)
        if len(activity.modes) > 1:
            chosen[name] = entry.mode
            reduced.update_activity(name, modes=[activity.modes[entry.mode]])
            fixed.add_constraint(activity.in_mode(entry.mode) == 1, name=f"{name} has started in its mode")
    hint = Schedule(
        {name: entry._replace(mode=0) if name in chosen else entry for name, entry in old.items()}
    )
    with no_model_warnings():
        result = solve(reduced, **{"hint": hint, **options})
    if result.solution is None:
        return replace(result, problem=fixed)
    entries = {name: own._replace(mode=chosen.get(name, own.mode)) for name, own in result.solution.items()}
    return replace(result, problem=fixed, solution=Schedule(entries))


def _carried_over(project: Project, schedule: Any, now: int) -> Schedule:
    """The old starts and modes of the activities that remain, with the ends that they lead to now."""
    schedule = schedule.solution if isinstance(schedule, Result) else schedule
    if schedule is None:
        raise InputError("there is none")
    if not isinstance(schedule, Schedule):
        schedule = as_schedule(project, _with_times(project, schedule))
    entries = {}
    for activity in project.activities:
        entry = schedule.get(activity.name)
        if entry is not None and (entry.start < now or entry.mode < len(activity.modes)):
            entries[activity.name] = (entry.start, entry.mode)
    return as_schedule(project, entries)


def _with_times(project: Project, schedule: Any) -> Any:
    """A mapping of actual starts may give them as dates, alone or paired with a mode."""

    def timed(entry: Any) -> Any:
        if type(entry) in (tuple, list) and len(entry) == 2:
            return timed(entry[0]), entry[1]
        return as_time(entry, "a start", project.timeline, end=False) if is_date(entry) else entry

    return {key: timed(own) for key, own in schedule.items()} if isinstance(schedule, Mapping) else schedule


def _with_past_fixed(project: Project, started: Mapping[str, Scheduled], now: int) -> Project:
    """The past is taken as it was, even where it broke a release, a deadline, a lag or a capacity."""
    fixed = project.copy()
    for activity in project.activities:
        if activity.name in started:
            _pin(fixed, activity, started[activity.name])
        elif activity.release < now:
            fixed.update_activity(activity.name, release=now)
    broken = check(fixed, Schedule(started))
    pairs = {found.names for found in broken if found.kind in ("min_lag", "max_lag")}
    for lag in project.precedences:
        if (lag.before, lag.after) in pairs and not lag.weight:
            fixed.remove_precedence(lag)
    for name in {found.names[0] for found in broken if found.kind == "capacity"} - project._with_setups:
        fixed.update_resource(
            name, capacity=_ample_before(project, project.resource(name), now), calendar=None
        )
    return fixed


def _pin(project: Project, activity: Activity, entry: Scheduled) -> None:
    project.update_activity(activity.name, release=entry.start, deadline=entry.end, deadline_weight=None)
    if activity.deadline_weight and activity.deadline is not None and entry.end > activity.deadline:
        name = f"the deadline of {activity.name}"
        project.add_constraint(activity.end <= activity.deadline, weight=activity.deadline_weight, name=name)
    varies = not all(isinstance(demand, int) for demand in activity.modes[entry.mode].demands.values())
    if activity.pausable and varies:  # A later start may then lead to the same end.
        project.add_constraint(activity.start <= entry.start, name=f"{activity.name} has started")


def _ample_before(project: Project, resource: Resource, now: int) -> Steps | Repeating:
    """The capacity with no limit before `now`, but with the breaks that pausable activities wait through."""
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
    times, values = instance.capacity_steps(index, until)
    steps = {**dict(zip(times.tolist(), values.tolist(), strict=True)), now: profile.at(now)}
    ample = Steps([(t, plenty if t < now and (v or not waits) else v) for t, v in sorted(steps.items())])
    return Repeating(ample, profile.period, cycle_from) if isinstance(profile, Repeating) else ample
