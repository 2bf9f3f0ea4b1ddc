"""The tables that the report and the workbook share. They give time as planners count it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from cpmodels.core.values import plain
from cpmodels.project.analysis.outline import used_columns
from cpmodels.project.checker import soft_violations
from cpmodels.project.checker.measures import objective_value
from cpmodels.project.checker.placement import place
from cpmodels.project.display.layout import Layout
from cpmodels.project.model.objectives import Objective, PeakUse, as_objective
from cpmodels.project.model.records import Anchoring, Precedence, Resource

Row: TypeAlias = dict[str, Any]

_KINDS = dict(zip(Anchoring, ("FS", "SS", "FF", "SF"), strict=True))
_COPIED = ("mode", "resources", "staff", "product", "consumes", "produces", "cost", "status")


def plan_rows(layout: Layout, solution: Sequence[Mapping[str, Any]]) -> list[Row]:
    """A row for each of the layout's `lines`, from the rows of the `solution`. All have every column."""
    review, by_name = layout.review, {row["activity"]: row for row in solution}
    days, floats, links = review.days, review.floats, defaultdict[str, list[str]](list)
    for link in layout.project.precedences:
        links[link.after].append(_link_text(layout, link))
    rows = []
    for activity, _, _ in layout.lines:
        name, given = activity.name, by_name[activity.name]
        duration = held = late = None
        if name in review.works:
            (start, end, _), work = layout.schedule[name], review.works[name]
            duration = (
                days.between(start, end) if activity.members else days.length(work.duration, work.clock)
            )
            held = given.get("held") and days.between(end - given["held"], end, work.clock)
            late = (
                days.between(activity.due, end)
                if activity.due is not None and 0 <= activity.due < end
                else None
            )
        rows.append(
            {
                "ID": name,
                "name": activity.label,
                "start": given.get("start_date") or given.get("start"),
                "finish": given.get("end_date") or given.get("end"),
                "duration": duration,
                "float": floats.days.get(name),
                "critical": "yes" if name in floats.critical else None,
                "predecessors": ", ".join(links.get(name, ())) or None,
                "held": held,
                "late by": late,
                **{column: given.get(column) for column in _COPIED},
            }
        )
    return rows


def _link_text(layout: Layout, link: Precedence) -> str:
    """As a task table states it, such as "7SS+2"; and then any maximum lag."""
    days, clock = layout.review.days, layout.review.clocks.of(working=link._working)
    text = link.before
    if link.min_lag or link.kind is not Anchoring.END_START:
        text += " " * (not text[-1].isdigit()) + _KINDS[link.kind]
    if link.min_lag:
        text += f"{'-' if link.min_lag < 0 else '+'}{days.length(abs(link.min_lag), clock)}"
    return text if link.max_lag is None else f"{text} (at most {days.length(link.max_lag, clock)})"


def chain_rows(layout: Layout, plan: Sequence[Row]) -> list[Row]:
    """The critical activities in the order of time, each with those that it waits for."""
    floats, schedule = layout.review.floats, layout.schedule
    rows: list[Row] = []
    for row in plan:
        if row["critical"] and row["ID"] not in layout.review.links.members:
            waits = floats.waits.get(row["ID"], {}).items()
            causes = ", ".join(f"{name} (on {resource})" if resource else name for name, resource in waits)
            shown = {column: row[column] for column in ("ID", "name", "start", "finish", "duration")}
            rows.append(shown | {"waits for": causes or None})
    return used_columns(sorted(rows, key=lambda row: schedule[row["ID"]][:2]))


def further_tables(layout: Layout) -> dict[str, list[Row]]:
    """By title, the tables of the objective, choices, stocks and budgets, where they have rows."""
    tables = {
        "objective": _objective(layout),
        "choices": list(_choices(layout)),
        "stocks": used_columns(list(_stocks(layout))),
        "budgets": list(_budgets(layout)),
    }
    return {title: rows for title, rows in tables.items() if rows}


def rules_text(resource: Resource) -> str | None:
    """A resource's skills and rules, if it has any."""
    rules = {"no idle time": resource.no_idle, "batches": resource.batch, "least use": resource.minimum}
    return ", ".join([*resource.skills, *(text for text, rule in rules.items() if rule)]) or None


def _objective(layout: Layout) -> list[Row]:
    """Each part of an objective that has several. Their costs add up to it."""
    project, schedule, goal = layout.project, layout.schedule, layout.project.objective
    parts = [(name, Objective({name: 1}), weight) for name, weight in goal.weights.items()]
    parts += [(f"peak use of {name}", PeakUse({name: 1}), weight) for name, weight in goal.peaks.items()]
    rows: list[Row] = []
    placed, broken = place(project, schedule)[0], soft_violations(project, schedule)
    for title, part, weight in parts:
        value = objective_value(project, placed, part)
        rows.append(
            {"part": title, "value": plain(value), "weight": plain(weight), "cost": plain(weight * value)}
        )
    if goal.linear.terms or goal.linear.constant:
        linear = objective_value(project, placed, as_objective(goal.linear))
        rows.append({"part": "linear terms", "cost": plain(linear)})
    for title, is_skipped in (("work left out", True), ("soft constraints", False)):
        if costs := [own.cost or 0 for own in broken if (own.kind == "skipped") == is_skipped]:
            rows.append({"part": title, "cost": sum(costs)})
    return rows if len(rows) > 1 else []


def _choices(layout: Layout) -> Iterator[Row]:
    for choice in layout.project.choices:
        names = dict.fromkeys(name for branch in choice.branches for name in branch)
        done = [name for name in names if name in layout.schedule]
        yield {
            "done": ", ".join(done) or "nothing",
            "left out": ", ".join(own for own in names if own not in done),
        }


def _stocks(layout: Layout) -> Iterator[Row]:
    for stock in layout.project.stocks:
        levels = [level for _, level in layout.stock_levels(stock)]
        seen = {"initial": stock.initial, "lowest": min(levels), "highest": max(levels), "final": levels[-1]}
        yield {"stock": stock.name, **seen, "minimum": stock.minimum, "maximum": stock.maximum}


def _budgets(layout: Layout) -> Iterator[Row]:
    for budget in layout.project.resources:
        if not budget.renewable:
            amounts = (each.mode.demands.get(budget.name) for each in layout.placed)
            used = sum(amount for amount in amounts if isinstance(amount, int))
            yield {"resource": budget.name, "used": used, "available": budget.capacity}
