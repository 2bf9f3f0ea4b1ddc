"""Random project networks of any size, which always have a schedule.

Activities stand in layers, and precedences join neighbouring layers only, so none is implied by others. A
capacity lies between the largest demand and the peak of the earliest-start schedule. Maximum lags and the
budget are fitted to a schedule that is built along with the project. Time and memory are linear in the size.
"""

from __future__ import annotations

import random
from bisect import bisect_right
from collections import Counter, defaultdict
from itertools import accumulate, pairwise
from math import isqrt
from typing import NamedTuple

from cpmodels.core.errors import InputError, unknown
from cpmodels.core.values import integer, rational
from cpmodels.project.model.profiles import Repeating
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode
from models_catalog.project.settings import count, refuse_above_limit, share

_WEEK, _WORKDAYS = 7, 5
_LARGEST_DEMAND = 10
_LONGEST_DURATION = 1000
_WEEKENDS = ("open", "reduced", "closed", "paused")


class _Way(NamedTuple):
    """A mode while it is drawn. Demands are by the resource's index."""

    duration: int
    demands: dict[int, int]
    cost: int


def random_project(
    *,
    activities: int = 30,
    resources: int = 4,
    density: float = 1.5,
    width: int = 0,
    usage: float = 0.5,
    tightness: float = 0.7,
    max_duration: int = 10,
    modes: int = 1,
    weekends: str = "open",
    max_lags: float = 0.0,
    seed: int = 0,
) -> Project:
    """A random project network with a chosen density and resource tightness.

    It always has a schedule.

    Parameters
    ----------
    activities
        How many there are.
    resources
        How many renewable resources there are.
    density
        The number of precedences for each activity, as far as the layers of the network allow.
    width
        The mean number of activities in a layer. With 0 it is the root of `activities`.
    usage
        The share of the resources that an activity needs.
    tightness
        At 0 the earliest-start schedule fits, and at 1 each capacity is the largest demand.
    max_duration
        The longest duration, at most 1,000.
    modes
        How many each activity has. With several, they share a budget.
    weekends
        `"open"`; `"reduced"` for half the capacity; `"closed"`, where durations are at most 5; or `"paused"`,
        which is closed with activities that pause.
    max_lags
        The share of the precedences that have a maximum lag.
    seed
        The same seed gives the same project.

    Returns
    -------
    Project
        It minimises the makespan.

    Raises
    ------
    InputError
        If an argument is out of range, or the project would be too large.

    Examples
    --------
    >>> from models_catalog.project import random_project
    >>> random_project(activities=100, density=2)
    <Project 'random-100-0': 100 activities, 4 resources, 200 precedences>
    """
    size, resources = count(activities, "activities", 0), count(resources, "resources", 0)
    usage, tightness = share(usage, "usage"), share(tightness, "tightness")
    longest, modes = count(max_duration, "max_duration", 1, _LONGEST_DURATION), count(modes, "modes")
    arc_count, max_lags = round(size * rational(density, "density", minimum=0)), share(max_lags, "max_lags")
    if weekends not in _WEEKENDS:
        raise unknown("kind of weekends", weekends, _WEEKENDS)
    if weekends != "open" and not resources:
        raise InputError("weekends need at least one resource")
    refuse_above_limit(arc_count + size * modes * max(1, round(resources * usage)), "precedences and demands")
    rng = random.Random(integer(seed, "seed", minimum=0))

    arcs = _arcs(_layers(size, count(width, "width", 0) or isqrt(size), rng), arc_count, rng)
    predecessors: list[list[int]] = [[] for _ in range(size)]
    for before, after in arcs:
        predecessors[after].append(before)
    longest = min(longest, _WORKDAYS) if weekends == "closed" else longest
    ways = [_ways(modes, longest, resources, usage, rng) for _ in range(size)]
    planned = [rng.choice(choices) for choices in ways]
    earliest = _earliest_starts(planned, predecessors)
    weeks = _weeks(ways, _peaks(planned, earliest, resources), tightness, weekends)

    project = Project(f"random-{size}-{seed}")
    for k, week in enumerate(weeks):
        project.add_resource(f"R{k + 1}", week[0] if weekends == "open" else Repeating(week))
    if modes > 1:
        project.add_resource("budget", sum(way.cost for way in planned), renewable=False)
    for k, choices in enumerate(ways):
        listed = [_mode(way, budget=modes > 1) for way in choices]
        project.add_activity(f"A{k + 1}", modes=listed, pausable=weekends == "paused")
    plan = _plan(planned, predecessors, earliest, weeks, weekends == "paused") if max_lags else []
    limited = set(rng.sample(range(len(arcs)), round(max_lags * len(arcs))))
    for k, (before, after) in enumerate(arcs):
        wait = plan[after][0] - plan[before][1] + rng.randint(0, longest) if k in limited else None
        project.add_precedence(f"A{before + 1}", f"A{after + 1}", max_lag=wait)
    return project


