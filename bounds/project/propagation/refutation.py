"""The `propagation` bound: assume a makespan, and show that it leaves some activity no start.

The rules are lags over domains with holes, arc consistency over pairs of activities, compulsory parts,
disjunctions, budgets, energetic reasoning on real and redundant resources, and shaving with all of these.
Maximum lateness is refuted in the same way, and other costs are bounded within the narrowed windows.
Long horizons get a coarser grid, and large projects get only windows and work. See Klein and Scholl,
"Computing lower bounds by destructive improvement".

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", capacity=3)
>>> for name in "abc":
...     _ = project.add_activity(name, duration=2, demands={crew: 2})
>>> cm.lower_bound(project, method="propagation").value
6
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from operator import itemgetter

import numpy as np

from bounds.project.costs import (
    has_start_costs,
    least_lateness,
    makespan_to_beat,
    proved_makespan,
    window_bound,
)
from bounds.project.grid import choose_unit
from bounds.project.network import LagNetwork, Windows
from bounds.project.propagation.propagator import Propagator
from bounds.project.screen import NO_SCHEDULE, screened
from bounds.project.setups import changeovers
from bounds.project.support import TIMES, relaxation
from bounds.project.tours import bound_tour
from bounds.project.workload.energy import energy_bound
from bounds.project.workload.loads import (
    Load,
    Pairs,
    clique_loads,
    relate_pairs,
    resource_loads,
    rounded_loads,
)
from bounds.project.workload.mode_mix import mode_mix_bound
from bounds.project.workload.queueing import queueing_bound
from bounds.project.workload.sequence import setup_bound, tours
from cpmodels.core.jit import Bools, Ints
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.project import Project

SUPPORT = relaxation(
    "the bound 'propagation'", TIMES | features.PROFILES | {features.MODES, features.BUDGETS}
)

_MOST_ACTIVITIES = 600
_MOST_MODES = 3000
_MOST_PERIODS = 4096
_MOST_CELLS = 2_000_000
_MOST_REDUNDANT = 6


def propagation(project: Project, run: Run) -> None:
    """Raise the bound by refutation until the rules refute nothing more, or the run is done."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    network = screened(instance, run, fit=True)
    if network is not None and network.size and not run.done:
        refuter = Refuter(network, run)
        for shave in (False, True):
            refuter.advance(run, shave=shave)


def reduced_domains(instance: Instance, run: Run, makespan_limit: int | None) -> list[Domain] | None:
    """By activity, starts that keep every schedule that ends by the limit, or by the horizon without one.

    None means that there is no such schedule. The sooner the run is done, the wider the domains stay.
    """
    SUPPORT.require(instance.features)
    limit = instance.horizon if makespan_limit is None else makespan_limit
    if not instance.size:
        return [] if limit >= 0 else None
    windows = (network := LagNetwork(instance, fit=True)).windows(
        np.minimum(instance.activities.deadline, limit)
    )
    if windows is None:
        return None
    reducer = Reducer(network, run)
    windows = reducer.narrow(windows, shave=True)
    return None if windows is None else reducer.domains(windows)


