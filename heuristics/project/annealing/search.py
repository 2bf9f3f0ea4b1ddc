"""The `annealing` heuristic: simulated annealing on an activity list, with a smoothed objective.

A small project is annealed whole, and a large one in a window that rolls from its start to its end.

>>> import cpmodels as cm
>>> project = cm.Project()
>>> crew = project.add_resource("crew", [2, 2, 0, 2])
>>> for name, duration, due in [("a", 3, 9), ("b", 2, 2), ("c", 1, 4)]:
...     _ = project.add_activity(name, duration, {crew: 2}, due=due)
>>> project.minimize(cm.TotalTardiness())
>>> cm.solve(project, method="annealing", max_evaluations=200).objective
0
"""

from __future__ import annotations

from cpmodels.core.errors import UnsupportedError
from cpmodels.core.family import Lazy
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.project import Project
from heuristics.project.annealing.annealer import Annealer
from heuristics.project.annealing.cycles import CyclingAnnealer
from heuristics.project.annealing.rolling import RollingAnnealer, may_suit
from heuristics.project.decoding import placer
from heuristics.project.decoding.fast import new_fast_decoder
from heuristics.project.lists.search import Search
from heuristics.project.lists.starting import EXTENDED_SUPPORT, new_search, suits_extended

SUPPORT = features.Support("the method 'annealing'", EXTENDED_SUPPORT.handles)

_extended_annealer = Lazy("heuristics.project.extended.annealing:ExtendedAnnealer")


def annealing(project: Project, run: Run) -> None:
    """Search until the run is done."""
    instance = compile_project(project)
    SUPPORT.require(instance.features)
    is_extended = not placer.SUPPORT.covers(instance.features) or suits_extended(instance)
    if search := new_search(project, run, extended=is_extended):
        annealer = (_extended_annealer if is_extended else new_annealer)(search, run)
        if annealer is None:
            raise UnsupportedError(
                "the method 'annealing' cannot follow calendars through such long activities"
            )
        annealer.advance(run)


def new_annealer(search: Search, whole: Run) -> Annealer | None:
    """An annealer for the search's thread, which plans its cycles to end with `whole`; None if none suits."""
    fast = new_fast_decoder(search.instance)
    if fast is None:
        return None
    rolls = fast.blocks.is_kept.all() and may_suit(search, whole)
    return (RollingAnnealer if rolls else CyclingAnnealer)(search, fast, whole)
