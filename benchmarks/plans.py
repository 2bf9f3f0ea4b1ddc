"""Planners' own files: how well their dates are reproduced, and how long a large one takes.

    python -m benchmarks.plans dates
    python -m benchmarks.plans level [--time-limit 20]
    python -m benchmarks.plans scale [--tasks 5000] [--time-limit 20]

`dates` solves each plan of the instances with unlimited resources, and compares the days of the tasks that
have not started with those in the file. `level` levels each, writes it back, and counts the tasks that
keep their new dates when that file is scheduled without resources. `scale` reads, levels and writes a plan of
its own making.
"""

from __future__ import annotations

import argparse
import random
import resource
import tempfile
import warnings
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import cpmodels as cm
from benchmarks.common import instances_folder, markdown_table, timed
from cpmodels.project.formats.plans.plan import Kind
from cpmodels.project.formats.plans.working_time import DAY, as_datetime, as_moment

SAME_BREAK = "the tool puts the finish at the end of the break after the work"


class Compared(NamedTuple):
    """A task that has not started, with its days here and in the file. `cause` is empty if they agree."""

    name: str
    ours: str
    stored: str
    cause: str


def unlimited(path: Path) -> cm.Result:
    """The schedule of a file without levelling."""
    with warnings.catch_warnings(action="ignore"):
        project = cm.read(path, expect=cm.Project, level=False)
    return cm.solve(project, time_limit=30, workers=1)


