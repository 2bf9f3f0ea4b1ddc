"""Joins the commands, and turns what can go wrong into a line on stderr and an exit code."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any

import typer

from cpmodels import __version__
from cpmodels.cli.bound import bound
from cpmodels.cli.catalog import catalog
from cpmodels.cli.check import check
from cpmodels.cli.common import BAD_INPUT, say
from cpmodels.cli.compare import compare
from cpmodels.cli.convert import convert
from cpmodels.cli.explain import explain
from cpmodels.cli.generate import generate
from cpmodels.cli.pareto import pareto
from cpmodels.cli.solve import solve
from cpmodels.core.errors import InputError

_CLOSED_PIPE = 141
"""What a shell reports for a command that SIGPIPE ended."""

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (solve, check, bound, explain, pareto, compare, convert, generate, catalog):
    app.command()(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"cpmodels {__version__}")
        raise typer.Exit


@app.callback()
def _cpmodels(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Checked schedules, proven bounds and the gap between them.

    Exit codes: 0 a solution, 1 infeasible or none found, 2 bad input or usage.
    """


def run(arguments: Sequence[str] | None) -> int:
    """Run a command, and return its exit code."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            code = _dispatch(arguments)
        if sys.stdout is not None:
            sys.stdout.flush()
    except InputError as error:
        return _refuse(error)
    except MemoryError:
        return _refuse("there is not enough memory for this problem")
    except OSError as error:
        _discard_output()
        return _CLOSED_PIPE if isinstance(error, BrokenPipeError) else _refuse(error)
    return code


def _dispatch(arguments: Sequence[str] | None) -> int:
    try:
        app(args=arguments, prog_name="cpmodels")
    except SystemExit as ending:
        if isinstance(ending.__context__, BrokenPipeError):  # Typer's code for it would mean "infeasible".
            raise ending.__context__ from None
        return int(ending.code or 0)
    return 0


def _refuse(cause: object) -> int:
    with suppress(OSError):
        say(f"error: {cause}", style="red", stderr=True)
    return BAD_INPUT


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}", style="yellow", stderr=True)


def _discard_output() -> None:
    """Python flushes stdout as it exits, which would fail once more."""
    with suppress(OSError, ValueError, AttributeError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
