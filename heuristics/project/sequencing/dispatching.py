"""A first schedule in near-linear time, by the rule of apparent tardiness cost with setups (ATCS).

Whenever a machine is free, it takes the waiting operation with the highest index
`log(weight / duration) - slack / patience - setup / thrift`. Due dates and weights are passed back along the
precedences. Each machine keeps two heaps for each kind: operations with slack, whose order does not change
with time, and operations without. Pools are left to the timing.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Floats, Ints, inner, int64, kernel
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER, offsets
from heuristics.project.sequencing.calendars import Calendars, fit
from heuristics.project.sequencing.plant import Plant
from heuristics.project.sequencing.pools import STUCK
from heuristics.project.sequencing.records import record, records

_OPERATION = record(
    whole="ready waiting mode first_mode last_mode first_out last_out shortest deadline",
    real="due weight rest",
)
_OFFER = record(real="index due", whole="operation queue")
_MACHINE = record(whole="free row first_queue last_queue is_called")
_HEAP = record(whole="first size kind")
_ITEM = record(real="key", whole="value")
_EVENTS = -1
"""The last heap. It holds modes that become ready and, as `~machine`, machines that become free."""


class Rule(NamedTuple):
    """The parameters of the rule. Times are in steps of the plant."""

    patience: float
    thrift: float
    lead: float
    """How many times its own length each later operation of a job is expected to take."""
    focus: float
    """How much the later work of a job counts, beside the operation's own, in `weight / duration`."""
    detour: float
    """An operation takes a slower machine only after waiting this many times the difference."""


class _Floor(NamedTuple):
    operations: Table
    offers: Table
    machines: Table
    heaps: Table
    items: Table
    order: Ints


