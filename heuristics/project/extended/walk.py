"""The moves of the annealer on the extended decoder.

It sweeps along the list, and each move changes the list or the genes from the sweep's position on. The plan
up to there is kept as a checkpoint. Placing stops once the move looks too dear, or has turned out to change
nothing. The energy is the objective plus a weighted sum of all ends, as in `annealing.walk`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from cpmodels.core.jit import Floats, Ints, inlined, inner, int64
from cpmodels.core.records import copy_record
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import Costs
from heuristics.project.decoding.candidates import Indices, is_better
from heuristics.project.decoding.space import move_in_list
from heuristics.project.extended.lists import SEEDS, begin, copy_plan, copy_words, finish, note_times
from heuristics.project.extended.modes import any_mode, mend_modes
from heuristics.project.extended.records import ABSENT, CHECKPOINT, Plan
from heuristics.project.extended.scoring import score_activity
from heuristics.project.extended.serial import place_next
from heuristics.search.rng import Rng, below, uniform

CURRENT, TRIAL, BEST = 0, 1, 2
"""The rows of the walk's arrays."""
REFRESH, SORT, MOVE = 0, 1, 2
"""The stages of a sweep: decode the list as it is, try it in order of start, and then try moves."""

_REACH, _FAR = 20, 0.1
_LATER, _SWAP = 0.35, 0.3
"""The shares of moves that delay an activity, and that swap two. The rest advance one."""
_REMODE, _IN_PAIRS, _SWAP_JOBS = 0.35, 0.3, 0.4
"""Where they apply, the shares of moves that change a mode, of those that change two, and that swap jobs."""
_PENALTY_GROWTH, _MOST_PENALTY = 1.2, 1000.0
"""The penalty rises after a sweep that ends invalid, up to a multiple of the least. Otherwise it falls."""
_MARGIN = 6.0
"""In temperatures: how much too dear a move may look before placing stops."""


class Walk(NamedTuple):
    orders: Indices
    genes: Table
    """By row and activity. The plan's own genes are those of the trial."""
    activities: Table
    """`ideal` start; `tail`, the least time after its end; `seen`, the last step that placed it; `is_wanted`,
    if leaving it out has a price; and `job`, its part of the network of lags, or -1 if that is only itself.
    `swapped` is working memory."""
    slope: Floats
    energy: Floats
    """By row and activity, its part in the energy."""
    signatures: Ints
    """By row and position, a hash of the plan and the queue after that position."""
    times: Ints
    """The starts and the ends of the current schedule."""
    first_link: Ints
    link: Ints
    marks: Ints
    status: Table
    """`held` is the number of positions in the checkpoint, and `aim` the makespan that it aims at."""
    total: Floats
    """The energy of the current schedule."""
    overdue_slope: float
    least_penalty: float
    penalty: Floats
    """The energy of a unit of violation."""


@inner
def _copy_genes(source: Table, target: Table) -> None:
    for activity in range(len(source)):
        copy_record(source[activity], target[activity])


@inlined
def _smoothing(walk: Walk, own: Table, activity: int) -> float:
    """Wanted work that is absent counts as ending last, so that leaving it out gains nothing here."""
    aim = walk.status[0].aim
    if own.state == ABSENT:
        end = min(own.deadline, walk.status[0].last_end) * walk.activities[activity].is_wanted
        return float(walk.slope[activity] * end)
    return float(
        walk.slope[activity] * own.end
        + walk.overdue_slope * max(0, own.end + walk.activities[activity].tail - aim)
    )


@inlined
def _sort_by_start(order: Indices, start: Ints) -> None:
    for position in range(len(order)):
        activity, at = order[position], position
        while at and start[order[at - 1]] > start[activity]:
            order[at], at = order[at - 1], at - 1
        order[at] = activity


