"""ONERT3: the least-cost compression that meets the due dates, job by job.

Jobs join Sahni's construction in order of due date. While one does not fit, the cheapest job that helps is
compressed. An earlier job helps when the time that it frees sinks to the last machine, one machine with each
later job that reaches further down.

The print strikes a job off the list once it was looked at, and does not stop compressing where it stops
helping. Both lose the optimum, so here a job stays on the list and gives only as much as helps.

>>> compress([4, 3], [3, 1], prices=[1, 5], deadlines=[4, 5], machines=1)
[3, 2]

Cost: O(n m) for each compression. Reference: Mohri, Studies on multi-objective scheduling, section 5.3.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from bounds.preemptive.optimum import deadlines, refuse_overload
from bounds.preemptive.outcomes import InfeasibleError, OutOfTimeError, Poll, patient, polling
from cpmodels.core.errors import UnsupportedError
from cpmodels.core.run import Run
from cpmodels.preemptive import CompressibleJobs
from cpmodels.preemptive.problem import COST, PreemptiveProblem
from cpmodels.preemptive.rationals import Exact, common_denominator, ratio, scaled
from heuristics.preemptive.earliest_due import earliest_due, meet_deadlines, offer_if_valid
from heuristics.preemptive.sahni import onert2_step


def onert3(problem: PreemptiveProblem, run: Run) -> None:
    """Mohri's greedy compression, for the least cost under a limit on the tardiness."""
    ends = deadlines(problem, problem.limits)
    if not isinstance(problem, CompressibleJobs) or problem.objective != COST or ends is None:
        raise UnsupportedError(
            "'onert3' minimises the cost of CompressibleJobs under a limit on max-tardiness"
        )
    try:
        refuse_overload(problem, problem.limits)
    except InfeasibleError as error:
        run.raise_bound(float("inf"), str(error))
        return
    earliest_due(problem, run)
    tasks = problem._tasks()
    columns = problem.processing, [task.shortest for task in tasks], ends
    scale = common_denominator(value for column in columns for value in column)
    longest, shortest, dates = (scaled(column, scale) for column in columns)
    prices = [task.saving_cost for task in tasks]
    with suppress(OutOfTimeError):
        times = compress(longest, shortest, prices, dates, len(problem.machines), polling(run))
        offer_if_valid(problem, run, meet_deadlines(problem, [ratio(time, scale) for time in times], ends))


def compress(
    processing: Sequence[int],
    shortest: Sequence[int],
    prices: Sequence[Exact],
    deadlines: Sequence[int],
    machines: int,
    poll: Poll = patient,
) -> list[int]:
    """The processing times of least cost, where the shortest ones meet the deadlines."""
    times, machines = list(processing), min(machines, len(processing))
    placed: list[int] = []

    def replay() -> tuple[list[int], list[int]]:
        poll()
        loads = [0] * machines
        return loads, [onert2_step(loads, times[job], deadlines[job]) for job in placed]

    loads, reaches = replay()
    for job in sorted(range(len(times)), key=deadlines.__getitem__):
        while (overflow := loads[-1] + times[job] - deadlines[job]) > 0:
            helpers = (
                each for each in (job, *_helping(placed, reaches, machines)) if times[each] > shortest[each]
            )
            chosen = min(helpers, key=prices.__getitem__)
            before, times[chosen] = times[chosen], shortest[chosen]
            left = replay()[0][-1] + times[job] - deadlines[job]
            times[chosen] = before - (overflow - max(left, 0))
            loads, reaches = replay()
        placed.append(job)
        reaches.append(onert2_step(loads, times[job], deadlines[job]))
    return times


def _helping(placed: list[int], reaches: list[int], machines: int) -> Iterator[int]:
    """The placed jobs whose compression lowers the least load."""
    needed = machines
    for job, reach in zip(reversed(placed), reversed(reaches), strict=True):
        if reach >= needed:
            yield job
            needed = max(1, needed - 1)
