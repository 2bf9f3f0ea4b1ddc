"""The native file of a project. Its keys are the arguments of `Project.add_*`, and defaults are left out."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.linear import Relation
from cpmodels.files.document import Node, dump_number
from cpmodels.project import features
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.objectives import Makespan, Objective, PiecewiseLinear
from cpmodels.project.model.profiles import Capacity, Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Anchoring, LinearConstraint, Mode, Precedence, Resource
from cpmodels.project.model.setups import ProductSetups
from cpmodels.project.model.timeline import Timeline, unit_text

SUPPORT = features.Support("the native file", features.GENERAL)

_WEIGHTS = ("weight", "deadline_weight")
_PROJECT_KEYS = ("name", "horizon", "start", "unit")
_ACTIVITY_KEYS = ("duration", "demands", "modes", "release", "deadline", "due", "start_cost", "pausable")
_VARIABLES = ("start", "end", "mode")
_SETUP_KEYS = {"resource", "before", "after", "duration"}
_PLAIN_RECORDS: dict[str, tuple[Callable[..., object], set[str], set[str]]] = {
    "activities": (
        Project.add_activity,
        {"name"},
        {
            "name",
            "duration",
            "demands",
            "release",
            "deadline",
            "due",
            "weight",
            "pausable",
            "label",
            "product",
        },
    ),
    "precedences": (
        Project.add_precedence,
        {"before", "after"},
        {"before", "after", "min_lag", "max_lag", "kind"},
    ),
    "setups": (Project.add_setup, _SETUP_KEYS, _SETUP_KEYS),
}
"""By section: the method, its required keys, and the keys whose values it takes as they stand."""


def load(document: Node) -> Project:
    """The project of a native document."""
    sections: dict[str, Callable[[Project, Node], None]] = {
        "resources": _load_resource,
        "activities": _load_activity,
        "precedences": _load_precedence,
        "exclusive_precedences": _load_exclusive,
        "setups": _load_setup,
        "product_setups": _load_product_setups,
        "constraints": _load_constraint,
    }
    fields = document.fields((), (*_PROJECT_KEYS, "objective", *sections))
    for node in filter(None, map(fields.get, ("resources", "activities"))):
        if isinstance(node.value, list) and len(node.value) > MAX_COUNT:
            raise node.error(f"there are more than the limit of {MAX_COUNT:,}")
    with document.located():
        project = Project(**{key: fields[key].value for key in _PROJECT_KEYS if key in fields})
    for key, load_record in sections.items():
        if key in fields:
            _load_section(project, key, fields[key], load_record)
    if "objective" in fields:
        _load_objective(project, fields["objective"])
    return project


def _load_section(project: Project, key: str, section: Node, load: Callable[[Project, Node], None]) -> None:
    """A record of plain arguments goes straight to the project. Any other takes the way that names places."""
    records = section.value if isinstance(section.value, list) else section.items()
    add, required, known = _PLAIN_RECORDS.get(key, (None, set(), set()))
    for position, record in enumerate(records):
        if (
            add
            and type(record) is dict
            and required <= record.keys() <= known
            and None not in record.values()
        ):
            try:
                add(project, **record)
                continue
            except InputError:
                pass  # The project is as it was, and `load` will meet the same mistake.
        load(project, Node(record, f"{section.path}[{position}]"))


def _arguments(fields: dict[str, Node]) -> dict[str, Any]:
    return {key: node.number() if key in _WEIGHTS else node.value for key, node in fields.items()}


def _load_resource(project: Project, node: Node) -> None:
    fields = node.fields(("name",), ("capacity", "renewable", "weight", "calendar"))
    arguments = _arguments(fields)
    if isinstance(arguments.get("capacity"), dict):
        arguments["capacity"] = _load_profile(fields["capacity"])
    if "calendar" in fields:
        week = _arguments(fields["calendar"].fields((), ("days", "shifts", "days_off")))
        with fields["calendar"].located():
            arguments["calendar"] = Calendar(**week)
    with node.located():
        project.add_resource(**arguments)


def _load_profile(node: Node) -> Steps | Repeating:
    arguments = _arguments(node.fields(("steps",), ("period", "repeat_from")))
    with node.located():
        steps = Steps(arguments.pop("steps"))
        return Repeating(steps, **arguments) if arguments else steps


def _load_activity(project: Project, node: Node) -> None:
    fields = node.fields(("name",), ("label", "product", *_ACTIVITY_KEYS, *_WEIGHTS))
    arguments = _arguments(fields)
    if "modes" in fields:
        arguments["modes"] = [_load_mode(mode) for mode in fields["modes"].items()]
    if "start_cost" in fields:
        arguments["start_cost"] = _load_cost(fields["start_cost"])
    with node.located():
        project.add_activity(**arguments)


def _load_mode(node: Node) -> Mode:
    arguments = _arguments(node.fields(("duration",), ("demands", "name")))
    with node.located():
        return Mode(**arguments)


def _load_cost(node: Node) -> PiecewiseLinear:
    points = []
    for point in node.items():
        pair = point.items()
        if len(pair) != 2:
            raise point.error("expected a pair of a time and a cost")
        points.append((pair[0].value, pair[1].number()))
    with node.located():
        return PiecewiseLinear(points)


def _load_precedence(project: Project, node: Node) -> None:
    arguments = _arguments(node.fields(("before", "after"), ("min_lag", "max_lag", "kind", "weight")))
    arguments["min_lag"] = node.value.get("min_lag", 0)  # Here null is no limit, which is not the default.
    with node.located():
        project.add_precedence(**arguments)


def _load_exclusive(project: Project, node: Node) -> None:
    arguments = _arguments(node.fields(("before", "after", "resource")))
    with node.located():
        project.add_exclusive_precedence(**arguments)


def _load_setup(project: Project, node: Node) -> None:
    arguments = _arguments(node.fields(("resource", "before", "after", "duration")))
    with node.located():
        project.add_setup(**arguments)


def _load_product_setups(project: Project, node: Node) -> None:
    fields = node.fields(("resource", "times"), ("first",))
    arguments = _arguments(fields)
    if isinstance(arguments["times"], dict):
        arguments["times"] = {
            (before, after): time.value
            for before, row in fields["times"].entries().items()
            for after, time in row.entries().items()
        }
    with node.located():
        if project.resource(arguments["resource"]).name in project._product_setups:
            raise InputError(f"the setups of {quote(arguments['resource'])} are given twice")
        project.set_setups(**arguments)


def _load_constraint(project: Project, node: Node) -> None:
    fields = node.fields(("terms",), ("lower", "upper", "weight", "name"))
    terms: dict[Variable, Fraction] = {}
    for term in fields.pop("terms").items():
        variable, coefficient = _load_term(project, term)
        terms[variable] = terms.get(variable, 0) + coefficient
    lower, upper = (fields.pop(key).number() if key in fields else None for key in ("lower", "upper"))
    arguments = _arguments(fields)
    with node.located():
        project.add_constraint(Relation(terms, lower, upper), **arguments)


def _load_term(project: Project, node: Node) -> tuple[Variable, Fraction]:
    kind = node.fields(("activity", "variable"), ("mode", "coefficient"))["variable"].value
    if kind not in _VARIABLES:
        raise node.error(unknown("variable", kind, _VARIABLES))
    fields = node.fields(("activity", "variable", *(["mode"] if kind == "mode" else [])), ("coefficient",))
    with node.located():
        activity = project.activity(fields["activity"].value)
        mode = activity.mode_index(fields["mode"].value) if kind == "mode" else 0
    coefficient = fields["coefficient"].number() if "coefficient" in fields else Fraction(1)
    return Variable(activity.name, kind, mode), coefficient


def _load_objective(project: Project, node: Node) -> None:
    if isinstance(node.value, str):
        weights = {node.value: Fraction(1)}
    else:
        weights = {name: weight.number() for name, weight in node.entries().items()}
    with node.located():
        project.minimize(Objective(weights))


def dump(project: Project) -> dict[str, Any]:
    """The body of the native document of a project. It states its `version` if that is not the first."""
    SUPPORT.require(features.features_of(project))
    has_products = project.product_setups or any(activity.product for activity in project.activities)
    weights = {name: dump_number(weight) for name, weight in project.objective.weights.items()}
    timeline = project.timeline
    return _record(
        version=2 if has_products else None,
        name=project.name,
        start=timeline and _dump_time(0, timeline),
        unit=timeline and unit_text(timeline.unit),
        horizon=_dump_time(project.horizon, timeline, end=True),
        objective=None if project.objective == Makespan() else weights,
        resources=[_dump_resource(resource) for resource in project.resources],
        activities=[_dump_activity(activity, timeline) for activity in project.activities],
        precedences=[_dump_precedence(precedence) for precedence in project.precedences],
        exclusive_precedences=[dict(vars(exclusive)) for exclusive in project.exclusive_precedences] or None,
        setups=[dict(vars(setup)) for setup in project._setups.values()] or None,
        product_setups=[_dump_product_setups(table) for table in project.product_setups] or None,
        constraints=[_dump_constraint(constraint) for constraint in project.constraints] or None,
    )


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


def _dump_resource(resource: Resource) -> dict[str, Any]:
    given = resource.capacity if resource.working_capacity is None else resource.working_capacity
    return _record(
        name=resource.name,
        capacity=_dump_capacity(given),
        renewable=None if resource.renewable else False,
        weight=resource.weight,
        calendar=resource.calendar and _dump_calendar(resource.calendar),
    )


def _dump_calendar(calendar: Calendar) -> dict[str, Any]:
    off = [str(first) if first == last else [str(first), str(last)] for first, last in calendar.days_off]
    return _record(days=list(calendar.days), shifts=list(calendar.shifts) or None, days_off=off or None)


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
    return _record(name=mode.name, duration=mode.duration, demands=demands or None)


def _dump_activity(activity: Activity, timeline: Timeline | None) -> dict[str, Any]:
    modes = [_dump_mode(mode) for mode in activity.modes]
    cost = activity.start_cost
    return _record(
        name=activity.name,
        label=activity.label,
        product=activity.product,
        **(modes[0] if len(modes) == 1 and "name" not in modes[0] else {"modes": modes}),
        release=_dump_time(activity.release or None, timeline),
        deadline=_dump_time(activity.deadline, timeline, end=True),
        deadline_weight=activity.deadline_weight,
        due=_dump_time(activity.due, timeline, end=True),
        weight=None if activity.weight == 1 else activity.weight,
        start_cost=[[time, dump_number(value)] for time, value in cost.points] if cost else None,
        pausable=activity.pausable or None,
    )


def _dump_precedence(precedence: Precedence) -> dict[str, Any]:
    kind = None if precedence.kind is Anchoring.END_START else precedence.kind.value
    return {
        "before": precedence.before,
        "after": precedence.after,
        **({} if precedence.min_lag == 0 else {"min_lag": precedence.min_lag}),
        **_record(max_lag=precedence.max_lag, kind=kind, weight=precedence.weight),
    }


def _dump_product_setups(table: ProductSetups) -> dict[str, Any]:
    times: Any = table.times
    if not isinstance(table.times, int):
        times = {}
        for (before, after), time in table.times.items():
            times.setdefault(before, {})[after] = time
    return _record(resource=table.resource, times=times, first=dict(table.first) or None)


def _dump_constraint(constraint: LinearConstraint) -> dict[str, Any]:
    comparison = constraint.comparison
    terms = [
        _record(
            activity=variable.activity,
            variable=variable.kind,
            mode=variable.mode if variable.kind == "mode" else None,
            coefficient=None if coefficient == 1 else coefficient,
        )
        for variable, coefficient in comparison.terms.items()
    ]
    return _record(
        name=constraint.name,
        terms=terms,
        lower=comparison.lower,
        upper=comparison.upper,
        weight=constraint.weight,
    )
