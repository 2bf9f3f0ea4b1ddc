"""Shares one thread among searches that can be paused, in favour of those that make progress."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from cpmodels.core.run import Run

_TURN_SECONDS = 0.1
_TURN_SHARE_OF_ELAPSED = 0.03
_TURN_EVALUATIONS = 500
_REWARD = 4.0
_FADING = 0.7


class Entry(NamedTuple):
    """A search that can be paused: `advance(run)` goes on from where it stopped, until that run is done."""

    method: str
    advance: Callable[[Run], None]
    share: float = 1.0


@dataclass
class _Player:
    method: str
    advance: Callable[[Run], None]
    share: float
    debt: float = 0.0
    """The time that it has used, divided by the share it had then."""
    success: float = 0.0


class Turns:
    """The search with the least debt goes next. Improving the incumbent multiplies a share for a while."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self._players = [_Player(*entry) for entry in entries]

    def take(self, run: Run) -> None:
        """Take turns until the run is done."""
        while not run.done:
            player = min(self._players, key=lambda player: player.debt)
            seconds = max(_TURN_SECONDS, _TURN_SHARE_OF_ELAPSED * run.elapsed)
            turn = run.part(
                player.method, seconds=seconds, evaluations=_TURN_EVALUATIONS if run.counted else None
            )
            began = run.elapsed
            player.advance(turn)
            used = _TURN_SECONDS if run.counted else max(run.elapsed - began, seconds)
            player.success = _FADING * player.success + (1 - _FADING) * turn.improved
            player.debt += used / (player.share * (1 + _REWARD * player.success))
