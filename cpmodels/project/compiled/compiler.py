"""Compiles a `Project` into an `Instance`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import accumulate, chain, groupby
from math import lcm
from typing import Any

import numpy as np

from cpmodels.core.collector import collector_paused
from cpmodels.core.errors import InputError
from cpmodels.project.compiled import instance as arrays
from cpmodels.project.compiled.horizon import Breaks, derive_horizon, refuse_overflow, refuse_unbounded_costs
from cpmodels.project.compiled.instance import END, MODE, NEVER, START, Instance, Ints, frozen, offsets
from cpmodels.project.compiled.setups import compile_setups
from cpmodels.project.features import features_of
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.profiles import Repeating
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, LinearConstraint, Resource

_KINDS = {"start": START, "end": END, "mode": MODE}
_ANCHORS = {kind: (int(kind.from_end), int(kind.to_end)) for kind in Anchoring}
_LARGEST_NUMBER = 2**59


def compile_project(project: Project, objective: Objective | None = None) -> Instance:
    """The project's arrays, kept until it changes; or new ones, for another `objective`."""
    if objective is not None and objective != project.objective:
        return _Compiler(project, objective).instance()
    instance: Instance | None = project._instance
    if instance is None:
        instance = project._instance = _Compiler(project, project.objective).instance()
    return instance


def _columns(rows: Sequence[Sequence[int]], width: int) -> list[Ints]:
    return [
        frozen(column) for column in np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, width).T
    ]


def _constant_runs(demand: tuple[int, ...]) -> Iterator[tuple[int, int, int]]:
    """The (offset, length, amount) of each stretch of constant positive demand."""
    offset = 0
    for amount, periods in groupby(demand):
        length = sum(1 for _ in periods)
        if amount:
            yield offset, length, amount
        offset += length


def _row_scale(constraint: LinearConstraint) -> int:
    comparison = constraint.comparison
    numbers = (*comparison.terms.values(), comparison.lower or 0, comparison.upper or 0)
    return lcm(*(number.denominator for number in numbers))


def _whole(value: Fraction | int) -> int:
    if not -_LARGEST_NUMBER <= value <= _LARGEST_NUMBER:
        raise InputError("the weights, costs or coefficients are too large or too finely divided; round them")
    return int(value)


