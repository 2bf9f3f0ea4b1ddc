"""A schedule as it is drawn, in plots and in the report alike: bars, colours, lanes and resource usage."""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple, TypeAlias

from cpmodels.files.origin import origin_of
from cpmodels.project.analysis.outline import outline
from cpmodels.project.analysis.review import Review
from cpmodels.project.analysis.uses import demands
from cpmodels.project.model.pauses import work_spans
from cpmodels.project.model.profiles import Repeating, Steps, as_profile
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Demand, Mode, Resource, Stock
from cpmodels.project.model.schedule import Schedule

Span: TypeAlias = tuple[int, int]

_MOST_CAPACITY_STEPS = 20_000


class Hold(NamedTuple):
    """An amount of a resource that an activity has in `[start, end)`: at "work", in a "pause" or a "hold"."""

    start: int
    end: int
    amount: int
    kind: str = "work"


@dataclass(frozen=True)
class Placed:
    """An activity in the schedule. Its `needs` include its people. Those of one `series` share a colour."""

    activity: Activity
    mode: Mode
    start: int
    end: int
    work: list[Span]
    series: int
    needs: dict[str, Demand]

    @property
    def title(self) -> str:
        """The name that people know it by."""
        return self.activity.label or self.activity.name

    @property
    def pauses(self) -> list[Span]:
        """When it waits."""
        return [(end, start) for (_, end), (start, _) in pairwise(self.work)]

    @property
    def held(self) -> list[Span]:
        """The time after its work for which it keeps its resources, if there is any."""
        done = self.work[-1][1] if self.work else self.start
        return [(done, self.end)] if self.activity.max_hold and done < self.end else []

    def holds(self, resource: str) -> list[Hold]:
        """Its use of a resource. A pause keeps what the next period needs, and a hold what the last did."""
        demand, done = self.needs[resource], 0
        found: list[Hold] = []
        for k, (start, end) in enumerate(self.work):
            runs = list(_runs(demand, done, start, end))
            found += [Hold(self.work[k - 1][1], start, runs[0].amount, "pause")] * (k > 0) + runs
            done += end - start
        found += [
            Hold(*span, demand if isinstance(demand, int) else demand[-1], "hold") for span in self.held
        ]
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
    """A bar in a lane: the "work", "pause", "hold" or "setup" of the activity at `position` in `placed`."""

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
    """`placed` is in the order of a plot's rows: the user's where there is an outline, and else by start.

    Colours go by product where most activities have one, else by job where there are jobs, else by resource.
    """

    def __init__(self, project: Project, schedule: Schedule) -> None:
        self.project, self.schedule, self.review = project, schedule, Review(project, schedule)
        self.lines = outline(project)
        self.resources = [resource for resource in project.resources if resource.renewable]
        entries = [(a, schedule[a.name]) for a in project.activities if a.name in schedule]
        products = [activity.product for activity, _ in entries if not activity.members]
        by_product = len(set(products)) > 1 and 2 * products.count(None) < len(products)
        jobs = {} if by_product else _jobs(project)
        renewable = {resource.name for resource in self.resources}
        series: dict[str, int] = {}
        placed = []
        for activity, (start, end, index) in sorted(entries, key=lambda entry: entry[1][:2]):
            mode, staff = activity.modes[index], schedule._teams.get(activity.name, {})
            needs = demands(mode, staff, renewable)
            kind = (activity.product or "") if by_product else jobs.get(activity.name, next(iter(needs), ""))
            number = series.setdefault(kind, len(series)) if kind or not activity.members else 0
            work = work_spans(project, activity, index, start, staff)
            work += [(start, end)] if activity.members and start < end else []
            placed.append(Placed(activity, mode, start, end, work, number, needs))
        if project.groups or origin_of(project).order:
            rank = {line.activity.name: k for k, line in enumerate(self.lines)}
            placed.sort(key=lambda each: rank[each.activity.name])
        elif jobs:
            placed.sort(key=lambda each: each.series)
        self.placed = placed
        self.left_out = [line.activity for line in self.lines if line.activity.name not in schedule]
        lacking = "no product" if by_product else "no resource"
        self.key = {} if jobs else {name or lacking: number for name, number in series.items()}
        """The series of each product or resource, where colours go by those."""
        self.end = max([1, *(each.end for each in placed)])

    @cached_property
    def _users(self) -> dict[str, list[tuple[int, list[Hold]]]]:
        """For each resource, the positions of its activities with their holds, in the order of time."""
        users: dict[str, list[tuple[int, list[Hold]]]] = {resource.name: [] for resource in self.resources}
        for position, each in enumerate(self.placed):
            for name in each.needs:
                if holds := each.holds(name):
                    users[name].append((position, holds))
        return {name: sorted(listed, key=lambda user: user[1][0].start) for name, listed in users.items()}

    def lanes(self, resource: Resource) -> list[list[Piece]]:
        """The resource's activities in as few lanes as their overlaps allow, and at least one."""
        lanes: list[list[Piece]] = []
        busy: list[tuple[int, int]] = []
        free: list[int] = []
        before, began = None, None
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
            name, joins_batch = self.placed[position].activity.name, resource.batch and start == began
            if not joins_batch and (setup := self.project.setup_time(resource.name, before, name)):
                lane.append(Piece(start - setup, start, position, "setup"))
            before, began = name, start
            for begin, end, _, kind in holds:
                joined = lane and lane[-1][1:] == (begin, position, kind)
                lane.append(Piece(lane.pop().start if joined else begin, end, position, kind))
        return lanes or [[]]

    def levels(self, resource: Resource) -> list[Level]:
        """Usage and capacity at each change of either, from time 0 to the end of the schedule."""
        working, waiting = Counter[int](), Counter[int]()
        for position, holds in self._users[resource.name]:
            activity = self.placed[position].activity
            for start, end, amount, kind in holds:
                changes = waiting if activity.pausable and (kind != "work" or activity.members) else working
                changes[start] += amount
                changes[end] -= amount
        levels: list[Level] = []
        at_work = held = 0
        for time in sorted({0, *working, *waiting, *_changes(resource.profile, self.end)}):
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
        times = sorted({0, self.end, *(t for t in _changes(resource.profile, self.end) if t < self.end)})
        return [(start, end) for start, end in pairwise(times) if not resource.capacity_at(start)]

    def least_use(self, resource: Resource) -> list[tuple[int, int]]:
        """Each time at which the resource's minimum changes, with its value. It is 0 in a break."""
        if resource.minimum is None:
            return []
        floor = as_profile(resource.minimum)
        times = sorted({*_changes(floor, self.end), *_changes(resource.profile, self.end)})
        values = ((t, floor.at(t) if resource.capacity_at(t) else 0) for t in times if t < self.end)
        return list(Steps(list(values)).steps)

    def stock_levels(self, stock: Stock) -> list[tuple[int, int]]:
        """The level at time 0 and after each change, up to and with the end of the schedule."""
        changes = Counter(stock.deliveries)
        changes[0] += stock.initial
        for each in self.placed:
            changes[each.start] -= each.activity.consumes.get(stock.name, 0)
            changes[each.end] += each.activity.produces.get(stock.name, 0)
        times = sorted(time for time, change in changes.items() if time <= self.end and (change or not time))
        return list(zip(times, accumulate(changes[time] for time in times), strict=True))


def _changes(profile: Steps | Repeating, end: int) -> list[int]:
    """Of a pattern that repeats too often to be seen, the first cycle, and then its peak."""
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
    pairs = [(link.before, link.after) for link in project.precedences]
    for one, other in pairs + [(group.name, name) for group in project.groups for name in group.members]:
        neighbours[one].append(other)
        neighbours[other].append(one)
    part: dict[str, str] = {}
    for root in neighbours:
        pending = [root]
        while pending:
            if (name := pending.pop()) not in part:
                part[name] = root
                pending += neighbours[name]
    sizes = [size for size in Counter(part.values()).values() if size > 1]
    return part if len(sizes) > 1 and 3 * max(sizes) <= 2 * len(part) else {}
