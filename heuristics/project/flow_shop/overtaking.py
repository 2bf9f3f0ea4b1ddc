"""Lets the jobs of a flow shop overtake, by giving a few consecutive stages an order of their own.

With the other stages fixed, those form a flow shop with releases and deliveries, which iterated greedy
solves. Two jobs thus change places on many machines at once, where each single change would be a loss.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.flow_shop.greedy import TEMPERATURE, new_greedy, timed
from heuristics.project.flow_shop.insertion import iterate
from heuristics.project.flow_shop.routes import SKIPPED, FlowShop
from heuristics.project.job_shop.annealing import Annealer
from heuristics.project.job_shop.layout import NO_PLAN, Layout, Plan, shorter
from heuristics.search.rng import new_rng

_INSERTIONS_A_JOB = 3
_AT_AN_END = 0.5
"""The share of the windows that are widened to the first stage or to the last."""
_PATIENCE_A_STAGE = 100
_TEMPERATURE = 0.06
"""For accepting a window, as a share of a typical duration."""


def window(shop: FlowShop, orders: Ints, first: int, end: int) -> FlowShop:
    """The stages from `first` up to `end`, while each other stage keeps its order of the jobs."""
    release, delivery = shop.release.copy(), shop.delivery.copy()
    for stage in range(first):
        release += shop.lag[stage]
        _pass(release, shop.duration[stage], orders[stage])
    for stage in reversed(range(end, len(orders))):
        _pass(delivery, shop.duration[stage], orders[stage, ::-1])
        delivery += shop.lag[stage]
    return FlowShop(
        shop.operation[first:end], shop.duration[first:end], shop.lag[first:end], release, delivery
    )


def _pass(time: Ints, duration: Ints, order: Ints) -> None:
    """Turn the times at which jobs reach a machine into those at which they leave it."""
    order = order[duration[order] > 0]
    work = np.cumsum(duration[order])
    time[order] = work + np.maximum.accumulate(time[order] - work + duration[order])


class Overtaking:
    """A search that can be paused. When it stalls, it starts again from a `fresh` schedule."""

    def __init__(
        self, layout: Layout, shop: FlowShop, fresh: Callable[[], Plan], run: Run, stream: int
    ) -> None:
        self._layout, self._shop, self._fresh, self._run = layout, shop, fresh, run
        self._rng = new_rng(run.seed, stream)
        self._random, self._timer = np.random.default_rng(self._rng), Annealer(layout, self._rng)
        self._best = NO_PLAN
        self._steps, self._work = 0, self._descents()

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        self._layout.pursue(run, self._step)

    def _step(self, steps: int) -> Plan:
        self._steps = steps
        while self._steps:
            self._steps -= next(self._work)
        return self._best

    def _descents(self) -> Iterator[int]:
        """All the work, in pieces of at most `_steps` insertions. It yields the size of each."""
        layout, shop, random = self._layout, self._shop, self._random
        stages, jobs = shop.duration.shape
        tries_left = length = record = 0
        while True:
            plan = layout.incumbent(self._run, self._best.length)
            if plan or not tries_left:
                plan = plan or self._fresh()
                orders, length, record = self._orders(plan), plan.length, plan.length
                self._best = shorter(self._best, plan)
                tries_left = _PATIENCE_A_STAGE * stages
            first, end = sorted(random.choice(stages + 1, 2, replace=False))
            if random.random() < _AT_AN_END:
                first, end = (0, end) if random.random() < 0.5 else (first, stages)
            greedy = new_greedy(
                window(shop, orders, first, end), orders[random.integers(first, end)], placed=True
            )
            random.shuffle(greedy.turns)
            left = _INSERTIONS_A_JOB * jobs
            while steps := min(left, self._steps):
                iterate(greedy, steps, TEMPERATURE * layout.typical_duration, self._rng)
                left -= steps
                yield steps
            found, tries_left = int(greedy.status["best"][0]), tries_left - 1
            if found <= length + _TEMPERATURE * layout.typical_duration * random.exponential():
                orders[first:end], length = greedy.best, found
            if length < record:
                record, tries_left = length, _PATIENCE_A_STAGE * stages
                plan = timed(self._timer, layout, shop, orders)
                self._best = shorter(self._best, plan)

    def _orders(self, plan: Plan) -> Ints:
        """By stage, the jobs in order. One that skips the stage stands where it did at the stage before."""
        operation = self._shop.operation
        first_start = np.where(operation == SKIPPED, NEVER, plan.start[operation]).min(axis=0)
        start = np.maximum.accumulate(np.where(operation == SKIPPED, first_start, plan.start[operation]))
        return np.argsort(start, axis=1, kind="stable")
