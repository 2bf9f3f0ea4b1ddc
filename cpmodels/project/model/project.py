"""The `Project` type, which refuses each mistake at the call that makes it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, ClassVar, TypeVar

from cpmodels.core.displayable import Displayable
from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.family import Problem, snapshot
from cpmodels.core.linear import Relation
from cpmodels.core.result import Number
from cpmodels.core.values import integer, name_text, soft_weight
from cpmodels.project.model import arguments as records
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.objectives import Makespan, Objective, PiecewiseLinear, as_objective
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.records import (
    Activity,
    ExclusivePrecedence,
    LinearConstraint,
    Mode,
    Precedence,
    PrecedenceKind,
    Resource,
    Setup,
    name_of,
)
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.setups import ProductSetups, as_pairs, new_product_setups
from cpmodels.project.model.timeline import Timeline, When, as_date, as_time, new_timeline

_Handle = TypeVar("_Handle", Resource, Activity)


class Project(Problem[Schedule], Displayable):
    """Activities on resources over integer time. A name works wherever a handle does.

    With a `start` date, time 0 is that moment and a period lasts one `unit`: a day, unless it is such as
    "hour" or "15 minutes". Releases, deadlines, due dates and the horizon may then be dates.

    >>> project = Project("mill")
    >>> crew = project.add_resource("crew", capacity=[4, 4, 4, 5, 3, 3, 2, 2, 4])
    >>> roll = project.add_activity("roll", duration=4, demands={crew: [4, 3, 3, 4]})
    >>> coat = project.add_activity("coat", duration=3, demands={crew: [1, 1, 2]})
    >>> project.add_precedence(roll, coat, min_lag=1, max_lag=6).max_lag
    6
    """

    family: ClassVar[str] = "project"

    def __init__(
        self,
        name: str = "project",
        horizon: When | None = None,
        *,
        start: date | str | None = None,
        unit: str | timedelta | None = None,
    ) -> None:
        self.name = name_text(name, "the project's name")
        self._timeline = new_timeline(start, unit)
        self._lineage = int.from_bytes(os.urandom(8))
        """Marks the handles of this project and of its copies."""
        self._resources: dict[str, Resource] = {}
        self._activities: dict[str, Activity] = {}
        self._precedences: list[Precedence] = []
        self._exclusives: list[ExclusivePrecedence] = []
        self._setups: dict[tuple[str, str, str], Setup] = {}
        self._product_setups: dict[str, ProductSetups] = {}
        self._constraints: list[LinearConstraint] = []
        self._with_setups: set[str] = set()
        self._objective: Objective = Makespan()
        self._instance: Any = None
        """The compiled form, which every change drops."""
        self.horizon = horizon

    @property
    def horizon(self) -> int | None:
        """The time by which every activity ends, or None."""
        return self._horizon

    @horizon.setter
    def horizon(self, horizon: When | None) -> None:
        self._horizon = None if horizon is None else as_time(horizon, "horizon", self._timeline, end=True)
        self._instance = None

    @property
    def timeline(self) -> Timeline | None:
        """The `start` and the `unit`, or None for a project without dates."""
        return self._timeline

    @property
    def resources(self) -> tuple[Resource, ...]:
        """The resources, in the order they were added."""
        return tuple(self._resources.values())

    @property
    def activities(self) -> tuple[Activity, ...]:
        """The activities, in the order they were added."""
        return tuple(self._activities.values())

    @property
    def precedences(self) -> tuple[Precedence, ...]:
        """The precedences, with their lags."""
        return tuple(self._precedences)

    @property
    def exclusive_precedences(self) -> tuple[ExclusivePrecedence, ...]:
        """The exclusive precedences."""
        return tuple(self._exclusives)

    @property
    def setups(self) -> tuple[Setup, ...]:
        """The setup times by pair of activities: those of `add_setup`, then those that products give.

        Their number may be the square of the activities. `product_setups` and `setup_time` are cheaper.
        """
        return (*self._setups.values(), *as_pairs(self._product_setups, self.activities, self._setups))

    @property
    def product_setups(self) -> tuple[ProductSetups, ...]:
        """The setups by product, for each machine that has them."""
        return tuple(self._product_setups.values())

    @property
    def constraints(self) -> tuple[LinearConstraint, ...]:
        """The linear constraints."""
        return tuple(self._constraints)

    @property
    def objective(self) -> Objective:
        """What is minimised, besides the costs of soft constraints."""
        return self._objective

    def resource(self, resource: Resource | str) -> Resource:
        """The resource with that name."""
        return self._find(resource, Resource, self._resources)

    def activity(self, activity: Activity | str) -> Activity:
        """The activity with that name."""
        return self._find(activity, Activity, self._activities)

    def setup_time(
        self, resource: Resource | str, before: Activity | str | None, after: Activity | str
    ) -> int:
        """The setup between two neighbours on a machine; or the first setup, where `before` is None."""
        machine, second = self.resource(resource).name, self.activity(after)
        table = self._product_setups.get(machine)
        if before is None:
            return 0 if table is None or second.product is None else table.first.get(second.product, 0)
        first = self.activity(before)
        if (pair := self._setups.get((machine, first.name, second.name))) is not None:
            return pair.duration
        return 0 if table is None else table.between(first.product, second.product)

    def date_of(self, time: int, *, end: bool = False) -> date:
        """The date of a time, or its datetime where periods are not days. An `end` gives the last day."""
        return self._dated().date_of(integer(time, "time"), end=end)

    def time_of(self, day: date | str, *, end: bool = False) -> int:
        """The time of a date as a release; or with `end` as a deadline, which includes the day."""
        return self._dated().time_of(as_date(day, "the date"), end=end)

    def add_resource(
        self,
        name: str,
        capacity: int | Iterable[int] | Steps | Repeating = 1,
        *,
        renewable: bool = True,
        weight: Number | None = None,
        calendar: Calendar | None = None,
    ) -> Resource:
        """Add a resource. `capacity` is a number, a list by period whose last value holds on, or a profile.

        A resource that is not `renewable` is a budget: its capacity limits the sum of all demands on it.
        With a `weight` the limit is soft, and each unit over it, in each period, costs that much.
        With a `calendar`, the capacity holds in its working time and is 0 outside.
        """
        given = {"capacity": capacity, "renewable": renewable, "weight": weight, "calendar": calendar}
        name = records.new_name(name, "resource", self._resources)
        with located(f"resource {quote(name)}"):
            self._resources[name] = records.new_resource(name, given, self._timeline, self._lineage)
        self._instance = None
        return self._resources[name]

    def add_activity(
        self,
        name: str,
        duration: int | None = None,
        demands: Mapping[Any, int | Iterable[int]] | None = None,
        *,
        modes: Iterable[Mode] | None = None,
        release: When = 0,
        deadline: When | None = None,
        due: When | None = None,
        weight: Number = 1,
        start_cost: PiecewiseLinear | None = None,
        deadline_weight: Number | None = None,
        pausable: bool = False,
        label: str | None = None,
        product: str | None = None,
    ) -> Activity:
        """Add an activity, with a `duration` and `demands` or with a choice of `modes`.

        It starts at or after `release` and ends by `deadline`, which a `deadline_weight` makes soft. `due`,
        `weight` and `start_cost` feed the objectives. A `pausable` one waits through the breaks of the
        resources it needs, holds its other resources meanwhile, and resumes at once. A `label` is a longer
        name for tables and pictures. The `product` selects its setups; see `set_setups`.
        """
        given: dict[str, Any] = {"duration": duration, "demands": demands, "modes": modes, "label": label}
        given |= {"release": release, "deadline": deadline, "deadline_weight": deadline_weight}
        given |= {"due": due, "weight": weight, "start_cost": start_cost, "pausable": pausable}
        given["product"] = product
        name = records.new_name(name, "activity", self._activities)
        with located("activity {}", name):
            return self._put_activity(name, given)

    def add_precedence(
        self,
        before: Activity | str,
        after: Activity | str,
        min_lag: int | None = 0,
        max_lag: int | None = None,
        *,
        kind: PrecedenceKind = "end-start",
        weight: Number | None = None,
    ) -> Precedence:
        """Require `min_lag <= start(after) - end(before) <= max_lag`, where None is no limit.

        Lags may be negative and may form cycles. `kind` may also be "start-start", "end-end" or "start-end".
        With a `weight` the lags are soft, and each period outside them costs that much.
        """
        first, second = self._pair(before, after)
        with located("precedence {} -> {}", first, second):
            precedence = records.new_precedence(first, second, min_lag, max_lag, kind, weight)
        self._precedences.append(precedence)
        self._instance = None
        return precedence

    def add_exclusive_precedence(
        self, before: Activity | str, after: Activity | str, resource: Resource | str
    ) -> ExclusivePrecedence:
        """Require that `after` follows `before`, and is the next to use `resource` if both use it."""
        if not self.resource(resource).renewable:
            raise InputError(f"an exclusive precedence needs a renewable resource, not {quote(resource)}")
        exclusive = ExclusivePrecedence(*self._pair(before, after), self.resource(resource).name)
        self._exclusives.append(exclusive)
        self._instance = None
        return exclusive

    def add_setup(
        self, resource: Resource | str, before: Activity | str, after: Activity | str, duration: int
    ) -> Setup:
        """Require `duration` periods between `before` and `after` when they are neighbours on `resource`.

        The resource must be a machine: a hard capacity of at most 1, and demands that do not vary. For this
        pair, the time takes the place of what `set_setups` gives.
        """
        machine = self.resource(resource)
        key = (machine.name, *self._pair(before, after))
        with located("setup on {} from {} to {}", *key):
            if key in self._setups:
                raise InputError("it is given twice")
            setup = Setup(*key, integer(duration, "duration", minimum=0))
            self._allow_setups(machine)
        self._setups[key] = setup
        self._instance = None
        return setup

    def set_setups(
        self,
        resource: Resource | str,
        times: int | Mapping[tuple[str, str], int],
        *,
        first: Mapping[str, int] | None = None,
    ) -> ProductSetups:
        """Set a machine's setups by product, in place of any that it had by product.

        `times` maps `(product before, product after)` to a time, with 0 for pairs that are left out, or is
        one time for any change of product. The machine's first activity starts no earlier than the time
        that `first` gives for its product. An activity without a product has no setups by product.
        """
        machine = self.resource(resource)
        with located(f"setups of {quote(machine.name)}"):
            table = new_product_setups(machine.name, times, first)
            self._allow_setups(machine)
        self._product_setups[machine.name] = table
        self._instance = None
        return table

    def add_constraint(
        self, comparison: Relation, *, weight: Number | None = None, name: str | None = None
    ) -> LinearConstraint:
        """Add a linear constraint, such as `a.end + 2 * b.in_mode(1) <= c.start`; soft with a `weight`."""
        records.require_comparison(comparison)
        for variable in comparison.terms:
            self.activity(variable.activity).mode_index(variable.mode)
        label = None if name is None else name_text(name, "a constraint's name")
        constraint = LinearConstraint(comparison, soft_weight(weight, "a constraint's weight"), label)
        self._constraints.append(constraint)
        self._instance = None
        return constraint

    def minimize(self, objective: Objective | str) -> None:
        """Set the objective. The costs of soft constraints are added to it."""
        self._objective = as_objective(objective)
        self._instance = None

    def update_resource(self, resource: Resource | str, /, **changes: Any) -> Resource:
        """Change arguments of `add_resource`, and return the new record. The old handle still works."""
        old = self.resource(resource)
        with located(f"resource {quote(old.name)}"):
            given = records.changed_resource(old, changes)
            new = records.new_resource(old.name, given, self._timeline, self._lineage)
            if new.renewable != old.renewable:
                raise InputError("whether it is renewable cannot change")
            if old.name in self._with_setups:
                records.require_machine(new)
        self._resources[old.name] = new
        self._instance = None
        return new

    def update_activity(self, activity: Activity | str, /, **changes: Any) -> Activity:
        """Change arguments of `add_activity`, and return the new record. The old handle still works."""
        old = self.activity(activity)
        with located(f"activity {quote(old.name)}"):
            new = self._put_activity(old.name, records.changed_activity(old, changes))
        if new.modes != old.modes:
            self._constraints = [
                replace(constraint, comparison=records.with_new_modes(constraint.comparison, old, new))
                for constraint in self._constraints
            ]
        return new

    def remove_activity(self, activity: Activity | str) -> None:
        """Remove an activity with its precedences and setups. Remove its linear constraints first."""
        name = self.activity(activity).name
        for constraint in self._constraints:
            if any(variable.activity == name for variable in constraint.comparison.terms):
                raise InputError(f"activity {quote(name)} is in the constraint {quote(str(constraint))}")
        del self._activities[name]
        self._precedences = [link for link in self._precedences if name not in (link.before, link.after)]
        self._exclusives = [link for link in self._exclusives if name not in (link.before, link.after)]
        self._setups = {key: setup for key, setup in self._setups.items() if name not in key[1:]}
        self._with_setups = {resource for resource, _, _ in self._setups}.union(self._product_setups)
        self._instance = None

    def remove_precedence(
        self, before: Precedence | Activity | str, after: Activity | str | None = None
    ) -> None:
        """Remove the precedence with that handle, or all those from `before` to `after`."""
        if isinstance(before, Precedence) and after is None:
            self._remove(before, self._precedences)
            return
        pair = self._pair(before, after)
        kept = [link for link in self._precedences if (link.before, link.after) != pair]
        if len(kept) == len(self._precedences):
            raise InputError(f"there is no precedence {quote(pair[0])} -> {quote(pair[1])}")
        self._precedences, self._instance = kept, None

    def remove_constraint(self, constraint: LinearConstraint) -> None:
        """Remove the linear constraint with that handle."""
        self._remove(constraint, self._constraints)

    def copy(self) -> Project:
        """A project that can be changed without changing this one. Handles work on both."""
        return snapshot(self)

    def _find(self, handle: object, kind: type[_Handle], own: Mapping[str, _Handle]) -> _Handle:
        if type(handle) is str and handle in own:
            return own[handle]
        name = name_of(handle, kind)
        if name not in own:
            raise unknown(kind.__name__.lower(), name, own)
        if isinstance(handle, kind) and handle._lineage != self._lineage and handle != own[name]:
            raise InputError(f"the handle of {quote(name)} is from another project; pass its name instead")
        return own[name]

    def _dated(self) -> Timeline:
        if self._timeline is None:
            raise InputError(f"the project {quote(self.name)} has no 'start' date")
        return self._timeline

    def _put_activity(self, name: str, given: Mapping[str, Any]) -> Activity:
        activity = records.new_activity(name, given, self.resource, self._timeline, self._lineage)
        if self._with_setups:
            records.require_steady_use(activity, self._with_setups)
        self._activities[name] = activity
        self._instance = None
        return activity

    def _allow_setups(self, machine: Resource) -> None:
        if machine.name not in self._with_setups:
            records.require_machine(machine)
            for activity in self._activities.values():
                records.require_steady_use(activity, [machine.name])
            self._with_setups.add(machine.name)

    def _remove(self, record: object, own: list[Any]) -> None:
        if record not in own:
            raise InputError(f"{quote(record)} is not part of the project")
        own.remove(record)
        self._instance = None

    def _pair(self, before: Any, after: Any) -> tuple[str, str]:
        first = self._find(before, Activity, self._activities).name
        second = self._find(after, Activity, self._activities).name
        if first == second:
            raise InputError(f"activity {quote(first)} cannot come before itself")
        return first, second

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_instance": None}

    def __eq__(self, other: object) -> bool:
        unshared = {"_instance": None, "_lineage": None}
        return isinstance(other, Project) and vars(self) | unshared == vars(other) | unshared

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return (
            f"<Project {self.name!r}: {len(self._activities)} activities, {len(self._resources)} resources, "
            f"{len(self._precedences)} precedences>"
        )
