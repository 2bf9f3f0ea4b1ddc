"""The assignment bound for a tour: each node has one follower, though they may form several circuits.

>>> import numpy as np
>>> assignment_bound(np.array([[0, 1, 9], [9, 0, 2], [3, 9, 0]]))
6
"""

from __future__ import annotations

import numpy as np

from cpmodels.project.compiled.arrays import Ints

_MOST_NODES = 700
"""The solver cannot be stopped, and up to this size it takes a fraction of a second."""


def assignment_bound(distance: Ints) -> int | None:
    """A length that no tour of all nodes is below; None if they are too many, or the distances too long."""
    if len(distance) > _MOST_NODES:
        return None
    follower = assignment(distance, *np.nonzero(~np.eye(len(distance), dtype=np.bool_)))
    return None if follower is None else int(distance[np.arange(len(distance)), follower].sum())


def assignment(distance: Ints, before: Ints, after: Ints) -> Ints | None:
    """By node, its follower in the shortest circuits on these arcs; None if the solver would overflow."""
    from ortools.graph.python.linear_sum_assignment import SimpleLinearSumAssignment

    solver = SimpleLinearSumAssignment()
    solver.add_arcs_with_cost(before, after, distance[before, after])
    if solver.solve() != solver.OPTIMAL:
        return None
    return np.array([solver.right_mate(node) for node in range(len(distance))], np.int64)
