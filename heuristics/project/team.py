"""How `auto` sees the searches that suit one kind of project."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from cpmodels.core.run import Run
from heuristics.search.turns import Entry


class Team(NamedTuple):
    """Searches that can be paused. The function that makes a team has already tried for a first schedule."""

    entries: Callable[[int], list[Entry]]
    """The searches of one thread, by its stream. It is called once for each stream, on that thread."""
    neighbourhoods: float
    """The share of large neighbourhood search beside them, on all threads but the first; 0 for none."""
    cpsat: float
    """The share of one thread that CP-SAT keeps while the gap is wide, since a weak bound says little."""
    bounds: float = 0.15
    """The share of one thread's time that the bounds get at first, in one turn. They then get half as much
    beside the searches."""
    provable_gap: float = 6.0
    """A proof is in sight while the relative gap times the number of activities is at most this."""


def search_briefly(advance: Callable[[Run], None], run: Run, evaluations: int) -> None:
    """A short turn, and up to a fifth of the run while there is no schedule."""
    patience = run.part(run.method, 0.2)
    while not patience.done:
        advance(
            patience.part(run.method, 0.25, seconds=0.05, evaluations=evaluations if run.counted else None)
        )
        if run.solution is not None:
            return
