"""What is checked before every solve: the critical path, the loads, and the plain causes of infeasibility.

The bound is the least objective within the time windows that lags, releases and deadlines leave. The cost is
close to linear in the size of the project.
"""

from __future__ import annotations

import math

from bounds.project import causes
from bounds.project.costs import has_start_costs, window_bound
from bounds.project.network import LagNetwork, Windows
from bounds.project.support import TIMES, relaxation
from bounds.project.workload.totals import load_bound
from cpmodels.core.family import Lazy
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.project import Project

SUPPORT = relaxation("the screen", TIMES)

NO_SCHEDULE = "no schedule keeps the lags, deadlines and resource limits together"

_relaxed = Lazy("bounds.project.relaxing:relaxed")


def screen(project: Project, run: Run) -> None:
    """Report the bound of the critical path and the busiest resource, or infeasibility with its reason."""
    instance = compile_project(project)
    if not instance.features <= features.GENERAL and (simpler := _relaxed(project, run)):
        if simpler.refutation:
            run.raise_bound(math.inf, simpler.refutation)
        else:
            screen(simpler.project, simpler.run_within(run))
    network = screened(instance, run) if SUPPORT.covers(instance.features) else None
    if network is None or not network.size:
        return
    if reason := causes.shifts_that_never_suit(network) or causes.row_that_cannot_hold(project, network):
        run.raise_bound(math.inf, reason)
    elif instance.costs.makespan:
        report_lengths(network, run, load_bound(network))


def screened(instance: Instance, run: Run, *, fit: bool = False, max_lags: bool = True) -> LagNetwork | None:
    """Report the bound of the instance's `LagNetwork`, and return that; None if it proves infeasibility."""
    reason = causes.demand_that_never_fits(instance) or causes.budget_that_cannot_be_met(instance)
    if reason is None:
        network = LagNetwork(instance, fit=fit, max_lags=max_lags)
        reason = causes.positive_cycle(network) or causes.window_too_short(network, fit)
        if reason and fit:
            reason = causes.shifts_that_never_suit(network) or reason
    if reason is not None:
        run.raise_bound(math.inf, reason)
        return None
    report_lengths(network, run)
    return network


def report_lengths(network: LagNetwork, run: Run, makespan: int = 0, lateness: int = -NEVER) -> None:
    """Report the least objective within the windows, given bounds on the makespan and the lateness."""
    instance = network.instance
    starts, ends = network.earliest.time[: instance.size], network.earliest.time[instance.size :]
    windows = network.windows() if has_start_costs(instance) else None
    windows = windows or Windows(starts, ends, network.deadline, network.deadline)
    run.raise_bound(instance.unscale(window_bound(network, windows, makespan, lateness)))
