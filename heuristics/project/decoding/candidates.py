"""Candidate solutions, one a row, as the searches make them and the decoders complete them."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints, inner, kernel
from cpmodels.project.compiled.arrays import NEVER

Indices: TypeAlias = NDArray[np.uint32]
"""Unsigned, so that Numba does not test each for being negative."""


class Candidates(NamedTuple):
    order: Indices
    """The activity list. A decoder rewrites it in the order of the schedule."""
    mode: Indices
    target: Ints
    """By activity, a time before which it does not start. No columns where starting early never hurts."""
    lenient: Ints
    """By activity, 1 if it ignores soft limits when it is placed. Has columns where `target` has."""
    start: Ints
    end: Ints
    violation: Ints
    """By how much the hard constraints are broken in all; 0 for a valid schedule."""
    cost: Ints
    """The scaled objective."""


def new_candidates(count: int, size: int, timed: bool) -> Candidates:
    """A pool of `count` empty candidates with `size` activities, which any decoded candidate beats."""
    genes = (np.zeros((count, size), np.uint32) for _ in range(2))
    timing = (np.zeros((count, size if timed else 0), np.int64) for _ in range(2))
    times = (np.zeros((count, size), np.int64) for _ in range(2))
    return Candidates(*genes, *timing, *times, np.full(count, NEVER), np.full(count, NEVER))  # type: ignore[call-arg,arg-type]


@kernel
def copy_row(source: Candidates, row: int, into: Candidates, place: int) -> None:
    """Copy one candidate."""
    for k in range(source.order.shape[1]):
        into.order[place, k] = source.order[row, k]
        into.mode[place, k] = source.mode[row, k]
    for k in range(source.order.shape[1]):
        into.start[place, k] = source.start[row, k]
        into.end[place, k] = source.end[row, k]
    for k in range(source.target.shape[1]):
        into.target[place, k] = source.target[row, k]
        into.lenient[place, k] = source.lenient[row, k]
    into.violation[place], into.cost[place] = source.violation[row], source.cost[row]


@inner
def is_better(violation: int, cost: int, other_violation: int, other_cost: int) -> bool:
    """Whether the first candidate breaks the hard constraints less, or as much and costs less."""
    return violation < other_violation or (violation == other_violation and cost < other_cost)


@kernel
def keep_no_worse(source: Candidates, into: Candidates, count: int) -> None:
    """Copy each of the first `count` candidates to the same row, unless the one there is better."""
    for row in range(count):
        if not is_better(into.violation[row], into.cost[row], source.violation[row], source.cost[row]):
            copy_row(source, row, into, row)


def best_row(pool: Candidates, count: int) -> int:
    """The best of the first `count` candidates."""
    return int(np.lexsort((pool.cost[:count], pool.violation[:count]))[0])