class Dispatcher:
    """Makes schedules of one plant by any `Rule`."""

    def __init__(self, plant: Plant) -> None:
        self._plant, size, modes = plant, plant.size, plant.modes
        self._arcs = plant.arcs[np.argsort(plant.arcs["tail"], kind="stable")]
        first_out = offsets(self._arcs["tail"], size)
        due, weight = _urgencies(plant)
        self._operations = records(
            _OPERATION,
            size,
            ready=plant.release,
            waiting=np.bincount(plant.arcs["head"], minlength=size),
            mode=-1,
            first_mode=plant.first_mode[:-1],
            last_mode=plant.first_mode[1:],
            first_out=first_out[:-1],
            last_out=first_out[1:],
            shortest=np.minimum.reduceat(modes["duration"], plant.first_mode[:-1]),
            deadline=np.maximum.reduceat(modes["deadline"], plant.first_mode[:-1]),
            due=due,
            weight=weight,
        )
        width = int(modes["kind"].max()) + 1
        queues, queue, room = np.unique(
            modes["machine"].astype(np.int64) * width + modes["kind"], return_inverse=True, return_counts=True
        )
        self._owner = np.repeat(np.arange(size), np.diff(plant.first_mode))
        self._offers = records(_OFFER, len(modes), operation=self._owner, queue=2 * queue)
        first_queue = 2 * offsets(queues // width, len(plant.first_row))
        self._machines = records(
            _MACHINE,
            len(plant.first_row),
            row=plant.first_row,
            first_queue=first_queue[:-1],
            last_queue=first_queue[1:],
        )
        room = np.append(np.repeat(room, 2), len(modes) + len(self._machines))
        self._heaps = records(
            _HEAP, len(room), first=np.cumsum(room) - room, kind=np.append(np.repeat(queues % width, 2), 0)
        )
        self._items = records(_ITEM, room.sum())

    def schedule(self, rule: Rule) -> tuple[Ints, Ints]:
        """The operations in the order of their dispatch, and by operation its mode."""
        plant, operations, offers = self._plant, self._operations.copy(), self._offers.copy()
        _pass_back(operations, plant.arcs, rule.lead)
        duration, own = plant.modes["duration"], operations[self._owner]
        work = duration + rule.focus * own["rest"] + 0.01 * plant.step
        offers["index"] = np.log((own["weight"] + 1e-3 * plant.prices.rate) / work)
        offers["due"] = own["due"] - duration
        floor = _Floor(
            operations,
            offers,
            self._machines.copy(),
            self._heaps.copy(),
            self._items,
            np.zeros(plant.size, np.int64),
        )
        thrift = rule.thrift * max(float(plant.setups.mean()), 1e-9)
        _dispatch(
            floor,
            plant.modes,
            self._arcs,
            plant.setups,
            plant.calendars,
            rule.patience * plant.step,
            thrift,
            rule.detour,
        )
        return floor.order, operations["mode"].copy()


def _urgencies(plant: Plant) -> tuple[Floats, Floats]:
    """By operation, when its own costs begin to rise, and how steeply."""
    prices, size = plant.prices, plant.size
    weight = prices.tardiness + prices.completion
    due = np.where(
        prices.completion > 0, 0, np.where(weight + prices.lateness + prices.urgency > 0, prices.due, NEVER)
    )
    owner, hinges = np.repeat(np.arange(size), np.diff(prices.first_hinge)), prices.hinges
    rises = hinges["slope"] + hinges["guide"] > 0
    np.minimum.at(due, owner[rises], hinges["time"][rises])
    np.add.at(weight, owner[rises], (hinges["slope"] + 2 * hinges["guide"])[rises])
    deadline = np.maximum.reduceat(plant.modes["deadline"], plant.first_mode[:-1])
    is_last = np.bincount(plant.arcs["tail"], minlength=size) == 0
    # A horizon makes nothing more urgent than the rest.
    is_pressed = deadline < (STUCK if deadline.max() >= STUCK else deadline.max())
    weight += prices.urgency + prices.rate * (is_pressed | (prices.lateness > 0) & (prices.due < NEVER))
    due = np.where(is_pressed, np.minimum(due, deadline), due)
    # Work without a date is due when the busiest machine can be done.
    share = plant.modes["duration"] / np.repeat(np.diff(plant.first_mode), np.diff(plant.first_mode))
    finish = max(
        np.bincount(plant.modes["machine"], share).max() + plant.release.max(),
        due[due < NEVER].max(initial=0),
    )
    weight += prices.rate * (
        is_last & (weight == 0) & (prices.makespan + prices.setup + plant.modes["cost"].any() > 0)
    )
    return np.minimum(due, 2 * finish), weight


@kernel
def _pass_back(operations: Table, arcs: Table, lead: float) -> None:
    """Give each operation the due date, the weight and the later work that follow from its successors."""
    for number in range(len(arcs) - 1, -1, -1):
        arc = arcs[number]
        tail, head = operations[arc.tail], operations[arc.head]
        tail.due = min(tail.due, head.due - lead * head.shortest - arc.gap)
        tail.weight = max(tail.weight, head.weight)
        tail.rest = max(tail.rest, head.rest + head.shortest)


@inner
def _push(heaps: Table, items: Table, number: int, key: float, value: int) -> None:
    """Add to a heap whose top has the least key."""
    heap = heaps[number]
    place = heap.size
    heap.size += 1
    while place and items[heap.first + (place - 1) // 2].key > key:
        items[heap.first + place] = items[heap.first + (place - 1) // 2]
        place = (place - 1) // 2
    items[heap.first + place].key, items[heap.first + place].value = key, value


@inner
def _pop(heaps: Table, items: Table, number: int) -> None:
    heap = heaps[number]
    heap.size -= 1
    last, place, child = items[heap.first + heap.size], 0, 1
    while child < heap.size:
        child += child + 1 < heap.size and items[heap.first + child + 1].key < items[heap.first + child].key
        if items[heap.first + child].key >= last.key:
            break
        items[heap.first + place] = items[heap.first + child]
        place, child = child, 2 * child + 1
    items[heap.first + place] = last


@inner
def _most_urgent(floor: _Floor, setups: Ints, number: int, now: float, patience: float, thrift: float) -> int:
    """The waiting mode on a machine with the highest index, or -1."""
    machine, heaps, items = floor.machines[number], floor.heaps, floor.items
    best, best_index = -1, -math.inf
    for queue in range(machine.first_queue, machine.last_queue):
        heap, has_slack = heaps[queue], queue % 2 == 0
        while heap.size:
            mode = items[heap.first].value
            offer = floor.offers[mode]
            is_waiting = floor.operations[offer.operation].mode < 0
            if is_waiting and (offer.due > now or not has_slack):
                setup = max(0.0, machine.free + setups[machine.row + heap.kind] - now)
                index = offer.index - max(0.0, offer.due - now) / patience - setup / thrift
                if index > best_index:
                    best, best_index = mode, index
                break
            _pop(heaps, items, queue)
            if is_waiting:
                _push(heaps, items, queue + 1, -offer.index, mode)
    return best


@inner
def _offer(floor: _Floor, modes: Table, calendars: Calendars, number: int, detour: float) -> None:
    """Let each mode of an operation arrive when it could start; a slow one later, and a late one last."""
    operation = floor.operations[number]
    for own in range(operation.first_mode, operation.last_mode):
        mode = modes[own]
        start, end, _ = fit(
            calendars, mode.calendar, operation.ready, mode.duration, mode.pausable, mode.deadline
        )
        is_barred = end > mode.deadline and mode.deadline < operation.deadline
        time = STUCK if is_barred else start + detour * mode.excess
        _push(floor.heaps, floor.items, _EVENTS, time, own)


@kernel
def _dispatch(
    floor: _Floor,
    modes: Table,
    arcs: Table,
    setups: Ints,
    calendars: Calendars,
    patience: float,
    thrift: float,
    detour: float,
) -> None:
    heaps, items, operations, events = floor.heaps, floor.items, floor.operations, floor.heaps[_EVENTS]
    for number in range(len(operations)):
        if not operations[number].waiting:
            _offer(floor, modes, calendars, number, detour)
    done = 0
    while events.size:
        now, event = items[events.first].key, items[events.first].value
        _pop(heaps, items, _EVENTS)
        if event >= 0:
            offer, number = floor.offers[event], int64(modes[event].machine)
            _push(heaps, items, offer.queue, offer.due / patience - offer.index, event)
            if not floor.machines[number].is_called:  # Half a period later, after all arrivals of this time.
                floor.machines[number].is_called = 1
                _push(heaps, items, _EVENTS, now + 0.5, ~number)
            continue
        machine, chosen = floor.machines[~event], _most_urgent(floor, setups, ~event, now, patience, thrift)
        if chosen < 0:
            machine.is_called = 0
            continue
        mode, number = modes[chosen], floor.offers[chosen].operation
        operation = operations[number]
        ready = max(operation.ready, machine.free + setups[machine.row + mode.kind])
        start, end, _ = fit(calendars, mode.calendar, ready, mode.duration, mode.pausable, mode.deadline)
        if (
            start > max(ready, now) and machine.is_called == 1
        ):  # It is closed, so it chooses again when it opens.
            machine.is_called = 2
            _push(heaps, items, _EVENTS, start + 0.5, event)
            continue
        operation.mode, floor.order[done] = chosen, number
        machine.free, machine.row, machine.is_called, done = end, mode.row, 1, done + 1
        _push(heaps, items, _EVENTS, end + 0.5, event)
        for arc in arcs[operation.first_out : operation.last_out]:
            successor = operations[arc.head]
            successor.ready = max(successor.ready, end + arc.gap)
            successor.waiting -= 1
            if not successor.waiting:
                _offer(floor, modes, calendars, int64(arc.head), detour)


def varied(rule: Rule, random: np.random.Generator) -> Rule:
    """The rule with one or two of its parameters scaled."""
    factors = np.ones(len(rule))
    factors[random.integers(len(rule), size=2)] = np.exp(random.normal(size=2))
    return Rule(*(factors * rule).clip(1e-3, 1e4).tolist())
