"""The ascent of one dual over ever finer grids, each from the prices of the one before."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from bounds.project.network import Windows
from bounds.project.work_prices.dual import Dual, Value
from bounds.project.work_prices.options import Drafter
from bounds.project.work_prices.supplies import Supply, mode_rows, supplies_of, sure_windows
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import ModePrices, mode_prices
from cpmodels.project.compiled.shifts import Clocks

CELLS = (1, 12, 100, 800, 6400)

_TOLERANCE = 3e-4
_REHEATING = 100.0
_FEWEST_CELLS_FOR_SHIFTS = 50
_MOST_CELLS = 500_000
_SECONDS_A_MODE_AND_CELL, _LONGEST_DRAFT = 1e-6, 1.0


class Refinement:
    """Without `prices` nothing has a cost but the peaks. `floor` has a bound on each supply's peak."""

    def __init__(
        self, clocks: Clocks, windows: Windows, supplies: Sequence[Supply], prices: ModePrices | None = None
    ) -> None:
        instance = clocks.instance
        self.clocks, self.supplies, self.floor = clocks, supplies, np.zeros(len(supplies), np.int64)
        self._drafter = Drafter(clocks, windows, supplies, has_costs=prices is not None)
        self._price = prices.price if prices else 0 * instance.prices.mode
        rows = mode_rows(instance, (prices or mode_prices(instance)).is_counted)
        self._rows = rows if prices else rows._replace(overload=np.where(rows.overload < np.inf, 0, np.inf))
        self._begin = min(int(windows.earliest_start.min()), clocks.until - 1)
        self._reach = self._busy_until(windows)
        self._dual: Dual | None = None
        self._temperature, self._cells = 0.0, 0
        self.best: Value | None = None
        """The best value on the latest grid."""

    def least_costs(self) -> float | None:
        """What the activities and the makespan cost if all supplies are free; None if that takes too long."""
        options = self._drafter.options(grid := self._grid(1), keeps_shifts=False)
        if options is None:
            return None
        dual = Dual(self._drafter, grid, options, self._price, self._rows, 0 * self.floor)
        return dual.at(0 * dual.first_prices(), 1.0).bound if dual.is_feasible else math.inf

    def climb(self, cells: int, run: Run) -> Iterator[float]:
        """The bound after each step on a grid of about that many cells; infinity if there is no schedule."""
        if (dual := self._next_dual(cells, run)) is None:
            return
        if not dual.is_feasible:
            yield math.inf
            return
        prices, temperature = dual.first_prices(), dual.first_temperature()
        if self._dual and self.best:
            prices = dual.carried_over(self._dual.grid, self.best.prices)
            temperature = min(temperature, max(_REHEATING * self._temperature, temperature / _REHEATING**2))
        self._dual, self.best = dual, None
        for value, self._temperature in dual.climb(prices, temperature, _TOLERANCE):
            if self.best is None or value.bound > self.best.bound:
                self.best = value
            if value.bound > dual.ceiling + float(self.floor @ [float(own.peak) for own in self.supplies]):
                yield math.inf
                return
            yield value.bound

    def settle(self, grids: Sequence[int], run: Run) -> None:
        """Climb on grids of these sizes, for the prices alone. Only the first outlasts the run."""
        for cells in grids:
            for bound in self.climb(cells, run):
                if bound == math.inf or (run.done and cells > 1):
                    return

    def rates(self, time: Ints) -> Floats | None:
        """By supply, the best prices of a unit at these times; None if there are none yet."""
        if self._dual is None or self.best is None:
            return None
        grid = self._dual.grid
        by_cell = self.best.prices[: len(self.supplies) * (len(grid) - 1)].reshape(-1, len(grid) - 1)
        return by_cell[:, np.minimum(grid.searchsorted(time, "right"), len(grid) - 1) - 1]

    def _next_dual(self, cells: int, run: Run) -> Dual | None:
        """On the finest grid up to that size which is small enough, if it is finer than the last."""
        cells = min(cells, self._reach - self._begin, _MOST_CELLS // max(1, len(self.supplies)))
        seconds = min(_LONGEST_DRAFT, _SECONDS_A_MODE_AND_CELL * cells * len(self._price))
        is_exact = cells == self._reach - self._begin
        while cells > (self._cells if is_exact else 1.5 * self._cells):
            if self._cells and not run.counted and run.outermost.time_left < 2 * seconds:
                return None
            grid = self._grid(cells)
            for keeps_shifts in (True, False)[not (is_exact or cells >= _FEWEST_CELLS_FOR_SHIFTS) :]:
                if options := self._drafter.options(grid, keeps_shifts=keeps_shifts):
                    self._cells = cells
                    return Dual(self._drafter, grid, options, self._price, self._rows, self.floor)
            cells, is_exact = 2 * cells // 3, False
        return None

    def _grid(self, cells: int) -> Ints:
        """Even cells while the resources are busy, and then ever wider ones."""
        begin, length, until = self._begin, self._reach - self._begin, self.clocks.until
        even = begin + np.round(np.linspace(0, length, cells + 1)).astype(np.int64)
        wider = [min(until, begin + (length << k)) for k in range(1, 47)]
        return np.unique(np.concatenate([[0], even, wider, [until]]))

    def _busy_until(self, windows: Windows) -> int:
        """A guess at the time by which good schedules end, if each mode is equally likely."""
        instance, until = self.clocks.instance, self.clocks.until
        if not self._drafter.makespan and instance.activities.deadline.max() < NEVER:
            return until
        choices, latest = (
            np.diff(instance.activities.first_mode)[instance.modes.activity],
            int(windows.earliest_end.max()),
        )
        dates = np.append(instance.activities.deadline, instance.costs.due)
        reach = max(2 * latest - self._begin, int(dates[dates < instance.horizon].max(initial=0)))
        for own in self.supplies:
            if not own.peak:
                work = (own.amount / choices[own.mode] * own.length).sum() / max(1, own.value.max())
                shifts = self.clocks.shifts[own.clock]
                reach = max(
                    reach,
                    int(shifts.moment(shifts.worked(np.array([latest])) + int(min(2 * work, until)))[0]),
                )
        return max(self._begin + 1, min(reach, until))


def priced_modes(instance: Instance, run: Run) -> Floats:
    """By mode, its cost with its work paid for at the prices of two coarse grids, as far as the run gets."""
    prices, windows = mode_prices(instance), sure_windows(instance)
    if windows is None:
        return prices.price.astype(float)
    clocks = Clocks(instance, int(windows.latest_end.max()))
    refinement = Refinement(clocks, windows, supplies_of(instance, clocks), prices)
    refinement.settle(CELLS[: 1 + bool(np.ptp(windows.earliest_start) or np.ptp(windows.latest_end))], run)
    return prices.price.astype(float) if refinement.best is None else refinement.best.by_mode
