"""Weighting search for set covering, with flips of up to three sets.

An uncovered element costs a weight. The search descends by flipping one set, and by dropping a set and then
flipping the one or two neighbours that gain most. At a local optimum the weights of uncovered elements rise,
or all fall if the sets cost as much as the best cover. It works on a core of the sets with low Lagrangian
reduced costs, which is drawn again at each restart. An evaluation is one pass over the core. After Yagiura,
Kishida and Ibaraki, "A 3-flip neighborhood local search for the set covering problem".

>>> import cpmodels as cm
>>> problem = cm.SetCover({"all": [1, 2, 3], "low": [1, 2], "high": [3]}, cost=[5, 3, 1])
>>> cm.solve(problem, method="local-search", max_evaluations=100).solution
('low', 'high')
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from bounds.set_cover import cost_per_element, element_prices, reduced_costs
from cpmodels.core.jit import Bools, Floats, Ints, inlined, inner, kernel
from cpmodels.core.run import Run
from cpmodels.set_cover.instance import Instance, compile_problem, encode
from cpmodels.set_cover.model import SetCover
from cpmodels.standard.rows import Rows, entry_rows, selected, transposed
from heuristics.search.driver import NOT_FOUND, drive, starting_solution
from heuristics.search.penalties import adapt_weights
from heuristics.search.rng import Rng, new_rng, uniform

_FIRST_ROUND, _ROUND_GROWTH = 500, 1.3
_SETS_PER_ELEMENT = (3, 5, 8, 5, 16)
_RISE, _FALL = 0.3, 0.2
_FLIPS = 3


class _Search(NamedTuple):
    cost: Ints
    elements_of: Rows
    sets_of: Rows
    dearest: float
    chosen: Bools
    covers: Ints
    """How many chosen sets hold each element."""
    holders: Ints
    """The sum of those sets' numbers, which names the set where there is only one."""
    weights: Floats
    excess: Floats
    delta: Floats
    """What flipping each set adds to the cost and the weights of uncovered elements."""
    totals: Ints
    """The cost of the chosen sets, the count of uncovered elements, and the cost of the best cover."""
    best: Bools
    flipped: Ints
    rng: Rng


def local_search(problem: SetCover, run: Run) -> None:
    """Rounds of weighting search, each from the incumbent and on a core of its own."""
    instance = compile_problem(problem)
    if run.solution is None:
        hinted = encode(problem, starting_solution(run) or ())[: len(problem.sets)]
        cheap = _cheapest(instance, cost_per_element(instance), 1)[: len(problem.sets)]
        run.offer(np.flatnonzero(hinted | cheap).tolist())
    prices = element_prices(instance, run.part(run.method, 0.3)).multipliers
    noise, turn = np.random.default_rng(run.seed), 0
    while turn == 0 or not run.done:
        shaken = prices * noise.uniform(0.95, 1.05, len(prices))
        kept = _SETS_PER_ELEMENT[turn % len(_SETS_PER_ELEMENT)]
        part = run.part(run.method, evaluations=int(_FIRST_ROUND * _ROUND_GROWTH**turn))
        _search_core(problem, part, shaken, kept, new_rng(run.seed, turn))
        turn += 1


def _cheapest(instance: Instance, costs: Floats, count: int) -> Bools:
    """Which sets are among the `count` cheapest of some element."""
    order = np.argsort(costs, kind="stable")
    ranked = transposed(selected(instance.elements_of, order), len(instance.sets_of.start) - 1)
    leading = np.arange(len(ranked.column)) - ranked.start[entry_rows(ranked)] < count
    return np.bincount(order[ranked.column[leading]], minlength=len(costs)) > 0


def _search_core(problem: SetCover, run: Run, prices: Floats, sets_per_element: int, rng: Rng) -> None:
    instance, start = compile_problem(problem), encode(problem, run.solution)
    core = np.flatnonzero(_cheapest(instance, reduced_costs(instance, prices), sets_per_element) | start)
    cost, elements_of = instance.cost[core], selected(instance.elements_of, core)
    sets_of, elements = transposed(elements_of, len(prices)), len(prices)
    search = _Search(
        cost,
        elements_of,
        sets_of,
        dearest=float(cost.max(initial=1)),
        chosen=np.zeros(len(core), np.bool_),
        covers=np.zeros(elements, np.int64),
        holders=np.zeros(elements, np.int64),
        weights=prices + 0.1 * prices.sum() / max(1, elements),
        excess=np.zeros(elements),
        delta=np.zeros(len(core)),
        totals=np.array([0, elements, NOT_FOUND], np.int64),
        best=start[core],
        flipped=np.zeros(_FLIPS, np.int64),
        rng=rng,
    )

    def best() -> list[int]:
        return [position for position in core[search.best].tolist() if position < len(problem.sets)]

    drive(run, lambda steps: _advance(search, steps), best, instance.scale)


