"""The `lagrangian-cut` bound: only the capacities get prices, and a minimum cut keeps all the lags.

This is LPR of Kusakabe and Nakamori, section 4.4, with a cut in place of their linear program. An iteration
costs one maximum flow on a network with a point for each start of each activity.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", capacity=1)
>>> for name in "abc":
...     _ = project.add_activity(name, duration=2, demands={crew: 1}, due=2)
>>> project.minimize(cm.TotalTardiness())
>>> cm.lower_bound(project, method="lagrangian-cut").value
6
"""

from __future__ import annotations

import math
from functools import partial

from bounds.project.lagrangian.ascent import Lagrangian, ascend, capacity_rows
from bounds.project.lagrangian.cut import Cut
from bounds.project.lagrangian.slots import relaxations
from bounds.project.network import LagNetwork, Windows
from bounds.project.screen import screened
from bounds.project.support import TIMES, relaxation
from cpmodels.core.run import Run
from cpmodels.core.values import integer
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project

SUPPORT = relaxation("the bound 'lagrangian-cut'", TIMES | features.PROFILES)


def lagrangian_cut(project: Project, run: Run, *, iterations: int = 100) -> None:
    """Make at most `iterations` subgradient steps."""
    iterations = integer(iterations, "iterations", minimum=1)
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    network = screened(instance, run, fit=True)
    if network is not None:
        price_capacities(network, run, iterations)


def price_capacities(network: LagNetwork, run: Run, iterations: int, windows: Windows | None = None) -> None:
    """Report the bound. For objectives other than the makespan, `windows` may narrow the starts."""
    for slots in relaxations(network, run, windows):
        if slots.is_empty:
            slots.report(math.inf, run)
        else:
            dual, cut = Lagrangian(slots, capacity_rows(slots)), Cut(slots, slots.arcs, slots.cost < math.inf)
            ascend(dual, cut.solve, run, iterations, partial(slots.report, run=run))
