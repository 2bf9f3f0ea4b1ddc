"""Checks the constraints on starts and ends. A constraint on an activity without an entry is passed over."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter

from cpmodels.core.errors import quote
from cpmodels.core.result import Violation
from cpmodels.core.values import plain
from cpmodels.project.checker.calendars import Pauses, open_periods
from cpmodels.project.checker.measures import linear_value
from cpmodels.project.checker.placement import Placed
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Anchoring, Precedence

_START = attrgetter("start")


def spans(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each end that does not follow from its start, and each pausable activity that starts in a break."""
    pauses = Pauses(project)
    for name, (activity, start, end, mode, _, _) in placed.items():
        expected = start + mode.duration
        if activity.pausable and mode.duration:
            phases = pauses.phases(placed[name])
            if phases is None:
                message = f"{quote(name)} starts at {start} and meets a break that never ends"
                yield Violation("pause", message, (name,))
                continue
            has_waited = phases[-1].end > expected
            for resource in map(project.resource, phases[0].amounts) if has_waited else ():
                if resource.weight is None and not resource.capacity_at(start):
                    message = f"{quote(name)} starts at {start}, in a break of {quote(resource.name)}"
                    yield Violation("pause", message, (name, resource.name))
            if activity._working and not activity._working.at(start):
                yield Violation("pause", f"{quote(name)} starts at {start}, outside its calendar", (name,))
            expected = phases[-1].end
        if not 0 <= end - expected <= activity.max_hold:
            nearest = expected if end < expected else expected + int(activity.max_hold)
            limit = (
                "" if not activity.max_hold else " at the earliest" if end < expected else " at the latest"
            )
            message = f"{quote(name)} starts at {start}, so it ends at {nearest}{limit}, not at {end}"
            yield Violation("duration", message, (name,), abs(end - nearest))


def windows(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each start before a release, and each end after the horizon."""
    horizon = project.horizon
    for name, (activity, start, end, _, _, _) in placed.items():
        if start < activity.release:
            message = f"{quote(name)} starts at {start}, before its release at {activity.release}"
            yield Violation("release", message, (name,), activity.release - start)
        if horizon is not None and end > horizon:
            message = f"{quote(name)} ends at {end}, after the horizon of {horizon}"
            yield Violation("horizon", message, (name,), end - horizon)


def deadlines(project: Project, placed: dict[str, Placed], soft: bool) -> Iterator[Violation]:
    """Each end after a deadline."""
    for name, (activity, _, end, _, _, _) in placed.items():
        deadline, weight = activity.deadline, activity.deadline_weight
        if deadline is not None and end > deadline and soft == (weight is not None):
            message = f"{quote(name)} ends at {end}, after its deadline of {deadline}"
            yield Violation(
                "deadline", message, (name,), end - deadline, weight and weight * (end - deadline)
            )


def lags(project: Project, placed: dict[str, Placed], soft: bool) -> Iterator[Violation]:
    """Each precedence whose lag is outside its limits."""
    usual = Anchoring.END_START
    for precedence in project.precedences:
        if soft is (precedence.weight is None):
            continue
        before, after = placed.get(precedence.before), placed.get(precedence.after)
        if before is None or after is None:
            continue
        if precedence.kind is usual:
            lag = after.start - before.end
        else:
            first, second = precedence.kind.split("-")
            lag = getattr(after, second) - getattr(before, first)
        is_plain_order = precedence.min_lag == 0 and not soft and (lag < 0 or precedence.max_lag is None)
        if precedence._working and not is_plain_order:
            begin = getattr(before, precedence.kind.split("-")[0])
            lag = open_periods(precedence._working, begin, begin + lag)
        if precedence.min_lag is not None and lag < precedence.min_lag:
            yield _lag_violation(precedence, lag, "min_lag", precedence.min_lag)
        elif precedence.max_lag is not None and lag > precedence.max_lag:
            yield _lag_violation(precedence, lag, "max_lag", precedence.max_lag)


def _lag_violation(precedence: Precedence, lag: int, kind: str, limit: int) -> Violation:
    first, second = precedence.kind.split("-")
    unit = " in working time" if precedence.calendar else ""
    side = "below its minimum" if lag < limit else "above its maximum"
    message = (
        f"the lag from the {first} of {quote(precedence.before)} to the {second} of "
        f"{quote(precedence.after)} is {lag}{unit}, {side} of {limit}"
    )
    amount, weight = abs(lag - limit), precedence.weight
    return Violation(kind, message, (precedence.before, precedence.after), amount, weight and weight * amount)


def exclusive_precedences(project: Project, placed: dict[str, Placed]) -> Iterator[Violation]:
    """Each exclusive precedence that is out of order, or into which another activity cuts."""
    users: dict[str, list[Placed]] = {}
    for rule in project.exclusive_precedences:
        before, after = placed.get(rule.before), placed.get(rule.after)
        if before is None or after is None:
            continue
        names = (rule.before, rule.after, rule.resource)
        if after.start < before.end:
            message = f"{quote(rule.after)} starts at {after.start}, before {quote(rule.before)} ends"
            yield Violation("exclusive_precedence", message, names, before.end - after.start)
        elif after.start > before.end and before.uses(rule.resource) and after.uses(rule.resource):
            if rule.resource not in users:
                users[rule.resource] = _in_order_on(rule.resource, placed)
            order = users[rule.resource]
            between = slice(*(bisect_left(order, time, key=_START) for time in (before.end, after.start)))
            for other in order[between]:
                message = (
                    f"{quote(other.activity.name)} starts on {quote(rule.resource)} at {other.start}, "
                    f"between {quote(rule.before)} and {quote(rule.after)}"
                )
                yield Violation("exclusive_precedence", message, (*names, other.activity.name))


def _in_order_on(resource: str, placed: dict[str, Placed]) -> list[Placed]:
    users = (own for own in placed.values() if resource in own.mode.demands and own.uses(resource))
    return sorted(users, key=_START)


def linear_constraints(project: Project, placed: dict[str, Placed], soft: bool) -> Iterator[Violation]:
    """Each linear constraint that does not hold."""
    for constraint in project.constraints:
        comparison, weight = constraint.comparison, constraint.weight
        names = tuple(dict.fromkeys(variable.activity for variable in comparison.terms))
        unplaced = [variable for variable in comparison.terms if variable.activity not in placed]
        if soft != (weight is not None) or any(
            kind in ("start", "end")
            or not (project.activity(name).optional or project.activity(name).members)
            for name, kind, _ in unplaced
        ):
            continue
        total = linear_value(comparison.terms, placed)
        short = 0 if comparison.lower is None else comparison.lower - total
        over = 0 if comparison.upper is None else total - comparison.upper
        amount = max(short, over)
        if amount > 0:
            message = f"the constraint {quote(str(constraint))} fails by {plain(amount)}"
            yield Violation("linear", message, names, plain(amount), weight and weight * amount)
