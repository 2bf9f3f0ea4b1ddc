"""The cheapest modes and starts under prices, by dynamic programming from the leaves of a forest.

Every time from `last` on is the one time `last`, in which nothing has a price. So a lag from `p` to `q` reads
`q >= min(p + lag, last)`. One call is linear in the options times their runs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bounds.project.pricing.forest import Forest
from cpmodels.core.jit import Bools, Floats, Ints, inner, kernel


class Options(NamedTuple):
    """Each mode at each start. Its entries in `cost` and `end` are at `zero[mode] + start`."""

    first_mode: Ints
    is_rigid: Bools
    """By activity: it has one usable mode, and does not pause."""
    is_usable: Bools
    pauses: Bools
    zero: Ints
    cost: Floats
    """Infinite for a start that is ruled out."""
    end: NDArray[np.int32]
    first_run: Ints
    resource: Ints
    begin: Ints
    """Where a run begins in a row of `Work.paid`, less the start."""
    until: Ints
    """Where it ends, less the start, or less the end if the mode pauses."""
    amount: Floats
    consumption: Floats
    """By mode and budget."""


class Rows(NamedTuple):
    """The priced constraints: each resource in each period, then the budgets, then the lags.

    A priced lag has a row for each time `t` after `opening`: if its tail is at `t` or later, its head is at
    `t + value` or later.
    """

    last: int
    padding: int
    limit: Floats
    first_row: Ints
    tail: Ints
    head: Ints
    value: Ints
    opening: Ints
    first_lag: Ints
    """By point, the priced lags that touch it."""
    lag: Ints
    lag_weight: float


class Work(NamedTuple):
    """The windows by point, which the caller may narrow, the tables of one call, and its answer."""

    low: Ints
    high: Ints
    paid: Floats
    """By resource and `padding + time`, the sum of the prices before that time."""
    lag_paid: Floats
    zero: Ints
    least: Floats
    """At `zero[activity] + time`, the least cost of its subtree if its linked point is at that time."""
    pick: NDArray[np.int32]
    """The option that gives `least`."""
    at_start: Floats
    at_end: Floats
    total: Floats
    queue: Ints
    time: Ints
    mode: Ints


@kernel
def cheapest(
    options: Options, forest: Forest, rows: Rows, work: Work, prices: Floats, excess: Floats
) -> float:
    """The least total with the prices paid, or infinity. Sets the answer and each row's excess."""
    _add_up(rows, work, prices)
    size, total = len(forest.order), 0.0
    for position in range(size - 1, -1, -1):
        _tabulate(options, forest, rows, work, prices, forest.order[position])
    for activity in forest.order:
        point, anchor, zero = forest.point[activity], forest.anchor[activity], work.zero[activity]
        low, high = work.low[point], work.high[point]
        if anchor >= 0:
            low = max(low, min(work.time[anchor] + forest.least[activity], rows.last))
            if work.time[anchor] < rows.last:
                high = min(high, work.time[anchor] + forest.most[activity])
        best, least, table = 0, np.inf, work.least[zero + low : zero + high + 1]
        for k in range(len(table)):
            if table[k] < least:
                best, least = k, table[k]
        if least == np.inf:
            return least
        if anchor < 0:
            total += least
        mode, start = options.first_mode[activity], low + best
        while not options.is_usable[mode]:
            mode += 1
        if not options.is_rigid[activity]:
            # The options of the modes follow one another, so the mode is the first that reaches the pick.
            pick = work.pick[zero + low + best]
            while not options.is_usable[mode] or pick > options.zero[mode] + work.high[activity]:
                mode += 1
            start = pick - options.zero[mode]
            work.time[size + activity] = max(options.end[pick], work.low[size + activity])
        work.time[activity], work.mode[activity] = start, mode
    _measure_excess(options, rows, work, excess)
    for row in range(len(prices)):
        total -= prices[row] * rows.limit[row]
    return total


@inner
def _add_up(rows: Rows, work: Work, prices: Floats) -> None:
    for resource in range(len(work.paid)):
        paid, own, total = work.paid[resource, rows.padding + 1 :], prices[resource * rows.last :], 0.0
        for time in range(len(paid)):
            if time < rows.last:
                total += own[time]
            paid[time] = total
    # Lag `k` has one entry more than it has rows, so its entries begin at `first_row[k] + k`.
    for lag in range(len(rows.tail)):
        total = 0.0
        for row in range(rows.first_row[lag], rows.first_row[lag + 1]):
            total += rows.lag_weight * prices[row]
            work.lag_paid[row + lag + 1] = total