class _Compiler:
    def __init__(self, project: Project, objective: Objective) -> None:
        self.project, self.features = project, features_of(project, objective)
        self.activities = project.activities
        self.renewables = [resource for resource in project.resources if resource.renewable]
        self.budgets = [resource for resource in project.resources if not resource.renewable]
        self.modes = [mode for activity in self.activities for mode in activity.modes]
        self.first_mode = frozen(accumulate((len(activity.modes) for activity in self.activities), initial=0))
        self.activity_index = {activity.name: k for k, activity in enumerate(self.activities)}
        self.resource_index = {resource.name: k for k, resource in enumerate(self.renewables)}
        self.measures = objective.weights
        self.pieces = list(map(self._pieces, self.activities)) if "start-cost" in self.measures else []
        self.weights = {id(activity.weight): activity.weight for activity in self.activities}
        """Activities mostly share a few objects as weights, and fractions are slow to hash and multiply."""
        self.scale = lcm(*{number.denominator for number in self._cost_numbers()})

    @collector_paused()
    def instance(self) -> Instance:
        activities, modes = self._activities_and_modes()
        runs = self._runs()
        run_activities = np.repeat(modes.activity, np.diff(runs.first))
        instance = Instance(
            features=self.features,
            activity_names=tuple(self.activity_index),
            resource_names=tuple(self.resource_index),
            budget_names=tuple(budget.name for budget in self.budgets),
            activities=activities,
            modes=modes,
            runs=runs,
            capacities=self._capacities(),
            budgets=self._budgets(),
            lags=self._lags(),
            exclusives=self._exclusives(),
            setups=compile_setups(self.project, tuple(self.resource_index), runs.resource, run_activities),
            rows=self._rows(),
            costs=self._costs(),
            scale=self.scale,
            horizon=self.project.horizon or 0,
            horizon_is_safe=True,
        )
        if self.project.horizon is None:
            refuse_unbounded_costs(instance)
        horizon, is_safe = derive_horizon(instance, self.project.horizon)
        instance = replace(instance, horizon=horizon, horizon_is_safe=is_safe)
        refuse_overflow(instance)
        return instance

    def _pieces(self, activity: Activity) -> list[tuple[int, Fraction, Fraction]]:
        """The (time, cost, slope) of each piece of the start cost, from time 0."""
        factor, cost = self.measures.get("start-cost"), activity.start_cost
        if not factor or cost is None:
            return []
        pieces = [(0, cost(0), cost(1) - cost(0))]
        for (time, value), slope in zip(cost.points, cost.slopes, strict=True):
            if time > 0 and slope != pieces[-1][2]:
                pieces.append((time, value, slope))
        return (
            pieces
            if factor == 1
            else [(time, factor * value, factor * slope) for time, value, slope in pieces]
        )

    def _cost_numbers(self) -> Iterator[Fraction]:
        """Every number that `scale` must make whole."""
        project = self.project
        yield from self.measures.values()
        for weight in self.weights.values():
            for name in ("total-tardiness", "total-earliness", "total-completion", "tardy-count"):
                yield weight * self.measures.get(name, 0)
        yield from (number for pieces in self.pieces for piece in pieces for number in piece[1:])
        yield from filter(None, (activity.deadline_weight for activity in self.activities))
        yield from filter(None, (resource.weight for resource in project.resources))
        yield from filter(None, (precedence.weight for precedence in project.precedences))
        yield from (row.weight / _row_scale(row) for row in project.constraints if row.weight)

    def _scaled(self, weight: Fraction | None) -> int:
        return _whole(weight.numerator * self.scale // weight.denominator) if weight else 0

    def _activities_and_modes(self) -> tuple[arrays.Activities, arrays.Modes]:
        horizon = NEVER if self.project.horizon is None else self.project.horizon
        with_breaks = {
            resource.name: resource.profile
            for resource in self.renewables
            if not resource.weight and any(value == 0 for _, value in resource.profile.steps)
        }
        breaks = cache(lambda names: Breaks([with_breaks[name] for name in names]))
        longest_span = cache(
            lambda names, work: breaks(frozenset(with_breaks.keys() & names)).longest_span(work)
        )
        activities, modes = [], []
        for index, activity in enumerate(self.activities):
            pauses = False
            for mode in activity.modes:
                span = mode.duration
                if activity.pausable:
                    span = longest_span(tuple(mode.demands), span)
                    pauses |= span > mode.duration
                modes.append((index, mode.duration, span))
            deadline = NEVER if activity.deadline is None or activity.deadline_weight else activity.deadline
            activities.append((activity.release, min(deadline, horizon), pauses))
        return arrays.Activities(self.first_mode, *_columns(activities, 3)), arrays.Modes(*_columns(modes, 3))

    def _runs(self) -> arrays.Runs:
        rows, resources = [], self.resource_index
        for index, mode in enumerate(self.modes):
            for name, demand in mode.demands.items():
                if not isinstance(demand, int):
                    rows += [(index, resources[name], *run) for run in _constant_runs(demand)]
                elif demand and mode.duration and name in resources:
                    rows.append((index, resources[name], 0, mode.duration, demand))
        owner, *columns = _columns(sorted(rows), 5)
        return arrays.Runs(offsets(owner, len(self.modes)), *columns)

    def _capacities(self) -> arrays.Capacities:
        steps, rest = [], []
        for index, resource in enumerate(self.renewables):
            own, period, repeat_from = _steps(resource)
            steps += [(index, time, value) for time, value in own]
            rest.append((period, repeat_from, self._scaled(resource.weight)))
        owner, time, value = _columns(steps, 3)
        return arrays.Capacities(offsets(owner, len(self.renewables)), time, value, *_columns(rest, 3))

    def _budgets(self) -> arrays.Budgets:
        amounts: list[Any] = [
            mode.demands.get(budget.name, 0) for mode in self.modes for budget in self.budgets
        ]
        return arrays.Budgets(
            frozen(np.array(amounts, np.int64).reshape(len(self.modes), len(self.budgets))),
            frozen(budget.capacity_at(0) for budget in self.budgets),
            frozen(self._scaled(budget.weight) for budget in self.budgets),
        )

    def _lags(self) -> arrays.Lags:
        index, rows = self.activity_index, []
        for lag in self.project.precedences:
            before, after, weight = index[lag.before], index[lag.after], self._scaled(lag.weight)
            from_end, to_end = _ANCHORS[lag.kind]
            if lag.min_lag is not None:
                rows.append((before, after, from_end, to_end, lag.min_lag, weight))
            if lag.max_lag is not None:
                rows.append((after, before, to_end, from_end, -lag.max_lag, weight))
        for exclusive in self.project.exclusive_precedences:
            rows.append((index[exclusive.before], index[exclusive.after], True, False, 0, 0))
        return arrays.Lags(*_columns(rows, 6))

    def _exclusives(self) -> arrays.Exclusives:
        index = self.activity_index
        rows = [
            (index[exclusive.before], index[exclusive.after], self.resource_index[exclusive.resource])
            for exclusive in self.project.exclusive_precedences
        ]
        return arrays.Exclusives(*_columns(rows, 3))

    def _rows(self) -> arrays.Rows:
        terms, limits = [], []
        for row, constraint in enumerate(self.project.constraints):
            comparison, factor = constraint.comparison, _row_scale(constraint)
            for variable, coefficient in comparison.terms.items():
                subject = self.activity_index[variable.activity]
                if variable.kind == "mode":
                    subject = self.first_mode[subject] + variable.mode
                terms.append((row, _KINDS[variable.kind], subject, _whole(coefficient * factor)))
            lower = -NEVER if comparison.lower is None else _whole(comparison.lower * factor)
            upper = NEVER if comparison.upper is None else _whole(comparison.upper * factor)
            limits.append((lower, upper, self._scaled(constraint.weight and constraint.weight / factor)))
        owner, *columns = _columns(terms, 4)
        return arrays.Rows(offsets(owner, len(limits)), *columns, *_columns(limits, 3))

    def _costs(self) -> arrays.Costs:
        activities = self.activities
        if "max-lateness" in self.measures and all(activity.due is None for activity in activities):
            raise InputError("the objective MaxLateness needs an activity with a due date")

        def weights(measure: str, needs_due: bool = True) -> Ints:
            if not (factor := self.measures.get(measure)):
                return frozen(np.zeros(len(activities), np.int64))
            scaled = cache(lambda key: self._scaled(factor * self.weights[key]))
            return frozen(
                scaled(id(a.weight)) if a.due is not None or not needs_due else 0 for a in activities
            )

        pieces = [
            (index, time, self._scaled(cost), self._scaled(slope))
            for index, own in enumerate(self.pieces)
            for time, cost, slope in own
        ]
        owner, piece_time, piece_cost, piece_slope = _columns(pieces, 4)
        return arrays.Costs(
            makespan=self._scaled(self.measures.get("makespan")),
            lateness=self._scaled(self.measures.get("max-lateness")),
            due=frozen(NEVER if activity.due is None else activity.due for activity in activities),
            tardiness=weights("total-tardiness"),
            earliness=weights("total-earliness"),
            completion=weights("total-completion", needs_due=False),
            tardy=weights("tardy-count"),
            soft_deadline=frozen(a.deadline or 0 if a.deadline_weight else NEVER for a in activities),
            overrun=frozen(self._scaled(activity.deadline_weight) for activity in activities),
            first_piece=offsets(owner, len(activities)),
            piece_time=piece_time,
            piece_cost=piece_cost,
            piece_slope=piece_slope,
        )


def _steps(resource: Resource) -> tuple[list[tuple[int, int]], int, int]:
    """The steps, period and `repeat_from` of a capacity. A cycle that never changes is no cycle."""
    profile = resource.profile
    if not isinstance(profile, Repeating) or profile.steps[-1][0] <= profile.repeat_from:
        return list(profile.steps), 0, 0
    steps = {**dict(profile.steps), profile.repeat_from: profile.at(profile.repeat_from)}
    return sorted(steps.items()), profile.period, profile.repeat_from
