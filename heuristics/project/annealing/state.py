"""What the annealer's kernel works on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Floats, Ints
from cpmodels.core.tables import Table, table
from cpmodels.project.compiled.arrays import NEVER, Budgets, Costs, Lags, Rows
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.candidates import Candidates, Indices
from heuristics.project.decoding.decoder import Decoder
from heuristics.project.decoding.fast import FastDecoder, Lists

CURRENT, TRIAL, BEST = 0, 1, 2
"""The rows of `Walk.rows`."""


class Scoring(NamedTuple):
    costs: Costs
    lags: Lags
    """Those that the placer does not keep."""
    rows: Rows
    budgets: Budgets
    mode_activity: Ints
    duration: Ints
    has_own_costs: bool
    blame: Ints


class Walk(NamedTuple):
    rows: Candidates
    """Only a fresh start reads their `order`. Between moves the trial equals the current schedule."""
    lists: Lists
    order: Indices
    """The blocks."""
    saved: Indices
    rank: Ints
    first_later: Ints
    """By position, the least start from there on."""
    faults: Ints
    """By row and block, the violation that placing it left."""
    activities: Table
    """`deadline`; `due`, the end after which it is overdue; and `reach`, its longest lag to another."""
    slope: Floats
    """By activity, the energy of each period of its end."""
    overdue_slope: float
    penalty: float
    """The energy of a unit of violation."""
    reach: int
    """Over how many positions a move goes, at most."""
    marks: Ints
    status: Table
    """The window is the list from `begin` to `end`. The blocks before it stay, and those after it wait."""


def new_scoring(instance: Instance, fast: FastDecoder) -> Scoring:
    """The whole objective, and the hard constraints that the placer does not keep."""
    return Scoring(
        instance.costs,
        fast.other_lags,
        instance.rows,
        instance.budgets,
        instance.modes.activity,
        instance.modes.duration,
        has_own_costs=not instance.minimizes_makespan,
        blame=np.zeros((2, instance.size), np.int64),
    )


def new_walk(
    decoder: Decoder, fast: FastDecoder, slope: Floats, *, overdue_slope: float, penalty: float, reach: int
) -> Walk:
    """A walk whose window is the whole list."""
    instance, blocks = decoder.instance, len(fast.lists.order)
    size, longest_lag = instance.size, np.zeros(instance.size, np.int64)
    np.maximum.at(longest_lag, instance.lags.tail, instance.lags.value)
    return Walk(
        rows=decoder.new_candidates(3),
        lists=fast.lists,
        order=fast.lists.order,
        saved=fast.lists.order.copy(),
        rank=np.zeros(blocks, np.int64),
        first_later=np.full(blocks + 1, NEVER),
        faults=np.zeros((2, blocks), np.int64),
        activities=table(
            size,
            "is_held",
            deadline=instance.activities.deadline,
            due=np.full(size, NEVER),
            reach=longest_lag,
        ),
        slope=slope,
        overdue_slope=overdue_slope,
        penalty=penalty,
        reach=reach,
        marks=np.zeros(2 * blocks, np.int64),
        status=table(
            1,
            "begin",
            "position",
            "is_fresh",
            "joint_violation",
            "joint_cost",
            end=[blocks],
            longest=[instance.longest.max()],
        ),
    )
