"""Validates the arguments of `Project.add_*` and `update_*`, and makes records of them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields, replace
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.linear import Relation
from cpmodels.core.values import (
    flag,
    integer,
    is_list,
    items,
    name_text,
    optional_integer,
    pairs,
    rational,
    soft_weight,
)
from cpmodels.project.model.calendars import Calendar, working_profile
from cpmodels.project.model.contents import Contents
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.machines import require_consistent_rules
from cpmodels.project.model.piecewise import PiecewiseLinear
from cpmodels.project.model.profiles import Repeating, Steps, as_capacity, as_profile
from cpmodels.project.model.records import (
    Activity,
    Demand,
    Mode,
    Precedence,
    Resource,
    Stock,
    as_anchoring,
    name_of,
)
from cpmodels.project.model.timeline import Timeline, as_time

GROUP_DEFAULTS: Mapping[str, Any] = {
    "duration": 0,
    "modes": None,
    "optional": False,
    "skip_cost": 0,
    "max_hold": math.inf,
    "calendar": None,
}
"""The arguments that a group does not take: it has no work, and holds while its members last."""

_RESOURCE_ARGUMENTS = ("capacity", "renewable", "weight", "calendar", "skills", "no_idle", "batch", "minimum")
_STOCK_ARGUMENTS = ("initial", "minimum", "maximum", "deliveries")
_KEPT = [own.name for own in fields(Activity) if own.name not in ("name", "members") and own.name[0] != "_"]
_ONE = Steps([(0, 1)])
_NO_AMOUNTS: Mapping[str, int] = {}


def new_name(name: object, kind: str, taken: Mapping[str, object]) -> str:
    """A name that is not `taken`."""
    text = name_text(name, f"the name of each {kind}")
    if text in taken:
        raise InputError(f"the {kind} name {quote(text)} is used twice")
    if len(taken) >= MAX_COUNT:
        raise InputError(f"{kind} {quote(text)} is beyond the limit of {MAX_COUNT:,} in one project")
    return text


def new_resource(name: str, given: Mapping[str, Any], timeline: Timeline | None, lineage: int) -> Resource:
    """The resource with the `given` arguments of `add_resource`."""
    nominal, calendar = as_capacity(given["capacity"]), given["calendar"]
    capacity, renewable = nominal, flag(given["renewable"], "renewable")
    if not renewable and (calendar is not None or not isinstance(nominal, int)):
        raise InputError("a non-renewable capacity is one number, the total")
    if calendar is not None:
        if isinstance(profile := as_profile(nominal), Repeating):
            raise InputError("give either a repeating capacity or a calendar, not both")
        capacity = _in_working_time(calendar, profile, timeline)
    minimum = None if given["minimum"] is None else as_capacity(given["minimum"], "minimum")
    resource = Resource(
        name,
        capacity,
        renewable,
        soft_weight(given["weight"], "weight"),
        calendar,
        nominal if calendar else None,
        _skills_had(given["skills"]),
        flag(given["no_idle"], "no_idle"),
        flag(given["batch"], "batch"),
        minimum,
        lineage,
    )
    require_consistent_rules(resource)
    return resource


def _in_working_time(calendar: object, capacity: Steps, timeline: Timeline | None) -> Steps | Repeating:
    if not isinstance(calendar, Calendar):
        raise InputError(f"calendar must be a Calendar, not {quote(calendar)}")
    if timeline is None:
        raise InputError("it has a calendar, so the project needs a 'start' date")
    return working_profile(calendar, capacity, timeline)


def _skills_had(skills: object) -> tuple[str, ...]:
    if isinstance(skills, set | frozenset):
        return tuple(sorted(name_text(skill, "each skill") for skill in skills))
    listed = [skills] if isinstance(skills, str) else items(skills, "skills")
    return tuple(dict.fromkeys(name_text(skill, "each skill") for skill in listed))


def changed_resource(resource: Resource, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that made a resource, with `changes`."""
    arguments = {key: getattr(resource, key) for key in _RESOURCE_ARGUMENTS}
    if resource.calendar:
        arguments["capacity"] = resource.working_capacity
    return _with_changes(arguments, changes)


