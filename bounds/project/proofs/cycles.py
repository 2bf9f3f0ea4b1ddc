"""Proves a project infeasible from one of its cycle structures: activities that maximum lags tie together.

Each such set, with its own lags and the resources, is a relaxation, and a small one. With constant capacities
and no deadlines, the project is feasible if they all are (Bartusch, Möhring and Radermacher).
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bounds.project.components import strong_components
from cpmodels.core.cpsat import solve_built
from cpmodels.core.errors import quote
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.cpsat.solving import cut_model
from cpmodels.project.model.project import Project

_KEPT = features.WINDOWS | features.HARD_LAGS | features.PROFILES | {features.MODES, features.PAUSES}
SUPPORT = features.Support("the test of cycle structures", _KEPT, relaxes=features.GENERAL - _KEPT)

_TRIES = 30
_NAMES_SHOWN = 8


def refute_cycles(project: Project, run: Run, search: Callable[[Project, Run], None]) -> None:
    """Try `search` on each cycle structure alone, and give CP-SAT those that get no schedule."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    component = strong_components(instance.size, instance.arcs.tail, instance.arcs.head)
    sizes = np.bincount(component)
    stuck = []
    for label in sorted(
        np.flatnonzero((sizes > 1) & (sizes < instance.size)), key=lambda label: sizes[label]
    ):
        if run.done or run.solution is not None:
            return
        part = _restricted(project, [instance.activity_names[k] for k in np.flatnonzero(component == label)])
        own = run.on(part, max_evaluations=_TRIES)
        search(part, own)
        if own.solution is None:
            stuck.append(part)
    for left, part in zip(range(len(stuck), 0, -1), stuck, strict=True):
        own = run.part(run.method, 1 / left).on(part)
        solve_built(own, cut_model(part, own), workers=1, abandon=lambda own=own: _has_answer(run, own))  # type: ignore[misc]
        if own.lower_bound == math.inf:
            run.raise_bound(math.inf, _reason(part))
        if run.done or run.solution is not None:
            return


def _has_answer(run: Run, own: Run) -> bool:
    return run.solution is not None or own.solution is not None


def _restricted(project: Project, names: list[str]) -> Project:
    part, inside = Project(horizon=project.horizon), set(names)
    for resource in project.resources:
        part.add_resource(
            resource.name, resource.capacity, renewable=resource.renewable, weight=resource.weight
        )
    for activity in map(project.activity, names):
        deadline = None if activity.deadline_weight else activity.deadline
        part.add_activity(
            activity.name,
            modes=activity.modes,
            release=activity.release,
            deadline=deadline,
            pausable=activity.pausable,
        )
    for lag in project.precedences:
        if lag.before in inside and lag.after in inside and not lag.weight:
            part.add_precedence(lag.before, lag.after, lag.min_lag, lag.max_lag, kind=lag.kind)
    return part


def _reason(part: Project) -> str:
    names = [quote(activity.name) for activity in part.activities]
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return f"the lags among {', '.join(names[:_NAMES_SHOWN])}{more} cannot all hold within the capacities"
