"""The serial scheme with optional work, holds, groups, stocks and skills.

Each activity of the list is placed at its earliest times. One that cannot be placed yet waits in a queue, and
is tried again as others are placed. A group, or an activity whose hold others prolong, is *open* until those
others are placed: it reserves what it holds for ever, and is then placed again with its true end. An activity
that a later one shows to be too early is ejected, and placed again, later. If all that is left waits, the
reservations are given up, and then the first in the queue goes ahead.
"""

from __future__ import annotations

from cpmodels.core.jit import inlined, inner
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.decoding.lookback import next_floor
from heuristics.project.decoding.mending import mend_row
from heuristics.project.extended.fitting import earliest_fit, occupy, reserve, use_resources
from heuristics.project.extended.ledgers import stock_faults
from heuristics.project.extended.records import (
    ABSENT,
    BORROWING,
    LAG,
    MISFIT,
    PLACED,
    REGARDLESS,
    STRICT,
    TO_GROUP,
    TO_MEMBER,
    WAITING,
    Plan,
)
from heuristics.project.extended.room import reach

_PATIENCE, _GOES_LAST = 20, 14
"""After the first number of ejections an activity stays. At the second it goes behind all that is placed."""
_CATCHES_UP = 5
"""From so many on it skips the crowded past, and each brings it a `stride` nearer the `last_start`."""
_SHIFTS_AT_LEAST_SPAN = 2
"""A group that had to move this often then looks only for gaps as long as its members last took."""


@inner
def set_state(activities: Table, outgoing: Table, own: Table, state: int) -> None:
    """Each activity's `pending` counts its closing arcs from those that are not settled."""
    own.state, is_settled = state, state != WAITING and not (own.is_group and own.is_open)
    if own.closes and is_settled != (own.is_settled != 0):
        for arc in outgoing[own.first_out : own.last_out]:
            activities[arc.head].pending += arc.closes * (-1 if is_settled else 1)
    own.is_settled = is_settled


@inner
def leave_out(plan: Plan, own: Table) -> None:
    """Make an activity absent. It is not on the timeline."""
    own.mode, own.start, own.end, own.is_open, own.is_begun = own.absent, -NEVER, -NEVER, 0, 0
    set_state(plan.activities, plan.outgoing, own, ABSENT)
    for change in plan.ledgers.changes[own.first_change : own.last_change]:
        plan.ledgers.books[change.stock].to_take -= change.taken
        plan.ledgers.books[change.stock].to_give -= change.given


@inner
def _eject(plan: Plan, activity: int, is_next: bool) -> None:
    """Take an activity off the timeline, and queue it by its rank, or first."""
    own, queue, status = plan.activities[activity], plan.queue, plan.status[0]
    if own.state == PLACED:
        occupy(plan, activity, -1)
    set_state(plan.activities, plan.outgoing, own, WAITING)
    at, own.failed_at = status.queued, -1
    while at and (is_next or plan.activities[queue[at - 1]].rank > own.rank):
        queue[at], at = queue[at - 1], at - 1
    queue[at], status.queued = activity, status.queued + 1


@inlined
def _must_wait(plan: Plan, own: Table) -> bool:
    """Whether something that comes before it is not placed, or is a group whose end is not known."""
    for arc in plan.incoming[own.first_in : own.last_in]:
        tail = plan.activities[arc.tail]
        if arc.orders and (tail.state == WAITING or (arc.from_end and not tail.is_settled)):
            return not own.is_urgent
    return False


@inlined
def _limits(plan: Plan, own: Table, gene: Table) -> tuple[int, int, int, int]:
    """The least start and end; and of the members so far, the first start and the last to end, or -1."""
    ready, least_end = max(own.least_start, own.release, gene.target), max(own.least_end, gene.end_target)
    first_start, last = NEVER, -1
    for arc in plan.incoming[own.first_in : own.last_in]:
        tail = plan.activities[arc.tail]
        if arc.kind == TO_MEMBER:
            ready = max(ready, tail.least_start)
        elif arc.kind == TO_GROUP:
            if tail.is_begun and tail.state != WAITING:
                first_start = min(first_start, tail.start)
                last = arc.tail if last < 0 or tail.end > plan.activities[last].end else last
        elif tail.start >= 0 and not (arc.weight and (gene.lenient or own.start >= 0)):
            time = reach(plan.usage, arc, tail)
            ready, least_end = (ready, max(least_end, time)) if arc.to_end else (max(ready, time), least_end)
    return ready, least_end, first_start, last


@inner
def _price(own: Table, mode: Table, end: int) -> int:
    """The main costs of one mode and end. They compare modes, and are never above the true costs."""
    late = end - own.due
    return int(mode.price + own.completion * end + (own.tardiness * late + own.tardy if late > 0 else 0))