def new_stock(name: str, given: Mapping[str, Any], timeline: Timeline | None, lineage: int) -> Stock:
    """The stock with the `given` arguments of `add_stock`."""
    initial, least = integer(given["initial"], "initial"), integer(given["minimum"], "minimum")
    most, deliveries = optional_integer(given["maximum"], "maximum"), Counter[int]()
    if most is not None and most < least:
        raise InputError(f"maximum {most} is below minimum {least}")
    for when, amount in pairs(() if given["deliveries"] is None else given["deliveries"], "deliveries"):
        time = as_time(when, "the time of a delivery", timeline, end=False)
        deliveries[time] += integer(amount, f"the delivery at {when}")
    if not least <= (level := initial + deliveries[0]) <= (level if most is None else most):
        side = f"below its minimum of {least}" if level < least else f"above its maximum of {most}"
        raise InputError(f"it begins at {level}, {side}")
    return Stock(
        name, initial, least, most, {t: own for t, own in sorted(deliveries.items()) if own}, lineage
    )


def changed_stock(stock: Stock, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that made a stock, with `changes`."""
    return _with_changes({key: getattr(stock, key) for key in _STOCK_ARGUMENTS}, changes)


def new_activity(name: str, given: Mapping[str, Any], project: Contents) -> Activity:
    """The activity with the `given` arguments of `add_activity`, or of `add_group` if there are `members`."""
    deadline, due, cost, label = given["deadline"], given["due"], given["start_cost"], given["label"]
    timeline, calendar = project.timeline, given["calendar"]
    if cost is not None and not isinstance(cost, PiecewiseLinear):
        raise InputError(f"start_cost must be a PiecewiseLinear, not {quote(cost)}")
    if deadline is None and given["deadline_weight"] is not None:
        raise InputError("deadline_weight needs a deadline")
    optional, skip_cost = (
        flag(given["optional"], "optional"),
        rational(given["skip_cost"], "skip_cost", minimum=0),
    )
    if not optional and skip_cost:
        raise InputError("skip_cost needs optional=True")
    if given.get("members"):
        _require_steady(given["demands"])
    hold, pausable = given["max_hold"], flag(given["pausable"], "pausable")
    return Activity(
        name,
        _modes(given["duration"], given["demands"], given["modes"], project.resource),
        as_time(given["release"], "release", timeline, end=False),
        None if deadline is None else as_time(deadline, "deadline", timeline, end=True),
        None if due is None else as_time(due, "due", timeline, end=True, minimum=None),
        rational(given["weight"], "weight", minimum=0),
        cost,
        soft_weight(given["deadline_weight"], "deadline_weight"),
        pausable or calendar is not None,
        None if label is None else name_text(label, "label"),
        None if given["product"] is None else name_text(given["product"], "product"),
        optional,
        skip_cost,
        math.inf if isinstance(hold, float) and hold == math.inf else integer(hold, "max_hold", minimum=0),
        _amounts(given["consumes"], "consumes", lambda stock: project.stock(stock).name),
        _amounts(given["produces"], "produces", lambda stock: project.stock(stock).name),
        _amounts(given["skills"], "skills", lambda skill: name_text(skill, "each skill")),
        given.get("members", ()),
        calendar,
        None if calendar is None else _in_working_time(calendar, _ONE, timeline),
        calendar is not None and not pausable,
        project._lineage,
    )


def _require_steady(demands: object) -> None:
    """Refuse a group's demand by period, as a group has no periods of its own."""
    for resource, amount in demands.items() if isinstance(demands, Mapping) else ():
        if is_list(amount):
            raise InputError(f"a group holds one amount of {quote(name_of(resource, Resource))}, not a list")


def _amounts(given: object, what: str, name_for: Callable[[Any], str]) -> Mapping[str, int]:
    """The positive amounts by name. Activities that have none share one empty mapping."""
    if given is None:
        return _NO_AMOUNTS
    if not isinstance(given, Mapping):
        raise InputError(f"{what} must map names to amounts, not {quote(given)}")
    amounts: dict[str, int] = {}
    for key, amount in given.items():
        if (name := name_for(key)) in amounts:
            raise InputError(f"{what} names {quote(name)} twice")
        amounts[name] = integer(amount, f"{what}[{quote(name)}]", minimum=0)
    return {name: amount for name, amount in amounts.items() if amount}


def changed_activity(activity: Activity, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that made an activity or a group, with `changes`."""
    arguments = {"duration": None, "demands": None, **{key: getattr(activity, key) for key in _KEPT}}
    arguments["pausable"] = activity.pausable and not activity._pauses_only_by_calendar
    changed = dict(changes)
    if activity.members and (refused := changed.keys() & GROUP_DEFAULTS.keys()):
        raise InputError(f"a group follows its members, so it takes no {min(refused)}")
    if activity.members and "members" in changed:
        raise InputError("the members of a group cannot change; remove the group, and add it again")
    if "modes" not in changed and ("duration" in changed or "demands" in changed):
        if len(activity.modes) > 1:
            raise InputError("it has several modes, so give new modes, not a duration or demands")
        if activity.members:
            _require_steady(changed["demands"])
        only = activity.modes[0]
        duration, demands = changed.pop("duration", only.duration), changed.pop("demands", only.demands)
        changed["modes"] = [Mode(duration, demands, only.name, only.cost)]
    if changed.get("deadline", 0) is None:
        arguments["deadline_weight"] = None
    if not flag(changed.get("optional", True), "optional"):
        arguments["skip_cost"] = 0
    return {**_with_changes(arguments, changed), "members": activity.members}


def _with_changes(arguments: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    for key in changes:
        if key not in arguments:
            raise InputError("a name cannot change") if key == "name" else unknown("argument", key, arguments)
    return {**arguments, **changes}


def _modes(
    duration: int | None,
    demands: Mapping[Any, Any] | None,
    modes: Iterable[Mode] | None,
    find: Callable[[Any], Resource],
) -> tuple[Mode, ...]:
    if modes is None:
        if duration is None:
            raise InputError("give a duration, or modes")
        only = Mode(duration, demands)
        for handle, demand in zip(demands or (), only.demands.values(), strict=True):
            _require_total(find(handle), demand)
        return (only,)
    if duration is not None or demands is not None:
        raise InputError("give either a duration and demands, or modes, not both")
    listed = tuple(items(modes, "modes"))
    if not listed or not all(isinstance(mode, Mode) for mode in listed):
        raise InputError(f"modes must be a list of at least one Mode, not {quote(modes)}")
    names = [mode.name for mode in listed if mode.name]
    if len(set(names)) < len(names):
        raise InputError(f"the names of its modes must differ: {quote(names)}")
    for mode in listed:
        for resource, demand in mode.demands.items():
            _require_total(find(resource), demand)
    return listed


def _require_total(resource: Resource, demand: Demand) -> None:
    if not resource.renewable and not isinstance(demand, int):
        raise InputError(f"the demand on the non-renewable {quote(resource.name)} is one number")


def new_precedence(
    pair: tuple[str, str], lags: tuple[object, object], kind: object, weight: object
) -> Precedence:
    """The precedence with the arguments of `add_precedence`, in elapsed time."""
    least, most = optional_integer(lags[0], "min_lag"), optional_integer(lags[1], "max_lag")
    if least is None and most is None:
        raise InputError("give min_lag, max_lag or both")
    if least is not None and most is not None and most < least:
        raise InputError(f"max_lag {most} is below min_lag {least}")
    return Precedence(*pair, least, most, as_anchoring(kind), soft_weight(weight, "weight"))


def on_calendar(precedence: Precedence, calendar: Calendar, timeline: Timeline | None) -> Precedence:
    """The same precedence, with lags that count the working periods of a calendar."""
    return replace(precedence, calendar=calendar, _working=_in_working_time(calendar, _ONE, timeline))


def require_comparison(comparison: object) -> None:
    """Refuse anything but a comparison whose numbers are within the limits."""
    if not isinstance(comparison, Relation):
        raise InputError(f"expected a comparison such as `a.end <= b.start + 3`, not {quote(comparison)}")
    limits = [limit for limit in (comparison.lower, comparison.upper) if limit is not None]
    if not limits:
        raise InputError("a constraint needs a lower limit, an upper limit or both")
    if limits[0] > limits[-1]:
        raise InputError(f"the lower limit {limits[0]} of a constraint is above its upper limit {limits[-1]}")
    for number in (*limits, *comparison.terms.values()):
        rational(number, "a number of a constraint")


def with_new_modes(
    before: Mapping[Variable, Fraction], old: Activity, new: Activity
) -> dict[Variable, Fraction]:
    """Linear terms after an activity's modes have changed: `in_mode` follows its mode, or is 0 without it."""
    terms: dict[Variable, Fraction] = {}
    for variable, factor in before.items():
        if variable.activity == old.name and variable.kind == "mode":
            index = _new_index(variable.mode, old.modes, new.modes)
            if index is None:
                continue
            variable = variable._replace(mode=index)
        terms[variable] = terms.get(variable, 0) + factor
    return terms


def _new_index(index: int, old: tuple[Mode, ...], new: tuple[Mode, ...]) -> int | None:
    """A mode is known by its content or its name; failing that, by its place if as many modes remain."""
    mode, same_count = old[index], len(new) == len(old)
    if same_count and new[index] == mode:
        return index
    matches = (k for k, other in enumerate(new) if other == mode or (mode.name and other.name == mode.name))
    return next(matches, index if same_count and not mode.name and new[index] not in old else None)
