"""States the terms of a linear objective on starts and ends as costs of the activities themselves.

A term on an end is a weight of total completion, unless another measure uses the weights; or else a soft
deadline at time 0. A term on a start is a start cost. Where the span is the duration, a start and an end
stand for each other, and the difference is a cost of the mode.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from cpmodels.core.linear import Expression
from cpmodels.project import features
from cpmodels.project.compiled.restatements.restatement import Restatement, restated
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.objectives import combined
from cpmodels.project.model.piecewise import PiecewiseLinear
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity

SUPPORT = features.Support("the restatement of a linear objective", features.EXTENDED)

_USE_WEIGHTS = frozenset(
    {features.TARDINESS, features.EARLINESS, features.TARDY_COUNT, features.MAX_TARDINESS}
)
_MAY_WAIT = frozenset({features.PAUSES, features.ACTIVITY_CALENDARS, features.SKILLS})
_ZERO = Fraction(0)


def find_linear_terms(project: Project, used: features.Features) -> Restatement | None:
    """The restatement of all terms on starts and ends; None if there are none, or one cannot be restated."""
    objective = project.objective
    terms = {key: own for key, own in objective.linear.terms.items() if key.kind not in ("start", "end")}
    if len(terms) == len(objective.linear.terms) or not SUPPORT.covers(used):
        return None
    weights, has_free_weights = dict(objective.weights), used.isdisjoint(_USE_WEIGHTS)
    start_factor = weights.pop("start-cost", _ZERO)
    completion = weights.pop("total-completion", _ZERO) if has_free_weights else _ZERO
    activities = []
    for own in project.activities:
        at_start, at_end = (
            objective.linear.terms.get(Variable(own.name, kind), _ZERO) for kind in ("start", "end")
        )
        if (at_start or at_end) and not (own.max_hold or (own.pausable and used & _MAY_WAIT)):
            moved = -at_start if has_free_weights and at_start + at_end >= 0 else at_end
            at_start, at_end = at_start + moved, at_end - moved
            for index, mode in enumerate(own.modes):
                key = Variable(own.name, "mode", index)
                terms[key] = terms.get(key, _ZERO) + moved * mode.duration
        is_limited = project.horizon is not None or (own.deadline is not None and not own.deadline_weight)
        if at_end < 0 or (at_start < 0 and not is_limited):
            return None
        if has_free_weights:
            own = replace(own, weight=completion * own.weight + at_end)
        elif at_end:
            if own.deadline is not None:
                return None
            own = replace(own, deadline=0, deadline_weight=at_end)
        activities.append(replace(own, start_cost=_start_cost(own, start_factor, at_start)))
    if has_free_weights and any(own.weight for own in activities):
        weights["total-completion"] = Fraction(1)
    if any(own.start_cost for own in activities):
        weights["start-cost"] = Fraction(1)
    linear = Expression(terms, objective.linear.constant)
    return Restatement(restated(project, combined(weights, objective.peaks, linear), activities))


def _start_cost(activity: Activity, factor: Fraction, slope: Fraction) -> PiecewiseLinear | None:
    """The activity's start cost times `factor`, plus `slope` for each period."""
    cost = activity.start_cost if factor else None
    if cost is None:
        return PiecewiseLinear([(0, 0), (1, slope)]) if slope else None
    times = [time for time, _ in cost.points]
    times = times if len(times) > 1 else [0, 1]
    return PiecewiseLinear((time, factor * cost(time) + slope * time) for time in times)
