"""The parts of HTML pages that every family shares. All text from users is escaped here."""

from __future__ import annotations

import base64
import html
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from fractions import Fraction
from importlib.resources import files
from importlib.util import find_spec
from typing import Any

from cpmodels.core import registry
from cpmodels.core.errors import InputError
from cpmodels.core.progress import show_gap, show_number
from cpmodels.core.result import Result, Status
from cpmodels.display import plotting

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_MOST_PAGE_ROWS = 5000
_MOST_NOTICE_LINES = 100


def show(value: object) -> str:
    """A cell's value as plain text."""
    if isinstance(value, float | Fraction):
        return show_number(value)
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return "" if value is None else plotting.printable(value)


def text(value: object) -> str:
    """A value as HTML. A dollar sign stands in an element of its own, so that MathJax leaves it alone."""
    return html.escape(show(value)).replace("$", "<span>$</span>")


def table(rows: Sequence[Mapping[str, Any]], most: int = _MOST_PAGE_ROWS) -> str:
    """The first rows under their keys, and how many are left out."""
    shown = rows[:most]
    columns = list(dict.fromkeys(column for row in shown for column in row))
    sides = [
        "right" if all(isinstance(row.get(c), int | float | Fraction | None) for row in shown) else "left"
        for c in columns
    ]

    def line(tag: str, cells: Iterable[object]) -> str:
        pairs = zip(cells, sides, strict=True)
        inner = "".join(f'<{tag} style="text-align:{side}">{text(cell)}</{tag}>' for cell, side in pairs)
        return f"<tr>{inner}</tr>\n"

    body = "".join(line("td", map(row.get, columns)) for row in shown)
    rest = f"<p>and {len(rows) - most:,} more rows</p>" if len(rows) > most else ""
    return f"<table><thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>{rest}" if rows else ""


def notice(heading: str, lines: Sequence[object] = ()) -> str:
    """A box that draws attention."""
    rest = [f"and {len(lines) - _MOST_NOTICE_LINES:,} more"] if len(lines) > _MOST_NOTICE_LINES else []
    items = "".join(f"<li>{text(line)}</li>" for line in [*lines[:_MOST_NOTICE_LINES], *rest])
    listing = f'<ul style="margin:4px 0;max-height:16em;overflow:auto">{items}</ul>'
    style = f"border-left:4px solid {plotting.ALARM};padding:2px 12px;margin:12px 0"
    return f'<div style="{style}"><b>{text(heading)}</b>{listing}</div>'


def facts(result: Result) -> dict[str, object]:
    """The figures of a result, without those that it lacks."""
    found = {
        "status": f"{result.status}{' (interrupted)' * result.interrupted}",
        "objective": result.objective,
        "lower bound": None if result.status == Status.INFEASIBLE else show_number(result.lower_bound),
        "gap": None if result.gap is None else show_gap(result.gap),
        "time": f"{result.runtime:.2f} s",
        "found by": result.found_by,
    }
    return {name: value for name, value in found.items() if value is not None}


def notices(result: Result) -> str:
    """Why there is no solution, or the soft constraints that the solution breaks."""
    if result.status == Status.INFEASIBLE:
        return _why_infeasible(result.reason or "")
    if result.solution is None:
        return notice("No solution was found in the time given")
    broken = [f"{violation} (cost {show_number(violation.cost)})" for violation in result.violations]
    return notice("Soft constraints that are broken", broken) if broken else ""


def _why_infeasible(reason: str) -> str:
    """An explanation's text has headings, each with its list. Any other reason is one list."""
    if "\n  - " not in reason:
        return notice("No solution exists", reason.splitlines())
    parts = (part.split("\n  - ") for part in re.split(r"\n(?!  - )", reason))
    return "".join(notice(heading, lines) for heading, *lines in parts)


def picture(result: Result, dpi: int = 120) -> str:
    """The family's picture of the solution; nothing if there is none, or Matplotlib is missing."""
    draw = registry.family_of(result.problem).plot
    if draw is None or result.solution is None or not find_spec("matplotlib"):
        return ""
    try:
        image = base64.b64encode(plotting.render(draw(result.problem, result.solution), dpi=dpi)).decode()
    except InputError:  # Such as routes without coordinates.
        return ""
    return f'<img alt="The solution" style="max-width:100%" src="data:image/png;base64,{image}">'


def solution_rows(result: Result) -> Sequence[Mapping[str, Any]]:
    """The solution as a table; empty where there is none."""
    tabulate = registry.family_of(result.problem).tabulate
    return [] if result.solution is None else tabulate(result.problem, result.solution)


def cards(figures: Mapping[str, object], kind: str = "facts") -> str:
    """Named figures side by side."""
    inner = "".join(
        f"<div><dt>{text(name)}</dt><dd>{text(value)}</dd></div>" for name, value in figures.items()
    )
    return f'<dl class="{kind}">{inner}</dl>' if figures else ""


def page(
    result: Result, body: str, more_facts: Mapping[str, object] | None = None, style: str = "", lead: str = ""
) -> str:
    """A whole page: `lead`, the summary of `result`, and then `body`. It may load nothing from outside."""
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{html.escape(show(result.problem.name))}</title>
<style>{files("cpmodels.display").joinpath("pages.css").read_text("utf-8")}{style}</style>
</head>
<body>
<h1>{text(result.problem.name)}</h1>
{lead}{cards({**facts(result), **(more_facts or {})})}
{notices(result)}
{body}
</body>
</html>
"""


def plain_report(result: Result) -> str:
    """The page of a family that has no report of its own: the summary, its picture and its table."""
    parts = filter(None, (picture(result), table(solution_rows(result))))
    return page(result, "".join(f"<section>{part}</section>" for part in parts))
