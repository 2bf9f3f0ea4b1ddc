"""The tables, the state and the tuning of a levelling walk."""

from __future__ import annotations

from typing import NamedTuple

from cpmodels.core.jit import Floats, Ints
from cpmodels.core.tables import Table
from heuristics.project.sequencing.records import record
from heuristics.search.rng import Rng

ACTIVITY = record(
    whole="mode start end cost new_mode new_start new_end is_moved first_mode modes first_link links"
)
"""The `new_` fields are those of the move in hand, and equal the others between moves."""
MODE = record(whole="duration clock pauses first last price first_run runs row amount")
"""`first` and `last` are starts in working time. `row` and `amount` are those of its first run."""
RUN = record(whole="row offset length", real="amount")
"""A length of 0 stands for all the time from the start to the end. A row is the number of its first cell."""
LINK = record(whole="other own_end other_end value sign weight")
"""A lag as one side sees it: `sign * (point(other) - point(own)) >= value`. A hard one has weight 0."""
CHANGE = record(whole="begin end", real="amount")
TOTALS = record(whole="over cost lag_rise moved queued changes steps pressed crowded periods sums has_costs")
"""`over` counts the cells above their limits, and `sums` is the cell of the costs. The budgets follow it.
`lag_rise` is what the move in hand adds to the cost of the soft lags."""

MOST_PUSHES = 48


class Tuning(NamedTuple):
    """Loads count in typical demands."""

    temperature: float
    margin: float
    spreading: float
    """The weight of the squares."""
    tilt: float
    """The weight of the prices."""
    firmness: float
    """The weight that each cell's own fades to."""
    rise: float
    fading: float
    focus: float
    """The share of the moves that begin on a cell above its limit."""
    cost_rate: float = 0.0
    """The weight of the other costs, whatever their limit."""


class Walk(NamedTuple):
    """The tables and the state of one thread."""

    activities: Table
    modes: Table
    runs: Table
    links: Table
    consumption: Floats
    worked: Ints
    moment: Ints
    """By clock, from a time to the working periods before it, and back."""
    excess: Floats
    """By cell, its load less its limit."""
    price: Floats
    """By cell, what the bound charges for its load, as a share of the most in its row."""
    weight: Floats
    scale: Floats
    """By cell, 1 over a typical demand."""
    earlier: Ints
    """By cell, how many activities start before it, by their first rows, as `by_start` lists them."""
    by_start: Ints
    active: Ints
    """From the front, the activities that are `pressed`: on a cell above its limit. From the back, those that
    are `crowded`: on one within its margin."""
    moved: Ints
    queue: Ints
    changes: Table
    totals: Table
    rng: Rng
