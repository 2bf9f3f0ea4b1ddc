"""The tables of the levelling search, and the loads of a schedule in its cells."""

from __future__ import annotations

import numpy as np

from bounds.project.costs import has_start_costs
from bounds.project.network import Windows, usable_modes
from bounds.project.work_prices.makespans import peak_costs
from bounds.project.work_prices.refinement import CELLS, Refinement
from bounds.project.work_prices.supplies import Supply, steady_runs, supplies_of, sure_windows
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run
from cpmodels.core.tables import Table
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, offsets, ranges
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import mode_prices
from cpmodels.project.compiled.shifts import Clocks, has_few_steps, run_modes
from heuristics.project.levelling.state import ACTIVITY, CHANGE, LINK, MODE, MOST_PUSHES, RUN, TOTALS, Walk
from heuristics.project.sequencing.records import records
from heuristics.search.rng import new_rng

SUPPORT = features.Support(
    "the method 'levelling'",
    {
        *(features.MODES, features.PAUSES, features.ACTIVITY_CALENDARS),
        *(features.BUDGETS, features.SOFT_BUDGETS, features.SOFT_LAGS),
        *(features.PEAK_USE, features.MODE_COSTS, features.MAX_TARDINESS),
    }.union(features.WINDOWS, features.HARD_LAGS, features.PROFILES, features.TIME_COSTS),
)

_MOST_CELLS = 4_000_000
_FEWEST_FOR_PRICES = 150


def _refusal(what: str) -> UnsupportedError:
    return UnsupportedError(f"{SUPPORT.name} does not support {what}")


