"""Annealing of the whole list. Each cycle cools from the incumbent, and is twice as long as the last."""

from __future__ import annotations

from cpmodels.core.run import Run
from heuristics.project.annealing.annealer import STEPS_AN_EVALUATION, Annealer
from heuristics.project.annealing.slopes import shares_of_work
from heuristics.project.annealing.state import BEST, Walk, new_walk

_HOT, _COLD = 0.6, 0.05
_SMOOTHING, _OVERDUE, _PENALTY = 2.0, 0.2, 5.0
"""As multiples of the cost of a period: the slopes of all ends together, of an overdue end, and of
violation."""
_REACH = 30
_FIRST_CYCLE_A_BLOCK, _LONGEST_CYCLE_A_BLOCK = 200, 20_000


class CyclingAnnealer(Annealer):
    """Each move is judged by the whole schedule."""

    _length = _step = 0

    def _new_walk(self) -> Walk:
        decoder, rate = self._search.decoder, self._rate
        slope = _SMOOTHING * rate * shares_of_work(decoder.instance) * (not decoder.timed)
        return new_walk(
            decoder, self._fast, slope, overdue_slope=_OVERDUE * rate, penalty=_PENALTY * rate, reach=_REACH
        )

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        for batch in run.batches(lambda: max(1, self._length // 100)):
            if self._step >= self._length:
                self._begin_cycle(run)
            self._aim_below_incumbent(run)
            steps = batch * STEPS_AN_EVALUATION
            self._anneal(steps, _HOT * (_COLD / _HOT) ** (self._step / self._length))
            self._step += steps
            self._search.offer(run, self._walk.rows, BEST)

    def _begin_cycle(self, run: Run) -> None:
        blocks, left = len(self._walk.order), self._steps_left()
        self._length = min(
            max(2 * self._length, _FIRST_CYCLE_A_BLOCK * blocks), _LONGEST_CYCLE_A_BLOCK * blocks
        )
        if left and left < 2 * self._length:
            self._length = max(1, int(left))
        self._step = 0
        self._restart(run)