@inlined
def _change_genes(plan: Plan, walk: Walk, activity: int, other: int, rng: Rng) -> bool:
    """Sometimes change an activity's mode, staff or target. True if that is the whole move."""
    own, gene, choice, status = plan.activities[activity], plan.genes[activity], uniform(rng), walk.status[0]
    has_modes = not own.is_group and (own.absent >= 0 or own.last_mode - own.first_mode > 1)
    if has_modes and uniform(rng) < _REMODE:
        for changed in (activity, other):  # What one takes of the time or a budget, another may give back.
            own, gene = plan.activities[changed], plan.genes[changed]
            if not own.is_group and (changed == activity or choice < _IN_PAIRS):
                mode = any_mode(own, rng)
                gene.mode, gene.is_pinned = any_mode(own, rng) if mode == gene.mode else mode, 1
                gene.chooses = own.may_choose and uniform(rng) < 0.3
        mend_modes(plan.rows, plan.terms, plan.activities, plan.genes, rng)
        return uniform(rng) < 0.6
    if 0.25 <= choice < 0.55 and own.team_size:
        gene.seed = below(rng, SEEDS) if choice < 0.5 else 0
        return uniform(rng) < 0.6
    if choice > 0.65 and status.is_timed:
        choice, distance = uniform(rng), int((1.0 + status.reach) ** uniform(rng))
        gene.lenient ^= choice < 0.2
        if own.hold and not own.is_group and uniform(rng) < 0.4:
            near = walk.times[1, activity] + (distance if choice < 0.75 else -distance)
            gene.end_target = min(near, plan.status[0].horizon) * (choice > 0.3)
        elif choice < 0.5:
            gene.target = walk.activities[activity].ideal * (uniform(rng) < 0.6)
        else:
            near = walk.times[0, activity] + (distance if choice < 0.75 else -distance)
            gene.target = min(near, plan.status[0].horizon)
        return uniform(rng) < 0.75
    return False


@inner
def _swap_jobs(activities: Table, order: Indices, one: int, other: int) -> tuple[int, int]:
    """Exchange the places of two jobs' activities, pair by pair. Returns the first and last that changed."""
    size = len(order)
    first, last, left, right = size, 0, 0, 0
    while True:
        while left < size and (activities[order[left]].job != one or activities[order[left]].swapped):
            left += 1
        while right < size and (activities[order[right]].job != other or activities[order[right]].swapped):
            right += 1
        if left == size or right == size:
            break
        order[left], order[right] = order[right], order[left]
        activities[order[left]].swapped = activities[order[right]].swapped = 1
        first, last = min(first, left, right), max(last, left, right)
    for activity in order[first : last + 1]:
        activities[activity].swapped = 0
    return first, last


@inlined
def _propose(plan: Plan, walk: Walk, position: int, rng: Rng) -> tuple[bool, int, int]:
    """Change the trial. Returns whether the checkpoint is void for it, the last position that changed, and
    the position up to which its energy says little."""
    order, size, choice = walk.orders[TRIAL], len(plan.queue), uniform(rng)
    distance = size ** uniform(rng) if uniform(rng) < _FAR else 1 + min(size, _REACH) * uniform(rng) ** 2
    other = min(size - 1, position + int(distance))
    activity, far, last, is_void = int64(order[position]), int64(order[other]), other, False
    unclear = min(other, position + _REACH)
    jobs = walk.activities[activity].job, walk.activities[far].job
    if _change_genes(plan, walk, activity, far, rng):
        last = unclear = position
    elif jobs[0] != jobs[1] and min(jobs) >= 0 and uniform(rng) < _SWAP_JOBS:
        first, last = _swap_jobs(walk.activities, order, jobs[0], jobs[1])
        is_void, unclear = first < position, last
    elif choice > 1 - _LATER:
        move_in_list(walk.first_link, walk.link, order, position, other, walk.marks)
    else:
        move_in_list(walk.first_link, walk.link, order, other, position, walk.marks)
        if choice > 1 - _LATER - _SWAP and position < other and order[position + 1] == activity:
            move_in_list(walk.first_link, walk.link, order, position + 1, other, walk.marks)
    for rank in range(size if walk.status[0].has_modes else 0):
        if plan.genes[order[rank]].mode != walk.genes[CURRENT, order[rank]].mode:
            is_void |= rank < position or plan.activities[order[rank]].closes > 0
            last, unclear = max(last, rank), max(unclear, rank)
    return is_void, last, unclear


@inlined
def _drift(plan: Plan, costs: Costs, walk: Walk) -> float:
    """The change of energy by what the last step of placing has settled."""
    change = 0.0
    for activity in plan.log[: plan.status[0].logged]:
        own, known = plan.activities[activity], walk.activities[activity]
        if own.is_settled:
            score_activity(costs, plan.usage.modes, own, activity)
            change -= walk.energy[TRIAL if known.seen == walk.status[0].step else CURRENT, activity]
            walk.energy[TRIAL, activity] = (
                own.cost + walk.penalty[0] * own.fault + _smoothing(walk, own, activity)
            )
            change, known.seen = change + walk.energy[TRIAL, activity], walk.status[0].step
    return change


