"""The searches of `auto` for job shops."""

from __future__ import annotations

from cpmodels.core.run import Run
from cpmodels.project.compiled.instance import Instance
from heuristics.project.job_shop.layout import shop_layout
from heuristics.project.team import Team
from heuristics.search.turns import Entry


def team(instance: Instance, run: Run) -> Team | None:
    """The team for a job shop; None for any other project."""
    layout = shop_layout(instance)
    if layout is None:
        return None
    from heuristics.project.job_shop.search import ShopSearch, first_elite

    elite = first_elite(layout, run.part("priority"))
    return Team(lambda stream: [Entry("tabu", ShopSearch(layout, elite, run, stream).advance)], 0.1, 0.0)
