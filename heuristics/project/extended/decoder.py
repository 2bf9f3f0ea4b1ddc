"""Joins the extended scheme to the searches over activity lists."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from bounds.project.network import LagNetwork
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER, Rows, frozen
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.schedule import Schedule
from heuristics.project.decoding.candidates import Candidates
from heuristics.project.decoding.decoder import Decoder, sorted_by
from heuristics.project.decoding.space import needs_timing
from heuristics.project.extended.engine import blank_walk, decode_and_anneal
from heuristics.project.extended.records import RECORD
from heuristics.project.extended.tables import new_plan, saved, within_groups
from heuristics.project.extended.ties import chosen_together
from heuristics.project.extended.walk import Walk
from heuristics.project.lists.skips import with_skips
from heuristics.search.rng import Rng


def all_done(instance: Instance) -> Instance:
    """The project as lists and priority rules see it: every lag binds, and members have their groups' dates.

    The rows go, as the extended decoder mends them itself.
    """
    modes, optional = instance.modes, np.flatnonzero(instance.absent >= 0)
    duration, span = modes.duration.copy(), modes.longest_span.copy()
    duration[instance.absent[optional]] = NEVER
    duration[instance.absent[optional]] = span[instance.absent[optional]] = instance.by_activity(
        np.minimum, duration
    )[optional]
    return replace(
        instance,
        absent=frozen(np.full(instance.size, -1)),
        modes=modes._replace(duration=frozen(duration), longest_span=frozen(span)),
        activities=instance.activities._replace(
            deadline=frozen(within_groups(instance, instance.activities.deadline))
        ),
        costs=instance.costs._replace(due=frozen(within_groups(instance, instance.costs.due))),
        rows=Rows(frozen([0]), *(frozen([]) for _ in Rows._fields[1:])),
    )


class ExtendedDecoder(Decoder):
    """It keeps its best schedule itself, since a candidate has no staff.

    `whole` is the project `with_skips`, and `instance` is that with `all_done`.
    """

    def __init__(self, stated: Instance, halt: bytearray) -> None:
        self._stated, instance = stated, with_skips(stated)
        super().__init__(all_done(instance), fast=False, halt=halt)
        self.whole, self._dense, self.network = instance, None, LagNetwork(self.instance)
        self.earliest = self.network.earliest.time[: instance.size]
        prices, working = instance.prices, instance.working_lags
        is_late_best = prices.start + prices.end < 0
        waits_pay = (prices.start < 0).any() or (prices.end < 0).any() or working.weight.any()
        self.timed = bool(needs_timing(instance) or waits_pay)
        latest = np.minimum(self.instance.activities.deadline, instance.horizon) - self.instance.shortest
        self.space = self.space._replace(ideal=np.where(is_late_best, latest.clip(0), self.space.ideal))
        self.plan = new_plan(instance, self.ordering, halt)
        self.record, self._offered = np.full(1, NEVER), NEVER
        """The cost of the best valid schedule."""
        self._capped = np.flatnonzero((prices.peak > 0) & (instance.capacities.weight == 0))
        self._no_lists = self.new_candidates(0), 0, 0.0
        self._no_moves = blank_walk(0, self.plan, self.space), 0, 0.0

    @cached_property
    def tail(self) -> Ints:
        """By activity, the least time from its start to the makespan."""
        return self.network.tails[: self.instance.size]

    @cached_property
    def gains(self) -> Floats:
        """By optional activity, the most that is saved by doing it and all that is chosen with it."""
        whole, sets = self.whole, chosen_together(self.whole)
        prices, optional = whole.prices.mode.copy(), whole.absent >= 0
        prices[whole.absent[optional]] = NEVER
        gains = (whole.prices.mode[whole.absent] - whole.by_activity(np.minimum, prices)) * optional
        return np.asarray(np.bincount(sets, gains.clip(0))[sets] * optional, np.float64)

    def decode(
        self,
        pool: Candidates,
        count: int,
        rng: Rng,
        *,
        justify: bool = True,
        parallel: bool = False,
        remode: float = 0.0,
    ) -> None:
        """Complete the first `count` candidates. The scheme is always serial, and justifies nothing."""
        self.cap(self.draw_caps(rng))
        lists = pool, count, float(remode)
        decode_and_anneal(self.plan, self.whole.costs, self.record, rng, *lists, *self._no_moves)
        pool.order[:count] = sorted_by(pool.start[:count], pool.order[:count])

    def anneal(self, walk: Walk, steps: int, temperature: float, rng: Rng) -> None:
        """Try `steps` moves of a walk."""
        moves = walk, steps, temperature
        decode_and_anneal(self.plan, self.whole.costs, self.record, rng, *self._no_lists, *moves)

    def draw_caps(self, rng: Rng) -> Ints:
        """By resource, a limit on its load. For a priced peak, it is near that of the best schedule."""
        caps = np.full(len(self.whole.resource_names), NEVER)
        if len(self._capped) and self.record[0] < NEVER:
            random = np.random.default_rng(rng)
            peak = saved(self.plan, RECORD, self.plan.usage.resources)["peak"][self._capped]
            caps[self._capped] = peak
            chosen = random.integers(len(peak))
            step = np.ceil(0.5 * random.random() ** 3 * max(1, peak[chosen]))
            caps[self._capped[chosen]] += int(step) * random.choice([-1, -1, 0, 1])
        return np.asarray(np.maximum(1, caps))

    def cap(self, caps: Ints) -> None:
        """Keep each resource within a limit from now on."""
        if len(self._capped):
            capacities = self.whole.capacities
            self.plan.usage.steps["value"] = np.minimum(
                capacities.value, caps.repeat(np.diff(capacities.first))
            )

    def blame(self, pool: Candidates) -> Ints:
        """By activity, roughly its part in the violation of the first candidate, or in the cost."""
        whole, end, costs = self.whole, pool.end[0], self.whole.costs
        if pool.violation[0]:
            return np.asarray(np.maximum(0, end - whole.activities.deadline))
        late = np.maximum(0, end - costs.due) * (costs.tardiness + costs.tardy + whole.prices.max_tardiness)
        blame: Ints = late + np.maximum(0, whole.prices.mode[pool.mode[0]]) + costs.completion * end
        blame[end.argmax()] += costs.makespan * end.max()
        return blame

    def load(self, schedule: Schedule, pool: Candidates, row: int, objective: int = NEVER) -> None:
        """Put a schedule into a pool. What it leaves out comes where it might have been."""
        start, end, mode = self._stated.arrays(schedule)
        parked = np.minimum(self.instance.activities.deadline, end.max())
        start, end = (np.where(mode == self.whole.absent, parked, times) for times in (start, end))
        pool.start[row], pool.end[row], pool.mode[row] = start, end, mode
        pool.order[row] = self.topological[np.argsort(start[self.topological], kind="stable")]
        pool.violation[row], pool.cost[row] = 0 if objective < NEVER else NEVER, objective
        if self.timed:
            pool.target[row], pool.lenient[row] = start * (mode != self.whole.absent), 1

    def offer_record(self, run: Run) -> None:
        """Offer the best schedule that it has made, if that beats the incumbent."""
        whole, cost, plan = self.whole, int(self.record[0]), self.plan
        if cost >= self._offered or (run.objective is not None and cost >= whole.scaled(run.objective)):
            return
        self._offered = cost
        activities, modes, runs = (
            saved(plan, RECORD, part).copy() for part in (plan.activities, plan.usage.modes, plan.usage.runs)
        )

        def schedule() -> Schedule:
            own, staff = activities[:-1], None
            if whole.skill_names:
                staff = np.full((whole.size, len(whole.resource_names)), -1)
                for activity in np.flatnonzero(own["slot"] == own["own_slot"]).tolist():
                    team = runs[slice(*modes["first_run"][own["slot"][activity] :][:2])]
                    staff[activity, team["resource"]] = team["skill"]
            start, end = (np.maximum(own[point], own["release"]) for point in ("start", "end"))
            return self._stated.schedule(start, end, own["mode"], staff)

        run.propose(whole.unscale(cost), schedule)
