"""What is left of a capacity or a stock over time, while the activities of a schedule move."""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpmodels.project.analysis.clocks import NEVER


class Room:
    """A capacity with steps at `time`, less the `uses`, each of which is a start, an end and an amount.

    The steps are plain arrays, into which one more is quickly put, and which NumPy can scan without a copy.
    """

    def __init__(
        self, time: ArrayLike, capacity: ArrayLike, uses: Sequence[tuple[int, int, int]] = ()
    ) -> None:
        begins, ends, amounts = np.array(uses, np.int64).reshape(-1, 3).T
        times = np.unique(np.concatenate([time, begins, ends]))
        offered = np.asarray(capacity)[np.searchsorted(time, times, "right") - 1]
        change = np.zeros_like(times)
        np.add.at(change, times.searchsorted(begins), amounts)
        np.add.at(change, times.searchsorted(ends), -amounts)
        self._times, self._offered, self._free = (
            array("q", own.astype(np.int64).tobytes()) for own in (times, offered, offered - change.cumsum())
        )

    @classmethod
    def from_changes(cls, changes: Mapping[int, int]) -> Room:
        """The room that is 0 before time 0, and changes by these amounts."""
        times = sorted({0, *changes})
        return cls(times, np.cumsum([changes.get(time, 0) for time in times]))

    def add(self, start: int, end: int, amount: int) -> None:
        """Make more room in `[start, end)`, or less."""
        first, last = self._split(start), self._split(end)
        _view(self._free)[first:last] += amount

    def _split(self, time: int) -> int:
        step = bisect_left(self._times, time)
        if step == len(self._times) or self._times[step] != time:
            self._times.insert(step, time)
            self._offered.insert(step, self._offered[step - 1])
            self._free.insert(step, self._free[step - 1])
        return step

    def lasts(self, amount: int, start: int, limit: int) -> int:
        """The first time from `start` on with less than `amount`; `NEVER` if there is none up to `limit`."""
        first, last = bisect_right(self._times, start) - 1, bisect_right(self._times, limit)
        for step in range(first, last):
            if self._free[step] < amount:
                return max(start, self._times[step])
        return NEVER

    def first_fit(self, begin: int, end: int, limit: int, amount: int, pauses: bool) -> int:
        """`begin` if `[begin, end)` has room; or else the next time that may have, and at most `limit`.

        Work that `pauses` needs no room in breaks, and how long it lasts depends on its start. The last step
        only marks the end.
        """
        times = _view(self._times)
        own = slice(bisect_right(self._times, begin) - 1, bisect_left(self._times, limit + end - begin))
        is_short = _view(self._free)[own] < amount
        short = np.flatnonzero(is_short & (_view(self._offered)[own] > 0) if pauses else is_short) + own.start
        if not len(short) or times[short[0]] >= end:
            return begin
        after, before = times[np.minimum(short + 1, len(times) - 1)], times[short[1:]]
        roomy = np.flatnonzero(before - after[:-1] >= (1 if pauses else end - begin))
        return min(limit, int(after[roomy[0] if len(roomy) else -1]))


def _view(steps: array[int]) -> NDArray[np.int64]:
    """The array cannot grow while this lives."""
    return np.frombuffer(steps, np.int64)
