"""The clock times at which a pausable activity reaches each change of its demands."""

from __future__ import annotations

from itertools import pairwise
from typing import cast

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model_helper import FlatIntExpr

from cpmodels.project.compiled.arrays import NEVER, Ints
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.cpsat.definitions import Pieces, Term, Valuation, bounds, weighted_sum
from cpmodels.project.cpsat.variables import Variables


class WorkingTime:
    """The periods in which none of some resources has a break. From the horizon on there is none."""

    def __init__(self, instance: Instance, resources: frozenset[int], horizon: int) -> None:
        steps = [instance.capacity_steps(resource, horizon) for resource in resources]
        times = np.unique(np.concatenate([[0, horizon], *(time for time, _ in steps)]))
        is_open = np.ones(len(times), np.bool_)
        for time, value in steps:
            is_open &= value[time.searchsorted(times, "right") - 1] > 0
        is_open[-1] = True
        change = np.diff(is_open.astype(np.int64), prepend=0)
        self._opens, self._closes = times[change > 0], np.append(times[change < 0], NEVER)
        self._work_before = np.concatenate([[0], np.cumsum(self._closes - self._opens)[:-1]])

    def spans(self, work: int, earliest: int, latest: int) -> Pieces:
        """How long that much work takes, by the time from which it may begin, within those limits."""
        first, last = self._closes.searchsorted([earliest, latest], "right")
        near, done = slice(first, last + 1), self._work_before
        # The end leaps where the last period of work spills into another window.
        reach = done[last] + max(0, latest - self._opens[last]) + work
        spilling = done[first : done.searchsorted(reach, "right")] + 1 - work
        times = np.concatenate(
            [self._opens[near], self._closes[near], self._time_of(spilling[spilling >= 0])]
        )
        begins = np.unique(np.append(earliest, times[(times > earliest) & (times <= latest)]))
        window = self._closes.searchsorted(begins, "right")
        waits = begins < self._opens[window]
        done = self._work_before[window] + np.maximum(0, begins - self._opens[window])
        ends = self._time_of(done + work - 1) + 1
        slopes, constants = -waits.astype(np.int64), np.where(waits, ends, ends - begins)
        return Pieces(begins, slopes, constants)

    def worked(self) -> Pieces:
        """How many of these periods have passed, by the time."""
        opens, done = self._opens, self._work_before
        begins = np.column_stack([np.append(0, self._closes[:-1]), opens]).ravel()
        constants = np.column_stack([done, done - opens]).ravel()
        kept = np.diff(begins, append=NEVER) > 0
        return Pieces(begins[kept], np.tile([0, 1], len(opens))[kept], constants[kept])

    def domain(self) -> cp_model.Domain:
        """These periods."""
        return cp_model.Domain.from_flat_intervals(
            np.column_stack([self._opens, self._closes - 1]).ravel().tolist()
        )

    def _time_of(self, work: Ints) -> Ints:
        """The open period that has that many open periods before it."""
        window = self._work_before.searchsorted(work, "right") - 1
        times: Ints = self._opens[window] + work - self._work_before[window]
        return times


def working_time(variables: Variables, resources: frozenset[int]) -> WorkingTime:
    """That of some resources, made once for a model."""
    if (key := ("working time", resources)) not in variables.shared:
        variables.shared[key] = WorkingTime(variables.instance, resources, variables.horizon)
    return cast(WorkingTime, variables.shared[key])


def time_worked(variables: Variables, resource: int, point: Term) -> Term:
    """The number of periods before a point in which the resource has no break."""
    flat = FlatIntExpr(point + 0 * variables.define.true)
    if (
        key := ("worked", resource, *(own.index for own in flat.vars), *flat.coeffs, flat.offset)
    ) not in variables.shared:
        time = point if isinstance(point, cp_model.IntVar) else variables.define.equal(point)
        variables.shared[key] = variables.define.piecewise(
            time, working_time(variables, frozenset({resource})).worked()
        )
    return cast(Term, variables.shared[key])