def _layers(size: int, width: int, rng: random.Random) -> list[range]:
    layers, first = [], 0
    while first < size:
        layers.append(range(first, min(size, first + rng.randint(width - width // 2, width + width // 2))))
        first = layers[-1].stop
    return layers


def _arcs(layers: list[range], wanted: int, rng: random.Random) -> list[tuple[int, int]]:
    """`wanted` arcs, or all that the layers allow. Each activity gets one predecessor before any gets two."""
    neighbours = list(pairwise(layers))
    first = [(rng.choice(earlier), after) for earlier, later in neighbours for after in later]
    arcs = set(rng.sample(first, min(wanted, len(first))))
    offsets = [0, *accumulate(len(earlier) * len(later) for earlier, later in neighbours)]
    for pair in rng.sample(range(offsets[-1]), min(wanted, offsets[-1])):
        if len(arcs) == wanted:
            break
        layer = bisect_right(offsets, pair) - 1
        earlier, later = neighbours[layer]
        row, column = divmod(pair - offsets[layer], len(later))
        arcs.add((earlier[row], later[column]))
    return sorted(arcs)


def _ways(modes: int, longest: int, resources: int, usage: float, rng: random.Random) -> list[_Way]:
    """Modes from the fastest, which needs and costs the most, to the slowest."""

    def falling(top: int) -> list[int]:
        return sorted((rng.randint(1, top) for _ in range(modes)), reverse=True)

    needed = min(resources, max(1, int(usage * resources + rng.random())))
    demands = {k: falling(_LARGEST_DEMAND) for k in sorted(rng.sample(range(resources), needed))}
    return [
        _Way(duration, {k: amounts[mode] for k, amounts in demands.items()}, cost)
        for mode, (duration, cost) in enumerate(zip(falling(longest)[::-1], falling(10), strict=True))
    ]


def _mode(way: _Way, *, budget: bool) -> Mode:
    demands = {f"R{k + 1}": amount for k, amount in way.demands.items()}
    return Mode(way.duration, demands | {"budget": way.cost} if budget else demands)


def _earliest_starts(ways: list[_Way], predecessors: list[list[int]]) -> list[int]:
    starts: list[int] = []
    for listed in predecessors:
        starts.append(max((starts[before] + ways[before].duration for before in listed), default=0))
    return starts


def _peaks(ways: list[_Way], starts: list[int], resources: int) -> list[int]:
    changes: list[Counter[int]] = [Counter() for _ in range(resources)]
    for way, start in zip(ways, starts, strict=True):
        for k, amount in way.demands.items():
            changes[k][start] += amount
            changes[k][start + way.duration] -= amount
    return [max(accumulate(change[time] for time in sorted(change)), default=0) for change in changes]


def _weeks(ways: list[list[_Way]], peaks: list[int], tightness: float, weekends: str) -> list[list[int]]:
    """Each resource's capacity on the days of a week."""
    largest = [1] * len(peaks)
    for choices in ways:
        for k, amount in choices[0].demands.items():
            largest[k] = max(largest[k], amount)
    weeks = []
    for least, peak in zip(largest, peaks, strict=True):
        full = least + round((1 - tightness) * max(0, peak - least))
        weekend = {"open": full, "reduced": max(least, full // 2)}.get(weekends, 0)
        weeks.append([full] * _WORKDAYS + [weekend] * (_WEEK - _WORKDAYS))
    return weeks


def _plan(
    ways: list[_Way], predecessors: list[list[int]], earliest: list[int], weeks: list[list[int]], paused: bool
) -> list[tuple[int, int]]:
    """The start and end of each activity in some schedule. Starts never fall, which keeps the work linear.

    Pausing activities are placed on the workdays alone, and the weekends are put in afterwards.
    """
    days = _WORKDAYS if paused else _WEEK
    used: list[defaultdict[int, int]] = [defaultdict(int) for _ in weeks]
    plan, now = [(0, 0)] * len(ways), 0
    for activity in sorted(range(len(ways)), key=earliest.__getitem__):
        way = ways[activity]
        now = end = max([now, *(plan[before][1] for before in predecessors[activity])])
        while end < now + way.duration:
            if any(used[k][end] + amount > weeks[k][end % days] for k, amount in way.demands.items()):
                now = end + 1
            end += 1
        for k, amount in way.demands.items():
            for time in range(now, end):
                used[k][time] += amount
        plan[activity] = now, end

    def on_calendar(time: int) -> int:
        return time // days * _WEEK + time % days

    return [(on_calendar(start), on_calendar(end - 1) + 1) for start, end in plan]