class Layout:
    """Each resource with a priced peak, or that can run short, has a row of cells: one for each period.

    Raises `UnsupportedError`, which names what the search cannot do.
    """

    def __init__(self, instance: Instance, run: Run) -> None:
        SUPPORT.require(instance.features)
        self.instance, self.prices, runs = instance, mode_prices(instance), instance.runs
        is_steady = steady_runs(instance)
        if (instance.budgets.weight[~self.prices.is_counted] > 0).any():
            raise _refusal("soft budgets that need not be used up")
        if (~is_steady & (instance.activities.pausable[instance.run_activities] > 0)).any():
            raise _refusal("activities that both pause and vary their demands")
        if (windows := sure_windows(instance)) is None:
            raise _refusal("lags that cannot be kept within the horizon")
        self.windows: Windows = windows
        self.periods = max(1, int(windows.latest_end.max()))
        least = np.where(instance.capacities.value > 0, instance.capacities.value, NEVER)
        least = np.minimum.reduceat(least, instance.capacities.first[:-1]) if len(least) else least
        demand = np.bincount(runs.resource, runs.amount, len(least))
        self.resources: Ints = np.flatnonzero((demand > least) | ((demand > 0) & (instance.prices.peak > 0)))
        if max(1, len(self.resources)) * self.periods > _MOST_CELLS or not has_few_steps(
            instance, self.periods
        ):
            raise _refusal("so long a horizon")
        self._clocks = Clocks(instance, self.periods)
        if len(self._clocks.shifts) * self.periods > _MOST_CELLS:
            raise _refusal("so many calendars")
        self._clock, time = self._clocks.of_modes(runs.length > 0), np.arange(self.periods + 2)
        self.shape = len(self.resources), self.periods + 1
        self.sums = max(1, self.shape[0]) * self.shape[1]
        steps = (self._clocks.steps[resource] for resource in self.resources.tolist())
        self.capacity: Floats = np.array(
            [value[at.searchsorted(time[:-1], "right") - 1] for at, value in steps], float
        ).reshape(self.shape)
        kept = np.isin(runs.resource, self.resources)
        self._row, self._user = self.resources.searchsorted(runs.resource[kept]), run_modes(instance)[kept]
        self.runs = records(
            RUN,
            len(self._row),
            row=self._row * self.shape[1],
            offset=runs.offset[kept],
            length=(runs.length * ~is_steady)[kept],
            amount=runs.amount[kept],
        )
        self.demand: Floats = np.bincount(self._row, runs.amount[kept], self.shape[0]) / np.bincount(
            self._row, minlength=self.shape[0]
        )
        """By row, a typical demand."""
        self._worked = np.concatenate(
            [
                np.append(own.worked(time[:-1]), own.before[-1] + (k == 0))
                for k, own in enumerate(self._clocks.shifts)
            ]
        )
        self._moment = np.concatenate(
            [np.minimum(own.moment(time), self.periods) for own in self._clocks.shifts]
        )
        self._consumption = instance.budgets.consumption[:, ~self.prices.is_counted].astype(float, order="C")
        self.budgets: Floats = instance.budgets.limit[~self.prices.is_counted].astype(float)
        self.has_costs = bool(
            self.prices.price.any() or has_start_costs(instance) or instance.lags.weight.any()
        )
        self.cost_unit = self._typical_cost()
        self.usable, self.is_large = usable_modes(instance), instance.size >= _FEWEST_FOR_PRICES
        peaks = [own for own in supplies_of(instance, self._clocks) if own.peak and self.is_large]
        self.makespan = 0
        """The one at which the work of a large project, spread evenly, would cost least."""
        if instance.costs.makespan and peaks:
            self.makespan = peak_costs(self._clocks, windows, peaks, np.zeros(len(peaks), np.int64))[1]
        self._price = self.cells(self._prices_of_peaks(peaks, run), np.zeros(1 + len(self.budgets)), 0.0)

    def _prices_of_peaks(self, priced: list[Supply], run: Run) -> Floats:
        price, time = np.zeros(self.shape), np.arange(self.shape[1])
        for count, supply in enumerate(priced):
            refinement = Refinement(self._clocks, self.windows, [supply])
            refinement.settle(CELLS[:3], run.part(run.method, 1 / (len(priced) - count)))
            if (rate := refinement.rates(time)) is not None and rate.any():
                price[self.resources.searchsorted(supply.resource)] = rate[0] / rate.max()
        return price

    def _typical_cost(self) -> float:
        """What a move changes of the costs other than peaks."""
        costs, price = self.instance.costs, self.prices.price
        rates = costs.tardiness + costs.earliness + costs.completion + costs.overrun
        rates = np.append(rates, self.instance.lags.weight)
        steps = np.concatenate(
            [
                price,
                costs.tardy,
                np.append(rates, np.abs(costs.piece_slope)) * max(1.0, self.instance.shortest.mean() / 3),
            ]
        )
        return float(steps[steps > 0].mean()) if steps.any() else 1.0

    def new_walk(self, seed: int, stream: int) -> Walk:
        """A walk with no activity placed."""
        instance, size = self.instance, self.instance.size
        first_run, first_mode = offsets(self._user, len(self._clock)), instance.activities.first_mode
        leading = np.append(self.runs, records(RUN, 1))[np.where(np.diff(first_run), first_run[:-1], -1)]
        modes = records(
            MODE,
            len(self._clock),
            duration=instance.modes.duration,
            clock=self._clock * (self.periods + 2),
            pauses=instance.activities.pausable[instance.modes.activity],
            price=self.prices.price,
            first_run=first_run[:-1],
            runs=np.diff(first_run),
            row=leading["row"],
            amount=leading["amount"],
        )
        links, first_link = self._links()
        activities = records(
            ACTIVITY,
            size,
            first_mode=first_mode[:-1],
            modes=np.diff(first_mode),
            first_link=first_link[:-1],
            links=np.diff(first_link),
        )
        spread = np.maximum(1.0, self._consumption.std(axis=0))
        unit = self.cells(self.demand[:, None] + 0 * self.capacity, np.append(self.cost_unit, spread), 1.0)
        return Walk(
            activities,
            modes,
            self.runs,
            links,
            self._consumption,
            self._worked,
            self._moment,
            np.zeros(len(unit)),
            self._price,
            0 * unit,
            1 / unit,
            np.zeros(len(unit), np.int64),
            np.arange(size),
            np.zeros(2 * size + 2, np.int64),
            np.zeros(size, np.int64),
            np.zeros(MOST_PUSHES, np.int64),
            records(CHANGE, 2 * MOST_PUSHES * int(np.diff(first_run).max()) + 1 + len(spread)),
            records(TOTALS, 1, periods=self.periods, sums=self.sums, has_costs=self.has_costs),
            new_rng(seed, stream),
        )

    def cells(self, by_period: np.ndarray, sums: Floats, blank: float) -> Floats:
        """An array by cell. Without a resource there is one `blank` row."""
        return np.concatenate([by_period.ravel(), np.full(self.sums - by_period.size, blank), sums])

    def by_period(self, by_cell: Floats) -> Floats:
        """The cells of the resources, by row and period."""
        return by_cell[: self.capacity.size].reshape(self.shape)

    def _links(self) -> tuple[Table, Ints]:
        lags = self.instance.lags
        owner = np.append(lags.tail, lags.head)
        links = records(
            LINK,
            len(owner),
            other=np.append(lags.head, lags.tail),
            own_end=np.append(lags.from_end, lags.to_end),
            other_end=np.append(lags.to_end, lags.from_end),
            value=np.tile(lags.value, 2),
            weight=np.tile(lags.weight, 2),
            sign=np.repeat([1, -1], len(lags.tail)),
        )
        return links[np.argsort(owner, kind="stable")], offsets(owner, self.instance.size)

    def confine(self, walk: Walk, windows: Windows) -> None:
        """Keep each mode within the window of its activity."""
        activity, worked, clock = self.instance.modes.activity, self._worked, walk.modes["clock"]
        last = worked[clock + windows.latest_end[activity]] - self.instance.modes.duration
        last = np.minimum(last, worked[clock + windows.latest_start[activity] + 1] - 1)
        walk.modes["first"] = worked[clock + windows.earliest_start[activity]]
        walk.modes["last"] = np.where(self.usable, last, -1)

    def cost(self, walk: Walk) -> int:
        """What the walk's schedule costs, apart from the peaks and the maxima."""
        own, lags = walk.activities, self.instance.lags
        points = np.array([own["start"], own["end"]])
        short = lags.value - points[lags.to_end, lags.head] + points[lags.from_end, lags.tail]
        return int(own["cost"].sum() + lags.weight @ np.maximum(0, short))

    def loads(self, walk: Walk) -> Floats:
        """By cell, the load of the walk's schedule."""
        own, modes = walk.activities, walk.modes[walk.activities["mode"]]
        number, activity = ranges(modes["first_run"], modes["first_run"] + modes["runs"])
        runs = self.runs[number]
        begin = own["start"][activity] + runs["offset"]
        end = np.where(runs["length"], begin + runs["length"], own["end"][activity])
        change = np.bincount(runs["row"] + begin, runs["amount"], self.sums) - np.bincount(
            runs["row"] + end, runs["amount"], self.sums
        )
        return np.concatenate(
            [np.cumsum(change), walk.totals["cost"], self._consumption[own["mode"]].sum(axis=0)]
        )
