"""Simulated annealing on the promised finish: the search of `auto`.

Most moves reverse a handover on a path that sets the promise or the critical chain. The others reorder
neighbours anywhere, since a change off those paths can shorten a feeding chain or change a class, or let an
activity take other units of a pool. A move costs one evaluation.

The search cools again and again, each time for longer, from the best plan that any method has found. It goes
on to another temperature when a cooling brings nothing. With pools, it also starts now and then from the plan
of least makespan that is known: its feeding buffers may be long, but are often easy to mend.

>>> import cpmodels as cm
>>> from models_catalog.critical_chain.examples import five_tasks
>>> cm.solve(five_tasks(), method="annealing", max_evaluations=500).objective
15.5

Reference: van Laarhoven, Aarts and Lenstra, "Job shop scheduling by simulated annealing".
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bounds.critical_chain.shortest import SHORTEST
from cpmodels.core.jit import Floats, kernel
from cpmodels.core.run import Run
from cpmodels.critical_chain.problem import CriticalChain
from heuristics.critical_chain.evaluation import Arrays, Candidate, Work, copy_candidate, evaluate
from heuristics.critical_chain.moves import Moves, find_binding, make_move, new_moves
from heuristics.critical_chain.rules import first_plan
from heuristics.critical_chain.search import Search
from heuristics.search.rng import Rng, new_rng, uniform

# Temperatures are in mean durations.
_HOTTEST = (0.1, 0.6, 2.0)
_HOTTEST_FROM_SHORTEST = 0.06
_COOLING = 4
_FIRST_MOVES_FOR_EACH_ACTIVITY = 40
_GROWTH = 1.15


class _Walk(NamedTuple):
    current: Candidate
    trial: Candidate
    rng: Rng
    heat: Floats
    """The temperature, and the factor by which each move lowers it."""


def annealing(problem: CriticalChain, run: Run) -> None:
    """Anneal until the run is done."""
    plan = first_plan(problem, run)
    if not run.done:
        search = Search(problem, run, plan)
        if any(len(pool.demands) > 1 for pool in search.network.resources):
            search.drive(_Coolings(search).step)


class _Coolings:
    """Runs one cooling after another."""

    def __init__(self, search: Search) -> None:
        self._search, self._moves = search, new_moves(search.arrays, search.work)
        self._walk = _Walk(search.copy_of_best(), search.copy_of_best(), new_rng(search.run.seed), np.ones(2))
        durations = search.arrays.durations
        self._unit = search.arrays.scale * float(durations[durations > 0].mean())
        self._length = float(_FIRST_MOVES_FOR_EACH_ACTIVITY * len(durations))
        self._failures = self._tried_at = self._left = 0
        self._best_before: float = math.inf
        self._shortest_tried: object = None

    def step(self, count: int) -> bool:
        search = self._search
        while count:
            if not self._left:
                self._reheat()
            moves = min(count, self._left)
            _anneal(search.arrays, search.work, self._moves, self._walk, search.best, moves)
            count, self._left = count - moves, self._left - moves
        return True

    def _reheat(self) -> None:
        start, hottest = self._next_start()
        for target, source in zip(self._walk.current, start, strict=True):
            target[:] = source
        self._left = int(self._length)
        self._walk.heat[:] = hottest * self._unit, _COOLING ** (-1 / self._left)
        self._length *= _GROWTH

    def _next_start(self) -> tuple[Candidate, float]:
        search, incumbent = self._search, self._search.run.solution
        best = int(search.best.value[0])
        self._failures += best >= self._best_before
        self._best_before, level = best, self._failures % len(_HOTTEST)
        shortest = search.run.notes.get(SHORTEST) if self._moves.has_pools else None
        if shortest is not None and shortest.makespan < incumbent.makespan:
            due = shortest is not self._shortest_tried or self._failures > self._tried_at + len(_HOTTEST)
            if due:
                self._shortest_tried, self._tried_at, self._best_before = shortest, self._failures, math.inf
                return search.candidate_of(shortest), _HOTTEST_FROM_SHORTEST
        behind = incumbent.finish < search.network.periods(best)
        return search.candidate_of(incumbent) if behind else search.best, _HOTTEST[level]


@kernel
def _anneal(arrays: Arrays, work: Work, moves: Moves, walk: _Walk, best: Candidate, count: int) -> None:
    current, trial = walk.current, walk.trial
    evaluate(arrays, work, current)
    find_binding(arrays, work, moves, current)
    for _ in range(count):
        walk.heat[0] *= walk.heat[1]
        copy_candidate(current, trial)
        if make_move(arrays, moves, trial, walk.rng):
            rise = evaluate(arrays, work, trial) - current.value[0]
            if rise <= 0 or uniform(walk.rng) < math.exp(-rise / walk.heat[0]):
                copy_candidate(trial, current)
                find_binding(arrays, work, moves, current)
                if current.value[0] < best.value[0]:
                    copy_candidate(current, best)
