"""What every change of time scale has in common: how it copies a project, and takes a schedule back."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache

from cpmodels.core.linear import Expression, Relation
from cpmodels.project.model.objectives import Objective, combined
from cpmodels.project.model.piecewise import PiecewiseLinear
from cpmodels.project.model.profiles import Capacity, Profile
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode, Resource, Stock
from cpmodels.project.model.schedule import Schedule, Scheduled

_FIXED_COSTS = ("tardy-count", "total-cost")


class Change:
    """The change that leaves everything as it is. Each real one overrides what it changes."""

    def time(self, time: int) -> int:
        """A release or a start, on the new scale."""
        return time

    def deadline(self, time: int) -> int:
        """A deadline or an end, on the new scale."""
        return self.time(time)

    def due(self, time: int) -> int:
        """A due date or a bend of a cost, on the new scale. It may be negative."""
        return self.deadline(time)

    def lag(self, lag: int) -> int:
        """A lag or a setup, on the new scale."""
        return lag

    def first_setup(self, time: int) -> int:
        """The setup before the first activity on a machine, on the new scale."""
        return self.time(time)

    def mode(self, mode: Mode) -> Mode:
        """A mode, on the new scale."""
        return mode

    def capacity(self, profile: Profile) -> Profile:
        """The capacity of a renewable resource, on the new scale."""
        return profile

    def minimum(self, minimum: Capacity) -> Capacity:
        """The least use of a resource, on the new scale."""
        return minimum

    def comparison(self, comparison: Relation) -> Relation:
        """A linear constraint, on the new scale."""
        return comparison

    keeps_times = False
    """Whether a time means the same before and after the change."""
    cost_unit = 1
    """What one unit of the new objective is worth. Costs that do not grow with time are divided by it."""

    def restore(self, entry: Scheduled) -> Scheduled:
        """An entry of a schedule, on the old scale."""
        return entry

    def restored(self, schedule: Schedule) -> Schedule:
        """A schedule of the changed project, as one of the old."""
        return Schedule({name: self.restore(entry) for name, entry in schedule.items()}, schedule._teams)

    def old_objective(self, value: Fraction) -> Fraction:
        """The old objective for a new one. It never falls, so it also carries bounds."""
        return value

    def new_objective(self, value: Fraction) -> Fraction:
        """The least new objective whose old one reaches `value`."""
        return value

    def schedule(self, schedule: Schedule) -> Schedule:
        """A schedule on the new scale. It may break a constraint there, though it kept them all."""
        return Schedule(
            {
                name: Scheduled(self.time(start), self.deadline(end), mode)
                for name, (start, end, mode) in schedule.items()
            },
            schedule._teams,
        )

    def apply(self, project: Project) -> Project:
        """A copy of the project on the new scale, without its dates."""
        copy, unit = project.copy(), self.cost_unit
        copy._timeline, copy._instance = None, None
        copy._horizon = None if project.horizon is None else self.deadline(project.horizon)
        capacity = cache(self.capacity)
        copy._resources = {own.name: self._resource(own, capacity) for own in project.resources}
        copy._activities = {activity.name: self._activity(activity) for activity in project.activities}
        copy._precedences = [
            replace(
                lag,
                min_lag=lag.min_lag and self.lag(lag.min_lag),
                max_lag=lag.max_lag and self.lag(lag.max_lag),
            )
            if lag.min_lag or lag.max_lag
            else lag
            for lag in project.precedences
        ]
        copy._setups = {
            key: replace(own, duration=self.lag(own.duration)) for key, own in project._setups.items()
        }
        copy._product_setups = {
            own.resource: replace(
                own,
                times=self.lag(own.times)
                if isinstance(own.times, int)
                else {pair: self.lag(time) for pair, time in own.times.items()},
                first={product: self.first_setup(time) for product, time in own.first.items()},
            )
            for own in project.product_setups
        }
        copy._constraints = [
            replace(row, comparison=self.comparison(row.comparison), weight=row.weight and row.weight / unit)
            for row in project.constraints
        ]
        copy._stocks = {stock.name: self._stock(stock) for stock in project.stocks}
        copy._objective = self._objective(project.objective)
        return copy

    def _objective(self, objective: Objective) -> Objective:
        unit, linear = self.cost_unit, objective.linear
        weights = {
            name: own / (unit if name in _FIXED_COSTS else 1) for name, own in objective.weights.items()
        }
        terms = {own: factor / (1 if own.is_time else unit) for own, factor in linear.terms.items()}
        peaks = {name: own / unit for name, own in objective.peaks.items()}
        return combined(weights, peaks, Expression(terms, linear.constant / unit))

    def _stock(self, stock: Stock) -> Stock:
        deliveries: Counter[int] = Counter()
        for time, amount in stock.deliveries.items():
            deliveries[self.time(time)] += amount
        return replace(stock, deliveries=dict(deliveries))

    def _resource(self, resource: Resource, capacity: Callable[[Profile], Profile]) -> Resource:
        if not resource.renewable:
            return replace(resource, weight=resource.weight and resource.weight / self.cost_unit)
        minimum = resource.minimum and self.minimum(resource.minimum)
        return replace(
            resource,
            capacity=capacity(resource.profile),
            calendar=None,
            working_capacity=None,
            minimum=minimum,
        )

    def _activity(self, activity: Activity) -> Activity:
        cost = activity.start_cost
        if cost is not None:
            cost = PiecewiseLinear(
                {self.due(time): value / self.cost_unit for time, value in cost.points}.items()
            )
        return replace(
            activity,
            modes=tuple(map(self.mode, activity.modes)),
            release=self.time(activity.release),
            deadline=None if activity.deadline is None else self.deadline(activity.deadline),
            due=None if activity.due is None else self.due(activity.due),
            start_cost=cost,
            skip_cost=activity.skip_cost and activity.skip_cost / self.cost_unit,
            max_hold=activity.max_hold if activity.max_hold == math.inf else self.lag(int(activity.max_hold)),
        )
