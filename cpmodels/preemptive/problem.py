"""What the four preemptive problems share: jobs, machines, objectives and the goal of `solve`."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, ClassVar, NamedTuple, Self

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.family import Problem
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.values import integer, is_list, items, name_text
from cpmodels.preemptive.rationals import Exact, exact_sum
from cpmodels.preemptive.timetable import Timetable

MAKESPAN = "makespan"
TARDINESS = "max-tardiness"
LATENESS = "max-lateness"
COST = "cost"
CONSUMPTION = "consumption"

_MOST_NAMES = 12


class Task(NamedTuple):
    """A job or an operation, in the form that is common to the four problems.

    It runs for between `shortest` and `processing`, and each unit of time that it saves costs `saving_cost`.
    The keys of `rates` are the machines that can do it, or the tools where there are tools, and the values
    are what a unit of time on each costs or consumes.
    """

    job: str
    operation: str | None
    processing: Exact
    shortest: Exact
    rates: Mapping[str, Exact]
    saving_cost: Exact = 0


class PreemptiveProblem(Problem[Timetable], ABC):
    """The base of the problems whose jobs may be interrupted, and resumed on any machine.

    All jobs are ready at time 0. Numbers may be fractions, and all results are exact.

    Attributes
    ----------
    kind
        What native files call this type of problem.
    machines
        The names of the machines.
    tools
        The names of the tools, in an open shop that has them.
    """

    family = "preemptive"
    kind: ClassVar[str]
    machines: tuple[str, ...]
    tools: tuple[str, ...] = ()
    _goal: tuple[str, dict[str, Exact]] | None = None

    @property
    @abstractmethod
    def objectives(self) -> tuple[str, ...]:
        """The names of the objectives."""

    @property
    @abstractmethod
    def jobs(self) -> tuple[str, ...]:
        """The names of the jobs."""

    @property
    @abstractmethod
    def due(self) -> tuple[Exact, ...]:
        """The due dates in the order of `jobs`; empty for a problem without them."""

    @abstractmethod
    def _tasks(self) -> list[Task]:
        """All the work, job by job."""

    def minimize(self, objective: str, /, **limits: Any) -> None:
        """Set what `solve` minimises, and upper limits on the objectives. Each call replaces the one before.

        Parameters
        ----------
        objective
            One of `objectives`.
        **limits
            By objective, with `_` for `-` in its name. They are constraints: `check` reports a schedule that
            exceeds one, and `pareto` gives the part of the curve within them.

        Raises
        ------
        InputError
            If an objective is unknown.

        Examples
        --------
        >>> import cpmodels as cm
        >>> problem = cm.MachineCosts(processing=[5, 4, 3], cost=[1, 3])
        >>> problem.minimize("cost", makespan=8)
        >>> problem.objective, problem.limits
        ('cost', {'makespan': 8})
        """
        self._goal = objective_named(objective, self.objectives), read_limits(limits, self.objectives)

    @property
    def objective(self) -> str:
        """What `solve` minimises."""
        return (self._goal or self._default_goal())[0]

    @property
    def limits(self) -> dict[str, Exact]:
        """The limits under which `solve` minimises."""
        return dict((self._goal or self._default_goal())[1])

    def _default_goal(self) -> tuple[str, dict[str, Exact]]:
        return MAKESPAN, {}

    def _stated_limits(self) -> dict[str, Exact]:
        return self.limits if self._goal else {}

    def copy(self) -> Self:
        """Make a problem that can be changed without changing this one.

        Returns
        -------
        PreemptiveProblem
            An equal problem of the same type.
        """
        return copy.copy(self)

    def _state(self) -> dict[str, Any]:
        return {"_goal": None, **vars(self)}

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._state() == other._state()

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {len(self.jobs)} jobs, {len(self.machines)} machines>"


def objective_named(name: object, known: tuple[str, ...]) -> str:
    """One of `known`, from its name, from that name as a keyword, or from an objective like `Makespan()`."""
    text = getattr(name, "name", name)
    if not isinstance(text, str) or text.replace("_", "-") not in known:
        raise unknown("objective", text, known)
    return text.replace("_", "-")


def read_limits(limits: Mapping[str, Any], known: tuple[str, ...]) -> dict[str, Exact]:
    """Upper limits by objective. None and infinity are no limit."""
    named = {objective_named(name, known): value for name, value in limits.items()}
    if len(named) < len(limits):
        raise InputError(f"an objective has two limits among {quote(list(limits))}")
    return {
        name: exact_sum(value, f"the limit on {name}")
        for name, value in named.items()
        if value is not None and not (isinstance(value, float) and value == float("inf"))
    }


def numbered(prefix: str, count: int) -> tuple[str, ...]:
    """The default names: J1, J2 and so on."""
    return tuple(f"{prefix}{k}" for k in range(1, count + 1))


def read_names(value: object, what: str, prefix: str) -> tuple[str, ...]:
    """Distinct names, from a list of them or from their number."""
    count = len(value := items(value, what)) if is_list(value) else integer(value, what, minimum=1)
    if not 1 <= count <= MAX_COUNT:
        raise InputError(f"the number of {what} must be between 1 and {MAX_COUNT:,}, not {count:,}")
    if not isinstance(value, list):
        return numbered(prefix, count)
    names = tuple(name_text(name, f"the name of {what}[{k}]") for k, name in enumerate(value))
    if len(set(names)) < count:
        raise InputError(f"two {what} are named {quote(Counter(names).most_common(1)[0][0])}")
    return names


def listing(names: Iterable[str], count: int) -> str:
    """The first few of `count` names, for a message."""
    more = f" and {count - _MOST_NAMES:,} more" if count > _MOST_NAMES else ""
    return ", ".join(map(quote, islice(names, _MOST_NAMES))) + more
