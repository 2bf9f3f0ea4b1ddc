"""The activities in the order of the user's rows, with each group just before its members."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from cpmodels.files.origin import origin_of
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity


class Line(NamedTuple):
    """An activity, the number of groups around it, and the innermost of them."""

    activity: Activity
    depth: int
    group: str | None


def outline(project: Project) -> list[Line]:
    """Each activity once. One that is in several groups stands in the first of them."""
    rank = {name: k for k, name in enumerate(origin_of(project).order)}
    known, parent = len(rank), dict[str, str]()
    for k, activity in enumerate(project.activities):
        own = [name for name in activity.members if name not in parent]
        parent |= dict.fromkeys(own, activity.name)
        rank.setdefault(activity.name, min((rank[name] for name in own), default=known + k))
    inside: defaultdict[str | None, list[Activity]] = defaultdict(list)
    for activity in sorted(project.activities, key=lambda own: rank[own.name], reverse=True):
        inside[parent.get(activity.name)].append(activity)
    lines, waiting = [], [Line(activity, 0, None) for activity in inside[None]]
    while waiting:
        lines.append(line := waiting.pop())
        name = line.activity.name
        waiting += [Line(member, line.depth + 1, name) for member in inside.get(name, ())]
    return lines


def used_columns(rows: Sequence[Mapping[str, Any]], order: Iterable[str] = ()) -> list[dict[str, Any]]:
    """The rows with the same columns, in that `order` or as they come, and without those that are empty."""
    listed = dict.fromkeys(order or (column for row in rows for column in row))
    columns = [column for column in listed if any(row.get(column) is not None for row in rows)]
    return [{column: row.get(column) for column in columns} for row in rows]
