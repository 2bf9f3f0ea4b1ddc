"""A project as a choice of one slot of time for each node, with a cost for each slot and lags between nodes.

The nodes are the activities, then the makespan and the lateness. Slots are periods of a `Grid`, and go up to
a reach that is far below most horizons. Under the makespan objective, what ends later is known to cost more.
Otherwise the last slot of a node is open: it stands for all later times, at their least cost, and uses no
resource. Starts that do not fit are left out, and activities with one start are taken from the capacities,
as in section 4.1 of Kusakabe and Nakamori.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bounds.project.costs import StartCosts, closing_nodes, makespan_to_beat
from bounds.project.grid import by_mode, choose_unit, make_grid
from bounds.project.network import LagNetwork, Windows, joined
from bounds.project.screen import NO_SCHEDULE
from bounds.project.workload.energy import energy_bound
from bounds.project.workload.loads import resource_loads
from cpmodels.core.jit import Bools, Floats, Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER, Arcs, spread

_MOST_ACTIVITIES = 2000
_MOST_RUNS = 50_000
_FEWEST_ROWS = 100
_MOST_SLOTS = 30_000
_MOST_LAG_TERMS = 300_000
_MOST_RUN_TERMS = 1_000_000
_MOST_CELLS = 2_000_000
_FIXING_ROUNDS = 8
_ROUNDING_ERROR = 1e-12


class Terms(NamedTuple):
    """An option, which is a mode in a slot, adds `amount` to the rows from `begin` up to `end`."""

    option: Ints
    begin: Ints
    end: Ints
    amount: Ints


class Slots:
    """The relaxation within some windows. Node `k` has the slots `first[k]:first[k + 1]`, one a period.

    Costs are floats on the instance's scale, and infinite for a slot that is ruled out.
    """

    def __init__(self, network: LagNetwork, windows: Windows, reach: int, ceiling: float) -> None:
        self.network, self.size, self.ceiling = network, network.size, ceiling
        """`ceiling` is the least objective of a schedule that the windows leave out."""
        weights, closing = _closing_arcs(network)
        arcs = joined(_start_arcs(network, network.arcs), closing)
        earliest, latest, last = _node_windows(network, windows, arcs, len(weights), reach)
        self.unit = unit = _unit(network, arcs, earliest, last)
        self.arcs = arcs._replace(value=arcs.value // unit)
        every = joined(_start_arcs(network, LagNetwork(network.instance).arcs), closing)
        self.all_arcs = every._replace(value=every.value // unit)
        """With the maximum lags, even if the network has none."""
        self.low: Ints = earliest // unit
        self.high: Ints = last // unit
        self.is_open: Bools = latest // unit > self.high
        self.node, position = spread(self.high - self.low + 1)
        self.time: Ints = self.low[self.node] + position
        self.first: Ints = self.node.searchsorted(np.arange(len(self.low) + 1))
        self.is_closed: Bools = ~self.is_open[self.node] | (self.time < self.high[self.node])
        self.cost = self._costs(weights, earliest, latest)
        self.error = _ROUNDING_ERROR * float(np.maximum.reduceat(np.abs(self.cost), self.first[:-1]).sum())
        periods = int((self.high[: self.size] + network.longest // unit).max()) + 1
        self.loads = list(resource_loads(network))
        grid = make_grid(network, self.loads, periods, unit)
        self.first_run, self.grid = by_mode(grid, len(network.usable))
        self.capacity = self.grid.capacity.copy()
        """By resource and period, without what the activities that have one start take."""
        self._list_options()

    @property
    def is_empty(self) -> bool:
        """Whether some node has no slot left."""
        return bool((np.minimum.reduceat(self.cost, self.first[:-1]) == math.inf).any())

    def slot(self, time: Ints) -> Ints:
        """By node, the slot of that time."""
        return self.first[:-1] + np.minimum(time, self.high) - self.low

    def report(self, value: float, run: Run) -> None:
        """Report a bound on the relaxation, rounded on the safe side."""
        value -= self.error
        if min(value, self.ceiling) == math.inf:
            run.raise_bound(math.inf, NO_SCHEDULE)
        elif value > -math.inf:
            run.raise_bound(self.network.instance.unscale(self._rounded(min(value, self.ceiling))))

    def _rounded(self, value: float) -> int:
        """The least objective that a schedule can have from `value` on."""
        instance = self.network.instance
        step = instance.costs.makespan if instance.minimizes_makespan else 1
        return -(-math.ceil(value) // step) * step

    def _costs(self, weights: Ints, earliest: Ints, latest: Ints) -> Floats:
        """The least cost within each slot, which lies at one of its ends or at a bend."""
        node, unit, own = self.node, self.unit, slice(self.first[self.size])
        costs = StartCosts(self.network.instance, self.network.shortest, self.network.longest)
        begin = np.maximum(self.time * unit, earliest[node])
        end = np.where(self.is_closed, np.minimum(self.time * unit + unit - 1, latest[node]), latest[node])
        end = np.where(end < NEVER, end, begin)
        cost = np.minimum(costs.at(node[own], begin[own]), costs.at(node[own], end[own]))
        inside = (earliest[costs.activity] <= costs.time) & (costs.time <= latest[costs.activity])
        owner, bend = costs.activity[inside], costs.time[inside]
        slot = self.first[owner] + np.minimum(bend // unit, self.high[owner]) - self.low[owner]
        np.minimum.at(cost, slot, costs.at(owner, bend))
        closing = weights[node[own.stop :] - self.size] * begin[own.stop :].astype(float)
        return np.concatenate([cost, closing])

    def _list_options(self) -> None:
        """List each mode in each slot that it fits, with the terms that it adds to the rows of capacity."""
        grid, first_mode = self.grid, self.network.instance.activities.first_mode
        modes = np.ones_like(self.low)
        modes[: self.size] = np.diff(first_mode)
        slot, position = spread(modes[self.node])
        is_activity = self.node[slot] < self.size
        mode = np.where(is_activity, first_mode[np.minimum(self.node[slot], self.size)] + position, 0)
        fits = ~is_activity | self.network.usable[mode]
        option, run = spread(np.diff(self.first_run)[mode] * (is_activity & self.is_closed[slot]) * fits)
        run += self.first_run[mode[option]]
        begin = grid.resource[run] * self.capacity.shape[1] + self.time[slot[option]] + grid.offset[run]
        terms = Terms(option, begin, begin + grid.length[run], grid.amount[run])
        terms = self._fix_variables(terms, run, self.node[slot], fits)
        self.option_slot: Ints = slot[fits]
        self.option_mode: Ints = mode[fits]
        self.terms = terms._replace(option=(np.cumsum(fits) - 1)[terms.option])
        self.cost[np.bincount(self.option_slot, minlength=len(self.cost)) == 0] = np.inf

    def _fix_variables(self, terms: Terms, run: Ints, node: Ints, fits: Bools) -> Terms:
        """Clear `fits` for options that exceed a capacity, and return the terms of undecided activities."""
        grid, periods = self.grid, self.capacity.shape[1]
        for _ in range(_FIXING_ROUNDS):
            shortage = np.zeros((len(grid.mode), periods + 1), np.int32)
            np.cumsum(self.capacity[grid.resource] < grid.amount[:, None], axis=1, out=shortage[:, 1:])
            time = terms.begin % periods
            fits[terms.option[shortage[run, time + terms.end - terms.begin] > shortage[run, time]]] = False
            is_left = fits[terms.option]
            is_fixed = is_left & (np.bincount(node[fits], minlength=len(self.low))[node[terms.option]] == 1)
            use = np.zeros(self.capacity.size + 1, np.int64)
            np.add.at(use, terms.begin[is_fixed], terms.amount[is_fixed])
            np.subtract.at(use, terms.end[is_fixed], terms.amount[is_fixed])
            self.capacity -= np.cumsum(use[:-1]).reshape(self.capacity.shape)
            terms, run = Terms(*(column[is_left & ~is_fixed] for column in terms)), run[is_left & ~is_fixed]
            if (self.capacity < 0).any():
                fits[:] = False
                return Terms(*(column[:0] for column in terms))
            if not is_fixed.any():
                break
        return terms


def _start_arcs(network: LagNetwork, arcs: Arcs) -> Arcs:
    """The lags among these arcs between points, as arcs between starts."""
    size, (tail, head, value) = network.size, (column[2 * network.size :] for column in arcs)
    value = (
        value + (tail >= size) * network.shortest[tail % size] - (head >= size) * network.longest[head % size]
    )
    return Arcs(tail % size, head % size, value)


def _closing_arcs(network: LagNetwork) -> tuple[Ints, Arcs]:
    weights, closing = closing_nodes(network.instance, network.shortest)
    if network.instance.costs.makespan:  # An activity with a longer way to the makespan needs no arc to it.
        is_needed = (closing.head > network.size) | (network.tails[network.size + closing.tail] == 0)
        closing = Arcs(*(column[is_needed] for column in closing))
    return weights, closing


def _node_windows(
    network: LagNetwork, windows: Windows, arcs: Arcs, closing: int, reach: int
) -> tuple[Ints, Ints, Ints]:
    """By node, its earliest time, its latest, and the last that has a slot."""
    earliest = np.append(windows.earliest_start, np.full(closing, -NEVER))
    latest = np.append(windows.latest_start, np.full(closing, NEVER))
    last = np.append(reach - network.tails[: network.size], np.full(closing, -NEVER))
    last = np.maximum(earliest, np.minimum(last, latest))
    tail, head, value = (column[arcs.head >= network.size] for column in arcs)
    for times in (earliest, last):
        np.maximum.at(times, head, times[tail] + value)
    return earliest, latest, last


def _unit(network: LagNetwork, arcs: Arcs, earliest: Ints, last: Ints) -> int:
    instance, width = network.instance, (last - earliest).astype(float)
    extent = int((last[: network.size] + network.longest).max()) + 1
    excess = max(
        (width.sum() + width[instance.modes.activity].sum()) / (2 * _MOST_SLOTS),
        width[arcs.tail].sum() / _MOST_LAG_TERMS,
        width[instance.modes.activity] @ np.diff(instance.runs.first) / _MOST_RUN_TERMS,
        extent * max(_FEWEST_ROWS, len(instance.runs.resource), len(arcs.tail)) / _MOST_CELLS,
        1.0,
    )
    return choose_unit(network, extent, max(1, int(extent / excess)))


def relaxations(network: LagNetwork, run: Run, windows: Windows | None = None) -> Iterator[Slots]:
    """A relaxation, and then one that reaches twice as far whenever the bound has met the last one's ceiling.

    There is none for a project too large to index by time.
    """
    instance = network.instance
    if run.done or not 0 < network.size <= _MOST_ACTIVITIES or len(instance.runs.resource) > _MOST_RUNS:
        return
    reach, last = _first_reach(network), int(network.deadline.max())
    if not instance.minimizes_makespan:
        windows = windows or network.windows()
        yield from [] if windows is None else [Slots(network, windows, reach, math.inf)]
        return
    while not run.done:
        limit = min(reach, instance.horizon, makespan_to_beat(instance, run))
        ceiling = math.inf if limit >= last else instance.costs.makespan * (limit + 1)
        windows = network.windows(np.minimum(network.deadline, limit))
        if windows is not None:
            yield Slots(network, windows, limit, ceiling)
        elif limit >= last:
            run.raise_bound(math.inf, NO_SCHEDULE)
        else:
            run.raise_bound(instance.unscale(int(ceiling)))
        if limit < reach or limit >= last or run.lower_bound < instance.unscale(int(ceiling)):
            return
        reach *= 2


def _first_reach(network: LagNetwork) -> int:
    """A time by which good schedules are likely to end."""
    tails, length = network.tails[network.size :], int(network.earliest.time.max())
    length = max([length, *(energy_bound(network, load, tails) for load in resource_loads(network))])
    return StartCosts(network.instance, network.shortest, network.longest).last_fall + length * 3 // 2 + 8
