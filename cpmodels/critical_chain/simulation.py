"""The chance that a plan keeps its promise, by Monte Carlo.

The plan fixes who waits for whom. Buffers are not waited out: each activity starts as soon as it can. The
cost is the number of runs times the number of activities and arcs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Number
from cpmodels.core.values import integer, rational
from cpmodels.critical_chain.network import TaskNetwork, topological_order
from cpmodels.critical_chain.plan import Plan

Sampler: TypeAlias = Callable[[str, np.random.Generator, int], ArrayLike]

_MOST_RUNS = 10**7
_NUMBERS_AT_ONCE = 2**22


@dataclass(frozen=True, eq=False)
class Simulation:
    """How a plan fared with random durations. `CriticalChain.simulate` returns it.

    Attributes
    ----------
    promised
        The plan's promised finish.
    chance
        The share of runs that ended by then.
    chances
        For each output, the share of runs that met its own promise.
    finishes
        The finish of each run.
    """

    promised: Number
    chance: float
    chances: Mapping[str, float]
    finishes: NDArray[np.float64] = field(repr=False)

    @property
    def standard_error(self) -> float:
        """The standard error of `chance`."""
        return math.sqrt(self.chance * (1 - self.chance) / len(self.finishes))

    def quantile(self, chance: float) -> float:
        """Find the finish that is met with some chance.

        Parameters
        ----------
        chance
            From 0 to 1.

        Returns
        -------
        float
            That quantile of `finishes`.

        Raises
        ------
        InputError
            If the chance is out of range.
        """
        if not 0 <= rational(chance, "the chance") <= 1:
            raise InputError(f"the chance must lie between 0 and 1, not {quote(chance)}")
        return float(np.quantile(self.finishes, float(chance)))


def simulate(network: TaskNetwork, plan: Plan, runs: int, seed: int, sampler: Sampler) -> Simulation:
    """Carry out a valid plan; see `CriticalChain.simulate`."""
    if (runs := integer(runs, "runs", minimum=1)) > _MOST_RUNS:
        raise InputError(f"runs must be at most {_MOST_RUNS:,}, not {runs:,}")
    if not callable(sampler):
        raise InputError(f"sampler must be a function, not {quote(sampler)}")
    generator = np.random.default_rng(integer(seed, "seed", minimum=0))
    waits = _waits(network, plan)
    finishes, met = np.zeros(runs), dict.fromkeys(network.outputs, 0)
    at_once = max(1, _NUMBERS_AT_ONCE // max(1, len(waits)))
    for first in range(0, runs, at_once):
        part = finishes[first : first + at_once]
        ends = np.zeros((len(waits), len(part)))
        for k, name in enumerate(network.names):
            ends[k] = _draw(sampler, name, generator, len(part))
        for k, earlier in waits.items():
            ends[k] += ends[earlier].max(axis=0, initial=network.releases[k])
        for output, members in network.outputs.items():
            delivered = ends[list(members)].max(axis=0, initial=0)
            met[output] += int(np.count_nonzero(delivered <= float(plan.finishes[output])))
            np.maximum(part, delivered, out=part)
    promised = max(plan.finishes.values())
    chances = {output: count / runs for output, count in met.items()}
    return Simulation(promised, float(np.mean(finishes <= float(promised))), chances, finishes)


def _waits(network: TaskNetwork, plan: Plan) -> dict[int, list[int]]:
    """What each activity waits for, in topological order."""
    waits = [set(group) for group in network.predecessors]
    for handovers in plan.handovers.values():
        for before, after, _ in handovers:
            waits[network.index[after]].add(network.index[before])
    return {k: list(waits[k]) for k in topological_order(waits)}


def lognormal(durations: Mapping[str, int], safeties: Mapping[str, int], confidence: float) -> Sampler:
    """Durations with those medians, which stay within their safeties with the chance `confidence`."""
    if not 0.5 < float(rational(confidence, "confidence")) < 1:
        raise InputError(f"confidence must lie above 0.5 and below 1, not {quote(confidence)}")
    deviations = NormalDist().inv_cdf(float(confidence))

    def sampler(name: str, generator: np.random.Generator, count: int) -> ArrayLike:
        spread = math.log1p(safeties[name] / max(1, durations[name])) / deviations
        return durations[name] * generator.lognormal(0, spread, count)

    return sampler


def _draw(sampler: Sampler, name: str, generator: np.random.Generator, count: int) -> NDArray[np.float64]:
    drawn = sampler(name, generator, count)
    try:
        durations = np.broadcast_to(np.asarray(drawn, np.float64), count)
    except (TypeError, ValueError):
        raise InputError(f"the sampler must give {count} durations of {quote(name)}") from None
    if not (np.isfinite(durations) & (durations >= 0)).all():
        raise InputError(f"a sampled duration of {quote(name)} is negative or not finite")
    return durations
