"""The `allocation` heuristic: independent jobs with time windows, on the machines that cost least.

The prices of the bound `work-prices` tell which modes are promising, and set the scale of the temperatures.

>>> import cpmodels as cm
>>> project = cm.Project(horizon=6)
>>> old, new = project.add_resource("old"), project.add_resource("new")
>>> for name, length in zip("abc", [2, 3, 4]):
...     modes = [cm.Mode(length, {old: 1}, cost=length), cm.Mode(length, {new: 1}, cost=5 * length)]
...     _ = project.add_activity(name, modes=modes)
>>> project.minimize(cm.TotalCost())
>>> cm.solve(project, method="allocation", max_evaluations=100).objective
21
"""

from __future__ import annotations

import numpy as np

from bounds.project.work_prices.refinement import priced_modes
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER, offsets
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.lanes import SUPPORT, Lanes, find_lanes
from cpmodels.project.compiled.mode_prices import mode_prices
from cpmodels.project.model.project import Project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.allocation.walk import LANE, LINK, LINKS, OPTION, SLOT, TOTALS, Walk, advance
from heuristics.project.reheating import Reheating
from heuristics.project.sequencing.records import records
from heuristics.search.rng import new_rng

_CHAINS = 64
"""In one evaluation."""
_DRAWS, _EVEN_SHARE, _WIDTH = 64, 0.08, 1.0
_HOT, _COLD, _SLACK, _TOLERANCE = 0.5, 0.03, 0.1, 0.5
_FIRST_CYCLE, _GROWTH = 5, 4
"""The evaluations for each job in the first cooling, and how much longer each next one is."""
_MOST_CELLS = 20_000_000
_NOTHING = np.zeros(0, np.int64)


