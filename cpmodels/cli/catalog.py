"""The command `catalog`."""

from __future__ import annotations

import inspect
import shutil
import textwrap
from collections.abc import Callable, Mapping
from typing import Annotated, Any

import typer

from cpmodels.cli import common
from cpmodels.cli.generate import takes_problem
from cpmodels.core import registry
from cpmodels.core.family import Family, loaded
from cpmodels.files.formats import installed_formats
from cpmodels.verbs.reading import NATIVE

_PARTS = ("methods", "bounds", "formats", "examples", "generators")


def catalog(
    family: Annotated[
        str | None, typer.Argument(metavar="[FAMILY]", help="One family, to describe in full.")
    ] = None,
    json: common.JsonOption = False,
) -> None:
    """List the problem families, with their methods, formats, examples and generators."""
    entries = [registry.family(name) for name in ([family] if family else registry.family_names())]
    if json:
        common.print_json({"families": [_outline(entry) for entry in entries]})
    elif family:
        _describe(entries[0])
    else:
        for entry in entries:
            _list(_outline(entry))
        common.say("'cpmodels catalog FAMILY' describes each of these.")


def _outline(family: Family) -> dict[str, Any]:
    """The names alone, which loads no solver."""
    return {
        "name": family.name,
        "summary": family.summary,
        "methods": ["auto", "cpsat", *registry.methods(family, "heuristics")],
        "bounds": list(registry.methods(family, "bounds")),
        "formats": [NATIVE.name, *family.formats],
        "examples": list(family.examples),
        "generators": list(family.generators),
    }


def _list(outline: dict[str, Any]) -> None:
    common.say(f"{outline['name']}: {outline['summary']}", style="bold")
    width = max(shutil.get_terminal_size().columns, 60)
    for part in filter(outline.get, _PARTS):
        lead, names = f"  {part:<12}", ", ".join(outline[part])
        common.say(
            textwrap.fill(
                names, width, initial_indent=lead, subsequent_indent=" " * 14, break_on_hyphens=False
            )
        )
    common.say()


def _describe(family: Family) -> None:
    formats = {NATIVE.name: NATIVE, **installed_formats()}
    standard = [
        {
            "method": "auto",
            "summary": "The default: the family's best use of the methods and the bounds below.",
        },
        {"method": "cpsat", "summary": _summary(family.cpsat) or "CP-SAT alone."},
    ]
    tables = [
        standard + _rows("method", registry.methods(family, "heuristics")),
        _rows("bound", registry.methods(family, "bounds")),
        [
            {"format": name, "suffixes": " ".join(formats[name].suffixes), "summary": formats[name].summary}
            for name in _outline(family)["formats"]
            if name in formats
        ],
        _rows("example", family.examples, options=False),
        _rows("generator", family.generators),
    ]
    common.say(f"{family.name}: {family.summary}", style="bold")
    for rows in filter(None, tables):
        common.say()
        common.print_table(rows)


def _rows(
    kind: str, functions: Mapping[str, Callable[..., Any]], *, options: bool = True
) -> list[dict[str, Any]]:
    """A row for each function, and one below it for its options."""
    rows = []
    for name, function in functions.items():
        rows.append({kind: name, "summary": _summary(function)})
        parameters = list(inspect.signature(loaded(function)).parameters.values()) if options else []
        words = []
        if kind == "generator" and parameters and takes_problem(parameters[0]):
            words.append("--from PROBLEM" if parameters.pop(0).default is not None else "[--from PROBLEM]")
        words += [
            f"{p.name}={p.default}" for p in parameters if p.default is not p.empty and p.name != "seed"
        ]
        if words:
            rows.append({"summary": "  " + " ".join(words)})
    return rows


def _summary(function: Callable[..., Any] | None) -> str:
    return (inspect.getdoc(loaded(function)) or "").partition("\n")[0] if function else ""
