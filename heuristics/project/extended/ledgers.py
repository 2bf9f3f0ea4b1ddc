"""The kernels on stocks and setups, which both keep their entries in order of time."""

from __future__ import annotations

from cpmodels.core.jit import inlined, inner
from cpmodels.core.records import copy_record
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import NEVER
from heuristics.project.decoding.timeline import step_at
from heuristics.project.extended.records import BORROWING, Ledgers


@inner
def enter(book: Table, entries: Table, time: int, amount: int, activity: int, sign: int) -> None:
    """Make an entry, or with a `sign` of -1 strike it out."""
    at = book.last
    if sign > 0:
        while entries[at].time > time:
            copy_record(entries[at], entries[at + 1])
            at -= 1
        entries[at + 1].time, entries[at + 1].amount, entries[at + 1].activity = time, amount, activity
    else:
        while entries[at].activity != activity or entries[at].amount != amount:
            at -= 1
        for later in range(at, book.last):
            copy_record(entries[later + 1], entries[later])
    book.last += sign
    book.level += sign * amount


@inlined
def within_stocks(ledgers: Ledgers, own: Table, start: int, end: int) -> tuple[int, int]:
    """`start` and `end` if the stocks allow them, or else a later one of either to try; perhaps `NEVER`.

    The limits must hold from then on for ever. Where only a later delivery would break one, the activities
    that are yet to be placed are trusted to prevent it.
    """
    entries, least_start, least_end, borrows = ledgers.entries, start, end, own.licence == BORROWING
    for change in ledgers.changes[own.first_change : own.last_change]:
        book, net = ledgers.books[change.stock], change.given - change.taken
        before, until, at = book.level, NEVER, book.last
        while until > start and (change.taken or book.maximum < NEVER):
            # Backwards through the stretches `[since, until)` of one `level` each.
            since, level, has_taker, has_giver = entries[at].time, before, False, False
            while at > book.first and entries[at].time == since:
                has_taker |= entries[at].activity >= 0 and entries[at].amount < 0
                has_giver |= entries[at].activity >= 0 and entries[at].amount > 0
                before, at = before - entries[at].amount, at - 1
            fall = change.taken if max(since, start) < end else -net
            trusts = borrows or (book.has_outflow != 0 and since > start and not has_taker)
            if fall > 0 and level - fall + trusts * (book.to_give - change.given) < book.minimum:
                least_start = max(least_start, until)
                break
            trusts = borrows or (book.has_inflow != 0 and since > end and not has_giver)
            if net > 0 and level + net - trusts * (book.to_take - change.taken) > book.maximum:
                least_end = max(least_end, until)
            until = since
    return least_start, least_end


@inner
def stock_faults(book: Table, entries: Table) -> tuple[int, int, int]:
    """By how much and how long a stock is outside its limits.

    For the first such stretch, also the last entry by which an activity caused it, or -1, and when it ends.
    """
    level, violation, culprit, over, taker, giver = book.initial, 0, -1, NEVER, -1, -1
    for at in range(book.first + 1, book.last + 1):
        entry, until = entries[at], entries[at + 1].time if at < book.last else NEVER
        level += entry.amount
        if entry.activity >= 0:
            taker, giver = (at, giver) if entry.amount < 0 else (taker, at)
        if until > entry.time and not book.minimum <= level <= book.maximum:
            if culprit < 0:
                culprit, over = taker if level < book.minimum else giver, until
            violation += max(book.minimum - level, level - book.maximum)
            violation += until - entry.time if until < NEVER else 0
    return violation, culprit, over


@inlined
def setup_between(ledgers: Ledgers, machine: Table, before: int, after: int) -> int:
    """The setup between two kinds. The sentinel's kind selects the first setups."""
    return int(ledgers.setups[machine.first_setup + before * machine.kinds + after])


@inlined
def between_setups(
    ledgers: Ledgers, activities: Table, machine: Table, kind: int, start: int, end: int
) -> int:
    """`start` if there is time for the setups with both neighbours, or else a later time to try."""
    book, entries = ledgers.books[machine.book], ledgers.entries
    at = step_at(entries, book.first, book.last + 1, start)
    ready = activities[entries[at].activity].end + setup_between(ledgers, machine, entries[at].amount, kind)
    if ready <= start and at < book.last:
        after = entries[at + 1]
        if end + setup_between(ledgers, machine, kind, after.amount) > after.time:
            ready = activities[after.activity].end
    return int(max(start, ready))
