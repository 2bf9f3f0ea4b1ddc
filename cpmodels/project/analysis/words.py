"""Activities, times and violations as planners read them: with labels and dates."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Violation
from cpmodels.project.analysis.days import date_text, periods_text
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Precedence

_NAME_OR_TIME = re.compile(
    r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|"""
    r"(?P<words>(?P<end>ends at |deadline of |horizon of )|"
    r"starts at |release at |at time |periods? |(?<=[0-9] )to )"
    r"(?P<time>[0-9]+)"
)


def activity_text(project: Project, name: str) -> str:
    """An activity's name, with its label if it has one."""
    label = project.activity(name).label
    return f"{quote(name)} ({quote(label)[1:-1]})" if label and label != name else quote(name)


def time_text(project: Project, time: int, *, end: bool = False) -> str:
    """A time, with its date where periods are days. Where they are shorter, it is only the moment."""
    if project.timeline is not None and project.timeline.in_days:
        with suppress(InputError):
            return f"{time} ({project.date_of(time, end=end)})"
    return day_text(project, time, end=end)


def day_text(project: Project, time: int, *, end: bool = False) -> str:
    """The date of a time, if it has one."""
    if project.timeline is not None:
        with suppress(InputError):
            return date_text(project.date_of(time, end=end and time > 0), end=end and time > 0)
    return str(time)


def lag_text(project: Project, lag: Precedence, periods: int) -> str:
    """A length of one of the lags of a precedence."""
    unit = periods_text(project.timeline)
    if project.timeline is None or not periods:
        return str(periods)
    return f"{periods} {'working ' * bool(lag.calendar)}{unit.removesuffix('s') if periods == 1 else unit}"


def for_planners(project: Project, violation: Violation) -> Violation:
    """The checker's violation, with the labels of its activities and the dates of its times."""
    named = (
        name for name in violation.names if name in project._activities and name not in project._resources
    )
    names = {quote(name): activity_text(project, name) for name in named}

    def longer(found: re.Match[str]) -> str:
        if found["time"] is None:
            return names.get(found[0], found[0])
        return found["words"] + time_text(project, int(found["time"]), end=found["end"] is not None)

    return replace(violation, message=_NAME_OR_TIME.sub(longer, violation.message))
