"""`auto` for set covering: weighting search, beside CP-SAT on the sets that the bound favours."""

from __future__ import annotations

from bounds.set_cover import bounds_if_taken, lagrangian
from cpmodels.core.building import building
from cpmodels.core.run import Run
from cpmodels.set_cover.builder import SetCoverModel
from cpmodels.set_cover.instance import compile_problem
from cpmodels.set_cover.model import SetCover
from heuristics.search.neighbourhoods import prove_by_stages
from heuristics.search.portfolio import cooperate
from heuristics.set_cover.local_search import local_search


def auto(problem: SetCover, run: Run) -> None:
    """Local search, the Lagrangian bound, and CP-SAT with reduced-cost fixing."""
    cooperate(problem, run, ("local-search", local_search), ("lagrangian", lagrangian), _exact)


def _exact(problem: SetCover, run: Run, workers: int) -> None:
    bounds = bounds_if_taken(compile_problem(problem), run.part("lagrangian", 0.1))
    with building(run) as model:
        built = SetCoverModel(problem, model)
    prove_by_stages(run, built, built._taken, bounds, 3 * len(problem.elements), workers)
