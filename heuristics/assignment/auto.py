"""`auto` for generalized assignment: ejection chains, beside CP-SAT on the pairs that the bound favours."""

from __future__ import annotations

from itertools import chain

from bounds.assignment import bounds_if_taken, lagrangian
from cpmodels.assignment.builder import AssignmentModel
from cpmodels.assignment.instance import compile_problem
from cpmodels.assignment.model import Assignment
from cpmodels.core.building import building
from cpmodels.core.run import Run
from heuristics.assignment.local_search import local_search
from heuristics.search.neighbourhoods import prove_by_stages
from heuristics.search.portfolio import cooperate


def auto(problem: Assignment, run: Run) -> None:
    """Local search, the Lagrangian bound, and CP-SAT with reduced-cost fixing."""
    cooperate(problem, run, ("local-search", local_search), ("lagrangian", lagrangian), _exact)


def _exact(problem: Assignment, run: Run, workers: int) -> None:
    bounds = bounds_if_taken(compile_problem(problem), run.part("lagrangian", 0.1))
    with building(run) as model:
        built = AssignmentModel(problem, model)
    prove_by_stages(run, built, chain(*built._assigned), bounds.ravel(), 2 * len(problem.jobs), workers)
