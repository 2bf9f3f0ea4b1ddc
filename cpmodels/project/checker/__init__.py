"""Checks and prices a schedule, from the project as the user stated it. It shares no logic with a solver.

>>> from cpmodels import Project, Schedule, Scheduled
>>> project = Project()
>>> _ = project.add_activity("roll", 4, release=2)
>>> print(*check(project, Schedule({"roll": Scheduled(0, 4)})))
'roll' starts at 0, before its release at 2

The cost is O(n log n) in the changes of demand and capacity, whatever the length of the schedule.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TypeAlias

from cpmodels.core.collector import collector_paused
from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Number, Violation
from cpmodels.core.values import plain
from cpmodels.project.checker import capacity, levels, machines, selection, timing
from cpmodels.project.checker.measures import objective_value
from cpmodels.project.checker.placement import Placed, place
from cpmodels.project.model.objectives import Objective, as_objective
from cpmodels.project.model.project import Project
from cpmodels.project.model.relations import require_known_objective
from cpmodels.project.model.schedule import Schedule

__all__ = ["check", "evaluate", "soft_violations"]


Rule: TypeAlias = Callable[[Project, dict[str, Placed]], Iterable[Violation]]

_WEIGHABLE = (timing.deadlines, timing.lags, capacity.renewables, capacity.budgets, timing.linear_constraints)

HARD_RULES: list[Rule] = [
    timing.spans,
    timing.windows,
    *(partial(rule, soft=False) for rule in _WEIGHABLE),
    timing.exclusive_precedences,
    *(machines.setups, machines.idle_time, machines.batches, machines.same_orders),
    *(selection.choices, selection.groups, selection.staff),
    *(levels.stocks, levels.least_use),
]
"""Each finds the violations of one kind of constraint. A new feature is one more entry, here or below."""

SOFT_RULES: list[Rule] = [*(partial(rule, soft=True) for rule in _WEIGHABLE), selection.skip_costs]
"""The cost of each violation that these find is added to the objective."""


@collector_paused()
def check(project: Project, schedule: Schedule) -> list[Violation]:
    """The hard constraints that the schedule breaks."""
    placed, faults = place(project, schedule)
    return [*faults, *_apply(HARD_RULES, project, placed)]


@collector_paused()
def soft_violations(project: Project, schedule: Schedule) -> list[Violation]:
    """The soft constraints that the schedule breaks, each with its cost."""
    return [
        Violation(found.kind, found.message, found.names, found.amount, plain(found.cost or 0))
        for found in _apply(SOFT_RULES, project, _complete(project, schedule))
    ]


@collector_paused()
def evaluate(project: Project, schedule: Schedule, objective: Objective | str | None = None) -> Number:
    """The project's objective, or the given one, plus the costs of the soft constraints."""
    placed = _complete(project, schedule)
    if objective is not None:
        require_known_objective(project, objective := as_objective(objective))
    total = objective_value(project, placed, project.objective if objective is None else objective)
    return plain(total + sum(found.cost or 0 for found in _apply(SOFT_RULES, project, placed)))


def _complete(project: Project, schedule: Schedule) -> dict[str, Placed]:
    placed, faults = place(project, schedule)
    if faults:
        raise InputError(f"this is no schedule of {quote(project.name)}: {faults[0]}")
    return placed


def _apply(rules: Iterable[Rule], project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    return (violation for rule in rules for violation in rule(project, placed))
