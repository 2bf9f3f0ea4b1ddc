"""Good orders for a project with skills, from the relaxation in which people are pooled.

That relaxation needs no staffing, so the plain decoders search it many times faster. Its schedules can seldom
be staffed as they are, but a short annealing from one of them often ends at the same cost.
"""

from __future__ import annotations

from bounds.project.relaxing import Relaxed, relaxed
from cpmodels.core.run import Run
from cpmodels.project import features
from cpmodels.project.compiled.compiler import compile_project
from cpmodels.project.model.schedule import Schedule
from heuristics.project.genetic.evolution import Evolution
from heuristics.project.lists.search import Search

_MOST_ACTIVITIES = 300
_EVALUATIONS_AN_ACTIVITY, _MOST_SECONDS = 50, 0.25
_LOST = frozenset({features.OPTIONAL, features.GROUPS, features.PEAK_USE})
"""Without these, the relaxation has every activity, and about the same costs."""


class PooledSchedules:
    """Each comes from a short search of its own, so they differ."""

    def __init__(self, simpler: Relaxed, whole: Run, stream: int) -> None:
        self._simpler, self._whole = simpler, whole
        self._search = Search(compile_project(simpler.project), whole.on(simpler.project), stream)

    def next(self) -> Schedule | None:
        """A schedule of the relaxation; None unless this search found one that beats the incumbent."""
        whole, simpler = self._whole, self._simpler
        most = _EVALUATIONS_AN_ACTIVITY * self._search.instance.size
        run = whole.part("", seconds=_MOST_SECONDS).on(simpler.project, most)
        Evolution(run).advance(self._search, run)
        found: Schedule | None = run.solution
        if run.objective is None or whole.objective is None:
            return found
        return found if run.objective + simpler.constant < whole.objective else None


def pooled_schedules(whole: Run, stream: int) -> PooledSchedules | None:
    """The source of such schedules, if the project suits it."""
    instance = compile_project(whole.problem)
    suits = features.SKILLS in instance.features and _LOST.isdisjoint(instance.features)
    simpler = relaxed(whole.problem, whole) if suits and instance.size <= _MOST_ACTIVITIES else None
    return simpler and PooledSchedules(simpler, whole, stream)
