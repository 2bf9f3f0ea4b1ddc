"""The `reinsertion` heuristic: iterated greedy that takes whole jobs out, and inserts each at its best.

>>> import cpmodels as cm
>>> shop = cm.Shop(machines=["wash", "paint"])
>>> for name, wash, paint in [("a", 1, 5), ("b", 1, 1), ("c", 5, 1)]:
...     _ = shop.add_job(name, [("wash", wash), ("paint", paint)], blocking=True)
>>> cm.solve(shop, method="reinsertion", max_evaluations=200).objective
8
"""

from __future__ import annotations

import numpy as np

from cpmodels.core.run import Run
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.blocking.board import Board
from heuristics.project.blocking.floor import floor_of
from heuristics.project.blocking.ordering import Ordering, is_complete, new_procession
from heuristics.project.blocking.walk import Walk
from heuristics.project.reheating import Reheating
from heuristics.search.rng import new_rng
from heuristics.search.turns import Entry, Turns

_FIRST_STEPS, _MOST_STEPS, _GROWTH = 20, 1500, 4
"""The length of a cycle, in insertions for each job."""
_HOT, _COLD, _RUGGED = 0.5, 0.1, 4.0
"""In the cost of a typical duration, and the factor where a delay costs more than the tails say."""


def reinsertion(project: Project, run: Run) -> None:
    """Search until the run is done."""
    instance = compile_project(project)
    if not instance.size:
        run.offer(Schedule({}))
    elif (floor := floor_of(instance)) and (board := Board(floor, run)).best:
        Turns(entry._replace(method=run.method) for entry in searches(board, 0)).take(run)


def searches(board: Board, stream: int) -> list[Entry]:
    """Those of one thread. In a flow shop, the order of the jobs is searched too, or alone."""
    if (line := new_procession(board.floor)) is None:
        return [Entry("reinsertion", Reinsertion(board, stream).advance)]
    ordering = Entry("ordering", Ordering(board, line, stream).advance)
    if is_complete(board.floor, line):
        return [ordering]
    return [ordering, Entry("reinsertion", Reinsertion(board, stream).advance)]


class Reinsertion:
    """The search of one thread, which can be paused: coolings that grow, of which the last ends with the run.

    Each goes on from the best schedule. The first builds its own, as does every other one of full length.
    """

    def __init__(self, board: Board, stream: int) -> None:
        self._board, self._rng, jobs = board, new_rng(board.run.seed, stream + 1), board.floor.jobs
        self._walk, self._coolings, self._heat = Walk(board.floor, self._rng), 0, -1.0
        self._reheating = Reheating(board.run, _FIRST_STEPS * jobs, _GROWTH, _MOST_STEPS * jobs)

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        board, walk = self._board, self._walk
        unit = board.floor.step * board.floor.charges.rate * (_RUGGED if board.floor.is_rugged else 1)
        for steps in run.batches(lambda: walk.waiting or self._reheating.largest_batch()):
            if not walk.waiting:
                before, self._heat = self._heat, self._reheating.heat(steps)
                if self._heat > before:
                    self._begin(run)
            walk.advance(steps, unit * _COLD * (_HOT / _COLD) ** self._heat)
            board.post(run, walk)

    def _begin(self, run: Run) -> None:
        whole, jobs, walk = self._board.run, self._board.floor.jobs, self._walk
        is_full = self._reheating.length == _MOST_STEPS * jobs and whole.time_left > whole.elapsed
        walk.forget()
        if self._coolings == 0:
            walk.build(np.arange(jobs))
        elif is_full and self._coolings % 2 and not whole.counted:
            walk.build(np.random.default_rng(self._rng).permutation(jobs))
        else:
            walk.load(self._board.leader(run))
        self._coolings += 1
