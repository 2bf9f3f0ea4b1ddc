"""The command `compare`."""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cpmodels.cli import common
from cpmodels.cli.common import FormatOption, JsonOption, PlotOption, SeedOption, TimeLimitOption
from cpmodels.core.errors import InputError
from cpmodels.display import plotting

if TYPE_CHECKING:
    from cpmodels.comparison.results import Comparison

_METHOD = "NAME[,KEY=VALUE]"
_Problems = Annotated[list[str], typer.Argument(help="Files, folders, or names of examples.")]
_Heuristics = Annotated[
    list[str] | None,
    typer.Option("--heuristic", "-H", metavar=_METHOD, help="A name, or module:function. Repeatable."),
]
_Bounds = Annotated[
    list[str] | None,
    typer.Option("--bound", "-B", metavar=_METHOD, help="A name, or module:function. Repeatable."),
]


def compare(
    problems: _Problems,
    heuristic: _Heuristics = None,
    bound: _Bounds = None,
    time_limit: TimeLimitOption = 10,
    known: Annotated[Path | None, typer.Option(help="A known.csv; by default the one by each file.")] = None,
    no_known: Annotated[bool, typer.Option("--no-known", help="Use no known.csv.")] = False,
    reference: Annotated[str, typer.Option(help="Solves what no known.csv lists; or 'none'.")] = "cpsat",
    reference_time_limit: Annotated[float, typer.Option(help="Seconds for each such solve.")] = 60,
    share_upper_bound: Annotated[
        bool, typer.Option("--share-upper-bound", help="Tell bounds the reference's best objective.")
    ] = False,
    seed: SeedOption = 0,
    workers: Annotated[int, typer.Option(help="Threads in each run.")] = 1,
    max_evaluations: Annotated[int | None, typer.Option(help="A limit on each heuristic's work.")] = None,
    group_by: Annotated[str, typer.Option(help="folder, prefix, none, or a column of known.csv.")] = "folder",
    format: FormatOption = None,
    processes: Annotated[int | None, typer.Option(help="Runs at a time; by default one a core.")] = None,
    cluster: Annotated[str | None, typer.Option(help="The address of a Dask scheduler.")] = None,
    checkpoint: Annotated[Path | None, typer.Option(help="Save runs here, and resume from here.")] = None,
    output: Annotated[
        list[Path] | None, typer.Option("--output", "-o", help="Write the runs: .csv, .xlsx, .md or .json.")
    ] = None,
    summary: Annotated[list[Path] | None, typer.Option(help="Write the summary, in the same forms.")] = None,
    plot: PlotOption = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Print the summary without the runs.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Measure heuristics and bounds against the optima. Exits with 1 if a run is invalid or fails."""
    from cpmodels.comparison import comparing
    from cpmodels.comparison.results import output_suffix
    from cpmodels.facade import plots

    if known and no_known:
        raise InputError("give either --known or --no-known, not both")
    files = [*((path, "rows") for path in output or ()), *((path, "summary") for path in summary or ())]
    common.check_outputs(*(path for path, _ in files), plot, checkpoint)
    for path, _ in files:
        output_suffix(path)
        for given in (*problems, str(known or path.with_name("known.csv"))):
            common.protect_input(given, path)
    if plot:
        plotting.image_format(plot)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "INVALID RESULTS")
        comparison = comparing.compare(
            [_problem(name) for name in problems],
            heuristics=_methods(heuristic),
            bounds=_methods(bound),
            time_limit=time_limit,
            known=known or not no_known,
            reference=None if reference == "none" else reference,
            reference_time_limit=reference_time_limit,
            share_upper_bound=share_upper_bound,
            seed=seed,
            workers=workers,
            max_evaluations=max_evaluations,
            group_by=group_by,
            format=format,
            processes=processes,
            cluster=cluster,
            checkpoint=checkpoint,
        )
    for path, table in files:
        comparison.write(path, table)
    if plot:
        plots.plot(comparison, path=plot)
    _print(comparison, quiet, as_json)
    if comparison.invalid or comparison.failed or comparison.interrupted:
        raise typer.Exit(common.NO_SOLUTION)


def _problem(name: str) -> Any:
    is_example = re.fullmatch(r"[\w-]*", name) and not os.path.lexists(name)
    return common.load_problem(name) if is_example else name


def _methods(given: list[str] | None) -> list[tuple[str, dict[str, Any]]] | None:
    """Methods with their options, from lists in which a setting follows its method.

    >>> _methods(["split,depth=2,propagation", "mine:greedy"])
    [('split', {'depth': 2}), ('propagation', {}), ('mine:greedy', {})]
    """
    found: list[tuple[str, list[str]]] = []
    for text in given or ():
        for place, part in enumerate(text.split(",")):
            if place and "=" in part:
                found[-1][1].append(part)
            else:
                found.append((part.strip(), []))
    return [(method, common.parse_settings(settings)) for method, settings in found] or None


def _print(comparison: Comparison, quiet: bool, as_json: bool) -> None:
    from cpmodels.comparison import tables
    from cpmodels.comparison.results import notice_text, notices

    if comparison.resumed:
        common.say(f"{comparison.resumed} runs were taken from the checkpoint.", stderr=True)
    if as_json:
        common.print_json(comparison.to_dict())
    else:
        if not quiet:
            common.say(tables.as_text(tables.rows_table(comparison.rows)) + "\n")
        common.say(tables.as_text(tables.summary_table(comparison.summary)))
    for notice in notices(comparison):
        common.say("\n" + notice_text(notice), style="bold red", stderr=True)
