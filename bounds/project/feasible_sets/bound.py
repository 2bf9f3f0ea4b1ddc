"""Give each piece of work a weight. A period does at most its heaviest feasible set, and all must be done.

So the makespan is at least the time by which those sets add up to the whole weight. The best weights solve
the dual of the linear program of Mingozzi, Maniezzo, Ricciardelli and Bianco, within the windows of a trial
makespan as in Brucker and Knust. They come from an ascent over a pool of sets, which a search then extends.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from functools import partial

import numpy as np

from bounds.duality import Ascent, Pace, Relaxed, rounding_error
from bounds.project.costs import makespan_to_beat, proved_makespan
from bounds.project.feasible_sets.heaviest import new_pool, new_stack, search_periods, weigh_pool
from bounds.project.feasible_sets.pieces import MOST_RESOURCES, Cutter, Periods
from bounds.project.network import Windows, peak_capacities
from bounds.project.propagation.refutation import Refuter
from bounds.project.support import TIMES, relaxation
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance

SUPPORT = relaxation(
    "the bound by feasible sets",
    TIMES - features.TIME_COSTS | features.PROFILES | {features.MAKESPAN, features.MODES, features.PAUSES},
)

_MOST_PERIODS = 1500
_MOST_CELLS = 5_000_000
_PACE = Pace(memory=0.7, patience=10)
_STEPS_A_ROUND = 60
_FIRST_AIM = 0.02
_QUICK_NODES, _PROVING_NODES = 300, 100_000
_LEAD = 0.02
"""How far above the bound the first trial lies."""
_BOLDNESS = 0.7
"""The share of a refutation's margin by which the next trial rises."""
_PATIENCE = 20
_LEAST_RISE = 0.001
_LEAST_SUPPLY = 1e-6


def suits(refuter: Refuter) -> bool:
    """Whether the project is small enough, and some hard resource serves several activities at once."""
    instance = refuter.network.instance
    peak = peak_capacities(instance)[_hard_resources(instance)]
    cells = int(instance.modes.duration.max()) * len(instance.modes.duration) * min(len(peak), MOST_RESOURCES)
    return refuter.is_small and bool((peak > 1).any()) and cells * max(refuter.makespan, 64) <= _MOST_CELLS


def _hard_resources(instance: Instance) -> Ints:
    used: Ints = np.unique(instance.runs.resource)
    return np.extract(instance.capacities.weight[used] == 0, used)


