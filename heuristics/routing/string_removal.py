"""The kernel of the search: remove strings of nearby customers, put them back greedily, accept or undo."""

from __future__ import annotations

import math
from typing import NamedTuple

from cpmodels.core.jit import Floats, Ints, inlined, inner, kernel
from cpmodels.routing.instance import NEVER, Arrays
from heuristics.routing.tours import ABSENT, Tours, loading_cost, refresh, timing_cost
from heuristics.search.penalties import adapt_weights
from heuristics.search.rng import Rng, below, shuffle, uniform

_MEAN_REMOVED = 10.0
_LONGEST_STRING = 10.0
_BLINK = 0.01
"""The chance of overlooking a position."""
_NEW_ROUTE = 0.03
"""The chance of opening a route whatever it costs, which greedy insertion seldom would."""
_NO_SKIPPING = 0.2
"""The chance of visiting optional customers at a loss, since a group may pay where none does alone."""

COST, MISSING, BEST_COST, ROUTES, POOLED, TOUCHED = range(6)
"""The entries of `Search.tally`. `ROUTES` is the number of routes that have ever been in use."""


class Search(NamedTuple):
    neighbours: Ints
    """By customer, the nearest customers."""
    orders: Ints
    """Rows of keys by which removed customers are sorted. Row 0 is all zero, for a random order."""
    tally: Ints
    pool: Ints
    """The customers that wait to be put back."""
    touched: Ints
    is_touched: Ints
    old_first: Ints
    old_after: Ints
    best_first: Ints
    best_after: Ints
    urgency: Floats
    """By customer, the penalty for leaving out a required one. It rises while the customer finds no place."""
    unserved: Floats
    """By customer, 1 for a required one that the current routes leave out."""


@inner
def _touch(tours: Tours, search: Search, route: int) -> None:
    """Keep a route's links before its first change in this step."""
    if not search.is_touched[route]:
        search.is_touched[route] = 1
        search.touched[search.tally[TOUCHED]] = route
        search.tally[TOUCHED] += 1
        search.tally[ROUTES] = max(search.tally[ROUTES], route + 1)
        stop = search.old_first[route] = tours.first[route]
        while stop:
            search.old_after[stop] = tours.after[stop]
            stop = tours.after[stop]


@inlined
def _to_pool(search: Search, customer: int) -> None:
    search.pool[search.tally[POOLED]] = customer
    search.tally[POOLED] += 1


@inner
def _cut_string(tours: Tours, search: Search, customer: int, longest: float, rng: Rng) -> None:
    """Remove a string around the customer. Half the time, a stretch in its middle stays."""
    route = tours.route[customer]
    size, stop, position = tours.size[route], tours.first[route], 0
    while stop != customer:
        stop, position = tours.after[stop], position + 1
    length = min(size, 1 + int(uniform(rng) * min(size, longest)))
    kept = 1 + below(rng, size - length) if 1 < length < size and uniform(rng) < 0.5 else 0
    lowest = max(0, position - length - kept + 1)
    begin = lowest + below(rng, min(position, size - length - kept) - lowest + 1)
    gap = begin + 1 + below(rng, length - 1)
    previous, stop = 0, tours.first[route]
    for position in range(begin + length + kept):
        if position < begin or gap <= position < gap + kept:
            previous = stop
        else:
            _to_pool(search, stop)
            if previous:
                tours.after[previous] = tours.after[stop]
            else:
                tours.first[route] = tours.after[stop]
        stop = tours.after[stop]


@inner
def _ruin(arrays: Arrays, tours: Tours, search: Search, rng: Rng) -> None:
    """Cut a string from each of a few routes near a random customer, and pool the absent customers met."""
    customers, in_use = len(tours.after) - 1, 0
    for route in range(search.tally[ROUTES]):
        in_use += tours.size[route] > 0
    if search.tally[MISSING]:
        for customer in range(1, customers + 1):
            if search.unserved[customer]:
                _to_pool(search, customer)
    near_missing = search.tally[POOLED] > 0 and uniform(rng) < 0.5
    seed = search.pool[below(rng, search.tally[POOLED])] if near_missing else 1 + below(rng, customers)
    longest = min(_LONGEST_STRING, customers / max(1, in_use))
    strings = 1 + int(uniform(rng) * (4 * _MEAN_REMOVED / (1 + longest) - 1))
    for rank in range(search.neighbours.shape[1]):
        customer = search.neighbours[seed, rank]
        route = tours.route[customer]
        if route == ABSENT:
            if arrays.skip_cost[customer] and uniform(rng) < 0.9:
                _to_pool(search, customer)
        elif not search.is_touched[route]:
            if search.tally[TOUCHED] == strings:
                break
            _touch(tours, search, route)
            _cut_string(tours, search, customer, longest, rng)
    for k in range(search.tally[POOLED]):
        tours.route[search.pool[k]] = ABSENT
    for k in range(search.tally[TOUCHED]):
        refresh(arrays, tours, search.touched[k])


