"""What a project holds, and how it is looked up."""

from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any, TypeVar

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.values import integer, name_text
from cpmodels.files.origin import Origin
from cpmodels.project.model.objectives import Makespan, Objective
from cpmodels.project.model.records import (
    Activity,
    Alternatives,
    ExclusivePrecedence,
    LinearConstraint,
    Precedence,
    Resource,
    SameOrder,
    Setup,
    Stock,
    name_of,
)
from cpmodels.project.model.setups import ProductSetups, as_pairs
from cpmodels.project.model.timeline import Timeline, When, as_date, as_time, new_timeline

_Handle = TypeVar("_Handle", Resource, Activity, Stock)


class Contents:
    """The records of a `Project`, which adds them."""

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
        self._stocks: dict[str, Stock] = {}
        self._activities: dict[str, Activity] = {}
        self._precedences: list[Precedence] = []
        self._exclusives: list[ExclusivePrecedence] = []
        self._setups: dict[tuple[str, str, str], Setup] = {}
        self._product_setups: dict[str, ProductSetups] = {}
        self._constraints: list[LinearConstraint] = []
        self._choices: list[Alternatives] = []
        self._ordered_jobs: list[tuple[int, Mapping[str, str]]] = []
        """Each job of a `SameOrder`, after the number of that rule, so that a shop can add to it."""
        self._with_setups: set[str] = set()
        self._objective: Objective = Makespan()
        self._instance: Any = None
        """The compiled form, which every change drops."""
        self._origin: Origin | None = None
        """The file that it was read from, if a schedule can be written back to that."""
        self.horizon = horizon

    @property
    def horizon(self) -> int | None:
        """The time by which every activity ends, or None. It may be set, also to a date."""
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
        """The activities and the groups, in the order they were added."""
        return tuple(self._activities.values())

    @property
    def groups(self) -> tuple[Activity, ...]:
        """The activities that have members. A group comes after those that are in it."""
        return tuple(activity for activity in self._activities.values() if activity.members)

    @property
    def stocks(self) -> tuple[Stock, ...]:
        """The stocks, in the order they were added."""
        return tuple(self._stocks.values())

    @property
    def choices(self) -> tuple[Alternatives, ...]:
        """The choices between branches of optional activities."""
        return tuple(self._choices)

    @property
    def same_orders(self) -> tuple[SameOrder, ...]:
        """The sets of jobs that keep one order on their machines."""
        jobs: dict[int, list[Mapping[str, str]]] = {}
        for rule, job in self._ordered_jobs:
            jobs.setdefault(rule, []).append(job)
        return tuple(SameOrder(tuple(own)) for own in jobs.values())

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
        """Look up a resource.

        Parameters
        ----------
        resource
            Its name, or a handle from this project or a copy.

        Returns
        -------
        Resource
            Its present record, which differs from the handle after `update_resource`.

        Raises
        ------
        InputError
            If the project has no such resource.
        """
        return self._find(resource, Resource, self._resources)

    def activity(self, activity: Activity | str) -> Activity:
        """Look up an activity or a group.

        Parameters
        ----------
        activity
            Its name, or a handle from this project or a copy.

        Returns
        -------
        Activity
            Its present record, which differs from the handle after `update_activity`.

        Raises
        ------
        InputError
            If the project has no such activity.
        """
        return self._find(activity, Activity, self._activities)

    def stock(self, stock: Stock | str) -> Stock:
        """Look up a stock.

        Parameters
        ----------
        stock
            Its name, or a handle from this project or a copy.

        Returns
        -------
        Stock
            Its present record, which differs from the handle after `update_stock`.

        Raises
        ------
        InputError
            If the project has no such stock.
        """
        return self._find(stock, Stock, self._stocks)

    def setup_time(
        self, resource: Resource | str, before: Activity | str | None, after: Activity | str
    ) -> int:
        """Look up the setup between two neighbours on a machine.

        Parameters
        ----------
        resource
            The machine.
        before
            The earlier activity, or None for the machine's first setup.
        after
            The later activity.

        Returns
        -------
        int
            The time that `add_setup` gave this pair, or else that of their products, or else 0.

        Raises
        ------
        InputError
            If a name is unknown.
        """
        machine, second = self.resource(resource).name, self.activity(after)
        table = self._product_setups.get(machine)
        if before is None:
            return 0 if table is None or second.product is None else table.first.get(second.product, 0)
        first = self.activity(before)
        if (pair := self._setups.get((machine, first.name, second.name))) is not None:
            return pair.duration
        return 0 if table is None else table.between(first.product, second.product)

    def date_of(self, time: int, *, end: bool = False) -> date:
        """Turn a time into a date.

        Parameters
        ----------
        time
            The periods since the project's `start`.
        end
            Whether the time is an end. Where periods are whole days, the date is then the last day before it.

        Returns
        -------
        date
            A date where periods are whole days, and otherwise a `datetime`.

        Raises
        ------
        InputError
            If the project has no `start`, or the date lies outside the years 1 to 9999.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project(start="2027-03-01")
        >>> print(project.date_of(5), project.date_of(5, end=True))
        2027-03-06 2027-03-05
        """
        return self._dated().date_of(integer(time, "time"), end=end)

    def time_of(self, day: date | str, *, end: bool = False) -> int:
        """Turn a date into a time.

        Parameters
        ----------
        day
            A date, a datetime, or the ISO text of either.
        end
            Whether to read it as a deadline, which includes the day of a date, and not as a release.

        Returns
        -------
        int
            The first time that is not before `day`; with `end`, the last one that is not after it.

        Raises
        ------
        InputError
            If the project has no `start`, or `day` is no date.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project(start="2027-03-01")
        >>> project.time_of("2027-03-05"), project.time_of("2027-03-05", end=True)
        (4, 5)
        """
        return self._dated().time_of(as_date(day, "the date"), end=end)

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

    def _pair(self, before: Any, after: Any) -> tuple[str, str]:
        first = self._find(before, Activity, self._activities).name
        second = self._find(after, Activity, self._activities).name
        if first == second:
            raise InputError(f"activity {quote(first)} cannot come before itself")
        return first, second

    def _may_be_left_out(self) -> set[str]:
        """The optional activities, and the groups that have no other members."""
        names: set[str] = set()
        for name, activity in self._activities.items():
            if activity.optional or (activity.members and names.issuperset(activity.members)):
                names.add(name)
        return names
