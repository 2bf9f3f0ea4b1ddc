"""The compiled evaluation of a plan: the kernel form of `cpmodels.critical_chain.timing`.

A plan is given as a sequence, in which each activity stands after its predecessors and takes its units in
turn, and a style for each activity, which says which of the free units it takes. Three passes hand over the
units, class the activities and insert the buffers. On machines the cost is linear in the activities and the
arcs; a larger pool adds, for each use, the number of activities that hold its units.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Ints, inlined, inner, kernel
from cpmodels.critical_chain.network import TaskNetwork

OLDEST_FIRST = 1
"""A bit of a style: take the units that came free first, not last."""
AWAITED_FIRST = 2
"""A bit of a style: begin with the units of activities that it waits for anyway."""
STYLES = 4


class Arrays(NamedTuple):
    """A network. A list of lists is `values[first[k] : first[k + 1]]`. A use is an activity on a resource."""

    durations: Ints
    releases: Ints
    weights: Ints
    first_predecessor: Ints
    predecessors: Ints
    first_successor: Ints
    successors: Ints
    first_use: Ints
    use_resource: Ints
    use_units: Ints
    capacities: Ints
    """A machine counts as one unit."""
    first_user: Ints
    """For each resource, the number of uses of the resources before it."""
    first_member: Ints
    members: Ints
    """The activities that end each output."""
    scale: int
    numerator: int
    """The ticks of buffer for each period of a chain, or -1 for the root."""


class Work(NamedTuple):
    """The last evaluation. The activity at place `p` waits for `waits[first_wait[p] : first_wait[p + 1]]`."""

    ends: Ints
    """With a last entry of 0, for the holder of units that nobody has used yet."""
    critical: Ints
    chains: Ints
    buffered: Ints
    guarded: Ints
    """The buffered end, and then the buffer that the activity has where it needs one."""
    first_wait: Ints
    waits: Ints
    wait_resource: Ints
    """-1 for a precedence."""
    wait_units: Ints
    lot_count: Ints
    lot_holder: Ints
    """The units of each resource lie in lots by their last holder, sorted by its end."""
    lot_units: Ints


class Candidate(NamedTuple):
    """A sequence with its styles and, in `value[0]`, its promise in ticks."""

    sequence: Ints
    styles: Ints
    value: Ints


def ints(values: Iterable[int]) -> Ints:
    """An array that kernels take."""
    return np.fromiter(values, np.int64)


def _packed(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    return ints(accumulate(map(len, lists), initial=0)), ints(value for row in lists for value in row)


def new_arrays(network: TaskNetwork) -> Arrays:
    """The arrays of a network in which every demand fits."""
    successors, resources, units = ([list[int]() for _ in network.names] for _ in range(3))
    for k, group in enumerate(network.predecessors):
        for j in group:
            successors[j].append(k)
    machines = [pool.is_machine for pool in network.resources]
    for resource, pool in enumerate(network.resources):
        for k, demand in pool.demands.items():
            resources[k].append(resource)
            units[k].append(1 if machines[resource] else demand)
    return Arrays(
        ints(network.durations),
        ints(network.releases),
        ints(network.weights),
        *_packed(network.predecessors),
        *_packed(successors),
        *_packed(resources),
        _packed(units)[1],
        ints(1 if machines[resource] else pool.capacity for resource, pool in enumerate(network.resources)),
        ints(accumulate((len(pool.demands) for pool in network.resources), initial=0)),
        *_packed(list(network.outputs.values())),
        network.scale,
        -1 if network.fraction is None else network.fraction.numerator,
    )


def new_work(arrays: Arrays) -> Work:
    """Room for evaluations. A handover either empties a lot or completes a use, which bounds their number."""
    activities, resources, uses = len(arrays.durations), len(arrays.capacities), len(arrays.use_units)
    sizes = [activities + 1] * 6 + [len(arrays.predecessors) + 2 * uses] * 3 + [resources]
    return Work(*(np.zeros(size, np.int64) for size in [*sizes, uses + resources, uses + resources]))


@inner
def copy_candidate(source: Candidate, target: Candidate) -> None:
    """Make `target` equal to `source`."""
    for k in range(len(source.sequence)):
        target.sequence[k], target.styles[k] = source.sequence[k], source.styles[k]
    target.value[0] = source.value[0]


@kernel
def evaluate(arrays: Arrays, work: Work, candidate: Candidate) -> int:
    """The promise of the candidate in ticks, which is also stored in it."""
    _hand_over(arrays, work, candidate)
    _class_activities(arrays, work, candidate.sequence)
    _insert_buffers(arrays, work, candidate.sequence)
    promise = 0
    for place in range(len(arrays.members)):
        promise = max(promise, work.guarded[arrays.members[place]])
    candidate.value[0] = promise
    return promise


@inlined
def _hand_over(arrays: Arrays, work: Work, candidate: Candidate) -> None:
    nobody = len(arrays.durations)
    for resource in range(len(arrays.capacities)):
        first = arrays.first_user[resource] + resource
        work.lot_count[resource], work.lot_holder[first] = 1, nobody
        work.lot_units[first] = arrays.capacities[resource]
    count = 0
    for place in range(nobody):
        activity = candidate.sequence[place]
        start = arrays.releases[activity]
        for arc in range(arrays.first_predecessor[activity], arrays.first_predecessor[activity + 1]):
            work.waits[count], work.wait_resource[count] = arrays.predecessors[arc], -1
            start = max(start, work.ends[arrays.predecessors[arc]])
            count += 1
        for use in range(arrays.first_use[activity], arrays.first_use[activity + 1]):
            lot = arrays.first_user[arrays.use_resource[use]] + arrays.use_resource[use]
            missing = arrays.use_units[use] - work.lot_units[lot]
            while missing > 0:
                lot += 1
                missing -= work.lot_units[lot]
            start = max(start, work.ends[work.lot_holder[lot]])
        work.ends[activity], work.critical[activity] = start + arrays.durations[activity], 0
        for use in range(arrays.first_use[activity], arrays.first_use[activity + 1]):
            resource = arrays.use_resource[use]
            if arrays.capacities[resource] > 1:
                count = _take_units(arrays, work, candidate, place, use, count)
                continue
            lot = arrays.first_user[resource] + resource
            if work.lot_holder[lot] != nobody:
                work.waits[count], work.wait_resource[count] = work.lot_holder[lot], resource
                work.wait_units[count] = 1
                count += 1
            work.lot_holder[lot] = activity
        work.first_wait[place + 1] = count


@inlined
def _take_units(arrays: Arrays, work: Work, candidate: Candidate, place: int, use: int, count: int) -> int:
    """Take free units in the activity's style, add the handovers to the `count` waits, and count anew."""
    activity, resource = candidate.sequence[place], arrays.use_resource[use]
    start, style = work.ends[activity] - arrays.durations[activity], candidate.styles[activity]
    first, lots, missing = (
        arrays.first_user[resource] + resource,
        work.lot_count[resource],
        arrays.use_units[use],
    )
    for turn in range(0 if style & AWAITED_FIRST else 1, 2):
        for step in range(lots):
            lot = first + (step if style & OLDEST_FIRST else lots - 1 - step)
            holder, taken = work.lot_holder[lot], min(missing, work.lot_units[lot])
            if taken == 0 or work.ends[holder] > start:
                continue
            allowed = turn == 1
            for wait in range(work.first_wait[place], work.first_wait[place] if allowed else count):
                allowed |= work.waits[wait] == holder
            if allowed:
                missing -= taken
                work.lot_units[lot] -= taken
                if holder != len(arrays.durations):
                    work.waits[count], work.wait_resource[count], work.wait_units[count] = (
                        holder,
                        resource,
                        taken,
                    )
                    count += 1
    _return_units(work, resource, first, activity, arrays.use_units[use])
    return count


