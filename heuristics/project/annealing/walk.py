"""The annealer's kernel: it moves one block in the list, and places again only what the move can change.

It sweeps along the list, which is sorted by start. The timeline holds the blocks before the sweep's position,
and each move changes the list from there on. Placing stops as soon as the move is too dear, or once the
schedule has rejoined the old one. The energy is the objective plus a weighted sum of all ends, which gives
the plateaus of a makespan a slope.
"""

from __future__ import annotations

import math

import numpy as np

from cpmodels.core.jit import inlined, inner, int64, kernel
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.annealing.moves import propose, sort_by_start
from heuristics.project.annealing.state import BEST, CURRENT, TRIAL, Scoring, Walk
from heuristics.project.decoding.candidates import Candidates, copy_row, is_better
from heuristics.project.decoding.placer import (
    Placer,
    Timeline,
    hold_blocks,
    order_blocks,
    place,
    set_least_start,
)
from heuristics.project.decoding.scoring import joint_faults, own_cost
from heuristics.project.decoding.space import Space
from heuristics.search.rng import Rng, uniform

_MARGIN = 6.0
"""In temperatures: how much too dear a move may look before placing stops, since the rest may yet gain."""


@inlined
def _own_terms(scoring: Scoring, walk: Walk, activity: int, start: int, end: int) -> tuple[int, int]:
    """An activity's own violation and cost."""
    late = max(0, end - walk.activities[np.uint32(activity)].deadline)
    return late, own_cost(scoring.costs, activity, start, end) if scoring.has_own_costs else 0


@inner
def _joint_terms(scoring: Scoring, rows: Candidates) -> tuple[int, int]:
    """The trial's violation and cost that belong to no single activity."""
    start, end, costs = rows.start[TRIAL], rows.end[TRIAL], scoring.costs
    makespan, lateness = 0, -NEVER
    for activity in range(len(end) if costs.makespan else 0):
        makespan = max(makespan, end[activity])
    for activity in range(len(end) if costs.lateness else 0):
        lateness = max(lateness, end[activity] - costs.due[activity])
    violation, cost = joint_faults(
        scoring.lags,
        scoring.rows,
        scoring.budgets,
        scoring.mode_activity,
        start,
        end,
        rows.mode[TRIAL],
        scoring.blame,
    )
    return violation, cost + costs.makespan * makespan + costs.lateness * lateness


@inner
def _settle(placer: Placer, walk: Walk, first: int, last: int, source: int) -> None:
    """Make the current schedule and the trial agree on these positions, by taking them from `source`."""
    rows, target = walk.rows, CURRENT + TRIAL - source
    for position in range(first, last):
        block = walk.order[np.uint32(position)]
        walk.faults[target, block] = walk.faults[source, block]
        for slot in range(placer.first_member[block], placer.first_member[np.uint32(block + 1)]):
            activity = np.uint32(placer.members[np.uint32(slot)])
            own, kept = placer.activities[activity], walk.activities[activity]
            placer.point[np.uint32(2 * activity)] = rows.start[target, activity] = rows.start[
                source, activity
            ]
            placer.point[np.uint32(2 * activity + 1)] = rows.end[target, activity] = rows.end[
                source, activity
            ]
            own.mode = rows.mode[target, activity] = rows.mode[source, activity]
            own.is_held = kept.is_held = own.is_held if source == TRIAL else kept.is_held
            if rows.target.shape[1]:
                rows.target[target, activity] = rows.target[source, activity]


@inner
def _begin(placer: Placer, walk: Walk, scoring: Scoring) -> None:
    """Take the trial's list, and a current schedule with everything at 0, which the first step replaces."""
    rows, status = walk.rows, walk.status[0]
    order_blocks(placer, walk.lists.block, rows.order[TRIAL], walk.order, walk.lists.scratch)
    rows.violation[CURRENT] = rows.cost[CURRENT] = status.joint_violation = status.joint_cost = 0
    walk.first_later[0] = 0
    for activity in range(len(walk.slope)):
        rows.start[CURRENT, activity] = rows.end[CURRENT, activity] = 0
        walk.faults[CURRENT, walk.lists.block[activity]] = 0
        late, price = _own_terms(scoring, walk, activity, 0, 0)
        rows.violation[CURRENT] += late
        rows.cost[CURRENT] += price


