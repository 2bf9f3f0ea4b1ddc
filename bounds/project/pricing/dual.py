"""The Lagrangian dual over a catalogue of options: capacities, budgets and lags outside the forest."""

from __future__ import annotations

import numpy as np

from bounds.duality import Relaxed
from bounds.project.pricing.cheapest import Rows, Work, cheapest
from bounds.project.pricing.forest import split_lags
from bounds.project.pricing.options import Catalogue
from cpmodels.core.jit import Floats, kernel
from cpmodels.project.compiled.arrays import offsets

_NEAR, _MIDDLE, _FAR = 0.25, 2.0, 16.0
"""The widths of smoothing, in mean durations. Each counts `_GAIN` times the one before."""
_GAIN = 10.0
_SHARE_OF_SIZE = 0.01
"""The usual allowance for rounding is for sums of millions of terms. These are far shorter."""
_LAG_WEIGHT = 0.25
"""A lag's rows count this much against a whole resource's. They are many, and would drown the capacities."""


class PricedForest:
    """The dual function. `most` limits each price: to the weight of a soft row, and to 0 in a break."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.options = catalogue, catalogue.options
        network, last, low, high = catalogue.network, catalogue.last, catalogue.low, catalogue.high
        budgets, size = network.instance.budgets, network.size
        self.forest, (tail, head, value) = split_lags(
            network, self.options.is_rigid, catalogue.is_exact, catalogue.unit
        )
        weight = network.instance.capacities.weight[catalogue.resources, None]
        # A period of a coarse grid is one period of the project, and bears only its overload.
        most = np.where(weight, weight * catalogue.peak[:, None], np.where(catalogue.capacity, np.inf, 0.0))
        by_lag = high[tail] - low[tail]
        self.most: Floats = np.concatenate(
            [
                most.ravel(),
                np.where(budgets.weight, budgets.weight * catalogue.budget_unit, np.inf),
                np.full(by_lag.sum(), np.inf),
            ]
        )
        limit = np.concatenate(
            [
                (catalogue.capacity / catalogue.peak[:, None]).ravel(),
                budgets.limit / catalogue.budget_unit,
                np.zeros(by_lag.sum()),
            ]
        )
        touched = np.concatenate([tail, head])
        self.rows = Rows(
            last,
            catalogue.padding,
            limit,
            len(limit) - by_lag.sum() + np.append(0, np.cumsum(by_lag)),
            tail,
            head,
            value,
            low[tail],
            offsets(touched, 2 * size).copy(),
            np.argsort(touched, kind="stable") % max(1, len(tail)),
            _LAG_WEIGHT,
        )
        count = (high - low + 1)[self.forest.point]
        self.work = Work(
            low.copy(),
            high.copy(),
            np.zeros((len(catalogue.resources), last + 2 * catalogue.padding + 1)),
            np.zeros(len(limit) + len(tail)),
            np.cumsum(count) - count - low[self.forest.point],
            np.zeros(count.sum()),
            np.zeros(count.sum(), np.int32),
            np.zeros(last + 1),
            np.zeros(last + 1),
            np.zeros(last + 1),
            np.zeros(last + 1, np.int64),
            np.zeros(2 * size, np.int64),
            np.zeros(size, np.int64),
        )
        self._duration = max(1.0, network.shortest.mean() / catalogue.unit)
        self._terms = 1.0 + max(float(self.options.amount.sum()), size, limit.max(initial=0))
        loads = self.options.amount.sum() + self.options.consumption.sum()
        self.ceiling = catalogue.largest_costs + float(loads * self.most[self.most < np.inf].sum())
        """No solution of the relaxation that keeps the hard rows costs more."""

    def relax(self, prices: Floats) -> Relaxed:
        """The value at these prices. The answer behind it stays in `work` until the next call."""
        excess = np.empty_like(prices)
        value = cheapest(self.options, self.forest, self.rows, self.work, prices, excess)
        size = _SHARE_OF_SIZE * (self.catalogue.largest_costs + self._terms * float(prices.sum()))
        return Relaxed(value, size, excess)

    def smooth(self, direction: Floats) -> Floats:
        """The direction with its slow changes over time amplified.

        Activities with flat costs all pile up in the cheapest period, which makes a subgradient mostly noise.
        What the prices must learn is their level over many durations.
        """
        smoothed = direction.copy()
        _spread(direction, smoothed, len(self.work.paid), self.rows.last, self._duration)
        return smoothed

    def last_end(self) -> int:
        """The latest period in which an activity of the latest answer ends."""
        mode = self.work.mode
        return int(self.options.end[self.options.zero[mode] + self.work.time[: len(mode)]].max())

    def carried_over(self, other: PricedForest, prices: Floats) -> Floats:
        """The prices of the same project on another grid, laid over this one. Those of lags start afresh."""
        new, old = self.catalogue, other.catalogue
        by_period = np.pad(prices[: old.capacity.size].reshape(old.capacity.shape), ((0, 0), (0, 1)))
        period = np.minimum(np.arange(new.last) * new.unit // old.unit, old.last)
        scaled = by_period[:, period] * (new.peak / old.peak * new.unit / old.unit)[:, None]
        known = np.append(scaled, prices[old.capacity.size : other.rows.first_row[0]])
        carried: Floats = np.pad(known, (0, len(self.most) - len(known)))
        return np.minimum(carried, self.most)


@kernel
def _spread(direction: Floats, smoothed: Floats, resources: int, periods: int, duration: float) -> None:
    """Add three two-sided exponential averages over time. That is a symmetric, positive definite map."""
    near, middle, far = max(1.0, _NEAR * duration), _MIDDLE * duration, _FAR * duration
    near_decay, middle_decay, far_decay = 1 - 1 / near, 1 - 1 / middle, 1 - 1 / far
    near_gain, middle_gain, far_gain = 0.5 * _GAIN / near, 0.5 * _GAIN**2 / middle, 0.5 * _GAIN**3 / far
    for resource in range(resources):
        given, total = direction[resource * periods :], smoothed[resource * periods :]
        for is_backward in range(2):
            near_sum, middle_sum, far_sum = 0.0, 0.0, 0.0
            for k in range(periods):
                time = periods - 1 - k if is_backward else k
                near_sum, middle_sum, far_sum = (
                    near_sum * near_decay,
                    middle_sum * middle_decay,
                    far_sum * far_decay,
                )
                own = 0.5 * given[time]
                total[time] += (
                    near_gain * (near_sum + own)
                    + middle_gain * (middle_sum + own)
                    + far_gain * (far_sum + own)
                )
                near_sum, middle_sum, far_sum = (
                    near_sum + given[time],
                    middle_sum + given[time],
                    far_sum + given[time],
                )
