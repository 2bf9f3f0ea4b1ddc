"""PSPLIB's `.sm` and `.mm` files, and MMLIB's dialect of them.

Activities are named by their job numbers, the dummies too. The `horizon` line is only the sum of the longest
durations, and the due date and tardiness cost play no part in the benchmark, so none of them is imposed.

Reference: Kolisch and Sprecher, "PSPLIB - a project scheduling problem library".
"""

from __future__ import annotations

import re

from cpmodels.core.errors import InputError
from cpmodels.files.source import Source
from cpmodels.files.tokens import Tokens
from cpmodels.project.formats.networks import (
    expect,
    read_capacities,
    read_mode,
    read_successors,
    resource_names,
)
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode

_FLAGS = re.IGNORECASE | re.MULTILINE
_RULE = re.compile(r"^[ \t]*\*", re.MULTILINE)
_CAPTIONS = ("#", "--", "jobnr", "pronr", "JOBNR", "PRONR", "Jobnr", "Pronr", "R", "N", "r", "n")


def read(source: Source) -> Project:
    """The project of a PSPLIB or MMLIB file."""
    text = source.text
    jobs = _setting(text, "jobs").count("the number of jobs")
    resources = _resources(text)
    project = Project(source.stem)

    tokens = _section(text, "PRECEDENCE RELATIONS")
    relations = [_read_relations(tokens, job, jobs) for job in range(1, jobs + 1)]
    tokens.end(f"the successors of job {jobs}")

    tokens = _section(text, "REQUESTS/DURATIONS")
    modes = [_read_modes(tokens, job, count, resources) for job, (count, _) in enumerate(relations, 1)]
    tokens.end(f"the modes of job {jobs}")

    tokens = _section(text, "RESOURCE AVAILABILITIES")
    read_capacities(tokens, project, resources)
    tokens.end("the capacities")

    release = _release(text)
    for job, choices in enumerate(modes, 1):
        project.add_activity(str(job), modes=choices, release=release)
    for job, (_, successors) in enumerate(relations, 1):
        for successor in successors:
            project.add_precedence(str(job), str(successor))
    return project


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _setting(text: str, key: str, default: str | None = None) -> Tokens:
    """The words after the colon of a line of the head."""
    found = re.search(rf"^[ \t-]*{key}\b[^:\n]*:(.*)", text, _FLAGS)
    if found:
        return Tokens(found[1], first_line=_line_at(text, found.start()))
    if default is None:
        raise InputError(f"the line '{key} :' of a PSPLIB file is missing")
    return Tokens(default)


def _section(text: str, title: str) -> Tokens:
    """The numbers between a title and the next line of asterisks."""
    titles = list(re.finditer(r"^[ \t]*" + title.replace(" ", r"[ \t]*") + ".*", text, _FLAGS))
    if not titles:
        raise InputError(f"the section {title} is missing; is the file cut short?")
    if len(titles) > 1:
        raise InputError(f"line {_line_at(text, titles[1].start())}: a second section {title}")
    start = titles[0].end()
    rule = _RULE.search(text, start)
    if rule is None:
        last = _line_at(text, len(text.rstrip()))
        raise InputError(
            f"line {last}: no line of asterisks ends the section {title}; is the file cut short?"
        )
    return Tokens(text[start : rule.start()], comments=_CAPTIONS, first_line=_line_at(text, start))


def _resources(text: str) -> list[str]:
    tokens = _setting(text, "projects", "1")
    if tokens.count("the number of projects") != 1:
        raise tokens.error("a file must hold exactly one project")
    tokens = _setting(text, "doubly", "0")
    if tokens.count("the number of doubly constrained resources"):
        raise tokens.error("state a doubly constrained resource as a renewable and a non-renewable one")
    renewable = _setting(text, "renewable").count("the number of renewable resources")
    tokens = _setting(text, "non-?renewable", "0")
    non_renewable = tokens.count("the number of non-renewable resources")
    return resource_names(Tokens(text), renewable, non_renewable)


def _release(text: str) -> int:
    if not re.search(r"^[ \t]*PROJECT INFORMATION", text, _FLAGS):
        return 0
    tokens = _section(text, "PROJECT INFORMATION")
    tokens.integer("the number of the project")
    tokens.count("the number of jobs")
    return tokens.integer("the release date")


def _read_relations(tokens: Tokens, job: int, jobs: int) -> tuple[int, list[int]]:
    expect(tokens, job, "job")
    modes = tokens.count(f"the number of modes of job {job}", minimum=1)
    successors = read_successors(tokens, job, 1, jobs)
    tokens.end_line(f"the successors of job {job}")
    return modes, successors


def _read_modes(tokens: Tokens, job: int, count: int, resources: list[str]) -> list[Mode]:
    expect(tokens, job, "job")
    modes = []
    for number in range(1, count + 1):
        expect(tokens, number, "mode")
        tokens.require_on_line(1 + len(resources), f"a duration and {len(resources)} demands")
        modes.append(read_mode(tokens, job, resources))
    return modes
