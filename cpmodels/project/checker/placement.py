"""Pairs each activity with its entry in the schedule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from cpmodels.core.errors import quote
from cpmodels.core.result import Violation
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode
from cpmodels.project.model.schedule import Schedule


class Placed(NamedTuple):
    """An activity, where the schedule puts it. The demands of `mode` include its `staff`."""

    activity: Activity
    start: int
    end: int
    mode: Mode
    mode_index: int
    staff: Mapping[str, str] = {}

    def uses(self, resource: str) -> bool:
        """Whether the activity takes any of a renewable resource."""
        demand = self.mode.demands.get(resource, 0)
        takes_time = self.mode.duration > 0 or (self.activity.max_hold > 0 and self.end > self.start)
        return takes_time and (demand > 0 if isinstance(demand, int) else any(demand))


def place(project: Project, schedule: Schedule) -> tuple[dict[str, Placed], list[Violation]]:
    """The activities that have a usable entry, and what is wrong with the other entries."""
    placed: dict[str, Placed] = {}
    faults = []
    entries = dict(schedule.items())
    for activity in project.activities:
        name = activity.name
        entry = entries.pop(name, None)
        if entry is None:
            if not (activity.optional or (activity.members and placed.keys().isdisjoint(activity.members))):
                faults.append(Violation("missing", f"{quote(name)} is not scheduled", (name,)))
            continue
        start, end, mode = entry
        if type(start) is type(end) is type(mode) is int and 0 <= mode < len(activity.modes):
            placed[name] = Placed(activity, start, end, activity.modes[mode], mode)
        elif start % 1 or end % 1:
            message = f"{quote(name)} runs from {start} to {end}, but times are whole numbers"
            faults.append(Violation("time", message, (name,)))
        elif mode in range(len(activity.modes)):
            placed[name] = Placed(activity, int(start), int(end), activity.modes[int(mode)], int(mode))
        else:
            message = f"{quote(name)} has modes 0 to {len(activity.modes) - 1}, not {quote(mode)}"
            faults.append(Violation("mode", message, (name,)))
    for name in entries:
        faults.append(Violation("unknown", f"the project has no activity {quote(name)}", (name,)))
    for name, team in schedule._teams.items():
        if unknown := [person for person in team if person not in project._resources]:
            message = f"{quote(name)} is staffed by {quote(unknown[0])}, but there is no such resource"
            faults.append(Violation("staff", message, (name, unknown[0])))
        elif name in placed:
            placed[name] = _staffed(placed[name], team)
    return placed, faults


def _staffed(own: Placed, team: Mapping[str, str]) -> Placed:
    demands = dict(own.mode.demands)
    for person in team:
        direct = demands.get(person, 0)
        demands[person] = direct + 1 if isinstance(direct, int) else tuple(need + 1 for need in direct)
    return own._replace(mode=Mode(own.mode.duration, demands, own.mode.name, own.mode.cost), staff=team)
