"""The searches of `auto` for shops with blocking, limited waits or one order."""

from __future__ import annotations

from functools import partial

import numpy as np

from cpmodels.core.errors import UnsupportedError
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance
from heuristics.project.team import Team

_TIES = frozenset({features.BLOCKING, features.SAME_ORDER, features.MAXIMUM_LAGS})
_FEWEST_JOBS = 3


def team(instance: Instance, run: Run) -> Team | None:
    """The team for such a shop; None for any other project."""
    if instance.features.isdisjoint(_TIES):
        return None
    from heuristics.project.blocking.board import Board  # Only such shops load the kernels.
    from heuristics.project.blocking.floor import floor_of
    from heuristics.project.blocking.search import searches

    try:
        floor = floor_of(instance)
    except UnsupportedError:
        return None
    # Where maximum lags tie most of a project together, there is little to insert it into.
    if floor is None or _FEWEST_JOBS * np.diff(floor.first_step).max() > instance.size:
        return None
    board = Board(floor, run.part("reinsertion"))
    if board.best is None:
        return None
    return Team(partial(searches, board), 0.05, 0.0, 0.05)
