"""Subgradient ascent on the multipliers of relaxed constraints, for any way to choose the cheapest slots."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from bounds.project.costs import scaled_upper_bound
from bounds.project.lagrangian.slots import Slots, spread
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run

Chooser: TypeAlias = Callable[[Floats], tuple[float, Ints]]
"""From the cost of each slot, a lower bound on the least total, and the slot of each node."""

_PATIENCE = 7
_DAMPING = 0.5
_GROWTH = 1.1
_MEMORY = 0.85
_SMALLEST_AIM = 1e-3
_ROUNDING_ERROR = 1e-14
_MOST_PRIORITIES = 16


class Rows(NamedTuple):
    """Constraints: in each row, the terms of the chosen options add up to at most `limit`."""

    option: Ints
    begin: Ints
    end: Ints
    amount: Floats
    limit: Floats


class Iterate(NamedTuple):
    value: float
    slot: Ints
    multipliers: Floats


def capacity_rows(slots: Slots) -> Rows:
    """The capacity of each resource in each period, as a share of its peak, so that steps suit them all."""
    terms = slots.terms
    peak = np.maximum(slots.capacity.max(axis=1, initial=0), 1)
    amount = terms.amount / peak[terms.begin // slots.capacity.shape[1]]
    return Rows(terms.option, terms.begin, terms.end, amount, (slots.capacity / peak[:, None]).ravel())


class Lagrangian:
    """The dual function of these rows."""

    def __init__(self, slots: Slots, rows: Rows) -> None:
        self.slots, self.rows = slots, rows
        self._first_term = np.sort(rows.option).searchsorted(np.arange(len(slots.option_slot) + 1))
        self._by_option = np.argsort(rows.option, kind="stable")
        self._first_option = slots.option_slot.searchsorted(np.arange(len(slots.cost) + 1))
        weight = np.bincount(rows.option, rows.amount * (rows.end - rows.begin), 1)
        self._error_rate = _ROUNDING_ERROR * (1 + len(slots.low) * weight.max())

    def prices(self, multipliers: Floats) -> tuple[Floats, Floats]:
        """The price of each option, and the cost of each slot in its cheapest mode."""
        slots, rows = self.slots, self.rows
        total = np.append(0.0, np.cumsum(multipliers))
        price = np.bincount(
            rows.option, rows.amount * (total[rows.end] - total[rows.begin]), len(slots.option_slot)
        )
        cheapest = np.minimum.reduceat(np.append(price, np.inf), self._first_option[:-1])
        return np.asarray(price, float), slots.cost + cheapest

    def evaluate(self, multipliers: Floats, choose: Chooser) -> tuple[Iterate, Floats]:
        """The value at these multipliers, rounded down, and a subgradient."""
        rows = self.rows
        price, cost = self.prices(multipliers)
        value, slot = choose(cost)
        value -= float((multipliers * rows.limit).sum() + self._error_rate * multipliers.sum())
        node, position = spread(np.diff(self._first_option)[slot])
        options = self._first_option[slot[node]] + position
        options = options[np.lexsort((price[options], node))][position == 0]
        owner, position = spread(np.diff(self._first_term)[options])
        terms = self._by_option[self._first_term[options[owner]] + position]
        change = np.bincount(rows.begin[terms], rows.amount[terms], len(rows.limit) + 1)
        change -= np.bincount(rows.end[terms], rows.amount[terms], len(rows.limit) + 1)
        return Iterate(value, slot, multipliers), np.cumsum(change[:-1]) - rows.limit


def ascend(
    dual: Lagrangian,
    choose: Chooser,
    run: Run,
    iterations: int,
    on_rise: Callable[[float], None],
    start: Floats | None = None,
) -> Iterate | None:
    """The best of at most `iterations` iterates, or None if the run is done.

    A step aims at a value above the best so far. That margin grows with each rise, and halves after some
    iterations without one. The direction remembers earlier subgradients, which damps zigzags.
    """
    slots, best, idle, aim = dual.slots, None, 0, 0.0
    multipliers = np.zeros_like(dual.rows.limit) if start is None else start
    direction = np.zeros_like(multipliers)
    for _ in range(iterations):
        if run.done:
            break
        iterate, subgradient = dual.evaluate(multipliers, choose)
        run.spend(1)
        run.iterates.append(min(iterate.value, slots.ceiling) / slots.network.instance.scale)
        if best is None or iterate.value > best.value:
            aim = _first_aim(slots, iterate, run) if best is None else aim * _GROWTH
            best, idle = iterate, 0
            on_rise(best.value)
            _note_priorities(slots, best, run)
        elif (idle := idle + 1) == _PATIENCE:
            aim, idle = aim * _DAMPING, 0
        direction = subgradient + _MEMORY * direction
        direction[(multipliers == 0) & (direction < 0)] = 0
        length = float(np.square(direction).sum())
        if best.value >= slots.ceiling or length < _SMALLEST_AIM**4 or aim < _SMALLEST_AIM:
            break
        multipliers = np.maximum(multipliers + (best.value + aim - iterate.value) / length * direction, 0)
    return best


def _first_aim(slots: Slots, iterate: Iterate, run: Run) -> float:
    """A guess at the duality gap: a share of what it would cost to move each node to its dearest slot."""
    cost = np.where(slots.cost < math.inf, slots.cost, -math.inf)
    aim = 0.1 * float((np.maximum.reduceat(cost, slots.first[:-1]) - cost[iterate.slot]).sum())
    upper = scaled_upper_bound(slots.network.instance, run)
    return max(1.0, aim if upper is None else min(aim, upper - iterate.value))


def _note_priorities(slots: Slots, iterate: Iterate, run: Run) -> None:
    """Leave the starts of the best iterates for the heuristics, the latest first."""
    starts = slots.time[iterate.slot[: slots.size]].astype(float)
    earlier = [keys for keys in run.notes.get("priorities", []) if not np.array_equal(keys, starts)]
    run.notes["priorities"] = [starts, *earlier[: _MOST_PRIORITIES - 1]]
