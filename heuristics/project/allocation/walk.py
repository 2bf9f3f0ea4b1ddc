"""Annealing over ejection chains: a job takes another lane, and may push out a job that moves on in turn.

A lane keeps its jobs in a sequence, each as early as it can be. A job that would start too late is set back
to its last start, and the time that this takes is the lane's *warp*, which has a weight that adapts. See
Nagata, Bräysy and Dullaert, "A penalty-based edge assembly memetic algorithm for the vehicle routing problem
with time windows".
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Ints, inlined, inner, int64, kernel
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.sequencing.records import record
from heuristics.search.rng import Rng, below, uniform

OPTION = record(whole="job lane cost length earliest latest shifts")
"""`shifts` is where its clock begins in `shift_end`, or -1 if it need not avoid breaks."""
LANE = record(whole="first size load room warp is_plain", real="weight")
"""A lane is plain if all its options have one window, so that their order does not matter."""
SLOT = record(whole="option end warp_before latest warp_after")
"""A place in a sequence: its earliest end and the warp up to it, its latest start and that from it on."""
LINK = record(whole="lane leaves enters place warp")
"""What a chain does to one lane: the place that it empties and the option that it adds, or -1."""
TOTALS = record(whole="cost warp best steps", real="least_weight most_weight")

LINKS = 4
_EJECTS, _EJECTS_AGAIN, _CLOSES, _NEAR_IN_TIME = 0.85, 0.6, 0.6, 0.7
_STEPS_A_JOB = 4
"""Between two changes of the weights."""
_RISE, _FALL, _FIRST_RISE = 0.01, 0.03, 0.05


class Walk(NamedTuple):
    """The tables and the state of one thread."""

    options: Table
    draws: NDArray[np.int32]
    """By job, some of its modes, each about as often as it is promising."""
    first_option: Ints
    option_on: NDArray[np.int32]
    """By job and lane, its most promising option there, or -1."""
    shift_end: Ints
    """By clock and working period, the working period that follows its shift."""
    lanes: Table
    slots: Table
    spare: Table
    chain: Table
    chosen: Ints
    best_option: Ints
    best_start: Ints
    totals: Table
    rng: Rng


@inlined
def _forward(walk: Walk, option: int, ready: int) -> tuple[int, int]:
    """The end of an option that may start from `ready` on, and its warp."""
    own = walk.options[np.uint64(option)]
    start = min(max(ready, own.earliest), own.latest)
    while own.shifts >= 0 and start + own.length > walk.shift_end[own.shifts + start]:
        start = walk.shift_end[own.shifts + start]
    return start + own.length, max(0, ready - own.latest)


@inlined
def _backward(walk: Walk, option: int, due: int) -> tuple[int, int]:
    """The last start of an option that must end by `due`, and its warp."""
    own = walk.options[np.uint64(option)]
    start = max(min(due - own.length, own.latest), own.earliest)
    while own.shifts >= 0 and start + own.length > walk.shift_end[own.shifts + start]:
        start = walk.shift_end[own.shifts + start] - own.length
    return start, max(0, own.earliest + own.length - due)


@inner
def _time(walk: Walk, slots: Table, first: int, last: int) -> int:
    """Work out the times of a sequence, and return its warp."""
    time, total = NEVER, 0
    for place in range(last - 1, first - 1, -1):
        slot = slots[np.uint64(place)]
        time, warp = _backward(walk, slot.option, time)
        total += warp
        slot.latest, slot.warp_after = time, total
    time = total = 0
    for place in range(first, last):
        slot = slots[np.uint64(place)]
        time, warp = _forward(walk, slot.option, time)
        total += warp
        slot.end, slot.warp_before = time, total
    return total


@inner
def _try_link(walk: Walk, number: int, is_anywhere: bool) -> None:
    """Find the link's place with the least warp. Ties go to the order of the windows, or to chance."""
    link, options = walk.chain[number], walk.options
    lane, slots = walk.lanes[link.lane], walk.slots
    first, size = lane.first, lane.size
    if link.leaves >= 0:
        for place in range(size - 1):
            walk.spare[place].option = slots[first + place + (place >= link.leaves)].option
        slots, first, size = walk.spare, 0, size - 1
        link.warp = _time(walk, slots, 0, size)
    if link.enters < 0:
        return
    own, wanted = options[link.enters], 0
    for place in range(first, first + size):
        other = options[np.uint64(slots[np.uint64(place)].option)]
        wanted += other.earliest + other.latest + other.length < own.earliest + own.latest + own.length
    wanted = below(walk.rng, size + 1) if is_anywhere else wanted
    link.warp, ready, before = NEVER, 0, 0
    for place in range(size + 1):
        end, warp = _forward(walk, link.enters, ready)
        if before + warp > link.warp:
            break
        warp += before
        if place < size:
            slot = slots[np.uint64(first + place)]
            warp += max(0, end - slot.latest) + slot.warp_after
            ready, before = slot.end, slot.warp_before
        if warp < link.warp or (warp == link.warp and abs(place - wanted) < abs(link.place - wanted)):
            link.warp, link.place = warp, place


