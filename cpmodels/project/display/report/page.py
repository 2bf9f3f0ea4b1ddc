"""Puts the report together. The script draws from the data made here, and never reads it as markup."""

from __future__ import annotations

import json
from dataclasses import replace
from datetime import datetime, timedelta
from importlib.resources import files
from typing import Any

from cpmodels.core.result import Result
from cpmodels.display import pages
from cpmodels.display.pages import show
from cpmodels.display.plotting import colour
from cpmodels.files.origin import origin_of
from cpmodels.project.analysis.outline import Line, used_columns
from cpmodels.project.analysis.words import for_planners
from cpmodels.project.display import tables
from cpmodels.project.display.layout import Layout, Placed
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Demand, Resource

_MILLISECOND = timedelta(milliseconds=1)
_EPOCH = datetime(1970, 1, 1)
_SCRIPTS = ("ticks.js", "chart.js", "rows.js", "gantt.js", "usage.js", "controls.js")
_MOST_OPEN_ROWS = 50
_LONGEST_OBJECTIVE = 80


def report(result: Result) -> str:
    """The page: the finish, the summary, a zoomable Gantt chart, usage, the critical chain, and tables."""
    project: Project = result.problem
    goal = str(project.objective)
    facts: dict[str, object] = {
        "minimises": goal if len(goal) <= _LONGEST_OBJECTIVE else goal[:_LONGEST_OBJECTIVE] + "…",
        "activities": f"{len(project.activities) - len(project.groups):,}",
    }
    if result.solution is None:
        return pages.page(result, "", facts)
    layout = Layout(project, result.solution)
    if left_out := sum(activity.optional for activity in layout.left_out):
        facts["left out"] = f"{left_out:,}"
    rows = tables.plan_rows(layout, pages.solution_rows(result))
    data = json.dumps(_data(layout, rows), ensure_ascii=False, separators=(",", ":")).replace("<", r"\u003c")
    unit = f'<span class="hint">in {layout.review.days.unit}</span>'
    sections = {"critical chain": tables.chain_rows(layout, rows), **tables.further_tables(layout)}
    body = [
        _asset("chart.html"),
        *(
            f'<section><h2>{title.capitalize()}</h2><div class="long">{pages.table(table)}</div></section>'
            for title, table in sections.items()
            if table
        ),
        f"<section><details{' open' * (len(rows) <= _MOST_OPEN_ROWS)}><summary>Schedule {unit}</summary>"
        f"{pages.table(used_columns(rows))}</details></section>",
        f'<script id="data" type="application/json">{data}</script>',
        f"<script>{''.join(map(_asset, _SCRIPTS))}</script>",
    ]
    lead = pages.cards(layout.review.headline(result.lower_bound), "facts lead")
    result = replace(result, violations=tuple(for_planners(project, own) for own in result.violations))
    return pages.page(result, "\n".join(body), facts, _asset("chart.css"), lead)


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _when(project: Project, time: int, *, end: bool = False) -> str:
    return show(project.date_of(time, end=end) if project.timeline else time)


def _data(layout: Layout, rows: list[tables.Row]) -> dict[str, Any]:
    """An activity is known by the number of its row."""
    project, review, timeline = layout.project, layout.review, layout.project.timeline
    number = {line.activity.name: k for k, line in enumerate(layout.lines)}
    placed = {each.activity.name: each for each in layout.placed}
    numbers = [number[name] for name in placed]
    waits = [
        [number[before], number[after], resource and show(resource)]
        for after, own in review.floats.waits.items()
        for before, resource in own.items()
    ]
    return {
        "end": layout.end,
        "clock": timeline
        and {"start": (timeline.start - _EPOCH) // _MILLISECOND, "unit": timeline.unit // _MILLISECOND},
        "unit": review.days.unit,
        "daysOff": review.days.days_off(layout.end),
        "key": [[show(name), colour(series)] for name, series in layout.key.items()],
        "activities": [
            {"parent": number.get(line.group or "")} | _activity(layout, line, placed.get(row["ID"]), row)
            for line, row in zip(layout.lines, rows, strict=True)
        ],
        "links": [
            [number[link.before], number[link.after], link.kind.from_end, link.kind.to_end]
            for link in project.precedences
            if link.before in placed and link.after in placed
        ],
        "waits": waits,
        "resources": [_resource(layout, resource, numbers) for resource in layout.resources],
        "stocks": [
            {"name": show(own.name), "levels": layout.stock_levels(own), "limits": [own.minimum, own.maximum]}
            for own in project.stocks
        ],
    }


def _resource(layout: Layout, resource: Resource, numbers: list[int]) -> dict[str, Any]:
    lanes = layout.lanes(resource)
    return {
        "name": show(resource.name),
        "rules": show(tables.rules_text(resource)),
        "lanes": [
            [(start, end, numbers[position], kind) for start, end, position, kind in own] for own in lanes
        ],
        "levels": layout.levels(resource),
        "least": layout.least_use(resource),
    }


def _activity(layout: Layout, line: Line, each: Placed | None, row: tables.Row) -> dict[str, Any]:
    project, activity, days = layout.project, line.activity, layout.review.days

    def length(column: str) -> object:
        return days.text(row[column]) if timeline and isinstance(row[column], int | float) else row[column]

    timeline, demands = project.timeline, each.mode.demands if each else {}
    signs = {name: "%" * (origin_of(project).scales.get(name, 1) > 1) for name in demands}
    needs = [f"{name} {_amount(demand)}{signs[name]}" for name, demand in demands.items() if demand]
    details = {
        "ID": activity.name if activity.label else None,
        "start": row["start"],
        "finish": row["finish"],
        "duration": row["duration"],
        **{column: length(column) for column in ("float", "held", "late by")},
        "needs": ", ".join(needs) or None,
        **{
            column: row[column]
            for column in ("mode", "staff", "product", "consumes", "produces", "cost", "status")
        },
        "release": _when(project, activity.release) if activity.release else None,
        "due": None if activity.due is None else _when(project, activity.due, end=True),
        "deadline": None if activity.deadline is None else _when(project, activity.deadline, end=True),
    }
    drawn = {
        "id": show(activity.name),
        "title": show(activity.label or activity.name),
        "depth": line.depth,
        "isGroup": bool(activity.members),
        "details": {name: show(value) for name, value in details.items() if value is not None},
    }
    if each is None:
        return drawn
    late = layout.review.floats.late[activity.name][1]
    return drawn | {
        "start": each.start,
        "end": each.end,
        "work": each.work,
        "held": each.held,
        "due": activity.deadline if activity.due is None and activity.deadline != each.end else activity.due,
        "colour": colour(each.series),
        "critical": bool(row["critical"]),
        "float": show(row["float"]),
        "latest": late if row["float"] and not activity.members else None,
    }


def _amount(demand: Demand) -> str:
    low, high = (demand, demand) if isinstance(demand, int) else (min(demand), max(demand))
    return f"×{high}" if low == high else f"×{low}–{high}"
