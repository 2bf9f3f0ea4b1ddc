"""The objectives of a project for `pareto` and `choose`.

The costs of soft constraints and of leaving activities out are added to every objective, as `solve` adds them
to its one. Where `soft-cost` is itself among the objectives, they count there alone.

In the CP-SAT model a peak is only an upper limit on the load. That is enough, since an objective is only ever
minimised or limited from above, and the values of a point come from the checker.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cpmodels.core.criteria import Criteria, Criterion
from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.linear import Expression
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.limits import endless_gain, refuse_unbounded_costs
from cpmodels.project.model.objectives import MEASURES, Objective, PeakUse, as_objective
from cpmodels.project.model.project import Project

SUPPORT = features.Support("`pareto`", features.EXTENDED)

SOFT_COST, PEAK_USE = "soft-cost", "peak-use"
_NAMES = (*MEASURES, PEAK_USE, SOFT_COST)
_NO_MEASURE = Objective({})
"""Its value is the cost of the soft constraints alone."""


def objectives(project: Project, given: Sequence[Objective | Expression | str] | None) -> Criteria:
    """The given objectives, or else the parts of the project's own."""
    chosen = [_objective(project, value) for value in (_own_parts(project) if given is None else given)]
    apart = _NO_MEASURE in chosen
    for objective in chosen:
        SUPPORT.require(features.features_of(project, objective))
        _refuse_endless_front(project, objective, apart)
    horizon = project.horizon if project.horizon is not None else _common_horizon(project, chosen)

    def restate(weights: Sequence[Fraction | int]) -> Project:
        twin = project.copy()
        terms = (objective * weight for objective, weight in zip(chosen, weights, strict=True))
        twin.minimize(sum(terms, _NO_MEASURE))
        twin.horizon = horizon
        return twin

    axes = (
        Criterion(SOFT_COST, objective)
        if objective == _NO_MEASURE
        else Criterion(repr(objective), objective, _NO_MEASURE if apart else None)
        for objective in chosen
    )
    return Criteria(tuple(axes), restate)


def _objective(project: Project, value: object) -> Objective:
    if not isinstance(value, str) or value in MEASURES:
        return as_objective(value)
    if value == SOFT_COST:
        return _NO_MEASURE
    if value == PEAK_USE:
        if not project.objective.peaks:
            raise InputError(
                f"the project's objective has no peak use; name a resource, as in {PEAK_USE}(crew)"
            )
        return PeakUse(project.objective.peaks)
    if value.startswith(f"{PEAK_USE}(") and value.endswith(")"):
        return PeakUse({value[len(PEAK_USE) + 1 : -1]: 1})
    raise unknown("objective", value, _NAMES)


def _own_parts(project: Project) -> list[Objective | Expression | str]:
    """Each measure with weight 1, the peaks together and the linear terms together."""
    objective = project.objective
    parts: list[Objective | Expression | str] = [*objective.weights]
    parts += [PEAK_USE] if objective.peaks else []
    parts += [objective.linear] if objective.linear.terms else []
    weights = (
        *(part.weight for part in project.resources),
        *(part.weight for part in project.precedences),
        *(part.weight for part in project.constraints),
        *(part.deadline_weight or part.skip_cost for part in project.activities),
    )
    if len(parts) == 1 and any(weights):
        parts.append(SOFT_COST)
    if len(parts) == 1 and len(objective.peaks) > 1:
        parts = [PeakUse({name: 1}) for name in objective.peaks]
    if len(parts) < 2:
        raise InputError(
            f"{quote(project.name)} minimises only {objective!r}; "
            f"give two or three objectives among {', '.join(_NAMES)}"
        )
    return parts


def _gains_by_delay(objective: Objective) -> bool:
    return any(own < 0 and key.kind in ("start", "end") for key, own in objective.linear.terms.items())


def _refuse_endless_front(project: Project, objective: Objective, apart: bool) -> None:
    """A cost that falls for ever needs a rising cost in the same objective, or the front has no end."""
    if project.horizon is None and ("start-cost" in objective.weights or _gains_by_delay(objective)):
        with located(f"objective {objective!r}"):
            instance = compile_project(project, objective)
            if apart:
                costs = instance.costs._replace(overrun=np.zeros_like(instance.costs.overrun))
                refuse_unbounded_costs(instance := replace(instance, costs=costs))
            if objective.linear.terms and endless_gain(instance) is not None:
                raise InputError("it may fall for ever as activities are delayed; give a horizon")


def _common_horizon(project: Project, chosen: Sequence[Objective]) -> int | None:
    """A horizon that loses no point of the front, or None where the derived one of any sum does not.

    That rests on a shift which raises none of the measures. But linear terms can cancel in a sum, so each
    objective that has them gets its horizon beside the measures of all.
    """
    if not any(map(_gains_by_delay, chosen)):
        return None
    measures = Objective({name: 1 for objective in chosen for name in objective.weights})
    instances = [compile_project(project, own + measures) for own in chosen]
    if not all(instance.horizon_is_safe for instance in instances):
        raise InputError("an objective gains by a delay, and no horizon is known to keep the front; give one")
    return max(instance.horizon for instance in instances)
