"""Solves a project again part of the way through, with what has started left where it is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from inspect import signature
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.result import Result, Status
from cpmodels.project import features
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.solutions import as_schedule
from cpmodels.project.model.timeline import When, as_time, is_date
from cpmodels.project.replanning.capacities import make_room
from cpmodels.project.replanning.stand_ins import person_behind, with_stand_ins
from cpmodels.project.replanning.stocks import settle_stocks
from cpmodels.project.replanning.teams import with_guessed_teams
from cpmodels.project.replanning.timing import with_times_fixed
from cpmodels.verbs.mistakes import no_model_warnings
from cpmodels.verbs.solving import solve

SUPPORT = features.Support("`replan`", features.EXTENDED)

_TIME_LIMIT = signature(solve).parameters["time_limit"].default
_LEAST_SHARE = 0.01


def replan(project: Project, schedule: Any, now: When, **options: Any) -> Result[Schedule, Project]:
    """Solve a project again from some time on, with what has started left where it is.

    The past stands even where it broke a release, a deadline, a lag, a capacity, a rule of a machine or
    the limits of a stock. Where it double-booked a person, a stand-in such as `ann (2)` does the extra work.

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
    knows_ends = isinstance(schedule, Result | Schedule)
    result = _solve_from(project, old, past, time, knows_ends, options)
    if result.status != Status.INFEASIBLE or not (staffed := with_guessed_teams(project, past)):
        return result
    # The people of some started work were not given, and there may have been too few of them.
    if (limit := options.get("time_limit", _TIME_LIMIT)) is not None:
        options["time_limit"] = max(limit - result.runtime, _LEAST_SHARE * limit)
    again = _solve_from(project, old, staffed, time, knows_ends, options)
    return replace(again, runtime=result.runtime + again.runtime)


def _solve_from(
    project: Project, old: Schedule, past: Schedule, now: int, knows_ends: bool, options: Mapping[str, Any]
) -> Result[Schedule, Project]:
    past = _out_of_breaks(project, past)
    fixed = with_times_fixed(project, past, now, knows_ends)
    make_room(fixed, past, now)
    past = with_stand_ins(fixed, past, now)
    settle_stocks(fixed, past, now)
    # Heuristics take a single mode more easily than a constraint on the choice, and people as plain demands.
    reduced, chosen = fixed.copy(), {}
    for name, entry in past.items():
        activity, team = fixed.activity(name), past.staff[name]
        if len(activity.modes) > 1 or team:
            chosen[name], mode = entry.mode, activity.modes[entry.mode]
            staffed = Mode(mode.duration, {**mode.demands, **dict.fromkeys(team, 1)}, mode.name, mode.cost)
            reduced.update_activity(name, modes=[staffed], skills=None if team else activity.skills)
        if len(activity.modes) > 1:
            fixed.add_constraint(activity.in_mode(entry.mode) == 1, name=f"{name} has started in its mode")
    entries = {name: entry._replace(mode=0) if name in chosen else entry for name, entry in old.items()}
    hint = Schedule(entries, {name: team for name, team in old._teams.items() if name not in past})
    with no_model_warnings():
        result = solve(reduced, **{"hint": hint, **options})
    if result.solution is None:
        return replace(result, problem=fixed)
    entries = {name: own._replace(mode=chosen.get(name, own.mode)) for name, own in result.solution.items()}
    return replace(result, problem=fixed, solution=Schedule(entries, result.solution._teams | past._teams))


def _out_of_breaks(project: Project, past: Schedule) -> Schedule:
    """Pausable work that began in a break starts with its first working period."""
    entries = dict(past.items())
    for name, entry in past.items():
        if spans := work_spans(project, project.activity(name), entry.mode, entry.start, past.staff[name]):
            entries[name] = entry._replace(start=spans[0][0])
    return Schedule(entries, past._teams)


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
            team = {person_behind(project, name): skill for name, skill in schedule.staff[activity].items()}
            kept[activity.name] = {
                "start": entry.start,
                "mode": entry.mode,
                "staff": team if _suits(project, activity, entry.mode, team) else {},
            }
    worked, held = as_schedule(project, kept), {}
    for name in kept:
        entry = worked[name]
        held[name] = entry._replace(
            end=int(max(entry.end, min(schedule[name].end, entry.end + project.activity(name).max_hold)))
        )
    return as_schedule(project, Schedule(held, worked._teams))


def _suits(project: Project, activity: Activity, mode: int, team: Mapping[str, str]) -> bool:
    """Whether the team still is what the activity needs, beside the people whom its mode names."""
    people = project._resources
    if any(own.demands.get(name) for own in activity.modes[mode : mode + 1] for name in team):
        return False
    is_able = all(name in people and skill in people[name].skills for name, skill in team.items())
    return is_able and Counter(team.values()) == Counter(activity.skills)


def _with_times(project: Project, schedule: Any) -> Any:
    """A mapping of actual starts may give them as dates, alone or paired with a mode."""

    def timed(entry: Any) -> Any:
        if type(entry) in (tuple, list) and len(entry) == 2:
            return timed(entry[0]), entry[1]
        return as_time(entry, "a start", project.timeline, end=False) if is_date(entry) else entry

    return {key: timed(own) for key, own in schedule.items()} if isinstance(schedule, Mapping) else schedule
