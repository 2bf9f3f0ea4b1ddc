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
from bounds.project.closure.scaling import best_times
from bounds.project.network import LagNetwork
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.project import Project
from heuristics.project.retiming.order import order_arcs


def closure(project: Project, run: Run) -> None:
    """Solve a project without resources, or else retime the incumbent, or the schedule of `priority`."""
    instance = compile_project(project)
    network = LagNetwork(instance)
    timings = convex_timings(network)
    if _has_only_lags(instance):
        start = bound_by_closure(network, timings, run)
        if start is not None:
            run.offer(instance.schedule(start, start + instance.shortest, np.arange(instance.size)))
        return
    if run.solution is None or run.solution.makespan > instance.horizon:
        from heuristics.project.priority.sampling import (
            priority,  # It retimes its schedules with this module.
        )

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
    """Whether there is no choice of modes, no linear constraint, and no resource that could run short."""
    runs, capacities = instance.runs, instance.capacities
    if len(instance.modes.activity) > instance.size or len(instance.rows.weight):
        return False
    if not len(runs.resource):
        return True
    demand = np.bincount(runs.resource, runs.amount, len(capacities.weight))
    is_ample = (demand <= np.minimum.reduceat(capacities.value, capacities.first[:-1])).all()
    return bool(is_ample) and not demand[instance.exclusives.resource].any()


def retime(instance: Instance, start: Ints, end: Ints, mode: Ints, run: Run | None = None) -> Ints | None:
    """The best starts for the modes and the order of a valid schedule; each activity keeps its span.

    None if a cost is not convex, if an activity pauses, if calendars would have to be followed beyond the
    horizon, or if the run ends first.
    """
    span, last_end = end - start, int(end.max(initial=0))
    is_too_far = last_end > instance.horizon and instance.capacities.period.any()
    if is_too_far or (span != instance.modes.duration[mode]).any():
        return None
    timings = TimingBuilder(instance, span, span)
    if timings.refusal():
        return None
    # Capacities that keep changing are followed until well after the last cost stops falling.
    until = max(last_end, min(instance.horizon, 2 * last_end + timings.costs.last_fall), 1)
    timing = timings.timing(order_arcs(instance, start, end, mode, until))
    if timing is None:
        return None
    time, is_optimal = best_times(timing, run)
    return time[: instance.size] if is_optimal else None
