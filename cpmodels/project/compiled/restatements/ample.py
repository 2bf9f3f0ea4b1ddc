"""Drops the resources that can never be short, such as a calendar once its breaks are gone."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from cpmodels.project import features
from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode

SUPPORT = features.Support("dropping ample resources", features.GENERAL - {features.EXCLUSIVE_PRECEDENCES})


class WithoutResources(Change):
    """The same schedules, without some resources."""

    keeps_times = True

    def __init__(self, names: set[str]) -> None:
        self._names = names

    def apply(self, project: Project) -> Project:
        copy = project.copy()
        copy._resources = {own.name: own for own in project.resources if own.name not in self._names}
        for activity in project.activities:
            if not all(self._names.isdisjoint(mode.demands) for mode in activity.modes):
                copy._activities[activity.name] = replace(
                    activity, modes=tuple(map(self.mode, activity.modes))
                )
        copy._instance = None
        return copy

    def mode(self, mode: Mode) -> Mode:
        demands = {name: need for name, need in mode.demands.items() if name not in self._names}
        return Mode(mode.duration, demands, mode.name, mode.cost)


def find_ample_resources(project: Project, used: features.Features) -> WithoutResources | None:
    """The change that drops them. Only a capacity of at least the number of activities is looked at."""
    size = len(project._activities)
    ample = {
        own.name: min(value for _, value in own.profile.steps)
        for own in project.resources
        if own.renewable and own.name not in project._with_setups and own.capacity_at(0) >= max(2, size)
    }
    if not ample or not SUPPORT.covers(used):
        return None
    totals: Counter[str] = Counter()
    for mode in (mode for activity in project.activities for mode in activity.modes):
        for name in ample.keys() & mode.demands.keys():
            totals[name] += need if isinstance(need := mode.demands[name], int) else max(need, default=0)
    names = {name for name, capacity in ample.items() if totals[name] <= capacity}
    return WithoutResources(names) if names else None
