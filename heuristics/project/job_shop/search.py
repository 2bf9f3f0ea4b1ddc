"""The search for job shops and flexible job shops: walks between a few elite schedules.

A walk anneals by sweeps, and then goes on by tabu search until it stalls. The first walks are short, and each
continues from the best schedule for longer than the last; a large shop never gets past them. Then come fresh
starts, and then blends of the start times of two elite schedules, which are a cheap form of path relinking
(Peng, Lü and Cheng).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from cpmodels.core.run import Run
from heuristics.project.job_shop.annealing import Annealer
from heuristics.project.job_shop.cooling import Cooling
from heuristics.project.job_shop.dispatch import dispatch, urgent_first
from heuristics.project.job_shop.elite import Elite
from heuristics.project.job_shop.layout import Layout, Plan, shorter
from heuristics.project.job_shop.tabu import TabuWalk
from heuristics.search.rng import new_rng

_STEPS_A_ROUND = 32
"""A round of sweeps takes about as long as so many steps of the tabu search, and counts as such."""
_FIRST_ROUNDS, _GROWTH = 24, 4
_LEAST_ROUNDS, _ROUNDS_AN_OPERATION = 400, 3
"""The length of a full walk from a fresh start. One from a blend has half."""
_HOT, _WARM = 0.27, 0.12
"""As shares of a typical duration: one undoes most of a schedule, and the other keeps its outline."""
_WARM_WITH_SETUPS = 0.2
_FEWEST_FOUNDERS, _MOST_FOUNDERS, _WALKS_A_FOUNDER = 3, 30, 5
_LEAST_PATIENCE, _PATIENCE_A_ROUND = 50, 2
_CHECK_SECONDS = 2.5e-5
"""The time to leave at the end, for each operation."""


def first_elite(layout: Layout, run: Run) -> Elite:
    """Offer the schedule of the dispatching rule, or of the order of a hint if that is better."""
    best = dispatch(layout, urgent_first(layout))
    if (hint := run.notes.get("hint")) and all(name in hint for name in layout.instance.activity_names):
        best = shorter(best, dispatch(layout, layout.instance.arrays(hint)[0]))
    if layout.setups:  # Dispatching knows none.
        best = Annealer(layout, new_rng(run.seed)).load(best.start, best.option)
    if layout.fits(best.length):
        run.offer(layout.schedule(best))
    return Elite(best)


class ShopSearch:
    """The walks of one thread, which can be paused. `fresh` gives starts whose outline is worth keeping."""

    def __init__(
        self, layout: Layout, elite: Elite, run: Run, stream: int = 0, fresh: Callable[[], Plan] | None = None
    ) -> None:
        self._layout, self._elite, self._run, self._fresh = layout, elite, run, fresh
        rng = new_rng(run.seed, stream)
        self._annealer, self._tabu = Annealer(layout, rng), TabuWalk(layout, rng)
        self._cooling = Cooling(run, _STEPS_A_ROUND, _CHECK_SECONDS * layout.size)
        self._random = np.random.default_rng(rng)
        self._best, self._credit, self._work = elite.best, 0, self._walks()

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        self._layout.pursue(run, self._step)

    def _step(self, steps: int) -> Plan:
        self._credit += steps
        while self._credit > 0:
            spent = next(self._work)
            self._credit -= spent
            self._cooling.spend(spent)
        return self._best

    def _walks(self) -> Iterator[int]:
        """All the work, in pieces that the credit covers. It yields the steps of each."""
        layout, elite, random = self._layout, self._elite, self._random
        rounds, full = _FIRST_ROUNDS, max(_LEAST_ROUNDS, _ROUNDS_AN_OPERATION * layout.size)
        hot, warm = _WARM if self._fresh else _HOT, _WARM_WITH_SETUPS if layout.setups else _WARM
        while rounds < full:
            self._fetch_incumbent()
            # The last walk that fits takes all the time, since one long cooling beats two short ones.
            is_last = self._cooling.affordable() < (1 + _GROWTH) * rounds
            yield from self._walk(elite.best, hot, (1 + _GROWTH) * rounds if is_last else rounds)
            rounds = _FIRST_ROUNDS if is_last else _GROWTH * rounds
        elite.admit(elite.best, is_founder=True)
        while True:
            founders = min(
                _MOST_FOUNDERS, self._cooling.affordable() / full / _WALKS_A_FOUNDER * self._run.workers
            )
            members = elite.members
            is_founder = len(members) < 2 or elite.founders < max(_FEWEST_FOUNDERS, founders)
            if self._fetch_incumbent():
                yield from self._walk(elite.best, warm, full // 2)
            elif is_founder or (self._fresh and random.random() < 0.25):
                yield from self._walk(self._fresh() if self._fresh else self._sample(), hot, full)
            else:
                one, other = (members[k] for k in random.choice(len(members), 2, replace=False))
                share = random.uniform(0.3, 0.7)
                option = np.where(random.random(layout.size) < share, one.option, other.option)
                blend = self._annealer.load(share * one.start + (1 - share) * other.start, option)
                yield from self._walk(blend, warm, full // 2)
            elite.admit(self._tabu.best(), is_founder=is_founder)

    def _walk(self, plan: Plan, temperature: float, rounds: int) -> Iterator[int]:
        annealer, tabu, cooling = self._annealer, self._tabu, self._cooling
        annealer.load(plan.start, plan.option)
        cooling.heat(temperature * self._layout.typical_duration, rounds)
        while cooling.rounds_left:
            stretch = cooling.take(-(-self._credit // _STEPS_A_ROUND))
            annealer.cool(stretch)
            self._note(annealer)
            yield stretch.rounds * _STEPS_A_ROUND
        tabu.load(annealer.best())
        patience, steps_left = _LEAST_PATIENCE + _PATIENCE_A_ROUND * rounds, rounds * _STEPS_A_ROUND // 2
        while steps := min(self._credit, patience - tabu.idle, steps_left):
            tabu.step(steps)
            self._note(tabu)
            steps_left -= steps
            yield steps

    def _note(self, walk: Annealer | TabuWalk) -> None:
        if walk.record < self._best.length:
            self._best = walk.best()
            self._elite.note(self._best)

    def _fetch_incumbent(self) -> bool:
        """Take what another method has found, if it is better than all of ours."""
        if plan := self._layout.incumbent(self._run, self._elite.best.length):
            self._elite.note(plan)
        return plan is not None

    def _sample(self) -> Plan:
        keys, random = urgent_first(self._layout), self._random
        return dispatch(
            self._layout, keys + keys.std() * random.random() ** 2 * random.gumbel(size=len(keys))
        )
