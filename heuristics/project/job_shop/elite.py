"""The good and distinct schedules that the threads of one search share."""

from __future__ import annotations

import threading

import numpy as np

from heuristics.project.job_shop.layout import Plan, shorter

_RADIUS = 0.008
"""Two schedules are alike if their starts differ, on average, by less than this share of the last start."""


class Elite:
    """`members` is replaced and never changed, so a thread can read it without the lock."""

    def __init__(self, first: Plan) -> None:
        self._lock = threading.Lock()
        self.best = first
        self.members: tuple[Plan, ...] = ()
        self.founders = 0
        """How many schedules have come from a fresh start, which is also the room for members."""

    def note(self, plan: Plan) -> None:
        """Keep a schedule as `best` if it is."""
        with self._lock:
            self.best = shorter(self.best, plan)

    def admit(self, plan: Plan, *, is_founder: bool) -> None:
        """Let a schedule in, unless a like one is better. It replaces the nearest such one, or the worst."""
        radius = _RADIUS * (plan.start.max() - plan.start.min())
        with self._lock:
            self.founders += is_founder
            members = list(self.members)
            apart = [np.abs(plan.start - member.start).mean() for member in members]
            alike = [k for k in range(len(members)) if apart[k] <= radius]
            if any(members[k].length < plan.length for k in alike):
                return
            if alike:
                del members[min(alike, key=apart.__getitem__)]
            self.members = tuple(sorted([plan, *members], key=lambda member: member.length)[: self.founders])