@inner
def _insert(
    arrays: Arrays, tours: Tours, search: Search, customer: int, least: int, alone: bool, rng: Rng
) -> None:
    """Put the customer in its cheapest place, if one costs less than `least`; in a new route if `alone`."""
    best_route, best_previous, seen_empty = ABSENT, 0, False
    for route in range(min(search.tally[ROUTES] + 1, arrays.vehicles)):
        empty = tours.size[route] == 0
        base = loading_cost(arrays, tours, route, customer)
        if base == NEVER or (empty and seen_empty):
            continue
        seen_empty |= empty
        if empty and alone:
            base = -NEVER
        previous, stop = 0, tours.first[route]
        while tours.leaves[previous] <= arrays.deadline[customer]:
            cost = base + arrays.distance[previous, customer] + arrays.distance[customer, stop]
            cost -= arrays.distance[previous, stop]
            if cost < least:
                extra = timing_cost(arrays, tours, previous, customer, stop, least - cost)
                if extra < min(NEVER, least - cost) and (empty or uniform(rng) > _BLINK):
                    least, best_route, best_previous = cost + extra, route, previous
            if stop == 0:
                break
            previous, stop = stop, tours.after[stop]
    if best_route != ABSENT:
        _touch(tours, search, best_route)
        links, link = (tours.after, best_previous) if best_previous else (tours.first, best_route)
        tours.after[customer] = links[link]
        links[link] = customer
        refresh(arrays, tours, best_route)


@inner
def _recreate(arrays: Arrays, tours: Tours, search: Search, rng: Rng) -> None:
    pool, count = search.pool, search.tally[POOLED]
    shuffle(rng, pool, count)
    order = below(rng, len(search.orders))
    for k in range(1, count):
        while k and search.orders[order, pool[k]] < search.orders[order, pool[k - 1]]:
            pool[k], pool[k - 1] = pool[k - 1], pool[k]
            k -= 1
    alone, skipping = uniform(rng) < _NEW_ROUTE, uniform(rng) > _NO_SKIPPING
    for k in range(count):
        skip_cost = arrays.skip_cost[pool[k]]
        least = skip_cost if skip_cost and skipping else NEVER
        _insert(arrays, tours, search, pool[k], least, alone and k == 0, rng)


@inner
def _undo(arrays: Arrays, tours: Tours, search: Search) -> None:
    for k in range(search.tally[POOLED]):
        tours.route[search.pool[k]] = ABSENT
    for k in range(search.tally[TOUCHED]):
        route = search.touched[k]
        stop = tours.first[route] = search.old_first[route]
        while stop:
            tours.after[stop] = search.old_after[stop]
            stop = tours.after[stop]
        refresh(arrays, tours, route)


@inner
def _accept(arrays: Arrays, tours: Tours, search: Search, allowance: float) -> bool:
    """Take the changed routes as the current ones, if they miss less, or cost at most `allowance` more."""
    tally, cost, missing, urgency = search.tally, 0, 0, 0.0
    for route in range(tally[ROUTES]):
        cost += tours.cost[route]
    for customer in range(1, len(tours.after)):
        if tours.route[customer] == ABSENT:
            cost += arrays.skip_cost[customer]
            if not arrays.skip_cost[customer]:
                missing, urgency = missing + 1, urgency + search.urgency[customer]
    if tally[MISSING]:
        for customer in range(1, len(tours.after)):
            urgency -= search.urgency[customer] * search.unserved[customer]
    if missing >= tally[MISSING] and (urgency > 0 or (urgency == 0 and cost - tally[COST] > allowance)):
        return False
    for k in range(tally[TOUCHED]):
        if not refresh(arrays, tours, search.touched[k]):
            return False
    for k in range(tally[POOLED]):
        customer = search.pool[k]
        search.unserved[customer] = tours.route[customer] == ABSENT and not arrays.skip_cost[customer]
    tally[COST], tally[MISSING] = cost, missing
    return True


@kernel
def anneal(arrays: Arrays, tours: Tours, search: Search, temperature: float, steps: int, rng: Rng) -> None:
    """Make `steps` steps at one temperature, and keep the best routes that miss no required customer."""
    tally = search.tally
    if steps == 0:  # The caller has set the links.
        for route in range(tally[ROUTES]):
            refresh(arrays, tours, route)
    for _ in range(steps):
        tally[POOLED] = tally[TOUCHED] = 0
        _ruin(arrays, tours, search, rng)
        _recreate(arrays, tours, search, rng)
        if not _accept(arrays, tours, search, -temperature * math.log(1.0 - uniform(rng))):
            _undo(arrays, tours, search)
        for k in range(tally[TOUCHED]):
            search.is_touched[search.touched[k]] = 0
        if tally[MISSING]:
            adapt_weights(search.urgency, search.unserved, 0.001, 0.0, 1.0, 1e100)
        elif tally[COST] < tally[BEST_COST]:
            tally[BEST_COST] = tally[COST]
            for stop in range(len(tours.after)):
                search.best_after[stop] = tours.after[stop]
            for route in range(tally[ROUTES]):
                search.best_first[route] = tours.first[route]
