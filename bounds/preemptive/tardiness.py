"""The curve of makespan and maximum tardiness on identical machines.

>>> from cpmodels import ParallelMachines
>>> tardiness_curve(ParallelMachines(3, [2, 4, 7, 8, 9], [6, 9, 9, 9, 16]))
[(10, 1), (12, 0)]

Cost: O(n log n) for two or three machines, by their closed forms; see `job_sets` for more.
"""

from __future__ import annotations

from bounds.preemptive.closed_forms import three_machines, two_machines
from bounds.preemptive.job_sets import demands
from bounds.preemptive.outcomes import Poll, patient
from bounds.preemptive.polyline import envelope
from cpmodels.preemptive import ParallelMachines
from cpmodels.preemptive.curve import Values
from cpmodels.preemptive.rationals import common_denominator, ratio, scaled

_CLOSED_FORMS = {2: two_machines, 3: three_machines}


def tardiness_curve(problem: ParallelMachines, poll: Poll = patient) -> list[Values]:
    """The breakpoints `(makespan, maximum tardiness)`."""
    scale = common_denominator([*problem.processing, *problem.due])
    processing, due = scaled(problem.processing, scale), scaled(problem.due, scale)
    order = sorted(range(len(due)), key=due.__getitem__)
    processing, due = [processing[job] for job in order], [due[job] for job in order]
    machines = len(problem.machines)
    if machines >= len(due):
        least = []
    elif machines in _CLOSED_FORMS:
        least = _CLOSED_FORMS[machines](processing, due)
    else:
        least = demands(processing, due, machines, poll)
    lines = [(ratio(a - machines, a), ratio(value, a)) for a, value in enumerate(least, 1)]
    alone = max(0, *(time - date for time, date in zip(processing, due, strict=True)))
    shortest = max(max(processing), ratio(sum(processing), machines))
    return [
        (ratio(makespan, scale), ratio(slope * makespan + intercept, scale))
        for makespan, slope, intercept in envelope([*lines, (0, alone)], shortest)
    ]
