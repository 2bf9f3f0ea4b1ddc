"""What the stocks imply for every schedule: releases, precedences, a least makespan, or that there is none.

The balance of an activity is the highest level that it can leave at its start, after Laborie, "Algorithms for
propagating resource constraints in AI planning and scheduling". All that must start no later has consumed,
and all that can have ended has produced. It waits until its balance reaches the minimum, and it follows
each producer without which it never would.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from bounds.project.network import peak_capacities
from bounds.project.paths import longest_paths
from cpmodels.core.errors import quote
from cpmodels.core.jit import Bools, Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.restatements.milestones import free_name
from cpmodels.project.compiled.shifts import run_modes
from cpmodels.project.model.profiles import Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, Mode, Precedence, Resource

_ROUNDS = 6
_MOST_CELLS = 2_000_000
"""Of a table by activity and user of a stock. Beyond that, the order of the activities is not used."""
_ROUNDING_ERROR = 1e-9


class Balances:
    """`earliest` is by activity. `pairs` has each producer that must end before a consumer starts."""

    def __init__(self, project: Project, instance: Instance) -> None:
        self._instance, self._names = instance, [own.name for own in project.stocks]
        self._is_sure, self._arcs = instance.absent < 0, instance.arcs
        self.earliest = instance.activities.release.copy()
        self.pairs: set[tuple[int, int]] = set()
        self.refutation = next(self._unbalanced(), None)
        """Why there is no schedule, if the stocks show that."""
        for _ in range(_ROUNDS):
            if self.refutation or not self._has_tightened():
                break

    def _unbalanced(self) -> Iterator[str]:
        stocks, is_sure = self._instance.stocks, self._is_sure
        for stock, name in enumerate(self._names):
            net = stocks.produced[:, stock] - stocks.consumed[:, stock]
            level = stocks.initial[stock] + self._deliveries(stock)[1].sum() + net[is_sure].sum()
            highest, lowest = level + net[~is_sure].clip(0).sum(), level - (-net[~is_sure]).clip(0).sum()
            ends = f"after all work and all deliveries, the stock {quote(name)} has"
            if highest < stocks.minimum[stock]:
                yield f"{ends} at most {highest}, which is below its minimum of {stocks.minimum[stock]}"
            if lowest > stocks.maximum[stock]:
                yield f"{ends} at least {lowest}, which is above its maximum of {stocks.maximum[stock]}"

    def _deliveries(self, stock: int) -> tuple[Ints, Ints]:
        stocks = self._instance.stocks
        own = slice(*stocks.first_delivery[stock : stock + 2])
        return stocks.delivery_time[own], stocks.delivery_amount[own]

    def _arrivals(self, stock: int) -> tuple[Ints, Ints, Ints]:
        """In order of their earliest times: these, the amounts, and the producers or -1. One is at time 0."""
        stocks, (time, amount) = self._instance.stocks, self._deliveries(stock)
        giver = np.flatnonzero(stocks.produced[:, stock])
        time = np.concatenate([[0], time, (self.earliest + self._instance.shortest)[giver]])
        spare = stocks.initial[stock] - stocks.minimum[stock]
        amount = np.concatenate([[spare], amount, stocks.produced[giver, stock]])
        order = np.argsort(time, kind="stable")
        return time[order], amount[order], np.append(np.full(len(time) - len(giver), -1), giver)[order]

    def _takers(self, stock: int) -> Ints:
        return np.flatnonzero(self._instance.stocks.consumed[:, stock] * self._is_sure)

    def _has_tightened(self) -> bool:
        paths = longest_paths(self._arcs, self.earliest)
        if paths.cycle:
            self.refutation = "the lags contradict the order that the stocks need" if self.pairs else None
            return False
        self.earliest, known = paths.time.copy(), len(self.pairs)
        for stock in range(len(self._names)):
            self._balance(stock)
        if len(self.pairs) > known:
            tail, head = np.array(sorted(self.pairs)).T
            more = tail, head, self._instance.shortest[tail]
            self._arcs = Arcs(*map(np.append, self._instance.arcs, more))
        return len(self.pairs) > known or bool((self.earliest > paths.time).any())

    def _balance(self, stock: int) -> None:
        instance, takers, (time, amount, giver) = self._instance, self._takers(stock), self._arrivals(stock)
        if not 0 < len(takers) * max(instance.size, len(time)) <= _MOST_CELLS:
            return
        is_after = self._no_earlier_than(takers)
        needed = instance.stocks.consumed[takers, stock] @ is_after[takers].T
        # By arrival and taker. A producer that starts no earlier than the taker, and takes time, is too late.
        counts = ~(is_after[giver] & ((giver >= 0) & (instance.shortest[giver] > 0))[:, None])
        balance = np.cumsum(amount[:, None] * counts, axis=0) - needed
        until = np.append(time[1:], NEVER)
        is_enough = (balance >= 0) & (until[:, None] > np.maximum(time[:, None], self.earliest[takers]))
        if len(starved := takers[~is_enough.any(axis=0)]):
            name, stock_name = quote(instance.activity_names[starved[0]]), quote(self._names[stock])
            self.refutation = f"the stock {stock_name} never has enough for {name} and all that precedes it"
            return
        first = is_enough.argmax(axis=0)
        self.earliest[takers] = np.maximum(self.earliest[takers], time[first])
        # A taker can do without what arrives once it has enough, even if a withdrawal comes between.
        is_vital = counts & (amount[:, None] > balance.max(axis=0)) & (np.arange(len(time))[:, None] <= first)
        is_vital &= ((giver >= 0) & self._is_sure[giver])[:, None] & (giver[:, None] != takers)
        for arrival, taker in np.argwhere(is_vital)[: instance.size].tolist():
            self.pairs.add((int(giver[arrival]), int(takers[taker])))

    def _no_earlier_than(self, takers: Ints) -> Bools:
        """By activity and taker, true if the lags show that the activity starts no earlier."""
        (tail, head, value), is_after = self._arcs, np.zeros((self._instance.size, len(takers)), np.bool_)
        is_after[takers, np.arange(len(takers))] = True
        forward = np.flatnonzero(value >= 0)
        forward = forward[np.lexsort((tail[forward], self.earliest[tail[forward]]))]
        for before, after in zip(tail[forward].tolist(), head[forward].tolist(), strict=True):
            is_after[after] |= is_after[before]
        return is_after

    def _supply(self, stock: int) -> tuple[Ints, Ints]:
        """The times at which it changes, and from then on the most that the takers can have consumed."""
        time, amount, _ = self._arrivals(stock)
        is_last = np.append(np.diff(time) > 0, True)
        return time[is_last], np.cumsum(amount)[is_last].clip(0)

    def least_makespan(self) -> int:
        """What the supply so far does not cover starts after the next arrival, with its tail and its work."""
        instance, arcs, least = self._instance, self._arcs, 0
        tails = longest_paths(Arcs(arcs.head, arcs.tail, arcs.value), instance.shortest)
        for stock in range(len(self._names) * (not tails.cycle)):
            takers, (time, supply) = self._takers(stock), self._supply(stock)
            taken = instance.stocks.consumed[takers, stock]
            is_short = supply[:-1] < taken.sum()
            if is_short.any():
                time, supply = time[1:][is_short], supply[:-1][is_short]
                by_tail = np.argsort(-tails.time[takers])
                waits = takers[by_tail[np.cumsum(taken[by_tail]).searchsorted(supply, "right")]]
                least = max(least, int((time + tails.time[waits]).max()))
                for periods in self._shares_of_work(takers):
                    left = periods.sum() - _fullest_knapsack(periods, taken, supply)
                    left = np.ceil(left - _ROUNDING_ERROR * periods.sum()).astype(np.int64)
                    least = max(least, int((time + left).max()))
        return least

    def _shares_of_work(self, takers: Ints) -> Iterator[np.ndarray]:
        """For each hard resource, the least periods of its whole capacity that each taker needs."""
        instance, runs, peak = self._instance, self._instance.runs, peak_capacities(self._instance)
        used, modes = np.unique(runs.resource[np.isin(instance.run_activities, takers)]), run_modes(instance)
        for resource in used[(peak[used] > 0) & (peak[used] < NEVER)][: _MOST_CELLS // max(1, len(modes))]:
            work = runs.amount * (runs.resource == resource) * (runs.length / peak[resource])
            by_mode = np.bincount(modes, work, len(instance.modes.activity))
            yield np.minimum.reduceat(by_mode, instance.activities.first_mode[:-1])[takers]

    def add_precedences(self, copy: Project) -> None:
        """Add the implied ones to a copy that has every activity that cannot be left out."""
        names = self._instance.activity_names
        implied = (Precedence(names[before], names[after]) for before, after in sorted(self.pairs))
        copy._precedences = [*copy.precedences, *implied]

    def add_supplies(self, copy: Project) -> None:
        """State each supply as a resource, of which a taker holds its amount until the shortage is over.

        That delays the last end, so it suits only a copy whose makespan does not count.
        """
        instance, longest = self._instance, 0
        originals = copy.activities
        for stock, stock_name in enumerate(self._names):
            takers, (time, supply) = self._takers(stock), self._supply(stock)
            total = int(instance.stocks.consumed[takers, stock].sum())
            steps = np.flatnonzero(supply[:-1] < total).max(initial=-1) + 1
            if not steps:
                continue
            name, length = free_name(f"the stock {stock_name}", copy._resources), int(time[steps])
            capacity = Steps([*zip(time[:steps].tolist(), supply.tolist(), strict=False), (length, total)])
            copy._resources[name], longest = (
                Resource(name, capacity, _lineage=copy._lineage),
                max(longest, length),
            )
            for taker in takers.tolist():
                if (own := instance.activity_names[taker]) in copy._activities:
                    modes = (Mode(length, {name: int(instance.stocks.consumed[taker, stock])}),)
                    use = free_name(f"{own} (its {stock_name})", copy._activities)
                    copy._activities[use] = Activity(use, modes, weight=Fraction(0), _lineage=copy._lineage)
                    copy._precedences.append(Precedence(use, own, kind=Anchoring.START_START))
        if longest and (horizon := copy._horizon) is not None:
            copy._horizon = horizon + longest
            for activity in (own for own in originals if own.deadline_weight is None):
                deadline = horizon if activity.deadline is None else min(horizon, activity.deadline)
                copy._activities[activity.name] = replace(activity, deadline=deadline)


def _fullest_knapsack(values: np.ndarray, sizes: Ints, capacities: Ints) -> np.ndarray:
    """By capacity, the most value that fits if items can be split."""
    order = np.argsort(-values / sizes)
    filled, gained = (np.append(0, np.cumsum(own[order])) for own in (sizes, values))
    return np.asarray(np.interp(capacities, filled, gained))