@inlined
def _fit_in_best_mode(plan: Plan, activity: int, ready: int, least_end: int, span: int) -> tuple[int, int]:
    """The times in the activity's mode; at first, if its gene says so, in the mode that costs least."""
    own, status, modes = plan.activities[activity], plan.status[0], plan.usage.modes
    chooses = plan.genes[activity].chooses != 0 and own.start < 0
    low, high = (own.first_mode, own.last_mode) if chooses else (own.mode, own.mode + 1)
    # Without a fit by its deadline it is dropped, unless it must be told from one that has to wait.
    is_hurried = own.may_drop and not status.reserved and own.first_change == own.last_change
    best, least, start, end = own.mode, (NEVER, NEVER, NEVER), NEVER, NEVER
    for turn in range(low, high + 1):
        if turn == high and own.mode == best:
            break
        own.mode = turn if turn < high else best
        latest = own.deadline - modes[own.mode].duration if is_hurried else NEVER
        start, end = earliest_fit(plan, activity, ready, least_end, span, latest)
        if start < NEVER and chooses:
            price = _price(own, modes[own.mode], end) + status.makespan_price * max(end, status.busy_until)
            rating = max(0, end - own.deadline), price, end
            best, least = (own.mode, rating) if rating < least else (best, least)
    return start, end


@inlined
def _lend(plan: Plan, own: Table, is_lent: bool) -> None:
    """Lift the reservations of the holds that wait for an activity, or renew them."""
    for arc in plan.outgoing[own.first_out : own.last_out if own.closes else 0]:
        head = plan.activities[arc.head]
        if arc.closes and arc.kind == LAG and (head.is_reserved if is_lent else head.is_lent):
            head.is_lent = is_lent
            reserve(plan.usage, plan.status[0], head, not is_lent)


@inner
def _lift_successors(plan: Plan, own: Table, is_lifted: bool) -> bool:
    """Take off the resources those that start after an activity ends, or put them back. True if any exist.

    They need not stand in its way, since whichever of them it then overlaps is ejected.
    """
    has_any = False
    for arc in plan.outgoing[own.first_out : own.last_out]:
        head = plan.activities[arc.head]
        follows = arc.from_end and not arc.to_end and not arc.weight and arc.value >= 0 and arc.calendar < 0
        may_go = head.state == PLACED and head.ejections < _PATIENCE
        if follows and may_go and is_lifted != (head.is_lifted != 0):
            use_resources(plan.usage, plan.ledgers, head, arc.head, -1 if is_lifted else 1)
            head.is_lifted, has_any = is_lifted, True
    return has_any


@inlined
def _try_to_place(plan: Plan, activity: int) -> tuple[bool, int]:
    """Whether the activity was placed or left out; and a member that must end later for it, or -1."""
    own, status = plan.activities[activity], plan.status[0]
    ready, least_end, first_start, last = _limits(plan, own, plan.genes[activity])
    is_new, span, changes = own.start < 0, own.span, status.changes
    ready = max(ready, status.floor if is_new else status.busy_until * (own.ejections == _GOES_LAST))
    if _CATCHES_UP <= own.ejections < _GOES_LAST:
        ready = max(ready, status.last_start - status.stride * (_GOES_LAST - 1 - own.ejections))
    if own.is_group:
        own.least_start = ready  # Its members start no earlier.
    if own.starts_late and not own.pending and not is_new:
        ready = max(ready, least_end - plan.usage.modes[own.mode].duration)
    if last >= 0:
        ready, least_end = max(ready, first_start), max(least_end, plan.activities[last].end)
        span = plan.activities[last].end - first_start if own.shifts >= _SHIFTS_AT_LEAST_SPAN else span
    if (own.is_group and last < 0 and not own.pending) or (own.may_drop and own.ejections >= _PATIENCE):
        leave_out(plan, own)
        return True, -1
    _lend(plan, own, True)
    has_stocks, has_lifted = own.first_change < own.last_change, False
    while True:
        start, end = _fit_in_best_mode(plan, activity, ready, least_end, span)
        if start > ready and not is_new and not has_lifted and _lift_successors(plan, own, True):
            has_lifted = True
            continue
        waits = status.reserved > 0 or (has_stocks and own.licence == STRICT)
        most = (BORROWING if own.may_drop else REGARDLESS) if has_stocks else status.has_soft_capacity
        if start < NEVER or waits or own.licence >= most:
            break
        own.licence += 1
    if has_lifted:
        _lift_successors(plan, own, False)
    _lend(plan, own, False)
    status.changes = changes
    if start == NEVER and waits:
        own.failed_at = changes
        return False, -1
    is_late = start == NEVER or end > own.deadline
    if own.may_drop and (is_late or _price(own, plan.usage.modes[own.mode], end) > own.skip_price):
        leave_out(plan, own)
        return True, -1
    own.is_open, own.is_begun = own.pending > 0, last >= 0 or not own.is_group
    if start == NEVER:
        own.start = min(ready, status.busy_until)
        own.end = own.start + plan.usage.modes[own.mode].duration
        set_state(plan.activities, plan.outgoing, own, MISFIT)
        return True, -1
    own.shifts += last >= 0 and start > ready
    own.least_start = own.least_start if own.is_group and start == ready else start
    own.start, own.end, status.busy_until = start, end, max(status.busy_until, end)
    status.last_start = max(status.last_start, start)
    occupy(plan, activity, 1)
    set_state(plan.activities, plan.outgoing, own, PLACED)
    if is_new and not own.is_group:
        floor = next_floor((status.floor, status.last_least, status.least, status.counted), start)
        status.floor, status.last_least, status.least, status.counted = floor
    return True, last if start == first_start and not own.is_open and end > plan.activities[last].end else -1


