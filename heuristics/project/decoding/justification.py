"""How far the backward pass of a justification may move each activity."""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance


def free_until(instance: Instance) -> Ints:
    """By activity, the end up to which it may move at no cost of its own."""
    costs = instance.costs
    has_due = (costs.tardiness > 0) | (costs.tardy > 0)
    always_costs = (
        (costs.completion > 0) | (np.diff(costs.first_piece) > 0) | (costs.lateness > 0) & (costs.due < NEVER)
    )
    latest = np.minimum(np.where(has_due, costs.due, NEVER), costs.soft_deadline)
    return np.where(always_costs, 0, np.minimum(latest, instance.activities.deadline))


def latest_ends(end: Ints, free: Ints) -> Ints:
    """By candidate and activity, the latest end that adds no cost, nor anything to the makespan."""
    return np.asarray(np.maximum(end, np.minimum(free, end.max(axis=1, keepdims=True))))
