"""What all parts of the translation share: names, indicators, rows, and auxiliary activities.

Tasks, modes and resources are PyJobShop's indices. An indicator is an expression that is 0 or 1.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.linear import Expression, Relation
from cpmodels.core.values import integer
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring

ALWAYS = Expression({}, Fraction(1))

LAGS = {
    f"{first}_{relation}_{second}": (Anchoring(f"{first}-{second}"), relation == "at")
    for relation in ("before", "at")
    for first in ("end", "start")
    for second in ("start", "end")
}
"""By timing constraint, its two points, and whether its delay is exact."""


class Lag(NamedTuple):
    """A timing constraint: the point of `after` is at least, or exactly, `delay` after that of `before`."""

    before: int
    after: int
    delay: int
    kind: Anchoring
    is_exact: bool


def total(expressions: Iterable[Expression]) -> Expression:
    """The sum, in linear time."""
    terms: defaultdict[Any, Fraction] = defaultdict(Fraction)
    constant = Fraction(0)
    for expression in expressions:
        constant += expression.constant
        for variable, factor in expression.terms.items():
            terms[variable] += factor
    return Expression(terms, constant)


def unused(name: str, taken: Container[str]) -> str:
    """The name, with a number after it if it is taken."""
    if name not in taken:
        return name
    return next(own for k in count(2) if (own := f"{name} ({k})") not in taken)


def distinct_names(things: Sequence[Any], kinds: Iterable[str]) -> list[str]:
    """Each thing's own name if no other has it. Otherwise its name, or else its kind, with its index."""
    given = ["" if thing.name is None else str(thing.name) for thing in things]
    taken = {name for name, times in Counter(given).items() if times == 1 and name.strip()}
    own = set(taken)
    names = []
    for index, (name, kind) in enumerate(zip(given, kinds, strict=True)):
        names.append(name if name in own else unused(f"{name.strip() or kind} {index}", taken))
        taken.add(names[-1])
    return names


class Translation:
    """PyJobShop's `data`, and the `project` that is being made of it."""

    def __init__(self, data: Any, project: Project) -> None:
        self.data, self.project = data, project
        self.names = distinct_names(data.tasks, ["task"] * len(data.tasks))
        kinds = dict.fromkeys(data.machine_idcs, "machine")
        self.machines = kinds.keys()
        self.resource_names = distinct_names(
            data.resources, (kinds.get(index, "resource") for index in range(len(data.resources)))
        )
        self.lags = list(self._lags())

    def _lags(self) -> Iterator[Lag]:
        known = range(len(self.names))
        for name, (kind, is_exact) in LAGS.items():
            with located(name):
                for own in getattr(self.data.constraints, name):
                    if own.task1 not in known or own.task2 not in known:
                        raise InputError(f"{quote(own)} names a task that the model lacks")
                    yield Lag(own.task1, own.task2, integer(own.delay, "a delay"), kind, is_exact)

    def activity(self, task: int) -> Activity:
        """The activity of a task."""
        return self.project.activity(self.names[task])

    def modes(self, task: int) -> list[Any]:
        """PyJobShop's modes of a task, in the order of its activity's."""
        return [self.data.modes[mode] for mode in self.data.task2modes(task)]

    def users(self, resource: int) -> list[int]:
        """The tasks that have a mode on the resource, in order."""
        return sorted({self.data.modes[mode].task for mode in self.data.resource2modes(resource)})

    @cached_property
    def companions(self) -> list[list[int]]:
        """By task, those that "all or none" ties it to, and itself. They share one list."""
        classes = [[task] for task in range(len(self.names))]
        for rule in self.data.constraints.select_all_or_none:
            for task in rule.tasks if rule.condition_task is None else ():
                small, large = sorted((classes[task], classes[rule.tasks[0]]), key=len)
                if small is not large:
                    large += small
                    for member in small:
                        classes[member] = large
        return classes

    def implies(self, task: int, other: int) -> bool:
        """Whether `other` is surely done if `task` is."""
        return not self.data.tasks[other].optional or self.companions[task] is self.companions[other]

    def present(self, task: int) -> Expression:
        """The indicator that the task is done."""
        return self.activity(task).present if self.data.tasks[task].optional else ALWAYS

    def in_modes(self, task: int, positions: Sequence[int]) -> Expression:
        """The indicator that the task runs in one of these modes of its activity."""
        activity = self.activity(task)
        if len(positions) == len(activity.modes):
            return self.present(task)
        return total(map(activity.in_mode, positions))

    def uses(self, task: int, resource: int) -> Expression:
        """The indicator that the task's mode lists the resource, whatever its duration and its demand."""
        return self.in_modes(
            task, [k for k, mode in enumerate(self.modes(task)) if resource in mode.resources]
        )

    def require(self, row: Relation, name: str) -> None:
        """Add a comparison of indicators, unless it holds for all their values."""
        least = sum(factor for factor in row.terms.values() if factor < 0)
        most = sum(factor for factor in row.terms.values() if factor > 0)
        if (row.lower is not None and least < row.lower) or (row.upper is not None and most > row.upper):
            self.project.add_constraint(row, name=name)

    def auxiliary(self, name: str, when: Expression | None = None, **arguments: Any) -> Activity:
        """An activity that is done exactly `when` an indicator is 1; without one, as the solver likes.

        It is a milestone unless the `arguments` say otherwise. The caller keeps it within the makespan.
        """
        is_certain = when is not None and not when.terms and when.constant == 1
        given: dict[str, Any] = {} if "modes" in arguments else {"duration": 0}
        name = unused(name, self.project._activities)
        activity = self.project.add_activity(name, optional=not is_certain, weight=0, **given | arguments)
        if when is not None and not is_certain:
            self.require(activity.present == when, name)
        return activity

    def order(
        self, name: str, before: int, after: int, lag: int = 0, *, is_exact: bool = False
    ) -> Expression:
        """An indicator that, where it is 1, puts `lag` between the end of a task and the start of another.

        It is the presence of a milestone between them, as a lag binds only activities that are done.
        """
        milestone = self.auxiliary(name)
        self.project.add_precedence(self.names[before], milestone, 0, 0 if is_exact else None)
        self.project.add_precedence(milestone, self.names[after], lag, lag if is_exact else None)
        return milestone.present
