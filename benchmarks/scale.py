"""Large projects: time to the first schedule, peak memory, and keeping the time limit. Also the first call.

    python -m benchmarks.scale [--time-limit 5]

Each case runs in a process of its own, after a small solve that loads the libraries and the kernels.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import cpmodels as cm
from benchmarks.common import known, markdown_table, spread, timed
from models_catalog.project import random_machine_shop, random_project

DAY, WEEK = 24 * 60, 7 * 24 * 60
HEADER = ("Case", "First schedule", "Peak memory (added)", "Call", "`priority`", "`auto`", "Bound")


def year_in_minutes() -> cm.Project:
    """500 jobs of up to two working days each, which pause outside weekday shifts."""
    random, project = np.random.default_rng(0), cm.Project("year")
    shifts = [step for day in range(5) for step in ((day * DAY + 8 * 60, 4), (day * DAY + 16 * 60, 0))]
    crews = [
        project.add_resource(f"crew {k}", cm.Repeating(cm.Steps([(0, 0), *shifts]), WEEK)) for k in range(2)
    ]
    for job in range(500):
        demands = {crews[job % 2]: random.integers(1, 5)}
        project.add_activity(f"job {job}", random.integers(30, 1200), demands, pausable=True)
        if job >= 20:
            project.add_precedence(f"job {job - random.integers(5, 20)}", f"job {job}", random.integers(240))
    return project


CASES: dict[str, Callable[[], cm.Project]] = {
    **{
        f"{size:,} activities, weekly calendars, lags": partial(
            random_project, activities=size, weekends="reduced", max_lags=0.05
        )
        for size in (1000, 10_000, 100_000)
    },
    "a year in minutes": year_in_minutes,
    "20 jobs on 29 machines": random_machine_shop,
}


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(name: str, seconds: float) -> list[object]:
    cm.solve(random_project(activities=60, weekends="reduced", max_lags=0.05), time_limit=0.5)
    cm.solve(random_project(activities=3000, weekends="reduced", max_lags=0.05), time_limit=0.5)
    before, project = peak_megabytes(), CASES[name]()
    result, spent = timed(lambda: cm.solve(project, time_limit=seconds, workers=2))
    memory = f"{peak_megabytes():.0f} MB ({peak_megabytes() - before:.0f})"
    first = next((f"{step.time:.2f} s" for step in result.history if step.objective is not None), "none")
    sampled = cm.solve(project, method="priority", time_limit=seconds)
    return [name, first, memory, f"{spent:.2f} s", sampled.objective, result.objective, result.lower_bound]


def first_call(problem: str) -> list[str]:
    """The time of a process that solves for a second, with an empty kernel cache and then a full one."""
    command = [sys.executable, "-m", "cpmodels", "solve", problem, "--time-limit", "1"]
    with tempfile.TemporaryDirectory() as cache:
        environment = {**os.environ, "NUMBA_CACHE_DIR": cache}
        call = partial(subprocess.run, command, env=environment, capture_output=True, check=True)
        return [f"{timed(call)[1]:.1f} s" for _ in range(2)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=5)
    seconds = parser.parse_args().time_limit
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        print(markdown_table(HEADER, pool.map(partial(measure, seconds=seconds), CASES)))
    folders = ("psplib/j120", "varying/profiles", "shops/factory", "skills")
    with tempfile.TemporaryDirectory() as scratch:
        (table := Path(scratch, "tasks.csv")).write_text("task,duration,after\ndig,3,\npour,2,dig\n")
        problems = {"a table of two tasks": table, "rolling-mill": "rolling-mill"}
        problems |= {folder: spread(known(folder), 3)[0].path for folder in folders}
        rows = [[name, *first_call(str(problem))] for name, problem in problems.items()]
    print("\n" + markdown_table(("Problem", "First call", "Second call"), rows))


if __name__ == "__main__":
    main()