@inner
def _tabulate(
    options: Options, forest: Forest, rows: Rows, work: Work, prices: Floats, activity: int
) -> None:
    """Fill the activity's part of `work.least`, once that of each child is filled."""
    point, end_point = forest.point[activity], len(forest.order) + activity
    zero, low, count = work.zero[activity], work.low[activity], work.high[activity] - work.low[activity] + 1
    least = work.least[zero + work.low[point] : zero + work.high[point] + 1]
    is_rigid, at_start, at_end = options.is_rigid[activity], work.at_start[:count], work.at_end
    end_low, end_high = work.low[end_point], work.high[end_point]
    _price_point(forest, rows, work, activity, at_start)
    if not is_rigid:
        _price_point(forest, rows, work, end_point, at_end[: end_high - end_low + 1])
        for k in range(len(least)):
            least[k] = np.inf
    total = least if is_rigid else work.total[:count]
    for mode in range(options.first_mode[activity], options.first_mode[activity + 1]):
        if not options.is_usable[mode]:
            continue
        first, fee = options.zero[mode] + low, 0.0
        cost, ends = options.cost[first:], options.end[first:]
        for budget in range(options.consumption.shape[1]):
            fee += prices[len(work.paid) * rows.last + budget] * options.consumption[mode, budget]
        for k in range(count):
            total[k] = cost[k] + at_start[k] + fee
        for run in range(options.first_run[mode], options.first_run[mode + 1]):
            paid, amount = work.paid[options.resource[run]], options.amount[run]
            before = paid[low + options.begin[run] :]
            if options.pauses[mode]:
                after = paid[options.until[run] :]
                for k in range(count):
                    total[k] += amount * (after[ends[k]] - before[k])
            else:
                after = paid[low + options.until[run] :]
                for k in range(count):
                    total[k] += amount * (after[k] - before[k])
        pick = work.pick[zero + work.low[point] :]
        for k in range(0 if is_rigid else count):
            if ends[k] <= end_high:
                end = max(ends[k] - end_low, 0)
                value, own = total[k] + at_end[end], end if point == end_point else k
                if value < least[own]:
                    least[own], pick[own] = value, first + k


@inner
def _price_point(forest: Forest, rows: Rows, work: Work, point: int, price: Floats) -> None:
    """For each time in the point's window, what its children and its priced lags cost."""
    low, count = work.low[point], len(price)
    for k in range(count):
        price[k] = 0.0
    for position in range(forest.first_child[point], forest.first_child[point + 1]):
        _add_child(forest, work, forest.child[position], low, rows.last, price)
    for position in range(rows.first_lag[point], rows.first_lag[point + 1]):
        lag = rows.lag[position]
        paid = work.lag_paid[rows.first_row[lag] + lag : rows.first_row[lag + 1] + lag + 1]
        shift, most = low - rows.opening[lag], len(paid) - 1
        if rows.tail[lag] == point:
            paid = paid[shift:]
            for k in range(count):
                price[k] += paid[k]
        else:
            shift -= rows.value[lag]
            for k in range(count):
                price[k] -= paid[most if low + k == rows.last else min(max(shift + k, 0), most)]


@inner
def _add_child(forest: Forest, work: Work, child: int, low: int, last: int, price: Floats) -> None:
    """Add, for each time of the anchor from `low` on, the least that the link allows of the child's table."""
    own_low, own_high = work.low[forest.point[child]], work.high[forest.point[child]]
    table = work.least[work.zero[child] + own_low : work.zero[child] + own_high + 1]
    # At position `k` of the anchor, the child may take the positions from `k + first` to `k + final`.
    first, final = low + forest.least[child] - own_low, low + forest.most[child] - own_low
    count, width, least = len(price), len(table), np.inf
    if count + first <= 1:  # Only the upper limit binds: a running minimum.
        opened = min(max(-final, 0), count)
        closed = max(min(width - final, count), opened)
        for k in range(opened):
            if low + k < last:
                price[k] = np.inf
        for k in range(min(max(final, 0), width)):
            least = table[k] if table[k] < least else least
        if low + count > last:
            closed, count = min(closed, count - 1), count - 1
        sliding, own = table[opened + final :], price[opened:]
        for k in range(closed - opened):
            least = sliding[k] if sliding[k] < least else least
            own[k] += least
        for k in range(max(closed + final, 0), width):
            least = table[k] if table[k] < least else least
        for k in range(max(closed, min(opened, count)), len(price)):
            price[k] += least
        return
    # A sliding minimum: the queue holds the positions in the range whose values rise.
    queue, front, back, taken = work.queue, 0, 0, 0
    for k in range(count):
        until = width if low + k == last else min(k + final + 1, width)
        while taken < until:
            while back > front and table[queue[back - 1]] >= table[taken]:
                back -= 1
            queue[back] = taken
            back, taken = back + 1, taken + 1
        while front < back and queue[front] < min(k + first, last - own_low):
            front += 1
        price[k] += table[queue[front]] if front < back else np.inf


@inner
def _measure_excess(options: Options, rows: Rows, work: Work, excess: Floats) -> None:
    for row in range(len(excess)):
        excess[row] = -rows.limit[row]
    for activity in range(len(work.mode)):
        mode, start = work.mode[activity], work.time[activity]
        anchor = options.end[options.zero[mode] + start] if options.pauses[mode] else start
        for run in range(options.first_run[mode], options.first_run[mode + 1]):
            own = excess[options.resource[run] * rows.last :]
            begin, end = start + options.begin[run] - rows.padding, anchor + options.until[run] - rows.padding
            for time in range(max(begin, 0), min(end, rows.last)):
                own[time] += options.amount[run]
        for budget in range(options.consumption.shape[1]):
            excess[len(work.paid) * rows.last + budget] += options.consumption[mode, budget]
    for lag in range(len(rows.tail)):
        own = excess[rows.first_row[lag] : rows.first_row[lag + 1]]
        head = work.time[rows.head[lag]]
        needed = work.time[rows.tail[lag]] - rows.opening[lag]
        given = (
            len(own)
            if head == rows.last
            else min(max(head - rows.value[lag] - rows.opening[lag], 0), len(own))
        )
        for row in range(min(needed, given), max(needed, given)):
            own[row] = rows.lag_weight if needed > given else -rows.lag_weight
