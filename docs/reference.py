"""Writes docs/api.md from the public names and their docstrings: `python -m docs.reference`."""

from __future__ import annotations

import dataclasses
import importlib
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import cpmodels
from cpmodels.core import registry

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = "# API reference\n\nThe public interface, generated from the docstrings by `make api`.\n"


class _Text(str):
    def __repr__(self) -> str:
        return str(self)


def signature(function: Any) -> str:
    """The parameters and their defaults, without the annotations."""
    parameters = [
        parameter.replace(
            annotation=parameter.empty,
            default=_Text("...") if " at 0x" in repr(parameter.default) else parameter.default,
        )
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_")
    ]
    return str(inspect.Signature(parameters)).replace("<factory>", "...")


def prose(thing: Any) -> str:
    """A docstring, with its examples fenced."""
    return re.sub(
        r"(^>>> .*(?:\n.+)*)", r"```pycon\n\1\n```", inspect.cleandoc(thing.__doc__ or ""), flags=re.MULTILINE
    )


def members(kind: type) -> Iterator[str]:
    """The public fields, properties and methods of a class, with those of its bases that are not public."""
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        names = getattr(kind, "_fields", None) or [field.name for field in dataclasses.fields(kind)]
        if public := [f"`{name}`" for name in names if not name.startswith("_")]:
            yield f"- Fields: {', '.join(public)}"
    bases = [
        base
        for base in kind.__mro__[1:]
        if base.__module__.startswith("cpmodels") and base.__name__ not in cpmodels.__all__
    ]
    for name, member in {
        name: member for base in (*bases[::-1], kind) for name, member in vars(base).items()
    }.items():
        member = getattr(member, "__func__", member)
        if not name.startswith("_") and (
            inspect.isfunction(member) or isinstance(member, property | cached_property)
        ):
            call = signature(member) if inspect.isfunction(member) else ""
            text = " ".join((inspect.getdoc(getattr(kind, name)) or "").partition(">>>")[0].split())
            yield f"- `{name}{call}`" + (f": {text}" if text else "")


def entry(name: str, thing: Any) -> str:
    is_ours = inspect.isfunction(thing) or inspect.isfunction(getattr(thing, "__init__", None))
    parts = [f"### {name}", f"`{name}{signature(thing)}`" if is_ours else "", prose(thing)]
    parts.append("\n".join(members(thing)) if inspect.isclass(thing) else "")
    return "\n\n".join(filter(None, parts)) + "\n"


def public_modules() -> list[str]:
    """The modules whose `__all__` is public."""
    families = sorted(registry.family_names(), key=lambda name: name != "project")
    by_family = (f"{package}.{name}" for name in families for package in ("cpmodels", "models_catalog"))
    return ["cpmodels", "cpmodels.comparison", *by_family]


def reference() -> str:
    """The whole page. A name stands once, under the first module that exports it."""
    sections, seen = [INTRODUCTION], set()
    for module in map(importlib.import_module, public_modules()):
        things = {name: getattr(module, name) for name in getattr(module, "__all__", ())}
        new = {name: thing for name, thing in things.items() if callable(thing) and thing not in seen}
        seen.update(new.values())
        if new:
            sections += [
                f"## {module.__name__}\n",
                *(entry(name, new[name]) for name in sorted(new, key=str.swapcase)),
            ]
    return "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
