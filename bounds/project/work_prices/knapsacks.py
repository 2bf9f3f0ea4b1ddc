"""The dual in which each job has a price, and each lane of a machine takes the jobs that pay best.

A lane solves a knapsack problem with deadlines by the recursion of Lawler and Moore. That needs the jobs in
the order of their deadlines, so a release counts only as far as no job with a later deadline has an earlier
one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bounds.duality import Relaxed
from cpmodels.core.jit import Bools, Floats, Ints, kernel
from cpmodels.project.compiled.arrays import offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.lanes import FREE, Lanes

_MOST_CELLS = 60_000_000
_MOST_PERIODS = 20_000


class _Items(NamedTuple):
    """The options by lane and deadline. Times count from the first release of the lane."""

    first: Ints
    job: Ints
    cost: Floats
    length: Ints
    release: Ints
    deadline: Ints
    gain: Floats
    """By time, the most profit of the jobs that end by then."""
    taken: Bools
    """By item and time, for the lane in hand."""


class Knapsacks:
    """The dual function. No job's price is above `most`, which is what it costs without a machine."""

    def __init__(self, items: _Items, most: Floats) -> None:
        self._items, self.most = items, most

    def relax(self, prices: Floats) -> Relaxed:
        """The value at these prices."""
        slope = np.ones(len(prices))
        profit = _fill(self._items, prices, slope)
        return Relaxed(float(prices.sum() - profit), float(np.abs(prices).sum() + profit), slope)


def new_knapsacks(instance: Instance, lanes: Lanes, price: Ints) -> Knapsacks | None:
    """The knapsacks; None if they are too large, or there is no machine."""
    job, most, is_free = (
        instance.modes.activity[lanes.mode],
        np.full(instance.size, math.inf),
        lanes.lane == FREE,
    )
    np.minimum.at(most, job[is_free], price[lanes.mode[is_free]])
    deadline = lanes.latest + lanes.length
    order = np.lexsort((lanes.earliest, deadline, lanes.lane))[np.count_nonzero(is_free) :]
    first, release, deadline = (
        offsets(lanes.lane[order], lanes.total).copy(),
        lanes.earliest[order],
        deadline[order],
    )
    for own in map(slice, first[:-1], first[1:]):
        release[own] = np.minimum.accumulate(release[own][::-1])[::-1]
        deadline[own] -= release[own][:1]
        release[own] -= release[own][:1].copy()
    if not len(order) or deadline.max() > _MOST_PERIODS or deadline.sum() > _MOST_CELLS:
        return None
    cost, periods = price[lanes.mode[order]].astype(float), int(deadline.max()) + 1
    if (longest := int(np.diff(first).max())) * periods > _MOST_CELLS:
        return None
    memory = np.zeros(periods), np.zeros((longest, periods), np.bool_)
    return Knapsacks(_Items(first, job[order], cost, lanes.length[order], release, deadline, *memory), most)


@kernel
def _fill(items: _Items, prices: Floats, slope: Floats) -> float:
    """The profit of all lanes. Each job's `slope` falls by one for each lane that takes it."""
    total, gain = 0.0, items.gain
    for lane in range(len(items.first) - 1):
        first, last, reach = items.first[lane], items.first[lane + 1], 0
        gain[0] = 0.0
        for item in range(first, last):
            profit, length = prices[items.job[item]] - items.cost[item], items.length[item]
            if profit > 0:
                while reach < items.deadline[item]:  # The gain holds on after the last deadline so far.
                    gain[reach + 1], reach = gain[reach], reach + 1
                taken = items.taken[item - first]
                for end in range(reach, items.release[item] + length - 1, -1):
                    with_it, without = gain[np.uint64(end - length)] + profit, gain[np.uint64(end)]
                    taken[np.uint64(end)], gain[np.uint64(end)] = with_it > without, max(with_it, without)
        total += gain[reach]
        for item in range(last - 1, first - 1, -1):
            if prices[items.job[item]] > items.cost[item]:
                reach = min(reach, items.deadline[item])
                if reach >= items.release[item] + items.length[item] and items.taken[item - first, reach]:
                    slope[items.job[item]] -= 1
                    reach -= items.length[item]
    return total
