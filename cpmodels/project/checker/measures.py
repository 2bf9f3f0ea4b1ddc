"""The value of each measure that an objective can weigh."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction

from cpmodels.core.errors import InputError
from cpmodels.project.checker.capacity import load_steps
from cpmodels.project.checker.machines import changeovers, with_setups
from cpmodels.project.checker.placement import Placed
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.project import Project

_BY_LATENESS: dict[str, Callable[[int], int]] = {
    "total-tardiness": lambda lateness: max(0, lateness),
    "total-earliness": lambda lateness: max(0, -lateness),
    "tardy-count": lambda lateness: int(lateness > 0),
}


def objective_value(project: Project, placed: dict[str, Placed], objective: Objective) -> int | Fraction:
    """The exact value of an objective, without the costs of soft constraints."""
    total = sum(weight * _measure(name, project, placed) for name, weight in objective.weights.items())
    for name, steps in load_steps(project, placed, list(map(project.resource, objective.peaks))).items():
        total += objective.peaks[name] * max((load for _, load in steps), default=0)
    return total + objective.linear.constant + linear_value(objective.linear.terms, placed)


def linear_value(terms: Mapping[Variable, Fraction], placed: dict[str, Placed]) -> Fraction:
    """The sum of linear terms. Every variable of an activity that is left out is 0."""
    total = Fraction(0)
    for (name, kind, mode), factor in terms.items():
        if own := placed.get(name):
            total += factor * {"start": own.start, "end": own.end, "mode": own.mode_index == mode}.get(
                kind, 1
            )
    return total


def _measure(name: str, project: Project, by_name: dict[str, Placed]) -> int | Fraction:
    placed = by_name.values()
    if name == "makespan":
        return max((own.end for own in placed), default=0)
    if name == "total-completion":
        return _weighted((own.activity.weight, own.end) for own in placed)
    if name == "start-cost":
        return sum(own.activity.start_cost(own.start) for own in placed if own.activity.start_cost)
    if name == "total-cost":
        return _weighted((own.mode.cost, 1) for own in placed)
    if name == "total-setup":
        return sum(change.setup for change in changeovers(project, by_name, with_setups(project)))
    late = [
        (own.activity.weight, own.end - own.activity.due) for own in placed if own.activity.due is not None
    ]
    if name == "max-tardiness":
        return max((weight * lateness for weight, lateness in late if lateness > 0), default=0)
    if name != "max-lateness":
        return _weighted((weight, _BY_LATENESS[name](lateness)) for weight, lateness in late)
    if not late and all(activity.due is None for activity in project.activities):
        raise InputError("the objective MaxLateness needs an activity with a due date")
    return max((lateness for _, lateness in late), default=0)


def _weighted(terms: Iterable[tuple[Fraction, int]]) -> int | Fraction:
    """The sum of the products. Adding up by denominator first avoids most arithmetic on fractions."""
    totals: Counter[int] = Counter()
    for weight, value in terms:
        totals[weight.denominator] += weight.numerator * value
    return sum(Fraction(total, denominator) for denominator, total in totals.items())
