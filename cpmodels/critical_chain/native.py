"""The native file of a critical-chain problem: the body of its project's file, and its settings."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from cpmodels.core.values import name_text
from cpmodels.critical_chain.problem import CriticalChain
from cpmodels.files.document import Node, dump_number
from cpmodels.project.formats import native, native_writer


def load(document: Node) -> CriticalChain:
    """The problem of a native document."""
    fields = document.fields(["project"], ["name", "aggressive", "buffer", "outputs"])
    project = native.load(fields["project"])
    settings = {key: _setting(fields[key]) for key in ("aggressive", "buffer", "outputs") if key in fields}
    problem = CriticalChain(project, **settings)
    if "name" in fields:
        problem.name = name_text(fields["name"].value, "name")
    return problem


def _setting(node: Node) -> Any:
    """Text that begins with a digit is a fraction, such as "1/3"."""
    return node.number() if isinstance(node.value, str) and node.value[:1].isdigit() else node.value


def dump(problem: CriticalChain) -> dict[str, Any]:
    """The body of the native document of a problem."""
    project = problem.project
    settings = {"aggressive": problem.aggressive, "buffer": problem.buffer}
    body: dict[str, Any] = {} if problem.name == project.name else {"name": problem.name}
    body |= {
        k: dump_number(v) if isinstance(v, Fraction) else v for k, v in settings.items() if v is not None
    }
    body["outputs"] = {name: list(ends) for name, ends in problem.outputs.items()}
    stated = native_writer.dump(project)
    if "version" in stated:
        body["version"] = stated.pop("version")
    return {**body, "project": stated}
