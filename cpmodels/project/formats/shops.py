"""What the formats of job shops share: jobs that are chains of operations on numbered machines."""

from __future__ import annotations

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from cpmodels.core.errors import InputError
from cpmodels.core.limits import MAX_COUNT
from cpmodels.core.values import flag
from cpmodels.files.tokens import Tokens
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Activity, Mode, Precedence

Operation: TypeAlias = list[tuple[int, int]]
"""The machines that can do an operation, each with its duration."""


class Waiting(NamedTuple):
    """Between two operations, how long a job may stay on its machine, and how long away from any."""

    max_hold: float
    max_lag: int | None


def waiting(blocking: object, no_wait: object) -> Waiting:
    """What the readers' options of those names say."""
    blocks, hurries = flag(blocking, "blocking"), flag(no_wait, "no_wait")
    if blocks and hurries:
        raise InputError("a job that never waits blocks no machine, so set only one of blocking and no_wait")
    return Waiting(math.inf if blocks else 0, 0 if blocks or hurries else None)


def read_choice(tokens: Tokens, job: int, machines: int) -> tuple[int, int]:
    """A machine and a duration."""
    return tokens.integer(f"a machine of job {job}", 0, machines), tokens.integer(f"a duration of job {job}")


def shop_project(
    tokens: Tokens,
    name: str,
    jobs: list[list[Operation]],
    machines: int,
    waits: Waiting,
    *,
    first_machine: int,
) -> Project:
    """Operation 2 of job 1 is `J1.2`. Machines count from `first_machine` where the numbers allow it."""
    used = {machine for job in jobs for operation in job for machine, _ in operation}
    if 0 in used and machines in used:
        raise tokens.error(f"machines 0 and {machines} are both in use, but there are only {machines}")
    first = 0 if 0 in used else 1 if machines in used else first_machine
    project = Project(name)
    for machine in range(first, first + machines):
        project.add_resource(f"M{machine}")
    if sum(map(len, jobs)) > MAX_COUNT:
        raise tokens.error(f"there are more operations than the limit of {MAX_COUNT:,}")
    # The tokens have checked every number and the names are ours, so the records need no second look.
    modes = cache(_modes)
    for number, job in enumerate(jobs, 1):
        names = [f"J{number}.{step}" for step in range(1, len(job) + 1)]
        for own, operation in zip(names, job, strict=True):
            hold = 0 if own == names[-1] else waits.max_hold
            project._activities[own] = Activity(
                own, modes(*operation), max_hold=hold, _lineage=project._lineage
            )
        project._precedences += (Precedence(*pair, 0, waits.max_lag) for pair in pairwise(names))
    return project


def _modes(*operation: tuple[int, int]) -> tuple[Mode, ...]:
    named = 1 < len(operation) == len(dict(operation))
    return tuple(
        Mode(duration, {f"M{machine}": 1}, f"M{machine}" if named else None)
        for machine, duration in operation
    )
