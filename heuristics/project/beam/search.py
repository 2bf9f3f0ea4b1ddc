"""The `beam` heuristic: beam search through time, for a schedule that is shorter than the incumbent.

It is strongest where capacities vary so much that long activities have few places to go. Each sweep aims at
one period less than the incumbent, with the incumbent's modes. It favours the states that have started scarce
and urgent activities. After a failure the beam widens, and the activities that missed their last start gain
weight.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", [1, 1, 1, 0, 1, 1, 0, 1])
>>> for name, duration in [("a", 2), ("b", 3), ("c", 1)]:
...     _ = project.add_activity(name, duration, {crew: 1})
>>> cm.solve(project, method="beam", max_evaluations=100).objective
8
"""

from __future__ import annotations

import numpy as np

from cpmodels.core.errors import UnsupportedError
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.core.tables import Table, table
from cpmodels.project import features
from cpmodels.project.compiled.arrays import offsets
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.model.project import Project
from heuristics.project.beam.prices import Prices, find_prices
from heuristics.project.beam.slots import UNSTARTED, Slots, find_ties, narrow, new_slots
from heuristics.project.beam.sweep import (
    FAILED,
    FOUND,
    STATES_A_WIDTH,
    Beam,
    Guide,
    new_beam,
    restart,
    state_bytes,
    sweep,
)
from heuristics.project.decoding.space import ordering_lags
from heuristics.project.lists.starting import new_search

SUPPORT = features.Support(
    "the method 'beam'",
    features.CLASSICAL | features.WINDOWS | features.HARD_LAGS | features.PROFILES | {features.PAUSES},
)

_FIRST_WIDTH, _GROWTH = 60, 1.12
_MOST_BYTES = 100_000_000
_WORK_AN_EVALUATION, _LARGEST_BATCH = 2000, 2000
_REPRICING = 0.97
"""Prices are found again when the aim has fallen to this share of the one that they were found for."""
_LEARNING, _FADING = 0.3, 0.98
_NOISE = 0.1
_TIED_WORTH = 0.1
"""Starting an activity that a maximum lag ties to a later one is as much a debt as a gain."""


