"""Bounds that look only at the longest job and the total work.

>>> import cpmodels as cm
>>> cm.lower_bound(cm.ParallelMachines(2, [3, 3, 4], [3, 3, 9]), method="work").value
5

Cost: O(n).
"""

from __future__ import annotations

from collections import defaultdict

from cpmodels.core.run import Run
from cpmodels.preemptive import CompressibleJobs, MachineCosts
from cpmodels.preemptive.problem import LATENESS, MAKESPAN, TARDINESS, PreemptiveProblem
from cpmodels.preemptive.rationals import Exact, ratio, simplest


def work(problem: PreemptiveProblem, run: Run) -> None:
    """No job ends before its own work is done, and the last not before the machines have done all of it."""
    run.raise_bound(simplest(_bound(problem)))


def _bound(problem: PreemptiveProblem) -> Exact:
    tasks, objective = problem._tasks(), problem.objective
    if objective not in (MAKESPAN, LATENESS, TARDINESS):
        if isinstance(problem, MachineCosts):
            return sum(problem.processing) * min(problem.cost)
        free = isinstance(problem, CompressibleJobs)
        return 0 if free else sum(task.processing * min(task.rates.values()) for task in tasks)
    lengths: dict[str, Exact] = defaultdict(int)
    for task in tasks:
        lengths[task.job] += task.shortest
    at_once = min(len(problem.machines), len(problem.tools or problem.machines))
    makespan = max([ratio(sum(lengths.values()), at_once), *lengths.values()])
    if objective == MAKESPAN:
        return makespan
    alone = max(lengths[job] - due for job, due in zip(problem.jobs, problem.due, strict=True))
    lateness = max(alone, makespan - max(problem.due))
    return lateness if objective == LATENESS else max(lateness, 0)
