"""Subgradient ascent on a Lagrangian dual, and the safe rounding of bounds that come from floats.

The step is Polyak's, towards a target some way above the best value, along a direction that remembers earlier
subgradients, which damps zigzags. The target moves up with each rise, and comes halfway down whenever the
values stall. See Held, Wolfe and Crowder, "Validation of subgradient optimization".
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Floats, Ints, kernel
from cpmodels.core.run import Run
from cpmodels.standard.scaling import unscaled

_ROUNDING_ERROR = 1e-9
_GROWTH, _DAMPING = 1.1, 0.5
_LEAST_RISE = 0.01
"""A rise below this share of the aim is a stall."""
_LOST = 4.0
"""An ascent that stalls this many aims below the best goes back there, unless that is to no prices at all."""
_NEGLIGIBLE = 1e-12
_FIRST_AIM, _LAST_AIM = 0.05, 0.001


class Relaxed(NamedTuple):
    """A relaxation's value, the sum of the sizes of the terms behind it, a subgradient, and its solution."""

    value: float
    size: float
    slope: Floats
    choice: Ints | None = None


class Pace(NamedTuple):
    """The share of the last direction that stays, and the steps without a rise after which the aim halves."""

    memory: float
    patience: int


class Ascent:
    """An ascent within the limits `least` and `most`. `multipliers` are the best so far, and give `best`.

    `smooth` is a symmetric, positive definite map that turns each direction into a better one.
    """

    def __init__(
        self,
        relax: Callable[[Floats], Relaxed],
        start: Floats,
        limits: tuple[Floats | float, Floats | float],
        pace: Pace,
        smooth: Callable[[Floats], Floats] | None = None,
    ) -> None:
        self._relax, self._pace, self._smooth = relax, pace, smooth
        self._least, self._most = (np.zeros(len(start)) + limit for limit in limits)
        self.multipliers = self._present = np.array(start, np.float64)
        self.best = self.latest = relax(self._present)
        self.aim = 1.0
        """How far above the best value the steps aim. The caller sets it, and stops once it is small."""
        self._direction = np.zeros(len(start))
        self._record, self._idle = -math.inf, 0

    def step(self, ceiling: float = math.inf) -> bool:
        """Move once, with a target of at most `ceiling`. Returns whether the best value rose."""
        self.aim = max(0.0, min(self.aim, ceiling - self.best.value))
        limits = self._least, self._most
        _turn(self._direction, self.latest.slope, self._pace.memory, self._present, *limits)
        heading = self._smooth(self._direction) if self._smooth else self._direction
        length = float(heading @ self._direction)
        if not length > 0:
            self.aim = 0.0
            return False
        moved = self._present + (self.best.value + self.aim - self.latest.value) / length * heading
        self._present = np.minimum(np.maximum(moved, self._least, out=moved), self._most, out=moved)
        self.latest = self._relax(moved)
        value = self.latest.value
        # After a long step the values may take a while to regain the best. That is no stall while they climb.
        self._idle = 0 if value > self._record + _LEAST_RISE * self.aim else self._idle + 1
        self._record = max(self._record, value)
        if self._idle >= self._pace.patience:
            self.aim, self._record, self._idle = self.aim * _DAMPING, -math.inf, 0
            if value < self.best.value - _LOST * self.aim and self.multipliers.any():
                self._present, self.latest = self.multipliers, self.best
        if value <= self.best.value:
            return False
        if not self._idle:
            self.aim *= _GROWTH
        self.multipliers, self.best = moved, self.latest
        return True


@kernel
def _turn(
    direction: Floats, slope: Floats, memory: float, present: Floats, least: Floats, most: Floats
) -> None:
    """Add the slope to what stays of the direction, and drop the parts that a limit blocks."""
    for k in range(len(present)):
        turned = slope[k] + memory * direction[k]
        is_blocked = (turned < 0) & (present[k] <= least[k]) | (turned > 0) & (present[k] >= most[k])
        direction[k] = 0.0 if is_blocked or abs(turned) < _NEGLIGIBLE else turned


class Dual(NamedTuple):
    """A Lagrangian dual of a problem whose objective, times `scale`, is whole and at most `ceiling`."""

    name: str
    relax: Callable[[Floats], Relaxed]
    least: Floats | float
    most: Floats | float
    """The limits of the multipliers."""
    scale: int
    ceiling: float = math.inf


_PACE = Pace(memory=0.7, patience=15)


def rounding_error(size: float) -> float:
    """More than floats can lose in adding up terms whose sizes sum to `size`."""
    return _ROUNDING_ERROR * (1.0 + size)


def whole_bound(relaxed: Relaxed) -> int:
    """The bound that a relaxation gives on a whole objective."""
    return math.ceil(relaxed.value - rounding_error(relaxed.size))


def ascend(run: Run, dual: Dual, start: Floats) -> Ascent:
    """Raise the run's bound until the steps die out. A later call on the same run goes on from there."""
    if dual.name not in run.notes:
        run.notes[dual.name] = fresh = Ascent(dual.relax, start, (dual.least, dual.most), _PACE)
        fresh.aim = _FIRST_AIM * abs(fresh.best.value) + 1
    ascent: Ascent = run.notes[dual.name]
    _report(run, dual, ascent.best)
    while ascent.aim > _LAST_AIM * _reach(run, dual, ascent.best) and not run.done:
        if ascent.step(ascent.best.value + _reach(run, dual, ascent.best)):
            _report(run, dual, ascent.best)
        run.spend(1)
        run.iterates.append(ascent.latest.value / dual.scale)
    return ascent


def _reach(run: Run, dual: Dual, best: Relaxed) -> float:
    """How far above the best value the steps may aim."""
    guess = _FIRST_AIM * abs(best.value) + 1
    return guess if run.upper_bound is None else min(guess, float(run.upper_bound) * dual.scale - best.value)


def _report(run: Run, dual: Dual, relaxed: Relaxed) -> None:
    bound = whole_bound(relaxed)
    if bound > dual.ceiling:
        run.raise_bound(math.inf, f"even the {dual.name} has no solution")
    else:
        run.raise_bound(unscaled(bound, dual.scale))
