"""A continuous Pareto front, with a checked schedule at any of its points."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

from cpmodels.core.errors import InputError, InvalidSolutionError
from cpmodels.core.result import Front, Point
from cpmodels.preemptive.checker import check, evaluate
from cpmodels.preemptive.problem import PreemptiveProblem, read_limits
from cpmodels.preemptive.rationals import Exact, ratio, show
from cpmodels.preemptive.timetable import Timetable

Values: TypeAlias = tuple[Exact, ...]


class Facet(NamedTuple):
    """The inequality `weights · values >= least`, with weights that are not negative."""

    weights: Values
    least: Exact


def least_within(
    facets: Sequence[Facet], limits: Sequence[Exact | None], first: int = 0
) -> tuple[Exact, ...] | None:
    """The point that meets all `facets` and `limits` and is least in objective `first`, then in the others.

    It is None where there is no such point. The facets bound a region that is closed upwards, so the least
    value of one objective is found with each of the others at its limit.

    >>> facets = [Facet((1, 0), 2), Facet((1, 1), 10), Facet((0, 1), 3)]
    >>> least_within(facets, [5, None], first=1), least_within(facets, [5, 4])
    ((5, 5), None)
    """
    values = list(limits)
    for k in [first, *(k for k in range(len(values)) if k != first)]:
        demands = []
        for weights, least in facets:
            others = [(w, v) for j, (w, v) in enumerate(zip(weights, values, strict=True)) if j != k and w]
            if weights[k] and all(value is not None for _, value in others):
                demands.append(ratio(least - sum(w * (value or 0) for w, value in others), weights[k]))
        value, limit = max(demands), values[k]
        if limit is not None and value > limit:
            return None
        values[k] = value
    return tuple(value or 0 for value in values)


class LazyPoint(Point):
    """A point whose schedule is built, and checked against its values, when it is first asked for."""

    _problem: PreemptiveProblem
    _targets: Mapping[str, Exact]
    _construct: Callable[[], Timetable]

    def __init__(
        self, problem: PreemptiveProblem, targets: Mapping[str, Exact], construct: Callable[[], Timetable]
    ) -> None:
        vars(self).update(
            values=tuple(targets.values()), _problem=problem, _targets=targets, _construct=construct
        )

    @cached_property
    def solution(self) -> Timetable:
        """The timetable that has these values."""
        timetable = self._construct()
        if violations := check(self._problem, timetable):
            raise InvalidSolutionError(f"a schedule of the curve is invalid: {violations[0]}", violations)
        for name, target in self._targets.items():
            if (value := evaluate(self._problem, timetable, name)) != target:
                raise InvalidSolutionError(f"a schedule has {name} {show(value)} in place of {show(target)}")
        return timetable

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LazyPoint) and (self._targets, self._problem) == (
            other._targets,
            other._problem,
        )

    def __hash__(self) -> int:
        return hash(self.values)

    def __repr__(self) -> str:
        return f"Point(values={self.values!r})"


@dataclass(frozen=True, kw_only=True)
class Curve(Front):
    """The convex, piecewise linear front of a preemptive problem. `pareto` returns it.

    Its `points` are the breakpoints, or with three objectives the vertices. A point's solution is built and
    checked when it is first asked for.

    Examples
    --------
    >>> import cpmodels as cm
    >>> curve = cm.pareto(cm.MachineCosts(processing=[5, 4, 3], cost=[1, 3]))
    >>> [point.values for point in curve.points]
    [(6, 24), (12, 12)]
    >>> point = curve.at(cost=20)
    >>> point.values, point.solution.makespan
    ((8, 20), 8)
    """

    _facets: tuple[Facet, ...] = field(default=(), repr=False, compare=False)
    _construct: Callable[..., Timetable] | None = field(default=None, repr=False, compare=False)

    def at(self, **limits: Any) -> Point:
        """Find the point that is least in the first objective without a limit, within the limits.

        Parameters
        ----------
        **limits
            Upper limits by objective, with `_` for `-` in its name. Between the ends of a curve,
            `curve.at(makespan=12)` is the point with just that value.

        Returns
        -------
        Point
            It need not be a breakpoint.

        Raises
        ------
        InputError
            If an objective is unknown, or no point is within the limits.
        """
        given = read_limits(limits, self.objectives)
        if not self.points or self._construct is None:
            raise InputError(f"the curve is empty: {self.reason}")
        first = next((k for k, name in enumerate(self.objectives) if name not in given), 0)
        within = tightest(given, self.problem._stated_limits())
        values = least_within(self._facets, [within.get(name) for name in self.objectives], first)
        if values is None:
            raise InputError(f"no point of the curve has {describe(within)}")
        targets = dict(zip(self.objectives, values, strict=True))
        if self.complete:
            return LazyPoint(self.problem, targets, partial(self._construct, targets))
        timetable = self._construct(targets)  # It can beat the part of the curve that was found in time.
        reached = {name: evaluate(self.problem, timetable, name) for name in targets}
        return LazyPoint(self.problem, reached, partial(Timetable, timetable.jobs, timetable.pieces))


def tightest(first: Mapping[str, Exact], second: Mapping[str, Exact]) -> dict[str, Exact]:
    """The lesser of two sets of limits."""
    return {**second, **{name: min(limit, second.get(name, limit)) for name, limit in first.items()}}


def describe(limits: Mapping[str, Exact]) -> str:
    """Limits, for a message."""
    return " and ".join(f"{name} at most {show(limit)}" for name, limit in limits.items())
