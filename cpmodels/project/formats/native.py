"""Reads the native file of a project. Its keys are the arguments of `Project.add_*`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.linear import Expression, Relation
from cpmodels.files.document import Node
from cpmodels.project.model.calendars import Calendar
from cpmodels.project.model.expressions import Variable
from cpmodels.project.model.objectives import Objective, PeakUse
from cpmodels.project.model.piecewise import PiecewiseLinear
from cpmodels.project.model.profiles import Repeating, Steps
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode

_WEIGHTS = ("weight", "deadline_weight", "skip_cost", "cost")
_PROJECT_KEYS = ("name", "horizon", "start", "unit")
_GROUP_KEYS = (
    *("label", "product", "demands", "release", "deadline", "deadline_weight", "due", "weight", "start_cost"),
    *("pausable", "consumes", "produces", "skills"),
)
_ACTIVITY_KEYS = (*_GROUP_KEYS, "duration", "modes", "optional", "skip_cost", "max_hold", "calendar")
_RESOURCE_KEYS = ("capacity", "renewable", "weight", "calendar", "skills", "no_idle", "batch", "minimum")
_VARIABLES = ("start", "end", "mode", "present")
_WHOLE = re.compile(r"-?[0-9]{1,20}")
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
        "stocks": _load_stock,
        "activities": _load_activity,
        "choices": _load_choice,
        "same_orders": _load_same_order,
        "precedences": _load_precedence,
        "exclusive_precedences": _load_exclusive,
        "setups": _load_setup,
        "product_setups": _load_product_setups,
        "constraints": _load_constraint,
    }
    fields = document.fields((), (*_PROJECT_KEYS, "objective", "calendars", *sections))
    for node in filter(None, map(fields.get, ("resources", "activities"))):
        if isinstance(node.value, list) and len(node.value) > MAX_COUNT:
            raise node.error(f"there are more than the limit of {MAX_COUNT:,}")
    with document.located():
        project = Project(**{key: fields[key].value for key in _PROJECT_KEYS if key in fields})
    named = {name: _load_calendar(node) for name, node in fields.get("calendars", Node({})).entries().items()}
    for key, load_record in sections.items():
        if key in fields:
            _load_section(project, key, _with_calendars(fields[key], named), load_record)
    if "objective" in fields:
        _load_objective(project, fields["objective"])
    return project


def _with_calendars(section: Node, named: dict[str, Calendar]) -> Node:
    """The section, with the calendar itself in each record that gives the name of one."""
    if not named or not isinstance(section.value, list):
        return section
    records = []
    for node in section.items():
        name = node.value.get("calendar") if isinstance(node.value, dict) else None
        if isinstance(name, str) and name not in named:
            raise node.error(unknown("calendar", name, named))
        records.append({**node.value, "calendar": named[name]} if isinstance(name, str) else node.value)
    return Node(records, section.path)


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
    arguments = {key: node.number() if key in _WEIGHTS else node.value for key, node in fields.items()}
    if "calendar" in fields:
        arguments["calendar"] = _load_calendar(fields["calendar"])
    return arguments


def _load_calendar(node: Node) -> Calendar:
    if isinstance(node.value, Calendar):
        return node.value
    week = _arguments(node.fields((), ("days", "shifts", "days_off", "special_days")))
    with node.located():
        return Calendar(**week)


def _load_resource(project: Project, node: Node) -> None:
    fields = node.fields(("name",), _RESOURCE_KEYS)
    arguments = _arguments(fields)
    for key in ("capacity", "minimum"):
        if isinstance(arguments.get(key), dict):
            arguments[key] = _load_profile(fields[key])
    with node.located():
        project.add_resource(**arguments)


def _load_stock(project: Project, node: Node) -> None:
    arguments = _arguments(node.fields(("name",), ("initial", "minimum", "maximum", "deliveries")))
    if isinstance(by_time := arguments.get("deliveries"), dict):  # The keys of JSON are text.
        arguments["deliveries"] = [(int(t) if _WHOLE.fullmatch(t) else t, own) for t, own in by_time.items()]
    with node.located():
        project.add_stock(**arguments)


def _load_choice(project: Project, node: Node) -> None:
    with node.located():
        project.add_choice(node.value)


def _load_same_order(project: Project, node: Node) -> None:
    with node.located():
        project.add_same_order(node.value)


def _load_profile(node: Node) -> Steps | Repeating:
    arguments = _arguments(node.fields(("steps",), ("period", "repeat_from")))
    with node.located():
        steps = Steps(arguments.pop("steps"))
        return Repeating(steps, **arguments) if arguments else steps


def _load_activity(project: Project, node: Node) -> None:
    is_group = "members" in node.entries()
    fields = (
        node.fields(("name", "members"), _GROUP_KEYS) if is_group else node.fields(("name",), _ACTIVITY_KEYS)
    )
    arguments = _arguments(fields)
    if arguments.get("max_hold") == "inf":
        arguments["max_hold"] = math.inf
    if "modes" in fields:
        arguments["modes"] = [_load_mode(mode) for mode in fields["modes"].items()]
    if "start_cost" in fields:
        arguments["start_cost"] = _load_cost(fields["start_cost"])
    with node.located():
        (project.add_group if is_group else project.add_activity)(**arguments)


def _load_mode(node: Node) -> Mode:
    arguments = _arguments(node.fields(("duration",), ("demands", "name", "cost")))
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
    arguments = _arguments(
        node.fields(("before", "after"), ("min_lag", "max_lag", "kind", "weight", "calendar"))
    )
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
    terms = _load_terms(project, fields.pop("terms"))
    lower, upper = (fields.pop(key).number() if key in fields else None for key in ("lower", "upper"))
    arguments = _arguments(fields)
    with node.located():
        project.add_constraint(Relation(terms, lower, upper), **arguments)


def _load_terms(project: Project, node: Node) -> dict[Variable, Fraction]:
    terms: dict[Variable, Fraction] = {}
    for term in node.items():
        variable, coefficient = _load_term(project, term)
        terms[variable] = terms.get(variable, 0) + coefficient
    return terms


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
        with node.located():
            project.minimize(node.value)
        return
    parts = node.entries()
    peaks = {name: own.number() for name, own in parts.pop("peak-use", Node({})).entries().items()}
    terms = _load_terms(project, parts.pop("terms", Node([])))
    linear = Expression(terms, parts.pop("constant", Node(0)).number())
    weights = {name: weight.number() for name, weight in parts.items()}
    with node.located():
        project.minimize(Objective(weights) + PeakUse(peaks) + linear)
