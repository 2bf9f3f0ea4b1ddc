"""A search over the order in which the skyline decoder sees the rectangles.

A round sets a ceiling below the best height, and swaps pairs in the order as long as the area left out does
not grow. That measure has far fewer ties than the height. When nothing is left out the ceiling comes down;
when a round stalls, the next takes a smaller step from another order. With optional rectangles, their skip
costs count after that area, and the rounds try ceilings on both sides of the best height.

>>> import cpmodels as cm
>>> packing = cm.Packing(width=4)
>>> for name, size in {"a": (3, 1), "b": (1, 3), "c": (3, 1), "d": (1, 3), "e": (2, 2)}.items():
...     _ = packing.add_rectangle(name, *size)
>>> cm.solve(packing, method="local-search", max_evaluations=200).objective
4

An evaluation is one decoding, of O(n²). See Wei, Oon, Zhu and Lim, "A skyline heuristic for the 2D
rectangular packing and strip packing problems".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bounds.packing.area import least_height
from cpmodels.core.jit import Ints, inner, kernel
from cpmodels.core.run import Run
from cpmodels.packing.checker import boxes
from cpmodels.packing.instance import Instance, compile_problem
from cpmodels.packing.layout import Layout, Placed
from cpmodels.packing.model import Packing
from cpmodels.standard.scaling import unscaled
from cpmodels.standard.solutions import NamedValues
from heuristics.packing.skyline import LEFT_OUT, Skyline, decode, new_skyline
from heuristics.search.restarts import Restarts, new_restarts, restart_due
from heuristics.search.rng import Rng, below, new_rng, uniform

_NO_LIMIT = 2**60
_PATIENCE, _GROWTH = 10, 1.1
"""Idle steps for each shape before the first restart, and their growth."""
_MOST_LEADING = 5

_CEILING, _STEP, _AREA_OUT, _COST_OUT, _BEST, _BEST_HEIGHT, _LEADING, _ROUND = range(8)


class _Search(NamedTuple):
    order: Ints
    starts: Ints
    """Rows of orders that rounds start from. Row 0 is that of the best layout."""
    area: Ints
    """By rectangle; 0 for an optional one."""
    skip_cost: Ints
    scale: int
    lowest: int
    stack: int
    optional: bool
    tally: Ints
    best: Ints


def local_search(packing: Packing, run: Run) -> None:
    """Skyline packing under a falling ceiling, from the incumbent if there is one."""
    instance = compile_problem(packing)
    if not (instance.allowed.any(axis=1) | (instance.skip_cost > 0)).all():
        return
    if instance.skip_cost.all():
        run.offer({})
    if not instance.allowed.any():
        return
    sky, search, rng = new_skyline(instance), _new_search(instance), new_rng(run.seed)
    restarts = new_restarts(_PATIENCE * len(search.order), _GROWTH)
    if (incumbent := run.solution) is not None:
        _start_from(packing, incumbent, search)

    def offer(*, last: bool = False) -> None:
        if (cost := int(search.tally[_BEST])) < _NO_LIMIT:
            run.offer_if_due(
                unscaled(cost, instance.scale), lambda: _layout(instance, search.best), last=last
            )

    _improve(sky, search, restarts, 1, rng)
    offer()
    for size in run.batches():
        _improve(sky, search, restarts, size, rng)
        offer()
    offer(last=True)


def _new_search(instance: Instance) -> _Search:
    shapes = np.flatnonzero(instance.allowed.ravel())
    width, height = instance.width.ravel()[shapes], instance.height.ravel()[shapes]
    optional = instance.skip_cost[shapes // 2] > 0
    keys = [width + height, width + height, width * height, height, width]
    starts = np.array([shapes[np.lexsort((-width, -key, optional))] for key in keys])
    tally = np.zeros(_ROUND + 1, np.int64)
    tally[[_CEILING, _AREA_OUT, _BEST]] = instance.stack, _NO_LIMIT, _NO_LIMIT
    area = np.zeros(len(instance.names), np.int64)
    area[shapes // 2] = width * height * ~optional
    return _Search(
        order=starts[0].copy(),
        starts=starts,
        area=area,
        skip_cost=instance.skip_cost,
        scale=instance.scale,
        lowest=max(1, least_height(instance)),
        stack=instance.stack,
        optional=bool(instance.skip_cost.any()),
        tally=tally,
        best=np.zeros((len(instance.names), 3), np.int64),
    )


def _start_from(packing: Packing, layout: Layout, search: _Search) -> None:
    """Order the shapes as the layout has them, from the bottom up, under a ceiling just below its height."""
    index = {piece.name: k for k, piece in enumerate(packing.rectangles)}
    lying = sorted(boxes(packing, layout))
    rank = np.full(2 * len(index), len(index))
    rank[[2 * index[box.name] + layout[box.name].rotated for box in lying]] = range(len(lying))
    search.order[:] = search.starts[0] = search.order[np.argsort(rank[search.order], kind="stable")]
    height = max((box.top for box in lying), default=0)
    skipped = sum(int(search.skip_cost[k]) for name, k in index.items() if name not in layout)
    tally = search.tally
    tally[[_BEST, _BEST_HEIGHT]] = height * search.scale + skipped, height
    if height:
        tally[_STEP] = max(1, (height - search.lowest) // 4)
        tally[_CEILING] = min(tally[_CEILING], max(search.lowest, height - tally[_STEP]))


def _layout(instance: Instance, placed: Ints) -> Layout:
    rows = zip(instance.names, placed.tolist(), strict=True)
    return NamedValues(
        {name: Placed(x, y, bool(shape % 2)) for name, (x, y, shape) in rows if shape != LEFT_OUT}
    )


@inner
def _evaluate(sky: Skyline, search: _Search) -> int:
    """Decode the order. Returns -1, 0 or 1 as it is worse than, equal to or better than the round's best."""
    tally, spare = search.tally, _NO_LIMIT
    if tally[_AREA_OUT] < _NO_LIMIT:
        spare = sky.strip * tally[_CEILING] + tally[_AREA_OUT]
        for piece in range(len(search.area)):
            spare -= search.area[piece]
    height = decode(sky, search.order, tally[_LEADING], tally[_CEILING], spare)
    if height < 0:
        return -1
    area, cost = 0, 0
    for piece in range(len(search.area)):
        if sky.placed[piece, 2] == LEFT_OUT:
            area, cost = area + search.area[piece], cost + search.skip_cost[piece]
    if area == 0 and height * search.scale + cost < tally[_BEST]:
        if tally[_STEP] == 0:
            tally[_STEP] = max(1, (height - search.lowest) // 2)
        tally[_BEST], tally[_BEST_HEIGHT] = height * search.scale + cost, height
        for piece in range(len(search.area)):
            for column in range(3):
                search.best[piece, column] = sky.placed[piece, column]
        for position in range(len(search.order)):
            search.starts[0, position] = search.order[position]
    if area == tally[_AREA_OUT] and cost == tally[_COST_OUT]:
        return 0
    if area > tally[_AREA_OUT] or (area == tally[_AREA_OUT] and cost > tally[_COST_OUT]):
        return -1
    tally[_AREA_OUT], tally[_COST_OUT] = area, cost
    return 1


@inner
def _next_round(search: _Search, stalled: bool, rng: Rng) -> None:
    tally = search.tally
    if stalled:
        tally[_STEP], tally[_ROUND] = max(1, tally[_STEP] // 2), tally[_ROUND] + 1
        tally[_LEADING] = below(rng, _MOST_LEADING + 1)
        start = 0 if tally[_ROUND] % 2 else below(rng, len(search.starts))
        for position in range(len(search.order)):
            search.order[position] = search.starts[start, position]
    ceiling = tally[_BEST_HEIGHT] - tally[_STEP]
    if stalled and search.optional:
        highest = (tally[_BEST] - 1) // search.scale
        far_end = search.lowest + below(rng, max(1, highest + 1 - search.lowest))
        pull = 1.0 if uniform(rng) < 0.5 else uniform(rng) ** 3
        ceiling = min(highest, tally[_BEST_HEIGHT] + int((far_end - tally[_BEST_HEIGHT]) * pull))
    tally[_CEILING], tally[_AREA_OUT] = max(search.lowest, min(ceiling, search.stack)), _NO_LIMIT


@kernel
def _improve(sky: Skyline, search: _Search, restarts: Restarts, steps: int, rng: Rng) -> None:
    order, tally = search.order, search.tally
    for _ in range(steps):
        one, other = below(rng, len(order)), below(rng, len(order))
        if tally[_AREA_OUT] == _NO_LIMIT:  # A round begins with its order as it stands.
            other = one
        order[one], order[other] = order[other], order[one]
        best = tally[_BEST]
        change = _evaluate(sky, search)
        if change < 0:
            order[one], order[other] = order[other], order[one]
        stalled = restart_due(restarts, change > 0)
        if stalled or tally[_BEST] < best or tally[_AREA_OUT] == tally[_COST_OUT] == 0:
            _next_round(search, stalled, rng)
