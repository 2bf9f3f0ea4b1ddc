"""What the threads of one call share: the best draft, and a better incumbent of another method."""

from __future__ import annotations

import math
import threading
from functools import partial

import numpy as np

from cpmodels.core.run import Run
from cpmodels.project.model.schedule import Schedule
from heuristics.project.blocking.floor import Floor
from heuristics.project.blocking.walk import Draft, Walk
from heuristics.search.rng import new_rng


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
