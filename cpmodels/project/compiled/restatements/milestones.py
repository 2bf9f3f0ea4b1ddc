"""States groups and loose ends by milestones.

A group becomes a milestone that no member starts before, and one that no member ends after. Every schedule of
the project is then one of the copy, at the same cost. The reverse holds only if nothing gains by an earlier
start of the group or a later end, so that the milestones can be moved up to the members.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

from cpmodels.project import features
from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, Mode, Precedence
from cpmodels.project.model.relations import leaves
from cpmodels.project.model.schedule import Schedule, Scheduled
from cpmodels.project.model.solutions import with_groups

SUPPORT = features.Support("stating groups by milestones", features.EXTENDED)

_NO_WORK = (Mode(0),)
_AT_THE_END = ("deadline", "deadline_weight", "due", "weight")
_NOTHING_AT_THE_END: Mapping[str, Any] = {**dict.fromkeys(_AT_THE_END), "weight": Fraction(0)}


def free_name(wanted: str, taken: Container[str]) -> str:
    """That name, with as many primes as it needs to be new."""
    while wanted in taken:
        wanted += "'"
    return wanted


class Milestones:
    """A copy of a project, in which the groups and the ends of the `loose` activities are milestones.

    `loose` maps a name to how much later than its work it may end. `points` maps a name and whether its end
    is meant to the milestone. A group's point gets none if nothing refers to it.
    """

    def __init__(self, project: Project, loose: Mapping[str, float]) -> None:
        self.project = copy = project.copy()
        self.points: dict[tuple[str, bool], str] = {}
        self._original, self._ties = project, list[Precedence]()
        needed = referred_points(project)
        for group in project.groups:
            self._split_group(group, needed)
        for name, slack in loose.items():
            activity = project.activity(name)
            copy._activities[name] = replace(activity, max_hold=0, **_NOTHING_AT_THE_END)
            end = self._add(activity, True, {key: getattr(activity, key) for key in _AT_THE_END})
            self._ties.append(Precedence(name, end, 0, None if slack == math.inf else int(slack)))
        for group in project.groups:
            self._tie_members(group)
        copy._precedences = [*map(self._lag, project.precedences), *self._ties]
        copy._constraints = [
            replace(row, comparison=replace(row.comparison, terms=self._terms(row.comparison.terms)))
            for row in project.constraints
        ]
        copy._instance = None

    def _add(self, activity: Activity, at_end: bool, fields: Mapping[str, Any]) -> str:
        taken = self.project._activities
        name = free_name(f"{activity.name} ({'end' if at_end else 'start'})", taken)
        taken[name] = Activity(
            name, _NO_WORK, _lineage=activity._lineage, **{"weight": Fraction(0), **fields}
        )
        self.points[activity.name, at_end] = name
        return name

    def _split_group(self, group: Activity, needed: Container[tuple[str, bool]]) -> None:
        if (group.name, False) in needed:
            self._add(group, False, {"release": group.release, "start_cost": group.start_cost})
        if (group.name, True) in needed:
            self._add(group, True, {key: getattr(group, key) for key in _AT_THE_END})
        del self.project._activities[group.name]

    def _tie_members(self, group: Activity) -> None:
        start, end = (self.points.get((group.name, at_end)) for at_end in (False, True))
        for leaf in leaves(self._original, group.name) if start or end else ():
            self._ties += [Precedence(start, leaf)] if start else []
            self._ties += [Precedence(self.points.get((leaf, True), leaf), end)] if end else []

    def _lag(self, lag: Precedence) -> Precedence:
        before = self.points.get((lag.before, lag.kind.from_end))
        after = self.points.get((lag.after, lag.kind.to_end))
        if before is None and after is None:
            return lag
        # A milestone's start is its end, so the plainest kind serves.
        first = "end" if before or lag.kind.from_end else "start"
        second = "start" if after or not lag.kind.to_end else "end"
        return replace(
            lag, before=before or lag.before, after=after or lag.after, kind=Anchoring(f"{first}-{second}")
        )

    def _terms(self, terms: Mapping[Any, Fraction]) -> dict[Any, Fraction]:
        return {
            own._replace(activity=self.points.get((own.activity, own.kind == "end"), own.activity))
            if own.is_time
            else own: factor
            for own, factor in terms.items()
        }


def referred_points(project: Project) -> set[tuple[str, bool]]:
    """The starts and ends of groups that a lag, a row, a date or a cost refers to."""
    groups = {group.name: group for group in project.groups}
    points = {own for lag in project.precedences for own in _ends_of(lag) if own[0] in groups}
    points |= {
        (own.activity, own.kind == "end") for row in project.constraints for own in row.comparison.terms
    }
    counts_all_ends = "total-completion" in project.objective.weights
    for name, group in groups.items():
        if group.release or group.start_cost:
            points.add((name, False))
        if group.deadline is not None or group.due is not None or (counts_all_ends and group.weight):
            points.add((name, True))
    return points


def _ends_of(lag: Precedence) -> tuple[tuple[str, bool], tuple[str, bool]]:
    return (lag.before, lag.kind.from_end), (lag.after, lag.kind.to_end)


class GroupsAsMilestones(Change):
    """For groups that hold nothing, are only pushed at their start, and only push from their end."""

    keeps_times = True

    def __init__(self, project: Project) -> None:
        self._project, self._milestones = project, Milestones(project, {})

    def apply(self, project: Project) -> Project:
        return self._milestones.project

    def schedule(self, schedule: Schedule) -> Schedule:
        entries = {
            name: own for name, own in schedule.items() if name in self._milestones.project._activities
        }
        for (group, at_end), name in self._milestones.points.items():
            if group in schedule:
                entries[name] = Scheduled(*[schedule[group][at_end]] * 2)
        return Schedule(entries, {name: team for name, team in schedule._teams.items() if name in entries})

    def restored(self, schedule: Schedule) -> Schedule:
        added = set(self._milestones.points.values())
        entries = {name: entry for name, entry in schedule.items() if name not in added}
        return with_groups(self._project, Schedule(entries, schedule._teams))


def find_plain_groups(project: Project, used: features.Features) -> GroupsAsMilestones | None:
    """The change to milestones, if that is exact for every group."""
    if features.GROUPS not in used or not SUPPORT.covers(used):
        return None
    groups = {group.name: group for group in project.groups}
    linear = [project.objective.linear.terms, *(row.comparison.terms for row in project.constraints)]
    named: Iterable[str] = (
        *(own.activity for terms in linear for own in terms),
        *(name for rule in project.exclusive_precedences for name in (rule.before, rule.after)),
    )
    is_exact = (
        groups.keys().isdisjoint(named)
        and all(_is_plain(project, group, used) for group in groups.values())
        and all(_pushes_the_right_way(lag, groups) for lag in project.precedences)
    )
    return GroupsAsMilestones(project) if is_exact else None


def _is_plain(project: Project, group: Activity, used: features.Features) -> bool:
    takes = group.demands or group.consumes or group.produces or group.skills
    gains = (features.START_COSTS in used and group.start_cost) or (
        features.EARLINESS in used and group.due is not None
    )
    return not (takes or gains or any(project.activity(member).optional for member in group.members))


def _pushes_the_right_way(lag: Precedence, groups: Container[str]) -> bool:
    """Each arc from a group leaves its end, and each arc to one reaches its start."""
    before, after = _ends_of(lag)
    arcs = [(before, after)] * (lag.min_lag is not None) + [(after, before)] * (lag.max_lag is not None)
    return all(
        (tail[0] not in groups or tail[1]) and not (head[0] in groups and head[1]) for tail, head in arcs
    )
