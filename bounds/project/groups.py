"""The least span of each group: the longest path of sure lags from its start to its end.

A group holds its resources and its people for at least that long, so the span counts as their load.
"""

from __future__ import annotations

import numpy as np

from bounds.project.paths import longest_paths
from cpmodels.core.jit import Bools, Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs, columns
from cpmodels.project.compiled.instance import Instance


def holding_groups(instance: Instance) -> Bools:
    """By activity, whether it is a group that needs a renewable resource or people."""
    holds = instance.skills.needed.sum(axis=1) > 0
    holds[instance.run_activities] = True
    return np.asarray(holds & (np.diff(instance.members.first) > 0))


def least_spans(instance: Instance) -> Ints:
    """By activity, a lower limit on `end - start` if it is a group that holds something; otherwise 0."""
    spans, groups = np.zeros(instance.size, np.int64), np.flatnonzero(holding_groups(instance)).tolist()
    if not groups:
        return spans
    first, members = instance.members.first.tolist(), instance.members.member.tolist()
    shortest, longest = instance.shortest.tolist(), instance.longest.tolist()
    following: list[list[list[int]]] = [[] for _ in shortest]
    for tail, *lag in np.column_stack(instance.lags[:5])[instance.sure_lags].tolist():
        following[tail].append(lag)
    # Each group has a network of its own, in which an activity's end is the node after its start.
    arcs, origins, count = [], [], 0
    for group in groups:
        node, inside = {group: count}, [group]
        for activity in inside:
            for member in members[first[activity] : first[activity + 1]]:
                if member not in node:
                    node[member] = count + 2 * len(inside)
                    inside.append(member)
        for activity, start in node.items():
            arcs += [(start, start + 1, shortest[activity]), (start + 1, start, -longest[activity])]
            arcs += [
                (start + from_end, node[head] + to_end, value)
                for head, from_end, to_end, value in following[activity]
                if head in node
            ]
        origins.append(count)
        count += 2 * len(inside)
    earliest = np.full(count, -NEVER)
    earliest[origins] = 0
    paths = longest_paths(Arcs(*columns(arcs, 3)), earliest)
    if not paths.cycle:
        spans[groups] = np.maximum(0, paths.time[np.array(origins) + 1])
    return spans
