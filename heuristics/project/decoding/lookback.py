"""How far back a serial scheme looks for room, so that a huge project decodes in about linear time.

The list is cut into chunks, and nothing starts before the least start of the chunk before the last.
"""

from __future__ import annotations

from typing import TypeAlias

from cpmodels.core.jit import inlined
from cpmodels.project.compiled.arrays import NEVER

Floor: TypeAlias = tuple[int, int, int, int]
"""The floor itself; the least starts of the last chunk and of this one; and how many this one has."""

FIRST_FLOOR = (-NEVER, -NEVER, NEVER, 0)
_CHUNK = 1500


@inlined
def next_floor(floor: Floor, start: int) -> Floor:
    """The floor after one more start."""
    time, last, least, count = floor
    if count + 1 < _CHUNK:
        return time, last, min(least, start), count + 1
    return last, min(least, start), NEVER, 0
