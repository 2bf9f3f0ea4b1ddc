"""The lags and the groups between some activities, as a graph."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from cpmodels.project.analysis.clocks import Clock, Clocks
from cpmodels.project.model.project import Project


class Arc(NamedTuple):
    """`point(head) - point(tail) >= lag`. It is the `kind` of constraint at `position` in the project."""

    tail: str
    from_end: bool
    head: str
    to_end: bool
    lag: int
    clock: Clock | None
    kind: str
    position: int
    is_soft: bool = False

    def after(self, time: int) -> int:
        """The earliest point of the head, if that of the tail is `time`."""
        return self.clock.reach(self.clock.worked(time) + self.lag) if self.clock else time + self.lag

    def before(self, time: int) -> int:
        """The latest point of the tail, if that of the head is `time`."""
        return self.clock.start_of(self.clock.worked(time) - self.lag) if self.clock else time - self.lag


class Node(NamedTuple):
    """An activity. A group has a second node, its entry, which comes before its members."""

    name: str
    is_entry: bool = False


class Links:
    """The arcs `into` and `out_of` each of the activities that are `done`, and the `groups` that it is in."""

    def __init__(self, project: Project, done: Collection[str], clocks: Clocks) -> None:
        self.activities = {own.name: own for own in project.activities if own.name in done}
        self.into: defaultdict[str, list[Arc]] = defaultdict(list)
        self.out_of: defaultdict[str, list[Arc]] = defaultdict(list)
        self.groups: defaultdict[str, list[str]] = defaultdict(list)
        self.members = {
            name: [member for member in activity.members if member in done]
            for name, activity in self.activities.items()
            if activity.members
        }
        self._places = {name: k for k, name in enumerate(self.members)}
        for name, members in self.members.items():
            for member in members:
                self.groups[member].append(name)
        for arc in all_arcs(project, clocks):
            if arc.tail in done and arc.head in done:
                self.into[arc.head].append(arc)
                self.out_of[arc.tail].append(arc)

    def around(self, name: str) -> list[str]:
        """All the groups that an activity is in, directly or not, each before those that it is in."""
        found = list(self.groups.get(name, ()))
        for group in found:
            found += [outer for outer in self.groups.get(group, ()) if outer not in found]
        return sorted(found, key=self._places.__getitem__)

    def backwards(self, ends: Mapping[str, int]) -> list[Node]:
        """Each node after all that follow it by a minimum lag, cycles aside; otherwise by falling end."""
        nodes = [*map(Node, self.activities), *(Node(name, True) for name in self.members)]
        nodes.sort(key=lambda node: -ends.get(node.name, 0))
        place = {node: k for k, node in enumerate(nodes)}
        earlier = [[place[other] for other in self._before(node)] for node in nodes]
        waiting = [0] * len(nodes)
        for others in earlier:
            for other in others:
                waiting[other] += 1
        ready = [k for k, count in enumerate(waiting) if not count]
        order, in_cycles = list[Node](), (k for k in range(len(nodes)) if waiting[k] > 0)
        while len(order) < len(nodes):
            k = heapq.heappop(ready) if ready else next(in_cycles)
            order.append(nodes[k])
            waiting[k] = -1
            for other in earlier[k]:
                waiting[other] -= 1
                if not waiting[other]:
                    heapq.heappush(ready, other)
        return order

    def _before(self, node: Node) -> Iterator[Node]:
        is_group = node.name in self.members
        for arc in self.into.get(node.name, ()):
            if arc.kind != "max_lag" and (not is_group or arc.to_end != node.is_entry):
                yield Node(arc.tail)
        if is_group and not node.is_entry:
            yield from map(Node, self.members[node.name])
        else:
            yield from (Node(group, True) for group in self.groups.get(node.name, ()))


def all_arcs(project: Project, clocks: Clocks) -> Iterator[Arc]:
    """Those of the lags and of the exclusive precedences."""
    for k, link in enumerate(project.precedences):
        clock = clocks.of(working=link._working) if link._working else None
        tail, head = (link.before, link.kind.from_end), (link.after, link.kind.to_end)
        is_soft = link.weight is not None
        if link.min_lag is not None:  # A lag of 0 keeps the two points in order, even within a break.
            yield Arc(*tail, *head, link.min_lag, clock if link.min_lag else None, "min_lag", k, is_soft)
        if link.max_lag is not None:
            yield Arc(*head, *tail, -link.max_lag, clock, "max_lag", k, is_soft)
    for k, rule in enumerate(project.exclusive_precedences):
        yield Arc(rule.before, True, rule.after, False, 0, None, "exclusive_precedence", k)
