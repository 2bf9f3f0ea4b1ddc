"""A simpler project that is only nearly the same, whose good orders of activities seed the real search.

One odd duration or one elapsed lag rules out an exact change of scale, and one setup rules out the fast
decoder. The stand-in rounds or drops such things. Nothing is proved from it.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpmodels.core.errors import InputError
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.scales.factor import Factor
from cpmodels.project.compiled.scales.working_time import waits, working_time
from cpmodels.project.model.project import Project

_DROPPED = (
    frozenset({features.SETUPS, features.EXCLUSIVE_PRECEDENCES, features.SOFT_CAPACITIES}) | features.ROWS
)
SUPPORT = features.Support("the near miss that seeds a search", features.GENERAL - _DROPPED, relaxes=_DROPPED)

_MOST_MISSES = 0.2
"""The share of the activities that a change of scale may be wrong for."""
_LONGEST_MEAN, _COARSE_MEAN = 40, 12
"""Durations with a longer mean than the first, and no near unit, are rounded so that it is the second."""


class NearMiss(NamedTuple):
    project: Project
    misses: float
    """About which share of the activities it misstates."""


def near_miss(project: Project) -> NearMiss | None:
    """A stand-in with the same activities and modes; None if none would be simpler."""
    if not SUPPORT.covers(compile_project(project).features):
        return None
    simpler, misses = project, 0.0
    try:
        for step in (_without_slow_features, _in_working_time, _in_longer_unit):
            if found := step(simpler):
                simpler, misses = found.project, misses + found.misses
        compile_project(simpler)
    except InputError:
        return None
    return None if simpler is project else NearMiss(simpler, misses)


def _without_slow_features(project: Project) -> NearMiss | None:
    """Soft capacities become hard, exclusive precedences plain, and setups and rows on times go."""
    instance = compile_project(project)
    rows = [row for row in project.constraints if any(own.is_time for own in row.comparison.terms)]
    if not rows and instance.features.isdisjoint(_DROPPED - features.ROWS):
        return None
    copy = project.copy()
    for rule in project.exclusive_precedences:
        copy.add_precedence(rule.before, rule.after)
    copy._exclusives, copy._setups, copy._product_setups, copy._with_setups = [], {}, {}, set()
    copy._constraints = [
        row for row in project.constraints if not any(own.is_time for own in row.comparison.terms)
    ]
    copy._resources = {
        own.name: replace(own, weight=None) if own.renewable else own for own in project.resources
    }
    copy._instance = None
    touched = (instance.setups.kinds > 0) | (instance.capacities.weight > 0)
    count = touched[instance.runs.resource].sum() + len(rows) + len(project.exclusive_precedences)
    return NearMiss(copy, float(count) / instance.size)


def _in_working_time(project: Project) -> NearMiss | None:
    varying = {resource.name for resource in project.resources if len(resource.profile.steps) > 1}
    misses = sum(not all(waits(own, mode, varying) for mode in own.modes) for own in project.activities)
    change = working_time(project) if varying and misses <= _MOST_MISSES * len(project.activities) else None
    if change is None or (change.share > 0.5 and not _becomes_constant(change.apply(project))):
        return None
    misses += sum(bool(lag.min_lag or lag.max_lag) for lag in project.precedences)
    return NearMiss(change.apply(project), misses / len(project.activities))


def _becomes_constant(project: Project) -> bool:
    return all(len(resource.profile.steps) == 1 for resource in project.resources)


def _in_longer_unit(project: Project) -> NearMiss | None:
    durations = np.array([mode.duration for own in project.activities for mode in own.modes if mode.duration])
    if not len(durations):
        return None
    some = durations[:: max(1, len(durations) // 40)]
    for unit in np.unique(np.gcd.outer(some, some))[::-1].tolist():
        misses = float((durations % unit > 0).mean())
        if unit > 1 and misses <= _MOST_MISSES and durations.mean() <= _LONGEST_MEAN * unit:
            return NearMiss(Factor(unit).apply(project), misses) if durations.mean() > _COARSE_MEAN else None
    if durations.mean() <= _LONGEST_MEAN:
        return None
    return NearMiss(Factor(int(durations.mean() / _COARSE_MEAN)).apply(project), 1.0)
