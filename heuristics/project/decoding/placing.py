"""The earliest start of an activity among those placed: capacities, pauses, setups and exclusive pairs."""

from __future__ import annotations

from cpmodels.core.jit import inner
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.decoding.tables import Tables, Usage
from heuristics.project.decoding.timeline import capacity_at, load_at

UNSEEN, EJECTED, PLACED, MISFIT = 0, 1, 2, 3
"""The states of an activity. A misfit found no room, and uses no resource."""
_MOST_TRIES = 100_000


@inner
def work_done_at(tables: Tables | Usage, mode: int, start: int, work: int) -> int:
    """When a pausable activity has done `work` periods; `NEVER` if a break does not end.

    Once it has worked through one whole period of its calendars, it skips as many more as its demands allow.
    """
    resources, own, time, done = tables.resources, tables.modes[mode], start, 0
    give_up, lap_end, lap_done, lap_phase = max(start, own.settled) + own.cycle, NEVER, 0, -1
    while done < work:
        phase_end, open_until, closed_until = work, NEVER, time
        for run in tables.runs[own.first_run : tables.modes[mode + 1].first_run]:
            if run.offset > done:
                phase_end = min(phase_end, run.offset)
            elif run.offset + run.length > done and not resources[run.resource].weight:
                capacity, until = capacity_at(resources, tables.steps, tables.backward, run.resource, time)
                phase_end, open_until = min(phase_end, run.offset + run.length), min(open_until, until)
                closed_until = closed_until if capacity else max(closed_until, until)
        if closed_until > give_up or tables.halt[0]:
            return NEVER
        if closed_until > time:
            time = closed_until
        elif time >= lap_end and phase_end == lap_phase:
            laps = (phase_end - done - 1) // (done - lap_done)
            time, done, lap_end = time + laps * own.period, done + laps * (done - lap_done), NEVER
            give_up = time + own.cycle
        else:
            if phase_end != lap_phase and own.period and time >= own.settled:
                lap_end, lap_done, lap_phase = time + own.period, done, phase_end
            stretch = min(phase_end - done, open_until - time, lap_end - time if lap_end > time else NEVER)
            time, done = time + stretch, done + stretch
            give_up = max(time, own.settled) + own.cycle
    return time


@inner
def start_to_end_from(tables: Tables | Usage, mode: int, start: int, least_end: int) -> int:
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
def first_room(
    tables: Tables | Usage, run: Table, begin: int, length: int, pauses: bool, give_up: int
) -> int:
    """The first time from `begin` at which the run fits. Where it `pauses`, only the end of one conflict.

    While the use stays the same and the capacity only repeats, two periods show what all the others hold.
    """
    resources, loads, own = tables.resources, tables.loads, tables.resources[run.resource]
    step = load_at(resources, loads, run.resource, begin)
    pauses = pauses and not own.weight
    time, capacity, capacity_until = begin, 0, begin
    repeats_from = begin if tables.backward else max(begin, own.repeat_from)
    repeats_until = -own.repeat_from if tables.backward else NEVER
    while time < begin + length:
        if time >= capacity_until:
            capacity, capacity_until = capacity_at(
                resources, tables.steps, tables.backward, run.resource, time
            )
        since, until = max(repeats_from, loads[step].time), min(repeats_until, loads[step + 1].time)
        is_repeating = own.period > 0 and since <= time < until - 3 * own.period
        time = min(capacity_until, loads[step + 1].time)
        if loads[step].used + run.amount > capacity and not (pauses and capacity == 0):
            recurs = length > own.period or (time > since + 2 * own.period and not pauses)
            time = begin = max(time, until - 2 * own.period) if is_repeating and recurs else time
            if pauses or begin > give_up:
                break
        elif is_repeating and time > max(since, begin) + own.period:
            time = until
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
        start = start_to_end_from(tables, own.mode, start, own.least_end)
    give_up = max(start, own.least_end, mode.settled, busy_until) + 2 * mode.cycle
    window, last_window = own.first_window, tables.activities[activity + 1].first_window
    tries = 0
    while start <= give_up and not tables.halt[0]:
        tries += 1
        if tries == _MOST_TRIES:  # Calendars that seldom agree, under long work: go behind all of it.
            start = max(start, busy_until)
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
            start += first_room(tables, run, begin, length, pauses, give_up + mode.span) - begin
            if start > give_up:
                break
        if len(tables.users):
            for run in runs:
                if start == tried:
                    start = _after_neighbours(tables, run.resource, run.kind, start, end)
        if start == tried:
            return start, end
    return NEVER, NEVER
