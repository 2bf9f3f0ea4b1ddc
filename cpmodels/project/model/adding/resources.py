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
        """Add a resource.

        Parameters
        ----------
        name : str
        capacity : int, list of int, Steps or Repeating, default 1
            A list is by period, and its last value holds on.
        renewable : bool, default True
            If not, it is a budget: its capacity limits the sum of all demands on it.
        weight : number, optional
            Makes the limit soft: each unit over it, in each period, costs that much.
        calendar : Calendar, optional
            The capacity holds in its working time, and is 0 outside.
        skills : list of str, optional
            Makes it a person, who gives one of these skills to one activity at a time.
        no_idle : bool, default False
            From its first activity to its last, the machine waits only for setups and through breaks.
        batch : bool, default False
            Activities that overlap on it have one product, one start and one end.
        minimum : int, list of int, Steps or Repeating, optional
            The least load, outside breaks. It holds in all periods that a list or a profile spells out, and
            after those until the makespan.

        Returns
        -------
        Resource

        Raises
        ------
        InputError
            If the name is taken, or the arguments do not fit together.

        Examples
        --------
        >>> Project().add_resource("crew", [4, 4, 2]).capacity_at(10)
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

        Parameters
        ----------
        name : str
        initial : int, default 0
        minimum : int, default 0
        maximum : int, optional
            The level stays within these limits at all times. Changes at one time net out.
        deliveries : mapping, optional
            By time or date, an amount that arrives; or that leaves, if it is negative.

        Returns
        -------
        Stock

        Raises
        ------
        InputError
            If the name is taken, or the stock begins outside its limits.

        Examples
        --------
        >>> project = Project()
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

        `times` maps `(product before, product after)` to a time, with 0 for pairs that are left out, or is
        one time for any change of product. The machine's first activity starts no earlier than the time
        that `first` gives for its product. An activity without a product has no setups by product.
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
