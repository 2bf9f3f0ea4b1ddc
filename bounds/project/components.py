"""Strongly connected components, by Tarjan's depth-first search without recursion.

>>> import numpy as np
>>> strong_components(4, np.array([0, 1, 2, 3]), np.array([1, 2, 1, 0])).tolist()
[0, 1, 1, 3]
"""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import Ints, kernel
from cpmodels.core.tables import Table, table
from cpmodels.project.compiled.arrays import offsets


def strong_components(size: int, tail: Ints, head: Ints) -> Ints:
    """By node, the least node of its component."""
    if (tail < head).all():
        return np.arange(size)
    first = offsets(tail, size)
    nodes = table(
        size, "number", "low", "parent", "below", arc=first[:-1], last_arc=first[1:], root=np.full(size, -1)
    )
    _search(nodes, np.array(head[np.argsort(tail, kind="stable")], np.int64))
    least = np.arange(size)
    np.minimum.at(least, nodes["root"], np.arange(size))
    return np.asarray(least[nodes["root"]])


@kernel
def _search(nodes: Table, head: Ints) -> None:
    """Give each node the `root` of its component.

    The nodes without one yet form a stack, linked by `below`.
    """
    count, top = 0, -1
    for origin in range(len(nodes)):
        node, nodes[origin].parent = origin if nodes[origin].root < 0 else -1, -1
        while node >= 0:
            own = nodes[node]
            if not own.number:
                count += 1
                own.number, own.low, own.below, top = count, count, top, node
            if own.arc < own.last_arc:
                other = nodes[head[own.arc]]
                if not other.number:  # The arc is looked at again when the search has come back.
                    other.parent, node = node, head[own.arc]
                    continue
                own.low, own.arc = min(own.low, other.low) if other.root < 0 else own.low, own.arc + 1
                continue
            while own.low == own.number and own.root < 0:
                nodes[top].root, top = node, nodes[top].below
            node = own.parent
