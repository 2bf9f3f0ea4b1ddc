"""Writes the native file of a project, as version 1 unless it has a key that version lacks."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError
from cpmodels.files.document import dump_number
from cpmodels.project import features
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.objectives import Makespan, Objective
from cpmodels.project.model.profiles import Capacity, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import (
    Activity,
    Anchoring,
    LinearConstraint,
    Mode,
    Precedence,
    Resource,
    SameOrder,
    Stock,
)
from cpmodels.project.model.setups import ProductSetups
from cpmodels.project.model.timeline import Timeline, unit_text

SUPPORT = features.Support("the native file", features.EXTENDED)

_FIRST_KEYS = {
    "objective": {"makespan", "max-lateness", "tardy-count", "start-cost"}
    | {"total-tardiness", "total-earliness", "total-completion"},
    "resources": {"name", "capacity", "renewable", "weight", "calendar"},
    "calendar": {"days", "shifts", "days_off"},
    "activities": {"name", "label", "duration", "demands", "modes", "release", "deadline", "deadline_weight"}
    | {"due", "weight", "start_cost", "pausable"},
    "modes": {"name", "duration", "demands"},
    "precedences": {"before", "after", "min_lag", "max_lag", "kind", "weight"},
    "project": {"name", "start", "unit", "horizon", "objective", "resources", "activities", "precedences"}
    | {"exclusive_precedences", "setups", "constraints"},
}
"""The keys of version 1, by kind of record."""


def dump(project: Project) -> dict[str, Any]:
    """The body of the native document of a project. It states its `version` if that is not the first."""
    SUPPORT.require(features.features_of(project))
    timeline, names = project.timeline, _shared_calendars(project)
    body = _record(
        name=project.name,
        start=timeline and _dump_time(0, timeline),
        unit=timeline and unit_text(timeline.unit),
        horizon=_dump_time(project.horizon, timeline, end=True),
        objective=None if project.objective == Makespan() else _dump_objective(project.objective),
        calendars={name: _dump_calendar(calendar) for calendar, name in names.items()} or None,
        resources=[_dump_resource(resource, names) for resource in project.resources],
        stocks=[_dump_stock(stock, timeline) for stock in project.stocks] or None,
        activities=[_dump_activity(activity, timeline, names) for activity in project.activities],
        choices=[list(map(list, choice.branches)) for choice in project.choices] or None,
        same_orders=[_dump_same_order(order) for order in project.same_orders] or None,
        precedences=[_dump_precedence(precedence, names) for precedence in project.precedences],
        exclusive_precedences=[dict(vars(exclusive)) for exclusive in project.exclusive_precedences] or None,
        setups=[dict(vars(setup)) for setup in project._setups.values()] or None,
        product_setups=[_dump_product_setups(table) for table in project.product_setups] or None,
        constraints=[_dump_constraint(constraint) for constraint in project.constraints] or None,
    )
    has_presence = any(own.kind == "present" for row in project.constraints for own in row.comparison.terms)
    return body if _is_first_version("project", body) and not has_presence else {"version": 2, **body}


def _shared_calendars(project: Project) -> dict[Calendar, str]:
    """A name for each calendar that several activities or precedences have, so that it is written once."""
    uses = Counter(activity.calendar for activity in project.activities)
    uses.update(precedence.calendar for precedence in project.precedences)
    shared = (calendar for calendar, count in uses.items() if calendar and count > 1)
    return {calendar: f"calendar {number}" for number, calendar in enumerate(shared, 1)}


def _is_first_version(kind: str, value: Any) -> bool:
    if isinstance(value, list):
        return all(_is_first_version(kind, record) for record in value)
    inner = value.keys() & _FIRST_KEYS.keys()
    return value.keys() <= _FIRST_KEYS[kind] and all(_is_first_version(key, value[key]) for key in inner)


def _dump_objective(objective: Objective) -> dict[str, Any]:
    peaks, linear = {name: dump_number(weight) for name, weight in objective.peaks.items()}, objective.linear
    others = {"peak-use": peaks, "terms": _dump_terms(linear.terms), "constant": linear.constant}
    return _record(**objective.weights, **{key: value for key, value in others.items() if value})


def _record(**fields: Any) -> dict[str, Any]:
    """The fields that are not None."""
    return {
        key: dump_number(value) if isinstance(value, Fraction) else value
        for key, value in fields.items()
        if value is not None
    }


def _dump_time(time: int | None, timeline: Timeline | None, *, end: bool = False) -> int | str | None:
    if time is None or timeline is None:
        return time
    try:
        day = timeline.date_of(time, end=end)
    except InputError:  # No date is that far away.
        return time
    return str(day).removesuffix(":00") if isinstance(day, datetime) else str(day)


def _dump_resource(resource: Resource, names: dict[Calendar, str]) -> dict[str, Any]:
    given = resource.capacity if resource.working_capacity is None else resource.working_capacity
    return _record(
        name=resource.name,
        capacity=_dump_capacity(given),
        renewable=None if resource.renewable else False,
        weight=resource.weight,
        calendar=resource.calendar and (names.get(resource.calendar) or _dump_calendar(resource.calendar)),
        skills=list(resource.skills) or None,
        no_idle=resource.no_idle or None,
        batch=resource.batch or None,
        minimum=None if resource.minimum is None else _dump_capacity(resource.minimum),
    )


def _dump_stock(stock: Stock, timeline: Timeline | None) -> dict[str, Any]:
    return _record(
        name=stock.name,
        initial=stock.initial or None,
        minimum=stock.minimum or None,
        maximum=stock.maximum,
        deliveries=[[_dump_time(time, timeline), amount] for time, amount in stock.deliveries.items()]
        or None,
    )


def _dump_same_order(order: SameOrder) -> dict[str, list[str | None]]:
    machines = dict.fromkeys(machine for job in order.jobs for machine in job)
    return {machine: [job.get(machine) for job in order.jobs] for machine in machines}


def _dump_calendar(calendar: Calendar) -> dict[str, Any]:
    def stretch(first: date, last: date) -> str | list[str]:
        return str(first) if first == last else [str(first), str(last)]

    return _record(
        days=list(calendar.days),
        shifts=list(calendar.shifts) or None,
        days_off=[stretch(*days) for days in calendar.days_off] or None,
        special_days=[[stretch(*days), list(shifts)] for days, shifts in calendar.special_days] or None,
    )


def _dump_capacity(capacity: Capacity) -> Any:
    if isinstance(capacity, int | tuple):
        return _dump_amounts(capacity)
    steps = [list(step) for step in capacity.steps]
    if isinstance(capacity, Steps):
        return {"steps": steps}
    return _record(steps=steps, period=capacity.period, repeat_from=capacity.repeat_from or None)


def _dump_amounts(amounts: int | tuple[int, ...]) -> int | list[int]:
    return amounts if isinstance(amounts, int) else list(amounts)


def _dump_mode(mode: Mode) -> dict[str, Any]:
    demands = {name: _dump_amounts(demand) for name, demand in mode.demands.items()}
    return _record(name=mode.name, duration=mode.duration, demands=demands or None, cost=mode.cost or None)


def _dump_activity(
    activity: Activity, timeline: Timeline | None, names: dict[Calendar, str]
) -> dict[str, Any]:
    modes = [_dump_mode(mode) for mode in activity.modes]
    work = modes[0] if len(modes) == 1 and modes[0].keys() <= {"duration", "demands"} else {"modes": modes}
    if activity.members:
        work = _record(members=list(activity.members), demands=modes[0].get("demands"))
    cost, hold = activity.start_cost, 0 if activity.members else activity.max_hold
    return _record(
        name=activity.name,
        label=activity.label,
        product=activity.product,
        **work,
        release=_dump_time(activity.release or None, timeline),
        deadline=_dump_time(activity.deadline, timeline, end=True),
        deadline_weight=activity.deadline_weight,
        due=_dump_time(activity.due, timeline, end=True),
        weight=None if activity.weight == 1 else activity.weight,
        start_cost=[[time, dump_number(value)] for time, value in cost.points] if cost else None,
        pausable=(activity.pausable and not activity._pauses_only_by_calendar) or None,
        optional=activity.optional or None,
        skip_cost=activity.skip_cost or None,
        max_hold="inf" if hold == math.inf else hold or None,
        consumes=dict(activity.consumes) or None,
        produces=dict(activity.produces) or None,
        skills=dict(activity.skills) or None,
        calendar=activity.calendar and (names.get(activity.calendar) or _dump_calendar(activity.calendar)),
    )


def _dump_precedence(precedence: Precedence, names: dict[Calendar, str]) -> dict[str, Any]:
    kind = None if precedence.kind is Anchoring.END_START else precedence.kind.value
    return {
        "before": precedence.before,
        "after": precedence.after,
        **({} if precedence.min_lag == 0 else {"min_lag": precedence.min_lag}),
        **_record(max_lag=precedence.max_lag, kind=kind, weight=precedence.weight),
        **({"calendar": names.get(own) or _dump_calendar(own)} if (own := precedence.calendar) else {}),
    }


def _dump_product_setups(table: ProductSetups) -> dict[str, Any]:
    times: Any = table.times
    if not isinstance(table.times, int):
        times = {}
        for (before, after), time in table.times.items():
            times.setdefault(before, {})[after] = time
    return _record(resource=table.resource, times=times, first=dict(table.first) or None)


def _dump_terms(terms: Mapping[Variable, Fraction]) -> list[dict[str, Any]]:
    return [
        _record(
            activity=variable.activity,
            variable=variable.kind,
            mode=variable.mode if variable.kind == "mode" else None,
            coefficient=None if coefficient == 1 else coefficient,
        )
        for variable, coefficient in terms.items()
    ]


def _dump_constraint(constraint: LinearConstraint) -> dict[str, Any]:
    comparison = constraint.comparison
    return _record(
        name=constraint.name,
        terms=_dump_terms(comparison.terms),
        lower=comparison.lower,
        upper=comparison.upper,
        weight=constraint.weight,
    )
