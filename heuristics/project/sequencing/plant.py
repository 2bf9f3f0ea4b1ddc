"""A project as operations on machines, in the tables from which every search over sequences starts."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from cpmodels.core.jit import Bools, Ints
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER, offsets
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.mode_prices import mode_prices
from cpmodels.project.compiled.shifts import run_modes
from heuristics.project.sequencing.calendars import ALWAYS, Calendars, Opening, new_calendars, opening_of
from heuristics.project.sequencing.costs import Prices, prices_of, with_modes
from heuristics.project.sequencing.pools import PHASE, STUCK, USE, Pools, new_pools
from heuristics.project.sequencing.records import ranges, record, records
from heuristics.project.sequencing.structure import Structure, capacity_range, refusal

MODE = record(
    whole="duration deadline",
    real="cost excess",
    index="machine row kind calendar pausable near first_phase last_phase",
)
"""The setup from one mode to the next is `setups[row + kind]`, with the row of the first. In a graph, `near`
is a node that was near the operation in time when it last looked at the mode's machine. `excess` is
by how many periods it is worse than the operation's best mode, with its cost counted as time."""
ARC = record(whole="lag gap factor", index="tail head from_start to_end next")
"""`gap` is about the time that the lag leaves from the end of the tail to the start of the head. The time
that the arc gives is multiplied by its `factor`, which is 1 unless it weighs a tardiness."""


class Plant(NamedTuple):
    """Operations have the numbers of the activities. A mode that needs no machine has one to itself."""

    first_mode: Ints
    modes: Table
    """The modes that can run at some time."""
    source: Ints
    """By mode, its number in the instance."""
    release: Ints
    rank: Ints
    arcs: Table
    """In the order of their heads' ranks."""
    first_in: Ints
    """By rank, the offsets of the arcs."""
    setups: Ints
    first_row: Ints
    """By machine, the row of its first setups."""
    idle_kind: Ints
    """By machine, a kind that needs no setup."""
    calendars: Calendars
    pools: Pools | None
    prices: Prices
    step: float
    """The mean time of an operation with its setup: the scale of all times in the search."""

    @property
    def size(self) -> int:
        """The number of operations."""
        return len(self.release)


def plant_of(instance: Instance, structure: Structure) -> Plant | None:
    """The tables; None if some activity has no mode that can ever run."""
    runs, activity, resources = instance.runs, instance.modes.activity, len(instance.resource_names)
    modes = records(
        MODE,
        len(activity),
        duration=instance.modes.duration,
        deadline=np.minimum(instance.activities.deadline[activity], STUCK),
        machine=resources + activity,
        pausable=instance.activities.pausable[activity],
    )
    setups, first_row, idle_kind = _set_machines(instance, structure, modes)
    openings, pools = _set_phases(instance, structure, modes)
    is_usable = modes["deadline"] >= modes["duration"]
    is_usable[run_modes(instance)[runs.amount > capacity_range(instance)[0][runs.resource]]] = False
    first_mode = np.array(offsets(activity[is_usable], instance.size))
    if not np.diff(first_mode).all():
        return None
    modes = modes[is_usable]
    _refuse_overflow(instance, openings)
    arcs = _arcs(instance, structure.rank)
    step = max(1.0, float(np.minimum.reduceat(modes["duration"], first_mode[:-1]).mean() + setups[1:].mean()))
    prices = with_modes(prices_of(instance, step), by_mode := mode_prices(instance), step)
    modes["cost"] = by_mode.price[is_usable]
    effort = modes["duration"] + modes["cost"] / prices.rate
    modes["excess"] = effort - np.repeat(np.minimum.reduceat(effort, first_mode[:-1]), np.diff(first_mode))
    return Plant(
        first_mode=first_mode,
        modes=modes,
        source=np.flatnonzero(is_usable),
        release=np.array(instance.activities.release),
        rank=structure.rank,
        arcs=arcs,
        first_in=offsets(structure.rank[arcs["head"]], instance.size),
        setups=setups,
        first_row=first_row,
        idle_kind=idle_kind,
        calendars=new_calendars(openings),
        pools=pools,
        prices=prices,
        step=step,
    )


def _set_machines(instance: Instance, structure: Structure, modes: Table) -> tuple[Ints, Ints, Ints]:
    """Give each mode its machine and kind. Returns the setups, and by machine its first row and idle kind."""
    setups = instance.setups
    kinds = np.pad(setups.kinds, (0, instance.size))
    sizes = np.where(kinds > 0, (kinds + 1) ** 2, 0)
    first = np.where(kinds > 0, 2 + np.cumsum(sizes) - sizes, 0)
    sequenced = np.flatnonzero(structure.machine_run >= 0)
    run = structure.machine_run[sequenced]
    machine, kind = instance.runs.resource[run], setups.kind[run]
    modes["machine"][sequenced], modes["kind"][sequenced] = machine, kind
    modes["row"][sequenced] = first[machine] + kind * (kinds[machine] + 1)
    # Row 0 serves all machines without setups. Each other row ends with the idle kind.
    rows = (np.pad(setups.matrix(own), ((0, 0), (0, 1))).ravel() for own in np.flatnonzero(kinds).tolist())
    times = np.concatenate([np.zeros(2, np.int64), *rows])
    # Setups by pair make a large table, and half the size misses the cache less often.
    return times.astype(np.int32) if times.max() < 2**31 else times, first + kinds * (kinds + 1), kinds


