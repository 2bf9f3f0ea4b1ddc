"""The state that the methods of one call share: the budget, the incumbent and the bound."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from cpmodels.core.budget import Budget
from cpmodels.core.errors import InvalidSolutionError
from cpmodels.core.family import Family
from cpmodels.core.result import Number, Progress, Violation
from cpmodels.core.throttle import BATCH_SECONDS, Throttle

_LARGEST_COUNTED_BATCH = 256


class _Proposal(NamedTuple):
    """A solution that waits for its check."""

    objective: Number
    make: Callable[[], Any]
    run: Run


class _Best:
    """The incumbent and the bound, which a run and all its parts share."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.solution: Any = None
        self.objective: Number | None = None
        self.lower_bound: Number = -math.inf
        self.found_by: str | None = None
        self.bound_by: str | None = None
        self.reason: str | None = None
        self.history: list[Progress] = []
        self.throttle = Throttle()
        self.waiting: _Proposal | None = None


class Run(Budget):
    """One call of a verb, as a method sees it. A method of your own gets it by naming a parameter `run`.

    A heuristic calls `offer` with each better solution, and a bound calls `raise_bound`. Both count their
    work with `spend`, and return soon after `done` turns true. All members are safe across threads.

    Parameters
    ----------
    problem
        What is solved.
    family
        Its catalog entry.
    time_limit
        The seconds from now until the deadline.
    workers
        How many threads the methods may use.
    seed
        The seed of their random choices.
    max_evaluations
        The limit on the work that they `spend`, or None.
    upper_bound
        The objective of a solution that the caller knows, or None.
    method
        The name under which offers and bounds are recorded.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> _ = project.add_activity("dig", 3)
    >>> def ever_earlier(problem, run):
    ...     for start in (2, 1, 0):
    ...         run.offer({"dig": start})
    >>> [step.objective for step in cm.solve(project, method=ever_earlier).history if step.objective]
    [5, 4, 3]
    """

    def __init__(
        self,
        problem: Any,
        family: Family,
        *,
        time_limit: float = math.inf,
        workers: int = 1,
        seed: int = 0,
        max_evaluations: int | None = None,
        upper_bound: Number | None = None,
        method: str = "",
    ) -> None:
        super().__init__(time_limit, max_evaluations)
        self.problem = problem
        self.family = family
        self.workers = workers
        self.seed = seed
        self.method = method
        self.improved = False
        """Whether an offer to this very run has become the incumbent."""
        self.iterates: list[float] = []
        """The raw value of each iteration of a subgradient method."""
        self.notes: dict[str, Any] = {}
        """What methods leave for one another, such as reduced domains."""
        self.best = _Best()
        self._given_upper_bound = upper_bound

    @property
    def solution(self) -> Any:
        """The incumbent, or None."""
        return self.best.solution

    @property
    def objective(self) -> Number | None:
        """The incumbent's objective, or None."""
        return self.best.objective

    @property
    def lower_bound(self) -> Number:
        """The best proven bound: minus infinity at first, and infinity for an infeasible problem."""
        return self.best.lower_bound

    @property
    def upper_bound(self) -> Number | None:
        """The incumbent's objective or the caller's `upper_bound`, whichever is less.

        The caller's value may be wrong, so a bound that refutes every objective up to this value reports
        the next one, never infeasibility.
        """
        known = [value for value in (self.objective, self._given_upper_bound) if value is not None]
        return min(known, default=None)

    @property
    def solved(self) -> bool:
        """Whether the bound has met the upper bound, or proved infeasibility."""
        upper = self.upper_bound
        return self.lower_bound >= (math.inf if upper is None else upper)

    @property
    def done(self) -> bool:
        """Whether the method should return now."""
        return self.stopped or self.solved or self.time_left <= 0 or self.evaluations_left <= 0

    def part(
        self, method: str, share: float = 1.0, *, seconds: float = math.inf, evaluations: int | None = None
    ) -> Run:
        """Make a run for one method, on the same incumbent and bound, with a part of the budget.

        Parameters
        ----------
        method
            The name under which its offers and bounds are recorded.
        share
            Its share of the time that is left. Under `max_evaluations` it is a share of the evaluations, so
            that the outcome does not depend on the machine's speed.
        seconds
            A further cap on its time. It is not used under `max_evaluations`.
        evaluations
            A further cap on its work.

        Returns
        -------
        Run
            It is done when its own budget is used, or when this run is stopped.
        """
        part = self._portion(share, seconds, evaluations)
        part.method, part.improved = method, False
        return part

    def on(self, problem: Any, max_evaluations: int | None = None) -> Run:
        """Make a part that works on another problem, with an incumbent and a bound of its own.

        Parameters
        ----------
        problem
            A problem of the same family, such as a relaxation.
        max_evaluations
            A further cap on its work.

        Returns
        -------
        Run
            It has this run's deadline, and its work counts here too.
        """
        part = self.part(self.method, evaluations=max_evaluations)
        part.problem, part.best, part.notes, part._given_upper_bound = problem, _Best(), {}, None
        return part

    def batches(self, largest: Callable[[], float] = lambda: math.inf) -> Iterator[int]:
        """Pace a search in batches of about 20 ms, until the run is done.

        Under `max_evaluations` their sizes do not depend on the time. A proposal that waits is checked
        between two batches.

        Parameters
        ----------
        largest
            Is called before each batch, and gives a cap on its size.

        Yields
        ------
        int
            How many evaluations to make next. They are spent when the next batch is asked for.
        """
        size, throttle, whole = 1, self.best.throttle, self._whole
        while not self.done:
            size = int(min(size, largest(), self.evaluations_left))
            began, checked = time.monotonic(), throttle.spent_here
            yield size
            self.spend(size)
            if self.counted:
                size = min(2 * size, _LARGEST_COUNTED_BATCH)
            else:
                searched = time.monotonic() - began - (throttle.spent_here - checked)
                size = max(1, int(size * min(BATCH_SECONDS / max(searched, 1e-6), 4.0)))
            if self.best.waiting and throttle.is_due(whole.time_left):
                self.settle()
        if whole.done or not throttle.is_dear:
            self.settle()

    def violations(self, solution: Any) -> list[Violation]:
        """Find what keeps a solution from being the incumbent.

        Parameters
        ----------
        solution : solution
            Of the family's own type.

        Returns
        -------
        list of Violation
            The hard constraints, and the limits of the goal, that it breaks.
        """
        check, check_goal = self.family.check, self.family.check_goal
        return check(self.problem, solution) or (check_goal(self.problem, solution) if check_goal else [])

    def offer(self, solution: Any) -> bool:
        """Check a solution, and keep it if it beats the incumbent.

        Parameters
        ----------
        solution : solution or mapping or list
            In any form that `check` takes.

        Returns
        -------
        bool
            Whether it has become the incumbent.

        Raises
        ------
        InvalidSolutionError
            If the checker rejects it.
        """
        return self._check(lambda: solution)

    def propose(self, objective: Number, make: Callable[[], Any]) -> bool:
        """Offer a solution when a check is due, for a search that improves faster than it can be checked.

        A proposal may wait, and a better one takes its place. The last is checked before the deadline.

        Parameters
        ----------
        objective
            That of the solution.
        make
            Returns the solution. Any thread may call it later, so give it copies of your arrays.

        Returns
        -------
        bool
            Whether it is the best yet.

        Raises
        ------
        InvalidSolutionError
            If it is checked now, and the checker rejects it.
        """
        with self.best.lock:
            waiting = self.best.waiting
            if not self._beats_incumbent(objective) or (waiting and objective >= waiting.objective):
                return False
            if not self._is_due(objective):
                self.best.waiting, self.improved = _Proposal(objective, make, self), True
                return True
            self.best.waiting = None
        return self.offer_if_due(objective, make, last=True)

    def offer_if_due(self, objective: Number, make: Callable[[], Any], *, last: bool = False) -> bool:
        """Offer a solution if a check is due now, for a search that keeps its own best.

        Parameters
        ----------
        objective
            That of the solution.
        make
            Returns the solution. It is called now or never, so call this method again after every batch.
        last
            True at the end of the search, when the offer does not wait for a check to be due.

        Returns
        -------
        bool
            Whether it has become the incumbent.

        Raises
        ------
        InvalidSolutionError
            If it is checked, and the checker rejects it.
        """
        if not self._beats_incumbent(objective) or not (last or self._is_due(objective)):
            return False
        time_left = 0.0 if self._whole.stopped else self._whole.time_left
        if self.objective is not None and self.best.throttle.is_too_late(time_left):
            return False
        return self._check(make)

    def settle(self) -> None:
        """Check the proposal that waits, if any, so that `solution` is the best that was found."""
        with self.best.lock:
            waiting, self.best.waiting = self.best.waiting, None
        if waiting:
            waiting.run.offer_if_due(waiting.objective, waiting.make, last=True)

    @property
    def _whole(self) -> Run:
        """The outermost run with this incumbent."""
        return self._parent._whole if self._parent and self._parent.best is self.best else self

    def _beats_incumbent(self, objective: Number) -> bool:
        return self.objective is None or objective < self.objective

    def _is_due(self, objective: Number) -> bool:
        is_urgent = self.counted or self.objective is None or objective <= self.lower_bound
        return is_urgent or self.best.throttle.is_due(self._whole.time_left)

    def _check(self, make: Callable[[], Any]) -> bool:
        with self.best.throttle.checking():
            solution = self.family.as_solution(self.problem, make())
            if violations := self.violations(solution):
                more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
                message = f"'{self.method}' gave an invalid solution: {violations[0]}{more}"
                raise InvalidSolutionError(message, violations)
            return self._keep(solution, self.family.evaluate(self.problem, solution))

    def _keep(self, solution: Any, objective: Number) -> bool:
        with self.best.lock:
            if not self._beats_incumbent(objective):
                return False
            self.best.solution, self.best.objective, self.best.found_by = solution, objective, self.method
            self.improved = True
            self._record()
        return True

    def raise_bound(self, value: Number, reason: str | None = None) -> bool:
        """Report a proven lower bound.

        Parameters
        ----------
        value
            No solution has a lower objective. Infinity proves that the problem is infeasible.
        reason
            Why it is infeasible, in the user's names.

        Returns
        -------
        bool
            Whether it is the best bound yet.

        Raises
        ------
        AssertionError
            If it lies above the objective of a checked solution, and so is wrong.
        """
        with self.best.lock:
            if value <= self.lower_bound:
                return False
            self.best.lower_bound, self.best.bound_by, self.best.reason = value, self.method, reason
            self._record()
        return True

    def _record(self) -> None:
        if self.objective is not None and self.lower_bound > self.objective:
            raise AssertionError(
                f"the bound {self.lower_bound} of '{self.best.bound_by}' is above the checked solution "
                f"{self.objective} of '{self.best.found_by}'; this is a fault in '{self.best.bound_by}'"
            )
        self.best.history.append(Progress(self.elapsed, self.objective, self.lower_bound, self.method))
