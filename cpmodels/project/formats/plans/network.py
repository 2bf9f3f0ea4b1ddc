"""The tasks and links of a plan that take part in scheduling, in an order that follows the links."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from itertools import groupby

from cpmodels.core.errors import InputError, quote
from cpmodels.core.limits import MAX_COUNT
from cpmodels.project.formats.plans.plan import Kind, Link, Plan, Task, unique_names
from cpmodels.project.model.records import Anchoring

_DEEPEST = 100
_MOST_IN_A_LOOP = 12
_EFFORTS = (Kind.EFFORT, Kind.BRANCH_EFFORT)


class Network:
    """It has no inactive task and no empty summary. A level of effort is a summary of two milestones.

    `order` has each task as `(key, False)`. A summary also comes before its members, as `(key, True)`.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.tasks = _active_tasks(plan)
        self.links = list(dict.fromkeys(self._usable_links()))
        self._frame_efforts()
        self.members: defaultdict[str | None, list[str]] = defaultdict(list)
        for key, task in self.tasks.items():
            self.members[task.parent].append(key)
        self.into: defaultdict[str, list[Link]] = defaultdict(list)
        self.out_of: defaultdict[str, list[Link]] = defaultdict(list)
        for link in self.links:
            self.into[link.after].append(link)
            self.out_of[link.before].append(link)
        self.order = self._sorted()

    def ancestors(self, key: str) -> Iterator[str]:
        """The summaries around a task, from the nearest on."""
        while (parent := self.tasks[key].parent) is not None:
            yield (key := parent)

    def _usable_links(self) -> Iterator[Link]:
        plan, tasks = self.plan, self.tasks
        links = plan.links + [
            link for link in _bridges(plan, lambda task: task.key not in tasks) if _is_stored(plan, link)
        ]
        if plan.primavera and plan.retains_logic:
            links += _bridges(plan, lambda task: task.actual_finish is not None)
        for link in links:
            if link.before not in tasks or link.after not in tasks:
                continue
            after = tasks[link.after]
            if link.before in self.ancestors(link.after) or link.after in self.ancestors(link.before):
                plan.notes.passed_over("links between a summary and its own tasks", after.name)
            elif link.kind.to_end and after.kind is Kind.SUMMARY:
                plan.notes.passed_over("links to the finish of a summary", after.name)
            else:
                yield link

    def _frame_efforts(self) -> None:
        """The milestones follow the tasks that a level of effort is linked to, in either direction."""
        efforts = {key: task for key, task in self.tasks.items() if task.kind in _EFFORTS}
        if not efforts:
            return
        anchors: defaultdict[tuple[str, bool], list[Link]] = defaultdict(list)
        for link in self.links:
            if link.after in efforts and link.before not in efforts:
                anchors[link.after, link.kind.to_end].append(link)
            elif link.before in efforts and link.after not in efforts:
                kind = anchoring(link.kind.to_end, False)
                anchors[link.before, link.kind.from_end].append(
                    Link(link.after, "", kind, -link.lag, link.calendar)
                )
        self.links = [link for link in self.links if link.before not in efforts and link.after not in efforts]
        work = [task for task in self.tasks.values() if task.kind not in (*_EFFORTS, Kind.SUMMARY)]
        framed: dict[str, list[Task]] = {}
        names = {task.name for task in self.tasks.values()}
        for key, task in efforts.items():
            starts, ends = anchors[key, False], anchors[key, True]
            if task.kind is Kind.BRANCH_EFFORT:
                inside = [own.key for own in work if task.parent in (None, *self.ancestors(own.key))]
                starts, ends = (
                    [Link(own, "", anchoring(end, False)) for own in inside] for end in (False, True)
                )
            framed[key] = self._framed(task, sorted(starts, key=self._stored_date)[:1], ends, names)
        self.tasks = {own.key: own for key, task in self.tasks.items() for own in framed.get(key, [task])}

    def _framed(self, task: Task, starts: list[Link], ends: list[Link], names: set[str]) -> list[Task]:
        if any(not self.plan.supplies[key].material for key in task.shares):
            self.plan.notes.passed_over("the resources of levels of effort", task.name)
        if not ends or task.actual_finish is not None:
            self.links += [
                link._replace(after=task.key, kind=anchoring(link.kind.from_end, False)) for link in starts
            ]
            return [replace(task, kind=Kind.TASK, shares={}, limits=[])]
        first, last = (
            Task(f"{task.key}\t{side}", name, task.label, task.key, calendar=task.calendar)
            for side in ("start", "finish")
            for name in unique_names([(f"{task.name} ({side})", "level of effort")], names)
        )
        first.kind, first.actual_start, first.actual_finish = Kind.START_MILESTONE, *[task.actual_start] * 2
        for marker, links in ((first, starts if task.actual_start is None else []), (last, ends)):
            self.links += [
                link._replace(after=marker.key, kind=anchoring(link.kind.from_end, False)) for link in links
            ]
        return [replace(task, kind=Kind.SUMMARY, shares={}, limits=[], actual_start=None), first, last]

    def _stored_date(self, link: Link) -> int:
        task = self.tasks[link.before]
        return ((task.finish if link.kind.from_end else task.start) or 0) + link.lag

    def _sorted(self) -> list[tuple[str, bool]]:
        sorter: TopologicalSorter[tuple[str, bool]] = TopologicalSorter()
        for key, task in self.tasks.items():
            entry = (key, task.kind is Kind.SUMMARY)
            sorter.add(entry, *((link.before, False) for link in self.into[key]))
            if task.parent is not None:
                sorter.add(entry, (task.parent, True))
                sorter.add((task.parent, False), (key, False))
        try:
            return list(sorter.static_order())
        except CycleError as error:
            raise LoopError(self, [key for key, _ in groupby(key for key, _ in error.args[1])]) from None


