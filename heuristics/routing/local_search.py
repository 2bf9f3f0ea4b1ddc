"""Iterated local search by slack induction with string removals, under simulated annealing.

A step removes strings of neighbouring customers from a few routes, which frees capacity and time in one
area, and puts each back in its cheapest place, overlooking a few places at random. The temperature falls in
cycles of growing length, each from the best routes so far. While the fleet cannot serve everyone, a step is
judged by the customers that it leaves out, whose penalties rise as long as they wait.

>>> import cpmodels as cm
>>> routing = cm.Routing(depot=(0, 0), capacity=2)
>>> for name, location in {"a": (3, 0), "b": (3, 4), "c": (-1, 0)}.items():
...     _ = routing.add_customer(name, location, demand=1)
>>> cm.solve(routing, method="local-search", max_evaluations=50).objective
14

An evaluation is one step, of O(n) for about ten customers moved. See Christiaens and Vanden Berghe, "Slack
induction by string removals for vehicle routing problems".
"""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.routing.instance import NEVER, Instance, compile_problem
from cpmodels.routing.model import Routing
from cpmodels.routing.routes import Routes
from cpmodels.standard.scaling import unscaled
from heuristics.routing.string_removal import BEST_COST, COST, MISSING, ROUTES, TOUCHED, Search, anneal
from heuristics.routing.tours import ABSENT, new_tours
from heuristics.search.rng import new_rng

_NEIGHBOURS = 200
_HOT, _COLD = 1.5, 0.02
"""Temperatures, as shares of the mean length of a leg."""
_FIRST_CYCLE, _GROWTH = 30, 3
"""Steps for each customer, and the growth from one cycle to the next."""


def local_search(routing: Routing, run: Run) -> None:
    """Ruin and recreate under simulated annealing, from the incumbent if there is one."""
    instance = compile_problem(routing)
    if instance.required.sum() == 0:
        run.offer(Routes())
    if instance.size == 1:
        return
    walk = _Walk(instance, run)
    steps = _FIRST_CYCLE * instance.size
    while True:
        walk.cool(steps)
        if run.done:
            return
        steps *= _GROWTH


class _Walk:
    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run = instance, run
        self.tours, self.search = new_tours(instance), _new_search(instance)
        self.rng = new_rng(run.seed)
        self.start_from(Routes())

    def step(self, temperature: float, steps: int) -> None:
        anneal(self.instance.arrays, self.tours, self.search, temperature, steps, self.rng)

    def start_from(self, routes: Routes) -> None:
        instance, tours, tally = self.instance, self.tours, self.search.tally
        tours.first[:], tours.route[:] = 0, ABSENT
        for route, tour in enumerate(instance.tours(routes)):
            tours.first[route], tours.after[tour] = tour[0], [*tour[1:], 0]
        tally[ROUTES] = max(tally[ROUTES], len(routes))
        self.step(0.0, 0)
        absent = tours.route == ABSENT
        self.search.unserved[:] = absent & instance.required
        tally[MISSING] = self.search.unserved.sum()
        tally[COST] = tours.cost.sum() + instance.arrays.skip_cost[absent].sum()

    def cool(self, steps: int) -> None:
        """One cycle. It cools faster where the run would end before it."""
        run = self.run
        if (incumbent := run.solution) is None:
            building = self.search._replace(orders=_chain(self.instance.arrays.distance)[None, :])
            anneal(self.instance.arrays, self.tours, building, 0.0, 1, self.rng)
            self.offer()
        else:
            self.start_from(incumbent)
        leg, spent, seconds = self.mean_leg(), run.evaluations, run.time_left
        steps = int(min(steps, max(1, run.evaluations_left)))
        for size in run.batches():
            progress = (run.evaluations - spent) / steps
            if not run.counted and 0 < seconds < np.inf:
                progress = max(progress, 1 - run.time_left / seconds)
            if progress >= 1:
                break
            self.step(leg * _HOT * (_COLD / _HOT) ** progress, size)
            self.offer()
        self.offer(last=True)

    def mean_leg(self) -> float:
        """The mean distance between successive customers, which sets the scale of the temperature."""
        tours, distance = self.tours, self.instance.arrays.distance
        visited = np.flatnonzero(tours.route != ABSENT)
        inner = visited[tours.after[visited] > 0]
        legs = distance[inner, tours.after[inner]] if len(inner) else distance[0]
        return max(1.0, float(legs.mean()))

    def offer(self, *, last: bool = False) -> None:
        if (cost := int(self.search.tally[BEST_COST])) < NEVER:
            self.run.offer_if_due(unscaled(cost, self.instance.scale), self.best_routes, last=last)

    def best_routes(self) -> Routes:
        after = self.search.best_after.tolist()
        tours = [[stop] for stop in self.search.best_first.tolist() if stop]
        for tour in tours:
            while after[tour[-1]]:
                tour.append(after[tour[-1]])
        return self.instance.routes(tours)


def _new_search(instance: Instance) -> Search:
    arrays, stops = instance.arrays, instance.size

    def zeros(size: int) -> Ints:
        return np.zeros(size, np.int64)

    orders = [zeros(stops)] * 4 + [-arrays.demand] * 4 + [-arrays.distance[0]] * 2 + [arrays.distance[0]]
    closes = np.minimum(arrays.deadline, arrays.due)
    if closes[1:].min() < NEVER:
        orders += [closes - arrays.earliest, arrays.earliest, -closes] * 2
    tally = zeros(TOUCHED + 1)
    tally[BEST_COST] = NEVER
    return Search(
        neighbours=_neighbours(arrays.distance),
        orders=np.array(orders),
        tally=tally,
        pool=zeros(stops),
        touched=zeros(arrays.vehicles),
        is_touched=zeros(arrays.vehicles),
        old_first=zeros(arrays.vehicles),
        old_after=zeros(stops),
        best_first=zeros(arrays.vehicles),
        best_after=zeros(stops),
        urgency=np.ones(stops),
        unserved=np.zeros(stops),
    )


def _chain(distance: Ints) -> Ints:
    """By stop, its rank on a nearest-neighbour path. Put in by that order, customers form compact routes."""
    rank, stop = np.zeros(len(distance), np.int64), 0
    for position in range(1, len(distance)):
        stop = 1 + int(np.where(rank, NEVER, distance[stop])[1:].argmin())
        rank[stop] = position
    return rank


def _neighbours(distance: Ints) -> Ints:
    """By stop, the nearest customers; a customer comes first in its own row."""
    count = min(_NEIGHBOURS, len(distance) - 1)
    neighbours = np.empty((len(distance), count), np.int64)
    for stop, row in enumerate(distance):
        apart = row[1:] - (np.arange(1, len(distance)) == stop)
        nearest = np.argpartition(apart, count - 1)[:count]
        neighbours[stop] = 1 + nearest[np.lexsort((nearest, apart[nearest]))]
    return neighbours
