"""Sweeps through a schedule, which try a move at every operation for the cost of one pass over them all.

A forward sweep fixes the operations one by one, the earliest end first. It knows the heads of those behind
it, and the tails of those ahead from the sweep before. So the longest path through a move at the front of a
machine is known at once, and nothing needs to be propagated. A backward sweep is the same in reversed time.

A move is judged by the longest path through the operations that it touches, critical or not. That makes room
everywhere at once, where a search on one critical path soon meets a thousand others.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Floats, Ints, inlined, inner, int64, kernel
from cpmodels.core.tables import Table
from heuristics.project.job_shop.changeovers import Changeovers, setup
from heuristics.search.rng import Rng, uniform

IDLE = 2**63 - 1
"""In the tournament, a machine whose front operation is not ready."""
DEPTH = 5
"""How many operations one may overtake in a move."""
_HOPELESS = 8.0
"""A loss of this many temperatures is refused without a draw."""
_PRICE, _LEAST_IDLE, _PRICE_STEP = 0.04, 0.01, 0.2


class Side(NamedTuple):
    """The precedences as one direction of time sees them."""

    operations: Table
    """`ready` is when an operation's precedences let it start. It dates from the last sweep this way until
    `waiting`, which counts down from `degree`, is 0. Meanwhile `gathered` collects it, from `release` on."""
    arcs: Table


class Floor(NamedTuple):
    """The state between sweeps. The last operation is a dummy, which ends each list and is never ready."""

    operations: Table
    """Ahead of the sweep, `link` is the next on the machine and `span` is the tail, with the duration. Behind
    it they are the previous one and the end, which is just what the next sweep needs."""
    options: Table
    machines: Table
    """The `front` of the operations to come, the `last` that is fixed, its end (`free`), and all `work`."""
    tournament: Ints
    """A binary tree of minima. A leaf holds the end of a machine's front operation, with the low bits
    replaced by the machine's number."""
    time_shift: int
    machine_bits: int
    queue: Ints
    """The first operations of the machine at hand."""
    prices: Floats
    """By machine, what a period of its work or of its setups costs, in periods of a path."""
    best: Table
    """By operation, the `start` and `option` of the best schedule; the dummy starts at its length."""


