"""The exact fronts of the four problems, within the limits that were given to `minimize`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from bounds.preemptive.compression import Compression
from bounds.preemptive.machine_costs import Usage
from bounds.preemptive.optimum import best_on_curve, limited_program, refuse_overload
from bounds.preemptive.outcomes import InfeasibleError, OutOfTimeError, Poll, polling
from bounds.preemptive.polyline import facets_of
from bounds.preemptive.tardiness import tardiness_curve
from bounds.preemptive.weighted_sums import Hull
from cpmodels.core.errors import InputError, quote
from cpmodels.core.run import Run
from cpmodels.core.values import items
from cpmodels.preemptive import CompressibleJobs, Curve, MachineCosts, OpenShop, ParallelMachines, Timetable
from cpmodels.preemptive.curve import Facet, LazyPoint, Values
from cpmodels.preemptive.problem import PreemptiveProblem, objective_named
from cpmodels.preemptive.rationals import Exact
from heuristics.preemptive import realise

_Construct: TypeAlias = Callable[[Mapping[str, Exact]], Timetable]

_UNFINISHED = "it was stopped before the front was complete"


def pareto(problem: PreemptiveProblem, objectives: Any, run: Run) -> Curve:
    """The front in the problem's objectives, or in those of them that `objectives` lists, in its order."""
    names = problem.objectives if objectives is None else _chosen(objectives, problem.objectives)
    problem = problem.copy()  # Schedules are built later, when the user may have changed the original.
    try:
        if isinstance(problem, OpenShop):
            return _shop_front(problem, names, polling(run))
        return _parallel_front(problem, names, polling(run))
    except InfeasibleError as error:
        return Curve(names, (), True, problem, True, str(error))
    except OutOfTimeError:
        return Curve(names, (), False, problem, True, _UNFINISHED)


def _chosen(objectives: Any, known: tuple[str, ...]) -> tuple[str, ...]:
    names = tuple(objective_named(name, known) for name in items(objectives, "objectives"))
    if len(names) < 2 or len(set(names)) < len(names):
        raise InputError(
            f"a front needs two or more different objectives of {quote(known)}, not {quote(names)}"
        )
    return names


def _parallel_front(problem: PreemptiveProblem, names: tuple[str, ...], poll: Poll) -> Curve:
    limits = problem._stated_limits()
    refuse_overload(problem, limits)
    breakpoints, construct = _breakpoints(problem, poll)
    if limits:
        ends = (best_on_curve(problem, breakpoints, limits, name) for name in problem.objectives)
        first, last = (tuple(end.values()) for end in ends)
        breakpoints = sorted({first, last, *(point for point in breakpoints if first < point < last)})
    if names != problem.objectives:
        breakpoints = [point[::-1] for point in reversed(breakpoints)]
    targets = [dict(zip(names, point, strict=True)) for point in breakpoints]
    points = [LazyPoint(problem, target, partial(construct, target)) for target in targets]
    return _curve(problem, names, points, facets_of(breakpoints), construct, complete=True)


def _breakpoints(problem: PreemptiveProblem, poll: Poll) -> tuple[list[Values], _Construct]:
    if isinstance(problem, ParallelMachines):
        return tardiness_curve(problem, poll), partial(realise.on_parallel_machines, problem)
    if isinstance(problem, MachineCosts):
        usage = Usage(problem)
        return usage.curve(), partial(realise.on_cheapest_machines, problem, usage)
    assert isinstance(problem, CompressibleJobs)
    compression = Compression(problem, poll)
    return compression.curve(poll), partial(realise.compressed, problem, compression)


def _shop_front(shop: OpenShop, names: tuple[str, ...], poll: Poll) -> Curve:
    """When time runs out, only the optima of all-positive weights are known not to be dominated."""
    program, hull = limited_program(shop, shop.limits, poll), Hull(len(names))
    points: dict[Values, LazyPoint] = {}
    undominated = set()
    try:
        while (weights := hull.next_weights()) is not None:
            allocation = program.minimise(dict(zip(names, weights, strict=True)))
            target = {name: allocation.values[name] for name in names}
            hull.add(weights, values := tuple(target.values()))
            if values in hull.regions:
                points[values] = LazyPoint(shop, target, partial(realise.allotted, shop, allocation))
            if all(weights):
                undominated.add(values)
    except OutOfTimeError:
        pass
    complete = hull.next_weights() is None
    vertices = [points[values] for values in sorted(hull.regions) if complete or values in undominated]
    return _curve(shop, names, vertices, hull.facets(), partial(realise.in_shop, shop), complete=complete)


def _curve(
    problem: PreemptiveProblem,
    names: tuple[str, ...],
    points: Sequence[LazyPoint],
    facets: Sequence[Facet],
    construct: _Construct,
    *,
    complete: bool,
) -> Curve:
    reason = None if complete else _UNFINISHED
    return Curve(
        names, tuple(points), complete, problem, True, reason, _facets=tuple(facets), _construct=construct
    )
