"""Lags, disjunctions, budgets and compulsory parts, and arc consistency over pairs of activities.

The compulsory part of a run is the time that it covers whichever start is chosen. It is taken from the free
capacity, and every other start must fit what remains.
"""

from __future__ import annotations

import numpy as np

from bounds.project.propagation.state import EMPTY, NARROWED, UNCHANGED, UNDECIDED, Logic, State
from cpmodels.core.jit import Ints, inlined, inner, kernel
from cpmodels.project.compiled.arrays import NEVER, Runs

_MOST_ROUNDS = 100


@kernel
def tighten(logic: Logic, runs: Runs, capacity: Ints, state: State) -> bool:
    """Narrow the ends of the domains until no rule applies; false if one becomes empty."""
    for _ in range(_MOST_ROUNDS):
        if not _follow_lags(logic, state.early, state.late):
            return False
        if not _place_compulsory_parts(logic, runs, capacity, state):
            return False
        outcome = _fit_modes(logic, runs, state)
        if outcome != EMPTY:
            outcome |= _keep_budgets(logic, state.low, state.high)
        if outcome != NARROWED:
            return outcome == UNCHANGED
    return True


@inner
def _follow_lags(logic: Logic, early: Ints, late: Ints) -> bool:
    """Apply the arcs, and order each pair that cannot overlap and has one order left."""
    size = len(early) >> 1
    for _ in range(_MOST_ROUNDS):
        moved = False
        for arc in range(len(logic.tail)):
            head, reach = logic.head[arc], early[logic.tail[arc]] + logic.value[arc]
            if reach > early[head]:
                early[head], moved = reach, True
                if reach > late[head]:
                    return False
            back = len(logic.tail) - 1 - arc
            tail, reach = logic.tail[back], late[logic.head[back]] - logic.value[back]
            if reach < late[tail]:
                late[tail], moved = reach, True
        if moved:
            continue
        for pair in range(len(logic.one)):
            first, second = logic.one[pair], logic.other[pair]
            if early[size + second] > late[first]:
                if early[size + first] > early[second]:
                    early[second], moved = early[size + first], True
                if late[second] < late[size + first]:
                    late[size + first], moved = late[second], True
        if not moved:
            break
    return True


@inlined
def _reserve(runs: Runs, free: Ints, mode: int, low: int, high: int, sign: int) -> bool:
    """Take the compulsory part of starts from `low` to `high`, or give it back; false if it does not fit."""
    fits = True
    for run in range(runs.first[mode], runs.first[mode + 1]):
        resource, offset, amount = runs.resource[run], runs.offset[run], sign * runs.amount[run]
        for time in range(high + offset, low + offset + runs.length[run]):
            free[resource, time] -= amount
            fits &= free[resource, time] >= 0
    return fits


@inner
def _place_compulsory_parts(logic: Logic, runs: Runs, capacity: Ints, state: State) -> bool:
    low, high, size = state.low, state.high, len(state.sole)
    for resource in range(capacity.shape[0]):
        for time in range(capacity.shape[1]):
            state.free[resource, time] = capacity[resource, time]
    for activity in range(size):
        left, sole = 0, 0
        for mode in range(logic.first_mode[activity], logic.first_mode[activity + 1]):
            low[mode] = max(
                low[mode], state.early[activity], state.early[size + activity] - logic.longest[mode]
            )
            high[mode] = min(
                high[mode], state.late[activity], state.late[size + activity] - logic.shortest[mode]
            )
            if low[mode] <= high[mode]:
                left, sole = left + 1, mode
        state.sole[activity] = sole if left == 1 else UNDECIDED
        if left == 1 and not _reserve(runs, state.free, sole, low[sole], high[sole], left):
            return False
    return True


