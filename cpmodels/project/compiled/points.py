"""The earliest times that the hard lags, the groups and the calendars allow a start or an end."""

from __future__ import annotations

from collections import defaultdict
from typing import TypeAlias

from cpmodels.core.threads import heeding
from cpmodels.project.analysis.clocks import NEVER, Clocks
from cpmodels.project.analysis.earliest import Earliest
from cpmodels.project.analysis.links import Arc, Links, all_arcs
from cpmodels.project.model.project import Project

Point: TypeAlias = tuple[str, bool]
"""The name of an activity, and whether its end is meant."""

_MOST_PASSES = 12


def arcs_by_head(project: Project) -> defaultdict[Point, list[Arc]]:
    """The hard lags, with the order of each exclusive precedence."""
    arcs: defaultdict[Point, list[Arc]] = defaultdict(list)
    for arc in all_arcs(project, Clocks(project)):
        if not arc.is_soft:
            arcs[arc.head, arc.to_end].append(arc)
    return arcs


def earliest_points(project: Project) -> dict[Point, int]:
    """A time before which no schedule has it, for each point of the activities that cannot be left out.

    Where lags form cycles the passes may stop short of the best such times. Work that can never be done gets
    its release.
    """
    clocks = Clocks(project)
    links = Links(project, project._activities.keys() - project._may_be_left_out(), clocks)
    works = {
        own.name: [clocks.work(own, mode) for mode in own.modes] for own in heeding(links.activities.values())
    }
    earliest = Earliest(links, works, is_chosen=False, max_lags=True, most_passes=_MOST_PASSES)
    return {
        (name, at_end): time if earliest.end(name) < NEVER // 2 else own.release
        for name, own in links.activities.items()
        for at_end, time in ((False, earliest.start(name)), (True, earliest.end(name)))
    }
