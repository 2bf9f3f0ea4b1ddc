"""The searches of `auto` for job shops."""

from __future__ import annotations

import numpy as np

from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance
from heuristics.project.job_shop import layout as layouts
from heuristics.project.job_shop.machines import is_flow_line
from heuristics.project.team import Team
from heuristics.search.turns import Entry

SUPPORT = features.Support(
    "the search for job shops, within auto", {*layouts.SUPPORT.handles, features.SETUPS}
)

_LONGEST_LINE = 6
"""The most operations on a machine, for each machine of the shop."""


def team(instance: Instance, run: Run) -> Team | None:
    """The team for a job shop; None for any other project."""
    layout = layouts.shop_layout(instance, SUPPORT)
    if layout is None or (layout.setups and _needs_batch_moves(layout)):
        return None
    from heuristics.project.job_shop.search import ShopSearch, first_elite

    elite = first_elite(layout, run.part("priority"))
    neighbourhoods = 0.0 if layout.setups else 0.1  # CP-SAT is slow with setups.
    return Team(
        lambda stream: [Entry("tabu", ShopSearch(layout, elite, run, stream).advance)], neighbourhoods, 0.0
    )


def _needs_batch_moves(layout: layouts.Layout) -> bool:
    """Where long lines of work wait, or jobs keep their order, the search over sequences does better."""
    options, (tail, head, _) = layout.options, layout.arcs
    is_long = (options.machine < options.shared).sum() > _LONGEST_LINE * options.shared**2
    is_move = np.maximum(options.machine[tail], options.machine[head]) < options.shared
    return is_long or not is_move.any() or is_flow_line(options.machine, tail[is_move], head[is_move])
