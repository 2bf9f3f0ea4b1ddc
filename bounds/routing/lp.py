"""The LP bound: the assignment relaxation, tightened by rounded capacity cuts.

Every customer is entered and left once, or skipped. A set S of customers whose required demand fills k
vehicles holds at most |S| - k arcs. Broken cuts are found by growing a set greedily from each customer. The
LP starts from the shortest arcs and takes in others as their reduced costs turn negative. The bound comes
from the duals over all arcs, so it is valid at every round, whatever the LP solver's tolerances.

>>> import cpmodels as cm
>>> routing = cm.Routing(depot=(0, 0))
>>> for name, location in {"a": (30, 0), "b": (30, 1)}.items():
...     _ = routing.add_customer(name, location)
>>> cm.lower_bound(routing, method="lp").value
61.02

A round costs an LP and O(n²) for each seed of a set. See Laporte, Nobert and Desrochers, "Optimal routing
under capacity and distance restrictions".
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bounds.glop import Program
from bounds.routing.cheapest_arcs import arc_costs, cheapest_arcs, fewest_routes
from cpmodels.core.run import Run
from cpmodels.routing.instance import NEVER, Instance, compile_problem
from cpmodels.routing.model import Routing
from cpmodels.standard.scaling import unscaled

Floats: TypeAlias = NDArray[np.float64]
Members: TypeAlias = NDArray[np.bool_]

_FIRST_ARCS = 6
_MOST_SEEDS = 120
_TOLERANCE = 1e-6
_LEAST_BREACH = 0.02
_CUTS_A_STOP = 3
_MOST_CUSTOMERS = 2000


def lp(routing: Routing, run: Run) -> None:
    """The assignment relaxation with rounded capacity cuts; beyond 2,000 customers, the cheapest arcs."""
    cheapest_arcs(routing, run)
    instance = compile_problem(routing)
    if run.done or not 1 <= instance.size - 1 <= _MOST_CUSTOMERS:
        return
    relaxation = _Relaxation(instance)
    best = -1
    rng = np.random.default_rng(run.seed)
    while not run.done:
        run.spend(1)
        if not relaxation.solve(run):  # GLOP's warm start can fail where a cold one does not.
            relaxation.restate(relaxation.cuts.values())
            if run.done or not relaxation.solve(run):
                return
        bound, reduced = relaxation.price()
        run.raise_bound(unscaled(bound, instance.scale))
        rose, best = bound > best, max(bound, best)
        seeds = 1 + rng.permutation(instance.size - 1)[:_MOST_SEEDS]
        cuts = _broken_cuts(instance, relaxation.flow(), seeds, run)
        if rose and len(relaxation.cuts) > _CUTS_A_STOP * instance.size:
            relaxation.restate(cut for cut in relaxation.cuts.values() if relaxation.duals[cut.row] < 0)
        if relaxation.add_arcs(reduced < -_TOLERANCE, reduced, 2) + relaxation.add_cuts(cuts) == 0:
            return


class _Cut(NamedTuple):
    members: Members
    most: int
    row: int


class _Relaxation:
    """The LP on some of the arcs. Costs are divided by `unit`, and a loop is the skipping of its customer.

    With symmetric costs, one variable stands for both directions and one row for entering and leaving. The
    bound is the same, and comes many times sooner.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, size = instance, instance.size
        whole = arc_costs(instance)
        np.fill_diagonal(whole, np.where(instance.arrays.skip_cost > 0, instance.arrays.skip_cost, NEVER))
        self.unit = max(1.0, float(whole[whole < NEVER].max(initial=0)))
        self.costs = np.where(whole < NEVER, whole / self.unit, np.inf)
        self.routes = (fewest_routes(instance), instance.arrays.vehicles)
        # These keep the LP feasible. Those that the problem forbids cost much, and have no part in the bound.
        self.present = np.eye(size, dtype=np.bool_)
        self.present[0] = self.present[:, 0] = np.arange(size) > 0
        self.symmetric = bool(np.array_equal(whole, whole.T))
        self.restate(())
        self.add_arcs(self.costs < np.inf, self.costs, _FIRST_ARCS)

    def restate(self, cuts: Iterable[_Cut]) -> None:
        """State the LP afresh, with its present arcs and only these cuts."""
        kept, stops = [(cut.members, cut.most) for cut in cuts], range(self.instance.size)
        self.program = Program(presolve=False, dual=True)
        limits = [
            [(1 + self.symmetric) * count for count in ((1, 1) if stop else self.routes)] for stop in stops
        ]
        self.leaving = [self.program.add_row((), *pair) for pair in limits]
        self.entering = (
            self.leaving if self.symmetric else [self.program.add_row((), *pair) for pair in limits]
        )
        self.cuts: dict[bytes, _Cut] = {}
        self.arcs: dict[tuple[int, int], int] = {}
        for tail, head in np.argwhere(self.present).tolist():
            self._add_arc(tail, head)
        self.add_cuts(kept)

    def _add_arc(self, tail: int, head: int) -> None:
        if self.symmetric:
            tail, head = sorted((tail, head))
            self.present[head, tail] = True
        self.present[tail, head] = True
        if (tail, head) in self.arcs:
            return
        entries = Counter([self.leaving[tail], self.entering[head]])
        entries.update(
            row for members, _, row in self.cuts.values() if members[tail] and members[head] and tail != head
        )
        cost = min(float(self.costs[tail, head]), 2.0 * self.instance.size)
        self.arcs[tail, head] = self.program.add_column(
            entries.items(), cost, upper=2 if self.symmetric and not tail else 1
        )

    def add_arcs(self, wanted: Members, costs: Floats, each: int) -> int:
        """Add the `each` cheapest of the wanted arcs out of every stop, and count them."""
        costs, before = np.where(wanted & ~self.present, costs, np.inf), len(self.arcs)
        for tail in np.flatnonzero(costs.min(axis=1) < np.inf).tolist():
            for head in np.argsort(costs[tail], kind="stable")[:each].tolist():
                if costs[tail, head] < np.inf:
                    self._add_arc(tail, head)
        return len(self.arcs) - before

    def add_cuts(self, cuts: list[tuple[Members, int]]) -> int:
        """Add the limits on the arcs within sets that are new, and count them."""
        before = len(self.cuts)
        for members, most in cuts:
            if members.tobytes() not in self.cuts:
                inside = np.flatnonzero(members)
                pairs = inside[np.argwhere(self.present[np.ix_(inside, inside)])].tolist()
                arcs = [
                    self.arcs[tail, head]
                    for tail, head in pairs
                    if tail != head and (tail, head) in self.arcs
                ]
                row = self.program.add_row(((arc, 1) for arc in arcs), upper=most)
                self.cuts[members.tobytes()] = _Cut(members, most, row)
        return len(self.cuts) - before

    def solve(self, run: Run) -> bool:
        """Solve the LP, unless the run ends first."""
        is_solved = self.program.solve(run)
        if is_solved:
            self.values, self.duals = self.program.values(), self.program.duals()
        return is_solved

    def flow(self) -> Floats:
        """The LP's value on each pair of distinct stops, in both directions together."""
        flow = np.zeros(self.costs.shape)
        for (tail, head), arc in self.arcs.items():
            flow[tail, head] = self.values[arc] if tail != head else 0
        return flow + flow.T

    def price(self) -> tuple[int, Floats]:
        """The Lagrangian bound of the duals, rounded safely, and the reduced costs of all arcs."""
        out, into = self.duals[self.leaving], self.duals[self.entering]
        reduced = self.costs - out[:, None] - into
        loops = reduced.diagonal().copy()
        terms = [
            *out[1:],
            *into[1:],
            *(min(dual[0] * count for count in self.routes) for dual in (out, into)),
        ]
        for members, most, row in self.cuts.values():
            if (dual := self.duals[row]) < 0:
                reduced[np.ix_(members, members)] -= dual
                terms.append(dual * most)
        np.fill_diagonal(reduced, loops)
        gains = np.minimum(reduced, 0)
        if self.symmetric:  # An edge between customers counts once, and one at the depot may be used twice.
            gains[1:, 1:] = np.triu(gains[1:, 1:])
        terms.append(float(gains.sum()))
        noise = 1e-10 * (self.instance.size + math.fsum(map(abs, terms)))
        return math.ceil((math.fsum(terms) - noise) * self.unit), reduced


