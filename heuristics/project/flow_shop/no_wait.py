"""The search for flow shops of rigid jobs: annealing of their order, each time for longer than the last.

For the makespan this is an asymmetric travelling salesman problem (Wismer). Other costs make it one in which
each visit has a price that rises with its time.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.features import DEADLINES
from cpmodels.project.model.schedule import Schedule
from heuristics.project.flow_shop.distances import Distances
from heuristics.project.flow_shop.exchange import JOB, PLACE, STATUS, TERM, Tour, exchange, retime
from heuristics.project.flow_shop.rigid import NO_JOB, RigidShop
from heuristics.project.job_shop.cooling import Cooling
from heuristics.search.driver import NOT_FOUND
from heuristics.search.rng import new_rng

_MOVES_A_STEP = 64
_FIRST_MOVES_A_JOB, _GROWTH, _MOST_MOVES_A_PAIR = 250, 2, 1000
_POLISH, _MOST_EXTRA_HEAT = 0.3, 3.0
_HEAT_FOR_MAKESPAN, _HEAT = 0.06, 0.12
_GUIDE = 0.03
_PENALTY = 4.0
"""A period beyond a deadline costs as much as so many periods of delay to every job."""


def first_orders(shop: RigidShop) -> list[Ints]:
    """The jobs by release, by their earliest date, and by length for their weight."""
    jobs, terms = _costs(shop)
    owner = np.repeat(np.arange(len(jobs)), jobs["last_term"] - jobs["first_term"])
    date = np.where(jobs["lateness"] > -NEVER, -jobs["lateness"], NEVER)
    np.minimum.at(date, owner, terms["after"])
    density = np.bincount(owner, terms["slope"], len(jobs))[:-1] / shop.span
    return [np.lexsort((-density, keys)) for keys in (shop.release, date[:-1], -density)]


def priced(shop: RigidShop, order: Ints) -> tuple[int, Ints]:
    """An order's scaled objective, or `NOT_FOUND` if it misses a deadline; and the activities' starts."""
    instance, costs, start = shop.instance, shop.instance.costs, shop.starts(order)
    end = start + instance.modes.duration
    if np.any(end > instance.activities.deadline):
        return NOT_FOUND, start
    late = end - costs.due
    sums = costs.completion * end + costs.tardiness * np.maximum(0, late) + costs.tardy * (late > 0)
    sums += costs.overrun * np.maximum(0, end - costs.soft_deadline)
    return int(sums.sum()) + costs.makespan * int(end.max()) + costs.lateness * int(late.max()), start


def schedule(instance: Instance, start: Ints) -> Schedule:
    """The schedule with these starts."""
    return instance.schedule(start, start + instance.modes.duration, np.arange(instance.size))


class RigidSearch:
    """A search that can be paused."""

    def __init__(self, shop: RigidShop, tables: Distances, run: Run, stream: int = 0) -> None:
        self._shop, self._run, self._rng = shop, run, new_rng(run.seed, stream)
        jobs, terms = _costs(shop)
        places = np.zeros(shop.jobs + 3, PLACE)
        places["job"], places["late_before"], places["late_after"] = shop.jobs, -NEVER, -NEVER
        self._tour = Tour(
            *(
                tables.distance,
                tables.near,
                jobs,
                terms,
                float(shop.instance.costs.lateness),
                _guide(shop),
                places,
            ),
            moved=np.zeros(len(places), np.int64),
            best=np.arange(shop.jobs),
            status=np.array([(0, np.inf, 0)], STATUS),
        )
        for order in (*first_orders(shop), tables.tour):
            self._load(order)
        self._cooling, self._random = Cooling(run, 1, 0.0), np.random.default_rng(self._rng)
        self._moves = _FIRST_MOVES_A_JOB * shop.jobs
        self._priced = self._tour.status.copy()
        self._cost, self._start = priced(shop, self._tour.best)

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        instance = self._shop.instance
        for steps in run.batches():
            self._step(steps)
            if self._cost != NOT_FOUND:
                run.propose(instance.unscale(self._cost), partial(schedule, instance, self._start))

    def _step(self, steps: int) -> None:
        tour, cooling = self._tour, self._cooling
        while steps:
            if not cooling.rounds_left:
                self._reheat()
            rounds, temperature, drop = cooling.take(steps)
            exchange(tour, rounds * _MOVES_A_STEP, temperature, drop / _MOVES_A_STEP, self._rng)
            cooling.spend(rounds)
            steps -= rounds
        if tour.status[["best", "best_fits"]] != self._priced[["best", "best_fits"]]:
            self._priced = tour.status.copy()
            cost, start = priced(self._shop, tour.best)
            if cost < self._cost:
                self._cost, self._start = cost, start

    def _load(self, order: Ints) -> None:
        self._tour.places["job"][1:-2] = order
        retime(self._tour, 1)

    def _reheat(self) -> None:
        """Go back to the best order, at a temperature that follows what a delay in the middle of it costs."""
        tour, shop, run = self._tour, self._shop, self._run
        with run.best.lock:
            solution, objective = run.solution, run.objective
        if objective is not None and shop.instance.scaled(objective) < self._cost:
            start, member = shop.instance.arrays(solution)[0], shop.operation.max(axis=0)
            self._load(np.argsort(start[member] - shop.offset[member], kind="stable"))
        self._load(tour.best.copy())
        costs = shop.instance.costs
        delay = (tour.places["slope"][-1] - tour.places["slope"][1:-2]).mean() + tour.lateness_weight
        delay = max(delay, (costs.tardiness + costs.overrun).sum() / shop.jobs)
        scale = delay * shop.typical_duration + costs.tardy.sum() / shop.jobs
        heat = _HEAT_FOR_MAKESPAN if shop.instance.minimizes_makespan else _HEAT
        if self._moves < _MOST_MOVES_A_PAIR * shop.jobs**2:
            # A tour from the assignment is often better than a short cooling, and then needs only a polish.
            heat *= self._random.choice([_POLISH, 1]) if shop.instance.minimizes_makespan else 1
            self._moves *= _GROWTH
        else:  # Longer coolings gain little now, so hotter ones look further afield.
            heat *= self._random.uniform(1, _MOST_EXTRA_HEAT)
        self._cooling.heat(heat * scale, self._moves // _MOVES_A_STEP)


def _guide(shop: RigidShop) -> float:
    """A count of tardy jobs is flat almost everywhere, so a small price on the makespan gives it a slope."""
    return _GUIDE * float(shop.instance.costs.tardy.sum() / shop.jobs / shop.typical_duration)


def _costs(shop: RigidShop) -> tuple[Table, Table]:
    """The jobs and the terms of their costs. What follows several jobs counts in the makespan only."""
    instance, costs, dummy = shop.instance, shop.instance.costs, shop.jobs
    own = np.flatnonzero(shop.job != NO_JOB)
    job, reach = shop.job[own], shop.offset[own] + instance.modes.duration[own]
    jobs = np.zeros(dummy + 1, JOB)
    jobs["release"][:-1], jobs["latest"], jobs["lateness"] = shop.release, NEVER, -NEVER
    if DEADLINES in instance.features or not instance.minimizes_makespan:
        deadline = instance.activities.deadline[own]
        np.minimum.at(jobs["latest"], job, np.where(deadline < NEVER, deadline - reach, NEVER))
    np.maximum.at(jobs["lateness"], job, np.where(costs.due[own] < NEVER, reach - costs.due[own], -NEVER))
    rate = costs.makespan + costs.lateness + (costs.completion + costs.tardiness + costs.overrun).sum()
    penalty = _PENALTY * (max(1.0, float(rate)) + costs.tardy.max() / shop.typical_duration)
    kinds: list[tuple[ArrayLike, ...]] = [
        (job, -reach, costs.completion[own], 0),
        (job, costs.due[own] - reach, costs.tardiness[own], costs.tardy[own]),
        (job, costs.soft_deadline[own] - reach, costs.overrun[own], 0),
        (np.arange(dummy + 1), jobs["latest"], penalty * (jobs["latest"] < NEVER), 0),
        ([dummy], 0, costs.makespan + _guide(shop), 0),
    ]
    columns = zip(*(np.broadcast_arrays(*kind) for kind in kinds), strict=True)
    owner, after, slope, jump = map(np.concatenate, columns)
    kept = np.flatnonzero(slope + jump)
    kept = kept[np.argsort(owner[kept], kind="stable")]
    terms = np.zeros(len(kept), TERM)
    terms["after"], terms["slope"], terms["jump"] = after[kept], slope[kept], jump[kept]
    first = offsets(owner[kept], dummy + 1)
    jobs["first_term"], jobs["last_term"] = first[:-1], first[1:]
    return jobs, terms
