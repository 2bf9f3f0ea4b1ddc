"""An example and a generator of covering problems."""

from __future__ import annotations

import numpy as np

from cpmodels.core.values import rational
from cpmodels.set_cover import SetCover
from cpmodels.standard.generating import require_size, seeded


def fire_stations() -> SetCover:
    """Sites for stations that reach every district in time; the island may rely on a boat instead."""
    reach = {
        "market": ["centre", "old town", "station", "docks"],
        "ring road": ["station", "airport", "mills"],
        "quay": ["docks", "island", "old town"],
        "hill": ["heights", "old town", "forest"],
        "park": ["centre", "heights", "mills"],
        "north gate": ["forest", "airport", "heights"],
        "works": ["mills", "docks"],
    }
    return SetCover(reach, cost=[9, 6, 8, 5, 6, 7, 3], weights={"island": 2}, name="fire-stations")


def random_set_cover(
    *, elements: int = 200, sets: int = 1000, density: float = 0.02, seed: int = 0
) -> SetCover:
    """Sets that cost 1 to 100 and hold each element with the chance `density`; none is left out of all."""
    elements, sets = require_size(elements=elements, sets=sets)
    rng = seeded(seed)
    holds = rng.random((sets, elements)) < float(rational(density, "density", minimum=0))
    holds[rng.integers(sets, size=elements), np.arange(elements)] = True
    held, cost = [np.flatnonzero(row).tolist() for row in holds], rng.integers(1, 101, sets).tolist()
    return SetCover(held, cost, elements=range(elements), name=f"random-set-cover-{seed}")
