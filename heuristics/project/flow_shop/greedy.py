"""Flow shops by one order of the jobs: insertion (Nawaz, Enscore and Ham), and then iterated greedy."""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.core.tables import table
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance
from heuristics.project.flow_shop.insertion import Direction, Greedy, iterate
from heuristics.project.flow_shop.routes import SKIPPED, FlowShop, flow_shop
from heuristics.project.job_shop.annealing import Annealer
from heuristics.project.job_shop.layout import NO_PLAN, Layout, Plan, relaxed_layout, shorter
from heuristics.search.rng import new_rng

TEMPERATURE = 0.04
"""As a share of a typical duration."""


def insertion_order(instance: Instance, run: Run) -> Ints | None:
    """All activities by their starts in the insertion schedule; None unless the project is a flow shop.

    It looks only at the machines, the releases and the plain precedences, and at the makespan. The order
    keeps those precedences. If the run ends first, the jobs that are left come last.
    """
    layout = relaxed_layout(instance)
    shop = flow_shop(layout) if layout else None
    if layout is None or shop is None:
        return None
    search = IteratedGreedy(layout, shop, run.seed)
    search.build(run)
    return layout.in_order(search.plan().start)


class IteratedGreedy:
    """A search that can be paused."""

    def __init__(self, layout: Layout, shop: FlowShop, seed: int, stream: int = 0) -> None:
        self._layout, self._shop, self._rng = layout, shop, new_rng(seed, stream)
        longest_first = np.argsort(-(shop.duration + shop.lag).sum(axis=0), kind="stable")
        self._greedy = new_greedy(shop, longest_first)
        self._timer = Annealer(layout, self._rng)
        self._best = NO_PLAN
        self._timed = self._given = NEVER

    def build(self, run: Run) -> None:
        """Insert the jobs that wait, until the run is done."""
        greedy, status = self._greedy, self._greedy.status[0]
        for steps in run.batches(lambda: len(greedy.order) - status["placed"]):
            if not steps:
                break
            iterate(greedy, steps, 0.0, self._rng)

    def advance(self, run: Run) -> None:
        """Go on until the run is done. It first times the order that the bound may have come upon."""
        if (lead := run.notes.get("order")) is not None:
            place = np.full(self._layout.size + 1, len(lead))  # The last is for `SKIPPED`.
            place[lead] = np.arange(len(lead))
            order = np.argsort(place[self._shop.operation].min(axis=0), kind="stable")
            self._best = shorter(self._best, self._time(order))
        self._layout.pursue(run, self._step)

    def plan(self) -> Plan:
        """The schedule of the best order the first time that it is asked for, and else of the present one."""
        greedy, status = self._greedy, self._greedy.status[0]
        is_new, self._given = status["best"] < self._given, int(status["best"])
        return self._time(
            greedy.best if is_new else greedy.accepted if status["accepted"] < NEVER else greedy.order
        )

    def _step(self, steps: int) -> Plan:
        iterate(self._greedy, steps, TEMPERATURE * self._layout.typical_duration, self._rng)
        if (length := self._greedy.status["best"][0]) < self._timed:
            self._best, self._timed = shorter(self._best, self._time(self._greedy.best)), length
        return self._best

    def _time(self, order: Ints) -> Plan:
        """The earliest schedule in which every machine takes the jobs in this order."""
        return timed(self._timer, self._layout, self._shop, order[None])


def timed(timer: Annealer, layout: Layout, shop: FlowShop, orders: Ints) -> Plan:
    """The earliest schedule with these orders of the jobs: one for each stage, or one for all."""
    operation, place = np.take_along_axis(shop.operation, orders, axis=1), np.zeros(layout.size, np.int64)
    place[operation[operation != SKIPPED]] = np.nonzero(operation != SKIPPED)[1]
    return timer.load(place, np.arange(layout.size))


def new_greedy(shop: FlowShop, order: Ints, *, placed: bool = False) -> Greedy:
    """The kernel's state. The jobs wait in this order, unless they are `placed` in it already."""
    stages, jobs = shop.duration.shape
    # Backwards, a lag belongs to the operation before it. Where there is none, it is part of the release.
    previous = np.maximum.accumulate(np.where(shop.duration, np.arange(stages)[:, None], -1))
    previous = np.vstack([np.full(jobs, -1), previous[:-1]])
    lag_after = np.zeros((stages + 1, jobs), np.int64)
    np.add.at(lag_after, (previous, np.arange(jobs)), shop.lag)
    return Greedy(
        _direction(shop.duration, shop.lag, shop.release, shop.delivery),
        _direction(shop.duration[::-1], lag_after[-2::-1], shop.delivery, shop.release + lag_after[-1]),
        order=order.copy(),
        accepted=order.copy(),
        best=order.copy(),
        turns=order.copy(),
        scratch=np.zeros((3, jobs + 1), np.int64),
        status=table(
            1,
            *("heads", "tails", "turn"),
            placed=[jobs * placed],
            tries=[jobs],
            length=[NEVER],
            accepted=[NEVER],
            best=[NEVER],
        ),
    )


def _direction(duration: Ints, lag: Ints, release: Ints, delivery: Ints) -> Direction:
    stages, jobs = duration.shape
    free, closed = np.zeros((stages, jobs + 1), np.int64), np.zeros(jobs + 1, np.int64)
    return Direction(duration.copy(), lag.copy(), release.copy(), delivery.copy(), free, closed)
