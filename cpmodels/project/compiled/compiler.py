"""Compiles a `Project` into an `Instance`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

from cpmodels.core.collector import collector_paused
from cpmodels.project.compiled import arrays, supplies
from cpmodels.project.compiled.arrays import (
    LONGEST_HORIZON,
    NEVER,
    columns,
    frozen,
    offsets,
)
from cpmodels.project.compiled.breaks import BreakPatterns, Breaks
from cpmodels.project.compiled.calendars import calendars_as_resources
from cpmodels.project.compiled.horizon import derive_horizon
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.limits import refuse_overflow, refuse_unbounded_costs
from cpmodels.project.compiled.numbering import Numbering
from cpmodels.project.compiled.setups import compile_setups
from cpmodels.project.compiled.weights import Weights, row_scale, whole
from cpmodels.project.features import features_of
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.profiles import Repeating
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Anchoring, Resource
from cpmodels.project.model.relations import choice_equations, require_known_objective

_ANCHORS = {kind: (int(kind.from_end), int(kind.to_end)) for kind in Anchoring}


def compile_project(project: Project, objective: Objective | None = None) -> Instance:
    """The project's arrays, kept until it changes; or new ones, for another `objective`."""
    if objective is not None and objective != project.objective:
        require_known_objective(project, objective)
        return _Compiler(project, objective).instance()
    instance: Instance | None = project._instance
    if instance is None:
        instance = project._instance = _Compiler(project, project.objective).instance()
    return instance


def _constant_runs(demand: tuple[int, ...]) -> Iterator[tuple[int, int, int]]:
    """The (offset, length, amount) of each stretch of constant positive demand."""
    offset = 0
    for amount, periods in groupby(demand):
        length = sum(1 for _ in periods)
        if amount:
            yield offset, length, amount
        offset += length


