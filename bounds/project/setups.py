"""What the bounds know of setups: each machine's table, and the least setup on either side of a run."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bounds.project.network import LagNetwork
from cpmodels.core.jit import Ints
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.shifts import run_modes


class Changeovers(NamedTuple):
    """The runs of usable modes on one machine, their classes, and the setups between those classes."""

    resource: int
    run: Ints
    kind: Ints
    time: Ints
    """By class before and class after; `NEVER` from a class with one run to itself."""
    first: Ints


def changeovers(network: LagNetwork) -> Iterator[Changeovers]:
    """Those of each machine with setups, over the classes that occur on it."""
    runs, setups = network.instance.runs, network.instance.setups
    mode = run_modes(network.instance)
    for resource in np.flatnonzero(setups.kinds).tolist():
        run = np.flatnonzero((runs.resource == resource) & network.usable[mode])
        used, kind, count = np.unique(setups.kind[run], return_inverse=True, return_counts=True)
        table = setups.matrix(resource)
        time = table[np.ix_(used, used)]
        time[count == 1, count == 1] = NEVER
        if len(run):
            yield Changeovers(resource, run, kind, time, table[-1, used])


def least_setups(network: LagNetwork) -> tuple[Ints, Ints]:
    """By run, periods before it and after it in which its machine can do nothing else.

    Between any two neighbours, `after` of the first and `before` of the second add up to at most the setup.
    """
    before, after = np.zeros((2, len(network.instance.runs.resource)), np.int64)
    for machine in changeovers(network):
        if len(machine.run) > 1:
            entering = machine.time.min(axis=0)
            before[machine.run] = entering[machine.kind]
            after[machine.run] = (machine.time - entering).min(axis=1)[machine.kind]
    return before, after
