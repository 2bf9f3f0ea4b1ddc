"""An example and a generator of packing problems."""

from __future__ import annotations

import heapq
import random

from cpmodels.core.errors import InputError
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.values import integer
from cpmodels.packing.model import Packing


def cabinet_panels() -> Packing:
    """A cabinet's panels on a board 120 cm wide; those that show follow the grain; a spare is optional."""
    packing = Packing("cabinet-panels", width=120, rotation=True)
    for side in ("left", "right"):
        packing.add_rectangle(f"{side} side", 40, 90, rotation=False)
        packing.add_rectangle(f"{side} door", 35, 85, rotation=False)
    packing.add_rectangle("top", 40, 75, rotation=False)
    packing.add_rectangle("back", 70, 85)
    packing.add_rectangle("base", 70, 40)
    packing.add_rectangle("shelf", 70, 35)
    packing.add_rectangle("plinth", 70, 10)
    packing.add_rectangle("spare shelf", 70, 35, skip_cost=10)
    return packing


def random_packing(
    *, rectangles: int = 50, width: int = 100, height: int = 150, rotation: bool = False, seed: int = 0
) -> Packing:
    """A sheet cut at random into rectangles, so that the optimum is its `height`."""
    packing = Packing(f"random-packing-{seed}", width=width, rotation=rotation)
    rng = random.Random(integer(seed, "seed", minimum=0))
    area = packing.width * integer(height, "height", minimum=1)
    if integer(rectangles, "rectangles", minimum=1) > (most := min(area, MAX_COUNT)):
        raise InputError(f"rectangles must be at most {most:,} for this sheet, not {rectangles}")
    pieces = [(-1.0, packing.width, int(height))]
    while len(pieces) < rectangles:
        _, across, up = heapq.heappop(pieces)
        if rng.random() * (across + up - 2) < across - 1:
            cut = rng.randint(1, across - 1)
            halves = (cut, up), (across - cut, up)
        else:
            cut = rng.randint(1, up - 1)
            halves = (across, cut), (across, up - cut)
        for half in halves:  # Large pieces tend to be cut next, and a unit square never is.
            heapq.heappush(pieces, (-(half[0] * half[1] - 1) * rng.uniform(0.2, 1), *half))
    rng.shuffle(pieces)
    for number, (_, across, up) in enumerate(pieces, 1):
        packing.add_rectangle(str(number), across, up)
    return packing
