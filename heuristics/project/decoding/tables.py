"""The tables of the general decoder, for one direction of time.

Each table that has a `first_*` field ends with a spare record, so that the rows of record k end where those
of k + 1 begin. Going backward, time is negated: an activity's start there is minus its end.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpmodels.core.jit import Bools, Ints
from cpmodels.core.tables import Table, table
from cpmodels.project.compiled.arrays import MODE, Lags, offsets
from cpmodels.project.compiled.domains import Domain
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.shifts import run_modes

_MOST_CYCLES = 10_000


class Usage(NamedTuple):
    """The fields of `Tables` that the search for room on a resource needs."""

    resources: Table
    steps: Table
    loads: Table
    modes: Table
    runs: Table
    backward: bool
    halt: NDArray[np.uint8]


class Tables(NamedTuple):
    activities: Table
    modes: Table
    """After a mode's `settled` time and all that is placed, `cycle` more periods show every way to fit.
    `period` is that of its calendars, or 0 where that is not known."""
    runs: Table
    arcs: Table
    windows: Table
    """By activity, the intervals in which it may start."""
    resources: Table
    steps: Table
    loads: Table
    """By resource, the steps of the use so far, between two sentinels."""
    users: Table
    """By resource with setups or exclusive precedences, the modes that use it."""
    exclusives: Table
    setups: Ints
    rows: Table
    """By activity, the hard linear constraints on it."""
    terms: Table
    queue: Ints
    backward: bool
    horizon: int
    halt: NDArray[np.uint8]
    """See `Run.halt`."""


def new_tables(
    instance: Instance,
    ordering: np.ndarray,
    domains: Sequence[Domain],
    earliest: Ints,
    halt: bytearray,
    backward: bool,
) -> Tables:
    """The tables and the working memory of one decoder. `ordering` marks the lags that lists respect."""
    size, runs, capacities = instance.size, instance.runs, instance.capacities
    run_mode = run_modes(instance)
    offset = instance.modes.duration[run_mode] - runs.offset - runs.length if backward else runs.offset
    lags = instance.lags
    if backward:
        lags = Lags(lags.head, lags.tail, 1 - lags.to_end, 1 - lags.from_end, lags.value, lags.weight)
    by_tail = np.argsort(lags.tail, kind="stable")
    counts = [len(domain.low) for domain in domains] or [0] * size
    resources, users = _resources(instance, run_mode)
    first_row, rows, terms = _rows(instance, backward)
    setups, exclusives = instance.setups, instance.exclusives
    by_resource = np.argsort(exclusives.resource, kind="stable")
    cycle, is_period = _common_periods(instance, run_mode)
    return Tables(
        activities=table(
            size + 1,
            *("least_start", "least_end", "start", "end", "mode", "rank", "state", "waiting", "ejections"),
            first_arc=offsets(lags.tail, size),
            first_window=np.cumsum([0, *counts]),
            first_row=first_row,
            earliest=earliest,
            pausable=instance.activities.pausable,
            predecessors=np.bincount(lags.head[ordering], minlength=size),
        ),
        modes=table(
            len(runs.first),
            first_run=runs.first,
            duration=instance.modes.duration,
            span=instance.modes.longest_span,
            settled=[] if backward else _settled_times(instance, run_mode),
            cycle=cycle + setups.time.max(initial=0),
            period=cycle * is_period * (not backward),
        ),
        runs=table(
            len(offset),
            resource=runs.resource,
            offset=offset,
            length=runs.length,
            amount=runs.amount,
            kind=setups.kind,
        ),
        arcs=table(
            len(by_tail),
            orders=ordering[by_tail],
            **{name: column[by_tail] for name, column in lags._asdict().items()},
        ),
        windows=table(
            sum(counts),
            low=np.concatenate([[], *(domain.low for domain in domains)]),
            high=np.concatenate([[], *(domain.high for domain in domains)]),
        ),
        resources=resources,
        steps=table(len(capacities.time), time=capacities.time, value=capacities.value),
        loads=table(int(resources["first_load"][-1]), "time", "used"),
        users=users,
        exclusives=table(
            len(by_resource), before=exclusives.before[by_resource], after=exclusives.after[by_resource]
        ),
        setups=setups.time,
        rows=rows,
        terms=terms,
        queue=np.zeros(size + 1, np.int64),
        backward=backward,
        horizon=instance.horizon,
        halt=np.frombuffer(halt, np.uint8),
    )


def _settled_times(instance: Instance, run_mode: Ints) -> Ints:
    """By mode, the time from which the capacities of its resources only repeat."""
    capacities, settled = instance.capacities, np.zeros_like(instance.modes.duration)
    np.maximum.at(settled, run_mode, capacities.time[capacities.first[1:] - 1][instance.runs.resource])
    return settled


def _common_periods(instance: Instance, run_mode: Ints) -> tuple[Ints, Bools]:
    """By mode, the common period of its resources, and false where an enormous one had to be cut short."""
    periods, common = (
        instance.capacities.period[instance.runs.resource],
        np.ones_like(instance.modes.duration),
    )
    for period in np.unique(periods[periods > 0])[::-1]:
        modes = run_mode[periods == period]
        most = np.maximum(1, _MOST_CYCLES * period // common[modes])
        common[modes] *= np.minimum(period // np.gcd(common[modes], period), most)
    return common, np.bincount(run_mode, common[run_mode] % np.maximum(periods, 1), len(common)) == 0


def _resources(instance: Instance, run_mode: Ints) -> tuple[Table, Table]:
    count, runs, capacities = len(instance.resource_names), instance.runs, instance.capacities
    has_setups = instance.setups.kinds > 0
    first_exclusive = offsets(instance.exclusives.resource, count)
    ordered = (has_setups | (np.diff(first_exclusive) > 0))[runs.resource]
    modes = len(runs.first)
    keys, run = np.unique(runs.resource[ordered] * modes + run_mode[ordered], return_index=True)
    user_resource, user_mode = np.divmod(keys, modes)
    resources = table(
        count + 1,
        "loads",
        first_step=capacities.first,
        period=capacities.period,
        repeat_from=capacities.repeat_from,
        weight=capacities.weight,
        first_load=np.cumsum([0, *(2 * np.bincount(runs.resource, minlength=count) + 4)]),
        first_user=offsets(user_resource, count),
        first_exclusive=first_exclusive,
        has_setups=has_setups,
        kinds=instance.setups.kinds,
        first_setup=instance.setups.first,
    )
    return resources, table(
        len(user_mode),
        mode=user_mode,
        activity=instance.modes.activity[user_mode],
        kind=instance.setups.kind[ordered][run],
    )


def _rows(instance: Instance, backward: bool) -> tuple[Ints, Table, Table]:
    """Going backward needs none: it is used only where no row can ask for a delay."""
    rows, count = instance.rows, max(1, len(instance.rows.lower))
    activity = rows.subject.copy()
    activity[rows.kind == MODE] = instance.modes.activity[rows.subject[rows.kind == MODE]]
    term_row = np.repeat(np.arange(len(rows.lower)), np.diff(rows.first))
    kept = (rows.weight[term_row] == 0) & (not backward)
    owner, row = np.divmod(np.unique(activity[kept] * count + term_row[kept]), count)
    return (
        offsets(owner, instance.size),
        table(
            len(row),
            first_term=rows.first[row],
            last_term=rows.first[row + 1],
            lower=rows.lower[row],
            upper=rows.upper[row],
        ),
        table(
            len(activity), kind=rows.kind, activity=activity, mode=rows.subject, coefficient=rows.coefficient
        ),
    )
