"""The verbs `solve` and `lower_bound`."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from typing import Any

from cpmodels.core import registry
from cpmodels.core.errors import InputError, located, quote
from cpmodels.core.family import Lazy, Method, Problem, SomeProblem, snapshot
from cpmodels.core.progress import ProgressLine
from cpmodels.core.result import Bound, Number, ProblemT_co, Progress, Result, SolutionT_co, Status
from cpmodels.core.run import Run
from cpmodels.core.threads import supervise
from cpmodels.verbs.arguments import call_method, choose, new_run
from cpmodels.verbs.mistakes import no_model_warnings, warn_of_mistakes

_MOST_FOR_TIDYING = 0.2
_SHARE_BEFORE_THE_CHECK = 0.7


def solve(
    problem: SomeProblem[SolutionT_co, ProblemT_co],
    *,
    method: str | Method = "auto",
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    hint: Any = None,
    max_evaluations: int | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    **options: Any,
) -> Result[SolutionT_co, ProblemT_co]:
    """Find a checked solution, a proven lower bound and the gap between them.

    Ctrl-C ends the call with the best result so far. One worker, a seed and `max_evaluations` give the same
    result on every run, if the time limit is not reached.

    Parameters
    ----------
    problem
        A `Project`, a `Shop`, or a problem of another family.
    method
        `"auto"`, `"cpsat"`, the name of one of the family's heuristics, or a function that takes the problem
        and returns a solution or None. The function also receives those of `run`, `time_limit`, `seed` and
        `upper_bound` that it names.
    time_limit
        Seconds for the whole call, not counting the compiling of kernels. None is no limit.
    workers
        The number of threads; by default one for each core.
    seed
        The seed of the random choices.
    hint : Result or solution, optional
        A solution to start from. One that breaks a constraint only guides the search.
    max_evaluations
        A limit on the work that does not depend on the machine: decoded schedules, moves and CP-SAT's
        conflicts, or milliseconds of its deterministic time where those are more.
    on_progress
        Is called on the calling thread after each improvement, in place of the terminal's progress line.
    **options
        Go to the method.

    Returns
    -------
    Result
        An infeasible problem, and one for which no solution was found in time, are results too: see its
        `status`.

    Raises
    ------
    InputError
        If the method or an option is unknown, or an argument is out of range.
    UnsupportedError
        If the method cannot honour a feature of the problem.
    InvalidSolutionError
        If your own method returns a solution that the checker rejects.

    Warns
    -----
    ModelWarning
        Once, with all the statements that surely do not do what their author meant.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> crew = project.add_resource("crew", capacity=2)
    >>> dig, pour = project.add_activity("dig", 3, {crew: 2}), project.add_activity("pour", 2, {crew: 1})
    >>> _ = project.add_precedence(dig, pour)
    >>> result = cm.solve(project, time_limit=10)
    >>> print(result.status, result.objective, result.lower_bound, result.gap)
    optimal 5 5 0.0
    >>> result.solution[pour]
    Scheduled(start=3, end=5, mode=0)
    """
    run = new_run(
        problem, method, time_limit=time_limit, workers=workers, seed=seed, max_evaluations=max_evaluations
    )
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"on_progress must be a function, not {quote(on_progress)}")
    family = run.family
    cpsat = family.cpsat or Lazy("cpmodels.core.cpsat:cpsat")
    known = {"auto": family.auto, "cpsat": cpsat, **registry.methods(family, "heuristics")}
    shortcut = family.shortcut if method == "auto" and not options else None
    chosen = None if shortcut else choose(method, known, "method")
    if hint is not None:
        _take_hint(run, hint.solution if isinstance(hint, Result) else hint)

    try:
        warn_of_mistakes(run.problem, family)
        if shortcut:
            shortcut(problem, run)
            chosen = None if run.solved else choose(method, known, "method")
        if family.warm_up:
            family.warm_up(run)
    except KeyboardInterrupt:
        return _result(run, interrupted=True)

    def work() -> None:
        if chosen and family.screen:
            family.screen(problem, run.part("screen"))
        if chosen and run.lower_bound < math.inf:
            solution = call_method(chosen, run, options)
            solution = solution.solution if isinstance(solution, Result) else solution
            if solution is not None:
                run.offer(solution)
            run.settle()

    needed = family.tidy_seconds(problem) if family.tidy_seconds and method in ("auto", "cpsat") else 0.0
    aside = min(needed, _MOST_FOR_TIDYING * max(0.0, run.time_left))
    run._set_aside(aside)
    interrupted = _attend(run, work, on_progress, here=callable(method))
    if needed and run.solution is not None and not interrupted:
        interrupted = _tidy(run, max(run.time_left + aside, aside))
    return _result(run, interrupted)


def _tidy(run: Run, seconds: float) -> bool:
    """Put the family's neater solution in the place of the incumbent; true after Ctrl-C."""
    family, problem = run.family, run.problem
    last = Run(problem, family, time_limit=_SHARE_BEFORE_THE_CHECK * seconds, method="tidying")
    with run.best.lock:
        try:
            neater = family.tidy(problem, run.solution, last) if family.tidy else run.solution
            if neater != run.solution and last.offer(neater):
                if last.objective == run.objective:
                    run.best.solution = neater
                else:
                    run.part(run.best.found_by or "").offer(neater)
        except KeyboardInterrupt:
            return True
    return False


