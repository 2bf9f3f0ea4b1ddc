"""Resources, tasks with their modes, windows and breaks, and the timing constraints."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from cpmodels.core.errors import located
from cpmodels.core.limits import MAX_MAGNITUDE
from cpmodels.project.formats.pyjobshop.translation import Translation, total, unused
from cpmodels.project.model.profiles import Steps
from cpmodels.project.model.records import Anchoring, Mode

_NEVER = MAX_MAGNITUDE
"""A time from here on is no limit, as PyJobShop's `MAX_VALUE` is."""


def add_resources(translation: Translation) -> None:
    """A machine has capacity 1, a break is a time of capacity 0, and a consumable is a budget."""
    budgets = set(translation.data.consumable_idcs)
    for index, (name, own) in enumerate(
        zip(translation.resource_names, translation.data.resources, strict=True)
    ):
        capacity = 1 if index in translation.machines else min(own.capacity, MAX_MAGNITUDE)
        with located("resource {}", name):
            profile = capacity if index in budgets else _with_breaks(capacity, own.breaks)
        translation.project.add_resource(name, profile, renewable=index not in budgets)


def _with_breaks(capacity: int, breaks: Iterable[tuple[int, int]]) -> int | Steps:
    steps = {0: 0}
    for begin, end in _open_times(breaks):
        steps |= {begin: capacity} if end == _NEVER else {begin: capacity, end: 0}
    return capacity if steps == {0: capacity} else Steps(steps)


