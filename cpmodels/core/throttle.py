"""Says when a search should stop to have its best solution checked."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from cpmodels.core.clock import CLOCK

BATCH_SECONDS = 0.02
"""How long a kernel runs between two looks at the run."""
GRACE_SECONDS = 0.25
"""How long after its deadline a call still waits for its methods."""

_SEARCH_PER_CHECK = 8
_LAST_CALL = 1.5
"""The last check begins this many times its expected length before the deadline."""


class Throttle:
    """Keeps checks to a ninth of the time, and leaves room for a last one. All threads of a call share it.

    Threads read it without a lock: a stale reading only moves a check a little.
    """

    def __init__(self) -> None:
        self._work = 0.0
        """The processor time of the latest check."""
        self._seconds = 0.0
        """Its time on the clock, which is longer where threads compete."""
        self._next_at = 0.0
        self._under_way: list[None] = []
        self._here = threading.local()

    @property
    def spent_here(self) -> float:
        """The seconds that this thread has spent on checks."""
        return getattr(self._here, "spent", 0.0)

    @contextmanager
    def checking(self) -> Iterator[None]:
        """Measure a check."""
        began, work = CLOCK.now(), time.thread_time()
        self._under_way.append(None)
        try:
            yield
        finally:
            self._seconds = seconds = CLOCK.now() - began
            self._here.spent = self.spent_here + seconds
            self._work = min(seconds, time.thread_time() - work)
            self._next_at = CLOCK.now() + _SEARCH_PER_CHECK * self._work
            self._under_way.pop()

    @property
    def is_dear(self) -> bool:
        """Whether a check takes longer than a batch."""
        return self._work > BATCH_SECONDS

    def is_due(self, time_left: float) -> bool:
        """Whether to check now, `time_left` seconds before the deadline."""
        if _SEARCH_PER_CHECK * self._work <= BATCH_SECONDS:
            return True
        if self._under_way:
            return False
        until_last_call = time_left - _LAST_CALL * self._seconds - BATCH_SECONDS
        return until_last_call <= 0 or (CLOCK.now() >= self._next_at and until_last_call > self._seconds)

    def is_too_late(self, time_left: float) -> bool:
        """Whether a check would end after the call has returned."""
        return self._work > max(0.0, time_left) + GRACE_SECONDS
