"""The kernel that anneals one order of the jobs, in which each job goes last on all its machines.

Each machine knows, at each place of the order, what one period of delay costs along the critical paths behind
it: its *flow*. So most moves are rejected as soon as the jobs that they move have been timed.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from cpmodels.core.jit import Ints, inlined, inner, int64, kernel
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.blocking.costs import COST, OVERRUN
from heuristics.project.blocking.timing import charge
from heuristics.project.sequencing.calendars import Calendars, fit
from heuristics.project.sequencing.exchanges import draw_distance
from heuristics.project.sequencing.records import record
from heuristics.search.rng import Rng, below, uniform

STEP = record(
    whole="lag release delivery start end",
    index="first_option last_option enter_hinge leave_hinge is_blocked option cause",
)
"""An operation, `lag` after the one before it. If `is_blocked`, that one stays until this one starts. The
`option`, the times and the `cause` of the start are those of the order that was last kept."""
MACHINE = record(whole="free row", real="flow")
TOTALS = record(whole="length", real="cost overrun lateness tardiness")
STATUS = record(
    whole="reach is_new",
    real="weight penalty tie_break setup_weight temperature heat gain energy best best_overrun",
)
"""The temperature follows the `heat` as in the search over sequences. Jobs move up to 2^reach places."""

_BY_JOB, _BY_MACHINE, _BY_RELEASE = 0, 1, 2
_SWAPS, _STRETCHES = 0.3, 0.2
_COLDEST, _HOTTEST = 1e-6, 1e18
"""In tie breaks. They only keep the temperature finite."""


class Procession(NamedTuple):
    """`machines` and `totals` hold the state before each place of the order, and then that of a trial."""

    first_step: Ints
    steps: Table
    options: Table
    setups: Ints
    hinges: Table
    order: Ints
    trial: Ints
    machines: Table
    totals: Table
    best: Table
    """The steps of the best order."""
    status: Table


@inlined
def _append(line: Procession, calendars: Calendars | None, job: int, keeps: bool) -> None:
    """Time a job in the state of the trial. Each operation takes the machine on which it ends soonest."""
    machines, totals, time, held = line.machines[-1], line.totals[-1], -NEVER, 0
    for step in line.steps[line.first_step[job] : line.first_step[job + 1]]:
        ready, chosen, start, end, setup = max(time + step.lag, step.release), 0, 0, NEVER, 0
        number = int64(step.first_option)
        while number < step.last_option:
            option = line.options[number]
            machine = machines[option.machine]
            own_setup = line.setups[machine.row + option.kind]
            own_start = max(ready, machine.free + own_setup)
            own_end = own_start + option.duration
            if calendars is not None:
                own_start, own_end, _ = fit(
                    calendars, option.calendar, own_start, option.duration, option.pausable, NEVER
                )
            if own_end < end:
                chosen, start, end, setup = number, own_start, own_end, own_setup
            number += 1
        option = line.options[chosen]
        machine = machines[option.machine]
        if keeps:
            step.option, step.start, step.end = chosen, start, end
            step.cause = (
                _BY_MACHINE
                if machine.free + setup >= ready
                else _BY_RELEASE
                if step.release == ready
                else _BY_JOB
            )
        if step.is_blocked:
            machines[held].free = start
        machine.free, machine.row, time, held = end, option.row, end, int64(option.machine)
        totals.cost += option.cost + line.status[0].setup_weight * setup
        totals.length = max(totals.length, end + step.delivery)
        if step.enter_hinge:
            charge(line.hinges, totals, int64(step.enter_hinge), -NEVER, start)
        if step.leave_hinge:
            charge(line.hinges, totals, int64(step.leave_hinge), -NEVER, end)


@inlined
def _energy(status: Any, totals: Any) -> float:
    rest = totals.cost + totals.lateness + totals.tardiness + status.penalty * totals.overrun
    energy: float = rest + (status.weight + status.tie_break) * totals.length
    return energy


@inlined
def _copy_state(line: Procession, source: int, target: int) -> None:
    line.totals[target] = line.totals[source]
    for number in range(line.machines.shape[1]):
        old, new = line.machines[source, number], line.machines[target, number]
        new.free, new.row = old.free, old.row


@inner
def _slope(line: Procession, number: int, time: int) -> float:
    """What the sums lose if an event is one period earlier. `number` is its first hinge."""
    slope = 0.0
    while number:
        hinge = line.hinges[number]
        number, factor = (
            int64(hinge.next),
            (hinge.total == COST) + (hinge.total == OVERRUN) * line.status[0].penalty,
        )
        slope += factor * (hinge.slope + hinge.jump / max(1, time - hinge.time)) * (time > hinge.time)
    return slope


@inner
def _keep(line: Procession, calendars: Calendars | None, first: int) -> None:
    """Time the order from a place on, find all flows, and note a new best order."""
    status, jobs, machines = line.status[0], len(line.order), line.machines
    _copy_state(line, first, jobs + 1)
    for place in range(first, jobs):
        _append(line, calendars, line.order[place], True)
        _copy_state(line, jobs + 1, place + 1)
    final, unspent = line.totals[jobs], status.weight + status.tie_break
    for place in range(jobs - 1, -1, -1):
        own, job, flow = machines[place], line.order[place], 0.0
        for number in range(len(own)):
            own[number].flow = machines[place + 1, number].flow
        for number in range(line.first_step[job + 1] - 1, line.first_step[job] - 1, -1):
            step = line.steps[number]
            machine = own[line.options[step.option].machine]
            if step.end + step.delivery == final.length and line.totals[place].length < final.length:
                flow, unspent = flow + unspent, 0.0
            if step.enter_hinge or step.leave_hinge:
                flow += _slope(line, int64(step.enter_hinge), step.start) + _slope(
                    line, int64(step.leave_hinge), step.end
                )
            flow, machine.flow = flow + machine.flow, 0.0
            if step.is_blocked:
                held = own[line.options[line.steps[number - 1].option].machine]
                flow, held.flow = flow + held.flow, 0.0
            machine.flow, flow = flow * (step.cause == _BY_MACHINE), flow * (step.cause == _BY_JOB)
    status.energy = _energy(status, final)
    if final.overrun < status.best_overrun or (
        final.overrun == status.best_overrun and status.energy < status.best
    ):
        status.best, status.best_overrun = status.energy, final.overrun
        for number in range(len(line.steps)):
            line.best[number] = line.steps[number]


@inlined
def _least_change(line: Procession, place: int) -> float:
    """About the least change of energy, if the trial has the same jobs as the order from this place on."""
    status, new, old, final = line.status[0], line.totals[-1], line.totals[place], line.totals[-2]
    change: float = new.cost - old.cost + status.penalty * (new.overrun - old.overrun)
    change += (
        new.lateness - final.lateness + new.tardiness - final.tardiness if final.lateness > -math.inf else 0.0
    )
    if old.length == final.length:
        change += (status.weight + status.tie_break) * (new.length - final.length)
    for number in range(line.machines.shape[1]):
        machine = line.machines[place, number]
        change += machine.flow * (line.machines[-1, number].free - machine.free)
    return change


@inlined
def _draw_move(line: Procession, rng: Rng) -> tuple[int, int]:
    """Write the trial order between two places, both included: a swap, or two stretches exchanged."""
    order, trial, jobs = line.order, line.trial, len(line.order)
    distance = 1 + (draw_distance(rng, line.status[0].reach) - 1) % (jobs - 1)
    low, kind = below(rng, jobs - distance), uniform(rng)
    cut = 1 + below(rng, distance) if kind < _STRETCHES else 1 if uniform(rng) < 0.5 else distance
    for offset in range(distance + 1):
        source = offset + cut - (distance + 1) * (offset + cut > distance)
        trial[low + offset] = order[low + (offset if kind > 1 - _SWAPS else source)]
    if kind > 1 - _SWAPS:
        trial[low], trial[low + distance] = order[low + distance], order[low]
    return low, low + distance


@kernel
def anneal(line: Procession, calendars: Calendars | None, rng: Rng, moves: int) -> None:
    """Try that many moves."""
    status, jobs = line.status[0], len(line.order)
    if status.is_new:
        status.is_new = 0
        _keep(line, calendars, 0)
    for _ in range(moves):
        status.temperature = min(
            max(status.temperature, _COLDEST * status.tie_break), _HOTTEST * status.tie_break
        )
        threshold, (low, high) = -status.temperature * math.log(1.0 - uniform(rng)), _draw_move(line, rng)
        _copy_state(line, low, jobs + 1)
        change = math.inf
        for place in range(low, jobs):
            _append(line, calendars, line.trial[place] if place <= high else line.order[place], False)
            if high < place < jobs - 1 and _least_change(line, place + 1) > threshold:
                break
        else:
            change = _energy(status, line.totals[-1]) - status.energy
        if change > threshold:
            status.temperature *= 1 + status.gain * status.heat
            continue
        status.temperature -= status.gain * max(0.0, change)
        for place in range(low, high + 1):
            line.order[place] = line.trial[place]
        _keep(line, calendars, low)
