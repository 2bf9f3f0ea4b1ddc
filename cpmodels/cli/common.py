"""What the commands share: options, finding the problem, and printing that keeps users' text as text.

A command raises `InputError` for bad input, which `main` turns into one line on stderr and exit code 2. It
writes its files before it prints, as the reader of its output may go away.
"""

from __future__ import annotations

import json
import os
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

import typer

from cpmodels.core import registry
from cpmodels.core.errors import InputError, quote, unknown
from cpmodels.core.family import Problem
from cpmodels.core.result import Result
from cpmodels.display.pages import show
from cpmodels.display.plotting import printable
from cpmodels.files.document import format_document
from cpmodels.files.output import require_writable
from cpmodels.verbs.reading import read

NO_SOLUTION, BAD_INPUT = 1, 2
"""Exit codes."""

ProblemArgument = Annotated[
    str, typer.Argument(metavar="PROBLEM", help="A file, a folder of tables, or the name of an example.")
]
FormatOption = Annotated[
    str | None, typer.Option("--format", help="The file's format, where its content does not tell.")
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", help="The file's encoding, such as cp1252 or cp932.")
]
ReadOption = Annotated[
    list[str] | None,
    typer.Option("--option", "-O", metavar="KEY=VALUE", help="An option of the file's format. Repeatable."),
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="An option of the method. Repeatable.")
]
TimeLimitOption = Annotated[float, typer.Option("--time-limit", "-t", help="Seconds, or 'inf'.")]
WorkersOption = Annotated[int | None, typer.Option("--workers", help="Threads; by default one a core.")]
SeedOption = Annotated[int, typer.Option("--seed", help="The seed of the random choices.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document on stdout.")]
PlotOption = Annotated[Path | None, typer.Option("--plot", help="Draw a picture: .png, .svg or .pdf.")]

_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,30})(\.[0-9]+)?([eE][+-]?[0-9]{1,3})?")
_CONSTANTS = {"true": True, "false": False, "none": None, "null": None}


def load_problem(
    name: str, format: str | None = None, encoding: str | None = None, options: list[str] | None = None
) -> Problem:
    """The problem of a file, a folder, a result file or an example. A path that exists comes first."""
    found = load(name, format, encoding, options)
    problem: Problem = found.problem if isinstance(found, Result) else found
    return problem


def load(name: str, format: str | None, encoding: str | None, options: list[str] | None) -> Problem | Result:
    """As `load_problem`, but a result stays a result."""
    if os.path.lexists(name) or not re.fullmatch(r"[\w-]*", name):
        reserved = ("path", "format", "encoding")
        found: Problem | Result = read(name, format, encoding=encoding, **parse_settings(options, reserved))
        return found
    known: list[str] = []
    for own, make in registry.examples():
        if own == name:
            if format or encoding or options:
                raise InputError(f"{name} is an example, so it takes no --format, --encoding or --option")
            return make()
        known.append(own)
    raise InputError(f"{unknown('file or example', name, known)} ('cpmodels catalog' lists the examples)")


def parse_settings(settings: Iterable[str] | None, reserved: Sequence[str] = ()) -> dict[str, Any]:
    """Keyword arguments from `key=value` texts. `outer.inner=value` is an entry of a mapping.

    >>> parse_settings(["tabu-tenure=7", "restarts=false", "columns.duration=Work days"])
    {'tabu_tenure': 7, 'restarts': False, 'columns': {'duration': 'Work days'}}
    """
    parsed: dict[str, Any] = {}
    for setting in settings or ():
        path, equals, text = setting.partition("=")
        outer, dot, inner = path.strip().partition(".")
        key = outer.replace("-", "_")
        if not equals or not key:
            raise InputError(f"expected KEY=VALUE, not {quote(setting)}")
        if key in reserved:
            raise InputError(f"{quote(outer)} cannot be set this way; see --help")
        if key in parsed and not (dot and isinstance(parsed[key], dict) and inner not in parsed[key]):
            raise InputError(f"{quote(path)} is set twice")
        value = json.loads(text) if _NUMBER.fullmatch(text) else _CONSTANTS.get(text.lower(), text)
        parsed[key] = {**parsed.get(key, {}), inner: value} if dot else value
    return parsed


def check_outputs(*paths: Path | None) -> None:
    """Refuse, before any long work, a path that cannot be written or that is given twice."""
    given = [path for path in paths if path is not None]
    for k, path in enumerate(given):
        require_writable(path)
        if os.path.realpath(path) in map(os.path.realpath, given[:k]):
            raise InputError(f"{path}: two outputs cannot go to one file")


def protect_input(problem: str, *outputs: Path | None) -> None:
    """Refuse an output that would replace the user's own problem file, or one of its tables."""
    from cpmodels.project.formats.tables import is_part

    for path in filter(None, outputs):
        same = os.path.isfile(path) and os.path.isfile(problem) and os.path.samefile(path, problem)
        if same or is_part(path, Path(problem)):
            raise InputError(f"{path}: the output would replace the input; choose another name")


def say(text: object = "", *, style: str | None = None, stderr: bool = False) -> None:
    """Print text with no markup read and its control characters, line breaks aside, spelt out."""
    stream = sys.stderr if stderr else sys.stdout
    shown = "\n".join(printable(line) for line in str(text).split("\n"))
    if style and stream is not None and stream.isatty():
        from rich.console import Console
        from rich.text import Text

        Console(file=stream, soft_wrap=True).print(Text(shown, style))
    elif stream is not None:
        print(shown, file=stream)


def print_json(document: Any) -> None:
    """Print a JSON document. `json_number` of `cpmodels.files.document` makes its numbers."""
    unicode = (getattr(sys.stdout, "encoding", None) or "utf-8").lower().startswith("utf")

    def escaped(letter: re.Match[str]) -> str:
        return letter[0] if unicode and letter[0].isprintable() else json.dumps(letter[0])[1:-1]

    print(re.sub(r"[^\n -~]", escaped, format_document(document)))


def print_facts(facts: Mapping[str, object]) -> None:
    """Print a line for each fact that is not None."""
    shown = {name: show(value) for name, value in facts.items() if value is not None}
    width = max(map(len, shown), default=0)
    for name, value in shown.items():
        say(f"{name:<{width}}  {value}")


def print_table(rows: Sequence[Mapping[str, Any]]) -> None:
    """Print rows in columns under their keys. No cell is cut or wrapped, so the output can be searched."""
    from rich.cells import cell_len

    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = [[show(column) for column in columns], *([show(row.get(c)) for c in columns] for row in rows)]
    widths = [max(map(cell_len, cells)) for cells in zip(*lines, strict=True)]
    numeric = [all(isinstance(row.get(c), int | float | Fraction | None) for row in rows) for c in columns]
    for number, line in enumerate(lines if columns else ()):
        gaps = (" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True))
        cells = (
            gap + cell if right else cell + gap for cell, gap, right in zip(line, gaps, numeric, strict=True)
        )
        say("  ".join(cells).rstrip(), style=None if number else "bold")
