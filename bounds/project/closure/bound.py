"""The `closure` bound: the exact optimum of the project without its resources, for convex costs.

Lags, hard or soft, releases and deadlines are kept. Modes and pauses are relaxed to limits on each span.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> first, second = (project.add_activity(name, duration=3, due=4) for name in "ab")
>>> _ = project.add_precedence(first, second)
>>> project.minimize(cm.TotalEarliness() + cm.TotalTardiness())
>>> cm.lower_bound(project, method="closure").value
3
"""

from __future__ import annotations

import numpy as np

from bounds.project.closure.problem import TimingBuilder
from bounds.project.closure.scaling import best_times
from bounds.project.network import LagNetwork, least_consumption
from bounds.project.screen import screened
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project


def closure(project: Project, run: Run) -> None:
    """Report the optimum without resources. A cost that is not convex is refused."""
    network = screened(compile_project(project), run)
    if network is not None:
        bound_by_closure(network, convex_timings(network), run)


def convex_timings(network: LagNetwork) -> TimingBuilder:
    """The timing problems of the network, whose costs must be convex."""
    timings = TimingBuilder(network.instance, network.shortest, network.longest)
    if refusal := timings.refusal():
        raise UnsupportedError(f"the method 'closure' needs convex costs, but {refusal}")
    return timings


def bound_by_closure(network: LagNetwork, timings: TimingBuilder, run: Run) -> Ints | None:
    """Report the bound if the run allows it. Returns the best starts found, which keep the relaxed lags."""
    instance, timing = network.instance, timings.timing()
    if timing is None:
        return None
    time, is_optimal = best_times(timing, run)
    start = time[: instance.size]
    if is_optimal:
        budgets = instance.budgets
        over = np.maximum(least_consumption(instance, network.usable).sum(axis=0) - budgets.limit, 0)
        run.raise_bound(instance.unscale(timings.objective(start) + int(budgets.weight @ over)))
    return start
