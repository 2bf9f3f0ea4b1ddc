"""The order of a schedule, as lags under which any timing keeps its resource constraints.

Each unit of a resource passes from the run that gave it back first to the run that takes one next, and the
taker must wait for the giver. A rise of the capacity gives units at a fixed time, and a drop takes them.
Node -1 is the origin, at time 0.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bounds.project.network import joined
from cpmodels.core.jit import Ints
from cpmodels.project.compiled.arrays import MODE, Arcs
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes

_ORIGIN = -1


class _Events(NamedTuple):
    """Amounts that change hands, each at an offset from the start of a node."""

    node: Ints
    offset: Ints
    amount: Ints


def order_arcs(instance: Instance, start: Ints, end: Ints, mode: Ints, until: int) -> Arcs:
    """Arcs between starts that this schedule keeps. No activity in it pauses, and it ends by `until`."""
    runs, mode_of_run = instance.runs, run_modes(instance)
    owner = instance.modes.activity[mode_of_run]
    is_chosen = mode[owner] == mode_of_run
    parts = [_pins(instance, start)]
    for resource in np.unique(runs.resource[is_chosen]).tolist():
        own = np.flatnonzero(is_chosen & (runs.resource == resource))
        takes = _Events(owner[own], runs.offset[own], runs.amount[own])
        gives = takes._replace(offset=takes.offset + runs.length[own])
        parts += _handovers(instance, resource, takes, gives, np.append(start, 0), until)
        parts += _sequence(instance, resource, np.unique(owner[own]), start, end)
    return joined(*parts)


def _pins(instance: Instance, start: Ints) -> Arcs:
    """An activity whose time is in a linear constraint stays where it is."""
    pinned = np.unique(instance.rows.subject[instance.rows.kind != MODE])
    origin = np.full_like(pinned, _ORIGIN)
    return joined(Arcs(origin, pinned, start[pinned]), Arcs(pinned, origin, -start[pinned]))


def _handovers(
    instance: Instance, resource: int, takes: _Events, gives: _Events, start: Ints, until: int
) -> Iterator[Arcs]:
    capacities = instance.capacities
    time, capacity = instance.capacity_steps(resource, until)
    if capacities.weight[resource]:
        time, capacity = _raised_to_use(time, capacity, takes, gives, start)
    if capacities.period[resource] or capacities.time[capacities.first[resource + 1] - 1] >= until:
        time, capacity = np.append(time, until), np.append(capacity, 0)
    change, origin = np.diff(capacity, prepend=0), np.full_like(time, _ORIGIN)
    gives = _in_order(gives, _Events(origin, time, change), start)
    takes = _in_order(takes, _Events(origin, time, -change), start)
    given, taken = np.cumsum(gives.amount), np.cumsum(takes.amount)
    units = np.union1d(given[given < taken[-1]], taken)
    giver, taker = given.searchsorted(units), taken.searchsorted(units)
    tail, head = gives.node[giver], takes.node[taker]
    yield Arcs(*(column[tail != head] for column in (tail, head, gives.offset[giver] - takes.offset[taker])))


def _raised_to_use(
    time: Ints, capacity: Ints, takes: _Events, gives: _Events, start: Ints
) -> tuple[Ints, Ints]:
    """A soft capacity, raised to the present use wherever that is higher, so that no overload grows."""
    moments = np.concatenate([start[takes.node] + takes.offset, start[gives.node] + gives.offset])
    times = np.union1d(time, moments)
    change = np.zeros_like(times)
    np.add.at(change, times.searchsorted(moments), np.concatenate([takes.amount, -gives.amount]))
    return times, np.maximum(capacity[time.searchsorted(times, "right") - 1], np.cumsum(change))


def _in_order(own: _Events, fixed: _Events, start: Ints) -> _Events:
    node, offset, amount = map(np.concatenate, zip(fixed, own, strict=True))
    order = np.argsort(start[node] + offset, kind="stable")
    order = order[amount[order] > 0]
    return _Events(node[order], offset[order], amount[order])


def _sequence(instance: Instance, resource: int, users: Ints, start: Ints, end: Ints) -> Iterator[Arcs]:
    """Neighbours on a machine keep their setups, and nothing cuts into an exclusive precedence."""
    setups, exclusives, span = instance.setups, instance.exclusives, end - start
    if setups.kinds[resource]:
        order = users[np.argsort(start[users])]
        kind = instance.setup_kinds(resource)[order]
        times = setups.matrix(resource)[np.append(-1, kind[:-1]), kind]
        yield Arcs(np.append(_ORIGIN, order[:-1]), order, np.append(0, span[order[:-1]]) + times)
    for rule in np.flatnonzero(exclusives.resource == resource):
        before, after = exclusives.before[rule], exclusives.after[rule]
        if before in users and after in users:
            others = users[(users != before) & (users != after)]
            earlier, later = others[start[others] < end[before]], others[start[others] >= end[before]]
            yield Arcs(earlier, np.full_like(earlier, before), np.full_like(earlier, 1 - span[before]))
            yield Arcs(np.full_like(later, after), later, np.zeros_like(later))
