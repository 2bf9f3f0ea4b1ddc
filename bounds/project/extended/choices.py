"""States each choice by one activity that is surely done, and lies within whichever branch is chosen.

It lasts as long as the quickest branch. Where the branches are single activities that differ only in their
modes, it has all those modes. It follows what all its branches follow, and precedes what they all precede.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from cpmodels.project.compiled.restatements.milestones import free_name
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, Mode, Precedence
from cpmodels.project.model.relations import leaves

_Followers: TypeAlias = Mapping[str, Mapping[str, int]]
"""By activity, those that start after it ends, with the least lag."""


class _Hull(NamedTuple):
    """An activity, and those of the project that may be the first and the last within it."""

    activity: Activity
    firsts: frozenset[str]
    lasts: frozenset[str]


class StatedChoices:
    """The stand-ins for a project's choices. `members` names those within each group that holds any."""

    def __init__(self, project: Project) -> None:
        self._project, self._hulls = project, list[_Hull]()
        self.members: defaultdict[str, list[str]] = defaultdict(list)
        if not project.choices:
            return
        self._followers = followers(project)
        groups: defaultdict[str, set[str]] = defaultdict(set)
        for group in project.groups:
            for leaf in leaves(project, group.name):
                groups[leaf].add(group.name)
        inside = [{name for branch in own.branches for name in branch} for own in project.choices]
        choices_of = Counter(name for names in inside for name in names)
        for number, (choice, names) in enumerate(zip(project.choices, inside, strict=True), 1):
            name = free_name(f"choice {number}", project._activities)
            if hull := self._hull(name, choice.branches, is_alone=all(choices_of[own] == 1 for own in names)):
                self._hulls.append(hull)
                for holder in set.intersection(*(groups[own] for own in names)):
                    self.members[holder].append(name)

    def add_to(self, copy: Project) -> None:
        """Add them to a copy without the optional activities. It must have kept the groups of `members`."""
        if not self._hulls:
            return
        sure = [_Hull(own, frozenset([own.name]), frozenset([own.name])) for own in copy.activities]
        copy._precedences = [*copy.precedences, *self._lags(sure)]
        copy._activities.update((hull.activity.name, hull.activity) for hull in self._hulls)
        for name, more in self.members.items():
            group = copy._activities[name]
            copy._activities[name] = replace(group, members=(*group.members, *more))

    def _hull(self, name: str, branches: Iterable[tuple[str, ...]], is_alone: bool) -> _Hull | None:
        project, activities, lengths = self._project, list[Activity](), []
        firsts, lasts = set[str](), set[str]()
        for branch in branches:
            activities += (own := [project.activity(member) for member in dict.fromkeys(branch)])
            if not own or (length := _critical_path(own, self._followers)) is None:
                return None
            within = {member: self._followers[member].keys() & branch for member in branch}
            firsts |= set(branch).difference(*within.values())
            lasts |= {member for member, following in within.items() if not following}
            lengths.append(length)
        stand_in, *others = (_without_identity(own, name) for own in activities)
        if is_alone and len(activities) == len(lengths) and all(own == stand_in for own in others):
            stand_in = replace(stand_in, modes=tuple(mode for own in activities for mode in own.modes))
        else:
            release, modes = min(own.release for own in activities), (Mode(min(lengths)),)
            stand_in = Activity(name, modes, release, weight=Fraction(0), _lineage=stand_in._lineage)
        return _Hull(stand_in, frozenset(firsts), frozenset(lasts))

    def _lags(self, sure: list[_Hull]) -> Iterator[Precedence]:
        begun_by = defaultdict(list)
        for hull in (*sure, *self._hulls):
            begun_by[min(hull.firsts)].append(hull)
        for before in (*sure, *self._hulls):
            following = [self._followers[last] for last in before.lasts]
            common = set(following[0]).intersection(*following[1:])
            for after in (hull for name in sorted(common) for hull in begun_by[name]):
                is_stated = before.activity.name in before.lasts and after.activity.name in after.firsts
                if after.firsts <= common and not is_stated:
                    lag = min(own[first] for own in following for first in after.firsts)
                    yield Precedence(before.activity.name, after.activity.name, lag)


def followers(project: Project) -> _Followers:
    """The hard end-start lags that are not negative."""
    found: dict[str, dict[str, int]] = {name: {} for name in project._activities}
    for lag in project.precedences:
        is_plain = lag.kind is Anchoring.END_START and lag.weight is None
        if is_plain and lag.min_lag is not None and lag.min_lag >= 0:
            found[lag.before][lag.after] = max(lag.min_lag, found[lag.before].get(lag.after, 0))
    return found


def _critical_path(branch: list[Activity], following: _Followers) -> int | None:
    """The least time from the first start of a branch to its last end; None if its lags form a cycle."""
    shortest = {own.name: min(mode.duration for mode in own.modes) for own in branch}
    waiting = Counter(after for name in shortest for after in following[name] if after in shortest)
    order, start = [name for name in shortest if not waiting[name]], dict.fromkeys(shortest, 0)
    for name in order:
        for after in following[name].keys() & shortest.keys():
            start[after] = max(start[after], start[name] + shortest[name] + following[name][after])
            waiting[after] -= 1
            order += [after] * (not waiting[after])
    return max(start[name] + shortest[name] for name in order) if len(order) == len(shortest) else None


def _without_identity(activity: Activity, name: str) -> Activity:
    """Its start cost goes too, as the constant of the relaxation already has the least of it."""
    return replace(
        activity,
        name=name,
        modes=(),
        label=None,
        product=None,
        start_cost=None,
        optional=False,
        skip_cost=Fraction(0),
    )
