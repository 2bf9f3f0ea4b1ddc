"""A change that keeps the scale of time, and states the project in other terms."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.model.objectives import Objective
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity
from cpmodels.project.model.schedule import Schedule


class Restatement(Change):
    """`project` has the same schedules and the same optimum, less `constant`."""

    keeps_times = True

    def __init__(self, project: Project, constant: Fraction | int = 0) -> None:
        self._project, self._constant = project, constant

    def apply(self, project: Project) -> Project:
        return self._project

    def restored(self, schedule: Schedule) -> Schedule:
        return schedule

    def schedule(self, schedule: Schedule) -> Schedule:
        return schedule

    def old_objective(self, value: Fraction) -> Fraction:
        return value + self._constant

    def new_objective(self, value: Fraction) -> Fraction:
        return value - self._constant


def restated(project: Project, objective: Objective, activities: Iterable[Activity] = ()) -> Project:
    """A copy with that objective, and with these activities in place of those of the same names."""
    copy = project.copy()
    copy._activities.update((activity.name, activity) for activity in activities)
    copy._objective, copy._instance = objective, None
    return copy
