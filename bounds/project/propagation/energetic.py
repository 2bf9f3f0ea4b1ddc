"""Energetic reasoning: the work that must fall into an interval cannot exceed what the resource supplies.

An interval with little slack also keeps activities out of it. From each earliest start, one sweep finds the
slack of every interval, so a resource costs O(runs x (runs + periods)). See Baptiste, Le Pape and Nuijten,
"Satisfiability tests and time-bound adjustments for cumulative scheduling problems".
"""

from __future__ import annotations

from typing import NamedTuple

from bounds.project.propagation.state import EMPTY, NARROWED, UNCHANGED, UNDECIDED, State
from cpmodels.core.jit import Ints, inner, kernel
from cpmodels.project.compiled.arrays import NEVER


class Loads(NamedTuple):
    """By resource, real or redundant: its runs, its capacity by period, and the work of each mode on it."""

    first: Ints
    mode: Ints
    offset: Ints
    length: Ints
    amount: Ints
    capacity: Ints
    work: Ints
    activity: Ints
    """By mode."""
    first_mode: Ints
    pausable: Ints


class Tasks(NamedTuple):
    """Room for the rectangles on one resource, and for a sweep over time."""

    earliest: Ints
    latest: Ints
    length: Ints
    amount: Ints
    run: Ints
    ramp: Ints
    swept: Ints


@kernel
def check_energy(loads: Loads, tasks: Tasks, state: State) -> int:
    """Test the intervals of every resource, and narrow the points of the state."""
    outcome = UNCHANGED
    for resource in range(len(loads.first) - 1):
        count = _gather(loads, tasks, state, resource)
        end, heaviest = 0, 0
        for task in range(count):
            end = max(end, tasks.latest[task] + tasks.length[task])
            heaviest = max(heaviest, tasks.amount[task] * tasks.length[task])
            tasks.swept[tasks.earliest[task]] = 0
        for opener in range(count):
            begin = tasks.earliest[opener]
            if tasks.swept[begin]:
                continue
            tasks.swept[begin] = 1
            for time in range(begin, end + 1):
                tasks.ramp[time] = 0
            for task in range(count):
                part = min(tasks.length[task], tasks.earliest[task] + tasks.length[task] - begin)
                if part > 0:
                    time = max(tasks.latest[task], begin)
                    tasks.ramp[time] += tasks.amount[task]
                    tasks.ramp[time + part] -= tasks.amount[task]
            rate, slack, falling = 0, 0, False
            for time in range(begin, end + 1):
                rate += tasks.ramp[time]
                gain = loads.capacity[resource, time] - rate if time < end else 1
                if falling and gain > 0 and slack < heaviest:
                    outcome |= _keep_out(loads, tasks, state, count, begin, time, slack)
                slack, falling = slack + gain, gain <= 0
                if slack < 0:
                    return EMPTY
    return outcome


@inner
def _gather(loads: Loads, tasks: Tasks, state: State, resource: int) -> int:
    """List the runs of decided modes. Any other activity is its least work, in one period of its window."""
    count, size = 0, len(state.sole)
    for run in range(loads.first[resource], loads.first[resource + 1]):
        mode = loads.mode[run]
        if state.sole[loads.activity[mode]] == mode and not loads.pausable[loads.activity[mode]]:
            tasks.earliest[count] = state.low[mode] + loads.offset[run]
            tasks.latest[count] = state.high[mode] + loads.offset[run]
            tasks.length[count], tasks.amount[count], tasks.run[count] = (
                loads.length[run],
                loads.amount[run],
                run,
            )
            count += 1
    for activity in range(size):
        if state.sole[activity] == UNDECIDED or loads.pausable[activity]:
            least = NEVER
            for mode in range(loads.first_mode[activity], loads.first_mode[activity + 1]):
                if state.low[mode] <= state.high[mode] and loads.work[resource, mode] < least:
                    least = loads.work[resource, mode]
            if 0 < least < NEVER and state.early[activity] < state.late[size + activity]:
                tasks.earliest[count], tasks.latest[count] = (
                    state.early[activity],
                    state.late[size + activity] - 1,
                )
                tasks.length[count], tasks.amount[count], tasks.run[count] = 1, least, UNDECIDED
                count += 1
    return count


@inner
def _keep_out(loads: Loads, tasks: Tasks, state: State, count: int, begin: int, end: int, slack: int) -> int:
    """Move each run whose earliest or latest place puts more into `[begin, end)` than the slack allows."""
    outcome = UNCHANGED
    for task in range(count):
        length, amount, run = tasks.length[task], tasks.amount[task], tasks.run[task]
        if length * amount <= slack or run == UNDECIDED:
            continue
        left = min(tasks.earliest[task] + length, end) - max(tasks.earliest[task], begin)
        right = min(tasks.latest[task] + length, end) - max(tasks.latest[task], begin)
        inside = max(min(left, right), 0)
        if (max(left, right) - inside) * amount > slack:
            room, activity = inside + slack // amount, loads.activity[loads.mode[run]]
            earliest, latest = end - room - loads.offset[run], begin + room - length - loads.offset[run]
            if left > room and earliest > state.early[activity]:
                state.early[activity], outcome = earliest, NARROWED
            if right > room and latest < state.late[activity]:
                state.late[activity], outcome = latest, NARROWED
    return outcome
