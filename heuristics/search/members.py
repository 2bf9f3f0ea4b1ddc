"""A set of small numbers for kernels, which adds, removes and draws a member in constant time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Bools, Ints, inlined
from heuristics.search.rng import Rng, below


class Members(NamedTuple):
    listed: Ints
    """The members are the first `size[0]` of these."""
    position: Ints
    """Where each number stands in `listed`, or -1."""
    size: Ints


def new_members(limit: int, present: Bools | None = None) -> Members:
    """A set for the numbers below `limit`, which holds those that are `present`, or none."""
    held = np.flatnonzero([] if present is None else present)
    members = Members(
        np.zeros(limit, np.int64), np.full(limit, -1, np.int64), np.full(1, len(held), np.int64)
    )
    members.listed[: len(held)], members.position[held] = held, np.arange(len(held))
    return members


@inlined
def set_member(members: Members, number: int, present: bool) -> None:
    """Add the number or remove it, unless that is so already."""
    position = members.position[number]
    if present and position < 0:
        members.position[number] = members.size[0]
        members.listed[members.size[0]] = number
        members.size[0] += 1
    elif position >= 0 and not present:
        members.size[0] -= 1
        last = members.listed[members.size[0]]
        members.listed[position], members.position[last] = last, position
        members.position[number] = -1


@inlined
def draw_member(members: Members, rng: Rng) -> int:
    """A random member of a set that is not empty."""
    return int(members.listed[below(rng, members.size[0])])


@inlined
def copy_changed(changed: Members, source: Ints, target: Ints) -> None:
    """Copy the positions in `changed`, and empty it. Keeping a best solution then costs only its changes."""
    for position in range(changed.size[0]):
        number = changed.listed[position]
        target[number], changed.position[number] = source[number], -1
    changed.size[0] = 0
