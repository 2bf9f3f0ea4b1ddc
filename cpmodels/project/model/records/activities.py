"""The records of an activity and of its modes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, TypeAlias

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.limits import MAX_MAGNITUDE
from cpmodels.core.linear import Expression
from cpmodels.core.result import Number
from cpmodels.core.values import integer, integers, is_list, name_text, rational
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.piecewise import PiecewiseLinear
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.records.resources import Resource, Stock

Demand: TypeAlias = int | tuple[int, ...]

_FREE = Fraction(0)


def name_of(value: object, kind: type[Resource | Activity | Stock]) -> str:
    """The name of a handle of that kind, or the name itself."""
    if isinstance(value, str):
        return value
    if not isinstance(value, kind):
        raise InputError(f"expected a handle or the name of some {kind.__name__.lower()}, not {quote(value)}")
    return value.name


@dataclass(frozen=True, init=False)
class Mode:
    """One way to carry out an activity. Its attributes are its parameters, with the demands by name.

    Parameters
    ----------
    duration
        The periods of work.
    demands
        By resource, the units that it takes: a number, or a list as long as the duration.
    name
        For `Activity.in_mode`, tables and pictures.
    cost
        What the objective `TotalCost` counts if this mode is chosen.

    Raises
    ------
    InputError
        If the duration or a demand is negative or not whole, or a list has the wrong length.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> crew = project.add_resource("crew", 4)
    >>> modes = [cm.Mode(6, {crew: 1}, "slow"), cm.Mode(2, {crew: 4}, "fast", cost=70)]
    >>> project.add_activity("dig", modes=modes).modes[1]
    Mode(duration=2, demands={'crew': 4}, name='fast')
    """

    duration: int
    demands: Mapping[str, Demand] = field(hash=False)
    name: str | None
    cost: Fraction = field(default=_FREE, hash=False, repr=False)

    def __init__(
        self,
        duration: int,
        demands: Mapping[Any, int | Iterable[int]] | None = None,
        name: str | None = None,
        cost: Number = 0,
    ) -> None:
        duration = integer(duration, "duration", minimum=0)
        if demands is not None and type(demands) is not dict and not isinstance(demands, Mapping):
            raise InputError(f"demands must map resources to amounts, not {quote(demands)}")
        by_name: dict[str, Demand] = {}
        for resource, amount in (demands or {}).items():
            key = name_of(resource, Resource)
            if key in by_name:
                raise InputError(f"the demand on {quote(key)} is given twice")
            by_name[key] = _demand(amount, key, duration)
        object.__setattr__(self, "duration", duration)
        object.__setattr__(self, "demands", by_name)
        object.__setattr__(self, "name", None if name is None else name_text(name, "a mode's name"))
        if type(cost) is not int or cost:
            object.__setattr__(self, "cost", rational(cost, "a mode's cost"))


def _demand(amount: object, resource: str, duration: int) -> Demand:
    if type(amount) is int and 0 <= amount <= MAX_MAGNITUDE:
        return amount
    what = f"the demand on {quote(resource)}"
    if not is_list(amount):
        return integer(amount, what, minimum=0)
    amounts = integers(amount, what, minimum=0)
    if len(amounts) != duration:
        raise InputError(f"{what} has {len(amounts)} values, but the duration is {duration}")
    return amounts


@dataclass(frozen=True)
class Activity:
    """Something to schedule in one of its modes. `Project.add_activity` and `add_group` return it.

    `start`, `end`, `present` and `in_mode` make linear constraints and objectives. The record never changes:
    `Project.update_activity` makes a new one.

    Attributes
    ----------
    name
        Its name.
    modes
        The ways to carry it out; there is at least one.
    release
        The earliest start.
    deadline
        The latest end, or None.
    due
        The due time, or None.
    weight
        Its factor in the objectives of tardiness, earliness and completion.
    start_cost
        Its cost by start time, or None.
    deadline_weight
        The cost of each period after the deadline; None where that is hard.
    pausable
        Whether it waits through breaks.
    label
        A longer name, or None.
    product
        What selects its setups and its batches, or None.
    optional
        Whether it may be left out.
    skip_cost
        What leaving it out costs.
    max_hold
        How much later than its work it may end.
    consumes
        By the name of a stock, what it takes at its start.
    produces
        By the name of a stock, what it gives at its end.
    skills
        By skill, how many people it needs.
    members
        For a group, the names of its members. A group has no work of its own, and holds its demands from
        their first start to their last end.
    calendar
        Its own working time, or None.
    """

    name: str
    modes: tuple[Mode, ...] = field(hash=False)
    release: int = 0
    deadline: int | None = None
    due: int | None = None
    weight: Fraction = field(default=Fraction(1), hash=False)
    start_cost: PiecewiseLinear | None = field(default=None, hash=False)
    deadline_weight: Fraction | None = None
    pausable: bool = False
    label: str | None = None
    product: str | None = None
    optional: bool = False
    skip_cost: Fraction = field(default=_FREE, hash=False)
    max_hold: int | float = 0
    consumes: Mapping[str, int] = field(default_factory=dict, hash=False)
    produces: Mapping[str, int] = field(default_factory=dict, hash=False)
    skills: Mapping[str, int] = field(default_factory=dict, hash=False)
    members: tuple[str, ...] = field(default=(), hash=False)
    calendar: Calendar | None = field(default=None, hash=False)
    _working: Steps | Repeating | None = field(default=None, hash=False)
    """The periods of `calendar`: 1 in working time, and otherwise 0."""
    _pauses_only_by_calendar: bool = field(default=False, compare=False)
    """Whether it ceases to be `pausable` without its `calendar`."""
    _lineage: int = field(default=0, compare=False)

    def __repr__(self) -> str:
        return f"Activity({self.name!r})"

    @property
    def duration(self) -> int:
        """The duration of the only mode. With several modes, it raises `InputError`."""
        return self._only_mode.duration

    @property
    def demands(self) -> Mapping[str, Demand]:
        """The demands of the only mode, by resource name. With several modes, it raises `InputError`."""
        return self._only_mode.demands

    @property
    def _only_mode(self) -> Mode:
        if len(self.modes) > 1:
            raise InputError(f"activity {quote(self.name)} has several modes; look at its `modes`")
        return self.modes[0]

    @property
    def start(self) -> Expression:
        """The start, as a variable."""
        return Expression({Variable(self.name, "start"): Fraction(1)})

    @property
    def end(self) -> Expression:
        """The end, as a variable."""
        return Expression({Variable(self.name, "end"): Fraction(1)})

    @property
    def present(self) -> Expression:
        """A variable that is 1 if the activity is done, and 0 if it is left out."""
        return Expression({Variable(self.name, "present"): Fraction(1)})

    def in_mode(self, mode: int | str) -> Expression:
        """Make a variable that tells whether the activity runs in a mode.

        Parameters
        ----------
        mode
            The mode's index or its name.

        Returns
        -------
        Expression
            It is 1 if the activity runs in that mode, and otherwise 0.

        Raises
        ------
        InputError
            If the activity has no such mode.
        """
        return Expression({Variable(self.name, "mode", self.mode_index(mode)): Fraction(1)})

    def mode_index(self, mode: object) -> int:
        """Look up the index of a mode.

        Parameters
        ----------
        mode : int or str
            The mode's index or its name.

        Returns
        -------
        int
            Its place in `modes`.

        Raises
        ------
        InputError
            If the activity has no such mode.
        """
        if isinstance(mode, str):
            names = [candidate.name for candidate in self.modes]
            if mode not in names:
                raise unknown(f"mode of {quote(self.name)}:", mode, filter(None, names))
            return names.index(mode)
        index = integer(mode, "a mode", minimum=0)
        if index >= len(self.modes):
            raise InputError(f"activity {quote(self.name)} has modes 0 to {len(self.modes) - 1}, not {index}")
        return index
