"""The command `convert`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from cpmodels.cli import common
from cpmodels.core.result import Result
from cpmodels.files.native import dump_problem
from cpmodels.files.results import dump_result
from cpmodels.verbs.storing import is_plan, write


def convert(
    problem: common.ProblemArgument,
    output: Annotated[
        Path | None, typer.Argument(metavar="[OUTPUT]", help="The file to write; by default, stdout.")
    ] = None,
    format: common.FormatOption = None,
    encoding: common.EncodingOption = None,
    options: common.ReadOption = None,
) -> None:
    """Write a problem as native JSON, or a result file's solution as .csv or .xlsx; or either as .xml."""
    common.check_outputs(output)
    if output and is_plan(output):
        common.protect_input(problem, output)
    found = common.load(problem, format, encoding, options)
    if output and str(output) != "-":
        write(found, output)
    else:
        common.print_json(dump_result(found) if isinstance(found, Result) else dump_problem(found))
