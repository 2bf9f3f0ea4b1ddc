"""A schedule as it is drawn, in plots and in the report alike: bars, colours, lanes and resource usage."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple, TypeAlias

from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.profiles import Repeating
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Demand, Mode, Resource
from cpmodels.project.model.schedule import Schedule

Span: TypeAlias = tuple[int, int]

_MOST_CAPACITY_STEPS = 20_000


class Hold(NamedTuple):
    """An amount of a resource that an activity has in `[start, end)`, at work or `paused`."""

    start: int
    end: int
    amount: int
    paused: bool = False


@dataclass(frozen=True)
class Placed:
    """An activity in the schedule. Those of one `series` share a colour."""

    activity: Activity
    mode: Mode
    start: int
    end: int
    work: list[Span]
    series: int

    @property
    def title(self) -> str:
        """The name that people know it by."""
        return self.activity.label or self.activity.name

    @property
    def pauses(self) -> list[Span]:
        """When it waits."""
        return [(end, start) for (_, end), (start, _) in pairwise(self.work)]

    def holds(self, resource: str) -> list[Hold]:
        """Its use of a resource. During a pause it keeps what its next period needs."""
        demand, done = self.mode.demands[resource], 0
        found: list[Hold] = []
        for k, (start, end) in enumerate(self.work):
            runs = list(_runs(demand, done, start, end))
            found += [Hold(self.work[k - 1][1], start, runs[0].amount, paused=True)] * (k > 0) + runs
            done += end - start
        return [hold for hold in found if hold.amount]


def _runs(demand: Demand, done: int, start: int, end: int) -> Iterator[Hold]:
    if isinstance(demand, int):
        yield Hold(start, end, demand)
        return
    for amount, periods in groupby(demand[done : done + end - start]):
        length = sum(1 for _ in periods)
        yield Hold(start, start + length, amount)
        start += length


class Piece(NamedTuple):
    """A bar in a lane: the "work", "pause" or "setup" of the activity at `position` in `placed`."""

    start: int
    end: int
    position: int
    kind: str


class Level(NamedTuple):
    """A resource from `time` until the next level."""

    time: int
    used: int
    capacity: int


class Layout:
    """`placed` is in the order of the rows. Colours go by job where there are jobs, and else by resource."""

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self.project = project
        self.resources = [resource for resource in project.resources if resource.renewable]
        entries = [(a, schedule[a.name]) for a in project.activities if a.name in schedule]
        jobs = _jobs(project)
        renewable = {resource.name for resource in self.resources}
        series: dict[str, int] = {}
        placed = []
        for activity, (start, end, index) in sorted(entries, key=lambda entry: entry[1][:2]):
            mode = activity.modes[index]
            main = next((name for name, amount in mode.demands.items() if amount and name in renewable), "")
            number = series.setdefault(jobs[activity.name] if jobs else main, len(series))
            work = work_spans(project, activity, index, start)
            placed.append(Placed(activity, mode, start, end, work, number))
        self.placed = sorted(placed, key=lambda each: each.series) if jobs else placed
        self.key = {} if jobs else {name or "no resource": number for name, number in series.items()}
        """The series of each resource, where colours go by resource."""
        self.end = max([1, *(each.end for each in placed)])

    @cached_property
    def _users(self) -> dict[str, list[tuple[int, list[Hold]]]]:
        """For each resource, the positions of its activities with their holds, in the order of time."""
        users: dict[str, list[tuple[int, list[Hold]]]] = {resource.name: [] for resource in self.resources}
        for position, each in enumerate(self.placed):
            for name in each.mode.demands:
                if name in users and (holds := each.holds(name)):
                    users[name].append((position, holds))
        return {name: sorted(listed, key=lambda user: user[1][0].start) for name, listed in users.items()}

    def lanes(self, resource: Resource) -> list[list[Piece]]:
        """The resource's activities in as few lanes as their overlaps allow, and at least one."""
        lanes: list[list[Piece]] = []
        busy: list[tuple[int, int]] = []
        free: list[int] = []
        for position, holds in self._users[resource.name]:
            start = holds[0].start
            while busy and busy[0][0] <= start:
                heapq.heappush(free, heapq.heappop(busy)[1])
            if not free:
                free.append(len(lanes))
                lanes.append([])
            number = heapq.heappop(free)
            heapq.heappush(busy, (holds[-1].end, number))
            lane = lanes[number]
            before = self.placed[lane[-1].position].activity.name if lane else None
            if setup := self.project.setup_time(resource.name, before, self.placed[position].activity.name):
                lane.append(Piece(start - setup, start, position, "setup"))
            for hold in holds:
                kind = "pause" if hold.paused else "work"
                joined = lane and lane[-1][1:] == (hold.start, position, kind)
                lane.append(Piece(lane.pop().start if joined else hold.start, hold.end, position, kind))
        return lanes or [[]]

    def levels(self, resource: Resource) -> list[Level]:
        """Usage and capacity at each change of either, from time 0 to the end of the schedule."""
        working, waiting = Counter[int](), Counter[int]()
        for _, holds in self._users[resource.name]:
            for start, end, amount, paused in holds:
                changes = waiting if paused else working
                changes[start] += amount
                changes[end] -= amount
        levels: list[Level] = []
        at_work = held = 0
        for time in sorted({0, *working, *waiting, *_capacity_changes(resource, self.end)}):
            at_work, held, capacity = (
                at_work + working[time],
                held + waiting[time],
                resource.capacity_at(time),
            )
            on_break = not capacity and not resource.weight
            level = Level(time, at_work + (0 if on_break else held), capacity)
            if time < self.end and (not levels or levels[-1][1:] != level[1:]):
                levels.append(level)
        return levels

    def breaks(self, resource: Resource) -> list[Span]:
        """When the resource has no capacity."""
        times = sorted({0, self.end, *(t for t in _capacity_changes(resource, self.end) if t < self.end)})
        return [(start, end) for start, end in pairwise(times) if not resource.capacity_at(start)]


def _capacity_changes(resource: Resource, end: int) -> list[int]:
    """Of a pattern that repeats too often to be seen, the first cycle, and then its peak."""
    profile = resource.profile
    times = [time for time, _ in profile.steps]
    if not isinstance(profile, Repeating):
        return times
    cycle = [profile.repeat_from, *(time for time in times if time > profile.repeat_from)]
    shifts = range(0, end - profile.repeat_from, profile.period)
    if len(shifts) * len(cycle) > _MOST_CAPACITY_STEPS:
        return [*times, max(cycle, key=profile.at) + profile.period]
    return times + [shift + time for shift in shifts for time in cycle]


def _jobs(project: Project) -> dict[str, str]:
    """A name for each activity's connected part of the network; empty unless the parts look like jobs."""
    neighbours: dict[str, list[str]] = {activity.name: [] for activity in project.activities}
    for link in project.precedences:
        neighbours[link.before].append(link.after)
        neighbours[link.after].append(link.before)
    part: dict[str, str] = {}
    for root in neighbours:
        pending = [root]
        while pending:
            if (name := pending.pop()) not in part:
                part[name] = root
                pending += neighbours[name]
    sizes = [size for size in Counter(part.values()).values() if size > 1]
    return part if len(sizes) > 1 and 3 * max(sizes) <= 2 * len(part) else {}
