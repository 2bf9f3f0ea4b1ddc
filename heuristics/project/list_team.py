"""The searches of `auto` over activity lists, which suit any project of the general model."""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial

import numpy as np

from cpmodels.core.run import Run
from cpmodels.core.translation import TranslatedRun
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.scales.near_miss import NearMiss, near_miss
from cpmodels.project.model.schedule import Schedule
from heuristics.project.genetic.evolution import Evolution
from heuristics.project.lists.search import Search
from heuristics.project.lists.starting import SUPPORT, suits_extended
from heuristics.project.team import Team
from heuristics.search.turns import Entry, Turns

_FEWEST_FOR_A_STAND_IN, _MOST_FOR_A_STAND_IN = 30, 3000
_CLOSE_MISSES, _CLOSE_SHARE, _ROUGH_SHARE = 0.1, 0.8, 0.3
"""A stand-in with at most these misses gets the first share of the time, and any other the second."""
_LONGEST_SEEDING = 600
_ACTIVITIES_A_SHARE, _LARGEST_ROLLING_SHARE = 150, 12.0
"""The larger the project, the less the genetic search can do beside the rolling window."""
_TIES = 8
"""Its share falls with this power of its freedom, as only the genetic search leaves loose lags loose."""
_MOST_LEVELS_OF_A_CALENDAR = 3
_BEAM_CELLS_A_SECOND = 40_000
"""Activities times periods, for each second of the run, with which pricing them takes a twentieth of it."""


def team(instance: Instance, run: Run) -> Team | None:
    """The team for the project, after a short search, so that easy problems return at once."""
    if not SUPPORT.covers(instance.features) or suits_extended(instance):
        return None
    first = Search(instance, run)
    first.begin(run.part("priority"))
    is_slow = not first.decoder.is_dense and _FEWEST_FOR_A_STAND_IN <= instance.size <= _MOST_FOR_A_STAND_IN
    if is_slow and run.solution is not None and not run.done and (stand_in := near_miss(run.problem)):
        return _Seeded(stand_in, first, run).team()
    return _own_team(first, run)


def _own_team(first: Search, run: Run, *, from_incumbent: bool = False) -> Team:
    instance, evolution = first.instance, Evolution(run, from_incumbent=from_incumbent)
    evolution.advance(first, run.part("genetic", 0.05, seconds=0.03, evaluations=500))
    is_classical, is_stuck = first.decoder.is_dense, run.solution is None

    def entries(stream: int) -> list[Entry]:
        # Only the general decoder ejects freely, which a project with few schedules may need.
        search = first if stream == 0 and not is_stuck else Search(instance, run, stream, fast=not is_stuck)
        genetic = Entry("genetic", partial(evolution.advance, search))
        return [genetic] if is_classical else [genetic, *_other_searches(search, run, stream)]

    if is_classical:
        return Team(entries, 0.05, 0.0, bounds=0.1)
    is_slow = first.decoder.is_general or is_stuck
    return Team(entries, 0.4 if is_slow else 0.1, 0.1 if is_slow else 0.05, bounds=0.38)


def _other_searches(search: Search, run: Run, stream: int) -> list[Entry]:
    """Their modules load only here, as the classical problem needs none of them."""
    from heuristics.project.annealing import rolling
    from heuristics.project.annealing.search import new_annealer
    from heuristics.project.beam.search import BeamSearch, suits_beam
    from heuristics.project.tabu.search import TabuSearch

    instance, entries = search.instance, []
    # Work that cannot pause has few places to go in a varying capacity, and that is where the beam leads.
    is_rigid = features.VARYING_CAPACITIES in instance.features and instance.activities.pausable.mean() < 0.5
    has_beam = is_rigid and _can_afford_beam(instance, run) and suits_beam(instance, run)
    rolls = rolling.may_suit(search, run)
    if has_beam:
        share = (2.5 if rolls else 4.0) if _is_irregular(instance) else 0.3
        entries.append(Entry("beam", BeamSearch(instance, run.seed, stream).advance, share))
    needs_annealer = rolls or not has_beam or features.MODES in instance.features
    if needs_annealer and (annealer := new_annealer(search, run)):
        share = 0.1 if instance.minimizes_makespan and not search.decoder.is_general else 0.5
        if isinstance(annealer, rolling.RollingAnnealer):
            share = min(annealer.freedom**_TIES * instance.size / _ACTIVITIES_A_SHARE, _LARGEST_ROLLING_SHARE)
        entries.append(Entry("annealing", annealer.advance, share))
    if search.decoder.is_general:
        entries.append(Entry("tabu", TabuSearch(search).advance, 0.15))
    return entries


def _is_irregular(instance: Instance) -> bool:
    """Whether more varies than shifts and days off, which offer the same places again and again."""
    first, value = instance.capacities.first, instance.capacities.value
    levels = (len(np.unique(own)) for own in np.split(value, first[1:-1]))
    return features.VARYING_DEMANDS in instance.features or max(levels) > _MOST_LEVELS_OF_A_CALENDAR


def _can_afford_beam(instance: Instance, run: Run) -> bool:
    periods = instance.horizon if run.solution is None else run.solution.makespan
    seconds = 10.0 if run.counted else max(2.0, run.elapsed + run.time_left)
    return bool(instance.size * periods <= _BEAM_CELLS_A_SECOND * seconds)


class _Seeded:
    """The searches work on a stand-in first, and each of its better schedules is decoded in the real
    project."""

    def __init__(self, stand_in: NearMiss, first: Search, run: Run) -> None:
        self._first, self._run, self._lock = first, run, threading.RLock()
        self._is_close = stand_in.misses <= _CLOSE_MISSES
        self._phase = run.part(
            run.method, _CLOSE_SHARE if self._is_close else _ROUGH_SHARE, seconds=_LONGEST_SEEDING
        )
        self._inner = TranslatedRun(self._phase, stand_in.project, self._decode)
        self._translator = Search(first.instance, run)
        search = Search(compile_project(stand_in.project), self._inner)
        search.begin(self._inner.part("priority"))
        self._seeding: Team | None = _own_team(search, self._inner) if self._inner.solution else None
        self._polishing: Team | None = None

    def team(self) -> Team:
        """One entry a thread, which passes from the stand-in's searches to the project's own."""
        shares = (0.05, 0.0, 0.1) if self._is_close else (0.3, 0.05, 0.3)
        return Team(lambda stream: [Entry("genetic", self._searches(stream))], *shares)

    def _searches(self, stream: int) -> Callable[[Run], None]:
        seeding = self._seeding and Turns(self._seeding.entries(stream))
        polishing: Turns | None = None

        def advance(run: Run) -> None:
            nonlocal polishing
            objective = run.objective
            if seeding and not self._inner.done:
                evaluations = int(run.evaluations_left) if run.counted else None
                before = self._inner.evaluations
                seeding.take(self._inner.part("", seconds=run.time_left, evaluations=evaluations))
                run.evaluations += (self._inner.evaluations - before) * run.counted
            else:
                with self._lock:
                    self._polishing = self._polishing or _own_team(
                        self._first, self._run, from_incumbent=True
                    )
                polishing = polishing or Turns(self._polishing.entries(stream))
                polishing.take(run)
            run.improved = run.objective != objective

        return advance

    def _decode(self, run: Run, schedule: Schedule) -> None:
        with self._lock:
            search = self._translator
            pool = search.decoder.new_candidates(1)
            search.decoder.load(schedule, pool, 0, NEVER)
            pool.target[:] = search.decoder.space.ideal[: pool.target.shape[1]]
            pool.lenient[:] = 0
            search.decode(run, pool, 1)
