"""The `closure` heuristic: exact without resources, and otherwise the best timing of a schedule's order.

The costs must be convex. The algorithm is in `bounds.project.closure`.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> _ = project.add_activity("ship", duration=2, start_cost=cm.PiecewiseLinear([(0, 9), (3, 0), (4, 1)]))
>>> project.minimize(cm.StartCost())
>>> cm.solve(project, method="closure").solution["ship"].start
3
"""

from __future__ import annotations

import numpy as np

from bounds.project.closure.bound import bound_by_closure, convex_timings
from bounds.project.closure.problem import TimingBuilder
from bounds.project.network import LagNetwork
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.project import Project
from heuristics.project.priority.sampling import priority
from heuristics.project.retiming.timing import retime

SUPPORT = features.Support("the method 'closure'", features.GENERAL)
EXACT = features.Support(
    "the proof by closures",
    features.WINDOWS.union(features.HARD_LAGS, features.TIME_COSTS, features.PROFILES)
    | {
        features.SOFT_LAGS,
        features.SOFT_CAPACITIES,
        features.BUDGETS,
        features.SOFT_BUDGETS,
        features.EXCLUSIVE_PRECEDENCES,
    },
)
"""Of these, the resources count only if none can run short."""


def closure(project: Project, run: Run) -> None:
    """Solve a project without resources, or else retime the incumbent, or the schedule of `priority`."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    network = LagNetwork(instance)
    timings = convex_timings(network)
    if _has_only_lags(instance):
        start = bound_by_closure(network, timings, run)
        if start is not None:
            run.offer(instance.schedule(start, start + instance.shortest, np.arange(instance.size)))
        return
    if run.solution is None or run.solution.makespan > instance.horizon:
        priority(project, run.part(run.method, 0.5))
    while run.solution is not None and not run.done:
        start, end, mode = instance.arrays(run.solution)
        better = retime(instance, start, end, mode, run)
        run.spend(1)
        if better is None or not run.offer(instance.schedule(better, better + end - start, mode)):
            break
    if not run.done:
        bound_by_closure(network, timings, run)


def is_exact(instance: Instance) -> bool:
    """Whether `closure` finds and proves the optimum: the costs are convex, and only times constrain."""
    return (
        _has_only_lags(instance)
        and TimingBuilder(instance, instance.shortest, instance.longest).refusal() is None
    )


def _has_only_lags(instance: Instance) -> bool:
    """Whether closures handle every feature, and no resource could run short."""
    runs, capacities = instance.runs, instance.capacities
    if not EXACT.covers(instance.features):
        return False
    if not len(runs.resource):
        return True
    demand = np.bincount(runs.resource, runs.amount, len(capacities.weight))
    is_ample = (demand <= np.minimum.reduceat(capacities.value, capacities.first[:-1])).all()
    return bool(is_ample) and not demand[instance.exclusives.resource].any()
