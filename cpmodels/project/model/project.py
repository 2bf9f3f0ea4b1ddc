"""The `Project` type, which refuses each mistake at the call that makes it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar

from cpmodels.core.displayable import Displayable
from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.family import Problem, snapshot
from cpmodels.core.linear import Expression, Relation
from cpmodels.core.result import Number
from cpmodels.core.values import integer, name_text, soft_weight
from cpmodels.project.model import arguments, machines, relations
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.editing import Editing
from cpmodels.project.model.objectives import Objective, PiecewiseLinear, as_objective
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.records import (
    Activity,
    Alternatives,
    ExclusivePrecedence,
    LinearConstraint,
    Mode,
    Precedence,
    PrecedenceKind,
    Resource,
    SameOrder,
    Setup,
    Stock,
)
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.setups import ProductSetups, new_product_setups
from cpmodels.project.model.timeline import When


class Project(Editing, Problem[Schedule], Displayable):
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
        optional: bool = False,
        skip_cost: Number = 0,
        max_hold: int | float = 0,
        consumes: Mapping[Any, int] | None = None,
        produces: Mapping[Any, int] | None = None,
        skills: Mapping[str, int] | None = None,
        calendar: Calendar | None = None,
    ) -> Activity:
        """Add an activity, with a `duration` and `demands` or with a choice of `modes`.

        Parameters
        ----------
        name : str
        duration : int, optional
        demands : mapping, optional
            By resource, a number, or a list as long as the duration.
        modes : list of Mode, optional
        release, deadline : int or date, optional
            It starts at or after the one, and ends by the other.
        due : int or date, optional
        weight : number, default 1
        start_cost : PiecewiseLinear, optional
            These three feed the objectives.
        deadline_weight : number, optional
            Makes the deadline soft: each period after it costs that much.
        pausable : bool, default False
            It waits through the breaks of the resources and people that it needs, holds its other resources
            meanwhile, and resumes at once.
        label : str, optional
            A longer name for tables and pictures.
        product : str, optional
            Selects its setups and its batches.
        optional : bool, default False
            It may be left out. It is then not in the schedule, and binds nothing.
        skip_cost : number, default 0
            What leaving it out adds to any objective.
        max_hold : int or math.inf, default 0
            It may end that much later than its work, and keeps its people and what its last period needed.
        consumes, produces : mapping, optional
            By stock, what it takes at its start and gives at its end.
        skills : mapping of str to int, optional
            How many people it needs with each skill.
        calendar : Calendar, optional
            It works only in that working time, and so is pausable.

        Returns
        -------
        Activity

        Raises
        ------
        InputError
            If the name is taken, or an argument is wrong or names what the project lacks.

        Examples
        --------
        >>> project = Project()
        >>> oven = project.add_resource("oven")
        >>> project.add_activity("bake", 3, {oven: 1}, optional=True, skip_cost=20)
        Activity('bake')
        """
        given = dict(locals())
        name = arguments.new_name(name, "activity", self._activities)
        with located("activity {}", name):
            return self._put_activity(name, given)

    def add_group(
        self,
        name: str,
        members: Iterable[Activity | str],
        demands: Mapping[Any, int] | None = None,
        *,
        release: When = 0,
        deadline: When | None = None,
        due: When | None = None,
        weight: Number = 1,
        start_cost: PiecewiseLinear | None = None,
        deadline_weight: Number | None = None,
        pausable: bool = False,
        label: str | None = None,
        product: str | None = None,
        consumes: Mapping[Any, int] | None = None,
        produces: Mapping[Any, int] | None = None,
        skills: Mapping[str, int] | None = None,
    ) -> Activity:
        """Add an activity that runs from its members' first start to their last end.

        It works wherever an activity does, and is left out only if all its members are. The other
        parameters are those of `add_activity`.

        Parameters
        ----------
        name : str
        members : list of Activity or str
            They may be groups, and may be in other groups too.
        demands : mapping, optional
            By resource, what it holds all that time.
        pausable : bool, default False
            Whether it may last through the breaks of what it holds.

        Returns
        -------
        Activity

        Raises
        ------
        InputError
            As `add_activity`, or if there is no member.

        Examples
        --------
        >>> project = Project()
        >>> steps = [project.add_activity("ferment", 9), project.add_activity("bottle", 1)]
        >>> project.add_group("ale", steps, {project.add_resource("tank"): 1}).members
        ('ferment', 'bottle')
        """
        given = {**locals(), **arguments.GROUP_DEFAULTS}
        name = arguments.new_name(name, "activity", self._activities)
        with located("group {}", name):
            return self._put_activity(name, {**given, "members": relations.member_names(self, members)})

    def add_choice(self, branches: Iterable[Iterable[Activity | str] | Activity | str]) -> Alternatives:
        """Require that exactly one branch of optional activities is done, and nothing of the others.

        Parameters
        ----------
        branches : list of list of Activity or str
            A group stands for all that is in it. A branch may be empty, and branches may share activities.

        Returns
        -------
        Alternatives

        Raises
        ------
        InputError
            If an activity is not optional, or two branches have no activity of their own.

        Examples
        --------
        >>> project = Project()
        >>> cut, weld, buy = (project.add_activity(n, 2, optional=True) for n in ("cut", "weld", "buy"))
        >>> project.add_choice([[cut, weld], [buy]]).branches
        (('cut', 'weld'), ('buy',))
        """
        with located("choice"):
            self._choices.append(relations.new_choice(self, branches))
        self._instance = None
        return self._choices[-1]

    def add_precedence(
        self,
        before: Activity | str,
        after: Activity | str,
        min_lag: int | None = 0,
        max_lag: int | None = None,
        *,
        kind: PrecedenceKind = "end-start",
        weight: Number | None = None,
        calendar: Calendar | None = None,
    ) -> Precedence:
        """Require `min_lag <= start(after) - end(before) <= max_lag`, if both are done.

        Parameters
        ----------
        before, after : Activity or str
        min_lag : int or None, default 0
        max_lag : int, optional
            None is no limit. Lags may be negative, and may form cycles.
        kind : {"end-start", "start-start", "end-end", "start-end"}
            The point of `before` and the point of `after` between which the lag is measured.
        weight : number, optional
            Makes the lags soft: each period outside them costs that much.
        calendar : Calendar, optional
            Only its working periods count. A hard `min_lag` of 0 still keeps the two points in order.

        Returns
        -------
        Precedence

        Raises
        ------
        InputError
            If an activity is unknown, or `max_lag` is below `min_lag`.

        Examples
        --------
        >>> project = Project()
        >>> pour, strip = project.add_activity("pour", 1), project.add_activity("strip", 1)
        >>> project.add_precedence(pour, strip, min_lag=3).min_lag
        3
        """
        pair = self._pair(before, after)
        with located("precedence {} -> {}", *pair):
            precedence = arguments.new_precedence(pair, (min_lag, max_lag), kind, weight)
            if calendar is not None:
                precedence = arguments.on_calendar(precedence, calendar, self._timeline)
        self._precedences.append(precedence)
        self._instance = None
        return precedence

    def add_same_order(self, activities: Mapping[Any, Iterable[Activity | str | None]]) -> SameOrder:
        """Require that jobs pass some machines in one order, whichever that is.

        Parameters
        ----------
        activities : mapping
            By machine, the activity of each job on it, or None. Jobs have the same place in every list.

        Returns
        -------
        SameOrder

        Raises
        ------
        InputError
            If the lists differ in length, or an activity does not use its machine.

        Examples
        --------
        >>> project = Project()
        >>> line = [project.add_resource(name).name for name in ("saw", "drill")]
        >>> steps = {m: [project.add_activity(f"{m} {job}", 2, {m: 1}) for job in "AB"] for m in line}
        >>> project.add_same_order(steps).jobs[0]
        {'saw': 'saw A', 'drill': 'drill A'}
        """
        with located("same order"):
            order = relations.new_same_order(self, activities)
        rule = 1 + max((rule for rule, _ in self._ordered_jobs), default=0)
        self._ordered_jobs += [(rule, job) for job in order.jobs]
        self._instance = None
        return order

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

    def add_constraint(
        self, comparison: Relation, *, weight: Number | None = None, name: str | None = None
    ) -> LinearConstraint:
        """Add a linear constraint, such as `a.end + 2 * b.in_mode(1) <= c.start`; soft with a `weight`.

        It does not bind if it has the start or the end of an activity that is left out.
        """
        arguments.require_comparison(comparison)
        relations.require_known_variables(self, comparison.terms)
        label = None if name is None else name_text(name, "a constraint's name")
        constraint = LinearConstraint(comparison, soft_weight(weight, "a constraint's weight"), label)
        self._constraints.append(constraint)
        self._instance = None
        return constraint

    def minimize(self, objective: Objective | Expression | str) -> None:
        """Set the objective. The costs of soft constraints, and of what is left out, are added to it.

        In an expression, the start and the end of an activity that is left out count as 0.
        """
        chosen = as_objective(objective)
        relations.require_known_objective(self, chosen)
        self._objective, self._instance = chosen, None

    def copy(self) -> Project:
        """A project that can be changed without changing this one. Handles work on both."""
        return snapshot(self)

    def _allow_setups(self, machine: Resource, *, by_pair: bool) -> None:
        if machine.name not in self._with_setups or machine.batch:
            machines.require_setups_allowed(machine, by_pair=by_pair)
            self._require_steady_users(machine.name, "setups")
            self._with_setups.add(machine.name)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_instance": None}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Project) and self._stated() == other._stated()

    def _stated(self) -> dict[str, Any]:
        """What the native file holds, so that a shop equals the plain project that it reads back as."""
        stated = {key: getattr(self, key) for key in vars(Project())}
        return (
            stated | dict.fromkeys(("_instance", "_lineage", "_origin")) | {"_ordered_jobs": self.same_orders}
        )

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return (
            f"<Project {self.name!r}: {len(self._activities)} activities, {len(self._resources)} resources, "
            f"{len(self._precedences)} precedences>"
        )
