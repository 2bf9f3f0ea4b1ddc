"""Runs a search kernel in batches, and offers what it finds."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from cpmodels.core.run import Run
from cpmodels.standard.scaling import unscaled

NOT_FOUND = 2**62
"""The best cost of a search that has no solution yet."""


def starting_solution(run: Run) -> Any:
    """The incumbent; or else the user's hint, which breaks a constraint; or else None."""
    return run.notes.get("hint") if run.solution is None else run.solution


def drive(run: Run, advance: Callable[[int], int], best: Callable[[], Any], scale: int) -> None:
    """Search until the run is done, and for one step even if it is done already.

    `advance(steps)` returns the least cost found so far, times `scale`, and `best()` is that solution.
    """

    def offer(cost: int, *, last: bool = False) -> None:
        if cost != NOT_FOUND:
            run.offer_if_due(unscaled(cost, scale), best, last=last)

    offer(cost := advance(1))
    for steps in run.batches():
        offer(cost := advance(steps))
    offer(cost, last=True)
