"""The verb `explain`."""

from __future__ import annotations

from typing import Any

from cpmodels.core.errors import InputError, UnsupportedError
from cpmodels.core.explanation import Explanation
from cpmodels.core.family import Problem
from cpmodels.core.result import Result, SolutionT_co, Status
from cpmodels.core.threads import supervise
from cpmodels.files.results import require_current
from cpmodels.verbs.arguments import new_run
from cpmodels.verbs.mistakes import no_model_warnings
from cpmodels.verbs.modelling import solution_of
from cpmodels.verbs.solving import solve


def explain(
    problem: Problem[SolutionT_co] | Result[SolutionT_co],
    solution: Any = None,
    *,
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
) -> Explanation[SolutionT_co]:
    """Why a problem is infeasible; or, for a solution, each activity's slack and what holds the finish.

    Parameters
    ----------
    problem
        A `Result`, or a problem. A problem without a `solution` is solved in the first half of the time, and
        so is that of a result whose status is unknown.
    solution : solution or mapping, optional
        A valid solution of the problem, in any form that `check` takes.
    time_limit
        Seconds for the whole call, or None for no limit. When they run out, or after Ctrl-C, the explanation
        is true but may not be the shortest.
    workers
        The number of threads; by default one for each core.
    seed
        The seed of the random choices.

    Returns
    -------
    Explanation
        Print it for the text.

    Raises
    ------
    InputError
        If the solution is not valid, or the result's problem was changed afterwards.
    UnsupportedError
        If the problem's family has no explanations.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> dig, pour = project.add_activity("dig", 3), project.add_activity("pour", 2, deadline=4)
    >>> _ = project.add_precedence(dig, pour)
    >>> explanation = cm.explain(project, workers=1)
    >>> print(explanation.status, sorted(cause.kind for cause in explanation.conflict))
    infeasible ['deadline', 'min_lag']
    """
    result = problem if isinstance(problem, Result) else None
    subject = problem.problem if isinstance(problem, Result) else problem
    run = new_run(subject, "explain", time_limit=time_limit, workers=workers, seed=seed)
    explainer = run.family.explain
    if explainer is None:
        raise UnsupportedError(f"problems of the family '{run.family.name}' cannot be explained")
    if solution is not None:
        status, solution = Status.FEASIBLE, solution_of(subject, solution)
        if violations := run.family.check(subject, solution):
            raise InputError(f"only a valid solution can be explained: {violations[0]}")
    else:
        if result is not None:
            require_current(result)
        if result is None or result.status is Status.UNKNOWN:
            with no_model_warnings():
                result = solve(subject, time_limit=max(0, run.time_left / 2), workers=workers, seed=seed)
            if result.interrupted:
                run.stop()
        status, solution = result.status, result.solution
    drafts = [Explanation(status, solution=solution)]
    if status is not Status.UNKNOWN:
        supervise(run, lambda: drafts.extend(explainer(subject, run, drafts[0])))
    return drafts[-1]
