"""The objective, with the costs of the soft constraints."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from cpmodels.project.compiled.instance import NEVER, Instance, Ints
from cpmodels.project.cpsat.definitions import Piece, Term, weighted_sum
from cpmodels.project.cpsat.variables import Variables


@dataclass
class Violations:
    """By how much each soft constraint is broken, by its position in the instance."""

    lags: dict[int, Term] = field(default_factory=dict)
    budgets: dict[int, Term] = field(default_factory=dict)
    rows: dict[int, Term] = field(default_factory=dict)
    capacities: dict[int, Term] = field(default_factory=dict)


def total_cost(variables: Variables, violations: Violations, priced: Instance) -> Term:
    """The scaled objective of `priced`, which is the model's project compiled for any objective."""
    return weighted_sum(
        [
            (priced.costs.makespan, variables.makespan),
            *_end_costs(variables, priced),
            *_start_costs(variables, priced),
            *_soft_costs(violations, priced),
        ]
    )


def _weighted(weights: Ints) -> Iterator[tuple[int, int]]:
    """The positions and values of the weights that are not 0."""
    positions = np.flatnonzero(weights)
    return zip(positions.tolist(), weights[positions].tolist(), strict=True)


def _end_costs(variables: Variables, priced: Instance) -> Iterator[tuple[int, Term]]:
    costs, define, ends = priced.costs, variables.define, variables.ends
    due: list[int] = costs.due.tolist()
    if costs.lateness:
        yield costs.lateness, define.maximum([end - d for end, d in zip(ends, due, strict=True) if d < NEVER])
    for activity, weight in _weighted(costs.completion):
        yield weight, ends[activity]
    for activity, weight in _weighted(costs.tardiness):
        yield weight, define.excess(ends[activity] - due[activity])
    for activity, weight in _weighted(costs.earliness):
        yield weight, define.excess(due[activity] - ends[activity])
    for activity, weight in _weighted(costs.tardy):
        yield weight, define.is_positive(ends[activity] - due[activity])
    for activity, weight in _weighted(costs.overrun):
        yield weight, define.excess(ends[activity] - int(costs.soft_deadline[activity]))


def _start_costs(variables: Variables, priced: Instance) -> Iterator[tuple[int, Term]]:
    """A convex cost is the greatest of its lines. Any other needs a literal for each."""
    costs = priced.costs
    constants = costs.piece_cost - costs.piece_slope * costs.piece_time
    pieces = list(map(Piece, costs.piece_time.tolist(), costs.piece_slope.tolist(), constants.tolist()))
    for activity, _ in _weighted(np.diff(costs.first_piece)):
        own, start = (
            pieces[costs.first_piece[activity] : costs.first_piece[activity + 1]],
            variables.starts[activity],
        )
        if len(own) > 1 and all(piece.slope < following.slope for piece, following in pairwise(own)):
            yield 1, variables.define.maximum([slope * start + constant for _, slope, constant in own])
        else:
            yield 1, variables.define.piecewise(start, own)


def _soft_costs(violations: Violations, priced: Instance) -> Iterator[tuple[int, Term]]:
    for amounts, weights in (
        (violations.lags, priced.lags.weight),
        (violations.budgets, priced.budgets.weight),
        (violations.rows, priced.rows.weight),
        (violations.capacities, priced.capacities.weight),
    ):
        yield from ((int(weights[position]), amount) for position, amount in amounts.items())