@inner
def _make_link(walk: Walk, number: int) -> None:
    link, slots, totals = walk.chain[number], walk.slots, walk.totals[0]
    lane = walk.lanes[link.lane]
    if link.leaves >= 0:
        own = walk.options[slots[lane.first + link.leaves].option]
        lane.size, lane.load, totals.cost = lane.size - 1, lane.load - own.length, totals.cost - own.cost
        if lane.is_plain:
            slots[lane.first + link.leaves].option = slots[lane.first + lane.size].option
        else:
            for place in range(lane.first + link.leaves, lane.first + lane.size):
                slots[place].option = slots[place + 1].option
    if link.enters >= 0:
        own, goal = walk.options[link.enters], lane.first + (lane.size if lane.is_plain else link.place)
        for place in range(lane.first + lane.size, goal, -1):
            slots[place].option = slots[place - 1].option
        slots[goal].option = walk.chosen[own.job] = link.enters
        lane.size, lane.load, totals.cost = lane.size + 1, lane.load + own.length, totals.cost + own.cost
    warp = (
        max(0, lane.load - lane.room)
        if lane.is_plain
        else _time(walk, slots, lane.first, lane.first + lane.size)
    )
    totals.warp, lane.warp = totals.warp + warp - lane.warp, warp


@inlined
def _victim(walk: Walk, option: int) -> int:
    """A place on the option's lane, which is not empty."""
    own = walk.options[option]
    lane = walk.lanes[own.lane]
    if lane.is_plain or uniform(walk.rng) > _NEAR_IN_TIME:
        return below(walk.rng, lane.size)
    time, place = own.earliest + below(walk.rng, own.latest + own.length - own.earliest), 0
    while place + 1 < lane.size and walk.slots[lane.first + place].end <= time:
        place += 1
    return place


@inlined
def _draw_chain(walk: Walk) -> int:
    """Fill in a random chain, and return the number of its links; 0 if it meets a lane twice."""
    chain, rng, options = walk.chain, walk.rng, walk.options
    job = below(rng, len(walk.chosen))
    home, place = options[walk.chosen[job]].lane, 0
    if below(rng, 8) == 0 and walk.totals[0].warp:  # Try for a job on a lane with warp.
        for _ in range(8):
            if not walk.lanes[home].warp:
                job = below(rng, len(walk.chosen))
                home = options[walk.chosen[job]].lane
    while walk.slots[np.uint64(walk.lanes[home].first + place)].option != walk.chosen[job]:
        place += 1
    chain[0].lane, chain[0].leaves, chain[0].enters = home, place, -1
    for links in range(1, LINKS + 1):
        if links == LINKS or (links > 1 and uniform(rng) < _CLOSES):
            option = int64(walk.option_on[job, home])
        else:
            mode = walk.draws[job, below(rng, walk.draws.shape[1])]
            option = walk.first_option[mode] + below(
                rng, walk.first_option[mode + 1] - walk.first_option[mode]
            )
        if option < 0:
            return 0
        lane = options[option].lane
        if lane == home:
            chain[0].enters = option
            return links
        for earlier in range(1, links):
            if chain[earlier].lane == lane:
                return 0
        chain[links].lane, chain[links].leaves, chain[links].enters = lane, -1, option
        if not walk.lanes[lane].size or uniform(rng) > (_EJECTS if links == 1 else _EJECTS_AGAIN):
            return links + 1
        chain[links].leaves = place = _victim(walk, option)
        job = options[walk.slots[walk.lanes[lane].first + place].option].job
    return 0


