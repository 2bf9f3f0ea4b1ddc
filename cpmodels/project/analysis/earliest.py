"""The forward pass of the critical path method: resources keep their calendars, but have no limits."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from cpmodels.core.threads import heeding
from cpmodels.project.analysis.clocks import NEVER, Work
from cpmodels.project.analysis.links import Arc, Links, Node


class _Point(NamedTuple):
    """A time, and what sets it: an arc, a member or a group by its name, or None for the release."""

    time: int
    cause: Arc | str | None = None


class Earliest:
    """Times before which no activity can start or end, in any of its `works`.

    With `is_chosen`, the links hold all that is done, and `max_lags` count too. The times are then the
    earliest schedule, if each activity has one exact work and the passes have `settled`.
    """

    def __init__(
        self,
        links: Links,
        works: Mapping[str, Sequence[Work]],
        *,
        is_chosen: bool,
        max_lags: bool = False,
        most_passes: int = 50,
    ) -> None:
        self._links, self._works, self._is_chosen = links, works, is_chosen
        self._has_max_lags = max_lags or is_chosen
        self._starts = dict.fromkeys(links.activities, _Point(0))
        self._ends, self._floors = dict(self._starts), dict.fromkeys(links.members, _Point(0))
        order = links.backwards({})[::-1]
        stale = set(order)
        for _ in range(most_passes):
            for node in heeding(order) if stale else ():
                if node in stale:
                    stale.remove(node)
                    stale.update(self._followers(node) if self._update(node) else ())
        self.settled = not stale

    def start(self, name: str) -> int:
        """The earliest start; `NEVER` or more if there is none."""
        return self._starts[name].time

    def end(self, name: str) -> int:
        """The earliest end; `NEVER` or more if there is none."""
        return self._ends[name].time

    def _update(self, node: Node) -> bool:
        """Whether the node's times rose."""
        name = node.name
        if node.is_entry:
            old, self._floors[name] = self._floors[name], self._limit(name, to_end=False)
            return old.time < self._floors[name].time
        before = self.start(name), self.end(name)
        place = self._span if name in self._floors else self._place
        self._starts[name], self._ends[name] = place(name, self._limit(name, to_end=True))
        return before != (self.start(name), self.end(name))

    def _followers(self, node: Node) -> Iterator[Node]:
        """The nodes whose times depend on those of this one."""
        links, name = self._links, node.name
        if node.is_entry:
            yield Node(name)
            yield from (Node(member, member in links.members) for member in links.members[name])
            return
        yield from map(Node, links.groups.get(name, ()))
        for arc in links.out_of.get(name, ()):
            yield Node(arc.head, arc.head in links.members and not arc.to_end)

    def _limit(self, name: str, *, to_end: bool) -> _Point:
        limit = _Point(0 if to_end else self._links.activities[name].release)
        for group in () if to_end else self._links.groups.get(name, ()):
            if self._floors[group].time > limit.time:
                limit = _Point(self._floors[group].time, group)
        for arc in self._links.into.get(name, ()):
            if arc.to_end == to_end and not arc.is_soft and (self._has_max_lags or arc.kind != "max_lag"):
                time = min(arc.after((self.end if arc.from_end else self.start)(arc.tail)), NEVER)
                if time >= limit.time:
                    limit = _Point(time, arc)
        return limit

    def _place(self, name: str, end: _Point) -> tuple[_Point, _Point]:
        start, works = self._limit(name, to_end=False), self._works[name]
        first, last = map(min, zip(*(work.earliest(start.time) for work in works), strict=True))
        if not end.time:
            return _Point(first, start.cause), _Point(last, start.cause)
        begin, finish = map(min, zip(*(work.earliest(start.time, end.time) for work in works), strict=True))
        return (
            _Point(begin, end.cause if begin > first else start.cause),
            _Point(finish, end.cause if finish > last else start.cause),
        )

    def _span(self, name: str, end: _Point) -> tuple[_Point, _Point]:
        members = self._links.members[name]
        first, last = min(members, key=self.start), max(members, key=self.end)
        start = _Point(self.start(first), first)
        if not self._is_chosen and len(members) < len(self._links.activities[name].members):
            start = self._floors[name]  # A member that may be left out may also be the first.
        return start, end if end.time > self.end(last) else _Point(self.end(last), last)

    def chain(self, name: str) -> list[str | Arc]:
        """What sets the end of an activity, in order of time: activities, groups and the arcs between."""
        steps: list[str | Arc] = [name]
        point, side, seen = self._ends[name], self._ends, set()
        while (cause := point.cause) is not None and (name, id(side)) not in seen:
            seen.add((name, id(side)))
            if isinstance(cause, Arc):
                steps.append(cause)
                name, side = cause.tail, self._ends if cause.from_end else self._starts
            else:
                name, side = cause, self._floors if cause in self._links.groups.get(name, ()) else side
            steps.append(name)
            point = side[name]
        return steps[::-1]
