"""Validates the arguments of `Project.add_*` and `update_*`, and makes records of them."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.linear import Relation
from cpmodels.core.values import flag, items, name_text, optional_integer, rational, soft_weight
from cpmodels.project.model.calendars import Calendar, working_profile
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.objectives import PiecewiseLinear
from cpmodels.project.model.profiles import Repeating, as_capacity, as_profile
from cpmodels.project.model.records import Activity, Demand, Mode, Precedence, Resource, as_anchoring
from cpmodels.project.model.timeline import Timeline, as_time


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
        if not isinstance(calendar, Calendar):
            raise InputError(f"calendar must be a Calendar, not {quote(calendar)}")
        if timeline is None:
            raise InputError("it has a calendar, so the project needs a 'start' date")
        if isinstance(profile := as_profile(nominal), Repeating):
            raise InputError("give either a repeating capacity or a calendar, not both")
        capacity = working_profile(calendar, profile, timeline)
    weight = soft_weight(given["weight"], "weight")
    return Resource(name, capacity, renewable, weight, calendar, nominal if calendar else None, lineage)


def changed_resource(resource: Resource, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that made a resource, with `changes`."""
    arguments = {key: getattr(resource, key) for key in ("capacity", "renewable", "weight", "calendar")}
    if resource.calendar:
        arguments["capacity"] = resource.working_capacity
    return _with_changes(arguments, changes)


def new_activity(
    name: str,
    given: Mapping[str, Any],
    find: Callable[[Any], Resource],
    timeline: Timeline | None,
    lineage: int,
) -> Activity:
    """The activity with the `given` arguments of `add_activity`. `find` gives the project's resources."""
    deadline, due, cost, label = given["deadline"], given["due"], given["start_cost"], given["label"]
    if cost is not None and not isinstance(cost, PiecewiseLinear):
        raise InputError(f"start_cost must be a PiecewiseLinear, not {quote(cost)}")
    if deadline is None and given["deadline_weight"] is not None:
        raise InputError("deadline_weight needs a deadline")
    return Activity(
        name,
        _modes(given["duration"], given["demands"], given["modes"], find),
        as_time(given["release"], "release", timeline, end=False),
        None if deadline is None else as_time(deadline, "deadline", timeline, end=True),
        None if due is None else as_time(due, "due", timeline, end=True, minimum=None),
        rational(given["weight"], "weight", minimum=0),
        cost,
        soft_weight(given["deadline_weight"], "deadline_weight"),
        flag(given["pausable"], "pausable"),
        None if label is None else name_text(label, "label"),
        None if given["product"] is None else name_text(given["product"], "product"),
        lineage,
    )


def changed_activity(activity: Activity, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments that made an activity, with `changes`."""
    kept = (
        "modes",
        "release",
        "deadline",
        "due",
        "weight",
        "start_cost",
        "deadline_weight",
        "pausable",
        "label",
        "product",
    )
    arguments = {"duration": None, "demands": None, **{key: getattr(activity, key) for key in kept}}
    changed = dict(changes)
    if "modes" not in changed and ("duration" in changed or "demands" in changed):
        if len(activity.modes) > 1:
            raise InputError("it has several modes, so give new modes, not a duration or demands")
        only = activity.modes[0]
        duration, demands = changed.pop("duration", only.duration), changed.pop("demands", only.demands)
        changed["modes"] = [Mode(duration, demands, only.name)]
    if changed.get("deadline", 0) is None:
        arguments["deadline_weight"] = None
    return _with_changes(arguments, changed)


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
    before: str, after: str, min_lag: object, max_lag: object, kind: object, weight: object
) -> Precedence:
    """The precedence with the arguments of `add_precedence`."""
    least, most = optional_integer(min_lag, "min_lag"), optional_integer(max_lag, "max_lag")
    if least is None and most is None:
        raise InputError("give min_lag, max_lag or both")
    if least is not None and most is not None and most < least:
        raise InputError(f"max_lag {most} is below min_lag {least}")
    return Precedence(before, after, least, most, as_anchoring(kind), soft_weight(weight, "weight"))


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


def with_new_modes(comparison: Relation, old: Activity, new: Activity) -> Relation:
    """`comparison` after an activity's modes have changed: `in_mode` follows its mode, or is 0 without it."""
    terms: dict[Variable, Fraction] = {}
    for variable, factor in comparison.terms.items():
        if variable.activity == old.name and variable.kind == "mode":
            index = _new_index(variable.mode, old.modes, new.modes)
            if index is None:
                continue
            variable = variable._replace(mode=index)
        terms[variable] = terms.get(variable, 0) + factor
    return Relation(terms, comparison.lower, comparison.upper)


def _new_index(index: int, old: tuple[Mode, ...], new: tuple[Mode, ...]) -> int | None:
    """A mode is known by its content or its name; failing that, by its place if as many modes remain."""
    mode, same_count = old[index], len(new) == len(old)
    if same_count and new[index] == mode:
        return index
    matches = (k for k, other in enumerate(new) if other == mode or (mode.name and other.name == mode.name))
    return next(matches, index if same_count and not mode.name and new[index] not in old else None)


def require_machine(resource: Resource) -> None:
    """Refuse a resource that cannot have setups."""
    if not resource.renewable or resource.weight or any(top > 1 for _, top in resource.profile.steps):
        raise InputError("setups need a renewable resource with a hard capacity of at most 1")


def require_steady_use(activity: Activity, machines: Container[str]) -> None:
    """Refuse a demand that varies on one of the machines with setups."""
    for mode in activity.modes:
        for name, demand in mode.demands.items():
            if not isinstance(demand, int) and name in machines and len(set(demand)) > 1:
                raise InputError(
                    f"{quote(name)} has setups, so the demand of {quote(activity.name)} on it must not vary"
                )
