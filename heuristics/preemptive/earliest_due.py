"""List scheduling: jobs in order of due date, each without interruption where it can start first.

>>> without_preemption([3, 3, 4], [3, 3, 9], machines=2)
[(0, 0, 0, 3), (1, 1, 0, 3), (2, 0, 3, 7)]

Cost: O(n log n) on identical machines, and O(m) for each operation of an open shop.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Sequence

from bounds.preemptive.optimum import deadlines
from cpmodels.core.run import Run
from cpmodels.preemptive import OpenShop, Piece, Timetable
from cpmodels.preemptive.checker import check, check_goal
from cpmodels.preemptive.problem import COST, PreemptiveProblem
from cpmodels.preemptive.rationals import Exact, common_denominator, scaled, simplest
from heuristics.preemptive.sahni import sahni
from heuristics.preemptive.stretches import Stretch, timetable_of


def earliest_due(problem: PreemptiveProblem, run: Run) -> None:
    """List scheduling in order of due date. It gives nothing where its schedule exceeds a limit."""
    offer_if_valid(problem, run, first_timetable(problem))


def offer_if_valid(problem: PreemptiveProblem, run: Run, timetable: Timetable | None) -> None:
    """Offer a timetable that was built without regard to some of the limits."""
    if timetable and not (problem.limits and check(problem, timetable) + check_goal(problem, timetable)):
        run.offer(timetable)


def first_timetable(problem: PreemptiveProblem) -> Timetable | None:
    """A quick schedule. On identical machines it keeps any limits on time, by compression and preemption."""
    if isinstance(problem, OpenShop):
        return _in_shop(problem)
    ends = deadlines(problem, problem.limits)
    spare = COST in problem.limits or (problem.objective == COST and ends is None)
    times = [task.processing if spare else task.shortest for task in problem._tasks()]
    if ends is not None:
        return meet_deadlines(problem, times, ends)
    scale = common_denominator(times)
    order = problem.due or [-time for time in times]
    return timetable_of(
        problem, without_preemption(scaled(times, scale), order, len(problem.machines)), scale
    )


def meet_deadlines(
    problem: PreemptiveProblem, processing: Sequence[Exact], ends: Sequence[Exact]
) -> Timetable | None:
    """The list schedule where it meets the deadlines, else Sahni's, or None where none does."""
    scale = common_denominator([*processing, *ends])
    times, dates, machines = scaled(processing, scale), scaled(ends, scale), len(problem.machines)
    listed = without_preemption(times, dates, machines)
    stretches = (
        listed if all(end <= dates[job] for job, _, _, end in listed) else sahni(times, dates, machines)
    )
    return None if stretches is None else timetable_of(problem, stretches, scale)


def without_preemption(processing: Sequence[int], due: Sequence[Exact], machines: int) -> list[Stretch]:
    """The list schedule on identical machines."""
    free = [(0, machine) for machine in range(min(machines, len(processing)))]
    stretches = []
    for job in sorted(range(len(processing)), key=due.__getitem__):
        start, machine = free[0]
        heapq.heapreplace(free, (start + processing[job], machine))
        stretches.append((job, machine, start, start + processing[job]))
    return stretches


def _in_shop(shop: OpenShop) -> Timetable:
    """Of a job's operations, the one that can start first goes next."""
    free: dict[str, Exact] = defaultdict(int)
    carriers: list[tuple[Exact, int]] = [(0, machine) for machine in range(len(shop.machines))]
    pieces = []
    for _, job in sorted(zip(shop.due, shop.jobs, strict=True)):
        now: Exact = 0
        tasks = [task for task in shop._operations[job].values() if task.processing]
        for task in sorted(tasks, key=lambda task: min(free[station] for station in task.rates)):
            start, _, station = min((max(now, free[name]), rate, name) for name, rate in task.rates.items())
            start = max(start, carriers[0][0])
            free[station] = now = simplest(start + task.processing)
            if shop.tools:
                _, machine = heapq.heapreplace(carriers, (now, carriers[0][1]))
                pieces.append(Piece(job, shop.machines[machine], start, now, task.operation, station))
            else:
                pieces.append(Piece(job, station, start, now, task.operation))
    return Timetable(shop.jobs, pieces)
