"""The native file of a routing problem. Its keys are the arguments of `Routing` and of its methods."""

from __future__ import annotations

from typing import Any

from cpmodels.files.document import Node
from cpmodels.routing.model import Routing
from cpmodels.routing.stops import Stop
from cpmodels.standard.native import dump_numbers, load_numbers

_FLEET = ("vehicles", "capacity", "vehicle_cost", "overload_weight")
_WINDOW = ("earliest", "latest", "late_weight")
_CUSTOMER = ("demand", *_WINDOW, "service", "skip_cost")
_TEXTS = ("name", "rounding")
_MATRICES = ("distances", "durations")
_ZERO_BY_DEFAULT = ("vehicle_cost", "earliest", "demand", "service")


def load(document: Node) -> Routing:
    """The problem of a document."""
    fields = document.fields(["customers"], ["name", "depot", "decimals", "rounding", *_FLEET, *_MATRICES])
    customers = fields.pop("customers").items()
    matrices = {key: load_numbers(fields.pop(key)) for key in _MATRICES if key in fields}
    depot = _arguments(fields.pop("depot").fields([], ["location", *_WINDOW])) if "depot" in fields else {}
    arguments = _arguments(fields)
    with document.located():
        routing = Routing(depot=depot.pop("location", None), **depot, **arguments)
    for node in customers:
        arguments = _arguments(node.fields(["name"], ["location", *_CUSTOMER]))
        with node.located():
            routing.add_customer(**arguments)
    if matrices:
        if "distances" not in matrices:
            raise document.error("'durations' needs 'distances'")
        routing.set_distances(matrices["distances"], matrices.get("durations"))
    return routing


def _arguments(fields: dict[str, Node]) -> dict[str, Any]:
    return {key: node.value if key in _TEXTS else load_numbers(node) for key, node in fields.items()}


def dump(routing: Routing) -> dict[str, Any]:
    """The document of a problem, without the values that are the defaults."""
    document = {
        "name": routing.name,
        **_record(routing, _FLEET),
        "decimals": routing._decimals,
        "rounding": routing._rounding,
        "depot": _stop(routing.depot, _WINDOW),
        "customers": [{"name": stop.name, **_stop(stop, _CUSTOMER)} for stop in routing.customers],
    }
    for key, matrix in zip(_MATRICES, (routing._distances, routing._durations), strict=True):
        if matrix is not None:
            document[key] = dump_numbers(matrix)
    return document


def _stop(stop: Stop, keys: tuple[str, ...]) -> dict[str, Any]:
    place = {} if stop.location is None else {"location": dump_numbers(stop.location)}
    return {**place, **_record(stop, keys)}


def _record(owner: object, keys: tuple[str, ...]) -> dict[str, Any]:
    values = {key: getattr(owner, key) for key in keys}
    return {
        key: dump_numbers(value)
        for key, value in values.items()
        if value is not None and (value or key not in _ZERO_BY_DEFAULT)
    }
