"""The kernels that anneal an order of rigid jobs, by exchanging two stretches of it.

That covers moving a job or a few (Or-opt), the one 3-opt move that reverses nothing, and swaps. Within a
stretch the distances stay, so sums over places bound a move's cost from below in constant time. Only a move
that passes this bound is priced job by job. Costs are floats: they guide the search, and prove nothing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inlined, inner, int64, kernel
from cpmodels.core.tables import Table
from heuristics.search.rng import Rng, below, uniform

JOB = np.dtype(
    [(name, np.int64) for name in ("release", "latest", "first_term", "last_term", "place")]
    + [("lateness", np.float64)],
    align=True,
)
"""A job must start by `latest`. `lateness` is what it adds to its start to give its greatest lateness."""
TERM = np.dtype([("after", np.int64), ("slope", np.float64), ("jump", np.float64)], align=True)
"""A start that lies beyond `after` costs `jump`, and `slope` for each period."""
PLACE = np.dtype(
    [(name, np.int64) for name in ("job", "start", "chain")]
    + [(name, np.float64) for name in ("cost", "jumps", "slope", "waits", "late_before", "late_after")],
    align=True,
)
"""`chain` is the start if no job waited for its release. The next four are sums over the earlier places: of
costs, of the jumps among them, of slopes, and of slopes times `start - chain`. `late_before` is the greatest
lateness at an earlier place, and `late_after` that of the chain from here on."""
STATUS = np.dtype([("cost", np.float64), ("best", np.float64), ("best_fits", np.int64)], align=True)

_LONGEST_BLOCK = 3
_NEAR_ONCE, _NEAR_TWICE, _SWAP = 0.55, 0.35, 0.15
"""The shares of the moves that join a near pair of jobs, that join two such pairs, and that swap two jobs."""


class Tour(NamedTuple):
    """A dummy job, the last one, opens the order at time 0 and closes it at the makespan."""

    distance: Ints
    near: Ints
    """By job, those that follow it with the least waste."""
    jobs: Table
    terms: Table
    lateness_weight: float
    guide: float
    """A part of the dummy's slope that only leads the search across plateaus, and is no real cost."""
    places: Table
    """The dummy, the jobs, the dummy again, and a row for the sums of all."""
    moved: Ints
    best: Ints
    status: Table


@inlined
def _price(tour: Tour, job: int, start: int) -> tuple[float, float, float]:
    """The cost of a job's start, the jumps in that cost, and its slope."""
    cost = jumps = slope = 0.0
    for index in range(tour.jobs[np.uint32(job)].first_term, tour.jobs[np.uint32(job)].last_term):
        term = tour.terms[np.uint32(index)]
        if start > term.after:
            cost, jumps, slope = (
                cost + term.slope * (start - term.after),
                jumps + term.jump,
                slope + term.slope,
            )
    return cost + jumps, jumps, slope


@kernel
def retime(tour: Tour, first: int) -> None:
    """Bring the places up to date from `first` on, and keep the order if it is the best."""
    places, status, end = tour.places, tour.status[0], len(tour.places) - 1
    for index in range(first, end):
        before, own, after = (
            places[np.uint32(index - 1)],
            places[np.uint32(index)],
            places[np.uint32(index + 1)],
        )
        job, distance = (
            tour.jobs[np.uint32(own.job)],
            tour.distance[np.uint32(before.job), np.uint32(own.job)],
        )
        job.place, own.start, own.chain = (
            index,
            max(job.release, before.start + distance),
            before.chain + distance,
        )
        cost, jumps, slope = _price(tour, own.job, own.start)
        after.cost, after.jumps, after.slope = own.cost + cost, own.jumps + jumps, own.slope + slope
        after.waits = own.waits + slope * (own.start - own.chain)
        after.late_before = max(own.late_before, own.start + job.lateness)
    for index in range(end - 1 if tour.lateness_weight else 0, 0, -1):
        own = places[index]
        own.late_after = max(places[index + 1].late_after, own.chain + tour.jobs[own.job].lateness)
    status.cost = places[end].cost + tour.lateness_weight * places[end].late_before
    cost = status.cost - tour.guide * places[end - 1].start
    if cost < status.best or not status.best_fits:
        fits = True
        for own in places[1:end]:
            fits &= own.start <= tour.jobs[own.job].latest
        if fits > status.best_fits or (fits == status.best_fits and cost < status.best):
            status.best, status.best_fits = cost, fits
            for index in range(len(tour.best)):
                tour.best[index] = places[index + 1].job


