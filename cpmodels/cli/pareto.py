"""The command `pareto`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from cpmodels.cli import common
from cpmodels.core import registry
from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Front, Number
from cpmodels.display.plotting import image_format, save
from cpmodels.files.document import json_number
from cpmodels.fronts.choice import Choice
from cpmodels.fronts.rules import RULES, RuleName
from cpmodels.verbs import fronts


def pareto(
    problem: common.ProblemArgument,
    objectives: Annotated[
        str | None, typer.Option(metavar="A,B[,C]", help="Their names; by default the problem's own.")
    ] = None,
    rule: Annotated[str | None, typer.Option(help=f"Solve for one point only: {', '.join(RULES)}.")] = None,
    weights: Annotated[str | None, typer.Option(metavar="X,Y[,Z]", help="The rule's weights.")] = None,
    goals: Annotated[str | None, typer.Option(metavar="X,Y[,Z]", help="The rule's goals.")] = None,
    norm: Annotated[float | None, typer.Option(help="The norm of goal programming: 1, 2 or inf.")] = None,
    time_limit: common.TimeLimitOption = 60,
    workers: common.WorkersOption = None,
    seed: common.SeedOption = 0,
    format: common.FormatOption = None,
    encoding: common.EncodingOption = None,
    options: common.ReadOption = None,
    json: common.JsonOption = False,
    solutions: Annotated[bool, typer.Option(help="Put each point's solution in the JSON.")] = True,
    plot: common.PlotOption = None,
) -> None:
    """Find the Pareto front of two or three objectives, or choose one point of it.

    Ctrl-C ends the search with the points found so far. With --rule, --plot draws the chosen solution.
    """
    if rule is None and (weights, goals, norm) != (None, None, None):
        raise InputError("--weights, --goals and --norm need a --rule")
    common.check_outputs(plot)
    if plot:
        image_format(plot)
    loaded = common.load_problem(problem, format, encoding, options)
    common.protect_input(problem, plot)
    names = None if objectives is None else [name.strip() for name in objectives.split(",")]
    limits: dict[str, Any] = {"time_limit": time_limit, "workers": workers, "seed": seed}
    if rule is None:
        front = fronts.pareto(loaded, names, **limits)
        found = bool(front.points)
        _show_front(front, json, solutions, plot)
    else:
        numbers: dict[str, Any] = {
            "weights": _numbers(weights, "--weights"),
            "goals": _numbers(goals, "--goals"),
        }
        choice = fronts.choose(loaded, names, rule=cast(RuleName, rule), norm=norm, **numbers, **limits)
        found = choice.solution is not None
        _show_choice(choice, json, solutions, plot)
    if not found:
        raise typer.Exit(common.NO_SOLUTION)


def _numbers(text: str | None, option: str) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers between commas, not {quote(text)}") from None


def _dump_point(problem: Any, values: tuple[Number, ...] | None, solution: Any) -> dict[str, Any]:
    dump = registry.family_of(problem).dump_solution
    return {
        "values": None if values is None else [json_number(value) for value in values],
        "solution": None if solution is None else dump(problem, solution),
    }


def _show_front(front: Front, json: bool, solutions: bool, plot: Path | None) -> None:
    if plot:
        from cpmodels.fronts.plot import plot_front

        save(plot_front(front), plot)
    found, none = ("optimal", "infeasible") if front.complete else ("feasible", "unknown")
    if json:
        points = [
            _dump_point(front.problem, p.values, p.solution if solutions else None) for p in front.points
        ]
        common.print_json(
            {
                "status": found if points else none,
                "objectives": list(front.objectives),
                "complete": front.complete,
                "continuous": front.continuous,
                "reason": front.reason,
                "points": points,
            }
        )
        return
    common.print_facts(
        {
            "problem": front.problem.name,
            "front": "complete" if front.complete else "incomplete",
            "breakpoints" if front.continuous else "points": len(front.points),
            "reason": front.reason,
        }
    )
    if front.points:
        common.say()
        common.print_table([dict(zip(front.objectives, point.values, strict=True)) for point in front.points])


def _show_choice(choice: Choice, json: bool, solutions: bool, plot: Path | None) -> None:
    family = registry.family_of(choice.problem)
    if plot and choice.solution is not None and family.plot:
        save(family.plot(choice.problem, choice.solution), plot)
    elif plot:
        common.say(
            f"warning: {plot} was not written, as there is nothing to draw", style="yellow", stderr=True
        )
    if json:
        point = _dump_point(choice.problem, choice.values, choice.solution if solutions else None)
        common.print_json(
            {"status": choice.status, "objectives": list(choice.objectives), "reason": choice.reason, **point}
        )
        return
    values = dict(zip(choice.objectives, choice.values or (), strict=False))
    common.print_facts(
        {"problem": choice.problem.name, "status": choice.status, **values, "reason": choice.reason}
    )
    if choice.solution is not None:
        common.say()
        common.print_table(family.tabulate(choice.problem, choice.solution))
