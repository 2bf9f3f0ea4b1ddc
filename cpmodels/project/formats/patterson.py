"""Patterson's `.rcp` files, which RanGen writes too, and their extension by stocks.

The numbers of jobs and resources; the capacities; then for each job a duration, the demands and a counted
list of successors, which may run over several lines. Activities are named by their numbers, from 1.

With stocks, the first line has their number too, and their initial levels follow the capacities. After its
demands, each job has what it takes from each stock and what it gives. For the first job and the last, which
are dummies, these pairs do not count.
"""

from __future__ import annotations

from cpmodels.core.errors import InputError
from cpmodels.files.source import Source
from cpmodels.files.tokens import Tokens
from cpmodels.project.formats.networks import read_capacities, read_mode, read_successors, resource_names
from cpmodels.project.model.project import Project


def read(source: Source) -> Project:
    """The project of a Patterson file."""
    try:
        return _read(source, has_stocks=False)
    except InputError:
        header = Tokens(source.text)
        header.word("the number of jobs")
        if header.left_on_line != 2:
            raise
    return _read(source, has_stocks=True)


def _read(source: Source, *, has_stocks: bool) -> Project:
    tokens = Tokens(source.text)
    jobs = tokens.count("the number of jobs")
    resources = resource_names(tokens, tokens.count("the number of resources"))
    count = tokens.count("the number of stocks") if has_stocks else 0
    tokens.require_room(count, "stocks")
    project, stocks = Project(source.stem), [f"S{k + 1}" for k in range(count)]
    read_capacities(tokens, project, resources)
    for stock in stocks:
        project.add_stock(stock, tokens.integer(f"the initial level of {stock}"))
    successors = {}
    for job in range(1, jobs + 1):
        mode, taken, given = read_mode(tokens, job, resources), {}, {}
        for stock in stocks:
            taken[stock] = tokens.integer(f"what job {job} takes from {stock}")
            given[stock] = tokens.integer(f"what job {job} gives to {stock}")
        if not stocks or (job in (1, jobs) and not mode.duration):
            project.add_activity(str(job), modes=[mode])
        else:
            project.add_activity(str(job), modes=[mode], consumes=taken, produces=given)
        successors[job] = read_successors(tokens, job, 1, jobs)
        tokens.end_line(f"the successors of job {job}")
    tokens.end(f"job {jobs}, the last one")
    for job, following in successors.items():
        for successor in following:
            project.add_precedence(str(job), str(successor))
    return project
