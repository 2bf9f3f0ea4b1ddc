"""Bounds on the shortest tour through all stops, which is what the order on a machine often comes to.

The assignment problem gives each stop one follower, though they may form several circuits. A linear program
with cuts against those subtours goes further (Dantzig, Fulkerson and Johnson).
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bounds.glop import Program
from bounds.project.components import strong_components
from cpmodels.core.jit import Bools, Floats, Ints
from cpmodels.core.run import Run

MOST_STOPS = 700
"""The assignment solver cannot be stopped, and up to this size it takes a fraction of a second."""
_MOST_FOR_CUTS = 200
_MOST_ROUNDS = 30
_SHARES = (1e-6, 0.26, 0.51)
_LEAST_BREACH = 0.01


def with_depot(head: Ints, delay: Ints, tail: Ints) -> Ints:
    """The distances of a tour that stands for a path: stop 0 comes before the heads and after the tails."""
    return np.block([[np.zeros((1, 1), np.int64), head], [tail[:, None], delay]])


def assignment(distance: Ints, before: Ints, after: Ints) -> Ints | None:
    """By node, its follower in the shortest circuits on these arcs; None if the solver would overflow."""
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    solver = SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(before, after, distance[before, after])
    if solver.solve() != solver.OPTIMAL:
        return None
    return np.array([solver.right_mate(node) for node in range(len(distance))], np.int64)


def bound_tour(delay: Ints, run: Run, report: Callable[[int], object], *, cuts: bool = True) -> None:
    """Report rising bounds on the shortest tour through all stops. Without `cuts`, only the first."""
    size, (tail, head) = len(delay), np.nonzero(~np.eye(len(delay), dtype=np.bool_))
    if not 1 < size <= MOST_STOPS + 1 or run.done:
        return
    if (follower := assignment(delay, tail, head)) is not None:
        report(int(delay[np.arange(size), follower].sum()))
        if not strong_components(size, np.arange(size), follower).any():
            return
    if cuts and size <= _MOST_FOR_CUTS + 1:
        _cut_subtours(delay, tail, head, run, report)


def _cut_subtours(delay: Ints, tail: Ints, head: Ints, run: Run, report: Callable[[int], object]) -> None:
    size, program = len(delay), Program(presolve=False, dual=True)
    for _ in range(2 * size):
        program.add_row((), 1, 1)
    for before, after, cost in zip(tail.tolist(), head.tolist(), delay[tail, head].tolist(), strict=True):
        program.add_column([(before, 1), (size + after, 1)], cost, upper=1)
        if not after and run.done:
            return
    for _ in range(_MOST_ROUNDS):
        if run.done or not program.solve(run):
            return
        run.spend(1)
        report(program.safe_bound(box=1))
        subtours = _subtours(size, tail, head, program.values())
        if not subtours:
            return
        for inside in subtours:
            program.add_row(
                ((arc, 1) for arc in np.flatnonzero(inside[tail] & inside[head]).tolist()),
                upper=int(inside.sum()) - 1,
            )


def _subtours(size: int, tail: Ints, head: Ints, flow: Floats) -> list[Bools]:
    """Sets of stops that the flow hardly leaves, among the components of its larger arcs."""
    found: dict[bytes, Bools] = {}
    for share in _SHARES:
        one, other = tail[flow > share], head[flow > share]
        component = strong_components(size, np.append(one, other), np.append(other, one))
        for label in np.unique(component).tolist():
            inside = component == label
            inside = ~inside if 2 * inside.sum() > size else inside
            if inside.any() and flow[inside[tail] & ~inside[head]].sum() < 1 - _LEAST_BREACH:
                found[inside.tobytes()] = inside
    return list(found.values())
