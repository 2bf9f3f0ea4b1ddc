"""Simulated annealing on the extended decoder.

Each cycle cools from the best list, and is longer than the last. A short cycle stays cool, since it has too
few moves to mend what heat would break. With skills, half of the moves go to short cycles
from the orders of `pooled`.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance
from heuristics.project.annealing.slopes import cost_of_a_period, shares_of_work
from heuristics.project.extended.engine import blank_walk
from heuristics.project.extended.pooled import PooledSchedules, pooled_schedules
from heuristics.project.extended.search import ExtendedSearch
from heuristics.project.extended.ties import jobs
from heuristics.project.extended.walk import BEST, CURRENT, REFRESH

_HOT, _COLD = 0.6, 0.05
_SMOOTHING, _OVERDUE, _PENALTY = 2.0, 0.2, 1.0
"""In costs of a period: the slopes of all ends together, of an overdue end, and the least of violation."""
_FIRST_CYCLE, _POOLED_CYCLE, _FULL_HEAT, _LONGEST_CYCLE = 30, 75, 1000, 20_000
"""Lengths of cycles, in moves for each activity."""


class ExtendedAnnealer:
    """A search that can be paused. It plans its cycles to end with `whole`."""

    def __init__(self, search: ExtendedSearch, whole: Run) -> None:
        self._search, self._whole, instance, decoder = search, whole, search.instance, search.decoder
        size, duration = instance.size, max(1.0, float(decoder.instance.shortest.mean()))
        rate = _cost_of_a_period(instance, duration)
        self._temperature = rate * duration
        job = jobs(instance)
        self._walk = walk = blank_walk(size, decoder.plan, decoder.space)._replace(
            slope=_SMOOTHING * rate * shares_of_work(instance) * (not decoder.timed),
            overdue_slope=_OVERDUE * rate,
            least_penalty=_PENALTY * rate,
            penalty=np.full(1, _PENALTY * rate),
        )
        activities, status = walk.activities, walk.status
        activities["ideal"], activities["tail"] = decoder.space.ideal, decoder.network.tails[size:]
        activities["job"] = np.where(np.bincount(job)[job] > 1, job, -1)
        activities["is_wanted"] = decoder.gains > 0
        status["is_timed"], status["has_modes"] = decoder.timed, len(instance.modes.duration) > size
        status["reach"] = 2 * instance.holds.longest_work.max()
        self._pool, self._caps = decoder.new_candidates(1), decoder.draw_caps(search.rng)
        self._length = self._longest = self._step = self._steps = 0
        self._pooled_moves = 0.0
        self._began, self._known = whole.elapsed, NEVER

    @cached_property
    def _pooled(self) -> PooledSchedules | None:
        return pooled_schedules(self._whole, self._search.stream)

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        search, decoder, walk = self._search, self._search.decoder, self._walk
        for batch in run.batches(lambda: max(1, self._length // 50)):
            if self._step >= self._length:
                self._begin_cycle(run)
            self._aim_below_incumbent(run)
            heat = min(1.0, self._length / (_FULL_HEAT * search.instance.size)) ** 0.5
            temperature = self._temperature * heat * _HOT * (_COLD / _HOT) ** (self._step / self._length)
            decoder.cap(self._caps)
            decoder.anneal(walk, batch, temperature, search.rng)
            self._step, self._steps = self._step + batch, self._steps + batch
            decoder.offer_record(run)

    def _begin_cycle(self, run: Run) -> None:
        whole, size = self._whole, self._search.instance.size
        self._step, self._caps = 0, self._search.decoder.draw_caps(self._search.rng)
        self._walk.status["stage"] = REFRESH
        pace = self._steps / max(1e-9, whole.elapsed - self._began)
        left = whole.evaluations_left if whole.counted else pace * whole.time_left
        while self._pooled_moves > 0 and self._pooled and not run.done:
            self._length = _POOLED_CYCLE * size
            self._pooled_moves = min(self._pooled_moves, left / 2) - self._length
            if schedule := self._pooled.next():
                self._search.decoder.load(schedule, self._pool, 0)
                self._take_candidate()
                return
        # Each cycle tries one set of limits on the peaks, so with those there are more cycles.
        growth = 3.0 if (self._caps == NEVER).all() else 1.2
        self._length = int(np.clip(growth * self._longest, _FIRST_CYCLE * size, _LONGEST_CYCLE * size))
        if left and left < 2 * self._length:
            self._length = max(1, int(left))
        self._longest, self._pooled_moves = self._length, growth * self._length
        self._take_best(run)

    def _take_best(self, run: Run) -> None:
        search, walk, pool, status = self._search, self._walk, self._pool, self._walk.status
        own_best = NEVER if status["violation"][0] else int(status["cost"][0])
        if search.fetch_incumbent(run, pool, 0, min(own_best, self._known)):
            self._known = int(pool.cost[0])
            self._take_candidate()
        elif own_best == NEVER:
            search.sampler.fill(pool, 1)
            search.decoder.decode(pool, 1, search.rng, remode=0.5)
            self._take_candidate()
        else:
            walk.orders[CURRENT], walk.genes[CURRENT] = walk.orders[BEST], walk.genes[BEST]

    def _take_candidate(self) -> None:
        """Take the candidate's list. What it leaves out is wanted again, where the decoder can drop it."""
        pool, genes, instance = self._pool, self._walk.genes[CURRENT], self._search.instance
        activities, prices = self._search.decoder.plan.activities[:-1], instance.prices.mode
        is_wanted = (pool.mode[0] == activities["absent"]) & (activities["skip_price"] < NEVER)
        is_wanted &= (prices[activities["first_mode"]] < activities["skip_price"]) & (
            instance.costs.makespan == 0
        )
        self._walk.orders[CURRENT], genes["seed"], genes["end_target"] = pool.order[0], 0, 0
        genes["mode"] = np.where(is_wanted, activities["first_mode"], pool.mode[0])
        genes["chooses"] = is_wanted * activities["may_choose"]
        if self._search.decoder.timed:
            genes["target"], genes["lenient"] = pool.target[0], pool.lenient[0]

    def _aim_below_incumbent(self, run: Run) -> None:
        """An activity is overdue where it ends too late for a shorter schedule."""
        instance, incumbent, status = self._search.instance, run.solution, self._walk.status
        status["next_end"] = instance.horizon if incumbent is None else incumbent.makespan
        has_aim = incumbent is not None and instance.minimizes_makespan
        status["next_aim"] = status["next_end"] - 1 if has_aim else NEVER


def _cost_of_a_period(instance: Instance, duration: float) -> float:
    """About what a period is worth. Without costs on time, it is what work saves or costs in that long."""
    prices, costs = instance.prices, instance.costs
    own = abs(prices.start) + abs(prices.end) + costs.completion
    joint = costs.makespan + prices.max_tardiness.max() + prices.setup + prices.peak.sum() / (10 * duration)
    spread = instance.by_activity(np.maximum, prices.mode) - instance.by_activity(np.minimum, prices.mode)
    rate = cost_of_a_period(replace(instance, costs=costs._replace(makespan=joint, completion=own)))
    if spread.any():
        saving = float(spread[spread > 0].mean()) / duration
        rate = (rate * saving) ** 0.5 if rate else saving
    return rate or 1.0
