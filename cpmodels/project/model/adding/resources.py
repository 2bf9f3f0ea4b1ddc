"""Adds resources, stocks and setups to a project."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.result import Number
from cpmodels.core.values import integer
from cpmodels.project.model import arguments, machines
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.editing import Editing
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.records import (
    Activity,
    Resource,
    Setup,
    Stock,
)
from cpmodels.project.model.setups import ProductSetups, new_product_setups


class AddingResources(Editing):
    """The methods of `Project` that add resources, stocks and setups."""

    def add_resource(
        self,
        name: str,
        capacity: int | Iterable[int] | Steps | Repeating = 1,
        *,
        renewable: bool = True,
        weight: Number | None = None,
        calendar: Calendar | None = None,
        skills: Iterable[str] = (),
        no_idle: bool = False,
        batch: bool = False,
        minimum: int | Iterable[int] | Steps | Repeating | None = None,
    ) -> Resource:
        """Add a resource: a machine, a crew, a person or a budget.

        Parameters
        ----------
        name
            A name that no other resource has.
        capacity
            The units on offer in each period. A list is by period, and its last value holds on.
        renewable
            If false, it is a budget: its capacity is one number, which limits the sum of all demands on it.
        weight
            Makes the limit soft: each unit over it, in each period, costs that much.
        calendar
            The capacity holds in its working time, and is 0 outside. The project needs a `start`.
        skills
            Makes it a person, who gives one of these skills to one activity at a time. It needs a hard
            capacity of at most 1.
        no_idle
            From its first activity to its last, the machine waits only for setups and through breaks. It
            needs a hard capacity of at most 1.
        batch
            Activities that overlap on it have one product, one start and one end.
        minimum
            The least load, outside breaks. It holds in all periods that a list or a profile spells out, and
            after those until the makespan.

        Returns
        -------
        Resource
            The record, which is its handle.

        Raises
        ------
        InputError
            If the name is taken, or the arguments do not fit together.

        Examples
        --------
        >>> import cpmodels as cm
        >>> cm.Project().add_resource("crew", [4, 4, 2]).capacity_at(10)
        2
        """
        given = dict(locals())
        name = arguments.new_name(name, "resource", self._resources)
        with located(f"resource {quote(name)}"):
            self._resources[name] = arguments.new_resource(name, given, self._timeline, self._lineage)
        self._instance = None
        return self._resources[name]

    def add_stock(
        self,
        name: str,
        initial: int = 0,
        minimum: int = 0,
        maximum: int | None = None,
        deliveries: Mapping[Any, int] | None = None,
    ) -> Stock:
        """Add a stock. Activities take from it at their start and add to it at their end.

        The level stays within its limits at all times. Changes at one time net out.

        Parameters
        ----------
        name
            A name that no other stock has.
        initial
            The level before time 0.
        minimum
            The lowest level allowed.
        maximum
            The highest level allowed, or None for no limit.
        deliveries
            By time or date, an amount that arrives; or that leaves, if it is negative.

        Returns
        -------
        Stock
            The record, which is its handle.

        Raises
        ------
        InputError
            If the name is taken, or the stock begins outside its limits.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> malt = project.add_stock("malt", initial=2, deliveries={7: 5})
        >>> project.add_activity("mash", 1, consumes={malt: 4}).consumes
        {'malt': 4}
        """
        given = dict(locals())
        name = arguments.new_name(name, "stock", self._stocks)
        with located(f"stock {quote(name)}"):
            self._stocks[name] = arguments.new_stock(name, given, self._timeline, self._lineage)
        self._instance = None
        return self._stocks[name]

    def add_setup(
        self, resource: Resource | str, before: Activity | str, after: Activity | str, duration: int
    ) -> Setup:
        """Require a gap between two activities whenever they are neighbours on a machine.

        A setup takes no resource, and may pass during a break. It does not order the two activities.

        Parameters
        ----------
        resource
            A machine: it has a hard capacity of at most 1, and the demands on it do not vary.
        before, after
            The gap applies if `after` is the next to use the machine after `before`.
        duration
            The least number of periods between them. For this pair, it takes the place of what `set_setups`
            gives.

        Returns
        -------
        Setup
            The record.

        Raises
        ------
        InputError
            If a name is unknown, the resource is no machine, or the pair already has a setup on it.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> booth = project.add_resource("booth")
        >>> black, white = (project.add_activity(name, 2, {booth: 1}) for name in ("black", "white"))
        >>> project.add_setup(booth, black, white, 4)
        Setup(resource='booth', before='black', after='white', duration=4)
        """
        machine = self.resource(resource)
        key = (machine.name, *self._pair(before, after))
        with located("setup on {} from {} to {}", *key):
            if key in self._setups:
                raise InputError("it is given twice")
            setup = Setup(*key, integer(duration, "duration", minimum=0))
            self._allow_setups(machine, by_pair=True)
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

        An activity without a `product` has no setups by product.

        Parameters
        ----------
        resource
            A machine, as for `add_setup`, or a resource that works in batches.
        times
            One time for any change of product, or a time for each pair `(product before, product after)`.
            Pairs that are left out take no time.
        first
            By product, the earliest start of the machine's first activity.

        Returns
        -------
        ProductSetups
            The record.

        Raises
        ------
        InputError
            If the resource cannot have setups, or a time is negative or not whole.

        Examples
        --------
        >>> import cpmodels as cm
        >>> project = cm.Project()
        >>> booth = project.add_resource("booth")
        >>> gate = project.add_activity("gate", 3, {booth: 1}, product="black")
        >>> door = project.add_activity("door", 2, {booth: 1}, product="white")
        >>> _ = project.set_setups(booth, {("black", "white"): 4})
        >>> project.setup_time(booth, gate, door), project.setup_time(booth, door, gate)
        (4, 0)
        """
        machine = self.resource(resource)
        with located(f"setups of {quote(machine.name)}"):
            table = new_product_setups(machine.name, times, first)
            self._allow_setups(machine, by_pair=False)
        self._product_setups[machine.name] = table
        self._instance = None
        return table

    def _allow_setups(self, machine: Resource, *, by_pair: bool) -> None:
        if machine.name not in self._with_setups or machine.batch:
            machines.require_setups_allowed(machine, by_pair=by_pair)
            self._require_steady_users(machine.name, "setups")
            self._with_setups.add(machine.name)
