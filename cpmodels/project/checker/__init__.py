"""Checks and prices a schedule, from the project as the user stated it. It shares no logic with a solver.

>>> from cpmodels import Project, Schedule, Scheduled
>>> project = Project()
>>> _ = project.add_activity("roll", 4, release=2)
>>> print(*check(project, Schedule({"roll": Scheduled(0, 4)})))
'roll' starts at 0, before its release at 2

The cost is O(n log n) in the changes of demand and capacity, whatever the length of the schedule.
"""

from __future__ import annotations

from collections.abc import Iterator

from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Number, Violation
from cpmodels.core.values import plain
from cpmodels.project.checker import capacity, timing
from cpmodels.project.checker.measures import measure
from cpmodels.project.checker.placement import Placed, place
from cpmodels.project.model.objectives import Objective, as_objective
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule

__all__ = ["check", "evaluate", "soft_violations"]


def check(project: Project, schedule: Schedule) -> list[Violation]:
    """The hard constraints that the schedule breaks."""
    placed, faults = place(project, schedule)
    return [
        *faults,
        *timing.spans(project, placed),
        *timing.windows(project, placed),
        *_weighable(project, placed, soft=False),
        *timing.exclusive_precedences(project, placed),
        *timing.setups(project, placed),
    ]


def soft_violations(project: Project, schedule: Schedule) -> list[Violation]:
    """The soft constraints that the schedule breaks, each with its cost."""
    return [
        Violation(found.kind, found.message, found.names, found.amount, plain(found.cost or 0))
        for found in _weighable(project, _complete(project, schedule), soft=True)
    ]


def evaluate(project: Project, schedule: Schedule, objective: Objective | str | None = None) -> Number:
    """The project's objective, or the given one, plus the costs of the soft constraints."""
    placed = _complete(project, schedule)
    weights = (project.objective if objective is None else as_objective(objective)).weights
    total = sum(weight * measure(name, placed.values()) for name, weight in weights.items())
    return plain(total + sum(found.cost or 0 for found in _weighable(project, placed, soft=True)))


def _complete(project: Project, schedule: Schedule) -> dict[str, Placed]:
    placed, faults = place(project, schedule)
    if faults:
        raise InputError(f"this is no schedule of {quote(project.name)}: {faults[0]}")
    return placed


def _weighable(project: Project, placed: dict[str, Placed], *, soft: bool) -> Iterator[Violation]:
    """The violations of the constraints that may have a weight: of those with one, or of those without."""
    yield from timing.deadlines(placed, soft)
    yield from timing.lags(project, placed, soft)
    yield from capacity.renewables(project, placed, soft)
    yield from capacity.budgets(project, placed, soft)
    yield from timing.linear_constraints(project, placed, soft)
