"""Places one block at its earliest times on either timeline. The fast decoder and the annealer build on it.

The start of activity `a` is point `2 * a`, and its end is point `2 * a + 1`.
"""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from cpmodels.core.jit import Ints, inlined, inner
from cpmodels.core.overloads import by_type
from cpmodels.core.tables import Table, table
from cpmodels.project import features
from cpmodels.project.compiled.arrays import NEVER, offsets
from cpmodels.project.compiled.domains import start_windows
from cpmodels.project.compiled.horizon import serial_horizon
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.blocks import Blocks
from heuristics.project.decoding.candidates import Indices
from heuristics.project.decoding.demands import joint_demands, padded
from heuristics.project.decoding.events import Events, fit_in_events, new_events, occupy_events
from heuristics.project.decoding.periods import (
    Periods,
    clear_periods,
    fit_in_periods,
    new_periods,
    occupy_periods,
)

SUPPORT = features.Support(
    "the fast decoder",
    features.GENERAL - {features.SETUPS, features.EXCLUSIVE_PRECEDENCES, features.SOFT_CAPACITIES},
)

Timeline: TypeAlias = Periods | Events

MISFIT_VIOLATION = 100
_GROUP = 3
_MOST_CELLS_OF_A_SAFE_LIMIT, _SPARE = 5_000_000, 4
_RETRIES, _RETRIES_A_MEMBER = 60, 20

fit: Any = by_type({Periods: fit_in_periods, Events: fit_in_events})
occupy: Any = by_type({Periods: occupy_periods, Events: occupy_events})


class Placer(NamedTuple):
    first_member: Ints
    members: Ints
    activities: Table
    """With the working fields `mode`, and `is_held`, which tells whether it is on the timeline."""
    to_start: Table
    """By activity, the lags to its start from activities that are placed before it. The padding comes from a
    spare point that is far in the past."""
    to_end: Table
    back: Table
    """By activity, the lags from it to members of its block that are placed before it."""
    loose: Table
    """By activity, the hard lags from it that the blocks leave out, each with its target's `block`."""
    first_link: Ints
    link: Ints
    """By direction and block, those that come before it (0) or after it (1) in every list."""
    least: Ints
    """By point, a time before which it is not placed."""
    point: Ints


def timeline_limit(instance: Instance) -> int:
    """A time by which lists end. Those that miss the horizon must decode too, to tell by how much."""
    limit = min(2 * instance.horizon, serial_horizon(instance)[0]) + 16
    if (
        instance.capacities.period.any()
        and limit * len(instance.resource_names) > _MOST_CELLS_OF_A_SAFE_LIMIT
    ):
        return min(limit, _likely_limit(instance))
    return limit


def _likely_limit(instance: Instance) -> int:
    """Many times the critical path and the greatest load, in the share of the time that resources work.

    A calendar is slow to unroll up to a safe limit. If no list ends by this one, the general decoder works.
    """
    capacities, runs = instance.capacities, instance.runs
    settled = int(max(capacities.time.max(), (capacities.repeat_from + capacities.period).max()))
    work = np.bincount(runs.resource, runs.amount * runs.length.astype(np.float64), len(capacities.period))
    path = int((start_windows(instance, instance.horizon)[0] + instance.shortest).max())
    longest = float(path)
    for resource, period in enumerate(capacities.period.tolist()):
        time, value = instance.capacity_steps(resource, settled + max(1, period), settled)
        length = np.diff(time, append=settled + max(1, period))
        if opened := length @ (value > 0):
            longest = max(longest, length.sum() * (path / opened + work[resource] / (length @ value)))
    return settled + int(_SPARE * longest)


def new_timeline(instance: Instance, blocks: Blocks, limit: int) -> Timeline | None:
    """The quickest empty timeline up to `limit`; None if the calendars are too long for either."""
    demands = joint_demands(instance, blocks)
    return new_periods(instance, demands, limit) or new_events(instance, demands, limit)


