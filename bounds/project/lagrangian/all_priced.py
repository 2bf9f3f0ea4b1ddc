"""The `lagrangian` bound: capacities and lags get prices, so each activity picks its start on its own.

This is LR* of Kusakabe and Nakamori, sections 4.2 and 4.3. A lag is relaxed period by period: an activity
does not run in a period that the start of the other one bars. An iteration is linear in the starts of all
activities times their runs and lags.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", capacity=1)
>>> for name in "abc":
...     _ = project.add_activity(name, duration=2, demands={crew: 1})
>>> project.minimize(cm.TotalCompletion())
>>> cm.lower_bound(project, method="lagrangian").value
12
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from bounds.project.lagrangian.ascent import Lagrangian, Rows, ascend, capacity_rows
from bounds.project.lagrangian.slots import Slots, relaxations
from bounds.project.screen import screened
from bounds.project.support import TIMES, relaxation
from cpmodels.core.jit import Floats, Ints
from cpmodels.core.run import Run
from cpmodels.core.values import integer
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, spread
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project

SUPPORT = relaxation("the bound 'lagrangian'", TIMES | features.PROFILES)


def lagrangian(project: Project, run: Run, *, iterations: int = 300) -> None:
    """Make at most `iterations` subgradient steps."""
    iterations = integer(iterations, "iterations", minimum=1)
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    network = screened(instance, run, fit=True, max_lags=False)
    for slots in relaxations(network, run) if network else ():
        if slots.is_empty:
            slots.report(math.inf, run)
            continue
        capacities = capacity_rows(slots)
        lags = _lag_rows(slots, len(capacities.limit))
        dual = Lagrangian(slots, Rows._make(map(np.concatenate, zip(capacities, lags, strict=True))))
        ascend(dual, partial(_each_cheapest, slots), run, iterations, partial(slots.report, run=run))


def _each_cheapest(slots: Slots, cost: Floats) -> tuple[float, Ints]:
    least = np.minimum.reduceat(cost, slots.first[:-1])
    cheapest = np.flatnonzero(cost == least[slots.node])
    return float(least.sum()), cheapest[cheapest.searchsorted(slots.first[:-1])]


def _lag_rows(slots: Slots, first_row: int) -> Rows:
    """By pair with lags and by period: the follower runs in it, or the leader bars it, but not both."""
    leader, follower, least, most = _lag_intervals(slots)
    length = np.ones_like(slots.low)
    length[: slots.size] = np.maximum(slots.network.shortest // slots.unit, 1)
    rows = slots.high[follower] + length[follower] - slots.low[follower]
    begin = first_row + np.cumsum(rows) - rows
    zero = begin - slots.low[follower]

    pair, option, time, is_closed = _options_of(slots, follower)
    runs_from = zero[pair] + time
    parts = [(option, runs_from, runs_from + length[follower[pair]] * is_closed)]
    pair, option, time, is_closed = _options_of(slots, leader)
    first, last = begin[pair], begin[pair] + rows[pair]
    barred_from = np.where(is_closed, zero[pair] + time + most[pair] + length[follower[pair]], last)
    parts.append((option, first, np.clip(zero[pair] + time + least[pair], first, last)))
    parts.append((option, np.clip(barred_from, first, last), last))
    option, first, last = map(np.concatenate, zip(*parts, strict=True))
    kept = first < last
    return Rows(option[kept], first[kept], last[kept], np.ones(kept.sum()), np.ones(rows.sum()))


def _lag_intervals(slots: Slots) -> tuple[Ints, Ints, Ints, Ints]:
    """The pairs of nodes that have lags, with the limits on the second start less the first."""
    (tail, head, value), nodes = slots.all_arcs, len(slots.low)
    is_forward = (slots.low[tail] < slots.low[head]) | ((slots.low[tail] == slots.low[head]) & (tail < head))
    is_forward |= head >= slots.size
    keys, pair = np.unique(
        np.where(is_forward, tail * nodes + head, head * nodes + tail), return_inverse=True
    )
    least, most = np.full(len(keys), -NEVER), np.full(len(keys), NEVER)
    np.maximum.at(least, pair[is_forward], value[is_forward])
    np.minimum.at(most, pair[~is_forward], -value[~is_forward])
    return keys // nodes, keys % nodes, least, most


def _options_of(slots: Slots, nodes: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Each option of these nodes: the position in `nodes`, the option, its time, and 0 if it is open."""
    first = slots.option_slot.searchsorted(slots.first)
    position, option = spread(np.diff(first)[nodes])
    option += first[nodes[position]]
    slot = slots.option_slot[option]
    return position, option, slots.time[slot], slots.is_closed[slot].astype(np.int64)
