"""Puts the report together. The script draws from the data made here, and never reads it as markup."""

from __future__ import annotations

import json
from datetime import datetime, timedelta
from importlib.resources import files
from typing import Any

from cpmodels.core.result import Result
from cpmodels.display import pages
from cpmodels.display.pages import show
from cpmodels.display.plotting import colour
from cpmodels.project.display.layout import Layout, Placed
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Demand

_MILLISECOND = timedelta(milliseconds=1)
_EPOCH = datetime(1970, 1, 1)


def report(result: Result) -> str:
    """The page: the summary, a zoomable Gantt chart, the resource usage, and the schedule as a table."""
    project: Project = result.problem
    facts: dict[str, object] = {"minimises": project.objective, "activities": f"{len(project.activities):,}"}
    if result.solution is None:
        return pages.page(result, "", facts)
    layout = Layout(project, result.solution)
    facts["finish" if project.timeline else "makespan"] = _when(project, result.solution.makespan, end=True)
    data = json.dumps(_data(layout), ensure_ascii=False, separators=(",", ":")).replace("<", r"\u003c")
    tables = {"Budgets": _budgets(layout), "Schedule": pages.solution_rows(result)}
    body = [
        _asset("chart.html"),
        *(
            f"<section><details{' open' * (len(rows) <= 50)}><summary>{title}</summary>"
            f"{pages.table(rows)}</details></section>"
            for title, rows in tables.items()
            if rows
        ),
        f'<script id="data" type="application/json">{data}</script>',
        f"<script>{_asset('ticks.js')}{_asset('chart.js')}{_asset('controls.js')}</script>",
    ]
    return pages.page(result, "\n".join(body), facts, _asset("chart.css"))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _when(project: Project, time: int, *, end: bool = False) -> str:
    return show(project.date_of(time, end=end) if project.timeline else time)


def _data(layout: Layout) -> dict[str, Any]:
    timeline = layout.project.timeline
    position = {each.activity.name: k for k, each in enumerate(layout.placed)}
    return {
        "end": layout.end,
        "clock": timeline
        and {"start": (timeline.start - _EPOCH) // _MILLISECOND, "unit": timeline.unit // _MILLISECOND},
        "key": [[show(name), colour(series)] for name, series in layout.key.items()],
        "activities": [_activity(layout.project, each) for each in layout.placed],
        "links": [[position[link.before], position[link.after]] for link in layout.project.precedences],
        "resources": [
            {"name": show(resource.name), "lanes": layout.lanes(resource), "levels": layout.levels(resource)}
            for resource in layout.resources
        ],
    }


def _activity(project: Project, each: Placed) -> dict[str, Any]:
    activity = each.activity
    late = 0 if activity.due is None else each.end - activity.due
    needs = (f"{name} {_amount(demand)}" for name, demand in each.mode.demands.items() if demand)
    details = {
        "name": activity.name if activity.label else None,
        "start": _when(project, each.start),
        "end": _when(project, each.end, end=each.end > each.start),
        "duration": each.mode.duration,
        "paused for": sum(end - start for start, end in each.pauses) or None,
        "mode": each.mode.name or (activity.modes.index(each.mode) if len(activity.modes) > 1 else None),
        "needs": ", ".join(needs) or None,
        "release": _when(project, activity.release) if activity.release else None,
        "due": None if activity.due is None else _when(project, activity.due, end=True),
        "late by": late if late > 0 else None,
        "deadline": None if activity.deadline is None else _when(project, activity.deadline, end=True),
    }
    return {
        "title": show(each.title),
        "start": each.start,
        "end": each.end,
        "work": each.work,
        "due": activity.due,
        "colour": colour(each.series),
        "details": {name: show(value) for name, value in details.items() if value is not None},
    }


def _amount(demand: Demand) -> str:
    low, high = (demand, demand) if isinstance(demand, int) else (min(demand), max(demand))
    return f"×{high}" if low == high else f"×{low}–{high}"


def _budgets(layout: Layout) -> list[dict[str, Any]]:
    budgets = [resource for resource in layout.project.resources if not resource.renewable]
    return [
        {
            "resource": budget.name,
            "used": sum(
                amount
                for each in layout.placed
                if isinstance(amount := each.mode.demands.get(budget.name), int)
            ),
            "available": budget.capacity,
        }
        for budget in budgets
    ]
