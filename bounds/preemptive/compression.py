"""The least cost of compressing jobs, at every tardiness at once.

The processing times that meet given deadlines form a polymatroid. So the cheapest compression starts with all
jobs at their shortest, and restores them as far as possible, the dearest to shorten first. What must still be
shed once the first `k` are restored is the excess of the most overloaded set of jobs, a convex function of
the tardiness with at most `m` kinks. The cost is a weighted sum of those `n` functions.

>>> from cpmodels import CompressibleJobs
>>> jobs = CompressibleJobs(1, processing=[4, 3], due=[4, 5], cost=[1, 5], rate=1, limit=[1, 2])
>>> Compression(jobs).curve()
[(0, 6), (1, 1), (2, 0)]
>>> Compression(jobs).processing(tardiness=0)
[3, 2]

Cost: O(n² m). Reference for the problem: Mohri, Studies on multi-objective scheduling, chapter 5.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from bounds.preemptive.job_sets import as_arrays, excesses
from bounds.preemptive.outcomes import Poll, patient
from bounds.preemptive.polyline import envelope
from cpmodels.preemptive import CompressibleJobs
from cpmodels.preemptive.curve import Values
from cpmodels.preemptive.rationals import Exact, common_denominator, ratio, scaled, simplest


class Compression:
    """The excesses after each job is restored. Times are held as integers over one denominator."""

    def __init__(self, problem: CompressibleJobs, poll: Poll = patient) -> None:
        self._tasks = tasks = problem._tasks()
        longest, shortest = problem.processing, [task.shortest for task in tasks]
        self._scale = scale = common_denominator([*longest, *shortest, *problem.due])
        by_due = sorted(range(len(tasks)), key=problem.due.__getitem__)
        position = {job: k for k, job in enumerate(by_due)}
        columns = (
            scaled((column[job] for job in by_due), scale) for column in (longest, shortest, problem.due)
        )
        full, times, dates = as_arrays(*columns)
        machines = min(len(problem.machines), len(tasks))
        unavoidable = excesses(times, dates, machines, poll)
        self._least = max(0, *(ratio(excess, count) for count, excess in enumerate(unavoidable) if count))
        compressible = (job for job, task in enumerate(tasks) if task.shortest < task.processing)
        self._order = sorted(compressible, key=lambda job: tasks[job].saving_cost, reverse=True)
        self._excesses = []
        for job in self._order:
            times[position[job]] = full[position[job]]
            self._excesses.append(excesses(times, dates, machines, poll))

    def curve(self, poll: Poll = patient) -> list[Values]:
        """The breakpoints `(maximum tardiness, cost)`."""
        prices = [*(self._tasks[job].saving_cost for job in self._order), 0]
        cost: Exact = 0
        bends: dict[Exact, Exact] = defaultdict(int)
        for (price, next_price), row in zip(pairwise(prices), self._excesses, strict=True):
            poll()
            if weight := price - next_price:
                pieces = envelope(((-count, excess) for count, excess in enumerate(row)), self._least)
                cost += weight * (pieces[0][1] * self._least + pieces[0][2])
                for (_, before, _), (tardiness, after, _) in pairwise([(0, 0, 0), *pieces]):
                    bends[tardiness] += weight * (after - before)
        points, slope = [(self._least, cost)], bends.pop(self._least, 0)
        for tardiness in sorted(bends):
            cost += slope * (tardiness - points[-1][0])
            points.append((tardiness, cost))
            slope += bends[tardiness]
        return [(ratio(tardiness, self._scale), ratio(cost, self._scale)) for tardiness, cost in points]

    def processing(self, tardiness: Exact) -> list[Exact]:
        """The processing times of least cost, for a tardiness that can be reached."""
        allowed = tardiness * self._scale
        top, bottom = allowed.numerator, allowed.denominator
        shed = [max(excess * bottom - count * top for count, excess in enumerate(r)) for r in self._excesses]
        times = [task.processing for task in self._tasks]
        for job, (before, after) in zip(self._order, pairwise([0, *shed]), strict=True):
            times[job] = simplest(times[job] - ratio(after - before, bottom * self._scale))
        return times
