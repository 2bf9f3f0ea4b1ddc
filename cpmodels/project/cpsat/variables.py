"""The decisions of a project, which both formulations share: a start and a mode for each activity."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
from ortools.sat.python import cp_model

from cpmodels.project.compiled.domains import Domain, Fits, start_windows
from cpmodels.project.cpsat.definitions import Definitions, Term, weighted_sum
from cpmodels.project.model.project import Project


class Stretch(NamedTuple):
    """A stretch of constant demand of one mode."""

    resource: int
    offset: int
    length: int
    amount: int


class Variables:
    """`starts`, `ends` and `spans` are by activity. `chosen`, `domains` and `runs` are by mode.

    The end of a pausable activity is left for the formulation to tie to its start. An activity that is left
    out starts and ends at its earliest start, so that a schedule is one solution of the model.
    """

    def __init__(
        self, model: cp_model.CpModel, project: Project, fits: Fits, within: Sequence[Domain] | None
    ) -> None:
        self.model, self.project = model, project
        self.instance, self.horizon = instance, horizon = fits.instance, fits.horizon
        self.penalties: list[tuple[Fraction, Term]] = []
        """The costs that every objective includes, as the user's weight and an amount."""
        self.define = Definitions(model)
        first_mode: list[int] = instance.activities.first_mode.tolist()
        self.modes = list(map(range, first_mode, first_mode[1:]))
        self.durations: list[int] = instance.modes.duration.tolist()
        self.pausable: list[int] = instance.activities.pausable.tolist()
        self.holds: list[int] = instance.holds.longest.tolist()
        self.absent: list[int] = instance.absent.tolist()
        self.shared: dict[Hashable, Any] = {}
        """What one part of the model makes for others too, such as the circuit of a machine."""
        self.deadlines: list[int] = np.minimum(instance.activities.deadline, horizon).tolist()
        runs = list(map(Stretch, *(column.tolist() for column in instance.runs[1:])))
        first_run: list[int] = instance.runs.first.tolist()
        self.runs = [runs[begin:end] for begin, end in pairwise(first_run)]
        self.domains = self._start_domains(fits, within)
        self.starts: list[cp_model.IntVar] = []
        self.ends: list[cp_model.LinearExpr] = []
        self.spans: list[Term] = []
        self.chosen: list[cp_model.IntVar] = []
        self._whole: dict[int, cp_model.IntervalVar] = {}
        self._any_of: dict[tuple[int, ...], cp_model.IntVar] = {}
        self._users: dict[int, dict[int, cp_model.IntVar]] = {}
        for activity, name in enumerate(instance.activity_names):
            self._add_mode_choice(activity, name)
            self._add_start(activity, name)
            self._add_end(activity, name)
        self.present = [self.any_of(activity, self.real_modes(activity)) for activity in range(instance.size)]
        self.staff = {
            activity: self._add_staff(activity)
            for activity in np.flatnonzero(instance.skills.needed.any(axis=1)).tolist()
        }
        """By activity and person, a literal for each skill that they may give."""

    def _start_domains(self, fits: Fits, within: Sequence[Domain] | None) -> list[cp_model.Domain]:
        capacities = self.instance.capacities
        lowest = np.minimum.reduceat(capacities.value, capacities.first[:-1]).tolist()
        windows = (column.tolist() for column in start_windows(self.instance, self.horizon))
        domains = []
        for activity, (modes, earliest, latest) in enumerate(zip(self.modes, *windows, strict=True)):
            allowed = None if within is None else _as_cpsat(within[activity])
            if allowed is not None and not allowed.is_empty():
                earliest, latest = max(earliest, allowed.min()), min(latest, allowed.max())
            for mode in self.real_modes(activity):
                if self.durations[mode] and any(run.amount > lowest[run.resource] for run in self.runs[mode]):
                    domain = _as_cpsat(fits.starts(mode, earliest, latest))
                else:
                    last = min(latest, self.deadlines[activity] - self.durations[mode])
                    domain = cp_model.Domain(earliest, last)
                domains.append(domain if allowed is None else domain.intersection_with(allowed))
            if self.absent[activity] >= 0:
                parked = min((own.min() for own in domains[modes.start :] if not own.is_empty()), default=0)
                domains.append(cp_model.Domain(parked, parked))
        return domains

    def _add_mode_choice(self, activity: int, name: str) -> None:
        count = len(self.modes[activity])
        if count == 1:
            self.chosen.append(self.define.true)
            return
        literals = [self.model.new_bool_var(f"{name}.in_mode({mode})") for mode in range(count)]
        self.model.add_exactly_one(literals)
        self.chosen += literals

    def _add_start(self, activity: int, name: str) -> None:
        modes = self.modes[activity]
        domain = reduce(cp_model.Domain.union_with, self.domains[modes.start : modes.stop])
        start = self.model.new_int_var_from_domain(self._usable(domain), f"{name}.start")
        self.starts.append(start)
        for mode in modes if len(modes) > 1 else ():
            own = self.domains[mode]
            last = self.deadlines[activity] - self.durations[mode]
            if own.is_empty():
                self.model.add(self.chosen[mode] == 0)
            elif own.size() < domain.intersection_with(cp_model.Domain(0, last)).size():
                self.model.add_linear_expression_in_domain(start, own).only_enforce_if(self.chosen[mode])

    def _add_end(self, activity: int, name: str) -> None:
        modes, start = self.modes[activity], self.starts[activity]
        durations = self.durations[modes.start : modes.stop]
        shortest = min(durations)
        if shortest == max(durations) and not self.has_free_end(activity):
            self.spans.append(shortest)
            self.ends.append(start + shortest)
            return
        longest = max(shortest, min(self.horizon, int(self.instance.longest[activity])))
        last = min(self.deadlines[activity], start.domain.max() + longest)
        domain = self._usable(cp_model.Domain(start.domain.min() + shortest, last))
        if self.has_free_end(activity):
            end = self.model.new_int_var_from_domain(domain, f"{name}.end")
            span: Term = self.define.equal(end - start, cp_model.Domain(shortest, longest))
            if self.absent[activity] >= 0:
                self.model.add(span == 0).only_enforce_if(self.chosen[self.absent[activity]])
            if not self.pausable[activity]:
                held = span - self.define.choice(self.literals(activity), durations)
                self.model.add_linear_constraint(held, 0, min(self.holds[activity], longest))
        else:
            span = self.define.choice(self.literals(activity), durations)
            end = self.define.equal(start + span, domain, f"{name}.end")
        self.spans.append(span)
        self.ends.append(end)

    def _add_staff(self, activity: int) -> dict[int, dict[int, cp_model.IntVar]]:
        skills, names = self.instance.skills, self.instance
        team: dict[int, dict[int, cp_model.IntVar]] = {}
        for person, skill in np.argwhere(skills.mastery * skills.needed[activity]).tolist():
            gives = f"{names.resource_names[person]}, {names.skill_names[skill]}"
            literal = self.model.new_bool_var(f"{names.activity_names[activity]}.staff({gives})")
            team.setdefault(person, {})[skill] = literal
        return team

    def _usable(self, domain: cp_model.Domain) -> cp_model.Domain:
        """CP-SAT calls a model with an empty domain invalid, where we mean infeasible."""
        if not domain.is_empty():
            return domain
        self.model.add_bool_or([])
        return cp_model.Domain(0, 0)

    def penalize(self, weight: int | np.int64, amount: Term) -> None:
        """Add the cost of a soft constraint, at a weight of the instance."""
        self.penalties.append((Fraction(int(weight), self.instance.scale), amount))

    def has_free_end(self, activity: int) -> bool:
        """Whether the end does not follow from the start and the mode alone."""
        return bool(self.pausable[activity] or self.holds[activity])

    def real_modes(self, activity: int) -> range:
        """The modes in which the activity is done."""
        modes = self.modes[activity]
        return modes if self.absent[activity] < 0 else modes[:-1]

    def if_present(self, activity: int, term: Term, otherwise: Term = 0) -> Term:
        """`term` if the activity is done."""
        return self.define.either(self.present[activity], term, otherwise)

    def conditions(self, activities: Iterable[int]) -> list[cp_model.IntVar]:
        """The literals under which all these activities are done; none if they surely are."""
        return [self.present[activity] for activity in activities if self.absent[activity] >= 0]

    def takes_time(self, activity: int, modes: Sequence[int]) -> cp_model.IntVar:
        """A literal for whether the activity runs in one of these modes, and ends after its start."""
        chosen = self.any_of(activity, modes)
        if all(self.durations[mode] for mode in modes):
            return chosen
        if (key := ("takes time", activity)) not in self.shared:
            self.shared[key] = self.define.is_positive(self.spans[activity] + 0 * self.define.true)
        return self.define.all_hold([chosen, self.shared[key]])

    def works(self, activity: int, person: int) -> cp_model.IntVar:
        """A literal for whether the person gives the activity a skill."""
        if (key := ("works", activity, person)) not in self.shared:
            gives = list(self.staff[activity][person].values())
            total = weighted_sum((1, literal) for literal in gives)
            self.shared[key] = (
                gives[0] if len(gives) == 1 else self.define.equal(total, cp_model.Domain(0, 1))
            )
        return cast(cp_model.IntVar, self.shared[key])

    def occupies(self, activity: int, person: int) -> cp_model.IntVar:
        """A literal for whether the person spends time on the activity."""
        modes = self.real_modes(activity)
        if all(self.durations[mode] for mode in modes):
            return self.works(activity, person)
        return self.define.all_hold([self.works(activity, person), self.takes_time(activity, modes)])

    def literals(self, activity: int) -> list[cp_model.IntVar]:
        """For each mode of the activity, whether it is chosen."""
        modes = self.modes[activity]
        return self.chosen[modes.start : modes.stop]

    def whole(self, activity: int) -> cp_model.IntervalVar:
        """The interval from an activity's start to its end, in whichever mode."""
        if activity not in self._whole:
            start, span, end = self.starts[activity], self.spans[activity], self.ends[activity]
            self._whole[activity] = self.model.new_interval_var(start, span, end, "")
        return self._whole[activity]

    def padded(self, activity: int, modes: Sequence[int], lead: int, tail: int) -> cp_model.IntervalVar:
        """The activity's interval with time added at both ends, present if it runs in one of these modes."""
        present, begin = self.takes_time(activity, modes), self.starts[activity] - lead
        durations = {self.durations[mode] for mode in modes}
        if len(durations) == 1 and not self.has_free_end(activity):
            size = durations.pop() + lead + tail
            return self.model.new_optional_fixed_size_interval_var(begin, size, present, "")
        span, end = self.spans[activity] + (lead + tail), self.ends[activity] + tail
        return self.model.new_optional_interval_var(begin, span, end, present, "")

    def any_of(self, activity: int, modes: Sequence[int]) -> cp_model.IntVar:
        """A literal for whether the activity runs in one of these modes."""
        if len(modes) == len(self.modes[activity]):
            return self.define.true
        if len(modes) == 1:
            return self.chosen[modes[0]]
        if (key := tuple(modes)) not in self._any_of:
            total = weighted_sum((1, self.chosen[mode]) for mode in modes)
            self._any_of[key] = self.define.equal(total, cp_model.Domain(0, 1))
        return self._any_of[key]

    def users(self, resource: int) -> dict[int, cp_model.IntVar]:
        """The activities that may use a resource, each with a literal for whether it does."""
        if resource not in self._users:
            modes_on = self.modes_on[resource]
            users = {activity: self.takes_time(activity, own) for activity, own in modes_on.items()}
            for activity in (activity for activity, team in self.staff.items() if resource in team):
                direct = [users[activity]] if activity in users else []
                users[activity] = self.define.any_holds([*direct, self.occupies(activity, resource)])
            self._users[resource] = users
        return self._users[resource]

    @cached_property
    def modes_on(self) -> list[dict[int, list[int]]]:
        """By resource and activity, the modes that use the resource."""
        found: list[dict[int, list[int]]] = [{} for _ in self.instance.resource_names]
        for activity, modes in enumerate(self.modes):
            for mode in modes:
                for resource in {run.resource for run in self.runs[mode]}:
                    found[resource].setdefault(activity, []).append(mode)
        return found

    @cached_property
    def makespan(self) -> cp_model.IntVar:
        """The latest end. An activity that a hard lag keeps from being the last is left out."""
        instance, lags = self.instance, self.instance.lags
        margin = (
            lags.value
            + (1 - lags.to_end) * instance.shortest[lags.head]
            - (1 - lags.from_end) * instance.longest[lags.tail]
        )
        # Ties go by index, so that a cycle of lags cannot leave out all its activities.
        followed = instance.sure_lags & ((margin > 0) | ((margin == 0) & (lags.head > lags.tail)))
        last = np.flatnonzero(np.bincount(lags.tail[followed], minlength=instance.size) == 0)
        ends: list[Term] = [self.if_present(activity, self.ends[activity]) for activity in last.tolist()]
        return self.define.maximum(ends or [0], "makespan")


def _as_cpsat(domain: Domain) -> cp_model.Domain:
    return cp_model.Domain.from_flat_intervals(np.column_stack(domain).ravel().tolist())
