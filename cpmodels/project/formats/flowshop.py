"""Permutation flow shops: the number of jobs, that of machines, and then a line of durations a job."""

from __future__ import annotations

from cpmodels.core.values import flag
from cpmodels.files.source import Source
from cpmodels.files.tokens import Tokens
from cpmodels.project.formats.shops import shop_project, waiting
from cpmodels.project.model.project import Project


def read(
    source: Source, *, permutation: bool = True, blocking: bool = False, no_wait: bool = False
) -> Project:
    """The project of a flow shop file. Without `permutation`, jobs may overtake one another."""
    waits, has_one_order = waiting(blocking, no_wait), flag(permutation, "permutation")
    tokens = Tokens(source.text)
    count, machines = tokens.count("the number of jobs"), tokens.count("the number of machines", minimum=1)
    tokens.end_line("the number of machines")
    tokens.require_room(machines, "machines")
    jobs = []
    for job in range(1, count + 1):
        tokens.require_line(machines, f"a duration on each machine for job {job}")
        jobs.append([[(step, tokens.integer(f"a duration of job {job}"))] for step in range(1, machines + 1)])
    tokens.end(f"job {count}, the last one")
    project = shop_project(tokens, source.stem, jobs, machines, waits, first_machine=1)
    if has_one_order and count:
        numbers, steps = range(1, count + 1), range(1, machines + 1)
        project.add_same_order({f"M{step}": [f"J{job}.{step}" for job in numbers] for step in steps})
    return project
