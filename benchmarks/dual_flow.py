"""The dual of the timing problem, a minimum-cost flow: the yardstick for the closure algorithm."""

from __future__ import annotations

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from bounds.project.closure.problem import Timing
from bounds.project.network import joined
from bounds.project.paths import longest_paths
from cpmodels.core.jit import Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs


def times_by_flow(timing: Timing) -> Ints | None:
    """The least optimal times; None if the numbers are too large for the flow solver."""
    (tail, head, value), is_hard = timing.arcs, timing.weight == NEVER
    supply = -timing.slope
    supply[-1] = timing.slope.sum()
    unlimited = np.abs(timing.slope).sum() + timing.weight[~is_hard].sum() + 1
    if int(unlimited) * len(tail) >= NEVER:
        return None
    solver = SimpleMinCostFlow()
    capacity = np.where(is_hard, unlimited, timing.weight)
    arcs = solver.add_arcs_with_capacity_and_unit_cost(tail, head, capacity, -value)
    solver.set_nodes_supplies(np.arange(len(supply)), supply)
    if solver.solve() != solver.OPTIMAL:
        return None
    # By complementary slackness, an arc with room holds, and one with flow has no slack.
    flow = solver.flows(arcs)
    has_room, has_flow = flow < timing.weight, flow > 0
    forward = Arcs(tail[has_room], head[has_room], value[has_room])
    paths = longest_paths(
        joined(forward, Arcs(head[has_flow], tail[has_flow], -value[has_flow])), timing.feasible
    )
    return None if paths.cycle or paths.time[-1] else paths.time
