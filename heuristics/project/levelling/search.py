"""The `levelling` heuristic: the walk seeks a schedule within limits that together cost less than the best.

There is a limit for each priced peak, and one for the sum of the other costs. Where the walk cannot meet
them, allowance passes to the limits that press hardest for their price. The makespan and the other maxima
stay at most those of the incumbent, but in a large project the makespan may rise to where the work suggests.

>>> import cpmodels as cm
>>> project = cm.Project(horizon=6)
>>> crew = project.add_resource("crew", 9)
>>> for name, need in zip("abcd", [1, 2, 3, 4]):
...     _ = project.add_activity(name, 3, {crew: need})
>>> project.minimize(cm.PeakUse({crew: 1}))
>>> cm.solve(project, method="levelling", max_evaluations=100).objective
5
"""

from __future__ import annotations

import numpy as np

from bounds.project.tardiness import deadlines_for, max_tardiness
from bounds.project.work_prices.supplies import sure_windows
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.levelling.layout import Layout
from heuristics.project.levelling.state import Tuning
from heuristics.project.levelling.walk import advance, settle
from heuristics.project.reheating import Reheating

_MOVES = 64
"""In one evaluation."""
_HOT = Tuning(
    temperature=1.0, margin=1.5, spreading=1.0, tilt=1.0, firmness=0.0, rise=0.0, fading=0.02, focus=0.0
)
_SPREADING = (
    _HOT,
    _HOT._replace(temperature=0.4, spreading=0.3, tilt=2.0, firmness=30.0, rise=10.0, focus=0.6),
)
"""The two ends of a cooling of many activities: first spread the work, and then press it down."""
_FEW = _HOT._replace(margin=0.0, tilt=0.0, firmness=1.0, rise=1.0, fading=0.03, focus=0.6)
_WEIGHTING = _FEW, _FEW._replace(temperature=0.3)
"""Those of few activities, which the growing weights drive from one packing to the next."""
_FIRST_CYCLE, _GROWTH, _LONGEST_CYCLE = 2, 5, 400
"""The evaluations an activity in the first cooling, the growth of the next, and those of the longest."""
_ROUNDS = 20
"""The limits are reviewed so many times in a cooling."""
_SHIFT = 0.1
_PASSES = 100
_AMPLE = 2.0**52
"""The limit of a cell that has none. Whole numbers still add up exactly beside it."""


def levelling(project: Project, run: Run) -> None:
    """Search until the run is done."""
    instance = compile_project(project)
    if instance.size:
        Leveller(Layout(instance, run.part(run.method, 0.1)), run, 0).advance(run)
    else:
        run.offer(Schedule({}))


