"""Turns a network's tasks and links into activities and precedences, still in moments and minutes.

Whatever the file says, the dates that the tool would give are a solution with unlimited resources.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from cpmodels.project.formats.plans import dates as dating
from cpmodels.project.formats.plans.dates import Dates
from cpmodels.project.formats.plans.network import Network, anchoring
from cpmodels.project.formats.plans.plan import Kind, Link, Plan, Task, unique_names
from cpmodels.project.formats.plans.working_time import ALWAYS, DAY, WorkingTime


@dataclass(slots=True)
class Part:
    """An activity, or with `members` a group. With unlimited resources it runs from `begin` to `end`."""

    name: str
    label: str | None
    begin: int
    end: int
    duration: int = 0
    calendar: WorkingTime = ALWAYS
    release: int = 0
    deadline: int | None = None
    soft_deadline: int | None = None
    fixed: bool = False
    shares: Mapping[str, float] = field(default_factory=dict)
    members: list[str] = field(default_factory=list)


def settle_given_dates(plan: Plan) -> None:
    """Fit the dates that users typed, actual and manual ones, to the tasks' calendars."""
    for task in plan.tasks.values():
        if task.kind is Kind.SUMMARY:
            continue
        if (start := task.actual_start) is not None:
            finish = task.actual_finish
            if finish is None and (first := task.calendar.start_after(start)) // DAY == start // DAY:
                task.start = task.actual_start = first
            elif finish is not None and (span := _within(task.calendar, start, finish)):
                task.actual_start, task.actual_finish = span
        elif task.manual and task.start is not None and task.finish is not None:
            span = _within(task.calendar, task.start, task.finish)
            if span is None and task.start < task.finish:
                task.calendar = ALWAYS
            task.start, task.finish = span or (task.start, task.finish)
            task.duration = max(0, task.calendar.between(task.start, task.finish))


