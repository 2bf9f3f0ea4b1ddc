"""The decisions of a plan in CP-SAT: a route through each machine, and a flow of units in each other pool."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar

from cpmodels.critical_chain.network import ResourcePool, TaskNetwork
from cpmodels.critical_chain.planning import Flow
from cpmodels.critical_chain.terms import Choice, Value


class Neighbours(NamedTuple):
    """Activities of which at most one is linked to a given one. `none`, if present, says that none is."""

    choice: Choice
    none: IntVar | None = None


def count_pairs(network: TaskNetwork) -> int:
    """An upper bound on the handovers that a model has to consider."""
    return sum(len(pool.demands) * (len(pool.demands) - 1) for pool in network.resources)


class Links:
    """For each activity, the choices of who hands units to it (`incoming`) and gets them (`outgoing`).

    `pause` is called between the steps of the work, and may raise to end it.
    """

    def __init__(self, model: cp_model.CpModel, network: TaskNetwork, pause: Callable[[], None]) -> None:
        self._model, self._network, self._pause = model, network, pause
        self.incoming: list[list[Neighbours]] = [[] for _ in network.names]
        self.outgoing: list[list[Neighbours]] = [[] for _ in network.names]
        self._amounts: list[dict[tuple[int, int], IntVar]] = []
        self._firsts: list[dict[int, IntVar]] = []
        self._lasts: list[dict[int, IntVar]] = []
        self._shared: dict[tuple[int, int], tuple[IntVar, list[IntVar]]] = {}
        self._ancestors, self._descendants = _closure(network)
        for pool in network.resources:
            for lists in (self._amounts, self._firsts, self._lasts):
                lists.append({})
            if pool.demands:
                (self._add_route if pool.is_machine else self._add_flow)(pool)
        for literal, amounts in self._shared.values():
            model.add(sum(amounts) >= 1).only_enforce_if(literal)
            model.add(sum(amounts) == 0).only_enforce_if(~literal)

    def _pairs(self, pool: ResourcePool) -> Iterator[tuple[int, int]]:
        """Who can hand units to whom: not to an ancestor, nor past a user that needs all the units."""
        takes_all = sum(1 << k for k, demand in pool.demands.items() if demand >= pool.capacity)
        for before in pool.demands:
            self._pause()
            for after in pool.demands:
                between = self._descendants[before] & self._ancestors[after] & takes_all
                if before != after and not self._ancestors[before] >> after & 1 and not between:
                    yield before, after

    def _add_route(self, pool: ResourcePool) -> None:
        model, firsts, lasts, follows = self._model, self._firsts[-1], self._lasts[-1], self._amounts[-1]
        into: dict[int, list[tuple[int, IntVar]]] = {k: [] for k in pool.demands}
        out_of: dict[int, list[tuple[int, IntVar]]] = {k: [] for k in pool.demands}
        node = {k: position + 1 for position, k in enumerate(pool.demands)}
        arcs = []
        for before, after in self._pairs(pool):
            literal = follows[before, after] = model.new_bool_var("")
            into[after].append((before, literal))
            out_of[before].append((after, literal))
            arcs.append((node[before], node[after], literal))
        for k in pool.demands:
            firsts[k], lasts[k] = model.new_bool_var(""), model.new_bool_var("")
            arcs += [(0, node[k], firsts[k]), (node[k], 0, lasts[k])]
            self.incoming[k].append(Neighbours(into[k], firsts[k]))
            self.outgoing[k].append(Neighbours(out_of[k], lasts[k]))
        model.add_circuit(arcs)

    def _add_flow(self, pool: ResourcePool) -> None:
        model, amounts = self._model, self._amounts[-1]
        received: dict[int, list[IntVar]] = {k: [] for k in pool.demands}
        given: dict[int, list[IntVar]] = {k: [] for k in pool.demands}
        for before, after in self._pairs(pool):
            amount = model.new_int_var(0, min(pool.demands[before], pool.demands[after]), "")
            amounts[before, after] = amount
            given[before].append(amount)
            received[after].append(amount)
            if before not in self._network.predecessors[after]:
                self._link(before, after).append(amount)
        for k, demand in pool.demands.items():
            model.add(sum(received[k]) <= demand)
            model.add(sum(given[k]) <= demand)
        model.add(sum(amounts.values()) >= sum(pool.demands.values()) - pool.capacity)

    def _link(self, before: int, after: int) -> list[IntVar]:
        """The amounts that pass between two activities, under one literal for all pools."""
        if (before, after) not in self._shared:
            literal = self._model.new_bool_var("")
            self._shared[before, after] = literal, []
            self.incoming[after].append(Neighbours([(before, literal)]))
            self.outgoing[before].append(Neighbours([(after, literal)]))
        return self._shared[before, after][1]

    def flows(self, value: Value) -> list[Flow]:
        """The handovers of a solution."""
        return [
            [
                (*pair, units * lot)
                for lot in [pool.capacity if pool.is_machine else 1]
                for pair, amount in amounts.items()
                if (units := value(amount))
            ]
            for pool, amounts in zip(self._network.resources, self._amounts, strict=True)
        ]

    def values(self, flows: Sequence[Flow]) -> list[tuple[IntVar, int]]:
        """The value of every variable for these handovers."""
        values: list[tuple[IntVar, int]] = []
        linked = set()
        for r, (pool, flow) in enumerate(zip(self._network.resources, flows, strict=True)):
            units = dict.fromkeys(self._amounts[r], 0)
            for before, after, count in flow:
                units[before, after] = 1 if pool.is_machine else units[before, after] + count
            if not pool.is_machine:
                linked |= {(before, after) for before, after, _ in flow}
            givers, takers = {link[0] for link in flow}, {link[1] for link in flow}
            values += [(amount, units[pair]) for pair, amount in self._amounts[r].items()]
            values += [(first, k not in takers) for k, first in self._firsts[r].items()]
            values += [(last, k not in givers) for k, last in self._lasts[r].items()]
        return values + [(literal, pair in linked) for pair, (literal, _) in self._shared.items()]


def _closure(network: TaskNetwork) -> tuple[list[int], list[int]]:
    """The ancestors and the descendants of each activity by precedences, as sets of bits."""
    ancestors, descendants = [0] * len(network.names), [0] * len(network.names)
    for k in network.topological:
        for j in network.predecessors[k]:
            ancestors[k] |= ancestors[j] | 1 << j
    for k in reversed(network.topological):
        for j in network.predecessors[k]:
            descendants[j] |= descendants[k] | 1 << k
    return ancestors, descendants
