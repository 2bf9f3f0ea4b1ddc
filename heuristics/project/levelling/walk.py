"""Annealing over the starts and modes themselves, against a limit on each load.

A move shifts an activity, trades its place with a similar one, or changes its mode, and pushes along whatever
the lags tie to it. So lags and windows always hold, and only loads can be too high. A cell is one period of
one resource, a budget, or the sum of all other costs. The square of its load, from a margin below the limit
on, and the prices of the bound `work-prices` spread the work over long distances. The load above the limit
has a weight, which grows while the cell stays above and otherwise fades.
"""

from __future__ import annotations

import math

import numpy as np

from cpmodels.core.jit import Ints, inlined, inner, kernel, summing
from cpmodels.project.compiled.arrays import Costs
from heuristics.project.decoding.scoring import own_cost
from heuristics.project.levelling.state import Tuning, Walk
from heuristics.search.rng import below, uniform

_NUDGES, _TRADES = 0.3, 0.4
_SUITORS = 6
_FINE_DURATION = 24
_CROWDED = 0.85
_STEPS_AN_ACTIVITY = 8


@inner
def _put(walk: Walk, activity: int, mode: int, time: int, is_end: int, sign: int) -> bool:
    """Give it the nearest place with its start or end at or after the time (`sign` 1), or at or before it."""
    way, own, totals = walk.modes[mode], walk.activities[activity], walk.totals[0]
    if time < 0 or time > totals.periods or totals.queued == len(walk.queue):
        return False
    at = way.clock + time
    if is_end and way.duration:
        worked = walk.worked[max(at - 1, way.clock)] + 1 if sign > 0 else walk.worked[at]
        worked -= way.duration
    else:
        worked = walk.worked[at] if sign > 0 else walk.worked[at + 1] - 1
    worked = max(worked, way.first) if sign > 0 else min(worked, way.last)
    while way.first <= worked <= way.last:
        start = walk.moment[way.clock + worked]
        end = walk.moment[way.clock + worked + way.duration - 1] + 1 if way.duration else start
        if way.pauses or end - start == way.duration:
            own.new_mode, own.new_start, own.new_end = mode, start, end
            walk.queue[totals.queued], totals.queued = activity, totals.queued + 1
            if not own.is_moved:
                own.is_moved, walk.moved[totals.moved], totals.moved = 1, activity, totals.moved + 1
            return True
        worked += sign
    return False


@inlined
def _push(walk: Walk) -> bool:
    """Move others as little as the lags demand. False if one finds no place, or too many must move."""
    place, totals = 0, walk.totals[0]
    while place < totals.queued:
        own = walk.activities[walk.queue[place]]
        for number in range(own.first_link, own.first_link + own.links):
            link = walk.links[np.uint64(number)]
            other = walk.activities[np.uint64(link.other)]
            time = (own.new_end if link.own_end else own.new_start) + link.sign * link.value
            is_broken = link.sign * ((other.new_end if link.other_end else other.new_start) - time) < 0
            if (
                is_broken
                and not link.weight
                and not _put(walk, link.other, other.new_mode, time, link.other_end, link.sign)
            ):
                return False
        place += 1
    return True


@summing
def _load(walk: Walk, tuning: Tuning, begin: int, end: int, amount: float) -> float:
    """Add to some cells, note that for `_undo`, and return the rise of their cost."""
    totals, scale, rise, squares, price, over = walk.totals[0], walk.scale[begin], 0.0, 0.0, 0.0, 0
    margin = tuning.margin / scale
    change = walk.changes[np.uint64(totals.changes)]
    change.begin, change.end, change.amount, totals.changes = begin, end, amount, totals.changes + 1
    for cell in range(np.uint64(begin), np.uint64(end)):
        old = walk.excess[cell]
        walk.excess[cell] = new = old + amount
        over += int(new > 0) - int(old > 0)
        rise += walk.weight[cell] * (max(new, 0.0) - max(old, 0.0))
        price += walk.price[cell]
        squares += max(new + margin, 0.0) ** 2 - max(old + margin, 0.0) ** 2
    totals.over += over
    return float(rise + scale * (tuning.tilt * price * amount + tuning.spreading * squares * scale))


@inlined
def _reload(walk: Walk, tuning: Tuning, activity: int) -> float:
    """Move the loads of an activity to its new place. Steady ones stay where the two overlap."""
    own, rise = walk.activities[activity], 0.0
    is_shifted = own.mode == own.new_mode and own.start < own.new_end and own.new_start < own.end
    for is_new in range(2):
        way = walk.modes[own.new_mode if is_new else own.mode]
        start, end = (own.new_start, own.new_end) if is_new else (own.start, own.end)
        begin, until = start, end
        if is_shifted:
            other_start, other_end = (own.start, own.end) if is_new else (own.new_start, own.new_end)
            begin, until = (start, other_start) if start < other_start else (other_end, end)
        for number in range(way.first_run, way.first_run + way.runs):
            run = walk.runs[np.uint64(number)]
            first, last = (
                (start + run.offset, start + run.offset + run.length) if run.length else (begin, until)
            )
            rise += _load(
                walk, tuning, run.row + first, run.row + last, run.amount if is_new else -run.amount
            )
    return rise


