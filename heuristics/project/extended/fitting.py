"""The earliest times of an activity among those placed, and what it takes from then on."""

from __future__ import annotations

from cpmodels.core.jit import inlined, inner
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.decoding.placing import work_done_at
from heuristics.project.decoding.tables import Usage
from heuristics.project.decoding.timeline import add_load
from heuristics.project.extended.ledgers import between_setups, enter, within_stocks
from heuristics.project.extended.records import LATEST, REGARDLESS, STRICT, Ledgers, Plan
from heuristics.project.extended.room import room_for
from heuristics.project.extended.staffing import forget_people, scrambled, staff

_FAR = NEVER // 2
_MOST_TRIES = 100_000


@inlined
def earliest_fit(
    plan: Plan, activity: int, ready: int, least_end: int, span: int, latest: int
) -> tuple[int, int]:
    """The first start from `ready` to `latest` at which an activity fits, and its end; or `NEVER`.

    It lasts until `least_end`; and for `span` at least, if it is open or starts after `ready`. Its `slot` is
    left with what it takes.
    """
    usage, own, gene, status = plan.usage, plan.activities[activity], plan.genes[activity], plan.status[0]
    lenient, pattern = gene.lenient != 0 or own.licence > STRICT, usage.modes[max(own.mode, own.own_slot)]
    runs = usage.runs[usage.modes[own.mode].first_run : usage.modes[own.mode + 1].first_run]
    # After all that is placed and all that is irregular, two cycles show every way to fit.
    give_up = max(ready, least_end, pattern.settled, status.busy_until) + 2 * pattern.cycle
    give_up, start, end, own.slot, tries = min(give_up, latest, LATEST), ready, ready, own.mode, 0
    forget_people(usage, plan.crew, own)
    while start <= give_up and least_end <= LATEST and not usage.halt[0]:
        tried, unstaffed_end, tries, is_staffed = start, end, tries + 1, own.slot != own.mode
        until = max(least_end, start + span) if own.pending or start > ready else least_end
        start, end = room_for(usage, own, own.slot, start, until, lenient, give_up)
        if is_staffed and start == NEVER:
            start = max(tried + 1, unstaffed_end)
        if start == tried and own.licence < REGARDLESS:
            start, needed = within_stocks(plan.ledgers, own, start, end)
            if needed > end:
                least_end, own.slot = needed, own.mode
                continue
        for run in runs:
            if start == tried < end and usage.resources[run.resource].has_setups:
                start = between_setups(
                    plan.ledgers, plan.activities, usage.resources[run.resource], run.kind, start, end
                )
        if start == tried and own.team_size and not is_staffed:
            start, own.slot = staff(usage, plan.crew, own, gene.seed, start, end, give_up), own.own_slot
            if start == tried and (own.pausable or own.in_breaks):  # Once more, with the whole team's breaks.
                continue
        if start == tried:
            return start, end
        own.slot = own.mode
        if tries == _MOST_TRIES:  # Calendars that seldom agree, under long work: go behind all of it.
            start = max(start, status.busy_until)
    return NEVER, NEVER


@inner
def reserve(usage: Usage, status: Table, own: Table, wanted: bool) -> None:
    """Keep what an open activity holds from its end on for ever, or stop doing so."""
    if wanted != (own.is_reserved != 0):
        sign, mode, own.is_reserved = 1 if wanted else -1, usage.modes[own.slot], wanted
        for run in usage.runs[mode.first_run : usage.modes[own.slot + 1].first_run]:
            if run.offset + run.length == mode.duration:
                add_load(usage.resources, usage.loads, run.resource, own.end, _FAR, sign * run.amount)
                status.reserved += sign
                status.changes += not wanted


@inner
def use_resources(usage: Usage, ledgers: Ledgers, own: Table, activity: int, sign: int) -> int:
    """Take the resources and the people of an activity, or give them back. Returns a hash of them."""
    mode, signature = usage.modes[own.slot], (own.start * 1_000_003 + own.end) % NEVER
    for run in usage.runs[mode.first_run : usage.modes[own.slot + 1].first_run]:
        begin, end = own.start + run.offset, own.start + run.offset + run.length
        if own.pausable and run.offset:
            begin = work_done_at(usage, own.slot, own.start, run.offset)
        if run.offset + run.length == mode.duration:
            end = own.end
        elif own.pausable:
            end = work_done_at(usage, own.slot, own.start, run.offset + run.length)
        if end > begin:
            add_load(usage.resources, usage.loads, run.resource, begin, end, sign * run.amount)
            if usage.resources[run.resource].has_setups:
                book = ledgers.books[usage.resources[run.resource].book]
                enter(book, ledgers.entries, begin, run.kind, activity, sign)
        signature = scrambled(signature, run.resource)
    return int(signature)


@inner
def occupy(plan: Plan, activity: int, sign: int) -> None:
    """Take what an activity needs, or with a `sign` of -1 give it back. An open one has produced nothing."""
    usage, ledgers, own, status = plan.usage, plan.ledgers, plan.activities[activity], plan.status[0]
    signature = use_resources(usage, ledgers, own, activity, sign)
    for change in ledgers.changes[own.first_change : own.last_change]:
        book = ledgers.books[change.stock]
        if change.taken:
            enter(book, ledgers.entries, own.start, -change.taken, activity, sign)
            book.to_take -= sign * change.taken
        if change.given and not own.is_open:
            enter(book, ledgers.entries, own.end, change.given, activity, sign)
            book.to_give -= sign * change.given
        status.changes += 1
    for need in plan.crew.needs[own.first_need : own.last_need]:
        plan.crew.skills[need.skill].load -= sign * need.load
    status.signature += sign * scrambled(signature, own.mode)
    reserve(usage, status, own, sign > 0 and own.is_open != 0)
