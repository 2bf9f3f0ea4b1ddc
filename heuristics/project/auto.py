"""`solve(method="auto")` for projects: searches, bounds and CP-SAT on one incumbent and one bound.

A short search comes first, so that easy problems return at once and CP-SAT starts from a good hint. Then one
thread searches to the end. Another runs CP-SAT while a proof is in sight, and otherwise joins the search. The
searches take turns, and one that has lately improved the incumbent gets more of the time.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from bounds.project.auto import auto as auto_bound
from bounds.project.propagation.refutation import reduced_domains
from cpmodels.core.cpsat import solve_built
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.result import relative_gap
from cpmodels.core.run import Run
from cpmodels.core.threads import together
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.cpsat.solving import cut_model
from cpmodels.project.model.project import Project
from heuristics.project.branching import Branching, suits_branching
from heuristics.project.cycles import refute_cycles
from heuristics.project.genetic.evolution import Evolution
from heuristics.project.job_shop.search import ShopSearch, suits_shop
from heuristics.project.lists.search import Search, new_search
from heuristics.project.lns.neighbourhoods import Neighbourhoods
from heuristics.project.retiming.closure import closure, is_exact
from heuristics.project.tabu.search import TabuSearch
from heuristics.search.turns import Turns

_SMALL = 45
"""Up to this many activities, a proof is always in sight."""
_PROVABLE_GAP = 6.0
"""Beyond that, it is while the relative gap times the number of activities is at most this."""
_MOST_FOR_NEIGHBOURHOODS = 600
_MOST_FOR_CPSAT = 2000
_WORKERS_FOR_STEADY_CPSAT = 4
_SHORTEST_TURN = 0.25


def auto(project: Project, run: Run) -> None:
    """Solve with every method that suits the problem, within `run.workers` threads."""
    instance = compile_project(project)
    if instance.size and is_exact(instance):
        closure(project, run.part("closure"))
    elif search := new_search(project, run.part("priority")):
        _Team(project, run, search).solve()


class _Team:
    """The threads of one call, and what they share beyond the run."""

    def __init__(self, project: Project, run: Run, search: Search) -> None:
        self._project, self._run, self._search = project, run, search
        self._instance, self._evolution = search.instance, Evolution(run)
        self._is_small, self._is_shop = self._instance.size <= _SMALL, suits_shop(search.decoder)
        self._is_plain = self._is_shop or search.decoder.is_dense
        self._domains: list[Domain] | None = None
        self._cpsat_seconds = 0.0
        self._cpsat_refuses = False

    def solve(self) -> None:
        run = self._run
        self._evolution.advance(self._search, run.part("genetic", 0.05, seconds=0.03, evaluations=500))
        if run.done:
            return
        if run.workers == 1:
            self._work_alone()
            return
        cpsat_workers = run.workers // 2 if run.workers >= _WORKERS_FOR_STEADY_CPSAT else 1
        others = [partial(self._assist, stream) for stream in range(2, run.workers - cpsat_workers + 1)]
        together(run, self._lead, partial(self._prove, cpsat_workers), *others)

    def _work_alone(self) -> None:
        run, seconds = self._run, _SHORTEST_TURN
        if self._is_small:
            self._cpsat(run.part("cpsat", 0.05, seconds=0.1), workers=1)
        self._bound()
        turns = self._turns(self._search, stream=0, neighbourhoods=True)
        while not run.done:
            turns.take(self._turn("", 0.3, seconds))
            if self._is_proof_in_sight():
                self._cpsat(self._turn("cpsat", 0.6, 2 * seconds), workers=1)
            seconds *= 2

    def _lead(self) -> None:
        turns = self._turns(self._search, stream=0, neighbourhoods=False)
        if self._is_small:  # The other thread is already on the proof, which often takes less than this.
            turns.take(self._run.part("", 0.03, seconds=0.1))
            self._bound()
        turns.take(self._run)

    def _assist(self, stream: int) -> None:
        self._turns(Search(self._instance, self._run, stream), stream, neighbourhoods=True).take(self._run)

    def _prove(self, workers: int) -> None:
        run, turns = self._run, None
        if not self._is_small:
            self._bound()
        while not run.done:
            is_steady = workers > 1 and self._instance.size <= _MOST_FOR_CPSAT and not self._cpsat_refuses
            if is_steady or self._is_proof_in_sight():
                self._cpsat(run.part("cpsat"), workers, is_restless=True)
            else:
                turns = turns or self._turns(Search(self._instance, run, 1), stream=1, neighbourhoods=True)
                turns.take(self._turn("", 0.5, _SHORTEST_TURN))

    def _turn(self, method: str, share: float, seconds: float) -> Run:
        """A part of the run; all the rest, once little is left."""
        run = self._run
        return run.part(method, share if run.time_left > _SHORTEST_TURN else 1.0, seconds=seconds)

    def _turns(self, search: Search, stream: int, *, neighbourhoods: bool) -> Turns:
        turns = Turns()
        if stream == 0 and self._is_small and suits_branching(search.decoder):
            turns.add("branch-and-bound", Branching(search.decoder).advance, 4.0)
        if self._is_shop:
            turns.add("tabu", ShopSearch(search).advance, 1.0)
        else:
            turns.add("genetic", partial(self._evolution.advance, search), 1.0)
        if not self._is_plain:
            turns.add("tabu", TabuSearch(search).advance, 0.15)
        if neighbourhoods and self._instance.size <= _MOST_FOR_NEIGHBOURHOODS:
            lns = Neighbourhoods(self._project, self._run.seed, stream)
            turns.add(
                "neighbourhoods", partial(self._unless_refused, lns.advance), 0.1 if self._is_plain else 0.4
            )
        return turns

    def _bound(self) -> None:
        run = self._run
        if run.solution is None and not run.done:
            with suppress(UnsupportedError):
                refute_cycles(self._project, run.part("cycle-structures", 0.2, seconds=20))
        if not run.done:
            auto_bound(self._project, run.part("propagation", 0.15, seconds=20))
        if not run.done and not self._is_plain and self._instance.size <= _MOST_FOR_CPSAT:
            self._reduce_domains(run.part("propagation", 0.03, seconds=2))

    def _reduce_domains(self, run: Run) -> None:
        """Keep the starts of the schedules that are shorter than the incumbent, or else of all schedules."""
        instance = self._instance
        incumbent = run.solution if instance.minimizes_makespan else None
        if incumbent is None and not instance.horizon_is_safe:
            return
        self._domains = reduced_domains(instance, run, None if incumbent is None else incumbent.makespan - 1)
        if self._domains is None:
            run.raise_bound(
                math.inf
                if incumbent is None
                else instance.unscale(instance.costs.makespan * incumbent.makespan)
            )

    def _is_proof_in_sight(self) -> bool:
        if self._cpsat_refuses:
            return False
        run, size = self._run, self._instance.size
        gap = relative_gap(run.objective, run.lower_bound)
        if gap is None or self._is_small:
            return True
        # Beyond the classical problem our bounds are weaker, so a wide gap says little: CP-SAT keeps a share.
        has_share_left = not (self._is_plain or run.counted) and self._cpsat_seconds < 0.1 * run.elapsed
        return size <= _MOST_FOR_CPSAT and (gap * size <= _PROVABLE_GAP or has_share_left)

    def _unless_refused(self, work: Callable[[Run], None], run: Run) -> None:
        """Do work that needs CP-SAT. Once it refuses the problem as too large, the searches go on alone."""
        try:
            if not (self._cpsat_refuses or run.done):
                work(run)
        except UnsupportedError:
            self._cpsat_refuses = True

    def _cpsat(self, run: Run, workers: int, *, is_restless: bool = False) -> None:
        self._unless_refused(partial(self._run_cpsat, workers=workers, is_restless=is_restless), run)

    def _run_cpsat(self, run: Run, workers: int, is_restless: bool) -> None:
        """A restless CP-SAT stops once a search has overtaken it, so as to start again from there.

        It stays until the call is twice as old as when it began, so restarts waste at most half its time.
        """
        began, objective = run.elapsed, run.objective
        built = cut_model(self._project, run, domains=self._domains)
        self._cpsat_seconds += run.elapsed - began
        began, spent = run.elapsed, self._cpsat_seconds

        def should_stop() -> bool:
            self._cpsat_seconds = spent + run.elapsed - began
            if not is_restless or run.elapsed < 2 * began:
                return False
            is_overtaken = run.objective != objective and run.best.found_by != run.method
            return is_overtaken or (workers == 1 and not self._is_proof_in_sight())

        solve_built(run, built, workers=workers, abandon=should_stop)
