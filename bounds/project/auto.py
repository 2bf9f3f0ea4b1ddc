"""The `auto` bound: the methods that suit the objective, the cheapest first.

The makespan and the lateness are bounded by propagation. Sums of costs also get the closure bound if they are
convex, and then prices on the capacities, within the windows that propagation leaves. Each stage ends when it
stalls, so a long time limit is seldom used up.
"""

from __future__ import annotations

from bounds.project.closure.bound import bound_by_closure
from bounds.project.closure.problem import TimingBuilder
from bounds.project.costs import has_start_costs
from bounds.project.lagrangian.lags_kept import price_capacities
from bounds.project.propagation.refutation import Refuter
from bounds.project.screen import screened
from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project

_ITERATIONS = 500


def auto(project: Project, run: Run) -> None:
    """Raise the bound until every method has stalled, or the run is done."""
    instance = compile_project(project)
    network = screened(instance, run, fit=True)
    if network is None or not network.size or run.done:
        return
    is_sum = has_start_costs(instance)
    if is_sum or instance.lags.weight.any():
        timings = TimingBuilder(instance, network.shortest, network.longest)
        if timings.refusal() is None:
            bound_by_closure(network, timings, run)
    if run.done:
        return
    refuter = Refuter(network, run.part(run.method, 0.3) if is_sum else run)
    refuter.count_work()
    refuter.search(shave=False)
    if is_sum:
        price_capacities(network, run, _ITERATIONS, refuter.windows)
        refuter.run = run
    if not is_sum or instance.costs.makespan or instance.costs.lateness:
        refuter.search(shave=True)
