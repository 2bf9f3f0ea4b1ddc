"""The searches of `auto` for shops that minimise the makespan."""

from __future__ import annotations

from cpmodels.core.run import Run
from cpmodels.project.compiled.instance import Instance
from heuristics.project.decoding.decoder import Decoder
from heuristics.project.job_shop.search import ShopSearch, suits_shop
from heuristics.project.lists.search import Search
from heuristics.project.team import Team
from heuristics.search.turns import Entry


def team(instance: Instance, run: Run) -> Team | None:
    """The team for a job shop; None for any other project."""
    if not instance.is_classical or not suits_shop(Decoder(instance)):
        return None
    Search(instance, run).begin(run.part("priority"))
    return Team(lambda stream: [Entry("tabu", ShopSearch(Search(instance, run, stream)).advance)], 0.1, 0.0)
