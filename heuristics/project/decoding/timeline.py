"""Capacity and use of a resource as step functions, whose cost does not depend on the length of time."""

from __future__ import annotations

from cpmodels.core.jit import inner
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER


@inner
def step_at(steps: Table, low: int, high: int, time: int) -> int:
    """The last of the steps in `[low, high)` that begins by `time`, or the first."""
    count = high - low
    while count > 1:
        half = count // 2
        low += half if steps[low + half].time <= time else 0
        count -= half
    return low


@inner
def capacity_at(resources: Table, steps: Table, backward: bool, resource: int, time: int) -> tuple[int, int]:
    """The capacity at `time`, and when it may next change."""
    own, low, high = resources[resource], resources[resource].first_step, resources[resource + 1].first_step
    if high - low == 1:
        return steps[low].value, NEVER
    moment = -1 - time if backward else time
    shift = max(0, moment - own.repeat_from) // own.period * own.period if own.period else 0
    step = step_at(steps, low, high, moment - shift)
    if backward:
        return steps[step].value, NEVER if moment < 0 else -shift - steps[step].time
    last = shift + own.repeat_from + own.period if own.period else NEVER
    return steps[step].value, shift + steps[step + 1].time if step + 1 < high else last


@inner
def load_at(resources: Table, loads: Table, resource: int, time: int) -> int:
    """The step of the use that holds `time`."""
    first = resources[resource].first_load
    return step_at(loads, first, first + resources[resource].loads, time)


@inner
def add_load(resources: Table, loads: Table, resource: int, begin: int, end: int, amount: int) -> None:
    """Add `amount`, which may be negative, to the use in `[begin, end)`. Equal neighbours merge."""
    own = resources[resource]
    step = load_at(resources, loads, resource, begin - 1)
    time, change = begin, amount
    for _ in range(2):
        # Invariant: `step` holds `time - 1`, and the steps up to it have their new values.
        last = own.first_load + own.loads
        if loads[step + 1].time > time:
            for later in range(last, step + 1, -1):
                loads[later].time, loads[later].used = loads[later - 1].time, loads[later - 1].used
            loads[step + 1].time, loads[step + 1].used = time, loads[step].used + change
            own.loads += 1
            step += 1
        else:
            loads[step + 1].used += amount if time == begin else 0
            if loads[step + 1].used == loads[step].used:
                for later in range(step + 1, last - 1):
                    loads[later].time, loads[later].used = loads[later + 1].time, loads[later + 1].used
                own.loads -= 1
            else:
                step += 1
        while loads[step + 1].time < end:
            step += 1
            loads[step].used += amount
        time, change = end, -amount
