"""The search for job shops and flexible job shops: tabu walks between a few elite schedules.

Each walk ends when it stalls. The next begins at a blend of the start times of two elite schedules, which is
a cheap form of path relinking (Peng, Lü and Cheng).
"""

from __future__ import annotations

import numpy as np

from cpmodels.core.run import Run
from cpmodels.core.tables import table
from cpmodels.project.compiled.instance import NEVER, offsets
from heuristics.project.decoding.candidates import best_row
from heuristics.project.decoding.decoder import Decoder
from heuristics.project.genetic.breeding import admit
from heuristics.project.job_shop.moves import ATTRIBUTES, Graph, search_shop
from heuristics.project.lists.search import Search
from heuristics.search.memory import new_memory

_ELITE = 16
_ELITE_RADIUS = 0.008
"""As a share of the makespan, for each operation."""
_PATIENCE, _PATIENCE_AN_OPERATION = 700, 10
_SHORTEST_TENURE, _LONGEST_TENURE = 4, 20


def suits_shop(decoder: Decoder) -> bool:
    """Whether each mode holds one machine throughout, and only precedences and releases constrain."""
    instance = decoder.instance
    runs, activity = instance.runs, instance.modes.activity
    return bool(
        instance.is_classical
        and decoder.ordering.all()
        and not len(instance.budget_names)
        and np.all(np.diff(runs.first) == 1)
        and np.all(
            (2 * runs.amount > instance.capacities.value[runs.resource])
            & (runs.amount <= instance.capacities.value[runs.resource])
        )
        and len(np.unique(activity * len(instance.resource_names) + runs.resource)) == len(activity)
    )


class ShopSearch:
    """A search that can be paused."""

    def __init__(self, search: Search) -> None:
        self._search, instance = search, search.instance
        size, lags, machine = instance.size, instance.lags, instance.runs.resource
        self._first_slot = 1 + np.cumsum([0, *(np.bincount(machine) + 2)])
        by_tail, by_head = np.argsort(lags.tail, kind="stable"), np.argsort(lags.head, kind="stable")
        first_out, first_in, release = (
            offsets(lags.tail, size),
            offsets(lags.head, size),
            instance.activities.release,
        )
        self._graph = Graph(
            operations=table(
                size + 1,
                *("mode", "duration", "slot", "place", "carried", "head", "tail", "job_head", "job_tail"),
                *("best_head", "best_mode"),
                first_out=first_out,
                last_out=first_out[1:],
                first_in=first_in,
                last_in=first_in[1:],
                first_mode=instance.activities.first_mode,
                release=release,
            ),
            modes=table(len(machine), duration=instance.modes.duration, first_slot=self._first_slot[machine]),
            arcs=table(len(by_tail), other=lags.head[by_tail], lag=lags.value[by_tail]),
            arcs_in=table(len(by_head), other=lags.tail[by_head], lag=lags.value[by_head]),
            sequence=np.zeros(self._first_slot[-1], np.int64),
            order=np.zeros(size, np.int64),
            sources=np.flatnonzero((np.diff(first_in) == 0) | (release > 0)),
            scratch=np.zeros(self._first_slot[-1], np.int64),
            status=table(1, "record", "low", "high", idle=[NEVER]),
        )
        self._memory = new_memory(ATTRIBUTES, _SHORTEST_TENURE, _LONGEST_TENURE)
        self._elite, self._walk = search.decoder.new_candidates(_ELITE), search.decoder.new_candidates(1)
        self._random = np.random.default_rng(search.rng)
        self._walks = 0

    def advance(self, run: Run) -> None:
        """Go on until the run is done."""
        graph, walk, instance = self._graph, self._walk, self._search.instance
        status, patience = graph.status[0], _PATIENCE + _PATIENCE_AN_OPERATION * instance.size
        for steps in run.batches(lambda: patience // 4):
            if status["idle"] > patience:
                self._begin_walk(run)
            makespan = status["record"]
            search_shop(graph, self._memory, steps, self._search.rng)
            if status["record"] < makespan:
                walk.start[0], walk.mode[0] = (
                    graph.operations["best_head"][:-1],
                    graph.operations["best_mode"][:-1],
                )
                walk.end[0] = walk.start[0] + instance.modes.duration[walk.mode[0]]
                walk.cost[0] = instance.costs.makespan * status["record"]
                walk.violation[0] = max(0, status["record"] - instance.activities.deadline[0])
                self._search.decoder.offer(run, walk, 0)

    def _begin_walk(self, run: Run) -> None:
        search, elite, walk, random = self._search, self._elite, self._walk, self._random
        if self._walks:
            admit(elite, walk, 1, int(_ELITE_RADIUS * walk.end.max() * search.instance.size))
        self._walks += 1
        members = np.flatnonzero(elite.cost < NEVER)
        if search.fetch_incumbent(run, walk, 0, int(elite.cost[best_row(elite, len(elite.cost))])):
            self._load(walk.start[0], walk.mode[0])
        elif self._walks <= len(elite.cost) or len(members) < 2:
            search.sampler.fill(walk, 1)
            search.decode(run, walk, 1)
            self._load(walk.start[0], walk.mode[0])
        else:
            one, other = random.choice(members, 2, replace=False)
            share = random.uniform(0.3, 0.7)
            modes = np.where(random.random(search.instance.size) < share, elite.mode[one], elite.mode[other])
            self._load(share * elite.start[one] + (1 - share) * elite.start[other], modes)

    def _load(self, start: np.ndarray, modes: np.ndarray) -> None:
        """Sequence each machine by the given times, which must keep the order of the precedences."""
        graph, instance = self._graph, self._search.instance
        machine = instance.runs.resource[modes]
        order = np.lexsort((start, machine))
        within = np.arange(instance.size) - offsets(machine, len(self._first_slot))[machine[order]]
        slots = self._first_slot[machine[order]] + within
        graph.sequence[:] = instance.size
        graph.sequence[slots] = order
        graph.operations["slot"][order] = slots
        graph.operations["mode"][:-1], graph.operations["duration"][:-1] = (
            modes,
            instance.modes.duration[modes],
        )
        graph.order[:] = np.argsort(start, kind="stable")
        graph.operations["place"][graph.order] = np.arange(instance.size)
        graph.status[["idle", "record", "low", "high"]] = (0, NEVER, 0, instance.size - 1)
