"""What every `auto` does: searches, a bound and an exact method, on one incumbent and one bound.

One thread searches to the end. Another raises the bound, runs the exact method while a proof is in sight, and
otherwise joins the search. A single worker does the same things in turn.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from cpmodels.core.cpsat import hinted_model, solve_built
from cpmodels.core.errors import TooLargeError
from cpmodels.core.family import Method
from cpmodels.core.run import Run
from cpmodels.core.threads import together

SHORTEST_TURN = 0.25


class Stage(NamedTuple):
    """One step of a single worker: some work, and its share of the time that is left."""

    work: Callable[[Run], None]
    share: float
    seconds: float = math.inf


class Portfolio(ABC):
    """The threads of one call. A family says how it searches, bounds and proves."""

    def __init__(self, run: Run) -> None:
        self.run = run

    @abstractmethod
    def search(self, run: Run, stream: int) -> None:
        """Search until the run is done. Each thread has a `stream` of its own, and the first has 0."""

    @abstractmethod
    def bound(self, run: Run) -> None:
        """Raise the bound, in a part of the run's time."""

    @abstractmethod
    def prove(self, run: Run, workers: int) -> None:
        """Run the exact method. It may return early."""

    @abstractmethod
    def is_proof_in_sight(self, workers: int) -> bool:
        """Whether `prove` is a better use of that many workers than `search`."""

    @abstractmethod
    def stages(self) -> Iterator[Stage]:
        """The steps of a single worker."""

    @abstractmethod
    def threads(self) -> tuple[int, int]:
        """How several workers are divided: the threads that only search, and the workers of `prove`."""

    def lead(self) -> None:
        """The work of the first thread."""
        self.search(self.run, 0)

    def solve(self) -> None:
        """Work until the run is done, within `run.workers` threads."""
        run = self.run
        if run.done:
            return
        if run.workers == 1:
            for stage in self.stages():
                stage.work(self._turn(stage.share, stage.seconds))
                if run.done:
                    break
            return
        searchers, provers = self.threads()
        others = (partial(self.search, run, stream) for stream in range(2, searchers + 1))
        together(run, self.lead, partial(self._bound_and_prove, provers), *others)

    def between_proofs(self) -> Run:
        """The time for which the proving thread searches, before it looks for a proof again."""
        return self._turn(0.5, SHORTEST_TURN)

    def _bound_and_prove(self, workers: int) -> None:
        self.bound(self.run)
        while not self.run.done:
            if self.is_proof_in_sight(workers):
                self.prove(self.run, workers)
            else:
                self.search(self.between_proofs(), 1)

    def _turn(self, share: float, seconds: float) -> Run:
        """A part of the run; all the rest, once little is left."""
        run = self.run
        return run.part(run.method, share if run.time_left > SHORTEST_TURN else 1.0, seconds=seconds)


def prove(problem: Any, run: Run, workers: int) -> None:
    """CP-SAT on the family's model, hinted with the incumbent."""
    with suppress(TooLargeError):
        solve_built(run, hinted_model(problem, run), workers=workers)


def cooperate(
    problem: Any,
    run: Run,
    search: tuple[str, Method],
    bound: tuple[str, Method],
    exact: Callable[[Any, Run, int], None] = prove,
) -> None:
    """The portfolio of one search, one bound and CP-SAT. A short search comes first, for easy instances.

    `search` and `bound` are (name, method). A search continues from `run.solution` where there is one.
    `exact(problem, run, workers)` may return early, as for a model too large to help: the search then
    takes over its thread, with another seed.
    """
    search[1](problem, run.part(search[0], 0.05, seconds=0.05))
    with suppress(TooLargeError):  # The call ended while a model was being built.
        _ThreeMethods(run, problem, search, bound, exact).solve()


class _ThreeMethods(Portfolio):
    """None of them can be paused, so each gets a few long turns."""

    def __init__(
        self,
        run: Run,
        problem: Any,
        search: tuple[str, Method],
        bound: tuple[str, Method],
        exact: Callable[[Any, Run, int], None],
    ) -> None:
        super().__init__(run)
        self._problem, self._search, self._bound, self._exact = problem, search, bound, exact
        self._has_proved = False

    def search(self, run: Run, stream: int) -> None:
        part = run.part(self._search[0])
        part.seed += 1_000_003 * (stream + 1)
        self._search[1](self._problem, part)

    def bound(self, run: Run) -> None:
        self._bound[1](self._problem, run.part(self._bound[0], 0.2))

    def prove(self, run: Run, workers: int) -> None:
        self._has_proved = True
        self._exact(self._problem, run.part("cpsat"), workers)

    def is_proof_in_sight(self, workers: int) -> bool:
        return not self._has_proved

    def stages(self) -> Iterator[Stage]:
        yield Stage(self.bound, 0.5)
        for stream, share in enumerate((0.1, 1.0)):
            yield Stage(partial(self.prove, workers=1), share)
            yield Stage(partial(self.search, stream=stream), 1.0 if stream else 0.6)

    def threads(self) -> tuple[int, int]:
        return 1, self.run.workers - 1

    def between_proofs(self) -> Run:
        return self.run
