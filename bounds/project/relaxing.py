"""Relaxes any project to one of the general model, so that every bound on that model applies.

Optional activities go, and leave their least cost. Groups, holds and the ends that depend on the staff become
milestones, and the costs of modes a soft budget. The modules of `extended` add stand-ins for choices, stocks,
skills and what groups hold. The rules of machines, peaks, total setup and maximum tardiness go. Earliest
starts that only the dropped features explain are kept as releases.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from bounds.project.extended.choices import StatedChoices
from bounds.project.extended.groups import add_holders
from bounds.project.extended.skills import pool_skills, with_demands
from bounds.project.extended.stocks import Balances
from cpmodels.core.errors import InputError
from cpmodels.core.result import Number
from cpmodels.core.run import Run
from cpmodels.core.translation import TranslatedRun
from cpmodels.core.values import plain
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.points import Point, earliest_points
from cpmodels.project.compiled.restatements.milestones import Milestones, free_name
from cpmodels.project.compiled.restatements.working_time import WorkingTimeAsWork
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode, Precedence, Resource

SUPPORT = features.Support(
    "the relaxation to the general model", features.GENERAL, relaxes=features.EXTENDED - features.GENERAL
)

_NEED_A_FORWARD_PASS = frozenset({features.WORKING_LAGS, features.GROUPS})


class Relaxed(NamedTuple):
    """The optimum of `project`, plus `constant`, is at most that of the original."""

    project: Project
    constant: Fraction
    refutation: str | None = None
    """Why the original has no schedule, if relaxing it showed that."""

    def run_within(self, outer: Run, earlier: TranslatedRun | None = None) -> TranslatedRun:
        """A run on it whose bounds reach `outer`. It goes on from an `earlier` one."""
        instance = compile_project(self.project)

        def on_bound(part: Run, value: Number, reason: str | None) -> None:
            if math.isfinite(value):
                value = plain(Fraction(instance.scaled(value), instance.scale) + self.constant)
            part.raise_bound(
                value if part.objective is None else _not_rounded_above(value, part.objective), reason
            )

        upper = None if outer.upper_bound is None else Fraction(outer.upper_bound) - self.constant
        inner = TranslatedRun(outer, self.project, lambda part, schedule: None, on_bound, upper)
        if earlier:
            inner.go_on_from(earlier)
        return inner


def _not_rounded_above(bound: Number, objective: Number) -> Number:
    return objective if isinstance(bound, float) and math.isclose(bound, objective, rel_tol=1e-15) else bound


def relaxed(project: Project, run: Run) -> Relaxed | None:
    """The relaxation, made once in a call; None if there is none, or the project needs none."""
    instance = compile_project(project)
    if instance.features <= features.GENERAL or not SUPPORT.covers(instance.features):
        return None
    if (key := f"relaxed {id(instance)}") not in run.notes:
        try:
            run.notes[key] = _relax(project, instance), instance
        except InputError:  # Its costs have no minimum, or its numbers pass the limits.
            run.notes[key] = None, instance
    found: Relaxed | None = run.notes[key][0]
    return found


def _relax(project: Project, instance: Instance) -> Relaxed | None:
    constant = _least_prices(instance)
    dropped = project._may_be_left_out()
    if constant is None or (
        instance.costs.lateness and not (instance.costs.due[instance.absent < 0] < NEVER).any()
    ):
        return None
    choices, balances = StatedChoices(project), Balances(project, instance) if project.stocks else None
    copy = _without(project, dropped - choices.members.keys())
    choices.add_to(copy)
    if balances:
        balances.add_precedences(copy)
    add_holders(copy, instance)
    _price_modes(copy, instance)
    pool_skills(copy)
    loose = {
        own.name: slack for own in copy.activities if not own.members and (slack := _slack(project, own))
    }
    split = Milestones(copy, loose)
    copy = WorkingTimeAsWork(split.project).apply(split.project)
    copy._precedences = [lag for lag in copy.precedences if not lag._working]
    if not instance.features.isdisjoint(_NEED_A_FORWARD_PASS):
        earliest = earliest_points(project)
        _keep_as_releases(copy, earliest, split.points, max(earliest.values(), default=0))
    if balances and not balances.refutation:
        starts = zip(instance.activity_names, balances.earliest.tolist(), strict=True)
        earliest = {(name, False): time for name, time in starts if name not in dropped}
        _keep_as_releases(copy, earliest, split.points, balances.least_makespan())
        if not instance.costs.makespan:
            balances.add_supplies(copy)
    copy._activities = {own.name: _plain(own, own.name in loose) for own in copy.activities}
    copy._instance = None
    assert compile_project(copy).features <= features.GENERAL
    return Relaxed(copy, Fraction(constant, instance.scale), balances.refutation if balances else None)


def _keep_as_releases(
    copy: Project, earliest: Mapping[Point, int], milestones: Mapping[Point, str], last: int
) -> None:
    """The earliest starts, and one more milestone at the least makespan."""
    for point, time in earliest.items():
        if (name := milestones.get(point, None if point[1] else point[0])) in copy._activities:
            own = copy._activities[name]
            copy._activities[name] = replace(own, release=time) if time > own.release else own
    name = free_name("the end", copy._activities)
    copy._activities[name] = Activity(name, (Mode(0),), last, weight=Fraction(0), _lineage=copy._lineage)


def _least_prices(instance: Instance) -> int | None:
    """What the modes, the linear terms and the optional activities cost at least; None for no limit."""
    prices, costs, activities = instance.prices, instance.costs, instance.activities
    by_mode, total = prices.mode.tolist(), prices.constant
    has_start_cost = (np.diff(costs.first_piece) > 0) & (instance.absent >= 0)
    for activity in np.flatnonzero((prices.start != 0) | (prices.end != 0) | has_start_cost).tolist():
        release, deadline = int(activities.release[activity]), int(activities.deadline[activity])
        factors, least = [int(prices.start[activity]), int(prices.end[activity])], 0
        if has_start_cost[activity]:
            own = slice(*costs.first_piece[activity : activity + 2])
            least, factors = (
                int(costs.piece_cost[own].min()),
                [*factors, min(0, int(costs.piece_slope[own][-1]))],
            )
        if min(factors) < 0 and deadline == NEVER:
            return None
        least += sum(factor * (release if factor > 0 else deadline) for factor in factors)
        for mode in range(*activities.first_mode[activity : activity + 2]):
            by_mode[mode] += least * (mode != int(instance.absent[activity]))
    first = activities.first_mode.tolist()
    return total + sum(min(by_mode[first[k] : first[k + 1]]) for k in range(instance.size))


def _without(project: Project, dropped: set[str]) -> Project:
    """Without those activities, and without the rules and costs that the general model lacks."""
    copy, groups = project.copy(), {group.name for group in project.groups}
    copy._activities = {
        own.name: replace(own, members=tuple(name for name in own.members if name not in dropped))
        if own.members
        else own
        for own in project.activities
        if own.name not in dropped
    }
    lags = (
        *project.precedences,
        *(Precedence(own.before, own.after) for own in project.exclusive_precedences),
    )
    copy._precedences = [lag for lag in lags if lag.before not in dropped and lag.after not in dropped]
    copy._constraints = [
        row
        for row in project.constraints
        if not any(
            own.activity in dropped or (own.activity in groups and not own.is_time)
            for own in row.comparison.terms
        )
    ]
    # Without an activity between them, two others may need a longer setup than they did.
    vanishing = (
        own
        for own in project.activities
        if own.name in dropped or (own.max_hold and not all(m.duration for m in own.modes))
    )
    unsure = {name for own in vanishing for mode in own.modes for name in mode.demands}
    unsure.update(own.name for own in project.resources if own.batch)
    copy._setups = {
        key: own
        for key, own in project._setups.items()
        if key[0] not in unsure and dropped.isdisjoint(key[1:]) and groups.isdisjoint(key[1:])
    }
    copy._product_setups = {key: own for key, own in project._product_setups.items() if key not in unsure}
    copy._with_setups = project._with_setups - unsure
    copy._exclusives, copy._choices, copy._ordered_jobs, copy._stocks = [], [], [], {}
    copy._resources = {
        own.name: replace(own, no_idle=False, batch=False, minimum=None) for own in project.resources
    }
    kept = {name for name, feature in features.MEASURE_FEATURES.items() if feature in features.GENERAL}
    copy._objective = Objective(
        {name: own for name, own in project.objective.weights.items() if name in kept}
    )
    return copy


def _price_modes(copy: Project, instance: Instance) -> None:
    """What each mode costs above the activity's cheapest, as its demand on a soft budget of 0."""
    extra = (
        instance.prices.mode - instance.by_activity(np.minimum, instance.prices.mode)[instance.modes.activity]
    )
    if not extra[instance.absent[instance.modes.activity] < 0].any():
        return
    name = free_name("cost", copy._resources)
    copy._resources[name] = Resource(name, 0, False, Fraction(1, instance.scale), _lineage=copy._lineage)
    for first, own in zip(instance.activities.first_mode.tolist(), instance.activity_names, strict=False):
        if activity := copy._activities.get(own):
            modes = (
                with_demands(mode, {name: int(extra[k])}) for k, mode in enumerate(activity.modes, first)
            )
            copy._activities[own] = replace(activity, modes=tuple(modes))


def _slack(project: Project, activity: Activity) -> float:
    """How much later than its work in the relaxation it may end."""
    waits_for_staff = (
        activity.pausable
        and activity.skills
        and any(own.skills and len(own.profile.steps) > 1 for own in project.resources)
    )
    return math.inf if waits_for_staff else activity.max_hold


def _plain(activity: Activity, is_loose: bool) -> Activity:
    """Without what the general model lacks. Waiting for its staff would shift a demand that varies."""
    if not (activity.skills or activity.consumes or activity.produces):
        return activity
    modes = activity.modes
    if is_loose and activity.skills and activity.pausable:
        modes = tuple(
            Mode(
                m.duration, {k: d if isinstance(d, int) else min(d, default=0) for k, d in m.demands.items()}
            )
            for m in modes
        )
    return replace(activity, modes=modes, skills={}, consumes={}, produces={})