@inlined
def _new_cost(walk: Walk, costs: Costs, activity: int) -> int:
    own = walk.activities[activity]
    return int(walk.modes[own.new_mode].price + own_cost(costs, activity, own.new_start, own.new_end))


@inlined
def _lag_rise(walk: Walk, activity: int) -> int:
    """What the move adds to the cost of its soft lags. One between moved activities counts at its tail."""
    own, rise = walk.activities[activity], 0
    for number in range(own.first_link, own.first_link + own.links):
        link = walk.links[np.uint64(number)]
        other = walk.activities[np.uint64(link.other)]
        if link.weight and (link.sign > 0 or not other.is_moved):
            old = (other.end if link.other_end else other.start) - (own.end if link.own_end else own.start)
            new = other.new_end if link.other_end else other.new_start
            new -= own.new_end if link.own_end else own.new_start
            rise += link.weight * (
                max(0, link.value - link.sign * new) - max(0, link.value - link.sign * old)
            )
    return rise


@inlined
def _rise(walk: Walk, tuning: Tuning, costs: Costs) -> float:
    """Move all the loads, and return what that costs."""
    totals, rise, dearer = walk.totals[0], 0.0, 0
    for place in range(totals.moved):
        activity = walk.moved[place]
        own = walk.activities[activity]
        rise += _reload(walk, tuning, activity)
        if totals.has_costs:
            totals.lag_rise += _lag_rise(walk, activity)
            dearer += _new_cost(walk, costs, activity) - own.cost
    dearer += totals.lag_rise
    first = walk.activities[walk.moved[0]]  # No other changes its mode.
    for number in range((1 + walk.consumption.shape[1]) * (dearer != 0 or first.mode != first.new_mode)):
        amount = float(dearer)
        if number:
            amount = walk.consumption[first.new_mode, number - 1] - walk.consumption[first.mode, number - 1]
        rise += _load(walk, tuning, totals.sums + number, totals.sums + number + 1, amount)
    return float(rise + tuning.cost_rate * dearer)


@inlined
def _finish(walk: Walk, costs: Costs, is_accepted: bool) -> None:
    """Keep the move in hand, or take it back."""
    totals = walk.totals[0]
    for number in range(0 if is_accepted else totals.changes):
        change = walk.changes[number]
        for cell in range(np.uint64(change.begin), np.uint64(change.end)):
            walk.excess[cell] -= change.amount
    for place in range(totals.moved):
        own = walk.activities[walk.moved[place]]
        if is_accepted:
            cost = _new_cost(walk, costs, walk.moved[place]) if totals.has_costs else 0
            own.mode, own.start, own.end = own.new_mode, own.new_start, own.new_end
            totals.cost, own.cost = totals.cost + cost - own.cost, cost
        own.new_mode, own.new_start, own.new_end, own.is_moved = own.mode, own.start, own.end, 0
    totals.cost += totals.lag_rise * is_accepted
    totals.moved = totals.queued = totals.changes = totals.lag_rise = 0


@inlined
def _partner(walk: Walk, activity: int, time: int) -> int:
    """Among some that start from that time on, the most similar that could take this one's place; or -1."""
    own, best, least = walk.activities[activity], -1, math.inf
    way = walk.modes[own.mode]
    first = walk.earlier[way.row + time]
    for place in range(first, min(first + 1 + below(walk.rng, 2 * _SUITORS), len(walk.by_start))):
        other = walk.by_start[place]
        its = walk.modes[walk.activities[other].mode]
        worked = walk.worked[its.clock + own.start]
        if (
            other != activity
            and its.first <= worked + max(0, way.duration - its.duration)
            and worked <= its.last + max(0, its.duration - way.duration)
        ):
            apart = abs(way.amount - its.amount) * float(min(way.duration, its.duration))
            apart += abs(way.duration - its.duration) * float(
                way.amount if way.duration > its.duration else its.amount
            )
            if 0 < apart < least:
                best, least = other, apart
    return best