class SetWeights:
    """Raises the makespan of a `Refuter`, whose rules narrow the windows of each trial."""

    def __init__(self, refuter: Refuter) -> None:
        self._refuter, self._network = refuter, refuter.network
        self._cutter = Cutter(
            self._network, refuter.pairs, _hard_resources(self._network.instance)[:MOST_RESOURCES]
        )
        self._pool, self._stack = new_pool(_MOST_PERIODS), new_stack(self._cutter.pieces)
        self._weight = self._cutter.pieces.size
        """The best weights of the latest trial."""
        self._clock = 0
        self._steps = self._work()

    def advance(self, run: Run) -> None:
        """Go on until the weights refute nothing more, or the run is done."""
        self._refuter.run = run
        while not run.done and next(self._steps, False):
            pass

    def _work(self) -> Iterator[bool]:
        refuter, network, instance = self._refuter, self._network, self._network.instance
        lead = max(1, int(_LEAD * refuter.makespan))
        while lead:
            refuter.makespan = max(refuter.makespan, proved_makespan(instance, refuter.run))
            trial = min(
                refuter.makespan + lead - 1, makespan_to_beat(instance, refuter.run), instance.horizon
            )
            if (
                not max(1, refuter.makespan) <= trial < _MOST_PERIODS
                or trial * len(self._weight) > _MOST_CELLS
            ):
                return
            windows = refuter.narrow_within(np.minimum(network.deadline, trial), shave=False)
            if windows is None:
                refuter.report(trial + 1)
            elif refuter.unit > 1:
                return
            elif not refuter.run.done:
                ratio = yield from self._refute(self._periods(windows), trial)
                if refuter.makespan > trial:
                    lead = max(lead, int(_BOLDNESS * (min(ratio, 2) - 1) * trial))
                else:
                    lead = (trial - refuter.makespan + 1) // 2
            yield True

    def _periods(self, windows: Windows) -> Periods:
        """The periods of a trial. The sets of the pool lose the pieces that it rules out."""
        periods = self._cutter.periods(windows, self._refuter.starts_by_mode())
        count, members = self._pool.length[: len(periods.room)], self._pool.members[: len(periods.room)]
        is_lost = ~periods.is_possible[np.arange(len(count))[:, None, None], members]
        is_lost &= np.arange(members.shape[2]) < count[:, :, None]
        members[:] = np.take_along_axis(members, np.argsort(is_lost, axis=2, kind="stable"), axis=2)
        count -= is_lost.sum(axis=2)
        return periods

    def _refute(self, periods: Periods, trial: int) -> Generator[bool, None, float]:
        """Improve the weights until they refute the trial, or stall. Returns need over supply."""
        best, idle, weight = 0.0, 0, self._weight
        while idle < _PATIENCE and weight.any():
            weight = weight / weight.max()
            needed = self._needed(weight)[0]
            heaviest, limit = yield from self._search(periods, weight, _QUICK_NODES)
            if heaviest.sum() < needed:
                heaviest, limit = yield from self._search(periods, weight, _PROVING_NODES)
            supplied = np.append(0.0, np.cumsum(limit))
            enough = int(supplied.searchsorted(needed - rounding_error(needed)))
            self._refuter.report(trial + 1 if enough == len(supplied) else enough)
            ratio = _ratio(needed, heaviest)
            idle = 0 if ratio > best + _LEAST_RISE else idle + 1
            if ratio > best:
                best, self._weight = ratio, weight
            if self._refuter.makespan > trial:
                break
            ascent = Ascent(partial(self._relax, len(limit)), self._weight, (0.0, np.inf), _PACE)
            ascent.aim = _FIRST_AIM
            for _ in range(_STEPS_A_ROUND):
                ascent.step()
            weight = ascent.multipliers
            # Where the pool alone seems to supply the need, a round is unlikely to show otherwise.
            idle += 2 * (ascent.best.value < 1)
            yield True
        return best

    def _needed(self, weight: Floats) -> tuple[float, Ints]:
        """The weight to do if each activity takes its lightest mode, and how often each piece counts."""
        network, cutter = self._network, self._cutter
        if len(network.usable) == network.size:
            return float(weight @ cutter.times), cutter.times
        by_mode = np.where(
            network.usable, np.bincount(cutter.mode, weight * cutter.times, len(network.usable)), np.inf
        )
        lightest = np.lexsort((by_mode, network.instance.modes.activity))[
            network.instance.activities.first_mode[:-1]
        ]
        return float(by_mode[lightest].sum()), cutter.times * np.isin(cutter.mode, lightest)

    def _relax(self, periods: int, weight: Floats) -> Relaxed:
        """The weight to do, over what the sets of the pool can do. Above 1, those sets do not suffice."""
        heaviest, uses = self._weigh(weight, periods)
        needed, times = self._needed(weight)
        ratio = _ratio(needed, heaviest)
        return Relaxed(ratio, 0.0, (times - ratio * uses) / max(float(heaviest.sum()), _LEAST_SUPPLY))

    def _weigh(self, weight: Floats, periods: int) -> tuple[Floats, Floats]:
        heaviest, uses = np.zeros(periods), np.zeros(len(weight))
        self._clock += 2
        weigh_pool(self._pool, weight, self._clock, heaviest, uses)
        return heaviest, uses

    def _search(
        self, periods: Periods, weight: Floats, nodes: int
    ) -> Generator[bool, None, tuple[Floats, Floats]]:
        """By period, the heaviest set found and a proven limit on any."""
        pieces, times = self._cutter.pieces, self._cutter.times
        heaviest, period = self._weigh(weight, len(periods.room))[0], 0
        limit, top = np.zeros_like(heaviest), np.zeros(self._network.size)
        np.maximum.at(top, pieces.activity, weight)
        order = np.lexsort((-weight, pieces.activity, -top[pieces.activity]))
        price = float(weight @ times) / max(float((pieces.size * (weight > 0)) @ times), _LEAST_SUPPLY)
        while period < len(heaviest):
            period = search_periods(
                pieces, periods, self._pool, self._stack, order, weight, price, nodes, period, heaviest, limit
            )
            self._refuter.run.spend(1)
            yield True
        return heaviest, limit


def _ratio(needed: float, heaviest: Floats) -> float:
    return needed / max(float(heaviest.sum()), _LEAST_SUPPLY)
