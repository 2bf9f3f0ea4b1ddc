"""The searches of `auto` for peaks and for a weighted maximum tardiness."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from cpmodels.core.errors import UnsupportedError
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.instance import Instance
from heuristics.project.team import Team, search_briefly
from heuristics.search.turns import Entry

_MOST_FOR_LIMITS = 300
"""With more activities, a stand-in is too slow to solve for peaks that levelling can lower by itself."""


def team(instance: Instance, run: Run, first_team: Callable[[Instance, Run], Team | None]) -> Team | None:
    """The team, after a short search; None for any other project. `first_team` solves the stand-ins."""
    if instance.features.isdisjoint({features.PEAK_USE, features.MAX_TARDINESS}):
        return None
    from heuristics.project.levelling import layout, limits, search  # Only these load the kernels.

    if not limits.SUPPORT.covers(instance.features):
        return None
    first = None
    with suppress(UnsupportedError):
        if instance.prices.peak.any():
            first = search.Leveller(layout.Layout(instance, run.part("levelling", 0.1)), run, 0)
            search_briefly(first.advance, run.part("levelling"), 500)
    over_limits = limits.LimitSearch(instance, run, first_team)
    if run.solution is None:
        over_limits.advance(run.part("limits", 0.05, seconds=0.01, evaluations=1))
    is_large = instance.size > _MOST_FOR_LIMITS
    is_free = first is not None and not first.has_maxima
    levels_alone = is_free and is_large and run.best.found_by == "levelling"

    def entries(stream: int) -> list[Entry]:
        own = [] if levels_alone else [Entry("limits", over_limits.advance)]
        if first is not None:
            leveller = search.Leveller(first.layout, run, stream) if stream else first
            own.append(Entry("levelling", leveller.advance, 3.0 if is_large else 1.0 if is_free else 0.3))
        return own

    if levels_alone:
        return Team(entries, 0.0, 0.0, provable_gap=0.0)
    return Team(entries, 0.1, 0.1, provable_gap=1.0)
