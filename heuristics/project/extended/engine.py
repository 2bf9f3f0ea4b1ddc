"""The one kernel of the extended decoder. With one for each search, the scheme would be compiled twice."""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import Ints, kernel
from cpmodels.core.tables import table
from cpmodels.project.compiled.arrays import NEVER, Costs
from heuristics.project.decoding.candidates import Candidates
from heuristics.project.decoding.space import Space
from heuristics.project.extended.lists import decode_lists
from heuristics.project.extended.records import Plan
from heuristics.project.extended.walk import Walk, anneal
from heuristics.search.rng import Rng


@kernel
def decode_and_anneal(
    plan: Plan,
    costs: Costs,
    record: Ints,
    rng: Rng,
    pool: Candidates,
    count: int,
    remode: float,
    walk: Walk,
    steps: int,
    temperature: float,
) -> None:
    """Complete `count` candidates of the pool, and then try `steps` moves of the walk. Either may be 0."""
    decode_lists(plan, costs, pool, count, remode, record, rng)
    anneal(plan, costs, walk, steps, temperature, record, rng)


def blank_walk(size: int, plan: Plan, space: Space) -> Walk:
    """A walk with no best list yet, and with 0 for all its settings. Only its types matter at size 0."""
    return Walk(
        orders=np.zeros((3, size), np.uint32),
        genes=np.zeros((3, size), plan.genes.dtype),
        activities=table(size, "ideal", "tail", "job", "is_wanted", "seen", "swapped"),
        slope=np.zeros(size),
        energy=np.zeros((2, size)),
        signatures=np.zeros((2, size), np.int64),
        times=np.zeros((2, size), np.int64),
        first_link=space.first_link,
        link=space.link,
        marks=np.zeros(2 * size, np.int64),
        status=table(
            1,
            *("step", "stage", "position", "held", "aim", "next_aim", "last_end", "next_end"),
            *("is_invalid", "is_timed", "has_modes", "reach"),
            violation=[NEVER],
            cost=[NEVER],
        ),
        total=np.zeros(1),
        overdue_slope=0.0,
        least_penalty=0.0,
        penalty=np.zeros(1),
    )