def lower_bound(
    problem: Problem,
    *,
    method: str | Method = "auto",
    upper_bound: Number | None = None,
    time_limit: float | None = 60,
    **options: Any,
) -> Bound:
    """Prove a lower bound on the objective, without looking for a solution.

    Parameters
    ----------
    problem
        A problem of any family.
    method
        `"auto"`, the name of one of the family's bounds, or a function that takes the problem and returns a
        number.
    upper_bound
        The objective of a known solution. It narrows the search, which ends on reaching it. The bound is
        valid even if this value is wrong.
    time_limit
        Seconds for the whole call, or None for no limit. Ctrl-C also ends it with the bound so far.
    **options
        Go to the method.

    Returns
    -------
    Bound
        Its `value` is infinite where it proves that the problem is infeasible.

    Raises
    ------
    InputError
        If the method or an option is unknown, or your own method returns no number.
    UnsupportedError
        If the method cannot honour a feature of the problem.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> _ = project.add_precedence(project.add_activity("dig", 3), project.add_activity("pour", 2), min_lag=1)
    >>> cm.lower_bound(project, method="earliest-start").value
    6
    """
    run = new_run(problem, method, time_limit=time_limit, workers=1, upper_bound=upper_bound)
    chosen = choose(method, registry.methods(run.family, "bounds"), "bound")

    def work() -> None:
        value = call_method(chosen, run, options)
        value = value.value if isinstance(value, Bound) else value
        if value is not None:
            if not isinstance(value, numbers.Real) or math.isnan(value):
                raise InputError(f"the bound '{run.method}' must return a number, not {quote(value)}")
            run.raise_bound(value.item() if hasattr(value, "item") else value)  # type: ignore[arg-type]

    interrupted = _attend(run, work, None, here=callable(method))
    best = run.best
    with best.lock:
        history, iterates = tuple(best.history), tuple(run.iterates)
        return Bound(best.lower_bound, run.method, run.elapsed, best.reason, history, iterates, interrupted)


def _take_hint(run: Run, hint: Any) -> None:
    """A valid hint is the first incumbent. Any other stays in `run.notes` for methods that can use it."""
    if hint is not None:
        with located("hint"):
            run.notes["hint"] = solution = run.family.as_solution(run.problem, hint)
        if not run.violations(solution):
            run.part("hint").offer(solution)


def _attend(
    run: Run, work: Callable[[], None], on_progress: Callable[[Progress], object] | None, *, here: bool
) -> bool:
    """Do `work` and report its progress; true after Ctrl-C. Users' callables run `here`, on this thread."""
    line = ProgressLine(run)
    run.allow_for_loading()
    reported = 0

    def tick() -> None:
        nonlocal reported
        if on_progress is None:
            line.draw()
            return
        while reported < len(run.best.history):
            reported += 1
            on_progress(run.best.history[reported - 1])

    try:
        if here:
            with no_model_warnings():  # A user's method may solve copies of the problem.
                work()
        elif supervise(run, work, tick):
            return True
        tick()
    except KeyboardInterrupt:
        return True
    finally:
        line.clear()
    return False


def _result(run: Run, interrupted: bool) -> Result:
    best, soft_violations = run.best, run.family.soft_violations
    with best.lock:
        if best.solution is None:
            status = Status.INFEASIBLE if run.solved else Status.UNKNOWN
        else:
            status = Status.OPTIMAL if run.solved else Status.FEASIBLE
        broken = soft_violations(run.problem, best.solution) if soft_violations and best.found_by else []
        return Result(
            status=status,
            objective=best.objective,
            lower_bound=best.lower_bound,
            solution=best.solution,
            problem=snapshot(run.problem),
            runtime=run.elapsed,
            found_by=best.found_by,
            bound_by=best.bound_by,
            reason=best.reason,
            violations=tuple(broken),
            history=tuple(best.history),
            evaluations=run.evaluations,
            interrupted=interrupted,
        )
