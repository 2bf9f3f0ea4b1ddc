"""The VRPLIB format: `KEY : value` lines and sections, after TSPLIB. Node numbers become names."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from fractions import Fraction
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.files.source import Source
from cpmodels.files.tokens import Tokens
from cpmodels.routing.metrics import METRICS
from cpmodels.routing.model import MAX_CUSTOMERS, Routing

_SPACED = re.compile(r"^([ \t]*TYPE[ \t]*:[ \t]*\w+)\(", re.IGNORECASE | re.MULTILINE)
"""A remark that touches the type, as in `TYPE: TSP(a remark)`."""
_WITH_LOADS = ("CAPACITY", "DEMAND_SECTION", "DEPOT_SECTION")
_NEEDS = {
    "CVRP": _WITH_LOADS,
    "ACVRP": _WITH_LOADS,
    "DCVRP": (*_WITH_LOADS, "DISTANCE"),
    "VRPTW": (*_WITH_LOADS, "TIME_WINDOW_SECTION"),
    "CVRPTW": (*_WITH_LOADS, "TIME_WINDOW_SECTION"),
    "TSP": (),
    "ATSP": (),
}
_ROUNDING = {"EUC_2D": "nearest", "CEIL_2D": "up", "FLOOR_2D": "down", "EXPLICIT": "nearest"}
_LAYOUTS: dict[str, Callable[[int, int], range]] = {
    "FULL_MATRIX": lambda row, size: range(size),
    "LOWER_ROW": lambda row, size: range(row),
    "LOWER_DIAG_ROW": lambda row, size: range(row + 1),
    "UPPER_ROW": lambda row, size: range(row + 1, size),
    "UPPER_DIAG_ROW": lambda row, size: range(row, size),
}
_CHOICES: dict[str, Collection[str]] = {
    "TYPE": _NEEDS,
    "EDGE_WEIGHT_TYPE": (*_ROUNDING, *METRICS),
    "EDGE_WEIGHT_FORMAT": (*_LAYOUTS, "FUNCTION"),
}
_TABLES = {
    "NODE_COORD_SECTION": ("x", "y"),
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("the demand",),
    "TIME_WINDOW_SECTION": ("the earliest time", "the latest time"),
    "SERVICE_TIME_SECTION": ("the service time",),
}
_COUNTS = ("DIMENSION", "CAPACITY", "VEHICLES")
_TIMES = ("SERVICE_TIME", "DISTANCE")
_REMARKS = ("COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
_SECTIONS = (*_TABLES, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION")
_KEYS = ("NAME", *_CHOICES, *_COUNTS, *_TIMES, *_REMARKS, *_SECTIONS, "EOF")


def read(source: Source, *, decimals: int = 0, rounding: str | None = None) -> Routing:
    """The problem in a file. By default distances are whole numbers, rounded as `EDGE_WEIGHT_TYPE` says."""
    found = _parse(Tokens(_SPACED.sub(r"\1 (", source.text).replace(":", " : ")))
    explicit = found.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    source_of_distances = "EDGE_WEIGHT_SECTION" if explicit else "NODE_COORD_SECTION"
    for key in ("DIMENSION", "EDGE_WEIGHT_TYPE", source_of_distances, *_NEEDS[found.get("TYPE", "CVRP")]):
        if key not in found:
            raise InputError(f"{key} is missing")
    for first, second in (("DISTANCE", "TIME_WINDOW_SECTION"), ("SERVICE_TIME", "SERVICE_TIME_SECTION")):
        if first in found and second in found:
            raise InputError(f"{first} cannot be combined with {second}")
    if (kind := found["EDGE_WEIGHT_TYPE"]) in METRICS and (decimals or rounding is not None):
        raise InputError(f"{kind} defines its distances as whole numbers, so leave out decimals and rounding")
    depot = found.get("DEPOT_SECTION", 0)
    order = [depot, *(node for node in range(found["DIMENSION"]) if node != depot)]
    home = _node(found, depot)
    if home["demand"] or ("SERVICE_TIME_SECTION" in found and home["service"]):
        raise InputError(f"node {depot + 1}: the depot must have no demand and no service time")
    routing = Routing(
        found.get("NAME") or source.stem,
        depot=home["location"],
        vehicles=found.get("VEHICLES", 1 if found.get("TYPE") in ("TSP", "ATSP") else None),
        capacity=found.get("CAPACITY"),
        earliest=home["earliest"],
        latest=found.get("DISTANCE", home["latest"]),
        decimals=decimals,
        rounding=_ROUNDING.get(kind, "up") if rounding is None else rounding,
    )
    for node in order[1:]:
        routing.add_customer(str(node + 1), **_node(found, node))
    if explicit:
        matrix = found["EDGE_WEIGHT_SECTION"]
        with located("EDGE_WEIGHT_SECTION"):
            routing.set_distances([[matrix[row][column] for column in order] for row in order])
    elif kind in METRICS:
        with located("NODE_COORD_SECTION"):
            routing.set_distances(METRICS[kind]([found["NODE_COORD_SECTION"][node] for node in order]))
    return routing


def _node(found: dict[str, Any], node: int) -> dict[str, Any]:
    def row(section: str, default: Any) -> Any:
        return found[section][node] if section in found else default

    earliest, latest = row("TIME_WINDOW_SECTION", (0, None))
    return {
        "location": row("NODE_COORD_SECTION", row("DISPLAY_DATA_SECTION", None)),
        "demand": row("DEMAND_SECTION", [0])[0],
        "earliest": earliest,
        "latest": latest,
        "service": row("SERVICE_TIME_SECTION", [found.get("SERVICE_TIME", 0)])[0],
    }


def _parse(tokens: Tokens) -> dict[str, Any]:
    found: dict[str, Any] = {}
    while not tokens.at_end:
        key = tokens.word("a key").upper()
        if key not in _KEYS:
            raise tokens.error(str(unknown("key", key, _KEYS)))
        if key in found and key not in _REMARKS:
            raise tokens.error(f"{key} stands twice")
        if tokens.left_on_line and tokens.word(key) != ":":
            raise tokens.error(f"expected ':' after {key}")
        if key == "EOF":
            tokens.end("EOF")
        else:
            found[key] = _section(tokens, key, found) if key in _SECTIONS else _value(tokens, key)
    return found


def _value(tokens: Tokens, key: str) -> Any:
    if key == "NAME" or key in _REMARKS:
        return " ".join(tokens.rest_of_line()).replace(" : ", ":")
    if tokens.left_on_line != 1 and not (key in _CHOICES and tokens.left_on_line):
        raise tokens.error(f"{key} takes one value")
    if key == "DIMENSION":
        return tokens.integer(key, 1, MAX_CUSTOMERS + 1)
    if key in _COUNTS:
        return tokens.integer(key, 1)
    if key in _TIMES:
        return _amount(tokens, key)
    value = tokens.word(key).upper()
    remark = " ".join(tokens.rest_of_line())
    if remark and not (remark.startswith("(") and remark.endswith(")")):
        raise tokens.error(f"{key} takes one value, and after it only a remark in brackets")
    if value not in _CHOICES[key]:
        raise tokens.error(
            f"{key} {quote(value)} is not supported; those that are: {', '.join(_CHOICES[key])}"
        )
    return value


def _section(tokens: Tokens, key: str, found: dict[str, Any]) -> Any:
    tokens.end_line(key)
    if "DIMENSION" not in found:
        raise tokens.error(f"DIMENSION must come before {key}")
    size = found["DIMENSION"]
    if key in _TABLES:
        return _table(tokens, key, size)
    if key == "DEPOT_SECTION":
        depot = tokens.integer("the depot", 1, size)
        closing = tokens.word("the -1 that ends DEPOT_SECTION")
        if closing.upper() == "EOF":
            tokens.end("EOF")
        elif closing != "-1":
            raise tokens.error(f"expected -1, not {quote(closing)}: only one depot is supported")
        return depot - 1
    if found.get("EDGE_WEIGHT_TYPE") != "EXPLICIT" or found.get("EDGE_WEIGHT_FORMAT") not in _LAYOUTS:
        raise tokens.error(f"EDGE_WEIGHT_TYPE : EXPLICIT and an EDGE_WEIGHT_FORMAT must come before {key}")
    return _matrix(tokens, found["EDGE_WEIGHT_FORMAT"], size)


def _amount(tokens: Tokens, what: str) -> Fraction:
    value = tokens.decimal(what)
    if value < 0:
        raise tokens.error(f"{what} must not be negative")
    return value


def _table(tokens: Tokens, key: str, size: int) -> dict[int, list[Any]]:
    rows: dict[int, list[Any]] = {}
    while len(rows) < size:
        node = tokens.integer(f"the node of row {len(rows) + 1} of the {size} in {key}", 1, size) - 1
        if node in rows:
            raise tokens.error(f"node {node + 1} stands twice in {key}")
        tokens.require_on_line(len(_TABLES[key]), " and ".join(_TABLES[key]))
        if key == "DEMAND_SECTION":
            rows[node] = [tokens.integer("the demand")]
        else:
            rows[node] = [_amount(tokens, c) if "TIME" in key else tokens.decimal(c) for c in _TABLES[key]]
    return rows


def _matrix(tokens: Tokens, layout: str, size: int) -> list[list[Any]]:
    columns = [_LAYOUTS[layout](row, size) for row in range(size)]
    # The entries come first, so that a wrong DIMENSION allocates nothing.
    entries = [[_amount(tokens, "a distance") for _ in row] for row in columns]
    tokens.end_line("the last distance")
    matrix: list[list[Any]] = [[0] * size for _ in range(size)]
    for row in range(size):
        for column, entry in zip(columns[row], entries[row], strict=True):
            matrix[row][column] = entry
            if layout != "FULL_MATRIX":
                matrix[column][row] = entry
    return matrix
