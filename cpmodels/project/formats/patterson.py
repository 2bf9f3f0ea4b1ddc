"""Patterson's `.rcp` files, which RanGen writes too.

The numbers of jobs and resources; the capacities; then for each job a duration, the demands and a counted
list of successors, which may run over several lines. Activities are named by their numbers, from 1.
"""

from __future__ import annotations

from cpmodels.files.source import Source
from cpmodels.files.tokens import Tokens
from cpmodels.project.formats.networks import read_capacities, read_mode, read_successors, resource_names
from cpmodels.project.model.project import Project


def read(source: Source) -> Project:
    """The project of a Patterson file."""
    tokens = Tokens(source.text)
    jobs = tokens.count("the number of jobs")
    resources = resource_names(tokens, tokens.count("the number of resources"))
    project = Project(source.stem)
    read_capacities(tokens, project, resources)
    successors = {}
    for job in range(1, jobs + 1):
        project.add_activity(str(job), modes=[read_mode(tokens, job, resources)])
        successors[job] = read_successors(tokens, job, 1, jobs)
        tokens.end_line(f"the successors of job {job}")
    tokens.end(f"job {jobs}, the last one")
    for job, following in successors.items():
        for successor in following:
            project.add_precedence(str(job), str(successor))
    return project