@inlined
def _draw(tour: Tour, rng: Rng) -> tuple[int, int, int, int]:
    """Places `a <= b <= c <= d`, for an exchange of `[a, b)` and `[c, d)`."""
    places, end, choice = tour.places, len(tour.places) - 2, uniform(rng)
    one = 1 + below(rng, end)
    if (
        choice < _NEAR_ONCE
    ):  # A job gets one of its near followers, and so perhaps does the one that loses it.
        two = tour.jobs[tour.near[places[one - 1].job, below(rng, tour.near.shape[1])]].place
        if choice < _NEAR_TWICE:
            three = tour.jobs[tour.near[places[two - 1].job, below(rng, tour.near.shape[1])]].place
        else:
            three = min(end, two + 1 + below(rng, _LONGEST_BLOCK))
    else:
        reach = 1 + int(end * uniform(rng) ** 3)
        two = min(end, max(1, one + (reach if uniform(rng) < 0.5 else -reach)))
        if choice > 1 - _SWAP and one != two and max(one, two) < end:
            return min(one, two), min(one, two) + 1, max(one, two), max(one, two) + 1
        three = min(end, two + 1 + int(_LONGEST_BLOCK * uniform(rng) ** 2))
    low, high = min(one, two, three), max(one, two, three)
    return low, one + two + three - low - high, one + two + three - low - high, high


@inlined
def _bound(tour: Tour, job: int, time: int, first: int, end: int) -> tuple[int, int, float]:
    """Put a stretch after a job that starts at `time` or later: its last job, and bounds on start and change.

    Each job starts no earlier than its place in the shifted chain, and its cost without the jumps is convex.
    """
    if first == end:
        return job, time, 0.0
    low, last, high = (
        tour.places[np.uint32(first)],
        tour.places[np.uint32(end - 1)],
        tour.places[np.uint32(end)],
    )
    start = max(
        tour.jobs[np.uint32(low.job)].release, time + tour.distance[np.uint32(job), np.uint32(low.job)]
    )
    shift = start - low.chain
    change = shift * (high.slope - low.slope) - (high.waits - low.waits)
    spared = high.jumps - low.jumps if last.chain + shift < last.start else 0.0
    return last.job, last.chain + shift, change - spared


@inner
def _is_within(tour: Tour, a: int, b: int, c: int, d: int, limit: float) -> bool:
    """Write the new order of the places from `a` to `d` into `moved`, and price it exactly."""
    places, end, index = tour.places, len(tour.places) - 1, a
    for first, last in ((c, d), (b, c), (a, b)):
        for place in range(first, last):
            tour.moved[np.uint32(index)], index = places[np.uint32(place)].job, index + 1
    job, start, cost, late = places[a - 1].job, places[a - 1].start, places[a].cost, places[a].late_before
    for index in range(a, end):
        own = places[np.uint32(index)]
        before, job = job, np.uint32(tour.moved[np.uint32(index)] if index < d else own.job)
        start = max(tour.jobs[job].release, start + tour.distance[np.uint32(before), job])
        if index >= d and start >= own.start:  # From here on no job starts earlier than it did.
            least = cost + places[end].cost - own.cost + tour.lateness_weight * late
            if least > limit or (start == own.start and not tour.lateness_weight):
                return bool(least <= limit)
        cost, late = cost + _price(tour, int64(job), start)[0], max(late, start + tour.jobs[job].lateness)
    return bool(cost + tour.lateness_weight * late <= limit)


@kernel
def exchange(tour: Tour, moves: int, temperature: float, drop: float, rng: Rng) -> None:
    """Try so many moves, each by `drop` colder than the last."""
    places, end = tour.places, len(tour.places) - 1
    for _ in range(moves):
        temperature = max(0.0, temperature - drop)
        a, b, c, d = _draw(tour, rng)
        if a == b or c == d:
            continue
        job, time, least = places[a - 1].job, places[a - 1].start, places[end].cost
        for first, last in ((c, d), (b, c), (a, b), (d, end)):
            job, time, change = _bound(tour, job, time, first, last)
            least += change
        late = max(places[a].late_before, places[d].late_after + time - places[end - 1].chain)
        limit = tour.status[0].cost - temperature * math.log(1.0 - uniform(rng))
        if least + tour.lateness_weight * late <= limit and _is_within(tour, a, b, c, d, limit):
            for place in range(a, d):
                places[place].job = tour.moved[place]
            retime(tour, a)
