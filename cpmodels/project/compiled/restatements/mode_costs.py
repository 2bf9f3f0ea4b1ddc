"""States the costs of modes, and the terms of a linear objective on modes, as a soft budget of 0."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import gcd, lcm

from cpmodels.core.limits import MAX_MAGNITUDE
from cpmodels.core.linear import Expression
from cpmodels.project import features
from cpmodels.project.compiled.restatements.milestones import free_name
from cpmodels.project.compiled.restatements.restatement import Restatement, restated
from cpmodels.project.model.objectives import combined
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode, Resource

SUPPORT = features.Support("the restatement of mode costs as a budget", features.EXTENDED)


def find_mode_costs(project: Project, used: features.Features) -> Restatement | None:
    """Each mode consumes what it costs above the cheapest way to treat its activity."""
    if used.isdisjoint({features.MODE_COSTS, features.LINEAR_OBJECTIVE}) or not SUPPORT.covers(used):
        return None
    objective, costs = project.objective, _costs(project)
    if any(any(costs[group.name]) for group in project.groups):  # A group consumes no budget.
        return None
    least = {
        own.name: min(*costs[own.name], 0 if own.optional else costs[own.name][0])
        for own in project.activities
    }
    above = {name: [cost - least[name] for cost in own] for name, own in costs.items()}
    distinct = {cost for own in above.values() for cost in own if cost}
    unit = Fraction(gcd(*(own.numerator for own in distinct)), lcm(*(own.denominator for own in distinct)))
    if distinct and max(distinct) > unit * MAX_MAGNITUDE:
        return None
    budget, amounts = free_name("cost", project._resources), {cost: int(cost / unit) for cost in distinct}
    on_time = {key: own for key, own in objective.linear.terms.items() if key.kind in ("start", "end")}
    weights = {name: weight for name, weight in objective.weights.items() if name != "total-cost"}
    copy = restated(
        project,
        combined(weights, objective.peaks, Expression(on_time)),
        (
            _consuming(own, budget, [amounts.get(cost, 0) for cost in above[own.name]], least[own.name])
            for own in project.activities
        ),
    )
    if distinct:
        copy._resources[budget] = Resource(budget, 0, renewable=False, weight=unit, _lineage=copy._lineage)
    return Restatement(copy, objective.linear.constant + sum(least.values()))


def _costs(project: Project) -> dict[str, list[Fraction | int]]:
    """By activity and mode, what choosing it adds to the objective. Whole numbers are much quicker."""
    objective = project.objective
    factor = _whole(objective.weights.get("total-cost", 0))
    costs = {own.name: [factor * _whole(mode.cost) for mode in own.modes] for own in project.activities}
    for variable, term in objective.linear.terms.items():
        own = costs[variable.activity]
        if variable.kind in ("mode", "present"):
            for mode in [variable.mode] if variable.kind == "mode" else range(len(own)):
                own[mode] += _whole(term)
    return costs


def _whole(number: Fraction | int) -> Fraction | int:
    return number.numerator if number.denominator == 1 else number


def _consuming(activity: Activity, budget: str, amounts: list[int], least: Fraction | int) -> Activity:
    modes = tuple(
        Mode(mode.duration, {**mode.demands, budget: amount}, mode.name) if amount else mode
        for mode, amount in zip(activity.modes, amounts, strict=True)
    )
    skip_cost = activity.skip_cost - least if activity.optional else activity.skip_cost
    return replace(activity, modes=modes, skip_cost=skip_cost)
