"""The serial and the parallel decoder for the whole model.

The serial scheme places the eligible activity that comes first in the list; the parallel scheme, the one that
can start first. Placing an activity raises the least start of those that its lags reach. If one of them is
already placed too early, as happens with maximum lags, it is ejected and placed again, later. Linear
constraints and exclusive precedences backtrack in the same way, as in Ibaraki's CONSTRUCT. After `patience`
ejections an activity stays, and the broken constraint is left for the search to mend.
"""

from __future__ import annotations

from cpmodels.core.jit import Ints, inner, kernel
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.decoding.candidates import Candidates
from heuristics.project.decoding.lookback import FIRST_FLOOR, next_floor
from heuristics.project.decoding.mending import intruder, mend_exclusives, mend_row
from heuristics.project.decoding.placing import (
    EJECTED,
    MISFIT,
    PLACED,
    UNSEEN,
    earliest_fit,
    setup_time,
    work_done_at,
)
from heuristics.project.decoding.tables import Tables, Usage
from heuristics.project.decoding.timeline import add_load, capacity_at

_MISFIT_VIOLATION = 100


@inner
def _push(queue: Ints, key: int) -> None:
    """A binary heap from index 1; `queue[0]` is its size."""
    queue[0] += 1
    at = queue[0]
    while at > 1 and queue[at // 2] > key:
        queue[at] = queue[at // 2]
        at //= 2
    queue[at] = key


@inner
def _pop(queue: Ints) -> int:
    least, key, at = queue[1], queue[queue[0]], 1
    queue[0] -= 1
    while 2 * at <= queue[0]:
        child = 2 * at + (2 * at < queue[0] and queue[2 * at + 1] < queue[2 * at])
        if queue[child] >= key:
            break
        queue[at], at = queue[child], child
    queue[at] = key
    return int(least)


@inner
def _occupy(tables: Tables, activity: int, state: int) -> None:
    """Take the activity's resources as it becomes `PLACED`, or give them back."""
    own = tables.activities[activity]
    sign = (state == PLACED) - (own.state == PLACED)
    own.state = state
    if sign:
        for run in tables.runs[tables.modes[own.mode].first_run : tables.modes[own.mode + 1].first_run]:
            begin, end = own.start + run.offset, own.start + run.offset + run.length
            if own.pausable:
                begin = work_done_at(tables, own.mode, own.start, run.offset)
                end = work_done_at(tables, own.mode, own.start, run.offset + run.length)
            add_load(tables.resources, tables.loads, run.resource, begin, end, sign * run.amount)


@inner
def _next_to_eject(tables: Tables, activity: int, arc: int, patience: int) -> tuple[int, int]:
    """An activity that must make way for the one just placed, or -1; and the arc to go on from."""
    activities, resources = tables.activities, tables.resources
    own, following, found = activities[activity], activities[activity + 1], -1
    while arc < following.first_arc and found < 0:
        link, head = tables.arcs[arc], activities[tables.arcs[arc].head]
        early = head.start < head.least_start or head.end < head.least_end
        if head.state == PLACED and early and not link.weight and head.ejections < patience:
            found = link.head
        arc += 1
    last_run = tables.modes[own.mode + 1].first_run if len(tables.exclusives) else 0
    for run in range(tables.modes[own.mode].first_run, last_run):
        if found < 0:
            resource, after = resources[tables.runs[run].resource], resources[tables.runs[run].resource + 1]
            users = tables.users[resource.first_user : after.first_user]
            exclusives = tables.exclusives[resource.first_exclusive : after.first_exclusive]
            found = mend_exclusives(activities, users, exclusives, activity, patience)
    for k in range(own.first_row, following.first_row):
        if found < 0:
            row = tables.rows[k]
            terms = tables.terms[row.first_term : row.last_term]
            found = mend_row(activities, terms, row.lower, row.upper, patience, tables.horizon)
    return found, arc


@inner
def overload(tables: Tables | Usage, resource: int, used: int, time: int, end: int) -> int:
    """By how much a steady use passes the capacity in `[time, end)`. One period of it stands for the rest."""
    own, total, lap_end, lap_total = tables.resources[resource], 0, NEVER, 0
    may_skip = own.period > 0 and not tables.backward
    while time < end:
        if may_skip and time >= own.repeat_from:
            lap_end, lap_total, may_skip = time + own.period, total, False
        capacity, until = capacity_at(tables.resources, tables.steps, tables.backward, resource, time)
        until = min(until, end, lap_end)
        total, time = total + max(0, used - capacity) * (until - time), until
        if time == lap_end:
            laps, lap_end = (end - time) // own.period, NEVER
            total, time = total + laps * (total - lap_total), time + laps * own.period
    return total


@inner
def _resource_faults(tables: Tables) -> tuple[int, int]:
    """The violation of setups and exclusive precedences, and the cost of soft capacities."""
    activities, resources, loads = tables.activities, tables.resources, tables.loads
    violation, cost = 0, 0
    for resource in range(len(resources) - 1):
        own, following = resources[resource], resources[resource + 1]
        users = tables.users[own.first_user : following.first_user]
        for pair in tables.exclusives[own.first_exclusive : following.first_exclusive]:
            violation += intruder(activities, users, pair.before, pair.after) >= 0
        for user in users[: len(users) * own.has_setups]:
            before, after, after_start, is_first = activities[user.activity], -1, NEVER, False
            if before.state == PLACED and before.mode == user.mode:
                is_first = not tables.backward
                for rival in users:
                    other = activities[rival.activity]
                    if other.state == PLACED and other.mode == rival.mode:
                        is_first = is_first and other.start >= before.start
                        if before.start < other.start < after_start:
                            after, after_start = rival.kind, other.start
            if is_first:
                violation += max(0, setup_time(tables, resource, -1, user.kind) - before.start)
            if after >= 0:
                violation += max(0, before.end + setup_time(tables, resource, user.kind, after) - after_start)
        for step in range(own.first_load + 1, own.first_load + own.loads - 2 if own.weight else 0):
            if loads[step].used:
                cost += own.weight * overload(
                    tables, resource, loads[step].used, loads[step].time, loads[step + 1].time
                )
    return violation, cost


@inner
def _reset(tables: Tables, pool: Candidates, row: int) -> None:
    for resource in tables.resources[:-1]:
        first, resource.loads = resource.first_load, 2
        tables.loads[first].time, tables.loads[first].used = -2 * NEVER, 0
        tables.loads[first + 1].time, tables.loads[first + 1].used = NEVER, 0
    for rank in range(pool.order.shape[1]):
        activity = pool.order[row, rank]
        own = tables.activities[activity]
        own.least_start = (
            max(own.earliest, pool.target[row, activity]) if pool.target.shape[1] else own.earliest
        )
        own.least_end, own.mode, own.rank = -NEVER, pool.mode[row, activity], rank
        own.state, own.waiting, own.ejections = UNSEEN, own.predecessors, 0
        if not own.waiting:
            _push(tables.queue, rank)


@kernel
def decode_general(tables: Tables, pool: Candidates, count: int, parallel: bool, patience: int) -> None:
    """Give starts and ends to `count` candidates. `violation` and `cost` get what concerns resources."""
    activities, queue, size = tables.activities, tables.queue, pool.order.shape[1]
    for row in range(count):
        _reset(tables, pool, row)
        busy_until, misfits, floor = -NEVER, 0, FIRST_FLOOR
        while queue[0]:
            # A key is `time * size + rank`, where the time is 0 in the serial scheme.
            key = _pop(queue)
            activity = int(pool.order[row, key % size])
            own = activities[activity]
            lenient = pool.lenient.shape[1] > 0 and pool.lenient[row, activity] != 0
            if own.state == UNSEEN:
                own.least_start = max(own.least_start, floor[0])
            start, end = earliest_fit(tables, activity, lenient, busy_until)
            if start == NEVER and pool.lenient.shape[1] and not lenient:
                pool.lenient[row, activity] = 1
                _push(queue, key)
                continue
            if parallel and own.state == UNSEEN and key // size < start < NEVER:
                own.least_start = start
                _push(queue, start * size + own.rank)
                continue
            fits, first_time = start < NEVER, own.state == UNSEEN
            own.start = start if fits else own.least_start
            own.end = end if fits else own.start + tables.modes[own.mode].duration
            busy_until, misfits = max(busy_until, own.end), misfits + (not fits)
            floor = next_floor(floor, own.start) if first_time else floor
            _occupy(tables, activity, PLACED if fits else MISFIT)
            for arc in tables.arcs[own.first_arc : activities[activity + 1].first_arc]:
                head, least = activities[arc.head], arc.value + (own.end if arc.from_end else own.start)
                if not arc.weight or not (head.state or pool.lenient[row, arc.head]):
                    head.least_end = max(head.least_end, least if arc.to_end else -NEVER)
                    head.least_start = max(head.least_start, -NEVER if arc.to_end else least)
                if first_time and arc.orders:
                    head.waiting -= 1
                    if not head.waiting:
                        _push(queue, head.rank)
            next_arc = own.first_arc
            while True:
                ejected, next_arc = _next_to_eject(tables, activity, next_arc, patience)
                if ejected < 0:
                    break
                activities[ejected].ejections += 1
                _occupy(tables, ejected, EJECTED)
                _push(queue, activities[ejected].rank)
        for activity in range(size):
            pool.start[row, activity], pool.end[row, activity] = (
                activities[activity].start,
                activities[activity].end,
            )
        violation, pool.cost[row] = (1, 0) if tables.halt[0] else _resource_faults(tables)
        pool.violation[row] = violation + _MISFIT_VIOLATION * misfits
