"""A critical-chain problem by index: what the builder, the heuristics and the bounds share.

Buffered times are counted in ticks, `scale` to a period, so that all arithmetic is on integers.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from cpmodels.core.errors import InputError, UnsupportedError, quote
from cpmodels.core.result import Number
from cpmodels.core.values import plain
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource

# Below this, distinct numbers of ticks are distinct floats, and CP-SAT's sums stay within 64 bits.
_MOST_TICKS = 2**48


@dataclass(frozen=True)
class ResourcePool:
    """A resource: `capacity` like units, and how many of them each of its users holds."""

    name: str
    capacity: int
    demands: Mapping[int, int]

    @property
    def is_machine(self) -> bool:
        """Whether each user takes all the units, so that an order leaves no choice of handovers."""
        return all(demand == self.capacity for demand in self.demands.values())


@dataclass(frozen=True)
class TaskNetwork:
    """Activities with aggressive durations, their precedences, their resources and the outputs."""

    names: tuple[str, ...]
    index: Mapping[str, int]
    durations: tuple[int, ...]
    releases: tuple[int, ...]
    weights: tuple[int, ...]
    """What each activity adds to a chain: its duration, or its squared safety."""
    fraction: Fraction | None
    """The share of a chain that its buffer gets, or None for the root of the chain."""
    predecessors: tuple[tuple[int, ...], ...]
    topological: tuple[int, ...]
    resources: tuple[ResourcePool, ...]
    outputs: Mapping[str, tuple[int, ...]]

    @property
    def scale(self) -> int:
        """The ticks in a period."""
        return 1 if self.fraction is None else self.fraction.denominator

    @property
    def horizon(self) -> int:
        """No plan ends later without its buffers."""
        return max(self.releases, default=0) + sum(self.durations)

    @property
    def buffered_horizon(self) -> int:
        """No plan promises later, in ticks. One long feeding chain can size every buffer on a path."""
        return self.scale * self.horizon + (len(self.names) // 2 + 1) * self.buffer(sum(self.weights))

    @property
    def overload(self) -> str | None:
        """Why no plan exists, or None if one does."""
        for pool in self.resources:
            for user, demand in pool.demands.items():
                if demand > pool.capacity:
                    return (
                        f"{quote(self.names[user])} needs {demand} of {quote(pool.name)}, "
                        f"whose capacity is {pool.capacity}"
                    )
        return None

    def tails(self, durations: Sequence[int]) -> list[int]:
        """The longest path after each activity, by precedences alone."""
        tails = [0] * len(durations)
        for k in reversed(self.topological):
            for j in self.predecessors[k]:
                tails[j] = max(tails[j], durations[k] + tails[k])
        return tails

    def buffer(self, chain: int) -> int:
        """The ticks of the buffer behind a chain of that weight."""
        if self.fraction is not None:
            return self.fraction.numerator * chain
        return math.isqrt(chain - 1) + 1 if chain else 0

    def periods(self, ticks: int) -> Number:
        """Ticks as the number that users see."""
        return ticks if self.scale == 1 else plain(Fraction(ticks, self.scale))


def compile_network(
    project: Project,
    durations: Mapping[str, int],
    safeties: Mapping[str, int],
    fraction: Fraction | None,
    outputs: Mapping[str, Sequence[str]],
) -> TaskNetwork:
    """The network of a project that has only supported features. Cycles and loose ends are refused."""
    names = tuple(durations)
    index = {name: k for k, name in enumerate(names)}
    earlier: list[set[int]] = [set() for _ in names]
    for precedence in project.precedences:
        earlier[index[precedence.after]].add(index[precedence.before])
    try:
        topological = topological_order(earlier)
    except CycleError as error:
        cycle = " -> ".join(quote(names[k]) for k in error.args[1][:12])
        raise UnsupportedError(f"a critical chain cannot honour a cycle of precedences ({cycle})") from None
    network = TaskNetwork(
        names,
        index,
        tuple(durations.values()),
        tuple(activity.release for activity in project.activities),
        tuple(safeties[name] ** 2 if fraction is None else durations[name] for name in names),
        fraction,
        tuple(tuple(sorted(group)) for group in earlier),
        tuple(topological),
        _pools(project),
        {name: tuple(index[last] for last in ends) for name, ends in outputs.items()},
    )
    _refuse_loose_ends(network)
    _refuse_overflow(network)
    return network


def topological_order(predecessors: Sequence[Collection[int]]) -> list[int]:
    """The activities, each after its predecessors. A cycle raises `CycleError`."""
    return list(TopologicalSorter(dict(enumerate(predecessors))).static_order())


def _pools(project: Project) -> tuple[ResourcePool, ...]:
    def pool(resource: Resource) -> ResourcePool:
        return ResourcePool(resource.name, resource.capacity_at(0), users[resource.name])

    users: dict[str, dict[int, int]] = {resource.name: {} for resource in project.resources}
    for k, activity in enumerate(project.activities):
        for name, demand in activity.demands.items():
            if activity.duration and (amount := demand if isinstance(demand, int) else demand[0]):
                users[name][k] = amount
    return tuple(map(pool, project.resources))


def _refuse_loose_ends(network: TaskNetwork) -> None:
    needed = {k for group in (*network.predecessors, *network.outputs.values()) for k in group}
    for k, name in enumerate(network.names):
        if k not in needed:
            raise InputError(f"activity {quote(name)} leads to no output; add it to one")


def _refuse_overflow(network: TaskNetwork) -> None:
    if max(network.buffered_horizon, sum(network.weights), network.scale, network.buffer(1)) > _MOST_TICKS:
        remedy = "" if network.fraction is None else ", or a simpler fraction for the buffer"
        raise InputError(f"the times are too large to be buffered exactly; use a coarser period{remedy}")
