"""Convex start costs with no resources: closures against the dual flow and CP-SAT."""

from __future__ import annotations

import argparse
import random
import resource
from functools import partial

import cpmodels as cm
from benchmarks.common import markdown_table, timed
from benchmarks.dual_flow import times_by_flow
from bounds.project.closure.closures import Closures
from bounds.project.closure.problem import Timing, TimingBuilder
from bounds.project.closure.scaling import best_times
from cpmodels.project.compiled.compiler import compile_project


def convex_project(size: int, pieces: int = 4, seed: int = 0) -> cm.Project:
    """A network about 20 activities wide, in which each has a convex cost that is least near its place."""
    rng, project = random.Random(seed), cm.Project("convex")
    for index in range(size):
        times = sorted(rng.sample(range(index, index + 100 + 10 * pieces), pieces + 1))
        slopes = sorted([-rng.randint(1, 20), *rng.sample(range(-9 * pieces, 9 * pieces), pieces - 2), 20])
        points = [(times[0], 0)]
        for time, slope in zip(times[1:], slopes, strict=True):
            points.append((time, points[-1][1] + slope * (time - points[-1][0])))
        project.add_activity(f"a{index}", rng.randint(1, 10), start_cost=cm.PiecewiseLinear(points))
        for before in rng.sample(range(max(0, index - 40), index), min(index, 2)):
            project.add_precedence(f"a{before}", f"a{index}")
    project.minimize(cm.StartCost())
    return project


def timing_of(project: cm.Project) -> Timing:
    """The project as the two algorithms see it."""
    instance = compile_project(project)
    timing = TimingBuilder(instance, instance.shortest, instance.longest).timing()
    assert timing is not None
    return timing


def iterations(timing: Timing) -> int:
    """Run the closure algorithm without scaling, and count its iterations."""
    closures = Closures(timing)
    for _ in closures.delay():
        pass
    return closures.iterations


def growth() -> str:
    """The iterations as the cost pieces grow."""
    counts = [
        (pieces, iterations(timing_of(convex_project(200, pieces)))) for pieces in (2, 4, 8, 16, 32, 64)
    ]
    rows = [(200 * pieces, count, f"{count / (200 * pieces):.2f}") for pieces, count in counts]
    return markdown_table(["Cost pieces of 200 activities", "Iterations", "Per piece"], rows)


def scaling(sizes: list[int]) -> str:
    """The time and memory of `solve`, and the time of each algorithm alone."""
    rows = []
    for size in sizes:
        project = convex_project(size)
        result, seconds = timed(partial(cm.solve, project))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        timing = timing_of(project)
        alone = (f"{timed(partial(method, timing))[1]:.3f}" for method in (best_times, times_by_flow))
        rows.append((size, result.status, f"{seconds:.3f}", f"{peak:.0f}", *alone))
    return markdown_table(["Activities", "Status", "solve, s", "Peak MB", "Closures, s", "Flow, s"], rows)


def against_cpsat(size: int, time_limit: float) -> str:
    """`solve` and CP-SAT alone, each on a fresh copy of one project."""
    rows = []
    for method in ("auto", "cpsat"):
        result, seconds = timed(partial(cm.solve, convex_project(size), method=method, time_limit=time_limit))
        rows.append((method, result.status, result.objective, result.lower_bound, f"{seconds:.3f}"))
    return markdown_table([f"Method, {size} activities", "Status", "Objective", "Bound", "Seconds"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[200, 2000, 20000])
    parser.add_argument("--cpsat-size", type=int, default=2000)
    parser.add_argument("--time-limit", type=float, default=30)
    options = parser.parse_args()
    cm.solve(convex_project(10))
    print(growth(), scaling(options.sizes), sep="\n\n", end="\n\n", flush=True)
    print(against_cpsat(options.cpsat_size, options.time_limit))


if __name__ == "__main__":
    main()
