"""The capacities of renewable resources, in the interval formulation."""

from __future__ import annotations

from itertools import accumulate, groupby
from operator import attrgetter
from typing import cast

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.project.cpsat.definitions import Term, Valuation, weighted_sum
from cpmodels.project.cpsat.intervals import Intervals, Profile, Use, intervals_of
from cpmodels.project.cpsat.overload import overload
from cpmodels.project.cpsat.variables import Variables

_LARGEST_WORK = 2**50


def keep_capacities(variables: Variables) -> None:
    """A no-overlap or a cumulative for each hard capacity, and the cost of overloading each soft one."""
    intervals = intervals_of(variables)
    for resource, uses in enumerate(intervals.uses):
        if uses:
            profile = _profile(variables, resource, uses)
            if weight := variables.instance.capacities.weight[resource]:
                variables.penalize(weight, overload(variables, resource, uses, profile))
            else:
                _keep_capacity(variables, intervals, uses, profile)


def _profile(variables: Variables, resource: int, uses: list[Use]) -> Profile:
    """The steps of a capacity at which some use can be under way."""
    time, value = variables.instance.capacity_steps(resource, variables.horizon)
    if len(time) == 1:
        return Profile(time, np.array([max(1, variables.horizon)]), value)
    end = np.append(time[1:], variables.horizon)
    begins, ends = np.sort([use.window for use in uses], axis=0).T
    reached = begins.searchsorted(end) > ends.searchsorted(time, "right")
    reached[0] |= not reached.any()
    return Profile(time[reached], end[reached], value[reached])


def _keep_capacity(variables: Variables, intervals: Intervals, uses: list[Use], profile: Profile) -> None:
    amounts, value = sorted(use.run.amount for use in uses), profile.value
    top, in_breaks = int(value.max()), variables.instance.holds.in_breaks
    waits = [variables.pausable[use.activity] or in_breaks[use.activity] for use in uses]
    # Start domains keep a use within the capacity, but not one that is held or is a person's.
    loose = [
        use
        for use, own in zip(uses, waits, strict=True)
        if not own and (use.mode < 0 or variables.holds[use.activity])
    ]
    if any(waits):
        # What waits through a break also fits just after it, and what is held through one fits the peak.
        _keep_out_of_breaks(variables, intervals, loose, profile)
        if any(in_breaks[use.activity] for use in uses):
            capacities, resource = variables.instance.capacities, uses[0].run.resource
            top = int(capacities.value[capacities.first[resource] : capacities.first[resource + 1]].max())
        value = np.where(value > 0, value, top)
        if sum(amounts) <= value.min():
            return
    if (
        len(uses) > 1
        and amounts[0] + amounts[1] > top
        and not ((loose or any(waits)) and value.min() < amounts[-1] > amounts[0])
    ):
        closed = _fillers(variables, profile, value < amounts[0])
        variables.model.add_no_overlap([*map(intervals.of, uses), *closed])
        _limit_work(variables, uses, [1] * len(uses), 1)
    else:
        held, demands = _demands(variables, intervals, uses)
        dips = value < top
        variables.model.add_cumulative(
            [*held, *_fillers(variables, profile, dips)], [*demands, *(top - value[dips]).tolist()], top
        )
        _limit_work(variables, uses, [use.run.amount for use in uses], top)


def _keep_out_of_breaks(
    variables: Variables, intervals: Intervals, uses: list[Use], profile: Profile
) -> None:
    if uses and (closed := _fillers(variables, profile, profile.value == 0)):
        demands = [1] * len(uses) + [len(uses)] * len(closed)
        variables.model.add_cumulative([*map(intervals.of, uses), *closed], demands, len(uses))


def peak_use(variables: Variables, resource: int) -> Term:
    """A limit on the load, which is the highest load where it is minimised."""
    if (key := ("peak", resource)) not in variables.shared:
        intervals, capacities = intervals_of(variables), variables.instance.capacities
        uses = intervals.uses[resource]

        def highest(values: Valuation) -> int:
            live = [use for use in uses if values.of(use.present)]
            ends = [(values.of(use.end), -use.run.amount) for use in live]
            changes = sorted(ends + [(values.of(use.begin), use.run.amount) for use in live])
            return max(accumulate(change for _, change in changes), default=0)

        most = sum(use.run.amount for use in uses)
        if not capacities.weight[resource]:
            most = min(
                most, int(capacities.value[capacities.first[resource] : capacities.first[resource + 1]].max())
            )
        peak = variables.shared[key] = variables.define.variable(cp_model.Domain(0, most), highest)
        variables.model.add_cumulative(*_demands(variables, intervals, uses), peak)
    return cast(Term, variables.shared[key])


def _limit_work(variables: Variables, uses: list[Use], amounts: list[int], top: int) -> None:
    """The work fits before the makespan. That is implied, but bounds the makespan before modes are chosen."""
    work = [(amount * use.run.length, use.present) for amount, use in zip(amounts, uses, strict=True)]
    has_choices = any(chosen is not variables.define.true for _, chosen in work)
    if has_choices and sum(size for size, _ in work) + top * variables.horizon < _LARGEST_WORK:
        variables.model.add(weighted_sum(work) <= top * variables.makespan)


def _fillers(variables: Variables, profile: Profile, wanted: np.ndarray) -> list[cp_model.IntervalVar]:
    """A fixed interval for each wanted step of a capacity."""
    return [
        variables.model.new_interval_var(begin, end - begin, end, "")
        for begin, end in zip(profile.begin[wanted].tolist(), profile.end[wanted].tolist(), strict=True)
    ]


def _demands(
    variables: Variables, intervals: Intervals, uses: list[Use]
) -> tuple[list[cp_model.IntervalVar], list[Term]]:
    """Modes with steady demands share one interval, which propagates before the mode is known."""
    held: list[cp_model.IntervalVar] = []
    demands: list[Term] = []
    for activity, group in groupby(uses, attrgetter("activity")):
        own = list(group)
        if len(own) > 1 and all(
            use.mode >= 0 and use.run.length == variables.durations[use.mode] for use in own
        ):
            amounts = {use.mode: use.run.amount for use in own}
            by_mode = [amounts.get(mode, 0) for mode in variables.modes[activity]]
            held.append(variables.whole(activity))
            demands.append(variables.define.choice(variables.literals(activity), by_mode))
        else:
            held += map(intervals.of, own)
            demands += [use.run.amount for use in own]
    return held, demands
