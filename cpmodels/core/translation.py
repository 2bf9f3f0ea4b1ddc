"""A run on a stand-in for the problem, which passes its solutions and bounds on to the real run."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from cpmodels.core.result import Number
from cpmodels.core.run import Run


class TranslatedRun(Run):
    """It has the budget of `outer`, and an incumbent and a bound of its own.

    `on_solution(part, solution)` and `on_bound(part, value, reason)` get each improvement, with a part of
    `outer` that has the name of the method behind it.
    """

    def __init__(
        self,
        outer: Run,
        problem: Any,
        on_solution: Callable[[Run, Any], object],
        on_bound: Callable[[Run, Number, str | None], object] = lambda part, value, reason: None,
        upper_bound: Number | None = None,
    ) -> None:
        vars(self).update(vars(outer.on(problem)))
        self._outer, self._on_solution, self._on_bound = outer, on_solution, on_bound
        self._translated, self._given_upper_bound, self.iterates = self.best, upper_bound, []

    def go_on_from(self, earlier: TranslatedRun) -> None:
        """Share the incumbent, the bound and the notes of an earlier run on the same stand-in."""
        self.best = self._translated = earlier.best
        self.notes = earlier.notes

    @property
    def done(self) -> bool:
        """Whether the method should return now."""
        return super().done or self._outer.solved

    def _keep(self, solution: Any, objective: Number) -> bool:
        improved = super()._keep(solution, objective)
        if improved and self.best is self._translated:
            self._on_solution(self._outer.part(self.method), solution)
        return improved

    def raise_bound(self, value: Number, reason: str | None = None) -> bool:
        """Report a proven lower bound, and pass it on if it is the best."""
        improved = super().raise_bound(value, reason)
        if improved and self.best is self._translated:
            self._on_bound(self._outer.part(self.method), value, reason)
        return improved