@inner
def _flip(search: _Search, flipped: int) -> None:
    """Add or drop a set, and keep the cover if it is the best so far."""
    rows, sets_of, delta, totals = search.elements_of, search.sets_of, search.delta, search.totals
    sign, undoing = -1 if search.chosen[flipped] else 1, -delta[flipped]
    search.chosen[flipped] = sign > 0
    totals[0] += sign * search.cost[flipped]
    for entry in range(rows.start[flipped], rows.start[flipped + 1]):
        element = rows.column[entry]
        others, change = search.covers[element] - (sign < 0), sign * search.weights[element]
        if others == 0:
            totals[1] -= sign
            for other in range(sets_of.start[element], sets_of.start[element + 1]):
                delta[sets_of.column[other]] += change
        elif others == 1:
            delta[search.holders[element] - flipped * (sign < 0)] -= change
        search.covers[element] += sign
        search.holders[element] += sign * flipped
    delta[flipped] = undoing
    if totals[1] == 0 and totals[0] < totals[2]:
        totals[2] = totals[0]
        for each in range(len(delta)):
            search.best[each] = search.chosen[each]


@inlined
def _best_neighbour(search: _Search, count: int) -> int:
    """The best set that covers what the `count` flips so far left open, or that they made less needed."""
    rows, sets_of, flipped = search.elements_of, search.sets_of, search.flipped
    best, least = -1, math.inf
    for position in range(count):
        own = flipped[position]
        for entry in range(rows.start[own], rows.start[own + 1]):
            element = rows.column[entry]
            if search.covers[element] == 0:
                for other in range(sets_of.start[element], sets_of.start[element + 1]):
                    if search.delta[sets_of.column[other]] < least and sets_of.column[other] != flipped[0]:
                        best, least = sets_of.column[other], search.delta[sets_of.column[other]]
            elif search.covers[element] == 2 and search.chosen[own]:
                rival = search.holders[element] - own
                if search.delta[rival] < least:
                    best, least = rival, search.delta[rival]
    return best


@inlined
def _improve(search: _Search, first: int, tolerance: float) -> bool:
    """Flip a set and, if that alone gains nothing, up to two neighbours. Undo it all unless it gains."""
    total, count, following = 0.0, 0, first
    while following >= 0:
        total += search.delta[following]
        if count == _FLIPS - 1 and total >= -tolerance:
            break
        search.flipped[count] = following
        _flip(search, following)
        count += 1
        if total < -tolerance:
            return True
        following = _best_neighbour(search, count)
    for position in range(count - 1, -1, -1):
        _flip(search, search.flipped[position])
    return False


@inlined
def _rescore(search: _Search) -> None:
    rows = search.elements_of
    for each in range(len(search.delta)):
        gain = 0.0
        for entry in range(rows.start[each], rows.start[each + 1]):
            if search.covers[rows.column[entry]] == search.chosen[each]:
                gain += search.weights[rows.column[entry]]
        search.delta[each] = (gain - search.cost[each]) * (1 if search.chosen[each] else -1)


@kernel
def _advance(search: _Search, steps: int) -> int:
    totals, sets = search.totals, len(search.delta)
    if totals[2] == NOT_FOUND:
        for each in range(sets):
            if search.best[each]:
                _flip(search, each)
    for _ in range(steps):
        _rescore(search)
        improved, offset = False, int(uniform(search.rng) * sets)
        for turn in range(sets):
            each = turn + offset if turn + offset < sets else turn + offset - sets
            tolerance = 1e-9 * (1 + search.cost[each])
            if search.chosen[each] or search.delta[each] < -tolerance:
                improved |= _improve(search, each, tolerance)
        if not improved:
            for element in range(len(search.excess)):
                wanted = search.covers[element] == 0 and totals[0] < totals[2]
                search.excess[element] = wanted * uniform(search.rng)
            adapt_weights(search.weights, search.excess, _RISE, _FALL, 1e-3, 2 * search.dearest + 1)
    return int(totals[2])
