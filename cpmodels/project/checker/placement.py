"""Pairs each activity with its entry in the schedule."""

from __future__ import annotations

from typing import NamedTuple

from cpmodels.core.errors import quote
from cpmodels.core.result import Violation
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode
from cpmodels.project.model.schedule import Schedule


class Placed(NamedTuple):
    """An activity, where the schedule puts it."""

    activity: Activity
    start: int
    end: int
    mode: Mode
    mode_index: int

    def uses(self, resource: str) -> bool:
        """Whether the activity takes any of a renewable resource."""
        demand = self.mode.demands.get(resource, 0)
        return self.mode.duration > 0 and (demand > 0 if isinstance(demand, int) else any(demand))


def place(project: Project, schedule: Schedule) -> tuple[dict[str, Placed], list[Violation]]:
    """The activities that have a usable entry, and what is wrong with the other entries."""
    placed, faults = {}, []
    entries = dict(schedule.items())
    for activity in project.activities:
        name = activity.name
        entry = entries.pop(name, None)
        if entry is None:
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
    return placed, faults