@kernel
def anneal(
    placer: Placer,
    timeline: Timeline,
    walk: Walk,
    scoring: Scoring,
    space: Space,
    steps: int,
    temperature: float,
    cooling: float,
    rng: Rng,
) -> None:
    """Try `steps` moves. After each, the temperature falls by `cooling`.

    While `status.is_fresh`, the first places the whole window, from the trial's starts on.
    """
    status, rows, order, point = walk.status[0], walk.rows, walk.order, placer.point
    penalty, begin, stop = walk.penalty, status.begin, status.end
    for _ in range(steps):
        if status.position >= stop or status.is_fresh:
            low, high = min(begin, status.position), max(begin, status.position)
            hold_blocks(placer, timeline, order, low, high, 1 if status.position < begin else -1)
            status.position = begin
            if not status.is_fresh:
                sort_by_start(placer, walk, begin, stop)
            elif not begin:
                _begin(placer, walk, scoring)
        first = position = status.position
        moved_to = stop - 1 if status.is_fresh else propose(placer, walk, space, first, rng)
        allowed = math.inf if status.is_fresh else -temperature * math.log(1.0 - uniform(rng))
        give_up = allowed + _MARGIN * temperature
        # The move frees nothing before its first start, so nothing can now start much earlier than that.
        floor = walk.first_later[first] - status.longest
        smooth, violation, cost, changed_until = 0.0, 0, 0, -1
        while position < stop:
            block = order[np.uint32(position)]
            low, high = placer.first_member[block], placer.first_member[np.uint32(block + 1)]
            for slot in range(low, high):
                activity = placer.members[np.uint32(slot)]
                placer.activities[np.uint32(activity)].mode = rows.mode[TRIAL, np.uint32(activity)]
                least = rows.target[TRIAL, activity] if rows.target.shape[1] else 0
                least = max(least, rows.start[TRIAL, activity] if status.is_fresh else 0)
                set_least_start(placer, activity, max(least, floor))
            walk.faults[TRIAL, block] = place(placer, timeline, int64(block), scoring.duration)
            violation += walk.faults[TRIAL, block] - walk.faults[CURRENT, block]
            for slot in range(low, high):
                activity = placer.members[np.uint32(slot)]
                own = np.uint32(activity)
                start, end = point[np.uint32(2 * activity)], point[np.uint32(2 * activity + 1)]
                old_start, old_end = rows.start[CURRENT, own], rows.end[CURRENT, own]
                rows.start[TRIAL, own], rows.end[TRIAL, own] = start, end
                is_same = (start == old_start) & (rows.mode[TRIAL, own] == rows.mode[CURRENT, own])
                is_same &= placer.activities[own].is_held == walk.activities[own].is_held
                changed_until = max(
                    changed_until, -1 if is_same else max(end, old_end) + walk.activities[own].reach
                )
                late, price = _own_terms(scoring, walk, activity, start, end)
                old_late, old_price = _own_terms(scoring, walk, activity, old_start, old_end)
                violation, cost = violation + late - old_late, cost + price - old_price
                due = walk.activities[own].due
                smooth += walk.slope[own] * (end - old_end)
                smooth += walk.overdue_slope * (max(end, due) - max(old_end, due))
            position += 1
            if position > moved_to and (
                changed_until <= walk.first_later[np.uint32(position)]
                or smooth + cost + penalty * violation > give_up
            ):
                break
        is_whole = changed_until >= 0 and changed_until <= walk.first_later[position]
        is_accepted, joint_violation, joint_cost = False, 0, 0
        if is_whole or status.is_fresh:
            joint_violation, joint_cost = _joint_terms(scoring, rows)
            violation += joint_violation - status.joint_violation
            cost += joint_cost - status.joint_cost
            is_accepted = smooth + cost + penalty * violation <= allowed
        hold_blocks(placer, timeline, order, first, position, -1)
        _settle(placer, walk, first, position, TRIAL if is_accepted else CURRENT)
        if is_accepted:
            status.joint_violation, status.joint_cost = joint_violation, joint_cost
            rows.violation[CURRENT] += violation
            rows.cost[CURRENT] += cost
            sort_by_start(placer, walk, first, position)
            if stop - begin == len(order) and is_better(
                rows.violation[CURRENT], rows.cost[CURRENT], rows.violation[BEST], rows.cost[BEST]
            ):
                copy_row(rows, CURRENT, rows, BEST)
        else:
            for k in range(first, moved_to + 1):
                order[k] = walk.saved[k]
        if not status.is_fresh and uniform(rng) < 0.5:
            hold_blocks(placer, timeline, order, first, first + 1, 1)
            status.position += 1
        status.is_fresh, temperature = 0, temperature - cooling
