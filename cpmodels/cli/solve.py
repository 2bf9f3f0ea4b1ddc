"""The command `solve`."""

from __future__ import annotations

import inspect
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from cpmodels.cli import common
from cpmodels.cli.common import say
from cpmodels.cli.solutions import read_solution
from cpmodels.core import registry
from cpmodels.core.errors import InputError
from cpmodels.core.explanation import Explanation
from cpmodels.core.family import Family, Problem
from cpmodels.core.progress import show_gap, show_number
from cpmodels.core.result import Result, Status
from cpmodels.display.plotting import image_format
from cpmodels.files import results
from cpmodels.verbs import explaining, solving, storing

_OWN_TABLE = "own table"
_ROWS_ON_A_TERMINAL = 60
_SECONDS_TO_EXPLAIN = (1.0, 30.0)


def solve(
    problem: common.ProblemArgument,
    method: Annotated[str, typer.Option("--method", "-m", help="auto, cpsat or a heuristic.")] = "auto",
    time_limit: common.TimeLimitOption = 60,
    workers: common.WorkersOption = None,
    seed: common.SeedOption = 0,
    hint: Annotated[Path | None, typer.Option(help="A result or a solution to start from.")] = None,
    max_evaluations: Annotated[int | None, typer.Option(help="Stop after so many evaluations.")] = None,
    settings: common.SetOption = None,
    format: common.FormatOption = None,
    encoding: common.EncodingOption = None,
    options: common.ReadOption = None,
    json: common.JsonOption = False,
    output: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="<path>",
            help="Write the result (.json), its table (.csv, .xlsx) or the plan (.xml, .xer). Repeatable.",
        ),
    ] = None,
    write_back: Annotated[
        Path | None, typer.Option(help="Write the table of tasks that was read, with the new dates.")
    ] = None,
    report: Annotated[Path | None, typer.Option(help="Write a self-contained HTML page.")] = None,
    plot: common.PlotOption = None,
    explain: Annotated[bool, typer.Option(help="Say why, if the problem is infeasible.")] = True,
) -> None:
    """Find a checked solution, a proven bound and the gap.

    Ctrl-C ends the search with the best result so far.
    """
    outputs = output or []
    common.check_outputs(*outputs, write_back, report, plot)
    kinds = {
        path: "plan" if storing.is_plan(path) else storing.require_kind(path, tables=True) for path in outputs
    }
    loaded = common.load_problem(problem, format, encoding, options)
    common.protect_input(problem, *outputs, write_back, report, plot)
    for path in outputs:
        storing.plan_writer(loaded, path, solved=True)  # A refusal comes before the search.
    if write_back:
        kinds[write_back] = _own_table(loaded, write_back)
    family = registry.family_of(loaded)
    if plot:
        _require_picture(family, plot)
    result = solving.solve(
        loaded,
        method=method,
        time_limit=time_limit,
        workers=workers,
        seed=seed,
        hint=hint and read_solution(loaded, hint),
        max_evaluations=max_evaluations,
        **common.parse_settings(settings, [*inspect.signature(solving.solve).parameters, "run"]),
    )
    _write(result, kinds, plot)
    explanation = _explanation(result, time_limit, workers, seed) if explain and family.explain else None
    if report:
        from cpmodels.facade import plots

        plots.report(replace(result, reason=str(explanation)) if explanation else result, report)
    if json:
        _print_json(result, explanation)
    else:
        _print(result, family, explanation)
    if result.solution is None:
        raise typer.Exit(common.NO_SOLUTION)


def _own_table(problem: Problem, path: Path) -> str:
    storing.plan_writer(problem, path, "table", solved=True)
    if path.suffix.lower() != ".xlsm" and storing.require_kind(path, tables=True) != "table":
        raise InputError(f"{path}: a table is written as .csv, .tsv or .xlsx")
    return _OWN_TABLE


def _require_picture(family: Family, plot: Path) -> None:
    if family.plot is None:
        raise InputError(f"the family '{family.name}' has no plot")
    image_format(plot)


def _write(result: Result, kinds: dict[Path, str], plot: Path | None) -> None:
    needs_solution = [path for path, kind in kinds.items() if kind != "json"] + ([plot] if plot else [])
    skipped = needs_solution if result.solution is None else []
    for path in kinds:
        if path not in skipped:
            storing.write(result, path, "table" if kinds[path] == _OWN_TABLE else None)
    if plot and plot not in skipped:
        from cpmodels.facade import plots

        plots.plot(result, path=plot)
    for path in skipped:
        say(f"warning: {path} was not written, as there is no solution", style="yellow", stderr=True)


def _explanation(result: Result, time_limit: float, workers: int | None, seed: int) -> Explanation | None:
    if result.status is not Status.INFEASIBLE or result.interrupted:
        return None
    least, most = _SECONDS_TO_EXPLAIN
    seconds = min(max(time_limit - result.runtime, least), most)
    try:
        return explaining.explain(result, time_limit=seconds, workers=workers, seed=seed)
    except InputError as error:
        say(f"warning: no explanation: {error}", style="yellow", stderr=True)
        return None


def _print_json(result: Result, explanation: Explanation | None) -> None:
    common.print_json(
        {
            **results.summarise(result),
            "explanation": explanation and explanation.to_dict(),
            "violations": [results.dump_violation(violation) for violation in result.violations],
            "solution": results.dump_solution(result),
        }
    )


def _print(result: Result, family: Family, explanation: Explanation | None) -> None:
    solved, infeasible = result.solution is not None, result.status is Status.INFEASIBLE
    common.print_facts(
        {
            "problem": result.problem.name,
            "status": f"{result.status}{' (interrupted)' if result.interrupted else ''}",
            **(family.headline(result) if solved and family.headline else {}),
            "objective": _credited(show_number(result.objective), result.found_by) if solved else None,
            "lower bound": None
            if infeasible
            else _credited(show_number(result.lower_bound), result.bound_by),
            "gap": show_gap(result.gap) if solved else None,
            "time": f"{result.runtime:.2f} s",
            "reason": None if explanation and explanation.summary else result.reason,
        }
    )
    if explanation:
        say(f"\n{explanation}")
    if result.violations:
        say()
        soft = (family.reword(result.problem, v) if family.reword else v for v in result.violations)
        common.print_table([{"soft constraint": v.message, "cost": v.cost} for v in soft])
    rows = family.tabulate(result.problem, result.solution) if solved else []
    if rows:
        shown = _ROWS_ON_A_TERMINAL if sys.stdout is not None and sys.stdout.isatty() else len(rows)
        say()
        common.print_table(rows[:shown])
        if shown < len(rows):
            say(f"... and {len(rows) - shown:,} more rows, which --output plan.csv writes")


def _credited(number: str, method: str | None) -> str:
    return f"{number} ({method})" if method else number