@inlined
def _seek(runs: Runs, state: State, mode: int, is_sole: bool, start: int, last: int, step: int) -> int:
    """The first start that fits, from `start` to `last` by a `step` of 1 or -1; else one past `last`."""
    run = runs.first[mode]
    while (last - start) * step >= 0:
        if not state.allowed[mode, start]:
            start += step
            continue
        if run == runs.first[mode + 1]:
            break
        resource, offset, length = runs.resource[run], runs.offset[run], runs.length[run]
        # Look from the far end of the run, so that a conflict rules out as many starts as it can.
        time = start + offset + (length - 1 if step > 0 else 0)
        for jump in range(length, 0, -1):
            if state.free[resource, time] < runs.amount[run]:
                is_reserved = is_sole and state.high[mode] <= time - offset < state.low[mode] + length
                if not is_reserved:
                    start, run = start + step * jump, runs.first[mode] - 1
                    break
            time -= step
        run += 1
    return start


@inner
def _fit_modes(logic: Logic, runs: Runs, state: State) -> int:
    """Move the ends of each mode's domain to starts that fit, and pass them on to the points."""
    outcome, size = UNCHANGED, len(state.sole)
    for activity in range(size):
        early_start, early_end, late_start, late_end = NEVER, NEVER, -1, -1
        for mode in range(logic.first_mode[activity], logic.first_mode[activity + 1]):
            low, high = state.low[mode], state.high[mode]
            if low > high:
                continue
            for step in range(1, -2, -2):
                low, high = high, _seek(runs, state, mode, state.sole[activity] == mode, low, high, step)
            if low != state.low[mode] or high != state.high[mode]:
                state.low[mode], state.high[mode], outcome = low, high, NARROWED
            if low <= high:
                early_start, early_end = min(early_start, low), min(early_end, low + logic.shortest[mode])
                late_start, late_end = max(late_start, high), max(late_end, high + logic.longest[mode])
        if late_start < 0:
            return EMPTY
        for point in range(activity, 2 * size, size):
            if early_start > state.early[point]:
                state.early[point], outcome = early_start, NARROWED
            if late_start < state.late[point]:
                state.late[point], outcome = late_start, NARROWED
            early_start, late_start = early_end, late_end
    return outcome


@inner
def _keep_budgets(logic: Logic, low: Ints, high: Ints) -> int:
    """Rule out each mode that exceeds a budget when all other activities take their least."""
    outcome = UNCHANGED
    for budget in range(len(logic.limit)):
        slack = logic.limit[budget]
        for sweep in range(2):
            for activity in range(len(logic.first_mode) - 1):
                least, first, last = NEVER, logic.first_mode[activity], logic.first_mode[activity + 1]
                for mode in range(first, last):
                    if low[mode] <= high[mode] and logic.consumption[budget, mode] < least:
                        least = logic.consumption[budget, mode]
                if sweep == 0:
                    slack -= least
                    if slack < 0:
                        return EMPTY
                    continue
                for mode in range(first, last):
                    if low[mode] <= high[mode] and logic.consumption[budget, mode] - least > slack:
                        high[mode], outcome = -1, NARROWED
    return outcome


@kernel
def drop_unsupported(runs: Runs, state: State, distance: Ints, activity: int, mode: int) -> bool:
    """Forbid each start of a mode that leaves some activity no start that keeps the lags and fits beside it.

    `tighten` must have just run on the state. Returns whether any start was forbidden.
    """
    low, high, dropped = state.low[mode], state.high[mode], False
    is_sole, step = state.sole[activity] == mode, int(np.int64(1))
    _reserve(runs, state.free, mode, low, high, -step * is_sole)
    for start in range(low, high + 1):
        if not state.allowed[mode, start]:
            continue
        supported = _reserve(runs, state.free, mode, start, start, step)
        for other in range(len(state.sole)):
            own = state.sole[other]
            if supported and own != UNDECIDED and other != activity:
                first = max(state.low[own], start + distance[activity, other])
                last = min(state.high[own], start - distance[other, activity])
                supported = _seek(runs, state, own, supported, last, first, -step) >= first
        _reserve(runs, state.free, mode, start, start, -step)
        if not supported:
            state.allowed[mode, start], dropped = False, True
    _reserve(runs, state.free, mode, low, high, step * is_sole)
    return dropped
