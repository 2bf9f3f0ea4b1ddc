"""The `annealing` heuristic: simulated annealing on an activity list, with a smoothed objective.

Each cycle cools from the incumbent, and is twice as long as the one before. The temperature is measured in
mean durations and in the cost of a period, so it does not depend on the units of time or cost.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", [2, 2, 0, 2])
>>> for name, duration, due in [("a", 3, 9), ("b", 2, 2), ("c", 1, 4)]:
...     _ = project.add_activity(name, duration, {crew: 2}, due=due)
>>> project.minimize(cm.TotalTardiness())
>>> cm.solve(project, method="annealing", max_evaluations=200).objective
0
"""

from __future__ import annotations

import numpy as np

from bounds.project.network import LagNetwork
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.family import Lazy
from cpmodels.core.run import Run
from cpmodels.core.tables import table
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, Lags, frozen
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project
from heuristics.project.annealing.slopes import cost_of_a_period, shares_of_work
from heuristics.project.annealing.walk import BEST, CURRENT, TRIAL, Scoring, Walk, anneal
from heuristics.project.decoding import placer
from heuristics.project.decoding.candidates import copy_row
from heuristics.project.decoding.fast import FastDecoder, new_fast_decoder
from heuristics.project.lists.search import Search
from heuristics.project.lists.starting import EXTENDED_SUPPORT, new_search, suits_extended

SUPPORT = features.Support("the method 'annealing'", EXTENDED_SUPPORT.handles)

_extended_annealer = Lazy("heuristics.project.extended.annealing:ExtendedAnnealer")

_HOT, _COLD = 0.6, 0.05
_SMOOTHING, _OVERDUE, _PENALTY = 2.0, 0.2, 5.0
"""As multiples of the cost of a period: the slopes of all ends together, of an overdue end, and of
violation."""
_FIRST_CYCLE_A_BLOCK, _LONGEST_CYCLE_A_BLOCK = 200, 20_000
_STEPS_AN_EVALUATION = 4


def annealing(project: Project, run: Run) -> None:
    """Search until the run is done."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    is_extended = not placer.SUPPORT.covers(instance.features) or suits_extended(instance)
    if search := new_search(project, run, extended=is_extended):
        annealer = (_extended_annealer if is_extended else new_annealer)(search, run)
        if annealer is None:
            raise UnsupportedError(
                "the method 'annealing' cannot follow calendars through such long activities"
            )
        annealer.advance(run)


def new_annealer(search: Search, whole: Run) -> Annealer | None:
    """An annealer for the search's thread, which plans its cycles to end with `whole`; None if none suits."""
    fast = new_fast_decoder(search.instance)
    return None if fast is None else Annealer(search, fast, whole)


class Annealer:
    """A search that can be paused."""

    def __init__(self, search: Search, fast: FastDecoder, whole: Run) -> None:
        self._search, self._fast, self._whole, instance = search, fast, whole, search.instance
        size, blocks, rate = instance.size, len(fast.lists.order), cost_of_a_period(instance) or 1.0
        self._temperature = rate * max(1.0, float(instance.shortest.mean()))
        reach, blame = np.zeros(size, np.int64), np.zeros((2, size), np.int64)
        np.maximum.at(reach, instance.lags.tail, instance.lags.value)
        self._walk = Walk(
            rows=search.decoder.new_candidates(3),
            lists=fast.lists,
            order=fast.lists.order,
            saved=fast.lists.order.copy(),
            rank=np.zeros(blocks, np.int64),
            first_later=np.full(blocks + 1, NEVER),
            faults=np.zeros((2, blocks), np.int64),
            activities=table(
                size, "is_held", deadline=instance.activities.deadline, due=np.full(size, NEVER), reach=reach
            ),
            slope=_SMOOTHING * rate * shares_of_work(instance) * (not search.decoder.timed),
            overdue_slope=_OVERDUE * rate,
            penalty=_PENALTY * rate,
            marks=np.zeros(2 * blocks, np.int64),
            status=table(
                1, "position", "is_fresh", "joint_violation", "joint_cost", longest=[instance.longest.max()]
            ),
        )
        self._scoring = Scoring(
            instance.costs,
            Lags(*(frozen(column[~fast.blocks.is_kept]) for column in instance.lags)),
            instance.rows,
            instance.budgets,
            instance.modes.activity,
            instance.modes.duration,
            has_own_costs=not instance.minimizes_makespan,
            blame=blame,
        )
        self._network, self._aim = LagNetwork(instance, fit=True), NEVER
        self._length = self._step = self._steps = 0
        self._began = whole.elapsed

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        search, fast, walk = self._search, self._fast, self._walk
        for batch in run.batches(lambda: max(1, self._length // 100)):
            if self._step >= self._length:
                self._begin_cycle(run)
            self._aim_below_incumbent(run)
            steps, progress = batch * _STEPS_AN_EVALUATION, self._step / self._length
            temperature = self._temperature * _HOT * (_COLD / _HOT) ** progress
            anneal(
                fast.placer,
                fast.timeline,
                walk,
                self._scoring,
                search.decoder.space,
                steps,
                temperature,
                search.rng,
            )
            self._step, self._steps = self._step + steps, self._steps + steps
            search.offer(run, walk.rows, BEST)

    def _begin_cycle(self, run: Run) -> None:
        search, walk, whole, rows = self._search, self._walk, self._whole, self._walk.rows
        blocks = len(walk.order)
        self._length = min(
            max(2 * self._length, _FIRST_CYCLE_A_BLOCK * blocks), _LONGEST_CYCLE_A_BLOCK * blocks
        )
        pace = self._steps / max(1e-9, whole.elapsed - self._began)
        left = _STEPS_AN_EVALUATION * whole.evaluations_left if whole.counted else pace * whole.time_left
        if left and left < 2 * self._length:
            self._length = max(1, int(left))
        self._step = 0

        if not search.fetch_incumbent(run, rows, TRIAL, NEVER):
            search.sampler.fill(rows, 1)
            copy_row(rows, CURRENT, rows, TRIAL)
            rows.start[TRIAL] = 0
        walk.status["is_fresh"] = 1

    def _aim_below_incumbent(self, run: Run) -> None:
        """An activity is overdue where it ends too late for the deadlines, or for a shorter schedule."""
        instance, incumbent = self._search.instance, run.solution
        aim = incumbent.makespan - 1 if incumbent is not None and instance.minimizes_makespan else NEVER - 1
        if aim != self._aim and not (instance.size > 2000 and self._aim < NEVER):
            self._aim = aim
            if windows := self._network.windows(np.minimum(instance.activities.deadline, aim)):
                self._walk.activities["due"] = windows.latest_end
