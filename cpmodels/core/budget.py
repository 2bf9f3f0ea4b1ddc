"""The time and the work that a run may use."""

from __future__ import annotations

import copy
import math
import threading
from typing import Self

from cpmodels.core.clock import CLOCK


class Budget:
    """The base of `Run`: a deadline, a count of evaluations and a stop, of which parts can be taken."""

    def __init__(self, time_limit: float, max_evaluations: int | None) -> None:
        self.max_evaluations = max_evaluations
        self.evaluations = 0
        """The work that this run and its parts have spent."""
        self.halt = bytearray(1)
        """Its one byte becomes 1 when the whole call is stopped, for a kernel whose steps may be long."""
        self._counting = threading.RLock()
        self._started = CLOCK.now()
        self._deadline = self._started + time_limit
        self._stopped = False
        self._parent: Self | None = None

    @property
    def elapsed(self) -> float:
        """Seconds since the call began, without compilation."""
        return CLOCK.now() - self._started

    @property
    def time_left(self) -> float:
        """Seconds until the deadline, and negative after it."""
        return self._deadline - CLOCK.now()

    @property
    def evaluations_left(self) -> float:
        """What remains of `max_evaluations`; infinite without one."""
        own = math.inf if self.max_evaluations is None else self.max_evaluations - self.evaluations
        return min(own, self._parent.evaluations_left) if self._parent else own

    @property
    def counted(self) -> bool:
        """Whether the caller set `max_evaluations`, so that no choice may depend on the time."""
        return self._parent.counted if self._parent else self.max_evaluations is not None

    @property
    def stopped(self) -> bool:
        """Whether `stop` was called on this run or on one that it is a part of."""
        return self._stopped or (self._parent is not None and self._parent.stopped)

    @property
    def outermost(self) -> Self:
        """The run of the whole call, of which this one may be a part."""
        return self._parent.outermost if self._parent else self

    def allow_for_loading(self) -> None:
        """Move the deadline where loading the libraries has left less than half of the time limit."""
        self._deadline = max(self._deadline, CLOCK.now() + (self._deadline - self._started) / 2)

    def _set_aside(self, seconds: float) -> None:
        """Bring the deadline forward, to leave time for a step after the methods."""
        self._deadline -= seconds

    def stop(self) -> None:
        """End this run and its parts."""
        self._stopped = True
        self.halt[0] |= self._parent is None

    def spend(self, evaluations: int) -> None:
        """Count work: schedules decoded, moves made, iterations or conflicts.

        Parameters
        ----------
        evaluations
            How much was done since the last call. It counts against `max_evaluations`.
        """
        with self._counting:
            run: Budget | None = self
            while run:
                run.evaluations += evaluations
                run = run._parent

    def _portion(self, share: float, seconds: float, evaluations: int | None) -> Self:
        """A copy with the budget that `Run.part` describes."""
        part = copy.copy(self)
        part._parent, part._stopped = self, False
        part.evaluations, part.max_evaluations = 0, evaluations
        if self.counted:
            allowed = max(1, int(share * self.evaluations_left))
            part.max_evaluations = min(allowed, evaluations or allowed)
        else:
            part._deadline = CLOCK.now() + min(seconds, self.time_left * (share if self.time_left > 0 else 1))
        return part
