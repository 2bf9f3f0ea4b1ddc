"""The searches of `auto` over activity lists, which suit any project of the general model."""

from __future__ import annotations

from functools import partial

from cpmodels.core.run import Run
from cpmodels.project.compiled.instance import Instance
from heuristics.project.genetic.evolution import Evolution
from heuristics.project.lists.search import Search
from heuristics.project.tabu.search import TabuSearch
from heuristics.project.team import Team
from heuristics.search.turns import Entry


def team(instance: Instance, run: Run) -> Team | None:
    """The team for the project, after a short search, so that easy problems return at once."""
    first, evolution = Search(instance, run), Evolution(run)
    first.begin(run.part("priority"))
    evolution.advance(first, run.part("genetic", 0.05, seconds=0.03, evaluations=500))
    is_classical = first.decoder.is_dense

    def entries(stream: int) -> list[Entry]:
        search = Search(instance, run, stream) if stream else first
        genetic = Entry("genetic", partial(evolution.advance, search))
        return [genetic] if is_classical else [genetic, Entry("tabu", TabuSearch(search).advance, 0.15)]

    return Team(entries, 0.1, 0.0) if is_classical else Team(entries, 0.4, 0.1)
