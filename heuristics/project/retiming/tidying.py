"""The last step of `solve`: nothing starts later than it must, unless the objective gains by it."""

from __future__ import annotations

from contextlib import suppress

from cpmodels.core.errors import UnsupportedError
from cpmodels.core.family import Lazy
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.retiming.left_shift import SUPPORT, LeftShift

_MOST_WITHOUT_DATES, _MOST_WITH_DATES = 2000, 50_000
"""Larger schedules come from the searches, which place each activity as early as their order allows."""
_SECONDS_WITHOUT_DATES, _SECONDS_WITH_DATES = 0.0005, 0.001
"""For each activity."""
_together = Lazy("heuristics.project.retiming.together:earliest_in_order")


def tidy_seconds(project: Project) -> float:
    """About how long `tidy` takes; 0 where it does nothing."""
    size = len(project._activities)
    if project.timeline:
        return _SECONDS_WITH_DATES * size * (size <= _MOST_WITH_DATES)
    return _SECONDS_WITHOUT_DATES * size * (size <= _MOST_WITHOUT_DATES)


def tidy(project: Project, schedule: Schedule, run: Run) -> Schedule:
    """A schedule that is no worse. In a plan with dates, CP-SAT moves what cannot move alone."""
    instance = compile_project(project)
    if not SUPPORT.covers(instance.features):
        return schedule
    shift = LeftShift(project, schedule)
    schedule = shift.shifted(run)
    if project.timeline and (shift.stays or features.MAXIMUM_LAGS in instance.features) and not run.done:
        with suppress(UnsupportedError):
            if (moved := _together(project, schedule, run)) != schedule:
                schedule = LeftShift(project, moved).shifted(run)
    return schedule
