"""Tabu memory with a tenure that adjusts itself.

An attribute is any number below the memory's size that a family gives to a part of a move. The tenure grows
when the search meets a solution again, and shrinks while it does not (after Battiti and Tecchiolli).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Floats, Ints, inner
from heuristics.search.rng import Rng, uniform

_SIGNATURES = 4093


class TabuMemory(NamedTuple):
    free_at: Ints
    """For each attribute, the step at which it may be used again."""
    step: Ints
    tenure: Floats
    seen: Ints
    """A hash table of the signatures of recent solutions."""
    shortest: float
    longest: float


def new_memory(attributes: int, shortest: float, longest: float) -> TabuMemory:
    """A memory in which nothing is tabu, and whose tenure stays within the given limits."""
    return TabuMemory(
        np.zeros(max(1, attributes), np.int64),
        np.zeros(1, np.int64),
        np.full(1, float(shortest)),
        np.full(_SIGNATURES, -1, np.int64),
        float(shortest),
        float(max(shortest, longest)),
    )


@inner
def is_tabu(memory: TabuMemory, attribute: int) -> bool:
    """Whether the attribute is forbidden at this step."""
    return bool(memory.free_at[attribute] > memory.step[0])


@inner
def forbid(memory: TabuMemory, attribute: int, rng: Rng) -> None:
    """Forbid the attribute for one to one and a half tenures."""
    memory.free_at[attribute] = memory.step[0] + 2 + int(memory.tenure[0] * (1.0 + 0.5 * uniform(rng)))


@inner
def advance(memory: TabuMemory, signature: int) -> None:
    """End a step at the solution with this signature: any hash of it."""
    memory.step[0] += 1
    slot = signature % _SIGNATURES
    if memory.seen[slot] == signature:
        memory.tenure[0] = min(memory.longest, memory.tenure[0] * 1.1 + 0.5)
    else:
        memory.tenure[0] = max(memory.shortest, memory.tenure[0] * 0.99)
    memory.seen[slot] = signature
