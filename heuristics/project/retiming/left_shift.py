"""Moves each activity as early as it can go while all others stay, until none can move.

An activity stays where the objective may gain by its delay, or where it takes part in a rule that this does
not follow. Machines with setups or one order keep their sequence. No kernel is used, so that a small problem
which CP-SAT has solved need not wait for one.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.analysis.room import Room
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.compiled.points import Point, arcs_by_head
from cpmodels.project.compiled.spans import Spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity
from cpmodels.project.model.relations import leaves
from cpmodels.project.model.schedule import Schedule

SUPPORT = features.Support("moving activities as early as they can go", features.EXTENDED)

_MOST_CYCLES = 20_000
"""Calendars are unrolled over this many periods before the makespan, and no move goes further back."""

_Use = tuple[str, int, int, int]
"""A resource, an offset, a length or -1 for the whole span, and an amount."""


class LeftShift:
    """`stays` names the activities that are not moved."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        SUPPORT.require(compile_project(project).features)
        self._project, self._staff, self._pauses = project, schedule._teams, Spans(project)
        self._entries, self._arcs = dict(schedule.items()), arcs_by_head(project)
        self._leaves = {
            own.name: [leaf for leaf in leaves(project, own.name) if leaf in schedule]
            for own in project.groups
            if own.name in schedule
        }
        self._groups_of: defaultdict[str, list[str]] = defaultdict(list)
        for group, names in self._leaves.items():
            for name in names:
                self._groups_of[name].append(group)
        self._stale: set[str] = set()
        self._uses = {name: self._uses_of(project.activity(name)) for name in schedule}
        self.stays = self._staying()
        periods = [period for period in compile_project(project).capacities.period.tolist() if period]
        self._since = max(
            min((project.activity(name).release for name in schedule), default=0),
            schedule.makespan - _MOST_CYCLES * min(periods) if periods else 0,
        )
        self._rooms, self._before = self._new_rooms(schedule.makespan), self._sequences()

    def shifted(self, run: Run) -> Schedule:
        """The schedule once nothing can move, or when the run is done."""
        has_moved = True
        while has_moved and not run.done:
            movable = (name for name in self._entries if name not in self.stays and name not in self._leaves)
            order = sorted(movable, key=lambda name: self._entries[name][:2])
            has_moved = sum(self._shift(name) for name in order if not run.done) > 0
        for group in list(self._stale):
            self._point((group, False))
        return Schedule(self._entries, self._staff)

    def _uses_of(self, activity: Activity) -> list[_Use]:
        mode = activity.modes[self._entries[activity.name].mode]
        uses = [(person, 0, -1, 1) for person in self._staff.get(activity.name, ())]
        for name, need in mode.demands.items():
            if not self._project.resource(name).renewable:
                continue
            if (
                isinstance(need, int) or activity.pausable or activity.max_hold
            ):  # Its peak stands for one that varies.
                uses.append((name, 0, -1, need if isinstance(need, int) else max(need, default=0)))
            else:
                uses += [(name, offset, 1, amount) for offset, amount in enumerate(need)]
        return [use for use in uses if use[3] and (mode.duration or activity.max_hold)]

    def _spans(self, name: str, start: int, end: int) -> list[tuple[str, int, int, int]]:
        return [
            (resource, start + offset, end if length < 0 else start + offset + length, amount)
            for resource, offset, length, amount in self._uses[name]
        ]

    def _staying(self) -> set[str]:
        project, objective = self._project, self._project.objective
        stays = {own.activity for row in project.constraints for own in row.comparison.terms if own.is_time}
        stays.update(
            own.activity for own, factor in objective.linear.terms.items() if own.is_time and factor < 0
        )
        stays.update(name for lag in project.precedences if lag.weight for name in (lag.before, lag.after))
        ruled = {
            own.name for own in project.resources if own.weight or own.no_idle or own.batch or own.minimum
        }
        ruled.update(objective.peaks, (rule.resource for rule in project.exclusive_precedences))
        for own in map(project.activity, self._entries):
            has_best_time = (own.start_cost and "start-cost" in objective.weights) or (
                own.due is not None and "total-earliness" in objective.weights
            )
            holds = self._uses[own.name] if own.members else own.max_hold
            if (
                has_best_time
                or holds
                or own.consumes
                or own.produces
                or any(use[0] in ruled for use in self._uses[own.name])
            ):
                stays.add(own.name)
        return stays.union(*(self._leaves[name] for name in stays & self._leaves.keys()))

    def _new_rooms(self, makespan: int) -> dict[str, Room]:
        instance, held = compile_project(self._project), defaultdict[str, list[tuple[int, int, int]]](list)
        for name, (start, end, _) in self._entries.items():
            for resource, *use in self._spans(name, start, end):
                held[resource].append((use[0], use[1], use[2]))
        return {
            name: Room(
                *instance.capacity_steps(index, makespan, self._since), [*held[name], (makespan, makespan, 0)]
            )
            for index, name in enumerate(instance.resource_names)
            if name in held
        }

    def _sequences(self) -> defaultdict[str, list[tuple[str, str | None]]]:
        """By activity, each machine that keeps its sequence, and the activity before it there."""
        machines = self._project._with_setups.union(*(job for _, job in self._project._ordered_jobs))
        users: defaultdict[str, list[str]] = defaultdict(list)
        for name, (start, end, _) in (
            sorted(self._entries.items(), key=lambda item: item[1]) if machines else ()
        ):
            for machine in machines.intersection(use[0] for use in self._uses[name]) if start < end else ():
                users[machine].append(name)
        before: defaultdict[str, list[tuple[str, str | None]]] = defaultdict(list)
        for machine, names in users.items():
            for previous, following in pairwise([None, *names]):
                before[str(following)].append((machine, previous))
        return before

    def _point(self, point: Point) -> int:
        name, at_end = point
        if name in self._stale:
            starts, ends, _ = zip(*(self._entries[leaf] for leaf in self._leaves[name]), strict=True)
            self._entries[name] = self._entries[name]._replace(start=min(starts), end=max(ends))
            self._stale.remove(name)
        return self._entries[name][at_end]

    def _least(self, point: Point) -> int:
        arcs = (arc for arc in self._arcs.get(point, ()) if arc.tail in self._entries)
        return max((arc.after(self._point((arc.tail, arc.from_end))) for arc in arcs), default=0)

    def _limits(self, name: str) -> tuple[int, int]:
        """The least start and end that the lags, the groups and the sequences allow."""
        ready, least_end = self._since, self._least((name, True))
        for own in (name, *self._groups_of.get(name, ())):
            ready = max(ready, self._project.activity(own).release, self._least((own, False)))
            if own != name and (own, True) in self._arcs:
                needed = self._least((own, True))
                if all(self._entries[leaf].end < needed for leaf in self._leaves[own] if leaf != name):
                    least_end = max(least_end, needed)
        for machine, previous in self._before.get(name, ()):
            free_from = 0 if previous is None else self._entries[previous].end
            ready = max(ready, free_from + self._project.setup_time(machine, previous, name))
        return ready, least_end

    def _shift(self, name: str) -> bool:
        entry, (ready, least_end) = self._entries[name], self._limits(name)
        if ready >= entry.start:
            return False
        self._hold(name, -1)
        span = self._first_fit(self._project.activity(name), ready, least_end)
        if span:
            self._entries[name] = entry._replace(start=span[0], end=span[1])
            self._stale.update(self._groups_of.get(name, ()))
        self._hold(name, 1)
        return span is not None

    def _hold(self, name: str, sign: int) -> None:
        for resource, begin, end, amount in self._spans(name, *self._entries[name][:2]):
            self._rooms[resource].add(begin, end, -sign * amount)

    def _first_fit(self, activity: Activity, ready: int, least_end: int) -> tuple[int, int] | None:
        """The first start before the present one at which there is room, and its end."""
        now, staff = self._entries[activity.name], self._staff.get(activity.name, ())
        while (span := self._pauses.first(activity, now.mode, ready, least_end, staff)) and span[
            0
        ] < now.start:
            start = ready = span[0]
            for resource, begin, end, amount in self._spans(activity.name, *span):
                room, offset = self._rooms[resource], begin - start
                ready = max(
                    ready, room.first_fit(begin, end, now.start + offset, amount, activity.pausable) - offset
                )
            if ready == start:
                return span
        return None
