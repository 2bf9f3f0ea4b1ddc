"""Dates a network as its tool would, with unlimited resources: the critical path method on calendars."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from typing import NamedTuple

from cpmodels.core.errors import located
from cpmodels.project.formats.plans.network import Network
from cpmodels.project.formats.plans.plan import Kind, Link, Task
from cpmodels.project.model.records import Anchoring


class Dates(NamedTuple):
    """When a task runs. The work that remains begins at `resume`, which is its start if it has not begun."""

    start: int
    finish: int
    resume: int
    driven: int = 0
    """Where the tool would put `resume`, given the dates of the tasks before it."""


def start_for(task: Task, moment: int, on_finish: bool = False) -> int:
    """When the remaining work begins, if it is to start or to finish at a moment."""
    if task.duration or task.kind is Kind.START_MILESTONE:
        return task.calendar.start_after(moment, -task.duration if on_finish else 0)
    return moment


def finish_for(task: Task, resume: int) -> int:
    """When the remaining work ends."""
    return task.calendar.end_after(resume, task.duration)


def reach(link: Link, before: Dates) -> int:
    """The first moment that a link allows."""
    return link.calendar.end_after(before.finish if link.kind.from_end else before.start, link.lag)


def holds(link: Link, before: Dates, after: Dates) -> bool:
    """Whether dates keep a link."""
    return (after.finish if link.kind.to_end else after.start) >= reach(link, before)


def allows(link: Link, before: Dates, task: Task, resume: int) -> bool:
    """Whether the tool lets a task's remaining work begin at `resume`, as far as one link goes."""
    return start_for(task, reach(link, before), link.kind.to_end) <= resume


def release(network: Network, task: Task) -> int:
    """The first moment for the remaining work, if there were no links."""
    plan = network.plan
    if task.actual_start is not None:
        floor = max(task.actual_start, task.resume or 0, plan.status or 0)
    elif task.manual and task.start is not None:
        return start_for(task, task.start)
    else:
        # In MS Project, links can draw a task ahead of the project's start. Its stored date shows if so.
        early = not plan.primavera and task.start and network.into[task.key]
        floor = max(min(plan.start, task.start) if early and task.start else plan.start, plan.status or 0)
    limits = [own for own in task.limits if own.on_finish or task.actual_start is None]
    if task.actual_start is None:
        limits += [
            own
            for key in network.ancestors(task.key)
            for own in network.tasks[key].limits
            if not own.on_finish
        ]
    bounds = [start_for(task, own.moment, own.on_finish) for own in limits if not own.upper]
    first = max([start_for(task, floor), *bounds])
    stored = task.start or 0
    if (
        not task.duration
        and first < stored
        and not network.into[task.key]
        and not task.calendar.between(first, stored)
    ):
        return stored  # A milestone may stand anywhere in a break.
    return first


def upper_limits(task: Task, *, firm: bool) -> Iterator[int]:
    """The last moment for the remaining work to begin, by each firm limit or by each other one."""
    for limit in task.limits:
        if limit.upper and limit.firm is firm and (limit.on_finish or task.actual_start is None):
            yield start_for(task, limit.moment, limit.on_finish)


def binds(network: Network, link: Link, task: Task) -> bool:
    """Whether a link, to a task or to a summary around it, can delay the task's remaining work."""
    if task.actual_start is None:
        return True
    if task.actual_finish is not None or not (network.plan.retains_logic or link.kind.to_end):
        return False
    before = network.tasks[link.before]
    return link.after == task.key and (link.kind is not Anchoring.START_START or before.actual_start is None)


def forward(
    network: Network, delays: Mapping[str, int] | None = None, pins: Mapping[str, int] | None = None
) -> dict[str, Dates]:
    """The early dates. A task starts no earlier than `delays` says, and just when `pins` does."""
    dates: dict[str, Dates] = {}
    inherited: dict[str | None, int] = {None: 0}
    for key, entering in network.order:
        task = network.tasks[key]
        with located("task {}", task.name):
            if entering:
                own = (reach(link, dates[link.before]) for link in network.into[key])
                inherited[key] = max([inherited[task.parent], *own])
            elif task.kind is Kind.SUMMARY:
                inside = [dates[member] for member in network.members[key]]
                start = min(own.start for own in inside)
                dates[key] = Dates(start, max(own.finish for own in inside), start, start)
            elif task.actual_start is not None and task.actual_finish is not None:
                dates[key] = Dates(
                    task.actual_start, task.actual_finish, task.actual_finish, task.actual_finish
                )
            else:
                driven = _driven(network, task, dates, inherited[task.parent], (delays or {}).get(key, 0))
                resume = (pins or {}).get(key, driven)
                if not task.duration and not task.calendar.between(driven, resume):
                    resume = driven  # A milestone stands at the end of the work before it.
                dates[key] = Dates(task.actual_start or resume, finish_for(task, resume), resume, driven)
    return dates


def _driven(network: Network, task: Task, dates: Mapping[str, Dates], inherited: int, delay: int) -> int:
    first = max(release(network, task), delay)
    if task.manual and task.actual_start is None:
        return first
    for link in network.into[task.key]:
        if binds(network, link, task):
            first = max(first, start_for(task, reach(link, dates[link.before]), link.kind.to_end))
    if task.actual_start is not None:
        return first
    return min([start_for(task, inherited) if inherited > first else first, *upper_limits(task, firm=True)])


def _latest_starts(network: Network, early: Mapping[str, Dates], free: Set[str]) -> dict[str, int]:
    """The last start of each `free` task, such that no other moves and the plan ends on time."""
    finish = max(own.finish for own in early.values())
    late: dict[str, Dates] = {}
    caps: dict[str | None, int] = {None: finish}
    for key, entering in reversed(network.order):
        task = network.tasks[key]
        if entering:
            start = min(late[member].resume for member in network.members[key])
            late[key] = Dates(start, caps[key], start)
            continue
        bounds = [(_last_moment(link, late[link.after]), link.kind.from_end) for link in network.out_of[key]]
        bounds.append((caps[task.parent], True))
        if task.kind is Kind.SUMMARY:
            caps[key] = min(moment for moment, _ in bounds + [own[:2] for own in task.limits if own.upper])
        elif key in free and task.actual_start is None and not task.manual:
            starts = [_last_start(task, moment, on_finish) for moment, on_finish in bounds]
            start = min([*starts, *upper_limits(task, firm=True), *upper_limits(task, firm=False)])
            start = max(start, early[key].start)
            late[key] = Dates(start, finish_for(task, start), start)
        else:
            late[key] = early[key]
    return {key: own.start for key, own in late.items()}


def _last_moment(link: Link, after: Dates) -> int:
    moment = after.finish if link.kind.to_end else after.resume
    if link.lag > 0:
        return link.calendar.start_after(moment, -link.lag)
    return link.calendar.end_after(moment, -link.lag)


def _last_start(task: Task, moment: int, on_finish: bool) -> int:
    start = start_for(task, moment, on_finish)
    return task.calendar.start_after(moment, -1) if start > moment else start


def late_as_possible(
    network: Network, early: Mapping[str, Dates], keys: Set[str], *, push: bool
) -> dict[str, int]:
    """The last starts of some tasks. With `push`, they may delay their successors, but not the plan."""
    starts = _latest_starts(network, early, network.tasks.keys() if push else keys) if keys else {}
    return {key: starts[key] for key in keys}