@inlined
def _follow_arcs(plan: Plan, own: Table) -> None:
    """Once an activity is placed or left out, eject those that it closes or shows to be too early."""
    for arc in plan.outgoing[own.first_out : own.last_out]:
        head, is_early = plan.activities[arc.head], False
        if head.state == WAITING and arc.closes:
            head.failed_at = -1
        if head.state == WAITING or head.state == ABSENT or arc.weight:
            continue
        is_closed = arc.closes and not head.pending and (head.is_open or head.is_group)
        if arc.kind == TO_GROUP:
            is_closed = is_closed or (own.is_begun and (own.start < head.start or not head.is_begun))
        elif (
            own.state == PLACED == head.state
            and head.ejections < _PATIENCE
            and not (arc.to_end and head.is_open)
        ):
            time = own.least_start if arc.kind == TO_MEMBER else reach(plan.usage, arc, own)
            is_early = (head.end if arc.to_end else head.start) < time
        if is_closed or is_early:
            head.ejections += is_early
            _eject(plan, arc.head, bool(is_closed or (arc.to_end and head.hold)))


@inlined
def _break_deadlock(plan: Plan) -> None:
    """Give up the reservations; or else let the first that has failed borrow, or the very first go ahead."""
    status, activities = plan.status[0], plan.activities
    if status.reserved:
        for own in activities:
            reserve(plan.usage, status, own, False)
        return
    for activity in plan.queue[: status.queued]:
        if activities[activity].failed_at >= 0:
            activities[activity].licence = max(activities[activity].licence, BORROWING)
            activities[activity].failed_at = -1
            return
    activities[plan.queue[0]].is_urgent = 1


@inlined
def _culprit(plan: Plan) -> int:
    """An activity whose delay mends a stock or a linear constraint, with its limits raised; or -1."""
    ledgers, activities = plan.ledgers, plan.activities
    for book in ledgers.books[: plan.usage.resources[0].book]:
        _, at, until = stock_faults(book, ledgers.entries)
        if at >= 0:
            own, takes = activities[ledgers.entries[at].activity], ledgers.entries[at].amount < 0
            # With no maximum, nothing but a lack held the others up, and a delay would not end it.
            may_help = until < NEVER and (own.licence == STRICT or book.maximum < NEVER)
            if own.ejections < _PATIENCE and (may_help or own.may_drop):
                own.ejections = own.ejections + 1 if may_help else _PATIENCE
                own.least_start, own.least_end = (until, own.least_end) if takes else (own.least_start, until)
                return int(ledgers.entries[at].activity)
    for row in plan.rows:
        if row.limits_times:
            terms = plan.terms[row.first_term : row.last_term]
            activity = mend_row(activities, terms, row.lower, row.upper, _PATIENCE, plan.status[0].horizon)
            if activity >= 0:
                activities[activity].ejections += 1
                return activity
    return -1


@inner
def place_next(plan: Plan, activity: int, rank: int) -> None:
    """Take the next activity of the list, and place all that then can be. The last completes the schedule."""
    activities, queue, status, size = plan.activities, plan.queue, plan.status[0], len(plan.queue)
    own, at, status.logged = activities[activity], status.queued, 0
    if own.state == WAITING:
        own.mode = own.first_mode if own.is_group else plan.genes[activity].mode
        own.rank, own.failed_at, queue[at], status.queued = rank, -1, activity, at + 1
    while not plan.usage.halt[0]:
        ejected = -1
        if at < status.queued:
            activity, is_done = queue[at], True
            own = activities[activity]
            if own.mode == own.absent:
                leave_out(plan, own)
            elif own.failed_at == status.changes:
                is_done = False
            elif _must_wait(plan, own):
                is_done, own.failed_at = False, -1
            else:
                is_done, ejected = _try_to_place(plan, activity)
            if not is_done:
                at += 1
                continue
            status.queued -= 1
            for later in range(at, status.queued):
                queue[later] = queue[later + 1]
            if status.logged < len(plan.log):
                plan.log[status.logged], status.logged = activity, status.logged + 1
            if ejected >= 0 and activities[ejected].ejections < _PATIENCE:
                activities[ejected].least_end = own.end
                activities[ejected].ejections += 1
                _eject(plan, ejected, True)
            _follow_arcs(plan, own)
        elif rank < size - 1:
            return
        elif status.queued:
            _break_deadlock(plan)
        else:
            status.repairs += 1
            ejected = _culprit(plan) if status.repairs <= size + _PATIENCE else -1
            if ejected < 0:
                return
            _eject(plan, ejected, True)
        at = 0