def _open_times(breaks: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """The intervals that no break covers. Breaks may touch or overlap."""
    time = 0
    for begin, end in (*sorted(map(tuple, breaks)), (_NEVER, _NEVER)):
        if time < (begin := min(begin, _NEVER)):
            yield time, begin
        time = max(time, end)


def add_tasks(translation: Translation, targets: Mapping[int, Mapping[str, Any]]) -> None:
    """An activity for each task, with the due date and the weight that `targets` gives it."""
    _Tasks(translation).add(targets)


class _Tasks:
    def __init__(self, translation: Translation) -> None:
        self._translation, self._data, self._project = translation, translation.data, translation.project
        self._jobs = {task: job for job in self._data.jobs for task in job.tasks}
        self._with_breaks = {index for index, own in enumerate(self._data.resources) if own.breaks}
        self._budgets = set(self._data.consumable_idcs)
        self._hours: dict[int, str] = {}
        self._ends_pushed = {lag.after for lag in translation.lags if lag.kind.to_end}
        self._ends_pushed |= {lag.before for lag in translation.lags if lag.kind.from_end and lag.is_exact}
        if self._data.objective.weight_total_earliness:
            self._ends_pushed |= self._jobs.keys()
        for machine in translation.machines:
            if self._data.resources[machine].no_idle:
                self._ends_pushed.update(translation.users(machine))

    def add(self, targets: Mapping[int, Mapping[str, Any]]) -> None:
        for task, name in enumerate(self._translation.names):
            with located("activity {}", name):
                self._add_task(task, targets.get(task, {"weight": 0}))
        for task in range(len(self._data.tasks)) if self._with_breaks else ():
            self._keep_out_of_breaks(task)

    def _add_task(self, task: int, target: Mapping[str, Any]) -> None:
        own, job, modes = self._data.tasks[task], self._jobs.get(task), self._translation.modes(task)
        release = max(0, own.earliest_start, job.release_date if job else 0)
        deadline = min(_NEVER, own.latest_end, job.deadline if job else _NEVER)
        shortest = min(mode.duration for mode in modes)
        # Where nothing can ask for a later end, idling gains nothing.
        holds = bool(own.allow_idle) and (task in self._ends_pushed or own.earliest_end > release + shortest)
        meets_breaks = any(not self._with_breaks.isdisjoint(mode.resources) for mode in modes)
        pauses = meets_breaks and bool(own.allow_breaks or holds)
        if not (holds or pauses) and all(mode.duration == shortest for mode in modes):
            release, deadline = (
                max(release, own.earliest_end - shortest),
                min(deadline, own.latest_start + shortest),
            )
        activity = self._project.add_activity(
            self._translation.names[task],
            modes=list(map(self._mode, modes, self._mode_names(modes))),
            release=release,
            deadline=None if deadline == _NEVER else max(0, deadline),
            pausable=pauses,
            optional=bool(own.optional),
            max_hold=math.inf if holds else 0,
            **target,
        )
        if deadline < 0:
            self._project.add_constraint(activity.end <= deadline, name=f"the latest end of {activity.name}")
        if own.latest_start < deadline - shortest:
            name = f"the latest start of {activity.name}"
            self._project.add_constraint(activity.start <= own.latest_start, name=name)
        if own.earliest_end > release + shortest:
            name = f"the earliest end of {activity.name}"
            self._project.add_constraint(activity.end >= own.earliest_end, name=name)

    def _mode_names(self, modes: list[Any]) -> list[str | None]:
        """A mode's own name, or in a choice of single resources that of its resource, if no other has it."""
        resources = self._translation.resource_names
        names = [
            str(mode.name or "").strip()
            or (resources[mode.resources[0]] if len(modes) > 1 and len(mode.resources) == 1 else "")
            for mode in modes
        ]
        times = Counter(names) if len(names) > 1 else {names[0]: 1}
        return [name if name and times[name] == 1 else None for name in names]

    def _mode(self, mode: Any, name: str | None) -> Mode:
        demands = {}
        for resource, demand in zip(mode.resources, mode.demands, strict=True):
            if amount := 1 if resource in self._translation.machines else demand:
                demands[self._translation.resource_names[resource]] = amount
            if resource in self._with_breaks and (not amount or resource in self._budgets):
                demands[self._hours_of(resource)] = 1
        return Mode(mode.duration, demands, name)

    def _hours_of(self, resource: int) -> str:
        """An ample resource with the same breaks, which in PyJobShop stop even a mode that demands 0."""
        if resource not in self._hours:
            name = unused(f"hours of {self._translation.resource_names[resource]}", self._project._resources)
            ample = 2 * len(self._translation.users(resource))  # Each task, and its work.
            self._project.add_resource(name, _with_breaks(ample, self._data.resources[resource].breaks))
            self._hours[resource] = name
        return self._hours[resource]

    def _keep_out_of_breaks(self, task: int) -> None:
        """Work of duration 0 starts in no break. A task may idle through a break that it cannot work over."""
        translation, activity = self._translation, self._translation.activity(task)
        for position, mode in enumerate(translation.modes(task)):
            closing = [resource for resource in mode.resources if resource in self._with_breaks]
            if closing and not mode.duration:
                breaks = [own for resource in closing for own in self._data.resources[resource].breaks]
                self._start_outside(task, position, breaks)
            elif closing and activity.pausable and not self._data.tasks[task].allow_breaks:
                work = translation.auxiliary(
                    f"work of {activity.name}",
                    translation.in_modes(task, [position]),
                    duration=mode.duration,
                    demands=dict.fromkeys(map(self._hours_of, closing), 1),
                )
                self._project.add_precedence(activity, work, 0, 0, kind=Anchoring.START_START)

    def _start_outside(self, task: int, position: int, breaks: list[tuple[int, int]]) -> None:
        translation, activity, windows = self._translation, self._translation.activity(task), []
        for begin, end in _open_times(breaks):
            if activity.release < end and (activity.deadline is None or begin <= activity.deadline):
                name, last = f"{activity.name} starts from {begin}", None if end == _NEVER else end - 1
                windows.append(translation.auxiliary(name, release=begin, deadline=last))
                self._project.add_precedence(activity, windows[-1], 0, 0, kind=Anchoring.START_START)
        translation.require(
            total(window.present for window in windows) == translation.in_modes(task, [position]),
            f"{activity.name} starts outside breaks",
        )


def add_lags(translation: Translation) -> None:
    """One precedence for all that limits the time between two points, so that "no wait" is a maximum lag."""
    limits: dict[tuple[int, int, Anchoring], tuple[float, float]] = {}
    for before, after, delay, kind, is_exact in translation.lags:
        least, most = float(delay), delay if is_exact else math.inf
        if kind is Anchoring.START_END and (is_exact or (after, before, Anchoring.END_START) in limits):
            before, after, kind, least, most = after, before, Anchoring.END_START, -most, -least
        known = limits.get((before, after, kind), (least, most))
        limits[before, after, kind] = max(least, known[0]), min(most, known[1])
    for (before, after, kind), (lower, upper) in limits.items():
        sides = [(lower, upper)] if lower <= upper else [(lower, math.inf), (-math.inf, upper)]
        for side in sides:
            lags = [None if math.isinf(limit) else int(limit) for limit in side]
            if before == after:
                _limit_own_span(translation, before, kind, *lags)
            else:
                names = translation.names[before], translation.names[after]
                translation.project.add_precedence(*names, lags[0], lags[1], kind=kind)


def _limit_own_span(
    translation: Translation, task: int, kind: Anchoring, least: int | None, most: int | None
) -> None:
    """A timing constraint between a task and itself, such as a least or an exact length."""
    activity = translation.activity(task)
    lag, name = (
        (activity.end - activity.start) * (kind.to_end - kind.from_end),
        f"the span of {activity.name}",
    )
    for row in ([] if least is None else [lag >= least]) + ([] if most is None else [lag <= most]):
        if lag.terms:
            translation.project.add_constraint(row, name=name)
        elif (row.lower or 0) > 0 or (row.upper or 0) < 0:
            translation.require(translation.present(task) == 0, name)
