"""One walk of iterated greedy on a floor."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.blocking.floor import Floor
from heuristics.project.blocking.graph import new_graph, new_rules
from heuristics.project.blocking.greedy import WALK, Jobs, Kept, arrange, iterate
from heuristics.project.blocking.insertion import REACH, new_stack
from heuristics.project.sequencing.records import records
from heuristics.search.rng import Rng

_SLOTS_IN_ALL, _WIDTHS = 6000, (6, 24)
_EFFORT_IN_ALL, _EFFORTS = 60_000, (20, 300)
"""A large shop gains more from many rough insertions than from a few exact ones."""
_MOST_FOR_CAREFUL_BUILDS = 1000


class Draft(NamedTuple):
    """A timed schedule, by operation. It is valid if its overrun of deadlines is 0."""

    overrun: float
    cost: float
    start: Ints
    end: Ints
    option: Ints

    @property
    def score(self) -> tuple[float, float]:
        """Less is better."""
        return self.overrun, self.cost


class Walk:
    """A graph, and the best schedule that the search has met on it. It begins without a schedule."""

    def __init__(self, floor: Floor, rng: Rng) -> None:
        self._floor, self._rng, self._rules = floor, rng, new_rules(floor)
        self._graph = graph = new_graph(floor)
        self._jobs = Jobs(floor.first_step, floor.route, floor.job, *np.zeros((2, floor.jobs + 1), np.int64))
        self._stack = new_stack(graph, int(np.diff(floor.first_step).max()))
        parts = graph.events, graph.operations, graph.order, graph.totals
        self._accepted, self._best = (Kept(*(part.copy() for part in parts)) for _ in range(2))
        self._width = int(np.clip(_SLOTS_IN_ALL // floor.instance.size, *_WIDTHS))
        self._walk = records(
            WALK,
            1,
            energy=math.inf,
            is_rugged=floor.is_rugged,
            has_setups=floor.setups.any(),
            sweeps=1 + 2 * floor.pulls,
        )
        self._reach = records(
            REACH,
            1,
            effort=np.clip(_EFFORT_IN_ALL // floor.instance.size, *_EFFORTS),
            laps=2 * floor.pulls,
        )
        self.forget()

    @property
    def waiting(self) -> int:
        """The steps that are left until a schedule that is being built is whole."""
        return max(1, int(self._walk["waiting"][0])) if self._walk["is_building"][0] else 0

    @property
    def has_schedule(self) -> bool:
        """Whether it has found one since it last forgot."""
        return bool(self._walk["best"][0] < math.inf)

    @property
    def score(self) -> tuple[float, float]:
        """That of the best schedule."""
        totals, charges = self._best.totals[0], self._floor.charges
        late = max(0, int(totals["length"]) - charges.horizon)
        cost = totals["cost"] + totals["lateness"] + totals["tardiness"] + charges.weight * totals["length"]
        return float(totals["overrun"] + late), float(cost + charges.constant)

    def forget(self) -> None:
        """Forget the best schedule."""
        self._walk["best"] = self._best.totals["overrun"] = math.inf

    def build(self, order: Ints, *, appends: bool = False) -> None:
        """Begin a schedule from nothing. The next steps insert the jobs in this order, or append them."""
        none = np.zeros(0, np.int64)
        arrange(self._graph, none, none)
        self._sort_events(self._floor.head, self._floor.head + self._floor.instance.shortest)
        self._jobs.queue[: len(order)], self._jobs.since[:] = order[::-1], NEVER
        self._walk["is_hasty"] = appends or self._floor.instance.size > _MOST_FOR_CAREFUL_BUILDS
        self._graph.events["tail"] = self._graph.events["delivery"]
        self._begin(len(order), 0 if appends else self._width)

    def load(self, draft: Draft) -> None:
        """Go on from the orders of a draft, unless they are in a deadlock."""
        arrange(self._graph, np.lexsort((draft.end, draft.start)), draft.option)
        self._sort_events(draft.start, draft.end)
        self._walk["is_hasty"] = False
        self._begin(0, self._width)
        self.advance(1, 0.0)

    def advance(self, steps: int, temperature: float) -> None:
        """Make some insertions. Without a schedule, it only goes on building one."""
        if self.waiting or self._walk["energy"][0] < math.inf:
            self._walk["temperature"] = temperature
            state = self._stack, self._jobs, self._accepted, self._best, self._walk, self._reach
            iterate(self._graph, self._floor.calendars, self._rules, *state, self._rng, steps)
            if self._walk["is_hasty"][0] and not self.waiting and self._walk["energy"][0] < math.inf:
                self.load(self._draft(self._accepted))

    def draft(self) -> Draft:
        """The best schedule."""
        return self._draft(self._best)

    def _draft(self, kept: Kept) -> Draft:
        floor, time = self._floor, kept.events["time"]
        option = kept.operations["option"][: floor.instance.size].astype(np.int64)
        return Draft(*self.score, time[floor.enter], time[floor.leave], option)

    def _begin(self, waiting: int, width: int) -> None:
        self._walk["waiting"], self._walk["is_building"], self._walk["width"] = waiting, 1, width

    def _sort_events(self, start: Ints, end: Ints) -> None:
        """The kernels sort by insertion, so they need an order that is nearly right."""
        events, order = self._graph.events, self._graph.order
        events["time"][self._floor.leave], events["time"][self._floor.enter] = end, start
        order[:] = 1 + np.argsort(events["time"][1:], kind="stable")
        events["place"][order] = np.arange(len(order))
