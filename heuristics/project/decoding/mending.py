"""Who must make way once an activity is placed: for a lag, an exclusive precedence or a linear constraint.

Each function returns an activity to eject, after raising its least start or end where that is needed, or -1.
An activity that has been ejected `patience` times stays.
"""

from __future__ import annotations

from cpmodels.core.jit import inner
from cpmodels.core.tables import Table
from cpmodels.project.compiled.arrays import END, MODE
from heuristics.project.decoding.placing import PLACED, holds


@inner
def intruder(activities: Table, users: Table, before: int, after: int) -> int:
    """The last of a resource's users to start between an exclusive pair, or -1."""
    found, since = -1, activities[before].end
    if holds(activities, users, before) and holds(activities, users, after):
        for user in users:
            other = activities[user.activity]
            if (
                other.state == PLACED
                and other.mode == user.mode
                and since <= other.start < activities[after].start
            ):
                found, since = user.activity, other.start
    return found


@inner
def mend_exclusives(activities: Table, users: Table, exclusives: Table, activity: int, patience: int) -> int:
    """Of an intruder and the first of the pair, the one that comes later in the list gives way."""
    for pair in exclusives:
        other = (
            intruder(activities, users, pair.before, pair.after)
            if activity in (pair.before, pair.after)
            else -1
        )
        if other >= 0:
            first = activities[pair.before]
            if activities[other].rank > first.rank and activities[other].ejections < patience:
                return other
            if first.ejections < patience:
                first.least_end = max(first.least_end, activities[other].start + 1)
                return int(pair.before)
    return -1


@inner
def mend_row(activities: Table, terms: Table, lower: int, upper: int, patience: int, horizon: int) -> int:
    """Once all its activities are placed, delay the last in the list whose delay helps a broken row.

    No delay passes the horizon: rows that scale times would otherwise drive each other beyond 64 bits.
    """
    total = 0
    for term in terms:
        own = activities[term.activity]
        if own.state != PLACED:
            return -1
        value = own.mode == term.mode if term.kind == MODE else own.end if term.kind == END else own.start
        total += term.coefficient * value
    short, chosen, delay = min(max(total, lower), upper) - total, -1, 0
    for k in range(len(terms)):
        own, needed = activities[terms[k].activity], -(-short // terms[k].coefficient)
        helps = short != 0 and terms[k].kind != MODE and (terms[k].coefficient > 0) == (short > 0)
        may_wait = own.ejections < patience and own.end + needed <= horizon
        if helps and may_wait and (chosen < 0 or own.rank > activities[terms[chosen].activity].rank):
            chosen, delay = k, needed
    if chosen < 0:
        return -1
    own = activities[terms[chosen].activity]
    if terms[chosen].kind == END:
        own.least_end = own.end + delay
    else:
        own.least_start = own.start + delay
    return int(terms[chosen].activity)
