"""One annealing walk on a graph."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints
from cpmodels.core.tables import Table
from heuristics.project.sequencing.annealing import anneal
from heuristics.project.sequencing.graph import Border, in_order_of, new_scene
from heuristics.project.sequencing.plant import Plant
from heuristics.project.sequencing.settings import Settings
from heuristics.search.rng import Rng

MOVES_AN_EVALUATION = 64
"""They take about as long as decoding one activity list."""

_LEAST_PENALTY, _MOST_PENALTY = 2.0, 1e9
_PENALTY_RISE, _PENALTY_FALL = 1.5, 0.9


class Draft(NamedTuple):
    """A timed schedule, by operation. It is valid if its overrun of deadlines is 0."""

    overrun: float
    cost: float
    start: Ints
    end: Ints
    mode: Ints

    @property
    def score(self) -> tuple[float, float]:
        """Less is better."""
        return self.overrun, self.cost


class Walk:
    """A graph that has been timed, and the best schedule that annealing has met on it."""

    def __init__(
        self,
        plant: Plant,
        settings: Settings,
        rng: Rng,
        operations: Ints,
        mode: Ints,
        border: Border | None = None,
    ) -> None:
        self._plant, self._rng = plant, rng
        self.scene = new_scene(plant, operations, mode, border)
        graph, size, rate = self.scene.graph, len(operations), plant.prices.rate
        graph.facts["guide"][:size] = (
            settings.job_guide * rate * (graph.facts["successor"][:size] >= size) * (border is None)
        )
        graph.facts["guide"][size : size + len(self.scene.machines)] = (
            settings.machine_guide * rate * (border is None)
        )
        self._status = graph.status[0]
        self._status["penalty"] = 4 * _LEAST_PENALTY * rate
        self._mix = settings.mix
        self.reprice()

    @property
    def score(self) -> tuple[float, float]:
        """That of the best schedule."""
        return float(self._status["best_overrun"]), float(self._status["best_cost"])

    def reprice(self) -> None:
        """Time the graph under its present costs, and forget the best schedule."""
        facts = self.scene.graph.facts
        facts["is_priced"] = facts["completion"] + facts["tardiness"] + facts["guide"] + facts["hinge"] > 0
        self._status["best_overrun"] = np.inf
        anneal(self.scene.graph, self.scene.pools, self._mix.copy(), self._rng, 0, True)

    def advance(self, mix: Table, moves: int) -> None:
        """Try some moves. The penalty on overruns rises while there are any, and otherwise falls."""
        status, rate = self._status, self._plant.prices.rate
        factor = _PENALTY_RISE if status["overrun"] else _PENALTY_FALL
        penalty = min(max(factor * status["penalty"], _LEAST_PENALTY * rate), _MOST_PENALTY * rate)
        status["penalty"] = penalty
        anneal(self.scene.graph, self.scene.pools, mix, self._rng, moves, bool(status["overrun"]))

    def store(self, start: Ints, end: Ints, mode: Ints) -> None:
        """Write the best schedule into arrays by operation of the plant."""
        best, operations = self.scene.graph.best, self.scene.operations
        start[operations], end[operations] = best["start"], best["end"]
        mode[operations] = self.scene.modes[best["mode"]]

    def draft(self) -> Draft:
        """The best schedule of a walk on the whole plant."""
        start, end, mode = (np.empty(self._plant.size, np.int64) for _ in range(3))
        self.store(start, end, mode)
        return Draft(*self.score, start, end, mode)


def walk_from(plant: Plant, settings: Settings, rng: Rng, times: np.ndarray, mode: Ints) -> Walk:
    """A walk on the whole plant, which begins with the operations in the order of the times."""
    return Walk(plant, settings, rng, in_order_of(times, plant.arcs, plant.rank), mode)
