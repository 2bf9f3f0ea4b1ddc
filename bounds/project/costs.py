"""The objective as a cost for the start of each activity, and the least it can be within time windows."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from bounds.project.network import LagNetwork, Windows, joined, least_consumption
from cpmodels.core.jit import Ints
from cpmodels.core.run import Run
from cpmodels.project.compiled.arrays import NEVER, Arcs, offsets
from cpmodels.project.compiled.instance import Instance

_LAST_BEND = 2**41 - 1


class StartCosts:
    """By activity, every separable term of the objective as one piecewise linear function of its start.

    It is exact where the span is fixed, and otherwise a lower bound. Each function has a piece at time 0,
    and each piece has another slope than the one before.
    """

    def __init__(self, instance: Instance, shortest: Ints, longest: Ints) -> None:
        self._instance, self._shortest, self._longest = instance, shortest, longest
        costs, everyone = instance.costs, np.arange(instance.size)
        owner = np.repeat(everyone, np.diff(costs.first_piece))
        self._own_keys = _keys(owner, costs.piece_time)
        bends = [_keys(everyone, 0 * everyone), self._own_keys]
        for weight, time in (
            (costs.tardiness + costs.tardy, costs.due - shortest),
            (costs.tardy, costs.due - shortest + 1),
            (costs.earliness, costs.due - longest),
            (costs.overrun, costs.soft_deadline - shortest),
        ):
            bends.append(_keys(everyone, time)[weight > 0])
        activity, time = np.divmod(np.unique(np.concatenate(bends)), _LAST_BEND + 1)
        cost = self.at(activity, time)
        slope = self.at(activity, time + 1) - cost
        kept = (time == 0) | (slope != np.roll(slope, 1))
        self.activity: Ints = activity[kept]
        self.time: Ints = time[kept]
        self.slope: Ints = slope[kept]
        self.first = offsets(self.activity, instance.size)
        self._until = np.append(self.time[1:], NEVER)[: len(self.time)]
        self._until[self.first[1:] - 1] = NEVER

    @property
    def last_fall(self) -> int:
        """The time after which no cost falls, or the horizon."""
        return min(int(self._until[self.slope < 0].max(initial=0)), self._instance.horizon)

    def at(self, activity: Ints | int, start: Ints) -> Ints:
        """The costs of these starts."""
        ends = start + self._shortest[activity], start + self._longest[activity]
        return self.of_end(activity, *ends) + self.of_start(activity, start)

    def of_end(self, activity: Ints | int, earliest: Ints, latest: Ints | int) -> Ints:
        """The costs that rise with the end, at `earliest`, and the earliness at `latest`."""
        costs, due = self._instance.costs, self._instance.costs.due[activity]
        total: Ints = costs.completion[activity] * earliest + costs.tardy[activity] * (earliest > due)
        total += costs.tardiness[activity] * np.maximum(earliest - due, 0)
        total += costs.earliness[activity] * np.maximum(due - latest, 0)
        total += costs.overrun[activity] * np.maximum(earliest - costs.soft_deadline[activity], 0)
        return total

    def of_start(self, activity: Ints | int, start: Ints) -> Ints | int:
        """The start costs that the user stated."""
        if not len(self._own_keys):
            return 0
        costs = self._instance.costs
        piece = self._own_keys.searchsorted(_keys(activity, start), "right") - 1
        own = costs.piece_cost[piece] + costs.piece_slope[piece] * (start - costs.piece_time[piece])
        return np.where(piece >= costs.first_piece[activity], own, 0)

    def is_free(self, activity: int) -> bool:
        """Whether the objective has no term for the activity."""
        costs = self._instance.costs
        weights = (costs.tardiness, costs.earliness, costs.completion, costs.tardy, costs.overrun)
        has_pieces = costs.first_piece[activity] < costs.first_piece[activity + 1]
        return not (has_pieces or any(weight[activity] for weight in weights))

    def least_between(self, activity: int, earliest: Ints, latest: Ints) -> Ints:
        """For disjoint ranges in rising order, the least cost of a start in each: at an end, or at a bend."""
        least = np.minimum(
            self.at(activity, earliest), self.at(activity, np.where(latest < NEVER, latest, earliest))
        )
        bend = self.time[self.first[activity] : self.first[activity + 1]]
        owner = latest.searchsorted(bend)
        is_inside = bend >= np.append(earliest, NEVER)[owner]
        np.minimum.at(least, owner[is_inside], self.at(activity, bend[is_inside]))
        return least

    def least(self, earliest: Ints, latest: Ints) -> Ints:
        """By activity, the least cost of a start in its window."""
        owner = self.activity
        earliest = np.minimum(earliest, self._instance.horizon)  # Later times could overflow.
        best = np.clip(np.where(self.slope < 0, self._until, self.time), earliest[owner], latest[owner])
        return np.minimum.reduceat(self.at(owner, best), self.first[:-1])


def _keys(activity: Ints | int, time: Ints) -> Ints:
    return activity * (_LAST_BEND + 1) + np.clip(time, 0, _LAST_BEND)


def has_start_costs(instance: Instance) -> bool:
    """Whether the objective has a term that is a sum over activities."""
    costs = instance.costs
    terms = (costs.tardiness, costs.earliness, costs.completion, costs.tardy, costs.overrun)
    return len(costs.piece_time) > 0 or any(term.any() for term in terms)


def closing_nodes(instance: Instance, shortest: Ints) -> tuple[Ints, Arcs]:
    """The weights of extra nodes for the makespan and the lateness, and the arcs to them from the starts."""
    costs, none = instance.costs, np.empty(0, np.int64)
    weights: list[int] = []
    arcs = [Arcs(none, none, none)]
    for weight, due in ((costs.makespan, np.zeros_like(costs.due)), (costs.lateness, costs.due)):
        dated = np.flatnonzero(due < NEVER)
        if weight and len(dated):
            arcs.append(
                Arcs(dated, np.full_like(dated, instance.size + len(weights)), (shortest - due)[dated])
            )
            weights.append(weight)
    return np.array(weights, np.int64), joined(*arcs)


def least_lateness(instance: Instance, earliest_end: Ints) -> int:
    """The greatest lateness of these ends, or 0 if the objective does not count it."""
    return int((earliest_end - instance.costs.due).max()) if instance.costs.lateness else 0


def window_bound(
    network: LagNetwork, windows: Windows, makespan: int = 0, lateness: int = -NEVER, sums: float = -math.inf
) -> int:
    """The least scaled objective within the windows, given lower bounds on its three parts."""
    instance, costs = network.instance, network.instance.costs
    bound = costs.makespan * max(makespan, int(windows.earliest_end.max(initial=0)))
    bound += costs.lateness * max(lateness, least_lateness(instance, windows.earliest_end))
    if has_start_costs(instance):
        start_costs = StartCosts(instance, network.shortest, network.longest)
        bound += int(max(sums, sum(start_costs.least(windows.earliest_start, windows.latest_start).tolist())))
    return bound + least_overspending(network)


def least_overspending(network: LagNetwork) -> int:
    """The scaled cost of the soft budgets if each activity consumes its least."""
    budgets = network.instance.budgets
    if not budgets.weight.any():
        return 0
    over = np.maximum(least_consumption(network.instance, network.usable).sum(axis=0) - budgets.limit, 0)
    return int(budgets.weight @ over)


def scaled_upper_bound(instance: Instance, run: Run) -> int | None:
    """The least scaled objective that does not beat the run's upper bound, or None."""
    upper = run.upper_bound
    if upper is None:
        return None
    nearest = instance.scaled(upper)
    return nearest if instance.unscale(nearest) == upper else math.ceil(Fraction(upper) * instance.scale)


def proved_makespan(instance: Instance, run: Run) -> int:
    """The makespan that the run's bound stands for, where that is the objective; else 0."""
    if not instance.minimizes_makespan or not math.isfinite(bound := run.lower_bound):
        return 0
    return instance.scaled(bound) // instance.costs.makespan


def makespan_to_beat(instance: Instance, run: Run) -> int:
    """The longest makespan that beats the run's upper bound, where that is the objective; else `NEVER`."""
    upper = scaled_upper_bound(instance, run)
    if upper is None or not instance.minimizes_makespan:
        return NEVER
    return max(-1, min((upper - 1) // instance.costs.makespan, NEVER))
