"""Checks and measures a timetable against the problem as it was stated, in exact arithmetic."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping

from cpmodels.core.errors import InputError, quote
from cpmodels.core.result import Violation
from cpmodels.preemptive.problem import (
    LATENESS,
    MAKESPAN,
    TARDINESS,
    PreemptiveProblem,
    listing,
    objective_named,
)
from cpmodels.preemptive.rationals import Exact, ratio, show, simplest
from cpmodels.preemptive.timetable import Piece, Ticks, Timetable


def check(problem: PreemptiveProblem, timetable: Timetable) -> list[Violation]:
    """The constraints that a timetable breaks, the limits given to `minimize` among them."""
    ticks = timetable._ticks
    return [
        *_misplaced(problem, ticks),
        *_wrong_amounts(problem, ticks),
        *_overlaps(ticks),
        *_beyond(problem, timetable, problem._stated_limits()),
    ]


def check_goal(problem: PreemptiveProblem, timetable: Timetable) -> list[Violation]:
    """The limits of a default goal, which bind `solve` but not the points of the curve."""
    return [] if problem._stated_limits() else list(_beyond(problem, timetable, problem.limits))


def evaluate(problem: PreemptiveProblem, timetable: Timetable, objective: str | None = None) -> Exact:
    """The value of the problem's objective, or of another of its objectives."""
    name = problem.objective if objective is None else objective_named(objective, problem.objectives)
    if name == MAKESPAN:
        ticks = timetable._ticks
        return ratio(max(ticks.ends, default=0), ticks.scale)
    if name in (LATENESS, TARDINESS):
        lateness, scale = _lateness(problem, timetable)
        worst = ratio(max(lateness.values()), scale)
        return worst if name == LATENESS else max(worst, 0)
    return _expense(problem, timetable)


def _lateness(problem: PreemptiveProblem, timetable: Timetable) -> tuple[dict[str, Exact], int]:
    """The lateness of each job in ticks, and the ticks in a unit of time."""
    if not problem.jobs:
        raise InputError("the shop has no jobs")
    ticks = timetable._ticks
    ends = {piece.job: end for piece, _, end in ticks}
    dates = zip(problem.jobs, problem.due, strict=True)
    return {job: ends.get(job, 0) - due * ticks.scale for job, due in dates}, ticks.scale


def _expense(problem: PreemptiveProblem, timetable: Timetable) -> Exact:
    """The cost or the consumption: so much for each unit of time run, and for each unit of time saved."""
    tasks = {(task.job, task.operation): task for task in problem._tasks()}
    ticks = timetable._ticks
    time_at_rate: dict[Exact, int] = defaultdict(int)
    for piece, start, end in ticks:
        if task := tasks.get((piece.job, piece.operation)):
            time_at_rate[task.rates.get(piece.tool or piece.machine, 0) - task.saving_cost] += end - start
    running = ratio(sum(rate * time for rate, time in time_at_rate.items()), ticks.scale)
    return simplest(running + sum(task.saving_cost * task.processing for task in tasks.values()))


def _subject(job: str, operation: str | None) -> str:
    return f"job {quote(job)}" if operation is None else f"operation {quote(operation)} of job {quote(job)}"


def _misplaced(problem: PreemptiveProblem, ticks: Ticks) -> Iterator[Violation]:
    eligible = {(task.job, task.operation): task.rates for task in problem._tasks()}
    machines = set(problem.machines)
    for piece, start, end in ticks:
        stations = eligible.get((piece.job, piece.operation))
        if stations is None:
            unnamed = piece.operation is None and piece.job in problem.jobs
            kind, cause = "unknown", "has a piece without an operation" if unnamed else "does not exist"
        elif not 0 <= start < end:
            kind, cause = "time", f"cannot run from {show(piece.start)} to {show(piece.end)}"
        elif piece.machine not in (machines if problem.tools else stations):
            kind, cause = "machine", f"cannot run on machine {quote(piece.machine)}"
        elif piece.tool not in (stations if problem.tools else (None,)):
            kind, cause = "tool", f"cannot use tool {quote(piece.tool)}" if piece.tool else "needs a tool"
        else:
            continue
        yield Violation(kind, f"{_subject(piece.job, piece.operation)} {cause}", (piece.job, piece.machine))


def _wrong_amounts(problem: PreemptiveProblem, ticks: Ticks) -> Iterator[Violation]:
    worked: dict[tuple[str, str | None], int] = defaultdict(int)
    for piece, start, end in ticks:
        worked[piece.job, piece.operation] += end - start
    for task in problem._tasks():
        scaled_time = worked[task.job, task.operation]
        if not task.shortest * ticks.scale <= scaled_time <= task.processing * ticks.scale:
            time = ratio(scaled_time, ticks.scale)
            needed = show(task.processing)
            if task.shortest < task.processing:
                needed = f"between {show(task.shortest)} and {needed}"
            message = f"{_subject(task.job, task.operation)} runs for {show(time)}, but needs {needed}"
            amount = max(task.shortest - time, time - task.processing)
            yield Violation("processing", message, (task.job,), amount)


def _overlaps(ticks: Ticks) -> Iterator[Violation]:
    """A job, a machine and a tool are each in at most one piece at a time."""
    pieces, starts, ends = ticks.pieces, ticks.starts, ticks.ends
    by_start = sorted(range(len(pieces)), key=starts.__getitem__)
    for kind in ("job", "machine", "tool"):
        latest: dict[str, int] = {}
        for k in by_start:
            name = getattr(pieces[k], kind)
            if name is None:
                continue
            before = latest.get(name)
            if before is not None and starts[k] < min(ends[before], ends[k]):
                yield _overlap(kind, name, pieces[before], pieces[k])
            if before is None or ends[k] > ends[before]:
                latest[name] = k


def _overlap(kind: str, name: str, first: Piece, second: Piece) -> Violation:
    verb, others = ("runs on", (first.machine, second.machine))
    if kind != "job":
        verb, others = "serves", (first.job, second.job)
    end = min(first.end, second.end)
    message = (
        f"{kind} {quote(name)} {verb} {quote(others[0])} and {quote(others[1])} at once, "
        f"from {show(second.start)} to {show(end)}"
    )
    return Violation("overlap", message, (name, *others), end - second.start)


def _beyond(
    problem: PreemptiveProblem, timetable: Timetable, limits: Mapping[str, Exact]
) -> Iterator[Violation]:
    for name, limit in limits.items():
        value = evaluate(problem, timetable, name)
        if value > limit:
            message = f"{name} is {show(value)}, above its limit of {show(limit)}"
            late = []
            if name in (LATENESS, TARDINESS):
                lateness, scale = _lateness(problem, timetable)
                late = [job for job, ticks in lateness.items() if ticks > limit * scale]
            message += f"; too late: {listing(late, len(late))}" if late else ""
            yield Violation("limit", message, tuple(late), value - limit)
