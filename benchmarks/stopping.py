"""Whether work goes on after a call returns: `python -m benchmarks.stopping [WORD ...]`.

Each verb gets a large problem of each family and too little time. The table has how late the call returned,
the processor time used from 1 to 1.5 s after that, and where any thread still was. `--command` measures how
long the command lives after it has printed its result. Each case runs in a forked process, so Windows is out.
"""

from __future__ import annotations

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import cpmodels as cm
from benchmarks.common import timed
from cpmodels.core import registry

SIZES: dict[str, dict[str, Any]] = {
    "random-assignment": {"agents": 80, "jobs": 4000},
    "random-roster": {"people": 400, "days": 112},
    "random-maxsat": {"variables": 30_000, "soft": 150_000, "hard": 30_000},
    "random-packing": {"rectangles": 3000, "width": 1000, "height": 5000},
    "random-routing": {"customers": 1500, "windows": True},
    "random-set-cover": {"elements": 500, "sets": 20_000, "density": 0.1},
    "random-critical-chain": {"activities": 3000, "resources": 30},
    "random-parallel-machines": {"jobs": 20_000, "machines": 20},
    "random-compressible-jobs": {"jobs": 3000, "machines": 10},
    "random-machine-costs": {"jobs": 50_000, "machines": 200},
    "random-open-shop": {"jobs": 300, "machines": 20},
}


def calls(problem: cm.Problem, workers: int) -> Iterator[tuple[str, Callable[..., object]]]:
    """Every verb and method that takes a time limit."""
    family = registry.family_of(problem)
    for method in ("auto", "cpsat", *family.heuristics):
        yield f"solve {method}", partial(cm.solve, problem, method=method, workers=workers)
    for method in family.bounds:
        yield f"lower_bound {method}", partial(cm.lower_bound, problem, method=method)
    if family.pareto or family.objectives:
        yield "pareto", partial(cm.pareto, problem, workers=workers)
        yield "choose", partial(cm.choose, problem, workers=workers)
    if family.explain:
        yield "explain", partial(cm.explain, problem, workers=workers)


def observe(call: Callable[..., object], limit: float, answer: Connection) -> None:
    try:
        late = f"{timed(partial(call, time_limit=limit))[1] - limit:+.2f} s"
    except cm.UnsupportedError:
        late = "refused"
    places, used = [], 0.0
    if len(sys._current_frames()) > 1:
        time.sleep(1)
        for frame in list(sys._current_frames().values()):
            stack = [own for own in traceback.extract_stack(frame) if "site-packages" not in own.filename]
            if frame.f_code is not observe.__code__:
                places.append(" < ".join(f"{Path(own.filename).stem}.{own.name}" for own in stack[:-5:-1]))
        before = time.process_time()
        time.sleep(0.5 if places else 0)
        used = time.process_time() - before
    answer.send(f"{late} | {used:.2f} s | {'; '.join(places)}")
    os._exit(0)


def measure(call: Callable[..., object], limit: float) -> str:
    receiving, sending = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=observe, args=(call, limit, sending))
    child.start()
    sending.close()
    row: str = receiving.recv()
    child.join()
    return row


def measure_command(problem: cm.Problem, limit: float, workers: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        cm.write(problem, path := Path(folder, "problem.json"))
        options = ["--method", "cpsat", "--time-limit", str(limit), "--workers", str(workers)]
        command = [sys.executable, "-u", "-m", "cpmodels", "solve", str(path), *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as child:
            assert child.stdout is not None
            printed = max(time.perf_counter() for _ in child.stdout)
    return f"ends {time.perf_counter() - printed:.2f} s after its result | |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "words", nargs="*", help="parts of problems' names, or of calls too, as routing:cpsat"
    )
    parser.add_argument("--time-limit", type=float, default=1.0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--command", action="store_true")
    given = parser.parse_args()
    print("| Problem | Call | Late by | CPU a second later | Still running |\n|---|---|---|---|---|")
    for family in map(registry.family, registry.family_names()):
        for name in (name for name in family.generators if name in SIZES):
            if given.words and not any(word.partition(":")[0] in name for word in given.words):
                continue
            problem = family.generators[name](**SIZES[name])
            if given.command:
                print(f"| {name} | command | {measure_command(problem, given.time_limit, given.workers)} |")
                continue
            cm.solve(family.generators[name](), workers=1, time_limit=0.3)  # Loads the kernels.
            for label, call in calls(problem, given.workers):
                wanted = (word.partition(":") for word in given.words)
                if not given.words or any(first in name and last in label for first, _, last in wanted):
                    print(f"| {name} | {label} | {measure(call, given.time_limit)} |", flush=True)


if __name__ == "__main__":
    main()
