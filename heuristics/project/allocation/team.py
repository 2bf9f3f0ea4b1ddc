"""The search of `auto` for independent jobs whose only costs are those of their modes."""

from __future__ import annotations

from cpmodels.core.run import Run
from cpmodels.project.compiled.instance import Instance
from cpmodels.project.compiled.lanes import SUPPORT
from cpmodels.project.compiled.mode_prices import mode_prices
from heuristics.project.team import Team, search_briefly
from heuristics.search.turns import Entry


def team(instance: Instance, run: Run) -> Team | None:
    """The team, after a short search; None for any other project."""
    if not (SUPPORT.covers(instance.features) and mode_prices(instance).price.any()):
        return None
    from heuristics.project.allocation.search import Allocator, new_plan  # Only these load the kernels.

    if (plan := new_plan(instance, run.part("allocation"))) is None:
        return None
    first = Allocator(plan, run, 0)
    search_briefly(first.advance, run.part("allocation"), 2000)

    def entries(stream: int) -> list[Entry]:
        return [Entry("allocation", (Allocator(plan, run, stream) if stream else first).advance)]

    return Team(entries, 0.0, 0.0, provable_gap=0.0)
