"""Names the jobs that cannot all meet their deadlines on identical machines.

A job that is to end by its deadline must have done some of its work by any earlier time. The deadlines can be
met exactly when, at each of them, the machines have had time for all such work.

>>> overload(["a", "b", "c", "d"], [3, 3, 3, 1], [4, 4, 4, 9], machines=2)
"jobs 'a', 'b', 'c' must have done 9 of their work by time 4, when the machines can have done 8"

Cost: O(n log n).
"""

from __future__ import annotations

from collections.abc import Sequence

from cpmodels.core.errors import quote
from cpmodels.preemptive.problem import listing
from cpmodels.preemptive.rationals import Exact, common_denominator, ratio, scaled, show


def overload(
    jobs: Sequence[str], processing: Sequence[Exact], deadlines: Sequence[Exact], machines: int
) -> str | None:
    """Why the deadlines cannot be met, or None where they can."""
    scale = common_denominator([*processing, *deadlines])
    ends = scaled(deadlines, scale)
    starts = [end - time for end, time in zip(ends, scaled(processing, scale), strict=True)]
    if too_long := [job for job, start in enumerate(starts) if start < 0]:
        first, others = too_long[0], [jobs[job] for job in too_long[1:]]
        time, deadline = show(processing[first]), show(deadlines[first])
        also = f"; too long as well: {listing(others, len(others))}" if others else ""
        return f"job {quote(jobs[first])} takes {time} but must end by time {deadline}{also}"
    now = work = running = 0
    for moment, change in sorted([*((start, 1) for start in starts), *((end, -1) for end in ends)]):
        now, work, running = moment, work + running * (moment - now), running + change
        if work > machines * now:
            names = [job for job, start, end in zip(jobs, starts, ends, strict=True) if start < min(now, end)]
            needed, by, given = (show(ratio(value, scale)) for value in (work, now, machines * now))
            return (
                f"jobs {listing(names, len(names))} must have done {needed} of their work by time {by}, "
                f"when the machines can have done {given}"
            )
    return None
