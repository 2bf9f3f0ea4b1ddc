"""Solves a timing problem by closures, and in coarse steps first where they have far to go.

From the earliest times, a large project needs about one iteration for each period of the longest delay. Moves
in multiples of a step that shrinks fourfold need a few iterations for each step. The last step is 1, and
moves go both ways, so the result is exact.
"""

from __future__ import annotations

from itertools import chain, islice

import numpy as np

from bounds.project.closure.closures import Closures
from bounds.project.closure.problem import Timing
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import Arcs

_SHRINK = 4
_PLAIN_BREAKS = 2


def best_times(timing: Timing, run: Run | None = None) -> tuple[Ints, bool]:
    """Times that keep the hard arcs, and whether they are optimal. They are, unless the run ends first."""
    closures = Closures(timing)
    if len(list(islice(closures.delay(), _PLAIN_BREAKS))) < _PLAIN_BREAKS:
        return closures.time, True
    return by_scaling(timing._replace(feasible=closures.time), run)


def by_scaling(timing: Timing, run: Run | None = None) -> tuple[Ints, bool]:
    """As `best_times`, from any feasible times."""
    (tail, head, value), time, step = timing.arcs, timing.feasible, 1
    while step * _SHRINK < np.abs(time[head] - time[tail] - value).max(initial=0):
        step *= _SHRINK
    while step:
        whole_steps = Arcs(tail, head, -((time[head] - time[tail] - value) // step))
        closures = Closures(timing._replace(arcs=whole_steps, feasible=np.zeros_like(time)))
        for _ in chain([None], closures.delay(), closures.advance()):
            if run is not None:
                if run.done:
                    return time, False
                run.spend(1)
        time, step = time + step * closures.time, step // _SHRINK
    return time, True
