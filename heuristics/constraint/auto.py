"""`auto` for constraint problems: tabu search, the LP bound, and CP-SAT in whole and in parts."""

from __future__ import annotations

import numpy as np

from bounds.constraint import lp
from cpmodels.constraint.builder import ConstraintModel
from cpmodels.constraint.checker import soft_violations
from cpmodels.constraint.encoding import fits
from cpmodels.constraint.model import ConstraintProblem
from cpmodels.core.building import building
from cpmodels.core.run import Run
from heuristics.constraint.local_search import local_search
from heuristics.search.neighbourhoods import Effort, Neighbourhood, NeighbourhoodSearch, around_incumbent
from heuristics.search.portfolio import cooperate, prove

_FIRST_SECONDS, _FIRST_STEPS, _GROWTH = 1.5, 500_000, 1.5
_STEPS_PER_CONFLICT = 100
_EFFORT = Effort(first_size=100.0, seconds=0.4)


def auto(problem: ConstraintProblem, run: Run) -> None:
    """Local search, the LP bound and CP-SAT; or CP-SAT alone where the domains are too large to list."""
    if fits(problem):
        cooperate(problem, run, ("local-search", _alternate), ("lp", lp))
    else:
        prove(problem, run.part("cpsat"), run.workers)


def _alternate(problem: ConstraintProblem, run: Run) -> None:
    """Tabu search and neighbourhoods by turns: changes of one variable are weak where equations bind."""
    neighbourhoods, length = None, 1.0
    while True:
        seconds, steps = _FIRST_SECONDS * length, int(_FIRST_STEPS * length)
        local_search(
            problem, run.part(run.method, seconds=seconds, evaluations=steps if run.counted else None)
        )
        if run.solution is not None and not run.done:
            neighbourhoods = neighbourhoods or NeighbourhoodSearch(
                [_Neighbourhoods(problem, run).draw], _EFFORT, np.random.default_rng(run.seed)
            )
            conflicts = steps // _STEPS_PER_CONFLICT if run.counted else None
            part = run.part("neighbourhoods", seconds=seconds, evaluations=conflicts)
            neighbourhoods.advance(part)
        if run.done:
            return
        run.seed, length = run.seed + 1, length * _GROWTH


class _Neighbourhoods:
    """Variables that constraints tie together, around a soft constraint that the incumbent breaks."""

    def __init__(self, problem: ConstraintProblem, run: Run) -> None:
        with building(run) as model:
            self._problem, self.built = problem, ConstraintModel(problem, model)
        self._scopes_of: dict[str, list[tuple[str, ...]]] = {name: [(name,)] for name in self.built.value}
        for constraint in problem.constraints:
            scope = constraint.variables
            for name in scope:
                self._scopes_of[name].append(scope)

    def draw(self, run: Run, size: float, rng: np.random.Generator) -> Neighbourhood:
        """A random neighbourhood of about that many variables."""
        names = list(self._scopes_of)
        broken = [name for each in soft_violations(self._problem, run.solution) for name in each.names]
        opened: dict[str, None] = {}
        for _ in range(10 * int(size) if size < len(names) else 0):
            pool = list(opened) if opened and rng.random() < 0.9 else broken or names
            scopes = self._scopes_of[pool[rng.integers(len(pool))]]
            scope = scopes[rng.integers(len(scopes))]
            opened.update((scope[k], None) for k in rng.permutation(len(scope))[: 1 + int(size) // 2])
            if len(opened) >= size:
                break
        kept = [self.built.value[name] for name in names if opened and name not in opened]
        return around_incumbent(run, self.built, kept)
