"""The capacities and the demands of a plan's resources, such that levelling can always keep them."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple, TypeVar

from cpmodels.project.formats.plans.parts import Part
from cpmodels.project.formats.plans.plan import Notes, Plan, Supply
from cpmodels.project.formats.plans.working_time import WorkingTime, both

_Amount = TypeVar("_Amount", int, float)

_PERCENT = 100
_ROUNDING = 1e-6


class Pool(NamedTuple):
    """A resource to level: its capacity from each moment on, and the demands by the name of a part."""

    name: str
    capacity: list[tuple[int, int]]
    demands: dict[str, int]
    calendar: WorkingTime | None
    scale: int


def pools_of(plan: Plan, parts: Iterable[Part]) -> list[Pool]:
    """The resources that limit some part."""
    users = _users(parts)
    pools = []
    for key, supply in plan.supplies.items():
        if key in users and supply.material:
            plan.notes.passed_over("materials and cost resources", supply.name)
        elif key in users and not any(units for _, units in supply.units):
            plan.notes.passed_over("resources without any units", supply.name)
        elif key in users:
            pools.append(_pool(supply, users[key], plan.notes))
    return pools


def is_level(plan: Plan, parts: Iterable[Part]) -> bool:
    """Whether no resource is overloaded by the dates that the parts have with unlimited resources."""
    return not any(
        load > units + _ROUNDING
        for key, users in _users(parts).items()
        if not plan.supplies[key].material
        for _, units, load in _sweep(plan.supplies[key].units, users)
    )


def _users(parts: Iterable[Part]) -> dict[str, list[tuple[Part, float]]]:
    users = defaultdict(list)
    for part in parts:
        for key, share in part.shares.items():
            if share:
                users[key].append((part, share))
    return users


def _pool(supply: Supply, users: list[tuple[Part, float]], notes: Notes) -> Pool:
    units = _from(supply.units, min(part.release for part, _ in users))
    if not units[-1][1] and any(part.end > units[-1][0] and not part.fixed for part, _ in users):
        notes.changed("resources are kept on, as their tasks cannot end before they leave", supply.name)
        last = next(amount for _, amount in reversed(supply.units) if amount)
        units[-1] = (units[-1][0], last)
    highest = list(accumulate((amount for _, amount in reversed(units)), max))[::-1]
    shares = []
    for part, share in users:
        most = highest[_place(units, part.end - 1)] or share
        if share > most + _ROUNDING and not part.fixed:
            notes.changed("a task that needs more than a resource has takes all of it", supply.name)
        shares.append(min(share, most))
    # A capacity of 0 is a break, through which work would pause. The tools do not pause, so a gap between two
    # periods of availability gets 1%, which is too little for any task.
    gaps = {moment for moment, amount in units[1:-1] if not amount}
    whole = not gaps and all(own == round(own) for own in (*shares, *(amount for _, amount in units)))
    scale, least = (1 if whole else _PERCENT), (2 if gaps else 1)

    def scaled(amount: float) -> int:
        return max(least, int(amount * scale + _ROUNDING)) if amount else 0

    demands = [(part, scaled(share)) for (part, _), share in zip(users, shares, strict=True)]
    given = [(moment, scaled(amount) or int(moment in gaps)) for moment, amount in units]
    capacity: list[tuple[int, int]] = []
    for moment, amount, load in _sweep(given, [use for use in demands if use[0].fixed]):
        if load > amount:
            notes.changed("resources stay overloaded by work that has begun or is fixed", supply.name)
        if not capacity or capacity[-1][1] != max(amount, load):
            capacity.append((moment, max(amount, load)))
    # Each task has its own calendar. The resource gets one only if that holds none of them up.
    calendar = supply.calendar
    if calendar and any(both(own, calendar) != own for own in {part.calendar for part, _ in users}):
        calendar = None
    return Pool(supply.name, capacity, {part.name: demand for part, demand in demands}, calendar, scale)


def _place(steps: list[tuple[int, _Amount]], moment: int) -> int:
    return bisect_right(steps, moment, key=itemgetter(0)) - 1


def _from(steps: list[tuple[int, float]], moment: int) -> list[tuple[int, float]]:
    """The changes after a moment, behind the amount that holds at it."""
    place = _place(steps, moment)
    kept = [(0, steps[place][1])]
    for step in steps[place + 1 :]:
        if step[1] != kept[-1][1]:
            kept.append(step)
    return kept


def _sweep(
    steps: list[tuple[int, _Amount]], uses: list[tuple[Part, _Amount]]
) -> Iterator[tuple[int, _Amount, _Amount]]:
    """Each moment at which the limit or the load changes, with both."""
    changes: dict[int, _Amount] = defaultdict(int, {moment: 0 for moment, _ in steps})
    for part, amount in uses:
        changes[part.begin] += amount
        changes[part.end] -= amount
    moments = sorted(changes)
    for moment, load in zip(moments, accumulate(changes[moment] for moment in moments), strict=True):
        yield moment, steps[_place(steps, moment)][1], load
