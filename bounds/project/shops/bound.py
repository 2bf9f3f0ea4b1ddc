"""The bound for shops beyond the general model. Each part bounds one term of the objective.

>>> import cpmodels as cm
>>> shop = cm.Shop(machines=["wash", "prime", "paint", "dry"], permutation=True)
>>> for name, times in [("door", (1, 4, 4, 1)), ("gate", (4, 1, 1, 4))]:
...     _ = shop.add_job(name, zip(["wash", "prime", "paint", "dry"], times))
>>> cm.lower_bound(shop).value
14
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice

import numpy as np

from bounds.project.costs import makespan_to_beat
from bounds.project.network import LagNetwork
from bounds.project.relaxing import Relaxed
from bounds.project.screen import report_lengths
from bounds.project.shops.one_order import MOST_JOBS, OrderRefuter
from bounds.project.shops.setup_time import SetupTime
from bounds.project.shops.visits import Visits
from bounds.project.tardiness import deadlines_for, lacks_room, refuted_values
from bounds.project.tours import bound_tour
from bounds.project.workload.loads import resource_loads
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.instance import Instance

_OWN = frozenset({features.SAME_ORDER, features.BLOCKING, features.TOTAL_SETUP, features.MAX_TARDINESS})
SUPPORT = features.Support("the bound for shops", _OWN, relaxes=features.EXTENDED - _OWN)

_PLAIN = features.CLASSICAL - {features.MODES, features.BUDGETS} | {
    *(features.SAME_ORDER, features.BLOCKING, features.MAXIMUM_LAGS, features.MAX_LATENESS)
}
"""With only these, a line is about all that there is to a flow shop."""
_SMALL_TREE, _LARGE_TREE = 3e7, 4e9
_MOST_TOURS = 3


def suits(instance: Instance) -> bool:
    """Whether the project has any feature that this bound is for."""
    return not instance.features.isdisjoint(_OWN)


class ShopBound:
    """The parts in turn, on top of the least costs of the project's relaxation. It can be paused."""

    def __init__(self, instance: Instance, simpler: Relaxed) -> None:
        self._instance, self._simpler = instance, simpler
        self._setups = SetupTime(instance) if instance.prices.setup else None
        self._tardiness, self._length = 0, -NEVER
        self._parts = self._quick_parts()
        self._part: Callable[[Run], None] | None = None

    @property
    def simpler(self) -> Relaxed:
        """The relaxation, with the bounds so far on the costs that it leaves out."""
        dropped = self._tardiness + (self._instance.prices.setup * self._setups.least if self._setups else 0)
        return self._simpler._replace(
            constant=self._simpler.constant + Fraction(dropped, self._instance.scale)
        )

    def advance(self, run: Run) -> None:
        """Go on until the run is done, or the bounds of the relaxation have more to offer."""
        while not run.done and (part := self._part or next(self._parts, None)):
            part(run)
            self._part = part if run.done else None
        is_plain = self._instance.features <= _PLAIN
        self.branch(run, _LARGE_TREE if is_plain else _SMALL_TREE)

    def branch(self, run: Run, most_cells: float = _LARGE_TREE) -> None:
        """Go on with branch and bound, until the run is done or the trees have grown to that size."""
        to_beat = partial(makespan_to_beat, self._instance, run)
        for refuter in () if run.done else self._refuters:
            refuter.advance(run, partial(self._report, run), to_beat, most_cells)

    def _quick_parts(self) -> Iterator[Callable[[Run], None]]:
        if setups := self._setups:
            yield lambda run: setups.advance(run, partial(self._report, run))
        if self._instance.prices.max_tardiness.any():
            yield self._refute_tardiness
        if self._visits and features.BLOCKING in self._instance.features:
            for delay in islice(self._visits.tours(), _MOST_TOURS):
                yield partial(self._bound_tour, delay)

    @cached_property
    def _refuters(self) -> list[OrderRefuter]:
        lines = self._visits.lines() if self._visits else ()
        return [OrderRefuter(line) for line in lines if len(line.work) <= MOST_JOBS]

    @cached_property
    def _visits(self) -> Visits | None:
        """The length is the makespan if that counts, and else the maximum lateness."""
        instance, costs = self._instance, self._instance.costs
        if instance.features.isdisjoint({features.SAME_ORDER, features.BLOCKING}) or not (
            costs.makespan or costs.lateness
        ):
            return None
        return Visits(instance, np.zeros_like(costs.due) if costs.makespan else costs.due)

    @cached_property
    def _network(self) -> LagNetwork:
        return LagNetwork(compile_project(self._simpler.project))

    def _bound_tour(self, delay: np.ndarray, run: Run) -> None:
        bound_tour(delay, run, partial(self._report, run))

    def _refute_tardiness(self, run: Run) -> None:
        """The loads of the relaxation must fit the deadlines of the activities that are surely done."""
        network, instance = self._network, self._instance
        sure = {name: k for k, name in enumerate(instance.activity_names) if instance.absent[k] < 0}
        # An end that the relaxation has made a milestone lies no earlier than that of the activity's work.
        own = np.array([sure.get(name, -1) for name in network.instance.activity_names], np.int64)
        if not instance.prices.max_tardiness[own[own >= 0]].any():
            return
        loads = list(resource_loads(network))

        def is_refuted(trial: int) -> bool:
            run.spend(1)
            return lacks_room(network, loads, np.where(own < 0, NEVER, deadlines_for(instance, trial)[own]))

        for self._tardiness in refuted_values(self._tardiness, NEVER // 4, is_refuted, lambda: run):  # noqa: B020
            self._report(run)
            if run.done:
                return

    def _report(self, run: Run, length: int = -NEVER) -> None:
        self._length = max(self._length, length)
        makespan, lateness = (self._length, -NEVER) if self._instance.costs.makespan else (0, self._length)
        report_lengths(self._network, self.simpler.run_within(run), makespan, lateness)
