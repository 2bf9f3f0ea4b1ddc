"""Coolings of growing length, of which the last ends with the run."""

from __future__ import annotations

from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.job_shop.cooling import Cooling

_RESERVE_SECONDS = 0.05
_BATCHES = 40
"""A cooling takes at least so many."""


class Reheating:
    """The first cooling takes `first` evaluations, and each next `growth` times as many, up to `longest`."""

    def __init__(self, whole: Run, first: int, growth: int, longest: int = NEVER) -> None:
        self._cooling, self._growth, self._longest = Cooling(whole, 1, _RESERVE_SECONDS), growth, longest
        self._next = self.length = first

    def largest_batch(self) -> int:
        """The most evaluations that may share one temperature."""
        return max(1, self.length // _BATCHES)

    def heat(self, batch: int) -> float:
        """The heat of the next batch of evaluations. It falls from 1 to 0 in each cooling."""
        cooling = self._cooling
        if not cooling.rounds_left:
            self.length, self._next = self._next, min(self._growth * self._next, self._longest)
            cooling.heat(1.0, NEVER if self.length + self._next > cooling.affordable() else self.length)
        heat = cooling.take(batch).temperature
        cooling.spend(batch)
        return heat