class _Compiler(Numbering):
    def __init__(self, project: Project, objective: Objective) -> None:
        restated, self.calendars = calendars_as_resources(project)
        super().__init__(restated)
        self.features = features_of(project, objective)
        if restated is not project:
            self.features |= features_of(restated, objective)
        self.weights = Weights(self, objective)
        self._scaled = self.weights.scaled

    @collector_paused()
    def instance(self) -> Instance:
        activities, modes, holds = self._activities_and_modes()
        runs, (lags, working_lags) = self._runs(), self._lags()
        skill_names, skills = supplies.compile_skills(self)
        run_activities = np.repeat(modes.activity, np.diff(runs.first))
        instance = Instance(
            features=self.features,
            activity_names=tuple(self.activity_index),
            resource_names=tuple(self.resource_index),
            budget_names=tuple(budget.name for budget in self.budgets),
            skill_names=skill_names,
            activities=activities,
            modes=modes,
            runs=runs,
            capacities=self._capacities(),
            budgets=self._budgets(),
            lags=lags,
            exclusives=self._exclusives(),
            orders=self._orders(runs.resource, run_activities),
            setups=compile_setups(self.project, tuple(self.resource_index), runs.resource, run_activities),
            rows=self._rows(),
            costs=self.weights.costs(),
            prices=self.weights.prices(),
            absent=self.absent,
            holds=holds,
            members=self._members(),
            stocks=supplies.compile_stocks(self),
            skills=skills,
            working_lags=working_lags,
            scale=self.weights.scale,
            horizon=self.project.horizon or 0,
            horizon_is_safe=True,
        )
        if self.project.horizon is None:
            refuse_unbounded_costs(instance)
        horizon, is_safe = derive_horizon(instance, self.project)
        instance = replace(instance, horizon=horizon, horizon_is_safe=is_safe)
        refuse_overflow(instance)
        return instance

    def _activities_and_modes(self) -> tuple[arrays.Activities, arrays.Modes, arrays.Holds]:
        horizon = NEVER if self.project.horizon is None else self.project.horizon
        patterns = BreakPatterns(self.project)
        breaks = cache(lambda numbers: Breaks([patterns.profiles[number] for number in numbers]))
        longest_span = cache(lambda names, work: breaks(patterns.of(names)).longest_span(work))
        activities, modes, holds = [], [], []
        for index, activity in enumerate(self.activities):
            pauses, work, people = False, 0, tuple[str, ...]()
            if activity.skills and activity.pausable:
                able = (
                    own.name for own in self.renewables if not activity.skills.keys().isdisjoint(own.skills)
                )
                people = tuple(patterns.by_resource.keys() & able)
            for mode in activity.modes:
                span = mode.duration
                if activity.pausable:
                    span = longest_span((*mode.demands, *people), span)
                    pauses |= span > mode.duration or bool(span and people)
                work = max(work, span)
                if activity.max_hold:
                    span = int(min(span + activity.max_hold, LONGEST_HORIZON))
                modes.append((index, mode.duration, span))
            if activity.name in self.optional:
                modes.append((index, 0, 0))
            deadline = NEVER if activity.deadline is None or activity.deadline_weight else activity.deadline
            activities.append((activity.release, min(deadline, horizon), pauses))
            holds.append(
                (int(min(activity.max_hold, NEVER)), activity.pausable and activity.max_hold > 0, work)
            )
        return (
            arrays.Activities(self.first_mode, *columns(activities, 3)),
            arrays.Modes(*columns(modes, 3)),
            arrays.Holds(*columns(holds, 3)),
        )

    def _runs(self) -> arrays.Runs:
        rows, resources = [], self.resource_index
        holders = (k for k, activity in enumerate(self.activities) if activity.max_hold)
        may_hold = {mode for k in holders for mode in range(*self.first_mode[k : k + 2].tolist())}
        for index, mode in enumerate(self.modes):
            for name, demand in mode.demands.items():
                if not isinstance(demand, int):
                    rows += [(index, resources[name], *run) for run in _constant_runs(demand)]
                elif demand and (mode.duration or index in may_hold) and name in resources:
                    rows.append((index, resources[name], 0, mode.duration, demand))
        owner, *rest = columns(sorted(rows), 5)
        return arrays.Runs(offsets(owner, len(self.modes)), *rest)

    def _capacities(self) -> arrays.Capacities:
        steps, rest = [], []
        for index, resource in enumerate(self.renewables):
            own, period, repeat_from = _steps(resource)
            steps += [(index, time, value) for time, value in own]
            rest.append((period, repeat_from, self._scaled(resource.weight)))
        owner, time, value = columns(steps, 3)
        return arrays.Capacities(offsets(owner, len(self.renewables)), time, value, *columns(rest, 3))

    def _budgets(self) -> arrays.Budgets:
        amounts: list[Any] = [
            mode.demands.get(budget.name, 0) for mode in self.modes for budget in self.budgets
        ]
        return arrays.Budgets(
            frozen(np.array(amounts, np.int64).reshape(len(self.modes), len(self.budgets))),
            frozen(budget.capacity_at(0) for budget in self.budgets),
            frozen(self._scaled(budget.weight) for budget in self.budgets),
        )

    def _lags(self) -> tuple[arrays.Lags, arrays.WorkingLags]:
        index = self.activity_index
        rows: list[tuple[int, ...]] = []
        working: list[tuple[int, ...]] = []
        for lag in self.project.precedences:
            before, after, weight = index[lag.before], index[lag.after], self._scaled(lag.weight)
            from_end, to_end = _ANCHORS[lag.kind]
            first = len(rows)
            if lag.min_lag is not None:
                rows.append((before, after, from_end, to_end, lag.min_lag, weight))
            if lag.max_lag is not None:
                rows.append((after, before, to_end, from_end, -lag.max_lag, weight))
            if lag._working:
                calendar, own = self.resource_index[self.calendars[id(lag._working)]], rows[first:]
                keeps_order = own[0] if lag.min_lag == 0 and not weight else None
                working += [(*row, calendar) for row in own if row is not keeps_order]
                rows[first:] = [row for row in own if row is keeps_order or (row[4] > 0 and not weight)]
        for exclusive in self.project.exclusive_precedences:
            rows.append((index[exclusive.before], index[exclusive.after], True, False, 0, 0))
        for group in self.project.groups:
            for member in group.members:
                rows.append((index[group.name], index[member], False, False, 0, 0))
                rows.append((index[member], index[group.name], True, True, 0, 0))
        return arrays.Lags(*columns(rows, 6)), arrays.WorkingLags(*columns(working, 7))

    def _members(self) -> arrays.Members:
        index = self.activity_index
        pairs = [
            (index[group.name], index[member]) for group in self.project.groups for member in group.members
        ]
        owner, member = columns(pairs, 2)
        return arrays.Members(offsets(owner, len(self.activities)), member)

    def _exclusives(self) -> arrays.Exclusives:
        index = self.activity_index
        rows = [
            (index[exclusive.before], index[exclusive.after], self.resource_index[exclusive.resource])
            for exclusive in self.project.exclusive_precedences
        ]
        return arrays.Exclusives(*columns(rows, 3))

    def _orders(self, resource: arrays.Ints, activity: arrays.Ints) -> arrays.Orders:
        """`resource` and `activity` are by run."""
        jobs = ((rule, job) for rule, order in enumerate(self.project.same_orders) for job in order.jobs)
        rows = [
            (rule, number, self.resource_index[machine], self.activity_index[activity])
            for number, (rule, job) in enumerate(jobs)
            for machine, activity in job.items()
        ]
        used = set(zip(resource.tolist(), activity.tolist(), strict=True)) if rows else set()
        return arrays.Orders(*columns([row for row in rows if row[2:] in used], 4))

    def _rows(self) -> arrays.Rows:
        rows: list[tuple[Mapping[Variable, Fraction | int], Any, Any, int, int]] = []
        for constraint in self.project.constraints:
            comparison, factor = constraint.comparison, row_scale(constraint)
            weight = self._scaled(constraint.weight and constraint.weight / factor)
            rows.append((comparison.terms, comparison.lower, comparison.upper, factor, weight))
        for choice in self.project.choices:
            for factors, lower, upper in choice_equations(choice):
                rows.append(
                    ({Variable(name, "present"): own for name, own in factors.items()}, lower, upper, 1, 0)
                )
        terms, limits = [], []
        for row, (stated, lower, upper, factor, weight) in enumerate(rows):
            for (kind, subject), coefficient in self.linear_terms(stated).items():
                terms.append((row, kind, subject, whole(coefficient * factor)))
            least = -NEVER if lower is None else whole(lower * factor)
            limits.append((least, NEVER if upper is None else whole(upper * factor), weight))
        owner, *rest = columns(terms, 4)
        return arrays.Rows(offsets(owner, len(limits)), *rest, *columns(limits, 3))


def _steps(resource: Resource) -> tuple[list[tuple[int, int]], int, int]:
    """The steps, period and `repeat_from` of a capacity. A cycle that never changes is no cycle."""
    profile = resource.profile
    if not isinstance(profile, Repeating) or profile.steps[-1][0] <= profile.repeat_from:
        return list(profile.steps), 0, 0
    steps = {**dict(profile.steps), profile.repeat_from: profile.at(profile.repeat_from)}
    return sorted(steps.items()), profile.period, profile.repeat_from
