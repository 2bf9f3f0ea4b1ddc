"""Float under resource limits: how far each activity can slip without delaying the finish.

From the last to the first, each slides to the right as far as its links, its dates, its stocks and the room
on its resources allow. It passes breaks, but overtakes nothing that is in its way. The schedule is valid
after every move, so all the float can be used at once. Without resources it is the total float of the
critical path method.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from cpmodels.project.analysis.clocks import NEVER, Clocks, Work, changes_before, has_few_changes, with_values
from cpmodels.project.analysis.days import WorkingDays
from cpmodels.project.analysis.links import Links
from cpmodels.project.analysis.room import Room
from cpmodels.project.analysis.uses import Use, demands, uses
from cpmodels.project.model.machines import is_machine
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Resource
from cpmodels.project.model.schedule import Schedule

_PASSES = 2
_LATENESS = frozenset({"max-lateness", "total-tardiness", "tardy-count", "max-tardiness"})


class _Limit(NamedTuple):
    """The latest start or end. Unless it `is_sure`, moving several activities at once might lift it."""

    time: int
    on_end: bool = True
    is_sure: bool = True
    resource: str | None = None
    by: str | None = None


class Floats:
    """`late` has the latest start and end of each activity, and `days` its float, where that is known.

    The `critical` ones have none, and lead to the finish or to a date that is just met. `waits` has, for
    each of them, those that it waits for, with the resource that it waits on, or None for a link.
    """

    def __init__(
        self,
        project: Project,
        schedule: Schedule,
        links: Links,
        clocks: Clocks,
        works: Mapping[str, Work],
        days: WorkingDays,
    ) -> None:
        self._project, self._schedule, self._links, self._clocks = project, schedule, links, clocks
        self._works, self._finish = dict(works), schedule.makespan
        self._has_dues = not _LATENESS.isdisjoint(project.objective.weights)
        self.late = {name: (entry.start, entry.end) for name, entry in schedule.items()}
        self._take_resources()
        self._take_stocks()
        self._unsure = set(self._fixed)
        self._stopped_at: dict[str, list[_Limit]] = {}
        order = [node.name for node in links.backwards({name: end for name, (_, end) in self.late.items()})]
        for name in _PASSES * [
            name for name in order if name not in links.members and name not in self._fixed
        ]:
            self._slide(name)
        self.days: dict[str, int | float] = {}
        for name in links.activities:
            if name in links.members:
                known = [member for member in links.members[name] if member in self.days]
                free = [member for member in known if not self._is_pinned(member)]
                if known:
                    self.days[name] = min(self.days[member] for member in free or known)
                continue
            spare = days.between(schedule[name].start, self.late[name][0], works[name].clock)
            if spare or name not in self._unsure or schedule[name].end == self._finish:
                self.days[name] = spare
        self._find_chain()

    def _take_resources(self) -> None:
        """Make the rooms of the resources that can be short, and find what cannot move on its own."""
        project, schedule = self._project, self._schedule
        resources = {resource.name: resource for resource in project.resources if resource.renewable}
        users: defaultdict[str, list[tuple[Use, str]]] = defaultdict(list)
        self._uses: dict[str, list[Use]] = {}
        terms = (term for row in project.constraints for term in row.comparison.terms)
        self._fixed = {term.activity for term in terms if term.is_time}
        for name, activity in self._links.activities.items():
            (start, end, index), staff = schedule[name], schedule._teams.get(name, {})
            needs, work = demands(activity.modes[index], staff, resources), self._works[name]
            varies = tuple in map(type, needs.values())
            spans = work_spans(project, activity, index, start, staff) if varies else []
            self._uses[name] = list(uses(needs, start, end, spans))
            for use in self._uses[name]:
                users[use.resource].append((use, name))
            if activity.members:
                is_fixed = bool(activity.consumes or activity.produces or (needs and start == end))
            else:
                is_fixed = bool(work.hold and needs and (varies or not work.duration)) or (
                    varies and work.pausable
                )
                if varies:
                    self._works[name] = work._replace(clock=self._clocks.of(needs))
            if is_fixed or not self._works[name].clock.is_exact:
                self._fixed.add(name)
        self._rooms: dict[str, Room] = {}
        self._next: defaultdict[str, list[tuple[str, int, str]]] = defaultdict(list)
        pools = {
            rule.resource
            for rule in project.exclusive_precedences
            if not is_machine(resources[rule.resource])
        }
        for name, listed in users.items():
            resource = resources[name]
            has_rules = resource.no_idle or resource.batch or resource.minimum is not None or name in pools
            if not self._add_room(resource, [use for use, _ in listed]) or has_rules:
                self._fixed.update(user for _, user in listed)
            for (_, before), (_, after) in pairwise(sorted(listed)) if name in project._with_setups else ():
                self._next[before].append((after, project.setup_time(name, before, after), name))
                # If a group shrank to nothing, the neighbours would change.
                self._fixed.update(own for own in (before, after) if own in self._links.members)

    def _add_room(self, resource: Resource, taken: list[Use]) -> bool:
        """Whether the capacity is of a workable size. Work may wait through a break, with all that it has."""
        values = [value for _, value in resource.profile.steps]
        highest = 0 if resource.weight else max(values)
        values = [value or highest for value in values]
        if sum(use.amount for use in taken) <= min(values):
            return True
        profile = with_values(resource.profile, values)
        if not has_few_changes([profile], self._finish):
            return False
        steps = changes_before(profile, max(1, self._finish))
        self._rooms[resource.name] = Room(steps[:, 0], steps[:, 1], [use[1:] for use in taken])
        return True

    def _take_stocks(self) -> None:
        """A later end takes from what is above a stock's minimum, and a later start from what is below."""
        levels = {stock.name: Counter(stock.deliveries) for stock in self._project.stocks}
        for name, activity in self._links.activities.items() if levels else ():
            for stock_name, amount in activity.consumes.items():
                levels[stock_name][self.late[name][0]] -= amount
            for stock_name, amount in activity.produces.items():
                levels[stock_name][self.late[name][1]] += amount
        self._stocks: dict[tuple[str, bool], Room] = {}
        for stock in self._project.stocks:
            above = levels[stock.name]
            if stock.maximum is not None:
                below = Counter({time: -change for time, change in above.items()})
                below[0] += stock.maximum - stock.initial
                self._stocks[stock.name, False] = Room.from_changes(below)
            above[0] += stock.initial - stock.minimum
            self._stocks[stock.name, True] = Room.from_changes(above)

    def _stock_rooms(self, name: str) -> Iterator[tuple[Room, int, bool]]:
        activity = self._links.activities[name]
        for amounts, on_end in ((activity.consumes, False), (activity.produces, True)):
            for stock, amount in amounts.items():
                if (stock, on_end) in self._stocks:
                    yield self._stocks[stock, on_end], amount, on_end

    def _slide(self, name: str) -> None:
        (start, end), work, groups = self.late[name], self._works[name], self._links.around(name)
        limits = [_Limit(self._finish), *self._limits(name)]
        for group in groups:
            is_first = start == self.late[group][0]
            limits += [limit for limit in self._limits(group) if limit.on_end or is_first]
        family = [own for own in (name, *groups) if self._uses[own]]
        self._occupy(family, -1)
        limits += self._shortages(name, family, min(limit.time for limit in limits if limit.on_end))
        last_end = min(limit.time for limit in limits if limit.on_end)
        last_start = min([last_end, *(limit.time for limit in limits if not limit.on_end)])
        begin, done = work.latest(last_start, max(last_end, end), start)
        if begin > start:
            self._move(name, begin, max(done, end))
            for group in groups:
                first, last = self.late[group]
                if first == start:
                    first = min(self.late[member][0] for member in self._links.members[group])
                self._move(group, first, max(last, done))
        self._occupy(family, 1)
        following = work.earliest(self.late[name][0] + 1)
        if following[0] >= NEVER:  # Its working time has run out, which is as good as a deadline.
            limits.append(_Limit(self.late[name][1]))
            following = (self.late[name][0] + 1, self.late[name][1] + 1)
        self._stopped_at[name] = stops = [limit for limit in limits if limit.time < following[limit.on_end]]
        is_sure = not stops or any(limit.is_sure for limit in stops)
        (self._unsure.discard if is_sure else self._unsure.add)(name)

    def _limits(self, name: str) -> Iterator[_Limit]:
        """All that does not depend on the room on resources."""
        activity, (start, end) = self._links.activities[name], self.late[name]
        for date in (activity.deadline, activity.due if self._has_dues else None):
            if date is not None:
                yield _Limit(max(date, end))
        for arc in self._links.out_of.get(name, ()):
            is_sure = arc.kind != "max_lag" and arc.head not in self._unsure
            yield _Limit(arc.before(self.late[arc.head][arc.to_end]), arc.from_end, is_sure, by=arc.head)
        for after, setup, machine in self._next.get(name, ()):
            yield _Limit(self.late[after][0] - setup, True, after not in self._unsure, machine, after)
        for room, amount, on_end in self._stock_rooms(name):
            yield _Limit(room.lasts(amount, end if on_end else start, self._finish), on_end)
        if name in self._fixed:
            yield from (_Limit(start, False, False), _Limit(end, True, False))
        elif activity.members and not activity.pausable:
            yield _Limit(self._works[name].clock.next_break(end))

    def _shortages(self, name: str, family: list[str], limit: int) -> Iterator[_Limit]:
        """Where an activity, or a group that it stretches, runs out of room. They may need the same."""
        for own in family:
            for resource, _, end, amount in self._uses[own]:
                if resource in self._rooms:
                    others = (use for other in family if other != own for use in self._uses[other])
                    amount += sum(use.amount for use in others if use.resource == resource)
                    tail = self.late[name][1] - end if own == name else 0
                    yield _Limit(self._rooms[resource].lasts(amount, end, limit) + tail, resource=resource)

    def _occupy(self, names: list[str], sign: int) -> None:
        for name in names:
            for resource, start, end, amount in self._uses[name]:
                if resource in self._rooms:
                    self._rooms[resource].add(start, end, -sign * amount)

    def _move(self, name: str, start: int, end: int) -> None:
        old, self.late[name] = self.late[name], (start, end)
        for room, amount, on_end in self._stock_rooms(name):
            room.add(old[on_end], self.late[name][on_end], -amount)
        shift = start - old[0]
        self._uses[name] = [
            Use(resource, first + shift, end if last == old[1] else last + shift, amount)
            for resource, first, last, amount in self._uses[name]
        ]

    def _find_chain(self) -> None:
        """Go back from the finish and from the dates that are just met, through the activities without float.

        Work that its own dates pin, such as what is done, is critical only if it holds up other work.
        """
        members, schedule = self._links.members, self._schedule
        tight = [name for name, spare in self.days.items() if not spare and name not in members]
        free = {name for name in tight if not self._is_pinned(name)}
        begun: defaultdict[tuple[str | None, int], list[str]] = defaultdict(list)
        for name, taken in self._uses.items():
            for use in taken:
                begun[use.resource, use.start].append(name)
        waits: defaultdict[str, dict[str, str | None]] = defaultdict(dict)
        pending = [name for name in tight if schedule[name].end == self._finish]
        for name in tight:
            for stop in self._stopped_at.get(name, ()):
                if not (stop.by or stop.resource) and name in free:
                    pending.append(name)
                for other in [stop.by] if stop.by else begun.get((stop.resource, stop.time), ()):
                    for waiting in free.intersection(self._first_within(other)) - {name}:
                        waits[waiting].setdefault(name, stop.resource)
        self.waits: dict[str, dict[str, str | None]] = {}
        while pending:
            if (name := pending.pop()) not in self.waits:
                self.waits[name] = waits[name]
                pending += waits[name]
        self.critical = set(self.waits)
        for group, inner in members.items():
            if not self.critical.isdisjoint(inner):
                self.critical.add(group)

    def _is_pinned(self, name: str) -> bool:
        activity, (start, end, _) = self._links.activities[name], self._schedule[name]
        if activity.members:
            return all(map(self._is_pinned, self._links.members[name]))
        ends_at_deadline = activity.deadline == end and not activity.deadline_weight
        return ends_at_deadline and self._works[name].earliest(activity.release)[0] == start

    def _first_within(self, name: str) -> list[str]:
        """An activity, or those with which a group starts."""
        found = [name]
        for own in found:
            inner = self._links.members.get(own, ())
            found += [member for member in inner if self.late[member][0] == self.late[name][0]]
        return found
