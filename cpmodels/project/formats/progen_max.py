"""ProGen/max's `.sch` files: projects with start-to-start lags of either sign.

Activities are named by their numbers, from the dummy source 0 to the dummy sink. The source marks time 0, so
a lag into it is a deadline. Only then does it need pinning there, by a deadline of its own.

Reference: Schwindt, "Generation of resource-constrained project scheduling problems with minimal and maximal
time lags".
"""

from __future__ import annotations

from cpmodels.core.limits import MAX_MAGNITUDE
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


def read(source: Source) -> Project:
    """The project of a single-mode ProGen/max file."""
    tokens = Tokens(source.text.replace("[", " ").replace("]", " "))
    sink = tokens.count("the number of jobs") + 1
    resources = _read_resources(tokens)
    lags = [_read_lags(tokens, job, sink) for job in range(sink + 1)]
    modes = [_read_job(tokens, job, resources) for job in range(sink + 1)]
    project = Project(source.stem)
    read_capacities(tokens, project, resources)
    tokens.end("the capacities")
    if resources and not source.text[-1].isspace():
        _refuse_cut_capacity(tokens, project, modes)

    pinned = any(successor == 0 for arcs in lags for successor, _ in arcs)
    for job, mode in enumerate(modes):
        project.add_activity(str(job), modes=[mode], deadline=mode.duration if pinned and job == 0 else None)
    for job, arcs in enumerate(lags):
        for successor, lag in arcs:
            project.add_precedence(str(job), str(successor), lag, kind="start-start")
    return project


def _read_resources(tokens: Tokens) -> list[str]:
    renewable = tokens.count("the number of renewable resources")
    non_renewable = tokens.count("the number of non-renewable resources") if tokens.left_on_line else 0
    if tokens.left_on_line and tokens.count("the number of doubly constrained resources"):
        raise tokens.error("state a doubly constrained resource as a renewable and a non-renewable one")
    tokens.end_line("the numbers of jobs and resources")
    return resource_names(tokens, renewable, non_renewable)


def _read_lags(tokens: Tokens, job: int, sink: int) -> list[tuple[int, int]]:
    expect(tokens, job, "job")
    if tokens.count(f"the number of modes of job {job}") != 1:
        raise tokens.error(f"job {job} must have one mode: lags that depend on modes are not supported")
    successors = read_successors(tokens, job, 0, sink)
    tokens.require_on_line(len(successors), f"{len(successors)} lags")
    return [(successor, tokens.integer("a lag", -MAX_MAGNITUDE)) for successor in successors]


def _read_job(tokens: Tokens, job: int, resources: list[str]) -> Mode:
    expect(tokens, job, "job")
    expect(tokens, 1, "mode")
    tokens.require_on_line(1 + len(resources), f"a duration and {len(resources)} demands")
    return read_mode(tokens, job, resources)


def _refuse_cut_capacity(tokens: Tokens, project: Project, modes: list[Mode]) -> None:
    """The format has no trailer, but a last capacity that lost a digit seldom covers the demands."""
    last = project.resources[-1]
    if any(mode.demands.get(last.name, 0) > last.capacity_at(0) for mode in modes):  # type: ignore[operator]
        raise tokens.error(
            f"the file ends within the line, and the capacity of {last.name} is below a demand; "
            "if it is not cut short, add a line break"
        )