def new_placer(instance: Instance, blocks: Blocks) -> Placer:
    """The tables and the working memory of one thread."""
    size, leader, is_hard = instance.size, blocks.leader, instance.lags.weight == 0
    tail, head, from_end, to_end, value, _ = (column[is_hard] for column in instance.lags)
    # A lag to a follower goes to its leader's start, and one arc puts each follower in its place.
    follows = leader[head] != head
    value = value - follows * (blocks.offset[head] + to_end * instance.shortest[head])
    head, to_end = leader[head], to_end * ~follows
    loose = np.flatnonzero(~blocks.is_kept[is_hard])
    loose = loose[np.argsort(tail[loose], kind="stable")]
    loose_lags = table(
        len(loose),
        source=(2 * tail + from_end)[loose],
        target=(2 * head + to_end)[loose],
        value=value[loose],
        block=blocks.block[head[loose]],
    )
    kept = blocks.is_kept[is_hard] & (leader[tail] != head)
    followers = np.flatnonzero(leader != np.arange(size))
    source = np.append((2 * tail + from_end)[kept], 2 * leader[followers])
    target = np.append((2 * head + to_end)[kept], 2 * followers)
    value = np.append(value[kept], blocks.offset[followers])

    slot, tail, head = np.argsort(blocks.members), source // 2, target // 2
    is_inside = blocks.block[tail] == blocks.block[head]
    is_back = is_inside & (slot[tail] > slot[head])
    to_starts, to_ends, backs = (
        rows[np.argsort(owner[rows], kind="stable")]
        for rows, owner in (
            (np.flatnonzero(~is_back & (target % 2 == 0)), head),
            (np.flatnonzero(~is_back & (target % 2 == 1)), head),
            (np.flatnonzero(is_back), tail),
        )
    )
    first_to_start, place = padded(head[to_starts], size, _GROUP)
    to_start = table(first_to_start[-1], "value", source=np.full(first_to_start[-1], 2 * size))
    to_start["source"][place], to_start["value"][place] = source[to_starts], value[to_starts]
    sides, count = (blocks.block[head[~is_inside]], blocks.block[tail[~is_inside]]), len(blocks.first) - 1
    return Placer(
        first_member=blocks.first,
        members=blocks.members,
        activities=table(
            size + 1,
            "mode",
            "is_held",
            first_to_start=first_to_start,
            first_to_end=offsets(head[to_ends], size),
            first_back=offsets(tail[backs], size),
            first_loose=offsets(loose_lags["source"] // 2, size),
            earliest=blocks.earliest,
            leads=leader == np.arange(size),
        ),
        to_start=to_start,
        to_end=table(len(to_ends), source=source[to_ends], value=value[to_ends]),
        back=table(
            len(backs), source=source[backs], target=target[backs], value=value[backs], slot=slot[head[backs]]
        ),
        loose=loose_lags,
        first_link=np.array([offsets(owner, count) for owner in sides]),
        link=np.array([other[np.argsort(owner, kind="stable")] for owner, other in (sides, sides[::-1])]),
        least=np.zeros(2 * size, np.int64),
        point=np.full(2 * size + 1, -NEVER),
    )


@inlined
def hold(placer: Placer, timeline: Timeline, activity: int, sign: int) -> None:
    """Put an activity on the timeline at its points, or take it off. A misfit takes nothing."""
    own, point = placer.activities[np.uint32(activity)], placer.point
    if own.is_held:
        occupy(timeline, own.mode, point[np.uint32(2 * activity)], point[np.uint32(2 * activity + 1)], sign)


@inner
def hold_blocks(placer: Placer, timeline: Timeline, order: Indices, first: int, last: int, sign: int) -> None:
    """Put the blocks at these positions on the timeline, or take them off in reverse."""
    for step in range(last - first):
        block = order[np.uint32(first + step if sign > 0 else last - 1 - step)]
        low, high = placer.first_member[block], placer.first_member[np.uint32(block + 1)]
        for k in range(high - low):
            hold(placer, timeline, placer.members[np.uint32(low + k if sign > 0 else high - 1 - k)], sign)


@inlined
def _clear_periods(periods: Periods, placer: Placer, order: Indices) -> None:
    until = 0
    for time in placer.point:
        until = max(until, time)
    clear_periods(periods, until)


@inlined
def _clear_events(events: Events, placer: Placer, order: Indices) -> None:
    hold_blocks(placer, events, order, 0, len(order), -1)


clear: Any = by_type({Periods: _clear_periods, Events: _clear_events})
"""`clear(timeline, placer, order)`: take all the blocks off, which were placed in that order."""


@inlined
def set_least_start(placer: Placer, activity: int, time: int) -> None:
    """Prepare an activity for `place`: it starts at `time` or later, unless it follows a leader."""
    own = placer.activities[np.uint32(activity)]
    placer.least[np.uint32(2 * activity)] = max(own.earliest, time * own.leads)
    placer.least[np.uint32(2 * activity + 1)] = 0


@inlined
def place(placer: Placer, timeline: Timeline, block: int, duration: Ints) -> int:
    """Place the members of a block in turn, and return by how much its lags and capacities are broken.

    When a member lands too late for a lag to an earlier one, that one and those after it are placed again,
    later. After a number of retries the lag stays broken.
    """
    point, least = placer.point, placer.least
    slot, last = placer.first_member[np.uint32(block)], placer.first_member[np.uint32(block + 1)]
    retries, violation = _RETRIES + _RETRIES_A_MEMBER * (last - slot), 0
    while slot < last:
        activity = placer.members[np.uint32(slot)]
        own, following = placer.activities[np.uint32(activity)], placer.activities[np.uint32(activity + 1)]
        ready, least_end, at = (
            least[np.uint32(2 * activity)],
            least[np.uint32(2 * activity + 1)],
            own.first_to_start,
        )
        while at < following.first_to_start:
            for k in range(_GROUP):
                lag = placer.to_start[np.uint32(at + k)]
                ready = max(ready, point[np.uint32(lag.source)] + lag.value)
            at += _GROUP
        for at in range(own.first_to_end, following.first_to_end):
            least_end = max(least_end, point[placer.to_end[at].source] + placer.to_end[at].value)

        # Pauses make the end no simple function of the start, so a least end is met by bisection.
        low, high, trial = ready, max(ready, least_end - duration[np.uint32(own.mode)]), ready
        while True:
            start, end = fit(timeline, own.mode, trial)
            if end >= least_end and trial == low:
                break
            # Near the limit of the timeline, an early trial can find a start that a later one does not.
            low, high = (low, trial) if end >= least_end else (min(start + 1, high), high)
            trial = (low + high) // 2
        own.is_held = start < NEVER
        if not own.is_held:
            start, end = high, high + duration[own.mode]
            violation, retries = violation + MISFIT_VIOLATION, 0
        point[np.uint32(2 * activity)], point[np.uint32(2 * activity + 1)] = start, end

        again = slot
        for at in range(own.first_back, following.first_back):
            lag = placer.back[at]
            needed = point[lag.source] + lag.value
            if needed > point[lag.target] and retries:
                least[lag.target], again = max(least[lag.target], needed), min(again, lag.slot)
            elif needed > point[lag.target]:
                violation += needed - point[lag.target]
        if again == slot:
            hold(placer, timeline, activity, 1)
            slot += 1
            continue
        retries -= 1
        while slot > again:
            slot -= 1
            hold(placer, timeline, placer.members[slot], -1)
    return violation


@inlined
def order_blocks(placer: Placer, block: Ints, order: Indices, blocks: Indices, scratch: Ints) -> None:
    """List the blocks as their members first come in `order`, each after those that must come before it."""
    cursor, stack, count = scratch[0], scratch[1], 0
    for own in range(len(blocks)):
        cursor[own] = -1
    for activity in order:
        depth, own = 0, block[activity]
        if cursor[own] >= 0:
            continue
        cursor[own] = placer.first_link[0, own]
        while depth >= 0:
            if cursor[own] < placer.first_link[0, own + 1]:
                before = placer.link[0, cursor[own]]
                cursor[own] += 1
                if cursor[before] < 0:
                    stack[depth], own, depth = own, before, depth + 1
                    cursor[own] = placer.first_link[0, own]
            else:
                blocks[count], count, depth = own, count + 1, depth - 1
                own = stack[max(0, depth)]
