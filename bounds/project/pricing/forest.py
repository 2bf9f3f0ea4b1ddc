"""The hard lags, split into a spanning forest that is kept exactly and other arcs that get prices.

Points are those of a `LagNetwork`, and times are periods of a grid. A chain of operations, a job with waits
of limited length and an assembly tree are all forests, so nothing of them is left to prices.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bounds.project.network import LagNetwork
from cpmodels.core.jit import Bools, Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs, offsets

_PRICED_ARCS_AN_ACTIVITY = 3


class Forest(NamedTuple):
    """By activity, its link: `least <= time[point] - time[anchor] <= most`, with its parent's `anchor`."""

    order: Ints
    """The activities, each before its children."""
    point: Ints
    anchor: Ints
    """-1 for a root."""
    least: Ints
    most: Ints
    first_child: Ints
    """By point, the activities that are anchored at it."""
    child: Ints


def split_lags(network: LagNetwork, is_rigid: Bools, is_exact: Bools, unit: int) -> tuple[Forest, Arcs]:
    """The forest of the tightest lags, and the tightest of the others.

    A rigid activity has only its start as a point. Unless `is_exact`, the end of another is known only from
    below, so an arc into it becomes one into the start.
    """
    size, earliest = network.size, network.earliest.time
    tail, head, value = (column[2 * size :] for column in network.arcs)
    # An arc is as tight as the least distance between its points that the critical paths leave free.
    slack = earliest[head] - earliest[tail] + network.tails[tail] - network.tails[head] - 2 * value
    from_start, to_start = is_rigid[tail % size], (is_rigid | ~is_exact)[head % size]
    value = value + (from_start & (tail >= size)) * network.shortest[tail % size]
    value = value - (to_start & (head >= size)) * network.longest[head % size]
    tail, head = np.where(from_start, tail % size, tail), np.where(to_start, head % size, head)
    strongest: dict[tuple[int, int], int] = {}
    for arc in np.argsort(slack, kind="stable").tolist():
        if (tail[arc] - head[arc]) % size:
            pair = int(tail[arc]), int(head[arc])
            strongest[pair] = max(int(value[arc]) // unit, strongest.get(pair, -NEVER))
    links = _spanning_links(size, list(strongest))
    kept = {*links, *((second, first) for first, second in links)}
    others = [(*pair, lag) for pair, lag in strongest.items() if pair not in kept]
    priced = np.array(others[: _PRICED_ARCS_AN_ACTIVITY * size], np.int64).reshape(-1, 3)
    return _rooted(size, links, strongest), Arcs(*priced.T.copy())


def _spanning_links(size: int, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Kruskal's algorithm: each pair of points that joins two trees of activities."""
    leader = list(range(size))

    def find(activity: int) -> int:
        while leader[activity] != activity:
            leader[activity] = leader[leader[activity]]
            activity = leader[activity]
        return activity

    links = []
    for tail, head in pairs:
        one, other = find(tail % size), find(head % size)
        if one != other:
            leader[one] = other
            links.append((tail, head))
    return links


def _rooted(size: int, links: list[tuple[int, int]], lag: dict[tuple[int, int], int]) -> Forest:
    neighbours: list[list[tuple[int, int]]] = [[] for _ in range(size)]
    for tail, head in links:
        neighbours[tail % size].append((tail, head))
        neighbours[head % size].append((head, tail))
    point, anchor = np.arange(size), np.full(size, -1)
    least, most = np.full(size, -NEVER), np.full(size, NEVER)
    order, is_seen = [], [False] * size
    for root in range(size - 1, -1, -1):
        stack = [] if is_seen[root] else [root]
        while stack:
            order.append(parent := stack.pop())
            is_seen[parent] = True
            for own, other in neighbours[parent]:
                if not is_seen[child := other % size]:
                    point[child], anchor[child] = other, own
                    least[child], most[child] = lag.get((own, other), -NEVER), -lag.get((other, own), -NEVER)
                    stack.append(child)
    children = np.flatnonzero(anchor >= 0)
    children = children[np.argsort(anchor[children], kind="stable")]
    return Forest(
        np.array(order), point, anchor, least, most, offsets(anchor[children], 2 * size).copy(), children
    )
