"""Enumerates the schedules of a tiny project, period by period, without the checker or the compiler."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import cpmodels as cm
from cpmodels.core.values import plain


class _Option(NamedTuple):
    """One way to place an activity. `cost` is what does not depend on the others."""

    start: int
    end: int
    mode: int
    loads: list
    resources: set
    cost: object


def all_schedules(project, horizon=None):
    """Every valid `Schedule` that ends by the project's horizon, or by the given one."""
    return (schedule for schedule, _ in priced_schedules(project, horizon))


def priced_schedules(project, horizon=None, objective=None):
    """Every valid schedule, with its value of `objective` or the project's own, soft costs included."""
    return _Search(project, horizon, objective, improving=False).schedules()


def best_schedule(project, horizon=None, objective=None):
    """An optimal schedule and its objective, or `(None, None)`."""
    found = list(_Search(project, horizon, objective, improving=True).schedules())
    return found[-1] if found else (None, None)


def optimum(project, horizon=None, objective=None):
    """The least objective within the horizon, or None if there is no schedule."""
    return best_schedule(project, horizon, objective)[1]


class _Search:
    def __init__(self, project, horizon, objective, improving):
        limits = [limit for limit in (horizon, project.horizon) if limit is not None]
        assert limits, "brute force needs a horizon"
        self.project, self.horizon, self.improving = project, min(limits), improving
        self.weights = Counter(
            {name: _whole(w) for name, w in (objective or project.objective).weights.items()}
        )
        self.activities, self.setups = project.activities, project.setups
        self.resources = {resource.name: resource for resource in project.resources}
        self.capacity = {
            (resource.name, time): resource.capacity_at(time)
            for resource in project.resources
            for time in range(self.horizon + 1)
        }
        self.options = [list(self.options_of(activity)) for activity in self.activities]
        self.lags = [[] for _ in self.activities]
        position = {activity.name: k for k, activity in enumerate(self.activities)}
        for lag in project.precedences:
            self.lags[max(position[lag.before], position[lag.after])].append((lag, *lag.kind.split("-")))
        self.chosen, self.load, self.best = {}, Counter(), None

    def schedules(self):
        if all(self.options):
            cheapest = [min(option.cost for option in options) for options in self.options]
            self.cheapest_rest = [sum(cheapest[k:]) for k in range(len(cheapest) + 1)]
            yield from self.extend(0, 0)

    def options_of(self, activity):
        for index, mode in enumerate(activity.modes):
            for start in range(activity.release, self.horizon + 1):
                end, loads = self.simulate(activity, mode, start)
                late = 0 if activity.deadline is None else max(0, end - activity.deadline)
                if end <= self.horizon and (not late or activity.deadline_weight):
                    cost = self.own_cost(activity, start, end) + late * (activity.deadline_weight or 0)
                    resources = {name for (name, _), _ in loads}
                    loads += [
                        ((r, 0), need) for r, need in mode.demands.items() if not self.resources[r].renewable
                    ]
                    yield _Option(start, end, index, loads, resources, _whole(cost))

    def simulate(self, activity, mode, start):
        """The end, which is past the horizon if the start is unusable, and the load of each period."""
        time, loads, done = start, [], 0
        while done < mode.duration:
            needs = {r: d if isinstance(d, int) else d[done] for r, d in mode.demands.items()}
            needs = {r: need for r, need in needs.items() if need and self.resources[r].renewable}
            closed = {r for r in needs if not self.resources[r].weight and not self.capacity[r, time]}
            if time == self.horizon or (closed and (time == start or not activity.pausable)):
                return self.horizon + 1, []
            loads += [((r, time), need) for r, need in needs.items() if r not in closed]
            time, done = time + 1, done + (not closed)
        return time, loads

    def own_cost(self, activity, start, end):
        weights, cost = self.weights, self.weights["total-completion"] * end
        if activity.due is not None:
            cost += weights["total-tardiness"] * max(0, end - activity.due)
            cost += weights["total-earliness"] * max(0, activity.due - end)
            cost += weights["tardy-count"] * (end > activity.due)
        start_cost = activity.start_cost(start) if activity.start_cost else 0
        return activity.weight * cost + weights["start-cost"] * start_cost

    def extend(self, depth, cost):
        if self.best is not None and cost + self.cheapest_rest[depth] + self.maxima() >= self.best:
            return
        if depth == len(self.activities):
            yield from self.finish(cost)
            return
        name = self.activities[depth].name
        for option in self.options[depth]:
            self.chosen[name] = option
            extra = self.added_cost(depth, option)
            if extra is not None:
                for key, need in option.loads:
                    self.load[key] += need
                yield from self.extend(depth + 1, cost + option.cost + extra)
                for key, need in option.loads:
                    self.load[key] -= need
        del self.chosen[name]

    def added_cost(self, depth, option):
        """What the lags and the loads of this option cost, or None if one of them is not allowed."""
        cost = 0
        for lag, first, second in self.lags[depth]:
            gap = getattr(self.chosen[lag.after], second) - getattr(self.chosen[lag.before], first)
            if excess := _outside(gap, lag.min_lag, lag.max_lag):
                if not lag.weight:
                    return None
                cost += excess * lag.weight
        for key, need in option.loads:
            if (excess := min(need, self.load[key] + need - self.capacity[key])) > 0:
                if not self.resources[key[0]].weight:
                    return None
                cost += excess * self.resources[key[0]].weight
        return cost

    def maxima(self):
        """The makespan and lateness terms, which only rise as activities are added."""
        total = self.weights["makespan"] * max((option.end for option in self.chosen.values()), default=0)
        if self.weights["max-lateness"]:
            ends = {name: option.end for name, option in self.chosen.items()}
            lateness = max(ends.get(a.name, 0) - a.due for a in self.activities if a.due is not None)
            total += self.weights["max-lateness"] * lateness
        return total

    def finish(self, cost):
        for row in self.project.constraints:
            total = sum(
                factor
                * (self.chosen[name].mode == mode if kind == "mode" else getattr(self.chosen[name], kind))
                for (name, kind, mode), factor in row.comparison.terms.items()
            )
            if excess := _outside(total, row.comparison.lower, row.comparison.upper):
                if not row.weight:
                    return
                cost += excess * row.weight
        cost += self.maxima()
        if (self.best is None or cost < self.best) and self.sequences_hold():
            self.best = cost if self.improving else None
            yield (
                cm.Schedule({name: cm.Scheduled(*own[:3]) for name, own in self.chosen.items()}),
                plain(cost),
            )

    def sequences_hold(self):
        chosen = self.chosen
        for rule in self.project.exclusive_precedences:
            before, after = chosen[rule.before], chosen[rule.after]
            users = [option for option in chosen.values() if rule.resource in option.resources]
            cut_in = any(before.end <= other.start < after.start for other in users)
            if after.start < before.end or (cut_in and rule.resource in before.resources & after.resources):
                return False
        for table in self.project.product_setups:
            users = [(own.start, name) for name, own in chosen.items() if table.resource in own.resources]
            if users and min(users)[0] < table.first.get(self.project.activity(min(users)[1]).product, 0):
                return False
        for setup in self.setups:
            order = sorted(
                (own.start, name) for name, own in chosen.items() if setup.resource in own.resources
            )
            neighbours = (setup.before, setup.after) in pairwise(name for _, name in order)
            if neighbours and chosen[setup.after].start - chosen[setup.before].end < setup.duration:
                return False
        return True


def _outside(value, lower, upper):
    return max(0, 0 if lower is None else lower - value, 0 if upper is None else value - upper)


def _whole(number):
    """An `int` where possible, as fractions are slow."""
    return int(number) if number == int(number) else number
