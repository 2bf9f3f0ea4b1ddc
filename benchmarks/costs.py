"""Mode costs and peaks: `auto` beside CP-SAT alone, each with its own bound.

    python -m benchmarks.costs [--seconds 10] [--workers 2] [--all]

By default it runs the two large cases. `--all` adds their variants.
"""

from __future__ import annotations

import argparse
import random
from collections.abc import Callable, Iterator
from functools import partial

import cpmodels as cm
from benchmarks.common import markdown_table

_SHIFTS = cm.Repeating([1] * 16 + [0] * 8)


def machine_costs(
    jobs: int = 300,
    machines: int = 20,
    *,
    related: bool = False,
    slack: float = 1.3,
    windows: str = "horizon",
    shifts: str = "",
    longest: int = 40,
    seed: int = 1,
) -> cm.Project:
    """Jobs with a mode on each machine, which costs the machine's rate times the duration.

    The horizon is `slack` times the makespan of a greedy schedule. With `windows` "deadlines" or "releases",
    each job has its own, around its place in that schedule. `shifts` is "pause" or "fit", for 16 hours a day.
    """
    rng = random.Random(seed)
    speeds = [rng.uniform(1, 3) for _ in range(machines)]
    rates = [
        round(10 * own**1.5 * rng.uniform(0.8, 1.2)) if related else rng.randint(5, 50) for own in speeds
    ]
    project, free, rows = cm.Project("machine costs"), [0] * machines, []
    for machine in range(machines):
        project.add_resource(f"M{machine}", _SHIFTS if shifts else 1)
    longest = min(longest, 12) if shifts == "fit" else longest
    for _ in range(jobs):
        work = rng.randint(2, longest)
        times = [max(1, round(work / speed)) if related else rng.randint(2, longest) for speed in speeds]
        starts = [
            at + (-at % 16 if shifts == "fit" and at % 16 + own > 16 else 0)
            for at, own in zip(free, times, strict=True)
        ]
        best = min(range(machines), key=lambda machine: starts[machine] + 2 * times[machine])
        free[best] = starts[best] + times[best]
        rows.append((times, starts[best], free[best]))

    def elapsed(worked: float) -> int:
        return int(worked) + (int(worked) // 16 * 8 if shifts else 0)

    project.horizon = elapsed(slack * max(free))
    for job, (times, start, end) in enumerate(rows):
        project.add_activity(
            f"J{job}",
            modes=[cm.Mode(own, {f"M{k}": 1}, cost=rates[k] * own) for k, own in enumerate(times)],
            release=elapsed(max(0, slack * start - rng.uniform(0.1, 0.3) * max(free)))
            if windows == "releases"
            else 0,
            deadline=None if windows == "horizon" else elapsed(slack * end + rng.uniform(0, 0.2) * max(free)),
            pausable=shifts == "pause",
        )
    project.minimize(cm.TotalCost())
    return project


def time_windows(
    jobs: int = 2000,
    horizon: int = 1000,
    *,
    longest: int = 20,
    room: int = 100,
    largest: int = 10,
    shifts: bool = False,
    seed: int = 1,
) -> cm.Project:
    """Jobs on one crew, each free to move by up to `room` periods. The objective is the crew's peak."""
    rng, project = random.Random(seed), cm.Project("time windows")
    ample = jobs * largest
    crew = project.add_resource("crew", cm.Repeating([ample] * 16 + [0] * 8) if shifts else ample)
    for job in range(jobs):
        duration = rng.randint(max(1, longest // 20), longest)
        width = rng.randint(0, room) + (3 * duration // 2 + 16 if shifts else duration)
        release = rng.randint(0, max(0, horizon - width))
        demands = {crew: rng.randint(1, largest)}
        project.add_activity(
            f"J{job}", duration, demands, release=release, deadline=release + width, pausable=shifts
        )
    project.minimize(cm.PeakUse({crew: 1}))
    return project


CASES: dict[str, Callable[[], cm.Project]] = {
    "300 jobs, related machines": partial(machine_costs, related=True),
    "peak of 2,000 jobs": time_windows,
}
VARIANTS: dict[str, Callable[[], cm.Project]] = {
    "unrelated machines": machine_costs,
    "unrelated, tight": partial(machine_costs, slack=1.0, longest=100),
    "unrelated, loose": partial(machine_costs, slack=3.0),
    "related, deadlines": partial(machine_costs, related=True, windows="deadlines", slack=1.1),
    "related, releases": partial(machine_costs, related=True, windows="releases"),
    "unrelated, releases": partial(machine_costs, windows="releases"),
    "unrelated, pauses": partial(machine_costs, windows="deadlines", shifts="pause"),
    "related, within shifts": partial(machine_costs, related=True, shifts="fit"),
    "unrelated, within shifts": partial(machine_costs, windows="releases", shifts="fit"),
    "peak, narrow windows": partial(time_windows, room=20),
    "peak, wide windows": partial(time_windows, room=600),
    "peak, low load": partial(time_windows, horizon=3000, room=200),
    "peak, shifts": partial(time_windows, shifts=True),
    "peak, fine units": partial(time_windows, horizon=20_000, longest=400, room=2000, largest=1000),
}


def _rows(seconds: float, workers: int, everything: bool) -> Iterator[list[object]]:
    for name, make in (CASES | VARIANTS if everything else CASES).items():
        project, row = make(), list[object]([name])
        for method in ("auto", "cpsat"):
            result = cm.solve(project, method=method, time_limit=seconds, workers=workers)
            gap = "-" if result.gap is None else f"{result.gap:.2%}"
            row += ["-" if result.objective is None else result.objective, result.lower_bound, gap]
        yield row


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--all", action="store_true")
    given = parser.parse_args()
    header = ["Case", "`auto`", "Bound", "Gap", "`cpsat`", "Bound", "Gap"]
    print(markdown_table(header, _rows(given.seconds, given.workers, given.all)))


if __name__ == "__main__":
    main()
