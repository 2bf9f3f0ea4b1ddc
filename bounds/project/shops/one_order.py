"""A bound for a flow shop with one order: branch and bound that refutes ever longer schedules.

A node has some jobs fixed at the front and some at the back. Each machine must then do the work of the others
between the two. The search branches at whichever end leaves fewer children.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bounds.project.shops.visits import Line
from cpmodels.core.jit import Ints, inlined, int64, kernel
from cpmodels.core.run import Run
from cpmodels.core.tables import Table, table
from cpmodels.project.compiled.arrays import NEVER

MOST_JOBS = 1000
_CELLS_AN_EVALUATION = 10_000
"""A cell is a look at one job on one machine."""
_FRONT, _BACK = 0, 1


class _Tree(NamedTuple):
    """The path to the present node, by depth."""

    ends: Ints
    """By depth, end and stage, the time that the fixed jobs take."""
    work: Ints
    """By depth and stage, that of the other jobs."""
    jobs: Ints
    """The free jobs come from the place `depth` on."""
    best: Ints
    """The last order that met the limit."""
    bounds: Ints
    """By depth, end and job, the bound of that child; `NEVER` once it has been searched."""
    nodes: Table
    """The `end` at which each branches, whether it `is_open`, and its own `bound`."""
    status: Table
    """The `depth`, the `limit` that is being refuted, the least bound `above` it, and whether it `is_met`."""


@inlined
def _fix(line: Line, tree: _Tree, depth: int, end: int, job: int) -> int:
    """Write the times of the child that has the job at that end, and return its bound."""
    old, new, other = tree.ends[depth, end], tree.ends[depth + 1, end], tree.ends[depth, 1 - end]
    work, lag, blocks, left = line.work[job], line.lag[job], line.blocks[job], tree.work[depth]
    time, bound, stages = -NEVER, -NEVER, len(work)
    if end == _FRONT:
        for stage in range(stages):
            start = max(old[stage], time + lag[stage], line.head[job, stage])
            if stage and blocks[stage - 1]:
                new[stage - 1] = start
            new[stage] = time = start + work[stage]
        bound = time + line.tail[job, stages - 1]
    else:
        for stage in range(stages - 1, -1, -1):
            time = max(old[stage], time, line.tail[job, stage]) + work[stage]
            if stage and blocks[stage - 1]:
                time = max(time, old[stage - 1])
            new[stage], time = time, time + lag[stage]
        bound = time + line.head[job, 0]
    for stage in range(stages):
        bound = max(bound, new[stage] + left[stage] - work[stage] + other[stage])
    return int64(bound)


@kernel
def _search(line: Line, tree: _Tree, cells: int) -> int:
    """Go on depth first, until the depth is -1 or that many cells are spent. Returns those left."""
    status, jobs, (count, stages) = tree.status[0], tree.jobs, line.work.shape
    while status.depth >= 0 and cells > 0:
        depth = status.depth
        node, bounds = tree.nodes[depth], tree.bounds[depth]
        if depth == count:
            front, back = 0, count - 1
            for level in range(count):
                is_back = tree.nodes[level].end
                tree.best[back if is_back else front] = jobs[level]
                front, back = front + 1 - is_back, back - is_back
            status.limit, status.is_met, status.depth = node.bound - 1, 1, depth - 1
            continue
        if not node.is_open:
            lead, slack = 0, 0.0
            for job in jobs[depth:]:
                for end in (_FRONT, _BACK):
                    bound = bounds[end, job] = max(node.bound, _fix(line, tree, depth, end, job))
                    if bound <= status.limit:
                        lead, slack = lead + 1 - 2 * end, slack + (status.limit - bound) * (1 - 2 * end)
            node.end, node.is_open = lead > 0 or (lead == 0 and slack > 0), 1
            cells -= 2 * (count - depth) * stages
        best, own = depth, bounds[node.end]
        for place in range(depth + 1, count):
            best = place if own[jobs[place]] < own[jobs[best]] else best
        job, child = jobs[best], tree.nodes[depth + 1]
        if own[job] > status.limit:
            status.above, status.depth = min(status.above, own[job]), depth - 1
            continue
        jobs[best], jobs[depth], child.bound, child.is_open, own[job] = jobs[depth], job, own[job], 0, NEVER
        _fix(line, tree, depth, node.end, job)
        for stage in range(stages):
            tree.ends[depth + 1, 1 - node.end, stage] = tree.ends[depth, 1 - node.end, stage]
            tree.work[depth + 1, stage] = tree.work[depth, stage] - line.work[job, stage]
        status.depth += 1
    return cells


class OrderRefuter:
    """Trees for rising limits, each about three times the size of the last. It can be paused."""

    def __init__(self, line: Line) -> None:
        count, stages = line.work.shape
        self._line, self._step, self._cells, self._last_cells = line, 1, 0, 0
        self._tree = tree = _Tree(
            np.zeros((count + 1, 2, stages), np.int64),
            np.zeros((count + 1, stages), np.int64),
            np.arange(count),
            np.arange(count),
            np.zeros((count + 1, 2, count), np.int64),
            table(count + 1, "end", "is_open", "bound"),
            table(1, "limit", "above", "is_met", depth=[-1]),
        )
        tree.ends[0], tree.work[0] = (line.head.min(axis=0), line.tail.min(axis=0)), line.work.sum(axis=0)
        self._least = int((tree.ends[0].sum(axis=0) + tree.work[0]).max())
        self._is_exact = False

    def advance(
        self, run: Run, report: Callable[[int], object], to_beat: Callable[[], int], most_cells: float
    ) -> None:
        """Report rising bounds up to `to_beat()`, until the run is done or a tree has that many cells."""
        status, root = self._tree.status[0], self._tree.nodes[0]
        report(self._least)
        for evaluations in run.batches():
            cells = _CELLS_AN_EVALUATION * evaluations
            while cells > 0:
                if self._is_exact or self._cells > most_cells or self._least > (most := to_beat()):
                    return
                if status["depth"] < 0:
                    status["depth"], status["limit"], status["above"] = 0, self._least + self._step - 1, NEVER
                    root["is_open"], root["bound"] = 0, self._least
                status["limit"] = min(status["limit"], most)
                spent = cells - _search(self._line, self._tree, cells)
                self._cells, cells = self._cells + spent, cells - max(spent, _CELLS_AN_EVALUATION)
                if status["is_met"]:  # A lead for the searches: the jobs by their first operations.
                    run.notes["order"] = self._line.operation[self._tree.best, 0]
                if status["depth"] < 0:
                    self._close()
                    report(self._least)

    def _close(self) -> None:
        status, cells = self._tree.status[0], self._cells
        self._is_exact = bool(status["is_met"])
        self._least = int(status["limit"] + 1 if self._is_exact else status["above"])
        if cells < 2 * max(self._last_cells, _CELLS_AN_EVALUATION):
            self._step *= 2
        elif cells > 5 * self._last_cells:
            self._step = max(1, self._step // 2)
        self._cells, self._last_cells = 0, cells
