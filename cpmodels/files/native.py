"""The native JSON files of problems: `format` names the family, and `version` the layout."""

from __future__ import annotations

from typing import Any

from cpmodels.core import registry
from cpmodels.core.errors import quote, unknown
from cpmodels.core.family import Problem
from cpmodels.files.document import Node

VERSIONS = (1, 2)
_PREFIX = "cpmodels."


def envelope(kind: str, body: dict[str, Any]) -> dict[str, Any]:
    """A document of the first version, which every release reads, unless the body states a later one."""
    return {"format": _PREFIX + kind, "version": VERSIONS[0], **body}


def open_envelope(document: Node, kinds: list[str]) -> tuple[str, Node]:
    """Which of `kinds` a document is, and its body."""
    entries = document.entries()
    for key in ("format", "version"):
        if key not in entries:
            raise document.error(f"the key '{key}' is missing")
    name, version = entries["format"], entries["version"]
    known = [_PREFIX + kind for kind in kinds]
    if name.value not in known:
        raise name.error(unknown("format", name.value, known))
    if version.value is True or version.value not in VERSIONS:
        raise version.error(
            f"this release of cpmodels reads versions 1 to {VERSIONS[-1]}, not {quote(version.value)}"
        )
    body = {key: value for key, value in document.value.items() if key not in ("format", "version")}
    return name.value.removeprefix(_PREFIX), Node(body, document.path)


def load_problem(document: Node) -> Problem:
    """The problem of a native document."""
    family, body = open_envelope(document, registry.family_names())
    return registry.family(family).load_problem(body)


def dump_problem(problem: Problem) -> dict[str, Any]:
    """The native document of a problem."""
    family = registry.family_of(problem)
    return envelope(family.name, family.dump_problem(problem))
