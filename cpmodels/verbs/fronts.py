"""The verbs `pareto` and `choose`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from cpmodels.core.criteria import Criteria
from cpmodels.core.errors import InputError, InvalidSolutionError, TooLargeError, UnsupportedError, unknown
from cpmodels.core.family import SomeProblem, snapshot
from cpmodels.core.result import Front, ProblemT_co, SolutionT_co
from cpmodels.core.run import Run
from cpmodels.core.threads import supervise
from cpmodels.core.values import items
from cpmodels.fronts.choice import Choice, as_choice, choose_on_front, ordered_names
from cpmodels.fronts.rules import RuleName, check_options, new_rule
from cpmodels.verbs.arguments import new_run, refuse_unknown_options

if TYPE_CHECKING:
    from cpmodels.fronts.direct import Chooser
    from cpmodels.fronts.explorer import Explorer

_NOT_EXHAUSTIVE = "the model could not be proved to hold every solution that matters; give a horizon"


def pareto(
    problem: SomeProblem[SolutionT_co, ProblemT_co],
    objectives: Any = None,
    *,
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    max_evaluations: int | None = None,
    **options: Any,
) -> Front[SolutionT_co, ProblemT_co]:
    """Find the Pareto front of two or three objectives, with a checked solution for each point.

    Parameters
    ----------
    problem
        A project, a preemptive problem, or another problem with several objectives.
    objectives : list, optional
        Objectives or their names. By default they are the parts of the problem's own objective.
    time_limit
        Seconds for the whole call, or None for no limit.
    workers
        The number of threads; by default one for each core.
    seed
        The seed of the random choices.
    max_evaluations
        A limit on the work that does not depend on the machine, as in `solve`.
    **options
        Go to a family that has an algorithm of its own.

    Returns
    -------
    Front
        If a limit is reached, or after Ctrl-C, it has the points so far and `complete` is false. An
        infeasible problem has a complete front without points. A preemptive problem gives a `Curve`.

    Raises
    ------
    InputError
        If an objective is unknown or given twice, or there are fewer than two or more than three.
    UnsupportedError
        If the problem's family has only one objective.

    Examples
    --------
    >>> import cpmodels as cm
    >>> project = cm.Project()
    >>> machine = project.add_resource("machine")
    >>> for name, duration, due in [("a", 1, 6), ("b", 2, 5), ("c", 3, 3)]:
    ...     _ = project.add_activity(name, duration, {machine: 1}, due=due)
    >>> front = cm.pareto(project, [cm.MaxLateness(), cm.TotalCompletion()], workers=1)
    >>> front.complete, [point.values for point in front.points]
    (True, [(0, 14), (1, 11), (3, 10)])
    """
    run = new_run(
        problem, "pareto", time_limit=time_limit, workers=workers, seed=seed, max_evaluations=max_evaluations
    )
    if run.family.pareto:
        return _own_front(run, objectives, options)
    if options:
        raise unknown("option", next(iter(options)), ("time_limit", "workers", "seed", "max_evaluations"))
    criteria = _criteria(run, objectives)
    if len(criteria.axes) > 3:
        raise InputError(
            f"a front has two or three objectives, not {len(criteria.axes)}; `choose` takes more"
        )
    from cpmodels.fronts.epsilon import find_front
    from cpmodels.fronts.explorer import Explorer

    run.allow_for_loading()
    explorers: list[Explorer] = []

    def work() -> None:
        with _unless_stopped(run):
            explorers.append(Explorer(run, criteria))
            find_front(explorers[0])

    interrupted = supervise(run, work)
    if not explorers:
        return _unfinished(run, criteria.names, interrupted)
    return _front(explorers[0], not explorers[0].archive.open_zones(), interrupted)


def choose(
    source: SomeProblem[SolutionT_co, ProblemT_co] | Front[SolutionT_co, ProblemT_co],
    objectives: Any = None,
    *,
    rule: RuleName = "weighted-sum",
    weights: Any = None,
    goals: Any = None,
    norm: float | None = None,
    time_limit: float | None = 60,
    workers: int | None = None,
    seed: int = 0,
    max_evaluations: int | None = None,
) -> Choice[SolutionT_co, ProblemT_co]:
    """Choose one non-dominated point by a rule.

    Parameters
    ----------
    source
        A `Front` to pick from, or a problem, which is solved without finding its whole front.
    objectives : list, optional
        Two or more objectives or their names, as in `pareto`. For a front, they reorder its own.
    rule
        What to minimise. `"weighted-sum"` is the sum of `weight * value`. `"lexicographic"` is the first
        objective, then the second, and so on. `"goal-programming"` is the `norm` of the weighted excesses
        over the `goals`. `"goal-attainment"` is the least `r` with `value <= goal + r * weight`.
    weights : list or mapping, optional
        One for each objective, in order or by name. They default to 1.
    goals : list or mapping, optional
        For the two goal rules, one for each objective. They default to each objective's least value.
    norm
        For goal programming: 1, which is the default, 2 or `math.inf`.
    time_limit, workers, seed, max_evaluations
        As in `solve`. A front needs none of them.

    Returns
    -------
    Choice
        The values of the point, and its checked solution.

    Raises
    ------
    InputError
        If the rule or an objective is unknown, or the rule has no use for an option that is given.
    UnsupportedError
        If the problem's family has only one objective.

    Examples
    --------
    >>> import cpmodels as cm
    >>> front = cm.pareto(cm.MachineCosts(processing=[5, 4, 3], cost=[1, 3]))
    >>> front.objectives, [point.values for point in front.points]
    (('makespan', 'cost'), [(6, 24), (12, 12)])
    >>> cm.choose(front, weights={"makespan": 3, "cost": 1}).values
    (6, 24)
    """
    check_options(rule, weights, goals, norm)
    if isinstance(source, Front):
        names = ordered_names(source, objectives)
        return choose_on_front(source, new_rule(rule, names, weights, goals, norm), names)
    run = new_run(
        source, "choose", time_limit=time_limit, workers=workers, seed=seed, max_evaluations=max_evaluations
    )
    if run.family.pareto:
        front = _own_front(run, objectives, {})
        if not front.objectives:
            return as_choice(front, None, proved=False)
        return choose_on_front(front, new_rule(rule, front.objectives, weights, goals, norm))
    criteria = _criteria(run, objectives)
    scoring = new_rule(rule, criteria.names, weights, goals, norm)
    from cpmodels.fronts.direct import Chooser
    from cpmodels.fronts.explorer import Explorer

    run.allow_for_loading()
    choosers: list[Chooser] = []

    def work() -> None:
        with _unless_stopped(run):
            choosers.append(Chooser(Explorer(run, criteria), scoring))
            choosers[0].choose()

    interrupted = supervise(run, work)
    if not choosers:
        front = _unfinished(run, criteria.names, interrupted)
    else:
        front = _front(choosers[0].explorer, choosers[0].proved, interrupted)
    return choose_on_front(front, scoring)


@contextmanager
def _unless_stopped(run: Run) -> Iterator[None]:
    """A block that ends quietly if the call does while its model is being built."""
    try:
        yield
    except TooLargeError:
        if not run.done:
            raise


def _criteria(run: Run, objectives: Any) -> Criteria:
    if run.family.objectives is None:
        raise UnsupportedError(f"a problem of the family '{run.family.name}' has only one objective")
    criteria = run.family.objectives(
        run.problem, None if objectives is None else items(objectives, "objectives")
    )
    if len(criteria.axes) < 2:
        raise InputError(f"give at least two objectives, not only: {', '.join(criteria.names) or 'none'}")
    for k, name in enumerate(criteria.names):
        if name in criteria.names[:k]:
            raise InputError(f"the objective '{name}' is given twice")
    return criteria


def _own_front(run: Run, objectives: Any, options: dict[str, Any]) -> Front:
    """The front by the family's own algorithm. A continuous one checks each solution as it builds it."""
    algorithm = run.family.pareto
    assert algorithm is not None
    refuse_unknown_options(algorithm, options, given=3)
    fronts: list[Front] = []
    interrupted = supervise(run, lambda: fronts.append(algorithm(run.problem, objectives, run, **options)))
    if not fronts:
        return _unfinished(run, (), interrupted)
    for point in () if fronts[0].continuous else fronts[0].points:
        if violations := run.family.check(run.problem, point.solution):
            raise InvalidSolutionError(f"the front has an invalid solution: {violations[0]}", violations)
    return fronts[0]


def _front(explorer: Explorer, finished: bool, interrupted: bool) -> Front:
    """The explorer's points. Read `finished` first, as work may still be ending in the background."""
    points, reason = explorer.points(), None
    if not finished:
        reason = _why_unfinished(explorer.run, interrupted)
    elif not explorer.exhaustive:
        reason = _NOT_EXHAUSTIVE
    elif not points:
        reason = explorer.reason or "the problem has no solution"
    complete = finished and explorer.exhaustive
    return Front(explorer.criteria.names, points, complete, snapshot(explorer.run.problem), reason=reason)


def _unfinished(run: Run, names: tuple[str, ...], interrupted: bool) -> Front:
    """The front of a call that ended before it had a point."""
    return Front(names, (), False, snapshot(run.problem), reason=_why_unfinished(run, interrupted))


def _why_unfinished(run: Run, interrupted: bool) -> str:
    if interrupted:
        return "interrupted"
    return "max_evaluations ran out" if run.counted and run.time_left > 0 else "the time ran out"
