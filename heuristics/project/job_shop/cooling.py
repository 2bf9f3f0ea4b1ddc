"""The temperature of an annealing search, which reaches 0 in time even if the search is slow."""

from __future__ import annotations

import math
from typing import NamedTuple

from cpmodels.core.run import Run

_USABLE_SHARE = 0.95


class Stretch(NamedTuple):
    """So many rounds, the first of them at `temperature - drop`, each later one by `drop` colder."""

    rounds: int
    temperature: float
    drop: float


class Cooling:
    """Linear cooling over a number of rounds, each of which counts as so many `evaluations` of the run.

    The last `reserve` seconds of the run stay free, for checking the result.
    """

    def __init__(self, run: Run, evaluations: int, reserve: float) -> None:
        self._run, self._evaluations, self._reserve = run, evaluations, reserve
        self._began, self._spent_before, self._spent = run.elapsed, run.evaluations, 0
        self._temperature = 0.0
        self.rounds_left = 0

    def spend(self, evaluations: int) -> None:
        """Count all the work of the search, which gives its pace."""
        self._spent += evaluations

    def affordable(self) -> float:
        """About how many rounds fit into the rest of the run."""
        run = self._run
        if run.counted:  # Other searches may take turns with this one.
            share = min(1.0, (1 + self._spent) / (1 + run.evaluations - self._spent_before))
            return _USABLE_SHARE * share * run.evaluations_left / self._evaluations
        if self._spent <= self._evaluations:
            return math.inf
        pace = self._spent / self._evaluations / max(run.elapsed - self._began, 1e-6)
        return _USABLE_SHARE * pace * max(run.time_left - self._reserve, run.time_left / 4)

    def heat(self, temperature: float, rounds: int) -> None:
        """Begin at this temperature."""
        self._temperature, self.rounds_left = temperature, rounds

    def take(self, most: int) -> Stretch:
        """The next rounds: at least one, and at most `most`."""
        left = max(1, int(min(self.rounds_left, self.affordable())))
        stretch = Stretch(min(most, left), self._temperature, self._temperature / left)
        self._temperature -= stretch.rounds * stretch.drop
        self.rounds_left = 0 if stretch.rounds == left else self.rounds_left - stretch.rounds
        return stretch