@inlined
def _enter(floor: Floor, here: Side, setups: Changeovers | None, index: int) -> None:
    """Bring a machine's leaf of the tournament up to date."""
    machine, tournament = floor.machines[np.uint32(index)], floor.tournament
    front = np.uint32(machine.front)
    free = machine.free + setup(setups, machine.last, int64(front))
    end = max(free, here.operations[front].ready) + floor.operations[front].duration
    key = IDLE if here.operations[front].waiting else (end >> floor.time_shift) << floor.machine_bits | index
    node = np.uint32(len(tournament) // 2 + index)
    tournament[node] = key
    for _ in range(floor.machine_bits):
        key, node = min(key, tournament[np.uint32(node ^ 1)]), np.uint32(node >> 1)
        tournament[node] = key


@inlined
def _with_noise(loss: float, temperature: float, rng: Rng) -> float:
    """Negative with the chance that Metropolis gives a move of this loss."""
    return loss if loss >= _HOPELESS * temperature else loss + temperature * math.log(1.0 - uniform(rng))


@inlined
def _overtake(
    floor: Floor,
    here: Side,
    there: Side,
    setups: Changeovers | None,
    index: int,
    temperature: float,
    rng: Rng,
) -> None:
    """Bring one of the next operations to a machine's front, if that shortens the paths through them.

    Only a ready one may come: all its predecessors are fixed, so the move makes no cycle.
    """
    operations, machine, queue = floor.operations, floor.machines[np.uint32(index)], floor.queue
    queue[0] = moving = np.uint32(machine.front)
    front_ready, opening = here.operations[moving].ready, setup(setups, machine.last, queue[0])
    start = max(machine.free + opening, front_ready)
    end, longest = start + operations[moving].duration, start + operations[moving].span
    least, chosen = 0.0, 0
    for depth in range(1, DEPTH + 1):
        queue[depth] = moving = np.uint32(operations[moving].link)
        if moving == len(operations) - 1:
            break
        own, ready, number = operations[moving], here.operations[moving].ready, queue[depth]
        longest = max(longest, ready + own.span)
        if (here.operations[moving].waiting > 0) | (ready >= end + setup(setups, queue[0], number)):
            continue
        tail, path, after = operations[np.uint32(own.link)].span, 0, own.link
        for place in range(depth - 1, -1, -1):
            other = np.uint32(queue[np.uint32(place)])
            tail += setup(setups, int64(other), after)
            tail, after = operations[other].duration + max(tail, there.operations[other].ready), int64(other)
            path = max(path, here.operations[other].ready + tail)
        before, behind = setup(setups, machine.last, number), setup(setups, number, after)
        tail = own.duration + max(behind + tail, there.operations[moving].ready)
        path = max(path, max(machine.free + before, ready) + tail)
        loss = float(path - longest)
        if setups is not None:
            added = before + behind + setup(setups, queue[depth - 1], own.link) - opening
            added -= setup(setups, queue[depth - 1], number) + setup(setups, number, own.link)
            loss += floor.prices[np.uint32(index)] * added
        loss = _with_noise(loss, temperature, rng)
        if loss < least:
            least, chosen = loss, depth
    if chosen:
        own = operations[np.uint32(queue[chosen])]
        operations[np.uint32(queue[chosen - 1])].link, tail = own.link, operations[np.uint32(own.link)].span
        for place in range(chosen - 1, -1, -1):
            other = np.uint32(queue[np.uint32(place)])
            tail += setup(setups, int64(other), operations[other].link)
            operations[other].span = tail = operations[other].duration + max(
                tail, there.operations[other].ready
            )
        tail += setup(setups, queue[chosen], machine.front)
        own.link, own.span = machine.front, own.duration + max(tail, there.operations[queue[chosen]].ready)
        machine.front = queue[chosen]


@inlined
def _path_from(floor: Floor, here: Side, index: int, free: int) -> int:
    """The longest path through an operation that is next on a machine which is free from then on."""
    return int(max(free, here.operations[np.uint32(index)].ready) + floor.operations[np.uint32(index)].span)


@inlined
def _transfer(floor: Floor, here: Side, there: Side, index: int, temperature: float, rng: Rng) -> None:
    """Give an operation at the front of its machine another option, if that shortens the paths on both."""
    own, machines = floor.operations[np.uint32(index)], floor.machines
    ready, rest = here.operations[np.uint32(index)].ready, there.operations[np.uint32(index)].ready
    staying = _path_from(floor, here, index, machines[np.uint32(own.machine)].free)
    left = _path_from(floor, here, own.link, machines[np.uint32(own.machine)].free)
    least, chosen, present_cost = 0.0, own.option, floor.prices[np.uint32(own.machine)] * own.duration
    for number in range(own.first_option, own.last_option):
        option = floor.options[np.uint32(number)]
        machine = machines[np.uint32(option.machine)]
        end = max(machine.free, ready) + option.duration
        before = max(staying, _path_from(floor, here, machine.front, machine.free))
        after = max(left, end + rest, _path_from(floor, here, machine.front, end))
        if number != own.option:
            cost = floor.prices[np.uint32(option.machine)] * option.duration - present_cost
            loss = _with_noise(after - before + cost, temperature, rng)
            if loss < least:
                least, chosen = loss, number
    own.option, own.machine, own.duration = (
        chosen,
        floor.options[chosen].machine,
        floor.options[chosen].duration,
    )


@inner
def _sweep(
    floor: Floor, here: Side, there: Side, setups: Changeovers | None, temperature: float, rng: Rng
) -> int:
    """Fix every operation in turn, and return the longest path. A negative temperature allows no move."""
    operations, machines, dummy, length = floor.operations, floor.machines, len(floor.operations) - 1, 0
    for side in here.operations:
        side.waiting, side.gathered = side.degree, side.release
    for number in range(len(machines)):
        machines[number].front, machines[number].last, machines[number].free = machines[number].last, dummy, 0
        _enter(floor, here, setups, number)
    while floor.tournament[1] != IDLE:
        number = floor.tournament[1] & ((1 << floor.machine_bits) - 1)
        if temperature >= 0:
            _overtake(floor, here, there, setups, number, temperature, rng)
        index = np.uint32(machines[np.uint32(number)].front)
        own, side = operations[index], here.operations[index]
        if temperature >= 0 and own.last_option - own.first_option > 1:
            _transfer(floor, here, there, int64(index), temperature, rng)
        machines[np.uint32(number)].front, machine = own.link, machines[np.uint32(own.machine)]
        free = machine.free + setup(setups, machine.last, int64(index))
        own.span = machine.free = end = max(free, side.ready) + own.duration
        own.link, machine.last = machine.last, index
        length = max(length, end + there.operations[index].release)
        _enter(floor, here, setups, number)
        if own.machine != number:
            _enter(floor, here, setups, own.machine)
        for arc in range(side.first_arc, side.last_arc):
            follower = np.uint32(here.arcs[np.uint32(arc)].other)
            other = here.operations[follower]
            other.gathered = max(other.gathered, end + here.arcs[np.uint32(arc)].lag)
            other.waiting -= 1
            if not other.waiting:
                other.ready = other.gathered
                if machines[np.uint32(operations[follower].machine)].front == follower:
                    _enter(floor, here, setups, operations[follower].machine)
    return length


@inner
def _update_prices(floor: Floor) -> None:
    """A machine's time gets dear as its load nears the whole schedule, as the wait in a queue does.

    Paths alone cannot see that a slow option takes time which some other operation will need.
    """
    begin, end = IDLE, 0
    for own in floor.operations[:-1]:
        floor.machines[np.uint32(own.machine)].work += own.duration
        begin, end = min(begin, own.span - own.duration), max(end, own.span)
    for number in range(len(floor.machines)):
        idle, floor.machines[number].work = 1 - floor.machines[number].work / max(1, end - begin), 0
        floor.prices[number] += _PRICE_STEP * (_PRICE / (idle + _LEAST_IDLE) - floor.prices[number])


@kernel
def anneal(
    floor: Floor,
    forward: Side,
    backward: Side,
    setups: Changeovers | None,
    mirrored: Changeovers | None,
    rounds: int,
    temperature: float,
    drop: float,
    rng: Rng,
) -> None:
    """Sweep backwards and forwards so many times. With no rounds, it only times the sequences as they are."""
    size = len(floor.operations) - 1
    for _ in range(max(1, rounds)):
        temperature = max(0.0, temperature - drop) if rounds else -1.0
        if rounds:
            _sweep(floor, backward, forward, mirrored, temperature, rng)
        length = _sweep(floor, forward, backward, setups, temperature, rng)
        if len(floor.options) > size:
            _update_prices(floor)
        if length < floor.best[size].start:
            for index in range(size):
                own = floor.operations[index]
                floor.best[index].start, floor.best[index].option = own.span - own.duration, own.option
            floor.best[size].start = length