@inlined
def _propose(walk: Walk, tuning: Tuning) -> bool:
    """Give one or two activities new places."""
    rng, totals = walk.rng, walk.totals[0]
    activity, focus = below(rng, len(walk.activities)), uniform(rng)
    if totals.pressed and focus < tuning.focus:
        activity = walk.active[below(rng, totals.pressed)]
    elif totals.crowded and focus < _CROWDED:
        activity = walk.active[len(walk.active) - 1 - below(rng, totals.crowded)]
    own, kind, sign = walk.activities[activity], uniform(rng), 2 * below(rng, 2) - 1
    mode = own.first_mode + below(rng, own.modes) if own.modes > 1 and uniform(rng) < 0.3 else own.mode
    way, is_end = walk.modes[mode], below(rng, 2)
    if way.first > way.last:
        return False
    if kind < _NUDGES:
        step = int(math.exp(uniform(rng) ** 2 * math.log(2.0 + way.duration))) if mode == own.mode else 0
        return _put(walk, activity, mode, (own.end if is_end else own.start) + sign * step, is_end, sign)
    time = walk.moment[way.clock + way.first + below(rng, way.last - way.first + 1)]
    if kind > _NUDGES + _TRADES or mode != own.mode:
        if is_end and way.duration > _FINE_DURATION:  # By chance it would seldom end just as another starts.
            place = min(
                walk.earlier[way.row + min(time + way.duration, totals.periods)], len(walk.by_start) - 1
            )
            return _put(walk, activity, mode, walk.activities[walk.by_start[place]].start, 1, -1)
        return _put(walk, activity, mode, time, 0, sign)
    is_adjacent = uniform(rng) < 0.25
    partner = _partner(walk, activity, own.end if is_adjacent else time)
    if partner < 0:
        return False
    other, is_other_end = walk.activities[partner], below(rng, 2)
    is_end, is_other_end = (1, 0) if is_adjacent else (is_end, is_other_end)
    return _put(walk, activity, mode, other.end if is_end else other.start, is_end, 1 - 2 * is_end) and _put(
        walk, partner, other.mode, own.end if is_other_end else own.start, is_other_end, 1 - 2 * is_other_end
    )


@inner
def _adapt(walk: Walk, tuning: Tuning) -> None:
    """Change the weights, list the active activities, and sort all by their starts."""
    totals, index, hot = walk.totals[0], walk.earlier, 0
    for cell in range(len(walk.excess)):
        scale, excess = walk.scale[cell], walk.excess[cell]
        walk.weight[cell] += tuning.rise * scale * (excess > 0)
        walk.weight[cell] -= tuning.fading * (walk.weight[cell] - tuning.firmness * scale)
        # For the moment it counts the earlier cells within their margins, and from bit 32 on those above.
        index[cell], hot = hot, hot + (excess * scale + tuning.margin >= 0) + (int(excess > 0) << 32)
    totals.pressed = totals.crowded = 0
    for activity in range(len(walk.activities)):
        own, hot = walk.activities[activity], 0
        way = walk.modes[own.mode]
        for number in range(way.first_run, way.first_run + way.runs):
            hot += index[walk.runs[number].row + own.end] - index[walk.runs[number].row + own.start]
        walk.active[totals.pressed] = walk.active[len(walk.active) - 1 - totals.crowded] = activity
        totals.pressed, totals.crowded = totals.pressed + (hot >> 32 > 0), totals.crowded + (hot > 0)
    for cell in range(len(index)):
        index[cell] = 0
    for own in walk.activities:
        index[walk.modes[own.mode].row + own.start] += 1
    for cell in range(1, len(index)):
        index[cell] += index[cell - 1]
    for activity in range(len(walk.activities)):
        cell = walk.modes[walk.activities[activity].mode].row + walk.activities[activity].start
        index[cell] -= 1
        walk.by_start[index[cell]] = activity


@kernel
def advance(walk: Walk, costs: Costs, steps: int, tuning: Tuning) -> int:
    """Try up to `steps` moves, and stop as soon as all limits hold. Returns the number tried."""
    totals = walk.totals[0]
    for step in range(steps):
        if totals.steps <= 0:
            _adapt(walk, tuning)
            totals.steps = max(_STEPS_AN_ACTIVITY * len(walk.activities), len(walk.excess) // 2)
        totals.steps -= 1
        over, is_accepted = totals.over, _propose(walk, tuning) and _push(walk)
        is_accepted = is_accepted and _rise(walk, tuning, costs) <= -tuning.temperature * math.log(
            1.0 - uniform(walk.rng)
        )
        _finish(walk, costs, is_accepted)
        totals.over = totals.over if is_accepted else over
        if not totals.over:
            return step + 1
    return steps


@kernel
def settle(walk: Walk, costs: Costs, order: Ints, passes: int) -> bool:
    """Delay activities until their calendars and lags hold, and work out their costs. False if that fails."""
    totals = walk.totals[0]
    for _ in range(passes):
        has_moved = False
        for activity in order:
            own = walk.activities[activity]
            is_placed = _put(walk, activity, own.mode, own.start, 0, 1)
            for number in range(own.first_link, own.first_link + own.links):
                link = walk.links[number]
                other, totals.queued = walk.activities[link.other], 0
                time = (other.end if link.other_end else other.start) + link.value
                if (
                    is_placed
                    and link.sign < 0
                    and not link.weight
                    and (own.new_end if link.own_end else own.new_start) < time
                ):
                    is_placed = _put(walk, activity, own.mode, time, link.own_end, 1)
            has_moved |= own.new_start != own.start or own.new_end != own.end
            _finish(walk, costs, True)
            if not is_placed:
                return False
        if not has_moved:
            return True
    return False
