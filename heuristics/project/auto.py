"""`solve(method="auto")` for projects: searches, bounds and CP-SAT on one incumbent and one bound.

The first team of searches that suits the project works in a `Portfolio`. Each method takes part only if it
declares every feature of the project, and where none does, CP-SAT works alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import closing, nullcontext, suppress
from fractions import Fraction
from functools import partial

from bounds.project.auto import Bounding
from bounds.project.proofs.branch_and_bound import Branching, suits_branching
from bounds.project.proofs.cycles import refute_cycles
from bounds.project.propagation.refutation import reduced_domains
from cpmodels.core import registry
from cpmodels.core.cpsat import solve_built
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.family import Lazy
from cpmodels.core.precompile import SideCompiler
from cpmodels.core.result import Number, relative_gap
from cpmodels.core.run import Run
from cpmodels.core.translation import TranslatedRun
from cpmodels.core.values import plain
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.restatements.working_time import WorkingTimeAsWork
from cpmodels.project.cpsat.solving import cpsat, cut_model
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.closure import closure, is_exact
from heuristics.project.extended.pooled import pooled_schedules
from heuristics.project.genetic.evolution import first_schedule
from heuristics.project.lns.neighbourhoods import Neighbourhoods
from heuristics.project.retiming.left_shift import LeftShift
from heuristics.project.team import Team
from heuristics.search.portfolio import SHORTEST_TURN, Portfolio, Stage
from heuristics.search.turns import Entry, Turns

_TEAMS_FOR_MAXIMA = (
    Lazy("heuristics.project.sequencing.team:team"),
    Lazy("heuristics.project.blocking.team:team"),
)
"""They minimise a weighted maximum tardiness directly, which beats a search over its limits."""
TEAMS = (
    Lazy("heuristics.project.allocation.team:team"),
    Lazy("heuristics.project.flow_shop.team:team"),
    Lazy("heuristics.project.job_shop.team:team"),
    *_TEAMS_FOR_MAXIMA,
    Lazy("heuristics.project.list_team:team"),
    Lazy("heuristics.project.extended.team:team"),
    Lazy("heuristics.project.lns.team:team"),
)
"""From the most specialised on. Each is `team(instance, run)`, which gives None unless it suits."""
_TEAM_FOR_PEAKS = Lazy("heuristics.project.levelling.team:team")
"""It comes before the others, as it hands stand-ins without peaks to them."""

_TINY, _FIRST_TRY_SECONDS = 12, 0.25
_SMALL = 45
"""Up to this many activities, a proof is always in sight."""
_MOST_FOR_NEIGHBOURHOODS = 600
_MOST_FOR_CPSAT = 2000
_SHARE_OF_PRICES = 0.3
"""The least share of the bounds for a sum of costs, as prices take many steps to rise."""
_SECONDS_BEFORE_BRANCHING, _FIRST_BOUNDS_SECONDS = 0.1, 1.0
"""The first turn of the bounds where branch and bound waits for it, and where an early try of CP-SAT does."""
_GAP_FOR_AN_EARLY_TRY, _EARLY_TRY_SECONDS = 2.5, 1.5
_WORKERS_FOR_STEADY_CPSAT = 4
_REHEARSAL_SECONDS = 1.0
_SHARE_OF_A_STAND_IN = 0.85


def auto(project: Project, run: Run) -> None:
    """Solve with every method that suits the problem, within `run.workers` threads."""
    instance = compile_project(project)
    if not instance.size:
        if run.violations(Schedule({})):  # Deliveries or a least use can rule out even the empty schedule.
            run.raise_bound(math.inf)
        else:
            run.offer(Schedule({}))
    elif is_exact(instance):
        closure(project, run.part("closure"))
    else:
        if instance.size <= (_TINY if instance.is_classical else _SMALL):
            # CP-SAT often proves these before a search has its tables, or at the first call its kernels.
            with suppress(UnsupportedError):
                cpsat(project, run.part("cpsat", 0.05, seconds=_FIRST_TRY_SECONDS))
        if not run.solved and features.WORKING_LAGS in instance.features:
            _solve_by_stand_in(project, run)
        if not run.solved and (run.solution is None or not run.done):
            _solve_by_team(project, run)


def _solve_by_stand_in(project: Project, run: Run) -> None:
    """Leads and maximum lags in working time become activities, which loses a few schedules."""
    instance, change = compile_project(project), WorkingTimeAsWork(project, leads=True)
    stand_in = change.apply(project)
    if features.WORKING_LAGS in compile_project(stand_in).features:
        return

    def on_bound(part: Run, value: Number, reason: str | None) -> None:
        if math.isfinite(value):
            bound = change.old_bound(Fraction(instance.scaled(value), instance.scale))
            part.raise_bound(-math.inf if bound is None else plain(bound))

    share = run.part(run.method, _SHARE_OF_A_STAND_IN if instance.size <= _MOST_FOR_CPSAT else 1.0)
    inner = TranslatedRun(share, stand_in, lambda part, found: part.offer(change.restored(found)), on_bound)
    inner.raise_bound(run.lower_bound)
    run.family.auto(stand_in, inner)
    if inner.solution is not None and not run.done:
        shifted = LeftShift(project, change.restored(inner.solution)).shifted(run)
        run.part(inner.best.found_by or "").offer(shifted)


def first_team(instance: Instance, run: Run) -> Team | None:
    """The most specialised team that suits the project."""
    direct = _TEAMS_FOR_MAXIMA if features.MAX_TARDINESS in instance.features else ()
    teams = (*direct, partial(_TEAM_FOR_PEAKS, first_team=first_team), *TEAMS)
    return next(filter(None, (make(instance, run) for make in teams)), None)


def _solve_by_team(project: Project, run: Run) -> None:
    instance = compile_project(project)
    has_spare_core = instance.size <= _MOST_FOR_CPSAT and run.workers > 1
    with closing(SideCompiler(_rehearse, project)) as compiler:
        with compiler.watching() if has_spare_core else nullcontext():
            team = first_team(instance, run)
        if team:
            _ProjectPortfolio(project, run, team, compiler).solve()
        else:
            cpsat(project, run.part("cpsat"))


def _rehearse(project: Project) -> None:
    """Call the kernels that the bounds of this project need, and the search of its pooled relaxation."""
    new_run = partial(Run, project, registry.family_of(project), time_limit=_REHEARSAL_SECONDS)
    Bounding(project).advance(new_run())
    if pooled := pooled_schedules(new_run(), 0):
        pooled.next()


class _ProjectPortfolio(Portfolio):
    def __init__(self, project: Project, run: Run, team: Team, compiler: SideCompiler) -> None:
        super().__init__(run)
        self._compiler = compiler
        self._project, self._instance, self._team = project, compile_project(project), team
        self._is_small = self._instance.size <= _SMALL
        self._branches = self._is_small and suits_branching(self._instance)
        self._turns: dict[int, Turns] = {}
        self._bounding, self._bounds_share = Bounding(project), team.bounds
        if not self._instance.minimizes_makespan:
            self._bounds_share = max(team.bounds, _SHARE_OF_PRICES)
        if run.workers == 1 or self._is_small:  # The searches have no other thread.
            self._bounds_share /= 2
        self._domains: list[Domain] | None = None
        self._cpsat_seconds = 0.0
        self._cpsat_refuses = self._has_bounded = False

    def threads(self) -> tuple[int, int]:
        workers = self.run.workers
        provers = workers // 2 if workers >= _WORKERS_FOR_STEADY_CPSAT else 1
        return workers - provers, provers

    def stages(self) -> Iterator[Stage]:
        seconds = SHORTEST_TURN
        if self._is_small:
            yield Stage(partial(self.prove, workers=1), 0.05, 0.1)
        yield Stage(self._bound, 1.0)
        while True:
            yield Stage(partial(self.search, stream=0), 0.3, seconds)
            if self.is_proof_in_sight(1):
                yield Stage(partial(self.prove, workers=1), 0.6, 2 * seconds)
            seconds *= 2

    def lead(self) -> None:
        if self._is_small:  # The other thread is already on the proof, which often takes less than this.
            self.search(self.run.part("", 0.03, seconds=0.1), 0)
            self._bound(self.run)
        self.search(self.run, 0)

    def search(self, run: Run, stream: int) -> None:
        if stream not in self._turns:
            self._turns[stream] = Turns(self._entries(stream))
        self._turns[stream].take(run)

    def _entries(self, stream: int) -> Iterator[Entry]:
        instance, share = self._instance, self._team.neighbourhoods
        if stream == 0 and self._branches:
            yield Entry("branch-and-bound", Branching(instance).advance, 4.0)
        yield from (own := self._team.entries(stream))
        total = sum(entry.share for entry in own)
        if stream == (
            0 if self._is_small or self.run.workers == 1 else 1
        ):  # The thread that began the bounds.
            yield Entry("bounds", self._bound_further, self._bounds_share * total / 2)
        if share and (stream or self.run.workers == 1) and instance.size <= _MOST_FOR_NEIGHBOURHOODS:
            lns = Neighbourhoods(self._project, self.run.seed, stream)
            yield Entry("neighbourhoods", partial(self._unless_refused, lns.advance), share * total)

    def bound(self, run: Run) -> None:
        if not self._is_small:
            self._bound(run)

    def _bound(self, run: Run) -> None:
        self._has_bounded = True
        self._compiler.wait(run)
        if run.solution is None and not run.done:
            with suppress(UnsupportedError):
                refute_cycles(self._project, run.part("cycle-structures", 0.2, seconds=20), first_schedule)
        turn = run.part("", self._bounds_share, seconds=_SECONDS_BEFORE_BRANCHING if self._branches else 20)
        seconds = turn.time_left
        with suppress(UnsupportedError):
            if (
                self._team.cpsat
                and seconds > 2 * _FIRST_BOUNDS_SECONDS
                and not (run.counted or self._is_small)
            ):
                # The cheap bounds are often exact, and the dear ones must not keep CP-SAT from the rest.
                self._bounding.advance(run.part("", seconds=_FIRST_BOUNDS_SECONDS))
                is_close = self._is_within(_GAP_FOR_AN_EARLY_TRY * self._team.provable_gap)
                if is_close and not self._bounding.is_finished:
                    self._reduce_domains(run)
                    self._unless_refused(self._try_cpsat, run.part("cpsat", seconds=_EARLY_TRY_SECONDS))
                    seconds -= _FIRST_BOUNDS_SECONDS
                turn = run.part("", seconds=seconds)
            if not run.done:
                self._bounding.advance(turn)
            self._reduce_domains(run)

    def _is_within(self, limit: float) -> bool:
        """Whether the relative gap times the number of activities is at most the limit."""
        gap, size = relative_gap(self.run.objective, self.run.lower_bound), self._instance.size
        return gap is not None and gap * size <= limit and size <= _MOST_FOR_CPSAT

    def _try_cpsat(self, run: Run) -> None:
        began = run.elapsed
        solve_built(run, cut_model(self._project, run, domains=self._domains), workers=1)
        self._cpsat_seconds += run.elapsed - began

    def _bound_further(self, run: Run) -> None:
        if self._has_bounded:
            self._bounding.advance(run)

    def _reduce_domains(self, run: Run) -> None:
        """Keep the starts of the schedules that are shorter than the incumbent, or else of all schedules."""
        instance, run = self._instance, run.part("propagation", 0.03, seconds=2)
        if run.done or not self._team.cpsat or instance.size > _MOST_FOR_CPSAT:
            return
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

    def is_proof_in_sight(self, workers: int) -> bool:
        run, size = self.run, self._instance.size
        if self._cpsat_refuses:
            return False
        if self._is_small or relative_gap(run.objective, run.lower_bound) is None:
            return True
        has_share_left = not run.counted and self._cpsat_seconds < self._team.cpsat * run.elapsed
        is_close = self._is_within(self._team.provable_gap)
        return size <= _MOST_FOR_CPSAT and (workers > 1 or is_close or has_share_left)

    def prove(self, run: Run, workers: int) -> None:
        self._unless_refused(partial(self._run_cpsat, workers=workers), run.part("cpsat"))

    def _unless_refused(self, work: Callable[[Run], None], run: Run) -> None:
        """Do work that needs CP-SAT. Once it refuses the problem as too large, the searches go on alone."""
        try:
            if not (self._cpsat_refuses or run.done):
                work(run)
        except UnsupportedError:
            self._cpsat_refuses = True

    def _run_cpsat(self, run: Run, workers: int) -> None:
        """Beside a search, CP-SAT stops once that has overtaken it, so as to start again from there.

        It stays until the call is twice as old as when it began, so restarts waste at most half its time.
        """
        began, objective = run.elapsed, run.objective
        built = cut_model(self._project, run, domains=self._domains)
        self._cpsat_seconds += run.elapsed - began
        began, spent = run.elapsed, self._cpsat_seconds

        def should_stop() -> bool:
            self._cpsat_seconds = spent + run.elapsed - began
            # A search for cores gains nothing from a better incumbent, and loses its cores in a restart.
            if (
                run.workers == 1
                or run.elapsed < 2 * began
                or (built._by_cores and run.elapsed < run.time_left)
            ):
                return False
            is_overtaken = run.objective != objective and run.best.found_by != run.method
            return is_overtaken or not self.is_proof_in_sight(workers)

        solve_built(run, built, workers=workers, abandon=should_stop)
