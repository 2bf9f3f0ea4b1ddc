"""The public interface: as the code has it, and as docs/api.md lists it."""

from __future__ import annotations

import dataclasses
import importlib
import inspect
import re
from functools import cached_property
from pathlib import Path

import cpmodels
from cpmodels.core import registry

PAGE = Path(__file__).with_name("api.md")
ROW = re.compile(r"^\| `(?P<name>[\w.]+)` \| (?P<about>.*?) ?\|$", re.MULTILINE)


def public_modules() -> list[str]:
    """The modules whose `__all__` is public."""
    families = sorted(registry.family_names(), key=lambda name: name != "project")
    by_family = (f"{package}.{name}" for name in families for package in ("cpmodels", "models_catalog"))
    return ["cpmodels", "cpmodels.comparison", *by_family]


def exported() -> dict[str, object]:
    """Each public function and class, under the first module that exports it."""
    paths: dict[object, str] = {}
    for module in map(importlib.import_module, public_modules()):
        for name in getattr(module, "__all__", ()):
            if callable(thing := getattr(module, name)):
                paths.setdefault(thing, f"{module.__name__}.{name}")
    return {path: thing for thing, path in paths.items()}


def members(kind: type) -> list[str]:
    """The public fields, properties and methods of a class, but for those that it has from a public base."""
    is_record = dataclasses.is_dataclass(kind)
    names = (
        [own.name for own in dataclasses.fields(kind)] if is_record else list(getattr(kind, "_fields", ()))
    )
    public = [base for base in kind.__mro__[1:] if base.__name__ in cpmodels.__all__]
    listed_elsewhere = {further for base in public for further in base.__mro__}
    for base in kind.__mro__:
        if base in listed_elsewhere or not base.__module__.startswith("cpmodels"):
            continue
        for name, member in vars(base).items():
            member = getattr(member, "__func__", member)
            if inspect.isfunction(member) or isinstance(member, property | cached_property):
                names.append(name)
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def sections() -> dict[str, dict[str, list[str]]]:
    """By section of the page, the names that it lists, each with the members that its row gives."""
    _, *parts = re.split(r"^## (.*)\n", PAGE.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return {
        title: {row["name"]: re.findall(r"`(\w+)`", row["about"]) for row in ROW.finditer(text)}
        for title, text in zip(parts[::2], parts[1::2], strict=True)
    }
