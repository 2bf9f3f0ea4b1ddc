"""The objective, with the costs of the soft constraints."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise
from math import lcm

import numpy as np

from cpmodels.project.compiled.arrays import NEVER, Ints
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.cpsat.capacity import peak_use
from cpmodels.project.cpsat.definitions import Pieces, Term, bounds, weighted_sum
from cpmodels.project.cpsat.setups import total_setup
from cpmodels.project.cpsat.variables import Variables


def total_cost(variables: Variables, priced: Instance) -> tuple[Term, int]:
    """The objective of `priced`, which is the model's project compiled for any objective, and its scale."""
    scale = lcm(priced.scale, *{weight.denominator for weight, _ in variables.penalties})
    own = (*_end_costs(variables, priced), *_start_costs(variables, priced))
    terms = [
        *_maxima(variables, priced),
        *((weight, variables.if_present(activity, amount)) for activity, weight, amount in own),
        *_prices(variables, priced),
    ]
    measures = ((scale // priced.scale * weight, term) for weight, term in terms)
    penalties = ((int(scale * weight), amount) for weight, amount in variables.penalties)
    return weighted_sum([*measures, *penalties]), scale


def _weighted(weights: Ints) -> Iterator[tuple[int, int]]:
    """The positions and values of the weights that are not 0."""
    positions = np.flatnonzero(weights)
    return zip(positions.tolist(), weights[positions].tolist(), strict=True)


def _end_costs(variables: Variables, priced: Instance) -> Iterator[tuple[int, int, Term]]:
    """Each as an activity, a weight and an amount."""
    costs, define, ends = priced.costs, variables.define, variables.ends
    due: list[int] = costs.due.tolist()
    for activity, weight in _weighted(costs.completion + priced.prices.end):
        yield activity, weight, ends[activity]
    for activity, weight in _weighted(costs.tardiness):
        yield activity, weight, define.excess(ends[activity] - due[activity])
    for activity, weight in _weighted(costs.earliness):
        yield activity, weight, define.excess(due[activity] - ends[activity])
    for activity, weight in _weighted(costs.tardy):
        yield activity, weight, define.is_positive(ends[activity] - due[activity])
    for activity, weight in _weighted(costs.overrun):
        yield activity, weight, define.excess(ends[activity] - int(costs.soft_deadline[activity]))


def _maxima(variables: Variables, priced: Instance) -> Iterator[tuple[int, Term]]:
    costs, define = priced.costs, variables.define
    yield costs.makespan, variables.makespan
    weights = dict(_weighted(priced.prices.max_tardiness))
    dated = np.flatnonzero(costs.due < NEVER).tolist() if costs.lateness else list(weights)
    late = {activity: variables.ends[activity] - int(costs.due[activity]) for activity in dated}
    if costs.lateness:
        floor = min(bounds(own)[0] for own in late.values())
        greatest = define.maximum(
            [variables.if_present(activity, own, floor) for activity, own in late.items()]
        )
        yield (
            costs.lateness,
            define.either(define.any_holds([variables.present[k] for k in dated]), greatest, 0),
        )
    if weights:
        yield (
            1,
            define.maximum(
                [0, *(weight * variables.if_present(k, late[k]) for k, weight in weights.items())]
            ),
        )


def _prices(variables: Variables, priced: Instance) -> Iterator[tuple[int, Term]]:
    prices = priced.prices
    yield 1, prices.constant
    yield from ((weight, variables.chosen[mode]) for mode, weight in _weighted(prices.mode))
    yield from ((weight, peak_use(variables, resource)) for resource, weight in _weighted(prices.peak))
    if prices.setup:
        yield prices.setup, total_setup(variables)


def _start_costs(variables: Variables, priced: Instance) -> Iterator[tuple[int, int, Term]]:
    """A convex cost is its least value plus the rise at each bend. Any other needs a literal a line."""
    yield from ((k, weight, variables.starts[k]) for k, weight in _weighted(priced.prices.start))
    costs, define = priced.costs, variables.define
    constants = costs.piece_cost - costs.piece_slope * costs.piece_time
    for activity, _ in _weighted(np.diff(costs.first_piece)):
        own, start = slice(*costs.first_piece[activity : activity + 2]), variables.starts[activity]
        times, slopes = costs.piece_time[own].tolist(), costs.piece_slope[own].tolist()
        if slopes != sorted(slopes):
            yield (
                activity,
                1,
                define.piecewise(
                    start, Pieces(costs.piece_time[own], costs.piece_slope[own], constants[own])
                ),
            )
            continue
        # Terms that are 0 at the best start suit both the linear relaxation and the search for cores.
        lowest = min(bisect_left(slopes, 0), len(slopes) - 1)
        yield activity, 1, int(costs.piece_cost[own][lowest])
        falling, rising = [*slopes[:lowest], 0], [0, *slopes[lowest:]]
        for time, (slope, following) in zip(times[1:], pairwise(falling), strict=False):
            yield activity, following - slope, define.excess(time - start)
        for time, (previous, slope) in zip(times[lowest:], pairwise(rising), strict=True):
            yield activity, slope - previous, define.excess(start - time)
