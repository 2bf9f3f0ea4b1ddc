"""Moves time 0 up to the first moment at which any activity can start."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

from cpmodels.core.linear import Expression, Relation
from cpmodels.project import features
from cpmodels.project.checker import check, evaluate
from cpmodels.project.compiled.scales.change import Change
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.objectives import Objective, combined
from cpmodels.project.model.profiles import Capacity, Profile, Repeating, Steps, as_profile, changes
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Resource, Stock
from cpmodels.project.model.schedule import Schedule, Scheduled

SUPPORT = features.Support("the change of origin", features.EXTENDED - features.WORKING_TIME)

_FAR = 10_000
"""A nearer origin is not worth new terms in the objective, which fewer searches take."""


class Origin(Change):
    """Every schedule moves by the same time, so its cost changes by a sum that depends only on what is done.

    For an activity that may be left out, that is a price on its presence; the rest is a constant. The empty
    schedule is the exception, as its makespan does not move. It is set against each other schedule instead.
    """

    def __init__(self, project: Project, origin: int) -> None:
        self._project, self._origin = project, origin
        optional, costs = project._may_be_left_out(), _costs_of_moving(project, origin)
        self.prices = {Variable(name, "present"): own for name, own in costs.items() if name in optional}
        makespan = origin * Fraction(project.objective.weights.get("makespan", 0))
        self._constant = makespan + sum(own for name, own in costs.items() if name not in optional)
        self._cost_of_nothing: Fraction | None = None
        if makespan and len(optional) == len(project._activities) and not check(project, Schedule({})):
            self._cost_of_nothing = Fraction(evaluate(project, Schedule({})))

    def _objective(self, objective: Objective) -> Objective:
        return combined(objective.weights, objective.peaks, objective.linear + Expression(self.prices))

    def time(self, time: int) -> int:
        return max(0, time - self._origin)

    def first_setup(self, time: int) -> int:
        return time if "total-setup" in self._project.objective.weights else self.time(time)

    def due(self, time: int) -> int:
        return time - self._origin

    def capacity(self, profile: Profile) -> Profile:
        origin = self._origin
        if isinstance(profile, Steps):
            end = max(origin, profile.steps[-1][0]) + 1
            return Steps((time - origin, value) for time, value in changes(profile, origin, end))
        first = max(origin, profile.repeat_from)
        steps = Steps(
            [(time - origin, value) for time, value in changes(profile, origin, first + profile.period)]
        )
        return Repeating(steps, profile.period, first - origin)

    def minimum(self, minimum: Capacity) -> Capacity:
        if isinstance(minimum, tuple):  # Its length says until when it holds.
            return minimum[self._origin :] or minimum[-1]
        return self.capacity(as_profile(minimum))

    def comparison(self, comparison: Relation) -> Relation:
        moved = self._origin * sum(own for variable, own in comparison.terms.items() if variable.is_time)
        lower, upper = (
            None if limit is None else limit - moved for limit in (comparison.lower, comparison.upper)
        )
        return Relation(comparison.terms, lower, upper)

    def restore(self, entry: Scheduled) -> Scheduled:
        return Scheduled(entry.start + self._origin, entry.end + self._origin, entry.mode)

    def restored(self, schedule: Schedule) -> Schedule:
        restored, nothing = super().restored(schedule), self._cost_of_nothing
        return restored if nothing is None or evaluate(self._project, restored) <= nothing else Schedule({})

    def old_objective(self, value: Fraction) -> Fraction:
        value += self._constant
        return value if self._cost_of_nothing is None else min(value, self._cost_of_nothing)

    def new_objective(self, value: Fraction) -> Fraction:
        return value - self._constant


def find_origin(project: Project, used: features.Features) -> Origin | None:
    """The change to the latest origin that a quick look can prove; None if that is 0."""
    opens = {
        resource.name: resource.profile.steps[1][0]
        for resource in project.resources
        if not resource.weight and len(resource.profile.steps) > 1 and not resource.profile.steps[0][1]
    }
    if not SUPPORT.covers(used) or not (opens or features.RELEASES in used):
        return None
    earliest = {own.name: _earliest(own, opens) for own in project.activities if not own.members}
    optional, followers = project._may_be_left_out(), defaultdict(list)
    for lag in project.precedences:
        is_sure = lag.before in earliest and lag.after in earliest and lag.before not in optional
        if (
            is_sure
            and not lag.weight
            and lag.min_lag is not None
            and lag.min_lag >= 0
            and not lag.kind.to_end
        ):
            followers[lag.before].append(lag.after)
    held = {name for names in followers.values() for name in names}
    origin = min((time for name, time in earliest.items() if name not in held), default=0)
    late = [name for name, time in earliest.items() if time >= origin] if origin else []
    seen = set(late)
    for name in late:
        late += [after for after in dict.fromkeys(followers[name]) if after not in seen]
        seen.update(followers[name])
    if len(seen) < len(earliest) or (origin := origin - _margin(project, optional, origin)) <= 0:
        return None
    sure = (own for own in project.activities if not own.deadline_weight and own.name not in optional)
    if (
        any(own is not None and own < origin for own in (project.horizon, *(own.deadline for own in sure)))
        or not all(_holds_until(own, origin) for own in project.stocks)
        or any(_has_minimum_before(own, origin) for own in project.resources)
    ):
        return None
    change = Origin(project, origin)
    return change if origin >= _FAR or not change.prices else None


def _margin(project: Project, optional: set[str], earliest: int) -> int:
    """The time to leave before the `earliest` start.

    First setups that are priced keep their lengths, so they need room. A deadline that has passed becomes 0,
    and must still rule out an optional activity that takes no time.
    """
    is_priced = "total-setup" in project.objective.weights
    firsts = [time for own in project.product_setups if is_priced for time in own.first.values()]
    deadlines = (own.deadline for own in map(project.activity, optional) if not own.deadline_weight)
    return max([int(any(own is not None and own < earliest for own in deadlines)), *firsts])


def _costs_of_moving(project: Project, origin: int) -> dict[str, Fraction]:
    """By activity, how much more it costs on the old scale, unless that is 0."""
    costs: defaultdict[str, Fraction] = defaultdict(Fraction)
    completion = project.objective.weights.get("total-completion")
    for own in project.activities:
        if completion:
            costs[own.name] += origin * completion * own.weight
        if own.deadline is not None and own.deadline_weight and own.deadline < origin:
            costs[own.name] += own.deadline_weight * (origin - own.deadline)
    for variable, factor in project.objective.linear.terms.items():
        if variable.is_time:
            costs[variable.activity] += origin * factor
    return {name: cost for name, cost in costs.items() if cost}


def _has_minimum_before(resource: Resource, origin: int) -> bool:
    return any(least and time < origin for time, least in as_profile(resource.minimum or 0).steps)


def _holds_until(stock: Stock, origin: int) -> bool:
    levels = accumulate(
        (own for time, own in stock.deliveries.items() if time < origin), initial=stock.initial
    )
    return all(
        stock.minimum <= own <= (own if stock.maximum is None else stock.maximum) for own in list(levels)[1:]
    )


def _earliest(activity: Activity, opens: dict[str, int]) -> int:
    """Its release, or when the resources of its first period first work."""
    if not opens:
        return activity.release
    waits = (
        max(
            (
                opens.get(name, 0)
                for name, own in mode.demands.items()
                if (own if isinstance(own, int) else own[0])
            ),
            default=0,
        )
        if mode.duration
        else 0
        for mode in activity.modes
    )
    return max(activity.release, min(waits))
