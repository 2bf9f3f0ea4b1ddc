"""The searches of `auto` over machine sequences."""

from __future__ import annotations

from cpmodels.core.errors import UnsupportedError
from cpmodels.core.run import Run
from cpmodels.project.compiled.instance import Instance
from heuristics.project.sequencing.structure import is_shop, structure_of
from heuristics.project.team import Team
from heuristics.search.turns import Entry


def team(instance: Instance, run: Run) -> Team | None:
    """The team for a shop; None for any other project."""
    try:
        structure = structure_of(instance)
        if not is_shop(instance, structure):
            return None
        from heuristics.project.sequencing import board, plant, search  # Only shops load the kernels.

        tables = plant.plant_of(instance, structure)
    except UnsupportedError:
        return None
    if tables is None:
        return None
    shared = board.Board(instance, tables, run.part("sequences"))
    return Team(lambda stream: [Entry("sequences", search.new_search(shared, stream).advance)], 0.0, 0.0)