class Reducer:
    """Narrows windows with the strongest rules that the size of the project allows."""

    def __init__(self, network: LagNetwork, run: Run) -> None:
        self.network, self.run = network, run
        self.is_small = network.size <= _MOST_ACTIVITIES and len(network.usable) <= _MOST_MODES
        self.real = list(resource_loads(network))
        self._unranked, self._ranked = self._redundant_loads(), list[tuple[int, Load]]()
        self._propagator: Propagator | None = None
        self._unfinished: bytes | None = None
        """The windows whose narrowing the end of a run cut short."""

    @cached_property
    def pairs(self) -> Pairs:
        """The relations of the pairs of a small project."""
        return relate_pairs(self.network)

    @property
    def redundant(self) -> list[Load]:
        """The redundant resources that bound the makespan best, of those that the runs had time for."""
        network, tails = self.network, self.network.tails[self.network.size :]
        while not self.run.done and (load := next(self._unranked, None)):
            self._ranked.append((-energy_bound(network, load, tails), load))
        return [load for _, load in sorted(self._ranked, key=itemgetter(0))[:_MOST_REDUNDANT]]

    def _redundant_loads(self) -> Iterator[Load]:
        if self.is_small:
            yield from clique_loads(self.network, self.pairs)
        for load in self.real:
            yield from rounded_loads(self.network, load)

    @property
    def unit(self) -> int:
        """The length of a period on the latest grid."""
        return self._propagator.unit if self._propagator else 1

    def narrow(self, windows: Windows, *, shave: bool) -> Windows | None:
        """Narrower windows that keep the same schedules; None if there is no schedule.

        After a call that the run cut short, one with the same windows goes on from there.
        """
        extent = int(windows.latest_end.max())
        if not self.is_small or extent == NEVER or self.run.done:
            return windows
        propagator = self._propagator_for(extent)
        given = np.concatenate(windows).tobytes()
        if given != self._unfinished:
            propagator.restart(windows)
        self._unfinished = None
        if not propagator.propagate(self.run) or (shave and not propagator.shave(self.run)):
            return None
        self._unfinished = given if self.run.done else None
        state, unit = propagator.state, propagator.unit
        early = np.maximum(state.early * unit, np.concatenate(windows[:2]))
        late = np.minimum(state.late * unit + unit - 1, np.concatenate(windows[2:]))
        return None if (early > late).any() else Windows(*np.split(early, 2), *np.split(late, 2))

    def domains(self, windows: Windows) -> list[Domain] | None:
        """The windows that `narrow` has just returned, with the holes that it found."""
        low, high = windows.earliest_start[:, None], windows.latest_start[:, None]
        if self._propagator is None:
            return list(map(Domain, low, high))
        domains = []
        for activity in range(self.network.size):
            edges = np.flatnonzero(np.diff(self._propagator.starts(activity), prepend=False, append=False))
            first = np.maximum(edges[::2] * self.unit, low[activity])
            last = np.minimum(edges[1::2] * self.unit - 1, high[activity])
            domains.append(Domain(first[first <= last], last[first <= last]))
        return domains if all(len(domain.low) for domain in domains) else None

    def starts_by_mode(self) -> Bools:
        """By mode and period, the starts that `narrow` has just left on its grid."""
        assert self._propagator is not None
        state, time = self._propagator.state, np.arange(self._propagator.periods)
        return state.allowed & (state.low[:, None] <= time) & (time <= state.high[:, None])

    def _propagator_for(self, extent: int) -> Propagator:
        network, old = self.network, self._propagator
        most = max(1, min(_MOST_PERIODS, _MOST_CELLS // (len(network.usable) + len(self.real))))
        unit = choose_unit(network, extent, most)
        if old is not None and extent // old.unit < old.periods and old.unit <= unit:
            return old
        periods = extent // unit * 9 // 8 + 8
        self._propagator = Propagator(network, self.pairs, self.real, self.redundant, periods, unit)
        return self._propagator


class Refuter(Reducer):
    """Keeps lower bounds on the makespan and the lateness of an optimum, and reports what they imply."""

    def __init__(self, network: LagNetwork, run: Run) -> None:
        super().__init__(network, run)
        self._instance = instance = network.instance
        starts, ends = np.split(network.earliest.time, 2)
        self.windows = network.windows() or Windows(starts, ends, network.deadline, network.deadline)
        self.makespan, self.lateness = int(ends.max()), least_lateness(instance, ends)
        self._sums: float = -math.inf
        self._machines, self._tours = changeovers(network), tours(network)
        self._tour: Ints | None = None
        self._counted, self._has_counted = 0, False

    def advance(self, run: Run, *, shave: bool) -> None:
        """Count the work and then search, from where an earlier run ended."""
        self.run = run
        if not self._has_counted:
            self.count_work()
            self._has_counted = not run.done
        self.search(shave=shave)

    def count_work(self) -> None:
        """Apply the bounds that need no trial."""
        while self._counted < len(self.real) and not self.run.done:
            self._count_work(self.real[self._counted])
            self._counted += 1
        if self._instance.costs.makespan:
            self._count_sequences()
        for load in self.redundant:
            if not self.run.done:
                self._count_work(load)
        if not self.run.done and len(self.network.usable) > self.network.size:
            self.report(makespan=mode_mix_bound(self.network, [*self.real, *self.redundant], self.run))

    def _count_sequences(self) -> None:
        while not self.run.done and (machine := next(self._machines, None)):
            self.report(setup_bound(self.network, machine))
        while not self.run.done:
            self._tour = next(self._tours, None) if self._tour is None else self._tour
            if self._tour is None:
                break
            bound_tour(self._tour, self.run, self.report)
            self._tour = self._tour if self.run.done else None

    def _count_work(self, load: Load) -> None:
        network = self.network
        if self._instance.costs.lateness:
            self.report(lateness=energy_bound(network, load, self._lateness_tails))
        if has_start_costs(self._instance) and not len(self._instance.costs.piece_time):
            self._sums = max(self._sums, queueing_bound(network, load))
        self.report(makespan=energy_bound(network, load, network.tails[network.size :]))

    @cached_property
    def _lateness_tails(self) -> Ints:
        return self.network.tails_to(self._instance.costs.due)[self.network.size :]

    def search(self, *, shave: bool) -> None:
        """Refute trial values of the makespan and the lateness, and then narrow the windows of the costs."""
        instance, deadline, due = self._instance, self.network.deadline, self._instance.costs.due
        if instance.costs.makespan:
            self.makespan = max(self.makespan, proved_makespan(instance, self.run))
            self._gallop(
                self.makespan,
                min(instance.horizon, makespan_to_beat(instance, self.run)),
                lambda trial: self.narrow_within(np.minimum(deadline, trial), shave) is None,
                lambda value: self.report(makespan=value),
            )
        if instance.costs.lateness:
            self._gallop(
                self.lateness,
                instance.horizon - int(due.min()),
                lambda trial: self.narrow_within(np.minimum(deadline, due + trial), shave) is None,
                lambda value: self.report(lateness=value),
            )
        if not self.run.done and (has_start_costs(instance) or not instance.costs.makespan):
            windows = self.narrow(self.windows, shave=shave)
            if windows is None:
                self.run.raise_bound(math.inf, NO_SCHEDULE)
            else:
                self.windows = windows
                self.report()

    def narrow_within(self, deadline: Ints, shave: bool) -> Windows | None:
        """The narrowed windows of the schedules that keep these deadlines; None if there is none."""
        self.run.spend(1)
        windows = self.network.windows(deadline)
        return windows and self.narrow(windows, shave=shave)

    def _gallop(
        self, least: int, most: int, refutes: Callable[[int], bool], report: Callable[[int], None]
    ) -> None:
        """Try ever larger steps from `least` while they are refuted, and then bisect."""
        step, growing = 1, True
        while least <= most and not self.run.done:
            step = max(step, self.unit)
            trial = min((least + step) // self.unit * self.unit - 1, most)
            if refutes(trial):
                least = trial + 1
                report(least)
            elif step <= self.unit:
                return
            else:
                most, growing = trial - 1, False
            step = 2 * step if growing else (most - least + 2) // 2

    def report(self, makespan: int = 0, lateness: int = -NEVER) -> None:
        """Take in proven bounds on the makespan and the lateness."""
        self.makespan, self.lateness = max(self.makespan, makespan), max(self.lateness, lateness)
        instance, last = self._instance, int(self.network.deadline.max())
        if self.makespan > last or (
            instance.costs.lateness and self.lateness > last - int(instance.costs.due.min())
        ):
            self.run.raise_bound(math.inf, NO_SCHEDULE)
        else:
            bound = window_bound(self.network, self.windows, self.makespan, self.lateness, self._sums)
            self.run.raise_bound(instance.unscale(bound))
