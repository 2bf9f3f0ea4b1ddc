"""The earliest start of an activity among those placed: capacities, pauses, setups and exclusive pairs."""

from __future__ import annotations

from cpmodels.core.jit import inner
from cpmodels.core.tables import Table
from cpmodels.project.compiled.instance import NEVER
from heuristics.project.decoding.tables import Tables
from heuristics.project.decoding.timeline import capacity_at, load_at

UNSEEN, EJECTED, PLACED, MISFIT = 0, 1, 2, 3
"""The states of an activity. A misfit found no room, and uses no resource."""


@inner
def work_done_at(tables: Tables, mode: int, start: int, work: int) -> int:
    """When a pausable activity has done `work` periods; `NEVER` if a break does not end."""
    resources, time, done = tables.resources, start, 0
    settled, cycle = tables.modes[mode].settled, tables.modes[mode].cycle
    give_up = max(start, settled) + cycle
    while done < work:
        stretch, closed_until = work - done, time
        for run in tables.runs[tables.modes[mode].first_run : tables.modes[mode + 1].first_run]:
            if run.offset > done:
                stretch = min(stretch, run.offset - done)
            elif run.offset + run.length > done and not resources[run.resource].weight:
                capacity, until = capacity_at(resources, tables.steps, tables.backward, run.resource, time)
                stretch = min(stretch, until - time, run.offset + run.length - done)
                closed_until = closed_until if capacity else max(closed_until, until)
        if closed_until > give_up:
            return NEVER
        if closed_until > time:
            time = closed_until
        else:
            time, done = time + stretch, done + stretch
            give_up = max(time, settled) + cycle
    return time


@inner
def _start_to_end_from(tables: Tables, mode: int, start: int, least_end: int) -> int:
    """The first time from `start` at which a pausable activity can begin, and not end before `least_end`."""
    duration = tables.modes[mode].duration
    late = least_end - duration
    while start < late:
        middle = (start + late) // 2
        if work_done_at(tables, mode, middle, duration) < least_end:
            start = middle + 1
        else:
            late = middle
    return start


@inner
def setup_time(tables: Tables, resource: int, before: int, after: int) -> int:
    """The setup between two kinds on a machine. `before` is -1 for its first activity."""
    own = tables.resources[resource]
    if tables.backward:
        before, after = after, before
    return int(tables.setups[own.first_setup + (own.kinds if before < 0 else before) * own.kinds + after])


@inner
def holds(activities: Table, users: Table, activity: int) -> bool:
    """Whether the activity is placed in a mode that is among the users of a resource."""
    mode, low, high = activities[activity].mode, 0, len(users)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if users[middle].mode <= mode else (low, middle)
    return bool(high > low and users[low].mode == mode and activities[activity].state == PLACED)


@inner
def _after_neighbours(tables: Tables, resource: int, kind: int, start: int, end: int) -> int:
    """`start` if setups and exclusive precedences allow it, or else a later time to try."""
    activities, own, following = (
        tables.activities,
        tables.resources[resource],
        tables.resources[resource + 1],
    )
    users = tables.users[own.first_user : following.first_user]
    for exclusive in tables.exclusives[own.first_exclusive : following.first_exclusive]:
        before, after = activities[exclusive.before], activities[exclusive.after]
        if (
            before.end <= start < after.start
            and holds(activities, users, exclusive.before)
            and holds(activities, users, exclusive.after)
        ):
            return int(after.start)
    if not own.has_setups:
        return start
    previous, previous_end, following_kind, next_start, next_end = -1, -NEVER, -1, NEVER, NEVER
    for user in users:
        other = activities[user.activity]
        if other.state == PLACED and other.mode == user.mode:
            if previous_end < other.end <= start:
                previous, previous_end = user.kind, other.end
            elif start < other.end and other.start < next_start:
                following_kind, next_start, next_end = user.kind, other.start, other.end
    ready = start
    if previous >= 0:
        ready = previous_end + setup_time(tables, resource, previous, kind)
    elif not tables.backward:
        ready = setup_time(tables, resource, -1, kind)
    if (
        following_kind >= 0
        and max(ready - start, 0) + end + setup_time(tables, resource, kind, following_kind) > next_start
    ):
        return int(next_end)
    return max(start, ready)


@inner
def _first_room(tables: Tables, run: Table, begin: int, length: int, pauses: bool, give_up: int) -> int:
    """The first time from `begin` at which the run fits. Where it `pauses`, only the end of one conflict."""
    resources, loads = tables.resources, tables.loads
    step = load_at(resources, loads, run.resource, begin)
    pauses = pauses and not resources[run.resource].weight
    time, capacity, capacity_until = begin, 0, begin
    while time < begin + length:
        if time >= capacity_until:
            capacity, capacity_until = capacity_at(
                resources, tables.steps, tables.backward, run.resource, time
            )
        time = min(capacity_until, loads[step + 1].time)
        if loads[step].used + run.amount > capacity and not (pauses and capacity == 0):
            begin = time
            if pauses or begin > give_up:
                break
        step += time == loads[step + 1].time
    return begin


@inner
def earliest_fit(tables: Tables, activity: int, lenient: bool, busy_until: int) -> tuple[int, int]:
    """The first start from the activity's least one at which it fits, and its end; or `NEVER` twice."""
    own, resources = tables.activities[activity], tables.resources
    mode, pauses = tables.modes[own.mode], own.pausable != 0
    runs = tables.runs[mode.first_run : tables.modes[own.mode + 1].first_run]
    start = max(own.least_start, own.least_end - mode.span)
    if pauses:
        start = _start_to_end_from(tables, own.mode, start, own.least_end)
    give_up = max(start, own.least_end, mode.settled, busy_until) + 2 * mode.cycle
    window, last_window = own.first_window, tables.activities[activity + 1].first_window
    while start <= give_up:
        while window < last_window and tables.windows[window].high < start:
            window += 1
        if window < last_window and start < tables.windows[window].low:
            start = tables.windows[window].low
            give_up = max(give_up, start + 2 * mode.cycle)
        tried, end = start, start + mode.duration
        if pauses and mode.duration:
            start = work_done_at(tables, own.mode, start, min(1, mode.duration)) - 1
            end = work_done_at(tables, own.mode, tried, mode.duration)
            if end == NEVER:
                break
        for run in runs:
            if start > tried and pauses:
                break
            if lenient and resources[run.resource].weight:
                continue
            begin, length = start + run.offset, run.length
            if pauses:
                begin = work_done_at(tables, own.mode, start, run.offset)
                length = work_done_at(tables, own.mode, start, run.offset + run.length) - begin
            start += _first_room(tables, run, begin, length, pauses, give_up + mode.span) - begin
            if start > give_up:
                break
        if len(tables.users):
            for run in runs:
                if start == tried:
                    start = _after_neighbours(tables, run.resource, run.kind, start, end)
        if start == tried:
            return start, end
    return NEVER, NEVER
