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
    """A renewable resource, with a capacity in each period, or a non-renewable one, with a total.

    With a `weight` the limit is soft: each unit over it, in each period, costs that much. With a `calendar`,
    `working_capacity` is the capacity as it was given, and `capacity` is the profile that the two make.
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
        """The capacity in the period that begins at `time`."""
        return self.profile.at(time)


@dataclass(frozen=True)
class Stock:
    """A level that activities take from and add to. `Project.add_stock` returns it.

    Attributes
    ----------
    name : str
    initial : int
        The level before time 0.
    minimum : int
    maximum : int or None
        The limits of the level, once all changes at one time have netted out.
    deliveries : mapping of int to int
        By time, the amount that arrives; or that leaves, if it is negative.
    """

    name: str
    initial: int = 0
    minimum: int = 0
    maximum: int | None = None
    deliveries: Mapping[int, int] = field(default_factory=dict, hash=False)
    _lineage: int = field(default=0, compare=False, repr=False)
