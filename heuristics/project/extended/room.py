"""Room on the renewable resources, for work and for the hold after it; and lags on calendars."""

from __future__ import annotations

from cpmodels.core.jit import inlined, inner
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.decoding.placing import first_room, start_to_end_from, work_done_at
from heuristics.project.decoding.tables import Usage
from heuristics.project.decoding.timeline import capacity_at, load_at


@inner
def first_clash(usage: Usage, run: Table, begin: int, end: int, in_breaks: bool) -> int:
    """`begin` if the run's amount can be held until `end`, or else a later time to try."""
    resource, loads = usage.resources[run.resource], usage.loads
    later = first_room(usage, run, begin, end - begin, in_breaks, begin)
    if resource.period and end - resource.period > begin:  # A shorter hold may fit within one cycle.
        later = min(later, end - resource.period)
    if later == begin and in_breaks and not resource.weight:  # A break makes no room for more to be held.
        step = load_at(usage.resources, loads, run.resource, begin)
        while loads[step].time < end and later == begin:
            later = loads[step + 1].time if loads[step].used + run.amount > resource.highest else begin
            step += 1
    return later


@inlined
def room_for(
    usage: Usage, own: Table, slot: int, start: int, least_end: int, lenient: bool, give_up: int
) -> tuple[int, int]:
    """`start` and the end, if the runs of a mode fit there; or else a later start to try, perhaps `NEVER`."""
    duration = usage.modes[slot].duration
    pauses, done = own.pausable != 0 and duration > 0, start + duration
    if pauses:
        opens = work_done_at(usage, slot, start, 1) - 1
        done = work_done_at(usage, slot, start, duration)
        if done == NEVER:
            return NEVER, NEVER
        if opens > start:
            return opens, done
    least_done = least_end - own.hold
    if done < least_done:
        return start_to_end_from(usage, slot, start, least_done) if pauses else least_done - duration, done
    end = max(done, least_end)
    for run in usage.runs[usage.modes[slot].first_run : usage.modes[slot + 1].first_run]:
        if lenient and usage.resources[run.resource].weight:
            continue
        begin, is_last = start + run.offset, run.offset + run.length == duration
        until = done if is_last else begin + run.length
        if pauses and run.offset:
            begin = work_done_at(usage, slot, start, run.offset)
        if pauses and not is_last:
            until = work_done_at(usage, slot, start, run.offset + run.length)
        later = first_room(usage, run, begin, until - begin, pauses, give_up + done - start)
        if later == begin and is_last and end > done:
            clash = first_clash(usage, run, done, end, own.in_breaks != 0)
            later = clash if clash > done else begin
        if later > begin:
            return start + later - begin, end
    return start, end


@inner
def _after_working_lag(resources: Table, steps: Table, calendar: int, time: int, lag: int) -> int:
    """The first time `lag` working periods after `time`. A lag of 0 or less reaches back past breaks."""
    backward, own = lag <= 0, resources[calendar]
    # Going backward, time is negated, and the answer lies just short of one more working period.
    moment, left = (-time, 1 - lag) if backward else (time, lag)
    lap_end, lap_left = NEVER, left
    while left and moment < (0 if backward else NEVER):
        if moment >= lap_end and left < lap_left:  # One cycle stands for all that are left.
            laps = (left - 1) // (lap_left - left)
            moment, left, lap_end = moment + laps * own.period, left - laps * (lap_left - left), NEVER
        elif lap_end == NEVER and own.period and moment >= own.repeat_from:
            lap_end, lap_left = moment + own.period, left
        capacity, until = capacity_at(resources, steps, backward, calendar, moment)
        until = min(until, lap_end, moment + left if capacity else NEVER)
        if until == moment:  # A whole cycle has no working period.
            return NEVER
        left, moment = left - (until - moment) * (capacity > 0), until
    return moment if not backward else 1 - moment if not left and moment <= 0 else -NEVER


@inlined
def reach(usage: Usage, arc: Table, tail: Table) -> int:
    """The least time that an arc allows the point at its head."""
    time = tail.end if arc.from_end else tail.start
    if arc.calendar < 0:
        return int(time + arc.value)
    return _after_working_lag(usage.resources, usage.steps, arc.calendar, time, arc.value)


@inner
def shortfall(usage: Usage, arc: Table, tail: Table, point: int) -> int:
    """By how many periods, of its calendar if it has one, a broken arc is too short for its head."""
    time = tail.end if arc.from_end else tail.start
    if arc.calendar < 0:
        return int(time + arc.value - point)
    kept, broken = min(0, point - time), arc.value
    while broken - kept > 1:
        lag = (kept + broken) // 2
        if _after_working_lag(usage.resources, usage.steps, arc.calendar, time, lag) <= point:
            kept = lag
        else:
            broken = lag
    return int(arc.value - kept)
