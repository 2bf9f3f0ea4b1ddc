"""What the annealers of the whole list and of a rolling window share.

Temperatures are measured in mean durations and in the cost of a period, so they do not depend on the units of
time or cost.
"""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from bounds.project.network import LagNetwork
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.annealing.slopes import cost_of_a_period
from heuristics.project.annealing.state import CURRENT, TRIAL, Walk, new_scoring
from heuristics.project.annealing.walk import anneal
from heuristics.project.decoding.candidates import copy_row
from heuristics.project.decoding.fast import FastDecoder
from heuristics.project.lists.search import Search

STEPS_AN_EVALUATION = 4
_MOST_TO_AIM_AGAIN = 2000


class Annealer(ABC):
    """A search that can be paused. It plans its work to end with the run `whole`."""

    def __init__(self, search: Search, fast: FastDecoder, whole: Run) -> None:
        self._search, self._fast, self._whole, instance = search, fast, whole, search.instance
        self._rate = cost_of_a_period(instance) or 1.0
        self._temperature = self._rate * max(1.0, float(instance.shortest.mean()))
        self._scoring = new_scoring(instance, fast)
        self._network, self._aim = LagNetwork(instance, fit=True), NEVER
        self._steps, self._began = 0, whole.elapsed
        self._walk = self._new_walk()

    @abstractmethod
    def advance(self, run: Run) -> None:
        """Go on until the run is done."""

    @abstractmethod
    def _new_walk(self) -> Walk: ...

    def _anneal(self, steps: int, temperature: float, cooling: float = 0.0) -> None:
        """The temperature and its fall at each step are multiples of the annealer's own."""
        fast, search, unit = self._fast, self._search, self._temperature
        tables = fast.placer, fast.timeline, self._walk, self._scoring, search.decoder.space
        anneal(*tables, steps, temperature * unit, cooling * unit, search.rng)
        self._steps += steps

    def _steps_left(self) -> float:
        """How many it can expect to make before the end; 0 while it does not know its pace."""
        whole = self._whole
        if whole.counted:
            return STEPS_AN_EVALUATION * whole.evaluations_left
        return self._steps and self._steps / max(1e-9, whole.elapsed - self._began) * whole.time_left

    def _restart(self, run: Run) -> None:
        """Take the incumbent as the trial, or a sampled list if there is none."""
        search, rows = self._search, self._walk.rows
        if not search.fetch_incumbent(run, rows, TRIAL, NEVER):
            search.sampler.fill(rows, 1)
            copy_row(rows, CURRENT, rows, TRIAL)
            rows.start[TRIAL] = 0
        self._walk.status["is_fresh"] = 1

    def _aim_below_incumbent(self, run: Run) -> None:
        """An activity is overdue where it ends too late for the deadlines, or for a shorter schedule."""
        instance, incumbent = self._search.instance, run.solution
        aim = incumbent.makespan - 1 if incumbent is not None and instance.minimizes_makespan else NEVER - 1
        if aim != self._aim and not (instance.size > _MOST_TO_AIM_AGAIN and self._aim < NEVER):
            self._aim = aim
            if windows := self._network.windows(np.minimum(instance.activities.deadline, aim)):
                self._walk.activities["due"] = windows.latest_end
