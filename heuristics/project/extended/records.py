"""The tables of the extended decoder. A record's `first_x` and `last_x` enclose its rows of table `x`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import LONGEST_HORIZON
from heuristics.project.decoding import placing
from heuristics.project.decoding.tables import Usage

WAITING, PLACED, MISFIT, ABSENT = placing.UNSEEN, placing.PLACED, placing.MISFIT, placing.MISFIT + 1
"""The states of an activity. A misfit found no room, and takes nothing."""

LAG, TO_MEMBER, TO_GROUP = 0, 1, 2
"""The kinds of arc: a lag, from a group's start to a member's, and from a member's end to its group's."""

STRICT, BORROWING, REGARDLESS = 0, 1, 2
"""An activity keeps the limits of stocks, counts on what is yet to be placed, or ignores them."""

LATEST = 4 * LONGEST_HORIZON
"""Nothing is placed after this time, so no sum of times overflows."""

BLANK, CHECKPOINT, RECORD = 0, 1, 2
"""The rows of `Plan.copies`: nothing placed, the beginning of a list, and the best valid schedule."""


class Ledgers(NamedTuple):
    """Entries in order of time: the changes of each stock, and then the users of each machine with setups."""

    books: Table
    """Each has its entries from `first` to `last`, inclusive. The first is a sentinel, far in the past.
    `level` is the level after all of them, and `to_give` and `to_take` are the changes yet to be entered."""
    entries: Table
    """`time`, `activity` (-1 for a delivery) and `amount`, which on a machine is the kind."""
    changes: Table
    """By activity, what it has `taken` from a `stock` and `given` to it."""
    setups: Ints


class Crew(NamedTuple):
    skills: Table
    """`load` is the work still to be placed, for each person who has the skill."""
    abilities: Ints
    """By resource, its skills."""
    needs: Table
    """By activity, each `skill` that it needs, how many `people`, and its part in the `load`."""
    able: Table
    """By set of needed skills, each `person` who has any, with a bit in `mask` for each need they meet."""
    people: Table
    """Working memory, beside the `able` rows of the activity that is being staffed."""
    posts: Table
    """Working memory, beside its `needs`."""


class Plan(NamedTuple):
    """A schedule in the making.

    An activity that needs people has a mode of its own, its `slot`, with the runs of its real mode and one
    for each of its team. All that placing changes lies in `memory`, so one copy saves it.
    """

    usage: Usage
    ledgers: Ledgers
    crew: Crew
    activities: Table
    genes: Table
    """By activity: `mode`; `chooses`, if the decoder is to pick the mode; `target` and `end_target`, the
    least start and end; `lenient`; and `seed`, which varies its preference among people."""
    outgoing: Table
    incoming: Table
    """The arcs by tail and by head. One that `orders` makes its head wait until its tail is placed. One that
    `closes` keeps its head open until then."""
    rows: Table
    terms: Table
    """The linear constraints, the choices and the budgets."""
    queue: Ints
    """The activities that are listed and wait, the most urgent first."""
    log: Ints
    """The first activities that the last step placed or left out."""
    status: Table
    memory: Ints
    """The loads are its last part, from `status.first_load` on."""
    copies: NDArray[np.int64]
