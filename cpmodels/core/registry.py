"""Finds families, methods and formats through entry points, and loads only those in use."""

from __future__ import annotations

import importlib.util
from collections.abc import Callable, Iterator
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Literal

from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.family import Family, Lazy, Method, Problem

_SIBLING_PACKAGES = ("models_catalog", "heuristics", "bounds")


@cache
def entries(group: str) -> dict[str, EntryPoint]:
    """The entry points of `cpmodels.<group>` by name."""
    _refuse_hidden_packages()
    return {entry.name: entry for entry in entry_points(group=f"cpmodels.{group}")}


def _refuse_hidden_packages() -> None:
    """Our packages have everyday names, so a user's own `heuristics.py` can come first on the path."""
    home = Path(__file__).resolve().parents[2]
    for package in _SIBLING_PACKAGES:
        spec = importlib.util.find_spec(package)
        if spec and spec.origin and Path(spec.origin).resolve() != (home / package / "__init__.py").resolve():
            raise InputError(
                f"{spec.origin} hides the package '{package}' that cpmodels needs; give it another name"
            )


def family_names() -> list[str]:
    """The names of the installed families, none of which is loaded."""
    return sorted(entries("families"))


def family(name: str) -> Family:
    """The entry of one family."""
    known = entries("families")
    if not known:
        raise InputError("no problem family is registered: install cpmodels with pip")
    if name not in known:
        raise unknown("problem family", name, known)
    entry: Family = known[name].load()
    return entry


def family_of(problem: object) -> Family:
    """The entry that serves `problem`."""
    if not isinstance(problem, Problem):
        advice = "; read a file with cpmodels.read" if isinstance(problem, str | Path) else ""
        raise InputError(f"expected a problem, such as a Project, not {quote(problem)}{advice}")
    return family(problem.family)


def examples() -> Iterator[tuple[str, Callable[[], Problem]]]:
    """The name and the maker of each example. A family is loaded when its turn comes, projects first."""
    for name in sorted(family_names(), key=lambda name: name != "project"):
        yield from family(name).examples.items()


def methods(entry: Family, kind: Literal["heuristics", "bounds"]) -> dict[str, Method]:
    """A family's methods, and those that other packages register as `<family>.<name>`."""
    added: dict[str, Method] = {
        name.partition(".")[2]: Lazy(f"{point.module}:{point.attr}")
        for name, point in entries(kind).items()
        if name.partition(".")[0] == entry.name
    }
    own = entry.heuristics if kind == "heuristics" else entry.bounds
    return {**own, **{name: method for name, method in added.items() if name not in own}}
