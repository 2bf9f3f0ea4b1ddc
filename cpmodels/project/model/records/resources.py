"""The records of what activities use: resources and stocks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.profiles import Capacity, Repeating, Steps, as_profile


@dataclass(frozen=True)
class Resource:
    """A resource with a capacity in each period, or a budget. `Project.add_resource` returns it.

    Attributes
    ----------
    name
        Its name.
    capacity
        The units on offer: as given, or the profile that they make with the `calendar`.
    renewable
        False for a budget, whose capacity limits the sum of all demands.
    weight
        The cost of each unit over the capacity in each period; None where the limit is hard.
    calendar
        When it works, or None.
    working_capacity
        The capacity as it was given, if there is a `calendar`; otherwise None.
    skills
        The skills of a person.
    no_idle
        Whether it waits only for setups and through breaks, once it has started.
    batch
        Whether activities that overlap on it have one product, one start and one end.
    minimum
        The least load, or None.
    """

    name: str
    capacity: Capacity = field(hash=False)
    renewable: bool = True
    weight: Fraction | None = None
    calendar: Calendar | None = field(default=None, hash=False, repr=False)
    working_capacity: Capacity | None = field(default=None, hash=False, repr=False)
    skills: tuple[str, ...] = field(default=(), repr=False)
    no_idle: bool = field(default=False, repr=False)
    batch: bool = field(default=False, repr=False)
    minimum: Capacity | None = field(default=None, hash=False, repr=False)
    _lineage: int = field(default=0, compare=False, repr=False)

    @cached_property
    def profile(self) -> Steps | Repeating:
        """The capacity as `steps`, whatever form it was given in."""
        return as_profile(self.capacity)

    def capacity_at(self, time: int) -> int:
        """Look up the capacity in one period.

        Parameters
        ----------
        time
            When the period begins.

        Returns
        -------
        int
            The units on offer, which are 0 outside the calendar's working time.
        """
        return self.profile.at(time)


@dataclass(frozen=True)
class Stock:
    """A level that activities take from and add to. `Project.add_stock` returns it.

    Attributes
    ----------
    name
        Its name.
    initial
        The level before time 0.
    minimum
        The lowest level allowed, once all changes at one time have netted out.
    maximum
        The highest level allowed, or None.
    deliveries
        By time, the amount that arrives; or that leaves, if it is negative.
    """

    name: str
    initial: int = 0
    minimum: int = 0
    maximum: int | None = None
    deliveries: Mapping[int, int] = field(default_factory=dict, hash=False)
    _lineage: int = field(default=0, compare=False, repr=False)
