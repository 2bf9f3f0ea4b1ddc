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

from bounds.project.closure.problem import TimingBuilder
from bounds.project.closure.scaling import best_times
from bounds.project.costs import least_overspending
from bounds.project.network import LagNetwork
from bounds.project.screen import screened
from bounds.project.support import TIMES, relaxation
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project

SUPPORT = relaxation("the bound 'closure'", TIMES | {features.SOFT_LAGS})


def closure(project: Project, run: Run) -> None:
    """Report the optimum without resources. A cost that is not convex is refused."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    network = screened(instance, run)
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
        run.raise_bound(instance.unscale(timings.objective(start) + least_overspending(network)))
    return start
