"""Moves started work to stand-ins, where it double-booked a person or broke the rules of a machine.

Such a resource cannot just get more capacity. Of the activities in conflict, the one that ends last stays on
it, so it is free no sooner than it really is.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from cpmodels.core.result import Violation
from cpmodels.project.checker import check
from cpmodels.project.model.profiles import Steps, changes
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode
from cpmodels.project.model.schedule import Schedule
from cpmodels.project.model.solutions import as_schedule
from cpmodels.project.replanning.capacities import takes_one_at_a_time

_NUMBER = re.compile(r" \(\d+\)$")


def person_behind(project: Project, name: str) -> str:
    """The person for whom an earlier replanning made that stand-in; or else the name itself."""
    return name if name in project._resources else _NUMBER.sub("", name)


def with_stand_ins(project: Project, past: Schedule, now: int) -> Schedule:
    """Add the stand-ins to the project, and return the past with them in its teams."""
    stand_ins, moved = _StandIns(project, past, now), set[tuple[str, str]]()
    while moves := set(stand_ins.moves()) - moved:
        for resource, name in sorted(moves, key=lambda move: (past[move[1]], move)):
            stand_ins.take_over(resource, name)
        moved |= moves
    return stand_ins.past()


class _StandIns:
    def __init__(self, project: Project, past: Schedule, now: int) -> None:
        self._project, self._entries, self._now = project, dict(past.items()), now
        self._teams = {name: dict(team) for name, team in past._teams.items()}
        self._steps: defaultdict[str, dict[str, dict[int, int]]] = defaultdict(dict)
        """By resource and stand-in, the steps of its capacity. It is there only for the work that it does."""

    def past(self) -> Schedule:
        return Schedule(self._entries, self._teams)

    def moves(self) -> Iterator[tuple[str, str]]:
        """Pairs of a resource and an activity that is to leave it."""
        for found in check(self._project, as_schedule(self._project, self.past())):
            if found.kind == "setup" and len(found.names) == 2:
                self._shorten_first_setup(*found.names)
            elif found.kind == "same_order":
                one, other, *names = found.names
                pairs = zip((one, one, other, other), names, strict=True)
                started = [pair for pair in pairs if pair[1] in self._entries]
                yield from sorted(started, key=lambda pair: self._end(pair[1]))[:1]
            elif found.kind in ("capacity", "setup", "idle", "batch"):
                yield from ((found.names[0], name) for name in self._leaving(found))

    def _leaving(self, found: Violation) -> list[str]:
        resource, *names = found.names
        if found.kind == "idle":  # Without the last before the gap, the one before that would leave a gap.
            last = self._entries.get(names[0])
            names += [name for name, own in self._entries.items() if last and own.start < last.start]
        started = sorted((name for name in names if self._uses(name, resource)), key=self._end)
        if found.kind != "capacity":
            return started[:-1]
        if len(started) > 1 and takes_one_at_a_time(self._project, self._project.resource(resource)):
            return started[:-1]
        # These worked through a break, which others waited through.
        finished = (name for name in started if self._end(name) <= self._now)
        return [name for name in finished if not self._project.activity(name).pausable]

    def _uses(self, name: str, resource: str) -> bool:
        if name not in self._entries:
            return False
        mode = self._project.activity(name).modes[self._entries[name].mode]
        return resource in mode.demands or resource in self._teams.get(name, ())

    def _end(self, name: str) -> int:
        return self._entries[name].end

    def _shorten_first_setup(self, machine: str, name: str) -> None:
        project = self._project
        if name in self._entries:
            own, start = project._product_setups[machine], self._entries[name].start
            first = {product: min(time, start) for product, time in own.first.items()}
            project._product_setups[machine], project._instance = replace(own, first=first), None

    def take_over(self, resource: str, name: str) -> None:
        """Let a stand-in do what the activity does on the resource."""
        project, (start, end, index) = self._project, self._entries[name]
        activity, real = project.activity(name), project.resource(resource)
        mode, team = activity.modes[index], self._teams.get(name, {})
        need = mode.demands.get(resource, 1)
        amount = 1 if real.skills else need if isinstance(need, int) else max(need)
        end = max(end, self._now) if activity.max_hold else end
        works = changes(real.profile, start, end) if activity.pausable else [(start, 1)]
        stand_in, steps = self._free_from(resource, start)
        steps.update({time: amount * bool(value) for time, value in works} | {end: 0})
        if stand_in in project._resources:
            project.update_resource(stand_in, capacity=Steps(steps))
        else:
            project.add_resource(stand_in, Steps(steps), skills=real.skills)
        if resource in team:
            team[stand_in] = team.pop(resource)
        if resource in mode.demands:
            demands = {stand_in if own == resource else own: need for own, need in mode.demands.items()}
            modes = list(activity.modes)
            modes[index] = Mode(mode.duration, demands, mode.name, mode.cost)
            project.update_activity(name, modes=modes)

    def _free_from(self, resource: str, start: int) -> tuple[str, dict[int, int]]:
        known = self._steps[resource]
        free = (name for name, steps in known.items() if max(steps) <= start)
        new = (name for k in count(2) if (name := f"{resource} ({k})") not in self._project._resources)
        name = next(free, None) or next(new)
        return name, known.setdefault(name, {0: 0})
