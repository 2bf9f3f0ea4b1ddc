"""Resources that are not sequenced, such as operators: their loads over time, and where a mode fits.

A mode is a row of phases, each with constant demands and the calendar of the resources that it needs. The
load of a pool is a list of breakpoints, so nothing depends on the time unit.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inlined, inner, int64
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.instance import Instance
from heuristics.project.sequencing.calendars import Calendars, fit
from heuristics.project.sequencing.records import record, records

PHASE = record(whole="length", index="calendar first_use last_use")
USE = record(whole="amount", index="pool")
_POOL = record(whole="lowest period repeat_from first last first_step last_step")
_STEP = record(whole="time capacity")
_BREAKPOINT = record(whole="time load freed_by")

STUCK = 2**58
"""The end of work that fits nowhere. It is past every deadline."""
_LOOK_BACK = 128
"""Work goes no further back than this many breakpoints, so that placing it takes bounded time."""
_MOST_TRIES = 10_000


class Pools(NamedTuple):
    pools: Table
    steps: Table
    phases: Table
    uses: Table
    loads: Table
    """By pool, its breakpoints `first` to `last`. Each load holds until the next, and the last is 0."""
    carried: Table
    """The modes of the work from before a window of time that reaches into it."""
    carried_starts: Ints


def new_pools(instance: Instance, resources: Ints, modes: Table, phases: Table, uses: Table) -> Pools:
    """The tables without room for loads. Calendars keep the breaks, so here a break limits nothing."""
    capacities = instance.capacities
    capacity = np.where(capacities.value > 0, capacities.value, NEVER)
    pools = records(
        _POOL,
        len(resources),
        lowest=np.minimum.reduceat(capacity, capacities.first[:-1])[resources],
        period=capacities.period[resources],
        repeat_from=capacities.repeat_from[resources],
        first_step=capacities.first[resources],
        last_step=capacities.first[resources + 1],
    )
    highest = np.maximum.reduceat(capacities.value, capacities.first[:-1])[resources]
    pools["last_step"] = np.where(pools["lowest"] < highest, pools["last_step"], pools["first_step"])
    steps = records(_STEP, len(capacity), time=capacities.time, capacity=capacity)
    return Pools(pools, steps, phases, uses, records(_BREAKPOINT, 0), modes[:0].copy(), np.zeros(0, np.int64))


def with_room(pools: Pools, used: Ints) -> Pools:
    """A copy with loads of its own, for as many uses of each pool as it occurs in `used`."""
    own = pools.pools.copy()
    room = 2 * np.bincount(used, minlength=len(own)) + 1
    own["first"] = np.cumsum(room) - room
    return pools._replace(pools=own, loads=records(_BREAKPOINT, room.sum(), time=-NEVER))


@inlined
def _breakpoint(loads: Table, pool: Any, time: int, node: int) -> int:
    """The place of the breakpoint at the time, which is made if there is none."""
    place = int64(pool.last)
    while loads[place].time > time:
        place -= 1
    if loads[place].time < time:
        pool.last += 1
        place = pool.last
        while loads[place - 1].time > time:
            loads[place] = loads[place - 1]
            place -= 1
        loads[place].load = loads[place - 1].load
        loads[place].time, loads[place].freed_by = time, node
    return place


@inner
def hold(pools: Pools, calendars: Calendars, mode: Any, time: int, node: int) -> None:
    """Add the loads of a mode that starts at the time."""
    for number in range(mode.first_phase, mode.last_phase):
        phase = pools.phases[number]
        end = time + phase.length
        if mode.pausable:
            end = fit(calendars, phase.calendar, time, phase.length, 1, 0)[1]
        for own in range(phase.first_use, phase.last_use):
            use = pools.uses[own]
            pool = pools.pools[use.pool]
            first = _breakpoint(pools.loads, pool, time, node)
            last = _breakpoint(pools.loads, pool, end, node)
            pools.loads[last].freed_by = node
            while pools.loads[first].time < end:
                pools.loads[first].load += use.amount
                first += 1
        time = end


@inlined
def _shortage_ends(steps: Table, pool: Any, time: int, end: int, need: int) -> int:
    """The end of the first step within `[time, end)` whose capacity is below the need; or 0."""
    if pool.period:  # One whole period shows every step.
        end = min(end, max(time, pool.repeat_from) + pool.period)
    while time < end:
        skipped = max(0, time - pool.repeat_from) // pool.period * pool.period if pool.period else 0
        low, high = pool.first_step, pool.last_step
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if steps[middle].time <= time - skipped else (low, middle)
        if high < pool.last_step:
            time = steps[high].time + skipped
        else:
            time = pool.repeat_from + pool.period + skipped if pool.period else STUCK
        if steps[low].capacity < need:
            return time
    return 0


@inlined
def _overload_ends(pools: Pools, use: Any, begin: int, end: int, blocker: int) -> tuple[int, int]:
    """The end of the first overload that the use would cause, and the node that ends it; or `begin`."""
    pool, loads = pools.pools[use.pool], pools.loads
    place = pool.last
    while loads[place].time > begin:
        if pool.last - place == _LOOK_BACK:
            return loads[place].time, loads[place].freed_by
        place -= 1
    while place <= pool.last and loads[place].time < end:
        need = loads[place].load + use.amount
        if need > pool.lowest:
            until = loads[place + 1].time if place < pool.last else STUCK
            rises = until
            if pool.first_step < pool.last_step:
                rises = _shortage_ends(
                    pools.steps, pool, max(begin, loads[place].time), min(end, until), need
                )
            if rises >= until and place < pool.last:
                return until, loads[place + 1].freed_by
            if rises:
                return rises, blocker
        place += 1
    return begin, blocker


@inner
def fit_in_pools(
    pools: Pools, calendars: Calendars, mode: Any, start: int, blocker: int
) -> tuple[int, int, int]:
    """The first start from the given one at which the mode fits, its end, and the last node in its way."""
    for _ in range(_MOST_TRIES):
        if start >= STUCK:
            break
        time, wait = start, 0
        for number in range(mode.first_phase, mode.last_phase):
            phase = pools.phases[number]
            begin, end, _ = fit(calendars, phase.calendar, time, phase.length, mode.pausable, mode.deadline)
            if time == start or not mode.pausable:  # Only a later phase of pausable work may wait.
                wait = begin - time
            for use in range(phase.first_use, phase.last_use):
                if not wait:
                    begin, blocker = _overload_ends(pools, pools.uses[use], time, end, blocker)
                    wait = begin - time
            if wait:
                break
            time = end
        if not wait:
            return start, time, blocker
        start += wait
    return STUCK, STUCK + 1, blocker
