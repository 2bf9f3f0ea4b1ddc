"""The `lagrangian-tree` bound for sums of costs: prices on capacities and budgets, and jobs that plan alone.

The ascent runs on a coarse grid first. That finds how far in time the prices reach, and starts the fine one.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> press = project.add_resource("press", capacity=1)
>>> for name in "abc":
...     _ = project.add_activity(name, duration=2, demands={press: 1}, due=2, product=name)
>>> _ = project.set_setups(press, {(before, after): 1 for before in "abc" for after in "abc"})
>>> project.minimize(cm.TotalTardiness())
>>> cm.lower_bound(project, method="lagrangian-tree").value
9
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator

import numpy as np

from bounds.duality import Ascent, Pace, rounding_error, whole_bound
from bounds.project.costs import StartCosts, has_start_costs, least_lateness, scaled_upper_bound
from bounds.project.guidance import leave_guidance
from bounds.project.network import LagNetwork, peak_capacities
from bounds.project.pricing.dual import PricedForest
from bounds.project.pricing.options import Catalogue, finest_unit
from bounds.project.screen import NO_SCHEDULE, screened
from bounds.project.setups import least_setups
from bounds.project.support import TIMES, relaxation
from cpmodels.core.jit import Floats
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes
from cpmodels.project.model.project import Project

SUPPORT = relaxation(
    "the bound 'lagrangian-tree'",
    TIMES - {features.MAKESPAN, features.MAX_LATENESS}
    | features.PROFILES
    | {features.MODES, features.BUDGETS, features.SOFT_BUDGETS, features.SOFT_CAPACITIES},
)

_PACE = Pace(memory=0.9, patience=30)
_COARSE_STEPS, _FINE_STEPS = 500, 6000
_COARSE_TOLERANCE, _FINE_TOLERANCE = 3e-3, 1e-4
"""An ascent ends when its aim is this share of its value."""
_SMALLEST_AIM = 0.01
_FEWEST_PERIODS = 300
_PERIODS_A_DURATION = 5
_MOST_EXTENSIONS = 6
_STEPS_A_GUIDANCE = 50
_RECENT_STEPS = 50


def lagrangian_tree(project: Project, run: Run) -> None:
    """Raise the bound until the prices settle, or the run is done."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    network = screened(instance, run, fit=True)
    if network is not None and network.size and has_priced_costs(instance):
        SumPricing(network, run).advance(run)


def has_priced_costs(instance: Instance) -> bool:
    """Whether the objective has a sum over activities, or the cost of a soft resource."""
    return has_start_costs(instance) or bool(
        instance.capacities.weight.any() or instance.budgets.weight.any()
    )


class SumPricing:
    """The bound on the separable costs, plus the least that the makespan and the lateness add."""

    def __init__(self, network: LagNetwork, run: Run, makespan: int = 0, lateness: int = -NEVER) -> None:
        self._network, self._run = network, run
        instance, ends = network.instance, network.earliest.time[network.size :]
        self._others = instance.costs.makespan * max(makespan, int(ends.max()))
        self._others += instance.costs.lateness * max(lateness, least_lateness(instance, ends))
        self._recent_ends: deque[int] = deque(maxlen=_RECENT_STEPS)
        """The last period that each of the latest solutions of the relaxation uses."""
        self._steps = self._work()

    def advance(self, run: Run) -> None:
        """Go on until the finest ascent has stalled, or the run is done."""
        self._run = run
        while not run.done and next(self._steps, False):
            pass

    def _work(self) -> Iterator[bool]:
        network, instance, windows = self._network, self._network.instance, self._network.windows()
        if windows is None:
            return
        furthest, length = min(int(windows.latest_end.max()), instance.horizon) + 1, _likely_length(network)
        reach, extensions = min(_first_reach(network, length), furthest), 0
        unit = min(int(network.shortest.mean()) // _PERIODS_A_DURATION, reach // _FEWEST_PERIODS)
        earlier: tuple[PricedForest, Floats] | None = None
        while (finest := finest_unit(network, windows, reach)) is not None:
            unit = unit if unit >= 2 * finest else finest
            catalogue = Catalogue(network, windows, -(-reach // unit), unit)
            for _ in catalogue.fill():
                yield True
            dual = PricedForest(catalogue)
            start = dual.carried_over(*earlier) if earlier else np.zeros_like(dual.most)
            ascent = Ascent(dual.relax, start, (0.0, dual.most), _PACE, dual.smooth)
            yield from self._climb(dual, ascent, is_finest=unit == finest)
            earlier = dual, ascent.multipliers
            is_cramped = np.median(self._recent_ends) >= catalogue.last
            if is_cramped and reach < furthest and extensions < _MOST_EXTENSIONS:
                reach, extensions = min(reach * 3 // 2 + 1, furthest), extensions + 1
            elif unit == finest:
                return
            else:  # A coarse grid shortens the work, so the fine one needs more time than it used.
                reach, unit = min(reach, max((max(self._recent_ends) + 1) * unit, length) * 5 // 4), 1

    def _climb(self, dual: PricedForest, ascent: Ascent, *, is_finest: bool) -> Iterator[bool]:
        """Report each rise, with a break after each step."""
        instance, guided = self._network.instance, -_STEPS_A_GUIDANCE
        steps, tolerance = (_FINE_STEPS, _FINE_TOLERANCE) if is_finest else (_COARSE_STEPS, _COARSE_TOLERANCE)
        ascent.aim = 0.1 * dual.catalogue.largest_costs + 1
        self._recent_ends.clear()
        for step in range(steps):
            run = self._run
            upper = scaled_upper_bound(instance, run)
            # The target may lie beyond the upper bound, because a smoothed direction falls short of it.
            ceiling = math.inf if upper is None else 2 * (upper - self._others) - ascent.best.value
            if has_risen := not step or ascent.step(ceiling):
                if ascent.best.value - rounding_error(ascent.best.size) > dual.ceiling:
                    run.raise_bound(math.inf, NO_SCHEDULE)
                else:
                    run.raise_bound(instance.unscale(whole_bound(ascent.best) + self._others))
            # Prices that have yet to beat the best value already spread the work, so they guide too.
            if step >= guided + _STEPS_A_GUIDANCE * (1 if has_risen else 4) and not run.solved:
                leave_guidance(run, dual.work.time[: instance.size] * dual.catalogue.unit, dual.work.mode)
                guided = step
            run.spend(1)
            run.iterates.append((ascent.latest.value + self._others) / instance.scale)
            yield True
            self._recent_ends.append(dual.last_end())
            if ascent.aim < max(_SMALLEST_AIM, tolerance * abs(ascent.best.value)):
                break


def _first_reach(network: LagNetwork, length: int) -> int:
    """A time by which good schedules are likely to end."""
    last_fall = StartCosts(network.instance, network.shortest, network.longest).last_fall
    return max(last_fall, length) + length // 2 + 8


def _likely_length(network: LagNetwork) -> int:
    """A guess at the makespan, from the paths and from the work if each mode is equally likely."""
    instance = network.instance
    runs, mode = instance.runs, run_modes(instance)
    choices = np.bincount(instance.modes.activity)[instance.modes.activity[mode]]
    work = runs.amount / choices * (runs.length + sum(least_setups(network)))
    load = np.bincount(runs.resource, work, len(instance.resource_names))
    periods = load / np.maximum(peak_capacities(instance), 1)
    return max(int(network.earliest.time.max()), int(min(periods.max(initial=0), NEVER)))
