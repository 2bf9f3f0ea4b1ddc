"""The Lagrangian dual in which each activity takes its cheapest option, and its ascent.

The ascent climbs a smooth version, in which an activity spreads over its options by their Boltzmann weights,
and lowers the temperature step by step. It uses the spectral projected gradient of Birgin, Martínez and
Raydan. Each evaluation also gives the true value of the dual, and only that is reported.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bounds.duality import rounding_error
from bounds.project.work_prices.options import Drafter, Options
from bounds.project.work_prices.supplies import ModeRows
from cpmodels.core.jit import Floats, Ints, kernel

_NEGLIGIBLE = 18.0
"""An option that costs so many temperatures more than the cheapest has no weight."""
_COOLING, _STEPS, _MEMORY, _BACKTRACKS = 0.4, 120, 8, 8
_STALL = 0.004
"""A temperature is left once a few steps gain less than this share of what smoothing loses."""
_SMALLEST_LOSS, _FAR = 0.01, 2.0


class Value(NamedTuple):
    """The dual at some prices."""

    prices: Floats
    bound: float
    """The true value, less what rounding may have added."""
    smooth: float
    slope: Floats
    loss: float
    """What the spread activities pay above their cheapest options."""
    by_mode: Floats
    """The cost of each mode's cheapest option, with all that it uses paid for."""


