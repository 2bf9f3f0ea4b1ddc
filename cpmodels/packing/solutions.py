"""Layouts from plain lists and mappings, and back."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from cpmodels.core.errors import InputError, located, quote, unknown
from cpmodels.core.values import flag, integer, items
from cpmodels.packing.layout import Layout, Placed
from cpmodels.packing.model import Packing
from cpmodels.standard.solutions import NamedValues, given_entries


def as_layout(packing: Packing, value: object) -> Layout:
    """A layout from a mapping by rectangle, or from a list in their order.

    An entry is `(x, y)`, `(x, y, rotated)`, a mapping with those keys, or None for a rectangle left out.
    """
    entries = {}
    for key, entry in given_entries(value, list(packing._rectangles), "rectangle"):
        name = packing.rectangle(key).name
        if type(entry) is Placed and tuple(map(type, entry)) == (int, int, bool):
            entries[name] = entry
        elif entry is not None:
            with located(f"rectangle {quote(name)}"):
                entries[name] = _placed(entry)
    return NamedValues(entries)


def _placed(entry: Any) -> Placed:
    if not isinstance(entry, Mapping):
        if len(listed := items(entry, "its place")) not in (2, 3):
            raise InputError(f"its place must be (x, y) or (x, y, rotated), not {quote(entry)}")
        entry = dict(zip(Placed._fields, listed, strict=False))
    for key in entry:
        if key not in Placed._fields:
            raise unknown("key", key, Placed._fields)
    rotated = flag(entry.get("rotated", False), "rotated")
    return Placed(integer(entry.get("x"), "x"), integer(entry.get("y"), "y"), rotated)


def dump_layout(packing: Packing, layout: Layout) -> dict[str, Any]:
    """The JSON form of a layout, which `as_layout` reads."""
    return {name: place._asdict() for name, place in layout.items()}