class Leveller:
    """The search of one thread. Its *levels* are the priced peaks, and last the sum of the other costs."""

    def __init__(self, layout: Layout, whole: Run, stream: int) -> None:
        instance = self._instance = layout.instance
        self.layout, self._walk = layout, layout.new_walk(whole.seed, stream)
        self._rng = np.random.default_rng([whole.seed, stream])
        self._reheating = Reheating(
            whole, _FIRST_CYCLE * instance.size, _GROWTH, _LONGEST_CYCLE * instance.size
        )
        self._rows = np.flatnonzero(instance.prices.peak[layout.resources])
        self._price = np.append(instance.prices.peak[layout.resources[self._rows]], 1)
        demand = layout.demand[self._rows]
        cost = np.clip(self._price[:-1] @ demand, layout.cost_unit, layout.cost_unit * instance.size / 4)
        self._unit = np.append(demand, max(cost, layout.cost_unit) * layout.has_costs)
        """By level, a typical step. That of the costs can pay for one of each peak."""
        self.has_maxima = bool(
            instance.costs.makespan or instance.costs.lateness or instance.prices.max_tardiness.any()
        )
        self._review, self._roomy = 0, layout.makespan * (stream != 1)
        """The makespan may rise to `_roomy`."""
        self._limit: Floats = np.zeros(len(self._walk.excess))
        self._aim: Floats = np.zeros(len(self._price))
        """The levels before rounding."""
        self._pressure: Floats = np.zeros(len(self._price))
        self._best, self._gain, self._maxima, self._seen = NEVER, 1, 0, NEVER
        self._is_placed = False
        modes = np.lexsort((instance.modes.duration, ~layout.usable, instance.modes.activity))
        self._place(layout.windows.earliest_start, modes[instance.activities.first_mode[:-1]], None)

    def advance(self, run: Run) -> None:
        """Search until the run is done; not at all while it knows no starts that keep the lags."""
        walk = self._walk
        self._adopt(run)
        if not self._is_placed:
            return
        self._offer(run)
        for batch in run.batches(self._reheating.largest_batch):
            tuning, left = self._tuning(self._reheating.heat(batch)), _MOVES * batch
            while left > 0 and not run.done:
                left -= max(advance(walk, self._instance.costs, left, tuning), self._instance.size)
                self._gain *= 1 if walk.totals["over"][0] else 2
                self._offer(run)
            self._gain, self._review = max(1, self._gain // 2), self._review + batch
            self._shift_allowance()

    def _tuning(self, heat: float) -> Tuning:
        """The other costs weigh as much as the rise of all peaks that would cost the same."""
        layout, walk, rows = self.layout, self._walk, self._rows
        ends, grip = _SPREADING if layout.is_large else _WEIGHTING, (1 - heat) ** 2
        tuning = Tuning(*(first + grip * (last - first) for first, last in zip(*ends, strict=True)))
        if not (layout.has_costs and len(rows)):
            return tuning
        demand = layout.demand[rows]
        depth = np.maximum(0.0, layout.by_period(walk.excess)[rows] / demand[:, None] + tuning.margin)
        price = layout.by_period(walk.price)[rows] * (layout.capacity[rows] > 0)
        force = (2 * tuning.spreading * depth + tuning.tilt * price).sum(axis=1) / demand
        return tuning._replace(cost_rate=float(force.sum() / self._price[:-1].sum()))

    def _adopt(self, run: Run) -> None:
        """Go on from an incumbent that another search has found."""
        with run.best.lock:
            solution, objective = run.solution, run.objective
        if objective is not None and (scaled := self._instance.scaled(objective)) < min(
            self._best, self._seen
        ):
            self._seen = scaled
            start, end, mode = self._instance.arrays(solution)
            self._place(start, mode, end)

    def _place(self, start: Ints, mode: Ints, end: Ints | None) -> None:
        """Begin from these starts. With their ends, no maximum may rise again."""
        instance, layout, walk = self._instance, self.layout, self._walk
        windows = layout.windows
        if end is not None and self.has_maxima:
            windows = sure_windows(instance, self._deadlines(end)) or windows
        layout.confine(walk, windows)
        for name, values in (("mode", mode), ("start", start), ("end", start)):
            walk.activities[name] = walk.activities[f"new_{name}"] = values
        self._is_placed = settle(walk, instance.costs, np.argsort(start, kind="stable"), _PASSES)
        if self._is_placed:
            self._best, self._limit = NEVER, np.zeros(len(walk.excess))
            walk.totals["cost"] = layout.cost(walk)
            walk.excess[:] = layout.loads(walk)
            self._aim = self._levels(walk.excess)
            self._set_limits(np.full(len(self._price), _AMPLE))

    def _deadlines(self, end: Ints) -> Ints:
        instance, costs = self._instance, self._instance.costs
        deadline = np.minimum(
            instance.activities.deadline, deadlines_for(instance, max_tardiness(instance, end))
        )
        if costs.makespan:
            deadline = np.minimum(deadline, max(end.max(), self._roomy))
        if costs.lateness:
            deadline = np.minimum(deadline, costs.due + (end - costs.due).max())
        return deadline

    def _levels(self, load: Floats) -> Floats:
        layout = self.layout
        by_period = layout.by_period(load)[self._rows]
        return np.append((by_period * (layout.capacity[self._rows] > 0)).max(axis=1), load[layout.sums])

    def _offer(self, run: Run) -> None:
        """Offer the schedule in hand if it keeps the capacities and is the best yet, and aim below it."""
        instance, layout, walk = self._instance, self.layout, self._walk
        load = walk.excess + self._limit
        by_period = layout.by_period(load)
        if ((by_period > layout.capacity) & (layout.capacity > 0)).any() or (
            load[layout.sums + 1 :] > layout.budgets
        ).any():
            return
        start, end, mode = (walk.activities[name].copy() for name in ("start", "end", "mode"))
        levels, costs = self._levels(load), instance.costs
        maxima = costs.makespan * int(end.max()) + max_tardiness(instance, end) + layout.prices.constant
        maxima += costs.lateness * int((end - costs.due).max())
        total = int(self._price[:-1] @ levels[:-1].astype(np.int64)) + int(walk.totals["cost"][0]) + maxima
        if total < self._best:
            run.propose(instance.unscale(total), lambda: instance.schedule(start, end, mode))
            self._best, self._aim = total, levels
            self._maxima = maxima + costs.makespan * max(0, self._roomy - int(end.max()))
            if self.has_maxima and (windows := sure_windows(instance, self._deadlines(end))):
                layout.confine(walk, windows)
            self._round_aim()

    def _shift_allowance(self) -> None:
        """A level's pressure is what the walk would gain by more of it, for the price."""
        layout, walk = self.layout, self._walk
        force = walk.weight * (walk.excess > 0)
        by_row = layout.by_period(force)[self._rows].sum(axis=1)
        self._pressure += np.append(by_row, force[layout.sums]) / self._price
        if self._review >= self._reheating.length // _ROUNDS and self._best < NEVER:
            value = self._price * self._unit
            if (mean := self._pressure @ value / max(value.sum(), 1e-9)) > 0:
                self._aim = self._aim + _SHIFT * self._unit * np.clip(self._pressure / mean - 1, -1, 2)
            self._review, self._pressure = 0, 0 * self._pressure
            self._round_aim()

    def _round_aim(self) -> None:
        """Whole limits near the aim that cost less than the best. What rounding down leaves is handed out."""
        allowance, price, unit = self._best - self._maxima - self._gain, self._price, self._unit
        self._aim = self._aim + unit * (allowance - price @ self._aim) / max(price @ unit, 1e-9)
        levels = np.floor(self._aim + 1e-6)
        left = allowance - price @ levels
        wishes = np.argsort(levels - self._aim + self._rng.random(len(price)) / 2)
        for level in np.append(wishes, np.argsort(-price))[
            np.append(unit[wishes], unit[np.argsort(-price)]) > 0
        ].tolist():
            if price[level] <= left:
                levels[level], left = levels[level] + 1, left - price[level]
        if unit.any():
            cheapest = np.where(unit > 0, price, NEVER).argmin()
            levels[cheapest] += left // price[cheapest]
        self._set_limits(levels)

    def _set_limits(self, levels: Floats) -> None:
        layout, walk = self.layout, self._walk
        by_period = layout.capacity.copy()
        by_period[self._rows] = np.minimum(by_period[self._rows], levels[:-1, None])
        by_period[layout.capacity == 0] = _AMPLE
        limit = layout.cells(
            by_period, np.append(levels[-1] if layout.has_costs else _AMPLE, layout.budgets), 0.0
        )
        walk.excess[:] += self._limit - limit
        walk.totals["over"], self._limit = np.count_nonzero(walk.excess > 0), limit
