"""Critical-chain problems from a user's project, and at random."""

from __future__ import annotations

import math
import random
from fractions import Fraction
from itertools import pairwise

from cpmodels.core.errors import InputError, quote
from cpmodels.core.values import integer, rational
from cpmodels.critical_chain import CriticalChain
from cpmodels.critical_chain.problem import ROOT_SQUARE
from cpmodels.project.model.project import Project

_MOST_ACTIVITIES = 100_000
_SMALL, _MOST_ON_A_SMALL_RESOURCE = 20, 5
_LONGEST_SIDE_CHAIN = 6


def from_project(
    project: Project, *, aggressive: float = 1.0, buffer: str = "0.5", seed: int = 0
) -> CriticalChain:
    """The critical-chain problem of a project or a task table.

    `aggressive` is the share of each duration that is kept; at 1, they count as aggressive already. `buffer`
    is a fraction of the chain, such as 0.5 or 1/3, or root-square. `seed` has no effect.
    """
    share = None if rational(aggressive, "aggressive") == 1 else aggressive
    return CriticalChain(project, aggressive=share, buffer=_rule(buffer))


def _rule(buffer: str) -> Fraction | str:
    if not isinstance(buffer, str) or buffer == ROOT_SQUARE:
        return buffer
    above, _, below = buffer.partition("/")
    try:
        return rational(float(above), "buffer") / int(below or 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(
            f"buffer is a fraction, such as 0.5 or 1/3, or {ROOT_SQUARE}; not {quote(buffer)}"
        ) from None


def feeding_chains(*, activities: int = 20, resources: int = 0, seed: int = 0) -> CriticalChain:
    """A main chain that side chains join, as in section 4.2 of Koga, Goto and Chiba.

    Durations are uniform in 5 to 20, and each activity needs one random resource. With `resources` at 0 there
    are 3 for up to 10 activities, 5 for up to 15, and then 7. Up to 20 activities, a resource gets at most 5.
    """
    activities = integer(activities, "activities", minimum=1)
    resources = integer(resources, "resources", minimum=0)
    if max(activities, resources) > _MOST_ACTIVITIES:
        raise InputError(f"activities and resources must be at most {_MOST_ACTIVITIES:,}")
    resources = resources or (3 if activities <= 10 else 5 if activities <= 15 else 7)
    rng = random.Random(integer(seed, "seed", minimum=0))
    project = Project(f"random-critical-chain-{activities}-{seed}")
    even_share = math.ceil(activities / resources)
    room = max(_MOST_ON_A_SMALL_RESOURCE, even_share) if activities <= _SMALL else activities
    rooms = {project.add_resource(f"R{number + 1}").name: room for number in range(resources)}
    names, available = [f"T{number + 1}" for number in range(activities)], list(rooms)
    for name in names:
        resource = rng.choice(available)
        project.add_activity(name, rng.randint(5, 20), {resource: 1})
        rooms[resource] -= 1
        if not rooms[resource]:
            available.remove(resource)
    for chain in _chains(names, rng):
        for before, after in pairwise(chain):
            project.add_precedence(before, after)
    return CriticalChain(project)


def _chains(names: list[str], rng: random.Random) -> list[list[str]]:
    """The main chain, then each side chain with the task of the main chain that it joins."""
    used = min(math.ceil(0.8 * len(names)), 4 + round(0.4 * len(names)))
    main = names[:used]
    chains = [main]
    while used < len(names):
        joint = rng.randrange(1, len(main))
        side = names[used : used + rng.randint(1, min(joint, _LONGEST_SIDE_CHAIN))]
        chains.append([*side, main[joint]])
        used += len(side)
    return chains
