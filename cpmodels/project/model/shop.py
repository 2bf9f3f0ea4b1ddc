"""Jobs and machines, stated as a project."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.result import Number
from cpmodels.core.values import flag, items, name_text, optional_integer, pairs
from cpmodels.project.model import arguments
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.machines import is_machine
from cpmodels.project.model.profiles import Repeating, Steps, as_capacity, as_profile
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode, Resource
from cpmodels.project.model.setups import ProductSetups, new_product_setups
from cpmodels.project.model.timeline import When

_SHOPS_ORDER = 0
"""The number of a permutation shop's own rule. Those of `add_same_order` begin at 1."""


@dataclass(frozen=True)
class Job:
    """The activities of a job. `Shop.add_job` returns it.

    Attributes
    ----------
    name
        The job's name.
    operations
        Its activities, in the order they were given.
    last
        The activity that carries its due date, deadline and weight: the last operation, or for a job that is
        not `ordered` a milestone after them all.
    """

    name: str
    operations: tuple[Activity, ...]
    last: Activity


class Shop(Project):
    """A project of jobs on machines. Every verb and every method of `Project` works on it.

    Parameters
    ----------
    name
        The name that files, tables and pictures show.
    horizon
        The time or date by which every operation ends.
    machines
        The names of machines of capacity 1. `add_machine` adds others.
    start, unit
        The date of time 0 and the length of a period, as for a `Project`.
    permutation
        Whether the jobs keep one order on all machines of capacity 1.

    Raises
    ------
    InputError
        As `Project` does, or if two machines have one name.

    Examples
    --------
    >>> import cpmodels as cm
    >>> shop = cm.Shop(machines=["saw", "lathe", "mill"])
    >>> job = shop.add_job("shaft", [("saw", 2), {"lathe": 4, "mill": 6}], due=8)
    >>> [operation.name for operation in job.operations]
    ['shaft/1', 'shaft/2']
    """

    def __init__(
        self,
        name: str = "shop",
        horizon: When | None = None,
        *,
        machines: Iterable[str] = (),
        start: date | str | None = None,
        unit: str | timedelta | None = None,
        permutation: bool = False,
    ) -> None:
        super().__init__(name, horizon, start=start, unit=unit)
        self._is_permutation = flag(permutation, "permutation")
        self._awaiting_product: dict[str, str] = {}
        """By operation, the job whose name becomes its product once the shop has setups by product."""
        for machine in items(machines, "machines"):
            self.add_machine(machine)

    def add_machine(
        self,
        name: str,
        capacity: int | Iterable[int] | Steps | Repeating = 1,
        *,
        setups: int | Mapping[tuple[str, str], int] | None = None,
        calendar: Calendar | None = None,
        no_idle: bool = False,
        batch: bool = False,
    ) -> Resource:
        """Add a machine, or a group of identical ones.

        Parameters
        ----------
        name
            A name that no other resource has.
        capacity
            How many identical machines there are, in any form that `add_resource` takes; or the size of a
            batch.
        setups
            The time for any change of product, or a time for each pair `(product before, product after)`.
        calendar
            When it works. The shop needs a `start`.
        no_idle
            Once started, it waits only for setups and through breaks.
        batch
            Operations that overlap on it have one product, one start and one end.

        Returns
        -------
        Resource
            The record, which is its handle.

        Raises
        ------
        InputError
            As `add_resource` does, or if it has setups and a capacity above 1 but no batches.

        Examples
        --------
        >>> import cpmodels as cm
        >>> shop = cm.Shop()
        >>> booth = shop.add_machine("booth", setups=2)
        >>> shop.product_setups[0].between("black", "white")
        2
        """
        with located(f"machine {quote(name)}"):
            capacity = as_capacity(capacity)
            if setups is not None:
                new_product_setups(name, setups, None)
                if not batch and any(top > 1 for _, top in as_profile(capacity).steps):
                    raise InputError("setups need a capacity of at most 1; add the machines one by one")
        machine = self.add_resource(name, capacity, calendar=calendar, no_idle=no_idle, batch=batch)
        if setups is not None:
            self.set_setups(machine, setups)
        return machine

    def set_setups(
        self,
        resource: Resource | str,
        times: int | Mapping[tuple[str, str], int],
        *,
        first: Mapping[str, int] | None = None,
    ) -> ProductSetups:
        """Set a machine's setups by product, as in any project.

        A job that was given no product becomes a product of its own, by its name.

        Parameters
        ----------
        resource
            The machine.
        times
            One time for any change of product, or a time for each pair `(product before, product after)`.
        first
            By product, the earliest start of the machine's first operation.

        Returns
        -------
        ProductSetups
            The record.

        Raises
        ------
        InputError
            If the resource cannot have setups, or a time is negative or not whole.
        """
        table = super().set_setups(resource, times, first=first)
        for operation, job in self._awaiting_product.items():
            if operation in self._activities and self._activities[operation].product is None:
                self.update_activity(operation, product=job)
        self._awaiting_product = {}
        return table

    def add_job(
        self,
        name: str,
        operations: Iterable[Any],
        *,
        product: str | None = None,
        release: When = 0,
        due: When | None = None,
        deadline: When | None = None,
        weight: Number = 1,
        ordered: bool = True,
        max_wait: int | None = None,
        pausable: bool = False,
        blocking: bool = False,
    ) -> Job:
        """Add a job, whose operations become the activities `name/1`, `name/2` and so on.

        Parameters
        ----------
        name
            The job's name.
        operations : list
            Each is a pair `(machine, duration)`, a mapping from alternative machines to durations, or a
            `Mode`.
        product
            Selects its setups and its batches. In a shop with setups by product, it is by default the job's
            name.
        release
            The time or date before which no operation starts.
        due
            The time or date from which objectives measure the job's tardiness, earliness and lateness.
        deadline
            The time or date by which the job must end.
        weight
            The job's factor in the objectives.
        ordered
            If false, the operations run one at a time in any order. The shop then also gets a resource and a
            milestone with the job's name.
        max_wait
            The longest wait between one operation and the next; 0 for a job that never waits.
        pausable
            Whether its operations wait through the breaks of their resources.
        blocking
            Whether the job keeps each machine until it starts on the next.

        Returns
        -------
        Job
            Its activities.

        Raises
        ------
        InputError
            If a name is taken, a machine is unknown, `max_wait` or `blocking` is given for a job that is not
            `ordered`, or the job visits a machine of a permutation shop twice.

        Examples
        --------
        >>> import cpmodels as cm
        >>> shop = cm.Shop(machines=["saw", "lathe", "mill"])
        >>> gear = shop.add_job("gear", [("saw", 3), {"mill": 4, "lathe": 6}], due=9)
        >>> gear.last, [mode.name for mode in gear.last.modes]
        (Activity('gear/2'), ['mill', 'lathe'])
        """
        name = name_text(name, "the name of each job")
        with located(f"job {quote(name)}"):
            if product is None and self._product_setups:
                product = name
            max_wait = optional_integer(max_wait, "max_wait", minimum=0)
            steps = [self._step(k, step) for k, step in enumerate(items(operations, "operations"), 1)]
            if not steps:
                raise InputError("it needs at least one operation")
            if not flag(ordered, "ordered") and max_wait is not None:
                raise InputError("max_wait needs ordered operations")
            if flag(blocking, "blocking") and not ordered:
                raise InputError("blocking needs ordered operations")
            visits = self._visits(name, steps) if self._is_permutation else {}
            timing = {"release": release, "pausable": pausable, "product": product}
            target = {"due": due, "deadline": deadline, "weight": weight}
            self._refuse_early(name, steps, ordered, {**timing, **target})
        if ordered:
            job = self._add_route(name, steps, timing, target, max_wait, blocking)
        else:
            job = self._add_open_job(name, steps, timing, target)
        if visits:
            self._ordered_jobs.append((_SHOPS_ORDER, visits))
        if product is None:
            self._awaiting_product |= {operation.name: name for operation in job.operations}
        return job

    def _step(self, number: int, step: Any) -> list[Mode]:
        if isinstance(step, Mode):
            return [step]
        with located(f"operation {number}"):
            try:
                choices = pairs(step if isinstance(step, Mapping) else [step], "it")
            except InputError:
                choices = []
            if not choices:
                raise InputError(f"expected (machine, duration) or {{machine: duration}}, not {quote(step)}")
            named = [(self.resource(machine).name, duration) for machine, duration in choices]
            return [Mode(time, {machine: 1}, machine if len(named) > 1 else None) for machine, time in named]

    def _visits(self, job: str, steps: list[list[Mode]]) -> dict[str, str]:
        """By machine, the name of the job's operation on it."""
        visits: dict[str, str] = {}
        for k, modes in enumerate(steps, 1):
            used = (self.resource(name) for mode in modes for name in mode.demands)
            for machine in dict.fromkeys(own.name for own in used if is_machine(own) and not own.skills):
                if machine in visits:
                    raise InputError(f"it visits {quote(machine)} twice, so the shop has no one order")
                visits[machine] = f"{job}/{k}"
        return visits

    def _refuse_early(self, name: str, steps: list[list[Mode]], ordered: bool, given: dict[str, Any]) -> None:
        """Try each operation first, so that a refused job leaves nothing behind."""
        if not ordered:
            arguments.new_name(name, "resource", self._resources)
            arguments.new_name(name, "activity", self._activities)
        for k, modes in enumerate(steps, 1):
            trial = self.add_activity(f"{name}/{k}", modes=modes, **given)
            del self._activities[trial.name]

    def _add_route(
        self,
        name: str,
        steps: list[list[Mode]],
        timing: Any,
        target: Any,
        max_wait: int | None,
        blocking: bool,
    ) -> Job:
        route: list[Activity] = []
        hold = (math.inf if max_wait is None else max_wait) if blocking else 0
        for k, modes in enumerate(steps, 1):
            costs = target if k == len(steps) else {"weight": 0, "max_hold": hold}
            route.append(self.add_activity(f"{name}/{k}", modes=modes, **timing, **costs))
            if k > 1:
                self.add_precedence(route[-2], route[-1], max_lag=0 if blocking else max_wait)
        return Job(name, tuple(route), route[-1])

    def _add_open_job(self, name: str, steps: list[list[Mode]], timing: Any, target: Any) -> Job:
        self.add_resource(name)
        operations = []
        for k, modes in enumerate(steps, 1):
            holding = [Mode(mode.duration, {**mode.demands, name: 1}, mode.name, mode.cost) for mode in modes]
            operations.append(self.add_activity(f"{name}/{k}", modes=holding, weight=0, **timing))
        milestone = self.add_activity(name, 0, **target)
        for operation in operations:
            self.add_precedence(operation, milestone)
        return Job(name, tuple(operations), milestone)
