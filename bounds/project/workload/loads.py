"""The load on each hard resource, and redundant resources that every schedule respects too.

A dual-feasible function rounds small demands down and large ones up, so that the capacity which they waste
counts as work (Fekete and Schepers, "New classes of fast lower bounds for bin packing problems"). A clique of
activities of which no two overlap is a machine.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from bounds.project.network import LagNetwork, peak_capacities
from bounds.project.paths import longest_paths
from cpmodels.core.jit import Bools, Floats, Ints
from cpmodels.project.compiled.arrays import NEVER
from cpmodels.project.compiled.shifts import run_modes

_MOST_PARTS = 6
_MOST_THRESHOLDS = 8
_ROUNDINGS_KEPT = 2
_CLIQUE_TRIES = 192
_CLIQUES_KEPT = 6
_GREATEST_OVERLAP = 0.8


class Load(NamedTuple):
    """The runs on one resource, and the steps of its capacity as in `LagNetwork.steps`."""

    mode: Ints
    offset: Ints
    length: Ints
    amount: Ints
    time: Ints
    capacity: Ints


class Pairs(NamedTuple):
    """What is known of each two activities."""

    distance: Ints
    """The least `start(column) - start(row)`, or about `-NEVER`."""
    ordered: Bools
    """The lags keep them apart."""
    conflicting: Bools
    """Only the capacities keep them apart."""


def resource_loads(network: LagNetwork) -> Iterator[Load]:
    """The load on each hard resource that a usable mode needs."""
    runs, mode = network.instance.runs, run_modes(network.instance)
    kept = np.flatnonzero(network.usable[mode] & (network.instance.capacities.weight[runs.resource] == 0))
    kept = kept[np.argsort(runs.resource[kept], kind="stable")]
    for own in np.split(kept, np.flatnonzero(np.diff(runs.resource[kept])) + 1) if len(kept) else ():
        steps = network.steps[runs.resource[own[0]]]
        yield Load(mode[own], runs.offset[own], runs.length[own], runs.amount[own], *steps)


def least_work(network: LagNetwork, load: Load) -> Floats:
    """By activity, the least work that it puts on the resource."""
    work = np.bincount(load.mode, load.amount.astype(float) * load.length, len(network.usable))
    return np.minimum.reduceat(
        np.where(network.usable, work, np.inf), network.instance.activities.first_mode[:-1]
    )


def rounded_loads(network: LagNetwork, load: Load) -> list[Load]:
    """The images of a load under the dual-feasible functions that make it heaviest."""
    peak = int(load.capacity[:-1].max())
    if peak <= 1:
        return []
    large = np.unique(load.amount[2 * load.amount > peak])[:_MOST_THRESHOLDS]
    roundings: list[Callable[[Ints], Ints]] = [
        *(partial(_round_to_parts, peak=peak, parts=parts) for parts in range(1, _MOST_PARTS + 1)),
        *(partial(_round_extremes, peak=peak, large=amount) for amount in large.tolist()),
    ]
    ranked = {}
    for rounding in roundings:
        rounded = load._replace(amount=rounding(load.amount))
        periods = least_work(network, rounded).sum() / rounding(np.array([peak]))[0]
        ranked[periods] = rounded, rounding
    ranked.pop(least_work(network, load).sum() / peak, None)
    heaviest = [ranked[periods] for periods in sorted(ranked, reverse=True)[:_ROUNDINGS_KEPT]]
    return [
        rounded._replace(capacity=np.append(rounding(load.capacity[:-1]), NEVER))
        for rounded, rounding in heaviest
    ]


def _round_to_parts(amount: Ints, peak: int, parts: int) -> Ints:
    whole, rest = np.divmod(amount * (parts + 1), peak)
    return whole * np.where(rest, parts + 1, parts)


def _round_extremes(amount: Ints, peak: int, large: int) -> Ints:
    """A large amount takes the whole resource, and those that fit beside one take nothing."""
    return np.where(amount >= large, peak, amount * (amount > peak - large))


def relate_pairs(network: LagNetwork) -> Pairs:
    """The relations of all pairs, in quadratic time and memory."""
    size = network.size
    distance = np.array([_distances_from(network, start) for start in range(size)])
    gap = distance - network.longest[:, None]
    for activity in np.flatnonzero(network.shortest < network.longest).tolist():
        gap[activity] = _distances_from(network, size + activity)
    ordered = (gap >= 0) | (gap.T >= 0)
    conflicting = _conflicts(network) & ~ordered
    np.fill_diagonal(ordered, False)
    np.fill_diagonal(conflicting, False)
    return Pairs(distance, ordered, conflicting)


def _distances_from(network: LagNetwork, point: int) -> Ints:
    earliest = np.full(2 * network.size, -NEVER)
    earliest[point] = 0
    return longest_paths(network.arcs, earliest).time[: network.size]


def _conflicts(network: LagNetwork) -> Bools:
    """By pair of activities, whether any overlap exceeds a capacity, whatever the modes."""
    instance, runs = network.instance, network.instance.runs
    modes, peaks, mode_of_run = instance.modes, peak_capacities(instance), run_modes(instance)
    clash = ~(network.usable[:, None] & network.usable)
    is_rigid = instance.activities.pausable[modes.activity] == 0
    for resource in np.unique(runs.resource).tolist():
        own = runs.resource == resource
        periods, least = np.zeros_like(modes.duration), np.full_like(modes.duration, NEVER)
        np.add.at(periods, mode_of_run[own], runs.length[own])
        np.minimum.at(least, mode_of_run[own], runs.amount[own])
        steady = np.flatnonzero((periods == modes.duration) & (periods > 0) & is_rigid)
        clash[np.ix_(steady, steady)] |= least[steady, None] + least[steady] > peaks[resource]
    first = instance.activities.first_mode[:-1]
    return np.logical_and.reduceat(np.logical_and.reduceat(clash, first, axis=0), first, axis=1)


def clique_loads(network: LagNetwork, pairs: Pairs) -> list[Load]:
    """Long cliques that differ from one another, grown greedily under perturbed durations."""
    seeds = np.flatnonzero(pairs.conflicting.any(axis=1))
    if not len(seeds):
        return []
    apart, tries = pairs.ordered | pairs.conflicting, np.arange(_CLIQUE_TRIES)
    noise = np.random.default_rng(0).uniform(0.6, 1.4, (_CLIQUE_TRIES, network.size))
    appeal = network.shortest * noise * (1.0 + pairs.conflicting.sum(axis=1)) ** (tries[:, None] % 3 / 2)
    members = np.zeros(appeal.shape, np.bool_)
    chosen = seeds[np.argsort(-network.shortest[seeds], kind="stable")][tries % len(seeds)]
    while len(tries):
        members[tries, chosen] = True
        appeal *= apart[chosen]
        growing = appeal.any(axis=1)
        tries, appeal = tries[growing], appeal[growing]
        chosen = appeal.argmax(axis=1)
    return [_machine(network, clique) for clique in _distinct(members, network.shortest)]


def _distinct(members: Bools, duration: Ints) -> Iterator[Bools]:
    length = members @ duration
    for _ in range(_CLIQUES_KEPT):
        if length.any():
            clique = members[length.argmax()]
            length[members @ (duration * clique) >= _GREATEST_OVERLAP * length] = 0
            yield clique


def _machine(network: LagNetwork, clique: Bools) -> Load:
    modes = network.instance.modes
    mode = np.flatnonzero(clique[modes.activity] & network.usable)
    steps = np.array([0, NEVER]), np.array([1, NEVER])
    return Load(mode, np.zeros_like(mode), modes.duration[mode], np.ones_like(mode), *steps)
