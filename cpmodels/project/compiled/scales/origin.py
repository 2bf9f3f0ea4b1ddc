"""Moves time 0 up to the first moment at which any activity can start."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

from cpmodels.core.linear import Relation
from cpmodels.project import features
from cpmodels.project.compiled.scales.change import Change, Profile, changes
from cpmodels.project.model.profiles import Capacity, Repeating, Steps, as_profile
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Resource, Stock
from cpmodels.project.model.schedule import Scheduled

SUPPORT = features.Support("the change of origin", features.EXTENDED - features.WORKING_TIME)


class Origin(Change):
    """Every schedule moves by the same time, so the objective changes by a constant."""

    def __init__(self, project: Project, origin: int) -> None:
        weights, self._origin = project.objective.weights, origin
        self._constant = origin * Fraction(weights.get("makespan", 0))
        if "total-completion" in weights:
            self._constant += (
                origin * weights["total-completion"] * sum(own.weight for own in project.activities)
            )
        self._constant += origin * sum(
            factor for own, factor in project.objective.linear.terms.items() if own.is_time
        )
        for own in project.activities:
            if own.deadline is not None and own.deadline_weight and own.deadline < origin:
                self._constant += own.deadline_weight * (origin - own.deadline)

    def time(self, time: int) -> int:
        return max(0, time - self._origin)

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

    def old_objective(self, value: Fraction) -> Fraction:
        return value + self._constant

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
    deadlines = [project.horizon, *(own.deadline for own in project.activities if not own.deadline_weight)]
    if not origin or len(seen) < len(earliest) or any(own is not None and own < origin for own in deadlines):
        return None
    is_exact = _costs_move_alike(project, optional, origin) and all(
        _holds_until(own, origin) for own in project.stocks
    )
    if not is_exact or any(_has_minimum_before(own, origin) for own in project.resources):
        return None
    return Origin(project, origin)


def _has_minimum_before(resource: Resource, origin: int) -> bool:
    return any(least and time < origin for time, least in as_profile(resource.minimum or 0).steps)


def _costs_move_alike(project: Project, optional: set[str], origin: int) -> bool:
    """Whether the objective changes by the same constant, whatever is left out or set up first."""
    objective, left_out = project.objective, list(map(project.activity, optional))
    return not (
        ("makespan" in objective.weights and len(optional) == len(project._activities))
        or ("total-setup" in objective.weights and any(own.first for own in project.product_setups))
        or ("total-completion" in objective.weights and any(own.weight for own in left_out))
        or any(own.is_time and own.activity in optional for own in objective.linear.terms)
        or any(own.deadline_weight and (own.deadline or 0) < origin for own in left_out)
    )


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
