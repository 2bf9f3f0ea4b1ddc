"""A horizon that loses no optimum, for a project whose user gave none.

At some time the project is settled: no release, due date or bend of a cost lies ahead, and capacities only
repeat, with a common period. Call a period covered if an activity runs in it, or a lag or a setup that begins
at an activity still reaches it. An uncovered gap of a whole common period after that time can be closed by
moving everything behind it forward: no constraint breaks, and no cost rises. So some optimum ends by the
settled time plus, for each activity, its span, its reach and one period less 1.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import lcm, prod

import numpy as np

from cpmodels.core.errors import InputError, quote
from cpmodels.project import features
from cpmodels.project.compiled.instance import MODE, NEVER, Instance, Ints
from cpmodels.project.model.profiles import Repeating, StepList, Steps

SUPPORT = features.Support("the derived horizon", features.GENERAL)
"""For any other feature the horizon is only generous, and nothing is proved beyond it."""

_LONGEST_HORIZON = 2**46
_LONGEST_SKEWED_HORIZON = 10**9
_GENEROSITY = 2
_MOST_STEPS = 4_000_000
_MOST_BREAKS = 10_000
_LARGEST_OBJECTIVE = 2**61


class Breaks:
    """What the breaks of some resources can add to a pausable activity that needs them."""

    def __init__(self, profiles: Sequence[Steps | Repeating]) -> None:
        repeating = [profile for profile in profiles if isinstance(profile, Repeating)]
        self._period = lcm(*(profile.period for profile in repeating))
        self._open = self._period - _closed_in_cycle(repeating, self._period)
        self._once = 0
        if not repeating:
            self._once = sum(end - begin for profile in profiles for begin, end in _closed(profile.steps))
        elif len(repeating) < len(profiles) or any(profile.repeat_from for profile in repeating):
            self._once = max(*(p.steps[-1][0] for p in profiles), *(p.repeat_from for p in repeating))

    def longest_span(self, duration: int) -> int:
        """A limit on `end - start`."""
        if duration <= 1:
            return duration
        # A cycle in which the activity makes no progress holds it up for ever.
        cycles = -(-duration // max(1, self._open))
        return min(self._once + cycles * self._period, _LONGEST_HORIZON)


def _closed(steps: StepList) -> list[tuple[int, int]]:
    return [(time, later) for (time, value), (later, _) in pairwise(steps) if not value]


def _closed_in_cycle(profiles: Sequence[Repeating], period: int) -> int:
    """For how long in a common period any of the profiles is 0; or more, where it has too many breaks."""
    breaks = [
        (max(begin, profile.repeat_from), end, profile.period)
        for profile in profiles
        for begin, end in _closed((*profile.steps, (profile.repeat_from + profile.period, 0)))
        if end > profile.repeat_from
    ]
    if sum(period // own for _, _, own in breaks) > _MOST_BREAKS:
        return sum((end - begin) * (period // own) for begin, end, own in breaks)
    # One repeat to the left covers the breaks that wrap around.
    repeats = sorted(
        (time, time + end - begin)
        for begin, end, own in breaks
        for time in range(begin % own - own, period, own)
    )
    closed = reached = 0
    for begin, end in repeats:
        closed += max(0, min(end, period) - max(begin, reached))
        reached = max(reached, end)
    return closed


def derive_horizon(instance: Instance, given: int | None) -> tuple[int, bool]:
    """The horizon to search within, and whether it is proved to lose no optimum."""
    horizon, is_safe = serial_horizon(instance)
    deadlines = instance.activities.deadline
    if given is not None or (instance.size and deadlines.max() < NEVER):
        horizon, is_safe = int(deadlines.max(initial=0)) if given is None else given, True
    if given is None and not SUPPORT.covers(instance.features):
        horizon, is_safe = _GENEROSITY * max(horizon, serial_horizon(instance)[0]), False
    longest, capacities = _LONGEST_HORIZON, instance.capacities
    for resource in np.flatnonzero(capacities.period):
        cycles = max(2, _MOST_STEPS // int(capacities.first[resource + 1] - capacities.first[resource]))
        longest = min(
            longest, int(capacities.repeat_from[resource]) + int(capacities.period[resource]) * cycles
        )
    return min(horizon, longest), is_safe and horizon <= longest


def _settled_time(instance: Instance) -> int:
    costs, capacities, deadline = instance.costs, instance.capacities, instance.activities.deadline
    falls = _final_slopes(instance) < 0
    times = (
        instance.activities.release,
        capacities.repeat_from,
        capacities.time[capacities.first[1:] - 1][capacities.period == 0],
        costs.due[costs.earliness > 0],
        costs.piece_time,
        # A start cost may fall until the deadline, or until a due date sets a rising cost against it.
        *(dates[falls & (dates < NEVER)] for dates in (deadline, costs.due, costs.soft_deadline)),
    )
    return max(int(time.max(initial=0)) for time in times)


def serial_horizon(instance: Instance) -> tuple[int, bool]:
    """A time by which the activities can end one after another, and whether some optimum surely does."""
    lags, rows = instance.lags, instance.rows
    period = lcm(*(int(period) for period in instance.capacities.period if period))
    reach = np.zeros(instance.size, np.int64)
    np.maximum.at(reach, lags.tail, lags.value)
    settled, slack = _settled_time(instance), 0
    for machine in np.flatnonzero(instance.setups.kinds).tolist():
        longest, kind = instance.setups.matrix(machine).max(axis=1), instance.setup_kinds(machine)
        reach, settled = np.maximum(reach, longest[kind] * (kind >= 0)), max(settled, int(longest[-1]))
    reaches: list[int] = reach.tolist()
    skewed: list[int] = []
    for row in range(len(rows.lower)):
        own = slice(rows.first[row], rows.first[row + 1])
        on_time = rows.kind[own] != MODE
        factors, subjects = rows.coefficient[own][on_time].tolist(), rows.subject[own][on_time].tolist()
        limits = [abs(int(limit)) for limit in (rows.lower[row], rows.upper[row]) if abs(limit) < NEVER]
        size = max(limits, default=0) + sum(map(abs, rows.coefficient[own][~on_time].tolist()))
        slack += size
        if len(factors) == 2 and sum(factors) == 0:  # A lag.
            for subject in subjects:
                reaches[subject] = max(reaches[subject], size)
        elif all(factor > 0 for factor in factors) or all(factor < 0 for factor in factors):  # A window.
            settled = max(settled, size)
        else:
            skewed.append(sum(map(abs, factors)))
    spans: list[int] = instance.longest.tolist()
    horizon = settled + sum(spans) + sum(reaches) + instance.size * (period - 1)
    if not skewed:
        return horizon, True
    # Closing a gap may now break a row. With the order of all events fixed, what remains is
    # an integer program on a network matrix and the skewed rows. Its subdeterminants are at most the product
    # of their 1-norms, which bounds its vertices, and the distance from them to an integer optimum.
    largest = settled + max(spans) + max(reaches) + int(np.abs(lags.value).max(initial=0)) + 1
    dates = np.concatenate([instance.activities.deadline, instance.costs.due, instance.costs.soft_deadline])
    largest += 2 * int(np.abs(dates[dates < NEVER]).max(initial=0))
    proved = prod(skewed) * (2 * (instance.size + 1) * (largest + 1) + slack)
    if period == 1 and proved <= max(_LONGEST_SKEWED_HORIZON, horizon):
        return max(proved, horizon), True
    return max(skewed, default=1) * (horizon + slack + largest * instance.size), False


def _final_slopes(instance: Instance) -> Ints:
    """By activity, the slope of the last piece of its start cost."""
    costs = instance.costs
    slopes = np.zeros(instance.size, np.int64)
    has_cost = np.diff(costs.first_piece) > 0
    slopes[has_cost] = costs.piece_slope[costs.first_piece[1:][has_cost] - 1]
    return slopes


def refuse_unbounded_costs(instance: Instance) -> None:
    """Refuse an activity with no deadline whose own cost falls for ever as it starts later."""
    costs = instance.costs
    final_slope = _final_slopes(instance) + costs.tardiness + costs.completion + costs.overrun
    falling = np.flatnonzero((final_slope < 0) & (instance.activities.deadline == NEVER))
    if len(falling):
        raise InputError(
            f"activity {quote(instance.activity_names[falling[0]])}: its start cost has no minimum, as it "
            "falls for ever; let it level off, or give a deadline or a horizon"
        )


def refuse_overflow(instance: Instance) -> None:
    """Refuse a project whose objective or linear constraints could leave 64 bits."""
    costs, rows = instance.costs, instance.rows

    def total(*arrays: np.ndarray) -> float:
        return sum(float(np.abs(array).sum(dtype=np.float64)) for array in arrays)

    dates = np.concatenate([costs.due, costs.soft_deadline, instance.lags.value, costs.piece_time])
    reach = 1.0 + instance.horizon + float(np.abs(dates[dates < NEVER]).max(initial=0))
    rates = total(costs.tardiness, costs.earliness, costs.completion, costs.overrun, costs.piece_slope)
    rates += costs.makespan + costs.lateness + total(instance.lags.weight)
    rates += total(rows.coefficient) * max(1, int(rows.weight.max(initial=0)))
    fixed = total(costs.tardy, costs.piece_cost)
    fixed += total(instance.budgets.consumption.astype(float) * instance.budgets.weight)
    runs = instance.runs
    fixed += total(runs.amount.astype(float) * runs.length * instance.capacities.weight[runs.resource])
    if rates * reach + fixed > _LARGEST_OBJECTIVE:
        raise InputError(
            "the weights and costs are too large for the times involved; use a coarser unit or round them"
        )