def _within(calendar: WorkingTime, start: int, finish: int) -> tuple[int, int] | None:
    """The first and the last work between two moments, if those are on the same days."""
    if calendar.between(start, finish) <= 0:
        return None
    first, last = calendar.start_after(start), calendar.last_end(finish)
    return (first, last) if (first // DAY, (last - 1) // DAY) == (start // DAY, (finish - 1) // DAY) else None


class Parts:
    """`parts` are by name, in the order of the rows, and `links` are between those names.

    `working` has, by the key of each task that may move, the name of the part with its remaining work.
    `restated` has the file's own link for each that is stated in another way, and `lag_ends` the link for
    each milestone that marks the end of a lag.
    """

    def __init__(
        self, network: Network, dates: Mapping[str, Dates], delays: Mapping[str, int], level: bool
    ) -> None:
        self._network, self._dates, self._delays, self._level = network, dates, delays, level
        self._notes = network.plan.notes
        self._names = {task.name for task in network.tasks.values()}
        self._of: dict[str, list[Part]] = {}
        self._may_move: dict[str, bool] = {}
        self._has_begun: dict[str, bool] = {}
        self.working: dict[str, str] = {}
        self.links: list[Link] = []
        self.restated: dict[Link, Link] = {}
        self.lag_ends: dict[str, Link] = {}
        for key, entering in network.order:
            if not entering:
                self._add(network.tasks[key])
        self.parts = {part.name: part for key in network.tasks for part in self._of[key]}
        for link in network.links:
            self._link(link, network.tasks[link.after])

    def _add(self, task: Task) -> None:
        network, key = self._network, task.key
        start, finish, _, _ = self._dates[key]
        if task.kind is Kind.SUMMARY:
            members = network.members[key]
            group = Part(
                task.name, task.label, start, finish, members=[network.tasks[own].name for own in members]
            )
            self._of[key] = [self._limited(group, task)]
            self._may_move[key] = any(self._may_move[member] for member in members)
            self._has_begun[key] = any(self._has_begun[member] for member in members)
            return
        if task.actual_start is None:
            self._of[key] = [self._waiting(task, task.name)]
        elif self._is_split(task):
            names = unique_names(
                ((f"{task.name} ({own})", "part") for own in ("done", "remaining")), self._names
            )
            stop = min(max(start, task.stop or start), self._dates[key].resume)
            done = _fixed(names[0], task, start, task.calendar.last_end(stop) if stop > start else start)
            whole = Part(task.name, task.label, start, finish, members=names)
            self._of[key] = [whole, done, self._waiting(task, names[1])]
        else:
            self._of[key] = [_fixed(task.name, task, start, finish)]
        part = self._of[key][-1]
        is_history = task.actual_finish is not None and task.actual_finish <= (network.plan.status or 0)
        part.shares = task.shares if part.duration and not is_history else {}
        self._may_move[key], self._has_begun[key] = not part.fixed, task.actual_start is not None
        if not part.fixed:
            self.working[key] = part.name

    def _is_split(self, task: Task) -> bool:
        """Work under way stays where it is, unless its rest waits for work that may move, or is put off."""
        network = self._network
        if not self._level or task.actual_finish is not None:
            return False
        since = max(task.actual_start or 0, task.stop or 0, network.plan.status or 0)
        put_off = bool(task.shares) and task.calendar.between(since, task.resume or since) > 0
        return put_off or any(
            self._may_move[link.before] and dating.binds(network, link, task)
            for link in network.into[task.key]
        )

    def _waiting(self, task: Task, name: str) -> Part:
        """The part for the work that remains."""
        _, finish, resume, _ = self._dates[task.key]
        part = Part(
            name, task.label, resume, finish, task.duration, task.calendar if task.duration else ALWAYS
        )
        part.release = max(dating.release(self._network, task), self._delays.get(task.key, 0))
        if task.kind is Kind.START_MILESTONE and not self._level:
            part.release = resume  # By its links alone it would stand at the end of the work before it.
        self._limited(part, task)
        if part.release > resume:
            self._notes.changed("constraints hold tasks before the start or the status date", task.name)
        if part.release >= resume and part.deadline is not None and part.deadline <= finish:
            part.release, part.fixed = resume, True
        part.release = min(part.release, resume)
        if self._level and not part.fixed and (task.manual or (task.do_not_level and task.shares)):
            part.soft_deadline = min(finish, part.soft_deadline or finish)
        return part

    def _limited(self, part: Part, task: Task) -> Part:
        for limit in task.limits:
            if part.members and limit.upper != limit.on_finish:
                self._notes.passed_over("the latest starts and earliest finishes of summaries", task.name)
            if not limit.upper or not (limit.on_finish or (task.actual_start is None and not part.members)):
                continue
            end = limit.moment
            if not part.members and (limit.firm or not limit.on_finish):
                end = dating.finish_for(task, dating.start_for(task, limit.moment, limit.on_finish))
            if part.end > end:
                self._notes.changed("deadlines or constraints are missed even without levelling", task.name)
            if limit.firm and part.end <= end:
                part.deadline = min(end, part.deadline or end)
            else:
                part.soft_deadline = min(end, part.soft_deadline or end)
        return part

    def _link(self, link: Link, task: Task) -> None:
        """State a link to its successor, or to a task within that."""
        network, before, after = self._network, self._dates[link.before], self._dates[task.key]
        part = self._of[task.key][-1]
        if task.kind is Kind.SUMMARY:
            if self._has_begun[task.key] or not dating.holds(link, before, after):
                for member in network.members[task.key]:
                    self._link(link, network.tasks[member])
                return
        elif task.actual_start is None:
            if not dating.allows(link, before, task, after.resume):
                self._notes.changed("links give way to constraints or manual dates", task.name)
                if not task.manual:
                    part.release, part.fixed = part.begin, True
                return
        elif len(self._of[task.key]) == 1 or not dating.binds(network, link, task):
            if not dating.holds(link, before, after):
                self._notes.changed("links give way to work that has begun out of sequence", task.name)
            if self._may_move[link.before] or not dating.holds(link, before, after):
                return
            part = self._of[task.key][0]
        sources = self._of[link.before]
        source = sources[
            -1 if link.kind.from_end else len(sources) // 2
        ]  # The start is that of the done part.
        stated = link._replace(
            before=source.name, after=part.name, calendar=link.calendar if link.lag else ALWAYS
        )
        if link.kind.to_end and link.lag and (moment := dating.reach(link, before)) > part.end:
            # The lag ends in a break of the task. A milestone there gives the task a link of no lag.
            (name,) = unique_names([(f"{task.name} (lag from {source.name})", link.kind)], self._names)
            self._names.add(name)
            self.lag_ends[name] = link
            source = self.parts[name] = Part(name, task.label, moment, moment, release=part.release)
            self.links.append(stated._replace(after=name, kind=anchoring(link.kind.from_end, False)))
            link = stated = Link(name, part.name, anchoring(True, True))
        is_literal = link.kind.from_end and (
            source.calendar == part.calendar or (self._level and source.end <= part.end)
        )
        if link.kind.to_end and not link.lag and part.calendar != ALWAYS and not is_literal:
            # The tools accept an end in the break before the moment to meet, and a lag of 0 would not.
            own, stated = (
                stated,
                Link(*stated[:2], anchoring(link.kind.from_end, False), -part.duration, part.calendar),
            )
            self.restated[stated] = own
        self.links.append(stated)


def _fixed(name: str, task: Task, start: int, finish: int) -> Part:
    finish = max(start, finish)
    calendar = task.calendar if _within(task.calendar, start, finish) == (start, finish) else ALWAYS
    return Part(
        name, task.label, start, finish, calendar.between(start, finish), calendar, start, finish, fixed=True
    )
