"""The dates of a schedule, as planners write them.

Where periods are days, one time has two dates: the day that it ends and the day that it begins. Work begins
on the one and ends on the other. A milestone has a single date, which is that of the work before it.
"""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from cpmodels.core.errors import InputError
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Precedence
from cpmodels.project.model.schedule import Schedule


class Dates(NamedTuple):
    """The first and the last day of an activity; or datetimes, where periods are not days."""

    start: date
    end: date


def schedule_dates(project: Project, schedule: Schedule) -> dict[str, Dates]:
    """By activity in the schedule. It is empty without a start date, and lacks what is beyond the year 9999.

    >>> from cpmodels.project.model.solutions import as_schedule
    >>> project = Project(start="2027-03-01")
    >>> _ = project.add_precedence(project.add_activity("build", 5), project.add_activity("handover", 0))
    >>> print(*schedule_dates(project, as_schedule(project, [0, 5]))["handover"])
    2027-03-05 2027-03-05
    """
    timeline, dates = project.timeline, dict[str, Dates]()
    if timeline is None:
        return dates
    closing = closing_milestones(project, schedule)
    for activity in project.activities:
        if activity.name not in schedule:
            continue
        start, end, _ = schedule[activity.name]
        members = [name for name in activity.members if name in schedule]
        if members and all(name in dates for name in members):
            firsts, lasts = zip(*(dates[name] for name in members), strict=True)
            dates[activity.name] = Dates(min(firsts), max(lasts))
            continue
        closes = activity.name in closing
        with suppress(InputError):
            dates[activity.name] = Dates(
                timeline.date_of(start, end=closes), timeline.date_of(end, end=closes or end > start)
            )
    return dates


def closing_milestones(project: Project, schedule: Schedule) -> set[str]:
    """The activities of no length that are dated at the end of the period before their time.

    The others open a period: those at time 0 or at their release, those that follow a start, and those
    before which no work ends. One that is just in time for its deadline or due date always closes.
    """
    points = {name: entry.start for name, entry in schedule.items() if entry.start == entry.end}
    if not points:
        return set()
    ends = {entry.end for entry in schedule.values() if entry.end > entry.start}
    links: defaultdict[str, list[Precedence]] = defaultdict(list)
    followers: defaultdict[str, list[str]] = defaultdict(list)
    for link in project.precedences:
        if link.after in points and link.before in schedule and link.min_lag is not None:
            links[link.after].append(link)
            if points.get(link.before) == points[link.after] and link.min_lag == 0:
                followers[link.before].append(link.after)
    fixed, opening = set(), []
    for name, time in points.items():
        activity = project.activity(name)
        after_start = any(
            link.before not in points and not link.kind.from_end and schedule[link.before].start == time
            for link in links[name]
        )
        after_end = time in ends or any(link.kind.from_end and link.min_lag for link in links[name])
        if time > 0 and time in (activity.deadline, activity.due):
            fixed.add(name)
        elif (
            time <= activity.release or after_start or not (after_end or _follows(links[name], points, time))
        ):
            opening.append(name)
    closing = set(points).difference(opening)
    while opening:  # What follows a milestone at the same time is not dated before it.
        later = closing.intersection(followers[opening.pop()]) - fixed
        closing -= later
        opening += later
    return closing


def _follows(links: list[Precedence], points: dict[str, int], time: int) -> bool:
    return any(link.min_lag == 0 and points.get(link.before) == time for link in links)
