"""Decodes whole lists with the extended scheme, and saves and restores the plan."""

from __future__ import annotations

import numpy as np

from cpmodels.core.jit import Ints, inlined, inner, int64
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import Costs
from heuristics.project.decoding.candidates import Candidates, Indices
from heuristics.project.extended.modes import mend_modes
from heuristics.project.extended.records import ABSENT, BLANK, RECORD, Plan
from heuristics.project.extended.scoring import score
from heuristics.project.extended.serial import leave_out, place_next
from heuristics.search.rng import Rng, below, uniform

SEEDS = 2**30
_ROUNDS = 3


@inner
def copy_words(source: Ints, target: Ints, first: int, last: int) -> None:
    """Copy a stretch of one array to another."""
    for at in range(np.uint64(first), np.uint64(last)):
        target[at] = source[at]


@inner
def copy_plan(source: Ints, target: Ints, status: Table, resources: Table) -> None:
    """Copy from the plan's memory or to it. Of the loads, only the steps in use are copied."""
    copy_words(source, target, 0, status.first_load)
    for resource in resources:
        first = status.first_load + 2 * resource.first_load
        copy_words(source, target, first, first + 2 * resource.loads)


@inlined
def begin(plan: Plan) -> None:
    """Take everything off. What is left out counts at once if a group or a hold would wait for it."""
    copy_plan(plan.copies[BLANK], plan.memory, plan.status[0], plan.usage.resources)
    for activity in range(len(plan.queue)):
        own = plan.activities[activity]
        if not own.pending if own.is_group else own.closes and plan.genes[activity].mode == own.absent:
            leave_out(plan, own)


@inlined
def finish(plan: Plan, costs: Costs, record: Ints) -> None:
    """Score the plan, and keep it if it is valid and costs less than `record[0]`."""
    score(plan, costs)
    status = plan.status[0]
    if not status.violation and status.cost < record[0]:
        record[0] = status.cost
        copy_words(plan.memory, plan.copies[RECORD], 0, status.first_load)


@inlined
def note_times(plan: Plan, order: Indices, start: Ints, end: Ints) -> None:
    """Note the times. An absent activity stays behind those that left it no room, up to its successors."""
    latest = 0
    for activity in order:
        own = plan.activities[activity]
        latest = max(latest, own.start)
        start[activity] = min(latest, own.deadline) if own.state == ABSENT else own.start
    for rank in range(len(order) - 1, -1, -1):
        activity = order[rank]
        own = plan.activities[activity]
        for arc in plan.outgoing[own.first_out : own.last_out if own.state == ABSENT else 0]:
            start[activity] = min(start[activity], start[arc.head] if arc.orders else latest)
        end[activity] = max(start[activity], own.end)


@inlined
def _give_up_late_work(plan: Plan) -> bool:
    """Leave out the optional activities that are at fault, and that a row kept from being dropped."""
    has_changed = False
    for activity in range(len(plan.queue)):
        own, gene = plan.activities[activity], plan.genes[activity]
        if own.fault and own.absent >= 0 and not own.is_group:
            gene.mode, gene.is_pinned, has_changed = own.absent, 1, True
    return has_changed


@inner
def decode_lists(
    plan: Plan, costs: Costs, pool: Candidates, count: int, remode: float, record: Ints, rng: Rng
) -> None:
    """Complete `count` candidates. `remode` is the chance that an activity takes its cheapest mode."""
    size, status = len(plan.queue), plan.status[0]
    for row in range(count):
        order, noise = pool.order[row], uniform(rng) ** 3
        for activity in range(size):
            own, gene = plan.activities[activity], plan.genes[activity]
            gene.mode, gene.end_target = pool.mode[row, activity], 0
            gene.chooses = own.may_choose and gene.mode != own.absent and uniform(rng) < remode
            gene.seed = below(rng, SEEDS) if own.team_size and uniform(rng) < noise else 0
            if pool.target.shape[1]:
                gene.target, gene.lenient = pool.target[row, activity], pool.lenient[row, activity]
        for turn in range(_ROUNDS):
            mend_modes(plan.rows, plan.terms, plan.activities, plan.genes, rng)
            begin(plan)
            for rank in range(size):
                place_next(plan, int64(order[rank]), rank)
            finish(plan, costs, record)
            if not status.violation or turn == _ROUNDS - 1 or not _give_up_late_work(plan):
                break
        note_times(plan, order, pool.start[row], pool.end[row])
        for activity in range(size):
            own = plan.activities[activity]
            pool.mode[row, activity] = plan.genes[activity].mode if own.state == ABSENT else own.mode
        pool.violation[row], pool.cost[row] = status.violation, status.cost