@inlined
def _return_units(work: Work, resource: int, first: int, activity: int, units: int) -> None:
    """Drop the empty lots, and sort in the activity's own: by end, then by index."""
    last = first
    for lot in range(first, first + work.lot_count[resource]):
        if work.lot_units[lot] > 0:
            work.lot_holder[last], work.lot_units[last] = work.lot_holder[lot], work.lot_units[lot]
            last += 1
    work.lot_count[resource] = last + 1 - first
    while last > first:
        holder = work.lot_holder[last - 1]
        if work.ends[holder] < work.ends[activity] + (holder < activity):
            break
        work.lot_holder[last], work.lot_units[last] = holder, work.lot_units[last - 1]
        last -= 1
    work.lot_holder[last], work.lot_units[last] = activity, units


@inlined
def _class_activities(arrays: Arrays, work: Work, sequence: Ints) -> None:
    for output in range(len(arrays.first_member) - 1):
        last = 0
        for place in range(arrays.first_member[output], arrays.first_member[output + 1]):
            last = max(last, work.ends[arrays.members[place]])
        for place in range(arrays.first_member[output], arrays.first_member[output + 1]):
            work.critical[arrays.members[place]] |= work.ends[arrays.members[place]] == last
    for place in range(len(sequence) - 1, -1, -1):
        activity = sequence[place]
        if work.critical[activity]:
            start = work.ends[activity] - arrays.durations[activity]
            for wait in range(work.first_wait[place], work.first_wait[place + 1]):
                work.critical[work.waits[wait]] |= work.ends[work.waits[wait]] == start


@inlined
def _insert_buffers(arrays: Arrays, work: Work, sequence: Ints) -> None:
    for place in range(len(sequence)):
        activity = sequence[place]
        critical, chain, start = work.critical[activity], 0, arrays.scale * arrays.releases[activity]
        for wait in range(work.first_wait[place], work.first_wait[place + 1]):
            earlier = work.waits[wait]
            if work.critical[earlier] == critical:
                chain = max(chain, work.chains[earlier])
            feeds = work.critical[earlier] < critical
            start = max(start, work.guarded[earlier] if feeds else work.buffered[earlier])
        chain += arrays.weights[activity]
        work.chains[activity] = chain
        work.buffered[activity] = start + arrays.scale * arrays.durations[activity]
        # Chains stay below 2**48, where a float's root is a whole number only if the true root is.
        size = arrays.numerator * chain if arrays.numerator >= 0 else math.ceil(math.sqrt(chain))
        work.guarded[activity] = work.buffered[activity] + size