def compare(path: Path) -> Iterator[Compared]:
    """Each task of a file that has not started. Summaries are left out, as they follow from the others."""
    result = unlimited(path)
    project, schedule = result.problem, result.solution
    for task in project._origin.network.plan.tasks.values():
        if task.kind is Kind.SUMMARY or task.actual_start or not (task.start and task.name in schedule):
            continue
        start, end = (as_moment(project.timeline.moment(time)) for time in schedule[task.name][:2])
        if (start // DAY, end // DAY) == (task.start // DAY, task.finish // DAY):
            cause = ""
        elif start == task.start and not task.calendar.between(end, task.finish):
            cause = SAME_BREAK
        else:
            cause = "unknown"
        yield Compared(task.name, _span(start, end), _span(task.start, task.finish), cause)


def _span(start: int, end: int) -> str:
    return f"{as_datetime(start):%Y-%m-%d %H:%M} to {as_datetime(end):%Y-%m-%d %H:%M}"


def dates() -> None:
    """Print how many tasks agree, and the cause of each difference."""
    found = {path.name: list(compare(path)) for path in sorted((instances_folder() / "plans").iterdir())}
    counts = [(name, len(own), sum(not task.cause for task in own)) for name, own in found.items() if own]
    total, same = (sum(row[column] for row in counts) for column in (1, 2))
    print(
        markdown_table(
            ["File", "Not started", "Same days"], [*counts, ("All", total, f"{same} ({same / total:.1%})")]
        )
    )
    differences = [(name, *task) for name, own in found.items() for task in own if task.cause]
    print("\n" + markdown_table(["File", "Task", "Ours", "Stored", "Cause"], differences))


def work_of(result: cm.Result) -> dict[str, tuple[datetime, datetime]]:
    """The start and the end of each task that is work and has not started."""
    project, schedule = result.problem, result.solution
    return {
        task.name: tuple(map(project.timeline.moment, schedule[task.name][:2]))
        for task in project._origin.network.tasks.values()
        if task.kind is Kind.TASK and task.duration and not task.actual_start
    }


def finish_of(result: cm.Result) -> str:
    """The day on which a schedule ends."""
    return f"{result.problem.date_of(result.solution.makespan, end=True):%Y-%m-%d}"


def level(time_limit: float, workers: int) -> None:
    """Print what levelling costs each plan that has resources, and whether the written file keeps it."""
    rows = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for path in sorted((instances_folder() / "plans").iterdir()):
            project, levelled = cm.read(path, expect=cm.Project), Path(folder, path.name)
            result = cm.solve(project, time_limit=time_limit, workers=workers)
            cm.write(result, levelled)
            work, again = work_of(result), work_of(unlimited(levelled))
            kept = f"{sum(again[name] == own for name, own in work.items())} of {len(work)}"
            finishes = finish_of(unlimited(path)), finish_of(result)
            rows.append((path.name, len(project.resources), *finishes, f"{result.gap:.1%}", kept))
    print(markdown_table(["File", "Resources", "Unlimited", "Levelled", "Gap", "Dates kept"], rows))


def large_plan(tasks: int, seed: int = 0) -> cm.Project:
    """Phases of 25 tasks in hours, in 20 streams, with lags and milestones. Crews work on four calendars."""
    rng, start = random.Random(seed), date(2027, 3, 1)
    holidays = [
        date(year, *day) for year in range(2027, 2035) for day in ((1, 1), (5, 1), (12, 25), (12, 26))
    ]
    saturdays = {start + timedelta(weeks=week, days=5): "08:00-12:00" for week in range(3, 100, 8)}
    calendars = [
        cm.Calendar("Mon-Fri", "08:00-12:00, 13:00-17:00", holidays),
        cm.Calendar("Mon-Fri", "08:00-12:00, 13:00-17:00", holidays, saturdays),
        cm.Calendar("Mon-Sat", "07:00-12:00, 13:00-18:00", holidays),
        cm.Calendar("Mon-Fri", "06:00-22:00"),
    ]
    project = cm.Project("Large plan", start=f"{start} 08:00", unit="hour")
    crews = [
        project.add_resource(f"Crew {k}", rng.randint(2, 4), calendar=calendars[k % 4]) for k in range(40)
    ]
    gates: list[str] = []
    for phase, first in enumerate(range(0, tasks, 25)):
        names = [f"Task {number}" for number in range(first, min(first + 25, tasks))]
        for place, name in enumerate(names[:-1]):
            crew = rng.choice(crews)
            shared = [
                crew,
                *rng.sample([own for own in crews if own.calendar == crew.calendar], rng.randint(0, 1)),
            ]
            demands = {own.name: rng.randint(1, 2) for own in shared}
            project.add_activity(name, rng.randint(2, 40), demands, calendar=crew.calendar)
            for before in rng.sample(names[:place][-6:], min(place, rng.randint(1, 2))):
                kind, lag = rng.choice([*[("FS", 0)] * 6, ("FS", 8), ("FS", -2), ("SS", 4), ("FF", 8)])
                project.add_precedence(before, name, lag, kind=kind, calendar=crew.calendar if lag else None)
        project.add_activity(names[-1], 0)
        for name in names[-7:-1]:
            project.add_precedence(name, names[-1])
        group = project.add_group(f"Phase {phase}", names)
        if phase >= 20:
            project.add_precedence(gates[phase - 20], group)
        gates.append(names[-1])
    return project


def scale(tasks: int, time_limit: float, workers: int) -> None:
    """Print the seconds of each step, and the memory of the whole process."""
    with tempfile.TemporaryDirectory() as folder:
        source, levelled = Path(folder, "plan.xml"), Path(folder, "levelled.xml")
        cm.write(large_plan(tasks), source)
        project, reading = timed(lambda: cm.read(source, expect=cm.Project))
        result, solving = timed(lambda: cm.solve(project, time_limit=time_limit, workers=workers))
        _, writing = timed(lambda: cm.write(result, levelled))
        size = source.stat().st_size / 2**20
    seconds = [f"{own:.1f}" for own in (reading, solving, writing, reading + solving + writing)]
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    row = [tasks, f"{size:.1f}", *seconds, memory, finish_of(result), f"{result.gap:.1%}"]
    print(
        markdown_table(
            ["Tasks", "File (MB)", "Read", "Level", "Write", "All (s)", "Memory (MB)", "Finish", "Gap"], [row]
        )
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("what", choices=["dates", "level", "scale"])
    parser.add_argument("--tasks", type=int, default=5000)
    parser.add_argument("--time-limit", type=float, default=20)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.what == "dates":
        dates()
    elif arguments.what == "level":
        level(arguments.time_limit, arguments.workers)
    else:
        scale(arguments.tasks, arguments.time_limit, arguments.workers)


if __name__ == "__main__":
    main()
