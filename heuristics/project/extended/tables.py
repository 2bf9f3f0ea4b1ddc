"""Builds the tables of the extended decoder from an `Instance`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bounds.project.extended.groups import least_spans
from cpmodels.core.jit import Bools, Ints
from cpmodels.core.tables import Table, table
from cpmodels.project.compiled.arrays import MODE, NEVER, START, offsets
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.lookback import FIRST_FLOOR
from heuristics.project.decoding.tables import Tables, Usage, new_tables
from heuristics.project.extended.records import BLANK, LAG, TO_GROUP, TO_MEMBER, Ledgers, Plan
from heuristics.project.extended.supplies import new_crew, new_ledgers

_MOST_CYCLES = 10_000
_LONGEST_LOG = 64
_WORKING_FIELDS = (
    *("state", "mode", "slot", "rank", "least_start", "least_end", "ejections", "shifts", "failed_at"),
    *("is_urgent", "is_open", "is_begun", "is_settled", "is_reserved", "is_lent", "is_lifted"),
    *("cost", "fault"),
)


def new_plan(instance: Instance, ordering: Bools, halt: bytearray) -> Plan:
    """The tables and the working memory of one thread. `ordering` marks the lags that lists respect."""
    size = instance.size
    general = new_tables(instance, ordering, (), instance.activities.release, halt, backward=False)
    crew, staffing = new_crew(instance)
    ledgers, stocking = new_ledgers(instance)
    outgoing, incoming, linking = _arcs(instance, ordering)
    rows, terms = _rows(instance)
    modes, runs, own_slot = _modes_and_runs(instance, general, staffing["team_size"])
    resources, loads = _resources(instance, general)
    activities = _activities(instance, terms, own_slot=own_slot, **staffing, **stocking, **linking)
    status = table(
        1,
        *("first_load", "queued", "logged", "reserved", "changes", "repairs", "signature", "last_start"),
        *("violation", "cost"),
        stride=[math.ceil(instance.holds.longest_work.mean())],
        busy_until=[instance.stocks.delivery_time.max(initial=0)],
        floor=FIRST_FLOOR[:1],
        last_least=FIRST_FLOOR[1:2],
        least=FIRST_FLOOR[2:3],
        counted=FIRST_FLOOR[3:],
        has_soft_capacity=[instance.capacities.weight.any()],
        makespan_price=[instance.costs.makespan],
        setup_price=[instance.prices.setup],
        constant=[instance.prices.constant],
        horizon=[instance.horizon],
    )
    parts = [status, activities, resources, modes, runs, *ledgers[:2], crew.skills, np.zeros(size, np.int64)]
    status["first_load"] = sum(part.nbytes for part in parts) // 8
    memory, views = _packed([*parts, loads])
    status, activities, resources, modes, runs, books, entries, skills, queue, loads = views
    copies = np.zeros((3, len(memory)), np.int64)
    copies[BLANK] = memory
    return Plan(
        usage=Usage(resources, general.steps, loads, modes, runs, False, general.halt),
        ledgers=Ledgers(books, entries, *ledgers[2:]),
        crew=crew._replace(skills=skills),
        activities=activities,
        genes=table(size, "mode", "chooses", "target", "end_target", "lenient", "seed", "is_pinned"),
        outgoing=outgoing,
        incoming=incoming,
        rows=rows,
        terms=terms,
        queue=queue,
        log=np.zeros(_LONGEST_LOG, np.int64),
        status=status,
        memory=memory,
        copies=copies,
    )


def saved(plan: Plan, row: int, part: Table) -> Table:
    """A part of the plan's memory, as it is in one of its copies."""
    first = (part.ctypes.data - plan.memory.ctypes.data) // 8 * bool(len(part))
    return plan.copies[row, first : first + part.nbytes // 8].view(part.dtype)


def _packed(parts: list[Table]) -> tuple[Ints, list[Table]]:
    """One array that holds all these tables, and each of them as a view of it."""
    words = [part.view(np.int64) for part in parts]
    memory = np.concatenate(words)
    pieces = np.split(memory, np.cumsum([len(own) for own in words[:-1]]))
    return memory, [piece.view(part.dtype) for piece, part in zip(pieces, parts, strict=True)]


def _columns(records: Table) -> dict[str, Any]:
    return {name: records[name] for name in records.dtype.names}


def within_groups(instance: Instance, dates: Ints) -> Ints:
    """By activity, the least of its date and those of the groups that it is in."""
    dates, (first, member) = dates.copy(), instance.members
    for group in np.flatnonzero(np.diff(first))[::-1].tolist():
        own = member[first[group] : first[group + 1]]
        dates[own] = np.minimum(dates[own], dates[group])
    return dates


def _activities(instance: Instance, terms: Table, **given: Ints) -> Table:
    """One more record stands for what comes before the first activity on a machine."""
    size, costs, prices, first_mode = instance.size, instance.costs, instance.prices, instance.activities[0]
    is_group = np.diff(instance.members.first) > 0
    is_free = ~is_group
    is_free[terms["activity"][terms["binds"] > 0]] = False
    may_drop, last_mode = is_free & (instance.absent >= 0), first_mode[1:] - (instance.absent >= 0)
    may_choose = last_mode - first_mode[:-1] > 1
    may_choose[terms["activity"][terms["tells_modes"] > 0]] = False
    may_gain = (np.diff(costs.first_piece) > 0) | (prices.start < 0) | (prices.end < 0)
    may_gain |= given["last_change"] > given["first_change"]
    return table(
        size + 1,
        *_WORKING_FIELDS,
        start=np.full(size, -NEVER),
        end=np.full(size, -NEVER),
        release=instance.activities.release,
        deadline=within_groups(instance, instance.activities.deadline),
        pausable=instance.activities.pausable,
        hold=instance.holds.longest,
        in_breaks=instance.holds.in_breaks,
        is_group=is_group,
        span=least_spans(instance),
        starts_late=_loses_nothing_by_a_late_start(instance),
        first_mode=first_mode[:-1],
        last_mode=last_mode,
        absent=instance.absent,
        may_choose=may_choose,
        may_drop=may_drop,
        skip_price=np.where(may_drop & ~may_gain, prices.mode[instance.absent], NEVER),
        due=costs.due,
        tardiness=costs.tardiness,
        tardy=costs.tardy,
        completion=costs.completion,
        start_price=prices.start,
        end_price=prices.end,
        max_tardiness=prices.max_tardiness,
        **given,
    )


def _loses_nothing_by_a_late_start(instance: Instance) -> Bools:
    """By activity, whether it may hold, and only its end matters. It then starts later rather than hold."""
    lags, working, rows, costs = instance.lags, instance.working_lags, instance.rows, instance.costs
    is_free = (instance.holds.longest > 0) & (np.diff(instance.members.first) == 0)
    is_free &= (instance.activities.pausable == 0) & (instance.stocks.consumed.sum(axis=1) == 0)
    is_free &= (np.diff(costs.first_piece) == 0) & (instance.prices.start <= 0)
    for tied in (lags.tail[lags.from_end == 0], working.tail[working.from_end == 0], instance.members.member):
        is_free[tied] = False
    is_free[rows.subject[rows.kind == START]] = False
    is_free[instance.run_activities[instance.runs.offset > 0]] = False
    return np.asarray(is_free)


def _arcs(instance: Instance, ordering: Bools) -> tuple[Table, Table, dict[str, Ints]]:
    """The arcs by tail and by head, and the fields of the activities that concern them."""
    size, lags, working = instance.size, instance.lags, instance.working_lags
    tail, head, from_end, to_end, value, weight = map(np.append, lags, working)
    calendar = np.append(np.full(len(lags.tail), -1), working.calendar)
    pairs = np.repeat(np.arange(size), np.diff(instance.members.first)) * size + instance.members.member
    is_plain = (from_end == to_end) & (value == 0) & (weight == 0) & (calendar < 0)
    kind = np.full(len(tail), LAG)
    kind[is_plain & (to_end == 0) & np.isin(tail * size + head, pairs)] = TO_MEMBER
    kind[is_plain & (to_end == 1) & np.isin(head * size + tail, pairs)] = TO_GROUP
    may_hold = (instance.holds.longest > 0) & (np.diff(instance.members.first) == 0)
    closes = (kind == TO_GROUP) | (may_hold[head] & (to_end == 1) & (weight == 0) & (tail != head))
    arcs = table(
        len(tail),
        tail=tail,
        head=head,
        from_end=from_end,
        to_end=to_end,
        value=value,
        weight=weight,
        calendar=calendar,
        kind=kind,
        orders=ordering,  # Padded with 0 for the lags in working time.
        closes=closes,
    )
    first_out, first_in = offsets(tail, size), offsets(head, size)
    fields = {
        "first_out": first_out[:-1],
        "last_out": first_out[1:],
        "first_in": first_in[:-1],
        "last_in": first_in[1:],
        "closes": np.bincount(tail[closes], minlength=size),
        "pending": np.bincount(head[closes], minlength=size),
    }
    return arcs[np.argsort(tail, kind="stable")], arcs[np.argsort(head, kind="stable")], fields


def _rows(instance: Instance) -> tuple[Table, Table]:
    """The rows and the budgets. Within a row, the terms of an activity are `first_own` to `last_own`."""
    rows, budgets = instance.rows, instance.budgets
    spent_in, budget = np.nonzero(budgets.consumption)
    row = np.append(np.repeat(np.arange(len(rows.lower)), np.diff(rows.first)), len(rows.lower) + budget)
    kind, subject = np.append(rows.kind, np.full(len(budget), MODE)), np.append(rows.subject, spent_in)
    coefficient = np.append(rows.coefficient, budgets.consumption[spent_in, budget])
    activity = np.where(kind == MODE, instance.modes.activity[subject], subject)
    key = row * instance.size + activity
    order, weight = np.argsort(key, kind="stable"), np.append(rows.weight, budgets.weight)
    first, key = offsets(row, len(weight)), key[order]
    on_times = np.bincount(row, kind != MODE, len(weight)) > 0
    on_groups = np.bincount(row, np.diff(instance.members.first)[activity], len(weight)) > 0
    first_own, last_own = key.searchsorted(key), key.searchsorted(key, "right")
    real_modes = (np.diff(instance.activities.first_mode) - (instance.absent >= 0))[activity[order]]
    is_presence = (last_own - first_own == real_modes) & (coefficient[order] == coefficient[order][first_own])
    return (
        table(
            len(weight),
            first_term=first[:-1],
            last_term=first[1:],
            lower=np.append(rows.lower, np.full(len(budgets.limit), -NEVER)),
            upper=np.append(rows.upper, budgets.limit),
            weight=weight,
            limits_times=on_times & (weight == 0),
            limits_modes=~on_times & ~on_groups & (weight == 0),
        ),
        table(
            len(key),
            kind=kind[order],
            activity=activity[order],
            mode=subject[order],
            coefficient=coefficient[order],
            first_own=first_own,
            last_own=last_own,
            tells_modes=(kind[order] == MODE) & ~is_presence,
            # Leaving an activity out cannot break a budget.
            binds=((kind == MODE) & (row < len(rows.lower)))[order],
        ),
    )


def _modes_and_runs(instance: Instance, general: Tables, team_size: Ints) -> tuple[Table, Table, Ints]:
    """The real modes; an endless one on each resource alone; and the slots, with each activity's or -1.

    A slot is followed by a record that only marks where its runs end.
    """
    capacities, real, resources = instance.capacities, general.modes[:-1], len(instance.resource_names)
    staffed = np.flatnonzero(team_size)
    room = (instance.by_activity(np.maximum, np.diff(instance.runs.first)) + team_size)[staffed]
    first_alone = len(general.runs) + np.arange(resources + 1)
    first_in_slot = first_alone[-1] + np.cumsum(room) - room
    settled, periods = capacities.time[capacities.first[1:] - 1], capacities.period
    common = math.lcm(*periods[periods > 0].tolist())
    cycle = min(common, _MOST_CYCLES * int(periods.max(initial=1)))
    count = len(real) + resources + 1 + 2 * len(staffed)

    def column(name: str, alone: Ints, of_slots: int) -> Ints:
        return np.concatenate([real[name], alone, np.full(1 + 2 * len(staffed), of_slots)])

    modes = table(
        count,
        first_run=np.concatenate([real["first_run"], first_alone, np.repeat(first_in_slot, 2)]),
        duration=real["duration"],
        settled=column("settled", settled, int(settled.max(initial=0))),
        cycle=column("cycle", np.maximum(1, periods), cycle + int(instance.setups.time.max(initial=0))),
        period=column("period", periods, common * bool(cycle == common and not instance.setups.time.any())),
        price=instance.prices.mode,
    )
    runs = table(int(first_alone[-1] + room.sum()), "skill", **_columns(general.runs))
    alone = runs[first_alone[0] : first_alone[-1]]
    alone["resource"], alone["length"], alone["amount"], runs["skill"] = np.arange(resources), NEVER, 1, -1
    own_slot = np.full(instance.size, -1)
    own_slot[staffed] = len(real) + resources + 1 + 2 * np.arange(len(staffed))
    return modes, runs, own_slot


def _resources(instance: Instance, general: Tables) -> tuple[Table, Table]:
    """The resources, and their loads, which have only their two sentinels."""
    capacities, skills, count = instance.capacities, instance.skills, len(instance.resource_names)
    uses = np.bincount(instance.runs.resource, minlength=count)
    uses += np.minimum(instance.size, skills.mastery @ (skills.needed > 0).sum(axis=0))
    first_load = np.append(0, np.cumsum(2 * uses + 6))
    loads = table(int(first_load[-1]), "time", "used")
    loads["time"][first_load[:-1]], loads["time"][first_load[:-1] + 1] = -2 * NEVER, NEVER
    first_step, first_ability = capacities.first[:-1], offsets(np.nonzero(skills.mastery)[0], count)
    resources = table(
        count + 1,
        "peak",
        **_columns(general.resources) | {"first_load": first_load, "loads": np.full(count, 2)},
        highest=np.maximum.reduceat(capacities.value, first_step),
        has_breaks=np.minimum.reduceat(capacities.value, first_step) == 0,
        needs_peak=(instance.prices.peak != 0) | instance.holds.in_breaks.any(),
        peak_price=instance.prices.peak,
        alone=len(instance.modes.duration) + np.arange(count),
        book=len(instance.stocks.initial) + np.arange(count + 1),
        first_ability=first_ability[:-1],
        last_ability=first_ability[1:],
    )
    return resources, loads
