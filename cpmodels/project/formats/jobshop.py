"""OR-Library job shops: the numbers of jobs and machines, then a line of (machine, duration) pairs a job.

Lines of words may stand above the numbers, and rules of plus signs anywhere.
"""

from __future__ import annotations

import re

from cpmodels.files.source import Source
from cpmodels.files.tokens import Tokens
from cpmodels.project.formats.shops import read_choice, shop_project, waiting
from cpmodels.project.model.project import Project

_FIRST_NUMBERS = re.compile(r"^[ \t]*[0-9][0-9 \t]*$", re.MULTILINE)


def read(source: Source, *, blocking: bool = False, no_wait: bool = False) -> Project:
    """The project of a job shop file."""
    waits = waiting(blocking, no_wait)
    head = _FIRST_NUMBERS.search(source.text)
    start = head.start() if head else 0
    first_line = source.text.count("\n", 0, start) + 1
    tokens = Tokens(source.text[start:], comments=("#", "++"), first_line=first_line)
    count, machines = tokens.count("the number of jobs"), tokens.count("the number of machines", minimum=1)
    tokens.end_line("the numbers of jobs and machines")
    tokens.require_room(machines, "machines")
    jobs = []
    for job in range(1, count + 1):
        tokens.require_line(2 * machines, f"{machines} pairs of a machine and a duration for job {job}")
        jobs.append([[read_choice(tokens, job, machines)] for _ in range(machines)])
    tokens.end(f"job {count}, the last one")
    return shop_project(tokens, source.stem, jobs, machines, waits, first_machine=0)
