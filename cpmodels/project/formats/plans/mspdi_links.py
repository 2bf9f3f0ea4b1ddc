"""Fits a plan's links and task calendars to the rules of MS Project, for a new file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from cpmodels.project.formats.plans.changes import Change
from cpmodels.project.formats.plans.dates import Dates, allows, holds
from cpmodels.project.formats.plans.plan import Kind, Link, Notes, Plan, Task
from cpmodels.project.formats.plans.working_time import ALWAYS, WorkingTime


def is_elapsed(plan: Plan, task: Task) -> bool:
    """Whether a task's duration is written as elapsed time."""
    return task.calendar == ALWAYS != plan.calendar and task.kind is not Kind.SUMMARY


def resource_calendars(plan: Plan, task: Task) -> list[WorkingTime]:
    """The calendars that a task's resources have in the file."""
    supplies = (plan.supplies[key] for key in task.shares)
    return [own.calendar or plan.calendar for own in supplies if not own.material]


def task_calendars(plan: Plan) -> dict[str, WorkingTime]:
    """By key, the calendars of the tasks that need one: for their work, or for the lags that lead to them."""
    lagged = {link.after for link in plan.links if link.lag and link.calendar not in (ALWAYS, plan.calendar)}
    needed = {}
    for key, task in plan.tasks.items():
        otherwise = resource_calendars(plan, task) or [plan.calendar]
        otherwise += [plan.calendar] if key in lagged else []
        if task.kind is not Kind.SUMMARY and not is_elapsed(plan, task) and set(otherwise) != {task.calendar}:
            needed[key] = task.calendar
    return needed


def fitted_links(
    plan: Plan, changes: Mapping[str, Change], calendars: Mapping[str, WorkingTime], notes: Notes
) -> dict[str, dict[str, Link]]:
    """By successor and predecessor. The tool has one link for two tasks, on the successor's calendar."""
    dates = {key: Dates(own.start, own.finish, own.resume) for key, own in changes.items()}
    begun = {own for key, task in plan.tasks.items() if task.actual_start for own in _lineage(plan, key)}

    def slack(link: Link) -> int:
        before, after = dates[link.before], dates[link.after]
        first = before.finish if link.kind.from_end else before.start
        return link.calendar.between(first, after.finish if link.kind.to_end else after.resume) - link.lag

    def is_kept(link: Link, task: Task) -> bool:
        before, after = dates[link.before], dates[link.after]
        return (
            holds(link, before, after)
            if task.kind is Kind.SUMMARY
            else allows(link, before, task, after.resume)
        )

    links: defaultdict[str, dict[str, Link]] = defaultdict(dict)
    for stated in plan.links:
        if stated.before not in changes or stated.after not in changes:
            continue
        link, task = stated, plan.tasks[stated.after]
        nested = link.before in _lineage(plan, link.after) or link.after in _lineage(plan, link.before)
        if nested or (link.kind.to_end and task.kind is Kind.SUMMARY):
            notes.passed_over("links to the finish of a summary, or within one", task.name)
            continue
        if link.calendar != ALWAYS:
            link = link._replace(calendar=calendars.get(task.key, plan.calendar))
        if link.lag and link.calendar != stated.calendar:
            notes.changed("lags count the calendars of their successors", task.name)
        # A link that the plan itself overrules, by progress or by a constraint, stays as it is.
        may_overrule = task.key in begun or task.manual or any(limit.firm for limit in task.limits)
        if not is_kept(link, task) and (is_kept(stated, task) or not may_overrule):
            notes.changed("lags are shortened, so that the tool keeps the dates", task.name)
            link = link._replace(lag=link.lag + slack(link))
        if other := links[link.after].get(link.before):
            notes.passed_over("all but the tightest of several links between two tasks", task.name)
            link = min(other, link, key=slack)
        links[link.after][link.before] = link
    return links


def _lineage(plan: Plan, key: str | None) -> Iterator[str]:
    """A task and the summaries around it."""
    while key is not None:
        yield key
        key = plan.tasks[key].parent
