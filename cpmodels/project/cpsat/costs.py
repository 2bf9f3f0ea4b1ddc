"""The objective, with the costs of the soft constraints."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from math import lcm

import numpy as np

from cpmodels.project.compiled.instance import NEVER, Instance, Ints
from cpmodels.project.cpsat.definitions import Pieces, Term, weighted_sum
from cpmodels.project.cpsat.variables import Variables


def total_cost(variables: Variables, priced: Instance) -> tuple[Term, int]:
    """The objective of `priced`, which is the model's project compiled for any objective, and its scale."""
    scale = lcm(priced.scale, *{weight.denominator for weight, _ in variables.penalties})
    terms = [
        (priced.costs.makespan, variables.makespan),
        *_end_costs(variables, priced),
        *_start_costs(variables, priced),
    ]
    measures = ((scale // priced.scale * weight, term) for weight, term in terms)
    penalties = ((int(scale * weight), amount) for weight, amount in variables.penalties)
    return weighted_sum([*measures, *penalties]), scale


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
    """A convex cost is its least value plus the rise at each bend. Any other needs a literal a line."""
    costs, define = priced.costs, variables.define
    constants = costs.piece_cost - costs.piece_slope * costs.piece_time
    for activity, _ in _weighted(np.diff(costs.first_piece)):
        own, start = slice(*costs.first_piece[activity : activity + 2]), variables.starts[activity]
        times, slopes = costs.piece_time[own].tolist(), costs.piece_slope[own].tolist()
        if slopes != sorted(slopes):
            yield (
                1,
                define.piecewise(
                    start, Pieces(costs.piece_time[own], costs.piece_slope[own], constants[own])
                ),
            )
            continue
        # Terms that are 0 at the best start suit both the linear relaxation and the search for cores.
        lowest = min(bisect_left(slopes, 0), len(slopes) - 1)
        yield 1, int(costs.piece_cost[own][lowest])
        falling, rising = [*slopes[:lowest], 0], [0, *slopes[lowest:]]
        for time, (slope, following) in zip(times[1:], pairwise(falling), strict=False):
            yield following - slope, define.excess(time - start)
        for time, (previous, slope) in zip(times[lowest:], pairwise(rising), strict=True):
            yield slope - previous, define.excess(start - time)
