"""How long to use each of the machines that cost so much for a unit of time.

Any loads that sum to the work and of which all but the least reach the longest job can be scheduled. So the
cheapest machines are filled up to the makespan, and the curve bends where one more machine comes into use.

>>> from cpmodels import MachineCosts
>>> machines = Usage(MachineCosts(processing=[5, 4, 3], cost=[3, 1]))
>>> machines.loads(8), machines.least_cost(8), machines.least_makespan(20)
([4, 8], 20, 8)

Cost: O(n + m log m). Reference: Mohri, Studies on multi-objective scheduling, chapter 6: MINCOST and MINTIME.
"""

from __future__ import annotations

from itertools import accumulate

from cpmodels.preemptive import MachineCosts
from cpmodels.preemptive.curve import Values
from cpmodels.preemptive.rationals import Exact, ratio, simplest


class Usage:
    """The machines in order of cost. `shortest` is the least makespan at any cost."""

    def __init__(self, problem: MachineCosts) -> None:
        self.work = sum(problem.processing)
        self.shortest = max(max(problem.processing), ratio(self.work, len(problem.cost)))
        self._order = sorted(range(len(problem.cost)), key=problem.cost.__getitem__)
        self._rates = [problem.cost[machine] for machine in self._order]
        self._sums: list[Exact] = [0, *accumulate(self._rates)]

    def _needed(self, makespan: Exact) -> int:
        return -(-self.work // makespan) if self.work else 1

    def loads(self, makespan: Exact) -> list[Exact]:
        """MINCOST: the cheapest load of each machine, for a makespan of at least `shortest`."""
        loads: list[Exact] = [0] * len(self._order)
        for rank, machine in enumerate(self._order[: self._needed(makespan)]):
            loads[machine] = min(makespan, self.work - rank * makespan)
        return loads

    def least_cost(self, makespan: Exact) -> Exact:
        """The cost of those loads."""
        full = self._needed(makespan) - 1
        return simplest(self._sums[full] * makespan + self._rates[full] * (self.work - full * makespan))

    def least_makespan(self, budget: Exact) -> Exact:
        """MINTIME: the least makespan within a budget that pays at least for the cheapest machine alone.

        Work moves from the dearest machine in use to all cheaper ones alike, until the budget is kept.
        """
        makespan = self.shortest
        while (over := self.least_cost(makespan) - budget) > 0:
            full = self._needed(makespan) - 1
            saving, emptied = full * self._rates[full] - self._sums[full], ratio(self.work, full)
            makespan = min(emptied, makespan + ratio(over, saving)) if saving else emptied
        return simplest(makespan)

    def curve(self) -> list[Values]:
        """The breakpoints `(makespan, cost)`. Machines of equal cost make no bend between them."""
        counts = range(self._needed(self.shortest) - 1, 0, -1)
        bends = [ratio(self.work, count) for count in counts if self._rates[count - 1] < self._rates[count]]
        return [(makespan, self.least_cost(makespan)) for makespan in (self.shortest, *bends)]