def beam(project: Project, run: Run) -> None:
    """Sweep until the run is done, or no shorter schedule with the same modes can exist."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    if new_search(project, run):
        search = BeamSearch(instance, run.seed, 0)
        search.advance(run)
        if search.is_too_large:
            raise UnsupportedError(
                "the method 'beam' needs coarse time, small capacities and a moderate size, and no activity "
                "that both pauses and varies its demands"
            )


def suits_beam(instance: Instance, run: Run) -> bool:
    """Whether the beam can aim below the incumbent, or at the horizon while there is none."""
    if not (SUPPORT.covers(instance.features) and instance.minimizes_makespan):
        return False
    if run.solution is None:
        return new_slots(instance, instance.activities.first_mode[:-1], instance.horizon) is not None
    return new_slots(instance, instance.arrays(run.solution)[2], run.solution.makespan) is not None


class BeamSearch:
    """A search that can be paused."""

    def __init__(self, instance: Instance, seed: int, stream: int) -> None:
        self._instance, self._rng = instance, np.random.default_rng([seed, stream])
        self._activities, self._rules = _rules(instance)
        self._width, self._boost = float(_FIRST_WIDTH), np.ones(instance.size)
        self._mode: Ints = instance.activities.first_mode[:-1]
        self._aim = self._priced_for = -1
        self._slots: Slots | None = None
        self._prices: Prices | None = None
        self._beam: Beam | None = None
        self._guide: Guide | None = None
        self.is_too_large = False

    def advance(self, run: Run) -> None:
        """Go on until the run is done. It returns at once while it has nothing to aim at."""
        for batch in run.batches(lambda: _LARGEST_BATCH):
            self._follow_incumbent(run)
            if self._slots is None:
                return
            slots, beam, guide = self._slots, self._beam, self._guide
            if beam is None or guide is None:
                beam, guide = self._beam, self._guide = self._new_sweep(slots)
            sweep(slots, guide, beam, batch * _WORK_AN_EVALUATION)
            outcome = beam.status["outcome"][0]
            if outcome == FOUND:
                start = beam.start[beam.states[0] * len(beam.keys) :][: self._instance.size].astype(np.int64)
                end = slots.end[np.arange(len(start)), start].astype(np.int64)
                run.offer(self._instance.schedule(start, end, self._mode))
            elif outcome == FAILED:
                self._boost **= _FADING
                self._boost *= 1 + _LEARNING * guide.blame / max(guide.blame.max(), 1e-9)
                self._width = min(self._width * _GROWTH, _MOST_BYTES / STATES_A_WIDTH / state_bytes(slots))
                self._guide = None

    def _follow_incumbent(self, run: Run) -> None:
        instance, incumbent = self._instance, run.solution
        aim = instance.horizon if incumbent is None else incumbent.makespan - 1
        if aim == self._aim:
            return
        self._aim, self._guide = aim, None
        mode = self._mode if incumbent is None else instance.arrays(incumbent)[2]
        if self._slots is None or aim < _REPRICING * self._priced_for or (mode != self._mode).any():
            self._mode, self._priced_for, self._beam = mode, aim, None
            self._slots, self._prices = new_slots(instance, mode, max(0, aim)), None
            self.is_too_large = self._slots is None
        if self._slots is None:
            return
        slots = self._slots
        self._allowed = allowed = slots.fits & (slots.end <= aim)
        if not narrow(slots, find_ties(slots), allowed, np.zeros((2, instance.size), np.int64)):
            self._slots = None
            return
        self._prices = self._prices or find_prices(slots, allowed, run.outermost)
        if self._prices is None:
            self._slots = None
            return
        times = np.where(allowed, np.arange(allowed.shape[1], dtype=np.int16), np.int16(UNSTARTED))
        self._next_start = np.full_like(times, UNSTARTED)
        self._next_start[:, :-1] = np.minimum.accumulate(times[:, :0:-1], axis=1)[:, ::-1]
        self._urgency = 1 / np.sqrt(1.0 + allowed.sum(axis=1, keepdims=True) - allowed.cumsum(axis=1))

    def _new_sweep(self, slots: Slots) -> tuple[Beam, Guide]:
        """An activity's worth is its value, and more the fewer starts it has left."""
        rng, prices, size, width, beam = (
            self._rng,
            self._prices,
            self._instance.size,
            int(self._width),
            self._beam,
        )
        assert prices is not None
        if beam is None or len(beam.states) <= STATES_A_WIDTH * width:
            beam = new_beam(slots, width * 3 // 2, int(np.diff(self._activities["first_rule"]).max()))
        restart(beam, slots, width)
        value = (prices.value + 0.1 / size) * np.exp(_NOISE * rng.standard_normal(size))
        worth = value[:, None] + rng.uniform(0.5, 3) * (value + 1 / size)[:, None] / 2 * self._urgency
        worth *= (self._boost * np.where(self._activities["may_wait"][:-1], _TIED_WORTH, 1))[:, None]
        share = rng.uniform(0.2, 0.9)
        return beam, Guide(
            self._allowed,
            self._next_start,
            worth,
            share * prices.start,
            share * prices.period,
            self._activities,
            self._rules,
            np.zeros(size),
        )


def _rules(instance: Instance) -> tuple[Table, Table]:
    """The tables `activities` and `rules` of a `Guide`. Each lag is a rule of both its activities."""
    size, (tail, head, from_end, to_end, value, _) = instance.size, instance.lags
    comes_first, topological = ordering_lags(instance)
    owner = np.append(head, tail)
    order = np.argsort(owner, kind="stable")
    columns = {
        "other": (tail, head),
        "own_end": (to_end, from_end),
        "other_end": (from_end, to_end),
        "value": (value, value),
        "comes_first": (comes_first, comes_first),
        "is_head": (np.ones_like(head), np.zeros_like(head)),
    }
    rules = table(len(owner), **{name: np.append(*sides)[order] for name, sides in columns.items()})
    level, reach = np.zeros((2, size), np.int64)
    at_once = np.flatnonzero(comes_first & (instance.arcs.value == 0))
    for lag in at_once[np.argsort(np.argsort(topological)[tail[at_once]])].tolist():
        level[head[lag]] = max(level[head[lag]], level[tail[lag]] + 1)
    np.maximum.at(reach, tail, value)
    np.maximum.at(reach, head[~comes_first], -instance.arcs.value[~comes_first])
    may_wait = np.bincount(head[~comes_first], minlength=size) > 0
    return table(
        size + 1, first_rule=offsets(owner, size), level=level, reach=reach, may_wait=may_wait
    ), rules
