"""What the activities take of each renewable resource, as intervals: one for each run of constant demand."""

from __future__ import annotations

from typing import NamedTuple, cast

from ortools.sat.python import cp_model

from cpmodels.project.compiled.arrays import Ints
from cpmodels.project.cpsat.definitions import Term, bounds
from cpmodels.project.cpsat.pauses import Milestones
from cpmodels.project.cpsat.variables import Stretch, Variables


class Use(NamedTuple):
    """A run of demand over `[begin, end)`, if `present`. The mode is -1 for a person's work by skill."""

    activity: int
    mode: int
    run: Stretch
    begin: cp_model.LinearExpr
    size: Term
    end: cp_model.LinearExpr
    present: cp_model.IntVar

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
        self._made: dict[tuple[int, ...], cp_model.IntervalVar] = {}
        self.uses: list[list[Use]] = [[] for _ in variables.instance.resource_names]
        milestones = Milestones(variables)
        for activity in range(variables.instance.size):
            for mode in variables.real_modes(activity):
                times = milestones.of(activity, mode) if variables.pausable[activity] else None
                for run in variables.runs[mode]:
                    self.uses[run.resource].append(self._use(activity, mode, run, times))
            for person in variables.staff.get(activity, ()):
                self.uses[person].append(self._staff_use(activity, person))

    def _use(self, activity: int, mode: int, run: Stretch, times: dict[int, cp_model.IntVar] | None) -> Use:
        variables, define = self._variables, self._variables.define
        start, end, present = (
            variables.starts[activity],
            variables.ends[activity],
            variables.takes_time(activity, [mode]),
        )
        is_held = variables.holds[activity] and run.offset + run.length == variables.durations[mode]
        # `begin + size == end` must hold for an absent interval too, so a mode cannot borrow the activity's
        # end. CP-SAT 9.15 otherwise cuts off solutions when it finds disjunctions in a cumulative.
        has_one_mode = len(variables.modes[activity]) == 1
        if run.length == variables.durations[mode] and (has_one_mode or variables.has_free_end(activity)):
            return Use(activity, mode, run, start, variables.spans[activity], end, present)
        if times is None and not is_held:
            return Use(
                activity,
                mode,
                run,
                start + run.offset,
                run.length,
                start + (run.offset + run.length),
                present,
            )
        begin = start + run.offset if times is None else times[run.offset]
        end = (
            define.maximum([end, begin + run.length])
            if is_held or times is None
            else times[run.offset + run.length]
        )
        size = define.equal(end - begin, cp_model.Domain(run.length, bounds(end - begin)[1]))
        return Use(activity, mode, run, begin, size, end, present)

    def _staff_use(self, activity: int, person: int) -> Use:
        variables = self._variables
        run = Stretch(person, 0, min(variables.durations[mode] for mode in variables.real_modes(activity)), 1)
        start, span, end = variables.starts[activity], variables.spans[activity], variables.ends[activity]
        return Use(activity, -1, run, start, span, end, variables.occupies(activity, person))

    def of(self, use: Use) -> cp_model.IntervalVar:
        """The interval of a use."""
        key = use.activity, use.mode, use.present.index, use.run.offset, use.run.length
        if key not in self._made:
            model, is_sure = self._variables.model, use.present is self._variables.define.true
            is_whole = (
                use.begin is self._variables.starts[use.activity]
                and use.end is self._variables.ends[use.activity]
            )
            if is_sure and is_whole:
                self._made[key] = self._variables.whole(use.activity)
            elif is_sure:
                self._made[key] = model.new_interval_var(use.begin, use.size, use.end, "")
            else:
                self._made[key] = model.new_optional_interval_var(
                    use.begin, use.size, use.end, use.present, ""
                )
        return self._made[key]


def intervals_of(variables: Variables) -> Intervals:
    """The intervals of a model, made once."""
    if "intervals" not in variables.shared:
        variables.shared["intervals"] = Intervals(variables)
    return cast(Intervals, variables.shared["intervals"])