@inlined
def _adopt(plan: Plan, costs: Costs, walk: Walk) -> None:
    """Note the energies and the times of a complete trial that is accepted, and keep it if it is the best."""
    status, found = walk.status[0], plan.status[0]
    for activity in range(len(plan.queue)):
        own = plan.activities[activity]
        score_activity(costs, plan.usage.modes, own, activity)
        walk.energy[CURRENT, activity] = (
            own.cost + walk.penalty[0] * own.fault + _smoothing(walk, own, activity)
        )
    status.is_invalid = found.violation > 0
    note_times(plan, walk.orders[TRIAL], walk.times[0], walk.times[1])
    if not is_better(status.violation, status.cost, found.violation, found.cost):
        status.violation, status.cost = found.violation, found.cost
        _copy_genes(plan.genes, walk.genes[BEST])
        for rank in range(len(plan.queue)):
            walk.orders[BEST, rank] = walk.orders[TRIAL, rank]


@inner
def anneal(
    plan: Plan, costs: Costs, walk: Walk, steps: int, temperature: float, record: Ints, rng: Rng
) -> None:
    """Try `steps` moves. The status keeps the `violation` and the `cost` of the best list."""
    status, found, size, order = walk.status[0], plan.status[0], len(plan.queue), walk.orders[TRIAL]
    checkpoint, resources = plan.copies[CHECKPOINT], plan.usage.resources
    _copy_genes(walk.genes[CURRENT], plan.genes)
    for _ in range(steps):
        status.step += 1
        for rank in range(size):
            order[rank] = walk.orders[CURRENT, rank]
        is_void, last, unclear, allowed = True, size, size, -temperature * math.log(1.0 - uniform(rng))
        if status.stage == REFRESH:
            allowed, status.position = math.inf, 0
            status.aim, status.last_end = status.next_aim, status.next_end
            penalty = walk.penalty[0] * (_PENALTY_GROWTH if status.is_invalid else 1 / _PENALTY_GROWTH)
            walk.penalty[0] = min(max(penalty, walk.least_penalty), _MOST_PENALTY * walk.least_penalty)
        elif status.stage == SORT:
            _sort_by_start(order, walk.times[0])
        else:
            is_void, last, unclear = _propose(plan, walk, status.position, rng)
        first = rank = 0 if is_void else status.held
        if rank:
            copy_plan(checkpoint, plan.memory, found, resources)
        else:
            begin(plan)
        drift, is_same = 0.0, False
        while rank < size and not is_same:
            if rank == status.position > status.held and not is_void:
                copy_plan(plan.memory, checkpoint, found, resources)
                status.held = rank
            place_next(plan, int64(order[rank]), rank)
            signature = found.signature
            for at in range(found.queued):
                signature += (at + 1) * (plan.queue[at] + 1)
            walk.signatures[TRIAL, rank] = signature
            is_same = last <= rank < size - 1 and signature == walk.signatures[CURRENT, rank]
            drift, rank = drift + _drift(plan, costs, walk), rank + 1
            if rank > unclear and drift > allowed + _MARGIN * temperature:
                break
        is_accepted = is_same and drift <= allowed
        if rank == size:
            finish(plan, costs, record)
            energy = found.cost + walk.penalty[0] * found.violation
            for activity in range(size):
                energy += _smoothing(walk, plan.activities[activity], activity)
            is_accepted = energy - walk.total[0] <= allowed or status.stage == REFRESH
            if is_accepted:
                walk.total[0] = energy
                _adopt(plan, costs, walk)
        if is_accepted:
            copy_words(walk.signatures[TRIAL], walk.signatures[CURRENT], first, rank)
            _copy_genes(plan.genes, walk.genes[CURRENT])
            for rank in range(size):
                walk.orders[CURRENT, rank] = order[rank]
            status.held *= not is_void
        else:
            _copy_genes(walk.genes[CURRENT], plan.genes)
        status.position += status.stage == MOVE and uniform(rng) < 0.5
        status.stage = REFRESH if status.position >= size else min(MOVE, status.stage + 1)
