"""The objectives of a project for `pareto` and `choose`.

The costs of soft constraints are added to every objective, as `solve` adds them to its one. Where `soft-cost`
is itself among the objectives, they count there alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cpmodels.core.criteria import Criteria, Criterion
from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.limits import refuse_unbounded_costs
from cpmodels.project.model.objectives import MEASURES, Objective, as_objective
from cpmodels.project.model.project import Project

SUPPORT = features.Support("`pareto`", features.GENERAL)

SOFT_COST = "soft-cost"
_NO_MEASURE = Objective({})
"""Its value is the cost of the soft constraints alone."""


def objectives(project: Project, given: Sequence[Objective | str] | None) -> Criteria:
    """The given objectives, or else the measures of the project's own, each with weight 1."""
    chosen = [_objective(value) for value in (_own_measures(project) if given is None else given)]
    apart = _NO_MEASURE in chosen
    for objective in chosen:
        SUPPORT.require(features.features_of(project, objective))
        _refuse_endless_front(project, objective, apart)

    def restate(weights: Sequence[Fraction | int]) -> Project:
        # The derived horizon rests on a shift that raises none of the objective's measures. So that of a sum
        # with positive weights loses no point of the front.
        twin = project.copy()
        terms = (objective * weight for objective, weight in zip(chosen, weights, strict=True))
        twin.minimize(sum(terms, _NO_MEASURE))
        return twin

    axes = (
        Criterion(repr(objective), objective, _NO_MEASURE if apart else None)
        if objective.weights
        else Criterion(SOFT_COST, objective)
        for objective in chosen
    )
    return Criteria(tuple(axes), restate)


def _objective(value: object) -> Objective:
    if isinstance(value, str) and value not in MEASURES:
        if value != SOFT_COST:
            raise unknown("objective", value, [*MEASURES, SOFT_COST])
        return _NO_MEASURE
    return as_objective(value)


def _own_measures(project: Project) -> list[str]:
    names = list(project.objective.weights)
    weights = (
        *(part.weight for part in project.resources),
        *(part.weight for part in project.precedences),
        *(part.weight for part in project.constraints),
        *(part.deadline_weight for part in project.activities),
    )
    if len(names) == 1 and any(weights):
        names.append(SOFT_COST)
    if len(names) < 2:
        raise InputError(
            f"{quote(project.name)} minimises only {project.objective!r}; "
            f"give two or three objectives among {', '.join([*MEASURES, SOFT_COST])}"
        )
    return names


def _refuse_endless_front(project: Project, objective: Objective, apart: bool) -> None:
    """A start cost that falls for ever needs a rising cost in the same objective, or the front has no end."""
    if project.horizon is None and "start-cost" in objective.weights:
        with located(f"objective {objective!r}"):
            instance = compile_project(project, objective)
            if apart:
                costs = instance.costs._replace(overrun=np.zeros_like(instance.costs.overrun))
                refuse_unbounded_costs(replace(instance, costs=costs))
