"""What the benchmark formats share: numbered jobs on numbered resources."""

from __future__ import annotations

from collections.abc import Sequence

from cpmodels.files.tokens import Tokens
from cpmodels.project.model.project import Project
from cpmodels.project.model.records import Mode


def resource_names(tokens: Tokens, renewable: int, non_renewable: int = 0) -> list[str]:
    """R1, R2 and so on, then N1, N2 and so on."""
    tokens.require_room(renewable + non_renewable, "resources")
    return [f"R{k + 1}" for k in range(renewable)] + [f"N{k + 1}" for k in range(non_renewable)]


def read_capacities(tokens: Tokens, project: Project, resources: Sequence[str]) -> None:
    """Add the resources, with a capacity each."""
    for name in resources:
        project.add_resource(name, tokens.integer(f"the capacity of {name}"), renewable=name.startswith("R"))


def read_mode(tokens: Tokens, job: int, resources: Sequence[str]) -> Mode:
    """A duration, then a demand on each resource."""
    duration = tokens.integer(f"the duration of job {job}")
    demands = {name: tokens.integer(f"the demand of job {job} on {name}") for name in resources}
    return Mode(duration, {name: demand for name, demand in demands.items() if demand})


def read_successors(tokens: Tokens, job: int, first: int, last: int) -> list[int]:
    """A count, then that many jobs from `first` to `last`."""
    what = f"a successor of job {job}"
    count = tokens.count(f"the number of successors of job {job}")
    successors = [tokens.integer(what, first, last) for _ in range(count)]
    if job in successors:
        raise tokens.error(f"job {job} is its own successor")
    return successors


def expect(tokens: Tokens, number: int, what: str) -> None:
    """Read the number that begins a record, which shows that the records are in step."""
    found = tokens.integer(f"{what} {number}")
    if found != number:
        raise tokens.error(f"expected {what} {number}, not {found}")
