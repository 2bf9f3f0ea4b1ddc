"""A schedule as a planner reviews it: its finish, what levelling cost, and its float."""

from __future__ import annotations

import math
from functools import cached_property

from cpmodels.core.result import Number, Result
from cpmodels.project import features
from cpmodels.project.analysis.clocks import Clocks
from cpmodels.project.analysis.days import WorkingDays, date_text
from cpmodels.project.analysis.earliest import Earliest
from cpmodels.project.analysis.floats import Floats
from cpmodels.project.analysis.links import Links
from cpmodels.project.analysis.words import day_text
from cpmodels.project.model.dates import schedule_dates
from cpmodels.project.model.objectives import Makespan
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule, Scheduled

_GAINS_BY_DELAY = frozenset({"total-earliness", "start-cost"})
_COSTS = frozenset(
    {features.SOFT_DEADLINES, features.SOFT_LAGS, features.SOFT_CAPACITIES, features.SOFT_BUDGETS}
    | {features.SOFT_LINEAR_CONSTRAINTS, features.OPTIONAL}
)
"""What adds to any objective."""


class Review:
    """Only `works` and `days` make sense for a schedule that is not valid."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self.project, self.schedule, self.clocks = project, schedule, Clocks(project)
        self.works = {
            own.name: self.clocks.work(own, own.modes[schedule[own].mode], schedule._teams.get(own.name, ()))
            for own in project.activities
            if own.name in schedule
        }
        self.days = WorkingDays(project.timeline, self.works.values())

    @cached_property
    def links(self) -> Links:
        """The lags and groups of what is done."""
        return Links(self.project, self.works, self.clocks)

    @cached_property
    def floats(self) -> Floats:
        """How far each activity can slip, and which are critical."""
        return Floats(self.project, self.schedule, self.links, self.clocks, self.works, self.days)

    def headline(self, bound: Number = math.inf) -> dict[str, str]:
        """The finish; that of the same work and modes with unlimited resources; and the difference.

        A lower `bound` is given as a date too, where the objective is nothing but the finish.
        """
        project, schedule = self.project, self.schedule
        facts = {"finish" if project.timeline else "makespan": self._finish(schedule)}
        earliest = Earliest(self.links, {name: [own] for name, own in self.works.items()}, is_chosen=True)
        if earliest.settled:
            unlimited = Schedule(
                {own: Scheduled(earliest.start(own), earliest.end(own)) for own in self.works}
            )
            goal = project.objective
            may_wait = bool(goal.linear.terms) or not _GAINS_BY_DELAY.isdisjoint(goal.weights)
            delay = self.days.text(self.days.between(unlimited.makespan, schedule.makespan))
            facts["with unlimited resources"] = self._finish(unlimited)
            facts["levelling and the objective add" if may_wait else "levelling adds"] = delay
        is_plain = project.objective == Makespan() and project.timeline and 0 < bound < schedule.makespan
        if is_plain and _COSTS.isdisjoint(features.features_of(project)):
            facts["no schedule ends before"] = day_text(project, math.ceil(bound), end=True)
        return facts

    def _finish(self, schedule: Schedule) -> str:
        dates = schedule_dates(self.project, schedule)
        if not dates or len(dates) < len(schedule):
            return f"{schedule.makespan:,}"
        return date_text(max(own.end for own in dates.values()), end=schedule.makespan > 0)


def dated_headline(result: Result[Schedule, Project]) -> dict[str, str]:
    """The headline of a project with dates, whose objective in periods tells a planner little."""
    if result.problem.timeline is None or not result.solution:
        return {}
    return Review(result.problem, result.solution).headline(result.lower_bound)
