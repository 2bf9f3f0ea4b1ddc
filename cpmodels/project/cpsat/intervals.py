"""What the activities take of each renewable resource, as intervals: one for each run of constant demand."""

from __future__ import annotations

from typing import NamedTuple

from ortools.sat.python import cp_model

from cpmodels.project.compiled.instance import Ints
from cpmodels.project.cpsat.definitions import Term, bounds
from cpmodels.project.cpsat.pauses import Milestones
from cpmodels.project.cpsat.variables import Stretch, Variables


class Use(NamedTuple):
    """A run of demand over `[begin, end)`, if `mode` is chosen."""

    activity: int
    mode: int
    run: Stretch
    begin: cp_model.LinearExpr
    size: Term
    end: cp_model.LinearExpr

    @property
    def window(self) -> tuple[int, int]:
        """The earliest begin and the latest end."""
        return bounds(self.begin)[0], bounds(self.end)[1]


class Profile(NamedTuple):
    """Stretches `[begin, end)` of one capacity each, in rising order. No use reaches a gap between them."""

    begin: Ints
    end: Ints
    value: Ints


class Intervals:
    """`uses` by resource. Their interval variables are made when asked for, and shared between resources."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._made: dict[tuple[int, int, int], cp_model.IntervalVar] = {}
        self.uses: list[list[Use]] = [[] for _ in variables.instance.resource_names]
        milestones = Milestones(variables)
        for activity, modes in enumerate(variables.modes):
            for mode in modes:
                times = milestones.of(activity, mode) if variables.pausable[activity] else None
                for run in variables.runs[mode]:
                    self.uses[run.resource].append(self._use(activity, mode, run, times))

    def _use(self, activity: int, mode: int, run: Stretch, times: dict[int, cp_model.IntVar] | None) -> Use:
        variables = self._variables
        start, end = variables.starts[activity], variables.ends[activity]
        # `begin + size == end` must hold for an absent interval too, so a mode cannot borrow the activity's
        # end. CP-SAT 9.15 otherwise cuts off solutions when it finds disjunctions in a cumulative.
        has_one_mode = len(variables.modes[activity]) == 1
        if run.length == variables.durations[mode] and (has_one_mode or times is not None):
            return Use(activity, mode, run, start, variables.spans[activity], end)
        if times is None:
            return Use(activity, mode, run, start + run.offset, run.length, start + (run.offset + run.length))
        begin, end = times[run.offset], times[run.offset + run.length]
        size = variables.define.equal(end - begin, cp_model.Domain(run.length, bounds(end - begin)[1]))
        return Use(activity, mode, run, begin, size, end)

    def of(self, use: Use) -> cp_model.IntervalVar:
        """The interval of a use, which is present if its mode is chosen."""
        key = use.mode, use.run.offset, use.run.length
        if key not in self._made:
            model, chosen = self._variables.model, self._variables.chosen[use.mode]
            if chosen is self._variables.define.true and use.end is self._variables.ends[use.activity]:
                self._made[key] = self._variables.whole(use.activity)
            elif chosen is self._variables.define.true:
                self._made[key] = model.new_interval_var(use.begin, use.size, use.end, "")
            else:
                self._made[key] = model.new_optional_interval_var(use.begin, use.size, use.end, chosen, "")
        return self._made[key]
