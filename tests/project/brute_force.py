"""Enumerates the schedules of a tiny project, period by period, without the checker or the compiler."""

from collections import Counter
from itertools import product
from typing import NamedTuple

import cpmodels as cm
from cpmodels.core.values import plain
from tests.project import whole_schedules


class _Option(NamedTuple):
    """One way to place an activity. `cost` is what does not depend on the others."""

    start: int
    end: int
    mode: int
    loads: list
    resources: set
    cost: object
    staff: dict
    held: list
    """As `loads`, and also what waits through a break."""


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
        self.objective = objective or project.objective
        self.weights = Counter({name: _whole(w) for name, w in self.objective.weights.items()})
        self.activities = project.activities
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
            cheapest = [
                min(option.cost if option else activity.skip_cost for option in options)
                for activity, options in zip(self.activities, self.options, strict=True)
            ]
            self.cheapest_rest = [sum(cheapest[k:]) for k in range(len(cheapest) + 1)]
            yield from self.extend(0, _whole(self.objective.linear.constant))

    def options_of(self, activity):
        """None leaves it out."""
        if activity.optional or activity.members:
            yield None
        starts = range(activity.release, self.horizon + 1)
        for (index, mode), start, staff in product(enumerate(activity.modes), starts, self.teams(activity)):
            for end, held in self.simulate(activity, mode, start, staff):
                late = 0 if activity.deadline is None else max(0, end - activity.deadline)
                if not late or activity.deadline_weight:
                    cost = self.own_cost(activity, start, end, index) + late * (activity.deadline_weight or 0)
                    loads = [(key, need) for key, need in held if not self.is_break(*key)]
                    loads += [
                        ((r, 0), need) for r, need in mode.demands.items() if not self.resources[r].renewable
                    ]
                    resources = {name for (name, _), _ in held}
                    yield _Option(start, end, index, loads, resources, _whole(cost), staff, held)

    def teams(self, activity):
        people = [resource for resource in self.resources.values() if resource.skills and activity.skills]
        every = product(*([None, *person.skills] for person in people))
        teams = (
            {person.name: own for person, own in zip(people, skills, strict=True) if own} for skills in every
        )
        return [team for team in teams if Counter(team.values()) == Counter(activity.skills)]

    def is_break(self, resource, time):
        return not self.resources[resource].weight and not self.capacity[resource, time]

    def simulate(self, activity, mode, start, staff):
        """Each end that is within the horizon, with what the activity holds in each period until then."""
        time, held, done = start, [], 0
        while True:
            if done >= mode.duration:
                yield time, list(held)
            if time == self.horizon or done >= mode.duration + activity.max_hold:
                return
            period = min(done, mode.duration - 1)
            needs = Counter(
                {r: d if isinstance(d, int) else sum(d[period : period + 1]) for r, d in mode.demands.items()}
            )
            needs = {
                r: need for r, need in (needs + Counter(list(staff))).items() if self.resources[r].renewable
            }
            is_held_up = any(self.is_break(resource, time) for resource in needs)
            if is_held_up and not activity.pausable:
                return
            is_held_up = done < mode.duration and (
                is_held_up or not whole_schedules.works(self.project, activity.calendar, time)
            )
            if is_held_up and time == start:
                return
            held += [((r, time), need) for r, need in needs.items()]
            time, done = time + 1, done + (not is_held_up)

    def own_cost(self, activity, start, end, mode):
        weights, cost = self.weights, self.weights["total-completion"] * end
        if activity.due is not None:
            cost += weights["total-tardiness"] * max(0, end - activity.due)
            cost += weights["total-earliness"] * max(0, activity.due - end)
            cost += weights["tardy-count"] * (end > activity.due)
        start_cost = activity.start_cost(start) if activity.start_cost else 0
        cost = activity.weight * cost + weights["start-cost"] * start_cost
        values = {("start", 0): start, ("end", 0): end, ("mode", mode): 1, ("present", 0): 1}
        for (name, *variable), factor in self.objective.linear.terms.items():
            cost += factor * values.get(tuple(variable), 0) * (name == activity.name)
        return cost + weights["total-cost"] * activity.modes[mode].cost

    def extend(self, depth, cost):
        if self.best is not None and cost + self.cheapest_rest[depth] + self.maxima() >= self.best:
            return
        if depth == len(self.activities):
            yield from self.finish(cost)
            return
        activity = self.activities[depth]
        name, done = activity.name, [self.chosen[own] for own in activity.members if own in self.chosen]
        span = (min(own.start for own in done), max(own.end for own in done)) if done else None
        for option in self.options[depth]:
            if activity.members and span != (option and option[:2]):
                continue
            if option is None:
                yield from self.extend(depth + 1, cost + activity.skip_cost)
                continue
            self.chosen[name] = option
            extra = self.added_cost(depth, option)
            if extra is not None:
                for key, need in option.loads:
                    self.load[key] += need
                yield from self.extend(depth + 1, cost + option.cost + extra)
                for key, need in option.loads:
                    self.load[key] -= need
        self.chosen.pop(name, None)

    def added_cost(self, depth, option):
        """What the lags and the loads of this option cost, or None if one of them is not allowed."""
        cost = 0
        for lag, first, second in self.lags[depth]:
            if lag.before not in self.chosen or lag.after not in self.chosen:
                continue
            begin, end = getattr(self.chosen[lag.before], first), getattr(self.chosen[lag.after], second)
            if end < begin and lag.min_lag == 0 and not lag.weight:
                return None
            gap = end - begin
            if lag.calendar:
                between = range(min(begin, end), max(begin, end))
                gap = sum(whole_schedules.works(self.project, lag.calendar, t) for t in between) * (
                    1 if gap > 0 else -1
                )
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

    def maxima(self, is_complete=False):
        """The makespan and lateness terms, or a lower limit on them while activities are yet to be added."""
        total = self.weights["makespan"] * max((option.end for option in self.chosen.values()), default=0)
        if self.weights["max-lateness"]:
            dated = {a.name: a.due for a in self.activities if a.due is not None}
            lateness = [self.chosen[name].end - due for name, due in dated.items() if name in self.chosen]
            total += self.weights["max-lateness"] * max(
                lateness, default=0 if is_complete else -max(0, *dated.values())
            )
        return total

    def finish(self, cost):
        for row in self.project.constraints:
            terms = [
                (self.chosen.get(name), kind, mode, f)
                for (name, kind, mode), f in row.comparison.terms.items()
            ]
            if any(own is None and kind in ("start", "end") for own, kind, _, _ in terms):
                continue
            total = sum(
                factor * (own.mode == mode if kind == "mode" else getattr(own, kind, 1))
                for own, kind, mode, factor in terms
                if own
            )
            if excess := _outside(total, row.comparison.lower, row.comparison.upper):
                if not row.weight:
                    return
                cost += excess * row.weight
        cost += self.maxima(True) + whole_schedules.cost(self.project, self.objective, self.chosen)
        if (self.best is None or cost < self.best) and whole_schedules.is_valid(self.project, self.chosen):
            self.best = cost if self.improving else None
            entries = {name: cm.Scheduled(*own[:3]) for name, own in self.chosen.items()}
            yield cm.Schedule(entries, {name: own.staff for name, own in self.chosen.items()}), plain(cost)


def _outside(value, lower, upper):
    return max(0, 0 if lower is None else lower - value, 0 if upper is None else value - upper)


def _whole(number):
    """An `int` where possible, as fractions are slow."""
    return int(number) if number == int(number) else number