class Milestones:
    """Ties the ends of pausable activities to their starts."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables

    def of(self, activity: int, mode: int) -> dict[int, cp_model.IntVar]:
        """By the periods of work done, the time at which they are, if the activity runs in that mode."""
        variables = self._variables
        runs, soft = variables.runs[mode], variables.instance.capacities.weight
        marks = {0, variables.durations[mode]}.union(*((run.offset, run.offset + run.length) for run in runs))
        times = {0: variables.starts[activity]}
        shifts = self._shifts(activity, mode) if variables.durations[mode] else {}
        for done, later in pairwise(sorted(marks)):
            needed = frozenset(
                run.resource
                for run in runs
                if run.offset <= done < run.offset + run.length and not soft[run.resource]
            )
            if any(works is not variables.define.true for works in shifts.values()):
                sure = dict.fromkeys(needed, variables.define.true)
                times[later] = self._finish_with_staff(times[done], later - done, {**shifts, **sure})
                continue
            spans = working_time(variables, needed.union(shifts)).spans(later - done, *bounds(times[done]))
            span = variables.define.piecewise(times[done], spans)
            times[later] = variables.define.equal(times[done] + span)
        held = variables.ends[activity] - times[variables.durations[mode]]
        most = min(variables.holds[activity], variables.horizon)
        variables.model.add_linear_constraint(held, 0, most).only_enforce_if(variables.chosen[mode])
        return times

    def _shifts(self, activity: int, mode: int) -> dict[int, cp_model.IntVar]:
        """For each pattern of breaks among the people, one who has it, and whether any such person works."""
        variables, team = self._variables, self._variables.staff.get(activity, {})
        alike: dict[tuple[int, ...], list[int]] = {}
        for person in team:
            alike.setdefault(
                tuple(working_time(variables, frozenset({person})).domain().flattened_intervals()), []
            ).append(person)
        shifts = {}
        for limits, people in alike.items():
            if limits[0] or len(limits) > 2:
                is_sure = len(people) == len(team)
                works = (
                    variables.define.true
                    if is_sure
                    else variables.define.any_holds([variables.works(activity, own) for own in people])
                )
                is_open = cp_model.Domain.from_flat_intervals(limits)
                keeps = variables.model.add_linear_expression_in_domain(variables.starts[activity], is_open)
                keeps.only_enforce_if(works, variables.chosen[mode])
                shifts[people[0]] = works
        return shifts

    def _finish_with_staff(
        self, begin: cp_model.IntVar, work: int, needs: dict[int, cp_model.IntVar]
    ) -> cp_model.IntVar:
        """When some work ends, which the breaks of each resource hold up only if its literal is true."""
        variables, define = self._variables, self._variables.define
        earliest, latest = bounds(begin)
        steps = {own: variables.instance.capacity_steps(own, variables.horizon) for own in needs}
        marks = np.unique(
            np.concatenate([[variables.horizon], *(time for time, _ in steps.values())])
        ).tolist()
        breaks = []
        for first, last in pairwise(marks):
            off = [
                own
                for own, (time, value) in steps.items()
                if not value[time.searchsorted(first, "right") - 1]
            ]
            if off and last > earliest:
                if (key := ("any", *(needs[own].index for own in off))) not in variables.shared:
                    variables.shared[key] = define.any_holds([needs[own] for own in off])
                breaks.append((first, last, variables.shared[key]))

        def finish(values: Valuation) -> int:
            time, left = values.of(begin), work
            for first, last, is_off in breaks:
                if values.of(is_off) and last > time and first < time + left:
                    time, left = last, left - max(0, first - time)
            return time + left

        end = define.variable(cp_model.Domain(earliest + work, max(latest, variables.horizon) + work), finish)
        lost = []
        for first, last, is_off in breaks:
            overlap = define.excess(define.minimum([end, last]) - define.maximum([begin, first]))
            lost.append((1, define.either(is_off, overlap, 0)))
            works_last = cp_model.Domain(first + 1, last).complement()
            variables.model.add_linear_expression_in_domain(end, works_last).only_enforce_if(is_off)
        variables.model.add(end == begin + work + weighted_sum(lost))
        return end