class Dual:
    """The prices are those of a unit for a period, by supply and cell, and then those of the rows on modes.

    A peak is at least its `floor`. The prices of its periods add up to at most its weight.
    """

    def __init__(
        self, drafter: Drafter, grid: Ints, options: Options, price: Ints, rows: ModeRows, floor: Ints
    ) -> None:
        self.grid, self._options, self._rows = grid, options, rows
        self._price = np.append(price, [0] * bool(drafter.makespan)).astype(float)
        supplies, shifts, instance = drafter.supplies, drafter.clocks.shifts, drafter.instance
        shape, choices = (len(supplies), len(grid) - 1), np.diff(options.first_mode)[instance.modes.activity]
        self._width = np.array([np.diff(shifts[own.clock].worked(grid)) for own in supplies], float).reshape(
            shape
        )
        self._peak = np.array([own.peak for own in supplies], float)
        limit, most, curvature = np.zeros((3, *shape))
        self.ceiling = float(np.abs(options.cost).max(initial=0)) * (instance.size + 1) + 1
        """No solution of the relaxation costs as much."""
        self._level = np.zeros(len(supplies))
        for k, own in enumerate(supplies):
            width, work = self._width[k], own.amount * own.length.astype(float)
            limit[k] = floor[k] * width if own.peak else integrals(own.time, own.value, grid)
            most[k] = np.where(width > 0, own.overload, 0.0)
            # This is about the second derivative, and so puts all prices on one scale.
            self._level[k] = (work / choices[own.mode]).sum() / max(1.0, width.sum())
            curvature[k] = (
                width
                * self._level[k]
                * own.amount.mean()
                * np.minimum(np.median(width) + 1, own.length.mean())
            )
            self.ceiling += (
                own.peak * own.amount.sum(dtype=float)
                + (own.overload if own.overload < math.inf else 0) * work.sum()
            )
        by_row = np.bincount(rows.row, rows.coefficient**2 / choices[rows.mode], len(rows.limit))
        reach = np.bincount(rows.row, np.abs(rows.coefficient), len(rows.limit)) + np.abs(rows.limit)
        self.ceiling += self._price.sum() + reach @ np.where(rows.overload < np.inf, rows.overload, 0)
        self.limit, self._most = np.append(limit, rows.limit), np.append(most, rows.overload)
        self._curvature = np.maximum(np.append(curvature, by_row), 1e-9)
        self._constant = float(self._peak @ floor)
        self._amounts = (
            float(options.amount.max(initial=0))
            * int(np.diff(options.first_term).max(initial=0))
            * (instance.size + 1)
        )
        self._scratch = np.zeros(len(options.cost))
        self.is_feasible = bool((np.diff(options.first_option[options.first_mode]) > 0).all())
        """Whether each activity has an option."""

    def first_prices(self) -> Floats:
        """Each peak has its weight spread evenly, and all else is free."""
        even = self._peak / np.maximum(1, self._width.sum(axis=1))
        return np.append(even[:, None] * (self._width > 0), np.zeros(len(self._rows.limit)))

    def first_temperature(self) -> float:
        """About what an activity can gain by its choice."""
        options = self._options
        cost, first = (
            options.cost + np.repeat(self._price, np.diff(options.first_option)),
            options.first_option[options.first_mode[:-1]],
        )
        spread = np.add.reduceat(cost, first) / np.diff(first, append=len(cost)) - np.minimum.reduceat(
            cost, first
        )
        return float(0.3 * (spread.mean() + self._peak @ self._level / len(first))) + 1e-9

    def carried_over(self, grid: Ints, prices: Floats) -> Floats:
        """Prices on another grid, laid over this one."""
        count = len(self._peak) * (len(grid) - 1)
        cell = grid.searchsorted((self.grid[:-1] + self.grid[1:]) // 2, "right") - 1
        return self._project(np.append(prices[:count].reshape(-1, len(grid) - 1)[:, cell], prices[count:]))

    def at(self, prices: Floats, temperature: float) -> Value:
        """The value and the slope."""
        rows, width = self._rows, self._width
        rate, by_row = prices[: width.size], prices[width.size :]
        spent = rate.reshape(width.shape) * width
        paid = np.cumsum(spent, axis=1) - spent
        by_mode = self._price + np.bincount(rows.mode, rows.coefficient * by_row[rows.row], len(self._price))
        size = np.abs(by_mode).sum() / len(by_mode) + self._amounts * spent.sum(axis=1).max(initial=0)
        size += np.abs(rows.coefficient) @ by_row[rows.row] + np.abs(self.limit) @ prices + self._constant
        share, passing, inside = np.zeros(len(by_mode)), np.zeros(width.size), np.zeros(width.size)
        least, magnitude, softening, loss = _choose(
            self._options, rate, paid.ravel(), temperature, by_mode, share, passing, inside, self._scratch
        )
        passing = passing.reshape(width.shape)
        load = inside + ((passing.sum(axis=1, keepdims=True) - np.cumsum(passing, axis=1)) * width).ravel()
        slope = np.append(load, np.bincount(rows.row, rows.coefficient * share[rows.mode], len(by_row)))
        value = least + self._constant - float(self.limit @ prices)
        return Value(
            prices,
            value - rounding_error(size + magnitude),
            value - softening,
            slope - self.limit,
            loss,
            by_mode,
        )

    def climb(self, prices: Floats, temperature: float, tolerance: float) -> Iterator[tuple[Value, float]]:
        """Each value that is met, with its temperature, until smoothing loses only that share of it."""
        step, best = 0.5, -math.inf
        while True:
            yield (here := self.at(prices, temperature)), temperature
            recent, before = deque([here.smooth], maxlen=_MEMORY), max(best, here.bound)
            for _ in range(_STEPS if len(prices) else 0):
                heading = (
                    self._project(here.prices + step * temperature * here.slope / self._curvature)
                    - here.prices
                )
                if (promise := float(heading @ here.slope)) <= 1e-4 * _STALL * here.loss:
                    break
                for _ in range(_BACKTRACKS):
                    yield (
                        (there := self.at(np.clip(here.prices + heading, 0, self._most), temperature)),
                        temperature,
                    )
                    if there.smooth >= min(recent) + 1e-4 * promise:
                        break
                    cut = min(0.5, max(0.1, 0.5 * promise / (promise + here.smooth - there.smooth)))
                    heading, promise = heading * cut, promise * cut
                moved = there.prices - here.prices
                bend, length = float(moved @ (here.slope - there.slope)), float(moved**2 @ self._curvature)
                step = min(max(length / (temperature * bend), 1e-4), 10 * step + 1) if bend > 0 else 10 * step
                step, here = min(step, 1e9), there
                recent.append(here.smooth)
                best = max(best, here.bound)
                if len(recent) == _MEMORY and max(recent) - min(recent) < _STALL * here.loss:
                    break
            prices, enough = here.prices, max(_SMALLEST_LOSS, tolerance * abs(here.bound))
            if best - before > max(
                here.loss, enough
            ):  # The top is still far, and warmth allows longer steps.
                temperature /= _COOLING if best - before > _FAR * here.loss else 1
            elif here.loss <= enough or not len(prices):
                return
            else:
                temperature *= _COOLING

    def _project(self, prices: Floats) -> Floats:
        """The nearest prices within their limits, on the scale of the curvature."""
        prices = np.clip(prices, 0.0, self._most)
        rates = prices[: self._width.size].reshape(self._width.shape)
        for supply in np.flatnonzero(self._peak).tolist():
            rate, width, weight = rates[supply], self._width[supply], self._peak[supply]
            if rate @ width > weight:
                order = np.argsort(-rate)
                cut = (np.cumsum((rate * width)[order]) - weight) / np.cumsum(width[order])
                rate[:] = np.maximum(0.0, rate - cut.max())
                rate *= min(1.0, weight / max(rate @ width, 1e-300))
        return prices


def integrals(time: Ints, value: Ints, grid: Ints) -> Floats:
    """By cell, the sum of a step function over its periods."""
    points = np.union1d(time, grid)
    pieces = value[time.searchsorted(points[:-1], "right") - 1] * np.diff(points).astype(float)
    return np.add.reduceat(pieces, points.searchsorted(grid[:-1]))


@kernel
def _choose(
    options: Options,
    rate: Floats,
    paid: Floats,
    temperature: float,
    by_mode: Floats,
    share: Floats,
    passing: Floats,
    inside: Floats,
    scratch: Floats,
) -> tuple[float, float, float, float]:
    """The sum of the cheapest options and of their sizes, what smoothing takes off it, and the loss.

    `paid` is the price of all time before a cell. `by_mode` comes with the price of each mode, and gets its
    cheapest option added. `passing` gets the load on all of the earlier cells, and `inside` that on the cell.
    """
    total = magnitude = softening = loss = 0.0
    first_option, first_term = options.first_option, options.first_term
    for activity in range(len(options.first_mode) - 1):
        begin, end, least = options.first_mode[activity], options.first_mode[activity + 1], math.inf
        for mode in range(begin, end):
            price, cheapest = by_mode[mode], math.inf
            for option in range(np.uint64(first_option[mode]), np.uint64(first_option[mode + 1])):
                cost, term = price + options.cost[option], first_term[option]
                while term < first_term[np.uint32(option + np.uint64(1))]:
                    early, late = options.begin_cell[term], options.end_cell[term]
                    cost += options.amount[term] * (
                        paid[late]
                        - paid[early]
                        + rate[late] * options.end_inside[term]
                        - rate[early] * options.begin_inside[term]
                    )
                    term = np.uint32(term + 1)
                scratch[option], cheapest = cost, min(cheapest, cost)
            by_mode[mode], least = cheapest, min(least, cheapest)
        weights = above = 0.0
        for mode in range(begin, end):
            if by_mode[mode] - least < _NEGLIGIBLE * temperature:
                for option in range(first_option[mode], first_option[mode + 1]):
                    excess = (scratch[option] - least) / temperature
                    scratch[option] = weight = math.exp(-excess) if excess < _NEGLIGIBLE else 0.0
                    weights, above = weights + weight, above + weight * excess
        for mode in range(begin, end):
            if by_mode[mode] - least < _NEGLIGIBLE * temperature:
                for option in range(first_option[mode], first_option[mode + 1]):
                    weight, term = scratch[option] / weights, first_term[option]
                    share[mode] += weight
                    while weight > 0 and term < first_term[option + 1]:
                        early, late, load = (
                            options.begin_cell[term],
                            options.end_cell[term],
                            weight * options.amount[term],
                        )
                        passing[late] += load
                        passing[early] -= load
                        inside[late] += load * options.end_inside[term]
                        inside[early] -= load * options.begin_inside[term]
                        term = np.uint32(term + 1)
        total, magnitude = total + least, magnitude + abs(least)
        softening += temperature * math.log(weights)
        loss += temperature * above / weights
    return total, magnitude, softening, loss
