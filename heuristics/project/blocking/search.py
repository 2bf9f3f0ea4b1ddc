"""The `reinsertion` heuristic: iterated greedy that takes whole jobs out, and inserts each at its best.

>>> import cpmodels as cm
>>> shop = cm.Shop(machines=["wash", "paint"])
>>> for name, wash, paint in [("a", 1, 5), ("b", 1, 1), ("c", 5, 1)]:
...     _ = shop.add_job(name, [("wash", wash), ("paint", paint)], blocking=True)
>>> cm.solve(shop, method="reinsertion", max_evaluations=200).objective
8
"""

from __future__ import annotations

import math
import threading
from functools import partial

import numpy as np

from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.blocking.floor import Floor, floor_of
from heuristics.project.blocking.walk import Draft, Walk
from heuristics.search.rng import new_rng

_FIRST_STEPS, _MOST_STEPS, _GROWTH = 20, 1500, 4
"""The length of a cycle, in insertions for each job."""
_HOT, _COLD = 0.5, 0.1
"""In the cost of a typical duration."""


def reinsertion(project: Project, run: Run) -> None:
    """Search until the run is done."""
    instance = compile_project(project)
    if not instance.size:
        run.offer(Schedule({}))
    elif (floor := floor_of(instance)) and (board := Board(floor, run)).best:
        Reinsertion(board, 0).advance(run)


class Board:
    """The best draft of all threads. It begins with the jobs one after another, if that is a schedule."""

    def __init__(self, floor: Floor, run: Run) -> None:
        self.floor, self.run = floor, run
        self.best: Draft | None = None
        self._lock, self._incumbent = threading.Lock(), None
        walk = Walk(floor, new_rng(run.seed))
        walk.build(np.arange(floor.jobs), appends=True)
        while walk.waiting and not run.stopped:
            walk.advance(min(walk.waiting, 1 + floor.jobs // 20), 0.0)
        self.post(run, walk)
        if (hint := run.notes.get("hint")) and all(name in hint for name in floor.instance.activity_names):
            walk.load(draft_of(floor, hint))
            self.post(run, walk)

    def post(self, run: Run, walk: Walk) -> None:
        """Keep the walk's best draft if it is the best of all, and offer it if it is valid."""
        with self._lock:
            if not walk.has_schedule or (self.best and walk.score >= self.best.score):
                return
            self.best = draft = walk.draft()
        if not draft.overrun:
            instance, mode = self.floor.instance, self.floor.options["source"][draft.option].astype(np.int64)
            run.propose(
                instance.unscale(round(draft.cost)), partial(instance.schedule, draft.start, draft.end, mode)
            )

    def leader(self, run: Run) -> Draft:
        """The best draft, or the incumbent if another method has just found a better one."""
        assert self.best is not None
        with run.best.lock:
            solution, objective = run.solution, run.objective
        is_new, self._incumbent = solution is not self._incumbent, solution
        if is_new and objective is not None and (0, self.floor.instance.scaled(objective)) < self.best.score:
            return draft_of(self.floor, solution)
        return self.best


def draft_of(floor: Floor, schedule: Schedule) -> Draft:
    """The schedule with a machine for each operation: of equal ones, that which has been free longest."""
    start, end, mode = floor.instance.arrays(schedule)
    source, first = floor.options["source"][: floor.first_option[-1]].astype(np.int64), floor.first_option
    option = source.searchsorted(mode).clip(first[:-1], first[1:] - 1)
    last, machine, free = (
        source.searchsorted(source[option], "right"),
        floor.options["machine"],
        [0] * floor.machines,
    )
    in_order = np.lexsort((end, start))
    for number in in_order[(last - option)[in_order] > 1].tolist():
        option[number] = min(range(option[number], last[number]), key=lambda own: free[machine[own]])
        free[machine[option[number]]] = end[number]
    return Draft(math.inf, math.inf, start, end, option)


class Reinsertion:
    """The search of one thread, which can be paused: cycles of cooling that grow, and fit the time left.

    A cycle goes on from the best schedule. The first builds its own, as does every other one of full length.
    """

    def __init__(self, board: Board, stream: int) -> None:
        self._board, self._rng = board, new_rng(board.run.seed, stream + 1)
        self._walk, self._cycles = Walk(board.floor, self._rng), 0
        self._planned, self._made, self._made_in_all = 0.0, 0, 0
        self._first_began = board.run.elapsed
        self._began, self._seconds = 0.0, math.inf

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        board, walk = self._board, self._walk
        unit = board.floor.step * board.floor.charges.rate
        for steps in run.batches(lambda: 1 + self._planned / _FIRST_STEPS):
            if self._progress() >= 1 and not walk.waiting:
                self._begin(run)
            walk.advance(steps, unit * _HOT * (_COLD / _HOT) ** min(1.0, self._progress()))
            self._made += steps
            self._made_in_all += steps
            board.post(run, walk)

    def _progress(self) -> float:
        if self._seconds < math.inf:
            return (self._board.run.elapsed - self._began) / self._seconds
        return self._made / self._planned if self._planned else 1.0

    def _begin(self, run: Run) -> None:
        whole, jobs, walk = self._board.run, self._board.floor.jobs, self._walk
        is_full = self._planned >= _MOST_STEPS * jobs
        self._planned = min(max(_FIRST_STEPS * jobs, _GROWTH * self._planned), _MOST_STEPS * jobs)
        self._began, self._seconds, self._made = whole.elapsed, math.inf, 0
        if whole.counted:
            self._planned = max(1.0, min(self._planned, whole.evaluations_left / whole.workers))
        elif self._cycles and self._made_in_all * whole.time_left < 2 * self._planned * (
            self._began - self._first_began
        ):
            self._seconds, is_full = max(whole.time_left, 1e-3), False
        walk.forget()
        if self._cycles == 0:
            walk.build(np.arange(jobs))
        elif is_full and self._cycles % 2:
            walk.build(np.random.default_rng(self._rng).permutation(jobs))
        else:
            walk.load(self._board.leader(run))
        self._cycles += 1
