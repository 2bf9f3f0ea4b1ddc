"""Random numbers for kernels. The state is an array, so that threads and calls do not share it."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints, inner

Rng: TypeAlias = NDArray[np.uint64]


def new_rng(seed: int, stream: int = 0) -> Rng:
    """A generator's state. Different streams of one seed are independent."""
    return np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64).astype(np.uint64)


@inner
def uniform(rng: Rng) -> float:
    """A number in [0, 1), by SplitMix64."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


@inner
def below(rng: Rng, limit: int) -> int:
    """A whole number in [0, limit)."""
    return int(uniform(rng) * limit)


@inner
def shuffle(rng: Rng, values: Ints, count: int) -> None:
    """Put the first `count` values in random order."""
    for k in range(count - 1, 0, -1):
        other = below(rng, k + 1)
        values[k], values[other] = values[other], values[k]
