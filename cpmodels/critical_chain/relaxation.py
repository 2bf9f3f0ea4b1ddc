"""The makespan problem whose optimum bounds the promised finish from below.

The longest path is critical, and its project buffer comes on top of it. So a makespan of at least `m` gives a
promise of at least `m` plus the least buffer of a chain that works from the last release until `m`.

With one output and a buffer fraction `f`, more holds. Follow any path until it first meets a critical
activity: a feeding buffer stretches that part by `1 + f`. From there a critical chain that is no shorter than
the rest of the path leads to the project buffer. So the promise is at least the makespan of the project with
all durations stretched by `1 + f` and the releases as they are.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from cpmodels.critical_chain.network import TaskNetwork


class Relaxation:
    """The `durations` and `releases` of that problem, and the `promise` that its makespan implies."""

    def __init__(self, network: TaskNetwork) -> None:
        self._network = network
        self.durations: Sequence[int] = network.durations
        self.releases: Sequence[int] = network.releases
        self.stretched = network.fraction is not None and len(network.outputs) == 1 and any(network.releases)
        if self.stretched:
            self.durations = [network.scale * d + network.buffer(d) for d in network.durations]
            self.releases = [network.scale * release for release in network.releases]
        self.horizon = max(self.releases, default=0) + sum(self.durations)
        self._last_release = max(network.releases, default=0)
        working = [(w, d) for w, d in zip(network.weights, network.durations, strict=True) if d]
        self._lightest = sorted(working, key=lambda pair: Fraction(*pair)) if network.fraction is None else []

    def promise(self, makespan: int) -> int:
        """A lower bound, in ticks, on the promise of each plan that has at least this makespan here."""
        if self.stretched:
            return makespan
        work = max(0, makespan - self._last_release)
        weight = self._least_weight(work) if self._network.fraction is None else work
        return self._network.scale * makespan + self._network.buffer(weight)

    def _least_weight(self, work: int) -> int:
        """A bound on the summed squares of activities that last `work` in all: a fractional knapsack."""
        total = 0
        for weight, duration in self._lightest:
            if work <= duration:
                return total - (-weight * work // duration)
            total, work = total + weight, work - duration
        return total