def allocation(project: Project, run: Run) -> None:
    """Search until the run is done."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    if not instance.size:
        run.offer(Schedule({}))
    elif plan := new_plan(instance, run):
        Allocator(plan, run, 0).advance(run)
    else:
        raise UnsupportedError(
            "the method 'allocation' needs a place for each job, no budget, and at most one machine a mode"
        )


def new_plan(instance: Instance, run: Run) -> Plan | None:
    """The tables for a project that suits the search."""
    lanes = find_lanes(instance)
    if lanes is None or instance.size * lanes.total > _MOST_CELLS:
        return None
    clocks = np.unique(lanes.clock[lanes.mode[lanes.avoids_breaks]]).tolist()
    if sum(lanes.clocks.shifts[clock].before[-1] for clock in clocks) > _MOST_CELLS:
        return None
    return Plan(instance, lanes, priced_modes(instance, run.part(run.method, 0.1)))


class Plan:
    """What the threads share. `priced` is by mode its cost, with its work at the prices of the bound."""

    def __init__(self, instance: Instance, lanes: Lanes, priced: Floats) -> None:
        self.instance, self.lanes, self.prices = instance, lanes, mode_prices(instance)
        job, price = instance.modes.activity[lanes.mode], self.prices.price
        self.first_option = offsets(lanes.mode, len(price)).copy()
        priced = np.where(
            np.diff(self.first_option) > 0, np.where(np.isfinite(priced), priced, price), np.inf
        )
        first = instance.activities.first_mode
        self.loss: Floats = priced - np.minimum.reduceat(priced, first[:-1])[instance.modes.activity]
        ranked = np.lexsort((self.loss, instance.modes.activity))
        self.best_modes: Ints = ranked[first[:-1]]
        second = self.loss[ranked[first[:-1][np.diff(first) > 1] + 1]]
        second, work = (
            second[np.isfinite(second)],
            max(1, int(instance.modes.duration[self.best_modes].sum())),
        )
        rent = float((priced - price)[self.best_modes].sum())
        self.unit = max(0.5, float(np.median(second)) if len(second) else 0.0, _SLACK * rent / instance.size)
        """What a job typically loses at its second best machine, or what some idle time there costs."""
        self.first_weight = (2 * rent + self.unit * instance.size) / work
        self.draws = self._draws()
        self.option_on = np.full((instance.size, lanes.total), -1, np.int32)
        order = np.argsort(-self.loss[lanes.mode], kind="stable")
        self.option_on[job[order], lanes.lane[order]] = order
        shifts, self.shift_end = self._shift_ends()
        self.options = records(
            OPTION,
            len(job),
            job=job,
            lane=lanes.lane,
            cost=price[lanes.mode],
            length=lanes.length,
            earliest=lanes.earliest,
            latest=lanes.latest,
            shifts=shifts,
        )

    def _draws(self) -> np.ndarray:
        """Evenly spaced points on the shares of each job's modes."""
        instance, is_usable = self.instance, np.isfinite(self.loss)
        first, owner = instance.activities.first_mode[:-1], instance.modes.activity
        share = np.exp(-self.loss / (_WIDTH * self.unit))
        share = share / np.add.reduceat(share, first)[owner] * (1 - _EVEN_SHARE)
        share += _EVEN_SHARE * is_usable / np.add.reduceat(is_usable, first)[owner]
        count = min(
            max(_DRAWS, int(np.bincount(owner).max() / _EVEN_SHARE)),
            max(_DRAWS, _MOST_CELLS // instance.size),
        )
        points = np.arange(instance.size)[:, None] + (np.arange(count) + 0.5) / count
        return np.cumsum(share).searchsorted(points).astype(np.int32)

    def _shift_ends(self) -> tuple[Ints, Ints]:
        lanes, tables = self.lanes, [_NOTHING]
        offset, clock = np.full(len(lanes.mode), -1), lanes.clock[lanes.mode]
        for number in np.unique(clock[lanes.avoids_breaks]).tolist():
            before = lanes.clocks.shifts[number].before
            offset[lanes.avoids_breaks & (clock == number)] = sum(map(len, tables))
            tables.append(np.repeat(before[1:], np.diff(before)))
        return offset, np.concatenate(tables)

    def new_walk(self, seed: int, stream: int) -> Walk:
        """A walk with empty lanes."""
        lanes, size = self.lanes, self.instance.size
        count, deadline = np.bincount(lanes.lane, minlength=lanes.total), lanes.latest + lanes.length
        opens, closes = np.full(lanes.total, NEVER), np.zeros(lanes.total, np.int64)
        np.minimum.at(opens, lanes.lane, lanes.earliest)
        np.maximum.at(closes, lanes.lane, deadline)
        is_odd = (lanes.earliest > opens[lanes.lane]) | (deadline < closes[lanes.lane]) | lanes.avoids_breaks
        is_plain = np.bincount(lanes.lane, is_odd & (lanes.length > 0), lanes.total) == 0
        table = records(
            LANE,
            lanes.total,
            first=np.cumsum(count) - count,
            room=np.maximum(0, closes - opens),
            is_plain=is_plain,
            weight=self.first_weight,
        )
        limits = {
            "least_weight": 1e-2 * self.first_weight,
            "most_weight": 1e3 * (1.0 + self.prices.price.max()),
        }
        return Walk(
            self.options,
            self.draws,
            self.first_option,
            self.option_on,
            self.shift_end,
            table,
            records(SLOT, len(lanes.mode)),
            records(SLOT, int(count.max())),
            records(LINK, LINKS + 1),
            np.zeros(size, np.int64),
            np.zeros(size, np.int64),
            np.zeros(size, np.int64),
            records(TOTALS, 1, best=NEVER, **limits),
            new_rng(seed, stream),
        )

    def schedule(self, option: Ints, worked: Ints) -> Schedule:
        """The schedule with these options, and these starts in working time."""
        mode = self.lanes.mode[option]
        start, end = self.lanes.clocks.span(
            self.lanes.clock[mode], worked, self.instance.modes.duration[mode]
        )
        return self.instance.schedule(start, end, mode)


class Allocator:
    """The search of one thread, in coolings of growing length. The last ends with `whole`."""

    def __init__(self, plan: Plan, whole: Run, stream: int) -> None:
        self._plan, self._walk = plan, plan.new_walk(whole.seed, stream)
        self._reheating = Reheating(whole, _FIRST_CYCLE * plan.instance.size, _GROWTH)
        first, count = plan.first_option[plan.best_modes], np.diff(plan.first_option)[plan.best_modes]
        pending = first + np.random.default_rng([whole.seed, stream]).integers(count)
        advance(self._walk, pending, 0, 0.0, 0.0)

    def advance(self, run: Run) -> None:
        """Search until the run is done."""
        self._offer(run)
        for batch in run.batches(self._reheating.largest_batch):
            heat = self._reheating.heat(batch)
            temperature = self._plan.unit * _COLD * (_HOT / _COLD) ** heat
            advance(self._walk, _NOTHING, _CHAINS * batch, temperature, _TOLERANCE * max(0.0, heat - 0.2))
            self._offer(run)

    def _offer(self, run: Run) -> None:
        plan, walk = self._plan, self._walk
        if (best := int(walk.totals["best"][0])) < NEVER:
            arrays = walk.best_option.copy(), walk.best_start.copy()
            run.propose(plan.instance.unscale(best + plan.prices.constant), lambda: plan.schedule(*arrays))
