"""The `split-lagrangian` bound: the split, with `lagrangian-cut` as the bound of each branch.

Kusakabe and Nakamori split anew under each set of multipliers. Here each branch gets an ascent of its own,
from the multipliers of its parent, and only when it is the weakest. One split costs up to four ascents.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", capacity=3)
>>> for name in "ab":
...     _ = project.add_activity(name, duration=4, demands={crew: 2})
>>> cm.lower_bound(project, method="split-lagrangian").value
8
"""

from __future__ import annotations

import heapq
import math
from dataclasses import dataclass, field
from functools import partial

from bounds.duality import Ascent
from bounds.project.lagrangian.ascent import Lagrangian, ascend, capacity_rows
from bounds.project.lagrangian.cut import Cut
from bounds.project.lagrangian.slots import Slots, relaxations
from bounds.project.lagrangian.split import split
from bounds.project.lagrangian.splitter import Branch, Splitter
from bounds.project.screen import screened
from bounds.project.support import TIMES, relaxation
from cpmodels.core.run import Run
from cpmodels.core.values import integer
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project

SUPPORT = relaxation("the bound 'split-lagrangian'", TIMES | features.PROFILES)


@dataclass(order=True)
class _Leaf:
    value: float
    branch: Branch = field(compare=False)
    depth: int = field(compare=False, default=0)
    ascent: Ascent | None = field(compare=False, default=None)
    """Its own ascent once it `is_priced`, and until then that of its parent."""
    is_priced: bool = field(compare=False, default=False)


def split_lagrangian(project: Project, run: Run, *, iterations: int = 100, depth: int = 1) -> None:
    """Split to `depth`, with at most `iterations` subgradient steps in each branch."""
    iterations, depth = integer(iterations, "iterations", minimum=1), integer(depth, "depth", minimum=1)
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    split(project, run, depth=depth)
    network = screened(instance, run, fit=True)
    for slots in relaxations(network, run) if network else ():
        _search(slots, run, iterations, depth)


def _search(slots: Slots, run: Run, iterations: int, depth: int) -> None:
    splitter, dual = Splitter(slots, run), Lagrangian(slots, capacity_rows(slots))
    root = splitter.root()
    leaves = [_Leaf(root.value, root)]
    while True:
        leaf = heapq.heappop(leaves)
        slots.report(leaf.value, run)
        if leaf.value >= slots.ceiling or run.done:
            return
        branch, ascent = leaf.branch, leaf.ascent
        if not leaf.is_priced:
            cut = Cut(slots, branch.arcs, branch.allowed & (slots.time >= branch.time[slots.node]))
            on_rise = partial(_report, slots, run, leaves[0].value if leaves else math.inf)
            own = ascend(dual, cut.solve, run, iterations, on_rise, ascent.multipliers if ascent else None)
            value = max(leaf.value, own.best.value) if own else leaf.value
            heapq.heappush(leaves, _Leaf(value, branch, leaf.depth, own, is_priced=True))
            continue
        if leaf.depth == depth or ascent is None or len(leaves) >= splitter.most_leaves:
            return
        children = splitter.best_split(branch, branch.time) or splitter.best_split(
            branch, slots.time[ascent.best.choice]
        )
        if not children:
            return
        for child in children:
            heapq.heappush(leaves, _Leaf(max(leaf.value, child.value), child, leaf.depth + 1, ascent))


def _report(slots: Slots, run: Run, others: float, value: float) -> None:
    slots.report(min(value, others), run)
