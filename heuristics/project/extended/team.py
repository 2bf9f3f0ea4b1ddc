"""The searches of `auto` for projects with optional work, choices, holds, groups, stocks or skills."""

from __future__ import annotations

from functools import partial

from cpmodels.core.run import Run
from cpmodels.project.compiled.instance import Instance
from heuristics.project.extended.annealing import ExtendedAnnealer
from heuristics.project.extended.search import ExtendedSearch
from heuristics.project.genetic.evolution import Evolution
from heuristics.project.lists.starting import suits_extended
from heuristics.project.team import Team
from heuristics.search.turns import Entry


def team(instance: Instance, run: Run) -> Team | None:
    """The team for the project, after a short search, so that easy problems return at once."""
    if not suits_extended(instance):
        return None
    first = ExtendedSearch(instance, run)
    first.begin(run.part("priority"))
    evolution = Evolution(run)
    evolution.advance(first, run.part("genetic", 0.05, seconds=0.05, evaluations=500))

    def entries(stream: int) -> list[Entry]:
        search = ExtendedSearch(instance, run, stream) if stream else first
        return [
            Entry("annealing", ExtendedAnnealer(search, run).advance),
            Entry("genetic", partial(evolution.advance, search), 0.1 if instance.skill_names else 0.4),
        ]

    return Team(entries, 0.4, 0.1, bounds=0.1)
