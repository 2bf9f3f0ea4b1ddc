"""The command `check`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from cpmodels.cli import common
from cpmodels.cli.solutions import read_solution
from cpmodels.core import registry
from cpmodels.core.errors import InvalidSolutionError
from cpmodels.core.family import Problem
from cpmodels.core.result import Number, Result, Violation
from cpmodels.files.document import json_number
from cpmodels.files.results import dump_violation


def check(
    problem: common.ProblemArgument,
    solution: Annotated[
        Path | None,
        typer.Argument(metavar="[SOLUTION]", help="A result, a solution in JSON, a table or a plan."),
    ] = None,
    format: common.FormatOption = None,
    encoding: common.EncodingOption = None,
    options: common.ReadOption = None,
    json: common.JsonOption = False,
) -> None:
    """Check a solution against a problem.

    A result file alone is checked against its own problem, and a problem alone is only read. The exit code
    is 1 if a hard constraint is broken.
    """
    try:
        found = common.load(problem, format, encoding, options)
    except InvalidSolutionError as error:
        if solution:
            raise
        _conclude(list(error.violations), None, [], json)
        return
    loaded = found.problem if isinstance(found, Result) else found
    if solution:
        _judge(loaded, read_solution(loaded, solution), json)
    elif isinstance(found, Result) and found.solution is not None:
        _judge(loaded, found.solution, json)
    elif json:
        common.print_json({"status": "readable", "family": loaded.family, "name": loaded.name})
    else:
        common.say(f"readable: {loaded!r}\nThere is no solution to check.")


def _judge(problem: Problem, solution: Any, json: bool) -> None:
    family = registry.family_of(problem)
    broken = family.check(problem, solution)
    soft = family.soft_violations(problem, solution) if family.soft_violations and not broken else []
    if family.reword and not json:
        broken, soft = ([family.reword(problem, one) for one in own] for own in (broken, soft))
    _conclude(broken, None if broken else family.evaluate(problem, solution), soft, json)


def _conclude(broken: list[Violation], objective: Number | None, soft: list[Violation], json: bool) -> None:
    status = "invalid" if broken else "valid"
    if json:
        common.print_json(
            {
                "status": status,
                "objective": json_number(objective),
                "violations": list(map(dump_violation, broken)),
                "soft_violations": list(map(dump_violation, soft)),
            }
        )
    else:
        common.print_facts({"status": status, "objective": objective, "violations": len(broken) or None})
        if broken or soft:
            common.say()
            common.print_table(
                [{"kind": v.kind, "violation": v.message} for v in broken]
                + [{"soft constraint": v.message, "cost": v.cost} for v in soft]
            )
    if broken:
        raise typer.Exit(common.NO_SOLUTION)
