"""Takes out the time in which nobody works, so that a project with weekends or shifts becomes a plain one.

It is exact for the makespan if every activity waits through that time, and no lag or setup runs during it.
"""

from __future__ import annotations

import math
from collections.abc import Set
from fractions import Fraction

from cpmodels.project import features
from cpmodels.project.analysis.clocks import Clock, common_cycle
from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.model.profiles import Profile, Repeating, Steps, changes
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, Mode, Precedence
from cpmodels.project.model.schedule import Scheduled

SUPPORT = features.Support(
    "the change to working time",
    (features.CLASSICAL - {features.MINIMUM_LAGS})
    | features.WINDOWS
    | features.PROFILES
    | {features.PAUSES, features.OVERLAPS, features.SAME_ORDER, features.SKILLS},
)


class WorkingTime(Change):
    """Counts the open periods of a clock, with whose cycle all capacities must repeat."""

    def __init__(self, clock: Clock, makespan_weight: Fraction) -> None:
        self._clock, self._weight, self._until = clock, makespan_weight, clock.regular + clock.cycle
        self.share = Fraction(clock.worked(self._until), self._until)
        """The share of working time, up to the end of the first cycle."""

    def time(self, time: int) -> int:
        return self._clock.worked(time)

    def end(self, worked: int) -> int:
        """The first time by which that much has been worked."""
        return self._clock.reach(worked)

    def lag(self, lag: int) -> int:
        """The mean working time of so long a wait. Only 0, or 1 from a start to an end, is exact."""
        return lag if lag == 1 else round(lag * self.share)

    def capacity(self, profile: Profile) -> Profile:
        if len(profile.steps) == 1:
            return profile
        steps = {self.time(time): value for time, value in changes(profile, 0, self._until)}
        regular, until = self.time(self._clock.regular), self.time(self._until)
        kept = Steps(step for step in steps.items() if step[0] < until)
        return kept if kept.steps[-1][0] <= regular else Repeating(kept, until - regular, regular)

    def restore(self, entry: Scheduled) -> Scheduled:
        end = self.end(entry.end)
        return Scheduled(
            self._clock.start_of(entry.start) if entry.start < entry.end else end, end, entry.mode
        )

    def old_objective(self, value: Fraction) -> Fraction:
        return self._weight * self.end(math.ceil(value / self._weight))

    def new_objective(self, value: Fraction) -> Fraction:
        return self._weight * (self.time(max(0, math.ceil(value / self._weight) - 1)) + (value > 0))


def working_time(project: Project) -> WorkingTime | None:
    """The time in which some resource with breaks works; None if that is always, or too irregular to list."""
    needed = {name for activity in project.activities for mode in activity.modes for name in mode.demands}
    needed.update(own.name for own in project.resources if own.skills)
    varying = [own.profile for own in project.resources if len(own.profile.steps) > 1]
    profiles = list(
        dict.fromkeys(
            own.profile
            for own in project.resources
            if own.name in needed and not own.weight and len(own.profile.steps) > 1
        )
    )
    if not profiles or not all(any(not value for _, value in own.steps) for own in profiles):
        return None
    if (cycle := common_cycle(varying)) is None:
        return None
    clock = Clock(profiles, cycle, needs_all=False)
    change = WorkingTime(clock, project.objective.weights.get("makespan", Fraction(1)))
    return change if clock.each_cycle and change.share < 1 else None


def find_working_time(project: Project, used: features.Features) -> WorkingTime | None:
    """The change to working time, if that keeps the optimum."""
    if not SUPPORT.covers(used) or not {features.MAKESPAN, features.VARYING_CAPACITIES} <= used:
        return None
    varying = {resource.name for resource in project.resources if len(resource.profile.steps) > 1}
    always_there = {skill for own in project.resources if own.name not in varying for skill in own.skills}
    if not all(waits(own, mode, varying, always_there) for own in project.activities for mode in own.modes):
        return None
    change = working_time(project)
    if change is None or not all(_is_unchanged(project, lag) for lag in project.precedences):
        return None
    # A milestone is put at the end of the work before it, which its release must allow.
    releases = {own.release for own in project.activities if not all(mode.duration for mode in own.modes)}
    return change if all(change.end(change.time(release)) == release for release in releases) else None


def waits(activity: Activity, mode: Mode, varying: set[str], always_there: Set[str] = frozenset()) -> bool:
    """Whether the mode does no work while all the `varying` resources have a break, and holds nothing new.

    `always_there` are the skills of the people who are not among those resources.
    """
    if not mode.duration:
        return True
    steady = {name: own for name, own in mode.demands.items() if isinstance(own, int) or len(set(own)) == 1}
    is_held_up = not activity.skills.keys() <= always_there or any(
        (own if isinstance(own, int) else min(own)) > 0
        for name, own in mode.demands.items()
        if name in varying
    )
    return (
        is_held_up
        and (activity.pausable or mode.duration == 1)
        and mode.demands.keys() - steady.keys() <= varying
    )


def _is_unchanged(project: Project, lag: Precedence) -> bool:
    if lag.min_lag != (lag.kind is Anchoring.START_END):
        return False
    modes = (
        ()
        if lag.kind is Anchoring.END_START
        else (project.activity(lag.before).modes + project.activity(lag.after).modes)
    )
    return all(mode.duration for mode in modes)
