"""A horizon that loses no optimum, for a project whose user gave none.

At some time the project is settled: no release, due date or bend of a cost lies ahead, and capacities only
repeat, with a common period. Call a period covered if an activity runs in it, or a lag or a setup that begins
at an activity still reaches it. An uncovered gap of a whole common period after that time can be closed by
moving everything behind it forward: no constraint breaks, and no cost rises. So some optimum ends by the
settled time plus, for each activity, its span, its reach and one period less 1.

Holding covers no period, as a gap may shorten it, so the end of a hold counts as an activity of its own.
Where a linear objective gains by some delay, every lag covers its length, of either sign. What lies behind
a gap could then be delayed for ever, so closing it raises no cost unless the objective has no minimum.
"""

from __future__ import annotations

from math import lcm, prod

import numpy as np

from cpmodels.project import features
from cpmodels.project.compiled.arrays import LONGEST_HORIZON, MODE, NEVER, Ints
from cpmodels.project.compiled.breaks import Breaks
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.limits import endless_gain, final_slopes
from cpmodels.project.model.profiles import Capacity, Repeating, as_profile
from cpmodels.project.model.project import Project

SUPPORT = features.Support("the derived horizon", features.EXTENDED)
"""For any other feature the horizon is only generous, and nothing is proved beyond it."""

_LONGEST_SKEWED_HORIZON = 10**9
_GENEROSITY = 2
_MOST_STEPS = 4_000_000


def derive_horizon(instance: Instance, project: Project) -> tuple[int, bool]:
    """The horizon to search within, and whether it is proved to lose no optimum."""
    serial, is_safe = serial_horizon(instance, project)
    horizon, given = serial, project.horizon
    deadlines = instance.activities.deadline
    if given is not None or (instance.size and deadlines.max() < NEVER):
        horizon, is_safe = int(deadlines.max(initial=0)) if given is None else given, True
    if given is None and not SUPPORT.covers(instance.features):
        horizon, is_safe = _GENEROSITY * max(horizon, serial), False
    longest, capacities = LONGEST_HORIZON, instance.capacities
    for resource in np.flatnonzero(capacities.period):
        cycles = max(2, _MOST_STEPS // int(capacities.first[resource + 1] - capacities.first[resource]))
        longest = min(
            longest, int(capacities.repeat_from[resource]) + int(capacities.period[resource]) * cycles
        )
    return min(horizon, longest), is_safe and horizon <= longest


def spelt_out(minimum: Capacity) -> int:
    """The time until which a resource's minimum holds even after the makespan."""
    if isinstance(minimum, tuple):
        return len(minimum)
    profile = as_profile(minimum)
    return profile.repeat_from if isinstance(profile, Repeating) else profile.steps[-1][0]


def _gains_by_delay(instance: Instance) -> bool:
    """Whether the linear objective falls with some start or end."""
    return bool((instance.prices.start < 0).any() or (instance.prices.end < 0).any())


def _settled_time(instance: Instance) -> int:
    costs, capacities, deadline = instance.costs, instance.capacities, instance.activities.deadline
    is_linear = instance.prices.start.any() or instance.prices.end.any()
    falls = final_slopes(instance) < 0
    falls |= _gains_by_delay(instance) or (is_linear and falls.any())
    times = (
        instance.activities.release,
        capacities.repeat_from,
        capacities.time[capacities.first[1:] - 1][capacities.period == 0],
        costs.due[costs.earliness > 0],
        costs.piece_time,
        instance.stocks.delivery_time,
        # A start cost may fall until the deadline, or until a due date sets a rising cost against it.
        *(dates[falls & (dates < NEVER)] for dates in (deadline, costs.due, costs.soft_deadline)),
    )
    return max(int(time.max(initial=0)) for time in times)


def _lag_reach(instance: Instance, project: Project | None, is_pushed: bool) -> Ints:
    """By activity, how far beyond it its lags cover the time."""
    lags, reach = instance.lags, np.zeros(instance.size, np.int64)
    np.maximum.at(reach, lags.tail, lags.value)
    if is_pushed:
        np.maximum.at(reach, lags.head, -lags.value)
    calendars: dict[int, Breaks] = {}
    for tail, head, _, _, value, _, calendar in np.column_stack(instance.working_lags).tolist():
        assert project is not None, "lags in working time need the project"
        if calendar not in calendars:
            calendars[calendar] = Breaks([project.resource(instance.resource_names[calendar]).profile])
        if value > 0 or is_pushed:
            first = tail if value > 0 else head
            reach[first] = max(reach[first], calendars[calendar].longest_span(abs(value) + 2))
    return reach


def _spans(instance: Instance, is_pushed: bool) -> Ints:
    """By activity, a limit on the time that it covers."""
    hold = instance.holds.longest
    if not hold.any():
        return instance.longest
    # A hold covers one period, to stay a use of its machine; or all, where the objective may want it.
    covered = np.where(is_pushed & (hold < NEVER), hold, np.minimum(hold, 1))
    spans: Ints = instance.holds.longest_work + covered
    return spans


def serial_horizon(instance: Instance, project: Project | None = None) -> tuple[int, bool]:
    """A time by which the activities can end one after another, and whether some optimum surely does.

    Least use and lags in working time need the `project`, with its calendars as resources.
    """
    lags, rows = instance.lags, instance.rows
    minimums = [own.minimum for own in (project.resources if project else ()) if own.minimum is not None]
    periods = [
        *instance.capacities.period.tolist(),
        *(m.period for m in minimums if isinstance(m, Repeating)),
    ]
    period, holders = lcm(*filter(None, periods)), instance.holds.longest > 0
    is_linear = instance.prices.start.any() or instance.prices.end.any()
    is_pushed = _gains_by_delay(instance) or bool(is_linear and (final_slopes(instance) < 0).any())
    reach = _lag_reach(instance, project, is_pushed)
    settled, slack = max([_settled_time(instance), *map(spelt_out, minimums)]), 0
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
    spans: list[int] = _spans(instance, is_pushed).tolist()
    horizon = settled + sum(spans) + sum(reaches) + instance.size * (period - 1)
    horizon += sum(reaches[holder] + period for holder in np.flatnonzero(holders).tolist())
    if is_pushed and (skewed or endless_gain(instance) is not None):
        return _GENEROSITY * max(skewed, default=1) * (horizon + slack), False
    if not skewed:
        return horizon, True
    # Closing a gap may now break a row. With the order of all events fixed, what remains is
    # an integer program on a network matrix and the skewed rows. Its subdeterminants are at most the product
    # of their 1-norms, which bounds its vertices, and the distance from them to an integer optimum.
    largest = settled + max(spans) + max(reaches) + int(np.abs(lags.value).max(initial=0)) + 1
    dates = np.concatenate([instance.activities.deadline, instance.costs.due, instance.costs.soft_deadline])
    largest += 2 * int(np.abs(dates[dates < NEVER]).max(initial=0))
    proved = prod(skewed) * (2 * (instance.size + 1) * (largest + 1) + slack)
    if (
        period == 1
        and instance.features <= features.GENERAL
        and proved <= max(_LONGEST_SKEWED_HORIZON, horizon)
    ):
        return max(proved, horizon), True
    return max(skewed, default=1) * (horizon + slack + largest * instance.size), False