@inlined
def _is_accepted(walk: Walk, links: int, threshold: float) -> bool:
    """The loads alone give a least warp, so most chains are refused before any sequence is timed."""
    rise = 0.0
    for number in range(links):
        link = walk.chain[number]
        lane = walk.lanes[link.lane]
        load = lane.load
        if link.leaves >= 0:
            own = walk.options[walk.slots[lane.first + link.leaves].option]
            load, rise = load - own.length, rise - own.cost
        if link.enters >= 0:
            own = walk.options[link.enters]
            load, rise = load + own.length, rise + own.cost
        link.warp = max(0, load - lane.room)
        rise += lane.weight * (link.warp - lane.warp)
    for number in range(links - 1, -1, -1):
        link = walk.chain[number]
        if rise <= threshold and not walk.lanes[link.lane].is_plain:
            least = link.warp
            _try_link(walk, number, links == 1 and uniform(walk.rng) < 0.5)
            rise += walk.lanes[link.lane].weight * (link.warp - least)
    return rise <= threshold


@inner
def _record(walk: Walk) -> None:
    """Keep the allocation if it has no warp, and is the best so far."""
    totals = walk.totals[0]
    if totals.warp or totals.cost >= totals.best:
        return
    totals.best = totals.cost
    for lane in walk.lanes:
        end = 0
        for place in range(lane.first, lane.first + lane.size):
            option = walk.slots[place].option
            own, end = walk.options[option], _forward(walk, option, end)[0]
            walk.best_option[own.job], walk.best_start[own.job] = option, end - own.length


@inlined
def _adapt(walk: Walk, tolerance: float) -> None:
    """A weight settles where its lane has warp for about `tolerance` of the time."""
    totals = walk.totals[0]
    rise, fall = _RISE, _RISE * tolerance if totals.warp else _FALL
    if totals.best == NEVER:  # A first schedule comes before a good one.
        rise, fall = _FIRST_RISE, _RISE / 10
    for lane in walk.lanes:
        weight = lane.weight * (1 + rise if lane.warp else 1 - fall)
        lane.weight = min(max(weight, totals.least_weight), totals.most_weight)


@kernel
def advance(walk: Walk, pending: Ints, steps: int, temperature: float, tolerance: float) -> None:
    """Put the `pending` options, whose jobs have no lane, in their best places. Then try `steps` chains."""
    totals, link = walk.totals[0], walk.chain[0]
    for option in pending:
        link.lane, link.leaves, link.enters = walk.options[option].lane, -1, option
        if not walk.lanes[link.lane].is_plain:
            _try_link(walk, 0, False)
        _make_link(walk, 0)
    _record(walk)
    for _ in range(steps):
        links = _draw_chain(walk)
        if links and _is_accepted(walk, links, -temperature * math.log(1.0 - uniform(walk.rng))):
            for number in range(links):
                _make_link(walk, number)
            _record(walk)
        totals.steps += 1
        if totals.steps >= _STEPS_A_JOB * len(walk.chosen):
            totals.steps = 0
            _adapt(walk, tolerance)
