"""The `split` bound: the earliest starts, with the best pair of activities in conflict kept apart.

This is section 4.5 of Kusakabe and Nakamori, with the branch that it lacks. To a greater depth, the weakest
branch is split again. Each split costs up to three longest-path problems for each pair in conflict.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", capacity=[2, 3])
>>> _ = project.add_activity("a", duration=3, demands={crew: [1, 2, 1]})
>>> _ = project.add_activity("b", duration=3, demands={crew: [2, 1, 2]})
>>> cm.lower_bound(project, method="split").value
4
"""

from __future__ import annotations

import heapq
import math
from itertools import count

from bounds.project.lagrangian.slots import relaxations
from bounds.project.lagrangian.splitter import Splitter
from bounds.project.screen import screened
from bounds.project.support import TIMES, relaxation
from cpmodels.core.run import Run
from cpmodels.core.values import integer
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project

SUPPORT = relaxation(
    "the bound 'split'", TIMES - {features.MAXIMUM_LAGS, features.OVERLAPS} | features.PROFILES
)


def split(project: Project, run: Run, *, depth: int = 1) -> None:
    """Split until the weakest branch lies `depth` splits down, or has no pair in conflict."""
    depth = integer(depth, "depth", minimum=1)
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    network = screened(instance, run, fit=True, max_lags=False)
    for slots in relaxations(network, run) if network else ():
        splitter, serial = Splitter(slots, run), count()
        root = splitter.root()
        leaves = [(root.value, 0, next(serial), root)]
        while True:
            value, minus_depth, _, branch = heapq.heappop(leaves)
            slots.report(value, run)
            if value == math.inf or -minus_depth == depth or len(leaves) >= splitter.most_leaves:
                break
            children = splitter.best_split(branch, branch.time)
            if not children:
                break
            for child in children:
                heapq.heappush(leaves, (max(value, child.value), minus_depth - 1, next(serial), child))
