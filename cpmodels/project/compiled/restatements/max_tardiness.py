"""States a maximum tardiness with equal weights as a maximum lateness that does not fall below 0."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from cpmodels.project import features
from cpmodels.project.compiled.restatements.milestones import free_name
from cpmodels.project.compiled.restatements.restatement import Restatement, restated
from cpmodels.project.model.objectives import combined
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode
from cpmodels.project.model.schedule import Schedule, Scheduled

SUPPORT = features.Support("the restatement of maximum tardiness as lateness", features.EXTENDED)

_OTHER_COSTS = (features.TIME_COSTS | features.PRICES) - {features.MAX_TARDINESS} | {
    *(features.SOFT_LAGS, features.SOFT_CAPACITIES, features.SOFT_BUDGETS, features.SOFT_LINEAR_CONSTRAINTS),
    features.OPTIONAL,
}


class LatenessAlone(Restatement):
    """The objective has no other term, so it is the lateness or 0."""

    def old_objective(self, value: Fraction) -> Fraction:
        return max(value, Fraction(0))


class LatenessWithAnchor(Restatement):
    """An `anchor` takes no time and is due at its release, so the lateness is never below 0."""

    def __init__(self, project: Project, anchor: Activity) -> None:
        super().__init__(project)
        self._anchor = anchor

    def restored(self, schedule: Schedule) -> Schedule:
        entries = {name: entry for name, entry in schedule.items() if name != self._anchor.name}
        return Schedule(entries, schedule._teams)

    def schedule(self, schedule: Schedule) -> Schedule:
        entry = Scheduled(self._anchor.release, self._anchor.release)
        return Schedule({**dict(schedule.items()), self._anchor.name: entry}, schedule._teams)


def find_max_tardiness(project: Project, used: features.Features) -> Restatement | None:
    """The restatement, where all due dates that count have one weight."""
    if features.MAX_TARDINESS not in used or features.MAX_LATENESS in used or not SUPPORT.covers(used):
        return None
    objective, dated = project.objective, [own for own in project.activities if own.due is not None]
    counted, weightless = (
        {own.weight for own in dated if own.weight},
        [own for own in dated if not own.weight],
    )
    if len(counted) > 1:
        return None
    weights = dict(objective.weights)
    factor = weights.pop("max-tardiness")
    if counted:
        weights["max-lateness"] = factor * counted.pop()
    # No measure but the lateness counts a due date without a weight.
    undated = (replace(own, due=None) for own in weightless)
    copy = restated(project, combined(weights, objective.peaks, objective.linear), undated)
    if "max-lateness" not in weights:
        return Restatement(copy)
    if used.isdisjoint(_OTHER_COSTS):
        return LatenessAlone(copy)
    anchor = _anchor(project)
    copy._activities[anchor.name] = anchor
    return LatenessWithAnchor(copy, anchor)


def _anchor(project: Project) -> Activity:
    """It has the window of the first activity that is surely done, so it widens no range of times."""
    sure = (own for own in project.activities if not (own.optional or own.members))
    first = min(sure, key=lambda own: own.release, default=Activity("", ()))
    return Activity(
        free_name("on time", project._activities),
        (Mode(0),),
        release=first.release,
        deadline=None if first.deadline_weight else first.deadline,
        due=first.release,
        weight=Fraction(0),
        _lineage=project._lineage,
    )
