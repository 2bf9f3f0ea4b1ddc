"""A walk of the tabu search on the disjunctive graph, from a given schedule."""

from __future__ import annotations

import numpy as np

from cpmodels.core.tables import table
from cpmodels.project.compiled.arrays import NEVER, offsets
from heuristics.project.job_shop.layout import Layout, Plan
from heuristics.project.job_shop.moves import ATTRIBUTES, Graph, search_shop
from heuristics.search.memory import new_memory
from heuristics.search.rng import Rng

_SHORTEST_TENURE, _LONGEST_TENURE = 4, 20


class TabuWalk:
    """The graph and the tabu memory of one thread."""

    def __init__(self, layout: Layout, rng: Rng) -> None:
        self._layout, self._rng, options = layout, rng, layout.options
        (first_out, arcs), (first_in, arcs_in) = layout.successors, layout.predecessors
        self._first_slot = 1 + np.cumsum([0, *(np.bincount(options.machine) + 2)])
        self._graph = Graph(
            operations=table(
                layout.size + 1,
                *("mode", "duration", "slot", "place", "carried", "head", "tail", "job_head", "job_tail"),
                *("best_head", "best_mode"),
                first_out=first_out,
                last_out=first_out[1:],
                first_in=first_in,
                last_in=first_in[1:],
                first_mode=options.first,
                release=layout.release,
                delivery=layout.delivery,
            ),
            modes=table(
                len(options.mode), duration=options.duration, first_slot=self._first_slot[options.machine]
            ),
            arcs=arcs,
            arcs_in=arcs_in,
            sequence=np.zeros(self._first_slot[-1], np.int64),
            order=np.zeros(layout.size, np.int64),
            sources=np.flatnonzero((np.diff(first_in) == 0) | (layout.release > 0)),
            scratch=np.zeros(self._first_slot[-1], np.int64),
            status=table(1, "low", "high", "idle", record=[NEVER]),
        )
        self._memory = new_memory(ATTRIBUTES, _SHORTEST_TENURE, _LONGEST_TENURE)

    @property
    def record(self) -> int:
        """The least length since `load`."""
        return int(self._graph.status["record"][0])

    @property
    def idle(self) -> int:
        """The steps since that record."""
        return int(self._graph.status["idle"][0])

    def best(self) -> Plan:
        """The schedule of that length."""
        operations = self._graph.operations[:-1]
        return Plan(operations["best_head"].copy(), operations["best_mode"].copy(), self.record)

    def load(self, plan: Plan) -> None:
        """Begin a walk at a schedule."""
        graph, layout, operations = self._graph, self._layout, self._graph.operations
        machine = layout.options.machine[plan.option]
        graph.order[:] = layout.in_order(plan.start)
        order = graph.order[np.argsort(machine[graph.order], kind="stable")]
        within = np.arange(layout.size) - offsets(machine, len(self._first_slot))[machine[order]]
        slots = self._first_slot[machine[order]] + within
        graph.sequence[:] = layout.size
        graph.sequence[slots] = order
        operations["slot"][order], operations["place"][graph.order] = slots, np.arange(layout.size)
        operations["mode"][:-1], operations["duration"][:-1] = (
            plan.option,
            layout.options.duration[plan.option],
        )
        operations["best_head"][:-1], operations["best_mode"][:-1] = plan.start, plan.option
        graph.status[["idle", "record", "low", "high"]] = (0, plan.length, 0, layout.size - 1)

    def step(self, steps: int) -> None:
        """Make so many moves."""
        search_shop(self._graph, self._layout.setups, self._memory, steps, self._rng)