class LoopError(InputError):
    """The links form a loop through the tasks with these `keys`."""

    def __init__(self, network: Network, keys: list[str]) -> None:
        names = [quote(network.tasks[key].name) for key in keys * (2 if len(keys) == 1 else 1)]
        shown = names if len(names) <= _MOST_IN_A_LOOP else [*names[: _MOST_IN_A_LOOP - 2], "...", names[-1]]
        super().__init__(f"the links form a loop: {' -> '.join(shown)}")
        self.keys = keys


def _active_tasks(plan: Plan) -> dict[str, Task]:
    depths: dict[str | None, int] = {None: 0}
    for key, task in plan.tasks.items():
        if not task.active:
            plan.notes.passed_over("inactive tasks", task.name)
        elif task.parent in depths:
            depths[key] = depths[task.parent] + 1
            if depths[key] > _DEEPEST:
                raise InputError(f"task {quote(task.name)} lies deeper than the limit of {_DEEPEST} levels")
    kept: set[str | None] = set()
    for key, task in reversed(plan.tasks.items()):
        if key in depths and (task.kind is not Kind.SUMMARY or key in kept):
            kept |= {key, task.parent}
    if not kept:
        raise InputError("the plan has no tasks")
    return {key: task for key, task in plan.tasks.items() if key in kept}


def _bridges(plan: Plan, is_skipped: Callable[[Task], bool]) -> list[Link]:
    """A link for each chain of links that leads only through tasks that are skipped."""
    skipped = {key for key, task in plan.tasks.items() if is_skipped(task)}
    following, bridges, steps = defaultdict(list), [], 0
    for link in plan.links:
        following[link.before].append(link)
    for first in plan.links:
        if first.before in skipped or first.after not in skipped or plan.tasks[first.before].kind in _EFFORTS:
            continue
        seen, waiting = {first.after}, [first.after]
        while waiting:
            for link in following[waiting.pop()]:
                if (steps := steps + 1) > MAX_COUNT:
                    raise InputError("too many links lead through finished or inactive tasks")
                if link.after not in skipped:
                    kind = anchoring(first.kind.from_end, link.kind.to_end)
                    bridges.append(first._replace(after=link.after, kind=kind))
                elif link.after not in seen:
                    seen.add(link.after)
                    waiting.append(link.after)
    return bridges


def _is_stored(plan: Plan, link: Link) -> bool:
    """Only MS Project 2013 and later link across an inactive task. The stored dates tell which it was."""
    finish, start = plan.tasks[link.before].finish, plan.tasks[link.after].start
    return link.kind is Anchoring.END_START and finish is not None and start is not None and finish <= start


def anchoring(from_end: bool, to_end: bool) -> Anchoring:
    """The kind of a link between those two points."""
    return Anchoring(f"{'end' if from_end else 'start'}-{'end' if to_end else 'start'}")