def _set_phases(instance: Instance, structure: Structure, modes: Table) -> tuple[list[Opening], Pools | None]:
    """Cut each mode wherever a demand changes, and give it its calendar and its latest end."""
    runs, owner, count = instance.runs, run_modes(instance), len(modes)
    cut_mode = np.concatenate([owner, owner, np.arange(count), np.arange(count)])
    cut_time = np.concatenate(
        [runs.offset, runs.offset + runs.length, np.zeros(count, np.int64), modes["duration"]]
    )
    order = np.lexsort((cut_time, cut_mode))
    is_new = (np.diff(cut_mode[order], prepend=-1) != 0) | (np.diff(cut_time[order], prepend=-1) != 0)
    cut = np.empty(len(order), np.int64)
    cut[order] = np.cumsum(is_new) - 1
    # A phase begins at each cut. That of a mode's last cut is empty, and lies outside the mode's range.
    mode, offset = cut_mode[order][is_new], cut_time[order][is_new]
    modes["first_phase"], modes["last_phase"] = cut[2 * len(owner) :].reshape(2, count)
    phase, run = ranges(cut[: len(owner)], cut[len(owner) : 2 * len(owner)])
    by_phase = np.argsort(phase, kind="stable")
    phase, run = phase[by_phase], run[by_phase]
    calendar, openings = _calendars(instance, phase, runs.resource[run], len(mode))
    length = np.append(np.diff(offset).clip(0), 0)
    modes["calendar"] = calendar[modes["first_phase"]]
    by_calendar = np.argsort(calendar, kind="stable")
    for opening, own in zip(
        openings, np.split(by_calendar, offsets(calendar, len(openings))[1:-1]), strict=True
    ):
        latest = opening.latest_end(np.where(modes["pausable"][mode[own]], 1, length[own]))
        rest = modes["duration"][mode[own]] - offset[own] - length[own]
        np.minimum.at(modes["deadline"], mode[own], latest + rest)
    if not len(structure.pools):
        return openings, None
    is_pooled = np.isin(runs.resource[run], structure.pools)
    first_use, run = offsets(phase[is_pooled], len(mode)), run[is_pooled]
    phases = records(
        PHASE, len(mode), length=length, calendar=calendar, first_use=first_use[:-1], last_use=first_use[1:]
    )
    uses = records(
        USE, len(run), amount=runs.amount[run], pool=np.searchsorted(structure.pools, runs.resource[run])
    )
    return openings, new_pools(instance, structure.pools, modes, phases, uses)


def _calendars(instance: Instance, phase: Ints, resource: Ints, count: int) -> tuple[Ints, list[Opening]]:
    """By phase its calendar, and the calendars, from the pairs of a phase and a resource that it needs."""
    capacities = instance.capacities
    like = np.full(len(instance.resource_names), -1)  # The first resource with the same breaks.
    patterns: dict[object, int] = {}
    for own in np.unique(
        np.searchsorted(capacities.first, np.flatnonzero(capacities.value == 0), side="right") - 1
    ):
        steps = slice(capacities.first[own], capacities.first[own + 1])
        pattern = (capacities.time[steps].tobytes(), (capacities.value[steps] > 0).tobytes())
        like[own] = patterns.setdefault((pattern, capacities.period[own], capacities.repeat_from[own]), own)
    has_breaks: Bools = like[resource] >= 0
    phase, resource = phase[has_breaks], like[resource[has_breaks]]
    turn = np.arange(len(phase)) - offsets(phase, count)[phase]
    calendar = np.full(count, ALWAYS)
    numbers: dict[frozenset[int], int] = {frozenset(): ALWAYS}
    for own in (turn == k for k in range(turn.max(initial=-1) + 1)):
        pairs, pair = np.unique(calendar[phase[own]] * len(like) + resource[own], return_inverse=True)
        known = list(numbers)
        joined = (known[key // len(like)] | {key % len(like)} for key in pairs.tolist())
        calendar[phase[own]] = np.array([numbers.setdefault(key, len(numbers)) for key in joined])[pair]
    return calendar, [opening_of(instance, sorted(resources)) for resources in numbers]


def _arcs(instance: Instance, rank: Ints) -> Table:
    lags = instance.lags
    arcs = records(
        ARC,
        len(lags.tail),
        lag=lags.value,
        gap=lags.value
        - (1 - lags.from_end) * instance.shortest[lags.tail]
        - lags.to_end * instance.shortest[lags.head],
        factor=1,
        tail=lags.tail,
        head=lags.head,
        from_start=1 - lags.from_end,
        to_end=lags.to_end,
    )
    return arcs[np.argsort(rank[lags.head], kind="stable")]


def _refuse_overflow(instance: Instance, openings: list[Opening]) -> None:
    """All operations one after another, each after the longest wait, must end well before `STUCK`."""
    wait = float(instance.setups.time.max(initial=0)) + max(opening.period for opening in openings)
    stretch = max(
        (
            own.period
            / float((own.closes - own.opens)[:-1][own.opens[:-1] >= own.opens[-1] - own.period].sum())
            for own in openings
            if own.period
        ),
        default=1.0,
    )
    work = instance.by_activity(np.maximum, instance.modes.duration).sum(dtype=float)
    if stretch * work + 2 * instance.size * wait + instance.lags.value.clip(0).sum(dtype=float) > NEVER / 16:
        raise refusal("schedules that may take more than 2^56 periods")
