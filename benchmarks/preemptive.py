"""The speed of the preemptive fronts: their growth, their lead over a linear program, and open shops."""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from ortools.linear_solver import pywraplp

import cpmodels as cm
from benchmarks.common import markdown_table, timed
from models_catalog.preemptive import generators

Timer = Callable[[Callable[[], Any]], tuple[Any, float]]


def cpu_timed(work: Callable[[], Any]) -> tuple[Any, float]:
    """What `work` returns, and the processor seconds it took."""
    began = time.process_time()
    return work(), time.process_time() - began


def front_of(problem: Any) -> Any:
    """The front, from the user's lists."""
    return cm.pareto(cm.ParallelMachines(len(problem.machines), problem.processing, problem.due))


def growth(timings: Timer, largest: int) -> str:
    """The fronts of identical machines by the number of jobs."""
    rows = []
    for machines in (2, 3, 10):
        for jobs in (largest // 100, largest // 10, largest):
            problem = generators.parallel_machines(jobs=jobs, machines=machines)
            front, seconds = timings(lambda problem=problem: front_of(problem))
            timetable, building = timings(lambda front=front: front.points[0].solution)
            unit = 1e9 * seconds / (jobs * math.log2(jobs))
            figures = f"{seconds:.3f}", f"{unit:.0f}", f"{building:.3f}", f"{timetable.preemptions:,}"
            rows.append((machines, f"{jobs:,}", len(front.points), *figures))
    header = ["Machines", "Jobs", "Breakpoints", "Front (s)", "ns / (n log n)", "A checked schedule (s)"]
    return markdown_table([*header, "Preemptions"], rows)


def least_tardiness_by_lp(problem: Any, makespan: float) -> tuple[float, float]:
    """One point of the front by GLOP, and the seconds within the solver."""
    solver = pywraplp.Solver.CreateSolver("GLOP")
    dates, tardiness = sorted(set(problem.due)), solver.NumVar(0, math.inf, "")
    ends = [solver.NumVar(0, makespan, "") for _ in dates]
    needs = [solver.Constraint(time, time) for time in problem.processing]
    for date, (start, end) in zip(dates, pairwise([0, *ends]), strict=True):
        length = solver.NumVar(0, math.inf, "")
        solver.Add(length == end - start)
        solver.Add(end <= date + tardiness)
        total = solver.Constraint(-math.inf, 0)
        total.SetCoefficient(length, -len(problem.machines))
        for need in (need for need, due in zip(needs, problem.due, strict=True) if due >= date):
            work, alone = solver.NumVar(0, math.inf, ""), solver.Constraint(-math.inf, 0)
            alone.SetCoefficient(length, -1)
            for row in (need, total, alone):
                row.SetCoefficient(work, 1)
    solver.Minimize(tardiness)
    status, seconds = cpu_timed(solver.Solve)
    assert status == solver.OPTIMAL
    return tardiness.solution_value(), seconds


def against_lp(timings: Timer) -> str:
    """The whole front of 200 jobs against the linear program of just one of its points."""
    rows = []
    for machines in (2, 3):
        problem = generators.parallel_machines(jobs=200, machines=machines)
        fronts, seconds = timings(lambda problem=problem: [front_of(problem) for _ in range(50)])
        makespan, tardiness = fronts[0].points[-1].values
        value, solving = least_tardiness_by_lp(problem, float(makespan))
        assert math.isclose(value, tardiness, abs_tol=1e-5)
        rows.append(
            (machines, f"{1000 * seconds / 50:.2f}", f"{1000 * solving:.0f}", f"{50 * solving / seconds:.0f}")
        )
    return markdown_table(["Machines", "Whole front (ms)", "One point by GLOP (ms)", "Ratio"], rows)


def others(timings: Timer, seeds: int, time_limit: float) -> str:
    """Open shops of 30 jobs with 8 operations each, and the other two problems."""
    size = {"jobs": 30, "machines": 8, "operations": 8, "choices": 3}
    settings: list[tuple[str, Callable[..., Any], dict[str, Any]]] = [
        ("Open shop, 30 jobs, 8 machines, up to 3 for an operation", generators.open_shop, size),
        ("The same, up to 8 for an operation", generators.open_shop, {**size, "choices": 8}),
        ("The same, up to 3 of 12 tools", generators.open_shop, {**size, "tools": 12}),
        (
            "Open shop with consumption, 10 jobs, 4 machines",
            generators.open_shop,
            {"jobs": 10, "machines": 4, "consumption": True},
        ),
        ("1,000 compressible jobs, 5 machines", generators.compressible_jobs, {"jobs": 1000, "machines": 5}),
        (
            "100,000 jobs, 100 machines with costs",
            generators.machine_costs,
            {"jobs": 100_000, "machines": 100},
        ),
    ]
    rows = []
    for title, generate, options in settings:
        for seed in range(seeds):
            problem = generate(**options, seed=seed)
            front, seconds = timings(lambda problem=problem: cm.pareto(problem, time_limit=time_limit))
            timetable, building = timings(lambda front=front: front.points[0].solution)
            count = f"{len(front.points):,}" + ("" if front.complete else " (incomplete)")
            rows.append((title, seed, count, f"{seconds:.2f}", f"{building:.2f}", timetable.preemptions))
    return markdown_table(
        ["Problem", "Seed", "Points", "Front (s)", "A checked schedule (s)", "Preemptions"], rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=100_000, help="the most jobs on identical machines")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--cpu-time", action="store_true", help="report processor time, on a busy machine")
    arguments = parser.parse_args()
    timings = cpu_timed if arguments.cpu_time else timed
    cm.pareto(generators.open_shop(jobs=2))  # Loads the modules.
    print(growth(timings, arguments.jobs), end="\n\n", flush=True)
    print(against_lp(timings), end="\n\n", flush=True)
    print(others(timings, arguments.seeds, arguments.time_limit))


if __name__ == "__main__":
    main()
