"""A makespan bound from the order on one machine, where what follows what matters: setups, and no waiting.

Each two activities have a least delay between their starts if one directly follows the other. It counts the
setup, and the collisions on other machines of the activities that lags tie rigidly to them. The makespan is
then at least the shortest path through all, from a head to a tail. In a no-wait flow shop it is just that.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bounds.project.components import strong_components
from bounds.project.network import LagNetwork, peak_capacities
from bounds.project.paths import longest_paths
from bounds.project.setups import Changeovers, changeovers
from bounds.project.tours import MOST_STOPS, with_depot
from cpmodels.core.jit import Ints
from cpmodels.project.compiled.arrays import NEVER, Arcs
from cpmodels.project.compiled.shifts import run_modes

_MOST_TIED_MACHINES = 2
_MOST_MACHINES = 8


def setup_bound(network: LagNetwork, machine: Changeovers) -> int:
    """The machine's work and least setups between a head and a tail, in time linear in its runs.

    Each class is entered once from another class. Its other runs follow whatever is quickest.
    """
    run, kind, activity = _sure_runs(network, machine)
    if not len(run):
        return 0
    from_others = np.where(np.eye(len(machine.first), dtype=np.bool_), NEVER, machine.time).min(axis=0)
    from_any, entering = machine.time.min(axis=0), np.where(from_others < NEVER, from_others, 0)
    count = np.bincount(kind, minlength=len(entering))
    setups = (
        sum((entering * (count > 0)).tolist())
        + sum(from_any[kind].tolist())
        - sum(from_any[count > 0].tolist())
    )
    # The run that opens the sequence saves the setup of its class.
    opening = _heads(network, machine, kind, activity) - entering[kind]
    work = sum(network.instance.runs.length[run].tolist())
    return int(opening.min()) + work + int(setups) + int(network.tails[network.size + activity].min())


def _sure_runs(network: LagNetwork, machine: Changeovers) -> tuple[Ints, Ints, Ints]:
    """Of the runs whose activity has no other usable mode, their numbers, classes and activities."""
    owner = network.instance.modes.activity
    activity = owner[run_modes(network.instance)[machine.run]]
    is_sure = np.bincount(owner, network.usable)[activity] == 1
    return machine.run[is_sure], machine.kind[is_sure], activity[is_sure]


def _heads(network: LagNetwork, machine: Changeovers, kind: Ints, activity: Ints) -> Ints:
    """The earliest start of each sure run if it is the first of them."""
    head = network.earliest.time[activity]
    return np.maximum(head, machine.first[kind]) if len(kind) == len(machine.run) else head


class _Ties(NamedTuple):
    """By activity, the group that lags tie rigidly, and its start less that of the group."""

    group: Ints
    offset: Ints


def tours(network: LagNetwork) -> Iterator[Ints]:
    """For the busiest machines on which the order matters, the delays between stops; 0 is the depot."""
    instance, runs = network.instance, network.instance.runs
    if not instance.setups.kinds.any() and (instance.arcs.value > 0).all():
        return
    mode = run_modes(instance)
    owner = instance.modes.activity[mode]
    is_sure = network.usable[mode] & (np.bincount(instance.modes.activity, network.usable)[owner] == 1)
    is_sure &= (peak_capacities(instance)[runs.resource] == 1) & (
        runs.length == instance.modes.duration[mode]
    )
    count = np.bincount(runs.resource[is_sure], minlength=len(instance.resource_names))
    is_short = (count > 1) & (count <= MOST_STOPS)
    if not is_short.any():
        return
    ties, with_setups = _rigid_ties(network), {machine.resource: machine for machine in changeovers(network)}
    is_tied = (
        is_sure
        & (np.bincount(ties.group)[ties.group[owner]] > 1)
        & (network.shortest == network.longest)[owner]
    )
    load = np.bincount(runs.resource, runs.length * is_sure, len(instance.resource_names))
    matters = np.bincount(runs.resource[is_tied], minlength=len(load)) > 1
    matters[list(with_setups)] = True
    suited = np.flatnonzero(matters & is_short)
    for resource in suited[np.argsort(-load[suited], kind="stable")][
        : _MOST_MACHINES if with_setups else _MOST_TIED_MACHINES
    ]:
        run = np.flatnonzero(is_sure & (runs.resource == resource))
        activity = owner[run]
        delay, head = np.repeat(runs.length[run, None], len(run), axis=1), network.earliest.time[activity]
        if machine := with_setups.get(resource):
            kind = _sure_runs(network, machine)[1]
            delay, head = (
                delay + _setups_between(network, machine, kind),
                _heads(network, machine, kind, activity),
            )
        _avoid_collisions(network, ties, activity, np.flatnonzero(is_tied), delay)
        yield with_depot(head, delay, network.tails[activity])


def _setups_between(network: LagNetwork, machine: Changeovers, kind: Ints) -> Ints:
    """Between sure runs of these classes, the least time, also where another run comes between them."""
    direct = machine.time[np.ix_(kind, kind)]
    if len(kind) == len(machine.run):
        return np.where(direct < NEVER, direct, 0)
    shortest = network.instance.runs.length[machine.run].min()
    detour: Ints = machine.time.min(axis=1)[kind, None] + shortest + machine.time.min(axis=0)[kind]
    return np.minimum(direct, detour)


def _rigid_ties(network: LagNetwork) -> _Ties:
    """Arcs on a cycle that has no slack at the earliest times have none at any times."""
    tail, head, value = network.instance.arcs
    time = longest_paths(Arcs(tail, head, value), np.zeros(network.size, np.int64)).time
    is_tight = time[head] - time[tail] == value
    return _Ties(strong_components(network.size, tail[is_tight], head[is_tight]), time)


def _avoid_collisions(network: LagNetwork, ties: _Ties, activity: Ints, tied_runs: Ints, delay: Ints) -> None:
    """Raise each delay until the two groups meet on no machine. Of each group, one run a machine counts."""
    runs, group = network.instance.runs, ties.group[activity]
    owner = network.instance.modes.activity[run_modes(network.instance)[tied_runs]]
    is_apart, spans = group[:, None] != group, []
    for resource in np.unique(runs.resource[tied_runs]).tolist():
        here = runs.resource[tied_runs] == resource
        member = np.full(network.size, -1)
        member[ties.group[owner[here]]] = owner[here]
        own = member[group]
        begin = ties.offset[own] - ties.offset[activity]
        spans.append((own >= 0, begin, begin + network.shortest[own]))
    has_moved = True
    while has_moved:
        has_moved = False
        for is_here, begin, end in spans:
            collides = is_apart & is_here & is_here[:, None]
            collides &= (delay + begin < end[:, None]) & (begin[:, None] < delay + end)
            delay[collides] = (end[:, None] - begin)[collides]
            has_moved |= bool(collides.any())
