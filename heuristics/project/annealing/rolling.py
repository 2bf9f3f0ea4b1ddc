"""Annealing of a large project in a window that rolls over the list.

In a long, full schedule every move upsets all that follows, so the whole objective says little about it and
takes long to find. Here a move is judged by the window alone: by how early it gets its work done, and by its
own costs. The window cools, its first blocks are fixed, and as many new ones enter. A pass over the list thus
takes linear time and gives one schedule, which is justified.
"""

from __future__ import annotations

import math

import numpy as np

from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import MODE, NEVER
from heuristics.project.annealing.annealer import STEPS_AN_EVALUATION, Annealer
from heuristics.project.annealing.slopes import shares_of_work
from heuristics.project.annealing.state import CURRENT, TRIAL, Walk, new_walk
from heuristics.project.decoding.candidates import copy_row
from heuristics.project.decoding.fast import FastDecoder
from heuristics.project.lists.search import Search

_FEWEST_ACTIVITIES, _FEWEST_WINDOWS = 200, 2
_WIDTH, _NARROWEST, _WIDEST = 10.0, 30, 200
"""A window holds this many times the activities that are at work together, within these limits."""
_STRIDE, _REACH = 0.2, 0.35
"""As shares of the window."""
_HOT = 1.3
_SMOOTHING, _OVERDUE, _PENALTY = 1.0, 3.0, 50.0
"""As multiples of the cost of a period: the mean slope of an end, that of an overdue end, and that of
violation."""
_FIRST_PASS_A_BLOCK, _LONGEST_PASS_A_BLOCK, _GROWTH = 30, 1000, 3
_SHARE_OF_THE_REST = 0.85
"""The last pass leaves some time for its schedule to be justified and checked."""


def may_suit(search: Search, run: Run) -> bool:
    """Whether the project is several windows long, and no cost or linear constraint ties far times."""
    instance = search.instance
    is_local = (instance.rows.kind == MODE).all() and not search.decoder.timed
    return bool(is_local and instance.size >= max(_FEWEST_ACTIVITIES, _FEWEST_WINDOWS * _width(search, run)))


def _width(search: Search, run: Run) -> int:
    if run.solution is None:
        return _WIDEST // 2
    start, end, _ = search.instance.arrays(run.solution)
    at_work = np.searchsorted(np.sort(start), start, "right") - np.searchsorted(np.sort(end), start, "right")
    return int(np.clip(_WIDTH * np.median(at_work), _NARROWEST, _WIDEST))


class RollingAnnealer(Annealer):
    """Each pass begins with the incumbent's list, and is several times as long as the one before."""

    def __init__(self, search: Search, fast: FastDecoder, whole: Run, width: int = 0) -> None:
        self._width = width or _width(search, whole)
        self._stride = max(1, int(_STRIDE * self._width))
        super().__init__(search, fast, whole)
        self._scoring = self._scoring._replace(costs=self._scoring.costs._replace(makespan=0, lateness=0))
        self.freedom = len(fast.lists.order) / search.instance.size
        """The blocks for each activity: 1 if maximum lags tie none."""
        self._pool = search.decoder.new_candidates(1)
        self._effort = _FIRST_PASS_A_BLOCK / _GROWTH
        """The steps of this pass for each block."""
        self._is_between_passes = True
        self._length = self._step = 0
        """The steps that the window gets, and those that it has had."""

    def _new_walk(self) -> Walk:
        decoder, rate = self._search.decoder, self._rate
        slope = _SMOOTHING * rate * decoder.instance.size * shares_of_work(decoder.instance)
        reach = int(_REACH * self._width)
        return new_walk(
            decoder, self._fast, slope, overdue_slope=_OVERDUE * rate, penalty=_PENALTY * rate, reach=reach
        )

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        for batch in run.batches():
            left = batch * STEPS_AN_EVALUATION
            while left and not run.done:
                if self._is_between_passes:
                    self._begin_pass(run)
                steps, cooling = min(left, self._length - self._step), _HOT / self._length
                self._anneal(steps, _HOT - cooling * self._step, cooling)
                left, self._step = left - steps, self._step + steps
                if self._step == self._length:
                    self._move_on(run)

    def _begin_pass(self, run: Run) -> None:
        rows, decoder = self._walk.rows, self._search.decoder
        self._restart(run)
        self._aim_below_incumbent(run)
        if run.solution is not None:
            copy_row(rows, TRIAL, self._pool, 0)
            rows.order[TRIAL] = decoder.late_order(self._pool)
        rows.start[TRIAL] = 0
        self._effort = min(_GROWTH * self._effort, _LONGEST_PASS_A_BLOCK)
        self._is_between_passes = False
        self._open_window(0)

    def _open_window(self, begin: int) -> None:
        walk, blocks = self._walk, len(self._walk.order)
        end = min(blocks, begin + self._width)
        walk.status["begin"], walk.status["end"], walk.status["is_fresh"] = begin, end, 1
        walk.first_later[end] = NEVER
        affordable = _SHARE_OF_THE_REST * self._steps_left() / (blocks - begin) or math.inf
        # A pass that leaves no time for another takes all there is.
        effort = affordable if affordable < 2 * self._effort else self._effort
        fixed = end - begin if end == blocks else self._stride
        self._length, self._step = 1 + int(max(0.0, effort) * fixed), 0

    def _move_on(self, run: Run) -> None:
        status, search, pool = self._walk.status[0], self._search, self._pool
        if status["end"] < len(self._walk.order):
            self._open_window(status["begin"] + self._stride)
            return
        self._is_between_passes = True
        copy_row(self._walk.rows, CURRENT, pool, 0)
        search.decoder.justify(pool)
        search.offer(run, pool, 0)
