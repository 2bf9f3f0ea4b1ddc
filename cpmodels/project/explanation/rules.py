"""The hard constraints of a project one by one, and selections of them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.model.profiles import Repeating
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource

Spans: TypeAlias = tuple[tuple[int, int], ...]
"""Disjoint `[begin, end)` in rising order. On a repeating capacity they repeat with it."""


class Rule(NamedTuple):
    """A hard constraint, by its kind and its position among the project's records of that kind.

    Where pausable activities wait through a resource's breaks, those are a rule apart from its capacity.
    One of the `people` has neither: their "person" rule is the work that names them, and "skills" the rest.
    """

    kind: str
    position: int = 0


@dataclass(frozen=True)
class Selection:
    """Some rules. A capacity may hold only in its `spans`, and not for an `exempt` (resource, activity).

    A limit of a stock may `give` by some amount.
    """

    rules: tuple[Rule, ...]
    exempt: frozenset[tuple[int, str]] = frozenset()
    spans: Mapping[int, Spans] = field(default_factory=dict)
    give: Mapping[Rule, int] = field(default_factory=dict)


class ProductEntry(NamedTuple):
    """A positive setup by product. A first setup has no `before`; one for any change has neither product."""

    resource: str
    before: str | None
    after: str | None
    duration: int


def product_entries(project: Project) -> list[ProductEntry]:
    """The setups by product, one by one."""
    entries = []
    for table in project.product_setups:
        if isinstance(table.times, int):
            entries.append(ProductEntry(table.resource, None, None, table.times))
        else:
            entries += [ProductEntry(table.resource, *pair, time) for pair, time in table.times.items()]
        entries += [ProductEntry(table.resource, None, *first) for first in table.first.items()]
    return [entry for entry in entries if entry.duration]


def people(project: Project) -> set[str]:
    """The resources that have a skill which some activity needs."""
    needed = {skill for activity in project.activities for skill in activity.skills}
    return {resource.name for resource in project.resources if needed.intersection(resource.skills)}


def hard_rules(project: Project) -> tuple[Rule, ...]:
    """Every rule, with those first that an explanation should sooner do without."""
    resources, activities, lags = project.resources, project.activities, project.precedences
    waited_for = {name for a in activities if a.pausable for mode in a.modes for name in mode.demands}
    named = {name for activity in activities for mode in activity.modes for name in mode.demands}
    staff = people(project)
    is_limited = [r.renewable and not r.weight and r.name not in staff for r in resources]
    present = {
        "horizon": [project.horizon is not None],
        "setup": [setup.duration > 0 for setup in project._setups.values()],
        "product_setup": [True for _ in product_entries(project)],
        "idle": [r.no_idle for r in resources],
        "batch": [r.batch for r in resources],
        "same_order": [True for _ in project.same_orders],
        "minimum": [r.minimum not in (None, 0) for r in resources],
        "stock_maximum": [stock.maximum is not None for stock in project.stocks],
        "stock_minimum": [True for _ in project.stocks],
        "capacity": is_limited,
        "choice": [True for _ in project.choices],
        "budget": [not r.renewable and not r.weight for r in resources],
        "linear": [not constraint.weight for constraint in project.constraints],
        "exclusive_precedence": [True for _ in project.exclusive_precedences],
        "deadline": [a.deadline is not None and not a.deadline_weight for a in activities],
        "release": [a.release > 0 for a in activities],
        "max_lag": [lag.max_lag is not None and not lag.weight for lag in lags],
        "min_lag": [lag.min_lag is not None and not lag.weight for lag in lags],
        "breaks": [
            limited and r.name in waited_for and any(not value for _, value in r.profile.steps)
            for r, limited in zip(resources, is_limited, strict=True)
        ],
        "person": [r.name in staff and r.name in named for r in resources],
        "skills": [bool(a.skills) for a in activities],
    }
    return tuple(Rule(kind, k) for kind, flags in present.items() for k, flag in enumerate(flags) if flag)


def steps_of(resource: Resource) -> Spans:
    """The stretches of constant capacity: for ever, or up to the end of the first cycle."""
    profile = resource.profile
    last = profile.repeat_from + profile.period if isinstance(profile, Repeating) else NEVER
    begins = [time for time, _ in profile.steps]
    return tuple(zip(begins, [*begins[1:], last], strict=True))