def _broken_cuts(
    instance: Instance, flow: Floats, seeds: NDArray[Any], run: Run
) -> list[tuple[Members, int]]:
    """From each seed, add the customer most tied to the set, and keep the set whose cut is most broken."""
    demand, rows = instance.arrays.demand * instance.required, np.arange(len(seeds))
    ties, joined = np.zeros((len(seeds), instance.size)), np.full((len(seeds), instance.size), instance.size)
    ties[:, 0], newest = -np.inf, seeds
    inside, load = np.zeros(len(seeds)), np.zeros(len(seeds), np.int64)
    worst, sizes, limits = np.zeros(len(seeds)), np.zeros_like(load), np.zeros_like(load)
    for size in range(1, instance.size):
        if run.done:
            return []
        inside += ties[rows, newest]
        load += demand[newest]
        ties += flow[newest]
        ties[rows, newest], joined[rows, newest] = -np.inf, size
        most = size - np.maximum(1, -(-load // max(1, instance.hard_capacity)))
        breach = (inside - most) / math.sqrt(size)  # Small sets make sparse rows.
        worse = (inside - most > _LEAST_BREACH) & (breach > worst)
        worst[worse], sizes[worse], limits[worse] = breach[worse], size, most[worse]
        newest = ties.argmax(axis=1)
    return [(joined[row] <= sizes[row], int(limits[row])) for row in np.flatnonzero(sizes)]
