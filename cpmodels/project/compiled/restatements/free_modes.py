"""States leaving an activity out as one more mode, which takes no time and no resource.

Such a mode still has a start. It does no harm at the activity's release if nothing is tied to the activity's
times, no cost gains by a later one, and no maximum counts it there. What it then adds to the sums of the
objective is taken off its cost.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from cpmodels.core.linear import Expression, Relation
from cpmodels.project import features
from cpmodels.project.compiled.restatements.restatement import Restatement, restated
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.objectives import combined
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode
from cpmodels.project.model.schedule import Schedule, Scheduled

SUPPORT = features.Support(
    "the restatement of optional activities as modes",
    features.EXTENDED - {features.CHOICES, features.SAME_ORDER, features.LEAST_USE},
)

_FREE = Mode(0)


class FreeModes(Restatement):
    """`left_out` has the entry that stands for leaving out each optional activity."""

    def __init__(self, project: Project, left_out: dict[str, Scheduled]) -> None:
        super().__init__(project)
        self._left_out = left_out

    def restored(self, schedule: Schedule) -> Schedule:
        free = {name: entry.mode for name, entry in self._left_out.items()}
        done = {name: entry for name, entry in schedule.items() if entry.mode != free.get(name)}
        return Schedule(done, schedule._teams)

    def schedule(self, schedule: Schedule) -> Schedule:
        return Schedule({**self._left_out, **dict(schedule.items())}, schedule._teams)


def find_free_modes(project: Project, used: features.Features) -> FreeModes | None:
    """The restatement of all optional activities; None if there are none, or one cannot be restated."""
    if features.OPTIONAL not in used or not SUPPORT.covers(used):
        return None
    optional = {own.name: own for own in project.activities if own.optional}
    if not _tied(project).isdisjoint(optional) or not _are_harmless(project, used):
        return None
    objective = project.objective
    terms = _on_modes(objective.linear.terms, optional)
    for name, own in optional.items():
        terms[Variable(name, "mode", len(own.modes))] = own.skip_cost - _cost_at_release(project, own)
    copy = restated(
        project,
        combined(objective.weights, objective.peaks, Expression(terms, objective.linear.constant)),
        (
            replace(own, modes=(*own.modes, _FREE), optional=False, skip_cost=Fraction(0))
            for own in optional.values()
        ),
    )
    copy._constraints = [
        replace(row, comparison=Relation(_on_modes(own.terms, optional), own.lower, own.upper))
        for row in project.constraints
        for own in [row.comparison]
    ]
    return FreeModes(
        copy, {name: Scheduled(own.release, own.release, len(own.modes)) for name, own in optional.items()}
    )


def _tied(project: Project) -> set[str]:
    """The activities whose times matter to others."""
    variables = (
        *project.objective.linear.terms,
        *(key for row in project.constraints for key in row.comparison.terms),
    )
    return {
        *(name for lag in project.precedences for name in (lag.before, lag.after)),
        *(name for own in project.exclusive_precedences for name in (own.before, own.after)),
        *(member for group in project.groups for member in group.members),
        *(variable.activity for variable in variables if variable.kind in ("start", "end")),
        *(own.name for own in project.activities if own.consumes or own.produces or own.skills),
    }


def _are_harmless(project: Project, used: features.Features) -> bool:
    """Whether a free mode can be at its release, is best there, and raises no maximum."""
    ends = [
        (own.release + min(mode.duration for mode in own.modes), own.due)
        for own in project.activities
        if not (own.optional or own.members)
    ]
    makespan = max((end for end, _ in ends), default=0) if features.MAKESPAN in used else math.inf
    lateness = max((end - due for end, due in ends if due is not None), default=-math.inf)
    lateness = lateness if features.MAX_LATENESS in used else math.inf
    lateness = min(lateness, 0) if features.MAX_TARDINESS in used else lateness
    for own in project.activities:
        if own.optional:
            limits = (makespan, project.horizon, None if own.deadline_weight else own.deadline)
            if any(limit is not None and own.release > limit for limit in limits):
                return False
            if own.due is not None and (features.EARLINESS in used or own.release - own.due > lateness):
                return False
            if own.start_cost and features.START_COSTS in used and min(own.start_cost.slopes) < 0:
                return False
    return True


def _cost_at_release(project: Project, activity: Activity) -> Fraction:
    """What the sums of the objective charge for starting and ending at the release."""
    weights, time = project.objective.weights, activity.release
    late = 0 if activity.due is None else max(0, time - activity.due)
    measures = {"total-completion": time, "total-tardiness": late, "tardy-count": int(late > 0)}
    cost = activity.weight * sum(weights.get(name, 0) * value for name, value in measures.items())
    if activity.start_cost:
        cost += weights.get("start-cost", 0) * activity.start_cost(time)
    if activity.deadline is not None and activity.deadline_weight:
        cost += activity.deadline_weight * max(0, time - activity.deadline)
    return cost


def _on_modes(terms: Mapping[Variable, Fraction], optional: dict[str, Activity]) -> dict[Variable, Fraction]:
    """The terms, with the presence of each optional activity as the sum of its real modes."""
    stated: dict[Variable, Fraction] = {}
    for variable, factor in terms.items():
        keys = [variable]
        if variable.kind == "present" and (own := optional.get(variable.activity)):
            keys = [Variable(own.name, "mode", mode) for mode in range(len(own.modes))]
        for key in keys:
            stated[key] = stated.get(key, 0) + factor
    return stated
