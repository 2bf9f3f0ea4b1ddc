"""Bounds on maxima by refutation: a trial tardiness gives deadlines, and a trial peak is a capacity."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from bounds.project.network import LagNetwork
from bounds.project.propagation.refutation import Reducer
from bounds.project.tardiness import deadlines_for, lacks_room, max_tardiness, refuted_values
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import frozen
from cpmodels.project.compiled.instance import Instance


def refuted_tardiness(instance: Instance, least: int, run: Callable[[], Run]) -> Iterator[int]:
    """Ever higher bounds: first from the work, then by propagation. `run()` is that of the present turn."""
    reducer = Reducer(network := LagNetwork(instance, fit=True), run())
    if network.windows() is None:
        return

    def is_refuted(test: Callable[[Ints], bool], trial: int) -> bool:
        reducer.run = run()
        return test(np.minimum(network.deadline, deadlines_for(instance, trial)))

    most = max_tardiness(instance, network.deadline)
    for test in (
        partial(lacks_room, network, reducer.real),
        partial(_fails_propagation, reducer, shave=False),
    ):
        for least in refuted_values(least, most, partial(is_refuted, test), run):  # noqa: B020
            yield least


def refuted_peaks(instance: Instance, resource: int, least: int, run: Callable[[], Run]) -> Iterator[int]:
    """Ever higher bounds on the peak of a resource with a hard capacity. `least` is at least 1."""
    capacities, runs = instance.capacities, instance.runs
    own = slice(*capacities.first[resource : resource + 2])

    @lru_cache(maxsize=1)
    def reducer_for(trial: int) -> Reducer:
        value = capacities.value.copy()
        value[own] = np.minimum(value[own], trial)
        capped = replace(instance, capacities=capacities._replace(value=frozen(value)))
        return Reducer(LagNetwork(capped, fit=True), run())

    def is_refuted(trial: int) -> bool:
        reducer = reducer_for(trial)
        reducer.run = run()
        return _fails_propagation(reducer, reducer.network.deadline, shave=True)

    most = min(capacities.value[own].max(), runs.amount[runs.resource == resource].sum())
    return refuted_values(least, int(most), is_refuted, run)


def _fails_propagation(reducer: Reducer, deadline: Ints, *, shave: bool) -> bool:
    windows = reducer.network.windows(deadline)
    return windows is None or reducer.narrow(windows, shave=shave) is None
