"""Counts time in a longer unit that divides all the times of a project.

Add the same offset to every time of a schedule and round down to the unit: each lag, setup and capacity still
holds. Over all offsets the mean cost is the old cost, so one of them is no worse, and some optimum is on the
grid. An exclusive precedence or a linear constraint on times can break, so they rule the change out. With
pauses only the offset 0 keeps the starts in working time, and it may bring an end forward by a whole break.
That is harmless only where nothing gains by a later end.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import gcd, inf

from cpmodels.project import features
from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.model.profiles import Profile, Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode
from cpmodels.project.model.schedule import Scheduled

SUPPORT = features.Support(
    "the change of unit",
    features.EXTENDED - features.WORKING_TIME - {features.EXCLUSIVE_PRECEDENCES, features.LEAST_USE},
)
_NO_GAIN_BY_DELAY = (features.CLASSICAL | features.WINDOWS | features.RISING_COSTS | features.ROWS) | {
    features.VARYING_CAPACITIES,
    features.PAUSES,
    features.SETUPS,
    features.SOFT_BUDGETS,
    *(features.OPTIONAL, features.CHOICES, features.SKILLS, features.SAME_ORDER),
    *(features.PRICES - {features.LINEAR_OBJECTIVE}),
}


class Factor(Change):
    """Times that `unit` does not divide are rounded to the safe side: work and waits up, deadlines down."""

    def __init__(self, unit: int) -> None:
        self.cost_unit = self._unit = unit

    def time(self, time: int) -> int:
        return -(-time // self._unit)

    def deadline(self, time: int) -> int:
        return time // self._unit

    def lag(self, lag: int) -> int:
        return self.time(lag)

    def mode(self, mode: Mode) -> Mode:
        unit = self._unit
        demands = {
            name: own if isinstance(own, int) else [max(own[k : k + unit]) for k in range(0, len(own), unit)]
            for name, own in mode.demands.items()
        }
        return Mode(self.time(mode.duration), demands, mode.name, mode.cost)

    def capacity(self, profile: Profile) -> Profile:
        steps = {self.deadline(time): value for time, value in profile.steps}
        if isinstance(profile, Steps):
            return Steps(steps)
        first, period = self.deadline(profile.repeat_from), self.time(profile.period)
        return Repeating(Steps(step for step in steps.items() if step[0] < first + period), period, first)

    def restore(self, entry: Scheduled) -> Scheduled:
        return Scheduled(entry.start * self._unit, entry.end * self._unit, entry.mode)

    def old_objective(self, value: Fraction) -> Fraction:
        return value * self._unit

    def new_objective(self, value: Fraction) -> Fraction:
        return value / self._unit


def find_factor(project: Project, used: features.Features) -> Factor | None:
    """The change to the longest unit that keeps the optimum; None if that is 1."""
    has_rows_on_time = any(own.is_time for row in project.constraints for own in row.comparison.terms)
    rounds_down = used <= _NO_GAIN_BY_DELAY
    if not SUPPORT.covers(used) or has_rows_on_time or not (rounds_down or _may_round_up(project, used)):
        return None
    unit = 0
    for time in _times(project, used, with_deadlines=not rounds_down):
        unit = gcd(unit, time)
        if unit == 1:
            return None
    return Factor(unit) if unit else None


def _may_round_up(project: Project, used: features.Features) -> bool:
    """A maximum of weighted terms may rise in the mean, and a hold without work may vanish between setups."""
    if features.PAUSES in used or features.MAX_TARDINESS in used:
        return False
    return not any(
        (own.skills and own.pausable and features.VARYING_CAPACITIES in used)
        or (
            own.max_hold
            and any(not mode.duration and project._with_setups & mode.demands.keys() for mode in own.modes)
        )
        for own in (project.activities if used - features.GENERAL else ())
    )


def _times(project: Project, used: features.Features, *, with_deadlines: bool) -> Iterator[int]:
    """Every time and length that the unit must divide."""
    counts_due = not used.isdisjoint(
        {
            features.MAX_LATENESS,
            features.TARDINESS,
            features.EARLINESS,
            features.TARDY_COUNT,
            features.MAX_TARDINESS,
        }
    )
    for activity in project.activities:
        yield activity.release
        yield 0 if activity.max_hold == inf else int(activity.max_hold)
        for mode in activity.modes:
            yield mode.duration
            for demand in mode.demands.values():
                if not isinstance(demand, int):
                    yield from (k for k in range(1, len(demand)) if demand[k] != demand[k - 1])
        yield (activity.deadline or 0) * bool(with_deadlines or activity.deadline_weight)
        yield (activity.due or 0) * counts_due
        if activity.start_cost and features.START_COSTS in used:
            yield from (time for time, _ in activity.start_cost.points)
    yield (project.horizon or 0) * with_deadlines
    for lag in project.precedences:
        yield from (lag.min_lag or 0, lag.max_lag or 0)
    for resource in project.resources:
        yield from (time for time, _ in resource.profile.steps)
        if isinstance(resource.profile, Repeating):
            yield from (resource.profile.period, resource.profile.repeat_from)
    yield from (time for stock in project.stocks for time in stock.deliveries)
    yield from (setup.duration for setup in project._setups.values())
    for own in project.product_setups:
        yield from [own.times] if isinstance(own.times, int) else own.times.values()
        yield from own.first.values()
