"""The `genetic` heuristic: a steady-state search over activity lists, whose diversity fades with time.

Children come from two-point crossover and mutation, have their budgets mended, and are justified. A child
enters the population only if no better member lies within a radius of it. The radius shrinks to 0 over an
epoch, so the population converges just as the epoch ends.
Short epochs come first, for easy problems; the last one takes all the time that is left.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", 2)
>>> for name, duration in zip("abcde", [3, 3, 2, 2, 2]):
...     _ = project.add_activity(name, duration, {crew: 1})
>>> cm.solve(project, method="genetic", max_evaluations=200).objective
6
"""

from __future__ import annotations

import math
import threading

import numpy as np

from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.model.project import Project
from heuristics.project.decoding.candidates import Candidates
from heuristics.project.genetic.breeding import admit, breed
from heuristics.project.lists.search import Search
from heuristics.project.lists.starting import new_search

_SHORTEST_EPOCH, _LONGEST_FIRST_EPOCH, _LONGEST_EPOCH = 12, 1000, 5_000_000
_EPOCH_GROWTH = 6
_FEWEST_MEMBERS, _MOST_MEMBERS = 4, 1000
_MOST_CELLS = 2_000_000
_FIRST_RADIUS = 0.8
_REMODE = 0.4
_INCUMBENT_JOINS = 0.7


def genetic(project: Project, run: Run) -> None:
    """Search until the run is done."""
    search = new_search(project, run, propagate=True)
    if search:
        Evolution(run).advance(search, run)


def first_schedule(project: Project, run: Run) -> None:
    """Decode the first rule, and search on only if that gives no schedule."""
    search = new_search(project, run)
    if search and run.solution is None:
        Evolution(run).advance(search, run)


class _Epoch:
    """One population, from sampling to convergence in `length` children, or by the end of the run."""

    def __init__(self, search: Search, length: int, began: float | None) -> None:
        self.length, self.began, self.made = length, began, 0
        members = max(
            _FEWEST_MEMBERS, min(math.isqrt(length), _MOST_MEMBERS, _MOST_CELLS // search.instance.size)
        )
        self.population = search.decoder.new_candidates(members)
        self.first_radius: float | None = None

    @property
    def is_sampled(self) -> bool:
        return self.made >= 2 * len(self.population.cost) and bool(self.population.violation.min() < NEVER)

    def radius(self, progress: float) -> int:
        """A share of the distance between members after sampling, which falls to 0."""
        if not self.is_sampled:
            return 0
        if self.first_radius is None:
            end = self.population.end[self.population.violation < NEVER]
            apart = np.abs(end - np.roll(end, 1, axis=0)).sum(axis=1)
            self.first_radius = _FIRST_RADIUS * float(np.median(apart))
        return int(self.first_radius * max(0.0, 1 - progress) ** 2)


class Evolution:
    """A population that any number of threads advance, each with its own `Search`, until `whole` is done."""

    def __init__(self, whole: Run, *, from_incumbent: bool = False) -> None:
        self._joins_at = 0.0 if from_incumbent else _INCUMBENT_JOINS
        self._whole, self._lock = whole, threading.Lock()
        self._epoch: _Epoch | None = None
        self._made, self._began = 0, whole.elapsed

    def advance(self, search: Search, run: Run) -> None:
        """Breed until the run is done."""
        decoder, size = search.decoder, search.instance.size
        children = decoder.new_candidates(search.largest_batch)
        marks, left = np.zeros(2 * size, np.int64), np.zeros(len(decoder.space.budget), np.int64)

        def largest_batch() -> int:
            return min(search.largest_batch, len(self._epoch.population.cost) if self._epoch else 1)

        for batch in run.batches(largest_batch):
            with self._lock:
                epoch = self._current_epoch(search)
                if bred := epoch.is_sampled:
                    breed(decoder.space, epoch.population, children, batch, marks, left, search.rng)
            if not bred:
                search.sampler.fill(children, batch)
            parallel = not bred and decoder.is_general and search.is_parallel_turn()
            search.decode(run, children, batch, parallel=parallel, remode=_REMODE)
            with self._lock:
                self._admit(search, epoch, children, batch)

    def _admit(self, search: Search, epoch: _Epoch, children: Candidates, count: int) -> None:
        epoch.made, self._made = epoch.made + count, self._made + count
        progress, population = self._progress(epoch), epoch.population
        radius = epoch.radius(progress)
        admit(population, children, count, radius)
        # The incumbent joins late, so that it does not crowd out other regions.
        best = int(population.cost[population.violation == 0].min(initial=NEVER))
        if (progress > self._joins_at or best == NEVER) and search.fetch_incumbent(
            self._whole, children, 0, best
        ):
            admit(population, children, 1, radius)

    def _progress(self, epoch: _Epoch) -> float:
        if epoch.began is None:
            return epoch.made / epoch.length
        spent = self._whole.elapsed - epoch.began
        return spent / max(1e-9, spent + self._whole.time_left)

    def _current_epoch(self, search: Search) -> _Epoch:
        if self._epoch is None or self._progress(self._epoch) >= 1:
            self._epoch = self._next_epoch(search)
        return self._epoch

    def _next_epoch(self, search: Search) -> _Epoch:
        """Each is several times as long as the one before. One that leaves little after it takes all."""
        whole = self._whole
        rate = self._made / max(1e-9, whole.elapsed - self._began) if self._made else search.rate
        left = whole.evaluations_left if whole.counted else rate * whole.time_left
        if self._epoch is None:
            return _Epoch(
                search, int(np.clip(left / _EPOCH_GROWTH, _SHORTEST_EPOCH, _LONGEST_FIRST_EPOCH)), None
            )
        length = min(_LONGEST_EPOCH, _EPOCH_GROWTH * self._epoch.length)
        if left >= min(2 * _LONGEST_EPOCH, (_EPOCH_GROWTH + 2) * length):
            return _Epoch(search, length, None)
        return _Epoch(search, max(1, int(left)), None if whole.counted else whole.elapsed)
