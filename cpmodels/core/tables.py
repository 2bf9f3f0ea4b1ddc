"""Record arrays, so that a kernel reads `run.amount` and a call passes few arguments."""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

Table: TypeAlias = Any
"""A NumPy record array of 64-bit integers."""


def table(count: int, *blank: str, **columns: Any) -> Table:
    """A table of `count` records. A shorter column is padded with 0, as the `blank` ones are."""
    records = np.zeros(count, np.dtype([(name, np.int64) for name in (*columns, *blank)], align=True))
    for name, values in columns.items():
        records[name][: len(values)] = values
    return records
