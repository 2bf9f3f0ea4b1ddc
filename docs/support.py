"""Writes docs/support.md from the methods' declarations: `python -m docs.support`."""

from __future__ import annotations

import importlib
from collections.abc import Iterator, Set
from pathlib import Path

from cpmodels.project.features import FEATURES, Feature, Support

PAGE = Path(__file__).with_name("support.md")
ROOT = Path(__file__).parents[1]
SECTIONS = {
    "models_catalog": "Generators",
    "heuristics": "Searches",
    "bounds": "Bounds and proofs",
    "cpmodels": "Models, changes of scale and copies",
}
INTRODUCTION = """\
# Which method supports what

Each method declares the features of a project that it handles exactly, and those that it relaxes without
harm to its conclusions. Asked for by name, it refuses any other with `cm.UnsupportedError`; `auto` passes it
over. A method may also need a structure, such as a flow shop, which its own page gives. `make api` generates
this page from the declarations.

The features are: {features}.
"""


def declarations(package: str) -> Iterator[Support]:
    """Each `Support` at the top of a module of the package, alone or in a mapping."""
    for path in sorted((ROOT / package).rglob("*.py")):
        if "support" in path.read_text(encoding="utf-8").lower():
            module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            for value in vars(importlib.import_module(module)).values():
                listed = value.values() if isinstance(value, dict) else [value]
                yield from (own for own in listed if isinstance(own, Support))


def names(chosen: Set[Feature], *, may_be_the_rest: bool = False) -> str:
    if may_be_the_rest:
        return "all others" if chosen else "-"
    return ", ".join(feature.name for feature in FEATURES if feature in chosen) or "-"


def row(support: Support) -> str:
    """The longest of the three lists is left to the reader, as "all others"."""
    refuses = set(FEATURES) - support.handles - support.relaxes
    columns = [support.handles, support.relaxes, refuses]
    longest = max(columns, key=len)
    cells = [names(own, may_be_the_rest=own is longest) for own in columns]
    if len(longest) == len(FEATURES):
        cells = [cell.replace("all others", "all") for cell in cells]
    return f"| {support.name[0].upper()}{support.name[1:]} | {' | '.join(cells)} |"


def page() -> str:
    """The whole page."""
    parts, seen = [INTRODUCTION.format(features=names(set(FEATURES)))], set()
    for package, title in reversed(SECTIONS.items()):  # From the lowest layer, where a shared one is defined.
        found = {own.name: own for own in declarations(package) if own.name not in seen}
        seen.update(found)
        rows = "\n".join(row(found[name]) for name in sorted(found))
        parts.insert(
            1, f"## {title}\n\n| Method | Handles | Relaxes | Refuses |\n|---|---|---|---|\n{rows}\n"
        )
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
