"""Checks the resources: renewable ones by a sweep over the changes of their load."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from cpmodels.core.errors import quote
from cpmodels.core.result import Violation
from cpmodels.project.checker.calendars import Pauses, stretches
from cpmodels.project.checker.placement import Placed
from cpmodels.project.model.profiles import Repeating
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource

_MOST_NAMED = 5


class _Use(NamedTuple):
    begin: int
    end: int
    amount: int
    activity: str
    pausable: bool


def renewables(project: Project, placed: dict[str, Placed], soft: bool) -> Iterator[Violation]:
    """Each stretch of time in which a load is above a capacity. Its amount is units times periods."""
    resources = [r for r in project.resources if r.renewable and soft == (r.weight is not None)]
    uses = _uses(project, placed, resources)
    for limited in resources:
        overloads = list(_overloads(limited, uses[limited.name]))
        if overloads:
            yield from _describe(limited, overloads, list(map(_Use._make, uses[limited.name])))


def load_steps(
    project: Project, placed: dict[str, Placed], resources: Sequence[Resource]
) -> dict[str, list[tuple[int, int]]]:
    """By resource, each time at which its load changes, and the load from then on. Waiting work counts."""
    steps = {}
    for name, uses in _uses(project, placed, resources).items():
        change: defaultdict[int, int] = defaultdict(int)
        for begin, end, amount, _, _ in uses:
            change[begin] += amount
            change[end] -= amount
        times = sorted(change)
        steps[name] = list(zip(times, accumulate(change[time] for time in times), strict=True))
    return steps


def _uses(
    project: Project, placed: dict[str, Placed], resources: Sequence[Resource]
) -> dict[str, list[tuple[int, int, int, str, bool]]]:
    """By resource, the fields of each `_Use`. Plain tuples are quicker to make."""
    uses: dict[str, list[tuple[int, int, int, str, bool]]] = {resource.name: [] for resource in resources}
    pauses = Pauses(project)
    for name, own in placed.items() if resources else ():
        start, end = own.start, own.start + own.mode.duration
        if own.activity.pausable:
            for begin, end, amounts in pauses.phases(own) or ():
                for resource in uses.keys() & amounts.keys():
                    uses[resource].append((begin, end, amounts[resource], name, True))
        elif start < end:
            for resource, demand in own.mode.demands.items():
                if not demand or resource not in uses:
                    continue
                if isinstance(demand, int):
                    uses[resource].append((start, end, demand, name, False))
                else:
                    uses[resource] += [
                        (t, t + 1, need, name, False) for t, need in enumerate(demand, start) if need
                    ]
        if own.activity.max_hold and end < own.end:
            for resource, demand in own.mode.demands.items():
                if resource in uses and (last := demand if isinstance(demand, int) else sum(demand[-1:])):
                    uses[resource].append((end, own.end, last, name, own.activity.pausable))
    return uses


class _Overload(NamedTuple):
    begin: int
    end: int
    load: int
    capacity: int
    times: int


def _overloads(resource: Resource, uses: list[tuple[int, int, int, str, bool]]) -> Iterator[_Overload]:
    change: defaultdict[int, int] = defaultdict(int)
    pausing_change: defaultdict[int, int] = defaultdict(int)
    for begin, end, amount, _, pausable in uses:
        change[begin] += amount
        change[end] -= amount
        if pausable and resource.weight is None:
            pausing_change[begin] += amount
            pausing_change[end] -= amount
    profile = resource.profile
    lowest = min(value for _, value in profile.steps)
    lowest_open = min((value for _, value in profile.steps if value), default=0)
    highest = max(value for _, value in profile.steps)
    times = sorted(time for time, step in change.items() if step or pausing_change.get(time))
    load = pausing = 0
    for time, following in pairwise(times):
        load += change[time]
        if pausing_change:
            pausing += pausing_change[time]
        if load > lowest and (load > pausing or load > lowest_open):
            for begin, end, capacity, count in stretches(profile, time, following):
                held = load if capacity else load - pausing
                if held > capacity:
                    yield _Overload(begin, end, held, capacity, count)
                elif load > highest:  # A break makes no room for more to be held through it.
                    yield _Overload(begin, end, load, highest, count)


def _describe(resource: Resource, overloads: list[_Overload], uses: list[_Use]) -> Iterator[Violation]:
    waiting = sorted(uses, reverse=True)
    active: list[_Use] = []
    for begin, end, load, capacity, times in overloads:
        while waiting and waiting[-1].begin < end:
            active.append(waiting.pop())
        active = [use for use in active if use.end > begin]
        in_break = not capacity and resource.weight is None and any(not use.pausable for use in active)
        names = list(dict.fromkeys(use.activity for use in active if not (in_break and use.pausable)))
        shown = ", ".join(map(quote, names[:_MOST_NAMED]))
        if len(names) > _MOST_NAMED:
            shown += f" and {len(names) - _MOST_NAMED} more"
        when = f"in period {begin}" if end == begin + 1 else f"in periods {begin} to {end - 1}"
        if times > 1 and isinstance(resource.profile, Repeating):
            when += f", and {times - 1} more times {resource.profile.period} apart"
        message = f"{quote(resource.name)} has capacity {capacity} but load {load} {when}, from {shown}"
        amount = (load - capacity) * (end - begin) * times
        cost = resource.weight and resource.weight * amount
        yield Violation("capacity", message, (resource.name, *names), amount, cost)


def budgets(project: Project, placed: dict[str, Placed], soft: bool) -> Iterator[Violation]:
    """Each non-renewable resource of which the chosen modes consume more than there is."""
    for budget in project.resources:
        if not budget.renewable and soft == (budget.weight is not None):
            demands = (own.mode.demands.get(budget.name, 0) for own in placed.values())
            total, limit = sum(d for d in demands if isinstance(d, int)), budget.capacity_at(0)
            if total > limit:
                message = f"the activities consume {total} of {quote(budget.name)}, but there is {limit}"
                cost = budget.weight and budget.weight * (total - limit)
                yield Violation("budget", message, (budget.name,), total - limit, cost)
