"""Solves the plainest projects without Numba or CP-SAT, each of which takes most of a second to load.

With one mode for each activity and costs that never fall with time, the earliest times give a bound, and so
does the busiest resource. The same times may be a schedule; if not, a tiny project gets one in which the
activities follow one another and then move up.
"""

from __future__ import annotations

from collections import Counter

from cpmodels.core.run import Run
from cpmodels.core.values import plain
from cpmodels.project import features
from cpmodels.project.checker import evaluate
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.points import Point, arcs_by_head, earliest_points
from cpmodels.project.compiled.spans import Spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule, Scheduled
from heuristics.project.retiming.left_shift import LeftShift

SUPPORT = features.Support(
    "the shortcut for the plainest projects",
    frozenset({features.PAUSES, features.GROUPS}).union(
        features.WINDOWS, features.HARD_LAGS, features.PROFILES, features.RISING_COSTS, features.WORKING_TIME
    ),
)

_TINY, _MOST_WITHOUT_RESOURCES = 12, 2000


def shortcut(project: Project, run: Run) -> None:
    """Report a schedule and a bound only if they meet, so that any other project goes its usual way."""
    activities = project.activities
    is_free = len(activities) <= _MOST_WITHOUT_RESOURCES and not any(
        mode.demands for a in activities for mode in a.modes
    )
    if not (
        activities
        and (is_free or len(activities) <= _TINY)
        and SUPPORT.covers(compile_project(project).features)
    ):
        return
    times = earliest_points(project)
    schedule = Schedule(
        {own.name: Scheduled(times[own.name, False], times[own.name, True]) for own in activities}
    )
    bound = evaluate(project, schedule)
    if run.violations(schedule):
        if is_free or project.groups or run.violations(schedule := _one_after_another(project, times)):
            return
        schedule = LeftShift(project, schedule).shifted(run)
        if compile_project(project).minimizes_makespan:
            bound = max(bound, plain(project.objective.weights["makespan"] * _load_bound(project)))
    if evaluate(project, schedule) == bound:
        run.part("priority").offer(schedule)
        run.part("screen").raise_bound(bound)


def _one_after_another(project: Project, earliest: dict[Point, int]) -> Schedule:
    spans, free_from = Spans(project), 0
    arcs, entries = arcs_by_head(project), dict[str, Scheduled]()
    for own in sorted(
        project.activities, key=lambda own: (earliest[own.name, False], earliest[own.name, True])
    ):
        heads = [
            arc.after(entries[arc.tail][arc.from_end]) for arc in arcs[own.name, False] if arc.tail in entries
        ]
        ready = max(free_from, earliest[own.name, False], *heads)
        entries[own.name] = Scheduled(*spans.first(own, 0, ready, 0) or (ready, ready))
        free_from = entries[own.name].end
    return Schedule({own.name: entries[own.name] for own in project.activities})


def _load_bound(project: Project) -> int:
    """When the busiest resource can have done its work, at its highest capacity in all but its breaks."""
    work: Counter[str] = Counter()
    for own in project.activities:
        work.update(
            {
                name: need * own.duration if isinstance(need, int) else sum(need)
                for name, need in own.demands.items()
            }
        )
    spans, ends = Spans(project), [0]
    for resource in map(project.resource, work):
        periods = -(-work[resource.name] // max(1, *(value for _, value in resource.profile.steps)))
        ends.append(clock.reach(periods) if (clock := spans.clock(resource.profile)) else periods)
    return max(ends)
