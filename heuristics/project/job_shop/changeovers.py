"""The setups of a job shop, by operation. A kernel that gets None for them is compiled without."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inlined, int64
from cpmodels.project.compiled.instance import Instance


class Changeovers(NamedTuple):
    """From one operation to the next it takes `time[leaves[one] + enters[next]]`. The dummy needs none."""

    time: Ints
    leaves: Ints
    enters: Ints

    def mirrored(self) -> Changeovers:
        """The same in reversed time."""
        return Changeovers(self.time, self.enters, self.leaves)


def changeovers_of(instance: Instance) -> Changeovers | None:
    """Those of a project in which no activity has a choice of modes; None if there are first setups."""
    setups, resource = instance.setups, instance.runs.resource
    tables = [setups.matrix(own) for own in np.flatnonzero(setups.kinds).tolist()]
    if any(table[-1].any() for table in tables):
        return None
    # The first row, and the first column of each other, are for the dummy and for machines without setups.
    sizes, widest = setups.kinds * (setups.kinds + 1), 1 + int(setups.kinds.max())
    rows = (np.pad(table[:-1], ((0, 0), (1, 0))).ravel() for table in tables)
    own = np.flatnonzero(setups.kinds[resource])
    machine, kind, activity = resource[own], setups.kind[own], instance.run_activities[own]
    leaves, enters = np.zeros((2, instance.size + 1), np.int64)
    leaves[activity] = widest + (np.cumsum(sizes) - sizes)[machine] + kind * (setups.kinds[machine] + 1)
    enters[activity] = 1 + kind
    return Changeovers(np.concatenate([np.zeros(widest, np.int64), *rows]), leaves, enters)


@inlined
def setup(changeovers: Changeovers | None, one: int, following: int) -> int:
    """The time between two neighbours on a machine."""
    if changeovers is None:
        return 0
    cell = changeovers.leaves[np.uint32(one)] + changeovers.enters[np.uint32(following)]
    return int64(changeovers.time[np.uint64(cell)])
