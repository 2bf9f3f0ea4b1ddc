"""Flexible job shops in the `.fjs` format.

The numbers of jobs and machines, and perhaps the mean number of machines an operation. Then for each job the
number of operations, and for each of them a counted list of (machine, duration) pairs, which become modes.
"""

from __future__ import annotations

from cpmodels.files.source import Source
from cpmodels.files.tokens import Tokens
from cpmodels.project.formats.shops import Operation, read_choice, shop_project, waiting
from cpmodels.project.model.project import Project


def read(source: Source, *, blocking: bool = False, no_wait: bool = False) -> Project:
    """The project of a flexible job shop file."""
    waits = waiting(blocking, no_wait)
    tokens = Tokens(source.text)
    count, machines = tokens.count("the number of jobs"), tokens.count("the number of machines", minimum=1)
    if tokens.left_on_line:
        tokens.decimal("the mean number of machines an operation")
    tokens.end_line("the numbers of jobs and machines")
    tokens.require_room(machines, "machines")
    jobs = []
    for job in range(1, count + 1):
        operations = tokens.count(f"the number of operations of job {job}")
        jobs.append([_read_operation(tokens, job, machines) for _ in range(operations)])
        tokens.end_line(f"the operations of job {job}")
    tokens.end(f"job {count}, the last one")
    return shop_project(tokens, source.stem, jobs, machines, waits, first_machine=1)


def _read_operation(tokens: Tokens, job: int, machines: int) -> Operation:
    choices = tokens.count(f"the number of machines for an operation of job {job}", minimum=1)
    return [read_choice(tokens, job, machines) for _ in range(choices)]
