"""What `choose` returns, and the choice among the points of a known front."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, Generic

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.result import Front, MaybeNone, Number, Point, ProblemT_co, SolutionT_co, Status
from cpmodels.core.values import items
from cpmodels.fronts.rules import Rule, exact


@dataclass(frozen=True)
class Choice(Generic[SolutionT_co, ProblemT_co]):
    """The point that a rule chose. `choose` returns it.

    Attributes
    ----------
    status
        It is `optimal` where it is proved that the rule prefers no other solution.
    objectives
        The names of the objectives, in the order of `values`.
    values
        One value for each objective, or None if there is no point.
    solution
        A checked solution with these values, or None.
    problem
        A copy of the problem as it was solved.
    reason
        Why the choice is not proved, or why there is none.
    """

    status: Status
    objectives: tuple[str, ...]
    values: tuple[Number, ...] | None
    solution: SolutionT_co | MaybeNone = field(repr=False)
    problem: ProblemT_co = field(repr=False, compare=False)
    reason: str | None = None


def as_choice(front: Front, point: Point | None, proved: bool) -> Choice:
    """The choice of `point`, or of nothing, among the objectives of `front`."""
    if point is None:
        status = Status.INFEASIBLE if proved else Status.UNKNOWN
        return Choice(status, front.objectives, None, None, front.problem, front.reason)
    status = Status.OPTIMAL if proved else Status.FEASIBLE
    reason = None if proved else front.reason
    return Choice(status, front.objectives, point.values, point.solution, front.problem, reason)


def choose_on_front(front: Front, rule: Rule, names: Sequence[str] | None = None) -> Choice:
    """The best point of a front, with its objectives in the order of `names`.

    Missing goals are the least values on the front. Only the chosen point's solution is asked for, as a
    continuous front builds them on demand.
    """
    order = [front.objectives.index(name) for name in names or front.objectives]
    shown = replace(front, objectives=tuple(front.objectives[k] for k in order))
    if not front.points:
        return as_choice(shown, None, front.complete)

    def values(point: Point) -> tuple[Number, ...]:
        return tuple(point.values[k] for k in order)

    corners = [values(point) for point in front.points]
    if rule.goals is None:
        rule = replace(rule, goals=tuple(exact(min(column)) for column in zip(*corners, strict=True)))
    best, proved = min(front.points, key=lambda point: rule.rank(values(point))), front.complete
    if front.continuous and not rule.linear and len(corners) > 1:
        if len(order) == 2 and hasattr(front, "at"):
            inner = min(_turning_points(corners, rule), key=rule.rank, default=values(best))
            if rule.rank(inner) < rule.rank(values(best)):
                best = front.at(**{shown.objectives[0]: inner[0]})
        else:
            reason = "this is the best vertex; the rule may prefer a point between vertices"
            shown, proved = replace(shown, reason=reason), False
    return as_choice(shown, Point(values(best), best.solution), proved)


def _turning_points(corners: list[tuple[Number, ...]], rule: Rule) -> Iterator[tuple[Number, ...]]:
    """The points inside segments where a term is 0, the two terms meet, or their squares are least."""
    for start, end in pairwise(corners):
        (one, two), (end_one, end_two) = rule.terms(start), rule.terms(end)
        rise_one, rise_two = end_one - one, end_two - two
        lines = (
            (one, rise_one),
            (two, rise_two),
            (one - two, rise_one - rise_two),
            (one * rise_one + two * rise_two, rise_one**2 + rise_two**2),
        )
        for share in (-value / rise for value, rise in lines if rise):
            if 0 < share < 1:
                yield tuple(exact(a) + share * (exact(b) - exact(a)) for a, b in zip(start, end, strict=True))


def ordered_names(front: Front, objectives: Any) -> Sequence[str]:
    """The names of the front's objectives, in the order that the user gave."""
    if objectives is None:
        return front.objectives
    names = [name if isinstance(name, str) else repr(name) for name in items(objectives, "objectives")]
    for name in names:
        if name not in front.objectives:
            raise unknown("objective", name, front.objectives)
    if sorted(names) != sorted(front.objectives):
        raise InputError(f"objectives must name each of {quote(front.objectives)} once")
    return names
