"""Record arrays whose fields differ in type, and ranges of their rows."""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import ranges as ranges


def record(*, whole: str = "", real: str = "", index: str = "") -> np.dtype[np.void]:
    """A record type. An index is unsigned, which spares a kernel the test for a negative one."""
    kinds = ((whole, np.int64), (real, np.float64), (index, np.uint32))
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


def records(kind: np.dtype[np.void], count: int, /, **columns: object) -> Table:
    """A table of `count` records, which are 0 outside the given columns."""
    rows = np.zeros(count, kind)
    for name, values in columns.items():
        rows[name] = values
    return rows


def chained(rows: Table, owner: Ints, count: int) -> tuple[Table, Ints]:
    """The rows, sorted by owner, as lists that `next` links and row 0 ends; and the first row of each owner.

    Most lists are empty, and LLVM would unroll a loop over a range into much slow code.
    """
    rows = np.concatenate([records(rows.dtype, 1), rows])
    numbers = 1 + np.arange(len(owner))
    rows["next"][1:] = np.where(np.diff(owner, append=-1) == 0, numbers + 1, 0)
    first, is_first = np.zeros(count, np.int64), np.diff(owner, prepend=-1) != 0
    first[owner[is_first]] = numbers[is_first]
    return rows, first
