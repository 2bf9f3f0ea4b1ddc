"""Classes activities as critical or not, and inserts the buffers.

An activity is critical if it lies on a longest path to an output. A chain is a path within one class. The
heaviest chain that ends at an activity sizes the buffer behind it. A buffer stands on each arc from a
non-critical activity to a critical one, and before each output.

These are (7) to (17) of Koga, Goto and Chiba, "Resolution of resource conflicts in the CCPM framework", with
each max-plus product done as a pass over the network. The cost is linear in the activities and the arcs.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from cpmodels.critical_chain.network import TaskNetwork, topological_order


class Timing(NamedTuple):
    """By activity: what it waits for, its end, its class, its chain's weight, its buffered end in ticks."""

    waits: Sequence[Collection[int]]
    ends: list[int]
    critical: list[bool]
    chains: list[int]
    buffered_ends: list[int]


def time_network(network: TaskNetwork, links: Iterable[tuple[int, int]] = ()) -> Timing:
    """The timing once each `(before, after)` of `links` is a precedence. A cycle raises `CycleError`."""
    waits = [set(group) for group in network.predecessors]
    for before, after in links:
        waits[after].add(before)
    sequence = topological_order(waits)
    ends = [0] * len(waits)
    for k in sequence:
        ends[k] = max([network.releases[k], *(ends[j] for j in waits[k])]) + network.durations[k]
    critical = _critical(network, waits, sequence, ends)
    scale = network.scale
    chains, buffered, guarded = [0] * len(waits), [0] * len(waits), [0] * len(waits)
    for k in sequence:
        alike = (chains[j] for j in waits[k] if critical[j] == critical[k])
        chains[k] = network.weights[k] + max(alike, default=0)
        ready = ((guarded if critical[k] else buffered)[j] for j in waits[k])
        buffered[k] = max([scale * network.releases[k], *ready]) + scale * network.durations[k]
        guarded[k] = buffered[k] + (0 if critical[k] else network.buffer(chains[k]))
    return Timing(waits, ends, critical, chains, buffered)


def _critical(
    network: TaskNetwork, waits: Sequence[Collection[int]], sequence: list[int], ends: list[int]
) -> list[bool]:
    critical = [False] * len(ends)
    for members in network.outputs.values():
        last = max((ends[k] for k in members), default=0)
        for k in members:
            critical[k] |= ends[k] == last
    for k in reversed(sequence):
        if critical[k]:
            for j in waits[k]:
                critical[j] |= ends[j] == ends[k] - network.durations[k]
    return critical


def latest_starts(network: TaskNetwork, ends: Sequence[int]) -> list[int]:
    """The latest starts that delay no output, by precedences alone, for their earliest `ends`."""
    latest = [network.horizon] * len(ends)
    for members in network.outputs.values():
        last = max((ends[k] for k in members), default=0)
        for k in members:
            latest[k] = min(latest[k], last)
    for k in reversed(network.topological):
        latest[k] -= network.durations[k]
        for j in network.predecessors[k]:
            latest[j] = min(latest[j], latest[k])
    return latest
