"""The timeline for fine time or large capacities: a linked list of the moments at which anything changes.

A node holds the free capacity of every resource until the next one. The cost of a step does not depend on the
time unit. Activities must be given back in the reverse of the order in which they were placed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inlined
from cpmodels.core.tables import Table, table
from cpmodels.project.compiled.arrays import NEVER, Capacities, offsets, spread
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.demands import Demands

_BREAK = -(2**61)
"""The free capacity in a break. All others are at least 0."""
_MOST_CELLS = 30_000_000
_MOST_CHANGES = 400_000
_MOST_CHANGES_AN_ACTIVITY = 5000
_DURATIONS_A_BUCKET = 2


class Events(NamedTuple):
    nodes: Table
    """The first are permanent: the changes of the capacities, the buckets, and a last one at `NEVER`."""
    free: Ints
    """By node and resource."""
    modes: Table
    phases: Table
    """By mode, each stretch of work in which no demand changes."""
    needs: Table
    """By phase, the resources and their amounts."""
    buckets: Ints
    """The node at each multiple of `1 << shift`."""
    shift: int
    status: Table
    limit: int


def new_events(instance: Instance, demands: Demands, limit: int) -> Events | None:
    """The empty timeline, up to `limit` or as far as memory allows; None if the project does not suit it."""
    capacities, resources = instance.capacities, len(instance.resource_names)
    phases, needs, first_phase = _phases(demands)
    spare = int(instance.by_activity(np.maximum, np.diff(first_phase)).sum()) + instance.size
    room = min(_MOST_CHANGES, _MOST_CELLS // max(1, resources) - spare)
    rate = _changes_a_period(capacities)
    if (
        room < 2 * len(np.unique(capacities.time)) + 16
        or rate * demands.duration.max() > _MOST_CHANGES_AN_ACTIVITY
    ):
        return None
    limit = int(min(limit, room / 2 / rate)) if rate else limit
    steps = [instance.capacity_steps(resource, limit) for resource in range(resources)]
    length = max(_DURATIONS_A_BUCKET * demands.duration.mean(), limit / min(room // 4, 64 * instance.size), 1)
    shift = int(np.ceil(np.log2(length)))
    starts = np.arange((limit >> shift) + 1) << shift
    time = np.unique(np.concatenate([starts, [limit, NEVER], *(own for own, _ in steps)]))
    free = np.zeros((len(time) + spare, resources), np.int64)
    for resource, (own, value) in enumerate(steps):
        free[: len(time), resource] = np.where(value, value, _BREAK)[own.searchsorted(time, "right") - 1]
    return Events(
        nodes=table(len(free), "previous", time=time, until=time[1:], next=np.arange(1, len(time))),
        free=free,
        modes=table(
            len(first_phase),
            "nodes",
            first_phase=first_phase,
            duration=demands.duration,
            pauses=demands.pausable,
        ),
        phases=phases,
        needs=needs,
        buckets=time.searchsorted(starts),
        shift=shift,
        status=table(1, nodes=[len(time)]),
        limit=limit,
    )


def _changes_a_period(capacities: Capacities) -> float:
    """How often the capacities change once they repeat. Those that change together count once."""
    owner = np.repeat(np.arange(len(capacities.period)), np.diff(capacities.first))
    repeats = (capacities.period[owner] > 0) & (capacities.time >= capacities.repeat_from[owner])
    period = capacities.period[owner][repeats]
    return float((1 / np.unique([period, capacities.time[repeats] % period], axis=1)[0]).sum())


def _phases(demands: Demands) -> tuple[Table, Table, Ints]:
    """The phases, their needs, and by mode its first phase. They reach to the end of the work, at least."""
    modes, runs = np.flatnonzero(np.diff(demands.first)), len(demands.mode)
    mode = np.concatenate([demands.mode, demands.mode, modes, modes])
    time = np.concatenate(
        [demands.offset, demands.offset + demands.length, 0 * modes, demands.duration[modes]]
    )
    order = np.lexsort((time, mode))
    is_new = (np.diff(mode[order], prepend=-1) != 0) | (np.diff(time[order], prepend=-1) != 0)
    cut = np.empty_like(order)
    cut[order] = np.cumsum(is_new) - 1
    mode, time = mode[order][is_new], time[order][is_new]
    begins_phase = np.diff(mode, append=-1) == 0
    run, step = spread(cut[runs : 2 * runs] - cut[:runs])
    phase = (np.cumsum(begins_phase) - 1)[cut[run] + step]
    run = run[np.argsort(phase, kind="stable")]
    count = int(begins_phase.sum())
    return (
        table(count + 1, first_need=offsets(phase, count), length=np.diff(time, append=0)[begins_phase]),
        table(len(run), resource=demands.resource[run], amount=demands.amount[run]),
        offsets(mode[begins_phase], len(demands.duration)),
    )


@inlined
def _node_at(events: Events, time: int) -> int:
    node = events.buckets[np.uint32(time >> events.shift)]
    while events.nodes[np.uint32(node)].until <= time:
        node = events.nodes[np.uint32(node)].next
    return int(node)


@inlined
def _state(events: Events, node: int, phase: int) -> tuple[bool, bool]:
    """Whether a resource of the phase has a break at this node, and whether one that works is short."""
    is_closed = is_short = False
    for k in range(
        events.phases[np.uint32(phase)].first_need, events.phases[np.uint32(phase + 1)].first_need
    ):
        need = events.needs[np.uint32(k)]
        free = events.free[np.uint32(node), np.uint32(need.resource)]
        is_closed |= free < 0
        is_short |= bool(np.uint64(free) < np.uint64(need.amount))  # Unsigned, a break has room.
    return is_closed, is_short


@inlined
def fit_in_events(events: Events, mode: int, start: int) -> tuple[int, int]:
    """The first start from `start` on at which the mode fits, and its end; or `NEVER` twice.

    A mode that both pauses and varies may start a little later than it could.
    """
    own, last_phase = events.modes[np.uint32(mode)], events.modes[np.uint32(mode + 1)].first_phase
    if own.first_phase == last_phase:
        return start, start + own.duration
    if start >= events.limit:
        return NEVER, NEVER
    node, phase = _node_at(events, start), own.first_phase
    time = began = start
    left = events.phases[np.uint32(phase)].length
    while time < events.limit:
        here = events.nodes[np.uint32(node)]
        is_closed, is_short = _state(events, node, phase)
        if is_short or (is_closed and (time == start or not own.pauses)):
            # The phase must begin after this node.
            start += here.until - began
            if start >= events.limit:
                break
            node = here.next if phase == own.first_phase else _node_at(events, start)
            phase, time, began = own.first_phase, start, start
            left = events.phases[np.uint32(phase)].length
        elif is_closed or time + left > here.until:
            left -= 0 if is_closed else here.until - time
            node, time = here.next, here.until
        else:
            time = began = time + left
            phase += 1
            if phase == last_phase:
                if time > events.limit:
                    break
                return start, time if own.pauses else start + own.duration
            node, left = here.next if time == here.until else node, events.phases[np.uint32(phase)].length
    return NEVER, NEVER


@inlined
def _split(events: Events, node: int, time: int) -> int:
    """The node that begins at `time`, which lies in `node` or at its end."""
    old, status = events.nodes[np.uint32(node)], events.status[0]
    if time == old.time:
        return node
    if time < old.until:
        new = events.nodes[np.uint32(status.nodes)]
        new.time, new.until, new.next, new.previous = time, old.until, old.next, node
        for resource in range(events.free.shape[1]):
            events.free[np.uint32(status.nodes), resource] = events.free[np.uint32(node), resource]
        old.until, old.next = time, status.nodes
        status.nodes += 1
    return int(old.next)


@inlined
def occupy_events(events: Events, mode: int, start: int, end: int, sign: int) -> None:
    """Take the mode's demands from `start` on, or with a `sign` of -1 give back the last that were taken."""
    own, status = events.modes[np.uint32(mode)], events.status[0]
    last_phase = events.modes[np.uint32(mode + 1)].first_phase
    if own.first_phase == last_phase:
        return
    if sign > 0:
        own.nodes = status.nodes
    node = _split(events, _node_at(events, start), start)
    for phase in range(own.first_phase, last_phase):
        left = events.phases[np.uint32(phase)].length
        while left:
            here = events.nodes[np.uint32(node)]
            if not (own.pauses and _state(events, node, phase)[0]):
                _split(events, node, min(here.until, here.time + left))
                left -= here.until - here.time
            for k in range(
                events.phases[np.uint32(phase)].first_need, events.phases[np.uint32(phase + 1)].first_need
            ):
                need = events.needs[np.uint32(k)]
                events.free[np.uint32(node), np.uint32(need.resource)] -= sign * need.amount
            node = here.next
    while sign < 0 and status.nodes > own.nodes:
        status.nodes -= 1
        dropped = events.nodes[np.uint32(status.nodes)]
        before = events.nodes[np.uint32(dropped.previous)]
        before.until, before.next = dropped.until, dropped.next
